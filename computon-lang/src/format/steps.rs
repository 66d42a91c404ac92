//! Turns steps into Rust that rustfmt can parse, and back.
//!
//! Named outputs are the one part that is no Rust. With `fn` before it, `(a: A, b: B)` is the type of
//! a function pointer, which rustfmt lays out as a list of parameters. Each step goes into as many
//! modules as it has levels of indentation, so that no line has to be moved afterwards: moving one
//! would change a string that spans lines.

use std::ops::Range;

use super::{Error, Job, Plain, Style, has_skip};
use crate::source::{self, Block, RustFile};
use crate::{Symbol, SymbolKind};

const MASK: &str = "fn";

/// Goes before each step. Delimiters would not do to tell them apart, since rustfmt can move one into
/// a comment that stands at an odd place.
const START: &str = "struct ComputonStartsAStep;\n";

/// A step without its attributes, and if it has no body, without its `;` or `= path`. An item under
/// `#[rustfmt::skip]` is one too.
pub struct Step {
    pub bytes: Range<usize>,
    /// As it is written, until rustfmt has had it.
    pub text: String,
    has_body: bool,
    is_skipped: bool,
    /// Whether its block has a durable workflow.
    is_durable: bool,
}

pub fn of(text: &str, block: &Block) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut items = block.checked.block.items.iter();
    let is_durable = items.any(|item| item.attributes.durable.is_some());
    for symbol in &block.index().symbols {
        let whole = block.range(symbol.whole);
        let rust = RustFile::new(&text[whole.clone()]);
        let mut first = after_attributes(&rust);
        let mut end = rust.indices().end;
        let is_skipped = has_skip(&rust, first);
        match symbol.kind {
            _ if is_skipped => first = 0,
            _ if !is_function(&rust, symbol) => continue,
            SymbolKind::Step { body: Some(_), .. } => {}
            SymbolKind::Step { body: None, .. } => end = end_of_signature(&rust),
            _ => continue,
        }
        let bytes = whole.start + rust.bytes(first).start..whole.start + rust.bytes(end - 1).end;
        steps.push(Step {
            text: text[bytes.clone()].to_owned(),
            bytes,
            has_body: matches!(symbol.kind, SymbolKind::Step { body: Some(_), .. }),
            is_skipped,
            is_durable,
        });
    }
    steps
}

/// Whether rustfmt can format an item. A `use` or a signal is no Rust.
pub fn is_function(item: &RustFile, symbol: &Symbol) -> bool {
    let mut outermost = item.indices().filter(|it| item.parent(*it).is_none());
    let keyword = outermost.find(|it| matches!(item.spelling(*it), "fn" | "signal"));
    let is_step = matches!(symbol.kind, SymbolKind::Step { .. }) && symbol.origin.is_none();
    is_step && keyword.is_some_and(|it| item.spelling(it) == "fn")
}

/// The first token of an item after its attributes. rustfmt would leave `backoff=2s` as it is.
pub fn after_attributes(item: &RustFile) -> usize {
    let mut token = 0;
    while item.spelling(token) == "#"
        && let Some(closer) = item.partner(token + 1)
    {
        token = closer + 1;
    }
    token
}

/// The `;` or `=` after a signature. A path has no `=`, but a type can, as in `dyn Fn<Output = u8>`.
fn end_of_signature(rust: &RustFile) -> usize {
    let mut angles = 0;
    for token in rust.indices().filter(|it| rust.parent(*it).is_none()) {
        match rust.spelling(token) {
            "<" => angles += 1,
            ">" if rust.before(token, 1) != "-" => angles -= 1,
            "=" | ";" if angles == 0 => return token,
            _ => {}
        }
    }
    rust.indices().end
}

/// Formats the steps of all blocks with one run. If rustfmt refuses that, a run for each block tells
/// which of them is broken.
pub fn format(jobs: &mut [Job], style: Style, rustfmt: Plain) -> Result<(), Error> {
    match (format_together(jobs, style, rustfmt), jobs) {
        (Err(Error::Refused(why)), [job]) => {
            let offset = job.steps.first().map_or(0, |step| step.bytes.start);
            job.fault = Some((
                offset,
                format!("rustfmt cannot format one of its steps: {why}"),
            ));
            Ok(())
        }
        (Err(Error::Refused(_)), jobs) => {
            let mut each = jobs.chunks_mut(1);
            each.try_for_each(|job| format(job, style, rustfmt))
        }
        (outcome, _) => outcome,
    }
}

fn format_together(jobs: &mut [Job], style: Style, rustfmt: Plain) -> Result<(), Error> {
    let mut file = String::new();
    for job in jobs.iter() {
        let depth = job.level + 1;
        for step in job.steps.iter().filter(|it| !it.is_skipped) {
            file += START;
            file += &"mod m {\n".repeat(depth);
            file.extend([&style.margin(depth), &step.masked(), "\n"]);
            file += &"}\n".repeat(depth);
        }
    }
    if file.is_empty() {
        return Ok(());
    }
    let file = rustfmt(&file)?;
    let mut results = file.split(START).skip(1);
    for job in jobs {
        for step in job.steps.iter_mut().filter(|it| !it.is_skipped) {
            let lost = || Error::Refused("its result lacks a step".to_owned());
            if let Some(formatted) = within_modules(results.next().ok_or_else(lost)?, job.level + 1)
            {
                step.take(formatted);
            }
        }
    }
    match results.next() {
        Some(_) => Err(Error::Refused("its result has a step too many".to_owned())),
        None => Ok(()),
    }
}

