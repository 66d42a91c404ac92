//! The composites whose operands must have equal interfaces: `?`, `race`, `head` and `tail`.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::endings::{can_succeed, is_endless};
use super::labels::Meeting;
use super::scope::{BindingId, Role, State};
use super::{Reading, Walker, title};
use crate::plan::{Branch, JumpStyle, Kind, Node, Test};
use crate::syntax::{self, Access, Changes, Expr, Operator, Word};
use crate::{Code, Diagnostic, Loc, wording};
use computon_core::GroupKind;

const CHOICE: Meeting = Meeting {
    place: "one alternative",
    help: "to export `{}`, write it in every alternative",
    is_strict: true,
};
const RACE: Meeting = Meeting {
    place: "one side of a `race`",
    help: "to export `{}`, write it in every side",
    is_strict: true,
};
const ITERATION: Meeting = Meeting {
    place: "a loop",
    help: "to export `{}`, have the loop's exit write it",
    is_strict: false,
};

/// An operand with its interface.
struct Operand<'a> {
    expression: &'a Expr,
    node: Node,
    inports: Vec<Reading>,
    /// The latest value of each name that it writes. Those that it has not read are its outports.
    written: Vec<BindingId>,
    outports: Vec<BindingId>,
}

impl<'a> Walker<'a> {
    fn operand(&mut self, expression: &'a Expr) -> Operand<'a> {
        let start = self.start();
        let node = self.walk(expression);
        let mut written = self.scope.changes(start.mark);
        written.retain(|binding| !matches!(self.scope.bindings[*binding].role, Role::Hidden(_)));
        Operand {
            expression,
            node,
            inports: self.free_readings(start),
            outports: self.unread(&written),
            written,
        }
    }

    fn words(&self, bindings: &[BindingId]) -> Vec<Word> {
        bindings
            .iter()
            .map(|binding| self.scope.bindings[*binding].word.clone())
            .collect()
    }

    pub(super) fn choice(
        &mut self,
        whole: &'a Expr,
        operands: &'a [Expr],
        operators: &[(Operator, Loc)],
    ) -> Node {
        let (mark, label) = (self.scope.mark(), self.open_label());
        let site = self.choice_site(whole, operands.iter());
        let (mut all, mut arms): (Vec<Operand>, _) = (Vec::new(), Vec::new());
        for expression in operands {
            let operand = self.operand(expression);
            arms.push((
                Test::Open,
                self.then_jump(operand.node.clone(), label, JumpStyle::Glued),
            ));
            self.scope.undo(mark);
            all.push(operand);
        }
        let first = all
            .iter()
            .position(|operand| operand.node.outs > 0)
            .unwrap_or(0);
        for (position, other) in all.iter().enumerate() {
            if let Some(difference) = self.difference(&all[first], other, true) {
                let help = "`?` needs the same ports on both sides; `if` and `match` do not";
                let at = operators[position.max(1) - 1].1;
                self.mismatch(
                    Code::BranchMismatch,
                    at,
                    ("the alternatives", difference),
                    [&all[first], other],
                    help,
                );
            }
        }
        let (ins, outs) = (all[first].node.ins, all[first].node.outs);
        let branch = Branch {
            site,
            keyword: None,
            subject: None,
            arms,
        };
        let node = Node {
            outs,
            ..self.block(
                label,
                Node::new(Kind::Branch(branch.into()), whole.at, ins, 0),
                CHOICE,
            )
        };
        self.group(whole, GroupKind::Branching, "?", node)
    }

    /// The site of an open choice, named after its alternatives, one a line.
    fn choice_site(&mut self, whole: &Expr, alternatives: impl Iterator<Item = &'a Expr>) -> u32 {
        fn first_step(expression: &Expr) -> String {
            expression
                .parts()
                .first()
                .map_or_else(|| title(expression), |first| first_step(first))
        }
        self.site(whole.serial, || {
            alternatives.map(first_step).collect::<Vec<_>>().join("\n")
        })
    }

    pub(super) fn race(&mut self, whole: &'a Expr, operands: &'a [Expr]) -> Node {
        self.is_async = true;
        let (start, label) = (self.start(), self.open_label());
        let mut sides = Vec::new();
        for expression in operands {
            let mut side = self.operand(expression);
            let changes = self.scope.take(start.mark);
            // The other sides hand on the value from before, which is the same place.
            side.outports
                .retain(|binding| !self.is_changed_in_place(*binding, &side.node));
            sides.push((side, changes));
        }
        self.forbid_escapes(start, "a side of a `race`", false);

        // A side that cannot succeed is held to the others' names only if it has them anyway.
        let model = sides
            .iter()
            .position(|(side, _)| can_succeed(&self.tables, &side.node));
        let is_misfit = |side: &Operand| {
            model.is_some_and(|model| self.difference(&sides[model].0, side, false).is_some())
                && !can_succeed(&self.tables, &side.node)
        };
        let ends =
            |side: &Operand| side.node.outs > 0 && !is_endless(&side.node) && !is_misfit(side);
        let ends: Vec<_> = sides.iter().map(|(side, _)| ends(side)).collect();
        let mut finishing = Vec::new();
        let mut arms = Vec::new();
        for ((side, changes), ends) in sides.into_iter().zip(ends) {
            let edge = ends.then(|| self.edge_with(label, side.expression.at, changes));
            arms.push((side.node.clone(), edge));
            finishing.extend(ends.then_some(side));
        }
        for other in &finishing {
            let lone = Some("a side has more than one control inport or outport".to_owned())
                .filter(|_| !other.node.is_single());
            if let Some(difference) = lone.or_else(|| self.difference(&finishing[0], other, false))
            {
                let help = "whichever wins, the same values must exist afterwards; for a deadline use `#[timeout]`";
                let what = ("the sides of `race`", difference);
                self.mismatch(
                    Code::BranchMismatch,
                    other.expression.at,
                    what,
                    [&finishing[0], other],
                    help,
                );
            }
        }
        self.close(label, RACE);
        self.group(
            whole,
            GroupKind::Race,
            "race",
            Node::simple(Kind::Race { arms, label }, whole.at),
        )
    }

    /// Whether a side that wrote a binding changes the value from before it under `#[in_place]`.
    fn is_changed_in_place(&self, written: BindingId, side: &Node) -> bool {
        let Some(before) = self.scope.find_value(&self.scope.bindings[written].word) else {
            return false;
        };
        let reads = self.tables.uses(side).reads;
        let mut seen = BTreeSet::new();
        let mut pending = vec![self.scope.bindings[before].value];
        while let Some(value) = pending.pop() {
            for read in reads.iter().map(|read| &self.tables.reads[*read]) {
                if read.value != value {
                    continue;
                }
                if read.access == Access::Mutate && read.changes == Some(Changes::InPlace) {
                    return true;
                }
                pending.extend(read.feeds.filter(|param| seen.insert(*param)));
            }
        }
        false
    }

    /// How the interfaces of two alternatives differ.
    fn difference(&self, first: &Operand, other: &Operand, with_inports: bool) -> Option<String> {
        let ends = other.node.outs > 0;
        if first.node.ins != other.node.ins || (ends && first.node.outs != other.node.outs) {
            let [a, b] = [first, other].map(|it| {
                format!(
                    "`{}` has {} in and {} out",
                    title(it.expression),
                    it.node.ins,
                    it.node.outs
                )
            });
            return Some(format!("of control ports, {a}, but {b}"));
        }
        [(first, other), (other, first)]
            .into_iter()
            .filter(|_| ends)
            .find_map(|(has, lacks)| {
                let read = |operand: &Operand| {
                    operand
                        .inports
                        .iter()
                        .map(|it| it.word.clone())
                        .collect::<Vec<_>>()
                };
                let (verb, extra) = match lacking(&read(has), &read(lacks)).filter(|_| with_inports)
                {
                    Some(extra) => ("reads", extra),
                    None => (
                        "writes",
                        lacking(&self.words(&has.outports), &self.words(&lacks.written))?,
                    ),
                };
                Some(format!(
                    "`{}` {verb} {extra}, but `{}` does not",
                    title(has.expression),
                    title(lacks.expression)
                ))
            })
    }

    fn mismatch(
        &mut self,
        code: Code,
        at: Loc,
        (what, how): (&str, String),
        operands: [&Operand; 2],
        help: &str,
    ) {
        let error = Diagnostic::new(code, at, format!("{what} do not fit: {how}")).help(help);
        self.doubt(operands.iter().fold(error, |error, it| {
            error.related(it.expression.at, self.interface_text(it))
        }));
        self.is_unsure = true;
    }

    fn interface_text(&self, operand: &Operand) -> String {
        let reads = wording::list(operand.inports.iter().map(|inport| &inport.word), "and");
        format!(
            "this reads {reads}, and leaves {}",
            self.names(&operand.outports)
        )
    }

    /// Checks that `next` reads exactly what `before` leaves (Definitions 34 and 36).
    fn must_meet(&mut self, before: &Operand, next: &Operand) {
        let (left, right) = (title(before.expression), title(next.expression));
        let read: Vec<_> = next
            .inports
            .iter()
            .map(|inport| inport.word.clone())
            .collect();
        let how = if before.node.outs != next.node.ins {
            let outs = wording::count(before.node.outs, "control outport");
            format!(
                "`{left}` has {outs}, but `{right}` has {}",
                wording::count(next.node.ins, "control inport")
            )
        } else if let Some(extra) = lacking(&read, &self.words(&before.written)) {
            format!("`{right}` reads {extra}, which `{left}` does not write")
        } else if let Some(extra) = lacking(&self.words(&before.outports), &read) {
            format!("`{left}` writes {extra}, which `{right}` does not read")
        } else {
            return;
        };
        let help = "each part must read exactly what the one before it writes; `while` and `do` carry values by themselves";
        self.mismatch(
            Code::LoopMismatch,
            next.expression.at,
            ("the parts of the loop", how),
            [before, next],
            help,
        );
    }

    pub(super) fn iteration(
        &mut self,
        whole: &'a Expr,
        is_tail: bool,
        parts: &'a [Expr; 4],
        condition: Option<&Rc<syntax::Code>>,
    ) -> Node {
        let start = self.start();
        let entry = self.operand(&parts[0]);
        // What the other parts lack is this operator's error, not that of a `>>` or the signature.
        let (outer, readings) = (
            std::mem::replace(&mut self.in_total, true),
            self.readings.len(),
        );
        let done = self.open_label();
        let written = parts[1..3]
            .iter()
            .flat_map(|part| self.written_in(part))
            .map(|name| name.word.id)
            .collect::<BTreeSet<_>>();
        let is_carried =
            |binding: &&BindingId| written.contains(&self.scope.bindings[**binding].word.id);
        let carried: Vec<_> = entry.written.iter().filter(is_carried).copied().collect();
        let head = self.open_loop(&carried, whole.at);
        let site = self.choice_site(
            whole,
            [&parts[1 + usize::from(is_tail)], &parts[3]].into_iter(),
        );

        let mut body = is_tail.then(|| self.operand(&parts[1]));
        let tests = match condition {
            Some(condition) => (
                Test::If(self.aside(condition), self.condition_site(condition)),
                Test::Else,
            ),
            None => (Test::Open, Test::Open),
        };
        let choice = self.scope.mark();
        let before_choice = body.as_ref().map(|body| body.node.clone());
        let body = body.take().unwrap_or_else(|| self.operand(&parts[1]));
        let repeat = self.operand(&parts[2]);
        let round = if is_tail {
            vec![repeat.node.clone()]
        } else {
            vec![body.node.clone(), repeat.node.clone()]
        };
        let round = self.then_jump(
            Node::sequence(round, whole.at),
            head.again,
            JumpStyle::Glued,
        );
        self.scope.undo(choice);
        let exit = self.operand(&parts[3]);
        // Only the exit's values are outputs. The rest were read on one way or the other.
        for binding in head
            .bindings
            .iter()
            .chain(&body.written)
            .chain(&entry.written)
        {
            self.scope.bindings[*binding].state = State::Read;
        }
        let out = self.then_jump(exit.node.clone(), done, JumpStyle::Glued);
        self.hide_inner(done, &entry, &exit, &[&body, &repeat]);

        for (before, next) in [
            (&entry, &body),
            (&body, &repeat),
            (&repeat, &body),
            (if is_tail { &body } else { &entry }, &exit),
        ] {
            self.must_meet(before, next);
        }
        self.forbid_escapes(start, "`head` or `tail`", false);
        self.in_total = outer;
        self.readings.truncate(readings);
        let branch = Branch {
            site,
            keyword: None,
            subject: None,
            arms: vec![(tests.0, round), (tests.1, out)],
        };
        let branch = Node::new(Kind::Branch(branch.into()), whole.at, exit.node.ins, 0);
        let inner = Node::sequence(
            before_choice.into_iter().chain([branch]).collect(),
            whole.at,
        );
        let inner = self.close_loop(head, inner, true);
        let inner = Node {
            outs: exit.node.outs,
            ..self.block(done, inner, ITERATION)
        };
        let (kind, word) = if is_tail {
            (GroupKind::Tail, "tail")
        } else {
            (GroupKind::Head, "head")
        };
        let label = condition.map_or_else(
            || word.to_owned(),
            |condition| format!("{word} while {}", condition.text),
        );
        self.group(
            whole,
            kind,
            label,
            Node::sequence(vec![entry.node, inner], whole.at),
        )
    }

    /// Makes the names that only the loop's parts hand to each other internal ports.
    fn hide_inner(
        &mut self,
        done: crate::plan::LabelId,
        entry: &Operand,
        exit: &Operand,
        others: &[&Operand],
    ) {
        let exported: BTreeSet<_> = self
            .words(&exit.written)
            .iter()
            .map(|word| word.id)
            .collect();
        let inner = entry
            .outports
            .iter()
            .chain(others.iter().flat_map(|operand| &operand.written));
        let mut seen = exported;
        let mut hidden = exit.written.clone();
        for binding in inner.copied().collect::<Vec<_>>() {
            let found = self.scope.bindings[binding].clone();
            if seen.insert(found.word.id) {
                let (place, help) = (
                    ITERATION.place,
                    ITERATION.help.replace("{}", &found.word.text),
                );
                let role = Role::Hidden(Rc::new(super::scope::Hidden::Inside { place, help }));
                hidden.push(
                    self.scope
                        .make(&found.word, found.value, found.at, State::Read, role),
                );
            }
        }
        if let Some(way) = self.ways(done).last_mut() {
            way.changes = hidden;
        }
    }
}

/// The words of `these` that `those` lacks, as a list.
fn lacking(these: &[Word], those: &[Word]) -> Option<String> {
    let those: BTreeSet<_> = those.iter().map(|word| word.id).collect();
    let mut extra = these
        .iter()
        .filter(|word| !those.contains(&word.id))
        .peekable();
    extra.peek().is_some().then(|| wording::list(extra, "and"))
}
