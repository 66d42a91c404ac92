//! Turns items into words, and those into hashes. Each word here is part of a stored format.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::rc::Rc;

use computon_core::UnitKind;
use proc_macro2::{Delimiter, TokenStream, TokenTree};

use super::{Number, Shape};
use crate::Checked;
use crate::syntax::{
    Access, Changes, Code, Duration, Expr, ExprKind, Item, ItemKind, Pattern, Policies, Port,
    Position, Renaming, Signature, Test, Use, WordId,
};

/// 64-bit FNV-1a, since the standard library's hashers may change.
#[derive(Clone, Copy)]
struct Fnv(u64);

impl Fnv {
    const START: Self = Self(0xcbf2_9ce4_8422_2325);

    fn add(&mut self, word: &str) {
        for byte in word.bytes().chain([0xff]) {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    }
}

#[derive(Clone, Copy)]
struct Hashes {
    shape: Fnv,
    stamp: Fnv,
    /// The shape of the current item alone.
    item: Fnv,
}

pub fn shape<'a>(
    checked: &'a Checked,
    root: &'a Item,
    shared: &mut dyn FnMut(&'a Item) -> Option<u64>,
) -> Shape<'a> {
    let items = &checked.block.items;
    let mut workflows = checked.workflows.iter();
    let workflow = workflows.find(|it| items[it.item].name.serial == root.name.serial);
    let plan = workflow.and_then(|workflow| workflow.plan.as_ref());
    let values = plan.iter().flat_map(|plan| &plan.tables.values.0);
    let mut hasher = Hasher {
        hashes: Hashes {
            shape: Fnv::START,
            stamp: Fnv::START,
            item: Fnv::START,
        },
        unseen: items.iter().map(|it| (it.name.word.id, it)).collect(),
        used: vec![root],
        values: values.map(|value| value.name.id).collect(),
        numbers: Vec::new(),
    };
    let mut items = Vec::new();
    while let Some(&item) = hasher.used.get(items.len()) {
        hasher.hashes.item = Fnv::START;
        match &item.import {
            None => hasher.item(item, &item.attributes.policies),
            // The hash of a shared step covers its undo step.
            Some(import) if import.undoes.is_some() => {
                hasher.inherited(&item.attributes.policies);
            }
            Some(import) => {
                let written = import.written.as_deref();
                hasher.item(item, written.unwrap_or(&item.attributes.policies));
                hasher.inherited(&item.attributes.policies);
                hasher.each("use", shared(item), Hasher::word);
                if item.is_durable_import() {
                    hasher.numbers.push(Number::Part(item));
                }
            }
        }
        items.push((item, hasher.hashes.item.0));
    }
    // A child counts its numbers from 0, so it gets a list of its own too.
    let with_children = workflow.and_then(|workflow| workflow.with_children.as_ref());
    let calls = with_children
        .map(crate::children::calls)
        .unwrap_or_default();
    let children: HashSet<_> = calls
        .iter()
        .filter(|call| call.child.is_some())
        .map(|call| checked.block.items[call.item].name.serial)
        .collect();
    let used = items.iter().map(|(item, _)| *item);
    let children = used.filter(|item| children.contains(&item.name.serial));
    hasher.numbers.extend(children.map(Number::Part));
    // What is written on a `use` has been met twice.
    let mut seen = HashSet::new();
    hasher.numbers.retain(|number| seen.insert(number.serial()));
    Shape {
        hash: hasher.hashes.shape.0,
        stamp: hasher.hashes.stamp.0,
        items,
        numbers: hasher.numbers,
    }
}

struct Hasher<'a> {
    hashes: Hashes,
    unseen: HashMap<WordId, &'a Item>,
    /// In the order of first use, so that the order of the block's items doesn't matter.
    used: Vec<&'a Item>,
    /// The words that are known to stand for values.
    values: HashSet<WordId>,
    numbers: Vec<Number<'a>>,
}

impl<'a> Hasher<'a> {
    fn word(&mut self, word: impl Display) {
        let word = word.to_string();
        self.hashes.shape.add(&word);
        self.hashes.stamp.add(&word);
        self.hashes.item.add(&word);
    }

    /// Finds the numbers and the undo step in attributes that come from another block. They add no
    /// words, since the command line doesn't see them here.
    fn inherited(&mut self, policies: &'a Policies) {
        let before = self.hashes;
        self.policies(policies);
        self.hashes = before;
    }

