//! Decisions, `for`, `race` and retried composites.

use std::collections::BTreeMap;

use super::Lowerer;
use crate::Loc;
use crate::plan::{
    Branch, EdgeId, For, Inline, JumpStyle, LabelId, Node, Retry, SiteId, Test, ValueId,
};
use computon_core::{PortId, UnitId, UnitKind};

/// Units that compete for a control port. All take the same data, so any of them can fire.
struct Decision {
    start: usize,
    /// Each way, with the control port behind it.
    ways: Vec<(UnitId, PortId)>,
    /// The values that some way needs, and whether the decision itself looks at them.
    taken: BTreeMap<ValueId, bool>,
}

impl Lowerer<'_> {
    fn decision(
        &mut self,
        (keyword, site): (&str, SiteId),
        labels: Vec<String>,
        read: Vec<ValueId>,
        port: PortId,
        at: Loc,
    ) -> Decision {
        let start = self.units.len();
        let ways = labels.into_iter().map(|label| {
            let out = self.control(at);
            let unit = self.way(keyword, &label, &[port], vec![out], at);
            self.graph.unit_mut(unit).notes.site = Some(site.0);
            (unit, out)
        });
        Decision {
            start,
            ways: ways.collect(),
            taken: read.into_iter().map(|value| (value, true)).collect(),
        }
    }

    /// Adds what lies behind one way, which writes the values that a pattern `binds`.
    fn follow(
        &mut self,
        decision: &mut Decision,
        way: usize,
        binds: &[ValueId],
        body: impl FnOnce(&mut Self, &[PortId]),
    ) {
        let (unit, port) = decision.ways[way];
        self.enter_enclosure();
        for value in binds {
            self.define(*value, &[unit]);
        }
        let owed = self.trails.current;
        body(self, &[port]);
        self.trails.current = owed;
        for source in self.leave_enclosure().imports {
            self.data.sources[source].writers.push(unit);
            decision
                .taken
                .entry(self.data.sources[source].value)
                .or_default();
        }
    }

    fn conclude(&mut self, decision: Decision) {
        for (value, is_read) in decision.taken {
            let port = self.copy_before(value, decision.start, None);
            if self.edges > super::MAX_EDGES {
                continue;
            }
            for (unit, _) in &decision.ways {
                self.feed(port, *unit);
                if is_read {
                    self.graph.unit_mut(*unit).notes.reads.push(port);
                }
            }
        }
    }

    pub(super) fn branch(&mut self, branch: &Branch, port: PortId, at: Loc) -> Vec<PortId> {
        let mut read = self.drawn(branch.subject.iter().flat_map(|subject| subject.reads()));
        for (test, _) in &branch.arms {
            let named = self.drawn(test.code().into_iter().flat_map(Inline::reads));
            read.extend(
                named
                    .into_iter()
                    .filter(|value| !test.binds().contains(value)),
            );
        }
        let label = |(test, _): &(Test, _)| match test {
            Test::If(condition, _) => condition.code.text.clone(),
            Test::Pattern {
                pattern,
                guard: Some((guard, _)),
                ..
            } => {
                format!("{} if {}", pattern.text, guard.code.text)
            }
            Test::Pattern { pattern, .. } => pattern.text.clone(),
            Test::Else | Test::Open => "else".to_owned(),
        };
        let mut labels: Vec<_> = branch.arms.iter().map(label).collect();
        if let (Some("catch"), [_, rest]) = (branch.keyword, &mut labels[..]) {
            // Its pattern is one that the checker has made up.
            "else".clone_into(rest);
        }
        let mut decision = self.decision(
            (branch.keyword.unwrap_or("?"), branch.site),
            labels,
            read,
            port,
            at,
        );
        for (way, (test, arm)) in branch.arms.iter().enumerate() {
            self.follow(&mut decision, way, test.binds(), |this, ins| {
                drop(this.node(arm, ins))
            });
        }
        self.conclude(decision);
        Vec::new()
    }

    /// A loop that hands its list round, and asks each time whether an item is left.
    pub(super) fn for_each(&mut self, each: &For, ins: &[PortId], at: Loc) -> Vec<PortId> {
        let entry = &self.tables.edges[each.entry];
        let done = self.tables.edges[each.exit].label;
        let read = self.drawn(each.subject.reads());
        let own: Vec<_> = self.tables.labels[entry.label]
            .params
            .iter()
            .chain(&each.binds)
            .copied()
            .collect();
        let mut carried = self.invariants(&each.body, &own);
        let handed_out = self
            .drawn(self.tables.edges[each.exit].args.clone())
            .into_iter()
            .filter(|value| !own.contains(value));
        carried.extend(read.iter().copied().chain(handed_out).chain(each.results));
        carried.sort_unstable();
        carried.dedup();
        let mut ins = ins.to_vec();
        if let Some(results) = each.results {
            let outs = self.controls(1, at);
            let empty = self.plumbing("empty", UnitKind::Glue, &ins, outs.clone(), at);
            self.define(results, &[empty]);
            ins = outs;
        }
        self.open(done, Vec::from_iter(each.results), 1);
        self.open(entry.label, carried, 1);
        let top = self.enter_loop(entry.label, &entry.args, false, &ins, at);
        if each.is_stream {
            self.stop();
        }
        let labels = vec![format!("next {}", each.pattern.text), "done".to_owned()];
        let mut decision = self.decision(("for", each.site), labels, read, top[0], at);
        self.follow(&mut decision, 0, &each.binds, |this, ins| {
            drop(this.node(&each.body, ins))
        });
        self.follow(&mut decision, 1, &[], |this, ins| {
            drop(this.jump(each.exit, JumpStyle::Plumbing, ins, at))
        });
        self.conclude(decision);
        self.leave_loop(entry.label);
        self.close(done)
    }

    /// The losers come to their ends by skipping their steps. The join hands on one of each output.
    pub(super) fn race(
        &mut self,
        arms: &[(Node, Option<EdgeId>)],
        label: LabelId,
        ins: &[PortId],
        at: Loc,
    ) -> Vec<PortId> {
        let forked = self.controls(arms.len(), at);
        self.plumbing("race", UnitKind::Fork, ins, forked.clone(), at);
        let mut ends = Vec::new();
        let mut values = Vec::new();
        let owed = self.trails.current;
        let mut sides = Vec::new();
        for ((arm, edge), port) in arms.iter().zip(forked) {
            ends.extend(self.ending(arm, &[port]));
            sides.push(self.end_side(owed));
            values.extend(
                self.drawn(
                    edge.iter()
                        .flat_map(|edge| self.tables.edges[*edge].args.clone()),
                ),
            );
        }
        self.join_sides(&sides, owed, true);
        let ends = self.with_copies(&ends, &values);
        let outs = self.controls(1, at);
        let join = self.plumbing("first", UnitKind::Join, &ends, outs.clone(), at);
        for param in &self.tables.labels[label].params {
            self.define(*param, &[join]);
        }
        outs
    }

    pub(super) fn retry(&mut self, retry: &Retry, ins: &[PortId], at: Loc) -> Vec<PortId> {
        let results = self.results(&retry.body);
        let done = self.spare_label();
        self.open(done, results, 1);
        let again = self.spare_label();
        self.open(again, self.invariants(&retry.body, &[]), 1);
        let top = self.enter_loop(again, &[], false, ins, at);
        let attempt = |this: &mut Self| {
            let outs = this.node(&retry.body, &top);
            if !outs.is_empty() {
                let unit = this.plumbing("carry", UnitKind::Glue, &outs, Vec::new(), at);
                this.carry(unit, done, &[]);
            }
        };
        let caught = self.catch(&retry.catcher, &retry.body, attempt);
        if !caught.is_empty() {
            let label = if self.can_jump(retry.failure.label) {
                Some(retry.failure.label)
            } else if self.throws.end.is_some() && self.targets[&done].ports.is_empty() {
                // No try can succeed.
                self.throws.end
            } else {
                self.failures.has_twins.then_some(done)
            };
            if let Some(label) = label {
                let gives_up = self.plumbing("give_up", UnitKind::Glue, &caught, Vec::new(), at);
                if label == retry.failure.label {
                    self.arrive(gives_up, label);
                } else {
                    self.stopped(|this| this.arrive(gives_up, label));
                }
            }
            let unit = self.detour("retry", "again", &caught, Vec::new(), at);
            self.carry(unit, again, &[]);
        }
        self.leave_loop(again);
        self.close(done)
    }
}
