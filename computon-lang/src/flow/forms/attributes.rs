//! Retries, timeouts, undo steps and the other attributes. Each is one layer around its operand.

use std::rc::Rc;

use super::child::misplaced_child;
use super::renew::{can_renew, misplaced_renew};
use super::undo::Undone;
use crate::flow::Walker;
use crate::flow::environment::Renamed;
use crate::flow::handlers::{Culprit, Level};
use crate::flow::title::Title;
use crate::flow::walker::Sight;
use crate::plan::{JumpStyle, Kind, Node, Retry, RetryRule, Rule};
use crate::syntax::{
    self, Access, Changes, ErrorType, Expr, ExprKind, Item, ItemKind, Jump, Policies,
};
use crate::{Code, Diagnostic, Edit, Loc};

/// The attributes that hold for one operand.
#[derive(Clone, Copy, Default)]
pub struct Applied<'a> {
    retry: &'a [syntax::Retry],
    timeout: Option<&'a syntax::Duration>,
    undo: Option<&'a syntax::Undo>,
    /// Whether the `#[undo]` stands on the step's declaration, and not on the use.
    is_undo_declared: bool,
    commit: Option<Loc>,
    is_commit_declared: bool,
    concurrent: Option<&'a Rc<syntax::Code>>,
    sequential: bool,
    blocking: Option<Loc>,
    /// Whether they are on a sync step of a durable workflow.
    pub is_on_remote_sync_step: bool,
    /// Whether they are on a `#[child]`, in the plan that a durable run follows.
    pub is_on_child_run: bool,
    changes: Option<Changes>,
    uncancellable: bool,
    compute: bool,
    renew: Option<Loc>,
    pub child: Option<Loc>,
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
                applied.undo = Some(undo);
                applied.is_undo_declared = is_declared;
            }
            if let Some(at) = policies.commit {
                applied.commit = Some(at);
                applied.is_commit_declared = is_declared;
            }
            applied.timeout = policies.timeout.as_deref().or(applied.timeout);
            applied.concurrent = policies.concurrent.as_ref().or(applied.concurrent);
            applied.blocking = policies.blocking.or(applied.blocking);
            applied.changes = policies.changes.or(applied.changes);
            applied.sequential |= policies.sequential;
            applied.uncancellable |= policies.uncancellable.is_some();
            applied.compute |= policies.compute.is_some();
            applied.renew = policies.renew.or(applied.renew);
            applied.child = policies.child.or(applied.child);
        }
        applied
    }

    /// Whether one of them acts on the operand as a whole, from its one start to its one end.
    fn encloses(&self) -> bool {
        !self.retry.is_empty()
            || self.timeout.is_some()
            || self.undo.is_some()
            || self.uncancellable
            || self.commit.is_some()
    }
}

/// The attributes that belong to a loop itself, and are no layer around it.
#[derive(Clone, Copy)]
pub struct OnLoop<'a> {
    limit: Option<&'a Rc<syntax::Code>>,
    renew: Option<Loc>,
}

/// Walks what lies inside a layer.
pub type Inside<'a, 'b> = &'b mut dyn FnMut(&mut Walker<'a>) -> Node;

impl<'a> Walker<'a> {
    pub(super) fn attributed(&mut self, policies: &'a Policies, operand: &'a Expr) -> Node {
        if let ExprKind::Use(used) = &operand.kind {
            self.note_start(operand);
            return self.usage(used, Some(policies));
        }
        match operand.as_use() {
            Some(used) => self.with_arguments(used, |walker| walker.composite(policies, operand)),
            None => self.composite(policies, operand),
        }
    }

    fn composite(&mut self, policies: &'a Policies, operand: &'a Expr) -> Node {
        let mut applied = Applied::new(Some(policies), None);
        let on_loop = self.take_loop_attributes(&mut applied, operand);
        let ports = operand
            .as_use()
            .and_then(|used| self.environment.renamed(used));
        let title = Title::Operand(operand);
        self.under_attributes(applied, operand.at, title, ports.as_ref(), &mut |walker| {
            walker.as_loop(operand, on_loop)
        })
    }

