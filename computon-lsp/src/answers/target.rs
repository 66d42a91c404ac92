//! What the cursor is on, and everything else that goes by the same name.

use std::collections::BTreeSet;
use std::ops::Range;

use tower_lsp_server::ls_types::Position;

use crate::analysis::{Analysis, Scope, touches};

/// An index into one of the lists of a block's `Index`.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    Symbol(usize),
    Mention(usize),
    Composite(usize),
    Keyword,
}

/// The thing at a position, and its bytes there.
pub fn at(analysis: &Analysis, position: Position) -> Option<(Scope<'_>, Target, Range<usize>)> {
    let (scope, offset) = analysis.at(position)?;
    let index = scope.index;
    let declarations = index
        .symbols
        .iter()
        .enumerate()
        .map(|(id, symbol)| (symbol.at, Target::Symbol(id)));
    let uses = index.uses.iter().map(|(at, id)| (*at, Target::Symbol(*id)));
    // A name in a format string has the place of the whole string.
    let mentions = index.mentions.iter().enumerate();
    let mentions = mentions.filter(|(_, it)| {
        it.within.is_none() || !scope.spelling(&scope.bytes(it.at)).contains('"')
    });
    let mentions = mentions.map(|(id, mention)| (mention.at, Target::Mention(id)));
    let composites = index
        .composites
        .iter()
        .enumerate()
        .map(|(id, it)| (it.at, Target::Composite(id)));
    let keywords = index.keywords.iter().map(|at| (*at, Target::Keyword));
    // Where two things meet, as in `a>>b`, the one after the cursor wins.
    (declarations
        .chain(uses)
        .chain(mentions)
        .chain(composites)
        .chain(keywords))
    .map(|(at, target)| (scope, target, scope.bytes(at)))
    .filter(|(.., bytes)| touches(bytes, offset))
    .min_by_key(|(.., bytes)| bytes.end == offset)
}

/// The mentions that data flow ties to `start` by name, itself included.
pub fn namesakes(scope: Scope, start: usize) -> BTreeSet<usize> {
    let mentions = &scope.index.mentions;
    let is_namesake = |mention: usize| mentions[mention].port.name == mentions[start].port.name;
    let links = scope
        .index
        .links
        .iter()
        .filter(|link| is_namesake(link.reader) && is_namesake(link.writer));
    let edges: BTreeSet<_> = links
        .flat_map(|link| [(link.reader, link.writer), (link.writer, link.reader)])
        .collect();
    let (mut found, mut pending) = (BTreeSet::from([start]), vec![start]);
    while let Some(from) = pending.pop() {
        pending.extend(
            edges
                .range((from, 0)..(from + 1, 0))
                .map(|(_, to)| *to)
                .filter(|to| found.insert(*to)),
        );
    }
    found
}

/// The mentions whose value `reader` can get.
pub fn writers(scope: Scope, reader: usize) -> BTreeSet<usize> {
    scope
        .index
        .links
        .iter()
        .filter(|link| link.reader == reader)
        .map(|link| link.writer)
        .collect()
}

/// The places where a symbol is used.
pub fn uses(scope: Scope<'_>, symbol: usize) -> impl Iterator<Item = Range<usize>> {
    scope
        .index
        .uses
        .iter()
        .filter(move |(_, used)| *used == symbol)
        .map(move |(at, _)| scope.bytes(*at))
}
