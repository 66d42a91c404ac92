//! The workspace as one question sees it: the open documents, and the files on disk behind them.
//!
//! The server follows names by their text. [`items`] resolves paths through modules and imports,
//! and [`fields`] knows the types that are written out. Where that is not enough the answer is
//! [`Verdict::Unknown`], and a rename asks rust-analyzer through the client or else is refused.

pub mod fields;
mod files;
pub mod items;
mod modules;
pub mod paths;
pub mod usages;

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};

use computon_lang::manifest::{self, Package};
use computon_lang::source::{RustFile, name_of};
use tower_lsp_server::ls_types::{Location, Uri};

pub use files::Files;
pub use modules::Module;

use crate::abilities::Abilities;
use crate::analysis::{Analysis, Scope};
use crate::document::Document;
use crate::uri;

/// How many bytes of files one question keeps at hand. Their tokens take about 20 times as much.
const MAX_KEPT: usize = 600_000;

/// Whether a word in some file means the thing that was asked about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Same,
    Other,
    Unknown,
}

pub struct Project<'a> {
    pub abilities: Abilities,
    /// The document that the question is about.
    pub current: Rc<File>,
    documents: &'a HashMap<Uri, Document>,
    index: &'a Mutex<Files>,
    /// Whether the index has been compared with the disk. Most questions never need it.
    is_fresh: Cell<bool>,
    kept: RefCell<HashMap<Uri, Rc<File>>>,
    kept_bytes: Cell<usize>,
    /// By folder.
    packages: RefCell<HashMap<PathBuf, Option<Package>>>,
}

/// An open document, or a file on disk.
pub struct File {
    pub uri: Uri,
    pub document: Document,
    abilities: Abilities,
    analysis: OnceCell<Rc<Analysis>>,
    rust: OnceCell<RustFile>,
}

/// Some bytes of a file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub uri: Uri,
    pub bytes: Range<usize>,
}

impl<'a> Project<'a> {
    pub fn new(
        current: Rc<Analysis>,
        documents: &'a HashMap<Uri, Document>,
        index: &'a Mutex<Files>,
    ) -> Self {
        let abilities = current.abilities;
        let file = File::new(current.uri.clone(), current.document.clone(), abilities);
        file.analysis.get_or_init(|| current);
        Self {
            abilities,
            current: Rc::new(file),
            documents,
            index,
            is_fresh: Cell::new(false),
            kept: RefCell::default(),
            kept_bytes: Cell::new(0),
            packages: RefCell::default(),
        }
    }

    /// Whether a search would have to wait for the first reading of the workspace.
    pub fn is_indexing(&self) -> bool {
        matches!(self.index.try_lock(), Err(TryLockError::WouldBlock))
    }

