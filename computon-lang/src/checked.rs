//! The result of checking a block.

use super::flow::Known;
use super::plan::Plan;
use super::syntax::{Block, ErrorType, Parser, Port};
use super::{Declarations, Diagnostic, Loc};
use computon_core::Computon;

/// A block, with everything that is known about it.
#[derive(Debug, Default)]
pub struct Checked {
    /// Every mistake, once.
    pub diagnostics: Vec<Diagnostic>,
    /// The workflows, in source order.
    pub workflows: Vec<Workflow>,
    /// The items as they were written.
    pub block: Block,
    pub(super) declarations: Declarations,
    #[cfg_attr(
        not(feature = "source"),
        expect(dead_code, reason = "only editors check again")
    )]
    pub(super) memory: Memory,
}

/// What a check after an edit starts from.
#[derive(Default)]
#[cfg_attr(
    not(feature = "source"),
    expect(dead_code, reason = "only editors check again")
)]
pub(super) struct Memory {
    pub parser: Parser,
    /// By item, each workflow that has a plan and no diagnostic.
    pub faultless: Vec<Option<Known>>,
}

impl std::fmt::Debug for Memory {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("…")
    }
}

impl Checked {
    /// The items that an item names, each with the place.
    pub fn uses(&self, item: usize) -> &[(super::syntax::Name, usize)] {
        &self.declarations.uses[item]
    }

    /// For each item, whether another names it.
    pub fn used(&self) -> Vec<bool> {
        self.declarations.used()
    }
}

/// A checked workflow.
#[derive(Debug)]
pub struct Workflow {
    /// Its name, without `r#`.
    pub name: String,
    /// Its name in the declaration.
    pub at: Loc,
    /// The whole item.
    pub whole: Loc,
    /// Its computon, unless it has an error other than `deadlock`, `token-overflow` or `not-connected`.
    pub model: Option<Model>,
    /// Its position among the block's items.
    pub item: usize,
    /// Its interface, as far as errors let it be known.
    pub ports: Ports,
    /// Its structure, unless it or something that it uses has an error.
    pub plan: Option<Plan>,
}

/// A workflow's interface. An inferred port has no type as written, only a colour.
#[derive(Clone, Debug, Default)]
pub struct Ports {
    pub inputs: Vec<Port>,
    /// Without the `&mut` inputs.
    pub outputs: Vec<Port>,
    pub error: Option<ErrorType>,
    pub is_async: bool,
    /// How many control inports and outports it has.
    pub control: (usize, usize),
}

/// A workflow's computon, tied to the source.
#[derive(Debug)]
pub struct Model {
    /// The computon, with sub-workflows inlined and plumbing included.
    pub computon: Computon,
    /// For each unit, the operand that it came from.
    pub units: Vec<Loc>,
    /// For each port, its name in a declaration; for a control port, the operand beside it.
    pub ports: Vec<Loc>,
    /// For each group, its expression.
    pub groups: Vec<Loc>,
    /// For each group, the serial of its expression.
    pub serials: Vec<usize>,
    /// Whether it is connected (Definition 6).
    pub connected: bool,
    /// Whether it is free of deadlock and overflow, or `None` if the search hit its bound.
    pub sound: Option<bool>,
}
