//! Prints a program as ordinary async Rust, which calls the same steps.
//!
//! Conditions, `let` and assignments are copied as they are, so rustc says what they mean. Sides,
//! races, items and timeouts are those of `futures` and tokio. Every way out of a block is an
//! `Exit`, which `?` hands outwards.

use super::{
    Call, Catches, Form, Function, Items, Jump, Mode, Node, Options, Program, Source, Value, calls,
    commas, gives, touches, when,
};

impl Program {
    pub fn plain_twin(&self) -> String {
        if !self.options.has_plain_twin {
            return "pub const PLAIN: Option<Entry> = None;\n".to_owned();
        }
        let body = Printer(self.options).future(&self.body, &[]);
        let outputs = commas(self.outputs.iter().map(|it| format!("{it}.digest()")));
        let body = self.with_inputs(&format!(
            "let debts = &Debts::default();\nlet exit = {body}.await;\n\
             let result = debts.close(exit).await.map(|()| vec![{outputs}]);"
        ));
        let seed = self.seed;
        format!(
            "impl World {{ async fn plain{seed}(&self) -> Seen {{\n{body}}} }}\n\
             pub const PLAIN: Option<Entry> = Some(|world| Box::pin(world.plain{seed}()));\n"
        )
    }
}

struct Printer(Options);

fn tuple(values: &[Value], prefix: &str) -> String {
    let fields = values.iter().map(|value| format!("{prefix}{value},"));
    format!("({})", String::from_iter(fields))
}

impl Printer {
    fn statements(&self, block: &[Node]) -> String {
        block.iter().map(|node| self.statement(node)).collect()
    }

    fn future(&self, block: &[Node], values: &[Value]) -> String {
        let statements = self.statements(block);
        format!("async {{\n{statements}ok({}) }}", tuple(values, ""))
    }

    fn statement(&self, node: &Node) -> String {
        let id = node.id;
        let body = |position: usize| self.future(&node.blocks[position], &node.gives);
        let round = || {
            let body = body(0);
            format!("{{ if round({id}, {body}.await)?.is_break() {{ break; }} }}")
        };
        let expression = match &node.form {
            Form::Call(call) => return self.call(call, &node.gives),
            Form::Statement(text) => return text.replacen("let ", "let mut ", 1) + ";\n",
            Form::Jump(condition, jump) => {
                let exit = match jump {
                    Jump::Break { target, .. } => format!("Break({target})"),
                    Jump::Continue { target, .. } => format!("Continue({target})"),
                    Jump::Return => "Return".to_owned(),
                    Jump::ReturnErr => format!("ReturnErr(Fault({id}))"),
                    Jump::Throw => format!("Failed(Fault({id}))"),
                };
                return format!("if {condition} {{ return Err(Exit::{exit}); }}\n");
            }
            Form::Part(_) | Form::Uncancellable => return self.statements(&node.blocks[0]),
            Form::If(condition) => {
                let otherwise = body(1);
                format!(
                    "if {condition} {{ {}.await? }} else {{ {otherwise}.await? }}",
                    body(0)
                )
            }
            Form::While(condition) => format!("while {condition} {}", round()),
            Form::Loop => format!("loop {}", round()),
            Form::For(items) => self.items(node, items),
            Form::Try {
                catches,
                has_finally,
            } => return self.attempt(node, *catches, *has_finally),
            Form::Retry => {
                let once = self.scope(&node.blocks[0], &format!("{}.await", body(0)));
                format!("{}?", twice(&once))
            }
            Form::Timeout(limit) => format!("within({limit}, {}).await?", body(0)),
            Form::Commit => format!(
                "{{ let mark = debts.mark(); let done = {}.await?; debts.forget(mark); done }}",
                body(0)
            ),
            Form::Sides => return self.sides(node),
            Form::Race => format!("first_of({}, {}).await?", body(0), body(1)),
        };
        format!("let {} = {expression};\n", tuple(&node.gives, "mut "))
    }

    fn sides(&self, node: &Node) -> String {
        let sides = node.blocks.iter();
        let patterns = commas(sides.clone().map(|side| tuple(&gives(side), "mut ")));
        let futures = commas(sides.map(|side| self.future(side, &gives(side))));
        format!("let ({patterns}) = try_join({futures}).await?;\n")
    }

    fn items(&self, node: &Node, items: &Items) -> String {
        let Items { item, head, .. } = items;
        let id = node.id;
        let body = self.future(&node.blocks[0], items.collects.as_slice());
        let stream = if items.is_stream {
            head.clone()
        } else {
            format!("stream::iter({head})")
        };
        let all = if items.is_concurrent {
            format!("two_at_once({id}, {stream}, async |{item}: u32| {body}.await).await?")
        } else {
            format!(
                "{{ let mut all = Vec::new(); let mut items = pin!({stream});\n\
                 while let Some({item}) = items.next().await {{ match round({id}, {body}.await)? {{\n\
                 ControlFlow::Continue(one) => all.extend(one), ControlFlow::Break(()) => break }} }} all }}"
            )
        };
        match items.collects {
            Some(_) => format!("(Vec::from_iter({all}.into_iter().map(|it| it.0)),)"),
            None => format!("drop({all})"),
        }
    }

