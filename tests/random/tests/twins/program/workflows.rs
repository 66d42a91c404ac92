//! Prints a program as one workflow, and as its twin that is taken apart.

use super::{
    Catches, Form, Jump, Mode, Node, Options, Part, Program, Type, Value, calls, commas, nodes,
    when,
};

/// The programs are meant to have these hazards, and values that nothing reads.
const ALLOWED: &str = "#[allow(undo_gap, no_effect, unused)]";

/// What stands inside one `computon!`, and the name of its module.
pub struct Source {
    pub module: Option<String>,
    pub text: String,
}

struct Printer {
    options: Options,
    is_split: bool,
    /// Those of the block that is being printed.
    items: Vec<String>,
    sources: Vec<Source>,
}

impl Program {
    pub fn sources(&self, is_split: bool) -> Vec<Source> {
        let mut printer = Printer {
            options: self.options,
            is_split,
            items: Vec::new(),
            sources: Vec::new(),
        };
        let signature = signature(&self.inputs, &self.outputs, true);
        printer.workflow(&format!("Main{signature}"), &self.body);
        let items = std::mem::take(&mut printer.items);
        printer.add_source(None, &items);
        printer.sources
    }

    pub fn whole_module(&self) -> String {
        self.workflow_module(false)
    }

    pub fn split_module(&self) -> String {
        self.workflow_module(true)
    }

    fn workflow_module(&self, is_split: bool) -> String {
        let mut text = "use crate::prelude::*;\n".to_owned();
        for source in self.sources(is_split) {
            let block = format!("computon! {{\n{}}}\n", source.text);
            text += &match source.module {
                Some(name) => format!("pub mod {name} {{ use super::*; {block}}}\n"),
                None => block,
            };
        }
        let fields = self
            .inputs
            .iter()
            .map(|(it, mode)| format!("{it}: {mode}{it}"));
        let wait = when(self.options.is_async, ".await");
        let run = if self.options.has_handle {
            format!("Main::run_under(world, input, &world.handle()){wait}.map_err(Stop::from)")
        } else {
            format!("Main::run(world, input){wait}.map_err(Stop::from)")
        };
        let outputs = self.outputs.iter().map(|it| format!("it.{it}.digest()"));
        let body = format!(
            "let input = MainInput {{ {} }};\nlet result = {run}.map(|it| vec![{}]);",
            commas(fields),
            commas(outputs)
        );
        text + &format!(
            "pub fn run(world: &World) -> Run<'_> {{ Box::pin(async move {{\n{}}}) }}\n",
            self.with_inputs(&body)
        )
    }

    /// Makes the inputs, runs code that sets `result`, and gives what the caller sees.
    pub fn with_inputs(&self, body: &str) -> String {
        let mut text = String::new();
        for (value, _) in &self.inputs {
            let first = match value.ty {
                Type::Number => format!("{}_u32", value.id),
                ty => format!("{ty}({})", value.id),
            };
            text += &format!("let mut {value} = {first}; ");
        }
        let lent = self.inputs.iter().filter(|(_, mode)| *mode != Mode::Own);
        let lent = commas(lent.map(|(value, _)| format!("{value}.digest()")));
        format!("{text}\n{body}\nSeen {{ result, lent: vec![{lent}] }}\n")
    }
}

impl Printer {
    fn add_source(&mut self, module: Option<String>, items: &[String]) {
        let mut text = "    context World;\n".to_owned();
        for item in items {
            text += &format!("    {item}\n");
        }
        self.sources.push(Source { module, text });
    }

    fn workflow(&mut self, head: &str, body: &[Node]) {
        let changes = if self.options.is_in_place {
            "#[in_place] "
        } else {
            "#[snapshot] "
        };
        let body = self.block(body);
        let item = format!("{changes}{ALLOWED} pub workflow {head} =\n        {body};");
        self.items.push(item);
    }

    fn block(&mut self, block: &[Node]) -> String {
        Vec::from_iter(block.iter().map(|node| self.operand(node))).join(" |> ")
    }

    fn part(&mut self, id: usize, part: &Part, body: &[Node]) -> String {
        let signature = signature(&part.inputs, &part.outputs, can_fail(body));
        let head = format!("Part{id}{signature}");
        if part.is_moved {
            let outer = std::mem::take(&mut self.items);
            self.workflow(&head, body);
            let items = std::mem::replace(&mut self.items, outer);
            self.add_source(Some(format!("moved{id}")), &items);
            let keyword = when(is_async(body), "async ");
            let import = format!("use {keyword}workflow moved{id}::{head};");
            self.items.push(import);
        } else {
            self.workflow(&head, body);
        }
        format!("Part{id}")
    }

