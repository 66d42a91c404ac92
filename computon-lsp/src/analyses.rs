//! The analyses that are kept, so that a document is checked in part also after a turn of another.

use std::rc::Rc;

use computon_lang::source;
use tower_lsp_server::ls_types::Uri;

use crate::abilities::Abilities;
use crate::analysis::Analysis;
use crate::document::Document;

/// How many bytes of blocks are kept. An analysis takes about 80 times their size.
const MAX_WEIGHT: usize = 400_000;

/// So many documents with blocks are kept however large they are.
const ALWAYS_KEPT: usize = 2;

/// The one that was used last comes last.
#[derive(Default)]
pub struct Analyses(Vec<Entry>);

struct Entry {
    analysis: Rc<Analysis>,
    /// Whether its document has changed since.
    is_outdated: bool,
}

impl Analyses {
    /// The analysis of a document as it is now.
    pub fn get(&mut self, uri: &Uri, document: &Document, abilities: Abilities) -> &Rc<Analysis> {
        let analysis = match self.take(uri) {
            Some(entry) if !entry.is_outdated => entry.analysis,
            entry => {
                let mut earlier = entry.and_then(|entry| Rc::into_inner(entry.analysis));
                if source::is_time_to_drop_blocks() {
                    earlier = None;
                    self.0.clear();
                }
                Rc::new(Analysis::new(
                    uri.clone(),
                    document.clone(),
                    abilities,
                    earlier,
                ))
            }
        };
        self.0.push(Entry {
            analysis,
            is_outdated: false,
        });
        self.drop_the_oldest();
        &self.0[self.0.len() - 1].analysis
    }

    pub fn outdate(&mut self, uri: &Uri) {
        if let Some(index) = self.find(uri) {
            self.0[index].is_outdated = true;
        }
    }

    pub fn forget(&mut self, uri: &Uri) {
        self.take(uri);
    }

    fn find(&self, uri: &Uri) -> Option<usize> {
        self.0.iter().position(|entry| entry.analysis.uri == *uri)
    }

    fn take(&mut self, uri: &Uri) -> Option<Entry> {
        let index = self.find(uri)?;
        Some(self.0.remove(index))
    }

    fn drop_the_oldest(&mut self) {
        let mut weight = 0;
        let mut with_blocks = 0;
        for (index, entry) in self.0.iter().enumerate().rev() {
            weight += entry.analysis.weight();
            with_blocks += usize::from(!entry.analysis.blocks.is_empty());
            if weight > MAX_WEIGHT && with_blocks > ALWAYS_KEPT {
                self.0.drain(..=index);
                return;
            }
        }
    }
}
