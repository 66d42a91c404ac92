//! The flow view as a graph, for Graphviz and Mermaid to lay out.

use std::collections::HashMap;
use std::fmt::Write;

use computon_core::render::shared::{DotText, MermaidText};

use crate::chart::{Chart, Exit, Form, LoopKind, Part, PartId, SidesKind, StepKind, Try};
use crate::picture::{Options, Settings, summary};

#[derive(Clone, Copy)]
enum Shape {
    Step,
    Workflow,
    Undo,
    Let,
    Signal,
    Decision,
    /// A start, an end, a sleep, or where sides part or meet.
    Pill,
    Failure,
}

enum Statement {
    Node(usize, Shape, String),
    Open(String),
    Close,
}

/// The start of an edge: a node, and the edge's label.
type Loose = (usize, String);

struct Edge {
    from: usize,
    to: usize,
    label: String,
    is_dashed: bool,
}

struct Graph {
    settings: Settings,
    statements: Vec<Statement>,
    edges: Vec<Edge>,
    /// By loop, the edges that leave it, and those that start its next round.
    breaks: HashMap<PartId, Vec<Loose>>,
    continues: HashMap<PartId, Vec<Loose>>,
    /// For each open sub-workflow around this place, its `return`s.
    returns: Vec<Vec<Loose>>,
}

impl Chart {
    /// The flow view in Graphviz's language.
    #[must_use]
    pub fn dot(&self, options: &Options) -> String {
        Graph::new(self, options).dot()
    }

    /// The flow view as a Mermaid flowchart.
    #[must_use]
    pub fn mermaid(&self, options: &Options) -> String {
        Graph::new(self, options).mermaid()
    }
}

fn from(node: usize) -> Vec<Loose> {
    vec![(node, String::new())]
}

impl Graph {
    fn new(chart: &Chart, options: &Options) -> Self {
        let mut graph = Self {
            settings: Settings::new(options),
            statements: Vec::new(),
            edges: Vec::new(),
            breaks: HashMap::new(),
            continues: HashMap::new(),
            returns: Vec::new(),
        };
        let root = &chart.root;
        let start = graph.node(Shape::Pill, graph.text(root), Vec::new());
        let ends = graph.row(root.bodies()[0], from(start));
        if !ends.is_empty() {
            graph.node(Shape::Pill, "done".to_owned(), ends);
        }
        graph.undos(root, start);
        graph
    }

    fn node(&mut self, shape: Shape, text: String, before: Vec<Loose>) -> usize {
        let node = self.statements.len();
        self.statements.push(Statement::Node(node, shape, text));
        self.lead(before, node);
        node
    }

    fn lead(&mut self, ends: Vec<Loose>, to: usize) {
        for (from, label) in ends {
            self.edges.push(Edge {
                from,
                to,
                label,
                is_dashed: false,
            });
        }
    }

    fn dash(&mut self, from: usize, to: usize, label: &str) {
        let label = label.to_owned();
        self.edges.push(Edge {
            from,
            to,
            label,
            is_dashed: true,
        });
    }

    fn text(&self, part: &Part) -> String {
        let mut lines = vec![
            part.title.clone(),
            part.arguments.join("\n"),
            part.badges().join(", "),
        ];
        if matches!(part.form, Form::Step { .. } | Form::Workflow { .. }) {
            lines.extend(self.settings.activity(part).map(summary));
        }
        lines.retain(|line| !line.is_empty());
        lines.join("\n")
    }

    fn row(&mut self, row: &[Part], mut ends: Vec<Loose>) -> Vec<Loose> {
        for part in row {
            let first = self.statements.len();
            ends = self.part(part, ends);
            // The undo step of a frame hangs on the first node in it.
            let node = self.statements[first..]
                .iter()
                .find_map(|statement| match statement {
                    Statement::Node(node, ..) => Some(*node),
                    Statement::Open(_) | Statement::Close => None,
                });
            if let Some(node) = node {
                self.undos(part, node);
            }
            if !part.goes_on() {
                ends.clear();
            }
        }
        ends
    }

    fn undos(&mut self, part: &Part, node: usize) {
        for (undo, if_started) in part.undos() {
            let undo = self.node(Shape::Undo, self.text(undo), Vec::new());
            self.dash(
                node,
                undo,
                if if_started {
                    "undo, if started"
                } else {
                    "undo"
                },
            );
        }
    }

