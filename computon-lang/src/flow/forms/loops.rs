//! `while`, `do` and `loop`, and what all loops share.
//!
//! The top of a loop is a label. Its parameters have to exist before the body is walked, so there
//! is one for each name that the body *may* write. Those that nothing needs are removed later.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::conditions::Inspection;
use super::confluence::Confluence;
use crate::flow::Walker;
use crate::flow::labels::{Frame, Way};
use crate::flow::scope::{BindingId, Mark, Role, State};
use crate::flow::title::Title;
use crate::plan::{EdgeId, JumpStyle, Kind, LabelId, Node, Test};
use crate::syntax::{self, Expr, Pattern};
use crate::{Code, Loc};
use computon_core::GroupKind;

const LOOP: Confluence = Confluence {
    place: "a loop",
    help: "to export `{}`, write it before the loop, so that it is carried round; a `for` can \
        collect it with `-> results`",
    is_strict: false,
};

/// The top of a loop.
pub struct Top {
    pub again: LabelId,
    pub entry: EdgeId,
    /// The carried names, bound to the parameters of `again`.
    pub carried: Vec<BindingId>,
    pub mark: Mark,
}

/// A loop whose body is being walked.
struct Rounds<'a> {
    whole: &'a Expr,
    body: &'a Expr,
    top: Top,
    done: LabelId,
    /// What the body has written at its end.
    written: Vec<BindingId>,
}

impl<'a> Walker<'a> {
    pub(super) fn open_loop(&mut self, before: &[BindingId], at: Loc) -> Top {
        self.findings.has_forms = true;
        let mut carried = Vec::new();
        for &binding in before {
            let found = self.scope[binding].clone();
            let param = self.tables.new_value(&found.word, found.at, None);
            let role = Role::StandsFor(binding);
            carried.push(
                self.scope
                    .bind(&found.word, param, found.at, State::Read, role),
            );
        }
        let again = self.open_label();
        let entry = self.tables.new_edge(again);
        let way = Way {
            edge: entry,
            at,
            written: Vec::new(),
        };
        for (before, carried) in before.iter().zip(&carried) {
            let param = self.scope[*carried].value;
            self.tables.labels[again].params.push(param);
            self.hand_over(&way, *before, param, false);
        }
        Top {
            again,
            entry,
            carried,
            mark: self.scope.mark(),
        }
    }

    /// Has each way back to the top hand over the carried values.
    pub(super) fn carry(&mut self, top: &Top) {
        for way in self.take_ways(top.again) {
            let mut latest = BTreeMap::new();
            for &binding in &way.written {
                latest.insert(self.scope[binding].word.id, binding);
            }
            self.findings.work += top.carried.len();
            for &carried in &top.carried {
                let next = *latest.get(&self.scope[carried].word.id).unwrap_or(&carried);
                self.unhide(next, way.at, Title::Phrase("the next round"));
                self.hand_over(&way, next, self.scope[carried].value, false);
                // What a round leaves unread, the loop leaves as an output.
                if self.scope[next].state != State::Read {
                    self.scope[carried].state = State::Spare;
                }
                self.scope[carried].sources.push(next);
            }
        }
    }

    pub(super) fn close_loop(&mut self, top: &Top, body: Node, is_glued: bool) -> Node {
        self.carry(top);
        let entry = top.entry;
        body.wrap(|body| Kind::Loop {
            entry,
            body,
            is_glued,
        })
    }

    /// The values that exist here and that the body may write, less the names of a pattern.
    pub(super) fn to_carry(&self, body: &'a Expr, pattern: Option<&Pattern>) -> Vec<BindingId> {
        let mut carried = Vec::new();
        for name in self.environment.written_in(body) {
            if pattern.is_none_or(|pattern| !pattern.binds(&name.word)) {
                carried.extend(self.scope.find_value(&name.word));
            }
        }
        carried
    }

    /// Closes the label after a loop, and returns whether any way leads there. The names that the
    /// body has `written` and no way out has are hidden, so that reading one says why not.
    pub(super) fn leave_loop(&mut self, done: LabelId, written: Vec<BindingId>) -> bool {
        let is_left = self.close(done, LOOP);
        self.scope.hide_lost(written, LOOP.place, LOOP.help);
        is_left
    }