    fn fresh_index(&self) -> MutexGuard<'a, Files> {
        let mut index = self.index.lock().unwrap_or_else(PoisonError::into_inner);
        if !self.is_fresh.replace(true) {
            if let Some(path) = uri::path(&self.current.uri) {
                index.add_file(&path);
            }
            index.refresh();
        }
        index
    }

    /// A file, unless it is a dependency's and so must not be edited.
    pub fn member(&self, name: &Uri) -> Option<Rc<File>> {
        let is_indexed = || uri::path(name).is_some_and(|path| self.fresh_index().has(&path));
        let file = self.file(name)?;
        (file.uri == self.current.uri || is_indexed()).then_some(file)
    }

    /// The files that may spell all of some names. They are read one at a time.
    pub fn files_with(&self, names: &[&str]) -> impl Iterator<Item = Rc<File>> + use<'_, 'a> {
        let uris = self.uris_with(names).into_iter();
        uris.filter_map(|uri| self.file(&uri))
    }

    pub fn uris_with(&self, names: &[&str]) -> BTreeSet<Uri> {
        let mut on_disk: BTreeSet<_> = self.fresh_index().with(names).into_iter().collect();
        let mut uris = BTreeSet::new();
        let current = (&self.current.uri, &self.current.document);
        for (uri, document) in self.documents.iter().chain([current]) {
            if let Some(path) = uri::path(uri) {
                on_disk.remove(&path);
            }
            let text = document.text();
            let spells = |name: &&str| files::words(&text).any(|word| name_of(word) == *name);
            if names.iter().all(spells) {
                uris.insert(uri.clone());
            }
        }
        uris.extend(on_disk.iter().filter_map(Uri::from_file_path));
        uris
    }

    /// The file of a name, however the name is escaped.
    pub fn file(&self, name: &Uri) -> Option<Rc<File>> {
        let path = uri::path(name);
        let is_same = |other: &Uri| other == name || (path.is_some() && uri::path(other) == path);
        if is_same(&self.current.uri) {
            return Some(self.current.clone());
        }
        if let Some(file) = self.kept.borrow().get(name) {
            return Some(file.clone());
        }
        let file = match self.documents.iter().find(|(uri, _)| is_same(uri)) {
            Some((uri, document)) => File::new(uri.clone(), document.clone(), self.abilities),
            None => self.read(&path?)?,
        };
        let file = Rc::new(file);
        // A search goes through its files in the same order each time, so keeping the first of them
        // saves more than keeping the latest would.
        let bytes = self.kept_bytes.get() + file.document.size();
        if bytes <= MAX_KEPT {
            self.kept_bytes.set(bytes);
            self.kept.borrow_mut().insert(name.clone(), file.clone());
        }
        Some(file)
    }

    fn read(&self, path: &Path) -> Option<File> {
        let text = std::fs::read_to_string(path).ok()?;
        // Editors don't count a byte-order mark among the columns.
        let text = text.strip_prefix('\u{feff}').unwrap_or(&text);
        let document = Document::new(text, 0, self.abilities.encoding);
        Some(File::new(
            Uri::from_file_path(path)?,
            document,
            self.abilities,
        ))
    }

    /// The version of a document, if it is open.
    pub fn version(&self, uri: &Uri) -> Option<i32> {
        self.documents.get(uri).map(|document| document.version)
    }

    pub fn package(&self, file: &Uri) -> Option<Package> {
        let path = uri::path(file)?;
        let mut packages = self.packages.borrow_mut();
        let entry = packages.entry(path.parent()?.to_owned());
        let package = entry.or_insert_with_key(|folder| manifest::package_of(folder));
        package.clone()
    }

    /// The module that a token stands in.
    pub fn module(&self, file: &File, token: usize) -> Module {
        let path = uri::path(&file.uri).unwrap_or_else(|| file.uri.as_str().into());
        let module = Module::of_file(&path, self.package(&file.uri).as_ref());
        module.join(file.rust().modules_around(token))
    }
}

impl File {
    fn new(uri: Uri, document: Document, abilities: Abilities) -> Self {
        Self {
            uri,
            document,
            abilities,
            analysis: OnceCell::new(),
            rust: OnceCell::new(),
        }
    }

    pub fn analysis(&self) -> &Analysis {
        self.analysis.get_or_init(|| {
            let document = self.document.clone();
            Rc::new(Analysis::new(
                self.uri.clone(),
                document,
                self.abilities,
                None,
            ))
        })
    }

    pub fn rust(&self) -> &RustFile {
        self.rust
            .get_or_init(|| RustFile::new(&self.document.text()))
    }

    /// The innermost block around a token.
    pub fn scope_of(&self, token: usize) -> Option<Scope<'_>> {
        // Most words stand in no macro at all, and then the file's blocks need no check.
        self.rust().macro_around(token)?;
        self.analysis().scope_at(self.rust().bytes(token).start)
    }

    pub fn place(&self, bytes: Range<usize>) -> Place {
        let uri = self.uri.clone();
        Place { uri, bytes }
    }

    pub fn location(&self, bytes: &Range<usize>) -> Location {
        Location::new(self.uri.clone(), self.document.range(bytes))
    }

    /// An offset as `name.rs:line`, for a message.
    pub fn describe(&self, offset: usize) -> String {
        let path = uri::path(&self.uri).unwrap_or_default();
        let name = path.file_name().unwrap_or("this file".as_ref()).display();
        format!("{name}:{}", self.document.position(offset).line + 1)
    }
}
