//! Loops, and the items of a `for`.

use super::{Translator, View};
use crate::Loc;
use crate::plan::{EdgeId, For, Node, Subject, literals};
use crate::rules::event::{BREATH, EventKind};
use crate::rules::program::{Op, OpId};

impl Translator<'_> {
    pub(super) fn repeat(&mut self, entry: EdgeId, body: &Node, at: Loc) -> OpId {
        let checkpoint = self.checkpoint();
        let round = self.round(entry, body);
        let round = self.row(checkpoint.into_iter().chain([round]));
        let later = self.after_breath(round, body, at);
        let rounds = self.add(Op::Repeat(later));
        let forever = self.describe(EventKind::GoesOn, "the loop goes on for ever", at, None);
        let shown = self.note(forever);
        let end = self.add(Op::Spin {
            round: later,
            shown,
        });
        self.row([round, rounds, end])
    }

    /// A body that goes on where it jumps to the top of its loop.
    fn round(&mut self, entry: EdgeId, body: &Node) -> OpId {
        let top = self.plan.tables.edges[entry].label;
        self.block(top, |translator| translator.node(body))
    }

    /// A later round, before which a loop whose steps never wait may let the others run.
    fn after_breath(&mut self, round: OpId, body: &Node, at: Loc) -> OpId {
        let hearing = self.around.hearing;
        let has_others = hearing.has_company || hearing.can_be_cancelled();
        if self.program.is_preemptive || !has_others || !self.plan.tables.uses(body).awaits {
            return round;
        }
        let text = format!("the loop goes on for {BREATH} rounds");
        let long = self.tell(EventKind::GoesOn, &text, at, None);
        let pause = self.add(Op::Linger(0));
        let breath = self.row([long, pause]);
        let breath = self.optional(breath);
        self.row([breath, round])
    }

    pub(super) fn for_each(&mut self, node: &Node, each: &For) -> OpId {
        let exit = self.plan.tables.edges[each.exit].label;
        self.block(exit, |translator| translator.items(node, each))
    }

    fn items(&mut self, node: &Node, each: &For) -> OpId {
        let heads = each.subject.inline().into_iter().chain(&each.limit);
        let mut parts: Vec<_> = heads.filter_map(|code| self.evaluation(code)).collect();
        let count = literals::items(&each.subject).filter(|_| !each.is_stream);

        let mut ways = Vec::new();
        let limit = each.limit.as_ref().filter(|_| !each.is_sequential);
        if self.may_be_in_order(node) {
            let item = self.item(each, count);
            ways.push(self.in_order(each, item, count));
        }
        if let Some(limit) = limit {
            let at_once = literals::count(limit);
            let is_many = at_once.into_iter().chain(count).all(|most| most >= BREATH);
            let side = self.side(false, true, |translator| {
                let item = translator.item(each, count);
                if is_many {
                    translator.among_many(item)
                } else {
                    item
                }
            });
            let mut way = self.at_once(each, side, count, at_once.unwrap_or(1));
            if at_once.is_none() && self.view != View::Time {
                let all = self.at_once(each, side, count, u64::MAX);
                way = self.unless_literal(limit, way, all);
            } else if at_once.is_none() {
                // One at a time is the slowest way to the end, but more may have to clean up.
                let all = self.at_once(each, side, count, u64::MAX);
                let both = self.row([way, all]);
                let possible = self.either([all, both]);
                way = self.unless_literal(limit, way, possible);
            }
            ways.push(way);
        }
        parts.push(self.either(ways));
        if count.is_none() {
            parts.push(self.pull(each, 1));
        }
        self.row(parts)
    }

    /// The decision of a `for` to take an item, which is its arm 0, or to end.
    fn pull(&mut self, each: &For, arm: usize) -> OpId {
        let pattern = &each.pattern;
        let text = match arm {
            0 => format!("there is another `{}`", pattern.text),
            _ => format!("there is no more `{}`", pattern.text),
        };
        let mut parts = Vec::new();
        if each.is_stream {
            let stream = match &each.subject {
                Subject::Code(code) => code.code.text.clone(),
                Subject::Value(read) | Subject::Place(read) => {
                    let tables = &self.plan.tables;
                    tables.values[tables.reads[*read].value].name.to_string()
                }
            };
            let lasts = self.describe(EventKind::Lasts, &stream, pattern.at, None);
            parts.push(self.open_wait(lasts, None));
        }
        parts.push(self.tell(EventKind::Takes(arm), &text, pattern.at, Some(each.site)));
        self.row(parts)
    }

    fn item(&mut self, each: &For, count: Option<u64>) -> OpId {
        let pull = count.is_none().then(|| self.pull(each, 0));
        let round = self.round(each.entry, &each.body);
        self.row(pull.into_iter().chain([round]))
    }

    /// An item among hundreds. The others may get to run before it begins, and before it leaves after
    /// a cancellation.
    fn among_many(&mut self, item: OpId) -> OpId {
        let pause = self.add(Op::Linger(0));
        let body = self.row([pause, item]);
        let cleanup = pause;
        let delayed = self.add(Op::Finally { body, cleanup });
        self.either([body, delayed])
    }

    /// So many items, or any number, one after the other.
    fn in_order(&mut self, each: &For, item: OpId, count: Option<u64>) -> OpId {
        if let Some(count @ ..BREATH) = count {
            return self.add(Op::Times(count, item));
        }
        let later = self.after_breath(item, &each.body, each.pattern.at);
        let rest = self.add(match count {
            Some(count) => Op::Times(count - 1, later),
            None => Op::Repeat(later),
        });
        let some = self.row([item, rest]);
        if count.is_some() {
            some
        } else {
            self.optional(some)
        }
    }

    /// Concurrent items.
    ///
    /// Only those in flight at the crux or at a cancellation depend on each other. The others may
    /// as well run alone, before or after those. For their time, items go in waves.
    fn at_once(&mut self, each: &For, side: OpId, count: Option<u64>, limit: u64) -> OpId {
        let Some(count) = count else {
            let alone = self.crowd(side, 1);
            let others = self.in_order(each, alone, None);
            let some = self.apart(false, |translator| translator.optional(side));
            let crowd = self.crowd(some, limit);
            return self.row([others, crowd, others]);
        };
        if count <= limit {
            return self.crowd(side, count);
        }
        let mut crowd = self.crowd(side, limit);
        let others = if self.view == View::Time {
            let full_waves = (count - 1) / limit;
            crowd = self.add(Op::Times(full_waves, crowd));
            self.crowd(side, count - full_waves * limit)
        } else {
            let alone = self.crowd(side, 1);
            self.in_order(each, alone, Some(count - limit))
        };
        let orders = [self.row([crowd, others]), self.row([others, crowd])];
        self.either(orders)
    }
}
