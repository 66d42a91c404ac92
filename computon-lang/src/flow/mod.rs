//! Data flow: walks a workflow's expression, decides which value each name reads, and builds its plan.
//!
//! A sub-workflow is walked again at each use. What one walk learns too late, such as the inferred inputs
//! that an earlier condition names, the next one starts with.

mod alternatives;
mod apex;
mod attributes;
mod audit;
mod calls;
mod catches;
mod conditions;
mod endings;
mod failures;
mod finally;
mod interface;
mod labels;
mod loops;
mod merge;
mod nets;
mod notes;
mod recovery;
mod rust;
mod scope;
mod sequence;
mod sides;
mod undo;
mod values;
mod workflow;

use std::cell::{Cell, OnceCell};
use std::collections::{BTreeMap, HashMap};

pub use notes::Notes;
use scope::{BindingId, Scope};
pub use workflow::{Outcome, walk};

use super::declarations::{Declarations, MAX_UNITS};
use super::plan::{Caption, Kind, Node, Tables, ValueId};
use super::syntax::{Block, Changes, Expr, ExprKind, Item, Operator, Use, Word};
use super::{Code, Diagnostic, Loc, Ports};
use computon_core::{GroupKind, UnitKind};

/// The most work that one walk may do. A `finally` inside a `finally` is copied again and again.
const BUDGET: usize = 100 * MAX_UNITS;
const COST_OF_OPERAND: usize = 30;

/// What is known of a block while its workflows are walked, each after those that it uses.
pub struct Context<'a> {
    pub block: &'a Block,
    pub declarations: &'a Declarations,
    /// By item, what its walk found out.
    pub known: Vec<Option<Known>>,
    /// For the right operand of a `>>`, by serial: each inport paired by colour, and its outport.
    pairings: HashMap<usize, Vec<(Word, Word)>>,
    is_indexing: bool,
    /// How often the items were searched for one that is spelt alike.
    suggestions: Cell<usize>,
}

impl<'a> Context<'a> {
    pub fn new(block: &'a Block, declarations: &'a Declarations, is_indexing: bool) -> Self {
        let known = block.items.iter().map(|_| None).collect();
        Self {
            block,
            declarations,
            known,
            pairings: HashMap::new(),
            is_indexing,
            suggestions: Cell::new(0),
        }
    }

    /// Takes over what a walk of a workflow found out.
    pub fn learn(&mut self, item: usize, known: Known) {
        known.pairings.iter().for_each(|pairing| self.pair(pairing));
        self.known[item] = Some(known);
    }

    fn pair(&mut self, (serial, pairing): &Pairing) {
        self.pairings
            .entry(*serial)
            .or_default()
            .push(pairing.clone());
    }

    /// Has the callers of a workflow leave its expression alone, for an error that its walk could not see.
    pub fn refuse(&mut self, item: usize) {
        self.known[item]
            .iter_mut()
            .for_each(|known| known.is_faulty = true);
    }
}

/// A workflow as its callers see it.
pub struct Known {
    pub ports: Ports,
    /// Whether it has an error, so that callers use its ports and leave its expression alone.
    is_faulty: bool,
    /// The names inside it that are not outputs, and where each is written.
    private: BTreeMap<usize, Loc>,
    pairings: Vec<Pairing>,
}

/// The serial of the right operand of a `>>`, with an inport and the outport that it is paired with by colour.
type Pairing = (usize, (Word, Word));

/// One read of a name.
#[derive(Clone, Debug)]
struct Reading {
    word: Word,
    /// `None` if the name had no value.
    binding: Option<BindingId>,
    value: ValueId,
    /// The operand, and the port in its declaration.
    at: Loc,
    port: Loc,
}

