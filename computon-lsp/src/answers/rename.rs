//! Renaming of steps, workflows and ports.

use std::collections::BTreeSet;
use std::ops::Range;

use computon_lang::source::{self, Block, Fragment, Variable};
use computon_lang::{self as language, Symbol, SymbolKind};
use tower_lsp_server::ls_types::{self as lsp, Position, WorkspaceEdit};

use super::identifier;
use super::target::{self, Target};
use crate::analysis::{Analysis, Scope};

type Edits = Vec<(Range<usize>, String)>;

/// What changes its name together. A step and the output that is named after it do.
struct Family {
    symbol: Option<usize>,
    mentions: BTreeSet<usize>,
}

pub fn prepare(analysis: &Analysis, position: Position) -> Option<lsp::Range> {
    let (scope, target, bytes) = target::at(analysis, position)?;
    family(scope, target).map(|_| analysis.document.range(&bytes))
}

/// The edit, or why it is refused, if there is something of ours to rename at the position.
pub fn rename(
    analysis: &Analysis,
    position: Position,
    name: &str,
) -> Option<Result<WorkspaceEdit, String>> {
    let (scope, target, bytes) = target::at(analysis, position)?;
    let family = family(scope, target)?;
    let new = identifier(name).ok_or_else(|| format!("`{name}` is not a name"));
    let edits = new.and_then(|new| edits(scope, &family, scope.spelling(&bytes), &new));
    Some(edits.map(|edits| analysis.edit(&edits)))
}

fn family(scope: Scope, target: Target) -> Option<Family> {
    let all = &scope.index.mentions;
    let (symbol, port) = match target {
        Target::Symbol(symbol) => (
            Some(symbol),
            all.iter().position(|it| it.implicit && it.owner == symbol),
        ),
        Target::Mention(mention) => (None, Some(mention)),
        Target::Composite(_) | Target::Keyword => return None,
    };
    let mentions = port
        .map(|port| target::namesakes(scope, port))
        .unwrap_or_default();
    let symbol = symbol.or(mentions
        .iter()
        .find(|id| all[**id].implicit)
        .map(|id| all[*id].owner));
    let is_ours = |id: usize| {
        matches!(
            scope.index.symbols[id].kind,
            SymbolKind::Step { .. } | SymbolKind::Workflow { .. }
        )
    };
    symbol
        .is_none_or(is_ours)
        .then_some(Family { symbol, mentions })
}

fn edits(scope: Scope, family: &Family, old: &str, new: &str) -> Result<Edits, String> {
    let mut edits = Edits::new();
    if old == new {
        return Ok(edits);
    }
    if let Some(id) = family.symbol {
        let symbol = &scope.index.symbols[id];
        edits.extend(
            target::uses(scope, id)
                .chain([scope.bytes(symbol.at)])
                .map(|bytes| (bytes, new.to_owned())),
        );
        edits.extend(binding(scope, symbol, old));
    }
    for mention in family.mentions.iter().map(|id| &scope.index.mentions[*id]) {
        let (bytes, owner) = (scope.bytes(mention.at), &scope.index.symbols[mention.owner]);
        if let SymbolKind::Extern = owner.kind {
            return Err(format!(
                "`{old}` is a port of `{}`, which is declared elsewhere",
                owner.name
            ));
        }
        if let SymbolKind::Step {
            body: Some(body), ..
        } = owner.kind
            && is_parameter(scope, owner, bytes.start)
        {
            let renamed = in_body(scope, scope.bytes(body), old, new);
            edits.extend(renamed.map_err(|why| format!("the body of `{}` {why}", owner.name))?);
        }
        let Some(rust) = mention.within else {
            edits.push((bytes, new.to_owned()));
            continue;
        };
        let kind = if mention.writes {
            Fragment::Pattern
        } else {
            Fragment::Expression
        };
        let found = variables(scope, scope.bytes(rust), kind, old).unwrap_or_default();
        // A pattern binds a name in each alternative, and an expression may also call a step of the
        // name.
        let is_whole = mention.writes || family.symbol.is_some();
        let is_meant = |it: &&Variable| is_whole || bytes.contains(&it.bytes.start);
        edits.extend(
            found
                .iter()
                .filter(is_meant)
                .map(|it| renamed(scope, it, new)),
        );
    }
    edits.sort_by_key(|(bytes, _)| bytes.start);
    edits.dedup();
    match harm(scope, &edits) {
        Some(harm) => Err(format!("cannot rename `{old}` to `{new}`: {harm}")),
        None => Ok(edits),
    }
}

/// The places where some Rust reads a variable from outside, or where a pattern binds it.
fn variables(
    scope: Scope,
    rust: Range<usize>,
    kind: Fragment,
    name: &str,
) -> Option<Vec<Variable>> {
    let mut found = source::variables(scope.spelling(&rust), kind)?;
    found.retain(|variable| variable.word == name.trim_start_matches("r#"));
    for variable in &mut found {
        variable.bytes = rust.start + variable.bytes.start..rust.start + variable.bytes.end;
        variable.shorthand = variable.shorthand.map(|start| rust.start + start);
    }
    Some(found)
}

