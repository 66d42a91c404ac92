//! Which module a block stands in, and which one a path leads to, as far as names of files tell.
//!
//! A module is spelt as its folders, its file and the `mod` items around it. Rust's own `use` and
//! `#[path]` are not followed.

use std::path::Path;

use computon_lang::source::{self, Kind};

#[derive(Clone)]
pub struct Module {
    names: Vec<String>,
    /// How many of those lead to the root of its crate.
    root: usize,
}

impl Module {
    /// That of the block which starts at an offset of a file.
    pub fn of(path: &Path, text: &str, offset: usize) -> Self {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let mut names = Vec::new();
        let mut root = None;
        for part in &path.with_extension("") {
            match &*part.to_string_lossy() {
                "src" => root = Some(names.len()),
                name => names.push(name.replace('-', "_")),
            }
        }
        names.pop_if(|file| ["mod", "lib", "main"].contains(&file.as_str()));
        let root = root.map_or(names.len(), |root| root.min(names.len()));
        names.extend(inline_modules(&text[..offset]));
        Self { names, root }
    }

    /// How well `other` fits a path that is written here. The greatest counts.
    pub fn fit(&self, path: &[String], other: &Self) -> Fit {
        let mut target = self.names.clone();
        let mut plain = Vec::new();
        for segment in path {
            match segment.as_str() {
                "crate" => target.truncate(self.root),
                "super" => _ = target.pop(),
                "self" => {}
                _ => plain.push(segment.clone()),
            }
        }
        target.extend(plain.iter().cloned());
        if other.names == target {
            Fit::Exact
        } else if !plain.is_empty() && other.names.ends_with(&plain) {
            Fit::Ending
        } else {
            Fit::None
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// It may still be meant, through a re-export.
    None,
    /// The path may start at a crate or an import.
    Ending,
    Exact,
}

/// The `mod name { … }` items that are open at the end of some text.
fn inline_modules(text: &str) -> impl Iterator<Item = String> {
    let mut open = Vec::new();
    let mut previous = ["", ""];
    for token in source::tokens(text) {
        match token.kind {
            Kind::Open(_) => open.push((previous[0] == "mod").then(|| previous[1].to_owned())),
            Kind::Close(_) => _ = open.pop(),
            _ => {}
        }
        if !token.kind.is_comment() {
            previous = [previous[1], text[token.range].trim_start_matches("r#")];
        }
    }
    open.into_iter().flatten()
}
