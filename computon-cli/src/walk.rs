//! Finds the files that a path stands for.

use std::error::Error as _;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use ignore::{DirEntry, Error, WalkBuilder};

/// The Rust files under a folder, in order of their names. Any other path stands for itself.
pub fn files(root: &Path) -> Vec<Result<PathBuf>> {
    if !root.is_dir() {
        return vec![Ok(root.to_owned())];
    }
    WalkBuilder::new(root)
        .follow_links(true)
        .require_git(false)
        .sort_by_file_name(Ord::cmp)
        .filter_entry(|entry| !is_build_output(entry))
        .build()
        .filter_map(|entry| match entry {
            Ok(entry) => {
                let is_file = entry.file_type().is_some_and(|kind| kind.is_file());
                (is_file && is_rust(entry.path())).then(|| Ok(tidy(entry.path()).to_owned()))
            }
            Err(error) => obstacle(&error, root).map(Err),
        })
        .collect()
}

/// Whether it is a cache or cargo's `target`, and not a module of that name.
fn is_build_output(entry: &DirEntry) -> bool {
    let path = entry.path();
    let is_module = || path.join("mod.rs").exists() || path.with_extension("rs").exists();
    entry.file_type().is_some_and(|kind| kind.is_dir())
        && ((entry.file_name() == "target" && !is_module()) || path.join("CACHEDIR.TAG").exists())
}

/// What kept the walk from `path`, unless that is a dangling link to something that is not Rust.
fn obstacle(error: &Error, path: &Path) -> Option<anyhow::Error> {
    let shown = tidy(path).display();
    match error {
        Error::WithPath { path, err } => obstacle(err, path),
        Error::WithDepth { err, .. } => obstacle(err, path),
        Error::Loop { ancestor, child } => Some(anyhow!(
            "cannot search `{}`: it is a symlink loop back to `{}`",
            tidy(child).display(),
            ancestor.display()
        )),
        Error::Io(cause) if cause.kind() == ErrorKind::NotFound && !is_rust(path) => None,
        // The walker's own wording names the path again.
        Error::Io(cause) => Some(anyhow!(
            "cannot read `{shown}`: {}",
            cause.source().unwrap_or(cause)
        )),
        _ => Some(anyhow!("cannot search `{shown}`: {error}")),
    }
}

fn is_rust(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "rs")
}

fn tidy(path: &Path) -> &Path {
    path.strip_prefix(".").unwrap_or(path)
}
