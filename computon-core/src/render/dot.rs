//! Prints a diagram in Graphviz's language.

use std::fmt::{self, Display, Formatter, Write};

use super::Direction;
use super::diagram::{Diagram, Edge, Flow, Frame, Node, Shape, Side};
use super::outline::{self, Notation};

const BLUE: &str = "\"#1d63c4\"";
const RED: &str = "\"#c8281e\"";
/// Some versions of Graphviz reject a run of more than 16 KB in a string, but let strings be added.
const LONGEST_PIECE: usize = 2000;

pub(super) struct Dot<'a>(pub(super) &'a Diagram, pub(super) Direction);

impl Display for Dot<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("digraph computon {\n")?;
        let ranks = match self.1 {
            Direction::Right => "LR",
            Direction::Down => "TB",
        };
        writeln!(
            f,
            "  graph [rankdir={ranks}, nodesep=0.2, ranksep=0.3, fontname=monospace, fontsize=10, labeljust=l]",
        )?;
        f.write_str(
            "  node [fontname=monospace, fontsize=12, style=filled, fillcolor=white, width=0, height=0]\n",
        )?;
        f.write_str("  edge [fontname=monospace, fontsize=10, arrowsize=0.6]\n")?;
        outline::write(f, self, self.0)?;
        f.write_str("}\n")
    }
}

impl Notation for Dot<'_> {
    const FRAME_END: &'static str = "}";

    fn frame(f: &mut Formatter<'_>, index: usize, frame: &Frame) -> fmt::Result {
        write!(
            f,
            "subgraph cluster{index} {{ label={}; style=rounded; color=gray60",
            Quoted(&frame.heading())
        )
    }

    fn node(&self, f: &mut Formatter<'_>, index: usize, node: &Node) -> fmt::Result {
        let text = node.lines().join("\n");
        let label = Quoted(&text);
        write!(f, "n{index} [")?;
        match node.shape {
            Shape::Step => write!(f, "label={label}, shape=box, height=0.45"),
            Shape::Composite => write!(f, "label={label}, shape=box, height=0.45, peripheries=2"),
            Shape::Undo => write!(f, "label={label}, shape=box, height=0.45, color={RED}"),
            Shape::BuiltIn => {
                write!(
                    f,
                    r#"label={label}, shape=box, style="filled,rounded", fillcolor=gray90"#
                )
            }
            Shape::Fork | Shape::Join => {
                let turn = match (node.shape == Shape::Fork, self.1) {
                    (true, Direction::Right) => 90,
                    (false, Direction::Right) => 270,
                    (true, Direction::Down) => 0,
                    (false, Direction::Down) => 180,
                };
                write!(
                    f,
                    r#"label="", tooltip={label}, shape=triangle, orientation={turn}, "#
                )?;
                f.write_str("width=0.3, height=0.35, fillcolor=gray90")
            }
            Shape::Decision => {
                let shape = if text.is_empty() {
                    "diamond"
                } else {
                    "hexagon"
                };
                write!(
                    f,
                    r##"label={label}, shape={shape}, width=0.35, height=0.35, fillcolor="#fdeab4""##
                )
            }
            Shape::Port(flow, side) => {
                let (shape, ink) = if flow == Flow::Data {
                    ("ellipse", BLUE)
                } else {
                    ("box", "black")
                };
                // Graphviz keeps no room for a name beside a node, and one across two halves is
                // illegible.
                let (fill, font) = match side {
                    Side::In => ("white", ink),
                    Side::Out => (ink, "white"),
                    Side::Within if text.is_empty() => (r#""black;0.5:white""#, ink),
                    Side::Within => ("gray92", ink),
                };
                write!(
                    f,
                    "label={label}, class=port, shape={shape}, width=0.12, height=0.12, margin=0.02, "
                )?;
                write!(
                    f,
                    "fontsize=10, color={ink}, fontcolor={font}, fillcolor={fill}"
                )
            }
        }?;
        if node.tokens > 0 {
            f.write_str(r##", fillcolor="#0f8240""##)?;
        }
        if node.marked || node.usage.is_some_and(|usage| usage.activity.failures > 0) {
            write!(f, ", color={RED}, penwidth=2.5")?;
        }
        f.write_str("]")
    }

    fn edge(f: &mut Formatter<'_>, edge: &Edge) -> fmt::Result {
        write!(f, "n{} -> n{} [", edge.from, edge.to)?;
        match edge.flow {
            Flow::Control => f.write_str("style=dashed, weight=8"),
            Flow::Error => write!(f, "style=dotted, color={RED}"),
            Flow::Data => write!(f, "color={BLUE}"),
        }?;
        if !edge.label.is_empty() {
            write!(f, ", label={}", Quoted(&edge.label))?;
        }
        f.write_str("]")
    }
}

/// Displays text as a label that Graphviz shows as it is.
pub struct Quoted<'a>(pub &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for (count, (at, character)) in self.0.char_indices().enumerate() {
            if count % LONGEST_PIECE == LONGEST_PIECE - 1 {
                f.write_str(r#"" + ""#)?;
            }
            match character {
                '"' | '\\' => write!(f, "\\{character}"),
                '\n' => f.write_str("\\n"),
                '&' if starts_entity(&self.0[at + 1..]) => f.write_str("&amp;"),
                '\u{fffe}' | '\u{ffff}' => f.write_char(char::REPLACEMENT_CHARACTER),
                _ if character.is_control() => f.write_char(' '),
                _ => f.write_char(character),
            }?;
        }
        f.write_char('"')
    }
}

/// Whether Graphviz might read an ampersand before this text as the start of an entity.
fn starts_entity(text: &str) -> bool {
    text.trim_start_matches(|character: char| character.is_ascii_alphanumeric() || character == '#')
        .starts_with(';')
}
