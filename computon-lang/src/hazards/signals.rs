//! `lost-signal`: a race ends when a side does, and not when its signal comes. So a side that has
//! taken a signal can still lose to another one.

use super::Search;
use crate::plan::{Kind, Leaf, Node, Rule};
use crate::{Code, Diagnostic};

impl Search<'_> {
    /// Looks at a race that reads as a choice between signals: two or more sides start with one.
    pub(super) fn lost_signals(&mut self, race: &Node) {
        let mut waiting = Vec::new();
        for side in race.parts() {
            let mut pauses = Vec::new();
            self.first_pauses(side, &mut pauses);
            if pauses.first().is_some_and(|first| self.is_signal(first)) {
                waiting.push(pauses);
            }
        }
        for (position, pauses) in waiting.iter().enumerate() {
            let rival = waiting.get(usize::from(position == 0));
            let (&[wait, next], Some(rival)) = (&pauses[..], rival) else {
                continue;
            };
            if !matches!(next.kind, Kind::Leaf(_)) {
                continue;
            }
            let [signal, step, other] = [wait, next, rival[0]].map(|node| self.title(node));
            let message = format!(
                "{step} can be dropped after {signal} was taken, since {other} can still win the `race`"
            );
            let warning = Diagnostic::new(Code::LostSignal, next.at, message)
                .related(wait.at, "the signal is taken here")
                .related(rival[0].at, "this goes on waiting meanwhile")
                .help("let the sides only note which signal came, and act on it after the `race`; or make what follows the signal `#[uncancellable]`");
            self.warn(warning, Self::step(next));
        }
    }

    pub(super) fn is_signal(&self, node: &Node) -> bool {
        Self::step(node).is_some_and(|item| self.subject.block.items[item].is_signal())
    }

    /// The first two places at which a side waits: a leaf, or a part that nothing can drop.
    fn first_pauses<'n>(&self, node: &'n Node, pauses: &mut Vec<&'n Node>) {
        let is_durable = self.subject.item.attributes.durable.is_some();
        let is_pause = match &node.kind {
            _ if pauses.len() == 2 => return,
            Kind::Leaf(Leaf::Call(_)) if is_durable => true,
            Kind::Leaf(_) => self.tables.uses(node).awaits,
            Kind::Ruled(Rule::Uncancellable(_) | Rule::Cleanup, _) => true,
            _ => false,
        };
        if is_pause {
            return pauses.push(node);
        }
        for part in node.parts() {
            self.first_pauses(part, pauses);
        }
    }
}
