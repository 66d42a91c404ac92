//! The diagnostics of a walk.
//!
//! One mistake should give one error. So after something unknown the walk is *unsure*, and says
//! nothing that could be an echo of it.

use super::audit::Deferred;
use crate::Diagnostic;

pub struct Report {
    pub diagnostics: Vec<Diagnostic>,
    /// Whether something is unknown, so that a missing or left-over value proves nothing.
    pub is_unsure: bool,
    /// Whether a step's declaration has an error, so that its colours may mean nothing.
    pub has_broken_step: bool,
    /// Whether the workflow is recursive or too large, and so must not be walked.
    pub is_refused: bool,
    pub deferred: Deferred,
}

impl Report {
    pub fn new(is_broken: bool, is_refused: bool) -> Self {
        Self {
            diagnostics: Vec::new(),
            is_unsure: is_broken || is_refused,
            has_broken_step: false,
            is_refused,
            deferred: Deferred::default(),
        }
    }

    pub fn error(&mut self, error: Diagnostic) {
        self.diagnostics.push(error);
    }

    /// Reports an error, unless an earlier one may be its cause.
    pub fn doubt(&mut self, error: Diagnostic) {
        if !self.is_unsure {
            self.error(error);
        }
    }

    /// The same for an error after which the names in scope prove nothing.
    pub fn give_up(&mut self, error: Diagnostic) {
        self.doubt(error);
        self.is_unsure = true;
    }

    /// Reports a warning, unless the walk finds an error.
    pub fn warn(&mut self, warning: Diagnostic) {
        self.deferred.warnings.push(warning);
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|it| !it.code.is_warning())
    }
}
