//! The nodes that have no parts, and after which control goes on.
//!
//! A pass asks a leaf what it reads, writes, awaits and can fail with. Only lowering and the
//! generator, which give each its unit and its code, tell one from another.

use proc_macro2::TokenStream;

use super::{ErrorId, Failure, Inline, ReadId, SiteId, Tables, ValueId, Wait};
use crate::syntax::{Access, ItemId};
use computon_core::UnitKind;

#[derive(Clone, Debug)]
pub enum Leaf {
    Call(Box<Call>),
    /// `fork`, `join` or `glue`.
    Gate(UnitKind),
    Sleep {
        site: SiteId,
        length: Box<Wait>,
    },
    /// Adds an item to the results of the innermost `for`, which has written them.
    Collect {
        item: ReadId,
        results: ValueId,
    },
    Evaluate(Box<Evaluation>),
    /// Never fails, but counts as if it could.
    MayFail(Failure),
}

/// Plain Rust that writes a value.
#[derive(Clone, Debug)]
pub struct Evaluation {
    pub code: Inline,
    pub result: ValueId,
    pub form: Evaluated,
    /// The type that the source gives it. Without one, its colour does, if that is exact.
    pub ty: Option<TokenStream>,
}

#[derive(Clone, Copy, Debug)]
pub enum Evaluated {
    /// The error of a `return Err` or `throw`, with any type that it must have, and whether it is
    /// converted into that.
    Error(Option<(ErrorId, bool)>),
    Let,
    /// `let _ = …`
    Discard,
    /// One that its port borrows lasts until [`Rule::Arguments`](super::Rule::Arguments) ends.
    Argument,
    /// `name = …`. The read says which value is replaced. It reads nothing, so that value may have
    /// gone to a step.
    Replace(ReadId),
    /// `name += …` and its like. The read is that of the name, wherever it stands in the code.
    Change(ReadId),
}

/// One use of a step, an extern workflow, or a sub-workflow that is sealed.
#[derive(Clone, Debug)]
pub struct Call {
    pub item: ItemId,
    pub site: SiteId,
    pub args: Vec<ReadId>,
    /// The new value of each `&mut` input, and then one for each output.
    pub results: Vec<ValueId>,
    pub failure: Option<Failure>,
    pub is_async: bool,
    pub is_blocking: bool,
    /// Whether it runs one undo step that a shared workflow has left owed, instead of the workflow.
    pub is_repayment: bool,
    /// Whether a durable run starts another run for it.
    pub child: Option<Child>,
}

/// A `#[child]`, and the attributes around it that would reach into any other sub-workflow.
#[derive(Clone, Copy, Debug)]
pub struct Child {
    pub at: crate::Loc,
    pub is_sequential: bool,
    pub is_in_place: bool,
}

impl Leaf {
    pub fn reads(&self) -> Vec<ReadId> {
        match self {
            Self::Call(call) => call.args.clone(),
            Self::Collect { item, .. } => vec![*item],
            Self::Sleep { length, .. } => length.code.reads().collect(),
            Self::Evaluate(evaluation) => {
                let mut reads: Vec<_> = evaluation.code.reads().collect();
                reads.sort_unstable();
                reads.dedup();
                reads
            }
            Self::Gate(_) | Self::MayFail(_) => Vec::new(),
        }
    }

    /// The values that start here.
    pub fn writes(&self) -> &[ValueId] {
        match self {
            Self::Call(call) => &call.results,
            Self::Evaluate(evaluation) => std::slice::from_ref(&evaluation.result),
            Self::Gate(_) | Self::Sleep { .. } | Self::Collect { .. } | Self::MayFail(_) => &[],
        }
    }

    /// Each `&mut` read, with the value that takes the place of the one that it reads.
    pub fn changes(&self, tables: &Tables) -> Vec<(ReadId, ValueId)> {
        match self {
            Self::Call(call) => {
                let args = call.args.iter().copied();
                let changed = args.filter(|read| tables.reads[*read].access == Access::Mutate);
                changed.zip(call.results.iter().copied()).collect()
            }
            Self::Evaluate(evaluation) => match evaluation.form {
                Evaluated::Replace(read) | Evaluated::Change(read) => {
                    vec![(read, evaluation.result)]
                }
                Evaluated::Error(_) | Evaluated::Let | Evaluated::Discard | Evaluated::Argument => {
                    Vec::new()
                }
            },
            Self::Gate(_) | Self::Sleep { .. } | Self::Collect { .. } | Self::MayFail(_) => {
                Vec::new()
            }
        }
    }

    pub fn awaits(&self) -> bool {
        match self {
            Self::Call(call) => call.is_async || call.is_blocking,
            Self::Sleep { .. } => true,
            Self::Evaluate(evaluation) => evaluation.code.code.awaits,
            Self::Gate(_) | Self::Collect { .. } | Self::MayFail(_) => false,
        }
    }

    /// Where its error goes, if it can fail.
    pub fn failure(&self) -> Option<&Failure> {
        match self {
            Self::Call(call) => call.failure.as_ref(),
            Self::MayFail(failure) => Some(failure),
            Self::Gate(_) | Self::Sleep { .. } | Self::Collect { .. } | Self::Evaluate(..) => None,
        }
    }

    /// The plain Rust that it evaluates.
    pub fn inline(&self) -> Option<&Inline> {
        match self {
            Self::Sleep { length, .. } => Some(&length.code),
            Self::Evaluate(evaluation) => Some(&evaluation.code),
            Self::Call(_) | Self::Gate(_) | Self::Collect { .. } | Self::MayFail(_) => None,
        }
    }

    pub fn site(&self) -> Option<SiteId> {
        match self {
            Self::Call(call) => Some(call.site),
            Self::Sleep { site, .. } => Some(*site),
            Self::Gate(_) | Self::Collect { .. } | Self::Evaluate(..) | Self::MayFail(_) => None,
        }
    }

    /// Whether the user wrote it as an operand. It is then one unit together with its attributes,
    /// and can be a line of a net.
    pub fn is_operand(&self) -> bool {
        match self {
            Self::Call(_) | Self::Gate(_) | Self::Sleep { .. } => true,
            Self::Collect { .. } | Self::Evaluate(..) | Self::MayFail(_) => false,
        }
    }
}
