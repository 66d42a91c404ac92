//! The last look at a formatted block, before it may replace the old one.
//!
//! It shares nothing with the printer but the lexer of comments. Tokens are compared as
//! `proc_macro2` reads them, and the meaning as the checker finds it.

use super::atoms::trimmed;
use super::steps::{after_attributes, comment_letters, is_function};
use crate::source::{self, Block, RustFile};
use crate::{PortInfo, Symbol};

pub fn verify(text: &str, old: &Block, inside: &str) -> Result<(), &'static str> {
    let new_text = format!("computon! {{{inside}}}");
    let blocks = source::blocks(&new_text);
    let new = blocks.first().ok_or("formatting would lose it")?;
    let codes = |block: &Block| block.reports.iter().map(|it| it.code).collect::<Vec<_>>();
    if codes(old) != codes(new) || meaning(old) != meaning(new) {
        return Err("formatting would change its meaning");
    }
    if comment_letters(&text[old.inside.clone()]) != comment_letters(inside) {
        return Err("formatting would change a comment");
    }
    for (before, after) in old.index().symbols.iter().zip(&new.index().symbols) {
        let before = kept(text, old, before);
        let after = kept(&new_text, new, after);
        let tokens = source::spellings(before);
        if tokens.is_none()
            || tokens != source::spellings(after)
            || comments(before) != comments(after)
        {
            return Err("formatting would change more than white space");
        }
    }
    Ok(())
}

/// The part of an item in which only white space may change. Of a step, that is its attributes.
fn kept<'a>(text: &'a str, block: &Block, item: &Symbol) -> &'a str {
    let whole = &text[block.range(item.whole)];
    let rust = RustFile::new(whole);
    if !is_function(&rust, item) {
        return whole;
    }
    &whole[..rust.bytes(after_attributes(&rust)).start]
}

/// The names, the ports and the wiring.
fn meaning(block: &Block) -> impl PartialEq {
    let names = |ports: &[PortInfo]| ports.iter().map(|it| it.name.clone()).collect::<Vec<_>>();
    let outline = |symbol: &Symbol| {
        let interface = &symbol.interface;
        (
            names(&interface.inputs),
            names(&interface.outputs),
            interface.error.is_some(),
        )
    };
    let index = block.index();
    let items: Vec<_> = index.symbols.iter().map(outline).collect();
    (
        items,
        &index.links,
        index.composites.len(),
        index.keywords.len(),
    )
}

fn comments(text: &str) -> Vec<&str> {
    let tokens = source::tokens(text).into_iter();
    let comments = tokens.filter(|token| token.kind.is_comment());
    comments.map(|token| trimmed(&text[token.range])).collect()
}
