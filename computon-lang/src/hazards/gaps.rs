//! `undo-gap`: a step that is dropped in flight may have had its effect, but has not completed.

use super::Search;
use crate::plan::{Kind, Node, Rule, UndoId};
use crate::{Code, Diagnostic, Edit, Loc};

/// Something that can drop async work in flight.
#[derive(Clone, Copy)]
pub struct Dropper {
    /// It completes "can be dropped when".
    pub when: &'static str,
    pub at: Loc,
    /// What stands there.
    pub remark: &'static str,
    /// The item of the step that fails, if it is one.
    step: Option<usize>,
}

impl Search<'_> {
    /// For each part of a node, what in the node itself can drop it.
    pub(super) fn droppers(&self, node: &Node) -> Vec<Option<Dropper>> {
        if !self.mode.is_async {
            return Vec::new();
        }
        let parts = node.parts();
        let dropper = |when, at, remark| Dropper {
            when,
            at,
            remark,
            step: None,
        };
        if let Kind::Timeout { limit, .. } = &node.kind {
            return vec![Some(dropper(
                "its time is up",
                limit.code.code.at,
                "the timeout",
            ))];
        }
        if let Kind::Race { .. } = node.kind {
            return vec![Some(dropper("it loses the `race`", node.at, "the race")); parts.len()];
        }
        if self.mode.is_in_order(self.tables, node) {
            return Vec::new();
        }
        let failing: Vec<_> = parts
            .iter()
            .enumerate()
            .filter_map(|(position, part)| Some((position, self.failing(part)?)))
            .take(2)
            .collect();
        let is_loop = matches!(node.kind, Kind::For(_));
        let when = if is_loop {
            "another item fails"
        } else {
            "a side beside it fails"
        };
        let beside = |own: usize| {
            let (_, failing) = failing
                .iter()
                .find(|(position, _)| is_loop || *position != own)?;
            Some(Dropper {
                step: Self::step(failing),
                ..dropper(when, failing.at, "this can fail")
            })
        };
        (0..parts.len()).map(beside).collect()
    }

    /// The first node in a part whose failure leaves the part.
    fn failing<'n>(&self, part: &'n Node) -> Option<&'n Node> {
        let fails = |node: &Node| {
            self.tables
                .uses(node)
                .escapes
                .into_iter()
                .filter(|label| self.tables.labels[*label].is_failure)
                .collect::<Vec<_>>()
        };
        let labels = fails(part);
        let mut node = Some(part).filter(|_| !labels.is_empty())?;
        while node.as_unit().is_none()
            && let Some(inner) = node
                .parts()
                .into_iter()
                .find(|inner| fails(inner).iter().any(|label| labels.contains(label)))
        {
            node = inner;
        }
        Some(node)
    }

    /// What completes "can be dropped when", in the user's names.
    pub(super) fn occasion(&self, dropper: Dropper) -> String {
        match dropper.step {
            Some(item) => format!("`{}` fails beside it", self.subject.block.items[item].name),
            None => dropper.when.to_owned(),
        }
    }

    /// What can drop a node while it waits: something around it, or its own timeout.
    fn exposed(&self, node: &Node, dropper: Option<Dropper>) -> Option<Dropper> {
        // A wait that is dropped has taken nothing.
        if matches!(node.kind, Kind::Ruled(Rule::Uncancellable(_), _))
            || self.is_signal(node)
            || !self.tables.uses(node).awaits
        {
            return None;
        }
        if let Kind::Timeout { body, .. } = &node.kind {
            let timeout = self.droppers(node).first().copied().flatten();
            return self.exposed(body, timeout);
        }
        if let Kind::Retry(retry) = &node.kind {
            return self.exposed(&retry.body, dropper);
        }
        if let Kind::Ruled(_, body) = &node.kind {
            return self.exposed(body, dropper);
        }
        dropper
    }

    /// The same for a step inside a shared workflow.
    fn debts(&mut self, call: &Node, dropper: Option<Dropper>) {
        let item = Self::step(call).map(|item| &self.subject.block.items[item]);
        let gap = item.and_then(|item| item.import.as_ref()?.debts.as_ref()?.gap.as_ref());
        let (Some((step, undo)), Some(dropper)) = (gap, dropper) else {
            return;
        };
        let title = self.title(call);
        let occasion = self.occasion(dropper);
        let message = format!(
            "`{step}` in {title} can be dropped in flight when {occasion}, and `{undo}` then does not run"
        );
        let warning = Diagnostic::new(Code::UndoGap, call.at, message)
            .related(dropper.at, dropper.remark)
            .help(format!("put `#[uncancellable]` on {title} or on `{step}`, or give that `#[undo({undo}, if_started)]`"));
        self.warn(warning, Self::step(call));
    }

    pub(super) fn undo(&mut self, body: &Node, undo: UndoId, dropper: Option<Dropper>) {
        let undo = &self.tables.undos[undo];
        if undo.is_shared {
            return self.debts(body, dropper);
        }
        let Some(dropper) = self.exposed(body, dropper).filter(|_| !undo.if_started) else {
            return;
        };
        let title = self.title(body);
        let occasion = self.occasion(dropper);
        let message = format!(
            "{title} can be dropped in flight when {occasion}, and `{}` then does not run",
            undo.name
        );
        let mut help = "with `#[uncancellable]` it runs to its end first".to_owned();
        let mut warning =
            Diagnostic::new(Code::UndoGap, body.at, message).related(dropper.at, dropper.remark);
        if is_one_name(body) {
            warning = warning.fix(
                "Add `#[uncancellable]`",
                [Edit::Before(body.at, "#[uncancellable] ".to_owned())],
            );
        }
        let written = self.tables.uses(body).defined;
        if !undo
            .captures
            .iter()
            .any(|read| written.contains(&self.tables.reads[*read].value))
        {
            help += &format!(
                ", and with `#[undo({}, if_started)]` it is undone all the same",
                undo.name
            );
            warning = warning.fix(
                "Undo it if it has started",
                [Edit::After(undo.body.at, ", if_started".to_owned())],
            );
        }
        self.warn(warning.help(help), Self::step(body));
    }
}

/// Whether a node's place is that of one name, so that an attribute before it holds for all of it.
fn is_one_name(node: &Node) -> bool {
    node.as_unit().is_some()
        || matches!(&node.kind, Kind::Group(caption, _) if caption.callee.is_some())
}