    /// A frame that starts with a node of its own, since an edge cannot start at a frame.
    fn framed(&mut self, title: String, before: Vec<Loose>, body: &[Part]) -> (usize, Vec<Loose>) {
        self.statements.push(Statement::Open(String::new()));
        let head = self.node(Shape::Pill, title, before);
        let ends = self.row(body, from(head));
        self.statements.push(Statement::Close);
        (head, ends)
    }

    fn part(&mut self, part: &Part, before: Vec<Loose>) -> Vec<Loose> {
        let text = self.text(part);
        match &part.form {
            Form::Step {
                kind: StepKind::Plain,
                ..
            } => from(self.node(Shape::Step, text, before)),
            Form::Workflow { body, .. } if self.settings.is_open(part, self.returns.len()) => {
                self.returns.push(Vec::new());
                let (_, mut ends) = self.framed(text, before, body);
                ends.extend(self.returns.pop().unwrap_or_default());
                ends
            }
            Form::Step {
                kind: StepKind::Extern,
                ..
            }
            | Form::Workflow { .. } => from(self.node(Shape::Workflow, text, before)),
            Form::Step {
                kind: StepKind::Let,
                ..
            } => from(self.node(Shape::Let, text, before)),
            Form::Sleep(_) => from(self.node(Shape::Pill, text, before)),
            Form::Signal => from(self.node(Shape::Signal, format!("wait for {text}"), before)),
            Form::Group(body) => self.framed(text, before, body).1,
            Form::Choice(arms) => {
                let decision = self.node(Shape::Decision, text, before);
                let mut ends = Vec::new();
                for arm in arms {
                    ends.extend(self.row(&arm.body, vec![(decision, arm.label.clone())]));
                }
                ends
            }
            Form::Sides(kind, sides) => {
                let fork = self.node(Shape::Pill, text, before);
                let mut ends = Vec::new();
                for side in sides {
                    ends.extend(self.row(side, from(fork)));
                }
                let join = match kind {
                    SidesKind::Parallel => "all are done",
                    SidesKind::Race => "the first is done",
                };
                from(self.node(Shape::Pill, join.to_owned(), ends))
            }
            Form::Loop(kind, body) => self.repeat(part, kind, body, before),
            Form::Try(attempt) => self.attempt(attempt, before),
            Form::Exit(exit) => {
                let is_failure = matches!(exit, Exit::ReturnErr(_) | Exit::Throw(_));
                let shape = if is_failure {
                    Shape::Failure
                } else {
                    Shape::Pill
                };
                let node = from(self.node(shape, text, before));
                match exit {
                    Exit::Break(target) => self.breaks.entry(*target).or_default().extend(node),
                    Exit::Continue(target) => {
                        self.continues.entry(*target).or_default().extend(node)
                    }
                    Exit::Return => {
                        if let Some(returns) = self.returns.last_mut() {
                            returns.extend(node);
                        }
                    }
                    Exit::ReturnErr(_) | Exit::Throw(_) => {}
                }
                Vec::new()
            }
        }
    }

    fn repeat(
        &mut self,
        part: &Part,
        kind: &LoopKind,
        body: &[Part],
        before: Vec<Loose>,
    ) -> Vec<Loose> {
        let title = part.title.clone();
        let mut exits = Vec::new();
        if let LoopKind::Concurrent { limit, .. } = kind {
            self.statements
                .push(Statement::Open(format!("{title}, {limit} at a time")));
            let head = self.node(Shape::Pill, "each item".to_owned(), before);
            exits = self.row(body, from(head));
            self.statements.push(Statement::Close);
            exits.extend(self.continues.remove(&part.id).unwrap_or_default());
            return from(self.node(Shape::Pill, "all are done".to_owned(), exits));
        }
        let (shape, goes_round, goes_out) = match kind {
            LoopKind::While(_) => (Shape::Decision, "yes", Some("no")),
            LoopKind::For(_) | LoopKind::Stream(_) | LoopKind::Concurrent { .. } => {
                (Shape::Decision, "next", Some("done"))
            }
            LoopKind::Endless | LoopKind::DoWhile(_) => (Shape::Pill, "", None),
        };
        let head = self.node(shape, title, before);
        exits.extend(goes_out.map(|label| (head, label.to_owned())));
        let mut ends = self.row(body, vec![(head, goes_round.to_owned())]);
        ends.extend(self.continues.remove(&part.id).unwrap_or_default());
        if let LoopKind::DoWhile(condition) = kind
            && !ends.is_empty()
        {
            let test = self.node(Shape::Decision, format!("while {condition}"), ends);
            ends = vec![(test, "yes".to_owned())];
            exits.push((test, "no".to_owned()));
        }
        self.lead(ends, head);
        exits.extend(self.breaks.remove(&part.id).unwrap_or_default());
        exits
    }

