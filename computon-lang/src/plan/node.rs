//! The tree of a plan.

use std::ops::Range;
use std::rc::Rc;

use super::{
    Call, EdgeId, Failure, FinallyId, Inline, LabelId, Leaf, NodeId, ReadId, SiteId, UndoId,
    ValueId,
};
use crate::Loc;
use crate::syntax::{ItemId, Pattern, Serial};
use computon_core::{Computon, GroupKind};

#[derive(Clone, Debug)]
pub struct Node {
    /// Its position in a scheduled plan, where each node comes before its parts.
    pub id: NodeId,
    pub kind: Kind,
    pub at: Loc,
    /// The number of control inports.
    pub ins: usize,
    /// The number of control outports. There is none if every way through it ends in a jump.
    pub outs: usize,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Leaf(Leaf),
    /// Each node takes as many of the control outports before it as it can.
    Sequence(Vec<Node>),
    /// Side by side, with or without a fork and a join around them.
    Sides {
        sides: Vec<Node>,
        is_joined: bool,
        is_sequential: bool,
    },
    SyncIn(Box<Node>),
    /// With the values that nothing inside has read.
    SyncOut(Box<Node>, Vec<ValueId>),
    Net(Box<Net>),
    /// A box in pictures.
    Group(Box<Caption>, Box<Node>),
    /// A jump to the label leaves the body, which has no other end.
    Block(LabelId, Box<Node>),
    /// The edge leads into it, and a jump to the edge's label starts the body again.
    Loop {
        entry: EdgeId,
        body: Box<Node>,
        is_glued: bool,
    },
    Jump(EdgeId, JumpStyle),
    /// One of the arms, each of which ends in a jump.
    Branch(Box<Branch>),
    For(Box<For>),
    /// All arms at once, until one takes its edge to the label. An arm without an edge never ends.
    Race {
        arms: Vec<(Node, Option<EdgeId>)>,
        label: LabelId,
    },
    Timeout {
        limit: Box<Wait>,
        body: Box<Node>,
        failure: Failure,
    },
    Retry(Box<Retry>),
    /// The body, for which an undo step is owed.
    Undoable(Box<Node>, UndoId),
    /// The body, under a rule that only its code has to follow: the computon is that of the body.
    Ruled(Rule, Box<Node>),
    /// The body ends in a jump. What follows this node runs if it fails.
    Catch(Catcher, Box<Node>),
    /// Fails with a value. In a computon that does not show the failure, control goes to `resume`.
    /// A `throw` has none, and goes to the end of its thread.
    Raise {
        error: ReadId,
        failure: Failure,
        resume: Option<LabelId>,
    },
    /// Stands at the top of an endless loop. In the computon, a failure or cancellation leaves from
    /// here.
    Abandon {
        resume: LabelId,
        can_fail: bool,
        /// Whether it is meant to go on until its run is cancelled: it renews, or waits for a signal.
        is_open_ended: bool,
    },
    /// Only in a scheduled plan: a shape that has no straight-line form.
    Game(Box<Game>),
}

#[derive(Clone, Debug)]
pub enum Rule {
    /// Once it has started, nothing outside cancels it. With the `finally` that is the reason, if
    /// any.
    Uncancellable(Option<Loc>),
    /// It starts and runs to its end even where the code around it has been cancelled.
    Cleanup,
    /// A cancellation that leaves it runs a `finally` on its way out.
    Finally(FinallyId),
    /// When it completes, the undo steps with these indices are no longer owed.
    Commit(Range<usize>),
    /// Its sync sides and items run on rayon.
    Compute,
    /// It is a row of arguments and then their use. As in Rust, their temporaries last to its end.
    Arguments,
}

#[derive(Clone, Debug)]
pub struct Wait {
    pub code: Inline,
    pub literal: Option<std::time::Duration>,
}

#[derive(Clone, Debug)]
pub struct Caption {
    pub kind: GroupKind,
    pub label: String,
    /// The expression that it was made from.
    pub serial: Serial,
    pub callee: Option<Callee>,
    pub is_sequential: bool,
}

