//! The elements and flows of a process.

use crate::chart::Wait;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ElementId(pub usize);

impl ElementId {
    /// The element that stands for the whole process.
    pub const PROCESS: Self = Self(0);
}

pub enum Kind {
    Start(Trigger),
    End(Trigger),
    Catch(Trigger),
    Throw(Trigger),
    /// With the activity that it is on.
    Boundary(ElementId, Trigger),
    Task,
    /// With the boundary event that leads to it.
    Compensation(ElementId),
    Script(String),
    SubProcess(Option<Instances>),
    /// A sub-process that an event starts, and that interrupts all else in its container.
    EventHandler,
    Exclusive,
    Parallel,
}

#[derive(Clone)]
pub enum Trigger {
    None,
    Timer(Wait),
    /// With the name of the signal.
    Message(String),
    /// One that is caught has no name, and is any error.
    Error(Option<String>),
    Compensate,
    Terminate,
}

pub struct Instances {
    pub is_sequential: bool,
    pub count: String,
}

pub struct Element {
    pub kind: Kind,
    pub name: String,
    pub documentation: String,
    /// The elements and flows in it, if it is a container.
    pub children: Vec<ElementId>,
    pub flows: Vec<usize>,
    pub incoming: Vec<usize>,
    pub outgoing: Vec<usize>,
    pub boundaries: Vec<ElementId>,
}

/// The start of a flow whose end is not known yet.
#[derive(Clone)]
pub struct Loose {
    pub from: ElementId,
    pub name: String,
    pub choice: Choice,
}

/// When an exclusive gateway takes a flow.
#[derive(Clone, PartialEq, Eq)]
pub enum Choice {
    /// Whenever it likes, or there is no such gateway.
    Open,
    If(String),
    Otherwise,
}

pub struct Flow {
    pub start: Loose,
    pub to: ElementId,
}

pub struct Process {
    pub elements: Vec<Element>,
    pub flows: Vec<Flow>,
    /// Where elements are added.
    pub container: ElementId,
}

/// The one flow out of an element.
pub fn after(from: ElementId) -> Vec<Loose> {
    way(from, "", Choice::Open)
}

pub fn way(from: ElementId, name: &str, choice: Choice) -> Vec<Loose> {
    vec![Loose {
        from,
        name: name.to_owned(),
        choice,
    }]
}

impl std::ops::Index<ElementId> for Process {
    type Output = Element;

    fn index(&self, id: ElementId) -> &Element {
        &self.elements[id.0]
    }
}

impl Element {
    fn new(kind: Kind, name: &str) -> Self {
        Self {
            kind,
            name: name.to_owned(),
            documentation: String::new(),
            children: Vec::new(),
            flows: Vec::new(),
            incoming: Vec::new(),
            outgoing: Vec::new(),
            boundaries: Vec::new(),
        }
    }
}

impl Process {
    pub fn new() -> Self {
        Self {
            elements: vec![Element::new(Kind::SubProcess(None), "")],
            flows: Vec::new(),
            container: ElementId::PROCESS,
        }
    }

    pub fn add(&mut self, kind: Kind, name: &str) -> ElementId {
        let id = ElementId(self.elements.len());
        if let Kind::Boundary(host, _) = kind {
            self.elements[host.0].boundaries.push(id);
        }
        self.elements.push(Element::new(kind, name));
        self.elements[self.container.0].children.push(id);
        id
    }

    /// Leads each of some flows straight to an element.
    pub fn connect(&mut self, ends: Vec<Loose>, to: ElementId) {
        for start in ends {
            let flow = self.flows.len();
            self.elements[start.from.0].outgoing.push(flow);
            self.elements[to.0].incoming.push(flow);
            self.elements[self.container.0].flows.push(flow);
            self.flows.push(Flow { start, to });
        }
    }

    /// Makes one flow out of alternatives.
    pub fn merged(&mut self, ends: Vec<Loose>) -> Vec<Loose> {
        if ends.len() < 2 {
            return ends;
        }
        let gateway = self.add(Kind::Exclusive, "");
        self.connect(ends, gateway);
        after(gateway)
    }

    /// Adds an element that each of some alternatives leads to.
    pub fn append(&mut self, ends: Vec<Loose>, kind: Kind, name: &str) -> ElementId {
        let ends = self.merged(ends);
        let added = self.add(kind, name);
        self.connect(ends, added);
        added
    }

    /// Adds an end event, if anything leads there.
    pub fn end(&mut self, ends: Vec<Loose>, trigger: Trigger, name: &str) {
        if !ends.is_empty() {
            self.append(ends, Kind::End(trigger), name);
        }
    }

    /// Adds an end that fails with an error.
    pub fn fail(&mut self, ends: Vec<Loose>, error: &str, name: &str) {
        self.end(ends, Trigger::Error(Some(error.to_owned())), name);
    }

    /// Adds a script that gives a variable a value, in a form that most engines' languages read.
    pub fn set(&mut self, ends: Vec<Loose>, name: &str, variable: &str, value: &str) -> Vec<Loose> {
        after(self.append(ends, Kind::Script(format!("{variable} = {value}")), name))
    }
}
