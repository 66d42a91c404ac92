//! Parses inputs and outputs.

use std::borrow::Cow;
use std::collections::HashMap;
use std::rc::Rc;

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};

use super::cursor::{
    Cursor, Token, find_outside_angles, flat_tokens, is_path_colon, place, split_commas, stream,
};
use super::nesting::validate_type;
use super::split::attributes_end;
use super::{
    Access, ErrorType, Item, ItemKind, Name, Parsed, Parser, Port, Signature, syntax, unsupported,
};
use crate::colour::Colour;
use crate::wording;

/// Stands for the list of named outputs while aliases are spelt out.
const PORTS: &str = "__computon_ports";

impl Parser {
    pub(super) fn signature(&mut self, cursor: &mut Cursor, item: &Item) -> Parsed<Signature> {
        let is_step = matches!(item.kind, ItemKind::Step(_));
        let rest = cursor.rest;
        let generics = if cursor.at("<") {
            find_outside_angles(rest, true, |position| position > 0)
        } else {
            0
        };
        let generics = cursor.take(generics);
        let list = cursor.expect_group(Delimiter::Parenthesis, "`(` and the inputs")?;
        let mut signature = Signature {
            parameters: stream(&rest[..=generics.len()]),
            ..Signature::default()
        };
        signature.generics = stream(generics);
        signature.lists.0 = Some(list.clone());
        let generic = |at| generic(item, at);
        let is_supported = generics.is_empty() || (is_step && only_lifetimes(generics));
        if !is_supported {
            self.fail(generic(place(generics)));
        }
        for (position, input) in split_commas(&flat_tokens(list.stream()), true)
            .into_iter()
            .enumerate()
        {
            let (attributes, input) = input.split_at(attributes_end(input));
            if input.iter().take(3).any(|token| token.is_word("self")) && !is_port(input) {
                self.receiver(input, position, item)?;
                signature.receiver = Some(stream(input));
            } else {
                let mut input = Cursor::new(input, list.span_open());
                input.eat_word("mut");
                let port = self.port(&mut input)?;
                for condition in super::attributes::port_conditions(attributes)? {
                    signature.conditions.push((port.name.clone(), condition));
                }
                signature.inputs.push(port);
            }
        }
        if cursor.eat("->").is_some() {
            let length = cursor
                .rest
                .iter()
                .take_while(|token| !token.is_word("where"))
                .count();
            if length == 0 {
                return Err(cursor.expected("the outputs").into());
            }
            self.outputs(cursor.take(length), item, &mut signature)?;
        }
        for output in &mut signature.outputs {
            // A reference that a step returns is a value like any other.
            output.access = Access::Own;
            if output.colour.borrows && !is_step {
                self.fail(wording::borrowed_output(
                    &output.name,
                    &item.name,
                    crate::Loc::of(&output.ty),
                ));
            }
        }
        if cursor.at_word("where") {
            self.fail(generic(place(cursor.rest)));
            signature.predicates = stream(cursor.take_rest());
        }
        cursor.expect_end(if matches!(item.kind, ItemKind::Workflow(_)) {
            "`->` or `=`"
        } else {
            "`->` or `;`"
        })?;

        let mutated = signature
            .inputs
            .iter()
            .filter(|port| port.access == Access::Mutate);
        self.distinct(&Vec::from_iter(&signature.inputs));
        self.distinct(&Vec::from_iter(mutated.chain(&signature.outputs)));
        Ok(signature)
    }

    fn receiver(&mut self, written: &[Token], position: usize, item: &Item) -> Parsed<()> {
        let at = place(written);
        if position > 0 {
            return Err(syntax(at, "`&self` must come first").into());
        } else if !matches!(item.kind, ItemKind::Step(_)) {
            return Err(syntax(at, "a workflow does not list `&self`")
                .help("it gets the context anyway")
                .into());
        } else if !matches!(written, [borrow, _] if borrow.is('&')) {
            let help = "steps share the context: take `&self`, and keep what changes in a port \
                or behind a lock";
            self.fail(unsupported(at, "a step can only borrow the context, as `&self`").help(help));
        }
        Ok(())
    }

