//! What an editor may ask about a block: names, their uses, and what is known at each place.

use std::rc::Rc;

use super::Loc;
use crate::syntax::Serial;

/// Facts about a block, each tied to its tokens. It is filled in even when the block has errors.
#[derive(Debug, Default)]
pub struct Index {
    /// The items, in source order.
    pub symbols: Vec<Symbol>,
    /// Each place where an item is named, other than its declaration, with its index in `symbols`.
    pub uses: Vec<(Loc, usize)>,
    /// Each place where a port is named.
    pub mentions: Vec<Mention>,
    /// Pairs of indices into `mentions`: a reader, and a writer whose value it can get.
    pub links: Vec<Link>,
    /// The operators and forms.
    pub composites: Vec<Composite>,
    /// The operands, and the gaps where one is missing.
    pub points: Vec<Point>,
    /// The words of the language (`workflow`, `head`, `catch`, `fork` and so on) where they act as
    /// such.
    pub keywords: Vec<Loc>,
}

/// An item.
#[derive(Debug)]
pub struct Symbol {
    /// Its name, without `r#`.
    pub name: String,
    /// What it is.
    pub kind: SymbolKind,
    /// Its name in the declaration.
    pub at: Loc,
    /// For a `use` or an `extern workflow`, the last word of its path. Without `as`, that is `at`.
    pub origin: Option<Loc>,
    /// The whole item.
    pub whole: Loc,
    /// Its doc comments, as Markdown.
    pub docs: Rc<str>,
    /// Its ports.
    pub interface: Rc<Interface>,
}

/// The kinds of item.
#[derive(Clone, Copy, Debug)]
pub enum SymbolKind {
    /// A step.
    Step {
        /// The braces of its body. The Rust inside is not ours, but it names the step's inputs.
        body: Option<Loc>,
        /// Whether it ends in a bare `;`, and so finds its function by its own name.
        bound_by_name: bool,
        /// Whether it is a `signal`.
        is_signal: bool,
    },
    /// A workflow.
    Workflow {
        /// Its index in [`Checked::workflows`](super::Checked::workflows).
        index: usize,
    },
    /// An `extern workflow`.
    Extern,
    /// A `type` alias.
    Alias,
    /// The `context`.
    Context,
}

/// The ports of an item or composite.
#[derive(Clone, Debug, Default)]
pub struct Interface {
    /// Data inports, one for each name.
    pub inputs: Vec<PortInfo>,
    /// Data outports, one for each name.
    pub outputs: Vec<PortInfo>,
    /// The values of a workflow's `#[status]`.
    pub status: Vec<PortInfo>,
    /// How many control inports and outports there are.
    pub control: (usize, usize),
    /// The type of its `Result`'s error, or of the `Result` if the error is not written out.
    pub error: Option<String>,
    /// Whether it is async.
    pub is_async: bool,
}

/// A named value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PortInfo {
    /// Its name, without `r#`.
    pub name: Rc<str>,
    /// Its type as written, with any `&` or `&mut`.
    pub ty: Rc<str>,
}

/// A port's name in a declaration, a renaming, a pattern or a condition.
#[derive(Clone, Debug)]
pub struct Mention {
    /// The name's token.
    pub at: Loc,
    /// The port.
    pub port: PortInfo,
    /// Whether a value starts here: a step's output or `&mut` input, a workflow's input, a pattern.
    pub writes: bool,
    /// Whether the port has no token of its own, and takes the name of its step at `at`.
    pub implicit: bool,
    /// The pattern or Rust expression that it is part of, where it may be written more than once.
    pub within: Option<Loc>,
    /// The index in `symbols` of the item that it stands in.
    pub owner: usize,
}

/// Data flow from one mention to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link {
    /// The mention that reads.
    pub reader: usize,
    /// The mention that writes, or the first reader of an inferred input. Its name is the reader's
    /// unless `>>` paired the two by colour.
    pub writer: usize,
}

/// An operator or form, and what it builds.
#[derive(Clone, Debug)]
pub struct Composite {
    /// The operator, or the form's first word. Each operator of a chain has an entry of its own.
    pub at: Loc,
    /// The whole composite.
    pub whole: Loc,
    /// Its workflow, as an index into [`Checked::workflows`](super::Checked::workflows).
    pub workflow: usize,
    /// It finds its box in that workflow's computon: see [`Model::group`](super::Model::group).
    pub serial: Serial,
    /// The ports of the whole composite.
    pub interface: Rc<Interface>,
    /// For `>>` and `|>`, the values that the right side takes from the left.
    pub crossing: Rc<[String]>,
}

/// An operand, the token after which one is missing, or Rust that sees other values than the next
/// operand.
#[derive(Clone, Debug)]
pub struct Point {
    /// Its tokens.
    pub at: Loc,
    /// Its workflow, as an index into [`Checked::workflows`](super::Checked::workflows).
    pub workflow: usize,
    /// The values that exist there, the latest first. A long list is cut short.
    pub available: Rc<[PortInfo]>,
}
