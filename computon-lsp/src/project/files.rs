//! Which Rust files of the workspace spell which words.
//!
//! That is all the index holds: four bytes for each different word of a file. A question reads the
//! few files that have its word. It first compares the index with the disk, so that it needs no
//! file watcher and is never out of date.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use computon_lang::manifest;
use computon_lang::source::{MAX_FILE_SIZE, name_of};
use ignore::{DirEntry, WalkBuilder};

/// A file that was written this recently can be written again without a new time stamp.
const CLOCK_TICK: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Files {
    roots: BTreeSet<PathBuf>,
    entries: BTreeMap<PathBuf, Entry>,
}

struct Entry {
    /// Its time and size, if they can be trusted to change with its text.
    stamp: Option<(SystemTime, u64)>,
    /// Sorted. Two words with one hash only cost a needless read.
    words: Box<[u32]>,
}

impl Files {
    /// Adds a folder of the editor's, or the whole cargo workspace that it is a part of.
    pub fn add_folder(&mut self, folder: &Path) {
        let root = manifest::workspace_of(folder).unwrap_or(folder);
        if !self.roots.iter().any(|known| root.starts_with(known)) {
            self.roots.retain(|known| !known.starts_with(root));
            self.roots.insert(root.to_owned());
        }
    }

    /// Adds the cargo workspace of a file, if it has one.
    pub fn add_file(&mut self, file: &Path) {
        if let Some(root) = manifest::workspace_of(file) {
            self.add_folder(root);
        }
    }

    /// Reads the files that are new or have changed, and forgets those that are gone.
    pub fn refresh(&mut self) {
        let mut old = std::mem::take(&mut self.entries);
        for root in &self.roots {
            let mut walk = WalkBuilder::new(root);
            walk.require_git(false).filter_entry(|it| !is_cache(it));
            for found in walk.build().flatten() {
                if found.path().extension().is_none_or(|it| it != "rs") {
                    continue;
                }
                let path = found.into_path();
                if let Some(entry) = Entry::revised(old.remove(&path), &path) {
                    self.entries.insert(path, entry);
                }
            }
        }
    }

    pub fn has(&self, path: &Path) -> bool {
        self.entries.contains_key(path)
    }

    /// The files that may spell all of some names.
    pub fn with(&self, names: &[&str]) -> Vec<PathBuf> {
        let hashes: Vec<_> = names.iter().map(|name| hash(name)).collect();
        let has_all = |entry: &Entry| {
            hashes
                .iter()
                .all(|it| entry.words.binary_search(it).is_ok())
        };
        let entries = self.entries.iter().filter(|(_, entry)| has_all(entry));
        entries.map(|(path, _)| path.clone()).collect()
    }
}

impl Entry {
    /// There is none for a file that rustc could not read either.
    fn revised(old: Option<Self>, path: &Path) -> Option<Self> {
        let metadata = path.metadata().ok()?;
        if !metadata.is_file() || metadata.len() > MAX_FILE_SIZE as u64 {
            return None;
        }
        let modified = metadata.modified().ok();
        let settled = modified.filter(|time| time.elapsed().is_ok_and(|age| age > CLOCK_TICK));
        let stamp = settled.map(|time| (time, metadata.len()));
        if let Some(old) = old.filter(|old| stamp.is_some() && old.stamp == stamp) {
            return Some(old);
        }
        let text = std::fs::read_to_string(path).ok()?;
        let text = text.trim_start_matches('\u{feff}');
        let mut words: Vec<_> = words(text).map(|word| hash(&name_of(word))).collect();
        words.sort_unstable();
        words.dedup();
        Some(Self {
            stamp,
            words: words.into(),
        })
    }
}

/// The words of a text, also those in its strings and comments.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    let divides =
        |it: char| it.is_whitespace() || (it.is_ascii() && !it.is_alphanumeric() && it != '_');
    text.split(divides).filter(|word| !word.is_empty())
}

fn hash(name: &str) -> u32 {
    let mut hasher = DefaultHasher::new();
    name.hash(&mut hasher);
    hasher.finish() as u32
}

/// Whether it is a folder such as cargo's `target`.
fn is_cache(entry: &DirEntry) -> bool {
    entry.file_type().is_some_and(|kind| kind.is_dir())
        && (entry.file_name() == "node_modules" || entry.path().join("CACHEDIR.TAG").exists())
}
