//! The module that a file is, by cargo's and rustc's conventions.

use std::path::{Path, PathBuf};

use computon_lang::manifest::Package;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Module {
    /// Tells its crate from all others. For a library it is the package's `src`.
    pub root: PathBuf,
    pub path: Vec<String>,
}

impl Module {
    pub fn library(package: &Package) -> Self {
        Self::root(package.folder.join("src"))
    }

    pub fn root(root: PathBuf) -> Self {
        let path = Vec::new();
        Self { root, path }
    }

    pub fn of_file(file: &Path, package: Option<&Package>) -> Self {
        let stem = file.with_extension("");
        let Some(package) = package else {
            return Self::root(stem);
        };
        let relative = stem.strip_prefix(&package.folder).unwrap_or(&stem);
        let parts: Vec<_> = relative.iter().filter_map(|it| it.to_str()).collect();
        let root_length = match parts[..] {
            ["src", "main"] if package.folder.join("src/lib.rs").exists() => 2,
            ["src", "bin", _, ..] => 3,
            ["src", ..] => 1,
            ["tests" | "examples" | "benches", _, ..] => 2,
            _ => parts.len(),
        };
        let (root, path) = parts.split_at(root_length);
        let path = match path {
            ["lib" | "main"] => &[],
            [outer @ .., "mod"] => outer,
            path => path,
        };
        Self {
            root: package.folder.join(root.iter().collect::<PathBuf>()),
            path: path.iter().map(ToString::to_string).collect(),
        }
    }

    pub fn join(mut self, names: impl IntoIterator<Item = String>) -> Self {
        self.path.extend(names);
        self
    }
}
