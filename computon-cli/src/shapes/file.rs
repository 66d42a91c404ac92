//! The file of shapes. It is a stored format:
//!
//! ```text
//! version 1
//!
//! Checkout 4bd1a8a2f0c3e977
//!   5c0e77aa workflow Checkout(item: String) =
//!                reserve |> charge;
//!   0b9d41f3 #[retry(attempts = _)] fn charge(hold: u64)
//! ```
//!
//! Only the hashes are compared. The text is for people.

use std::fmt::Write;

use anyhow::{Context, Result, bail, ensure};

const HEADING: &str =
    "# The shapes that open runs may have. `computon check --write-shapes` writes this file.";
const VERSION: u32 = 1;
/// What a line starts with that goes on with the text of an item.
const CONTINUED: &str = "           ";

/// One shape of a workflow.
#[derive(Clone)]
pub struct Entry {
    pub name: String,
    pub hash: u64,
    pub parts: Vec<Part>,
    /// Where it stands in the file that it was read from.
    pub line: usize,
}

/// The workflow itself, or an item that it uses.
#[derive(Clone)]
pub struct Part {
    pub hash: u32,
    pub lines: Vec<String>,
}

impl Entry {
    pub fn is(&self, other: &Self) -> bool {
        self.name == other.name && self.hash == other.hash
    }

    /// The parts that another shape doesn't have.
    pub fn parts_not_in<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a Part> {
        let is_new = |part: &&Part| other.parts.iter().all(|it| it.hash != part.hash);
        self.parts.iter().filter(is_new)
    }
}

pub fn print(entries: &[Entry]) -> String {
    let mut text = format!("{HEADING}\nversion {VERSION}\n");
    for entry in entries {
        _ = writeln!(text, "\n{} {:016x}", entry.name, entry.hash);
        for part in &entry.parts {
            let lines = part.lines.join(&format!("\n{CONTINUED}"));
            _ = writeln!(text, "  {:08x} {lines}", part.hash);
        }
    }
    text
}

pub fn parse(text: &str) -> Result<Vec<Entry>> {
    let lines = text.lines().map(str::trim_end).zip(1..);
    let mut lines = lines.filter(|(line, _)| !line.is_empty() && !line.starts_with('#'));
    let first = lines.next().map_or("", |(line, _)| line);
    let version = first.strip_prefix("version ");
    let version: u32 = version
        .and_then(|number| number.parse().ok())
        .context("it is no file of shapes, which starts with `version 1`")?;
    ensure!(
        version == VERSION,
        "it has version {version}, and this release of computon reads version {VERSION}"
    );
    let mut entries = Vec::new();
    for (line, number) in lines {
        if ["<<<<<<<", "=======", ">>>>>>>"]
            .iter()
            .any(|it| line.starts_with(it))
        {
            bail!("line {number} is the mark of a merge conflict: keep the shapes of both sides");
        }
        add_line(&mut entries, line, number).with_context(|| {
            format!("line {number} is neither a workflow with its hash nor one of its items")
        })?;
    }
    Ok(entries)
}

fn add_line(entries: &mut Vec<Entry>, line: &str, number: usize) -> Option<()> {
    if let Some(text) = line.strip_prefix(CONTINUED) {
        let part = entries.last_mut()?.parts.last_mut()?;
        part.lines.push(text.to_owned());
    } else if line.starts_with(char::is_whitespace) {
        let (hash, text) = line.trim_start().split_once(' ')?;
        entries.last_mut()?.parts.push(Part {
            hash: u32::from_str_radix(hash, 16).ok()?,
            lines: vec![text.to_owned()],
        });
    } else {
        let (name, hash) = line.split_once(' ').filter(|(_, hash)| hash.len() == 16)?;
        entries.push(Entry {
            name: name.to_owned(),
            hash: u64::from_str_radix(hash, 16).ok()?,
            parts: Vec::new(),
            line: number,
        });
    }
    Some(())
}
