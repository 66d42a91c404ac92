//! Completion.

use std::collections::{BTreeMap, HashSet};

use computon_lang::source::{Cursor, Kind};
use computon_lang::syntax::vocabulary::{ENTRIES, Entry, Place, Role};
use computon_lang::{Point, PortInfo, Symbol, SymbolKind};
use tower_lsp_server::ls_types::*;

use super::{outline_of, target};
use crate::analysis::{Analysis, Scope};

/// What may be typed at a position, the likeliest first.
pub fn complete(analysis: &Analysis, position: Position) -> Option<Vec<CompletionItem>> {
    let (scope, offset) = analysis.at(position)?;
    let cursor = scope.block.cursor(&analysis.text, offset)?;
    let showable = showable(scope, &cursor);
    let available = match &showable {
        Some(values) => &values[..],
        None => point(scope, &cursor).map_or(&[][..], |point| &point.available),
    };
    let mut items = match cursor.place {
        Place::Operand => operands(scope, &cursor, available),
        Place::Value => values(scope, &cursor, available)?,
        Place::Rule | Place::Subject => subjects(scope, &cursor),
        Place::Port => known_ports(scope, &cursor),
        Place::Item | Place::Attribute | Place::Setting | Place::Lint | Place::Sequel(_) => {
            Vec::new()
        }
        Place::Pattern | Place::Other => return None,
    };
    let is_declared = |name| scope.index.symbols.iter().any(|symbol| symbol.name == name);
    for word in ENTRIES.iter().filter(|word| word.fits(cursor.place)) {
        let is_hidden = word.role == Role::BuiltIn && is_declared(word.name);
        if !is_hidden {
            items.push(word_item(word, analysis.abilities.snippets));
        }
    }
    for (rank, item) in items.iter_mut().enumerate() {
        item.sort_text = Some(format!("{rank:06}"));
        if !analysis.abilities.label_details
            && let Some(needs) = item.label_details.take().and_then(|it| it.description)
        {
            item.detail = item
                .detail
                .take()
                .map(|detail| format!("{detail}, {needs}"));
        }
    }
    Some(items)
}

/// In a `#[status(…)]`, the values of the workflow below it that it doesn't list yet.
fn showable(scope: Scope, cursor: &Cursor) -> Option<Vec<PortInfo>> {
    cursor.call.filter(|call| call.name == "status")?;
    let at = cursor.word.start;
    let is_below =
        |it: &Symbol| (scope.bytes(it.whole).start..scope.bytes(it.at).start).contains(&at);
    let owner = scope.index.symbols.iter().position(is_below)?;
    let symbol = &scope.index.symbols[owner];
    let SymbolKind::Workflow { index } = symbol.kind else {
        return Some(Vec::new());
    };
    let points = scope.index.points.iter().filter(|it| it.workflow == index);
    let mentions = scope.index.mentions.iter();
    let written = mentions.filter(|it| it.owner == owner && it.writes);
    let values = points
        .flat_map(|point| &*point.available)
        .chain(written.map(|it| &it.port))
        .chain(&symbol.interface.outputs);
    let mut by_name: BTreeMap<_, _> = values.map(|port| (&port.name, port)).collect();
    for listed in &symbol.interface.status {
        if *listed.name != *scope.spelling(&cursor.word) {
            by_name.remove(&listed.name);
        }
    }
    Some(by_name.into_values().cloned().collect())
}

/// The operand under the cursor, the gap or operand beside it, or else the last before it in its
/// item.
fn point<'a>(scope: Scope<'a>, cursor: &Cursor) -> Option<&'a Point> {
    let at = cursor.word.start;
    let workflows = &scope.block.checked.workflows;
    let workflow = workflows
        .iter()
        .rposition(|workflow| scope.bytes(workflow.at).start < at)?;
    let operator = cursor
        .previous
        .filter(|token| !matches!(token.kind, Kind::Word | Kind::Close(_)));
    let next = scope.tokens(at..usize::MAX).first();
    let points = scope
        .index
        .points
        .iter()
        .filter(|point| point.workflow == workflow);
    if cursor.place == Place::Value {
        // A condition sees what the operand that it guards does.
        let ahead = points
            .clone()
            .filter(|point| scope.bytes(point.at).end >= at);
        if let Some(point) = ahead.min_by_key(|point| scope.bytes(point.at).end) {
            return Some(point);
        }
    }
    points.min_by_key(|point| {
        let bytes = scope.bytes(point.at);
        let is_next = next.is_some_and(|next| next.range.start == bytes.start);
        let is_gap = operator.is_some_and(|operator| operator.range.end == bytes.end);
        (
            !is_gap,
            !is_next,
            bytes.start > at,
            bytes.start.abs_diff(at),
        )
    })
}

/// The values that exist, and where an argument starts, the ports that it could name. Fields and
/// paths are rust-analyzer's to complete.
fn values(scope: Scope, cursor: &Cursor, available: &[PortInfo]) -> Option<Vec<CompletionItem>> {
    let previous = cursor.previous.map(|token| token.kind);
    let before = &scope.analysis.text[..cursor.previous.map_or(0, |token| token.range.end)];
    if before.ends_with("::") || (before.ends_with('.') && !before.ends_with("..")) {
        return None;
    }
    let named = available
        .iter()
        .filter(|port| super::identifier(&port.name).is_some());
    let mut items: Vec<_> = named
        .map(|port| port_item(port, written(&port.name)))
        .collect();
    if matches!(previous, Some(Kind::Open(')') | Kind::Punct(',')))
        && let Some(call) = cursor.call.filter(|call| !call.renames_outputs)
        && let Some(step) = scope.index.symbols.iter().find(|it| it.name == call.name)
    {
        let key = |port: &PortInfo| port_item(port, format!("{} = ", written(&port.name)));
        items.extend(step.interface.inputs.iter().map(key));
    }
    Some(items)
}

