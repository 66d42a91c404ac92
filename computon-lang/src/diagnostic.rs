//! Errors and warnings, as the macro, the command line and the server all report them.

use super::Loc;
use super::syntax::vocabulary::{self, Role};
use computon_core::{PortId, UnitId};

computon_core::named_enum! {
    /// The kind of a mistake.
    Code {
        /// Not in the grammar.
        Syntax = "syntax",
        /// Rust that a step or workflow cannot have.
        Unsupported = "unsupported",
        /// A name that nothing declares.
        UnknownName = "unknown-name",
        /// A name declared twice.
        DuplicateName = "duplicate-name",
        /// A workflow or alias that contains itself.
        Recursive = "recursive",
        /// Ports that meet have different types.
        ColourMismatch = "colour-mismatch",
        /// `>>` leaves ports over.
        NotTotal = "not-total",
        /// More than one pairing fits.
        AmbiguousWiring = "ambiguous-wiring",
        /// A value is read where it does not exist.
        MissingInput = "missing-input",
        /// The signature promises a value that does not exist.
        MissingOutput = "missing-output",
        /// Error types do not agree.
        ErrorType = "error-type",
        /// Alternatives have different interfaces.
        BranchMismatch = "branch-mismatch",
        /// The parts of a loop do not fit together.
        LoopMismatch = "loop-mismatch",
        /// Two parallel sides write one name.
        WriteConflict = "write-conflict",
        /// A gluing would attach to an internal port.
        NotPushable = "not-pushable",
        /// No outport can be reached from some port.
        NotConnected = "not-connected",
        /// A run can get stuck.
        Deadlock = "deadlock",
        /// A run can put a second token on a port.
        TokenOverflow = "token-overflow",
        /// A rule in `#[prove]` does not hold, or cannot be proved.
        BrokenRule = "broken-rule",
        /// Past a limit of size or depth.
        TooLarge = "too-large",
        /// A value that is never read.
        UnusedOutput = "unused-output",
        /// A step that no workflow runs.
        UnusedStep = "unused-step",
        /// Control cannot get out.
        ControlTrap = "control-trap",
        /// The deadlock search hit its bound.
        Unproved = "unproved",
        /// A change is made on a copy that can be thrown away.
        LostChange = "lost-change",
        /// An undo step may fail to take its step back, as when that is dropped in flight.
        UndoGap = "undo-gap",
        /// Something that was written does not do what it says.
        NoEffect = "no-effect",
        /// A side of a race can lose after it has taken a signal.
        LostSignal = "lost-signal",
    }
}

impl Code {
    /// Whether the block still compiles.
    pub fn is_warning(self) -> bool {
        matches!(
            self,
            Self::UnusedOutput
                | Self::UnusedStep
                | Self::ControlTrap
                | Self::Unproved
                | Self::LostChange
                | Self::UndoGap
                | Self::NoEffect
                | Self::LostSignal
        )
    }

    /// The warning that `#[allow(lint)]` silences.
    pub fn from_lint(lint: &str) -> Option<Self> {
        match vocabulary::role(lint) {
            Some(Role::Lint(code)) => Some(code),
            _ => None,
        }
    }
}

/// One mistake.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// Its kind.
    pub code: Code,
    /// What is wrong, in the user's names.
    pub message: String,
    /// The offending tokens.
    pub at: Loc,
    /// Their counterparts, each with a remark.
    pub related: Vec<(Loc, String)>,
    /// How to fix it.
    pub help: Option<String>,
    /// Edits that fix it, the likeliest first.
    pub fixes: Vec<Fix>,
    /// What to mark in a picture.
    pub marks: Option<Marks>,
}

/// The parts of a workflow's computon that a mistake is about.
#[derive(Clone, Debug, Default)]
pub struct Marks {
    /// An index into [`Checked::workflows`](super::Checked::workflows).
    pub workflow: usize,
    /// The steps that wait for ever.
    pub units: Vec<UnitId>,
    /// The ports at fault.
    pub ports: Vec<PortId>,
    /// The shortest run that goes wrong.
    pub run: Vec<UnitId>,
}

/// A way to mend a mistake.
#[derive(Clone, Debug)]
pub struct Fix {
    /// What an editor offers.
    pub title: String,
    /// Changes that do not overlap.
    pub edits: Vec<Edit>,
}

/// One change to the source.
#[derive(Clone, Debug)]
pub enum Edit {
    /// Puts the text in place of the tokens.
    Replace(Loc, String),
    /// Puts the text just before the tokens.
    Before(Loc, String),
    /// Puts the text just after the tokens.
    After(Loc, String),
}

impl Diagnostic {
    /// A mistake with nothing more to say yet.
    pub fn new(code: Code, at: impl Into<Loc>, message: impl Into<String>) -> Self {
        let (at, message) = (at.into(), message.into());
        Self {
            code,
            message,
            at,
            related: Vec::new(),
            help: None,
            fixes: Vec::new(),
            marks: None,
        }
    }

    /// Adds how to fix it.
    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    #[doc(hidden)]
    pub fn related(mut self, at: impl Into<Loc>, remark: impl Into<String>) -> Self {
        self.related.push((at.into(), remark.into()));
        self
    }

    #[doc(hidden)]
    pub fn fix(mut self, title: impl Into<String>, edits: impl IntoIterator<Item = Edit>) -> Self {
        self.fixes.push(Fix {
            title: title.into(),
            edits: edits.into_iter().collect(),
        });
        self
    }
}
