//! The length of an example's source, without its comments and empty lines.

use std::fs;
use std::path::{Path, PathBuf};

use computon_benches::project::ROOT;
use proc_macro2::{TokenStream, TokenTree};

pub struct Source {
    /// The workflow, with its imports and its `main`.
    pub ours: String,
    /// The same in plain Rust.
    pub by_hand: String,
    /// The library that both use.
    pub parts: String,
}

impl Source {
    pub fn of(example: &str) -> Self {
        let folder = Path::new(ROOT).join("examples").join(example);
        let read = |path: PathBuf| fs::read_to_string(path).expect("the example's source");
        let parts = fs::read_dir(folder.join("parts")).expect("the example's library");
        Self {
            ours: read(folder.join("main.rs")),
            by_hand: read(folder.join("by_hand.rs")),
            parts: parts.map(|it| read(it.expect("a file").path())).collect(),
        }
    }

    /// The workflow without the lines that repeat a signature of the library. A program that needs
    /// no twin has those steps' bodies in its block, and so writes each signature once.
    pub fn ours_without_repeats(&self) -> String {
        let is_repeat = |line: &str| match line.trim().split_once('(') {
            Some((start, rest)) => {
                rest.ends_with(';') && self.parts.contains(&format!("pub {start}("))
            }
            None => false,
        };
        let lines: Vec<_> = self.ours.lines().filter(|it| !is_repeat(it)).collect();
        lines.join("\n")
    }
}

pub struct Length {
    pub lines: usize,
    pub tokens: usize,
}

impl Length {
    pub fn of(text: &str) -> Self {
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
