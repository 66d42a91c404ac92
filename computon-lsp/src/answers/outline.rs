//! The shape of a document: its symbols and folds.

use std::collections::BTreeMap;

use computon_lang::{self as language, Symbol};
use tower_lsp_server::ls_types::*;

use super::{outline_of, target};
use crate::analysis::{Analysis, Scope};

#[expect(
    deprecated,
    reason = "the protocol's types cannot be built without their old field"
)]
pub fn symbols(analysis: &Analysis) -> Option<DocumentSymbolResponse> {
    let symbols = analysis.gather(|scope| {
        scope.index.symbols.iter().map(move |symbol| {
            let (kind, detail) = describe(symbol);
            let (whole, name) = (scope.range(symbol.whole), scope.range(symbol.at));
            DocumentSymbol {
                name: symbol.name.clone(),
                detail,
                kind,
                // Clients drop the whole answer if one name lies outside its item.
                range: Range::new(whole.start.min(name.start), whole.end.max(name.end)),
                selection_range: name,
                children: None,
                tags: None,
                deprecated: None,
            }
        })
    })?;
    if analysis.abilities.nested_symbols {
        return Some(symbols.into());
    }
    let flat = symbols.into_iter().map(
        |DocumentSymbol {
             name, kind, range, ..
         }| SymbolInformation {
            name,
            kind,
            location: Location::new(analysis.uri.clone(), range),
            container_name: None,
            tags: None,
            deprecated: None,
        },
    );
    Some(flat.collect::<Vec<_>>().into())
}

fn describe(symbol: &Symbol) -> (SymbolKind, Option<String>) {
    let ports = Some(outline_of(&symbol.interface));
    match symbol.kind {
        _ if target::is_signal(symbol) => (SymbolKind::EVENT, ports),
        language::SymbolKind::Step { .. } => (SymbolKind::FUNCTION, ports),
        language::SymbolKind::Workflow { .. } => (SymbolKind::STRUCT, ports),
        language::SymbolKind::Extern => (SymbolKind::INTERFACE, ports),
        language::SymbolKind::Alias => (SymbolKind::TYPE_PARAMETER, None),
        language::SymbolKind::Context => (SymbolKind::OBJECT, Some("context".to_owned())),
    }
}

/// Blocks, items and composites that span lines. Of those that start on one line, the longest.
pub fn folds(analysis: &Analysis) -> Option<Vec<FoldingRange>> {
    let mut ends = BTreeMap::new();
    for bytes in analysis.gather(foldable)? {
        let Range { start, end } = analysis.document.range(&bytes);
        let longest = ends.entry(start.line).or_insert(end.line);
        *longest = end.line.max(*longest);
    }
    let folds = ends.into_iter().filter(|(start, end)| start < end);
    Some(
        folds
            .map(|(start_line, end_line)| FoldingRange {
                start_line,
                end_line,
                ..Default::default()
            })
            .collect(),
    )
}

fn foldable(scope: Scope<'_>) -> impl Iterator<Item = std::ops::Range<usize>> {
    // From its name, so that a folded item does not hide behind its doc comment.
    let items = scope
        .index
        .symbols
        .iter()
        .map(|symbol| symbol.at.to(symbol.whole));
    let composites = scope
        .index
        .composites
        .iter()
        .map(|composite| composite.whole);
    items
        .chain(composites)
        .map(move |at| scope.bytes(at))
        .chain([scope.block.inside.clone()])
}
