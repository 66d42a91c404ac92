//! A program as Rust. Step 5 is `s5`, its undo `u5`, and workflow 0 is `W0`.

use super::{Changes, FAN, Form, Jump, NodeId, Program, ROOT, Role, Spelling, Step, Undo};

fn when(condition: bool, text: &str) -> &str {
    if condition { text } else { "" }
}

impl Program {
    /// The items of a module. Its parent must have the public names of `world`, and `stream`.
    pub fn module(&self) -> String {
        let mut text = "use super::*;\n".to_owned();
        for (root, block) in self.roots().zip(self.blocks()) {
            let block = format!("computon::computon! {{\n{block}}}\n");
            text += &match self.form(root) {
                Form::Extern => block,
                _ => format!("mod m{root} {{ use super::*; {block}}}\n"),
            };
        }
        text
    }

    /// The nodes that have a block of their own.
    fn roots(&self) -> impl Iterator<Item = NodeId> {
        (0..self.nodes.len()).filter(|node| match self.form(*node) {
            Form::Step(step) => step.is_moved,
            form => matches!(form, Form::Extern | Form::Used),
        })
    }

    /// What stands inside each `computon!`, the root's first.
    pub fn blocks(&self) -> Vec<String> {
        let block = |root| {
            let mut items = vec!["context World;".to_owned()];
            match self.form(root) {
                Form::Step(step) => self.declare(root, step, &mut items),
                _ => self.workflow(root, &mut items),
            }
            items.iter().map(|item| format!("    {item}\n")).collect()
        };
        self.roots().map(block).collect()
    }

    fn inputs(&self, has_tally: bool) -> String {
        let ty = match self.options.changes {
            Changes::InPlace => "Unique",
            Changes::None | Changes::Unmarked => "Tally",
        };
        let tally = format!(", tally: &mut {ty}");
        format!("lane: u32{}", when(has_tally, &tally))
    }

    fn signature(&self, node: NodeId) -> String {
        let changes = |form| match form {
            Form::Step(step) => step.changes || step.undo.is_some_and(|undo| undo.changes),
            _ => false,
        };
        let inputs = self.inputs(node == ROOT || self.any(node, &changes));
        format!("W{node}({inputs}) -> Result<(), Fault>")
    }

    fn workflow(&self, node: NodeId, items: &mut Vec<String>) {
        let body = self.parts(node, items).join(" |> ");
        let in_place = when(self.options.changes == Changes::InPlace, "#[in_place] ");
        let signature = self.signature(node);
        items.push(format!("{in_place}pub workflow {signature} = {body};"));
    }

    fn parts(&self, node: NodeId, items: &mut Vec<String>) -> Vec<String> {
        let children = self.nodes[node].children.iter();
        children.map(|child| self.operand(*child, items)).collect()
    }

    /// An operand, whose steps and workflows are added to `items`.
    fn operand(&self, node: NodeId, items: &mut Vec<String>) -> String {
        let form = self.form(node);
        let parts = match form {
            Form::Workflow | Form::Used | Form::Extern => Vec::new(),
            _ => self.parts(node, items),
        };
        let body = parts.join(" |> ");
        let each = |count| self.each(node, count, &body);
        match form {
            Form::Step(step) => self.step_use(node, step, items),
            Form::Sleep(time) => format!("sleep({time}ms)"),
            Form::Sequence => format!("({body})"),
            Form::Sides => format!("({})", parts.join(" | ")),
            Form::Race => format!("race({})", parts.join(", ")),
            Form::Net => Self::net(node, &parts, items),
            Form::Loop => format!("{}loop {{ {body} }}", self.label(node)),
            Form::For => each(2),
            Form::Items(count) => format!("#[concurrent(2)] {}", each(count)),
            Form::Timeout(limit) => format!("#[timeout({limit}ms)] {{ {body} }}"),
            Form::Retry { has_backoff } => {
                let backoff = when(has_backoff, ", backoff = 2ms");
                format!("#[retry(attempts = 2{backoff})] ({body})")
            }
            Form::Uncancellable => format!("#[uncancellable] {{ {body} }}"),
            Form::Commit => format!("#[commit] ({body})"),
            Form::Undoable => {
                let last = self.nodes[node].children.last().expect("a step ends it");
                format!("#[undo(u{last})] ({body})")
            }
            Form::Try => format!("try {}", parts.join(" ")),
            Form::Guarded => format!("{{ {} }}", parts.join(" } catch _: Fault { ")),
            Form::Finally => format!("finally {{ {body} }}"),
            Form::Workflow => {
                self.workflow(node, items);
                format!("W{node}")
            }
            Form::Used => {
                let keyword = when(self.options.is_async, "async ");
                let signature = self.signature(node);
                items.push(format!("use {keyword}workflow m{node}::{signature};"));
                format!("W{node}")
            }
            Form::Extern => {
                let keyword = when(self.options.is_async, "async ");
                let signature = self.signature(node);
                items.push(format!("extern {keyword}workflow {signature};"));
                format!("W{node}")
            }
        }
    }

