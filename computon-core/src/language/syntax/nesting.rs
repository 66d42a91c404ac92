//! Bounds on pieces of plain Rust, checked before a recursive parser sees them.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use super::cursor::{Token, place, stream, tokens};
use super::{Parsed, syntax};
use crate::language::{Code, Diagnostic, Loc};

/// The most levels of nesting in a workflow, a type, a pattern or a condition.
pub const MAX_DEPTH: usize = 128;

/// The most tokens in one type, pattern or condition. `a + b + …` is as deep a tree as it is long.
pub const MAX_TOKENS: usize = 10_000;

pub fn too_deep(at: impl Into<Loc>, what: &str) -> Diagnostic {
    Diagnostic::new(Code::TooLarge, at, format!("{what} is nested more than {MAX_DEPTH} levels deep"))
}

/// Checks that the tokens are within the bounds, and then that `parser` accepts them as `what`.
pub fn validate<T>(
    piece: &[Token],
    what: &str,
    parser: fn(syn::parse::ParseStream) -> syn::Result<T>,
) -> Parsed<()> {
    if matches!(piece, [only] if only.is_name()) {
        return Ok(());
    }
    check_bounds(piece, what)?;
    // In parentheses, whatever is missing at the end is blamed on the last token rather than the whole block.
    let mut enclosed = Group::new(Delimiter::Parenthesis, stream(piece));
    enclosed.set_span(place(piece).end);
    let inside = |input: syn::parse::ParseStream| {
        let content;
        syn::parenthesized!(content in input);
        parser(&content)
    };
    let Err(error) = syn::parse::Parser::parse2(inside, TokenTree::from(enclosed).into()) else {
        return Ok(());
    };
    let message = error.to_string();
    let (at, message) = match message.strip_prefix("unexpected end of input") {
        Some(_) => (place(piece), format!("this {what} is incomplete")),
        None if message.starts_with("expected one of") => {
            (error.span().into(), format!("this is not a {what}"))
        }
        None => (
            error.span().into(),
            format!("this {what} is not valid Rust: {}", message.replace(", expected `)`", "")),
        ),
    };
    Err(syntax(at, message).into())
}

pub fn check_bounds(piece: &[Token], what: &str) -> Parsed<()> {
    let mut pending: Vec<(TokenStream, usize)> = Vec::new();
    let mut count = 0;
    let mut scan = |level: &[Token], depth: usize, pending: &mut Vec<_>| {
        count += level.len();
        if count > MAX_TOKENS {
            let message = format!("this {what} has more than {MAX_TOKENS} tokens");
            return Err(
                Diagnostic::new(Code::TooLarge, place(piece), message).help("give a part of it a name")
            );
        }
        let mut open = Open::default();
        for (position, token) in level.iter().enumerate() {
            let depth = depth + open.after(token, position.checked_sub(1).map(|before| &level[before]));
            if depth > MAX_DEPTH {
                return Err(too_deep(place(piece), &format!("this {what}")).help("give a part of it a name"));
            }
            if let TokenTree::Group(group) = &token.tree {
                pending.push((group.stream(), depth + 1));
            }
        }
        Ok(())
    };
    scan(piece, 0, &mut pending)?;
    while let Some((inside, depth)) = pending.pop() {
        scan(&tokens(inside), depth, &mut pending)?;
    }
    Ok(())
}

/// An upper bound on the constructs without brackets of their own that a parser is inside of.
#[derive(Default)]
struct Open {
    /// Prefix operators, which end with their operand.
    prefixes: usize,
    /// Closures, assignments and the like, which reach as far to the right as they can.
    greedy: usize,
    /// For each open `<`, the prefixes before it.
    angles: Vec<usize>,
    in_angles: usize,
}

impl Open {
    fn after(&mut self, token: &Token, before: Option<&Token>) -> usize {
        let is_infix = before.is_some_and(Token::ends_operand);
        let follows = |puncts: &str| before.and_then(Token::punct).is_some_and(|it| puncts.contains(it));
        match token.punct() {
            Some(';') => *self = Self::default(),
            Some(',') if self.angles.is_empty() && self.greedy == 0 => self.prefixes = 0,
            Some('<') => {
                self.in_angles += self.prefixes + 1;
                self.angles.push(std::mem::take(&mut self.prefixes) + 1);
            }
            Some('>') if follows("-") => self.greedy += 1,
            Some('>') => self.in_angles -= self.angles.pop().unwrap_or(0),
            Some('&' | '|') if is_infix && (token.is_joint('&') || token.is_joint('|')) => {
                (self.prefixes, self.in_angles) = (0, 0);
                self.angles.clear();
            }
            Some('|') if !is_infix && !before.is_some_and(|it| it.is_joint('|')) => self.greedy += 1,
            Some('|') if !is_infix => self.prefixes += 1,
            Some('=') if !follows("=!") && !token.is_joint('=') => self.greedy += 1,
            Some('@') => self.greedy += 1,
            Some('.') if token.is_joint('.') && !is_infix => self.greedy += 1,
            Some('+' | '/' | '%' | '^' | '|' | '=') if is_infix => self.prefixes = 0,
            Some('&' | '*' | '-' | '!') if !is_infix => self.prefixes += 1,
            Some(_) => {}
            None => self.greedy += usize::from(!token.ends_operand() && !token.is_word("as")),
        }
        self.prefixes + self.greedy + self.in_angles
    }
}
