//! The hash that tells one shape of a workflow from another.
//!
//! Open runs hold it, so it must stay the same from release to release. It is therefore taken from
//! what the user wrote, not from the plan, and each word here is part of a stored format.

use std::collections::HashMap;
use std::fmt::Display;
use std::rc::Rc;

use computon_core::UnitKind;
use computon_lang::syntax::{
    Access, Block, Code, Duration, Expr, ExprKind, Item, ItemKind, Pattern, Policies, Port,
    Renaming, Signature, Test, Use, WordId,
};
use proc_macro2::{Delimiter, TokenStream, TokenTree};

#[derive(Default)]
pub struct Shape<'a> {
    pub hash: u64,
    /// The steps and extern workflows that it can run.
    pub steps: Vec<&'a Item>,
}

impl<'a> Shape<'a> {
    pub fn of(block: &'a Block, workflow: &'a Item) -> Self {
        let unseen = block
            .items
            .iter()
            .map(|item| (item.name.word.id, item))
            .collect();
        let mut hasher = Hasher {
            hash: 0xcbf2_9ce4_8422_2325,
            unseen,
            used: vec![workflow],
        };
        let mut next = 0;
        while let Some(&item) = hasher.used.get(next) {
            hasher.item(item);
            next += 1;
        }
        hasher
            .used
            .retain(|item| !matches!(item.kind, ItemKind::Workflow(_)));
        Self {
            hash: hasher.hash,
            steps: hasher.used,
        }
    }
}

struct Hasher<'a> {
    hash: u64,
    unseen: HashMap<WordId, &'a Item>,
    /// In the order of first use, so that the order of the block's items doesn't matter.
    used: Vec<&'a Item>,
}

impl Hasher<'_> {
    /// 64-bit FNV-1a, since the standard library's hashers may change.
    fn word(&mut self, word: impl Display) {
        for byte in word.to_string().bytes().chain([0xff]) {
            self.hash = (self.hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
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

    fn item(&mut self, item: &Item) {
        self.word(&item.name);
        self.each("signature", &item.signature, Self::signature);
        self.policies(&item.attributes.policies);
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
        self.word(&port.name);
        self.flag("mut", port.access == Access::Mutate);
        self.ty(&port.colour.text);
    }

    fn ty(&mut self, ty: impl Display) {
        self.word(ty.to_string().replace(' ', ""));
    }

    fn policies(&mut self, policies: &Policies) {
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
        } = policies;
        self.each("retry", retry, |this, retry| {
            this.code(&retry.attempts);
            this.each("backoff", &retry.backoff, Self::duration);
            this.each("max_backoff", &retry.max_backoff, Self::duration);
            this.flag("jitter", retry.jitter);
            this.each("when", &retry.when, Self::code);
            this.each("factor", &retry.factor, Self::code);
        });
        self.each("timeout", timeout.as_deref(), Self::duration);
        self.each("undo", undo, |this, undo| {
            this.operand(&undo.step);
            this.flag("if_started", undo.if_started);
        });
        self.each("concurrent", concurrent, Self::code);
        self.flag("sequential", *sequential);
        // `#[snapshot]` is left out: it says what holds anyway, so adding it strands no open run.
        self.flag(
            "in_place",
            *changes == Some(computon_lang::syntax::Changes::InPlace),
        );
        self.flag("uncancellable", uncancellable.is_some());
        self.flag("commit", commit.is_some());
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
    fn expression(&mut self, expression: &Expr) {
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
