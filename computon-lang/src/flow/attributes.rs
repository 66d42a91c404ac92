//! Retries, timeouts, undo steps and the other attributes.

use std::rc::Rc;

use super::calls::Renamed;
use super::failures::Level;
use super::undo::Names;
use super::{Walker, title};
use crate::plan::{Kind, Node, Retry, RetryRule, Rule};
use crate::syntax::{
    self, Access, Changes, ErrorType, Expr, ExprKind, Item, ItemKind, Jump, Policies,
};
use crate::{Code, Diagnostic, Edit, Loc};

/// The attributes that hold for one operand.
#[derive(Clone, Copy, Default)]
pub struct Applied<'a> {
    retry: &'a [syntax::Retry],
    timeout: Option<&'a syntax::Duration>,
    /// With whether it stands on the step's declaration.
    undo: Option<(&'a syntax::Undo, bool)>,
    pub concurrent: Option<&'a Rc<syntax::Code>>,
    sequential: bool,
    pub blocking: Option<Loc>,
    changes: Option<Changes>,
    uncancellable: bool,
    /// With whether it stands on the step's declaration.
    commit: Option<(Loc, bool)>,
    compute: bool,
}

impl<'a> Applied<'a> {
    /// An attribute on a use replaces the one of its kind on the step's declaration.
    pub fn new(on_use: Option<&'a Policies>, declared: Option<&'a Policies>) -> Self {
        let mut applied = Self::default();
        for (policies, is_declared) in [(declared, true), (on_use, false)] {
            let Some(policies) = policies else { continue };
            if !policies.retry.is_empty() {
                applied.retry = &policies.retry;
            }
            if let Some(undo) = &policies.undo {
                applied.undo = Some((undo, is_declared));
            }
            if let Some(at) = policies.commit {
                applied.commit = Some((at, is_declared));
            }
            applied.timeout = policies.timeout.as_deref().or(applied.timeout);
            applied.concurrent = policies.concurrent.as_ref().or(applied.concurrent);
            applied.blocking = policies.blocking.or(applied.blocking);
            applied.changes = policies.changes.or(applied.changes);
            applied.sequential |= policies.sequential;
            applied.uncancellable |= policies.uncancellable.is_some();
            applied.compute |= policies.compute.is_some();
        }
        applied
    }

    /// Whether one of them needs the operand to have one start and one end.
    fn needs_single(&self) -> bool {
        !self.retry.is_empty()
            || self.timeout.is_some()
            || self.undo.is_some()
            || self.uncancellable
            || self.commit.is_some()
    }
}

pub type Body<'a, 'b> = &'b mut dyn FnMut(&mut Walker<'a>) -> Node;

impl<'a> Walker<'a> {
    pub(super) fn attributed(&mut self, policies: &'a Policies, operand: &'a Expr) -> Node {
        if let ExprKind::Use(used) = &operand.kind {
            self.note_start(operand);
            return self.usage(used, Some(policies));
        }
        let mut applied = Applied::new(Some(policies), None);
        let limit = self.take_limit(&mut applied, operand);
        let title = format!("`{}`", title(operand));
        let renamed = self.renamed_under_attributes(operand);
        self.guarded(
            applied,
            operand.at,
            &title,
            renamed.as_ref(),
            &mut |walker| walker.limited(operand, limit),
        )
    }

