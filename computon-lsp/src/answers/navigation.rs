//! Definitions, references and highlights.

use std::ops::Range;

use tower_lsp_server::ls_types::{DocumentHighlight, DocumentHighlightKind, Location, Position};

use super::target::{self, Target};
use crate::analysis::Analysis;

/// An item's declaration, or the writers of a port.
pub fn definitions(analysis: &Analysis, position: Position) -> Option<Vec<Location>> {
    let (scope, target, bytes) = target::at(analysis, position)?;
    let places = match target {
        Target::Symbol(symbol) => vec![scope.bytes(scope.index.symbols[symbol].at)],
        Target::Mention(mention) => match target::writers(scope, mention) {
            writers if writers.is_empty() => vec![bytes],
            writers => writers
                .into_iter()
                .map(|writer| scope.bytes(scope.index.mentions[writer].at))
                .collect(),
        },
        Target::Composite(_) | Target::Keyword => return None,
    };
    Some(
        places
            .iter()
            .map(|bytes| analysis.location(bytes))
            .collect(),
    )
}

pub fn references(
    analysis: &Analysis,
    position: Position,
    with_declaration: bool,
) -> Option<Vec<Location>> {
    let wanted = occurrences(analysis, position)?
        .into_iter()
        .filter(|(_, declares)| with_declaration || !declares);
    Some(wanted.map(|(bytes, _)| analysis.location(&bytes)).collect())
}

pub fn highlights(analysis: &Analysis, position: Position) -> Option<Vec<DocumentHighlight>> {
    let highlight = |(bytes, declares)| DocumentHighlight {
        range: analysis.document.range(&bytes),
        kind: Some(if declares {
            DocumentHighlightKind::WRITE
        } else {
            DocumentHighlightKind::READ
        }),
    };
    Some(
        occurrences(analysis, position)?
            .into_iter()
            .map(highlight)
            .collect(),
    )
}

/// Each place that names the thing at a position, in order, and whether it declares or writes it.
fn occurrences(analysis: &Analysis, position: Position) -> Option<Vec<(Range<usize>, bool)>> {
    let (scope, target, _) = target::at(analysis, position)?;
    let mut places: Vec<_> = match target {
        Target::Symbol(symbol) => {
            let declaration = (scope.bytes(scope.index.symbols[symbol].at), true);
            target::uses(scope, symbol)
                .map(|bytes| (bytes, false))
                .chain([declaration])
                .collect()
        }
        Target::Mention(mention) => {
            let mentions = target::namesakes(scope, mention)
                .into_iter()
                .map(|id| &scope.index.mentions[id]);
            mentions
                .map(|mention| (scope.bytes(mention.at), mention.writes))
                .collect()
        }
        Target::Composite(_) | Target::Keyword => return None,
    };
    places.sort_by_key(|(bytes, declares)| (bytes.start, !declares));
    places.dedup_by_key(|(bytes, _)| bytes.start);
    Some(places)
}