    /// The readers of one value in a net compete for it, so each unit gets a lane of its own.
    fn net(node: NodeId, units: &[String], items: &mut Vec<String>) -> String {
        let mut ports = String::new();
        let mut lines = String::new();
        let wires = ["a -> c, d", "b -> e", "c -> f", "d, e -> g"];
        for (position, (unit, wires)) in units.iter().zip(wires).enumerate() {
            ports += &format!("lane{node}_{position}: u32, ");
            lines += &format!("{unit}(lane{node}_{position}): {wires}; ");
        }
        items.push(format!(
            "fn deal{node}(lane: u32) -> ({ports}) {{ [lane; 4].into() }}"
        ));
        format!("deal{node} |> net {{ fork: start -> a, b; {lines}join: f, g -> end; }}")
    }

    /// Half of the loops of an async program go through a stream.
    fn each(&self, node: NodeId, count: u32, body: &str) -> String {
        let label = self.label(node);
        let lanes = format!("lane * {FAN}..lane * {FAN} + {count}");
        if !self.options.is_async || node.is_multiple_of(2) {
            return format!("{label}for lane in {lanes} {{ {body} }}");
        }
        let first = self.form(self.nodes[node].children[0]);
        let meets = matches!(first, Form::Step(step) if matches!(step.role, Role::Meet(..)));
        let stream = if meets { "stream::iter" } else { "slowly" };
        format!("{label}for await lane in {stream}({lanes}) {{ {body} }}")
    }

    /// Whether a jump to a loop stands in a further loop.
    fn needs_label(&self, jump: NodeId, target: NodeId) -> bool {
        let around = std::iter::successors(Some(jump), |node| self.nodes[*node].parent);
        let mut between = around.take_while(|node| *node != target);
        between.any(|node| matches!(self.form(node), Form::Loop | Form::For))
    }

    fn label(&self, target: NodeId) -> String {
        let is_used = (0..self.nodes.len()).any(|node| match self.form(node) {
            Form::Step(Step {
                role: Role::Jump(_, to),
                ..
            }) => to == target && self.needs_label(node, target),
            _ => false,
        });
        when(is_used, &format!("'l{target}: ")).to_owned()
    }

    fn step_use(&self, node: NodeId, step: Step, items: &mut Vec<String>) -> String {
        let to_loop = |keyword: &str, target| {
            let label = format!(" 'l{target}");
            keyword.to_owned() + when(self.needs_label(node, target), &label)
        };
        let jump = match step.role {
            Role::Jump(Jump::Break, target) => to_loop("break", target),
            Role::Jump(Jump::Continue, target) => to_loop("continue", target),
            Role::Jump(Jump::Return, _) => "return".to_owned(),
            Role::Jump(Jump::ReturnErr, _) => "return Err(Fault)".to_owned(),
            Role::Throw => "throw Fault".to_owned(),
            _ => return self.work(node, step, items),
        };
        items.push(format!(
            "fn s{node}(&self, lane: u32) -> (heads{node}: bool) {{ self.step({node}, lane).toss() }}"
        ));
        format!("s{node} |> if heads{node} {{ {jump} }}")
    }

