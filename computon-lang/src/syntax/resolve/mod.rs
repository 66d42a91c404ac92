//! Name resolution for embedded Rust: which names are free in an expression, and which a pattern
//! binds.
//!
//! A visitor walks syn's tree with a stack of scopes (`scopes`). The checker asks it what a
//! condition reads, the generator where each value stands, and the server what to rename.
//!
//! All three need the answer as tokens of the user's, but a macro cannot compare spans. So syn
//! parses a copy in which each name and string is spelt as its number: `a.f(a)` becomes
//! `_0._2(_4)`. A node of the tree then says which token it came from, and the originals reach
//! rustc as they were written.

mod extent;
mod format;
mod macros;
mod outline;
mod scopes;

use proc_macro2::{Delimiter, Group, Ident, Literal, Span, TokenStream, TokenTree};
use syn::parse::{Parse, ParseStream};
use syn::visit::Visit;

pub(super) use extent::{condition_length, scrutinee_length};
pub(super) use outline::Outline;

use super::Parsed;
use super::cursor::{Token, place, tokens};
use super::nesting::{Bounds, parse_whole};
use scopes::Resolver;

/// What some Rust says about names.
#[derive(Default)]
pub struct Resolved {
    /// Every token by its number. A group comes before its contents.
    pub tokens: Vec<Token>,
    /// The names that it reads and doesn't bind itself.
    pub free: Vec<Free>,
    /// If it is a pattern, the names that it binds.
    pub bound: Vec<Bound>,
    /// If it is a condition, the names from a `let` in it that Rust would hand on to the body.
    pub chained: Vec<String>,
    /// Each `self` that is the context.
    pub contexts: Vec<usize>,
    /// Whether it has an `.await` outside closures and `async` blocks.
    pub awaits: bool,
    /// The first `?`, `return`, `break` or `continue` that would leave it.
    pub exit: Option<(Span, &'static str)>,
}

/// One use of a free name.
pub struct Free {
    /// The number of the name, or of the string that holds it.
    pub token: usize,
    /// Without `r#`.
    pub word: String,
    /// In a string, its bytes within the literal.
    pub hole: Option<std::ops::Range<usize>>,
    pub usage: Usage,
}

/// One place where a pattern binds a name.
pub struct Bound {
    pub token: usize,
    /// Whether it is a reference, if the pattern says so with `ref` or `&`.
    pub is_reference: Option<bool>,
    /// If it also names a field, as in `Order { ref id }`, the token that this starts with.
    pub shorthand: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Usage {
    pub position: Position,
    /// Whether it stands in a `move` closure or block, which takes what it names.
    pub is_captured: bool,
    pub change: Change,
    /// The number of the token after its `.`, if only that field is meant.
    pub field: Option<usize>,
}

/// Whether a use of a name changes its value, as far as the form of the expression tells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Change {
    #[default]
    Never,
    /// It, or a part of it, is the receiver of a method. Only rustc knows how that takes `self`.
    Maybe,
    /// It, or a part of it, is assigned to or stands behind `&mut`.
    Surely,
}

/// Where a name stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    Plain,
    /// Before arguments, as a function does.
    Called,
    /// Where only a reference fits: behind a `*` that applies to it alone, or compared with one.
    Referenced,
    /// As one whole argument of `f(…)` or `x.f(…)`.
    Argument,
    /// As one whole argument of any other call, such as `f::<T>(…)`.
    OtherArgument,
    /// Also naming a field, as in `Error { total }`.
    Shorthand,
    /// In the format string of a macro such as `format!`.
    Formatted,
    /// In a string that an unknown macro may or may not take for a format string.
    Quoted,
}

pub(super) fn expression(written: &[Token], what: &str) -> Parsed<(Resolved, Outline)> {
    Bounds::PIECE.check(written, what)?;
    let (tree, mut resolver) = parse(written, what, syn::Expr::parse)?;
    resolver.visit_expr(&tree);
    let resolved = resolver.finish();
    let outline = Outline::of(&tree, &resolved, written.len());
    Ok((resolved, outline))
}

pub(super) fn pattern(written: &[Token]) -> Parsed<Resolved> {
    Bounds::PIECE.check(written, "pattern")?;
    let (tree, resolver) = parse(written, "pattern", syn::Pat::parse_multi_with_leading_vert)?;
    let bound = resolver.bindings(&tree);
    Ok(Resolved {
        bound,
        ..resolver.finish()
    })
}

