//! `computon check --shapes`: holds the durable workflows against the shapes that open runs may
//! have.

mod file;
mod modules;
mod sources;
mod spelling;

use std::ops::Range;
use std::path::Path;

use annotate_snippets::{Level, Origin, Renderer};
use anyhow::{Context, Result, ensure};
use computon_lang::wording::count;

use crate::input::Input;
use crate::output;
use crate::report::Record;
use file::Entry;
pub use sources::Sources;

/// How many changed lines one finding shows.
const MOST_CHANGES: usize = 40;

/// Something to report about a shape. The macro knows nothing of these, so they are no diagnostics.
pub struct Finding {
    code: &'static str,
    pub is_error: bool,
    place: Place,
    message: String,
    /// The lines of a diff.
    changes: Vec<String>,
    help: Vec<String>,
}

#[derive(Clone, PartialEq)]
struct Place {
    file: String,
    line: usize,
    columns: Range<usize>,
}

/// What the file has and the sources lack, and the reverse.
pub fn compare(path: &Path, sources: &Sources) -> Result<Vec<Finding>> {
    let file = path.display().to_string();
    ensure!(
        path.exists(),
        "there is no file `{file}`: add `--write-shapes` to create it, and commit it"
    );
    let recorded = read(path)?;
    let (current, mut findings) = sources.shapes();
    let is_recorded = |entry: &Entry| recorded.iter().any(|old| old.is(entry));
    let is_current = |old: &Entry| current.iter().any(|(entry, _)| entry.is(old));
    let mut unrecorded: Vec<_> = current.iter().filter(|it| !is_recorded(&it.0)).collect();
    for old in recorded.iter().filter(|old| !is_current(old)) {
        let namesakes = unrecorded.iter().enumerate();
        let closest = namesakes
            .filter(|(_, (new, _))| new.name == old.name)
            .min_by_key(|(_, (new, _))| new.parts_not_in(old).count());
        findings.push(match closest {
            Some((position, _)) => changed(&file, old, unrecorded.remove(position)),
            None => gone(&file, old),
        });
    }
    findings.extend(unrecorded.into_iter().map(|new| added(&file, new)));
    Ok(findings)
}

/// Makes the file hold the shapes of the sources, and no others.
pub fn write(path: &Path, sources: &Sources) -> Result<Vec<Finding>> {
    // Reading it first keeps any other kind of file from being overwritten.
    let has_text = path.metadata().is_ok_and(|file| file.len() > 0);
    let recorded = if has_text { read(path)? } else { Vec::new() };
    let (current, findings) = sources.shapes();
    // A shape keeps its text, so that a new layout leaves the file alone.
    let mut entries: Vec<_> = current
        .iter()
        .map(|(new, _)| {
            recorded
                .iter()
                .find(|old| old.is(new))
                .unwrap_or(new)
                .clone()
        })
        .collect();
    entries.sort_by(|one, other| (&one.name, one.hash).cmp(&(&other.name, other.hash)));
    entries.dedup_by(|one, other| one.is(other));
    output::save(path, &file::print(&entries), [])?;

    for old in &recorded {
        if !entries.iter().any(|entry| entry.is(old)) {
            output::warn(&format!(
                "dropped the shape {:016x} of `{}`: a run that still has it will be stuck",
                old.hash, old.name
            ));
        }
    }
    let shapes = count(entries.len(), "shape");
    output::remark(&format!("Wrote {shapes} to `{}`.", path.display()));
    Ok(findings)
}

fn read(path: &Path) -> Result<Vec<Entry>> {
    let input = Input::read(path)?;
    file::parse(&input.text).with_context(|| format!("cannot read `{}`", input.name))
}

