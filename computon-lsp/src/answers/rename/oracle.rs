//! What rust-analyzer says that a word refers to.
//!
//! The worker cannot wait for the client. So a rename notes its questions and goes on, the server
//! asks them, and the rename starts again with the answers.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use tower_lsp_server::ls_types::Location;

use crate::project::{Place, Project};

#[derive(Default)]
pub struct Oracle {
    answers: HashMap<Location, Vec<Location>>,
    questions: RefCell<HashSet<Location>>,
}

impl Oracle {
    /// The definitions of a word, unless they are yet to be asked for. If there are none,
    /// rust-analyzer is absent or doesn't know.
    pub fn definitions(&self, project: &Project, word: &Location) -> Option<Vec<Place>> {
        let Some(answer) = self.answers.get(word) else {
            self.questions.borrow_mut().insert(word.clone());
            return None;
        };
        let place = |location: &Location| {
            let file = project.file(&location.uri)?;
            Some(file.place(file.document.bytes(location.range)))
        };
        Some(answer.iter().filter_map(place).collect())
    }

    pub fn take_questions(&mut self) -> Vec<Location> {
        self.questions.take().into_iter().collect()
    }

    pub fn learn(&mut self, word: Location, definitions: Vec<Location>) {
        self.answers.insert(word, definitions);
    }
}
