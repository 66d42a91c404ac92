//! Parses `let` and assignments.

use std::rc::Rc;

use proc_macro2::{Delimiter, TokenTree};

use super::cursor::{Cursor, Token, find_outside_angles, flatten, place};
use super::nesting::validate_type;
use super::{Assign, Code, ExprKind, Let, Parsed, Parser, syntax, unsupported};
use crate::colour::Colour;

const COMPOUND: [&str; 10] = ["+=", "-=", "*=", "/=", "%=", "^=", "&=", "|=", "<<=", ">>="];

impl Parser {
    /// What follows `let`.
    pub(super) fn let_form(&mut self, cursor: &mut Cursor) -> Parsed<ExprKind> {
        // Any value can be assigned to.
        cursor.eat_word("mut");
        let is_group = |token: &Token| matches!(token.tree, TokenTree::Group(_));
        if let Some(position) = cursor.rest.iter().take(2).position(is_group) {
            let error = unsupported(
                place(&cursor.rest[..=position]),
                "`let` takes a name, not a pattern",
            );
            return Err(error
                .help("take a value apart with `if let` or `match`")
                .into());
        }
        let name = self.new_name(cursor)?;
        let colour = self.declared_type(cursor)?;
        cursor.expect("=")?;
        let length = value_length(cursor, 0)?;
        let value = self.value(cursor.take(length))?;
        Ok(ExprKind::Let(Let {
            name,
            colour,
            value,
        }))
    }

    fn declared_type(&mut self, cursor: &mut Cursor) -> Parsed<Option<Rc<Colour>>> {
        if cursor.eat(":").is_none() {
            return Ok(None);
        }
        let rest = cursor.rest;
        let length = find_outside_angles(rest, true, |position| rest[position].is('='));
        if length == 0 {
            return Err(cursor.expected("a type").into());
        }
        let ty = flatten(cursor.take(length));
        validate_type(&ty)?;
        self.colour(&ty).map(Some)
    }

    /// The assignment that starts here, if one does.
    pub(super) fn assignment(&mut self, cursor: &mut Cursor) -> Parsed<Option<ExprKind>> {
        let Some(target) = target_length(cursor.rest) else {
            return Ok(None);
        };
        let after = Cursor::new(&cursor.rest[target..], cursor.last);
        let is_plain = after.at("=") && !after.at("==") && !after.at("=>");
        let mut operators = COMPOUND.into_iter().chain(is_plain.then_some("="));
        let Some(operator) = operators.find(|it| after.at(it)) else {
            return Ok(None);
        };
        let replaces = is_plain && target == 1;
        let length = value_length(cursor, target + operator.len())?;
        let written = cursor.take(length);
        let (name, code) = if replaces {
            let name = self.expect_name(&mut Cursor::new(written, cursor.last), "a name")?;
            (name, self.value(&written[2..])?)
        } else {
            let code = self.value(written)?;
            let first = code.names.first().map(|(name, _)| name.clone());
            (
                first.ok_or_else(|| syntax(code.at, "expected the name of a value"))?,
                code,
            )
        };
        Ok(Some(ExprKind::Assign(Assign {
            name,
            replaces,
            code,
        })))
    }

    fn value(&mut self, written: &[Token]) -> Parsed<Rc<Code>> {
        // rustc would take the `|` for its own operator, and complain of the `let`.
        let is_side = |pair: &&[Token]| pair[0].is('|') && pair[1].is_word("let");
        if let Some(pair) = written.windows(2).find(is_side) {
            let error = syntax(
                pair[0].span(),
                "this `|` is part of the value, which ends only at `|>`, `,` or `;`",
            );
            return Err(error
                .help("put each side in parentheses, as in `(let a = 1) | (let b = 2)`")
                .into());
        }
        self.code(written, "expression")
    }
}

/// How many tokens come before the next `|>`, `,` or `;`.
pub(super) fn rust_length(cursor: &Cursor) -> usize {
    let rest = cursor.rest;
    find_outside_angles(rest, false, |position| {
        let ahead = Cursor::new(&rest[position..], cursor.last);
        ahead.at("|>") || ahead.at(",") || ahead.at(";")
    })
}

/// The same, where a value must follow the first `before` tokens.
fn value_length(cursor: &mut Cursor, before: usize) -> Parsed<usize> {
    let length = rust_length(cursor);
    if length > before {
        return Ok(length);
    }
    cursor.take(before);
    Err(cursor.expected("a value").into())
}

/// How many tokens are a name or a part of one, such as `*count` or `rows[0].id`.
fn target_length(tokens: &[Token]) -> Option<usize> {
    let stars = tokens.iter().take_while(|token| token.is('*')).count();
    tokens.get(stars).filter(|token| token.is_name())?;
    let mut length = stars + 1;
    loop {
        length += match &tokens[length..] {
            [index, ..] if index.group(Delimiter::Bracket).is_some() => 1,
            [dot, field, ..] if dot.is('.') && field.punct().is_none() => 2,
            _ => return Some(length),
        };
    }
}
