//! Plain Rust inside an expression, such as a condition, with the names that may be values picked
//! out.

use std::collections::HashSet;
use std::iter::Peekable;
use std::rc::Rc;

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};

use super::cursor::{Token, place, stream, tokens};
use super::resolve::{self, Free, Outline, Position, Resolved, Usage};
use super::{Name, Parsed, Parser, Serial, unsupported};
use crate::{Loc, text, wording};

#[derive(Debug)]
pub struct Code {
    /// The tokens as they were written.
    pub written: TokenStream,
    pub pieces: Vec<Piece>,
    /// Each use of a free name. It is a value if a value has that name.
    pub names: Vec<(Name, Usage)>,
    /// For each of those, the one field that it goes on with, if any.
    pub fields: Vec<Option<String>>,
    /// The names that a `let` binds in it, as in `ready && let Some(x) = y`.
    pub chained: Vec<String>,
    /// Where it first says `self`.
    pub context: Option<Span>,
    pub awaits: bool,
    pub serial: Serial,
    pub at: Loc,
    pub text: String,
    outline: Outline,
}

impl Code {
    /// How many pieces are a name and its fields, if those are all or go into a method such as
    /// `into_iter`.
    pub fn moved_place(&self) -> Option<usize> {
        self.outline.moved_place
    }

    /// The name, if it is nothing else.
    pub fn bare_name(&self) -> Option<&Name> {
        matches!(self.pieces[..], [Piece::Name(_)]).then(|| &self.names[0].0)
    }

    /// Whether it says that it borrows mutably, with `&mut` or by Rust's convention for methods.
    pub fn lends_mutably(&self) -> bool {
        let word = |piece: &Piece| match piece {
            Piece::Token(TokenTree::Ident(word)) => word.to_string(),
            _ => String::new(),
        };
        let starts_so = self
            .pieces
            .get(1)
            .is_some_and(|second| word(second) == "mut");
        starts_so
            || self
                .pieces
                .iter()
                .any(|piece| word(piece).ends_with("_mut"))
    }

    /// Whether it is a literal or a path, or a part of one, or a reference to either.
    pub fn is_place(&self) -> bool {
        self.outline.is_place
    }

    /// Whether it starts with `&`.
    pub fn is_borrow(&self) -> bool {
        matches!(self.pieces.first(), Some(Piece::Token(TokenTree::Punct(it))) if it.as_char() == '&')
    }

    /// Whether it is a name, a string, or a variant with its fields. Any other expression may need
    /// to be told its type, as `"full".into()` does.
    pub fn has_own_type(&self) -> bool {
        self.outline.has_own_type
    }

    /// False where its form shows that neither its result nor a temporary borrows from its names,
    /// as in `0..conn.pending()`.
    pub fn may_borrow(&self) -> bool {
        self.outline.may_borrow
    }
}

/// A part of some [`Code`].
#[derive(Debug)]
pub enum Piece {
    Token(TokenTree),
    Group(Group, Vec<Piece>),
    Context(Span),
    /// An index into its names. One from a format string stands after the macro's last argument.
    Name(usize),
}

impl Parser {
    pub(super) fn code(&mut self, written: &[Token], what: &str) -> Parsed<Rc<Code>> {
        let (resolved, outline) = resolve::expression(written, what)?;
        if let Some((at, spelling)) = resolved.exit {
            let message = format!("{spelling} cannot leave the workflow from here");
            let help = "move this into a step that returns a `Result`, whose error `catch`, `retry` and `undo` see";
            self.fail(unsupported(at, message).help(help));
        }
        let serial = self.serial();
        let mut cutter = Cutter {
            parser: self,
            resolved: &resolved,
            free: resolved.free.iter().peekable(),
            next: 0,
            names: Vec::new(),
        };
        let pieces = cutter.level(written);
        let context = resolved.contexts.first();
        Ok(Rc::new(Code {
            written: stream(written),
            pieces,
            fields: cutter
                .names
                .iter()
                .map(|(_, usage)| resolved.field(usage))
                .collect(),
            names: cutter.names,
            chained: resolved.chained.clone(),
            context: context.map(|token| resolved.tokens[*token].span()),
            awaits: resolved.awaits,
            serial,
            at: place(written),
            text: text::expression(stream(written)),
            outline,
        }))
    }
}

/// Cuts the tokens into pieces at the names that the resolver found free.
struct Cutter<'a> {
    parser: &'a mut Parser,
    resolved: &'a Resolved,
    /// The free names that are still to come.
    free: Peekable<std::slice::Iter<'a, Free>>,
    /// The number of the next token.
    next: usize,
    names: Vec<(Name, Usage)>,
}

impl Cutter<'_> {
    fn level(&mut self, level: &[Token]) -> Vec<Piece> {
        let mut pieces = Vec::new();
        let mut holes = Vec::new();
        for token in level {
            let number = self.next;
            self.next += 1;
            let mut piece = match &token.tree {
                TokenTree::Group(group) => {
                    Piece::Group(kept_together(group), self.level(&tokens(group.stream())))
                }
                _ if self.resolved.contexts.binary_search(&number).is_ok() => {
                    Piece::Context(token.span())
                }
                tree => Piece::Token(tree.clone()),
            };
            while let Some(free) = self.free.next_if(|free| free.token == number) {
                match free.hole {
                    Some(_) => holes.push(free),
                    None => piece = self.name(free),
                }
            }
            pieces.push(piece);
        }

        let is_formatted = |free: &Free| free.usage.position == Position::Formatted;
        if holes.iter().any(|free| is_formatted(free)) && level.last().is_some_and(|it| it.is(','))
        {
            pieces.pop();
        }
        // A macro takes each named argument once.
        let mut seen = HashSet::new();
        for free in holes {
            if seen.insert((free.token, &free.word)) {
                let piece = self.name(free);
                pieces.extend(is_formatted(free).then_some(piece));
            }
        }
        pieces
    }

    fn name(&mut self, free: &Free) -> Piece {
        let ident = match &self.resolved.tokens[free.token].tree {
            TokenTree::Ident(ident) => ident.clone(),
            string => wording::identifier(&free.word, string.span()),
        };
        let name = self.parser.name(&ident, &free.word);
        self.names.push((name, free.usage));
        Piece::Name(self.names.len() - 1)
    }
}

/// rustc forgets where a `$e:expr` ends once a macro has taken it apart, so `$e * 2` needs
/// parentheses.
fn kept_together(group: &Group) -> Group {
    use syn::Expr as E;
    let parsed = (group.delimiter() == Delimiter::None).then(|| syn::parse2(group.stream()));
    let Some(Ok(
        E::Binary(_) | E::Cast(_) | E::Closure(_) | E::Range(_) | E::Reference(_) | E::Unary(_),
    )) = parsed
    else {
        return group.clone();
    };
    let mut enclosed = Group::new(Delimiter::Parenthesis, group.stream());
    enclosed.set_span(group.span());
    enclosed
}
