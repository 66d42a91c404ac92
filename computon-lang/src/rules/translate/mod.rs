//! From a scheduled plan to a [`Program`].
//!
//! It follows the generated code, and not the computon: the checkpoints stand where the generator
//! puts them. Where the code may do either of two things, the program does both.

mod calls;
mod loops;
mod retries;
mod sides;

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::time::Duration;

use super::event::{Actor, Event, EventId, EventKind};
use super::program::{Amount, Depth, ENDLESS, Op, OpId, Placed, Program, Way};
use super::timeline::Hearing;
use crate::ownership::{Mode, Ownership};
use crate::plan::{
    Branch, Evaluated, FinallyId, Inline, JumpStyle, Kind, LabelId, Leaf, Node, Plan, Rule, SiteId,
    Subject, Test, UndoId, Wait,
};
use crate::syntax::Block;
use crate::{Loc, Workflow};

/// Which runs a program has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum View {
    /// All, for the order and number of their steps. Any timer can fire at any time.
    Order,
    /// The same, and those that are cancelled through a handle.
    Cancelled,
    /// Those in process, with the time that they take.
    Time,
}

pub fn translate(plan: &Plan, block: &Block, workflow: &Workflow, view: View) -> Program {
    let attributes = &block.items[workflow.item].attributes;
    let mode = Mode {
        is_async: workflow.ports.is_async,
        is_durable: attributes.durable.is_some() && view != View::Time,
        is_shared: false,
    };
    let mut translator = Translator {
        plan,
        block,
        workflow,
        view,
        mode,
        passing: passing_labels(plan),
        ownership: OnceCell::new(),
        labels: plan.tables.labels.0.len(),
        open: vec![plan.exit],
        program: Program {
            is_preemptive: !mode.is_async || mode.is_durable || view == View::Cancelled,
            ..Program::default()
        },
        around: Around {
            hearing: Hearing {
                failed: view == View::Cancelled,
                ..Hearing::default()
            },
            handler: plan.exit,
            is_in_side: false,
            is_undo: false,
            is_computed: attributes.policies.compute.is_some(),
            retried: None,
        },
    };
    translator.whole();
    translator.program
}

struct Translator<'a> {
    plan: &'a Plan,
    block: &'a Block,
    workflow: &'a Workflow,
    view: View,
    mode: Mode,
    /// The labels at which a `return Err` is caught on its way out of sides, with nothing undone.
    passing: BTreeSet<LabelId>,
    ownership: OnceCell<Ownership>,
    /// How many labels there are, with those made up here.
    labels: usize,
    /// The labels of the blocks and catchers around, from the outermost on.
    open: Vec<LabelId>,
    program: Program,
    around: Around,
}

/// What the forms around a node mean for it.
#[derive(Clone, Copy)]
struct Around {
    hearing: Hearing,
    /// Where an error goes that the plan does not know of.
    handler: LabelId,
    /// Whether a failure here is at once the failure of a side.
    is_in_side: bool,
    is_undo: bool,
    is_computed: bool,
    /// The site of the innermost retry, which is that of its step if it has only one.
    retried: Option<SiteId>,
}

/// tokio's timers round up to whole milliseconds.
fn milliseconds(length: Duration) -> Amount {
    Amount::try_from(length.as_nanos().div_ceil(1_000_000)).unwrap_or(ENDLESS)
}

fn passing_labels(plan: &Plan) -> BTreeSet<LabelId> {
    let mut labels = BTreeSet::new();
    for node in plan.nodes() {
        // Every `throw` converts its error.
        if let Kind::Raise {
            failure,
            resume: None,
            ..
        } = &node.kind
            && failure.conversions.is_empty()
        {
            labels.insert(failure.label);
        }
    }
    labels
}

