//! Prints a program's blocks, and the Rust that runs them.

use super::operands::{ids, joined};
use super::{Callee, Colour, ErrorType, Mode, Name, Ports, Program};

impl Colour {
    fn rust(self) -> &'static str {
        match self {
            Self::Red => "Red",
            Self::Blue => "Blue",
            Self::List => "Vec<Red>",
            Self::Maybe => "Option<Red>",
            Self::Fault => "Fault",
        }
    }
}

fn signature(ports: &Ports, takes_context: bool, error: Option<ErrorType>) -> String {
    let inputs = ports.inputs.iter().map(|(name, mode)| match mode {
        Mode::Own => format!("{name}: {}", name.colour.rust()),
        Mode::Borrow if name.colour == Colour::List && name.index % 2 == 0 && takes_context => {
            format!("{name}: &[Red]")
        }
        Mode::Borrow => format!("{name}: &{}", name.colour.rust()),
        Mode::Change => format!("{name}: &mut {}", name.colour.rust()),
    });
    let inputs = joined(
        takes_context
            .then(|| "&self".into())
            .into_iter()
            .chain(inputs),
        ", ",
    );
    let outputs = joined(
        ports
            .outputs
            .iter()
            .map(|name| format!("{name}: {}", name.colour.rust())),
        ", ",
    );
    match error {
        Some(error) => format!("({inputs}) -> Result<({outputs}), {error:?}>"),
        None if outputs.is_empty() => format!("({inputs})"),
        None => format!("({inputs}) -> ({outputs})"),
    }
}

impl Program {
    /// What stands between the braces of one `computon!`.
    pub fn block(&self, block: usize) -> String {
        let steps = (0..self.steps.len()).filter(|step| self.steps[*step].block == block);
        let workflows =
            (0..self.workflows.len()).filter_map(|workflow| self.workflow(workflow, block));
        let items = steps.map(|step| self.step(step)).chain(workflows);
        format!("    context World;\n    {}\n", joined(items, "\n    "))
    }

    fn step(&self, id: usize) -> String {
        let step = &self.steps[id];
        let inputs = step.ports.input_names();
        let world = if step.takes_context {
            "self".into()
        } else {
            format!("{}.world()", inputs[0])
        };
        let pause = if step.is_async { ".pause().await" } else { "" };
        let changes = joined(
            step.ports.changed().map(|name| format!(".change({name})")),
            "",
        );
        format!(
            "{}{}{}fn s{id}{} {{ {world}.start({id}, {}){changes}{pause}.{}() }}",
            step.attributes,
            if step.blocking { "#[blocking] " } else { "" },
            if step.is_async { "async " } else { "" },
            signature(&step.ports, step.takes_context, step.error),
            ids(&inputs),
            if step.error.is_some() {
                "try_finish"
            } else {
                "finish"
            },
        )
    }

    /// Whether sync sides run on rayon, and not on threads of their own. Half of all programs' do.
    pub fn computes(&self) -> bool {
        self.steps.len().is_multiple_of(2)
    }

    /// A workflow as `block` declares it, if it does.
    fn workflow(&self, id: usize, block: usize) -> Option<String> {
        let workflow = &self.workflows[id];
        let signature = signature(
            &workflow.ports,
            false,
            workflow.fallible.then_some(ErrorType::Fault),
        );
        if workflow.block == block {
            let signature = if workflow.has_signature {
                &signature
            } else {
                ""
            };
            let compute = if self.computes() { "#[compute] " } else { "" };
            let (attributes, body) = (&workflow.attributes, self.expression(&workflow.body));
            return Some(format!(
                "#[allow(unused_output, no_effect, lost_change, undo_gap)] {compute}{attributes}pub workflow W{id}{signature} =\n        {body};"
            ));
        }
        let is_outermost = self
            .workflows
            .iter()
            .rposition(|other| other.block == workflow.block)
            == Some(id);
        let keyword = if self.is_async(Callee::Workflow(id)) {
            "async "
        } else {
            ""
        };
        (block == 0 && is_outermost).then(|| {
            format!(
                "extern {keyword}workflow block{}::W{id}{signature};",
                workflow.block
            )
        })
    }

    /// A module with every block, and a constant `ENTRIES` that runs them.
    #[cfg_attr(test, expect(dead_code, reason = "the build script calls it"))]
    pub fn module(&self) -> String {
        let block = |block| {
            format!(
                "use crate::prelude::*;\ncomputon! {{\n{}}}\n",
                self.block(block)
            )
        };
        let others =
            (1..self.blocks).map(|other| format!("mod block{other} {{\n{}}}\n", block(other)));
        let drivers = joined(self.entries.iter().map(|entry| self.driver(*entry)), "");
        let entries = self
            .entries
            .iter()
            .map(|id| format!("Entry {{ model: || W{id}::model().to_owned(), run: run{id} }}"));
        let entries = joined(entries, ", ");
        format!(
            "{}{}{drivers}pub const ENTRIES: &[Entry] = &[{entries}];\n",
            block(0),
            joined(others, "")
        )
    }

    fn driver(&self, id: usize) -> String {
        let workflow = &self.workflows[id];
        let mode = |mode| {
            if workflow.has_signature {
                mode
            } else {
                Mode::Own
            }
        };
        let inputs = workflow
            .ports
            .inputs
            .iter()
            .map(|(name, declared)| (name, mode(*declared)));
        let locals = inputs.clone().enumerate().map(|(index, (name, mode))| {
            let keyword = if mode == Mode::Change { "mut " } else { "" };
            format!(
                "    let {keyword}{name}: {} = world.input({index});\n",
                name.colour.rust()
            )
        });
        let fields = inputs.map(|(name, mode)| match mode {
            Mode::Own => name.to_string(),
            Mode::Borrow => format!("{name}: &{name}"),
            Mode::Change => format!("{name}: &mut {name}"),
        });
        let results: Vec<Name> = workflow
            .ports
            .outputs
            .iter()
            .copied()
            .chain(workflow.ports.changed())
            .collect();
        let call = format!(
            "W{id}::run(world, W{id}Input {{ {} }}){}{}",
            joined(fields, ", "),
            if self.is_async(Callee::Workflow(id)) {
                ".await"
            } else {
                ""
            },
            if workflow.fallible || workflow.attributes.timeout.is_some() {
                "?"
            } else {
                ""
            },
        );
        format!(
            "fn run{id}(world: &World) -> Running<'_> {{ Box::pin(async move {{\n{}    \
             let W{id}Output {{ {} }} = {call};\n    Ok(<[Ids]>::to_vec({}))\n}}) }}\n",
            joined(locals, ""),
            joined(&workflow.ports.outputs, ", "),
            ids(&results),
        )
    }
}
