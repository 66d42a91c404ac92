//! What the cursor is on, and everything else that goes by the same name.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use computon_lang::source::{Kind, Token};
use computon_lang::{Mention, Symbol, SymbolKind};
use tower_lsp_server::ls_types::Position;

use crate::analysis::{Analysis, Scope, touches};
use crate::project::fields::Side;
use crate::project::items::Namespace;

/// An index into one of the lists of a block's `Index`.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    Symbol(usize),
    Mention(usize),
    Composite(usize),
    Keyword,
}

/// The items and ports of a block, by the offsets at which they are named.
pub type Names = HashMap<usize, (Target, Range<usize>)>;

/// The thing at a position, and its bytes there.
pub fn at(analysis: &Analysis, position: Position) -> Option<(Scope<'_>, Target, Range<usize>)> {
    let (scope, offset) = analysis.at(position)?;
    // Where two things meet, as in `a>>b`, the one after the cursor wins.
    let (target, bytes) = all(scope)
        .filter(|(_, bytes)| touches(bytes, offset))
        .min_by_key(|(_, bytes)| bytes.end == offset)?;
    Some((scope, target, bytes))
}

/// The item or port whose name starts at an offset.
pub fn named_at(scope: Scope, offset: usize) -> Option<(Target, Range<usize>)> {
    let names = scope.names().get_or_init(|| {
        let mut names = HashMap::new();
        for (target, bytes) in all(scope) {
            if let Target::Symbol(_) | Target::Mention(_) = target {
                names.entry(bytes.start).or_insert((target, bytes));
            }
        }
        names
    });
    names.get(&offset).cloned()
}

/// The item whose name in its declaration starts at an offset.
pub fn declared_at(scope: Scope<'_>, offset: usize) -> Option<&Symbol> {
    let (Target::Symbol(symbol), _) = named_at(scope, offset)? else {
        return None;
    };
    Some(&scope.index.symbols[symbol]).filter(|symbol| scope.bytes(symbol.at).start == offset)
}

/// All that a cursor can be on.
fn all(scope: Scope<'_>) -> impl Iterator<Item = (Target, Range<usize>)> {
    let index = scope.index;
    let declarations = index
        .symbols
        .iter()
        .enumerate()
        .map(|(id, symbol)| (symbol.at, Target::Symbol(id)));
    let uses = index.uses.iter().map(|(at, id)| (*at, Target::Symbol(*id)));
    // A name in a format string has the place of the whole string.
    let mentions = index.mentions.iter().enumerate();
    let mentions = mentions.filter(move |(_, it)| {
        it.within.is_none() || !scope.spelling(&scope.bytes(it.at)).contains('"')
    });
    let mentions = mentions.map(|(id, mention)| (mention.at, Target::Mention(id)));
    let composites = index
        .composites
        .iter()
        .enumerate()
        .map(|(id, it)| (it.at, Target::Composite(id)));
    let keywords = index.keywords.iter().map(|at| (*at, Target::Keyword));
    declarations
        .chain(uses)
        .chain(mentions)
        .chain(composites)
        .chain(keywords)
        .map(move |(at, target)| (target, scope.bytes(at)))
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

/// Whether a port's name stands among an item's inputs, rather than its outputs.
pub fn is_parameter(scope: Scope, item: &Symbol, offset: usize) -> bool {
    parameters(scope, item)
        .iter()
        .any(|token| token.range.start == offset)
}

/// The tokens between the parentheses around an item's inputs.
fn parameters<'a>(scope: Scope<'a>, item: &Symbol) -> &'a [Token] {
    let name = item.origin.unwrap_or(item.at);
    let rest = scope.tokens(scope.bytes(name).end..scope.bytes(item.whole).end);
    let ends_name = |token: &Token| matches!(token.kind, Kind::Open(_) | Kind::Punct('=' | '-'));
    let start = rest.iter().position(ends_name);
    let Some(start) = start.filter(|it| rest[*it].kind == Kind::Open(')')) else {
        return &[];
    };
    let mut depth = 0;
    let is_inside = |token: &&Token| {
        depth += i32::from(matches!(token.kind, Kind::Open(_)));
        depth -= i32::from(matches!(token.kind, Kind::Close(_)));
        depth > 0
    };
    let length = rest[start..].iter().take_while(is_inside).count();
    &rest[start + 1..start + length]
}

