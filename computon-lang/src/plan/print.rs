//! The printed form of a plan, for tests and for debugging.
//!
//! A node is one line, with its parts indented below it. `n.2` is the second value called `n`, `L1`
//! a label, `@3` a site, and `! L1` where a failure goes. A read is `n.1`, `&n.1` or `&mut n.1`.
//! Values and labels are numbered as they first appear, so the text does not depend on the order in
//! which the checker made them.

use std::collections::{BTreeMap, HashMap};

use super::{
    Branch, EdgeId, Evaluated, Failure, For, Game, Inline, Kind, LabelId, Leaf, Net, Node, Plan,
    ReadId, Retry, Rule, SiteId, Subject, Tables, Test, ValueId,
};
use crate::syntax::{Access, Changes};

impl std::fmt::Display for Plan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut printer = Printer {
            tables: &self.tables,
            values: BTreeMap::new(),
            namesakes: HashMap::new(),
            labels: BTreeMap::new(),
            text: String::new(),
        };
        let inputs = printer.values(&self.inputs);
        let exit = printer.label(self.exit);
        printer.line(0, &format!("inputs ({inputs}) ! {exit}"));
        printer.node(&self.body, 0);
        let outputs = printer.reads(&self.outputs);
        printer.line(0, &format!("outputs ({outputs})"));
        f.write_str(&printer.text)
    }
}

