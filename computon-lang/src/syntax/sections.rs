//! Parses a block again after an edit, and takes over the items whose tokens are the same.
//!
//! How an item is parsed depends on its own tokens and on the block's [`Setting`], and on nothing
//! else.

use std::mem;

use proc_macro2::TokenStream;

use super::cursor::{Token, tokens};
use super::items::declared_name;
use super::split::{Raw, split};
use super::vocabulary::{self, Role};
use super::{Block, Item, Parser};
use crate::Diagnostic;

/// Tokens that start and end between two declarations.
#[derive(Debug)]
pub struct Section {
    tokens: Vec<Token>,
    /// For each declaration that the last parse found to be an item without errors, its index.
    items: Vec<Option<usize>>,
}

impl Section {
    pub fn new(stream: TokenStream) -> Self {
        Self {
            tokens: tokens(stream),
            items: Vec::new(),
        }
    }

    #[cfg(test)]
    pub fn stream(&self) -> TokenStream {
        super::cursor::stream(&self.tokens)
    }
}

/// What all the items of a block depend on: its aliases, its context, and the built-ins that it
/// hides.
#[derive(Default, PartialEq)]
pub(super) struct Setting(Vec<String>);

impl Setting {
    fn of(declarations: &[Raw]) -> Self {
        let mut parts = Vec::new();
        for raw in declarations {
            if raw.starts_with("type") || raw.starts_with("context") {
                // Printing the tokens would recurse as deep as they nest.
                let spellings = raw
                    .all
                    .iter()
                    .filter_map(|token| token.span().source_text());
                parts.extend(spellings);
            } else if let Some(name) = declared_name(raw)
                && vocabulary::is(Role::BuiltIn, name)
            {
                parts.push(name.to_owned());
            }
        }
        Self(parts)
    }
}

pub struct Reparsed {
    pub block: Block,
    pub diagnostics: Vec<Diagnostic>,
    /// For each item that was taken over, its index in the old block.
    pub origins: Vec<Option<usize>>,
}

impl Parser {
    /// Parses the block that the sections make up. `old` is what this parser gave last.
    pub(crate) fn reparse(&mut self, old: Block, sections: &mut [&mut Section]) -> Reparsed {
        let mut declarations = Vec::new();
        let mut old_indices = Vec::new();
        let mut counts = Vec::new();
        for section in sections.iter() {
            let raws = split(&section.tokens);
            counts.push(raws.len());
            for raw in raws {
                old_indices.push(section.items.get(raw.position).copied().flatten());
                let position = declarations.len();
                declarations.push(Raw { position, ..raw });
            }
        }

        let setting = Setting::of(&declarations);
        if setting != self.setting {
            *self = Self::default();
            self.setting = setting;
            old_indices.fill(None);
        }
        self.prepare(&declarations);

        let mut old_items: Vec<Option<Item>> = old.items.into_iter().map(Some).collect();
        let mut origins = Vec::new();
        let mut new_indices = vec![None; declarations.len()];
        self.block.items.reserve(declarations.len());
        for (raw, origin) in declarations.iter().zip(old_indices) {
            let index = self.block.items.len();
            let errors = self.diagnostics.len();
            if let Some(mut item) = origin.and_then(|origin| old_items[origin].take()) {
                item.position = raw.position;
                self.block.items.push(item);
            } else {
                self.declaration(raw);
            }
            if self.block.items.len() == index {
                continue;
            }
            origins.push(origin);
            // An item with an error is parsed each time, so its error need not be kept.
            if self.diagnostics.len() == errors {
                new_indices[raw.position] = Some(index);
            }
        }

        let mut new_indices = new_indices.into_iter();
        for (section, count) in sections.iter_mut().zip(counts) {
            section.items.clear();
            section.items.extend(new_indices.by_ref().take(count));
        }
        self.block.words = self.words.len() + 1;
        Reparsed {
            block: mem::take(&mut self.block),
            diagnostics: mem::take(&mut self.diagnostics),
            origins,
        }
    }
}
