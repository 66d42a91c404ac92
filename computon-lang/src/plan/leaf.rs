//! The nodes that have no parts, and after which control goes on.
//!
//! A pass asks a leaf what it reads, writes, awaits and can fail with. Only lowering and the
//! generator, which give each its unit and its code, tell one from another.

use super::{ErrorId, Failure, Inline, ReadId, SiteId, ValueId, Wait};
use crate::syntax::ItemId;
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
    /// The error of a `return Err` or `throw`, with any type that it must have, and whether it is
    /// converted into that.
    Evaluate(Box<Inline>, ValueId, Option<(ErrorId, bool)>),
    /// Never fails, but counts as if it could.
    MayFail(Failure),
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
}

impl Leaf {
    pub fn reads(&self) -> Vec<ReadId> {
        match self {
            Self::Call(call) => call.args.clone(),
            Self::Collect { item, .. } => vec![*item],
            Self::Sleep { length, .. } => length.code.reads().collect(),
            Self::Evaluate(code, ..) => code.reads().collect(),
            Self::Gate(_) | Self::MayFail(_) => Vec::new(),
        }
    }

    /// The values that start here.
    pub fn writes(&self) -> &[ValueId] {
        match self {
            Self::Call(call) => &call.results,
            Self::Evaluate(_, value, _) => std::slice::from_ref(value),
            Self::Gate(_) | Self::Sleep { .. } | Self::Collect { .. } | Self::MayFail(_) => &[],
        }
    }

    pub fn awaits(&self) -> bool {
        match self {
            Self::Call(call) => call.is_async || call.is_blocking,
            Self::Sleep { .. } => true,
            Self::Evaluate(code, ..) => code.code.awaits,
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
            Self::Evaluate(code, ..) => Some(code),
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
