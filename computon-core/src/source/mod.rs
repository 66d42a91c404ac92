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
mod report;
mod span_table;
#[cfg(test)]
mod tests;

pub use block::Block;
pub use lexer::{Kind, Token};
pub use report::{Repair, Report};

use crate::language::{self, Checked};

/// The size in bytes of the largest file that the tools read.
pub const MAX_FILE_SIZE: usize = 16 << 20;

/// A stack on which the deepest block within the limits can be checked, also in a debug build.
pub const STACK_SIZE: usize = 256 << 20;

/// Checks every block in `text`. The blocks come in the order in which they start.
///
/// When a thread drops its last [`Block`], every `proc_macro2::Span` of that thread becomes invalid.
pub fn blocks(text: &str) -> Vec<Block> {
    blocks_with(text, language::check)
}

fn blocks_with(text: &str, check: fn(proc_macro2::TokenStream) -> Checked) -> Vec<Block> {
    if !text.contains(finder::MACRO_NAME) {
        return Vec::new();
    }
    let file = balance::Lexed::new(text);
    finder::find(&file).into_iter().map(|found| Block::new(&file, found, check)).collect()
}
