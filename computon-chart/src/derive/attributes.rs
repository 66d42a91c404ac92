//! The layers of attributes around a node, as the guards of one part.

use computon_lang::plan::{self, Kind, Node, Rule, UndoId};

use super::Deriver;
use crate::chart::{Form, Guard, Part, RetryRule, Wait};

impl<'a> Deriver<'a> {
    pub(super) fn guarded(&mut self, node: &'a Node, row: &mut Vec<Part>) {
        let mut guards = Vec::new();
        let mut inner = node;
        while let Some(inside) = inner.under_attribute() {
            let guard = self.guard(inner);
            // Around a retry, this is said once for the whole and once for each try.
            let is_uncancellable = |guard: &Guard| matches!(guard, Guard::Uncancellable);
            if !(guard.iter().any(is_uncancellable) && guards.iter().any(is_uncancellable)) {
                guards.extend(guard);
            }
            inner = inside;
        }
        if guards.is_empty() {
            return self.add(inner, row);
        }
        let mut body = self.row(inner);
        // On a loop or a `try`, a badge could be taken to mean each round, or the body alone.
        let is_box = |part: &mut Part| {
            matches!(
                part.form,
                Form::Step { .. } | Form::Sleep(_) | Form::Signal | Form::Workflow { .. }
            )
        };
        let only = if body.len() == 1 {
            body.pop_if(is_box)
        } else {
            None
        };
        let mut part = only.unwrap_or_else(|| self.part("", Form::Group(body), node.at));
        guards.append(&mut part.guards);
        part.guards = guards;
        row.push(part);
    }

    /// The guard that a layer stands for.
    fn guard(&mut self, layer: &Node) -> Option<Guard> {
        if let Kind::Timeout { limit, .. } = &layer.kind {
            Some(Guard::Timeout(wait(limit)))
        } else if let Kind::Retry(retry) = &layer.kind {
            Some(Guard::Retry(retry.rules.iter().map(retry_rule).collect()))
        } else if let Kind::Undoable(_, undo) = layer.kind {
            self.undo(undo)
        } else if let Kind::Ruled(rule, _) = &layer.kind {
            match rule {
                Rule::Commit(_) => Some(Guard::Commit),
                Rule::Uncancellable(None) => Some(Guard::Uncancellable),
                Rule::Uncancellable(Some(_))
                | Rule::Cleanup
                | Rule::Finally(_)
                | Rule::Compute
                | Rule::Arguments => None,
            }
        } else {
            None
        }
    }

    fn undo(&mut self, undo: UndoId) -> Option<Guard> {
        let undo = &self.tables.undos[undo];
        let mut step = self.row(&undo.body).pop()?;
        // Its outputs are dropped, and the plan commits it so that it is not undone in turn.
        step.writes.clear();
        step.guards.retain(|guard| !matches!(guard, Guard::Commit));
        Some(Guard::Undo {
            step: Box::new(step),
            if_started: undo.if_started,
        })
    }
}

pub fn wait(wait: &plan::Wait) -> Wait {
    Wait {
        text: wait.code.code.text.clone(),
        literal: wait.literal,
    }
}

fn retry_rule(rule: &plan::RetryRule) -> RetryRule {
    RetryRule {
        attempts: rule.attempts.code.text.clone(),
        when: rule.when.as_ref().map(|when| when.code.text.clone()),
        backoff: rule.backoff.as_ref().map(wait),
    }
}
