//! Blocks that follow the grammar, with so few names and types that many also pass the checker.

use libfuzzer_sys::arbitrary::Unstructured;

const VALUES: &[&str] = &["a", "b", "c", "_d", "err", "list"];
const OPERATORS: &[&str] = &[" |> ", " >> ", " | ", " + ", " ? "];
const CONTROL_PORTS: &[&str] = &["p", "q", "r", "s", "t", "u", "v", "w"];
const LABELS: &[&str] = &["", "", "'x", "'y"];
const DEEPEST: usize = 5;

/// Steps that fit together, to which each block adds two of its own.
const STEPS: &[(&str, &str)] = &[
    ("idle", "fn idle();"),
    ("bump", "fn bump(a: u32) -> (a: u32);"),
    ("make", "fn make() -> (b: u32);"),
    ("look", "fn look(a: &u32);"),
    ("eat", "fn eat(b: u32);"),
    ("pair", "fn pair(a: &u32, b: u32) -> (c: u32, _d: u32);"),
    ("change", "fn change(a: &mut u32);"),
    ("fail", "fn fail(a: &u32) -> Result<(), E>;"),
    (
        "wait",
        "async fn wait(&self, a: u32) -> Result<(b: u32), E>;",
    ),
    ("mend", "fn mend(err: E) -> (b: u32);"),
    ("lend", "fn lend(a: &mut u32) -> (b: &mut u32);"),
    ("Far", "extern workflow far::Far(a: u32) -> (c: u32);"),
    ("pay", "use fn far::pay(a: &mut u32) -> Result<(), E>;"),
    (
        "Near",
        "use async workflow far::Near(a: &u32) -> Result<(b: u32), E>;",
    ),
];

/// The text of a file with one block. When the bytes run out, each choice takes its simplest option.
pub fn file(bytes: &[u8]) -> String {
    let mut writer = Writer {
        bytes: Unstructured::new(bytes),
        used: Vec::new(),
        workflows: 0,
        loops: Vec::new(),
    };
    let context = writer.one(&["Shop", "Shop<impl Store>"]);
    let mut items = vec![format!("context {context};")];
    for number in 0..=writer.below(3) {
        let attribute = match writer.below(12) {
            10 => "#[durable] ".to_owned(),
            11 => writer.attribute(),
            _ => String::new(),
        };
        let signature = if writer.below(2) == 1 {
            writer.signature()
        } else {
            String::new()
        };
        items.push(format!(
            "{attribute}workflow W{number}{signature} = {};",
            writer.expression(DEEPEST)
        ));
        writer.workflows += 1;
    }
    items.extend(
        STEPS
            .iter()
            .filter(|(name, _)| writer.used.contains(name))
            .map(|(_, step)| (*step).into()),
    );
    for name in ["own", "other"] {
        if writer.used.contains(&name) {
            let attribute = if writer.below(6) == 5 {
                writer.attribute()
            } else {
                String::new()
            };
            items.push(format!(
                "{attribute}{}fn {name}{};",
                writer.one(&["", "async "]),
                writer.signature()
            ));
        }
    }
    format!("computon! {{\n    {}\n}}\n", items.join("\n    "))
}

struct Writer<'a> {
    bytes: Unstructured<'a>,
    used: Vec<&'static str>,
    workflows: usize,
    /// The label of each loop around this place, which may be empty.
    loops: Vec<&'static str>,
}

