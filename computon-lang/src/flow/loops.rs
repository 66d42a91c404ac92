//! `while`, `do`, `loop` and `for`.

use std::rc::Rc;

use super::Walker;
use super::labels::{Frame, Meeting, Way};
use super::scope::{Binding, BindingId, Mark, Role, State};
use crate::colour::Colour;
use crate::plan::{Edge, EdgeId, For, JumpStyle, Kind, LabelId, Node, Subject, Test, ValueId};
use crate::syntax::{self, Access, Expr, ExprKind, Name, Pattern};
use crate::{Code, Diagnostic, Loc};
use computon_core::GroupKind;

const LOOP: Meeting = Meeting {
    place: "a loop",
    help: "to export `{}`, write it before the loop, so that it is carried round; a `for` can collect it with `-> results`",
    is_strict: false,
};

/// The top of a loop.
pub struct Head {
    pub again: LabelId,
    entry: EdgeId,
    /// The carried names, bound to the parameters of `again`.
    pub bindings: Vec<BindingId>,
}

impl<'a> Walker<'a> {
    pub(super) fn open_loop(&mut self, carried: &[BindingId], at: Loc) -> Head {
        self.has_forms = true;
        let bindings = carried.iter().map(|before| {
            let found = self.scope.bindings[*before].clone();
            let param = self.value(&found.word, found.at, None);
            self.scope.bind(
                &found.word,
                param,
                found.at,
                State::Read,
                Role::StandsFor(*before),
            )
        });
        let bindings: Vec<_> = bindings.collect();
        let again = self.open_label();
        let entry = self.tables.edges.add(Edge {
            label: again,
            args: Vec::new(),
        });
        for (before, binding) in carried.iter().zip(&bindings) {
            let param = self.scope.bindings[*binding].value;
            self.tables.labels[again].params.push(param);
            self.hand_over(
                &Way {
                    edge: entry,
                    at,
                    changes: Vec::new(),
                },
                *before,
                param,
                false,
            );
        }
        Head {
            again,
            entry,
            bindings,
        }
    }

    /// Has each way back to the top hand over the carried values.
    fn carry(&mut self, head: &Head) {
        for way in self.take_ways(head.again) {
            let latest: std::collections::BTreeMap<_, _> = way
                .changes
                .iter()
                .map(|it| (self.scope.bindings[*it].word.id, *it))
                .collect();
            self.work += head.bindings.len();
            for &top in &head.bindings {
                let next = latest
                    .get(&self.scope.bindings[top].word.id)
                    .copied()
                    .unwrap_or(top);
                self.unhide(next, way.at, "the next round");
                self.hand_over(&way, next, self.scope.bindings[top].value, false);
                if self.scope.bindings[next].state != State::Read {
                    self.scope.bindings[top].state = State::Spare;
                }
                self.scope.bindings[top].sources.push(next);
            }
        }
    }

    pub(super) fn close_loop(&mut self, head: Head, body: Node, is_glued: bool) -> Node {
        self.carry(&head);
        body.wrap(|body| Kind::Loop {
            entry: head.entry,
            body,
            is_glued,
        })
    }

    /// The values that exist here and that the body may write, less the names of a pattern.
    fn carried(&self, body: &'a Expr, pattern: Option<&Pattern>) -> Vec<BindingId> {
        let written = self
            .written_in(body)
            .into_iter()
            .filter(|name| !binds(pattern, name));
        written
            .filter_map(|name| self.scope.find_value(&name.word))
            .collect()
    }

    /// The words of a pattern that already have a value.
    fn shadowed(&self, pattern: Option<&Pattern>) -> Vec<usize> {
        let words = pattern
            .into_iter()
            .flat_map(|pattern| &pattern.bindings)
            .map(|binding| &binding.name.word);
        words
            .filter(|word| self.scope.find_value(word).is_some())
            .map(|word| word.id)
            .collect()
    }

    /// Notes the names written in the body that no way out has, so that reading one later says why not.
    fn leave_loop(&mut self, done: LabelId, inner: Vec<BindingId>) -> bool {
        let is_left = self.close(done, LOOP);
        self.hide_lost(inner, LOOP.place, LOOP.help);
        is_left
    }

