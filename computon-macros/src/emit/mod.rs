//! The body of a workflow's function. Each node becomes statements, and each label a labelled
//! block.

mod awaits;
mod callees;
mod calls;
mod cancellation;
mod debts;
mod decisions;
mod depth;
mod evaluations;
mod function;
mod games;
mod jumps;
mod loops;
mod parts;
mod recovery;
mod remote;
mod renewal;
mod retries;
mod rust;
mod saga;
mod sides;
mod signals;
mod spine;
mod status;
mod stubs;
mod timeouts;
mod undo;
mod values;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use computon_lang::Loc;
use computon_lang::ownership::{Declared, Mode, Ownership};
use computon_lang::plan::{
    JumpStyle, Kind, LabelId, Leaf, Node, Plan, Rule, Tables, UndoId, ValueId,
};
use computon_lang::shape::Number;
use computon_lang::syntax::{Block, ItemId};
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};

pub use debts::Lending;
pub use function::{body, lending};
use jumps::Frame;

use crate::durable;
use crate::items::Shell;
use crate::spelling::{at, local};

/// Where the steps run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Local,
    Durable,
    /// In process, for a caller in another block that takes over the undo steps.
    Shared,
    /// The same in that caller's durable run.
    SharedDurable,
}

/// The body finds `context`, `input`, `watch` and `scope` (see [`local`]), the type parameters
/// `__Scope` and `__End`, and the runtime as `__rt`.
pub struct Body {
    pub tokens: TokenStream,
    /// Whether several threads use the context.
    pub shares_context: bool,
}

struct Emitter<'a> {
    shell: &'a Shell<'a>,
    block: &'a Block,
    plan: &'a Plan,
    tables: &'a Tables,
    ownership: &'a Ownership,
    mode: Mode,
    /// The numbers that a durable run keeps from its start.
    numbers: Vec<Number<'a>>,
    /// The catcher around the whole workflow, whose undo steps a cancellation shares.
    outermost: Option<LabelId>,
    /// The path of the function's `Ending`.
    ending: TokenStream,
    saga: Option<saga::Saga>,
    /// Whether the code is for a function that was cut out of a long one.
    is_outlined: bool,
    /// The values that are not in their usual place here.
    places: BTreeMap<ValueId, values::Place>,
    /// What a jump from here passes, the innermost last.
    frames: Vec<Frame>,
    /// The labels of the open blocks that have been jumped to.
    targets: RefCell<BTreeSet<LabelId>>,
    /// How many `try`s and `#[commit]`s each entry of an undo step's log records.
    log_depths: RefCell<BTreeMap<UndoId, usize>>,
    here: Here,
    /// The last number that went into a name.
    names: usize,
    /// How often a run may go onto rayon's threads, counting a fork in a loop as two.
    forks: usize,
    shares_context: bool,
}

/// What holds for the code that is being written, because of the nodes around it.
#[derive(Clone)]
struct Here {
    watch: Ident,
    /// The variable that says whether the code is cancelled. There is none in a shield.
    scope: Option<Ident>,
    /// The `#[compute]` by which sync sides run on rayon.
    compute: Option<Loc>,
    loops: usize,
    /// Whether an undo step would compensate for the steps.
    is_undoable: bool,
    /// Whether a durable step gives its outputs even after its timeout, for its undo step.
    outlasts: bool,
    /// The innermost undo step that would compensate for a durable step.
    owes: Option<remote::Owes>,
    /// In a durable run, the variable with the time at which the first `#[timeout]` around it fires.
    deadline: Option<Ident>,
    /// Whether it is in a side of a `race`.
    is_in_race: bool,
    /// The undo step that the code belongs to.
    undo: Option<UndoId>,
    /// For the call of a shared workflow, its debts and the variable with the values for those.
    debts: Option<(UndoId, Ident)>,
    /// When each `try` and `#[commit]` around it began.
    attempts: Vec<Ident>,
    /// In a handler, the site of the step whose failure led there.
    origin: Option<Ident>,
    /// The variable that the innermost concurrent item leaves its result in.
    yields: Option<Ident>,
    /// The signals that the races around it wait for.
    rivals: BTreeSet<ItemId>,
}

