//! `|`, `+` and the syncs. Each side starts from the scope as it was before all of them.

use std::collections::BTreeMap;

use crate::flow::Walker;

use crate::flow::scope::{BindingId, Hidden, State};
use crate::plan::{Kind, Node};
use crate::syntax::{Expr, Operator};
use computon_core::GroupKind;

impl<'a> Walker<'a> {
    pub(super) fn sides(
        &mut self,
        whole: &'a Expr,
        operands: &'a [Expr],
        operator: Operator,
    ) -> Node {
        let start = self.start();
        let assignments = self.findings.assigned.len();
        let mut sides = Vec::new();
        let mut writers = BTreeMap::new();
        let mut by_word: BTreeMap<_, Vec<BindingId>> = BTreeMap::new();
        for operand in operands {
            sides.push(self.walk(operand));
            for binding in self.scope.take(start.mark) {
                writers.insert(binding, sides.len() - 1);
                by_word
                    .entry(self.scope[binding].word.id)
                    .or_default()
                    .push(binding);
            }
        }
        self.forbid_escapes_but(start, "a parallel side", super::jumps::stops_others);
        let mut names: Vec<_> = by_word.into_values().collect();
        names.sort_unstable();
        for rivals in names {
            let word = &self.scope[rivals[0]].word;
            let is_assigned = self.findings.assigned[assignments..].contains(&word.id)
                && self.scope.find_value(word).is_some();
            // The one that nothing has read wins.
            if let [winner] = self.scope.unread(&rivals)[..] {
                let word = word.clone();
                for loser in rivals.iter().filter(|it| **it != winner) {
                    self.warn_of_dropped_change(
                        &sides[writers[loser]],
                        &word,
                        "another side writes it too",
                    );
                }
            }
            self.settle(&rivals, is_assigned);
        }

        // The forks and joins of `|` make one control port out of the first of each side.
        let is_joined = operator == Operator::Parallel;
        let merged = if is_joined { sides.len() - 1 } else { 0 };
        let ins: usize = sides.iter().map(|side| side.ins).sum();
        let outs: usize = sides.iter().map(|side| side.outs.max(1)).sum();
        let is_sequential = self.around.is_sequential;
        let kind = Kind::Sides {
            sides,
            is_joined,
            is_sequential,
        };
        let node = Node::new(kind, whole.at, ins - merged, outs - merged);
        let kind = if is_joined {
            GroupKind::Parallel
        } else {
            GroupKind::Async
        };
        self.group(whole, kind, operator.spelling(), node)
    }

    /// Decides what a name means after the sides that wrote it. One that a side has read itself is
    /// no conflict until something else reads it.
    ///
    /// What a side has assigned is meant to last, whether or not the side has read it.
    fn settle(&mut self, rivals: &[BindingId], is_assigned: bool) {
        let word = self.scope[rivals[0]].word.clone();
        let mut visible = rivals.to_vec();
        visible.retain(|it| !self.scope[*it].is_hidden());
        let mut left = visible.clone();
        left.retain(|it| is_assigned || self.scope[*it].state != State::Read);
        match (&left[..], &visible[..]) {
            (&[only], _) | ([], &[only]) => self.scope.set(word.id, Some(only)),
            ([], []) => self.scope.set(word.id, Some(rivals[0])),
            (&[first, second, ..], _) if !word.text.starts_with('_') => {
                self.report
                    .error(self.write_conflict(second, self.scope[first].at));
                self.scope.set(word.id, Some(first));
            }
            _ => {
                let other = self.scope[visible[0]].at;
                self.scope.hide(visible[1], Hidden::Conflict(other));
            }
        }
    }

    pub(super) fn sync_in(&mut self, whole: &'a Expr, operand: &'a Expr) -> Node {
        let node = self.walk(operand).wrap(Kind::SyncIn);
        self.group(whole, GroupKind::Sync, "sync_in", node)
    }

    pub(super) fn sync_out(&mut self, whole: &'a Expr, operand: &'a Expr) -> Node {
        let mark = self.scope.mark();
        let body = self.walk(operand);
        let left = self.scope.left_since(mark).into_iter();
        let values = left.map(|binding| self.scope[binding].value).collect();
        let node = body.wrap(|body| Kind::SyncOut(body, values));
        self.group(whole, GroupKind::Sync, "sync_out", node)
    }
}