fn renamed(scope: Scope, variable: &Variable, new: &str) -> (Range<usize>, String) {
    let bytes = variable.bytes.clone();
    match variable.shorthand {
        Some(start) => {
            let field = scope.spelling(&bytes);
            let modifiers = scope.spelling(&(start..bytes.start));
            (start..bytes.end, format!("{field}: {modifiers}{new}"))
        }
        None if variable.is_quoted => (bytes, new.trim_start_matches("r#").to_owned()),
        None => (bytes, new.to_owned()),
    }
}

/// The edits that rename a parameter in the body of its step, or what is wrong with that body.
fn in_body(scope: Scope, body: Range<usize>, old: &str, new: &str) -> Result<Edits, String> {
    let found = variables(scope, body.clone(), Fragment::Expression, old);
    let found = found.ok_or("is not valid Rust, or is too large")?;
    let mut edits: Edits = found.iter().map(|it| renamed(scope, it, new)).collect();
    edits.sort_by_key(|(bytes, _)| bytes.start);

    // The new name must neither hide something that the body reads, nor be hidden where it is read.
    let count = |text: &str| {
        let all = source::variables(text, Fragment::Expression)?;
        let word = new.trim_start_matches("r#");
        Some(all.iter().filter(|it| it.word == word).count())
    };
    let before = count(scope.spelling(&body));
    let after = applied(&scope.analysis.text, body, &edits).and_then(|text| count(&text));
    if before != Some(0) || after != Some(edits.len()) {
        return Err(format!("already uses the name `{new}`"));
    }
    Ok(edits)
}

/// A part of some text after edits, which lie within it and are in order.
fn applied(text: &str, part: Range<usize>, edits: &Edits) -> Option<String> {
    let mut edited = String::new();
    let mut copied = part.start;
    for (bytes, new) in edits {
        edited.extend([text.get(copied..bytes.start)?, new]);
        copied = bytes.end;
    }
    Some(edited + text.get(copied..part.end)?)
}

/// Whether a port's name stands among a step's inputs, rather than its outputs.
fn is_parameter(scope: Scope, step: &Symbol, offset: usize) -> bool {
    let name = scope.bytes(step.at);
    let mut depth = 0;
    let leaves_list = |token: &source::Token| {
        depth += i32::from(matches!(token.kind, source::Kind::Open(_)));
        depth -= i32::from(matches!(token.kind, source::Kind::Close(_)));
        depth == 0 && !token.kind.is_comment()
    };
    offset > name.end && !scope.tokens(name.end..offset).iter().any(leaves_list)
}

/// For a step that finds its function by its own name, the edit that keeps it bound to that
/// function.
fn binding(scope: Scope, step: &Symbol, old: &str) -> Option<(Range<usize>, String)> {
    let SymbolKind::Step {
        bound_by_name: true,
        ..
    } = step.kind
    else {
        return None;
    };
    let whole = scope.bytes(step.whole);
    let is_method = scope
        .tokens(whole.clone())
        .iter()
        .any(|token| scope.spelling(&token.range) == "self");
    let context = scope
        .index
        .symbols
        .iter()
        .find(|symbol| matches!(symbol.kind, SymbolKind::Context));
    let path = match context.filter(|_| is_method) {
        Some(context) => {
            let ty = scope.spelling(&scope.bytes(context.at));
            format!(
                "{}::{old}",
                ty.strip_prefix("impl ")
                    .unwrap_or(ty)
                    .replacen('<', "::<", 1)
            )
        }
        None => old.to_owned(),
    };
    let end = whole.end - usize::from(scope.spelling(&whole).ends_with(';'));
    Some((end..end, format!(" = {path}")))
}

/// What the edits would break, found by checking their result. In a block that is already wrong, a
/// change of wiring may be the very point.
fn harm(scope: Scope, edits: &Edits) -> Option<String> {
    let text = &scope.analysis.text;
    let renamed = applied(text, 0..text.len(), edits)?;
    let blocks = source::blocks(&renamed);
    let after = blocks.iter().find(|block| block.name == scope.block.name)?;
    let clashes = |block: &Block| {
        block
            .reports
            .iter()
            .filter(|it| it.code == language::Code::DuplicateName)
            .count()
    };
    if scope.block.has_errors() {
        return (clashes(after) > clashes(scope.block)).then(|| "that name is taken".to_owned());
    }
    let links = |block: &Block| block.index().links.iter().copied().collect::<BTreeSet<_>>();
    let error = after
        .reports
        .iter()
        .find(|report| !report.code.is_warning())
        .map(|report| report.message.clone());
    error.or_else(|| {
        (links(after) != links(scope.block)).then(|| "other values would be read".to_owned())
    })
}
