//! Parses `throw`, and `try` with its handlers.

use std::rc::Rc;

use proc_macro2::{Delimiter, Ident, Span, TokenTree};

use super::cursor::{Cursor, Token, find_outside_angles, flatten, is_path_colon, tokens};
use super::forms::{before_braces, no_braces};
use super::nesting::validate_type;
use super::{Catch, ExprKind, Filter, Parsed, Parser, syntax};
use crate::Loc;
use crate::colour::Colour;

impl Parser {
    /// What follows `throw`, up to the next `|>`, `,` or `;`.
    pub(super) fn throw(&mut self, cursor: &mut Cursor) -> Parsed<ExprKind> {
        let length = super::values::rust_length(cursor);
        if length == 0 {
            return Err(cursor.expected("an error").into());
        }
        let written = cursor.take(length);
        Ok(ExprKind::Throw {
            error: self.code(written, "expression")?,
            is_inferred: is_inferred(&flatten(written)),
        })
    }

    pub(super) fn try_form(&mut self, cursor: &mut Cursor) -> Parsed<ExprKind> {
        let body = self.braces(cursor)?.into();
        let mut catches = Vec::new();
        self.catches(cursor, &mut catches)?;
        let finally = match self.keyword(cursor, "finally") {
            Some(_) => Some(self.braces(cursor)?.into()),
            None => None,
        };
        if catches.is_empty() && finally.is_none() {
            let error = cursor.expected("`catch err { … }` or `finally { … }`");
            return Err(error.into());
        }
        Ok(ExprKind::Try {
            body,
            catches,
            finally,
        })
    }

    /// Each `catch` lies in the `else` of the one before it, and so counts as a level of nesting.
    fn catches(&mut self, cursor: &mut Cursor, catches: &mut Vec<Catch>) -> Parsed<()> {
        let Some(at) = self.keyword(cursor, "catch") else {
            return Ok(());
        };
        if let Some(earlier) = catches.last()
            && earlier.filter.is_none()
        {
            let error = syntax(at, "this `catch` can never run")
                .related(earlier.at, "this one takes every error")
                .help("put the one that takes every error last");
            return Err(error.into());
        }
        let catch = self.catch(cursor, at, catches.is_empty())?;
        catches.push(catch);
        if cursor.at_word("catch") {
            self.nested(at, |parser| parser.catches(cursor, catches))?;
        }
        Ok(())
    }

    /// `[pattern] [if guard] [: Type] { … }`. The type may also come before the guard.
    fn catch(&mut self, cursor: &mut Cursor, at: Loc, is_first: bool) -> Parsed<Catch> {
        let head = cursor.take(pattern_length(cursor.rest));
        let mut error = self.caught_type(cursor)?;
        let mut guard = None;
        if self.keyword(cursor, "if").is_some() {
            let length = guard_length(cursor)?;
            guard = Some(self.condition(cursor, length)?);
            if error.is_none() {
                error = self.caught_type(cursor)?;
            }
        }
        // As in Rust, `Busy` is a variant or a constant. But a `catch` that stands alone has always
        // taken every error under any name.
        let stands_alone = is_first && !cursor.rest.get(1).is_some_and(|it| it.is_word("catch"));
        let takes_all = guard.is_none()
            && match head {
                [] => true,
                [only] => only.word().is_some() && (stands_alone || !is_constant(only)),
                _ => false,
            };

        let mut name = None;
        let mut filter = None;
        let mut head = Cursor::new(head, at.end);
        if !takes_all {
            let length = head.rest.len();
            let others = Ident::new("_other", Span::mixed_site().located_at(at.start));
            filter = Some(Filter {
                serial: self.serial(),
                pattern: self.pattern_until(&mut head, length)?,
                guard,
                others: self.pattern(&tokens(TokenTree::from(others).into()))?,
            });
        } else if !head.rest.is_empty() {
            name = self.new_name(&mut head)?;
        }
        Ok(Catch {
            at,
            name,
            filter,
            error,
            body: self.braces(cursor)?,
        })
    }

    fn caught_type(&mut self, cursor: &mut Cursor) -> Parsed<Option<Rc<Colour>>> {
        if cursor.eat(":").is_none() {
            return Ok(None);
        }
        let rest = cursor.rest;
        let ends = |position: usize| is_braces(&rest[position]) || rest[position].is_word("if");
        let mut length = find_outside_angles(rest, true, ends);
        if length == rest.len() {
            // If an angle bracket stays open, the type is what is wrong.
            let end = (0..rest.len()).find(|position| ends(*position));
            length = end.ok_or_else(|| no_braces(cursor))?;
        }
        let ty = flatten(cursor.take(length));
        if ty.is_empty() {
            return Err(cursor.expected("the type of the error").into());
        }
        validate_type(&ty)?;
        self.colour(&ty).map(Some)
    }
}

fn is_braces(token: &Token) -> bool {
    token.group(Delimiter::Brace).is_some()
}

fn is_constant(token: &Token) -> bool {
    let word = token.word().unwrap_or_default();
    word.starts_with(char::is_uppercase) || matches!(word, "true" | "false")
}

fn is_lone_colon(tokens: &[Token], position: usize) -> bool {
    tokens[position].is(':') && !is_path_colon(tokens, position)
}

fn guard_length(cursor: &Cursor) -> Parsed<usize> {
    let rest = cursor.rest;
    let mut head = (0..rest.len()).take_while(|position| !is_braces(&rest[*position]));
    match head.find(|position| is_lone_colon(rest, *position)) {
        Some(colon) => Ok(colon),
        None => before_braces(cursor),
    }
}

/// How many tokens the pattern of a `catch` has.
///
/// Braces after a name can be a struct pattern's fields or the handler. They are fields if the head
/// of the `catch` ends further on: compare `catch Http { code } { a }` with `catch err { a } | b`.
fn pattern_length(tokens: &[Token]) -> usize {
    let mut handler = None;
    for (position, token) in tokens.iter().enumerate() {
        if token.is_word("if") || is_lone_colon(tokens, position) {
            let starts_operand = position > 0 && tokens[position - 1].is('|');
            return handler.filter(|_| starts_operand).unwrap_or(position);
        }
        let before = position.checked_sub(1).map(|before| &tokens[before]);
        if is_braces(token) {
            match before {
                Some(name) if name.is_name() && !name.is_word("net") => handler = Some(position),
                Some(operator) if operator.punct().is_some() || operator.is_word("net") => {
                    return handler.unwrap_or(position);
                }
                _ => return position,
            }
        } else if handler.is_some() {
            // After braces, a pattern only goes on with another alternative.
            let goes_on = if before.is_some_and(is_braces) {
                token.is('|')
            } else {
                is_in_alternative(token)
            };
            if !goes_on {
                break;
            }
        }
    }
    handler.unwrap_or(tokens.len().min(1))
}

fn is_in_alternative(token: &Token) -> bool {
    match token.word() {
        Some(word) => token.is_name() || matches!(word, "crate" | "super" | "self" | "_"),
        None => token.punct().is_none_or(|punct| matches!(punct, '|' | ':')),
    }
}

/// Whether an expression has no type until it is given one, so that there is nothing to convert.
fn is_inferred(error: &[Token]) -> bool {
    match error {
        [.., name, arguments] if arguments.group(Delimiter::Parenthesis).is_some() => {
            name.is_word("into") || name.is_word("default")
        }
        [number] | [_, number] => {
            let is_literal = matches!(number.tree, TokenTree::Literal(_));
            is_literal && number.tree.to_string().starts_with(char::is_numeric)
        }
        _ => false,
    }
}
