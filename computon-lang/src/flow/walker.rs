//! The state of one walk over a workflow's expression. The forms are in [`forms`](super::forms).

use std::collections::{BTreeMap, HashMap};

use super::Environment;
use super::advice::Hints;

use super::handlers::Handlers;
use super::inference::{Pairing, Pairings};
use super::labels::Labels;
use super::notes::Recorder;
use super::report::Report;
use super::scope::{Braces, Mark, Scope};
use super::sites::{Instance, Sites};
use crate::Loc;
use crate::plan::{Caption, Kind, Node, SiteId, Tables, ValueId};
use crate::syntax::{Changes, Expr, Item, ItemId, Name, Serial, WordId};
use computon_core::GroupKind;

pub struct Walker<'a> {
    pub environment: &'a Environment<'a>,
    /// The workflow that is being checked.
    pub item: &'a Item,
    pub around: Around<'a>,
    pub tables: Tables,
    pub scope: Scope,
    pub labels: Labels<'a>,
    pub handlers: Handlers<'a>,

    pub sites: Sites,
    pub report: Report,
    pub hints: Hints<'a>,
    pub recorder: Recorder,
    pub findings: Findings,
    /// For a port that a step's own attribute names, what the use of the step calls it.
    pub settings: HashMap<Serial, &'a Name>,
}

/// What the forms around an operand say about it: in an attribute grammar, the inherited
/// attributes.
#[derive(Clone, Copy)]
pub struct Around<'a> {
    pub instance: Instance,
    /// Those of the workflow whose expression this is.
    pub pairings: &'a Pairings,
    /// Whether a name that has no value becomes an input.
    pub infers_inputs: bool,
    /// Whether the innermost `>>` must provide a name that has no value.
    pub in_total: bool,
    pub in_undo: bool,
    pub in_child: bool,
    pub is_sequential: bool,
    /// The innermost `#[in_place]` or `#[snapshot]`.
    pub changes: Option<Changes>,
    pub sight: Sight,
    /// Where the innermost braces of this workflow start.
    pub block: Option<Braces>,
    /// Where the innermost concurrent `for` of this workflow starts.
    pub items: Option<Mark>,
    /// The use whose arguments an attribute around it has evaluated.
    pub evaluated: Serial,
}

/// How much the forms around a use of a sub-workflow have to know of its inside.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sight {
    Ports,
    /// Also its undo steps and changes, since they can repeat it, cut it short or take it back.
    Effects,
    Everything,
}

/// What a walk finds out on the side: the synthesised attributes of the whole workflow.
#[derive(Default)]
pub struct Findings {
    pub is_async: bool,
    /// Whether anything looks at which names exist without reading them as a step does.
    pub has_forms: bool,
    /// Whether something has an undo step or a `finally`, or changes a value through `&mut`.
    pub has_effects: bool,
    pub has_compute: bool,
    pub has_child: bool,
    /// The pairings that were not assumed, each with the right operand of its `>>`.
    pub pairings: Vec<(Serial, Pairing)>,
    pub sealed: Vec<ItemId>,
    /// The name that each assignment so far has written.
    pub assigned: Vec<WordId>,
    /// How many uses so far may bring attributes that only rustc gets to see.
    pub unknown_imports: usize,
    /// The numbers of the fields that plain Rust names, by value.
    pub fields: BTreeMap<ValueId, HashMap<String, usize>>,
    pub status: super::status::Fields,
    /// What the walk has cost, counting sealed sub-workflows as if they were inlined.
    pub work: usize,
}

/// Where the walk was when it came to an operand.
#[derive(Clone, Copy)]
pub struct Start {
    pub mark: Mark,
    pub readings: usize,
    pub escapes: usize,
}

impl<'a> Walker<'a> {
    pub fn new(environment: &'a Environment<'a>, item: ItemId, pairings: &'a Pairings) -> Self {
        let is_refused = environment.declarations.is_refused[item];
        let item = environment.item(item);
        let mut tables = Tables::default();
        tables.sites.push(item.name.to_string());
        Self {
            environment,
            item,
            around: Around {
                instance: Instance::ROOT,
                pairings,
                infers_inputs: item.signature.is_none(),
                in_total: false,
                in_undo: false,
                in_child: false,
                is_sequential: false,
                changes: None,
                sight: Sight::of(environment.purpose, item),
                block: None,
                items: None,
                evaluated: Serial::default(),
            },
            tables,
            scope: Scope::new(environment.block.words),
            labels: Labels::default(),
            handlers: Handlers::default(),

            sites: Sites::default(),
            report: Report::new(item.is_broken, is_refused),
            hints: Hints::default(),
            recorder: Recorder::new(environment.purpose),
            findings: Findings {
                status: super::status::Fields::of(item),
                ..Findings::default()
            },
            settings: HashMap::new(),
        }
    }

    /// Walks something under other surroundings.
    pub fn within<T>(
        &mut self,
        change: impl FnOnce(&mut Around<'a>),
        walk: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.around;
        change(&mut self.around);
        let result = walk(self);
        self.around = outer;
        result
    }

    /// Whether the walk is in the workflow's own expression. Anything else is checked elsewhere.
    pub fn is_at_home(&self) -> bool {
        self.around.instance == Instance::ROOT
    }

    pub fn start(&self) -> Start {
        Start {
            mark: self.scope.mark(),
            readings: self.scope.readings.len(),
            escapes: self.labels.escapes.len(),
        }
    }

    /// Stands for an operand about which nothing is known.
    pub fn unsure(&mut self, at: Loc) -> Node {
        self.report.is_unsure = true;
        Node::nothing(at)
    }

    pub fn site(&mut self, serial: Serial, name: impl FnOnce() -> String) -> SiteId {
        let place = (self.around.instance, serial);
        self.sites.number(place, &mut self.tables, name)
    }

    /// Puts a box for pictures around the node of an expression.
    pub fn group(
        &self,
        whole: &Expr,
        kind: GroupKind,
        label: impl Into<String>,
        node: Node,
    ) -> Node {
        let caption = Caption {
            kind,
            label: label.into(),
            serial: whole.serial,
            callee: None,
            is_sequential: self.around.is_sequential,
        };
        node.wrap(|body| Kind::Group(caption.into(), body))
            .placed(whole.at)
    }
}

impl Sight {
    fn of(purpose: super::Purpose, workflow: &Item) -> Self {
        match purpose {
            super::Purpose::Expand | super::Purpose::Durable => Self::Everything,
            // Each step that a durable run can reach has rules to follow.
            super::Purpose::Check if workflow.attributes.durable.is_some() => Self::Everything,
            // So has each writer of a status value.
            super::Purpose::Check if !workflow.attributes.status.is_empty() => Self::Everything,
            super::Purpose::Check | super::Purpose::Index => Self::Ports,
        }
    }
}
