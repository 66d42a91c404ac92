//! From a plan to its chart.
//!
//! A plan has blocks and jumps where the source has forms, but each form also leaves a group, whose
//! serial leads back to its expression. So the walk looks through blocks, catchers and plumbing, and
//! makes a part for each leaf, group and written jump.

mod attributes;
mod data;
mod forms;
mod handlers;

use std::collections::BTreeMap;

use computon_lang::Loc;
use computon_lang::plan::{
    EdgeId, Evaluated, Evaluation, JumpStyle, Kind, LabelId, Leaf, Node, Tables, ValueId,
};
use computon_lang::syntax::{Block, ExprKind, ItemKind, Jump, WordId};

use crate::Script;
use crate::chart::{Chart, Exit, Form, Part, PartId, SidesKind, StepKind};

struct Deriver<'a> {
    tables: &'a Tables,
    block: &'a Block,
    script: &'a Script<'a>,
    places: Vec<Loc>,
    data: data::Data,
    /// How many sub-workflows are around this place.
    depth: usize,
    /// The loops around this place, the innermost last.
    loops: Vec<Enclosing>,
    /// The handlers of the innermost `try`, as far as the walk has met them.
    handlers: Option<handlers::Handlers<'a>>,
    /// The arguments that were computed, by the value of each.
    arguments: BTreeMap<ValueId, data::Argument>,
}

struct Enclosing {
    id: PartId,
    label: Option<WordId>,
    /// For `head` and `tail`, which have no `break`, the label that their exit jumps to.
    glued_exit: Option<LabelId>,
}

impl Script<'_> {
    /// The workflow's forms.
    pub fn chart(&self) -> Chart {
        let plan = &self.plan;
        let mut deriver = Deriver {
            tables: &plan.tables,
            block: &self.block.checked.block,
            script: self,
            places: Vec::new(),
            data: data::Data::new(&plan.tables),
            depth: 0,
            loops: Vec::new(),
            handlers: None,
            arguments: BTreeMap::new(),
        };
        let ports = &self.workflow.ports;
        let mut root = deriver.workflow(self.workflow.item, &plan.body, ports.error.is_some());
        deriver.places[root.id.0] = self.workflow.at;
        // Seen from inside, a workflow writes its inputs and reads its outputs.
        root.writes = deriver.writes(plan.inputs.iter().copied());
        for (read, port) in plan.outputs.iter().zip(ports.results()) {
            let mut output = deriver.read(plan.tables.reads[*read].value);
            output.name = port.name.to_string();
            root.reads.push(output);
        }
        Chart {
            root,
            places: deriver.places,
            links: deriver.data.links,
        }
    }
}

impl<'a> Deriver<'a> {
    fn new_id(&mut self, at: Loc) -> PartId {
        self.places.push(at);
        PartId(self.places.len() - 1)
    }

    fn part(&mut self, title: impl Into<String>, form: Form, at: Loc) -> Part {
        part(self.new_id(at), title, form)
    }

    fn row(&mut self, node: &'a Node) -> Vec<Part> {
        let mut row = Vec::new();
        self.add(node, &mut row);
        // The plan keeps what stands after a part that can only fail.
        if let Some(last) = row.iter().position(|part| !part.goes_on()) {
            row.truncate(last + 1);
        }
        row
    }

    /// Adds the parts of a node to a row.
    fn add(&mut self, node: &'a Node, row: &mut Vec<Part>) {
        match &node.kind {
            Kind::Leaf(leaf) => row.extend(self.leaf(leaf, node.at)),
            Kind::Group(caption, body) => self.group(caption, body, node.at, row),
            Kind::Sides {
                sides,
                is_sequential: false,
                ..
            } => {
                let sides = sides.iter().map(|side| self.row(side)).collect();
                let form = Form::Sides(SidesKind::Parallel, sides);
                row.push(self.part("in parallel", form, node.at));
            }
            Kind::Race { arms, .. } => {
                let sides = arms.iter().map(|(side, _)| self.row(side)).collect();
                row.push(self.part("race", Form::Sides(SidesKind::Race, sides), node.at));
            }
            Kind::Timeout { .. } | Kind::Retry(_) | Kind::Undoable(..) | Kind::Ruled(..) => {
                self.guarded(node, row);
            }
            Kind::Jump(edge, style) => row.extend(self.jump(*edge, *style, node.at)),
            // The arms of a `catch` hold only handlers, which go to their `try`.
            Kind::Branch(branch) if branch.keyword == Some("catch") => {
                for (_, arm) in &branch.arms {
                    self.add(arm, row);
                }
            }
            Kind::Branch(branch) => row.push(self.choice(branch, None, node.at)),
            Kind::Block(label, body) if matches!(body.kind, Kind::Loop { is_glued: true, .. }) => {
                row.push(self.iteration(*label, body));
            }
            // Loops are met through their groups, and a script has neither nets nor games.
            Kind::Sequence(_)
            | Kind::Sides { .. }
            | Kind::SyncIn(_)
            | Kind::SyncOut(..)
            | Kind::Block(..)
            | Kind::Catch(..)
            | Kind::Raise { .. }
            | Kind::Abandon { .. }
            | Kind::Loop { .. }
            | Kind::For(_)
            | Kind::Net(_)
            | Kind::Game(_) => {
                for part in node.parts() {
                    self.add(part, row);
                }
            }
        }
    }