    /// If `code` fails, the steps of `block` are undone, and under `#[snapshot]` so are its changes.
    fn scope(&self, block: &[Node], code: &str) -> String {
        let has_undo = calls(block).any(|call| call.undo.is_some());
        let changes = Vec::from_iter(touches(block).changes);
        let pay = when(has_undo, "debts.pay(mark).await;");
        let code = self.restoring(&changes, code);
        format!(
            "{{ let mark = debts.mark(); let exit = {code}; if is_failure(&exit) {{ {pay} }} exit }}"
        )
    }

    fn restoring(&self, changes: &[Value], code: &str) -> String {
        if self.0.is_in_place || changes.is_empty() {
            return code.to_owned();
        }
        let names = tuple(changes, "");
        let copies = String::from_iter(changes.iter().map(|it| format!("{it}.clone(),")));
        format!(
            "{{ let before = ({copies}); let exit = {code}; if is_failure(&exit) {{ {names} = before; }} exit }}"
        )
    }

    fn attempt(&self, node: &Node, catches: Option<Catches>, has_finally: bool) -> String {
        let finally = node.blocks.last().filter(|_| has_finally);
        let late = finally.map(|block| gives(block)).unwrap_or_default();
        let early = &node.gives[..node.gives.len() - late.len()];
        let arm = |block: &[Node]| format!("{}.await", self.future(block, early));

        let mut code = self.scope(&node.blocks[0], &arm(&node.blocks[0]));
        if let Some(catches) = catches {
            let guard = when(catches == Catches::Even, " if code % 2 == 0");
            let mut handler = arm(&node.blocks[1]);
            if has_finally {
                handler = self.scope(&node.blocks[1], &handler);
            }
            code = format!(
                "match {code} {{ Err(Exit::Failed(Fault(code))){guard} => {handler}, exit => exit }}"
            );
        }
        let id = node.id;
        let finally = finally.map(|block| self.statements(block));
        let finally = finally.unwrap_or_default();
        let pattern = tuple(early, "mut ");
        format!("let exit{id} = {code};\n{finally}let {pattern} = exit{id}?;\n")
    }

    fn call(&self, call: &Call, gives: &[Value]) -> String {
        let step = &call.step;
        let mut arguments = Vec::new();
        for port in &step.ports {
            if let Source::Argument(text) = &port.source {
                arguments.push(format!("let {} = {text};\n", port.name));
            }
        }
        // They are evaluated as they are written.
        if call.is_by_name {
            arguments.reverse();
        }
        let target = match step.output {
            Some(value) if gives.is_empty() => value.to_string(),
            Some(value) => format!("let mut {value}"),
            None => "()".to_owned(),
        };
        let mut parts = [
            format!("{target} = {}?;\n", self.tries(step)),
            call.undo.iter().map(|undo| self.owe(undo)).collect(),
        ];
        if call.is_undone_if_started {
            parts.reverse();
        }
        arguments.concat() + &parts.concat()
    }

    fn owe(&self, undo: &Function) -> String {
        let mut copies = String::new();
        for port in &undo.ports {
            let name = variable(&port.name, &port.source);
            copies += &format!("let {name} = {name}.clone(); ");
        }
        let run = self.tries(undo);
        format!("{{ {copies}debts.owe(async move {{ ok::<()>({run}?) }}); }}\n")
    }

    /// A call with its timeout and its second try, as a `Result<_, Exit>`.
    fn tries(&self, function: &Function) -> String {
        let mut arguments = Vec::new();
        let mut changes = Vec::new();
        for port in &function.ports {
            let name = variable(&port.name, &port.source);
            arguments.push(match port.mode {
                Mode::Own => format!("{name}.clone()"),
                mode => format!("{mode}{name}"),
            });
            if let (Source::Flow(value) | Source::Renamed(value), Mode::Change) =
                (&port.source, port.mode)
            {
                changes.push(*value);
            }
        }
        let wait = when(function.is_async, ".await");
        let mut code = format!("self.s{}({}){wait}", function.id, commas(arguments));
        code = if function.can_fail {
            format!("{code}.map_err(Exit::Failed)")
        } else {
            format!("ok({code})")
        };
        if let Some(limit) = function.timeout {
            code = format!("within({limit}, async {{ {code} }}).await");
        }
        if function.is_retried {
            code = twice(&self.restoring(&changes, &code));
        }
        code
    }
}

fn variable(port: &str, source: &Source) -> String {
    match source {
        Source::Flow(value) | Source::Renamed(value) => value.to_string(),
        Source::Argument(_) => port.to_owned(),
    }
}

fn twice(code: &str) -> String {
    format!(
        "({{ let mut tries = 0; loop {{ tries += 1; let exit = {code}; \
         if tries == 2 || !is_failure(&exit) {{ break exit; }} }} }})"
    )
}