    fn operand(&mut self, node: &Node) -> String {
        let id = node.id;
        if let Form::Part(part) = &node.form
            && self.is_split
        {
            return self.part(id, part, &node.blocks[0]);
        }
        let blocks = Vec::from_iter(node.blocks.iter().map(|block| self.block(block)));
        let body = blocks.first().map_or("", String::as_str);
        let label = format!("'l{id}: ");
        let label = when(is_label_used(node), &label);
        // Threads would make the order of events differ from run to run.
        let in_turn = when(!self.options.is_async, "#[sequential] ");
        match &node.form {
            Form::Call(call) => {
                if self.is_split && call.is_moved {
                    let module = format!("moved{id}");
                    self.items.push(call.import(&module));
                    self.add_source(Some(module), &call.declarations());
                } else {
                    self.items.extend(call.declarations());
                }
                call.operand()
            }
            Form::Statement(text) => text.clone(),
            Form::Jump(condition, jump) => format!("if {condition} {{ {} }}", spell(*jump, id)),
            Form::If(condition) => format!("if {condition} {{ {body} }} else {{ {} }}", blocks[1]),
            Form::While(condition) => format!("{label}while {condition} {{ {body} }}"),
            Form::Loop => format!("{label}loop {{ {body} }}"),
            Form::For(items) => {
                let wait = when(items.is_stream, "await ");
                let head = format!("{wait}{} in {}", items.item, items.head);
                let mut text = format!("{label}for {head} {{ {body} }}");
                if let [list] = node.gives[..] {
                    text += &format!(" -> {list}");
                }
                if items.is_concurrent {
                    text = format!("{in_turn}(#[concurrent(2)] {text})");
                }
                text
            }
            Form::Try {
                catches,
                has_finally,
            } => {
                let mut text = format!("try {{ {body} }}");
                if let Some(catches) = catches {
                    let pattern = match catches {
                        Catches::All => "_: Fault",
                        Catches::Even => "Fault(code): Fault if code % 2 == 0",
                    };
                    text += &format!(" catch {pattern} {{ {} }}", blocks[1]);
                }
                if *has_finally {
                    text += &format!(" finally {{ {} }}", blocks[blocks.len() - 1]);
                }
                text
            }
            Form::Retry => format!("#[retry(attempts = 2)] {{ {body} }}"),
            Form::Timeout(limit) => format!("#[timeout({limit}ms)] {{ {body} }}"),
            Form::Commit => format!("#[commit] {{ {body} }}"),
            Form::Uncancellable => format!("#[uncancellable] {{ {body} }}"),
            Form::Sides => format!("{in_turn}(({body}) | ({}))", blocks[1]),
            Form::Race => format!("race({body}, {})", blocks[1]),
            Form::Part(_) => body.to_owned(),
        }
    }
}

fn signature(inputs: &[(Value, Mode)], outputs: &[Value], can_fail: bool) -> String {
    let inputs = commas(
        inputs
            .iter()
            .map(|(it, mode)| format!("{it}: {mode}{}", it.ty)),
    );
    let outputs = commas(outputs.iter().map(|it| format!("{it}: {}", it.ty)));
    if can_fail {
        format!("({inputs}) -> Result<({outputs}), Fault>")
    } else {
        format!("({inputs}) -> ({outputs})")
    }
}

fn spell(jump: Jump, id: usize) -> String {
    match jump {
        Jump::Break { target, has_label } if has_label => format!("break 'l{target}"),
        Jump::Continue { target, has_label } if has_label => format!("continue 'l{target}"),
        Jump::Break { .. } => "break".to_owned(),
        Jump::Continue { .. } => "continue".to_owned(),
        Jump::Return => "return".to_owned(),
        Jump::ReturnErr => format!("return Err(Fault({id}))"),
        Jump::Throw => format!("throw Fault({id})"),
    }
}

fn is_label_used(node: &Node) -> bool {
    let inside = nodes(std::slice::from_ref(node));
    inside.iter().any(|inner| match inner.form {
        Form::Jump(_, Jump::Break { target, has_label } | Jump::Continue { target, has_label }) => {
            has_label && target == node.id
        }
        _ => false,
    })
}

/// Whether anything in the block fails, also if the block itself catches that.
fn can_fail(block: &[Node]) -> bool {
    let fails = |node: &&Node| {
        matches!(
            node.form,
            Form::Jump(_, Jump::Throw | Jump::ReturnErr) | Form::Timeout(_)
        )
    };
    nodes(block).iter().any(fails) || calls(block).any(|call| call.step.can_fail)
}

fn is_async(block: &[Node]) -> bool {
    nodes(block).iter().any(|node| match &node.form {
        Form::Call(call) => call.step.is_async || call.undo.iter().any(|undo| undo.is_async),
        Form::Statement(text) => text.contains(".await"),
        Form::For(items) => items.is_stream,
        _ => false,
    })
}