struct Walker<'a> {
    context: &'a Context<'a>,
    /// The workflow that is being checked.
    item: &'a Item,
    tables: Tables,
    scope: Scope,
    diagnostics: Vec<Diagnostic>,
    /// Whether something is unknown, so that a missing or left-over value proves nothing.
    is_unsure: bool,
    /// Whether a step's declaration has an error, so that its colours may mean nothing.
    has_broken_step: bool,
    /// Whether the workflow is recursive or too large, and so must not be walked.
    is_refused: bool,
    /// Whether a name that has no value becomes an input.
    infers: bool,
    /// Whether the innermost `>>` must provide a name that has no value.
    in_total: bool,
    is_sequential: bool,
    /// The innermost `#[in_place]` or `#[snapshot]`.
    changes: Option<Changes>,
    in_undo: bool,
    is_async: bool,
    /// Whether anything looks at which names exist without reading them as a step does.
    has_forms: bool,
    /// The number of the inlined workflow that the walk is in. The one being checked is 0.
    instance: usize,
    instances: HashMap<(usize, usize), usize>,
    frames: usize,
    sites: HashMap<(usize, usize), u32>,
    readings: Vec<Reading>,
    new_pairings: Vec<Pairing>,
    /// The sub-workflows used so far, as items.
    callees: Vec<usize>,
    /// By word, the uses that write it. Only messages ask.
    writers: OnceCell<HashMap<usize, Vec<&'a Use>>>,
    inputs: values::Inputs,
    audit: audit::Audit,
    jumps: labels::Jumps<'a>,
    catchers: Vec<failures::Level>,
    fences: rust::Fences,
    /// The values that hold a caught error or a part of one, with the type of each whole error.
    caught: BTreeMap<ValueId, Option<super::plan::ErrorId>>,
    notes: Notes,
    work: usize,
}

impl<'a> Walker<'a> {
    fn walk(&mut self, expression: &'a Expr) -> Node {
        self.work += COST_OF_OPERAND;
        if self.work > BUDGET {
            self.is_unsure = true;
            return Node::nothing(expression.at);
        }
        let (start, at) = (self.note_start(expression), expression.at);
        let fences = self.enter_fences(expression);
        let node = match &expression.kind {
            ExprKind::Broken => self.unsure(at),
            ExprKind::Empty => Node::nothing(at),
            ExprKind::Use(used) => self.usage(used, None),
            ExprKind::Gate(kind) => {
                let [ins, outs] =
                    [UnitKind::Join, UnitKind::Fork].map(|wide| 1 + usize::from(*kind == wide));
                Node::new(Kind::Gate(*kind), at, ins, outs)
            }
            ExprKind::Chain(operands, operators) => match operators[0].0 {
                Operator::Total | Operator::Partial => {
                    self.sequence(expression, operands, operators)
                }
                Operator::Async | Operator::Parallel => {
                    self.sides(expression, operands, operators[0].0)
                }
                Operator::Choice => self.choice(expression, operands, operators),
            },
            ExprKind::Iteration {
                is_tail,
                parts,
                condition,
            } => self.iteration(expression, *is_tail, parts, condition.as_ref()),
            ExprKind::SyncIn(body) | ExprKind::SyncOut(body) => self.sync(expression, body),
            ExprKind::Merge(operands) => self.merge(expression, operands),
            ExprKind::Net(lines) => self.net(expression, lines),
            ExprKind::If { arms, otherwise } => {
                self.if_form(expression, arms, otherwise.as_deref())
            }
            ExprKind::Match { subject, arms } => self.match_form(expression, subject, arms),
            ExprKind::Loop {
                before,
                body,
                after,
            } => self.loop_form(expression, before.as_ref(), body, after.as_ref()),
            ExprKind::For { .. } => self.for_form(expression, None),
            ExprKind::Jump(jump) => self.written_jump(*jump, at),
            ExprKind::ReturnErr(error) => self.return_err(error, at),
            ExprKind::Throw { error, is_inferred } => self.throw(error, *is_inferred, at),
            ExprKind::Try {
                body,
                catches,
                finally,
            } => self.try_form(expression, body, catches, finally.as_deref()),
            ExprKind::Race(arms) => self.race(expression, arms),
            ExprKind::Sleep(length) => {
                self.is_async = true;
                let site = self.site(expression.serial, || "sleep".to_owned());
                Node::simple(
                    Kind::Sleep {
                        site,
                        length: self.wait(length, true).into(),
                    },
                    at,
                )
            }
            ExprKind::Attributed(policies, operand) => self.attributed(policies, operand),
        };
        self.leave_fences(fences);
        self.note_end(expression, start, &node);
        node
    }

