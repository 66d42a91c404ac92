//! Prints a diagram as a Mermaid flowchart.

use std::fmt::{self, Display, Formatter, Write};

use super::diagram::{Diagram, Edge, Flow, Frame, Node, Shape, Side};
use super::outline::{self, Notation};
use super::{Direction, Options, View};

pub(super) struct Mermaid(Diagram, Direction);

impl Mermaid {
    /// Mermaid has no small nodes, so ports become edges unless they are what was asked for.
    pub(super) fn new(mut diagram: Diagram, options: &Options) -> Self {
        if !options.plumbing && matches!(options.view, View::Full | View::Cfg) {
            diagram.inline_ports();
        }
        Self(diagram, options.direction)
    }
}

impl Display for Mermaid {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self.1 {
            Direction::Right => "flowchart LR\n",
            Direction::Down => "flowchart TB\n",
        })?;
        outline::write(f, self, &self.0)?;
        f.write_str("  classDef port fill:none,stroke:none\n")?;
        for (index, node) in self.0.nodes.iter().enumerate() {
            let has_failed = node.usage.is_some_and(|usage| usage.activity.failures > 0);
            if node.marked || has_failed || node.shape == Shape::Undo {
                writeln!(f, "  style n{index} stroke:#e5483d,stroke-width:2px")?;
            }
            if node.tokens > 0 {
                writeln!(f, "  style n{index} fill:#2fae66")?;
            }
        }
        for (index, _) in self
            .0
            .frames
            .iter()
            .enumerate()
            .filter(|(_, frame)| frame.drawn)
        {
            writeln!(f, "  style g{index} fill:none,stroke:#8a94a0")?;
        }
        for (flow, colour) in [(Flow::Data, "#3d82e0"), (Flow::Error, "#e5483d")] {
            let edges = self
                .0
                .edges
                .iter()
                .enumerate()
                .filter(|(_, edge)| edge.flow == flow);
            let indices: Vec<_> = edges.map(|(index, _)| index.to_string()).collect();
            if !indices.is_empty() {
                writeln!(
                    f,
                    "  linkStyle {} stroke:{colour},fill:none",
                    indices.join(",")
                )?;
            }
        }
        Ok(())
    }
}

impl Notation for Mermaid {
    const FRAME_END: &'static str = "end";

    fn frame(f: &mut Formatter<'_>, index: usize, frame: &Frame) -> fmt::Result {
        write!(f, "subgraph g{index} [{}]", Quoted(&frame.heading()))
    }

    fn node(&self, f: &mut Formatter<'_>, index: usize, node: &Node) -> fmt::Result {
        let text = node.lines().join("\n");
        let (open, close) = match node.shape {
            Shape::Step | Shape::Undo => ("[", "]"),
            Shape::Composite => ("[[", "]]"),
            Shape::BuiltIn => ("([", "])"),
            Shape::Fork => ("[/", "\\]"),
            Shape::Join => ("[\\", "/]"),
            Shape::Decision if text.is_empty() => ("{", "}"),
            Shape::Decision => ("{{", "}}"),
            Shape::Port(flow, side) => {
                let [data, control] = match side {
                    Side::In => ['○', '□'],
                    Side::Out => ['●', '■'],
                    Side::Within => ['◐', '◧'],
                };
                let symbol = if flow == Flow::Data { data } else { control };
                return write!(
                    f,
                    "n{index}[{}]:::port",
                    Quoted(format!("{symbol} {text}").trim_end())
                );
            }
        };
        write!(f, "n{index}{open}{}{close}", Quoted(&text))
    }

    fn edge(f: &mut Formatter<'_>, edge: &Edge) -> fmt::Result {
        write!(
            f,
            "n{} {}",
            edge.from,
            if edge.flow == Flow::Data {
                "-->"
            } else {
                "-.->"
            }
        )?;
        if !edge.label.is_empty() {
            write!(f, "|{}|", Quoted(&edge.label))?;
        }
        write!(f, " n{}", edge.to)
    }
}

/// Displays text as a label that Mermaid shows as it is.
///
/// Mermaid reads directives, HTML, Markdown, formulas and icon names even inside quotes, so only
/// characters that mean nothing in any of them are left unescaped.
pub struct Quoted<'a>(pub &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.trim().is_empty() {
            "\"#160;"
        } else {
            "\""
        })?;
        let is_word = |character: Option<char>| character.is_some_and(char::is_alphanumeric);
        for (at, character) in self.0.char_indices() {
            let (before, after) = (
                self.0[..at].chars().next_back(),
                self.0[at + character.len_utf8()..].chars().next(),
            );
            match character {
                '\n' => f.write_str("<br>"),
                _ if character.is_control() => f.write_char(' '),
                '_' | '.' if is_word(before) && is_word(after) => f.write_char(character),
                ':' if after == Some(' ') => f.write_char(character),
                // These end the line for the patterns that look for directives and `direction`.
                '\u{2028}' | '\u{2029}' => f.write_char(' '),
                ' ' if self.0[..at].ends_with("direction") => f.write_str("#32;"),
                ' ' | ',' | '(' | ')' | '\'' | '?' | '/' | '=' => f.write_char(character),
                _ if character.is_ascii_punctuation() => write!(f, "#{};", u32::from(character)),
                _ => f.write_char(character),
            }?;
        }
        f.write_char('"')
    }
}
