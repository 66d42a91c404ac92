//! Writing to the terminal, to pipes and to files.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use annotate_snippets::{Group, Level, Renderer};
use anyhow::{Context, Result, ensure};

/// Judges a write to standard output. A reader that has seen enough, like `head`, is no failure.
pub fn print(written: io::Result<()>) -> Result<()> {
    match written {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        _ => written.context("cannot write to standard output"),
    }
}

/// Writes a line to standard error, without its colours unless that is a terminal.
pub fn remark(text: &str) {
    // There is nowhere left to report that this failed.
    let _ = writeln!(anstream::stderr(), "{text}");
}

/// Reports why something could not be done.
pub fn complain(error: &anyhow::Error) {
    let title = Level::ERROR.primary_title(format!("{error:#}"));
    remark(&Renderer::styled().render(&[Group::with_title(title)]));
}

/// Says that the output is not quite what was asked for.
pub fn warn(text: &str) {
    let title = Level::WARNING.primary_title(text);
    remark(&Renderer::styled().render(&[Group::with_title(title)]));
}

/// Replaces the file at `path` in one step, unless it is one of the `inputs`.
pub fn save<'a>(path: &Path, text: &str, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let failure = || format!("cannot write `{}`", path.display());
    // A device or pipe, like `/dev/stdout`, cannot be replaced.
    if path.exists() && !path.is_file() {
        return fs::write(path, text).with_context(failure);
    }
    for input in inputs {
        let is_input = input.is_file() && same_file::is_same_file(path, input).unwrap_or(false);
        ensure!(
            !is_input,
            "{}: it would overwrite the input `{}`",
            failure(),
            input.display()
        );
    }
    replace(path, text).with_context(failure)
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    // A symlink stays, and what it points to is replaced.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    // Not `tempfile`'s own way to create one, whose files only their owner can read.
    let mut draft =
        tempfile::Builder::new().make_in(folder, |draft| fs::File::create_new(draft))?;
    draft.as_file_mut().write_all(text.as_bytes())?;
    if let Ok(old) = fs::metadata(&path) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft.persist(&path)?;
    Ok(())
}