    pub(super) fn loop_form(
        &mut self,
        whole: &'a Expr,
        before: Option<&'a syntax::Test>,
        body: &'a Expr,
        after: Option<&Rc<syntax::Code>>,
    ) -> Node {
        let (start, at, done) = (self.start(), whole.at, self.open_label());
        let pattern = if let Some(syntax::Test::Let(pattern, ..)) = before {
            Some(&**pattern)
        } else {
            None
        };

        let head = self.open_loop(&self.carried(body, pattern), at);
        let top = self.scope.mark();
        let failures = self.failure_count();
        let mut inner = Vec::new();
        let mut round = |walker: &mut Self, next: LabelId| {
            walker.jumps.frames.push(Frame::Loop { again: next, done });
            let body = walker.walk_single(body, Code::LoopMismatch);
            walker.jumps.frames.pop();
            inner = walker.scope.changes(top);
            walker.then_jump(body, next, JumpStyle::Plumbing)
        };
        let (mut node, label) = match (before, after) {
            (Some(test), _) => {
                let (subject, test, label) = self.loop_test(test);
                let arm = round(self, head.again);
                self.scope.undo(top);
                let other = if subject.is_some() {
                    wildcard(at)
                } else {
                    Test::Else
                };
                let arms = vec![
                    (test, arm),
                    (other, self.jump_to(done, JumpStyle::Plumbing, at)),
                ];
                (
                    self.branch(whole, "while", subject, arms),
                    format!("while {label}"),
                )
            }
            (None, Some(condition)) => {
                let tested = self.open_label();
                let body = round(self, tested);
                let body = self.block(tested, body, LOOP);
                let node = self.then(body, |walker, _| {
                    walker.final_test(whole, condition, &head, done)
                });
                (node, format!("do … while {}", condition.text))
            }
            (None, None) => (round(self, head.again), "loop".to_owned()),
        };
        let is_endless = self.ways(done).is_empty() && !self.has_escaped(start);
        if is_endless {
            let abandon = Kind::Abandon {
                resume: done,
                can_fail: self.failure_count() > failures,
            };
            node = Node::sequence(vec![Node::simple(abandon, whole.keyword), node], at);
        }
        let node = Node {
            at: whole.keyword,
            ..self.close_loop(head, node, false)
        };

        let outs = usize::from(self.leave_loop(done, inner) || is_endless);
        self.group(
            whole,
            GroupKind::Loop,
            label,
            Node {
                outs,
                ..node.wrap(|body| Kind::Block(done, body))
            },
        )
    }

    fn loop_test(&mut self, test: &'a syntax::Test) -> (Option<Subject>, Test, String) {
        match test {
            syntax::Test::Condition(code) => (
                None,
                Test::If(
                    self.inline(code, true, State::Read),
                    self.condition_site(code),
                ),
                code.text.clone(),
            ),
            syntax::Test::Let(pattern, subject, guard) => {
                let matched = self.matched(
                    subject,
                    "`while let`",
                    !pattern.bindings.is_empty(),
                    pattern.is_text,
                );
                let test = self.pattern_test(pattern, guard.as_ref(), &matched);
                (
                    Some(matched.subject),
                    test,
                    format!("let {} = {}", pattern.text, subject.code.text),
                )
            }
        }
    }

    /// The test at the end of a `do`. It leaves a carried value as unread as `while` does.
    fn final_test(
        &mut self,
        whole: &Expr,
        condition: &Rc<syntax::Code>,
        head: &Head,
        done: LabelId,
    ) -> Node {
        let latest = head
            .bindings
            .iter()
            .filter_map(|top| self.scope.find(&self.scope.bindings[*top].word));
        let unread = self.unread(&latest.collect::<Vec<_>>());
        let test = Test::If(
            self.inline(condition, true, State::Read),
            self.condition_site(condition),
        );
        for binding in unread {
            self.scope.bindings[binding].state = State::Spare;
        }
        let [again, out] =
            [head.again, done].map(|label| self.jump_to(label, JumpStyle::Plumbing, whole.at));
        self.branch(whole, "while", None, vec![(test, again), (Test::Else, out)])
    }

    pub(super) fn for_form(&mut self, whole: &'a Expr, limit: Option<&Rc<syntax::Code>>) -> Node {
        let ExprKind::For {
            pattern,
            subject,
            body,
            results,
        } = &whole.kind
        else {
            return self.walk(whole);
        };
        let (at, limit) = (whole.at, limit.map(|limit| self.aside(limit)));
        let matched = self.matched(subject, "`for`", true, false);
        let (start, done, shadowed) = (
            self.start(),
            self.open_label(),
            self.shadowed(Some(pattern)),
        );
        let carried = if limit.is_some() {
            Vec::new()
        } else {
            self.carried(body, Some(pattern))
        };
        let head = self.open_loop(&carried, at);
        let (top, exit) = (self.scope.mark(), self.edge(done, at));
        let binds = self.bind_pattern(pattern, &matched);
        let round = self.scope.mark();
        if let (Subject::Value(list), [item]) = (&matched.subject, &binds[..]) {
            self.inputs
                .lists
                .push((self.tables.reads[*list].value, *item));
        }

        self.jumps.frames.push(Frame::Loop {
            again: head.again,
            done,
        });
        let mut parts = vec![self.walk_single(body, Code::LoopMismatch)];
        if limit.is_some() {
            self.forbid_escapes(start, "an item of a concurrent `for`", true);
        }
        self.jumps.frames.pop();
        let (inner, ends) = (self.scope.changes(top), parts[0].outs > 0);
        let list = results
            .as_ref()
            .map(|name| self.value(&name.word, name.into(), None));
        let mut left = self.unread(&self.scope.changes(round));
        let at_end = left.clone();
        if let (Some(name), Some(list), true) = (results, list, ends) {
            parts.extend(self.collect(name, list, &mut left, &head, round));
        }
        if limit.is_some() {
            self.forbid_carrying(&left, top, &shadowed);
            self.forbid_carrying_on_continue(head.again, &at_end);
        }
        let body = self.then_jump(
            Node::sequence(parts, body.at),
            head.again,
            JumpStyle::Plumbing,
        );
        self.carry(&head);

        self.leave_loop(done, inner);
        if let (Some(name), Some(list)) = (results, list) {
            self.write(name, list, name.into());
            self.note_name(name, list, true);
            self.expect_reader(name, list, Some(name));
        }

        let (site, entry, is_sequential) = (
            self.site(whole.serial, || "for".to_owned()),
            head.entry,
            self.is_sequential,
        );
        let label = format!("for {} in {}", pattern.text, subject.code.text);
        let (subject, pattern) = (matched.subject, pattern.clone());
        let each = For {
            site,
            subject,
            pattern,
            binds,
            limit,
            is_sequential,
            entry,
            exit,
            body,
            results: list,
        };
        self.group(
            whole,
            GroupKind::Loop,
            label,
            Node::simple(Kind::For(each.into()), whole.keyword),
        )
    }

