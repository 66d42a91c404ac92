//! The walk over a diagram that the formats with nested blocks share.

use std::fmt::{self, Formatter};

use super::diagram::{Diagram, Edge, Frame, Node};

/// A language for graphs. Nodes and frames are named by their indices, never by the user's words.
pub(super) trait Notation {
    const FRAME_END: &str;

    fn frame(f: &mut Formatter<'_>, index: usize, frame: &Frame) -> fmt::Result;
    fn node(&self, f: &mut Formatter<'_>, index: usize, node: &Node) -> fmt::Result;
    fn edge(f: &mut Formatter<'_>, edge: &Edge) -> fmt::Result;
}

#[derive(Clone, Copy)]
enum Item {
    Node(usize),
    Frame(usize),
}

/// Writes a line for each frame, node and edge.
pub(super) fn write<N: Notation>(
    f: &mut Formatter<'_>,
    notation: &N,
    diagram: &Diagram,
) -> fmt::Result {
    let mut contents = vec![Vec::new(); diagram.frames.len() + 1];
    let slot = |frame: Option<usize>| frame.unwrap_or(diagram.frames.len());
    for (index, node) in diagram.nodes.iter().enumerate() {
        contents[slot(node.frame)].push(Item::Node(index));
    }
    for (index, frame) in diagram.frames.iter().enumerate() {
        contents[slot(frame.parent)].push(Item::Frame(index));
    }
    block(f, notation, diagram, &contents, slot(None), 2)?;
    for edge in &diagram.edges {
        f.write_str("  ")?;
        N::edge(f, edge)?;
        writeln!(f)?;
    }
    Ok(())
}

fn block<N: Notation>(
    f: &mut Formatter<'_>,
    notation: &N,
    diagram: &Diagram,
    contents: &[Vec<Item>],
    frame: usize,
    indent: usize,
) -> fmt::Result {
    for &item in &contents[frame] {
        match item {
            Item::Node(index) => {
                write!(f, "{:indent$}", "")?;
                notation.node(f, index, &diagram.nodes[index])?;
                writeln!(f)
            }
            Item::Frame(index) if diagram.frames[index].drawn => {
                write!(f, "{:indent$}", "")?;
                N::frame(f, index, &diagram.frames[index])?;
                writeln!(f)?;
                block(f, notation, diagram, contents, index, indent + 2)?;
                writeln!(f, "{:indent$}{}", "", N::FRAME_END)
            }
            Item::Frame(index) => block(f, notation, diagram, contents, index, indent),
        }?;
    }
    Ok(())
}
