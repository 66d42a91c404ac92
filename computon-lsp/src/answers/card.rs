//! The contents of a hover, as Markdown or as plain text.

use base64::prelude::{BASE64_STANDARD, Engine};
use computon_lang::Interface;
use tower_lsp_server::ls_types::{MarkupContent, MarkupKind};

use crate::abilities::Abilities;

/// VS Code cuts a hover's Markdown at this many characters, which would spill a picture as text.
const MAX_LENGTH: usize = 100_000;

/// The width and height in pixels that VS Code's hover has for a picture. It crops the rest.
const ROOM: (f64, f64) = (720.0, 190.0);

pub struct Card {
    abilities: Abilities,
    paragraphs: Vec<String>,
}

impl Card {
    /// A card that starts with a line of code.
    pub fn new(abilities: Abilities, code: &str) -> Self {
        let fence = fence(code, 3);
        let heading = if abilities.markdown {
            format!("{fence}rust\n{code}\n{fence}")
        } else {
            code.to_owned()
        };
        Self {
            abilities,
            paragraphs: vec![heading],
        }
    }

    /// Adds a paragraph of our own Markdown.
    pub fn say(&mut self, text: impl Into<String>) {
        self.paragraphs
            .extend(Some(text.into()).filter(|text| !text.is_empty()));
    }

    /// Adds a doc comment. Its Markdown stays, but what an editor would take for HTML is shown as
    /// typed.
    pub fn docs(&mut self, docs: &str) {
        if !self.abilities.markdown {
            return self.say(docs);
        }
        let mut open_fence = None;
        let mut lines: Vec<_> = docs
            .lines()
            .map(|line| doc_line(line, &mut open_fence))
            .collect();
        // A block left open would swallow the rest of the card.
        lines.extend(open_fence);
        self.say(lines.join("\n"));
    }

    /// The user's text, set as code.
    pub fn code(&self, text: &str) -> String {
        match fence(text, 1) {
            fence if fence.len() > 1 && self.abilities.markdown => {
                format!("{fence} {text} {fence}")
            }
            _ => format!("`{text}`"),
        }
    }

    /// Adds the table of an interface.
    pub fn ports(&mut self, interface: &Interface) {
        let sides = [
            ("in", &interface.inputs),
            ("out", &interface.outputs),
            ("shows", &interface.status),
        ];
        let ports = sides
            .into_iter()
            .flat_map(|(side, ports)| ports.iter().map(move |it| (side, &*it.name, &*it.ty)));
        let rows = ports.chain(interface.error.as_deref().map(|ty| ("error", "", ty)));
        let mut rows: Vec<_> = rows
            .map(|(side, name, ty)| self.row(side, name, ty))
            .collect();
        if self.abilities.markdown && !rows.is_empty() {
            rows.insert(0, "| | Port | Type |\n|---|---|---|".to_owned());
        }
        self.say(rows.join("\n"));
        if let (inports @ 2.., outports) | (inports, outports @ 2..) = interface.control {
            self.say(format!("Control ports: {inports} in, {outports} out."));
        }
    }

    fn row(&self, side: &str, name: &str, ty: &str) -> String {
        let cell = |text: &str| {
            if text.is_empty() {
                String::new()
            } else {
                self.code(text).replace('|', "\\|")
            }
        };
        match name {
            _ if self.abilities.markdown => format!("| {side} | {} | {} |", cell(name), cell(ty)),
            "" => format!("{side:<5} {ty}"),
            _ => format!("{side:<5} {name}: {ty}"),
        }
    }

    /// Adds the first of some SVG pictures that fits, if the client shows any.
    pub fn picture(&mut self, candidates: impl IntoIterator<Item = String>) {
        if self.abilities.markdown && self.abilities.pictures {
            let used: usize = self
                .paragraphs
                .iter()
                .map(|paragraph| paragraph.len() + "\n\n".len())
                .sum();
            let mut images = candidates.into_iter().map(|svg| {
                let svg = shrunk(&svg).unwrap_or(svg);
                format!(
                    "![picture](data:image/svg+xml;base64,{})",
                    BASE64_STANDARD.encode(svg)
                )
            });
            // Under the heading, where it is seen without scrolling.
            self.paragraphs
                .splice(1..1, images.find(|image| used + image.len() < MAX_LENGTH));
        }
    }

    pub fn finish(self) -> MarkupContent {
        let kind = if self.abilities.markdown {
            MarkupKind::Markdown
        } else {
            MarkupKind::PlainText
        };
        MarkupContent {
            kind,
            value: self.paragraphs.join("\n\n"),
        }
    }
}

/// The picture, scaled down to the room in a hover.
fn shrunk(svg: &str) -> Option<String> {
    let (before, rest) = svg.split_once(r#" width=""#)?;
    let (width, rest) = rest.split_once(r#"" height=""#)?;
    let (height, after) = rest.split_once('"')?;
    let (width, height): (f64, f64) = (width.parse().ok()?, height.parse().ok()?);
    let scale = (ROOM.0 / width).min(ROOM.1 / height).min(1.0);
    Some(format!(
        r#"{before} width="{:.0}" height="{:.0}"{after}"#,
        width * scale,
        height * scale
    ))
}

/// A run of backticks that is longer than any in `text`.
fn fence(text: &str, least: usize) -> String {
    let longest = text
        .split(|character| character != '`')
        .map(str::len)
        .max()
        .unwrap_or(0);
    "`".repeat(least.max(longest + 1))
}

/// Escapes `<` and `&` outside code. `open_fence` is the fence of the code block that the line is
/// in.
fn doc_line(line: &str, open_fence: &mut Option<String>) -> String {
    let backticks = |text: &str| text.len() - text.trim_start_matches('`').len();
    let leading = backticks(line.trim_start());
    if open_fence.take_if(|fence| leading >= fence.len()).is_some() || open_fence.is_some() {
        return line.to_owned();
    }
    if leading >= 3 {
        *open_fence = Some("`".repeat(leading));
        return line.to_owned();
    }
    let (mut escaped, mut rest) = (String::new(), line);
    while let Some(start) = rest.find(['`', '<', '&']) {
        let (before, from) = rest.split_at(start);
        let (run, after) = from.split_at(backticks(from).max(1));
        let span = after
            .find(run)
            .filter(|_| run.starts_with('`'))
            .map(|end| 2 * run.len() + end);
        let length = span.unwrap_or(1);
        escaped.extend([
            before,
            if span.is_some() { "" } else { "\\" },
            &from[..length],
        ]);
        rest = &from[length..];
    }
    escaped + rest
}
