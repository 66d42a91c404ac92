//! The syntax tree of a block.

use std::fmt;
use std::rc::Rc;

use proc_macro2::{Group, Ident, TokenStream};

use super::{Code, Import, Pattern};
use crate::Loc;
use crate::colour::Colour;
use computon_core::UnitKind;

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
    /// The warnings for those that nothing will act on.
    pub ignored: Vec<crate::Diagnostic>,
    pub policies: Policies,
}

/// The attributes that change how something runs. One without arguments is kept as its place.
#[derive(Debug, Default)]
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

#[derive(Debug)]
pub struct Undo {
    pub step: Use,
    /// Whether it is owed from the start of what it undoes, rather than from its end.
    pub if_started: bool,
}

#[derive(Debug)]
pub struct Retry {
    pub at: Loc,
    pub attempts: Rc<Code>,
    pub backoff: Option<Duration>,
    pub max_backoff: Option<Duration>,
    pub factor: Option<Rc<Code>>,
    pub jitter: bool,
    pub when: Option<Rc<Code>>,
}

#[derive(Debug)]
pub struct Duration {
    pub code: Rc<Code>,
    /// Its length, if it is a literal such as `5s`.
    pub literal: Option<std::time::Duration>,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub at: Loc,
    /// Its first token, which names the form.
    pub keyword: Loc,

    pub serial: Serial,
    /// How many parentheses and braces are around it.
    pub depth: usize,
    /// Whether it is all that a pair of braces, or an arm of a `match`, holds.
    pub is_block: bool,
    /// The label of a loop, or the one that a `break` or `continue` names.
    pub label: Option<Name>,
}

#[derive(Debug)]
pub enum ExprKind {
    /// Where an operand is missing or unreadable. The error has been reported.
    Broken,
    /// Braces that hold nothing.
    Empty,
    Use(Use),
    Let(Let),
    Assign(Assign),
    /// `fork`, `join` or `glue`.
    Gate(UnitKind),
    /// Operands, and the operators between them.
    Chain(Vec<Expr>, Vec<(Operator, Loc)>),
    Iteration {
        is_tail: bool,
        parts: Box<[Expr; 4]>,
        condition: Option<Rc<Code>>,
    },
    SyncIn(Box<Expr>),
    SyncOut(Box<Expr>),
    Merge(Box<[Expr; 2]>),
    Net(Vec<Line>),
    If {
        arms: Vec<(Rc<Code>, Expr)>,
        otherwise: Option<Box<Expr>>,
    },
    Match {
        subject: Subject,
        arms: Vec<Arm>,
    },
    /// `loop`, and also `while` and `do`, with the test before or after the body.
    Loop {
        before: Option<Test>,
        body: Box<Expr>,
        after: Option<Rc<Code>>,
    },
    For {
        pattern: Rc<Pattern>,
        subject: Subject,
        body: Box<Expr>,
        results: Option<Name>,
    },
    Jump(Jump),
    ReturnErr(Rc<Code>),
    Throw {
        error: Rc<Code>,
        /// Whether it takes its type from where it goes, as `"full".into()` and `7` do.
        is_inferred: bool,
    },
    Try {
        body: Box<Expr>,
        /// Only the last can take every error.
        catches: Vec<Catch>,
        finally: Option<Box<Expr>>,
    },
    Race(Vec<Expr>),
    Sleep(Rc<Duration>),
    Attributed(Box<Policies>, Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Total,
    Partial,
    Async,
    Parallel,
    Choice,
}

impl Operator {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Total => ">>",
            Self::Partial => "|>",
            Self::Async => "+",
            Self::Parallel => "|",
            Self::Choice => "?",
        }
    }

    pub fn is_sequence(self) -> bool {
        matches!(self, Self::Total | Self::Partial)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Jump {
    Break,
    Continue,
    Return,
    ReturnErr,
}

impl Jump {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Break => "break",
            Self::Continue => "continue",
            Self::Return => "return",
            Self::ReturnErr => "return Err",
        }
    }
}

/// `let name: Type = value`
#[derive(Debug)]
pub struct Let {
    /// There is none for `_`.
    pub name: Option<Name>,
    pub colour: Option<Rc<Colour>>,
    pub value: Rc<Code>,
}

/// `name = value`, or a change such as `name += 1` or `name.field = value`.
#[derive(Debug)]
pub struct Assign {
    pub name: Name,
    /// Whether it replaces the whole value. `code` is then the new one, and otherwise the whole
    /// statement, which starts with `name`.
    pub replaces: bool,
    pub code: Rc<Code>,
}

/// One use of a step or workflow.
#[derive(Debug)]
pub struct Use {
    pub name: Name,
    pub at: Loc,
    pub inputs: Option<Arguments>,
    pub outputs: Option<Renaming>,
}

impl Use {
    pub fn arguments(&self) -> &[Argument] {
        self.inputs.as_ref().map_or(&[], |inputs| &inputs.list)
    }

    /// The argument for the input at a position.
    pub fn argument(&self, position: usize, port: &Port) -> Option<&Argument> {
        let arguments = self.arguments();
        let by_position = arguments.get(position).filter(|it| it.port.is_none());
        let is_named =
            |it: &&Argument| it.port.as_ref().is_some_and(|it| it.word == port.name.word);
        by_position.or_else(|| arguments.iter().find(is_named))
    }
}

#[derive(Debug)]
pub struct Arguments {
    /// Those that name their port come last.
    pub list: Vec<Argument>,
    pub at: Loc,
}

