//! Parses the use of a step or workflow, with its arguments and the new names of its outputs.

use proc_macro2::{Delimiter, Group, Ident};

use super::cursor::{Cursor, Token, flatten, place, split_commas, tokens};
use super::{Argument, Arguments, Name, Parsed, Parser, Renaming, Use, syntax};
use crate::{Loc, text};

impl Parser {
    /// `name[(arguments)] [-> outputs]`.
    pub(super) fn usage(&mut self, cursor: &mut Cursor) -> Parsed<Use> {
        if !cursor.rest.first().is_some_and(Token::is_name) {
            return Err(super::expression::no_operand(cursor).into());
        }
        let name = self.expect_name(cursor, "a step")?;
        if cursor.at("::") {
            let help = "declare it first, as `fn name(…) = path;`, `use fn path::name(…);` or \
                        `use workflow path::Name(…);`";
            let error = syntax(&name, "an operand is a name of this block, not a path");
            return Err(error.help(help).into());
        }
        if cursor.at(".") || cursor.at("!") {
            let rust = &cursor.rest[..super::values::rust_length(cursor)];
            let rust = text::expression(super::cursor::stream(rust));
            let error = syntax(&name, "plain Rust is no operand");
            let help = format!("write `let _ = {name}{rust}`, or put it in a step");
            let edit = crate::Edit::Before((&name).into(), "let _ = ".to_owned());
            return Err(error.help(help).fix("Add `let _ =`", [edit]).into());
        }
        let inputs = match cursor.eat_group(Delimiter::Parenthesis) {
            Some(list) => Some(self.argument_values(list)?),
            None => None,
        };
        let mut outputs = None;
        if cursor.eat("->").is_some() {
            outputs = Some(match cursor.eat_group(Delimiter::Parenthesis) {
                Some(list) => self.renaming(list)?,
                None => Renaming {
                    at: cursor.here(),
                    names: vec![self.new_name(cursor)?],
                },
            });
        }
        Ok(Use {
            at: Loc::from(&name).to(cursor.last),
            name,
            inputs,
            outputs,
        })
    }

    fn argument_values(&mut self, parentheses: &Group) -> Parsed<Arguments> {
        let written = tokens(parentheses.stream());
        let mut list: Vec<Argument> = Vec::new();
        for tokens in split_commas(&written, false) {
            let mut cursor = Cursor::new(tokens, parentheses.span_open());
            let argument = self.argument(&mut cursor, list.len())?;
            if argument.port.is_none()
                && let Some(named) = list.last().and_then(|last| last.port.as_ref())
            {
                let error = syntax(
                    place(tokens),
                    "an argument without a name comes before those with one",
                )
                .related(named, "this one has a name");
                return Err(error.help("write `port = …` here too").into());
            }
            list.push(argument);
        }
        Ok(Arguments {
            list,
            at: parentheses.span().into(),
        })
    }

    fn argument(&mut self, cursor: &mut Cursor, position: usize) -> Parsed<Argument> {
        let mut argument = Argument {
            port: None,
            name: None,
            code: None,
            is_computed: false,
            is_mutable: false,
        };
        if let [name, rest @ ..] = cursor.rest
            && name.is_name()
        {
            let after = Cursor::new(rest, name.span());
            if after.at("=") && !after.at("==") {
                argument.port = Some(self.expect_name(cursor, "a port")?);
                cursor.take(1);
            } else if after.at(":") && !after.at("::") {
                let edit = crate::Edit::Replace(after.here(), " =".to_owned());
                let error = syntax(
                    after.here(),
                    "an argument is named with `=`, as in `port = value`",
                );
                return Err(error.fix("Change to `=`", [edit]).into());
            }
        }
        let written = cursor.rest;
        match &flatten(written)[..] {
            [] => return Err(cursor.expected("an argument").into()),
            [only] if only.is_word("_") => {}
            [only] if only.is_name() && !only.is_word("None") => {
                let name = self.expect_name(cursor, "a name")?;
                if name.word.text.starts_with(char::is_uppercase) {
                    argument.code = Some(self.code(written, "expression")?);
                }
                argument.name = Some(name);
            }
            [borrow, mutable, name]
                if borrow.is('&') && mutable.is_word("mut") && name.is_name() =>
            {
                let mut cursor = Cursor::new(std::slice::from_ref(name), name.span());
                argument.name = Some(self.expect_name(&mut cursor, "a name")?);
                argument.is_mutable = true;
            }
            _ => {
                let code = self.code(written, "expression")?;
                let ident = Ident::new("argument", code.at.start);
                argument.name = Some(self.name(&ident, &format!("argument {}", position + 1)));
                argument.code = Some(code);
                argument.is_computed = true;
            }
        }
        Ok(argument)
    }

    fn renaming(&mut self, list: &Group) -> Parsed<Renaming> {
        let written = tokens(list.stream());
        let mut names = Vec::new();
        let mut cursor = Cursor::new(&written, list.span_open());
        let help = "this list only renames the outputs";
        while !cursor.rest.is_empty() {
            names.push(
                self.new_name(&mut cursor)
                    .map_err(|error| error.help(help))?,
            );
            if cursor.eat(",").is_none() {
                cursor
                    .expect_end("`,` or `)`")
                    .map_err(|error| error.help(help))?;
            }
        }
        Ok(Renaming {
            names,
            at: list.span().into(),
        })
    }

    /// A port's name, or nothing for `_`.
    pub(super) fn new_name(&mut self, cursor: &mut Cursor) -> Parsed<Option<Name>> {
        match cursor.eat_word("_") {
            Some(_) => Ok(None),
            None => self.expect_name(cursor, "a name or `_`").map(Some),
        }
    }
}
