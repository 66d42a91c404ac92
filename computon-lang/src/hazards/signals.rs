//! `lost-signal`: a race or a timeout goes by when its part ends, and not by when a signal comes. So
//! a part that has taken a signal can still be dropped.

use super::Search;
use crate::plan::{EdgeId, Kind, Leaf, Node, Rule, Wait};
use crate::{Code, Diagnostic};

/// How far a part has come, by the places at which it has waited.
#[derive(Clone, Copy)]
enum Stage<'n> {
    Fresh,
    /// It has started with a wait that is not for a signal.
    Busy,
    /// It has started with the wait for this signal.
    Taken(&'n Node),
    /// It has then waited in something that runs to its end, during which it may have been cancelled.
    Shielded(Loss<'n>),
    /// It has then waited in something that can be dropped, or gone on from a shield.
    Exposed(Loss<'n>),
}

#[derive(Clone, Copy)]
struct Loss<'n> {
    signal: &'n Node,
    pause: &'n Node,
}

impl Stage<'_> {
    /// The further one of two ways to a place.
    fn or(self, other: Self) -> Self {
        let rank = |stage: Self| match stage {
            Self::Busy => 0,
            Self::Fresh => 1,
            Self::Taken(_) => 2,
            Self::Shielded(_) => 3,
            Self::Exposed(_) => 4,
        };
        if rank(other) > rank(self) {
            other
        } else {
            self
        }
    }
}

impl Search<'_> {
    /// Looks at each side of a race that starts with a signal, since that reads as a choice.
    pub(super) fn signals_lost_in_race(&mut self, arms: &[(Node, Option<EdgeId>)]) {
        for (position, (side, edge)) in arms.iter().enumerate() {
            let gives_values = edge.is_some_and(|edge| !self.tables.edges[edge].args.is_empty());
            let loss = match self.after(side, Stage::Fresh) {
                Stage::Exposed(loss) => loss,
                Stage::Shielded(loss) if gives_values => loss,
                _ => continue,
            };
            let mut others = arms
                .iter()
                .enumerate()
                .filter(|(other, _)| *other != position);
            let Some((_, (rival, _))) = others.find(|(_, (_, edge))| edge.is_some()) else {
                continue;
            };
            let (rival, winner) = match self.after(rival, Stage::Fresh) {
                Stage::Taken(signal)
                | Stage::Shielded(Loss { signal, .. })
                | Stage::Exposed(Loss { signal, .. }) => (signal, self.title(signal)),
                Stage::Fresh | Stage::Busy => (rival, "another side".to_owned()),
            };
            let warning = self
                .loss(loss, &format!("since {winner} can still win the `race`"))
                .related(rival.at, "this goes on meanwhile")
                .help("let the sides only note what came, and act on it after the `race`");
            self.warn(warning, Self::step(loss.pause));
        }
    }

    /// Looks at a timeout in a loop or a retry, whose next round would wait for the signal again.
    pub(super) fn signal_lost_in_timeout(&mut self, limit: &Wait, body: &Node) {
        if self.repeats > 0
            && let Stage::Exposed(loss) = self.after(body, Stage::Fresh)
        {
            let warning = self
                .loss(loss, "and the next round then waits for that signal again")
                .related(limit.code.code.at, "the timeout")
                .help("put the `#[timeout]` on the wait for the signal alone");
            self.warn(warning, Self::step(loss.pause));
        }
    }

    fn loss(&self, Loss { signal, pause }: Loss, cause: &str) -> Diagnostic {
        let mut dropped = self.title(pause);
        if is_shield(pause) {
            dropped = format!("what follows {dropped}");
        }
        let taken = self.title(signal);
        let message = format!("{dropped} can be dropped after {taken} was taken, {cause}");
        Diagnostic::new(Code::LostSignal, pause.at, message)
            .related(signal.at, "the signal is taken here")
    }

    pub(super) fn is_signal(&self, node: &Node) -> bool {
        Self::step(node).is_some_and(|item| self.subject.block.items[item].is_signal())
    }

    /// In a durable run, each step is waited for.
    fn pauses(&self, node: &Node) -> bool {
        let is_durable = self.subject.item.attributes.durable.is_some();
        self.tables.uses(node).awaits || (is_durable && node.any(&|part| part.call().is_some()))
    }

    /// The furthest stage on any way through a node.
    fn after<'n>(&self, node: &'n Node, before: Stage<'n>) -> Stage<'n> {
        if matches!(before, Stage::Busy | Stage::Exposed(_)) {
            return before;
        }
        if matches!(node.kind, Kind::Leaf(_)) || is_shield(node) {
            return self.after_unit(node, before);
        }
        let parts = node.parts();
        if matches!(node.kind, Kind::Branch(_) | Kind::Race { .. }) {
            let arms = parts.into_iter().map(|arm| self.after(arm, before));
            return arms.reduce(Stage::or).unwrap_or(before);
        }
        if let (Kind::Sides { .. }, Stage::Fresh) = (&node.kind, before)
            && !self.mode.is_in_order(self.tables, node)
            && let Some(first) = parts
                .iter()
                .position(|side| matches!(self.after(side, before), Stage::Taken(_)))
        {
            // The signal may come before any other side has ended.
            let mut parts = parts;
            parts.swap(0, first);
            return self.after_row(&parts, before);
        }
        self.after_row(&parts, before)
    }

    fn after_row<'n>(&self, parts: &[&'n Node], mut stage: Stage<'n>) -> Stage<'n> {
        let mut left = None;
        for part in parts {
            stage = self.after(part, stage);
            if part.outs == 0 || matches!(part.kind, Kind::Catch(..)) {
                // What follows is a handler, which runs when a wait has failed.
                left = Some(left.map_or(stage, |earlier| stage.or(earlier)));
                stage = Stage::Busy;
            }
        }
        left.map_or(stage, |earlier| stage.or(earlier))
    }

    fn after_unit<'n>(&self, unit: &'n Node, before: Stage<'n>) -> Stage<'n> {
        match before {
            Stage::Fresh | Stage::Taken(_) if !self.pauses(unit) => before,
            Stage::Fresh if self.is_signal(unit) => Stage::Taken(unit),
            Stage::Fresh => Stage::Busy,
            Stage::Taken(signal) => {
                let loss = Loss {
                    signal,
                    pause: unit,
                };
                if is_shield(unit) {
                    Stage::Shielded(loss)
                } else {
                    Stage::Exposed(loss)
                }
            }
            // A cancelled part starts nothing but its cleanup.
            Stage::Shielded(loss)
                if matches!(
                    unit.kind,
                    Kind::Leaf(Leaf::Call(_)) | Kind::Ruled(Rule::Uncancellable(_), _)
                ) =>
            {
                Stage::Exposed(loss)
            }
            Stage::Busy | Stage::Shielded(_) | Stage::Exposed(_) => before,
        }
    }
}

fn is_shield(node: &Node) -> bool {
    matches!(
        node.kind,
        Kind::Ruled(Rule::Uncancellable(_) | Rule::Cleanup, _)
    )
}