    /// Walks what stands in braces, which must have one way in and at most one out.
    fn walk_single(&mut self, expression: &'a Expr, code: Code) -> Node {
        let node = self.walk(expression);
        if node.is_single() {
            return node;
        }
        let [ins, outs] = [(node.ins, "control inport"), (node.outs, "control outport")]
            .map(|(number, noun)| super::wording::count(number, noun));
        let message = format!("this has {ins} and {outs}, but here it needs one of each");
        let help = "`a | b` forks and joins by itself, where `a + b` needs a `fork` before and a `join` after";
        self.doubt(Diagnostic::new(code, expression.at, message).help(help));
        self.unsure(expression.at)
    }

    /// Stands for an operand about which nothing is known.
    fn unsure(&mut self, at: Loc) -> Node {
        self.is_unsure = true;
        Node::nothing(at)
    }

    fn error(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// Reports an error, unless an earlier one may be its cause.
    fn doubt(&mut self, diagnostic: Diagnostic) {
        if !self.is_unsure {
            self.error(diagnostic);
        }
    }

    /// The number under which hooks know a place. The copies of a `finally` body share theirs.
    fn site(&mut self, serial: usize, name: impl FnOnce() -> String) -> u32 {
        let sites = &mut self.tables.sites;
        *self
            .sites
            .entry((self.instance, serial))
            .or_insert_with(|| {
                sites.push(name());
                u32::try_from(sites.len() - 1).unwrap_or(u32::MAX)
            })
    }

    fn group(
        &self,
        expression: &Expr,
        kind: GroupKind,
        label: impl Into<String>,
        node: Node,
    ) -> Node {
        let (label, serial, is_sequential) = (label.into(), expression.serial, self.is_sequential);
        let caption = Caption {
            kind,
            label,
            serial,
            callee: None,
            is_sequential,
        };
        Node {
            at: expression.at,
            ..node.wrap(|body| Kind::Group(caption.into(), body))
        }
    }

    /// The names from before a point that were read after it, each once.
    fn free_readings(&self, start: Start) -> Vec<Reading> {
        let mut seen = std::collections::BTreeSet::new();
        let is_free = |reading: &&Reading| {
            reading
                .binding
                .is_none_or(|it| self.scope.is_before(it, start.mark))
        };
        let free = self.readings[start.readings..].iter().filter(is_free);
        free.filter(|reading| seen.insert(reading.word.id))
            .cloned()
            .collect()
    }

    fn start(&self) -> Start {
        Start {
            mark: self.scope.mark(),
            readings: self.readings.len(),
            escapes: self.jumps.escapes.len(),
        }
    }
}

/// Where the walk was when it came to an operand.
#[derive(Clone, Copy)]
struct Start {
    mark: scope::Mark,
    readings: usize,
    escapes: usize,
}

/// How messages and hooks call an operand.
fn title(expression: &Expr) -> String {
    match &expression.kind {
        ExprKind::Use(used) => used.name.to_string(),
        ExprKind::Gate(kind) => kind.name().to_owned(),
        ExprKind::Jump(jump) => jump.spelling().to_owned(),
        ExprKind::Sleep(_) => "sleep".to_owned(),
        ExprKind::Throw { .. } => "throw".to_owned(),
        ExprKind::Attributed(_, operand) => title(operand),
        ExprKind::Chain(operands, operators) => {
            format!("{} {} …", title(&operands[0]), operators[0].0.spelling())
        }
        _ => expression
            .parts()
            .first()
            .map_or_else(|| "…".to_owned(), |first| format!("… {} …", title(first))),
    }
}