    fn leaf(&mut self, leaf: &Leaf, at: Loc) -> Option<Part> {
        let (title, form) = match leaf {
            Leaf::Call(call) if self.block.items[call.item].is_signal() => {
                (self.block.items[call.item].name.to_string(), Form::Signal)
            }
            Leaf::Call(call) => {
                let item = &self.block.items[call.item];
                let kind = match item.kind {
                    ItemKind::Step(_) => StepKind::Plain,
                    ItemKind::Extern(_) | ItemKind::Workflow(_) => StepKind::Extern,
                };
                let can_fail = call.failure.is_some();
                (item.name.to_string(), Form::Step { kind, can_fail })
            }
            Leaf::Sleep { length, .. } => {
                let length = attributes::wait(length);
                (format!("sleep {}", length.text), Form::Sleep(length))
            }
            Leaf::Evaluate(evaluation) => return self.evaluation(evaluation, at),
            Leaf::Collect { item, results } => {
                self.data.link(self.tables.reads[*item].value, *results);
                return None;
            }
            Leaf::Gate(_) | Leaf::MayFail(_) => return None,
        };
        Some(Part {
            site: leaf.site(),
            is_shared: matches!(leaf, Leaf::Call(call) if self.block.items[call.item].import.is_some()),
            arguments: self.argument_texts(
                leaf.reads()
                    .iter()
                    .map(|read| self.tables.reads[*read].value),
            ),
            reads: self.reads(leaf.reads()),
            writes: self.writes(leaf.writes().iter().copied()),
            ..self.part(title, form, at)
        })
    }

    fn evaluation(&mut self, evaluation: &Evaluation, at: Loc) -> Option<Part> {
        let name = &self.tables.values[evaluation.result].name;
        let code = &evaluation.code.code.text;
        let light = Form::Step {
            kind: StepKind::Let,
            can_fail: false,
        };
        let (title, form) = match evaluation.form {
            Evaluated::Argument => {
                self.argument(evaluation);
                return None;
            }
            Evaluated::Error(_) => {
                let (title, exit) = self.script.failure_at(at)?;
                (title, Form::Exit(exit))
            }
            Evaluated::Let | Evaluated::Discard => (format!("let {name} = {code}"), light),
            Evaluated::Replace(_) => (format!("{name} = {code}"), light),
            Evaluated::Change(_) => (code.clone(), light),
        };
        let mut part = self.part(title, form, at);
        part.reads = self.reads(evaluation.code.reads());
        if !matches!(evaluation.form, Evaluated::Error(_) | Evaluated::Discard) {
            part.writes = self.writes([evaluation.result]);
        }
        Some(part)
    }

    fn jump(&mut self, edge: EdgeId, style: JumpStyle, at: Loc) -> Option<Part> {
        let edge = &self.tables.edges[edge];
        let (jump, label) = match style {
            JumpStyle::Written(_) => {
                let written = self.script.exit_at(at)?;
                // A `return Err` got its part where its error was evaluated.
                let ExprKind::Jump(jump) = written.kind else {
                    return None;
                };
                (jump, written.label.as_ref())
            }
            JumpStyle::Glued if self.loops.last()?.glued_exit == Some(edge.label) => {
                (Jump::Break, None)
            }
            JumpStyle::Glued | JumpStyle::Plumbing => return None,
        };
        let is_meant = |it: &&Enclosing| label.is_none_or(|label| it.label == Some(label.word.id));
        let target = self.loops.iter().rfind(is_meant).map(|it| it.id);
        let mut reads = Vec::new();
        let exit = match jump {
            Jump::Break => Exit::Break(target?),
            Jump::Continue => Exit::Continue(target?),
            Jump::Return | Jump::ReturnErr => {
                reads = self.reads(edge.args.iter().copied());
                Exit::Return
            }
        };
        let title = match label {
            Some(label) => format!("{} {label}", jump.spelling()),
            None => jump.spelling().to_owned(),
        };
        Some(Part {
            reads,
            ..self.part(title, Form::Exit(exit), at)
        })
    }
}

fn part(id: PartId, title: impl Into<String>, form: Form) -> Part {
    Part {
        id,
        form,
        title: title.into(),
        site: None,
        arguments: Vec::new(),
        reads: Vec::new(),
        writes: Vec::new(),
        guards: Vec::new(),
        is_shared: false,
    }
}