    pub(super) fn distinct(&mut self, ports: &[&Port]) {
        if ports.len() < 2 {
            return;
        }
        let mut seen = HashMap::new();
        for port in ports {
            if let Some(first) = seen.insert(port.name.word.id, &port.name) {
                self.fail(wording::duplicate("the port", &port.name, first));
            }
        }
    }

    /// `name: Type`.
    fn port(&mut self, cursor: &mut Cursor) -> Parsed<Port> {
        let first = cursor.rest.first();
        let is_pattern = first
            .is_some_and(|first| !first.is_name() && first.word().is_none_or(|it| it == "_"))
            || cursor
                .rest
                .get(1)
                .is_some_and(|second| matches!(second.tree, TokenTree::Group(_)));
        if let Some(colon) = (0..cursor.rest.len())
            .find(|at| is_lone_colon(cursor.rest, *at))
            .filter(|at| *at > 0)
            && is_pattern
        {
            let error = unsupported(
                place(&cursor.rest[..colon]),
                "a port needs a name, not a pattern",
            );
            return Err(error
                .help("data flows by name; take the value apart in the body")
                .into());
        }
        let name = self.expect_name(cursor, "a port, as in `name: Type`")?;
        if !is_lone_colon(cursor.rest, 0) {
            let error = syntax(&name, "expected a port, as in `name: Type`");
            return Err(error
                .help("data flows by name, so each port has one")
                .into());
        }
        cursor.take(1);
        if cursor.rest.is_empty() {
            return Err(cursor.expected("a type").into());
        }
        validate_type(cursor.rest)?;
        self.typed_port(name, cursor.rest)
    }

    fn typed_port(&mut self, name: Name, ty: &[Token]) -> Parsed<Port> {
        let access = match ty {
            [borrow, _, lifetime, ..] if borrow.is('&') && lifetime.is_word("static") => {
                Access::Own
            }
            [borrow, rest @ ..] if borrow.is('&') => {
                if rest.iter().take(3).any(|token| token.is_word("mut")) {
                    Access::Mutate
                } else {
                    Access::Borrow
                }
            }
            _ => Access::Own,
        };
        let colour = self.colour(ty)?;
        if let Some(at) = colour.opaque {
            let error = unsupported(
                at,
                format!("`{name}` has an `impl` type, but each port needs one type"),
            );
            self.fail(error.help("name the type, or use `Box<dyn …>`"));
        }
        Ok(Port {
            name,
            access,
            ty: stream(ty),
            colour,
            is_implicit: false,
        })
    }

    pub(super) fn colour(&mut self, ty: &[Token]) -> Parsed<Rc<Colour>> {
        let key = spelling(ty);
        if let Some(known) = key.as_ref().and_then(|key| self.types.get(key)) {
            return Ok(known.clone());
        }
        let colour = Rc::new(Colour::new(stream(&self.aliases.expand(ty)?)));
        self.types.extend(key.map(|key| (key, colour.clone())));
        Ok(colour)
    }

    pub(super) fn outputs(
        &mut self,
        written: &[Token],
        item: &Item,
        signature: &mut Signature,
    ) -> Parsed<()> {
        let named = written.iter().enumerate().find_map(|(position, token)| {
            let group = token.group(Delimiter::Parenthesis)?;
            let inside = flat_tokens(group.stream());
            (0..inside.len())
                .any(|at| is_lone_colon(&inside, at))
                .then_some((position, group, inside))
        });
        let mut plain = Cow::from(written);
        let mut marked = Cow::from(written);
        if let Some((position, group, inside)) = &named {
            for output in split_commas(inside, true) {
                signature
                    .outputs
                    .push(self.port(&mut Cursor::new(output, group.span_open()))?);
            }
            signature.lists.1 = Some((*group).clone());
            let returned = tuple(&signature.outputs, group);
            if written.len() == 1 {
                signature.returns = Some(returned);
                return Ok(());
            }
            plain
                .to_mut()
                .splice(*position..=*position, flat_tokens(returned));
            let marker = TokenTree::from(Ident::new(PORTS, group.span()));
            marked
                .to_mut()
                .splice(*position..=*position, flat_tokens(marker.into()));
        }
        validate_type(&plain)?;
        signature.returns = Some(stream(&plain));

        let expanded = self.aliases.expand(&marked)?;
        let (value, error) =
            split_result(&expanded).map_or((&expanded[..], None), |(ok, error)| (ok, Some(error)));
        let is_unit = match value {
            [only] => only
                .group(Delimiter::Parenthesis)
                .is_some_and(|group| group.stream().is_empty()),
            _ => value.is_empty(),
        };
        match named {
            Some(_) if matches!(value, [only] if only.is_word(PORTS)) => {}
            Some((_, group, _)) => {
                let error = syntax(
                    group.span(),
                    "named outputs must stand alone, or first in a `Result`",
                );
                return Err(error
                    .help("wrap each port's own type instead, as in `(a: Option<A>)`")
                    .into());
            }
            None if is_unit => {}
            None => {
                let spelling = match item.kind {
                    ItemKind::Step(_) => item.name.ident.to_string(),
                    _ => wording::snake_case(&item.name.word.text),
                };
                let name = self.name(
                    &wording::identifier(&spelling, item.name.ident.span()),
                    &spelling,
                );
                let port = self.typed_port(name, if error.is_some() { value } else { written })?;
                signature.outputs.push(Port {
                    is_implicit: true,
                    ..port
                });
            }
        }
        signature.error = error;
        Ok(())
    }
}