struct Printer<'a> {
    tables: &'a Tables,
    values: BTreeMap<ValueId, usize>,
    /// How many values of each name have appeared.
    namesakes: HashMap<&'a str, usize>,
    labels: BTreeMap<LabelId, usize>,
    text: String,
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, line: &str) {
        self.text += &"  ".repeat(depth);
        self.text += line.trim_end();
        self.text.push('\n');
    }

    fn node(&mut self, node: &Node, depth: usize) {
        let mut head = self.head(node);
        if !node.is_single() {
            head += &format!(" [{} in, {} out]", node.ins, node.outs);
        }
        self.line(depth, &head);
        for (position, part) in node.parts().into_iter().enumerate() {
            match self.part_head(node, position) {
                Some(head) => {
                    self.line(depth + 1, &head);
                    self.node(part, depth + 2);
                }
                None => self.node(part, depth + 1),
            }
        }
        if let Some(aside) = self.tables.aside(node) {
            self.line(depth + 1, "aside");
            self.node(aside, depth + 2);
        }
    }

    fn head(&mut self, node: &Node) -> String {
        match &node.kind {
            Kind::Leaf(leaf) => self.leaf(leaf),
            Kind::Sequence(_) => "sequence".to_owned(),
            Kind::Sides {
                is_joined,
                is_sequential,
                ..
            } => {
                format!(
                    "sides{}{}",
                    flag(*is_joined, " joined"),
                    flag(*is_sequential, " sequential")
                )
            }
            Kind::SyncIn(_) => "sync_in".to_owned(),
            Kind::SyncOut(_, values) => format!("sync_out ({})", self.values(values)),
            Kind::Net(net) => self.net(net),
            Kind::Group(caption, _) => match &caption.callee {
                Some(callee) => {
                    let takes = self.values(&callee.takes);
                    let holds = self.reads(&callee.holds);
                    let gives = self.values(&callee.gives);
                    let name = &caption.label;
                    format!(
                        "workflow {name} @{} takes ({takes}) holds ({holds}) gives ({gives})",
                        callee.site
                    )
                }
                None => format!("group `{}`", caption.label),
            },
            Kind::Block(label, _) => format!("block {}", self.parameters(*label)),
            Kind::Loop { entry, .. } => format!("loop {}", self.entry(*entry)),
            Kind::Jump(edge, _) => format!("jump {}", self.edge(*edge)),
            Kind::Branch(branch) => self.branch(branch),
            Kind::For(each) => self.for_each(each),
            Kind::Race { label, .. } => format!("race {}", self.parameters(*label)),
            Kind::Timeout { limit, failure, .. } => {
                format!(
                    "timeout {}{}",
                    self.code(&limit.code),
                    self.failure(failure)
                )
            }
            Kind::Retry(retry) => self.retry(retry),
            Kind::Undoable(_, undo) => {
                let found = &self.tables.undos[*undo];
                let captures = self.reads(&found.captures);
                format!(
                    "undoable U{}{} captures ({captures})",
                    undo.0,
                    flag(found.if_started, " if started")
                )
            }
            Kind::Ruled(rule, _) => match rule {
                Rule::Uncancellable(_) => "uncancellable".to_owned(),
                Rule::Cleanup => "cleanup".to_owned(),
                Rule::Finally(_) => "finally".to_owned(),
                Rule::Commit(undos) => format!("commit U{undos:?}"),
                Rule::Compute => "compute".to_owned(),
                Rule::Arguments => "arguments".to_owned(),
            },
            Kind::Catch(catcher, _) => {
                format!(
                    "catch {} undoing U{:?}",
                    self.parameters(catcher.label),
                    catcher.undos
                )
            }
            Kind::Raise { error, failure, .. } => {
                format!("raise {}{}", self.read(*error), self.failure(failure))
            }
            Kind::Abandon { resume, .. } => format!("abandon to {}", self.label(*resume)),
            Kind::Game(game) => self.game(game),
        }
    }

    fn leaf(&mut self, leaf: &Leaf) -> String {
        match leaf {
            Leaf::Call(call) => {
                let name = &self.tables.sites[usize::from(call.site)];
                let args = self.reads(&call.args);
                let results = self.values(&call.results);
                let mut text = format!("call {name} @{} ({args}) -> ({results})", call.site);
                if let Some(failure) = &call.failure {
                    text += &self.failure(failure);
                }
                text + flag(call.is_async, " async") + flag(call.is_blocking, " blocking")
            }
            Leaf::Gate(kind) => kind.name().to_owned(),
            Leaf::Sleep { site, length } => format!("sleep @{site} {}", self.code(&length.code)),
            Leaf::Collect { item, results } => {
                format!("collect {} into {}", self.read(*item), self.value(*results))
            }
            Leaf::MayFail(failure) => format!("may fail{}", self.failure(failure)),
            Leaf::Evaluate(evaluation) => {
                let form = match evaluation.form {
                    Evaluated::Error(_) => "evaluate".to_owned(),
                    Evaluated::Let | Evaluated::Discard => "let".to_owned(),
                    Evaluated::Argument => "argument".to_owned(),
                    Evaluated::Replace(read) => {
                        format!("replace {} by", self.value(self.tables.reads[read].value))
                    }
                    Evaluated::Change(_) => "change".to_owned(),
                };
                format!(
                    "{form} {} -> {}",
                    self.code(&evaluation.code),
                    self.value(evaluation.result)
                )
            }
        }
    }

    /// What a node says about one of its parts.
    fn part_head(&mut self, node: &Node, position: usize) -> Option<String> {
        if let Kind::Branch(branch) = &node.kind {
            Some(self.test(&branch.arms[position].0))
        } else if let Kind::Race { arms, .. } = &node.kind {
            Some(match arms[position].1 {
                Some(edge) => format!("side to {}", self.edge(edge)),
                None => "side that never wins".to_owned(),
            })
        } else if let Kind::Net(net) = &node.kind {
            let line = &net.lines[position];
            let guard = self.guard(line.guard.as_ref());
            Some(format!(
                "line {:?} -> {:?}{guard} gives ({})",
                line.ins,
                line.outs,
                self.reads(&line.gives)
            ))
        } else if let Kind::Game(game) = &node.kind {
            let turn = &game.turns[position];
            let guard = self.guard(turn.guard.as_ref());
            let takes = self.list(&turn.takes, |this, (_, value)| this.value(*value));
            let borrows = self.list(&turn.borrows, |this, (_, value)| this.value(*value));
            let gives = self.list(&turn.gives, |this, (read, _)| this.read(*read));
            Some(format!(
                "turn{guard} takes ({takes}) borrows ({borrows}) gives ({gives})"
            ))
        } else {
            None
        }
    }

    fn net(&mut self, net: &Net) -> String {
        let ports = self.values(&net.ports);
        format!(
            "net @{} ports ({ports}) exports ({})",
            net.site,
            self.values(&net.exports)
        )
    }

    fn game(&mut self, game: &Game) -> String {
        let loads = self.list(&game.loads, |this, (read, _)| this.read(*read));
        let results = self.list(&game.results, |this, (_, value)| this.value(*value));
        format!(
            "game @{} ({loads}) -> ({results}){}",
            game.site,
            flag(game.is_parallel, " parallel")
        )
    }

    fn branch(&mut self, branch: &Branch) -> String {
        let subject = branch.subject.as_ref().map(|subject| self.subject(subject));
        format!("branch @{} {}", branch.site, subject.unwrap_or_default())
    }

    fn test(&mut self, test: &Test) -> String {
        match test {
            Test::Open => "open".to_owned(),
            Test::Else => "else".to_owned(),
            Test::If(code, site) => format!("if @{site} {}", self.code(code)),
            Test::Pattern {
                pattern,
                binds,
                guard,
            } => {
                let binds = self.values(binds);
                format!(
                    "`{}` -> ({binds}){}",
                    pattern.text,
                    self.guard(guard.as_ref())
                )
            }
        }
    }

    fn guard(&mut self, guard: Option<&(Inline, SiteId)>) -> String {
        match guard {
            Some((code, site)) => format!(" if @{site} {}", self.code(code)),
            None => String::new(),
        }
    }

    fn for_each(&mut self, each: &For) -> String {
        let subject = self.subject(&each.subject);
        let binds = self.values(&each.binds);
        let mut text = format!(
            "for @{} ({binds}) in {subject} {}",
            each.site,
            self.entry(each.entry)
        );
        text += &format!(" until {}", self.entry(each.exit));
        if let Some(limit) = &each.limit {
            text += &format!(" concurrent {}", self.code(limit));
        }
        if let Some(results) = each.results {
            text += &format!(" -> {}", self.value(results));
        }
        text
    }

    fn retry(&mut self, retry: &Retry) -> String {
        let rules = self.list(&retry.inlines(), |this, code| this.code(code));
        let label = self.label(retry.catcher.label);
        let undos = &retry.catcher.undos;
        format!(
            "retry @{} {rules} at {label} undoing U{undos:?}{}",
            retry.site,
            self.failure(&retry.failure)
        )
    }

    fn subject(&mut self, subject: &Subject) -> String {
        match subject {
            Subject::Value(read) | Subject::Place(read) => self.read(*read),
            Subject::Code(code) => self.code(code),
        }
    }

    fn code(&mut self, code: &Inline) -> String {
        let reads: Vec<_> = code.reads().collect();
        if reads.is_empty() {
            return format!("`{}`", code.code.text);
        }
        format!("`{}` ({})", code.code.text, self.reads(&reads))
    }

    fn failure(&mut self, failure: &Failure) -> String {
        let mut text = format!(" ! {}", self.label(failure.label));
        for conversion in &failure.conversions {
            match &self.tables.errors[*conversion] {
                Some(ty) => text += &format!(" as {ty}"),
                None => text += " as _",
            }
        }
        text
    }

    /// An edge to a label that is declared at the same node.
    fn entry(&mut self, edge: EdgeId) -> String {
        let edge = &self.tables.edges[edge];
        format!(
            "{} = ({}){}",
            self.parameters(edge.label),
            self.reads(&edge.args),
            flag(self.tables.labels[edge.label].renew.is_some(), " renews")
        )
    }

    fn edge(&mut self, edge: EdgeId) -> String {
        let edge = &self.tables.edges[edge];
        format!("{}({})", self.label(edge.label), self.reads(&edge.args))
    }

    fn parameters(&mut self, label: LabelId) -> String {
        let params = &self.tables.labels[label].params;
        format!("{}({})", self.label(label), self.values(params))
    }

    fn label(&mut self, label: LabelId) -> String {
        let next = self.labels.len();
        format!("L{}", self.labels.entry(label).or_insert(next))
    }

    fn value(&mut self, value: ValueId) -> String {
        let name = &*self.tables.values[value].name.text;
        let number = self.values.entry(value).or_insert_with(|| {
            let count = self.namesakes.entry(name).or_default();
            *count += 1;
            *count
        });
        format!("{name}.{number}")
    }

    fn read(&mut self, read: ReadId) -> String {
        let read = &self.tables.reads[read];
        let value = self.value(read.value);
        match (read.access, read.changes) {
            (Access::Own, _) => value,
            (Access::Borrow, _) => format!("&{value}"),
            (Access::Mutate, None) => format!("&mut {value}"),
            (Access::Mutate, Some(Changes::InPlace)) => format!("&mut {value} in place"),
            (Access::Mutate, Some(Changes::Snapshot)) => format!("&mut {value} as snapshot"),
        }
    }

    fn values(&mut self, values: &[ValueId]) -> String {
        self.list(values, |this, value| this.value(*value))
    }

    fn reads(&mut self, reads: &[ReadId]) -> String {
        self.list(reads, |this, read| this.read(*read))
    }

    fn list<T>(&mut self, entries: &[T], print: impl Fn(&mut Self, &T) -> String) -> String {
        let printed: Vec<_> = entries.iter().map(|entry| print(self, entry)).collect();
        printed.join(", ")
    }
}

fn flag(is_set: bool, text: &'static str) -> &'static str {
    if is_set { text } else { "" }
}
