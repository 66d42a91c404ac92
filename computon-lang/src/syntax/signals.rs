//! Parses `signal name -> outputs;` and `#[status(names)]`.

use proc_macro2::{Delimiter, Group};

use super::cursor::{Cursor, Token, flat_tokens, flatten, place, split_commas};
use super::{Item, Name, Parsed, Parser, Signature, syntax, unsupported};
use crate::{Edit, Loc, wording};

impl Parser {
    /// What follows a signal's name.
    pub(super) fn signal(&mut self, cursor: &mut Cursor, item: &mut Item) -> Parsed<()> {
        let before = cursor.last;
        let rest = flatten(cursor.take_rest());
        let mut cursor = Cursor::new(&rest, before);
        if let Some(list) = cursor.eat_group(Delimiter::Parenthesis) {
            self.fail(with_inputs(item, list, cursor.rest.is_empty()));
        }
        let mut signature = Signature::default();
        if cursor.eat("->").is_some() {
            let written = cursor.take_rest();
            self.signal_outputs(written, item, &mut signature, &cursor)?;
        }
        item.signature = Some(signature);
        cursor.expect_end("`->` or `;`")
    }

    fn signal_outputs(
        &mut self,
        written: &[Token],
        item: &Item,
        signature: &mut Signature,
        cursor: &Cursor,
    ) -> Parsed<()> {
        if written.is_empty() {
            return Err(cursor.expected("the outputs").into());
        }
        self.outputs(written, item, signature)?;
        self.distinct(&Vec::from_iter(&signature.outputs));
        if signature.error.take().is_some() {
            let help =
                "send the outcome in a port, as in `(verdict: Result<…>)`, and `throw` its error";
            self.fail(unsupported(place(written), "a signal cannot fail").help(help));
        }
        for port in signature.outputs.iter().filter(|it| it.colour.borrows) {
            let message = format!(
                "`{}` comes from outside the run, so it cannot borrow",
                port.name
            );
            let help = "give it a type that owns its data";
            self.fail(unsupported(Loc::of(&port.ty), message).help(help));
        }
        Ok(())
    }

    /// The names of a `#[status(…)]`, after any that an earlier one has given.
    pub(super) fn status(
        &mut self,
        list: Option<&Group>,
        at: Loc,
        names: &mut Vec<Name>,
    ) -> Parsed<()> {
        let written = list
            .map(|list| flat_tokens(list.stream()))
            .unwrap_or_default();
        if written.is_empty() {
            let error = syntax(at, "expected `#[status(name, …)]`");
            return Err(error
                .help("list the values that a handle can look at")
                .into());
        }
        for entry in split_commas(&written, false) {
            let mut cursor = Cursor::new(entry, at.start);
            let name = self.expect_name(&mut cursor, "the name of a value")?;
            if !cursor.rest.is_empty() {
                let help = "to show an expression, give it a name with `let`";
                return Err(cursor.expected("`,` or `)`").help(help).into());
            }
            match names.iter().find(|earlier| earlier.word == name.word) {
                Some(first) => self.fail(wording::duplicate("the status value", &name, first)),
                None => names.push(name),
            }
        }
        Ok(())
    }
}

fn with_inputs(item: &Item, list: &Group, is_last: bool) -> crate::Diagnostic {
    let at = Loc::from(list.span());
    let help = format!(
        "what is sent with it are its outputs: `signal {} -> (name: Type);`",
        item.name
    );
    let error = syntax(at, "a signal has no inputs").help(help);
    if list.stream().is_empty() {
        error.fix("Remove `()`", [Edit::Replace(at, String::new())])
    } else if is_last {
        error.fix("Make them outputs", [Edit::Before(at, " -> ".into())])
    } else {
        error
    }
}
