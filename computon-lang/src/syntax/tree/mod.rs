//! The syntax tree of a block.

mod expr;

use std::fmt;
use std::rc::Rc;

use proc_macro2::{Group, Ident, TokenStream};

pub use expr::*;

use super::{Code, Import};
use crate::Loc;
use crate::colour::Colour;

/// The position of an item in its block.
pub type ItemId = usize;

/// The number of a spelling. The words of a block are numbered from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct WordId(pub usize);

/// Tells a name, an expression or a piece of Rust from every other in its block. It stays the same
/// when another item is edited. The default stands for no place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Serial(pub(super) usize);

/// The spelling of a name, without `r#`. Words of one block are compared by number.
#[derive(Clone, Debug)]
pub struct Word {
    pub id: WordId,
    pub text: Rc<str>,
}

impl Word {
    /// Whether it stands nowhere in the source, as the name of an [`Argument`] may not.
    pub fn is_made_up(&self) -> bool {
        self.text.contains(' ')
    }
}

impl PartialEq for Word {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// A word at one place in the source.
#[derive(Clone, Debug)]
pub struct Name {
    pub word: Word,
    pub ident: Ident,

    pub serial: Serial,
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.word.fmt(f)
    }
}

impl From<&Name> for Loc {
    fn from(name: &Name) -> Self {
        name.ident.span().into()
    }
}

/// Everything between the delimiters of one `computon!`.
#[derive(Debug, Default)]
pub struct Block {
    /// Steps, workflows and extern workflows, in source order.
    pub items: Vec<Item>,
    pub aliases: Vec<Alias>,
    pub context: Option<Context>,
    /// The words of the language, where they act as such outside the items.
    pub keywords: Vec<Loc>,
    /// How many different words there are.
    pub words: usize,
}

/// `type Name = Type;`
#[derive(Debug)]
pub struct Alias {
    /// Its position among all that the block declares.
    pub position: usize,
    pub name: Name,
    pub whole: Loc,
    /// The item, as it is emitted.
    pub tokens: TokenStream,
}

/// `context Type;`, with `impl Trait` anywhere in the type.
#[derive(Debug)]
pub struct Context {
    pub position: usize,
    /// The type as it was written.
    pub written: TokenStream,
    /// The type with a generic parameter in place of each `impl Trait`.
    pub ty: TokenStream,
    /// Those parameters, each with its bounds.
    pub parameters: Vec<(Ident, TokenStream)>,
    pub at: Loc,
    pub whole: Loc,
}

/// Something that can be an operand.
#[derive(Debug)]
pub struct Item {
    pub position: usize,
    pub name: Name,
    pub whole: Loc,
    pub attributes: Attributes,
    pub visibility: TokenStream,
    pub is_async: bool,
    pub signature: Option<Signature>,
    /// Whether its declaration has an error, so that nothing should be concluded from it.
    pub is_broken: bool,
    pub keywords: Vec<Loc>,
    pub kind: ItemKind,
    /// What `use` adds. Its kind is then that of a bound step or an extern workflow.
    pub import: Option<Import>,
}

impl Item {
    pub fn is_workflow(&self) -> bool {
        matches!(self.kind, ItemKind::Workflow(_))
    }

    /// Whether it is a `use workflow`.
    pub fn is_shared_workflow(&self) -> bool {
        self.import.is_some() && matches!(self.kind, ItemKind::Extern(_))
    }

    /// Whether it is one whose steps a durable run can take as its own.
    pub fn is_durable_import(&self) -> bool {
        self.import.as_ref().is_some_and(|it| it.inside.is_some())
    }

    pub fn is_signal(&self) -> bool {
        matches!(self.kind, ItemKind::Step(Body::Signal))
    }

    /// The steps and workflows that its rules are about, as written.
    pub fn names_in_rules(&self) -> impl Iterator<Item = &Name> {
        self.attributes.rules.iter().flat_map(super::Rule::names)
    }

    /// The inputs that it declares.
    pub fn inputs(&self) -> &[Port] {
        self.signature.as_ref().map_or(&[], |it| &it.inputs)
    }

    /// The error that it declares.
    pub fn error(&self) -> Option<&ErrorType> {
        self.signature.as_ref()?.error.as_ref()
    }
}

#[derive(Debug)]
pub enum ItemKind {
    Step(Body),
    /// With its path.
    Extern(TokenStream),
    Workflow(Box<Expr>),
}

/// What a step runs.
#[derive(Debug)]
pub enum Body {
    Block(Group),
    /// The function or method of the step's own name.
    Namesake,
    Path(TokenStream),
    /// Nothing: it waits for its outputs to be sent from outside.
    Signal,
}

