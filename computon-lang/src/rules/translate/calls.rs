//! Steps and sub-workflows, and what may hide behind the items of other blocks.

use super::{Translator, View};
use crate::Loc;
use crate::ownership::{Mode, Ownership};
use crate::plan::{Call, Callee, Node};
use crate::rules::event::{Actor, Event, EventKind};
use crate::rules::program::{ENDLESS, Op, OpId};
use crate::rules::subjects::is_unseen_step;
use crate::syntax::{Access, ItemKind};

impl Translator<'_> {
    fn step_event(&self, kind: EventKind, call: &Call, at: Loc) -> Event {
        let name = &self.block.items[call.item].name.word.text;
        let waits = call.is_async || call.is_blocking || self.program.is_preemptive;
        Event {
            actor: Actor::Step(call.item),
            ends_wait: waits && matches!(kind, EventKind::Completes | EventKind::Fails),
            ..self.describe(kind, name, at, Some(call.site))
        }
    }

    pub(super) fn call(&mut self, call: &Call, at: Loc) -> OpId {
        let item = &self.block.items[call.item];
        let start = self.happen(self.step_event(EventKind::Starts, call, at));
        let start = self.checkpoint().into_iter().chain([start]);
        let start = self.row(start);
        let mut ends = vec![self.happen(self.step_event(EventKind::Completes, call, at))];
        if let Some(failure) = &call.failure {
            let failed = self.happen(self.step_event(EventKind::Fails, call, at));
            let onward = self.fail(failure.label);
            ends.push(self.row([failed, onward]));
        }
        let end = self.either(ends);

        let flight = if matches!(item.kind, ItemKind::Extern(_)) {
            Some(self.foreign_workflow(call, at))
        } else if is_unseen_step(item) {
            Some(self.foreign_step(call, start, at))
        } else {
            self.flight(call, at)
        };
        self.row([start].into_iter().chain(flight).chain([end]))
    }

    /// What happens between the start of a step and its end, if anything can.
    fn flight(&mut self, call: &Call, at: Loc) -> Option<OpId> {
        let waits = call.is_async || call.is_blocking;
        if !waits && !self.mode.is_durable {
            return self.program.is_preemptive.then(|| self.add(Op::Linger(0)));
        }
        let dropped = self.note(self.step_event(EventKind::Dropped, call, at));
        let lasts = self.step_event(EventKind::Lasts, call, at);
        let wait = self.open_wait(lasts, Some(dropped));
        if self.mode.is_durable {
            // It may complete on its worker before it hears that it is to stop.
            let late = self.add(Op::Linger(0));
            return Some(self.either([wait, late]));
        }
        let Some(value) = self.only_copy(call) else {
            return Some(wait);
        };
        let name = &self.block.items[call.item].name;
        let reason = format!(
            "whether `{value}` is `Clone`: if not, `{name}` is never dropped, since cleanup needs \
             that value back"
        );
        let held = self.add(Op::Linger(ENDLESS));
        let held = self.doubtful(&reason, at, held);
        Some(self.either([wait, held]))
    }

    /// The name of a value that a step takes although a cancellation's cleanup would read it.
    fn only_copy(&self, call: &Call) -> Option<String> {
        let tables = &self.plan.tables;
        let has_cleanup = !tables.undos.0.is_empty() || !tables.finallies.0.is_empty();
        if !has_cleanup || !self.around.hearing.can_be_cancelled() {
            return None;
        }
        let mode = Mode {
            is_durable: false,
            ..self.mode
        };
        let ownership = || Ownership::new(self.plan, &self.workflow.ports, mode);
        call.args.iter().find_map(|id| {
            let read = &tables.reads[*id];
            let value = &tables.values[read.value];
            let colour = value.colour.as_ref();
            let is_clone = colour.is_some_and(|it| it.is_scalar || it.head() == "String");
            if is_clone || read.access == Access::Borrow {
                return None;
            }
            let ownership = self.ownership.get_or_init(ownership);
            let stays = read.access == Access::Mutate && ownership.homes.of(read.value).is_some();
            (ownership.is_spared(*id) && !stays).then(|| value.name.to_string())
        })
    }

    /// The least that an item of another block does between its start and its end.
    fn plain_flight(&mut self, call: &Call, at: Loc) -> OpId {
        if self.view != View::Time {
            return self.flight(call, at).unwrap_or_else(|| self.nothing());
        }
        // It may have timeouts of its own, so it is not known to take any time.
        if call.is_async {
            self.wait(0, None)
        } else {
            self.nothing()
        }
    }

    /// A `use fn` may have any attributes. Those that stand here replace the ones of their kind.
    fn foreign_step(&mut self, call: &Call, start: OpId, at: Loc) -> OpId {
        let plain = self.plain_flight(call, at);
        let slow = self.add(Op::Linger(ENDLESS));
        let mut hidden = vec![plain];
        if call.is_async || self.view == View::Time {
            hidden.push(slow);
        }
        if call.is_async {
            let expired = self.fail(self.around.handler);
            hidden.push(self.row([plain, expired]));
        }
        let can_fail = call.is_async || call.failure.is_some();
        if can_fail && self.around.retried != Some(call.site) {
            let again = self.row([plain, start]);
            let retries = self.add(Op::Repeat(again));
            hidden.push(self.row([retries, plain]));
        }
        let name = &self.block.items[call.item].name;
        let reason = format!("the attributes of `{name}`, which are in another block");
        let doubt = self.happen(Event {
            actor: Actor::Step(call.item),
            ..self.describe(EventKind::Doubt, &reason, at, None)
        });
        let undo = self.owe(|translator| translator.anything(call, at));
        let hidden = [doubt, self.optional(undo), self.either(hidden)];
        let hidden = self.row(hidden);
        self.either([plain, hidden])
    }

    /// A workflow of another block may run any step that it can name, wait, and be cancelled. If it
    /// comes by `use`, it may leave undo steps that do the same.
    fn foreign_workflow(&mut self, call: &Call, at: Loc) -> OpId {
        let plain = self.plain_flight(call, at);
        let item = &self.block.items[call.item];
        let mut hidden = Vec::new();
        if item.import.is_some() {
            hidden.push(self.owe(|translator| translator.anything(call, at)));
        }
        hidden.push(self.anything(call, at));
        if let Some(checkpoint) = self.checkpoint() {
            hidden.push(self.optional(checkpoint));
        }
        let reason = format!("the inside of `{}`, which is in another block", item.name);
        let hidden = self.row(hidden);
        let hidden = self.doubtful(&reason, at, hidden);
        self.either([plain, hidden])
    }

    fn anything(&mut self, call: &Call, at: Loc) -> OpId {
        let mut moves = vec![self.add(Op::Linger(ENDLESS))];
        for kind in [EventKind::Starts, EventKind::Completes] {
            moves.push(self.happen(Event {
                actor: Actor::Inside(call.item),
                ..self.step_event(kind, call, at)
            }));
        }
        let any = self.either(moves);
        self.add(Op::Repeat(any))
    }

    pub(super) fn sub_workflow(&mut self, callee: &Callee, body: &Node, at: Loc) -> OpId {
        let name = &self.block.items[callee.item].name.word.text;
        let [start, end] = [EventKind::Starts, EventKind::Completes].map(|kind| {
            self.happen(Event {
                actor: Actor::Workflow(callee.item),
                ..self.describe(kind, name, at, Some(callee.site))
            })
        });
        let body = self.node(body);
        self.row([start, body, end])
    }
}
