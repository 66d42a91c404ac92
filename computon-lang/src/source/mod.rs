//! From the text of a Rust file to its checked `computon!` blocks, with places as byte ranges.
//!
//! The file may be half typed: text that does not lex is mended first, so that the rest is still
//! checked. This module is shared by the command line and the server. It is not part of the stable
//! API.

mod balance;
mod block;
mod bodies;
mod composed;
mod expected;
mod finder;
mod lexer;
mod mended;
mod report;
mod rust_file;
mod span_table;
mod spellings;
mod stretches;
#[cfg(test)]
mod tests;
mod variables;

pub use block::Block;
pub use composed::name_of;
pub use expected::{Call, Cursor};
pub use lexer::{Kind, Token};
pub use report::{Repair, Report};
pub use rust_file::{Function, RustFile};
pub use span_table::is_time_to_drop_blocks;
pub use spellings::spellings;
pub use variables::{Variable, variables};

pub use crate::syntax::Fragment;

/// The size in bytes of the largest file that the tools read.
pub const MAX_FILE_SIZE: usize = 16 << 20;

/// A stack on which the deepest block within the limits can be checked, also in a debug build.
pub const STACK_SIZE: usize = 256 << 20;

/// The tokens and comments of any text.
pub fn tokens(text: &str) -> Vec<Token> {
    lexer::lex(text, false)
}

/// Checks every block in `text`. The blocks come in the order in which they start.
///
/// When a thread drops its last [`Block`], every `proc_macro2::Span` of that thread becomes
/// invalid.
pub fn blocks(text: &str) -> Vec<Block> {
    revised_blocks(Vec::new(), text)
}

/// The same as [`blocks`], and quicker where `old` are the blocks of a text that differs little.
///
/// Each call leaves a little memory behind, until [`is_time_to_drop_blocks`] is heeded.
pub fn revised_blocks(old: Vec<Block>, text: &str) -> Vec<Block> {
    if !text.contains(finder::MACRO_NAME) {
        return Vec::new();
    }
    let file = balance::Lexed::new(text);
    // Any old block will do, since only what has the same text is taken from it.
    let mut old = old.into_iter();
    let mut blocks = Vec::new();
    for found in finder::find(&file) {
        blocks.push(Block::new(&file, &found, old.next()));
    }
    blocks
}
