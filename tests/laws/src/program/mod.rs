//! Random programs, as trees whose nodes know their parents. This module needs only `fastrand`, so
//! that a build script can include it.
//!
//! Every step reads a *lane*, a number that tells the items of the loops around it apart. Some
//! steps are *marks*, which show in a run's events where a scope was entered or left.

mod generate;
mod print;

/// A position in [`Program::nodes`]. It is also the number in the name of a step or workflow.
pub type NodeId = usize;

pub const ROOT: NodeId = 0;
pub const FIRST_LANE: u32 = 1;
/// The items of a `for` in lane `n` have the lanes from `n * FAN` on.
pub const FAN: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Changes {
    None,
    /// Steps change a tally that is not `Clone`, under `#[in_place]`.
    InPlace,
    /// They change one that is, without an attribute. A lost change must then have a warning.
    Unmarked,
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub is_async: bool,
    pub has_blocking: bool,
    pub has_externs: bool,
    pub changes: Changes,
}

impl Options {
    pub fn of(seed: u64) -> Self {
        let is_async = seed % 4 != 3;
        Self {
            is_async,
            has_blocking: is_async && seed % 5 == 1,
            has_externs: true,
            changes: [Changes::InPlace, Changes::Unmarked, Changes::None][seed as usize % 3],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Jump {
    Break,
    Continue,
    Return,
    ReturnErr,
}

/// How a step is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Spelling {
    /// Its lane flows by name.
    #[default]
    Bare,
    /// Its lane is an argument, inverted so that an undo step which misses it gets another lane.
    ByPosition,
    ByName,
    /// It is no function, but the Rust of a `let`.
    Let,
    /// It is the Rust of an assignment to the tally.
    Assignment,
}

/// What a step stands for. The nodes are the scopes that it tells about.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Work,
    /// Just before a `try`, or first in any other scope.
    Enter(NodeId),
    /// Last in a scope, or in a handler.
    Done(NodeId),
    /// Just before a retry.
    Fresh(NodeId),
    /// First in a handler.
    Caught(NodeId),
    /// First in the `finally` of a [`Form::Guarded`].
    Cleaning(NodeId),
    /// Last in it.
    Cleaned(NodeId),
    /// Waits until so many sides or items of a node have started.
    Meet(NodeId, usize),
    /// Tosses a coin, and may then jump to the end or the next round of a node.
    Jump(Jump, NodeId),
    /// Tosses a coin, and may then throw.
    Throw,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Undo {
    pub is_async: bool,
    pub can_fail: bool,
    pub if_started: bool,
    /// Whether it takes an output of its step, which is not `Clone`.
    pub takes_hold: bool,
    pub changes: bool,
    /// Whether it is written on the [`Form::Undoable`] that its step ends.
    pub is_around: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    pub role: Role,
    pub spelling: Spelling,
    /// Whether it stands in a block of its own, behind `use fn`.
    pub is_moved: bool,
    pub is_async: bool,
    pub is_blocking: bool,
    pub is_uncancellable: bool,
    pub is_retried: bool,
    pub can_fail: bool,
    pub changes: bool,
    pub timeout: Option<u64>,
    pub undo: Option<Undo>,
}

/// The children of a form run in sequence, unless it says otherwise.
#[derive(Clone, Copy, Debug)]
pub enum Form {
    Step(Step),
    Sleep(u64),
    Sequence,
    Sides,
    Race,
    /// Four sub-workflows in the shape of an N, which no nesting of sides has.
    Net,
    Loop,
    For,
    /// Two items at once, of so many.
    Items(u32),
    Timeout(u64),
    Retry {
        has_backoff: bool,
    },
    Uncancellable,
    Commit,
    Undoable,
    /// A [`Form::Guarded`], and maybe a [`Form::Finally`].
    Try,
    /// The body of a `try`, and maybe a handler.
    Guarded,
    Finally,
    Workflow,
    /// A workflow in a block of its own, behind `use workflow`.
    Used,
    /// The same behind `extern workflow`. The root is one.
    Extern,
}

#[derive(Debug)]
pub struct Node {
    pub form: Form,
    pub parent: Option<NodeId>,
    pub children: Vec<NodeId>,
}

#[derive(Debug)]
pub struct Program {
    pub options: Options,
    pub nodes: Vec<Node>,
}

/// A node in one of its lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub node: NodeId,
    pub lane: u32,
}

impl Form {
    pub fn is_fork(self) -> bool {
        matches!(self, Self::Sides | Self::Race | Self::Net | Self::Items(_))
    }
}

impl Program {
    pub fn form(&self, node: NodeId) -> Form {
        self.nodes[node].form
    }

    pub fn step(&self, node: NodeId) -> Step {
        match self.form(node) {
            Form::Step(step) => step,
            form => panic!("{form:?} is no step"),
        }
    }

    /// Whether a test holds for a node, or for any inside it.
    pub fn any(&self, node: NodeId, test: &impl Fn(Form) -> bool) -> bool {
        let children = &self.nodes[node].children;
        test(self.form(node)) || children.iter().any(|child| self.any(*child, test))
    }

    /// A place and those around it, from the inside out.
    pub fn outwards(&self, place: Place) -> impl Iterator<Item = Place> {
        std::iter::successors(Some(place), |inner| {
            let node = self.nodes[inner.node].parent?;
            let lane = match self.form(node) {
                Form::For | Form::Items(_) => inner.lane / FAN,
                _ => inner.lane,
            };
            Some(Place { node, lane })
        })
    }

    pub fn forms_around(&self, place: Place) -> impl Iterator<Item = Form> {
        self.outwards(place).map(|outer| self.form(outer.node))
    }

    pub fn is_inside(&self, inner: Place, outer: Place) -> bool {
        self.outwards(inner).any(|place| place == outer)
    }

    /// Whether two places are in different sides or items of one fork.
    pub fn are_beside(&self, one: Place, other: Place) -> bool {
        let mut common = self.outwards(one);
        let common = common.find(|place| self.is_inside(other, *place));
        let common = common.expect("the root is around all");
        let part_with = |inner| self.outwards(inner).take_while(|it| *it != common).last();
        match (self.form(common.node), part_with(one), part_with(other)) {
            (Form::Items(_), Some(one), Some(other)) => one.lane != other.lane,
            (form, Some(_), Some(_)) => form.is_fork(),
            _ => false,
        }
    }
}
