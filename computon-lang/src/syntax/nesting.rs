//! Bounds on pieces of plain Rust, checked before a recursive parser sees them.

use std::borrow::Cow;

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use super::cursor::{Token, place, stream, tokens};
use super::{Parsed, syntax};
use crate::{Code, Diagnostic, Loc};

/// The most levels of nesting in a workflow, a type, a pattern or a condition.
pub const MAX_DEPTH: usize = 128;

/// The most tokens in one type, pattern or condition. `a + b + …` is as deep a tree as it is long.
pub const MAX_TOKENS: usize = 10_000;

pub fn too_deep(at: impl Into<Loc>, what: &str) -> Diagnostic {
    Diagnostic::new(
        Code::TooLarge,
        at,
        format!("{what} is nested more than {MAX_DEPTH} levels deep"),
    )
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
    parse_whole(stream(piece), place(piece), what, parser).map(drop)
}

/// Parses tokens that are within the bounds, and stand `at` some place.
pub fn parse_whole<T>(
    piece: TokenStream,
    at: Loc,
    what: &str,
    parser: fn(syn::parse::ParseStream) -> syn::Result<T>,
) -> Parsed<T> {
    // In parentheses, whatever is missing at the end is blamed on the last token rather than the
    // whole block.
    let mut enclosed = Group::new(Delimiter::Parenthesis, piece);
    enclosed.set_span(at.end);
    let end = enclosed.span_close();
    let inside = |input: syn::parse::ParseStream| {
        let content;
        syn::parenthesized!(content in input);
        parser(&content)
    };
    let error = match syn::parse::Parser::parse2(inside, TokenTree::from(enclosed).into()) {
        Ok(tree) => return Ok(tree),
        Err(error) => error,
    };
    let message = error.to_string();
    let (at, message) = match message.starts_with("unexpected end of input")
        || format!("{:?}", error.span()) == format!("{end:?}")
    {
        true => (at, format!("this {what} is incomplete")),
        false if message.starts_with("expected one of") => {
            (error.span().into(), format!("this is not a {what}"))
        }
        false => (
            error.span().into(),
            format!(
                "this {what} is not valid Rust: {}",
                message.replace(", expected `)`", "")
            ),
        ),
    };
    Err(syntax(at, message).into())
}

/// Checks a type. Most are plain, and a block has thousands, so those do without `syn`.
pub fn validate_type(ty: &[Token]) -> Parsed<()> {
    if after_plain_type(ty, 8).is_some_and(<[_]>::is_empty) && ty.len() < MAX_DEPTH {
        return Ok(());
    }
    validate(ty, "type", <syn::Type as syn::parse::Parse>::parse)
}

/// What follows a path with type arguments, or a reference to or slice of one, nested at most so
/// deep.
fn after_plain_type(ty: &[Token], depth: usize) -> Option<&[Token]> {
    let depth = depth.checked_sub(1)?;
    match ty {
        [borrow, mutable, rest @ ..] if borrow.is('&') && mutable.is_word("mut") => {
            after_plain_type(rest, depth)
        }
        [borrow, rest @ ..] if borrow.is('&') => after_plain_type(rest, depth),
        [name, first, second, rest @ ..]
            if name.is_name() && first.is_joint(':') && second.is(':') =>
        {
            rest.first()
                .filter(|next| next.is_name())
                .and_then(|_| after_plain_type(rest, depth))
        }
        [name, open, rest @ ..] if name.is_name() && open.is('<') => {
            let mut rest = after_plain_type(rest, depth)?;
            while rest.first()?.is(',') {
                rest = after_plain_type(&rest[1..], depth)?;
            }
            rest[0].is('>').then_some(&rest[1..])
        }
        [name, rest @ ..] if name.is_name() => Some(rest),
        [slice, rest @ ..] => {
            let item = tokens(slice.group(Delimiter::Bracket)?.stream());
            (item.len() < MAX_DEPTH && after_plain_type(&item, depth)?.is_empty()).then_some(rest)
        }
        [] => None,
    }
}

pub fn check_bounds(piece: &[Token], what: &str) -> Parsed<()> {
    Bounds::PIECE.check(piece, what)
}

/// How much Rust the stack at hand can parse.
pub struct Bounds {
    tokens: usize,
    /// The most levels of nesting of any kind. Brackets alone never nest more than [`MAX_DEPTH`]
    /// deep.
    depth: usize,
}

impl Bounds {
    /// For a type, pattern or condition, on the stack that rustc gives a macro.
    pub const PIECE: Self = Self {
        tokens: MAX_TOKENS,
        depth: MAX_DEPTH,
    };

    /// For the body of a step, which only the tools parse.
    #[cfg(feature = "source")]
    pub const BODY: Self = Self {
        tokens: 8 * MAX_TOKENS,
        depth: 8 * MAX_DEPTH,
    };

    pub fn check(&self, piece: &[Token], what: &str) -> Parsed<()> {
        let help = "give a part of it a name";
        let mut count = 0;
        // Each list of tokens, with the levels and the brackets around it.
        let mut pending = vec![(Cow::Borrowed(piece), 0, 0)];
        while let Some((level, around, brackets)) = pending.pop() {
            count += level.len();
            if count > self.tokens {
                let message = format!("this {what} has more than {} tokens", self.tokens);
                let error = Diagnostic::new(Code::TooLarge, place(piece), message);
                return Err(error.help(help).into());
            }
            for (token, depth) in level.iter().zip(depths(&level)) {
                if around + depth > self.depth || brackets > MAX_DEPTH {
                    let error = too_deep(place(piece), &format!("this {what}"));
                    return Err(error.help(help).into());
                }
                if let TokenTree::Group(group) = &token.tree {
                    let inside = Cow::Owned(tokens(group.stream()));
                    pending.push((inside, around + depth + 1, brackets + 1));
                }
            }
        }
        Ok(())
    }

    /// As many of the first tokens as are within the bounds, whatever their groups hold.
    pub fn prefix<'a>(&self, level: &'a [Token]) -> &'a [Token] {
        let within = depths(level).take_while(|depth| *depth <= self.depth);
        // One more than a piece can have, for the braces that end it.
        &level[..within.take(self.tokens + 1).count()]
    }
}

/// For each token of a list, how deep a parser may be inside it there.
fn depths(level: &[Token]) -> impl Iterator<Item = usize> {
    let mut open = Open::default();
    (0..level.len()).map(move |position| open.after(&level[position], level[..position].last()))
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
        let follows = |puncts: &str| {
            before
                .and_then(Token::punct)
                .is_some_and(|it| puncts.contains(it))
        };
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
            Some('|') if !is_infix && !before.is_some_and(|it| it.is_joint('|')) => {
                self.greedy += 1
            }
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
