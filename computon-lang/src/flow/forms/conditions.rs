//! `if` and `match`, and the subjects and patterns that loops and `catch` share with them.

use std::rc::Rc;

use super::confluence::Confluence;
use crate::colour::Owned;
use crate::flow::Walker;
use crate::flow::reading::Reader;
use crate::flow::title::Title;
use crate::plan::{Branch, JumpStyle, Kind, LabelId, Node, Subject, Test, ValueId, View};
use crate::syntax::{self, Access, Arm, Expr, Name, Pattern};
use crate::{Code, Diagnostic, Loc};
use computon_core::GroupKind;

const ARMS: Confluence = Confluence {
    place: "some arms of an `if` or `match`",
    help: "to export `{}`, write it in every arm, `else` included, or before the decision",
    is_strict: false,
};

/// What a pattern is matched against.
pub struct Matched {
    pub subject: Subject,
    /// Whether the names of a pattern are references.
    pub is_borrowed: bool,
    pub lenders: Vec<ValueId>,
}

/// What a form does with its subject.
#[derive(Clone, Copy)]
pub struct Inspection {
    keyword: &'static str,
    /// Whether it goes through the subject's items, rather than matching the subject itself.
    iterates: bool,
    /// Whether a pattern binds a name. Otherwise the subject is only looked at.
    binds: bool,
    /// Whether a pattern is a string, so that the subject is borrowed as a `&str`.
    is_text: bool,
}

impl Inspection {
    pub const FOR: Self = Self {
        keyword: "for",
        iterates: true,
        binds: true,
        is_text: false,
    };

    pub fn matching(keyword: &'static str, patterns: &[&Pattern]) -> Self {
        Self {
            keyword,
            iterates: false,
            binds: patterns.iter().any(|it| !it.bindings.is_empty()),
            is_text: patterns.iter().any(|it| it.is_text),
        }
    }
}

impl<'a> Walker<'a> {
    pub(super) fn if_form(
        &mut self,
        whole: &'a Expr,
        written: &'a [(Rc<syntax::Code>, Expr)],
        otherwise: Option<&'a Expr>,
    ) -> Node {
        let done = self.open_label();
        let mut arms = Vec::new();
        for (condition, body) in written {
            let test = self.condition(condition);
            let arm = self.under(Some(condition), |walker| {
                walker.arm(Some(body), done, whole.at)
            });
            arms.push((test, arm));
        }
        arms.push((Test::Else, self.arm(otherwise, done, whole.at)));
        let node = self.branch(whole, "if", None, arms);
        let node = self.block(done, node, ARMS);
        self.group(whole, GroupKind::Conditional, "if", node)
    }

    pub(super) fn match_form(
        &mut self,
        whole: &'a Expr,
        subject: &'a syntax::Subject,
        written: &'a [Arm],
    ) -> Node {
        let patterns: Vec<_> = written.iter().map(|arm| &*arm.pattern).collect();
        let matched = self.subject(subject, Inspection::matching("match", &patterns));
        let mark = self.scope.mark();
        let done = self.open_label();
        let mut arms = Vec::new();
        for arm in written {
            let test = self.pattern_test(&arm.pattern, arm.guard.as_ref(), &matched);
            let body = self.under(arm.guard.as_ref(), |walker| {
                walker.arm(Some(&arm.body), done, whole.at)
            });
            arms.push((test, body));
            self.scope.rewind(mark);
        }
        let node = self.branch(whole, "match", Some(matched.subject), arms);
        let node = self.block(done, node, ARMS);
        let label = format!("match {}", subject.code.text);
        self.group(whole, GroupKind::Conditional, label, node)
    }

    /// Walks what a condition guards. A name from a `let` inside the condition is no value, so a
    /// reader would silently get an outer one where Rust gives it the new one.
    pub(super) fn under(
        &mut self,
        condition: Option<&Rc<syntax::Code>>,
        walk: impl FnOnce(&mut Self) -> Node,
    ) -> Node {
        let start = self.start();
        let node = walk(self);
        let Some(condition) = condition.filter(|it| !it.chained.is_empty()) else {
            return node;
        };
        for reading in self.scope.free_readings(start.readings, start.mark) {
            let name = &reading.word.text;
            // A name without any value has its error already.
            if reading.binding.is_some() && condition.chained.iter().any(|bound| **bound == **name)
            {
                let message = format!(
                    "the `{name}` from a `let` that is not at the start of its condition can't be read here"
                );
                let error = Diagnostic::new(Code::Unsupported, reading.at, message)
                    .related(condition.at, "the condition")
                    .help("start the condition with the `let`, or nest an `if let`");
                self.report.error(error);
            }
        }
        node
    }

    /// Walks an arm up to its jump to `done`, and comes back to where it started.
    fn arm(&mut self, body: Option<&'a Expr>, done: LabelId, at: Loc) -> Node {
        let mark = self.scope.mark();
        let body = match body {
            Some(body) => self.walk_single(body, Code::BranchMismatch),
            None => Node::nothing(at),
        };
        let arm = self.then_jump(body, done, JumpStyle::Plumbing);
        self.scope.rewind(mark);
        arm
    }

    pub(super) fn branch(
        &mut self,
        whole: &Expr,
        keyword: &'static str,
        subject: Option<Subject>,
        arms: Vec<(Test, Node)>,
    ) -> Node {
        let branch = Branch {
            site: self.site(whole.serial, || keyword.to_owned()),
            keyword: Some(keyword),
            subject,
            arms,
        };
        Node::ending(Kind::Branch(branch.into()), whole.keyword)
    }

    pub(super) fn condition(&mut self, code: &Rc<syntax::Code>) -> Test {
        Test::If(self.drawn(code), self.condition_site(code))
    }

