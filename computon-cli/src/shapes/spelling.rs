//! An item as the file of shapes shows it: its source, less most of what is no part of a shape.

use std::collections::BTreeMap;

use computon_lang::shape::{Number, Shape};
use computon_lang::source::{Block, Kind, Token};
use computon_lang::syntax::vocabulary::{self, Role};
use computon_lang::syntax::{Body, Item, ItemKind};

/// The attributes of ours that change nothing in a history.
const NOT_IN_SHAPE: [&str; 3] = ["snapshot", "blocking", "compute"];

/// A step gets one line. A workflow's expression keeps its line breaks, so that a diff is short.
pub fn lines(file: &str, block: &Block, shape: &Shape, item: &Item) -> Vec<String> {
    let mut whole = block.range(item.whole);
    let mut expression = whole.end;
    match &item.kind {
        ItemKind::Step(Body::Block(body)) => whole.end = block.range(body.span().into()).start,
        ItemKind::Workflow(body) => expression = block.range(body.at).start,
        ItemKind::Step(_) | ItemKind::Extern(_) => {}
    }
    let numbers = numbers(block, shape);
    let tokens = block.tokens_in(whole).iter();
    let tokens: Vec<_> = tokens.filter(|token| !token.kind.is_comment()).collect();

    let mut text = String::new();
    let mut depth = 0_usize;
    let mut previous_end = None;
    let mut rest = &tokens[..];
    while let Some(token) = rest.first() {
        let ignored = ignored(file, rest);
        if ignored > 0 {
            rest = &rest[ignored..];
            continue;
        }
        let start = token.range.start;
        if matches!(token.kind, Kind::Close(_)) {
            depth = depth.saturating_sub(1);
        }
        let gap = previous_end.map_or("", |end| &file[end..start]);
        if gap.contains('\n') && start >= expression {
            text += "\n";
            text += &"    ".repeat(depth + 1);
        } else if !gap.is_empty() {
            text += " ";
        }
        let end = match numbers.get(&start) {
            Some(end) => {
                text += "_";
                *end
            }
            None => {
                depth += usize::from(matches!(token.kind, Kind::Open(_)));
                let lines: Vec<_> = file[token.range.clone()].lines().collect();
                text += &lines.join("\\n");
                token.range.end
            }
        };
        previous_end = Some(end);
        rest = &rest[rest.partition_point(|it| it.range.start < end).max(1)..];
    }
    text.lines().map(str::to_owned).collect()
}

/// Where each of the numbers starts in the file, and where it ends.
fn numbers(block: &Block, shape: &Shape) -> BTreeMap<usize, usize> {
    let place = |number: &Number| match number {
        Number::Count(code) | Number::Factor(code) => Some(code.at),
        Number::Duration(duration) => Some(duration.code.at),
        Number::Part(_) => None,
    };
    let ranges = shape.numbers.iter().filter_map(place);
    ranges
        .map(|at| block.range(at))
        .map(|range| (range.start, range.end))
        .collect()
}

/// How many of the first tokens are a visibility, or an attribute that doesn't count.
fn ignored(file: &str, tokens: &[&Token]) -> usize {
    let word = |position: usize| {
        tokens
            .get(position)
            .map_or("", |it| &file[it.range.clone()])
    };
    let counts = |name| {
        name == "cfg_attr" || (vocabulary::is(Role::Policy, name) && !NOT_IN_SHAPE.contains(&name))
    };
    match (word(0), word(1)) {
        ("#", "[") if !counts(word(2)) => 1 + group_length(&tokens[1..]),
        ("pub", "(") => 1 + group_length(&tokens[1..]),
        ("pub", _) => 1,
        _ => 0,
    }
}

/// The number of tokens up to the end of the group that the first one opens.
fn group_length(tokens: &[&Token]) -> usize {
    let mut depth = 0;
    let ends = |token: &&Token| {
        depth += i32::from(matches!(token.kind, Kind::Open(_)));
        depth -= i32::from(matches!(token.kind, Kind::Close(_)));
        depth == 0
    };
    tokens
        .iter()
        .position(ends)
        .map_or(tokens.len(), |at| at + 1)
}
