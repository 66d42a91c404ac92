//! Parses `type` aliases, and sees through them.

use std::borrow::Cow;
use std::collections::HashMap;

use proc_macro2::{Group, TokenStream, TokenTree};
use syn::parse::Parse;

use super::cursor::{
    Cursor, Token, find_outside_angles, flat_tokens, flatten, is_path_colon, place, split_commas,
    stream,
};
use super::nesting::{MAX_DEPTH, MAX_TOKENS, check_bounds, too_deep, validate, validate_type};
use super::split::Raw;
use super::{Alias, Parsed, Parser};
use crate::order::dependencies_first;
use crate::{Code, Diagnostic, Loc, wording};

#[derive(Default)]
pub struct Table {
    definitions: HashMap<String, Definition>,
}

struct Definition {
    /// The type parameters, each with its default.
    parameters: Vec<(String, Vec<Token>)>,
    ty: Vec<Token>,
}

impl Definition {
    /// `generics` is empty, or has its angle brackets.
    fn new(generics: &[Token], ty: &[Token]) -> Self {
        let inside = generics.get(1..generics.len().saturating_sub(1));
        let mut parameters = Vec::new();
        for parameter in split_commas(inside.unwrap_or_default(), true) {
            let name = parameter.iter().find(|token| !token.is_word("const"));
            // A lifetime starts with no word, and is left out.
            let Some(name) = name.and_then(Token::word) else {
                continue;
            };
            let default = parameter.iter().skip_while(|token| !token.is('=')).skip(1);
            parameters.push((name.to_owned(), default.cloned().collect()));
        }
        Self {
            parameters,
            ty: ty.to_vec(),
        }
    }

    /// The words in its type that may be other aliases.
    fn free_words(&self) -> Vec<String> {
        let mut words = bare_words(&self.ty);
        words.retain(|word| self.parameters.iter().all(|(name, _)| name != word));
        words
    }
}

impl Parser {
    pub(super) fn aliases(&mut self, raws: &[Raw]) {
        for raw in raws {
            if let Err(error) = self.alias(raw) {
                self.diagnostics.push(*error);
            }
        }
        let aliases = &mut self.block.aliases;
        let names = aliases.iter().map(|alias| alias.name.to_string());
        let positions: HashMap<_, _> = names.zip(0..).collect();
        let mut mentions = Vec::new();
        for alias in aliases.iter() {
            let words = self.aliases.definitions[&*alias.name.word.text].free_words();
            mentions.push(
                words
                    .iter()
                    .filter_map(|it| positions.get(it).copied())
                    .collect(),
            );
        }
        for cycle in dependencies_first(&mentions).cycles {
            let first = &aliases[cycle[0]].name;
            let path = wording::cycle(cycle.iter().map(|member| &aliases[*member].name));
            let error = Diagnostic::new(
                Code::Recursive,
                first,
                format!("the alias `{first}` contains itself: {path}"),
            );
            self.diagnostics
                .push(error.help("declare a struct or an enum outside the block instead"));
            for member in cycle {
                let name = &aliases[member].name;
                self.aliases.definitions.remove(&*name.word.text);
                let ident = &name.ident;
                aliases[member].tokens = quote::quote!(type #ident = (););
            }
        }
    }

    fn alias(&mut self, raw: &Raw) -> Parsed<()> {
        let all = flatten(&raw.all[raw.prefix..]);
        let mut cursor = Cursor::new(&all, raw.all[0].span());
        self.keyword(&mut cursor, "type");
        let name = self.expect_name(&mut cursor, "the name of the alias")?;
        let rest = cursor.rest;
        let generics = cursor.take(find_outside_angles(rest, true, |position| {
            rest[position].is('=')
        }));
        cursor.expect("=")?;
        let length = cursor.rest.iter().take_while(|it| !it.is(';')).count();
        let ty = cursor.take(length);
        if ty.is_empty() {
            return Err(cursor.expected("a type").into());
        }
        validate_type(ty)?;
        validate(generics, "parameter list", syn::Generics::parse)?;
        if self.aliases.definitions.contains_key(&*name.word.text)
            && let Some(first) = self
                .block
                .aliases
                .iter()
                .find(|alias| alias.name.word == name.word)
        {
            return Err(wording::duplicate("the alias", &name, &first.name).into());
        }
        let definition = Definition::new(generics, ty);
        self.aliases
            .definitions
            .insert(name.to_string(), definition);
        let mut tokens = stream(raw.all);
        let semicolon = cursor.expect(";");
        if semicolon.is_err() {
            tokens.extend(quote::quote!(;));
        }
        self.block.aliases.push(Alias {
            position: raw.position,
            name,
            whole: place(raw.all),
            tokens,
        });
        semicolon.map(drop)
    }
}

/// Whether the word at a position is a whole path.
fn is_bare(tokens: &[Token], position: usize) -> bool {
    let is_lifetime = position > 0 && tokens[position - 1].is('\'');
    !is_lifetime
        && !is_path_colon(tokens, position + 1)
        && (position == 0 || !is_path_colon(tokens, position - 1))
}

fn bare_words(ty: &[Token]) -> Vec<String> {
    let mut words = Vec::new();
    for (position, token) in ty.iter().enumerate() {
        match (&token.tree, token.word()) {
            (TokenTree::Group(group), _) => words.extend(bare_words(&flat_tokens(group.stream()))),
            (_, Some(word)) if is_bare(ty, position) => words.push(word.to_owned()),
            _ => {}
        }
    }
    words
}

impl Table {
    /// The type with every alias of the block replaced by what it stands for.
    pub fn expand<'a>(&self, ty: &'a [Token]) -> Parsed<Cow<'a, [Token]>> {
        if self.definitions.is_empty() {
            return Ok(ty.into());
        }
        let mut expansion = Expansion {
            table: self,
            at: place(ty),
            budget: 10 * MAX_TOKENS,
        };
        let expanded = flat_tokens(expansion.expand(ty, &[], 0)?);
        check_bounds(&expanded, "type").map_err(|error| Diagnostic {
            at: place(ty),
            ..*error
        })?;
        Ok(expanded.into())
    }
}