/// Whether a step takes `&self`.
pub fn is_method(scope: Scope, step: &Symbol) -> bool {
    let mut first = parameters(scope, step)
        .iter()
        .take_while(|it| it.kind != Kind::Punct(':'));
    first.any(|token| scope.spelling(&token.range) == "self")
}

/// Whether it is a step that calls the function or method of its own name.
pub fn is_bound_by_name(symbol: &Symbol) -> bool {
    matches!(
        symbol.kind,
        SymbolKind::Step {
            bound_by_name: true,
            ..
        }
    )
}

/// Whether it is declared in another block, under the same name.
pub fn is_imported(scope: Scope, symbol: &Symbol) -> bool {
    symbol
        .origin
        .is_some_and(|origin| scope.bytes(origin) == scope.bytes(symbol.at))
}

/// Whether it is declared with `use`.
pub fn is_use(scope: Scope, symbol: &Symbol) -> bool {
    is_declared_with(scope, symbol, "use")
}

pub fn is_public(scope: Scope, symbol: &Symbol) -> bool {
    is_declared_with(scope, symbol, "pub")
}

fn is_declared_with(scope: Scope, symbol: &Symbol, word: &str) -> bool {
    let header = scope.tokens(scope.bytes(symbol.whole).start..scope.bytes(symbol.at).start);
    header
        .iter()
        .any(|token| scope.spelling(&token.range) == word)
}

/// The `use` or `extern workflow` whose path ends in the word at an offset.
pub fn importer_at(scope: Scope<'_>, offset: usize) -> Option<&Symbol> {
    let is_here = |origin| scope.bytes(origin).start == offset;
    scope
        .index
        .symbols
        .iter()
        .find(|symbol| symbol.origin.is_some_and(is_here))
}

/// If a symbol stands for an item outside its block, the kind of that item.
pub fn bound_namespace(scope: Scope, symbol: &Symbol) -> Option<Namespace> {
    match (symbol.origin, symbol.kind) {
        (Some(_), SymbolKind::Step { .. }) => Some(Namespace::Step),
        (Some(_), _) => Some(Namespace::Type),
        (None, _) if is_bound_by_name(symbol) && !is_method(scope, symbol) => {
            Some(Namespace::Function)
        }
        (None, _) => None,
    }
}

pub fn has_implicit_output(scope: Scope, symbol: &Symbol) -> bool {
    let is_its = |it: &Mention| std::ptr::eq(&scope.index.symbols[it.owner], symbol);
    scope
        .index
        .mentions
        .iter()
        .any(|it| it.implicit && is_its(it))
}

/// The side of its item on which a port of a signature stands.
pub fn side_of(scope: Scope, port: &Mention) -> Side {
    let owner = &scope.index.symbols[port.owner];
    if is_parameter(scope, owner, scope.bytes(port.at).start) {
        Side::Input
    } else {
        Side::Output
    }
}

/// The place that gives a port of a workflow its name: in its signature, or else in that of a step.
pub fn port_of(scope: Scope, symbol: &Symbol, side: Side, name: &str) -> Option<Range<usize>> {
    let checked = &scope.block.checked;
    let at = scope.bytes(symbol.at);
    let mut items = checked.block.items.iter();
    let item = items.find(|item| scope.bytes((&item.name).into()) == at)?;
    let (inputs, outputs) = match symbol.kind {
        SymbolKind::Workflow { index } => {
            let ports = &checked.workflows[index].ports;
            (&ports.inputs, &ports.outputs)
        }
        _ => {
            let signature = item.signature.as_ref()?;
            (&signature.inputs, &signature.outputs)
        }
    };
    let mut names: Vec<_> = match side {
        Side::Input => inputs.iter().map(|port| &port.name).collect(),
        Side::Output | Side::Signal => outputs.iter().map(|port| &port.name).collect(),
        Side::Status => item.attributes.status.iter().collect(),
    };
    names.retain(|it| *it.word.text == *name);
    Some(scope.bytes((*names.first()?).into()))
}

pub fn is_signal(symbol: &Symbol) -> bool {
    matches!(symbol.kind, SymbolKind::Step { is_signal, .. } if is_signal)
}

pub fn has_body(symbol: &Symbol) -> bool {
    matches!(symbol.kind, SymbolKind::Step { body: Some(_), .. })
}
