//! A checked workflow with every name resolved. Both its computon and its code are made from this.
//!
//! A plan is structured SSA. Each value is written at one place. Where control meets, as after an
//! `if` or at the top of a loop, there is a label, whose block parameters are new values that each
//! jump to it hands over. As in WebAssembly, a jump only goes to the end of a block around it, or
//! to the top of a loop around it.
//!
//! No pass has a wildcard arm for [`Kind`], so a new node fails to compile until each handles it.

mod leaf;
pub mod literals;
mod node;
mod print;
mod table;
mod uses;

use std::rc::Rc;

use proc_macro2::Span;

pub use leaf::{Call, Child, Evaluated, Evaluation, Leaf};
pub use node::*;
pub use table::{Id, Table};
pub use uses::Uses;

use super::Loc;
use super::colour::Colour;
use super::syntax::{Access, Changes, Code, ErrorType, Word};

pub type NodeId = Id<Node>;
pub type FinallyId = Id<Finally>;
pub type ValueId = Id<Value>;
pub type ReadId = Id<Read>;
pub type LabelId = Id<Label>;
pub type EdgeId = Id<Edge>;
pub type UndoId = Id<Undo>;
pub type ErrorId = Id<Option<ErrorType>>;

/// The number under which hooks know a place. The default is the workflow itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct SiteId(pub u32);

impl From<SiteId> for usize {
    fn from(site: SiteId) -> Self {
        site.0 as Self
    }
}

impl std::fmt::Display for SiteId {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

/// A workflow's structure.
#[derive(Clone, Debug)]
pub struct Plan {
    pub body: Node,
    pub tables: Tables,
    /// One for each input of the interface.
    pub inputs: Vec<ValueId>,
    /// The last value of each `&mut` input, and then of each output.
    pub outputs: Vec<ReadId>,
    /// The label at which the run ends with an error.
    pub exit: LabelId,
}

impl Plan {
    /// Each node, with those of its undo steps and cancellations.
    pub(crate) fn nodes(&self) -> Vec<&Node> {
        let mut all = vec![&self.body];
        let mut next = 0;
        while let Some(&node) = all.get(next) {
            all.extend(node.parts().into_iter().chain(self.tables.aside(node)));
            next += 1;
        }
        all
    }
}

/// What the nodes of a plan refer to.
#[derive(Clone, Debug, Default)]
pub struct Tables {
    pub values: Table<Value>,
    pub reads: Table<Read>,
    pub labels: Table<Label>,
    pub edges: Table<Edge>,
    pub undos: Table<Undo>,
    pub finallies: Table<Finally>,
    /// The types that errors are converted into. One is unknown if nothing fails there.
    pub errors: Table<Option<ErrorType>>,
    /// The names of the places that hooks hear of, by number. Site 0 is the workflow.
    pub sites: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Value {
    pub name: Word,
    pub at: Loc,
    /// Unknown for a pattern's name that no step reads.
    pub colour: Option<Rc<Colour>>,
    /// Whether Rust holds it as a shared reference.
    pub is_reference: bool,
    /// Whether it is a reference that is good for the whole run, so that an undo step needs no
    /// copy.
    pub is_lasting: bool,
    /// Whether a pattern bound it, so that only rustc knows if it is a reference all the same.
    pub is_matched: bool,
    /// Whether its colour may not be its exact type, as for a `let` that names none. It may then be
    /// a reference that is held as a value.
    pub is_untyped: bool,
    /// Whether the source shows that it is a `&mut` reference, of whose target no copy can be kept.
    pub is_exclusive: bool,
    /// Whether a sub-workflow gave it a second name, under which a change in place would show too.
    pub is_aliased: bool,
    /// The values that it borrows from.
    pub lenders: Vec<ValueId>,
    /// Whether anything reads it, directly or through parameters.
    pub is_needed: bool,
    pub status: Option<Shown>,
}

/// Says that a value has one of the names of a `#[status]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shown {
    /// The position of that name.
    pub field: usize,
    /// Whether an operand writes it. A parameter only hands on what has been shown already.
    pub is_written: bool,
}

#[derive(Clone, Debug)]
pub struct Read {
    pub value: ValueId,
    pub access: Access,
    /// The operand that reads.
    pub at: Loc,
    /// Where the reader declares the port.
    pub port: Span,
    /// Whether the computon has an edge for it.
    pub is_drawn: bool,
    /// The parameter or net port that it only hands the value to.
    pub feeds: Option<ValueId>,
    /// For a reader that changes the value, what the user chose with an attribute.
    pub changes: Option<Changes>,
    /// Whether it is plain Rust that borrows the value, and may do so mutably. No new value comes
    /// of that, so it is allowed only where nobody expects the old one.
    pub may_change: bool,
    /// The parts of the value that it reads.
    pub fields: Fields,
    /// Whether it only names the value that an assignment replaces.
    pub is_replaced: bool,
}

/// Some fields of a value, as bits. Each value numbers its fields as plain Rust first names them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fields(u64);

impl Fields {
    pub const ALL: Self = Self(u64::MAX);