fn within_modules(text: &str, depth: usize) -> Option<&str> {
    let rust = RustFile::new(text);
    let opener = depth * ["mod", "m", "{"].len() - 1;
    let closer = rust
        .partner(opener)
        .filter(|it| it + depth == rust.indices().end)?;
    Some(text[rust.bytes(opener).end..rust.bytes(closer).start].trim())
}

impl Step {
    fn masked(&self) -> String {
        let mut text = self.text.clone();
        let rust = RustFile::new(&text);
        if let Some(list) = named_outputs(&rust, &[">", "<"]) {
            text.insert_str(rust.bytes(list).start, MASK);
        }
        if !self.has_body {
            text.push(';');
        }
        text
    }

    /// Takes what rustfmt made of it, unless a comment is missing there. rustfmt drops those that
    /// stand in some places of a signature.
    fn take(&mut self, formatted: &str) {
        let mut text = formatted.to_owned();
        if named_outputs(&RustFile::new(&self.text), &[">", "<"]).is_some() {
            let rust = RustFile::new(&text);
            let Some(list) = named_outputs(&rust, &[MASK]) else {
                return;
            };
            text.replace_range(rust.bytes(list - 1), "");
        }
        if !self.has_body && text.pop() != Some(';') {
            return;
        }
        let Some(text) = self.with_own_signature(text) else {
            return;
        };
        // A comment at either end would next time count as one between the items.
        let rust = RustFile::new(&text);
        let is_bare = rust
            .indices()
            .last()
            .is_some_and(|last| rust.bytes(0).start == 0 && rust.bytes(last).end == text.len());
        if is_bare && comment_letters(&text) == comment_letters(&self.text) {
            self.text = text;
        }
    }

    /// There is no result if rustfmt has changed the signature in more than its last commas, as it
    /// can when comments stand on both sides of a comma.
    fn with_own_signature(&self, mut text: String) -> Option<String> {
        let old = RustFile::new(&self.text);
        let new = RustFile::new(&text);
        if !self.is_durable {
            let words = |rust: &RustFile| {
                let is_last_comma = |it: usize| {
                    rust.spelling(it) == "," && matches!(rust.spelling(it + 1), ")" | ">")
                };
                let kept = self.signature(rust).filter(|it| !is_last_comma(*it));
                Vec::from_iter(kept.map(|it| rust.spelling(it).to_owned()))
            };
            return (words(&old) == words(&new)).then_some(text);
        }
        // A durable workflow's shape has each token of its steps' types, and open runs depend on it.
        // So there the commas that rustfmt puts at the end of a long type must go.
        let mut written = self.signature(&old).map(|it| old.spelling(it)).peekable();
        let mut added = Vec::new();
        for token in self.signature(&new) {
            if written.next_if_eq(&new.spelling(token)).is_none() {
                added.push(Some(token).filter(|it| new.spelling(*it) == ",")?);
            }
        }
        if written.next().is_some() {
            return None;
        }
        for comma in added.into_iter().rev() {
            text.replace_range(new.bytes(comma), "");
        }
        Some(text)
    }

    /// The tokens from `fn` to the body, without the commas that may end its lists.
    fn signature(&self, rust: &RustFile) -> impl Iterator<Item = usize> {
        let start = rust
            .indices()
            .find(|it| rust.spelling(*it) == "fn")
            .unwrap_or(0);
        let last = rust.indices().end.saturating_sub(1);
        let body = rust.partner(last).filter(|_| self.has_body);
        let end = body.unwrap_or(last + 1);
        let is_port_list = move |closer: usize| {
            let opener = rust.partner(closer).filter(|it| *it < closer);
            let tokens = opener.map_or(0..0, |opener| rust.inside(opener));
            let is_port = |it: usize| rust.is_key(it) || rust.spelling(it) == "self";
            rust.parent(closer).is_none() && tokens.into_iter().any(is_port)
        };
        (start..end)
            .filter(move |it| rust.spelling(*it) != "," || (it + 1 < end && !is_port_list(it + 1)))
    }
}

/// The `(` of the named outputs, if it follows one of some tokens.
fn named_outputs(rust: &RustFile, after: &[&str]) -> Option<usize> {
    let mut outermost = rust.indices().filter(|it| rust.parent(*it).is_none());
    outermost.find(|it| rust.spelling(*it) == ">" && rust.before(*it, 1) == "-")?;
    outermost.find(|it| {
        let starts_port = rust.is_key(it + 1) || rust.spelling(it + 1) == "#";
        rust.spelling(*it) == "(" && after.contains(&rust.before(*it, 1)) && starts_port
    })
}

/// The letters of a text's comments. A project's settings can have rustfmt wrap or respell them.
pub fn comment_letters(text: &str) -> String {
    let tokens = source::tokens(text).into_iter();
    let comments = tokens.filter(|token| token.kind.is_comment());
    let letters = comments.flat_map(|token| text[token.range].chars());
    letters
        .filter(|it| !it.is_whitespace() && !"/*!".contains(*it))
        .collect()
}
