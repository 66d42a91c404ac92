//! The elements and sequence flows of a process.

use std::collections::HashSet;

/// Each round of simplifying removes one level of gateways with nothing in between.
const MOST_ROUNDS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Start,
    End,
    /// Also a `sleep`: process miners drop intermediate events, and the flow through them.
    Task,
    Exclusive,
    Parallel,
}

#[derive(Clone)]
pub(super) struct Element {
    pub(super) kind: Kind,
    pub(super) name: String,
    pub(super) documentation: String,
    pub(super) incoming: Vec<usize>,
    pub(super) outgoing: Vec<usize>,
}

/// When an exclusive gateway takes a flow.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Guard {
    /// Whenever it likes, or there is no such gateway.
    Open,
    If(String),
    /// If no other flow's condition holds. The text is the flow's name.
    Otherwise(&'static str),
}

pub(super) struct Flow {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) guard: Guard,
}

impl Flow {
    pub(super) fn name(&self) -> &str {
        match &self.guard {
            Guard::Open => "",
            Guard::If(condition) => condition,
            Guard::Otherwise(name) => name,
        }
    }
}

#[derive(Default)]
pub(super) struct Process {
    pub(super) elements: Vec<Element>,
    pub(super) flows: Vec<Flow>,
}

impl Process {
    pub(super) fn add(&mut self, kind: Kind, name: &str) -> usize {
        let (name, documentation) = (name.to_owned(), String::new());
        self.elements.push(Element {
            kind,
            name,
            documentation,
            incoming: Vec::new(),
            outgoing: Vec::new(),
        });
        self.elements.len() - 1
    }

    pub(super) fn connect(&mut self, from: usize, to: usize, guard: Guard) {
        self.elements[from].outgoing.push(self.flows.len());
        self.elements[to].incoming.push(self.flows.len());
        self.flows.push(Flow { from, to, guard });
    }

    /// Adds an element after another.
    pub(super) fn append(&mut self, from: usize, guard: Guard, kind: Kind, name: &str) -> usize {
        let added = self.add(kind, name);
        self.connect(from, added, guard);
        added
    }

    /// The same behaviour with no gateway that does nothing, and no two flows alike.
    pub(super) fn simplified(mut self) -> Self {
        for _ in 0..MOST_ROUNDS {
            let flows = self.flows.len();
            self = self.without_idle_gateways(true);
            if self.flows.len() == flows {
                break;
            }
        }
        self.without_idle_gateways(false)
    }

    /// Passes over each gateway with one flow in and one out. Where two flows are then alike, the
    /// second is dropped if `merge` is set and that changes no run, and otherwise gets a task that
    /// does nothing.
    fn without_idle_gateways(&self, merge: bool) -> Self {
        let mut lean = Self::default();
        let keep = |element: &Element| {
            let is_gateway = matches!(element.kind, Kind::Exclusive | Kind::Parallel);
            let is_idle = is_gateway && element.incoming.len() == 1 && element.outgoing.len() == 1;
            (!is_idle).then(|| {
                lean.elements.push(Element {
                    incoming: Vec::new(),
                    outgoing: Vec::new(),
                    ..element.clone()
                });
                lean.elements.len() - 1
            })
        };
        let kept: Vec<_> = self.elements.iter().map(keep).collect();
        let mut seen = HashSet::new();
        for flow in &self.flows {
            let Some(from) = kept[flow.from] else {
                continue;
            };
            // An idle gateway has one way in, so this walk cannot enter a ring of them.
            let mut next = flow.to;
            let to = loop {
                match kept[next] {
                    Some(to) => break to,
                    None => next = self.flows[self.elements[next].outgoing[0]].to,
                }
            };
            let condition = matches!(flow.guard, Guard::If(_)).then(|| flow.name());
            if seen.insert((from, to, condition)) {
                lean.connect(from, to, flow.guard.clone());
            } else if !merge || lean.elements[from].kind != lean.elements[to].kind {
                let skip = lean.append(from, flow.guard.clone(), Kind::Task, "skip");
                lean.connect(skip, to, Guard::Open);
            }
        }
        lean
    }
}
