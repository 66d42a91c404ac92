//! Retries, timeouts, undo steps and the other attributes.

use std::rc::Rc;

use super::calls::Renamed;
use super::failures::Level;
use super::scope::{Role, State};
use super::{Walker, title};
use crate::plan::{JumpStyle, Kind, Node, Retry, Undo};
use crate::syntax::{self, Access, ErrorType, Expr, ExprKind, Item, ItemKind, Policies, Use};
use crate::{Code, Diagnostic, Loc};

/// The attributes that hold for one operand.
#[derive(Clone, Copy, Default)]
pub struct Applied<'a> {
    retry: Option<&'a syntax::Retry>,
    timeout: Option<&'a syntax::Duration>,
    /// With whether it stands on the step's declaration.
    undo: Option<(&'a Use, bool)>,
    pub concurrent: Option<&'a Rc<syntax::Code>>,
    sequential: bool,
    pub blocking: Option<Loc>,
}

impl<'a> Applied<'a> {
    /// An attribute on a use replaces the one of its kind on the step's declaration.
    pub fn new(on_use: Option<&'a Policies>, declared: Option<&'a Policies>) -> Self {
        let both = || on_use.into_iter().chain(declared);
        let undo = |policies: Option<&'a Policies>, is_declared| {
            Some((policies?.undo.as_deref()?, is_declared))
        };
        Self {
            retry: both().find_map(|it| it.retry.as_deref()),
            timeout: both().find_map(|it| it.timeout.as_deref()),
            undo: undo(on_use, false).or(undo(declared, true)),
            concurrent: both().find_map(|it| it.concurrent.as_ref()),
            sequential: both().any(|it| it.sequential),
            blocking: both().find_map(|it| it.blocking),
        }
    }
}

type Body<'a, 'b> = &'b mut dyn FnMut(&mut Walker<'a>) -> Node;

