//! From the text of a Rust file to its checked `computon!` blocks, with places as byte ranges.
//!
//! The file may be half typed: text that does not lex is mended first, so that the rest is still checked.
//! This module is shared by the command line and the server. It is not part of the stable API.

mod balance;
mod block;
mod bodies;
mod finder;
mod lexer;
mod mended;
mod moves;
mod report;
mod revision;
mod span_table;
#[cfg(test)]
mod tests;
mod variables;

pub use block::Block;
pub use lexer::{Kind, Token};
pub use report::{Repair, Report};
pub use variables::{Variable, variables};

pub use crate::syntax::Fragment;

/// The size in bytes of the largest file that the tools read.
pub const MAX_FILE_SIZE: usize = 16 << 20;

/// A stack on which the deepest block within the limits can be checked, also in a debug build.
pub const STACK_SIZE: usize = 256 << 20;

/// Checks every block in `text`. The blocks come in the order in which they start.
///
/// When a thread drops its last [`Block`], every `proc_macro2::Span` of that thread becomes invalid.
pub fn blocks(text: &str) -> Vec<Block> {
    revised_blocks(Vec::new(), "", text)
}

/// The same as [`blocks`], and quicker where `old` are the blocks of a text that differs little.
pub fn revised_blocks(old: Vec<Block>, old_text: &str, text: &str) -> Vec<Block> {
    if !text.contains(finder::MACRO_NAME) {
        return Vec::new();
    }
    let file = balance::Lexed::new(text);
    let found = finder::find(&file);
    let revise = |(block, found): (Block, _)| {
        block.revise(old_text, &file, block::Outline::new(&file, found))
    };
    // All or none are kept, since the memory of spans is only freed with the last.
    let revised = Some(old).filter(|old| old.len() == found.len());
    let revised = revised.and_then(|old| old.into_iter().zip(&found).map(revise).collect());
    revised.unwrap_or_else(|| {
        found
            .iter()
            .map(|found| Block::new(&file, found, crate::check))
            .collect()
    })
}
