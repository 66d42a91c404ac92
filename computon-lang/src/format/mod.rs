//! The formatter of `computon!` blocks.
//!
//! It never prints from the syntax tree, which has no comments. It keeps the block's own tokens and
//! comments, and chooses only the white space between them. The tree just says which tokens are
//! operators, and which delimiters hold operands. Steps are Rust, and go through the real rustfmt.
//!
//! | Module | Does |
//! |---|---|
//! | `atoms` | Cuts a block into tokens, each with the comments before it |
//! | `steps`, `rustfmt` | Have rustfmt format each step, which then is one atom |
//! | `spacing` | Decides where a space goes, if two atoms share a line |
//! | `layout` | Says where a line may break, in nested groups |
//! | `printer` | Breaks the groups that are too long, as in Oppen's algorithm |
//! | `verify` | Compares the result with the block that it came from |

mod atoms;
mod layout;
mod printer;
mod rustfmt;
mod spacing;
mod steps;
mod structure;
mod verify;

use std::collections::HashSet;
use std::fmt;

pub use rustfmt::Rustfmt;

use crate::source::{self, Block, RustFile};
use atoms::Atoms;
use steps::Step;

/// rustfmt does not always leave its own output alone, so a text is formatted until it stays.
const MAX_ROUNDS: usize = 5;

/// A block that is indented further than this has no room left on a line.
const MAX_LEVEL: usize = 32;

/// The settings of rustfmt that workflows follow too.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub max_width: usize,
    /// A chain of three operands or more that is longer gets a line for each.
    pub chain_width: usize,
    pub tab_spaces: usize,
    pub hard_tabs: bool,
}

impl Default for Style {
    fn default() -> Self {
        Self {
            max_width: 100,
            chain_width: 60,
            tab_spaces: 4,
            hard_tabs: false,
        }
    }
}

impl Style {
    fn margin(self, level: usize) -> String {
        if self.hard_tabs {
            "\t".repeat(level)
        } else {
            " ".repeat(level * self.tab_spaces)
        }
    }
}

/// Why nothing was formatted.
#[derive(Debug)]
pub enum Error {
    /// rustfmt could not be run, or could not read its settings.
    Rustfmt(String),
    /// rustfmt refused some Rust, with this message.
    Refused(String),
    Unstable,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rustfmt(why) => write!(f, "cannot run rustfmt: {why}"),
            Self::Refused(why) => write!(f, "rustfmt says: {why}"),
            Self::Unstable => f.write_str("rustfmt keeps changing its own result"),
        }
    }
}

impl std::error::Error for Error {}

#[derive(Debug)]
pub struct Formatted {
    pub text: String,
    /// The blocks that were left as they are.
    pub skipped: Vec<Skipped>,
}

#[derive(Debug)]
pub struct Skipped {
    /// Counted from 1.
    pub line: usize,
    pub reason: String,
}

/// What formats plain Rust.
pub type Plain<'a> = &'a dyn Fn(&str) -> Result<String, Error>;

/// Formats the blocks of a file, and with `whole` the rest of it too.
pub fn format(
    text: &str,
    style: Style,
    steps: Plain,
    whole: Option<Plain>,
) -> Result<Formatted, Error> {
    let mark = if text.starts_with('\u{feff}') {
        "\u{feff}"
    } else {
        ""
    };
    let mut text = text[mark.len()..].to_owned();
    let mut first_skipped = None;
    for _ in 0..MAX_ROUNDS {
        let plain = match whole {
            Some(whole) => whole(&text)?,
            None => text.clone(),
        };
        let round = blocks(plain, style, steps)?;
        let skipped = first_skipped.take().unwrap_or(round.skipped);
        if round.text == text {
            let text = format!("{mark}{text}");
            return Ok(Formatted { text, skipped });
        }
        first_skipped = Some(skipped);
        text = round.text;
    }
    Err(Error::Unstable)
}

/// Whether a text has anything for [`format()`] to do.
pub fn has_blocks(text: &str) -> bool {
    !source::blocks(text).is_empty()
}

