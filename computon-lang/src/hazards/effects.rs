//! `no-effect`: attributes that cannot do what they say where they stand.

use super::Search;
use super::gaps::Dropper;
use crate::plan::{Kind, Node, Wait};
use crate::{Code, Diagnostic, Edit, Loc};

impl Search<'_> {
    pub(super) fn timeout(&mut self, limit: &Wait, body: &Node) {
        // A worker times a durable step, whether or not it is async.
        let is_durable = self.subject.item.attributes.durable.is_some();
        if is_durable || self.tables.uses(body).awaits {
            return;
        }
        let title = self.title(body);
        let message = format!(
            "this timeout can never fire: {title} is sync, and holds its task until it ends"
        );
        let mut warning = Diagnostic::new(Code::NoEffect, limit.code.code.at, message)
            .related(body.at, "nothing here waits")
            .help("put `#[blocking]` on the step that takes long, or make it async");
        if body.as_unit().is_some() {
            warning = warning.fix(
                "Add `#[blocking]`",
                [Edit::Before(body.at, "#[blocking] ".to_owned())],
            );
        }
        self.warn(warning, Self::step(body));
    }

    pub(super) fn compute(&mut self, at: Loc, body: &Node) {
        let (message, help) = if self.mode.is_async {
            (
                format!(
                    "`#[compute]` has no effect in `{}`, which is async and runs its sides in its own task",
                    self.subject.item.name
                ),
                "call the sync workflow from a `#[blocking]` step",
            )
        } else if !forks(body) {
            (
                "`#[compute]` has no effect here, since nothing runs side by side".to_owned(),
                "put it around `|` or a `#[concurrent]` loop",
            )
        } else {
            return;
        };
        self.warn(
            Diagnostic::new(Code::NoEffect, at, message).help(help),
            None,
        );
    }

    /// A `try` that has to run to its end, although something means to stop it.
    pub(super) fn unstoppable(&mut self, body: &Node, finally: Loc, dropper: Dropper) {
        if !self.tables.uses(body).awaits {
            return;
        }
        let occasion = self.occasion(dropper);
        let message = format!(
            "this `try` is not stopped when {occasion}, because its `finally` reads what only its body writes"
        );
        let warning = Diagnostic::new(Code::NoEffect, finally, message)
            .related(dropper.at, dropper.remark)
            .help("write that value before the `try`");
        self.warn(warning, None);
    }
}

fn forks(node: &Node) -> bool {
    let is_concurrent = matches!(&node.kind, Kind::For(each) if each.limit.is_some());
    is_concurrent
        || !node.is_single()
        || matches!(node.kind, Kind::Sides { .. } | Kind::Net(_) | Kind::Game(_))
        || node.parts().into_iter().any(forks)
}