impl Emitter<'_> {
    /// A variable that nothing else has: its number is that of no value and of no other variable.
    fn fresh(&mut self, name: &str) -> Ident {
        self.names += 1;
        local(&format!("{name}_{}", self.names))
    }

    /// Emits code under changed circumstances.
    fn with<T>(&mut self, change: impl FnOnce(&mut Here), emit: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.here.clone();
        change(&mut self.here);
        let result = emit(self);
        self.here = outer;
        result
    }

    fn statements(&mut self, node: &Node) -> TokenStream {
        let mut tokens = self.homes(Declared::Before(node.id));
        tokens.extend(match &node.kind {
            _ if let Some(resumable) = self.on_route(node) => resumable,
            Kind::Leaf(leaf) => self.leaf(leaf, node.at),
            Kind::Sides { sides, .. } if !self.mode.is_in_order(self.tables, node) => {
                self.sides(node, sides)
            }
            Kind::Group(caption, body) if let Some(callee) = &caption.callee => {
                self.sub_workflow(callee, body)
            }
            Kind::Block(label, body) => self.labelled(*label, |this| this.statements(body)),
            Kind::Loop { entry, body, .. } => self.repeat(*entry, body),
            Kind::Jump(edge, JumpStyle::Written(_)) => {
                TokenStream::from_iter([self.checkpoint(), self.follow(*edge)])
            }
            Kind::Jump(edge, _) => self.follow(*edge),
            Kind::Branch(branch) => self.branch(branch, node.at),
            Kind::For(each) if self.mode.is_in_order(self.tables, node) => self.for_each(each),
            Kind::For(each) => self.for_concurrently(node, each),

            Kind::Race { arms, label } => self.race(node, arms, *label),
            Kind::Timeout {
                limit,
                body,
                failure,
            } => self.timeout(limit, body, failure),
            Kind::Retry(retry) => self.retry(retry, node.at),
            Kind::Undoable(body, undo) => self.undoable(body, *undo),
            Kind::Catch(catcher, body) => self.catch(catcher, body, |this| this.statements(body)),
            Kind::Ruled(Rule::Uncancellable(Some(_)), body) if self.can_leave_shields() => {
                self.unstoppable(body)
            }
            Kind::Ruled(Rule::Uncancellable(_), body) => self.uncancellable(body),
            Kind::Ruled(Rule::Cleanup, body) => self.shielded(None, |this| this.statements(body)),
            Kind::Ruled(Rule::Finally(finally), body) => self.finally(*finally, body),
            Kind::Ruled(Rule::Commit(undos), body) => self.commit(node, undos, body),
            Kind::Ruled(Rule::Compute, body) => self.with(
                |here| here.compute = Some(node.at),
                |this| this.statements(body),
            ),
            Kind::Ruled(Rule::Arguments, row) => self.with_arguments(row),
            Kind::Raise { error, failure, .. } => self.raise(*error, failure, node.at),

            Kind::Game(game) => self.game(node, game),
            Kind::Sequence(parts) => self.long_row(node).unwrap_or_else(|| self.sequence(parts)),
            Kind::Sides { .. }
            | Kind::Group(..)
            | Kind::SyncIn(_)
            | Kind::SyncOut(..)
            | Kind::Net(_)
            | Kind::Abandon { .. } => node
                .parts()
                .into_iter()
                .map(|part| self.statements(part))
                .collect(),
        });
        // To rustc the code behind a label can always be reached, and an arm without an end needs a
        // type.
        if node.outs == 0 && matches!(node.kind, Kind::Block(..) | Kind::Race { .. }) {
            tokens.extend(quote!(__rt::unchecked();));
        }
        tokens
    }

    fn leaf(&mut self, leaf: &Leaf, at: computon_lang::Loc) -> TokenStream {
        match leaf {
            Leaf::Call(call) => self.call(call, at, None),
            Leaf::Gate(_) => TokenStream::new(),
            Leaf::Sleep { site, length } => self.sleep(*site, length, at),
            Leaf::Collect { item, results } => self.collect(*item, *results),
            Leaf::Evaluate(evaluation) => {
                self.unstashed(&evaluation.code, |this| this.evaluate(evaluation))
            }
            Leaf::MayFail(failure) => self.may_fail(failure, at),
        }
    }

    /// The statements of a node that generated code follows, although the node may have no end.
    fn followed(&mut self, node: &Node) -> TokenStream {
        let statements = self.statements(node);
        match node.outs {
            0 => crate::lints::without_end(&statements),
            _ => statements,
        }
    }

    fn sequence(&mut self, parts: &[Node]) -> TokenStream {
        let outer = self.here.origin.clone();
        let mut tokens = TokenStream::new();
        for (position, part) in parts.iter().enumerate() {
            let is_followed = position + 1 < parts.len() && !matches!(part.kind, Kind::Catch(..));
            tokens.extend(if is_followed {
                self.followed(part)
            } else {
                self.statements(part)
            });
            // What follows a catcher is its handler.
            if let Kind::Catch(catcher, _) = &part.kind {
                if self.outermost == Some(catcher.label) {
                    break;
                }
                self.here.origin = Some(recovery::origin(catcher));
            }
        }
        self.here.origin = outer;
        tokens
    }

    /// The function that makes a timer. Timers are those of the user's own tokio.
    fn timers(place: Loc) -> TokenStream {
        quote_spanned!(at(place.start)=> ::tokio::time::sleep)
    }

    /// A future that is ready after a duration.
    fn timer(&self, length: &TokenStream, place: Loc) -> TokenStream {
        if self.mode.is_durable {
            return durable::timer(&self.here.watch, &self.scope(), length);
        }
        let timers = Self::timers(place);
        quote!(#timers(#length))
    }
}
