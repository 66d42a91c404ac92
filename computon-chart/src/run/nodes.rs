//! What each node of a plan does.

use std::cell::Cell;
use std::pin::Pin;
use std::rc::Rc;

use computon_lang::Loc;
use computon_lang::plan::{Call, Evaluated, Kind, LabelId, Leaf, Node, Tables};
use computon_lang::rules::EventKind;
use computon_lang::syntax::{Block, ItemKind};

use super::Move;
use super::recovery::Owed;
use super::table::{Table, Wait};
use crate::Script;

pub type Playing<'a> = Pin<Box<dyn Future<Output = Way> + 'a>>;

/// How control leaves a node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Next,
    /// By a jump or a failure.
    To(LabelId),
    Cancelled,
}

/// Why code is cancelled.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// Its completed steps stay owed.
    LostRace,
    Failure,
}

pub type Flag = Rc<Cell<Option<Cause>>>;

/// What the nodes around one mean for it.
#[derive(Clone, Default)]
pub struct Around {
    pub flags: Vec<Flag>,
    /// The undo scopes and commits that it runs in. Each is known by its address.
    pub scopes: Vec<Rc<()>>,
    pub is_undo: bool,
}

impl Around {
    pub fn cause(&self) -> Option<Cause> {
        self.flags.iter().filter_map(|flag| flag.get()).max()
    }

    pub fn is_cancelled(&self) -> bool {
        self.cause().is_some()
    }

    pub fn under(&self, flag: &Flag) -> Self {
        let mut inside = self.clone();
        inside.flags.push(flag.clone());
        inside
    }

    pub fn shielded(&self) -> Self {
        Self {
            flags: Vec::new(),
            ..self.clone()
        }
    }
}

#[derive(Clone, Copy)]
pub struct Player<'a> {
    pub tables: &'a Tables,
    pub block: &'a Block,
    pub script: &'a Script<'a>,
    pub is_async: bool,
    pub table: &'a Table,
}