    fn work(&self, node: NodeId, step: Step, items: &mut Vec<String>) -> String {
        let start = format!("self.step({node}, lane)");
        let arguments = match step.spelling {
            Spelling::Let => {
                let change = when(step.changes, ".change(&mut tally.0)");
                return format!("let _ = {start}{change}.finish::<()>()");
            }
            Spelling::Assignment => return format!("tally.0 = {start}.count(tally.0)"),
            Spelling::Bare => "",
            Spelling::ByPosition => "(!lane)",
            Spelling::ByName => "(lane = !lane)",
        };
        if step.is_moved {
            let name = format!("m{node}::s{node}");
            let signature = self.head(&name, step, "", &Self::outputs(node, step));
            items.push(format!("use {signature};"));
        } else {
            self.declare(node, step, items);
        }
        format!("s{node}{arguments}")
    }

    fn declare(&self, node: NodeId, step: Step, items: &mut Vec<String>) {
        let lane = match step.spelling {
            Spelling::ByPosition | Spelling::ByName => "!lane",
            _ => "lane",
        };
        items.push(self.step_item(node, step, lane));
        items.extend(step.undo.map(|undo| self.undo_item(node, undo, lane)));
    }

    fn outputs(node: NodeId, step: Step) -> String {
        let has_hold = step.undo.is_some_and(|undo| undo.takes_hold);
        format!("({})", when(has_hold, &format!("hold{node}: Hold")))
    }

    fn step_item(&self, node: NodeId, step: Step, lane: &str) -> String {
        let mut attributes = [
            when(step.is_blocking, "#[blocking] "),
            when(step.is_uncancellable, "#[uncancellable] "),
            when(step.is_retried, "#[retry(attempts = 2)] "),
        ]
        .concat();
        if let Some(limit) = step.timeout {
            attributes += &format!("#[timeout({limit}ms)] ");
        }
        if let Some(undo) = step.undo.filter(|undo| !undo.is_around) {
            let early = when(undo.if_started, ", if_started");
            attributes += &format!("#[undo(u{node}{early})] ");
        }
        let outputs = Self::outputs(node, step);
        let world = if step.is_blocking {
            "World::current()"
        } else {
            "self"
        };
        let start = format!("{world}.step({node}, {lane})");
        attributes + &self.function(&format!("s{node}"), step, "", &outputs, &start)
    }

    fn undo_item(&self, node: NodeId, undo: Undo, lane: &str) -> String {
        let step = Step {
            is_async: undo.is_async,
            can_fail: undo.can_fail,
            changes: undo.changes,
            ..Step::default()
        };
        let hold = format!(", hold{node}: Hold");
        let release = format!(".release(hold{node})");
        let start = format!(
            "self.undo({node}, {lane}){}",
            when(undo.takes_hold, &release)
        );
        let name = format!("u{node}");
        self.function(&name, step, when(undo.takes_hold, &hold), "()", &start)
    }

    fn head(&self, name: &str, step: Step, hold: &str, outputs: &str) -> String {
        let keyword = when(step.is_async, "async ");
        let receiver = when(!step.is_blocking, "&self, ");
        let inputs = self.inputs(step.changes);
        let outputs = if step.can_fail {
            format!("Result<{outputs}, Fault>")
        } else {
            outputs.to_owned()
        };
        format!("{keyword}fn {name}({receiver}{inputs}{hold}) -> {outputs}")
    }

    fn function(&self, name: &str, step: Step, hold: &str, outputs: &str, start: &str) -> String {
        let head = self.head(name, step, hold, outputs);
        let change = when(step.changes, ".change(&mut tally.0)");
        let wait = if step.is_async {
            ".pause().await"
        } else {
            ".block()"
        };
        let end = if step.can_fail {
            "try_finish"
        } else {
            "finish"
        };
        let visibility = when(step.is_moved, "pub ");
        format!("{visibility}{head} {{ {start}{change}{wait}.{end}() }}")
    }
}
