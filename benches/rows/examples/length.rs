//! The length of a source file, without its comments and empty lines.

use std::fs;

use computon_benches::project::ROOT;
use proc_macro2::{TokenStream, TokenTree};

pub struct Length {
    pub lines: usize,
    pub tokens: usize,
}

impl Length {
    pub fn of(example: &str, file: &str) -> Self {
        let path = format!("{ROOT}/examples/{example}/{file}");
        let text = fs::read_to_string(path).expect("the example's source");
        let lines: Vec<_> = text
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty() && !line.starts_with("//"))
            .collect();
        Self {
            lines: lines.len(),
            tokens: count(lines.join("\n").parse().expect("Rust's tokens")),
        }
    }
}

/// Each name, literal, bracket and character of punctuation is one.
fn count(tokens: TokenStream) -> usize {
    let size = |token| match token {
        TokenTree::Group(group) => 2 + count(group.stream()),
        _ => 1,
    };
    tokens.into_iter().map(size).sum()
}