impl<'a> Player<'a> {
    pub fn node(self, node: &'a Node, around: Around) -> Playing<'a> {
        match &node.kind {
            Kind::Leaf(leaf) => Box::pin(self.leaf(leaf, node.at, around)),
            Kind::Sequence(parts)
            | Kind::Sides {
                sides: parts,
                is_sequential: true,
                ..
            } => Box::pin(self.sequence(parts, around)),
            Kind::Sides { sides, .. } => Box::pin(self.sides(sides, around)),
            Kind::Race { arms, .. } => Box::pin(self.race(arms, around)),
            Kind::SyncIn(body) | Kind::SyncOut(body, _) | Kind::Group(_, body) => {
                self.node(body, around)
            }
            Kind::Block(label, body) => Box::pin(async move {
                let way = self.node(body, around).await;
                if way == Way::To(*label) {
                    Way::Next
                } else {
                    way
                }
            }),
            Kind::Loop { entry, body, .. } => {
                Box::pin(self.repeat(self.tables.edges[*entry].label, body, around))
            }
            Kind::Jump(edge, _) => ready(Way::To(self.tables.edges[*edge].label)),
            Kind::Raise {
                failure, resume, ..
            } => {
                // Every `throw` converts its error.
                if resume.is_none() && failure.conversions.is_empty() {
                    self.table.passing.borrow_mut().insert(failure.label);
                }
                ready(Way::To(failure.label))
            }
            Kind::Branch(branch) => Box::pin(self.branch(branch, around)),
            Kind::For(each) => Box::pin(self.for_each(each, around)),
            Kind::Timeout {
                limit,
                body,
                failure,
            } => Box::pin(self.timeout(limit, body, failure.label, around)),
            Kind::Retry(retry) => Box::pin(self.retry(retry, around)),
            Kind::Undoable(body, undo) => Box::pin(self.undoable(body, *undo, around)),
            Kind::Ruled(rule, body) => Box::pin(self.ruled(rule, body, around)),
            Kind::Catch(catcher, body) => Box::pin(async move {
                let way = self.undo_scope(catcher, body, &around).await;
                if way == Way::To(catcher.label) {
                    Way::Next
                } else {
                    way
                }
            }),
            // The first is only in the computon, and a script has no nets or games.
            Kind::Abandon { .. } | Kind::Net(_) | Kind::Game(_) => ready(Way::Next),
        }
    }

    async fn sequence(self, parts: &'a [Node], around: Around) -> Way {
        for part in parts {
            let way = self.node(part, around.clone()).await;
            if way != Way::Next {
                return way;
            }
        }
        Way::Next
    }

    async fn leaf(self, leaf: &'a Leaf, at: Loc, around: Around) -> Way {
        match leaf {
            Leaf::Call(call) => self.call(call, &around).await,
            Leaf::Sleep { site, length } => {
                let label = format!("sleep {}", length.code.code.text);
                self.pause(
                    Move::new(EventKind::Wakes, label, Some(*site)),
                    length.literal,
                    &around,
                )
                .await
            }
            Leaf::Evaluate(evaluation) if matches!(evaluation.form, Evaluated::Error(_)) => {
                if let Some((label, _)) = self.script.failure_at(at) {
                    self.table
                        .decide(vec![Move::new(EventKind::Throws, label, None)])
                        .await;
                }
                Way::Next
            }
            Leaf::Gate(_) | Leaf::Collect { .. } | Leaf::Evaluate(..) | Leaf::MayFail(_) => {
                Way::Next
            }
        }
    }

    pub async fn pause(
        self,
        end: Move,
        length: Option<std::time::Duration>,
        around: &Around,
    ) -> Way {
        let ended = self
            .table
            .ask(vec![end], Wait::Timer(length), || around.is_cancelled());
        if ended.await.is_some() {
            Way::Next
        } else {
            Way::Cancelled
        }
    }

    async fn call(self, call: &Call, around: &Around) -> Way {
        if around.is_cancelled() {
            return Way::Cancelled;
        }
        let item = &self.block.items[call.item];
        let mut name = item.name.to_string();
        if around.is_undo {
            name = format!("undo: {name}");
        }
        if item.is_signal() {
            name += " arrives";
        }
        let mut moves = vec![Move::new(EventKind::Completes, &name, Some(call.site))];
        if call.failure.is_some() {
            moves.push(Move::new(
                EventKind::Fails,
                format!("{name} fails"),
                Some(call.site),
            ));
        }
        // In a loose run, a sync step that is on offer has yet to start.
        let can_be_dropped = call.is_async || call.is_blocking || self.script.is_loose;
        // In a sync workflow each side has a thread of its own.
        let wait = if self.is_async && !can_be_dropped {
            Wait::Holding
        } else {
            Wait::Step
        };
        let answer = self
            .table
            .ask(moves, wait, || can_be_dropped && around.is_cancelled());
        let answer = answer.await;
        // A workflow owes what it has completed, however it ends.
        let can_owe = answer == Some(0) || !matches!(item.kind, ItemKind::Step(_));
        if item.import.is_some() && can_owe && !around.is_undo {
            let label = format!("undo: whatever {name} owes");
            self.owe(
                Owed::Unseen(Move::new(EventKind::Doubt, label, Some(call.site))),
                around,
            );
        }
        match (answer, &call.failure) {
            (None, _) => Way::Cancelled,
            (Some(1), Some(failure)) => Way::To(failure.label),
            (Some(_), _) => Way::Next,
        }
    }

    /// What the source calls a node, if it is one step or sub-workflow.
    pub fn name_of(self, mut node: &Node) -> Option<String> {
        while let Some(inside) = node.under_attribute() {
            node = inside;
        }
        if let Kind::Group(caption, _) = &node.kind {
            return caption.callee.as_ref().map(|_| caption.label.clone());
        }
        Some(self.block.items[node.call()?.item].name.to_string())
    }
}

fn ready<'a>(way: Way) -> Playing<'a> {
    Box::pin(std::future::ready(way))
}