impl<'a> Walker<'a> {
    pub(super) fn attributed(&mut self, policies: &'a Policies, operand: &'a Expr) -> Node {
        if let ExprKind::Use(used) = &operand.kind {
            self.note_start(operand);
            return self.usage(used, Some(policies));
        }
        let mut applied = Applied::new(Some(policies), None);
        let limit = self.take_limit(&mut applied, operand);
        let title = format!("`{}`", title(operand));
        self.guarded(applied, operand.at, &title, None, &mut |walker| {
            walker.limited(operand, limit)
        })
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

    /// Walks a body under attributes: the undo step is owed once the last try is over, and each try has its
    /// own timeout. `step` is the use, if the body is one.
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
        let outer = self.is_sequential;
        self.is_sequential |= applied.sequential;
        let mut attempt = |walker: &mut Self| walker.timed(applied.timeout, at, body);
        let node = match applied.retry {
            Some(retry) => self.retried(retry, title, &mut attempt),
            None => attempt(self),
        };
        self.is_sequential = outer;
        if !node.is_single()
            && (applied.retry.is_some() || applied.timeout.is_some() || applied.undo.is_some())
        {
            let message = format!(
                "{title} has several control inports or outports, so it has no one start and end"
            );
            self.doubt(
                Diagnostic::new(Code::Unsupported, at, message)
                    .help("put the attribute on a composite such as `(a | b)`"),
            );
            return self.unsure(at);
        }
        match applied.undo.filter(|_| !self.in_undo && node.outs > 0) {
            Some((undo, is_declared)) => self.undoable(node, undo, step.filter(|_| is_declared)),
            None => node,
        }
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

    fn retried(&mut self, retry: &'a syntax::Retry, title: &str, body: Body<'a, '_>) -> Node {
        let (attempts, when) = (
            self.aside(&retry.attempts),
            retry.when.as_ref().map(|when| self.aside(when)),
        );
        let [backoff, max_backoff] = [&retry.backoff, &retry.max_backoff]
            .map(|it| it.as_ref().map(|it| self.wait(it, false)));
        // `when` looks at the error as the body gives it. Without one, errors are converted at once.
        let ty = when.as_ref().map(|_| self.tables.errors.add(None));
        let help =
            "`when` takes one error type: put the steps in a sub-workflow whose signature names it";
        let (label, _) = self.failure_label(retry.at);
        let (node, catcher, can_fail) = self.catching(
            label,
            Level {
                ty,
                infers: Some(help.to_owned()),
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
        let jitter = retry.jitter;
        node.wrap(|body| {
            Kind::Retry(
                Retry {
                    site,
                    attempts,
                    backoff,
                    max_backoff,
                    jitter,
                    when,
                    catcher,
                    body: *body,
                    failure,
                }
                .into(),
            )
        })
    }

    /// An `#[undo]` on a declaration knows the step's ports by their declared names, whatever a use calls them.
    fn bind_as_declared(&mut self, step: &Renamed, node: &Node) {
        let Some(Kind::Call(call)) = node.leaf().map(|leaf| &leaf.kind) else {
            return;
        };
        let written: Vec<_> = step
            .outputs
            .iter()
            .filter_map(|(name, port)| Some((port, self.scope.find(&name.word)?)))
            .collect();
        for ((_, port), read) in step.inputs.iter().zip(&call.args) {
            let value = self.tables.reads[*read].value;
            if self
                .scope
                .find(&port.name.word)
                .is_none_or(|found| self.scope.bindings[found].value != value)
            {
                self.scope
                    .bind(&port.name.word, value, node.at, State::Read, Role::Written);
            }
        }
        for (port, binding) in written {
            self.scope.bind(
                &port.name.word,
                self.scope.bindings[binding].value,
                node.at,
                State::Read,
                Role::StandsFor(binding),
            );
        }
    }

    fn undoable(&mut self, node: Node, undo: &'a Use, step: Option<&Renamed<'a>>) -> Node {
        let (mark, outer) = (self.scope.mark(), (self.in_total, self.instance));
        // One `#[undo]` on a declaration has a site for each use.
        let (site, fresh) = (self.tables.sites.len(), self.instances.len() + 1);
        let owner = if let Some(Kind::Call(call)) = node.leaf().map(|leaf| &leaf.kind) {
            call.site as usize
        } else {
            site
        };
        self.instance = *self
            .instances
            .entry((usize::MAX - owner, undo.name.serial))
            .or_insert(fresh);
        (self.in_total, self.in_undo) = (false, true);
        let done = self.open_label();
        step.iter()
            .for_each(|step| self.bind_as_declared(step, &node));
        let (label, _) = self.failure_label(undo.at);
        let help = "an undo step has one error type".to_owned();
        let level = Level {
            ty: Some(self.tables.errors.add(None)),
            infers: Some(help),
            ..Level::default()
        };
        let (mut body, catcher, can_fail) =
            self.catching(label, level, |walker| walker.usage(undo, None));
        let site = self.site(undo.name.serial, || undo.name.to_string());
        self.scope.undo(mark);
        if can_fail {
            // Its error is dropped, so that the first one stands.
            let style = JumpStyle::Plumbing;
            let caught = Node {
                outs: 1,
                ..self
                    .then_jump(body, done, style)
                    .wrap(|body| Kind::Catch(catcher, body))
            };
            body = Node {
                outs: 1,
                ..self
                    .then_jump(caught, done, style)
                    .wrap(|body| Kind::Block(done, body))
            };
        }
        self.take_ways(done);
        (self.in_total, self.instance, self.in_undo) = (outer.0, outer.1, false);

        let free = self.tables.uses(&body).free(&self.tables);
        let captures: Vec<_> = free
            .into_iter()
            .map(|value| self.read_value(value, Access::Own, undo.at))
            .collect();
        captures
            .iter()
            .for_each(|read| self.tables.reads[*read].is_drawn = false);
        let undo = self.tables.undos.add(Undo {
            body,
            name: undo.name.to_string(),
            site,
            captures,
        });
        node.wrap(|body| Kind::Undoable(body, undo))
    }
}

fn misplaced_blocking(at: Loc) -> Diagnostic {
    Diagnostic::new(Code::Unsupported, at, "`#[blocking]` goes on one sync step")
        .help("put it on each step that blocks")
}