fn generic(item: &Item, at: crate::Loc) -> crate::Diagnostic {
    let help = match item.kind {
        ItemKind::Step(_) => {
            "name the types; a step can be bound to a generic function with `= path;`"
        }
        _ => "name the types, or put what varies in the context, as in `context Deps<impl Store>;`",
    };
    unsupported(
        at,
        format!("`{}` is generic, but each port needs one type", item.name),
    )
    .help(help)
}

/// Whether the angle brackets of a function declare nothing but lifetimes.
fn only_lifetimes(generics: &[Token]) -> bool {
    generics
        .windows(2)
        .all(|pair| pair[1].word().is_none() || pair[0].is('\''))
}

/// A type's tokens as one string, if every type that is spelt so is the same.
fn spelling(ty: &[Token]) -> Option<String> {
    let mut spelling = String::with_capacity(8 * ty.len());
    for token in ty {
        match token.word() {
            Some("impl" | "$crate") => return None,
            Some(word) => spelling += word,
            None => spelling.push(token.punct()?),
        }
        spelling.push(' ');
    }
    Some(spelling)
}

fn is_lone_colon(tokens: &[Token], position: usize) -> bool {
    let is_first_of_three = tokens.get(position + 2).is_some_and(|third| third.is(':'))
        && (position == 0 || !tokens[position - 1].is(':'));
    tokens.get(position).is_some_and(|token| token.is(':'))
        && (!is_path_colon(tokens, position) || is_first_of_three)
}

fn is_port(input: &[Token]) -> bool {
    input.first().is_some_and(Token::is_name)
}

/// What a function with these outputs returns.
fn tuple(outputs: &[Port], list: &Group) -> TokenStream {
    let types = outputs.iter().map(|port| &port.ty);
    match outputs {
        [only] => only.ty.clone(),
        _ => quote::quote_spanned!(list.span()=> (#(#types),*)),
    }
}

/// The value and the error of a type whose last segment is `Result`.
fn split_result(ty: &[Token]) -> Option<(&[Token], ErrorType)> {
    let length = ty
        .iter()
        .take_while(|token| token.word().is_some() || token.is(':'))
        .count();
    let (path, arguments) = ty.split_at(length);
    let is_whole = arguments.is_empty()
        || find_outside_angles(arguments, true, |at| at > 0) == arguments.len();
    if !path.iter().rfind(|token| !token.is(':'))?.is_word("Result") || !is_whole {
        return None;
    }
    let colour = |tokens| Rc::new(Colour::new(tokens));
    let path = stream(path);
    let span = ty[0].span();
    Some(
        match split_commas(
            arguments
                .get(1..arguments.len().saturating_sub(1))
                .unwrap_or_default(),
            true,
        )[..]
        {
            [] => (&[], ErrorType::Of(colour(path))),
            [value] => (
                value,
                ErrorType::Of(colour(quote::quote_spanned!(span=> #path<()>))),
            ),
            [value, error, ..] => (value, ErrorType::Written(colour(stream(error)))),
        },
    )
}