    fn attempt(&mut self, attempt: &Try, before: Vec<Loose>) -> Vec<Loose> {
        let (head, mut ends) = self.framed("try".to_owned(), before, &attempt.body);
        for catch in &attempt.catches {
            let (handler, mended) = self.framed(catch.title.clone(), Vec::new(), &catch.body);
            self.dash(head, handler, "on failure");
            ends.extend(mended);
        }
        if let Some(finally) = &attempt.finally {
            let (handler, after) = self.framed(finally.title.clone(), ends, &finally.body);
            self.dash(head, handler, "however it ends");
            ends = after;
        }
        ends
    }

    // Writing to a string cannot fail.
    fn dot(&self) -> String {
        let ranks = if self.settings.is_down { "TB" } else { "LR" };
        let mut text = format!(
            "digraph computon {{\n  graph [rankdir={ranks}, ranksep=0.3, fontname=monospace, fontsize=10]\n  \
             node [fontname=monospace, fontsize=12, shape=box, height=0.35]\n  \
             edge [fontname=monospace, fontsize=10, arrowsize=0.6]\n"
        );
        for (index, statement) in self.statements.iter().enumerate() {
            let _ = match statement {
                Statement::Open(title) => {
                    let title = DotText(title);
                    writeln!(
                        text,
                        "  subgraph cluster{index} {{ label={title}; style=rounded; color=gray60"
                    )
                }
                Statement::Close => writeln!(text, "  }}"),
                Statement::Node(node, shape, label) => {
                    let look = match shape {
                        Shape::Step => "",
                        Shape::Let => ", color=gray70, fontsize=10, height=0.25",
                        Shape::Signal => ", shape=cds",
                        Shape::Workflow => ", peripheries=2",
                        Shape::Undo => r##", style=dashed, color="#b25c00""##,
                        Shape::Decision => {
                            r##", shape=hexagon, style=filled, fillcolor="#fdeab4""##
                        }
                        Shape::Pill => r#", style="filled,rounded", fillcolor=gray90"#,
                        Shape::Failure => r##", style="filled,rounded", fillcolor="#fde3e0""##,
                    };
                    writeln!(text, "  n{node} [label={}{look}]", DotText(label))
                }
            };
        }
        for Edge {
            from,
            to,
            label,
            is_dashed,
        } in &self.edges
        {
            let style = if *is_dashed { "dashed" } else { "solid" };
            let _ = writeln!(
                text,
                "  n{from} -> n{to} [label={}, style={style}]",
                DotText(label)
            );
        }
        text + "}\n"
    }

    fn mermaid(&self) -> String {
        let ranks = if self.settings.is_down { "TB" } else { "LR" };
        let mut text = format!("flowchart {ranks}\n");
        for (index, statement) in self.statements.iter().enumerate() {
            let _ = match statement {
                Statement::Open(title) => {
                    writeln!(text, "  subgraph g{index} [{}]", MermaidText(title))
                }
                Statement::Close => writeln!(text, "  end"),
                Statement::Node(node, shape, label) => {
                    let (open, close) = match shape {
                        Shape::Step => ("[", "]"),
                        Shape::Let => ("[", "]:::light"),
                        Shape::Signal => (">", "]"),
                        Shape::Workflow => ("[[", "]]"),
                        Shape::Undo => ("[", "]:::undo"),
                        Shape::Decision => ("{{", "}}"),
                        Shape::Pill => ("([", "])"),
                        Shape::Failure => ("([", "]):::failure"),
                    };
                    writeln!(text, "  n{node}{open}{}{close}", MermaidText(label))
                }
            };
        }
        for Edge {
            from,
            to,
            label,
            is_dashed,
        } in &self.edges
        {
            let arrow = if *is_dashed { "-.->" } else { "-->" };
            let _ = if label.is_empty() {
                writeln!(text, "  n{from} {arrow} n{to}")
            } else {
                writeln!(text, "  n{from} {arrow}|{}| n{to}", MermaidText(label))
            };
        }
        text + "  classDef light fill:none,stroke:#b4bcc6\n  classDef undo stroke:#d97b16,stroke-dasharray:4 2\n  classDef failure stroke:#e5483d,stroke-width:2px\n"
    }
}