#[derive(Debug, Default)]
pub struct Signature {
    /// `&self`, as written.
    pub receiver: Option<TokenStream>,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    pub error: Option<ErrorType>,
    /// The generics and parameters as written, and the `where` clause.
    pub parameters: TokenStream,
    pub generics: TokenStream,
    pub predicates: TokenStream,
    /// The ports that stand under a `#[cfg]`, each with the predicate.
    pub conditions: Vec<(Name, TokenStream)>,
    /// The return type in plain Rust.
    pub returns: Option<TokenStream>,
    /// The parentheses around the inputs, and around the outputs if they are named.
    pub lists: (Option<Group>, Option<Group>),
}

impl Signature {
    /// What a call writes: the `&mut` inputs, and then the outputs.
    pub fn results(&self) -> impl Iterator<Item = &Port> {
        let changed = self.inputs.iter().filter(|it| it.access == Access::Mutate);
        changed.chain(&self.outputs)
    }
}

#[derive(Clone, Debug)]
pub struct Port {
    pub name: Name,
    pub access: Access,
    /// The type as written, with any `&`.
    pub ty: TokenStream,
    pub colour: Rc<Colour>,
    /// Whether it has no token of its own, and is named after its item.
    pub is_implicit: bool,
}

impl Port {
    /// Its type as written, or for an inferred port its colour.
    pub fn type_text(&self) -> Rc<str> {
        if self.ty.is_empty() {
            self.colour.text.clone()
        } else {
            crate::text::ty(self.ty.clone()).into()
        }
    }
}

/// What a reader does with a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Own,
    Borrow,
    Mutate,
}

/// What something fails with.
#[derive(Clone, Debug)]
pub enum ErrorType {
    Written(Rc<Colour>),
    /// The error of a `Result` that does not name it, with `()` for its value.
    Of(Rc<Colour>),
    Timeout,
}

impl fmt::Display for ErrorType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Written(colour) | Self::Of(colour) => f.write_str(&colour.text),
            Self::Timeout => f.write_str("computon::Timeout"),
        }
    }
}

#[derive(Debug, Default)]
pub struct Attributes {
    /// Rust's own, each with its name, as they are emitted.
    pub passed: Vec<(String, TokenStream)>,
    pub allowed: Vec<crate::Code>,
    pub durable: Option<Loc>,
    /// The values that a workflow shows to its handle.
    pub status: Vec<Name>,
    /// What is to be proved of a workflow.
    pub rules: Vec<super::Rule>,
    /// The warnings for those that nothing will act on.
    pub ignored: Vec<crate::Diagnostic>,
    pub policies: Policies,
}

/// The attributes that change how something runs. One without arguments is kept as its place.
#[derive(Clone, Debug, Default)]
pub struct Policies {
    /// The rules, in order. All but the last have a `when`.
    pub retry: Vec<Retry>,
    pub timeout: Option<Rc<Duration>>,
    pub undo: Option<Box<Undo>>,
    pub concurrent: Option<Rc<Code>>,
    pub sequential: bool,
    pub blocking: Option<Loc>,
    pub changes: Option<Changes>,
    pub uncancellable: Option<Loc>,
    pub commit: Option<Loc>,
    pub compute: Option<Loc>,
    pub child: Option<Loc>,
    pub renew: Option<Loc>,
}

impl Policies {
    /// The plain Rust in its retries and its timeout.
    pub fn codes(&self) -> Vec<&Rc<Code>> {
        let mut codes = Vec::from_iter(self.timeout.iter().map(|limit| &limit.code));
        for rule in &self.retry {
            codes.push(&rule.attempts);
            codes.extend(
                rule.backoff
                    .iter()
                    .chain(&rule.max_backoff)
                    .map(|wait| &wait.code),
            );
            codes.extend(rule.factor.iter().chain(&rule.when));
        }
        codes
    }
}

/// What a retry, a handler or a race sees of a change through `&mut`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Changes {
    InPlace,
    Snapshot,
}

#[derive(Clone, Debug)]
pub struct Undo {
    pub step: Use,
    /// Whether it is owed from the start of what it undoes, rather than from its end.
    pub if_started: bool,
}

#[derive(Clone, Debug)]
pub struct Retry {
    pub at: Loc,
    pub attempts: Rc<Code>,
    pub backoff: Option<Duration>,
    pub max_backoff: Option<Duration>,
    pub factor: Option<Rc<Code>>,
    pub jitter: bool,
    pub when: Option<Rc<Code>>,
}

#[derive(Clone, Debug)]
pub struct Duration {
    pub code: Rc<Code>,
    /// Its length, if it is a literal such as `5s`.
    pub literal: Option<std::time::Duration>,
}
