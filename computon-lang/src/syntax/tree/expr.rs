//! The expression of a workflow.

use std::rc::Rc;

use computon_core::UnitKind;

use super::{Duration, Name, Policies, Port, Serial};
use crate::Loc;
use crate::colour::Colour;
use crate::syntax::{Code, Pattern};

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
#[derive(Clone, Debug)]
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

#[derive(Clone, Debug)]
pub struct Arguments {
    /// Those that name their port come last.
    pub list: Vec<Argument>,
    pub at: Loc,
}

/// An argument is a renaming: `charge(order.cents)` writes the value under a name that no user can
/// spell, and has the port read that name.
#[derive(Clone, Debug)]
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
#[derive(Clone, Debug)]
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