    /// What an attribute is set to. Unless that depends on the run, it counts only for the stamp.
    fn number(&mut self, number: Number<'a>) {
        let before = self.hashes;
        let code = match number {
            Number::Count(code) | Number::Factor(code) => {
                self.tokens(super::words::stored(code.written.clone()));
                code
            }
            Number::Duration(duration) => {
                self.duration(duration);
                &duration.code
            }
            Number::Part(_) => return,
        };
        if self.is_constant(code) {
            self.hashes.shape = before.shape;
            self.hashes.item = before.item;
            self.numbers.push(number);
        }
    }

    /// Whether some Rust can be evaluated before a run starts: it names only constants and
    /// functions.
    fn is_constant(&self, code: &Code) -> bool {
        let names_no_value = code.names.iter().all(|(name, usage)| {
            let is_capital = name.word.text.starts_with(char::is_uppercase);
            (is_capital || usage.position == Position::Called)
                && !self.values.contains(&name.word.id)
        });
        names_no_value && code.context.is_none() && !code.awaits
    }

    /// An empty list or `None` adds nothing, so a later release can add an option and keep old
    /// hashes.
    fn each<T>(
        &mut self,
        label: &str,
        entries: impl IntoIterator<Item = T>,
        mut add: impl FnMut(&mut Self, T),
    ) {
        for entry in entries {
            self.word(label);
            add(self, entry);
            self.word(";");
        }
    }

    fn flag(&mut self, label: &str, is_set: bool) {
        self.each(label, is_set.then_some(()), |_, ()| {});
    }

    fn item(&mut self, item: &'a Item, policies: &'a Policies) {
        self.word(&item.name);
        self.flag("signal", item.is_signal());
        self.each("signature", &item.signature, Self::signature);
        self.policies(policies);
        if let ItemKind::Workflow(body) = &item.kind {
            self.expression(body);
        }
    }

    fn signature(&mut self, signature: &Signature) {
        self.each("in", &signature.inputs, Self::port);
        self.each("out", &signature.outputs, Self::port);
        self.each("error", &signature.error, Self::ty);
    }

    fn port(&mut self, port: &Port) {
        self.values.insert(port.name.word.id);
        self.word(&port.name);
        self.flag("mut", port.access == Access::Mutate);
        self.ty(&port.colour.text);
    }

    fn ty(&mut self, ty: impl Display) {
        self.word(ty.to_string().replace(' ', ""));
    }

    fn policies(&mut self, policies: &'a Policies) {
        let Policies {
            retry,
            timeout,
            undo,
            concurrent,
            sequential,
            blocking: _,
            changes,
            uncancellable,
            commit,
            compute: _,
            child,
            renew,
        } = policies;
        self.each("retry", retry, |this, retry| {
            let backoff = retry.backoff.as_ref().map(Number::Duration);
            let max_backoff = retry.max_backoff.as_ref().map(Number::Duration);
            let factor = retry.factor.as_deref().map(Number::Factor);
            this.number(Number::Count(&retry.attempts));
            this.each("backoff", backoff, Self::number);
            this.each("max_backoff", max_backoff, Self::number);
            this.flag("jitter", retry.jitter);
            this.each("when", &retry.when, Self::code);
            this.each("factor", factor, Self::number);
        });
        let timeout = timeout.as_deref().map(Number::Duration);
        self.each("timeout", timeout, Self::number);
        self.each("undo", undo, |this, undo| {
            this.operand(&undo.step);
            this.flag("if_started", undo.if_started);
        });
        let concurrent = concurrent.as_deref().map(Number::Count);
        self.each("concurrent", concurrent, Self::number);
        self.flag("sequential", *sequential);
        // `#[snapshot]` is left out: it says what holds anyway, so adding it strands no open run.
        self.flag("in_place", *changes == Some(Changes::InPlace));
        self.flag("uncancellable", uncancellable.is_some());
        self.flag("commit", commit.is_some());
        self.flag("child", child.is_some());
        self.flag("renew", renew.is_some());
    }

    fn operand(&mut self, operand: &Use) {
        self.word(&operand.name);
        self.used.extend(self.unseen.remove(&operand.name.word.id));
        let renaming = |this: &mut Self, renaming: &Renaming| {
            this.each("port", &renaming.names, |this, name| {
                this.each("as", name, Self::word)
            });
        };
        self.each("inputs", &operand.inputs, |this, arguments| {
            this.each("port", &arguments.list, |this, argument| {
                this.each("named", &argument.port, Self::word);
                match &argument.code {
                    Some(code) if argument.is_computed => this.each("is", [code], Self::code),
                    _ => this.each("as", &argument.name, Self::word),
                }
            });
        });
        self.each("outputs", &operand.outputs, renaming);
    }