/// An argument is a renaming: `charge(order.cents)` writes the value under a name that no user can
/// spell, and has the port read that name.
#[derive(Debug)]
pub struct Argument {
    /// The `cents` of `cents = …`.
    pub port: Option<Name>,
    /// The name that the port reads. There is none for `_`, which keeps the port's own.
    pub name: Option<Name>,
    /// The expression. A bare name has one if it may be a constant.
    pub code: Option<Rc<Code>>,
    /// Whether `name` is made up.
    pub is_computed: bool,
    /// Whether it is written `&mut name`.
    pub is_mutable: bool,
}

/// New names for outputs. `None` keeps a port's name.
#[derive(Debug)]
pub struct Renaming {
    pub names: Vec<Option<Name>>,
    pub at: Loc,
}

/// `unit: inports -> outports [if guard];`
#[derive(Debug)]
pub struct Line {
    pub unit: Expr,
    pub ins: Vec<Name>,
    pub outs: Vec<Name>,
    pub guard: Option<Rc<Code>>,
}

/// What `match` and `for` look at.
#[derive(Debug)]
pub struct Subject {
    pub code: Rc<Code>,
    /// The name, if it is nothing but a name or `&` and a name.
    pub name: Option<Name>,
    pub is_borrowed: bool,
    /// Whether it follows `for await`.
    pub is_stream: bool,
}

#[derive(Debug)]
pub struct Arm {
    pub pattern: Rc<Pattern>,
    pub guard: Option<Rc<Code>>,
    pub body: Expr,
}

/// What follows `if` or `while`.
#[derive(Debug)]
pub enum Test {
    Condition(Rc<Code>),
    /// With what follows an `&&`.
    Let(Rc<Pattern>, Subject, Option<Rc<Code>>),
}

#[derive(Debug)]
pub struct Catch {
    /// The word `catch`.
    pub at: Loc,
    /// The name under which it takes every error.
    pub name: Option<Name>,
    pub filter: Option<Filter>,
    pub error: Option<Rc<Colour>>,
    pub body: Expr,
}

/// The errors that a `catch` takes, if it does not take all.
#[derive(Debug)]
pub struct Filter {
    pub serial: Serial,
    pub pattern: Rc<Pattern>,
    pub guard: Option<Rc<Code>>,
    /// A pattern of one name that no user wrote. It moves any other error on, so that needs no
    /// `Clone`.
    pub others: Rc<Pattern>,
}

impl Expr {
    pub fn without_attributes(&self) -> &Self {
        let mut plain = self;
        while let ExprKind::Attributed(_, operand) = &plain.kind {
            plain = operand;
        }
        plain
    }

    /// The use that it is, under any attributes.
    pub fn as_use(&self) -> Option<&Use> {
        match &self.without_attributes().kind {
            ExprKind::Use(used) => Some(used),
            _ => None,
        }
    }

    /// The plain Rust in it that can name values, less that of its attributes and operands.
    pub fn codes(&self) -> Vec<&Rc<Code>> {
        use ExprKind as K;
        match &self.kind {
            K::Broken
            | K::Empty
            | K::Gate(_)
            | K::Jump(_)
            | K::Chain(..)
            | K::Race(_)
            | K::Merge(_)
            | K::SyncIn(_)
            | K::SyncOut(_)
            | K::Attributed(..) => Vec::new(),
            K::Use(used) => used.arguments().iter().flat_map(|it| &it.code).collect(),
            K::Let(Let { value: code, .. })
            | K::Assign(Assign { code, .. })
            | K::ReturnErr(code)
            | K::Throw { error: code, .. } => vec![code],
            K::Sleep(length) => vec![&length.code],
            K::For { subject, .. } => vec![&subject.code],
            K::Iteration { condition, .. } => condition.iter().collect(),
            K::If { arms, .. } => arms.iter().map(|(condition, _)| condition).collect(),
            K::Net(lines) => lines.iter().flat_map(|line| &line.guard).collect(),
            K::Match { subject, arms } => {
                let guards = arms.iter().flat_map(|arm| &arm.guard);
                [&subject.code].into_iter().chain(guards).collect()
            }
            K::Loop { before, after, .. } => match before {
                Some(Test::Condition(code)) => vec![code],
                Some(Test::Let(_, subject, guard)) => {
                    [&subject.code].into_iter().chain(guard).collect()
                }
                None => after.iter().collect(),
            },
            K::Try { catches, .. } => {
                let filters = catches.iter().flat_map(|catch| &catch.filter);
                filters.flat_map(|filter| &filter.guard).collect()
            }
        }
    }

    /// The operands directly inside it.
    pub fn parts(&self) -> Vec<&Self> {
        use ExprKind as K;
        match &self.kind {
            K::Broken
            | K::Empty
            | K::Use(_)
            | K::Let(_)
            | K::Assign(_)
            | K::Gate(_)
            | K::Jump(_)
            | K::ReturnErr(_)
            | K::Throw { .. }
            | K::Sleep(_) => Vec::new(),
            K::Chain(parts, _) | K::Race(parts) => parts.iter().collect(),
            K::Iteration { parts, .. } => parts.iter().collect(),
            K::Merge(parts) => parts.iter().collect(),
            K::SyncIn(body) | K::SyncOut(body) | K::Attributed(_, body) => vec![body],
            K::Loop { body, .. } | K::For { body, .. } => vec![body],
            K::Net(lines) => lines.iter().map(|line| &line.unit).collect(),
            K::If { arms, otherwise } => arms
                .iter()
                .map(|arm| &arm.1)
                .chain(otherwise.as_deref())
                .collect(),
            K::Match { arms, .. } => arms.iter().map(|arm| &arm.body).collect(),
            K::Try {
                body,
                catches,
                finally,
            } => {
                let handlers = catches
                    .iter()
                    .map(|catch| &catch.body)
                    .chain(finally.as_deref());
                [&**body].into_iter().chain(handlers).collect()
            }
        }
    }
}
