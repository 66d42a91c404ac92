//! The forms whose parts run at once.

use super::{Around, Translator, View};
use crate::plan::{EdgeId, Kind, Node, Rule};
use crate::rules::program::{Op, OpId};

impl Translator<'_> {
    /// Translates something that runs beside others.
    pub(super) fn apart(
        &mut self,
        is_racing: bool,
        translate: impl FnOnce(&mut Self) -> OpId,
    ) -> OpId {
        let inside = |around: &mut Around| {
            around.hearing.lost |= is_racing;
            around.hearing.failed = true;
            around.hearing.has_company = true;
            around.is_in_side = true;
        };
        self.within(inside, translate)
    }

    /// With `can_be_skipped`, a side that is cancelled before it begins may never be entered.
    pub(super) fn side(
        &mut self,
        is_racing: bool,
        can_be_skipped: bool,
        body: impl FnOnce(&mut Self) -> OpId,
    ) -> OpId {
        self.apart(is_racing, |translator| {
            let mut body = body(translator);
            if can_be_skipped {
                let checkpoint = translator.add(Op::Checkpoint);
                let checkpoint = translator.optional(checkpoint);
                body = translator.row([checkpoint, body]);
            }
            translator.add(Op::Side { body, is_racing })
        })
    }

    fn join(&mut self, sides: OpId) -> OpId {
        // Threads inside threads have one flag, so a failure stops them all at once.
        let shares_flag = !self.mode.is_async && self.around.is_in_side;
        self.add(Op::Join { sides, shares_flag })
    }

    fn together(&mut self, node: &Node, sides: &[&Node], is_racing: bool) -> OpId {
        // Async sides with cleanup inside are all polled to their end. Others are just dropped.
        let is_cleanup = |node: &Node| {
            matches!(
                node.kind,
                Kind::Ruled(Rule::Uncancellable(_) | Rule::Cleanup | Rule::Finally(_), _)
            )
        };
        let are_all_entered = self.mode.is_async
            && !self.mode.is_durable
            && node.any(&is_cleanup)
            && self.plan.tables.uses(node).awaits;
        let mut parts = Vec::new();
        for side in sides {
            parts.push(self.side(is_racing, !are_all_entered, |it| it.node(side)));
        }
        let all = self.apart(is_racing, |translator| translator.tree(&parts, Op::Beside));
        self.join(all)
    }

    /// Whether the parts of a node run one after the other, or may do so.
    pub(super) fn may_be_in_order(&self, node: &Node) -> bool {
        let mode = crate::ownership::Mode {
            is_durable: false,
            ..self.mode
        };
        // rayon may have fewer threads than there are sides.
        let may_queue = self.around.is_computed && !mode.is_async && self.view == View::Time;
        may_queue || mode.is_in_order(&self.plan.tables, node)
    }

    pub(super) fn sides(&mut self, node: &Node, sides: &[Node]) -> OpId {
        let is_sequential = matches!(
            node.kind,
            Kind::Sides {
                is_sequential: true,
                ..
            }
        );
        // The runs of sides in any order include those in the order written, but not their time.
        let mut ways = Vec::new();
        if is_sequential || (self.view == View::Time && self.may_be_in_order(node)) {
            let parts: Vec<_> = sides.iter().map(|side| self.node(side)).collect();
            ways.push(self.row(parts));
        }
        if !is_sequential {
            ways.push(self.together(node, &Vec::from_iter(sides), false));
        }
        self.either(ways)
    }

    pub(super) fn race(&mut self, node: &Node, arms: &[(Node, Option<EdgeId>)]) -> OpId {
        let sides: Vec<_> = arms.iter().map(|(side, _)| side).collect();
        self.together(node, &sides, true)
    }

    /// So many copies of a side at once.
    pub(super) fn crowd(&mut self, side: OpId, count: u64) -> OpId {
        let all = self.apart(false, |translator| translator.add(Op::Crowd(count, side)));
        self.join(all)
    }

    /// Nothing is known of the order of a net's units: any may run, any number of times.
    pub(super) fn net(&mut self, node: &Node) -> OpId {
        let side = self.side(false, true, |translator| {
            let guards = node.inlines().into_iter();
            let mut turns: Vec<_> = guards.filter_map(|it| translator.evaluation(it)).collect();
            turns.extend(node.parts().into_iter().map(|part| translator.node(part)));
            let turn = translator.either(turns);
            translator.add(Op::Repeat(turn))
        });
        let any = self.crowd(side, node.parts().len() as u64);
        let reason = "the order of steps in a net, or in a part that is no nesting of sides";
        self.doubtful(reason, node.at, any)
    }
}
