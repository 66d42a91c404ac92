//! Semantic tokens.

use computon_lang::{Loc, Symbol, SymbolKind};
use tower_lsp_server::ls_types::*;

use crate::analysis::{Analysis, Scope};

/// The kinds of token, in the order of the legend.
#[derive(Clone, Copy)]
enum Class {
    Keyword,
    Operator,
    Step,
    Workflow,
    Type,
    Port,
}

pub fn legend() -> SemanticTokensLegend {
    use SemanticTokenType as Type;
    SemanticTokensLegend {
        token_types: vec![
            Type::KEYWORD,
            Type::OPERATOR,
            Type::FUNCTION,
            Type::STRUCT,
            Type::TYPE,
            Type::PARAMETER,
        ],
        token_modifiers: vec![SemanticTokenModifier::DECLARATION],
    }
}

pub fn tokens(analysis: &Analysis) -> Option<SemanticTokens> {
    let mut classified = analysis.gather(|scope| {
        classify(scope).map(move |(at, class, declares)| (scope.range(at), class, declares))
    })?;
    classified.sort_by_key(|(range, ..)| range.start);
    let mut data = Vec::new();
    let mut last = Range::default();
    for (range @ Range { start, end }, class, declares) in classified {
        // Tokens may neither overlap nor span lines.
        if start >= last.end && start.line == end.line && start < end {
            let same_line = start.line == last.start.line;
            data.push(SemanticToken {
                delta_line: start.line - last.start.line,
                delta_start: start.character - if same_line { last.start.character } else { 0 },
                length: end.character - start.character,
                token_type: class as u32,
                token_modifiers_bitset: declares.into(),
            });
            last = range;
        }
    }
    Some(SemanticTokens {
        result_id: None,
        data,
    })
}

/// Each place with its class and whether it declares. The first entry for a place counts.
fn classify(scope: Scope<'_>) -> impl Iterator<Item = (Loc, Class, bool)> {
    let index = scope.index;
    let class = |symbol: &Symbol| match symbol.kind {
        SymbolKind::Step { .. } => Class::Step,
        SymbolKind::Workflow { .. } | SymbolKind::Extern => Class::Workflow,
        SymbolKind::Alias | SymbolKind::Context => Class::Type,
    };
    let declarations = index
        .symbols
        .iter()
        .map(move |symbol| (symbol.at, class(symbol), true));
    let uses = index
        .uses
        .iter()
        .map(move |(at, symbol)| (*at, class(&index.symbols[*symbol]), false));
    let ports = index
        .mentions
        .iter()
        .map(|mention| (mention.at, Class::Port, mention.writes));
    let keywords = index.keywords.iter().map(|at| (*at, Class::Keyword, false));
    let operators = index
        .composites
        .iter()
        .map(|composite| (composite.at, Class::Operator, false));
    declarations
        .chain(uses)
        .chain(ports)
        .chain(keywords)
        .chain(operators)
}