    /// Takes `#[concurrent]` and `#[renew]` out of a composite's attributes, if it is a loop that
    /// can have them. Refuses `#[blocking]`.
    pub(super) fn take_loop_attributes(
        &mut self,
        applied: &mut Applied<'a>,
        operand: &Expr,
    ) -> OnLoop<'a> {
        if let Some(at) = applied.blocking {
            self.report.error(misplaced_blocking(at));
        }
        let is_for = matches!(operand.kind, ExprKind::For { .. } | ExprKind::Broken);
        OnLoop {
            limit: applied.concurrent.take_if(|_| is_for),
            renew: applied.renew.take_if(|_| can_renew(operand)),
        }
    }

    /// Walks an operand with what [`take_loop_attributes`](Self::take_loop_attributes) found for it.
    pub(super) fn as_loop(&mut self, operand: &'a Expr, on_loop: OnLoop) -> Node {
        let mut node = self.limited(operand, on_loop.limit);
        if let Some(at) = on_loop.renew {
            self.mark_renewing(at, operand, &mut node);
        }
        node
    }

    fn limited(&mut self, operand: &'a Expr, limit: Option<&Rc<syntax::Code>>) -> Node {
        if limit.is_none() {
            return self.walk(operand);
        }
        let start = self.start();
        self.note_start(operand);
        let block = operand.is_block.then(|| self.scope.open_braces());
        let node = self.within(
            |around| {
                around.sight = around.sight.max(Sight::Effects);
                around.block = block.or(around.block);
            },
            |walker| walker.for_form(operand, limit),
        );
        self.note_end(operand, start, &node);
        node
    }

    /// Whether a use of an item is `#[blocking]`, and may be.
    pub(super) fn check_blocking(&mut self, applied: &Applied, item: &Item) -> bool {
        let Some(at) = applied.blocking else {
            return false;
        };
        let (ItemKind::Step(_), Some(signature)) = (&item.kind, &item.signature) else {
            self.report.error(misplaced_blocking(at));
            return false;
        };
        let mut inputs = signature.inputs.iter();
        let borrowed = inputs.find(|port| port.access != Access::Own || port.colour.borrows);
        let (reason, help) = if item.is_async {
            (
                "is async".to_owned(),
                "an async step does not block; drop one of the two",
            )
        } else if let Some(port) = borrowed {
            let help = "its thread may outlive the run, so take the value itself";
            (format!("borrows `{}`", port.name), help)
        } else if signature.receiver.is_some() {
            let help = "its thread may outlive the run, so pass what it needs as a port";
            ("borrows the context".to_owned(), help)
        } else {
            return true;
        };
        let message = format!(
            "`{}` cannot be `#[blocking]`, because it {reason}",
            item.name
        );
        let error = Diagnostic::new(Code::Unsupported, at, message)
            .related(
                borrowed.map_or(&item.name, |port| &port.name),
                "declared here",
            )
            .help(help);
        self.report.error(error);
        false
    }

    /// Walks an operand under attributes. It has `ports` if it is a use.
    pub(super) fn under_attributes(
        &mut self,
        applied: Applied<'a>,
        at: Loc,
        title: Title<'a>,
        ports: Option<&Renamed<'a>>,
        inside: Inside<'a, '_>,
    ) -> Node {
        if let Some(limit) = applied.concurrent {
            let message = format!("`#[concurrent]` goes on a `for`, not on {title}");
            let help =
                "put it in front of the `for` itself; the sides of `|` are concurrent anyway";
            self.report
                .error(Diagnostic::new(Code::Unsupported, limit.at, message).help(help));
        }
        if let Some(at) = applied.renew {
            self.report.error(misplaced_renew(at, title));
        }
        if let Some(at) = applied.child {
            self.report.error(misplaced_child(at, title));
        }
        self.findings.has_compute |= applied.compute;
        let node = self.within(
            |around| {
                around.is_sequential |= applied.sequential;
                around.changes = applied.changes.or(around.changes);
                if applied.encloses() {
                    around.sight = around.sight.max(Sight::Effects);
                }
            },
            |walker| walker.layers(applied, at, title, ports, inside),
        );

        // The generator itself reads `#[compute]` on the workflow that is run.
        let is_computed = applied.compute && !self.labels.frames.is_empty();
        if !node.is_single() && (applied.encloses() || is_computed) {
            let message = format!(
                "{title} has several control inports or outports, so it has no one start and end"
            );
            let help = "put the attribute on a composite such as `(a | b)`";
            self.report
                .doubt(Diagnostic::new(Code::Unsupported, at, message).help(help));
            return self.unsure(at);
        }
        if is_computed {
            node.ruled(Rule::Compute)
        } else {
            node
        }
    }

    /// From the inside, the layers are timeout, retry, commit and undo. So each try has its own
    /// time, and the undo step is owed once.
    fn layers(
        &mut self,
        applied: Applied<'a>,
        at: Loc,
        title: Title<'a>,
        ports: Option<&Renamed<'a>>,
        inside: Inside<'a, '_>,
    ) -> Node {
        // An undo step's own `#[undo]` never runs.
        let mut undo = applied.undo.filter(|_| !self.around.in_undo);
        let is_declared = undo.is_some() && applied.is_undo_declared;
        let undone = ports.map(|ports| Undone { ports, is_declared });
        // Nothing can stop a blocking step, so its undo is only sure to be owed if the run waits.
        let is_waited = applied.uncancellable || (applied.blocking.is_some() && undo.is_some());
        // A try that outlasts its timeout still completes, and so has to be undone by itself.
        let can_be_late = is_waited || applied.is_on_remote_sync_step || applied.is_on_child_run;
        let undo_of_try =
            undo.take_if(|undo| can_be_late && applied.timeout.is_some() && !undo.if_started);
        // `#[commit] step` is meant for the undo that the step brings along.
        let mut commit = applied.commit;
        let outer_commit = commit.take_if(|_| is_declared && !applied.is_commit_declared);
        // Otherwise it is meant for those inside, and must not forget the one for a try.
        let inner_commit = commit.take_if(|_| undo_of_try.is_some());

        let mut inside = |walker: &mut Self| walker.committed(inner_commit, title, inside);
        let mut once = |walker: &mut Self| {
            let node = walker.undoable(undo_of_try, undone, &mut inside);
            if let Kind::Undoable(_, id) = node.kind
                && undo_of_try.is_some()
            {
                walker.tables.undos[id].covers_late = !is_waited;
            }
            if is_waited {
                node.ruled(Rule::Uncancellable(None))
            } else {
                node
            }
        };
        let mut attempt = |walker: &mut Self| walker.timed(applied.timeout, at, &mut once);
        let mut attempts = |walker: &mut Self| {
            let node = walker.retried(applied.retry, title, &mut attempt);
            let is_whole = applied.uncancellable && !applied.retry.is_empty();
            if is_whole {
                node.ruled(Rule::Uncancellable(None))
            } else {
                node
            }
        };
        let mut committed = |walker: &mut Self| walker.committed(commit, title, &mut attempts);
        let mut owed = |walker: &mut Self| walker.undoable(undo, undone, &mut committed);
        self.committed(outer_commit, title, &mut owed)
    }

    fn committed(&mut self, commit: Option<Loc>, title: Title, inside: Inside<'a, '_>) -> Node {
        let Some(at) = commit else {
            return inside(self);
        };
        let start = self.start();
        let first = self.tables.undos.0.len();
        let imports = self.findings.unknown_imports;
        let node = inside(self);
        let undos = first..self.tables.undos.0.len();
        if let Some(escape) = self
            .labels
            .escaped(start.escapes)
            .find(|it| it.jump != Jump::ReturnErr)
        {
            let message = format!(
                "`{}` would leave {title} before it commits",
                escape.jump.spelling()
            );
            let error = Diagnostic::new(Code::Unsupported, escape.at, message)
                .related(at, "it commits at its end")
                .help("put `#[commit]` on a part that the jump does not leave");
            self.report.error(error);
        }
        if undos.is_empty() && self.is_at_home() && self.findings.unknown_imports == imports {
            let message =
                format!("nothing inside {title} has an undo step, so there is nothing to commit");
            let warning = Diagnostic::new(Code::NoEffect, at, message)
                .help("put `#[commit]` around the steps whose undo should be forgotten")
                .fix("Remove it", [Edit::Replace(at, String::new())]);
            self.report.warn(warning);
        }
        node.ruled(Rule::Commit(undos))
    }

    fn timed(&mut self, limit: Option<&syntax::Duration>, at: Loc, inside: Inside<'a, '_>) -> Node {
        let Some(limit) = limit else {
            return inside(self);
        };
        self.findings.is_async = true;
        let limit = self.wait(limit, false).into();
        let node = inside(self);
        let failure = self.failure(Some(ErrorType::Timeout), at, Title::Phrase("the timeout"));
        node.wrap(|body| Kind::Timeout {
            limit,
            body,
            failure,
        })
    }

    fn retry_rule(&mut self, rule: &syntax::Retry) -> RetryRule {
        RetryRule {
            attempts: self.undrawn(&rule.attempts),
            when: rule.when.as_ref().map(|when| self.undrawn(when)),
            backoff: rule.backoff.as_ref().map(|wait| self.wait(wait, false)),
            max_backoff: rule.max_backoff.as_ref().map(|wait| self.wait(wait, false)),
            factor: rule.factor.as_ref().map(|factor| self.undrawn(factor)),
            jitter: rule.jitter,
        }
    }

    fn retried(
        &mut self,
        written: &[syntax::Retry],
        title: Title<'a>,
        inside: Inside<'a, '_>,
    ) -> Node {
        let Some(first) = written.first() else {
            return inside(self);
        };
        let rules = written.iter().map(|rule| self.retry_rule(rule)).collect();
        // `when` sees the error as the body gives it. Without one, errors are converted at once.
        let ty = first.when.as_ref().map(|_| self.tables.errors.add(None));
        let (label, _) = self.tables.new_failure_label(first.at);
        let help =
            "`when` takes one error type: put the steps in a sub-workflow whose signature names it";
        let level = Level {
            ty,
            infers: Some(help.to_owned()),
            handler: Some(Culprit {
                at: first.at,
                title: Title::Keyword("#[retry]"),
            }),
            ..Level::default()
        };
        let mark = self.scope.mark();
        let attempt = self.catching(label, level, inside);
        let node = attempt.node;
        if !attempt.can_fail {
            let message = format!("{title} cannot fail, so there is nothing to retry");
            let help = "have it return a `Result`, give it a `#[timeout]`, or remove the attribute";
            self.report
                .doubt(Diagnostic::new(Code::Unsupported, first.at, message).help(help));
            return node;
        }
        let failure = match ty {
            Some(ty) => self.failure(self.tables.errors[ty].clone(), node.at, title),
            None => self.handlers.rethrow(),
        };
        let site = match node.call() {
            Some(call) => call.site,
            None => self.site(first.attempts.serial, || title.bare()),
        };
        let mut changes = self.tables.changes(&node).into_iter();
        let has_copy =
            changes.any(|read| self.tables.reads[read].changes != Some(Changes::InPlace));
        let is_composite = node.as_unit().is_none() && node.is_single() && node.outs == 1;
        let node = node.wrap(|body| {
            let retry = Retry {
                site,
                rules,
                catcher: attempt.catcher,
                body: *body,
                failure,
            };
            Kind::Retry(retry.into())
        });
        if !has_copy || !is_composite {
            return node;
        }
        // A try changes a copy. As a label's parameter that takes the original's place, where the
        // caller sees it even if something fails later.
        let done = self.open_label_at(mark);
        let node = self.then_jump(node, done, JumpStyle::Plumbing);
        self.block(done, node, super::failures::TRY)
    }
}

fn misplaced_blocking(at: Loc) -> Diagnostic {
    Diagnostic::new(Code::Unsupported, at, "`#[blocking]` goes on one sync step")
        .help("put it on each step that blocks")
}
