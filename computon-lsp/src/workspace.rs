//! The open documents, and what is known of them.

use std::collections::{BTreeSet, HashMap};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use computon_lang::source::MAX_FILE_SIZE;
use tokio::sync::mpsc::UnboundedSender;
use tower_lsp_server::ls_types::*;

use crate::abilities::Abilities;
use crate::analyses::Analyses;
use crate::analysis::Analysis;
use crate::answers::{preview, problems};
use crate::document::Document;
use crate::page::Page;
use crate::project::{Files, Project};
use crate::uri;

/// Something to tell the client unasked.
pub enum Notice {
    Diagnostics(PublishDiagnosticsParams),
    Warning(String),
}

pub struct Workspace {
    pub abilities: Abilities,
    documents: HashMap<Uri, Document>,
    /// Documents whose diagnostics the client has not seen yet.
    stale: BTreeSet<Uri>,
    analyses: Analyses,
    pages: Vec<Page>,
    files: Arc<Mutex<Files>>,
    /// How often a document has changed.
    pub revision: u64,
    notices: UnboundedSender<Notice>,
}

impl Workspace {
    pub fn new(notices: UnboundedSender<Notice>) -> Self {
        Self {
            abilities: Abilities::default(),
            documents: HashMap::new(),
            stale: BTreeSet::new(),
            analyses: Analyses::default(),
            pages: Vec::new(),
            files: Arc::default(),
            revision: 0,
            notices,
        }
    }

    /// Starts to read the editor's folders. It has a thread of its own, so that no check waits for it.
    pub fn index(&self, folders: Vec<PathBuf>) {
        let files = self.files.clone();
        let mut known = self.files.lock().unwrap_or_else(PoisonError::into_inner);
        folders.iter().for_each(|folder| known.add_folder(folder));
        // Without the thread, the first question that needs the index reads the files.
        let _ = std::thread::Builder::new().spawn(move || {
            files
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .refresh();
        });
    }

    pub fn open(&mut self, item: TextDocumentItem) {
        self.documents.insert(
            item.uri.clone(),
            Document::new(&item.text, item.version, self.abilities.encoding),
        );
        self.changed(item.uri, 0);
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) {
        let VersionedTextDocumentIdentifier { uri, version } = params.text_document;
        let Some(document) = self.documents.get_mut(&uri) else {
            return;
        };
        let old_size = document.size();
        document.version = version;
        for change in params.content_changes {
            document.edit(change.range, &change.text);
        }
        self.changed(uri, old_size);
    }

    pub fn close(&mut self, uri: Uri) {
        self.documents.remove(&uri);
        self.analyses.forget(&uri);
        self.notify(Notice::Diagnostics(PublishDiagnosticsParams::new(
            uri,
            Vec::new(),
            None,
        )));
    }

    fn changed(&mut self, uri: Uri, old_size: usize) {
        self.revision += 1;
        self.analyses.outdate(&uri);
        if old_size <= MAX_FILE_SIZE && self.documents[&uri].size() > MAX_FILE_SIZE {
            let name = uri::unwrap(uri.to_string());
            let limit = MAX_FILE_SIZE >> 20;
            self.notify(Notice::Warning(format!(
                "{name} is over {limit} MB, so its workflows are not checked."
            )));
        }
        self.stale.insert(uri);
    }

    /// The analysis of a document, if it is open.
    pub fn analysis(&mut self, uri: &Uri) -> Option<&Analysis> {
        let document = self.documents.get(uri)?;
        Some(self.analyses.get(uri, document, self.abilities))
    }

    /// The workspace as seen from a document, if that is open.
    pub fn project(&mut self, uri: &Uri) -> Option<Project<'_>> {
        let document = self.documents.get(uri)?;
        let analysis = self.analyses.get(uri, document, self.abilities).clone();
        Some(Project::new(analysis, &self.documents, &self.files))
    }

    /// Checks what has changed, sends its diagnostics and redraws its pages.
    pub fn publish(&mut self) {
        while let Some(uri) = self.stale.pop_first() {
            let Some(document) = self.documents.get(&uri) else {
                continue;
            };
            let analysis = self.analyses.get(&uri, document, self.abilities);
            // Nobody listens once the client has said `exit`.
            let _ = self
                .notices
                .send(Notice::Diagnostics(problems::diagnostics(analysis)));
            // A page that cannot be written was deleted by the user or the system, and is given up.
            self.pages
                .retain_mut(|page| page.uri != uri || page.redraw(analysis).is_ok());
        }
    }

    /// Writes a page for the workflow at a position, which is kept up to date from then on.
    pub fn open_page(
        &mut self,
        uri: &Uri,
        position: Position,
        folder: &Path,
    ) -> io::Result<PathBuf> {
        let Some(document) = self.documents.get(uri) else {
            return Err(io::Error::other("the file is not open"));
        };
        let analysis = self.analyses.get(uri, document, self.abilities);
        let (scope, index) = preview::choose(analysis, position, None)
            .ok_or_else(|| io::Error::other("the file has no workflow"))?;
        let mut page = Page::new(uri.clone(), scope, index, folder);
        page.redraw(analysis)?;
        self.pages.retain(|old| old.path != page.path);
        let path = page.path.clone();
        self.pages.push(page);
        Ok(path)
    }

    fn notify(&self, notice: Notice) {
        // Nobody listens once the client has said `exit`.
        let _ = self.notices.send(notice);
    }
}