/// Steps and workflows. First come those whose inputs all exist, and of them those that are not in
/// use yet and read the latest values.
fn operands(scope: Scope, cursor: &Cursor, available: &[PortInfo]) -> Vec<CompletionItem> {
    let symbols = &scope.index.symbols;
    let owner = symbols
        .iter()
        .rposition(|symbol| scope.bytes(symbol.at).start < cursor.word.start);
    let owner = owner.filter(|owner| matches!(symbols[*owner].kind, SymbolKind::Workflow { .. }));
    let within = owner
        .map(|owner| scope.bytes(symbols[owner].at).start..scope.bytes(symbols[owner].whole).end)
        .unwrap_or_default();
    let uses = scope
        .index
        .uses
        .iter()
        .map(|(at, symbol)| (scope.bytes(*at), *symbol));
    let used: HashSet<_> = uses
        .filter(|(bytes, _)| within.contains(&bytes.start) && *bytes != cursor.word)
        .map(|(_, id)| id)
        .collect();

    let mut ranked = Vec::new();
    for (id, symbol) in symbols
        .iter()
        .enumerate()
        .filter(|(id, _)| Some(*id) != owner)
    {
        let Some(kind) = kind_of(symbol) else {
            continue;
        };
        let age = |input: &PortInfo| available.iter().position(|value| value.name == input.name);
        let inputs = &symbol.interface.inputs;
        let missing: Vec<_> = inputs
            .iter()
            .filter(|input| age(input).is_none())
            .map(|input| &*input.name)
            .collect();
        let latest = inputs.iter().filter_map(age).min().unwrap_or(usize::MAX);
        ranked.push((
            (missing.len(), used.contains(&id), latest),
            symbol_item(symbol, kind, &missing),
        ));
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, item)| item).collect()
}

/// What a rule can name: each step and workflow but the one that it stands on.
fn subjects(scope: Scope, cursor: &Cursor) -> Vec<CompletionItem> {
    let symbols = scope.index.symbols.iter();
    let others = symbols.filter(|it| !scope.bytes(it.whole).contains(&cursor.word.start));
    let item = |symbol| Some(symbol_item(symbol, kind_of(symbol)?, &[]));
    others.filter_map(item).collect()
}

/// There is none for what is no operand.
fn kind_of(symbol: &Symbol) -> Option<CompletionItemKind> {
    match symbol.kind {
        _ if target::is_signal(symbol) => Some(CompletionItemKind::EVENT),
        SymbolKind::Step { .. } => Some(CompletionItemKind::FUNCTION),
        SymbolKind::Workflow { .. } | SymbolKind::Extern => Some(CompletionItemKind::STRUCT),
        SymbolKind::Alias | SymbolKind::Context => None,
    }
}

fn symbol_item(symbol: &Symbol, kind: CompletionItemKind, missing: &[&str]) -> CompletionItem {
    let needs = (!missing.is_empty()).then(|| format!("needs {}", missing.join(", ")));
    CompletionItem {
        label: written(&symbol.name),
        label_details: needs.map(|needs| CompletionItemLabelDetails {
            detail: None,
            description: Some(needs),
        }),
        kind: Some(kind),
        detail: Some(outline_of(&symbol.interface)),
        documentation: (!symbol.docs.is_empty())
            .then(|| Documentation::String(symbol.docs.to_string())),
        ..CompletionItem::default()
    }
}

/// The ports of the block's items, since data flows where a new port has the name of an old one.
fn known_ports(scope: Scope, cursor: &Cursor) -> Vec<CompletionItem> {
    let interfaces = || scope.index.symbols.iter().map(|symbol| &symbol.interface);
    // Outputs come last and so win, since their types have no `&`.
    let ports = interfaces()
        .flat_map(|it| &it.inputs)
        .chain(interfaces().flat_map(|it| &it.outputs));
    let by_name: BTreeMap<_, _> = ports.map(|port| (&port.name, port)).collect();
    // In the snippet of a step, a type follows already.
    let next = scope.tokens(cursor.word.end..usize::MAX).first();
    let has_type = next.is_some_and(|token| token.kind == Kind::Punct(':'));
    let item = |port: &PortInfo| {
        let name = written(&port.name);
        let label = format!("{name}: {}", port.ty);
        let mut item = port_item(port, label);
        if has_type {
            item.insert_text = Some(name);
        }
        item
    };
    by_name.into_values().map(item).collect()
}

fn port_item(port: &PortInfo, label: String) -> CompletionItem {
    CompletionItem {
        kind: Some(CompletionItemKind::VARIABLE),
        ..CompletionItem::new_simple(label, port.ty.to_string())
    }
}

fn word_item(word: &Entry, snippets: bool) -> CompletionItem {
    let text = if snippets {
        word.snippet
    } else {
        word.spelling()
    };
    CompletionItem {
        kind: Some(CompletionItemKind::KEYWORD),
        insert_text: Some(text.to_owned()),
        insert_text_format: snippets.then_some(InsertTextFormat::SNIPPET),
        ..CompletionItem::new_simple(word.name.to_owned(), word.meaning.to_owned())
    }
}

fn written(name: &str) -> String {
    super::identifier(name).unwrap_or_else(|| name.to_owned())
}