    pub(super) fn loop_form(
        &mut self,
        whole: &'a Expr,
        before: Option<&'a syntax::Test>,
        body: &'a Expr,
        after: Option<&Rc<syntax::Code>>,
    ) -> Node {
        let start = self.start();
        let failures = self.handlers.count();
        let done = self.open_label();
        let pattern = match before {
            Some(syntax::Test::Let(pattern, ..)) => Some(&**pattern),
            Some(syntax::Test::Condition(_)) | None => None,
        };
        let top = self.open_loop(&self.to_carry(body, pattern), whole.at);
        let again = top.again;
        let mut rounds = Rounds {
            whole,
            body,
            top,
            done,
            written: Vec::new(),
        };
        let (mut node, label) = if let Some(test) = before {
            self.while_rounds(&mut rounds, test)
        } else if let Some(condition) = after {
            (
                self.do_rounds(&mut rounds, condition),
                format!("do … while {}", condition.text),
            )
        } else {
            (self.round(&mut rounds, again), "loop".to_owned())
        };

        let is_endless = self.labels.ways(done).is_empty()
            && self.labels.escaped(start.escapes).next().is_none();
        if is_endless {
            let can_fail = self.handlers.count() > failures;
            let abandon = Node::simple(
                Kind::Abandon {
                    resume: done,
                    can_fail,
                    is_open_ended: self.waits_for_signal(&node),
                },
                whole.keyword,
            );
            node = Node::sequence(vec![abandon, node], whole.at);
        }
        let node = self
            .close_loop(&rounds.top, node, false)
            .placed(whole.keyword);
        let is_left = self.leave_loop(done, rounds.written);
        let node = node.wrap(|body| Kind::Block(done, body));
        self.group(
            whole,
            GroupKind::Loop,
            label,
            node.with_outs(usize::from(is_left || is_endless)),
        )
    }

    fn waits_for_signal(&self, node: &Node) -> bool {
        let mut calls = node.nodes().filter_map(Node::call);
        calls.any(|call| self.environment.item(call.item).is_signal())
    }

    /// The body, up to its jump to `next`.
    fn round(&mut self, rounds: &mut Rounds<'a>, next: LabelId) -> Node {
        self.labels.frames.push(Frame::Loop {
            name: rounds.whole.label.as_ref().map(|label| label.word.id),
            again: next,
            done: rounds.done,
        });
        let body = self.walk_single(rounds.body, Code::LoopMismatch);
        self.labels.frames.pop();
        rounds.written = self.scope.written_since(rounds.top.mark);
        self.then_jump(body, next, JumpStyle::Plumbing)
    }

    /// The inside of a `while`, and the label of its box.
    fn while_rounds(
        &mut self,
        rounds: &mut Rounds<'a>,
        written: &'a syntax::Test,
    ) -> (Node, String) {
        let at = rounds.whole.at;
        let mut subject = None;
        let mut otherwise = Test::Else;
        let (test, label) = match written {
            syntax::Test::Condition(code) => (self.condition(code), format!("while {}", code.text)),
            syntax::Test::Let(pattern, written, guard) => {
                let matched = self.subject(written, Inspection::matching("while let", &[pattern]));
                let test = self.pattern_test(pattern, guard.as_ref(), &matched);
                subject = Some(matched.subject);
                otherwise = Test::Pattern {
                    pattern: Pattern::wildcard(at),
                    binds: Vec::new(),
                    guard: None,
                };
                (
                    test,
                    format!("while let {} = {}", pattern.text, written.code.text),
                )
            }
        };
        let condition = match written {
            syntax::Test::Condition(code) => Some(code),
            syntax::Test::Let(_, _, guard) => guard.as_ref(),
        };
        let round = self.under(condition, |walker| walker.round(rounds, rounds.top.again));
        self.scope.rewind(rounds.top.mark);
        let out = self.jump_to(rounds.done, JumpStyle::Plumbing, at);
        let arms = vec![(test, round), (otherwise, out)];
        (self.branch(rounds.whole, "while", subject, arms), label)
    }

    fn do_rounds(&mut self, rounds: &mut Rounds<'a>, condition: &Rc<syntax::Code>) -> Node {
        // `continue` goes to the test.
        let tested = self.open_label();
        let body = self.round(rounds, tested);
        let body = self.block(tested, body, LOOP);
        self.then(body, |walker, _| walker.final_test(rounds, condition))
    }

    /// The test at the end of a `do`. It leaves a carried value as unread as `while` does.
    fn final_test(&mut self, rounds: &Rounds, condition: &Rc<syntax::Code>) -> Node {
        let carried = rounds.top.carried.iter();
        let latest: Vec<_> = carried
            .filter_map(|it| self.scope.find(&self.scope[*it].word))
            .collect();
        let unread = self.scope.unread(&latest);
        let test = self.condition(condition);
        for binding in unread {
            self.scope[binding].state = State::Spare;
        }
        let at = rounds.whole.at;
        let again = self.jump_to(rounds.top.again, JumpStyle::Plumbing, at);
        let out = self.jump_to(rounds.done, JumpStyle::Plumbing, at);
        self.branch(
            rounds.whole,
            "while",
            None,
            vec![(test, again), (Test::Else, out)],
        )
    }
}
