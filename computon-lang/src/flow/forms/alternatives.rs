//! `?` and `race`. Only one operand counts, so all must have the same interface.

use std::collections::BTreeSet;

use super::confluence::Confluence;
use crate::flow::Walker;
use crate::flow::endings::{can_succeed, is_endless};
use crate::flow::scope::BindingId;
use crate::flow::title::Title;
use crate::plan::{Branch, JumpStyle, Kind, Node, SiteId, Test};
use crate::syntax::{Access, Changes, Expr, Operator, Word};
use crate::{Code, Diagnostic, Loc, wording};
use computon_core::GroupKind;

const CHOICE: Confluence = Confluence {
    place: "one alternative",
    help: "to export `{}`, write it in every alternative",
    is_strict: true,
};

const RACE: Confluence = Confluence {
    place: "one side of a `race`",
    help: "to export `{}`, write it in every side",
    is_strict: true,
};

/// The interface of an operand that has been walked.
pub struct Boundary<'a> {
    pub operand: &'a Expr,
    /// The numbers of its control inports and outports.
    pub ins: usize,
    pub outs: usize,
    pub inports: Vec<Word>,
    /// The latest value of each name that it writes.
    pub written: Vec<BindingId>,
    /// Those that it has not read itself.
    pub outports: Vec<BindingId>,
}

impl Boundary<'_> {
    pub fn title(&self) -> Title<'_> {
        Title::Operand(self.operand)
    }
}

/// A side of a race.
struct Runner<'a> {
    node: Node,
    boundary: Boundary<'a>,
    /// What its way to the end of the race carries, hidden names included.
    on_way: Vec<BindingId>,
}

impl<'a> Walker<'a> {
    pub(super) fn walk_with_boundary(&mut self, operand: &'a Expr) -> (Node, Boundary<'a>) {
        let start = self.start();
        let node = self.walk(operand);
        let mut written = self.scope.written_since(start.mark);
        written.retain(|binding| !self.scope[*binding].is_hidden());
        let inports = self.scope.free_readings(start.readings, start.mark);
        let boundary = Boundary {
            operand,
            ins: node.ins,
            outs: node.outs,
            inports: inports.into_iter().map(|it| it.word).collect(),
            outports: self.scope.unread(&written),
            written,
        };
        (node, boundary)
    }

    pub(super) fn words(&self, bindings: &[BindingId]) -> Vec<Word> {
        bindings
            .iter()
            .map(|it| self.scope[*it].word.clone())
            .collect()
    }

    pub(super) fn choice(
        &mut self,
        whole: &'a Expr,
        operands: &'a [Expr],
        operators: &[(Operator, Loc)],
    ) -> Node {
        let mark = self.scope.mark();
        let done = self.open_label();
        let site = self.choice_site(whole, operands);
        let mut boundaries = Vec::new();
        let mut arms = Vec::new();
        for operand in operands {
            let (node, boundary) = self.walk_with_boundary(operand);
            arms.push((Test::Open, self.then_jump(node, done, JumpStyle::Glued)));
            boundaries.push(boundary);
            self.scope.rewind(mark);
        }

        // One that jumps away has no outports to compare the others with.
        let first = boundaries
            .iter()
            .find(|it| it.outs > 0)
            .unwrap_or(&boundaries[0]);
        for (position, other) in boundaries.iter().enumerate() {
            if let Some(difference) = self.difference(first, other, true) {
                let (_, at) = operators[position.saturating_sub(1)];
                let message = format!("the alternatives do not fit: {difference}");
                let help = "`?` needs the same ports on both sides; `if` and `match` do not";
                self.mismatch(
                    Diagnostic::new(Code::BranchMismatch, at, message).help(help),
                    [first, other],
                );
            }
        }
        let branch = Branch {
            site,
            keyword: None,
            subject: None,
            arms,
        };
        let node = Node::new(Kind::Branch(branch.into()), whole.at, first.ins, 0);
        let node = self.block(done, node, CHOICE).with_outs(first.outs);
        self.group(whole, GroupKind::Branching, "?", node)
    }

    /// The site of an open choice. Its name has the first step of each alternative, one a line.
    pub(super) fn choice_site(
        &mut self,
        whole: &Expr,
        alternatives: impl IntoIterator<Item = &'a Expr>,
    ) -> SiteId {
        self.site(whole.serial, || {
            let mut names = Vec::new();
            for mut alternative in alternatives {
                while let Some(first) = alternative.parts().first() {
                    alternative = first;
                }
                names.push(Title::Operand(alternative).bare());
            }
            names.join("\n")
        })
    }

