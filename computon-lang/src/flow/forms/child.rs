//! `#[child]`. It adds no node, and only marks a call.

use crate::flow::Walker;
use crate::flow::title::Title;
use crate::plan::Child;
use crate::syntax::{Changes, Item};
use crate::{Code, Diagnostic, Edit, Loc, children};

/// Whether `#[child]` can stand on a use of an item.
pub(super) fn can_be_child(item: &Item) -> bool {
    item.is_workflow() || item.is_shared_workflow()
}

pub(super) fn misplaced_child(at: Loc, title: Title) -> Diagnostic {
    let message = format!("`#[child]` goes on a use of a durable workflow, not on {title}");
    Diagnostic::new(Code::Unsupported, at, message)
        .help("give the part a name as a `#[durable] workflow`, and write `#[child] Name` where it runs")
        .fix("Remove it", [Edit::Replace(at, String::new())])
}

impl Walker<'_> {
    /// The mark for a use of an item that [can be a child](can_be_child).
    pub(super) fn child(&mut self, at: Loc, item: &Item) -> Child {
        self.findings.has_child = true;
        let child = Child {
            at,
            is_sequential: self.around.is_sequential,
            is_in_place: self.around.changes == Some(Changes::InPlace),
        };
        // In a durable workflow this is an error, which `children` finds with the others.
        let is_durable = |item: &Item| item.attributes.durable.is_some();
        if item.is_workflow() && !is_durable(item) && !is_durable(self.item) && self.is_at_home() {
            self.report
                .warn(children::not_durable(Code::NoEffect, item, child));
        }
        child
    }
}