    pub(super) fn pattern_test(
        &mut self,
        pattern: &Rc<Pattern>,
        guard: Option<&Rc<syntax::Code>>,
        matched: &Matched,
    ) -> Test {
        Test::Pattern {
            pattern: pattern.clone(),
            binds: self.bind_pattern(pattern, matched),
            guard: guard.map(|guard| (self.drawn(guard), self.condition_site(guard))),
        }
    }

    pub(super) fn bind_pattern(&mut self, pattern: &Pattern, matched: &Matched) -> Vec<ValueId> {
        let mut values = Vec::new();
        for binding in &pattern.bindings {
            let name = &binding.name;
            let id = self.tables.new_value(&name.word, name.into(), None);
            let is_lasting = matched.is_borrowed
                && matches!(matched.subject, Subject::Value(read) if self.tables.values[self.tables.reads[read].value].is_lasting);
            let value = &mut self.tables.values[id];
            value.is_reference = binding.is_reference.unwrap_or(matched.is_borrowed);
            value.is_lasting = is_lasting && value.is_reference;
            value.is_exclusive = matched
                .subject
                .inline()
                .is_some_and(|head| head.code.lends_mutably());
            value.is_matched = true;
            value.lenders.clone_from(&matched.lenders);
            self.bind_local(name, id);
            values.push(id);
        }
        values
    }

    /// Binds a pattern's name or `err`. It hides a value of its name rather than replacing it.
    pub(super) fn bind_local(&mut self, name: &Name, value: ValueId) {
        self.scope.bind_local(name, value);
        self.note_name(name, value, true);
    }

    /// Reads the subject of a form.
    pub(super) fn subject(&mut self, subject: &syntax::Subject, how: Inspection) -> Matched {
        self.findings.has_forms = true;
        let Some(name) = &subject.name else {
            return self.computed_subject(subject, how, subject.is_borrowed);
        };
        let found = self.scope.find(&name.word);
        let is_input = found.is_some_and(|binding| self.scope[binding].is_input());
        if subject.is_stream && self.labels.borrowed_input(&name.word).is_some() {
            // The caller's own stream is polled, and not a copy.
            let code = self.drawn(&subject.code);
            for read in code.reads() {
                self.tables.reads[read].may_change = self.is_changeable(name);
            }
            let lenders = code
                .reads()
                .map(|read| self.tables.reads[read].value)
                .collect();
            return Matched {
                subject: Subject::Code(code),
                is_borrowed: false,
                lenders,
            };
        }
        // A slice pattern needs the slice that was declared, where the caller may have a `Vec`.
        let is_slice = self.labels.borrowed_input(&name.word).is_some_and(|port| {
            port.access == Access::Borrow && matches!(port.colour.owned, Owned::Vec(_))
        });
        if is_input && is_slice && !how.iterates {
            return self.computed_subject(subject, how, true);
        }
        if self.scope.find(&name.word).is_none() && name.word.text.starts_with(char::is_uppercase) {
            // It is a constant.
            return self.computed_subject(subject, how, subject.is_borrowed);
        }
        self.named_subject(name, how, subject.is_borrowed)
    }

    fn computed_subject(
        &mut self,
        subject: &syntax::Subject,
        how: Inspection,
        is_borrowed: bool,
    ) -> Matched {
        let written = &subject.code;
        let mut code = self.drawn(written);
        // `for line in order.lines` takes that part, and `match order.kind` only looks at it.
        let is_moved = written
            .moved_place()
            .is_some_and(|length| how.iterates || length < written.pieces.len());
        if is_moved && let Some(Some((read, view))) = code.reads.first_mut() {
            match view {
                View::Value => self.tables.reads[*read].access = Access::Own,
                View::Borrow => *view = View::Part,
                View::Number | View::Part | View::Unsized(_) => {}
            }
        }
        let mut lenders = Vec::new();
        for read in code.reads().map(|read| &self.tables.reads[read]) {
            if read.access == Access::Borrow && written.may_borrow() {
                lenders.push(read.value);
            }
        }
        Matched {
            subject: Subject::Code(code),
            is_borrowed,
            lenders,
        }
    }

    fn named_subject(&mut self, name: &Name, how: Inspection, has_ampersand: bool) -> Matched {
        let read = self.read(Reader {
            name,
            port: None,
            access: Access::Own,
            at: name.into(),
            title: Title::Keyword(how.keyword),
        });
        let value = self.tables.reads[read].value;
        self.note_name(name, value, false);

        let found = &self.tables.values[value];
        let is_input = self
            .scope
            .find(&name.word)
            .is_some_and(|it| self.scope[it].is_input());
        let hides_input = (found.is_matched || found.is_untyped) && !is_input;
        let is_reference = found.is_reference
            || (!hides_input && self.labels.borrowed_input(&name.word).is_some());
        // As in Rust, taking a reference apart gives references. But not every `&T` can be
        // iterated.
        let is_list = found.colour.as_ref().is_some_and(|it| it.head() == "Vec");
        let is_lent = is_reference && (is_list || !how.iterates);
        let is_borrowed = has_ampersand || how.is_text || is_lent;
        if is_borrowed || !how.binds {
            self.tables.reads[read].access = Access::Borrow;
        }
        // An iterator of the caller's is advanced, and not a clone of it.
        self.tables.reads[read].may_change =
            how.iterates && !is_borrowed && !hides_input && self.is_mutable_input(name);
        let is_taken = how.binds || how.is_text;
        Matched {
            subject: if is_taken {
                Subject::Value(read)
            } else {
                Subject::Place(read)
            },
            is_borrowed,
            lenders: Vec::from_iter(is_borrowed.then_some(value)),
        }
    }
}