    pub(super) fn race(&mut self, whole: &'a Expr, operands: &'a [Expr]) -> Node {
        self.findings.is_async = true;
        let start = self.start();
        let label = self.open_label();
        let mut runners = Vec::new();
        for operand in operands {
            let (node, mut boundary) = self.walk_with_boundary(operand);
            let on_way = self.scope.take(start.mark);
            // The other sides hand on the value from before, which is the same place.
            boundary
                .outports
                .retain(|it| !self.is_changed_in_place(*it, &node));
            runners.push(Runner {
                node,
                boundary,
                on_way,
            });
        }
        self.forbid_escapes_but(start, "a side of a `race`", super::jumps::stops_others);

        let can_win = self.can_win(&runners);
        let losers = runners
            .iter()
            .zip(&can_win)
            .filter(|(_, can_win)| !**can_win);
        let changed: Vec<_> = losers
            .flat_map(|(loser, _)| self.changed_in_place(&loser.node))
            .collect();
        let mut finishing = Vec::new();
        let mut arms = Vec::new();
        for (mut runner, can_win) in runners.into_iter().zip(can_win) {
            let mut edge = None;
            if can_win {
                // A side that never ends has no way of its own on which to hand a changed value
                // on. Without one, what follows would expect the value as it was.
                runner.on_way.splice(..0, changed.iter().copied());
                edge = Some(self.edge_with(label, runner.boundary.operand.at, runner.on_way));
                finishing.push(runner.boundary);
            }
            arms.push((runner.node, edge));
        }
        for other in &finishing {
            self.check_side(&finishing[0], other);
        }
        self.close(label, RACE);
        let node = Node::simple(Kind::Race { arms, label }, whole.at);
        self.group(whole, GroupKind::Race, "race", node)
    }

    /// For each side, whether it has a way to the end of the race. One that can only fail keeps its
    /// way if it writes the others' names anyway, so that its model does not depend on its types.
    fn can_win(&self, runners: &[Runner]) -> Vec<bool> {
        let succeeds = |runner: &Runner| can_succeed(&self.tables, &runner.node);
        let first = runners.iter().find(|runner| succeeds(runner));
        let fits = |runner: &Runner| {
            first.is_none_or(|first| {
                self.difference(&first.boundary, &runner.boundary, false)
                    .is_none()
            })
        };
        let comes_out = |runner: &Runner| runner.node.outs > 0 && !is_endless(&runner.node);
        runners
            .iter()
            .map(|it| comes_out(it) && (fits(it) || succeeds(it)))
            .collect()
    }

    fn check_side(&mut self, first: &Boundary, other: &Boundary) {
        let difference = if other.ins > 1 || other.outs > 1 {
            Some("a side has more than one control inport or outport".to_owned())
        } else {
            self.difference(first, other, false)
        };
        if let Some(difference) = difference {
            let message = format!("the sides of `race` do not fit: {difference}");
            let help = "whichever wins, the same values must exist afterwards; for a deadline \
                use `#[timeout]`";
            let error = Diagnostic::new(Code::BranchMismatch, other.operand.at, message);
            self.mismatch(error.help(help), [first, other]);
        }
    }

    /// The values from before a side that it changes under `#[in_place]`.
    fn changed_in_place(&self, side: &Node) -> Vec<BindingId> {
        let mut reads = self.tables.uses(side).reads;
        reads.extend(self.tables.changes(side));
        let values = reads.iter().map(|read| self.tables.reads[*read].value);
        let named: BTreeSet<_> = values
            .filter_map(|value| self.scope.find_value(&self.tables.values[value].name))
            .collect();
        named
            .into_iter()
            .filter(|it| self.is_changed_in_place(*it, side))
            .collect()
    }

    /// Whether a side that wrote a binding changes the value from before it under `#[in_place]`.
    fn is_changed_in_place(&self, written: BindingId, side: &Node) -> bool {
        let Some(before) = self.scope.find_value(&self.scope[written].word) else {
            return false;
        };
        let mut reads = self.tables.uses(side).reads;
        reads.extend(self.tables.changes(side));
        let mut seen = BTreeSet::new();
        let mut pending = vec![self.scope[before].value];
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
    fn difference(&self, first: &Boundary, other: &Boundary, with_inports: bool) -> Option<String> {
        let comes_out = other.outs > 0;
        if first.ins != other.ins || (comes_out && first.outs != other.outs) {
            let describe =
                |it: &Boundary| format!("{} has {} in and {} out", it.title(), it.ins, it.outs);
            return Some(format!(
                "of control ports, {}, but {}",
                describe(first),
                describe(other)
            ));
        }
        if !comes_out {
            return None;
        }
        for (has, lacks) in [(first, other), (other, first)] {
            let describe = |verb, extra| {
                format!(
                    "{} {verb} {extra}, but {} does not",
                    has.title(),
                    lacks.title()
                )
            };
            if with_inports && let Some(extra) = lacking(&has.inports, &lacks.inports) {
                return Some(describe("reads", extra));
            }
            if let Some(extra) = lacking(&self.words(&has.outports), &self.words(&lacks.written)) {
                return Some(describe("writes", extra));
            }
        }
        None
    }

    /// Reports that two operands do not fit, with the interface of each.
    pub(super) fn mismatch(&mut self, mut error: Diagnostic, operands: [&Boundary; 2]) {
        for boundary in operands {
            let reads = wording::list(&boundary.inports, "and");
            let leaves = self.scope.list(&boundary.outports);
            error = error.related(
                boundary.operand.at,
                format!("this reads {reads}, and leaves {leaves}"),
            );
        }
        self.report.give_up(error);
    }
}

/// The words of `these` that `those` lacks, as a list.
pub fn lacking(these: &[Word], those: &[Word]) -> Option<String> {
    let those: BTreeSet<_> = those.iter().map(|word| word.id).collect();
    let extra: Vec<_> = these.iter().filter(|it| !those.contains(&it.id)).collect();
    (!extra.is_empty()).then(|| wording::list(extra, "and"))
}