/// A sub-workflow. As in a function, what it owns and does not give back is dropped at its end.
#[derive(Clone, Debug)]
pub struct Callee {
    pub item: ItemId,
    pub site: SiteId,
    /// The caller's value for each of its inputs.
    pub args: Vec<ValueId>,
    /// Where an error goes that leaves it.
    pub failure: Option<Failure>,
    /// Whether an attribute around the use changes how its inside runs.
    pub inherits: bool,
    /// The caller's values that it owns.
    pub takes: Vec<ValueId>,
    /// A read for each of those that nothing inside reads, such as a guard.
    pub holds: Vec<ReadId>,
    /// Those of `takes` that it gives back as they are, under the name that they had.
    pub hands_back: Vec<ValueId>,
    /// Its outputs, with the last value of each `&mut` input.
    pub gives: Vec<ValueId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JumpStyle {
    /// The paper's operators glue ports, and have no unit for it.
    Glued,
    Plumbing,
    /// The user wrote it.
    Written(&'static str),
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub site: SiteId,
    /// The form's keyword. The paper's operators have none, and no units that stand for the
    /// decision.
    pub keyword: Option<&'static str>,
    pub subject: Option<Subject>,
    pub arms: Vec<(Test, Node)>,
}

#[derive(Clone, Debug)]
pub enum Test {
    Open,
    /// With the site under which hooks can force it.
    If(Inline, SiteId),
    Else,
    Pattern {
        pattern: Rc<Pattern>,
        binds: Vec<ValueId>,
        guard: Option<(Inline, SiteId)>,
    },
}

#[derive(Clone, Debug)]
pub enum Subject {
    /// A value that is owned or borrowed.
    Value(ReadId),
    /// A value that is only looked at, since no pattern binds anything.
    Place(ReadId),
    Code(Inline),
}

impl Subject {
    pub fn inline(&self) -> Option<&Inline> {
        match self {
            Self::Code(code) => Some(code),
            Self::Value(_) | Self::Place(_) => None,
        }
    }

    pub fn awaits(&self) -> bool {
        matches!(self, Self::Code(inline) if inline.code.awaits)
    }

    pub fn reads(&self) -> Vec<ReadId> {
        match self {
            Self::Value(read) | Self::Place(read) => vec![*read],
            Self::Code(code) => code.reads().collect(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct For {
    pub site: SiteId,
    pub subject: Subject,
    pub pattern: Rc<Pattern>,
    pub binds: Vec<ValueId>,
    pub limit: Option<Inline>,
    pub is_sequential: bool,
    /// The values that the subject may borrow through every round.
    pub lenders: Vec<ValueId>,
    /// Whether the subject is a stream.
    pub is_stream: bool,
    /// To the label that starts each round.
    pub entry: EdgeId,
    /// To the label after the loop, when no item is left.
    pub exit: EdgeId,
    pub body: Node,
    pub results: Option<ValueId>,
}

/// A place where failures end.
#[derive(Clone, Debug)]
pub struct Catcher {
    pub label: LabelId,
    /// The indices of the undo steps inside it.
    pub undos: Range<usize>,
}

impl Catcher {
    pub fn undos(&self) -> impl DoubleEndedIterator<Item = UndoId> + use<> {
        self.undos.clone().map(UndoId::new)
    }
}

#[derive(Clone, Debug)]
pub struct Retry {
    pub site: SiteId,
    /// The first that matches an error counts. There is at least one.
    pub rules: Vec<RetryRule>,
    pub catcher: Catcher,
    pub body: Node,
    /// Where the last error goes.
    pub failure: Failure,
}

/// One `#[retry]`.
#[derive(Clone, Debug)]
pub struct RetryRule {
    pub attempts: Inline,
    pub backoff: Option<Wait>,
    pub max_backoff: Option<Wait>,
    pub factor: Option<Inline>,
    pub jitter: bool,
    pub when: Option<Inline>,
}

impl Retry {
    /// The plain Rust in its rules.
    pub fn inlines(&self) -> Vec<&Inline> {
        let mut inlines = Vec::new();
        for rule in &self.rules {
            inlines.extend(
                rule.backoff
                    .iter()
                    .chain(&rule.max_backoff)
                    .map(|wait| &wait.code),
            );
            inlines.push(&rule.attempts);
            inlines.extend(rule.when.iter().chain(&rule.factor));
        }
        inlines
    }

    pub fn reads(&self) -> impl Iterator<Item = ReadId> {
        self.inlines().into_iter().flat_map(Inline::reads)
    }

    /// Whether it ever waits between tries.
    pub fn waits(&self) -> bool {
        self.rules.iter().any(|rule| rule.backoff.is_some())
    }
}

/// Units, and the control ports between them.
#[derive(Clone, Debug)]
pub struct Net {
    pub site: SiteId,
    pub lines: Vec<Line>,
    /// The name and place of each control port.
    pub control: Vec<(String, Loc)>,
    pub inports: Vec<usize>,
    pub outports: Vec<usize>,
    /// The data ports that several lines write.
    pub ports: Vec<ValueId>,
    /// The values that are in scope after it.
    pub exports: Vec<ValueId>,
    /// The values that have one port, for which their readers compete.
    pub contested: Vec<ValueId>,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub node: Node,
    pub ins: Vec<usize>,
    pub outs: Vec<usize>,
    pub guard: Option<(Inline, SiteId)>,
    /// The reads that put its results on the net's data ports.
    pub gives: Vec<ReadId>,
}

/// A Petri net whose transitions run nodes, and whose values wait in slots.
#[derive(Clone, Debug)]
pub struct Game {
    pub site: SiteId,
    /// Each unit is a turn.
    pub net: Computon,
    pub turns: Vec<Turn>,
    /// For each slot, a value of its type.
    pub slots: Vec<ValueId>,
    /// The values from before that go into slots.
    pub loads: Vec<(ReadId, usize)>,
    /// The values that are read afterwards.
    pub results: Vec<(usize, ValueId)>,
    /// Whether several turns can run at once.
    pub is_parallel: bool,
}

#[derive(Clone, Debug)]
pub struct Turn {
    pub guard: Option<(Inline, SiteId)>,
    /// The slots of the values that the guard names.
    pub peeks: Vec<(usize, ValueId)>,
    /// The values that it takes out of their slots.
    pub takes: Vec<(usize, ValueId)>,
    /// The values that stay in their slots for other readers.
    pub borrows: Vec<(usize, ValueId)>,
    pub body: Node,
    pub gives: Vec<(ReadId, usize)>,
}

impl Node {
    /// A node with one control port on each side.
    pub fn simple(kind: Kind, at: Loc) -> Self {
        Self::new(kind, at, 1, 1)
    }

    pub fn new(kind: Kind, at: Loc, ins: usize, outs: usize) -> Self {
        Self {
            id: NodeId::new(0),
            kind,
            at,
            ins,
            outs,
        }
    }

    pub fn nothing(at: Loc) -> Self {
        Self::simple(Kind::Sequence(Vec::new()), at)
    }

    /// A node that control enters, and never comes out of.
    pub fn ending(kind: Kind, at: Loc) -> Self {
        Self::new(kind, at, 1, 0)
    }

    #[must_use]
    pub fn placed(self, at: Loc) -> Self {
        Self { at, ..self }
    }

    #[must_use]
    pub fn with_outs(self, outs: usize) -> Self {
        Self { outs, ..self }
    }

    #[must_use]
    pub fn ruled(self, rule: Rule) -> Self {
        self.wrap(|body| Kind::Ruled(rule, body))
    }

    /// This node, which ends in a jump, with its failures coming out of the result.
    #[must_use]
    pub fn caught(self, catcher: Catcher) -> Self {
        self.wrap(|body| Kind::Catch(catcher, body)).with_outs(1)
    }

    /// A node around this one, with the same control ports.
    pub fn wrap(self, kind: impl FnOnce(Box<Self>) -> Kind) -> Self {
        let Self { at, ins, outs, .. } = self;
        Self::new(kind(Box::new(self)), at, ins, outs)
    }

    pub fn sequence(parts: Vec<Self>, at: Loc) -> Self {
        let mut ins = 1;
        let mut outs = 1_usize;
        for part in &parts {
            ins += part.ins.saturating_sub(outs);
            outs = outs.saturating_sub(part.ins) + part.outs;
        }
        Self::new(Kind::Sequence(parts), at, ins, outs)
    }

    /// Whether control passes through it along one thread.
    pub fn is_single(&self) -> bool {
        self.ins == 1 && self.outs <= 1
    }

    pub fn leaf(leaf: Leaf, at: Loc) -> Self {
        Self::simple(Kind::Leaf(leaf), at)
    }

    /// What lies inside it, if it stands for an attribute.
    pub fn under_attribute(&self) -> Option<&Self> {
        match &self.kind {
            Kind::Timeout { body, .. } | Kind::Undoable(body, _) | Kind::Ruled(_, body) => {
                Some(body)
            }
            Kind::Retry(retry) => Some(&retry.body),
            Kind::Leaf(_)
            | Kind::Sequence(_)
            | Kind::Sides { .. }
            | Kind::SyncIn(_)
            | Kind::SyncOut(..)
            | Kind::Net(_)
            | Kind::Group(..)
            | Kind::Block(..)
            | Kind::Loop { .. }
            | Kind::Jump(..)
            | Kind::Branch(_)
            | Kind::For(_)
            | Kind::Race { .. }
            | Kind::Catch(..)
            | Kind::Raise { .. }
            | Kind::Abandon { .. }
            | Kind::Game(_) => None,
        }
    }

    /// Whether something holds for it, or for any part inside it.
    pub fn any(&self, holds: &impl Fn(&Self) -> bool) -> bool {
        holds(self) || self.parts().into_iter().any(|part| part.any(holds))
    }

    /// Itself and each part inside it, from the last to the first.
    pub fn nodes(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.parts());
            Some(node)
        })
    }

    /// Visits its leaves in source order.
    pub fn each_leaf(&self, visit: &mut impl FnMut(&Leaf)) {
        if let Kind::Leaf(leaf) = &self.kind {
            visit(leaf);
        }
        for part in self.parts() {
            part.each_leaf(visit);
        }
    }

    /// The step, gate or sleep that it is, under any attributes.
    pub fn as_unit(&self) -> Option<&Leaf> {
        if let Kind::Leaf(leaf) = &self.kind {
            return leaf.is_operand().then_some(leaf);
        }
        self.under_attribute()?.as_unit()
    }

    /// The call that it is, under any attributes.
    pub fn call(&self) -> Option<&Call> {
        let Leaf::Call(call) = self.as_unit()? else {
            return None;
        };
        Some(call)
    }

    /// The plain Rust that the node itself evaluates.
    pub fn inlines(&self) -> Vec<&Inline> {
        match &self.kind {
            Kind::Leaf(leaf) => Vec::from_iter(leaf.inline()),
            Kind::Timeout { limit, .. } => vec![&limit.code],
            Kind::Retry(retry) => retry.inlines(),
            Kind::For(each) => each
                .subject
                .inline()
                .into_iter()
                .chain(&each.limit)
                .collect(),
            Kind::Branch(branch) => {
                let subject = branch.subject.as_ref().and_then(Subject::inline);
                let tests = branch.arms.iter().filter_map(|(test, _)| test.code());
                subject.into_iter().chain(tests).collect()
            }
            Kind::Net(net) => {
                let guards = net.lines.iter().flat_map(|line| &line.guard);
                guards.map(|(guard, _)| guard).collect()
            }
            Kind::Game(game) => {
                let guards = game.turns.iter().flat_map(|turn| &turn.guard);
                guards.map(|(guard, _)| guard).collect()
            }
            Kind::Sequence(_)
            | Kind::Sides { .. }
            | Kind::SyncIn(_)
            | Kind::SyncOut(..)
            | Kind::Group(..)
            | Kind::Block(..)
            | Kind::Loop { .. }
            | Kind::Jump(..)
            | Kind::Race { .. }
            | Kind::Undoable(..)
            | Kind::Ruled(..)
            | Kind::Catch(..)
            | Kind::Raise { .. }
            | Kind::Abandon { .. } => Vec::new(),
        }
    }
}

/// The nodes directly inside one, in the order in which they are written.
macro_rules! parts {
    ($name:ident, $iter:ident $(, $mutable:tt)?) => {
        pub fn $name(&$($mutable)? self) -> Vec<&$($mutable)? Self> {
            match &$($mutable)? self.kind {
                Kind::Sequence(parts) | Kind::Sides { sides: parts, .. } => parts.$iter().collect(),
                Kind::SyncIn(body)
                | Kind::SyncOut(body, _)
                | Kind::Group(_, body)
                | Kind::Block(_, body)
                | Kind::Loop { body, .. }
                | Kind::Timeout { body, .. }
                | Kind::Undoable(body, _)
                | Kind::Ruled(_, body)
                | Kind::Catch(_, body) => vec![body],
                Kind::Net(net) => net.lines.$iter().map(|line| &$($mutable)? line.node).collect(),
                Kind::Game(game) => game.turns.$iter().map(|turn| &$($mutable)? turn.body).collect(),
                Kind::Branch(branch) => branch.arms.$iter().map(|(_, arm)| arm).collect(),
                Kind::Race { arms, .. } => arms.$iter().map(|(arm, _)| arm).collect(),
                Kind::For(each) => vec![&$($mutable)? each.body],
                Kind::Retry(retry) => vec![&$($mutable)? retry.body],
                Kind::Leaf(_) | Kind::Jump(..) | Kind::Raise { .. } | Kind::Abandon { .. } => Vec::new(),
            }
        }
    };
}

impl Node {
    parts!(parts, iter);
    parts!(parts_mut, iter_mut, mut);
}