/// What the tools can ask about.
#[cfg(feature = "source")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fragment {
    /// An expression, or a step's body with its braces.
    Expression,
    Pattern,
}

/// Resolves Rust on the large stack that the tools have. There is no answer if it doesn't parse.
#[cfg(feature = "source")]
pub fn fragment(stream: TokenStream, kind: Fragment) -> Option<Resolved> {
    let written = tokens(stream);
    if kind == Fragment::Pattern {
        return pattern(&written).ok();
    }
    Bounds::BODY.check(&written, "expression").ok()?;
    let (tree, mut resolver) = parse(&written, "expression", syn::Expr::parse).ok()?;
    resolver.visit_expr(&tree);
    Some(resolver.finish())
}

fn parse<T>(
    written: &[Token],
    what: &str,
    parser: fn(ParseStream) -> syn::Result<T>,
) -> Parsed<(T, Resolver)> {
    let mut all = Vec::new();
    let copy = numbered(written, false, &mut all);
    let tree = parse_whole(copy, place(written), what, parser)?;
    Ok((tree, Resolver::new(all)))
}

/// The copy that syn parses. Where it `keeps_self`, as among parameters, `self` is no expression.
fn numbered(level: &[Token], keeps_self: bool, all: &mut Vec<Token>) -> TokenStream {
    let mut copy = Vec::with_capacity(level.len());
    let mut in_header = false;
    for (position, token) in level.iter().enumerate() {
        let number = all.len();
        all.push(token.clone());
        let is_named = level.get(position + 1).is_some_and(Token::is_name);
        if (token.is_word("fn") && is_named) || token.is_word("pub") {
            in_header = true;
        } else if token.is(';') || token.is('=') || token.group(Delimiter::Brace).is_some() {
            in_header = false;
        }
        let is_variable = is_name(level, position) || (token.is_word("self") && !keeps_self);
        let mut tree = match &token.tree {
            TokenTree::Group(group) => {
                let inside = numbered(&tokens(group.stream()), in_header, all);
                Group::new(group.delimiter(), inside).into()
            }
            TokenTree::Ident(_) if is_variable => {
                Ident::new(&format!("_{number}"), token.span()).into()
            }
            TokenTree::Literal(literal) if literal.to_string().starts_with(['"', 'r']) => {
                Literal::string(&number.to_string()).into()
            }
            other => other.clone(),
        };
        tree.set_span(token.span());
        copy.push(tree);
    }
    TokenStream::from_iter(copy)
}

/// Whether a token is a name, and not a lifetime or a word that is a keyword just there.
fn is_name(level: &[Token], position: usize) -> bool {
    let token = &level[position];
    let next = level.get(position + 1);
    let is_keyword = match token.word() {
        Some("macro_rules") => next.is_some_and(|next| next.is('!')),
        // No variable is followed by a word, as in `&raw const` or `union Bits`, but for these.
        Some("auto" | "default" | "raw" | "safe" | "union") => next
            .and_then(Token::word)
            .is_some_and(|next| !matches!(next, "as" | "else" | "if" | "in")),
        _ => false,
    };
    let is_lifetime = position > 0 && level[position - 1].is('\'');
    token.is_name() && !is_keyword && !is_lifetime
}

/// The number of the token that a name in the tree stands for. A keyword has none.
fn number(ident: &Ident) -> Option<usize> {
    ident.to_string().strip_prefix('_')?.parse().ok()
}

/// The same for an expression that is only a name.
fn bare_name(expression: &syn::Expr) -> Option<usize> {
    match expression {
        syn::Expr::Path(path) if path.qself.is_none() => number(path.path.get_ident()?),
        _ => None,
    }
}

impl Resolved {
    /// The spelling of the field that a name goes on with. `.0.1` is one token, and starts with
    /// `0`.
    pub fn field(&self, usage: &Usage) -> Option<String> {
        let token = self.tokens.get(usage.field?)?.tree.to_string();
        Some(token.trim_start_matches("r#").split('.').next()?.to_owned())
    }

    /// The spelling of a name, without `r#`.
    pub fn word(&self, token: usize) -> &str {
        let spelling = self.tokens[token].word().unwrap_or_default();
        spelling.strip_prefix("r#").unwrap_or(spelling)
    }
}
