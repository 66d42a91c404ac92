//! `head` and `tail`: the paper's iteration (Definitions 34 to 37).
//!
//! Each of the four parts reads exactly what the one before it writes, so the jumps only glue
//! ports.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::alternatives::{Boundary, lacking};
use super::confluence::Confluence;
use crate::flow::Walker;
use crate::flow::scope::{BindingId, Role, State};
use crate::plan::{Branch, JumpStyle, Kind, LabelId, Node, Test};
use crate::syntax::{self, Expr};
use crate::{Code, Diagnostic, wording};
use computon_core::GroupKind;

const ITERATION: Confluence = Confluence {
    place: "a loop",
    help: "to export `{}`, have the loop's exit write it",
    is_strict: false,
};

impl<'a> Walker<'a> {
    pub(super) fn iteration(
        &mut self,
        whole: &'a Expr,
        is_tail: bool,
        parts: &'a [Expr; 4],
        condition: Option<&Rc<syntax::Code>>,
    ) -> Node {
        let start = self.start();
        let (first, entry) = self.walk_with_boundary(&parts[0]);
        // What the other parts lack is this operator's error, not that of a `>>` or the signature.
        let readings = self.scope.readings.len();
        let rest = self.within(
            |around| around.in_total = true,
            |walker| walker.rounds(whole, is_tail, parts, condition, &entry),
        );
        self.scope.readings.truncate(readings);
        self.forbid_escapes(start, "`head` or `tail`");

        let kind = if is_tail {
            GroupKind::Tail
        } else {
            GroupKind::Head
        };
        let mut label = if is_tail { "tail" } else { "head" }.to_owned();
        if let Some(condition) = condition {
            label += &format!(" while {}", condition.text);
        }
        self.group(
            whole,
            kind,
            label,
            Node::sequence(vec![first, rest], whole.at),
        )
    }

    /// Everything after the entry. In `tail` the body comes before the choice, and in `head` after.
    fn rounds(
        &mut self,
        whole: &'a Expr,
        is_tail: bool,
        [_, body, repeat, exit]: &'a [Expr; 4],
        condition: Option<&Rc<syntax::Code>>,
        entry: &Boundary,
    ) -> Node {
        let at = whole.at;
        let done = self.open_label();
        let top = self.open_loop(&self.rewritten(&entry.written, [body, repeat]), at);
        let site = self.choice_site(whole, [if is_tail { repeat } else { body }, exit]);

        let early_body = is_tail.then(|| self.walk_with_boundary(body));
        let (goes_round, goes_out) = match condition {
            Some(code) => (
                Test::If(self.undrawn(code), self.condition_site(code)),
                Test::Else,
            ),
            None => (Test::Open, Test::Open),
        };
        let choice = self.scope.mark();
        let (body_node, body) = early_body.unwrap_or_else(|| self.walk_with_boundary(body));
        let (repeat_node, repeat) = self.walk_with_boundary(repeat);
        let mut each_time = Vec::new();
        let mut round = Vec::new();
        if is_tail {
            each_time.push(body_node)
        } else {
            round.push(body_node)
        }
        round.push(repeat_node);
        let round = self.then_jump(Node::sequence(round, at), top.again, JumpStyle::Glued);

        self.scope.rewind(choice);
        let (exit_node, exit) = self.walk_with_boundary(exit);
        // Only the exit's values are outputs. The rest were read on one way or the other.
        for binding in top
            .carried
            .iter()
            .chain(&body.written)
            .chain(&entry.written)
        {
            self.scope[*binding].state = State::Read;
        }
        let out = self.then_jump(exit_node, done, JumpStyle::Glued);
        self.hide_inner(
            done,
            &exit,
            [&entry.outports, &body.written, &repeat.written],
        );

        self.must_meet(entry, &body);
        self.must_meet(&body, &repeat);
        self.must_meet(&repeat, &body);
        self.must_meet(if is_tail { &body } else { entry }, &exit);

        let arms = vec![(goes_round, round), (goes_out, out)];
        let branch = Branch {
            site,
            keyword: None,
            subject: None,
            arms,
        };
        each_time.push(Node::new(Kind::Branch(branch.into()), at, exit.ins, 0));
        let node = self.close_loop(&top, Node::sequence(each_time, at), true);
        self.block(done, node, ITERATION).with_outs(exit.outs)
    }

    /// Those of some bindings whose names the parts may write again.
    fn rewritten(&self, bindings: &[BindingId], parts: [&'a Expr; 2]) -> Vec<BindingId> {
        let names = parts
            .into_iter()
            .flat_map(|part| self.environment.written_in(part));
        let words: BTreeSet<_> = names.map(|name| name.word.id).collect();
        let bindings = bindings.iter().copied();
        bindings
            .filter(|it| words.contains(&self.scope[*it].word.id))
            .collect()
    }

    /// Checks that `next` reads exactly what `before` leaves.
    fn must_meet(&mut self, before: &Boundary, next: &Boundary) {
        let left = before.title();
        let right = next.title();
        let how = if before.outs != next.ins {
            let outs = wording::count(before.outs, "control outport");
            let ins = wording::count(next.ins, "control inport");
            format!("{left} has {outs}, but {right} has {ins}")
        } else if let Some(extra) = lacking(&next.inports, &self.words(&before.written)) {
            format!("{right} reads {extra}, which {left} does not write")
        } else if let Some(extra) = lacking(&self.words(&before.outports), &next.inports) {
            format!("{left} writes {extra}, which {right} does not read")
        } else {
            return;
        };
        let message = format!("the parts of the loop do not fit: {how}");
        let help = "each part must read exactly what the one before it writes; `while` and `do` \
            carry values by themselves";
        let error = Diagnostic::new(Code::LoopMismatch, next.operand.at, message);
        self.mismatch(error.help(help), [before, next]);
    }

    /// Makes the names that only the loop's parts hand to each other internal ports.
    fn hide_inner(&mut self, done: LabelId, exit: &Boundary, inner: [&[BindingId]; 3]) {
        let mut written = exit.written.clone();
        let mut seen: BTreeSet<_> = written.iter().map(|it| self.scope[*it].word.id).collect();
        for binding in inner.concat() {
            let found = self.scope[binding].clone();
            if seen.insert(found.word.id) {
                let role = Role::Hidden(Rc::new(ITERATION.hides(&found.word.text)));
                written.push(self.scope.make(
                    &found.word,
                    found.value,
                    found.at,
                    State::Read,
                    role,
                ));
            }
        }
        if let Some(way) = self.labels.ways_mut(done).and_then(|ways| ways.last_mut()) {
            way.written = written;
        }
    }
}