impl Translator<'_> {
    fn add(&mut self, op: Op) -> OpId {
        let hearing = self.around.hearing;
        self.program.ops.add(Placed { op, hearing })
    }

    fn within<T>(
        &mut self,
        change: impl FnOnce(&mut Around),
        translate: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.around;
        change(&mut self.around);
        let result = translate(self);
        self.around = outer;
        result
    }

    fn new_label(&mut self) -> LabelId {
        self.labels += 1;
        LabelId::new(self.labels)
    }

    fn depth(&self, label: LabelId) -> Depth {
        let position = self.open.iter().rposition(|open| *open == label);
        Depth(position.expect("a jump goes to a label around it") as u32)
    }

    /// Translates the inside of a block or a catcher.
    fn labelled(&mut self, label: LabelId, body: impl FnOnce(&mut Self) -> OpId) -> (Depth, OpId) {
        self.open.push(label);
        let labelled = (self.depth(label), body(self));
        self.open.pop();
        labelled
    }

    fn block(&mut self, label: LabelId, body: impl FnOnce(&mut Self) -> OpId) -> OpId {
        let (depth, body) = self.labelled(label, body);
        self.add(Op::Block(depth, body))
    }

    fn jump(&mut self, label: LabelId) -> OpId {
        self.add(Op::Leave(Way::Jump(self.depth(label))))
    }

    fn fail(&mut self, label: LabelId) -> OpId {
        self.add(Op::Leave(Way::Fail(self.depth(label))))
    }

    fn nothing(&mut self) -> OpId {
        self.add(Op::Leave(Way::Next))
    }

    /// Joins some parts in a balanced tree, so that a change in one touches few others.
    fn tree(&mut self, parts: &[OpId], join: fn(OpId, OpId) -> Op) -> OpId {
        match parts {
            [] => self.nothing(),
            [only] => *only,
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let op = join(self.tree(left, join), self.tree(right, join));
                self.add(op)
            }
        }
    }

    fn row(&mut self, parts: impl IntoIterator<Item = OpId>) -> OpId {
        self.tree(&Vec::from_iter(parts), Op::Then)
    }

    fn either(&mut self, parts: impl IntoIterator<Item = OpId>) -> OpId {
        match Vec::from_iter(parts) {
            parts if parts.len() == 1 => parts[0],
            parts => self.add(Op::Either(parts)),
        }
    }

    fn optional(&mut self, part: OpId) -> OpId {
        let nothing = self.nothing();
        self.either([nothing, part])
    }

    /// A checkpoint, where one can make a difference.
    fn checkpoint(&mut self) -> Option<OpId> {
        let can_be_cancelled = self.around.hearing.can_be_cancelled();
        can_be_cancelled.then(|| self.add(Op::Checkpoint))
    }

    fn describe(&self, kind: EventKind, text: &str, at: Loc, site: Option<SiteId>) -> Event {
        Event {
            kind,
            text: text.into(),
            at,
            site,
            is_undo: self.around.is_undo,
            actor: Actor::Nobody,
            ends_wait: matches!(kind, EventKind::Wakes | EventKind::TimesOut),
        }
    }

    fn note(&mut self, event: Event) -> EventId {
        self.program.events.add(event)
    }

    fn happen(&mut self, event: Event) -> OpId {
        let event = self.note(event);
        self.add(Op::Event(event))
    }

    fn tell(&mut self, kind: EventKind, text: &str, at: Loc, site: Option<SiteId>) -> OpId {
        self.happen(self.describe(kind, text, at, site))
    }

    /// Something that may be possible. The reason completes "it depends on".
    fn doubtful(&mut self, reason: &str, at: Loc, part: OpId) -> OpId {
        let doubt = self.tell(EventKind::Doubt, reason, at, None);
        self.row([doubt, part])
    }

    /// What is sure to be possible, or else what may be, since some Rust is no literal.
    fn unless_literal(&mut self, code: &Inline, sure: OpId, possible: OpId) -> OpId {
        let reason = format!("`{}`, which is no literal", code.code.text);
        let possible = self.doubtful(&reason, code.code.at, possible);
        self.either([sure, possible])
    }

    fn wait(&mut self, length: Amount, dropped: Option<EventId>) -> OpId {
        self.add(Op::Wait { length, dropped })
    }

    /// A wait for the user's own future. Where time counts, a run says if that takes long.
    fn open_wait(&mut self, lasts: Event, dropped: Option<EventId>) -> OpId {
        let short = self.wait(0, dropped);
        if self.view != View::Time {
            return short;
        }
        let lasts = self.happen(lasts);
        let long = self.wait(ENDLESS, dropped);
        let long = self.row([lasts, long]);
        self.either([short, long])
    }

    /// The wait for some plain Rust, if it has an `.await`.
    fn evaluation(&mut self, inline: &Inline) -> Option<OpId> {
        let code = &inline.code;
        if !code.awaits {
            return None;
        }
        let lasts = self.describe(EventKind::Lasts, &code.text, code.at, None);
        let wait = self.open_wait(lasts, None);
        // It may lie behind an `&&`, and then neither waits nor sees a cancellation.
        Some(self.optional(wait))
    }

    fn whole(&mut self) {
        let body = self.node(&self.plan.body);
        let label = self.depth(self.plan.exit);
        let undoes = true;
        let failed = self.add(Op::Catch {
            body,
            label,
            undoes,
        });
        let body = self.add(Op::Commit(failed));
        let cleanup = self.nothing();
        self.add(Op::Finally { body, cleanup });
    }

    fn node(&mut self, node: &Node) -> OpId {
        match &node.kind {
            Kind::Leaf(leaf) => self.leaf(leaf, node.at),
            Kind::Sequence(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.node(part)).collect();
                self.row(parts)
            }
            Kind::Sides { sides, .. } => self.sides(node, sides),
            Kind::Race { arms, .. } => self.race(node, arms),
            Kind::Game(_) | Kind::Net(_) => self.net(node),
            Kind::Group(caption, body) if let Some(callee) = &caption.callee => {
                self.sub_workflow(callee, body, node.at)
            }
            Kind::SyncIn(body) | Kind::SyncOut(body, _) | Kind::Group(_, body) => self.node(body),
            Kind::Block(label, body) => self.block(*label, |translator| translator.node(body)),
            Kind::Loop { entry, body, .. } => self.repeat(*entry, body, node.at),
            Kind::For(each) => self.for_each(node, each),
            Kind::Jump(edge, style) => {
                let is_written = matches!(style, JumpStyle::Written(_));
                let checkpoint = is_written.then(|| self.checkpoint()).flatten();
                let jump = self.jump(self.plan.tables.edges[*edge].label);
                self.row(checkpoint.into_iter().chain([jump]))
            }
            Kind::Raise { failure, .. } => self.fail(failure.label),
            Kind::Branch(branch) => self.branch(branch, node.at),
            Kind::Timeout {
                limit,
                body,
                failure,
            } => self.timeout(limit, body, failure.label),
            Kind::Retry(retry) => self.retry(retry, node.at),
            Kind::Undoable(body, undo) => self.undoable(body, *undo),
            Kind::Ruled(rule, body) => self.ruled(rule, body),
            Kind::Catch(catcher, body) => {
                self.catch(catcher.label, |translator| translator.attempt(body))
            }
            Kind::Abandon { .. } => self.nothing(),
        }
    }

    fn leaf(&mut self, leaf: &Leaf, at: Loc) -> OpId {
        match leaf {
            Leaf::Call(call) => self.call(call, at),
            Leaf::Sleep { site, length } => self.sleep(*site, length, at),
            Leaf::Evaluate(evaluation) if matches!(evaluation.form, Evaluated::Error(_)) => {
                let wait = self.evaluation(&evaluation.code);
                let text = format!("it fails with `{}`", evaluation.code.code.text);
                let thrown = self.tell(EventKind::Throws, &text, at, None);
                self.row(wait.into_iter().chain([thrown]))
            }
            Leaf::Evaluate(evaluation) => {
                let parts = [self.checkpoint(), self.evaluation(&evaluation.code)];
                self.row(parts.into_iter().flatten())
            }
            Leaf::Gate(_) | Leaf::Collect { .. } | Leaf::MayFail(_) => self.nothing(),
        }
    }

    fn sleep(&mut self, site: SiteId, length: &Wait, at: Loc) -> OpId {
        let before = [self.checkpoint(), self.evaluation(&length.code)];
        let most = length.literal.map_or(0, milliseconds);
        let mut wait = self.wait(most, None);
        if length.literal.is_none() && self.view == View::Time {
            let endless = self.wait(ENDLESS, None);
            wait = self.unless_literal(&length.code, wait, endless);
        }
        let text = format!("`sleep({})` ends", length.code.code.text);
        let end = self.tell(EventKind::Wakes, &text, at, Some(site));
        self.row(before.into_iter().flatten().chain([wait, end]))
    }

    fn branch(&mut self, branch: &Branch, at: Loc) -> OpId {
        let subject = branch.subject.as_ref().and_then(Subject::inline);
        let mut tests = subject.and_then(|code| self.evaluation(code));
        let mut arms = Vec::new();
        for (position, (test, arm)) in branch.arms.iter().enumerate() {
            // An arm is reached through the tests of those before it.
            if let Some(wait) = test.code().and_then(|code| self.evaluation(code)) {
                tests = Some(self.row(tests.into_iter().chain([wait])));
            }
            let text = decision(branch, position);
            let at = test.code().map_or(at, |code| code.code.at);
            let taken = self.tell(EventKind::Takes(position), &text, at, Some(branch.site));
            let arm = self.node(arm);
            arms.push(self.row(tests.into_iter().chain([taken, arm])));
        }
        self.either(arms)
    }

    fn undoable(&mut self, body: &Node, undo: UndoId) -> OpId {
        let undo = &self.plan.tables.undos[undo];
        let body = self.node(body);
        // The call of a shared workflow owes for itself, whether or not its block has answered.
        if undo.is_shared {
            return body;
        }
        let owe = self.owe(|translator| translator.node(&undo.body));
        if !undo.if_started {
            return self.row([body, owe]);
        }
        let checkpoint = self.checkpoint();
        self.row(checkpoint.into_iter().chain([owe, body]))
    }

    fn owe(&mut self, undo: impl FnOnce(&mut Self) -> OpId) -> OpId {
        let label = self.new_label();
        let apart = |around: &mut Around| {
            around.hearing = Hearing::default();
            around.is_undo = true;
        };
        let undo = self.within(apart, |translator| {
            // Its error is dropped, and it is not undone in turn.
            let caught = translator.catch(label, undo);
            translator.add(Op::Commit(caught))
        });
        self.add(Op::Owe(undo))
    }

    fn catch(&mut self, label: LabelId, body: impl FnOnce(&mut Self) -> OpId) -> OpId {
        let undoes = !self.passing.contains(&label);
        let inside = |around: &mut Around| {
            around.is_in_side = false;
            if undoes {
                around.handler = label;
            }
        };
        let (label, body) = self.labelled(label, |translator| translator.within(inside, body));
        self.add(Op::Catch {
            body,
            label,
            undoes,
        })
    }

    /// The body of a catcher. If that has a `finally`, the plan has the copy for failures.
    fn attempt(&mut self, body: &Node) -> OpId {
        if let Kind::Ruled(Rule::Finally(finally), body) = &body.kind {
            let body = self.node(body);
            let cleanup = self.node(&self.plan.tables.finallies[*finally].body);
            return self.add(Op::Finally { body, cleanup });
        }
        self.node(body)
    }

    /// A `try` with a `finally`, in which only the hidden timeout of a `use` item could fail.
    fn infallible_try(&mut self, finally: FinallyId, body: &Node) -> OpId {
        let cleanup = self.node(&self.plan.tables.finallies[finally].body);
        let label = self.new_label();
        let caught = self.catch(label, |translator| {
            // It ends in a jump, so only a failure comes out of the catcher.
            let body = translator.node(body);
            translator.add(Op::Finally { body, cleanup })
        });
        let onward = self.fail(self.around.handler);
        self.row([caught, cleanup, onward])
    }

    fn ruled(&mut self, rule: &Rule, body: &Node) -> OpId {
        match rule {
            Rule::Uncancellable(_) => {
                let checkpoint = self.checkpoint();
                let shield = self.shield(true, |translator| translator.node(body));
                self.row(checkpoint.into_iter().chain([shield]))
            }
            Rule::Cleanup => self.shield(false, |translator| translator.node(body)),
            Rule::Finally(finally) => self.infallible_try(*finally, body),
            Rule::Commit(_) => {
                let body = self.node(body);
                self.add(Op::Commit(body))
            }
            Rule::Compute => self.within(|around| around.is_computed = true, |it| it.node(body)),
            Rule::Arguments => self.node(body),
        }
    }

    fn shield(&mut self, gives_way: bool, body: impl FnOnce(&mut Self) -> OpId) -> OpId {
        let deaf = |around: &mut Around| {
            around.hearing.lost = false;
            around.hearing.failed = false;
            around.is_in_side = false;
        };
        let body = self.within(deaf, body);
        self.add(Op::Shield { body, gives_way })
    }

    fn timeout(&mut self, limit: &Wait, body: &Node, failure: LabelId) -> OpId {
        let code = &limit.code.code;
        let step = body.call();
        let text = match step {
            Some(call) => {
                let name = &self.block.items[call.item].name;
                format!("`{name}` times out after `{}`", code.text)
            }
            None => format!("time is up after `{}`", code.text),
        };
        let site = step.map(|call| call.site);
        let shown = self.note(self.describe(EventKind::TimesOut, &text, code.at, site));
        let before = self.evaluation(&limit.code);
        let inside = |around: &mut Around| {
            around.hearing.failed = true;
            around.is_in_side = false;
        };
        let body = self.within(inside, |translator| translator.node(body));
        let failure = self.depth(failure);
        let limited = |limit| Op::Timeout {
            body,
            limit,
            failure,
            shown,
        };
        let mut timed = self.add(limited(Some(limit.literal.map_or(0, milliseconds))));
        if limit.literal.is_none() && self.view == View::Time {
            let unlimited = self.add(limited(None));
            timed = self.unless_literal(&limit.code, timed, unlimited);
        }
        self.row(before.into_iter().chain([timed]))
    }
}