    /// Takes the body's one output out of `left`, and adds it to the results.
    fn collect(
        &mut self,
        name: &Name,
        results: ValueId,
        left: &mut Vec<BindingId>,
        head: &Head,
        top: Mark,
    ) -> Option<Node> {
        let word = |binding: &BindingId| &self.scope.bindings[*binding].word;
        let header = |binding: &BindingId| {
            head.bindings
                .iter()
                .copied()
                .find(|top| word(top) == word(binding))
        };
        let mut outputs = left.clone();
        if outputs.is_empty() {
            outputs = self.scope.changes(top);
            outputs.retain(|binding| self.scope.bindings[*binding].state == State::Spare);
        }
        // Values that are dropped on purpose or carried count only if there is nothing else.
        for is_aside in [
            &(|it: &BindingId| word(it).text.starts_with('_')) as &dyn Fn(&BindingId) -> bool,
            &|it| header(it).is_some(),
        ] {
            if !outputs.iter().all(is_aside) {
                outputs.retain(|binding| !is_aside(binding));
            }
        }
        let [only] = outputs[..] else {
            let (code, help) = match outputs.is_empty() {
                true => (
                    Code::MissingOutput,
                    "end the body with a step that writes a value, or drop the `->`",
                ),
                false => (
                    Code::AmbiguousWiring,
                    "have one step return them together, or start the others' names with `_`",
                ),
            };
            let message = format!(
                "`-> {name}` collects the body's one output, but the body leaves {}",
                self.names(&outputs)
            );
            self.doubt(Diagnostic::new(code, name, message).help(help));
            self.is_unsure = true;
            return None;
        };
        left.retain(|binding| *binding != only);
        if let Some(top) = header(&only) {
            self.scope.set(word(&only).id, Some(top));
        }
        let value = self.scope.bindings[only].value;
        self.tables.values[results].colour = self.tables.values[value]
            .colour
            .as_ref()
            .map(|item| Rc::new(Colour::list_of(item)));
        let item = self.read_value(value, Access::Own, name.into());
        Some(Node::simple(Kind::Collect { item, results }, name.into()))
    }

    /// Reports a value from before a concurrent `for` that its items would each overwrite.
    fn forbid_carrying(&mut self, left: &[BindingId], top: Mark, shadowed: &[usize]) {
        self.scope.undo(top);
        for found in left
            .iter()
            .map(|binding| self.scope.bindings[*binding].clone())
            .collect::<Vec<_>>()
        {
            if self.scope.find_value(&found.word).is_some() && !shadowed.contains(&found.word.id) {
                self.error(carried_by_items(&found));
            }
        }
    }

    /// The same for the items that end in `continue`. Whether a value on such a way is lost is only
    /// known later, since the rest of the body may read it.
    fn forbid_carrying_on_continue(&mut self, again: LabelId, at_end: &[BindingId]) {
        let ways = self.ways(again).iter();
        let written: Vec<_> = ways.flat_map(|way| way.changes.clone()).collect();
        for binding in self.unread(&written) {
            let found = &self.scope.bindings[binding];
            let is_dropped = found.word.text.starts_with('_');
            if !is_dropped
                && !at_end.contains(&binding)
                && self.scope.find_value(&found.word).is_some()
            {
                self.audit
                    .conflicts
                    .push((found.value, carried_by_items(found)));
            }
        }
    }
}

fn carried_by_items(written: &Binding) -> Diagnostic {
    let message = format!(
        "the items of a concurrent `for` run side by side, and each writes `{}`",
        written.word
    );
    let help = "no value is carried: collect them with `-> results`, or drop `#[concurrent]`";
    Diagnostic::new(Code::WriteConflict, written.at, message).help(help)
}

fn binds(pattern: Option<&Pattern>, name: &Name) -> bool {
    pattern.is_some_and(|pattern| {
        pattern
            .bindings
            .iter()
            .any(|binding| binding.name.word == name.word)
    })
}

fn wildcard(at: Loc) -> Test {
    Test::Pattern {
        pattern: Pattern::wildcard(at),
        binds: Vec::new(),
        guard: None,
    }
}
