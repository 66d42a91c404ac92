//! `if` and `match`.

use std::rc::Rc;

use super::Walker;
use super::labels::Meeting;
use super::scope::State;
use super::values::Reader;
use crate::colour::Owned;
use crate::plan::{Branch, JumpStyle, Kind, LabelId, Node, Subject, Test, ValueId, View};
use crate::syntax::{self, Access, Arm, Expr, Name, Pattern};
use crate::{Code, Loc};
use computon_core::GroupKind;

const ARMS: Meeting = Meeting {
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

impl<'a> Walker<'a> {
    pub(super) fn condition_site(&mut self, condition: &syntax::Code) -> u32 {
        self.site(condition.serial, || condition.text.clone())
    }

    pub(super) fn if_form(
        &mut self,
        whole: &'a Expr,
        arms: &'a [(Rc<syntax::Code>, Expr)],
        otherwise: Option<&'a Expr>,
    ) -> Node {
        let label = self.open_label();
        let mut ways = Vec::new();
        for (condition, body) in arms {
            let test = Test::If(
                self.inline(condition, true, State::Read),
                self.condition_site(condition),
            );
            ways.push((test, self.arm(Some(body), label, whole.at)));
        }
        ways.push((Test::Else, self.arm(otherwise, label, whole.at)));
        let node = self.branch(whole, "if", None, ways);
        let node = self.block(label, node, ARMS);
        self.group(whole, GroupKind::Conditional, "if", node)
    }

    /// Walks an arm up to its jump to `label`, and comes back to where it started.
    fn arm(&mut self, body: Option<&'a Expr>, label: LabelId, at: Loc) -> Node {
        let mark = self.scope.mark();
        let body = body.map_or_else(
            || Node::nothing(at),
            |body| self.walk_single(body, Code::BranchMismatch),
        );
        let arm = self.then_jump(body, label, JumpStyle::Plumbing);
        self.scope.undo(mark);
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
        Node::new(Kind::Branch(branch.into()), whole.keyword, 1, 0)
    }

    pub(super) fn match_form(
        &mut self,
        whole: &'a Expr,
        subject: &'a syntax::Subject,
        arms: &'a [Arm],
    ) -> Node {
        let binds = arms.iter().any(|arm| !arm.pattern.bindings.is_empty());
        let is_text = arms.iter().any(|arm| arm.pattern.is_text);
        let matched = self.matched(subject, "`match`", binds, is_text);
        let (mark, label) = (self.scope.mark(), self.open_label());
        let mut ways = Vec::new();
        for arm in arms {
            let test = self.pattern_test(&arm.pattern, arm.guard.as_ref(), &matched);
            ways.push((test, self.arm(Some(&arm.body), label, whole.at)));
            self.scope.undo(mark);
        }
        let node = self.branch(whole, "match", Some(matched.subject), ways);
        let node = self.block(label, node, ARMS);
        self.group(
            whole,
            GroupKind::Conditional,
            format!("match {}", subject.code.text),
            node,
        )
    }

    pub(super) fn pattern_test(
        &mut self,
        pattern: &Rc<Pattern>,
        guard: Option<&Rc<syntax::Code>>,
        matched: &Matched,
    ) -> Test {
        let binds = self.bind_pattern(pattern, matched);
        let guard = guard.map(|guard| {
            (
                self.inline(guard, true, State::Read),
                self.condition_site(guard),
            )
        });
        Test::Pattern {
            pattern: pattern.clone(),
            binds,
            guard,
        }
    }

    /// Reads the subject of a form. Unless it `binds` a name, it only looks at it.
    pub(super) fn matched(
        &mut self,
        subject: &'a syntax::Subject,
        title: &str,
        binds: bool,
        must_borrow: bool,
    ) -> Matched {
        let matched = self.read_subject(subject, title, binds, must_borrow);
        // The head of a `for` runs only once.
        if title == "`for`" {
            self.enter_rounds();
        }
        matched
    }

    fn read_subject(
        &mut self,
        subject: &'a syntax::Subject,
        title: &str,
        binds: bool,
        must_borrow: bool,
    ) -> Matched {
        self.has_forms = true;
        let is_value = |name: &&Name| {
            self.scope.find(&name.word).is_some() || !name.word.text.starts_with(char::is_uppercase)
        };
        // A slice pattern needs the slice that was declared, where the caller may have a `Vec`.
        let is_slice = |name: &&Name| {
            let is_input = self
                .scope
                .find(&name.word)
                .is_some_and(|binding| self.scope.is_input(binding));
            let port = self
                .borrowed_input(&name.word)
                .filter(|port| port.access == Access::Borrow);
            is_input
                && title != "`for`"
                && port.is_some_and(|port| matches!(port.colour.owned, Owned::Vec(_)))
        };
        let is_slice = subject.name.as_ref().filter(is_slice).is_some();
        let Some(name) = subject
            .name
            .as_ref()
            .filter(|name| !is_slice && is_value(name))
        else {
            let mut code = self.inline(&subject.code, true, State::Read);
            let is_moved = |length| length < subject.code.pieces.len() || title == "`for`";
            if let Some(Some((read, view))) = code.reads.first_mut()
                && subject.code.moved_place().is_some_and(is_moved)
            {
                match view {
                    View::Value(_) => self.tables.reads[*read].access = Access::Own,
                    View::Borrow => *view = View::Part,
                    View::Number | View::Part | View::Unsized(_) => {}
                }
            }
            let reads = code.reads().map(|read| &self.tables.reads[read]);
            let lenders = reads
                .filter(|read| read.access == Access::Borrow && subject.code.may_borrow())
                .map(|read| read.value)
                .collect();
            return Matched {
                subject: Subject::Code(code),
                is_borrowed: subject.is_borrowed || is_slice,
                lenders,
            };
        };
        let read = self.read(Reader {
            name,
            port: None,
            access: Access::Own,
            at: name.into(),
            title,
        });
        let value = self.tables.reads[read].value;
        self.note_name(name, value, false);
        // As in Rust, taking a reference apart gives references. Not every `&T` can be iterated, though.
        let found = &self.tables.values[value];
        let is_input = self
            .scope
            .find(&name.word)
            .is_some_and(|it| self.scope.is_input(it));
        let hides_input = found.is_matched && !is_input;
        let is_lent =
            found.is_reference || (!hides_input && self.borrowed_input(&name.word).is_some());
        let is_lent = is_lent
            && (title != "`for`" || found.colour.as_ref().is_some_and(|it| it.head() == "Vec"));
        let is_borrowed = subject.is_borrowed || must_borrow || is_lent;
        if is_borrowed || !binds {
            self.tables.reads[read].access = Access::Borrow;
        }
        let subject = if binds || must_borrow {
            Subject::Value(read)
        } else {
            Subject::Place(read)
        };
        Matched {
            subject,
            is_borrowed,
            lenders: Vec::from_iter(is_borrowed.then_some(value)),
        }
    }

    pub(super) fn bind_pattern(&mut self, pattern: &Pattern, matched: &Matched) -> Vec<ValueId> {
        let bind = |binding: &syntax::Binding| {
            let value = self.value(&binding.name.word, (&binding.name).into(), None);
            self.tables.values[value].is_reference =
                binding.is_reference.unwrap_or(matched.is_borrowed);
            self.tables.values[value].is_matched = true;
            self.tables.values[value]
                .lenders
                .clone_from(&matched.lenders);
            self.bind_local(&binding.name, value);
            if let (Subject::Value(whole), 0) = (&matched.subject, self.instance) {
                self.audit.parts.insert(value, *whole);
            }
            value
        };
        pattern.bindings.iter().map(bind).collect()
    }

    /// Binds a pattern's name or `err`. It hides a value of its name rather than replacing it.
    pub(super) fn bind_local(&mut self, name: &Name, value: ValueId) {
        let binding = self.scope.bind_local(&name.word, value, name.into());
        self.scope.bindings[binding].writer = Some(name.serial);
        self.note_name(name, value, true);
    }
}