/// Formats each block once. One that stands in a step of another comes after that.
fn blocks(mut text: String, style: Style, steps: Plain) -> Result<Formatted, Error> {
    let mut skipped = Vec::new();
    // By their positions, the blocks in which nothing may change.
    let mut untouched = HashSet::new();
    let mut all = source::blocks(&text);
    let parents = parents(&all);
    let mut layer: Vec<_> = (0..all.len()).filter(|it| parents[*it].is_none()).collect();
    while !layer.is_empty() {
        let rust = RustFile::new(&text);
        let mut jobs = Vec::new();
        for &position in &layer {
            if has_skip(&rust, rust.first_from(all[position].name.start)) {
                untouched.insert(position);
            } else {
                jobs.push(Job::new(&text, position, &all[position], style));
            }
        }
        steps::format(&mut jobs, style, steps)?;

        let mut edited = String::new();
        let mut copied = 0;
        for job in jobs {
            let block = &all[job.position];
            match job.finish(&text, block, style) {
                Ok(inside) => {
                    edited.extend([&text[copied..block.inside.start], &inside]);
                    copied = block.inside.end;
                }
                Err((offset, reason)) => {
                    let line = text[..offset].matches('\n').count() + 1;
                    skipped.push(Skipped { line, reason });
                    untouched.insert(job.position);
                }
            }
        }
        text = edited + &text[copied..];

        let is_next =
            |parent: usize| layer.binary_search(&parent).is_ok() && !untouched.contains(&parent);
        layer = (0..all.len())
            .filter(|it| parents[*it].is_some_and(is_next))
            .collect();
        if !layer.is_empty() {
            all = source::blocks(&text);
            if all.len() != parents.len() {
                return Err(Error::Unstable);
            }
        }
    }
    Ok(Formatted { text, skipped })
}

/// For each block, the position of the one that it stands in.
fn parents(blocks: &[Block]) -> Vec<Option<usize>> {
    let mut open: Vec<usize> = Vec::new();
    let mut parents = Vec::new();
    for (position, block) in blocks.iter().enumerate() {
        open.retain(|outer| blocks[*outer].inside.contains(&block.name.start));
        parents.push(open.last().copied());
        open.push(position);
    }
    parents
}

/// Whether `#[rustfmt::skip]` is on the item that a token is in, or on one around it.
fn has_skip(rust: &RustFile, token: usize) -> bool {
    let is_skip = |opener: usize| {
        let inside = rust.inside(opener).map(|it| rust.spelling(it));
        rust.spelling(opener) == "[" && inside.eq(["rustfmt", ":", ":", "skip"])
    };
    let is_on_file = rust.spelling(1) == "!" && is_skip(2);
    let mut items = [token].into_iter().chain(rust.ancestors(token));
    is_on_file || items.any(|item| rust.header(item).any(is_skip))
}

/// An offset in the file, and what is wrong there.
type Fault = (usize, String);

/// One block on its way through the formatter.
struct Job {
    position: usize,
    /// How far the line of the macro's name is indented.
    level: usize,
    steps: Vec<Step>,
    fault: Option<Fault>,
}

impl Job {
    fn new(text: &str, position: usize, block: &Block, style: Style) -> Self {
        let line = text[..block.name.start]
            .rsplit('\n')
            .next()
            .unwrap_or_default();
        let margin = line.chars().take_while(|it| matches!(it, ' ' | '\t'));
        let columns: usize = margin
            .map(|it| if it == '\t' { style.tab_spaces } else { 1 })
            .sum();
        let level = columns / style.tab_spaces.max(1);
        let fault = match block.unparsed() {
            Some(report) => Some((report.range.start, report.message.clone())),
            None if level > MAX_LEVEL => {
                Some((block.name.start, "it is indented too far".to_owned()))
            }
            None => None,
        };
        Self {
            position,
            level,
            steps: if fault.is_none() {
                steps::of(text, block)
            } else {
                Vec::new()
            },
            fault,
        }
    }

    /// The new text between the block's delimiters.
    fn finish(&self, text: &str, block: &Block, style: Style) -> Result<String, Fault> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let at_block = |reason: &str| (block.name.start, reason.to_owned());
        let first_line = text.split_inclusive('\n').next().unwrap_or_default();
        let ending = if first_line.ends_with("\r\n") {
            "\r\n"
        } else {
            "\n"
        };
        let atoms = Atoms::new(text, block, &self.steps, ending).map_err(at_block)?;
        let structure = structure::Structure::new(&atoms, block).map_err(at_block)?;
        let spacing = spacing::Spacing::new(&atoms, &structure);
        let marks = layout::block(&atoms, &structure, &spacing, style);
        let inside = printer::print(&atoms, &spacing, &marks, style, self.level, ending);
        if inside != text[block.inside.clone()] {
            verify::verify(text, block, &inside).map_err(at_block)?;
        }
        Ok(inside)
    }
}
