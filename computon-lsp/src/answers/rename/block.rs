//! The edits that rename a step, a workflow or a port within its block.

use std::collections::BTreeSet;
use std::ops::Range;

use computon_lang::source::{Fragment, name_of};
use computon_lang::wording::snake_case;
use computon_lang::{Mention, Symbol, SymbolKind};

use super::{Edits, body, sorted};
use crate::analysis::Scope;
use crate::answers::identifier;
use crate::answers::target::{self, Target};

/// What changes its name together. An item and the output that is named after it do.
pub struct Family<'a> {
    pub symbol: Option<(usize, &'a Symbol)>,
    pub mentions: Vec<&'a Mention>,
}

impl<'a> Family<'a> {
    pub fn of(scope: Scope<'a>, target: Target) -> Result<Self, String> {
        let all = &scope.index.mentions;
        let symbols = &scope.index.symbols;
        let (mut symbol, port) = match target {
            Target::Symbol(symbol) => {
                let output = all.iter().position(|it| it.implicit && it.owner == symbol);
                (Some(symbol), output)
            }
            Target::Mention(mention) => (None, Some(mention)),
            Target::Composite(_) | Target::Keyword => (None, None),
        };
        let ids = port.map_or_else(BTreeSet::new, |port| target::namesakes(scope, port));
        let mentions: Vec<_> = ids.into_iter().map(|id| &all[id]).collect();
        for output in mentions.iter().filter(|it| it.implicit) {
            let owner = &symbols[output.owner];
            let is_step = matches!(owner.kind, SymbolKind::Step { .. });
            if symbol.is_none() && is_step {
                symbol = Some(output.owner);
            } else if symbol != Some(output.owner) {
                return Err(format!(
                    "the port `{}` is named after `{}`, so rename that, or write its name out",
                    output.port.name, owner.name
                ));
            }
        }
        Ok(Self {
            symbol: symbol.map(|id| (id, &symbols[id])),
            mentions,
        })
    }

    /// The name that its ports get, if it is renamed to `new`.
    pub fn port_name(&self, new: &str) -> Result<String, String> {
        match self.symbol {
            Some((_, symbol)) if !matches!(symbol.kind, SymbolKind::Step { .. }) => {
                let snake = snake_case(&name_of(new));
                identifier(&snake).ok_or_else(|| format!("`{snake}` cannot name its output"))
            }
            _ => Ok(new.to_owned()),
        }
    }

    pub fn edits(&self, scope: Scope, new: &str) -> Result<Edits, String> {
        let mut edits = Edits::new();
        if let Some((id, symbol)) = self.symbol {
            let declaration = scope.bytes(symbol.at);
            if target::is_bound_by_name(symbol) {
                edits.push(binding(scope, symbol, scope.spelling(&declaration)));
            }
            let places = target::uses(scope, id).chain([declaration]);
            edits.extend(places.map(|bytes| (bytes, new.to_owned())));
        }
        for mention in self.mentions.iter().filter(|it| !it.implicit) {
            edits.extend(port_edits(scope, mention, &self.port_name(new)?)?);
        }
        Ok(sorted(edits))
    }
}

fn port_edits(scope: Scope, mention: &Mention, new: &str) -> Result<Edits, String> {
    let old = &*mention.port.name;
    let bytes = scope.bytes(mention.at);
    let Some(rust) = mention.within else {
        let owner = &scope.index.symbols[mention.owner];
        let mut edits = Edits::new();
        if target::is_parameter(scope, owner, bytes.start) {
            edits = body::parameter(scope, owner, old, new)?;
        }
        edits.push((bytes, new.to_owned()));
        return Ok(edits);
    };
    let rust = scope.bytes(rust);
    let kind = if mention.writes {
        Fragment::Pattern
    } else {
        Fragment::Expression
    };
    let mut found = body::variables(scope, rust.clone(), kind, old)
        .ok_or_else(|| format!("`{}` is not valid Rust", scope.spelling(&rust)))?;
    // A pattern binds a name in each alternative. An expression may also call a step of the name.
    found.retain(|it| mention.writes || bytes.contains(&it.bytes.start));
    body::renamed(scope, &rust, &found, new)
}

/// The edit that binds a step to a function, which it found by its own name until now.
pub fn binding(scope: Scope, step: &Symbol, function: &str) -> (Range<usize>, String) {
    let mut symbols = scope.index.symbols.iter();
    let context = symbols.find(|symbol| matches!(symbol.kind, SymbolKind::Context));
    let path = match context.filter(|_| target::is_method(scope, step)) {
        Some(context) => {
            let ty = scope.spelling(&scope.bytes(context.at));
            let ty = ty.strip_prefix("impl ").unwrap_or(ty);
            // rustc infers the arguments of `Deps<impl Store>`, which a path cannot spell.
            let ty = if ty.contains("impl ") {
                ty.split('<').next().unwrap_or(ty)
            } else {
                ty
            };
            format!("{}::{function}", ty.replacen('<', "::<", 1))
        }
        None => function.to_owned(),
    };
    let whole = scope.bytes(step.whole);
    let end = whole.end - usize::from(scope.spelling(&whole).ends_with(';'));
    (end..end, format!(" = {path}"))
}