    /// Each form adds its name and what it holds besides operands.
    fn expression(&mut self, expression: &'a Expr) {
        match &expression.kind {
            ExprKind::Broken | ExprKind::Empty => self.word("{}"),
            ExprKind::Use(operand) => self.operand(operand),
            ExprKind::Let(written) => {
                self.each("let", [&written.value], Self::code);
                self.each("name", &written.name, Self::word);
                self.each("type", written.colour.as_ref().map(|it| &it.text), Self::ty);
            }
            ExprKind::Assign(written) => {
                self.each("assign", [&written.code], Self::code);
                self.each("name", [&written.name], Self::word);
            }
            ExprKind::Gate(UnitKind::Fork) => self.word("fork"),
            ExprKind::Gate(UnitKind::Join) => self.word("join"),
            ExprKind::Gate(_) => self.word("glue"),
            ExprKind::Chain(_, operators) => operators
                .iter()
                .for_each(|(operator, _)| self.word(operator.spelling())),
            ExprKind::Iteration {
                is_tail, condition, ..
            } => {
                self.word(if *is_tail { "tail" } else { "head" });
                self.each("while", condition, Self::code);
            }
            ExprKind::SyncIn(_) => self.word("sync_in"),
            ExprKind::SyncOut(_) => self.word("sync_out"),
            ExprKind::Merge(_) => self.word("merge"),
            ExprKind::Net(lines) => self.each("net", lines, |this, line| {
                this.each("in", &line.ins, Self::word);
                this.each("out", &line.outs, Self::word);
                this.each("if", &line.guard, Self::code);
            }),
            ExprKind::If { arms, .. } => self.each("if", arms.iter().map(|arm| &arm.0), Self::code),
            ExprKind::Match { subject, arms } => {
                self.each("match", [&subject.code], Self::code);
                self.each("arm", arms, |this, arm| {
                    this.pattern(&arm.pattern);
                    this.each("if", &arm.guard, Self::code);
                });
            }
            ExprKind::Loop { before, after, .. } => {
                self.word("loop");
                self.each("before", before, |this, test| match test {
                    Test::Condition(code) => this.code(code),
                    Test::Let(pattern, subject, guard) => {
                        this.pattern(pattern);
                        this.each("=", [&subject.code].into_iter().chain(guard), Self::code);
                    }
                });
                self.each("after", after, Self::code);
            }
            ExprKind::For {
                pattern,
                subject,
                results,
                ..
            } => {
                self.each("for", [&**pattern], Self::pattern);
                self.code(&subject.code);
                self.each("->", results, Self::word);
            }
            ExprKind::Jump(jump) => self.word(jump.spelling()),
            ExprKind::ReturnErr(error) => self.each("return Err", [error], Self::code),
            ExprKind::Throw { error, .. } => self.each("throw", [error], Self::code),
            ExprKind::Try { catches, .. } => {
                self.word("try");
                self.each("catch", catches, |this, catch| {
                    this.each("pattern", &catch.filter, |this, filter| {
                        this.pattern(&filter.pattern);
                        this.each("if", &filter.guard, Self::code);
                    });
                    this.each("name", &catch.name, Self::word);
                    this.each(
                        "type",
                        catch.error.as_ref().map(|colour| &colour.text),
                        Self::ty,
                    );
                });
            }
            ExprKind::Race(_) => self.word("race"),
            ExprKind::Sleep(length) => self.each("sleep", [&**length], Self::duration),
            ExprKind::Attributed(policies, _) => self.policies(policies),
        }
        self.each("label", &expression.label, Self::word);
        self.each("operand", expression.parts(), Self::expression);
    }

    fn duration(&mut self, duration: &Duration) {
        match duration.literal {
            Some(length) => self.word(length.as_nanos()),
            None => self.code(&duration.code),
        }
    }

    fn pattern(&mut self, pattern: &Pattern) {
        self.tokens(pattern.tokens.clone());
    }

    fn code(&mut self, code: &Rc<Code>) {
        self.tokens(super::words::stored(code.written.clone()));
    }

    fn tokens(&mut self, tokens: TokenStream) {
        for token in tokens {
            match token {
                TokenTree::Group(group) => {
                    self.group(group.delimiter(), |this| this.tokens(group.stream()))
                }
                token => self.word(token),
            }
        }
    }

    fn group(&mut self, delimiter: Delimiter, inside: impl Fn(&mut Self)) {
        let label = match delimiter {
            Delimiter::Parenthesis | Delimiter::None => "(",
            Delimiter::Brace => "{",
            Delimiter::Bracket => "[",
        };
        self.each(label, [()], |this, ()| inside(this));
    }
}
