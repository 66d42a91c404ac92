//! The arguments of a macro, which have no tree until we guess their grammar.
//!
//! The standard macros are known. Any other is read as expressions, or else as statements, or else
//! piece by piece, as `json!({ "id": id })` needs. A wrong guess is never silent. A name that is
//! missed stays as it is, and rustc finds no such variable. A name that the macro binds but we take
//! for a value is either left alone, replaced at each of its places alike, or replaced by what is
//! no pattern.

use proc_macro2::{TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::visit::Visit;
use syn::{Expr, Pat, Token};

use super::scopes::Resolver;
use super::{Position, bare_name, format, number};
use crate::syntax::cursor::{self, is_path_colon, stream, tokens};

/// What is known of a macro by its name.
#[derive(Clone, Copy)]
enum Grammar {
    /// Expressions, of which this one is a format string.
    Formats(usize),
    /// Expressions whose strings are only strings.
    Values,
    /// An expression, and a pattern with its guard.
    Matches,
    /// Tokens that are never evaluated.
    Inert,
    Unknown,
}

impl Grammar {
    fn of(name: &str) -> Self {
        match name {
            "format" | "format_args" | "print" | "println" | "eprint" | "eprintln" | "panic"
            | "todo" | "unimplemented" | "unreachable" | "anyhow" | "eyre" | "format_err" => {
                Self::Formats(0)
            }
            "write" | "writeln" | "assert" | "debug_assert" => Self::Formats(1),
            "assert_eq" | "assert_ne" | "debug_assert_eq" | "debug_assert_ne" => Self::Formats(2),
            "vec" | "dbg" | "concat" => Self::Values,
            "matches" => Self::Matches,
            "cfg" | "stringify" => Self::Inert,
            _ => Self::Unknown,
        }
    }
}

impl Resolver {
    pub(super) fn macro_call(&mut self, call: &syn::Macro) {
        let name = call.path.segments.last().and_then(|it| number(&it.ident));
        let grammar = Grammar::of(name.map_or("", |token| self.found.word(token)));
        if let Grammar::Inert = grammar {
            return;
        }
        if let Grammar::Matches = grammar
            && let Ok((subject, pattern, guard)) = call.parse_body_with(matches_arguments)
        {
            self.visit_expr(&subject);
            self.scoped(|this| {
                this.bind(&pattern);
                if let Some(guard) = &guard {
                    this.visit_expr(guard);
                }
            });
        } else if let Ok(list) = call.parse_body_with(Punctuated::parse_terminated) {
            self.arguments(&list, grammar);
        } else if let Ok(statements) = call.parse_body_with(syn::Block::parse_within) {
            self.statements(&statements);
        } else {
            self.pieces(call.tokens.clone(), grammar);
        }
    }

    fn arguments(&mut self, list: &Punctuated<Expr, Token![,]>, grammar: Grammar) {
        let keys: Vec<_> = list.iter().filter_map(keyed).map(|(key, _)| key).collect();
        for (index, argument) in list.iter().enumerate() {
            match (grammar, string(argument)) {
                (Grammar::Formats(at), Some(token)) if at == index => {
                    self.holes(token, &keys, Position::Formatted);
                }
                (Grammar::Unknown, Some(token)) => self.holes(token, &keys, Position::Quoted),
                _ => self.argument(argument),
            }
        }
    }

    fn argument(&mut self, argument: &Expr) {
        let value = keyed(argument).map_or(argument, |(_, value)| value);
        self.scoped(|this| this.visit_expr(value));
    }

    /// Reads the names in a format string, but for those that an argument gives.
    fn holes(&mut self, token: usize, keys: &[usize], position: Position) {
        let keys: std::collections::HashSet<_> = keys
            .iter()
            .map(|key| self.found.word(*key).to_owned())
            .collect();
        for (word, bytes) in format::names(&self.found.tokens[token].tree.to_string()) {
            if !keys.contains(&word) {
                self.read(token, word, Some(bytes), position);
            }
        }
    }

    /// Visits each piece between separators as an expression, or token by token if it is none.
    fn pieces(&mut self, inside: TokenStream, grammar: Grammar) {
        let level = tokens(inside);
        let mut keys = Vec::new();
        let mut strings = Vec::new();
        for piece in split(&level) {
            let parse = |input: ParseStream| input.parse::<Expr>();
            match parse.parse2(stream(&level[piece.clone()])) {
                // `name: …` is a key.
                Ok(only) if bare_name(&only).is_some() && is_key(&level, piece.start) => {}
                Ok(argument) => {
                    keys.extend(keyed(&argument).map(|(key, _)| key));
                    strings.extend(string(&argument));
                    self.argument(&argument);
                }
                Err(_) => piece.for_each(|position| self.loose(&level, position, &mut strings)),
            }
        }
        if !matches!(grammar, Grammar::Values) {
            for token in strings {
                self.holes(token, &keys, Position::Quoted);
            }
        }
    }

    /// Visits a token that is part of no expression.
    fn loose(&mut self, level: &[cursor::Token], position: usize, strings: &mut Vec<usize>) {
        let token = &level[position];
        match &token.tree {
            TokenTree::Group(group) => {
                let statements = syn::Block::parse_within.parse2(group.stream());
                match statements {
                    Ok(statements) => self.statements(&statements),
                    Err(_) => self.pieces(group.stream(), Grammar::Values),
                }
            }
            TokenTree::Literal(literal) => {
                strings.extend(literal_number(&syn::Lit::new(literal.clone())));
            }
            _ if token.is_word("await") => self.awaited(),
            _ if token.is_word("return") => self.exit(token.span(), "`return`"),
            _ if token.is('?') && position > 0 && level[position - 1].ends_operand() => {
                self.exit(token.span(), "`?`");
            }
            _ => {
                if let Some(name) = loose_name(level, position) {
                    self.name(name);
                }
            }
        }
    }
}

fn matches_arguments(input: ParseStream) -> syn::Result<(Expr, Pat, Option<Expr>)> {
    let subject = input.parse()?;
    input.parse::<Token![,]>()?;
    let pattern = Pat::parse_multi_with_leading_vert(input)?;
    let guard = match input.parse::<Option<Token![if]>>()? {
        Some(_) => Some(input.parse()?),
        None => None,
    };
    input.parse::<Option<Token![,]>>()?;
    Ok((subject, pattern, guard))
}

/// The two halves of `key = value`.
fn keyed(argument: &Expr) -> Option<(usize, &Expr)> {
    match argument {
        Expr::Assign(assign) => Some((bare_name(&assign.left)?, &assign.right)),
        _ => None,
    }
}

/// The number of the string literal that an expression is.
fn string(expression: &Expr) -> Option<usize> {
    match expression {
        Expr::Lit(literal) => literal_number(&literal.lit),
        _ => None,
    }
}

fn literal_number(literal: &syn::Lit) -> Option<usize> {
    match literal {
        syn::Lit::Str(text) => text.value().parse().ok(),
        _ => None,
    }
}

/// The pieces between `,`, `;`, `:` and `=>`. Those in a turbofish or a closure's parameters don't
/// count.
fn split(level: &[cursor::Token]) -> Vec<std::ops::Range<usize>> {
    let mut pieces = Vec::new();
    let mut start = 0;
    let mut angles = 0_usize;
    let mut in_parameters = false;
    for (position, token) in level.iter().enumerate() {
        let before = level[start..position].last();
        let follows = |punct| before.is_some_and(|before| before.is_joint(punct));
        let is_arrow = token.is('>') && follows('=');
        if token.is('<') && (angles > 0 || before.is_some_and(|before| before.is(':'))) {
            angles += 1;
        } else if token.is('>') && angles > 0 && !follows('-') {
            angles -= 1;
        } else if token.is('|') {
            let is_operator = before.is_some_and(cursor::Token::ends_operand) || follows('|');
            in_parameters = !in_parameters && !is_operator;
        } else if angles == 0 && !in_parameters {
            let is_colon = token.is(':') && !is_path_colon(level, position);
            if token.is(',') || token.is(';') || is_colon || is_arrow {
                pieces.push(start..position - usize::from(is_arrow));
                start = position + 1;
            }
        }
    }
    pieces.push(start..level.len());
    pieces
}

fn is_key(level: &[cursor::Token], position: usize) -> bool {
    level.get(position + 1).is_some_and(|next| next.is(':'))
}

/// The number of a name that may be a variable: no field, key, macro or part of a path.
fn loose_name(level: &[cursor::Token], position: usize) -> Option<usize> {
    let TokenTree::Ident(ident) = &level[position].tree else {
        return None;
    };
    let is_member = match &level[..position] {
        [.., first, second] if first.is_joint('.') && second.is('.') => false,
        [.., last] => last.is('.') || last.is('$') || is_path_colon(level, position - 1),
        [] => false,
    };
    let leads_on = match &level[position + 1..] {
        [first, second, ..] if second.is('=') && (first.is_joint('!') || first.is_joint('=')) => {
            false
        }
        [first, second, ..] if first.is_joint('=') && second.is('>') => false,
        [next, ..] => next.is(':') || next.is('!') || next.is('='),
        [] => false,
    };
    number(ident).filter(|_| !is_member && !leads_on)
}

/// Every such name among some tokens, however deep.
pub(super) fn loose_names(inside: TokenStream) -> Vec<usize> {
    let level = tokens(inside);
    let mut names = Vec::new();
    for (position, token) in level.iter().enumerate() {
        match &token.tree {
            TokenTree::Group(group) => names.extend(loose_names(group.stream())),
            _ => names.extend(loose_name(&level, position)),
        }
    }
    names
}