/// The words for a decision that takes the arm at a position.
fn decision(branch: &Branch, position: usize) -> String {
    let pattern_of = |test: &Test| match test {
        Test::Pattern {
            pattern,
            guard: Some((guard, _)),
            ..
        } => format!("{} if {}", pattern.text, guard.code.text),
        Test::Pattern { pattern, .. } => pattern.text.clone(),
        Test::If(condition, _) => condition.code.text.clone(),
        Test::Open | Test::Else => String::new(),
    };
    let first = pattern_of(&branch.arms[0].0);
    let test = &branch.arms[position].0;
    match (test, branch.keyword) {
        (Test::Open, _) => format!("the open choice takes alternative {}", position + 1),
        (Test::If(..), _) => format!("`{}` is true", pattern_of(test)),
        (Test::Else, _) if position == 1 => format!("`{first}` is false"),
        (Test::Else, _) => "it takes the `else`".to_owned(),
        (Test::Pattern { .. }, Some("catch")) if position == 0 => {
            format!("`catch {first}` takes the error")
        }
        (Test::Pattern { .. }, Some("catch")) => format!("`catch {first}` passes the error by"),
        (Test::Pattern { pattern, .. }, _) if position == 1 && pattern.text == "_" => {
            format!("`{first}` does not match")
        }
        (Test::Pattern { .. }, _) => format!("`{}` matches", pattern_of(test)),
    }
}