    pub fn only(number: usize) -> Self {
        if number < 64 {
            Self(1 << number)
        } else {
            Self::ALL
        }
    }

    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn overlap(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

#[derive(Clone, Debug, Default)]
pub struct Label {
    pub params: Vec<ValueId>,
    /// Whether failures jump here. Its one parameter is then the error.
    pub is_failure: bool,
    /// The `#[renew]` of the loop whose top it is.
    pub renew: Option<Renew>,
}

#[derive(Clone, Debug)]
pub struct Renew {
    pub at: Loc,
    /// The loop's own label, by which a run finds it in another shape.
    pub label: Option<String>,
}

/// One way to a label.
#[derive(Clone, Debug)]
pub struct Edge {
    pub label: LabelId,
    /// One for each parameter.
    pub args: Vec<ReadId>,
}

/// Where an error goes.
#[derive(Clone, Debug)]
pub struct Failure {
    pub label: LabelId,
    /// The types that it is converted into, in turn.
    pub conversions: Vec<ErrorId>,
}

/// A step that compensates for another.
#[derive(Clone, Debug)]
pub struct Undo {
    /// It never fails.
    pub body: Node,
    pub name: String,
    pub site: SiteId,
    /// One read for each value that the body needs, just after the step that it undoes.
    pub captures: Vec<ReadId>,
    /// Whether it is owed from the start of its step. It then reads the values from just before.
    pub if_started: bool,
    /// Whether it is that of a sync step with a timeout in a durable workflow. A worker times such a
    /// step, but can't stop it.
    pub covers_late: bool,
    /// Whether it stands for all that a shared workflow leaves owed, however that ends.
    pub is_shared: bool,
    /// The label at which its error is dropped, if it can fail.
    pub failed: Option<LabelId>,
}

/// What a cancellation does when it leaves a `try`.
#[derive(Clone, Debug)]
pub struct Finally {
    /// The indices of the undo steps inside the `try`, which come first.
    pub undos: std::ops::Range<usize>,
    /// A copy of the `finally` that reads the values from before the `try`.
    pub body: Node,
}

/// Plain Rust, with a read for each of its names that is a value.
#[derive(Clone, Debug)]
pub struct Inline {
    pub code: Rc<Code>,
    pub reads: Vec<Option<(ReadId, View)>>,
}

/// What the writer of some plain Rust may take a value for. It is decided by what they declared, so
/// that the code means the same when its workflow is inlined in another.
#[derive(Clone, Debug)]
pub enum View {
    Value,
    /// A borrowed number or the like: both `n > 1` and `*n > 1` work.
    Number,
    /// Any other borrow, which is also passed to a function as one.
    Borrow,
    /// A borrow of which a head takes a part, as in `for line in order.lines`.
    Part,
    /// `&str` and its like, which are always references, with the type that was declared.
    Unsized(Option<Rc<Colour>>),
}

impl Inline {
    pub fn reads(&self) -> impl Iterator<Item = ReadId> {
        self.reads.iter().flatten().map(|(read, _)| *read)
    }
}