struct Expansion<'a> {
    table: &'a Table,
    at: Loc,
    /// How many more tokens may be produced. Aliases can double a type at each step.
    budget: usize,
}

impl Expansion<'_> {
    fn expand(
        &mut self,
        ty: &[Token],
        arguments: &[(&str, Vec<Token>)],
        depth: usize,
    ) -> Parsed<TokenStream> {
        if depth > 2 * MAX_DEPTH {
            return Err(too_deep(self.at, "with its aliases spelt out, this type").into());
        }
        self.budget = self.budget.checked_sub(ty.len()).ok_or_else(|| {
            let message =
                format!("with its aliases spelt out, this type has more than {MAX_TOKENS} tokens");
            Diagnostic::new(Code::TooLarge, self.at, message).help("use a struct")
        })?;
        let mut expanded = TokenStream::new();
        let mut position = 0;
        while let Some(token) = ty.get(position) {
            let word = token.word().filter(|_| is_bare(ty, position));
            position += 1;
            if let Some((_, argument)) = arguments.iter().find(|(name, _)| Some(*name) == word) {
                // An argument has no aliases left, but counts against the budget each time.
                expanded.extend(self.expand(argument, &[], depth + 1)?);
            } else if let Some(definition) = word.and_then(|word| self.table.definitions.get(word))
            {
                let rest = &ty[position..];
                let mut given = Vec::new();
                if rest.first().is_some_and(|next| next.is('<')) {
                    let end = find_outside_angles(rest, true, |position| position > 0);
                    given = split_commas(rest.get(1..end - 1).unwrap_or_default(), true);
                    given.retain(|argument| !argument.first().is_some_and(|first| first.is('\'')));
                    position += end;
                }
                let mut bound = Vec::new();
                for (index, (name, default)) in definition.parameters.iter().enumerate() {
                    let argument = given.get(index).copied().unwrap_or(default);
                    bound.push((
                        name.as_str(),
                        flat_tokens(self.expand(argument, arguments, depth + 1)?),
                    ));
                }
                expanded.extend(self.expand(&definition.ty, &bound, depth + 1)?);
            } else if let TokenTree::Group(group) = &token.tree {
                let inside = self.expand(&flat_tokens(group.stream()), arguments, depth + 1)?;
                let mut rebuilt = Group::new(group.delimiter(), inside);
                rebuilt.set_span(group.span());
                expanded.extend([TokenTree::Group(rebuilt)]);
            } else {
                expanded.extend([token.tree.clone()]);
            }
        }
        Ok(expanded)
    }
}