    /// Takes `#[concurrent]` out of the attributes of a composite if that is a `for`, and refuses `#[blocking]`.
    pub(super) fn take_limit(
        &mut self,
        applied: &mut Applied<'a>,
        operand: &Expr,
    ) -> Option<&'a Rc<syntax::Code>> {
        if let Some(at) = applied.blocking {
            self.error(misplaced_blocking(at));
        }
        applied
            .concurrent
            .take_if(|_| matches!(operand.kind, ExprKind::For { .. } | ExprKind::Broken))
    }

    pub(super) fn limited(&mut self, operand: &'a Expr, limit: Option<&Rc<syntax::Code>>) -> Node {
        if limit.is_none() {
            return self.walk(operand);
        }
        let start = self.note_start(operand);
        let node = self.for_form(operand, limit);
        self.note_end(operand, start, &node);
        node
    }

    pub(super) fn check_blocking(&mut self, applied: &Applied, item: &Item) -> bool {
        let (Some(at), name) = (applied.blocking, &item.name) else {
            return false;
        };
        let (ItemKind::Step(_), Some(signature)) = (&item.kind, &item.signature) else {
            self.error(misplaced_blocking(at));
            return false;
        };
        let borrowed = signature
            .inputs
            .iter()
            .find(|port| port.access != Access::Own || port.colour.borrows);
        let (reason, help) = match borrowed {
            _ if item.is_async => (
                "is async".to_owned(),
                "an async step does not block; drop one of the two",
            ),
            Some(port) => (
                format!("borrows `{}`", port.name),
                "its thread may outlive the run, so take the value itself",
            ),
            None if signature.receiver.is_some() => (
                "borrows the context".to_owned(),
                "its thread may outlive the run, so pass what it needs as a port",
            ),
            None => return true,
        };
        let error = Diagnostic::new(
            Code::Unsupported,
            at,
            format!("`{name}` cannot be `#[blocking]`, because it {reason}"),
        );
        self.error(
            error
                .related(borrowed.map_or(name, |port| &port.name), "declared here")
                .help(help),
        );
        false
    }

    /// Walks a body under attributes. `step` is the use, if the body is one.
    pub(super) fn guarded(
        &mut self,
        applied: Applied<'a>,
        at: Loc,
        title: &str,
        step: Option<&Renamed<'a>>,
        body: Body<'a, '_>,
    ) -> Node {
        if let Some(limit) = applied.concurrent {
            let error = Diagnostic::new(
                Code::Unsupported,
                limit.at,
                format!("`#[concurrent]` goes on a `for`, not on {title}"),
            );
            self.error(error.help(
                "put it in front of the `for` itself; the sides of `|` are concurrent anyway",
            ));
        }
        let was_sequential = self.is_sequential;
        let outer_changes = self.changes;
        self.is_sequential |= applied.sequential;
        self.changes = applied.changes.or(outer_changes);
        let mut node = self.layers(applied, at, title, step, body);
        self.is_sequential = was_sequential;
        self.changes = outer_changes;

        // The generator itself reads the attribute of the workflow that is run.
        let is_whole = self.jumps.frames.is_empty();
        if !node.is_single() && (applied.needs_single() || (applied.compute && !is_whole)) {
            let message = format!(
                "{title} has several control inports or outports, so it has no one start and end"
            );
            self.doubt(
                Diagnostic::new(Code::Unsupported, at, message)
                    .help("put the attribute on a composite such as `(a | b)`"),
            );
            return self.unsure(at);
        }
        if applied.compute && !is_whole {
            node = ruled(Rule::Compute, node);
        }
        node
    }

    /// Each attribute is a layer around the body. From the inside: timeout, retry, commit and undo,
    /// so each try has its own time, and the undo step is owed once.
    fn layers(
        &mut self,
        applied: Applied<'a>,
        at: Loc,
        title: &str,
        step: Option<&Renamed<'a>>,
        body: Body<'a, '_>,
    ) -> Node {
        let undo = applied.undo.filter(|_| !self.in_undo);
        let is_declared = undo.is_some_and(|(_, is_declared)| is_declared);
        let names = step.map(|renamed| Names {
            renamed,
            is_declared,
        });
        let mut undo = undo.map(|(undo, _)| undo);
        // Nothing can stop a blocking step, so its undo is only sure to be owed if the run waits.
        let is_waited = applied.uncancellable || (applied.blocking.is_some() && undo.is_some());
        // A try that outlasts its timeout still completes, and so has to be undone by itself.
        let undo_of_try =
            undo.take_if(|undo| is_waited && applied.timeout.is_some() && !undo.if_started);
        // `#[commit] step` is meant for the undo that the step brings along.
        let mut commit = applied.commit;
        let outer_commit = commit.take_if(|(_, on_step)| is_declared && !*on_step);

        let mut once = |walker: &mut Self| {
            let node = walker.undoable(undo_of_try, names, body);
            if is_waited {
                ruled(Rule::Uncancellable(None), node)
            } else {
                node
            }
        };
        let mut attempt = |walker: &mut Self| walker.timed(applied.timeout, at, &mut once);
        let mut attempts = |walker: &mut Self| {
            let node = walker.retried(applied.retry, title, &mut attempt);
            let is_whole = applied.uncancellable && !applied.retry.is_empty();
            if is_whole {
                ruled(Rule::Uncancellable(None), node)
            } else {
                node
            }
        };
        let mut committed = |walker: &mut Self| walker.committed(commit, title, &mut attempts);
        let mut owed = |walker: &mut Self| walker.undoable(undo, names, &mut committed);
        self.committed(outer_commit, title, &mut owed)
    }

    fn committed(&mut self, commit: Option<(Loc, bool)>, title: &str, body: Body<'a, '_>) -> Node {
        let Some((at, _)) = commit else {
            return body(self);
        };
        let start = self.start();
        let first = self.tables.undos.0.len();
        let node = body(self);
        let undos = first..self.tables.undos.0.len();
        let depth = self.jumps.frames.len();
        let since = self.jumps.escapes.get(start.escapes..).unwrap_or_default();
        let leaves =
            |(jump, _, target): &&(Jump, Loc, usize)| *target < depth && *jump != Jump::ReturnErr;
        if let Some((jump, jumped_at, _)) = since.iter().find(leaves) {
            let message = format!(
                "`{}` would leave {title} before it commits",
                jump.spelling()
            );
            let error = Diagnostic::new(Code::Unsupported, *jumped_at, message)
                .related(at, "it commits at its end")
                .help("put `#[commit]` on a part that the jump does not leave");
            self.error(error);
        }
        if undos.is_empty() && self.instance == 0 && !self.is_unsure {
            let message =
                format!("nothing inside {title} has an undo step, so there is nothing to commit");
            let warning = Diagnostic::new(Code::NoEffect, at, message)
                .help("put `#[commit]` around the steps whose undo should be forgotten")
                .fix("Remove it", [Edit::Replace(at, String::new())]);
            self.audit.warnings.push(warning);
        }
        ruled(Rule::Commit(undos), node)
    }

    fn timed(&mut self, limit: Option<&syntax::Duration>, at: Loc, body: Body<'a, '_>) -> Node {
        let Some(limit) = limit else {
            return body(self);
        };
        self.is_async = true;
        let (limit, node) = (self.wait(limit, false).into(), body(self));
        let failure = self.failure(Some(ErrorType::Timeout), at, "the timeout");
        node.wrap(|body| Kind::Timeout {
            limit,
            body,
            failure,
        })
    }

    fn retry_rule(&mut self, rule: &'a syntax::Retry) -> RetryRule {
        RetryRule {
            attempts: self.aside(&rule.attempts),
            when: rule.when.as_ref().map(|when| self.aside(when)),
            backoff: rule.backoff.as_ref().map(|wait| self.wait(wait, false)),
            max_backoff: rule.max_backoff.as_ref().map(|wait| self.wait(wait, false)),
            factor: rule.factor.as_ref().map(|factor| self.aside(factor)),
            jitter: rule.jitter,
        }
    }

    fn retried(&mut self, written: &'a [syntax::Retry], title: &str, body: Body<'a, '_>) -> Node {
        let Some(retry) = written.first() else {
            return body(self);
        };
        let rules = written.iter().map(|rule| self.retry_rule(rule)).collect();
        // `when` looks at the error as the body gives it. Without one, errors are converted at once.
        let ty = retry.when.as_ref().map(|_| self.tables.errors.add(None));
        let help =
            "`when` takes one error type: put the steps in a sub-workflow whose signature names it";
        let (label, _) = self.failure_label(retry.at);
        let (node, catcher, can_fail) = self.catching(
            label,
            Level {
                ty,
                infers: Some(help.to_owned()),
                handler: Some((retry.at, "`#[retry]`")),
                ..Level::default()
            },
            body,
        );
        if !can_fail {
            let help = "have it return a `Result`, give it a `#[timeout]`, or remove the attribute";
            self.doubt(
                Diagnostic::new(
                    Code::Unsupported,
                    retry.at,
                    format!("{title} cannot fail, so there is nothing to retry"),
                )
                .help(help),
            );
            return node;
        }
        let failure = match ty {
            Some(ty) => self.failure(self.tables.errors[ty].clone(), node.at, title),
            None => self.rethrow(),
        };
        let site = match node.leaf().map(|leaf| &leaf.kind) {
            Some(Kind::Call(call)) => call.site,
            _ => self.site(retry.attempts.serial, || title.trim_matches('`').to_owned()),
        };
        node.wrap(|body| {
            Kind::Retry(
                Retry {
                    site,
                    rules,
                    catcher,
                    body: *body,
                    failure,
                }
                .into(),
            )
        })
    }
}

pub fn ruled(rule: Rule, node: Node) -> Node {
    node.wrap(|body| Kind::Ruled(rule, body))
}

fn misplaced_blocking(at: Loc) -> Diagnostic {
    Diagnostic::new(Code::Unsupported, at, "`#[blocking]` goes on one sync step")
        .help("put it on each step that blocks")
}
