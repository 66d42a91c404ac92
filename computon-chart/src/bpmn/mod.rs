//! A chart as a BPMN 2.0 process, with BPMN's own forms for timers, errors, items and undo steps.
//!
//! [`forms`] and [`guards`] build a [`process`], [`drawing`] lays that out, and [`document`] prints
//! it. Where BPMN has no way to say something, [`gaps`] names it.

mod containers;
mod document;
mod drawing;
mod forms;
mod gaps;
mod guards;
mod process;

use crate::Chart;

/// A BPMN file.
#[non_exhaustive]
pub struct Bpmn {
    /// The XML.
    pub text: String,
    /// Where the process does something else than the workflow. It has them as its documentation.
    pub gaps: Vec<String>,
}

impl Chart {
    /// The workflow as a process, with every sub-workflow open.
    #[must_use]
    pub fn bpmn(&self) -> Bpmn {
        let process = forms::process(&self.root);
        let gaps = gaps::of(&self.root);
        let document = document::Document {
            name: &self.root.title,
            remarks: &gaps.join("\n"),
            drawing: &drawing::Drawing::new(&process),
            process: &process,
        };
        Bpmn {
            text: document.to_string(),
            gaps,
        }
    }

    /// The words of the workflow's forms that tasks and gateways alone cannot express.
    #[must_use]
    pub fn needs_own_bpmn(&self) -> Vec<&'static str> {
        gaps::beyond_gateways(&self.root)
    }
}
