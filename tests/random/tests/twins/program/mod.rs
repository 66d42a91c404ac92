//! Random programs that compute with values. This module needs only `fastrand`, so that the build
//! script can include it.
//!
//! Each value has a name of its own, so what a part reads, changes and gives can be read off the
//! tree without knowing any scopes.

mod calls;
mod cuts;
mod expressions;
mod generate;
mod plain;
mod steps;
mod workflows;

use std::collections::BTreeSet;
use std::fmt;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub is_async: bool,
    /// `#[in_place]`, or else `#[snapshot]`.
    pub is_in_place: bool,
    /// `run_under`, or else `run`.
    pub has_handle: bool,
    /// Plain Rust cancels by dropping, so such a program has no cleanup in a side or a timeout.
    pub has_plain_twin: bool,
    pub split: Split,
}

/// How the twin of a program is taken apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Split {
    /// Parts become sub-workflows.
    Named,
    /// Parts move to other blocks, behind `use workflow`.
    Moved,
    /// Steps move to other blocks, behind `use fn`.
    Steps,
    Mixed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Type {
    Number,
    /// `Clone`, but not `Copy`.
    Bag,
    /// Not `Clone`.
    Lone,
    /// What a `for` collects.
    List,
}

/// What may happen to a value once it exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    Fixed,
    /// Steps and assignments change it.
    Changed,
    /// Conditions change it too, so no undo step may read it.
    Drawn,
    /// Steps also write new values under its name.
    Replaced,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Value {
    pub id: usize,
    pub ty: Type,
    pub fate: Fate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Own,
    Borrow,
    Change,
}

#[derive(Clone, Debug)]
pub enum Source {
    /// The port has the value's name.
    Flow(Value),
    Renamed(Value),
    Argument(String),
}

#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    pub ty: Type,
    pub mode: Mode,
    pub source: Source,
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub id: usize,
    pub ports: Vec<Port>,
    pub output: Option<Value>,
    pub is_async: bool,
    pub can_fail: bool,
    pub is_retried: bool,
    pub timeout: Option<u32>,
}

/// A step, and its one use.
#[derive(Clone, Debug, Default)]
pub struct Call {
    pub step: Function,
    pub undo: Option<Function>,
    pub is_undone_if_started: bool,
    pub is_uncancellable: bool,
    /// Arguments are written `port = …`.
    pub is_by_name: bool,
    /// The use renames the step's output.
    pub renames_output: bool,
    /// In the twin, the step stands in a block of its own.
    pub is_moved: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Jump {
    /// To the loop of this id.
    Break {
        target: usize,
        has_label: bool,
    },
    Continue {
        target: usize,
        has_label: bool,
    },
    Return,
    ReturnErr,
    Throw,
}

#[derive(Clone, Debug)]
pub struct Items {
    pub item: Value,
    pub head: String,
    pub is_stream: bool,
    pub is_concurrent: bool,
    /// The body's last value, which goes to the list that the node gives.
    pub collects: Option<Value>,
}

#[derive(Clone, Debug)]
pub enum Form {
    Call(Box<Call>),
    /// A `let` or an assignment, which is spelled the same in Rust.
    Statement(String),
    /// The jump is made if the condition holds.
    Jump(String, Jump),
    If(String),
    While(String),
    Loop,
    For(Items),
    /// The blocks are the body, the handler if there is one, and the `finally` if there is one.
    Try {
        catches: Option<Catches>,
        has_finally: bool,
    },
    Retry,
    Timeout(u32),
    Commit,
    Uncancellable,
    Sides,
    Race,
    /// What the twin has as a workflow. Elsewhere it stands for its block.
    Part(Part),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Catches {
    All,
    Even,
}

#[derive(Clone, Debug)]
pub struct Part {
    pub inputs: Vec<(Value, Mode)>,
    pub outputs: Vec<Value>,
    pub is_moved: bool,
}

pub type Block = Vec<Node>;

#[derive(Clone, Debug)]
pub struct Node {
    pub id: usize,
    pub form: Form,
    pub blocks: Vec<Block>,
    pub touches: Touches,
    /// The new values that later operands can read.
    pub gives: Vec<Value>,
}

#[derive(Clone, Debug, Default)]
pub struct Touches {
    /// It includes what is changed.
    pub reads: BTreeSet<Value>,
    pub changes: BTreeSet<Value>,
    pub makes: BTreeSet<Value>,
}

#[derive(Debug)]
pub struct Program {
    pub seed: u64,
    pub options: Options,
    pub inputs: Vec<(Value, Mode)>,
    pub outputs: Vec<Value>,
    pub body: Block,
}

impl Program {
    /// The modules `whole` and `split`, each with a function `run`, and the constant `PLAIN`.
    pub fn module(&self) -> String {
        let whole = self.whole_module() + &self.plain_twin();
        let split = self.split_module();
        format!("pub mod whole {{\n{whole}}}\npub mod split {{\n{split}}}\n")
    }

    /// Whether the piece of Rust with this id stands in a condition or in the head of a `for`.
    pub fn is_in_condition(&self, id: u32) -> bool {
        let spellings = [format!("({id}, "), format!("(self, {id})")];
        nodes(&self.body).iter().any(|node| match &node.form {
            Form::Jump(text, _)
            | Form::If(text)
            | Form::While(text)
            | Form::For(Items { head: text, .. }) => spellings.iter().any(|it| text.contains(it)),
            _ => false,
        })
    }

    /// Whether `Fault(code)` is the error of a `return Err`.
    pub fn returns_error(&self, code: u32) -> bool {
        let mut all = nodes(&self.body).into_iter();
        all.any(|it| it.id == code as usize && matches!(it.form, Form::Jump(_, Jump::ReturnErr)))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = match self.ty {
            Type::Number => "n",
            Type::Bag => "bag",
            Type::Lone => "lone",
            Type::List => "list",
        };
        write!(formatter, "{word}{}", self.id)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Number => "u32",
            Self::Bag => "Bag",
            Self::Lone => "Lone",
            Self::List => "Vec<u32>",
        })
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Own => "",
            Self::Borrow => "&",
            Self::Change => "&mut ",
        })
    }
}

/// The nodes of a block, and all those inside them.
pub fn nodes(block: &[Node]) -> Vec<&Node> {
    let mut all = Vec::new();
    for node in block {
        all.push(node);
        all.extend(node.blocks.iter().flat_map(|inner| nodes(inner)));
    }
    all
}

pub fn calls(block: &[Node]) -> impl Iterator<Item = &Call> {
    nodes(block).into_iter().filter_map(|it| match &it.form {
        Form::Call(call) => Some(&**call),
        _ => None,
    })
}

/// What a block does to the values from before it.
pub fn touches(block: &[Node]) -> Touches {
    let mut all = Touches::default();
    for node in nodes(block) {
        all.reads.extend(&node.touches.reads);
        all.changes.extend(&node.touches.changes);
        all.makes.extend(&node.touches.makes);
    }
    all.reads = &all.reads - &all.makes;
    all.changes = &all.changes - &all.makes;
    all
}

pub fn gives(block: &[Node]) -> Vec<Value> {
    block.iter().flat_map(|node| node.gives.clone()).collect()
}

fn when(condition: bool, text: &str) -> &str {
    if condition { text } else { "" }
}

fn commas(parts: impl IntoIterator<Item = impl ToString>) -> String {
    Vec::from_iter(parts.into_iter().map(|part| part.to_string())).join(", ")
}