impl Writer<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.bytes.choose_index(bound).unwrap_or(0)
    }

    fn one(&mut self, options: &[&'static str]) -> &'static str {
        options[self.below(options.len())]
    }

    fn several(
        &mut self,
        least: usize,
        between: &str,
        mut part: impl FnMut(&mut Self) -> String,
    ) -> String {
        (0..least + self.below(3))
            .map(|_| part(self))
            .collect::<Vec<_>>()
            .join(between)
    }

    fn ports(&mut self, borrows: &[&'static str]) -> String {
        let present = self.below(1 << VALUES.len());
        let names = VALUES
            .iter()
            .enumerate()
            .filter(|(bit, _)| present >> bit & 1 == 1);
        let port = |(_, name): (_, &&str)| {
            let usual = [("err", "E"), ("list", "Vec<u32>")]
                .into_iter()
                .find(|(other, _)| other == name);
            let ty = if self.below(16) == 15 {
                "String"
            } else {
                usual.map_or("u32", |(_, ty)| ty)
            };
            format!("{name}: {}{ty}", self.one(borrows))
        };
        names.map(port).collect::<Vec<_>>().join(", ")
    }

    fn signature(&mut self) -> String {
        let (inputs, outputs) = (self.ports(&["", "&", "&mut "]), self.ports(&[""]));
        match self.one(&["E", "", "E", "F"]) {
            "" => format!("({inputs}) -> ({outputs})"),
            error => format!("({inputs}) -> Result<({outputs}), {error}>"),
        }
    }

    fn step(&mut self) -> String {
        let number = self.below(STEPS.len() + 2 + self.workflows);
        let Some(name) = STEPS
            .iter()
            .map(|(name, _)| *name)
            .chain(["own", "other"])
            .nth(number)
        else {
            return format!("W{}", number - STEPS.len() - 2);
        };
        self.used.push(name);
        name.to_owned()
    }

    fn call(&mut self) -> String {
        let (step, value) = (self.step(), |this: &mut Self| {
            this.one(&["_", "a", "b", "c", "err"]).into()
        });
        match self.below(14) {
            9 => format!("{step}({})", self.several(1, ", ", value)),
            12 => format!("{step}({})", self.several(1, ", ", Self::argument)),
            13 => format!("{step}({})", self.argument()),
            10 => format!("{step} -> {}", self.one(VALUES)),
            11 => format!("{step} -> ({})", self.several(1, ", ", value)),
            _ => step,
        }
    }

    fn argument(&mut self) -> String {
        let port = self.one(&["", "a = ", "b = "]);
        format!("{port}{}", self.rust())
    }

    fn rust(&mut self) -> &'static str {
        self.one(&[
            "1",
            "a",
            "a + 1",
            "&b",
            "&mut a",
            "list[c]",
            "list.pop()",
            "self.next(a).await",
        ])
    }

    fn binding(&mut self) -> String {
        let name = self.one(VALUES);
        let ty = self.one(&["", ": u32", ": &u32"]);
        format!("(let {name}{ty} = {})", self.rust())
    }

    fn assignment(&mut self) -> String {
        let place = self.one(&["a", "b", "*a", "list", "list[a]", "c.field"]);
        let operator = self.one(&["=", "+=", "|=", ">>="]);
        format!("({place} {operator} {})", self.rust())
    }

    fn attribute(&mut self) -> String {
        let others = [
            "sequential",
            "retry(attempts = 2)",
            "timeout(5s)",
            "blocking",
            "concurrent(2)",
            "in_place",
            "snapshot",
            "commit",
            "uncancellable",
        ];
        match self.below(3) {
            0 => format!("#[undo({})] ", self.step()),
            _ => format!("#[{}] ", self.one(&others)),
        }
    }

    fn condition(&mut self) -> &'static str {
        self.one(&[
            "ready()",
            "a > 0",
            "b < c",
            "self.is_open(a)",
            "list.pop().is_some()",
        ])
    }

    fn expression(&mut self, depth: usize) -> String {
        match self.below(2 + OPERATORS.len()) {
            0 => self.operand(depth),
            1 => format!(
                "{} |> {} >> {}",
                self.operand(depth),
                self.operand(depth),
                self.operand(depth)
            ),
            operator => self.several(2, OPERATORS[operator - 2], |this| this.operand(depth)),
        }
    }

    fn braces(&mut self, depth: usize) -> String {
        match self.below(10) {
            8 => "{}".to_owned(),
            9 => format!("{{ {} |> {} }}", self.operand(depth), self.jump()),
            _ => format!("{{ {} }}", self.expression(depth)),
        }
    }

    /// A loop with this head, and maybe a label.
    fn repeat(&mut self, head: &str, depth: usize) -> String {
        let label = self.one(LABELS);
        self.loops.push(label);
        let body = self.braces(depth);
        self.loops.pop();
        match label {
            "" => format!("{head} {body}"),
            _ => format!("{label}: {head} {body}"),
        }
    }

    fn jump(&mut self) -> String {
        if self.loops.is_empty() || self.below(2) == 0 {
            let exit = self.one(&["return", "return Err(oops(a))", "throw oops(a)"]);
            return exit.to_owned();
        }
        let keyword = self.one(&["break", "continue"]);
        let target = self.below(self.loops.len());
        format!("{keyword} {}", self.loops[target])
    }

    fn operand(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self.call();
        };
        match self.below(55) {
            24..28 => format!("({})", self.expression(depth)),
            28..30 => format!("{}{}", self.attribute(), self.operand(depth)),
            30 => self.one(&["fork", "join", "glue", "sleep(1ms)"]).to_owned(),
            31 => format!(
                "{}({})",
                self.one(&["sync_in", "sync_out"]),
                self.expression(depth)
            ),
            32 => format!(
                "merge({}, {})",
                self.expression(depth),
                self.expression(depth)
            ),
            33 => format!(
                "race({})",
                self.several(2, ", ", |this| this.expression(depth))
            ),
            34 => {
                let parts = [(); 4].map(|()| self.operand(depth)).join(", ");
                let name = self.one(&["head", "tail"]);
                format!(
                    "{name}({parts}){}",
                    self.one(&["", " while (a > 0)", " while (ready())"])
                )
            }
            35 => self.net(),
            36 => self.jump(),
            37 => format!("if {} {}", self.condition(), self.braces(depth)),
            38 => format!(
                "if {} {} else {}",
                self.condition(),
                self.braces(depth),
                self.braces(depth)
            ),
            39 => {
                let arms = self.several(1, ", ", |this| {
                    let pattern =
                        this.one(&["_", "Some(b)", "(a, c)", "Some(c) if c > a", "0 | 1"]);
                    format!("{pattern} => {}", this.operand(depth))
                });
                format!(
                    "match {}{} {{ {arms} }}",
                    self.one(&["", "&"]),
                    self.one(VALUES)
                )
            }
            40 => {
                let head = format!("while {}", self.condition());
                self.repeat(&head, depth)
            }
            41 => format!("{} while ({})", self.repeat("do", depth), self.condition()),
            42 => self.repeat("loop", depth),
            43..45 => self.items(depth),
            48..51 => self.binding(),
            51..54 => self.assignment(),
            54 => self.repeat("while let Some(b) = list.pop()", depth),
            45..48 => self.attempt(depth),
            _ => self.call(),
        }
    }

    fn items(&mut self, depth: usize) -> String {
        let limit = self.one(&["", "#[concurrent(2)] "]);
        let keyword = self.one(&["for", "for await"]);
        let item = self.one(VALUES);
        let items = self.one(&["list", "&list", "&mut list", "rows(a)"]);
        let body = self.repeat(&format!("{keyword} {item} in {items}"), depth);
        format!("{limit}{body}{}", self.one(&["", " -> list", " -> _all"]))
    }

    fn attempt(&mut self, depth: usize) -> String {
        let (mut text, clauses) = (format!("try {}", self.braces(depth)), self.below(3));
        if clauses != 1 {
            text += &format!(
                " catch err{} {}",
                self.one(&["", ": E", ": F"]),
                self.braces(depth)
            );
        }
        if clauses != 0 {
            text += &format!(" finally {}", self.braces(depth));
        }
        text
    }

    fn net(&mut self) -> String {
        let lines = (0..=self.below(7)).map(|_| {
            let (unit, counts) = match self.below(8) {
                5 => ("fork".to_owned(), [1, 2]),
                6 => ("join".to_owned(), [2, 1]),
                7 => ("glue".to_owned(), [1, 1]),
                _ => (self.call(), [(); 2].map(|()| 1 + self.below(4) / 3)),
            };
            let [from, to] = counts.map(|count| {
                Vec::from_iter((0..count).map(|_| self.one(CONTROL_PORTS))).join(", ")
            });
            let guard = if self.below(4) == 3 {
                format!(" if {}", self.condition())
            } else {
                String::new()
            };
            format!("{unit}: {from} -> {to}{guard};")
        });
        format!("net {{ {} }}", lines.collect::<Vec<_>>().join(" "))
    }
}
