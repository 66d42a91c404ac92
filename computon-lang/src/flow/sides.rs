//! `|`, `+` and the syncs.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::Walker;
use super::scope::{BindingId, Hidden, Role, State};
use crate::plan::{Kind, Node};
use crate::syntax::{Expr, ExprKind, Operator, Word};
use crate::{Code, Diagnostic, Loc};
use computon_core::GroupKind;

pub fn conflict(word: &Word, at: Loc, other: Loc) -> Diagnostic {
    Diagnostic::new(
        Code::WriteConflict,
        at,
        format!("two parallel sides write `{word}`"),
    )
    .related(other, "the other side writes it here")
    .help(format!(
        "rename one, as in `step -> other_{word}`, or run them one after the other with `|>`"
    ))
}

impl<'a> Walker<'a> {
    pub(super) fn sides(
        &mut self,
        whole: &'a Expr,
        operands: &'a [Expr],
        operator: Operator,
    ) -> Node {
        let start = self.start();
        let mut sides = Vec::new();
        let mut written: BTreeMap<usize, Vec<BindingId>> = BTreeMap::new();
        for operand in operands {
            sides.push(self.walk(operand));
            for binding in self.scope.take(start.mark) {
                written
                    .entry(self.scope.bindings[binding].word.id)
                    .or_default()
                    .push(binding);
            }
        }
        self.forbid_escapes(start, "a parallel side", false);
        let mut written: Vec<_> = written.into_values().collect();
        written.sort_unstable();
        for rivals in written {
            self.settle(&rivals);
        }

        let (is_joined, is_sequential) = (operator == Operator::Parallel, self.is_sequential);
        let merged = if is_joined { sides.len() - 1 } else { 0 };
        let ins = sides.iter().map(|side| side.ins).sum::<usize>() - merged;
        let outs = sides.iter().map(|side| side.outs.max(1)).sum::<usize>() - merged;
        let node = Node::new(
            Kind::Sides {
                sides,
                is_joined,
                is_sequential,
            },
            whole.at,
            ins,
            outs,
        );
        self.group(
            whole,
            if is_joined {
                GroupKind::Parallel
            } else {
                GroupKind::Async
            },
            operator.spelling(),
            node,
        )
    }

    /// Decides what a name means after the sides that wrote it. One that a side has read itself is no
    /// conflict until something else reads it.
    fn settle(&mut self, rivals: &[BindingId]) {
        let binding = |id: &BindingId| &self.scope.bindings[*id];
        let word = binding(&rivals[0]).word.clone();
        let visible: Vec<_> = rivals
            .iter()
            .copied()
            .filter(|it| !matches!(binding(it).role, Role::Hidden(_)))
            .collect();
        let left: Vec<_> = visible
            .iter()
            .copied()
            .filter(|it| binding(it).state != State::Read)
            .collect();
        match (&left[..], &visible[..]) {
            ([only], _) | ([], [only]) => self.scope.set(word.id, Some(*only)),
            ([], []) => self.scope.set(word.id, Some(rivals[0])),
            ([first, second, ..], _) if !word.text.starts_with('_') => {
                self.error(conflict(&word, binding(second).at, binding(first).at));
                self.scope.set(word.id, Some(*first));
            }
            _ => self.hide(
                visible[1],
                Rc::new(Hidden::Conflict(binding(&visible[0]).at)),
            ),
        }
    }

    pub(super) fn sync(&mut self, whole: &'a Expr, operand: &'a Expr) -> Node {
        let mark = self.scope.mark();
        let body = self.walk(operand);
        if matches!(whole.kind, ExprKind::SyncIn(_)) {
            return self.group(whole, GroupKind::Sync, "sync_in", body.wrap(Kind::SyncIn));
        }
        let left = self
            .scope
            .changes(mark)
            .into_iter()
            .map(|binding| &self.scope.bindings[binding]);
        let values = left
            .filter(|binding| binding.state != State::Read)
            .map(|binding| binding.value)
            .collect();
        self.group(
            whole,
            GroupKind::Sync,
            "sync_out",
            body.wrap(|body| Kind::SyncOut(body, values)),
        )
    }
}
