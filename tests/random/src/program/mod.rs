//! A block of steps and workflows as a tree, which shares nothing with the checker's own.

mod items;
mod net;
mod operands;
mod queries;

use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Colour {
    Red,
    Blue,
    /// `Vec<Red>`, for `for`.
    List,
    /// `Option<Red>`, for `match`.
    Maybe,
    /// What `catch` binds.
    Fault,
}

/// A port name. It keeps one colour everywhere, so that no program has a colour mismatch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name {
    pub index: usize,
    pub colour: Colour,
}

pub type Names = BTreeSet<Name>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Own,
    Borrow,
    Change,
}

#[derive(Clone, Debug, Default)]
pub struct Ports {
    pub inputs: Vec<(Name, Mode)>,
    pub outputs: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorType {
    Fault,
    /// A second type, which must be converted on its way up.
    Slip,
}

#[derive(Clone, Debug, Default)]
pub struct Attributes {
    pub retry: Option<Retry>,
    /// In milliseconds, like every time here.
    pub timeout: Option<u64>,
    pub undo: Option<Call>,
    pub sequential: bool,
}

#[derive(Clone, Debug)]
pub struct Retry {
    pub attempts: u32,
    pub backoff: Option<u64>,
    pub max_backoff: Option<u64>,
    /// Whether only even errors are tried again.
    pub when: bool,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub block: usize,
    pub ports: Ports,
    pub takes_context: bool,
    pub is_async: bool,
    pub blocking: bool,
    pub error: Option<ErrorType>,
    pub attributes: Attributes,
}

#[derive(Clone, Debug)]
pub struct Workflow {
    pub block: usize,
    pub ports: Ports,
    pub has_signature: bool,
    pub fallible: bool,
    pub attributes: Attributes,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    Step(usize),
    Workflow(usize),
}

/// One use of a step or workflow, with the names that its ports have there.
#[derive(Clone, Debug)]
pub struct Call {
    pub callee: Callee,
    pub inputs: Vec<Name>,
    pub outputs: Vec<Name>,
    /// No renaming is written: `>>` must pair the one misnamed input by colour.
    pub by_colour: bool,
}

/// A condition, which tells the world what it read and gets its answer there.
#[derive(Clone, Debug)]
pub struct Question {
    pub id: usize,
    pub reads: Vec<Name>,
}

#[derive(Clone, Debug)]
pub enum Expr {
    Nothing,
    Call(Call),
    Sequence {
        total: bool,
        parts: Box<[Expr; 2]>,
    },
    Parallel(Vec<Expr>),
    Choice(Vec<Expr>),
    /// The parts are entry, body, repeat and exit.
    Iteration {
        head: bool,
        parts: Box<[Expr; 4]>,
        again: Option<Question>,
    },
    Lattice(Lattice),
    Synced(Sync, Box<Expr>),
    /// `merge(a >> b, b >> c)`.
    Merge(Box<[Expr; 3]>),
    /// The same shape, written out as a `net`. With a guard on its first line it always plays the token game.
    Net {
        inner: Box<Expr>,
        guarded: bool,
    },
    If {
        arms: Vec<(Question, Expr)>,
        otherwise: Box<Expr>,
    },
    Match {
        subject: Subject,
        arms: Vec<Arm>,
    },
    While(Question, Box<Expr>),
    DoWhile(Box<Expr>, Question),
    Loop(Box<Expr>),
    For(Box<For>),
    Try(Box<Try>),
    Race(Vec<Expr>),
    Sleep(u64),
    Break,
    Continue,
    Return,
    /// `return Err(…)` with a new error.
    Raise(Question),
    /// `return Err(…)` with a caught one.
    Rethrow(Name),
    Attributed(Attributes, Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sync {
    In,
    Out,
}

/// Layers of cells side by side, `fork |> (a + b) |> (fork + glue) |> (c + join) |> join`, which need not be
/// series-parallel. Control enters at place 0 and leaves the last cell.
#[derive(Clone, Debug, Default)]
pub struct Lattice {
    pub cells: Vec<Cell>,
    pub layers: Vec<(std::ops::Range<usize>, Option<Sync>)>,
}

#[derive(Clone, Debug)]
pub struct Cell {
    /// `Nothing` is a fork, join or glue.
    pub work: Expr,
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    /// The cells that this one waits for, be it for control, for data or at a sync.
    pub after: BTreeSet<usize>,
}

/// What a `match` or `for` takes.
#[derive(Clone, Copy, Debug)]
pub struct Subject {
    pub name: Name,
    pub borrowed: bool,
}

#[derive(Clone, Debug)]
pub struct Arm {
    /// `Some(name)`, or else `_`.
    pub binds: Option<Name>,
    pub guard: Option<Question>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct For {
    pub item: Name,
    pub subject: Subject,
    pub body: Expr,
    /// The body's output, and the list that it goes to.
    pub collects: Option<(Name, Name)>,
    pub concurrent: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Try {
    pub body: Expr,
    pub catch: Option<Catch>,
    pub finally: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Catch {
    pub error: Name,
    pub typed: bool,
    pub body: Expr,
}

/// Block 0 holds the workflows to run. Each other block is behind an `extern workflow`.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub steps: Vec<Step>,
    pub workflows: Vec<Workflow>,
    pub blocks: usize,
    /// One workflow, or one and its twin as a `net`.
    pub entries: Vec<usize>,
}

impl Expr {
    /// `self |> next`.
    pub fn then(self, next: Self) -> Self {
        match (self, next) {
            (Self::Nothing, only) | (only, Self::Nothing) => only,
            (first, next) => Self::Sequence {
                total: false,
                parts: Box::new([first, next]),
            },
        }
    }
}

impl Attributes {
    pub fn is_empty(&self) -> bool {
        self.retry.is_none() && self.timeout.is_none() && self.undo.is_none() && !self.sequential
    }
}

impl Ports {
    pub fn input_names(&self) -> Vec<Name> {
        self.inputs.iter().map(|(name, _)| *name).collect()
    }

    /// The inputs that are `&mut`.
    pub fn changed(&self) -> impl Iterator<Item = Name> {
        self.inputs
            .iter()
            .filter(|(_, mode)| *mode == Mode::Change)
            .map(|(name, _)| *name)
    }
}