fn changed(file: &str, old: &Entry, (new, place): &(Entry, Place)) -> Finding {
    let name = &old.name;
    Finding {
        code: "changed-shape",
        is_error: true,
        place: place.clone(),
        message: format!(
            "`{name}` has changed, so its open runs would be stuck: they have the shape {:016x}",
            old.hash
        ),
        changes: changes(old, new),
        help: vec![
            format!(
                "to keep the old shape, put the block as it was into a module, and register both: \
                 `.register::<v1::{name}>(…).register::<{name}>(…)`"
            ),
            format!("if no run of it is open, have `--write-shapes` drop it from `{file}`"),
        ],
    }
}

fn gone(file: &str, old: &Entry) -> Finding {
    let name = &old.name;
    Finding {
        code: "changed-shape",
        is_error: true,
        place: Place {
            file: file.to_owned(),
            line: old.line,
            columns: 1..1 + name.chars().count(),
        },
        message: format!(
            "no durable `{name}` has the shape {:016x} any more, so its open runs would be stuck",
            old.hash
        ),
        changes: Vec::new(),
        help: vec![
            "keep its block, in a module if need be, and register it until its runs have ended"
                .to_owned(),
            format!("if they have, have `--write-shapes` drop it from `{file}`"),
        ],
    }
}

fn added(file: &str, (new, place): &(Entry, Place)) -> Finding {
    Finding {
        code: "new-shape",
        is_error: false,
        place: place.clone(),
        message: format!(
            "this shape of `{}` is not in `{file}`, so a later change to it would go unnoticed",
            new.name
        ),
        changes: Vec::new(),
        help: vec!["add it with `--write-shapes` before you deploy it".to_owned()],
    }
}

/// The lines that only the old shape has, and then those of the new one.
fn changes(old: &Entry, new: &Entry) -> Vec<String> {
    let lines = |one: &Entry, other: &Entry| -> Vec<String> {
        let lines = one.parts_not_in(other).flat_map(|part| &part.lines);
        lines.map(|line| line.trim().to_owned()).collect()
    };
    let all_old = lines(old, new);
    let all_new = lines(new, old);
    let mut added = all_new.clone();
    let mut removed = all_old.clone();
    removed.retain(|line| {
        let same = added.iter().position(|other| other == line);
        same.map(|position| added.remove(position)).is_none()
    });
    if removed.is_empty() && added.is_empty() {
        // Lines have only moved, or the change is behind an alias.
        removed = all_old;
        added = all_new;
    }
    let removed = removed.iter().map(|line| format!("- {line}"));
    let added = added.iter().map(|line| format!("+ {line}"));
    let mut changes: Vec<_> = removed.chain(added).collect();
    if changes.len() > MOST_CHANGES {
        let rest = changes.split_off(MOST_CHANGES);
        changes.push(format!("and {} more", count(rest.len(), "line")));
    }
    changes
}

impl Finding {
    /// In rustc's style, in colour, with a blank line after it.
    pub fn human(&self) -> String {
        let level = if self.is_error {
            Level::ERROR
        } else {
            Level::WARNING
        };
        let origin = Origin::path(&self.place.file)
            .line(self.place.line)
            .char_column(self.place.columns.start);
        let changes = (!self.changes.is_empty()).then(|| {
            Level::NOTE.message(format!("what has changed:\n{}", self.changes.join("\n")))
        });
        let group = level
            .primary_title(&self.message)
            .element(origin)
            .elements(changes)
            .elements(self.help.iter().map(|help| Level::HELP.message(help)));
        Renderer::styled().render(&[group]) + "\n"
    }

    pub fn json(&self) -> serde_json::Result<String> {
        let mut lines = vec![self.message.clone()];
        lines.extend(self.changes.iter().cloned());
        lines.extend(self.help.iter().map(|help| format!("help: {help}")));
        serde_json::to_string(&Record {
            file: &self.place.file,
            line: self.place.line,
            column: self.place.columns.start,
            end_line: self.place.line,
            end_column: self.place.columns.end,
            severity: if self.is_error { "error" } else { "warning" },
            code: self.code,
            message: lines.join("\n"),
        })
    }
}
