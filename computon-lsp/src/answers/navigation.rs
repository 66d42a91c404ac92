//! Definitions, references and highlights.

use std::ops::Range;

use computon_lang::Symbol;
use tower_lsp_server::ls_types::{DocumentHighlight, DocumentHighlightKind, Location, Position};

use super::target::{self, Target};
use crate::analysis::{Analysis, Scope};
use crate::project::items::{self, Meaning, Name, Namespace};
use crate::project::usages::{self, Usage};
use crate::project::{File, Place, Project};

/// An item's declaration, or the writers of a port. What is declared in another file leads there.
pub fn definitions(project: &Project, position: Position) -> Option<Vec<Location>> {
    let file = &*project.current;
    let (scope, target, bytes) = target::at(file.analysis(), position)?;
    let places = match target {
        Target::Symbol(symbol) => {
            let symbol = &scope.index.symbols[symbol];
            let declaration = scope.bytes(symbol.at);
            if (symbol.origin.is_some() || bytes == declaration)
                && let Meaning::Declared(origin) = usages::origin(project, file, scope, symbol)
            {
                return Some(vec![project.file(&origin.uri)?.location(&origin.bytes)]);
            }
            vec![declaration]
        }
        Target::Mention(mention) => match target::writers(scope, mention) {
            writers if writers.is_empty() => vec![bytes],
            writers => writers
                .into_iter()
                .map(|writer| scope.bytes(scope.index.mentions[writer].at))
                .collect(),
        },
        Target::Composite(_) | Target::Keyword => return None,
    };
    Some(places.iter().map(|bytes| file.location(bytes)).collect())
}

/// The places in all files that are known to name the thing at a position. rust-analyzer adds those
/// that it takes types to find.
pub fn references(
    project: &Project,
    position: Position,
    with_declaration: bool,
) -> Option<Vec<Location>> {
    let place = declaration(project, position)?;
    let file = project.file(&place.uri)?;
    let scope = file.analysis().scope_at(place.bytes.start)?;
    let (target, _) = target::named_at(scope, place.bytes.start)?;
    let own = occurrences(scope, target)?;
    let wanted = own
        .iter()
        .filter(|(_, declares)| with_declaration || !declares);
    let mut locations: Vec<_> = wanted.map(|(bytes, _)| file.location(bytes)).collect();

    let found = match target {
        Target::Symbol(symbol) => of_symbol(project, &file, scope, &scope.index.symbols[symbol]),
        Target::Mention(mention) => {
            let name = &scope.index.mentions[mention].port.name;
            of_port(project, &file, scope, name, &own)
        }
        Target::Composite(_) | Target::Keyword => Vec::new(),
    };
    for usage in found.into_iter().filter(|usage| usage.is_certain) {
        locations.push(usage.location);
        locations.extend(usage.operands);
    }
    Some(locations)
}

/// The name in a block that the word at a position is, or refers to.
fn declaration(project: &Project, position: Position) -> Option<Place> {
    let file = &*project.current;
    if let Some((scope, target, bytes)) = target::at(file.analysis(), position) {
        if let Target::Symbol(symbol) = target
            && let symbol = &scope.index.symbols[symbol]
            && symbol.origin.is_some()
            && let Meaning::Declared(origin) = usages::origin(project, file, scope, symbol)
        {
            return Some(origin);
        }
        return Some(file.place(bytes));
    }
    let token = file.rust().word_at(file.document.offset(position))?;
    let name = file.rust().name(token);
    let is_in_block = |stem: &String| project.files_with(&["computon", stem]).next().is_some();
    items::stems(&name).into_iter().find(is_in_block)?;
    [Namespace::Function, Namespace::Type]
        .into_iter()
        .find_map(
            |namespace| match Name::new(project, &name, namespace).meaning(file, token) {
                Meaning::Declared(place) => Some(place),
                Meaning::Other | Meaning::Unknown => None,
            },
        )
}

fn of_symbol(project: &Project, file: &File, scope: Scope, symbol: &Symbol) -> Vec<Usage> {
    let declaration = file.place(scope.bytes(symbol.at));
    let mut found = Vec::new();
    for (name, namespace) in items::generated(scope, symbol) {
        // Each search reads every file with the word, and no `use` can name a private step.
        let is_in_reach = namespace != Namespace::Step || target::is_public(scope, symbol);
        // Outside its block, a signal goes by the name of its struct.
        if (name == symbol.name || target::is_signal(symbol)) && is_in_reach {
            found.extend(usages::of_item(project, &declaration, &name, namespace));
        }
    }
    if target::has_body(symbol) && target::is_method(scope, symbol) {
        found.extend(usages::of_method(project, scope, symbol));
    }
    found
}

/// The fields that a port is, in the structs of its block's workflows and signals.
fn of_port(
    project: &Project,
    file: &File,
    scope: Scope,
    name: &str,
    mentions: &[(Range<usize>, bool)],
) -> Vec<Usage> {
    let mut found = Vec::new();
    for workflow in &scope.index.symbols {
        for side in usages::sides_with(workflow, name) {
            let port = target::port_of(scope, workflow, side, name);
            if mentions
                .iter()
                .any(|(bytes, _)| Some(bytes) == port.as_ref())
            {
                let declaration = file.place(scope.bytes(workflow.at));
                found.extend(usages::of_field(
                    project,
                    &declaration,
                    &workflow.name,
                    side,
                    name,
                ));
            }
        }
    }
    found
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
    let (scope, target, _) = target::at(analysis, position)?;
    Some(
        occurrences(scope, target)?
            .into_iter()
            .map(highlight)
            .collect(),
    )
}

/// Each place in its block that names a thing, in order, and whether it declares or writes it.
fn occurrences(scope: Scope, target: Target) -> Option<Vec<(Range<usize>, bool)>> {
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
