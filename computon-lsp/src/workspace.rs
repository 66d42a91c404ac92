//! The open documents, and the analysis of the one in use.

use std::collections::{BTreeSet, HashMap};
use std::io;
use std::path::{Path, PathBuf};

use computon_lang::source::MAX_FILE_SIZE;
use tokio::sync::mpsc::UnboundedSender;
use tower_lsp_server::ls_types::*;

use crate::abilities::Abilities;
use crate::analysis::Analysis;
use crate::answers::{preview, problems};
use crate::document::Document;
use crate::page::Page;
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
    /// Only one is kept, since the memory of spans is freed only when a thread holds none.
    analysis: Option<Analysis>,
    /// Whether its document has changed since.
    is_outdated: bool,
    pages: Vec<Page>,
    notices: UnboundedSender<Notice>,
}

impl Workspace {
    pub fn new(notices: UnboundedSender<Notice>) -> Self {
        let (abilities, documents, stale, analysis, pages) = Default::default();
        Self {
            abilities,
            documents,
            stale,
            analysis,
            is_outdated: false,
            pages,
            notices,
        }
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
        self.analysis.take_if(|analysis| analysis.uri == uri);
        self.notify(Notice::Diagnostics(PublishDiagnosticsParams::new(
            uri,
            Vec::new(),
            None,
        )));
    }

    fn changed(&mut self, uri: Uri, old_size: usize) {
        self.is_outdated |= self
            .analysis
            .as_ref()
            .is_some_and(|analysis| analysis.uri == uri);
        if old_size <= MAX_FILE_SIZE && self.documents[&uri].size() > MAX_FILE_SIZE {
            let (name, limit) = (uri::unwrap(uri.to_string()), MAX_FILE_SIZE >> 20);
            self.notify(Notice::Warning(format!(
                "{name} is over {limit} MB, so its workflows are not checked."
            )));
        }
        self.stale.insert(uri);
    }

    /// The analysis of a document, if it is open.
    pub fn analysis(&mut self, uri: &Uri) -> Option<&Analysis> {
        let document = self.documents.get(uri)?;
        self.analysis.take_if(|analysis| analysis.uri != *uri);
        let is_outdated = std::mem::take(&mut self.is_outdated);
        let earlier = self.analysis.take_if(|_| is_outdated);
        let analyse = || Analysis::new(uri.clone(), document.clone(), self.abilities, earlier);
        Some(self.analysis.get_or_insert_with(analyse))
    }

    /// Checks what has changed, sends its diagnostics and redraws its pages.
    pub fn publish(&mut self) {
        while let Some(uri) = self.stale.pop_first() {
            let Some(analysis) = self.analysis(&uri) else {
                continue;
            };
            let params = problems::diagnostics(analysis);
            self.notify(Notice::Diagnostics(params));
            let Some(analysis) = &self.analysis else {
                continue;
            };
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
        self.analysis(uri);
        let analysis = self
            .analysis
            .as_ref()
            .filter(|analysis| analysis.uri == *uri);
        let analysis = analysis.ok_or_else(|| io::Error::other("the file is not open"))?;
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
