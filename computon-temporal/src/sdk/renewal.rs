//! When a run goes on in a fresh history, what it takes along, and when it moves to another shape.

use std::{
    rc::Rc,
    sync::Arc,
    task::{Context, Waker},
};

use serde::{Deserialize, Serialize};
use temporalio_common::{data_converters::RawValue, protos::temporal::api::common::v1::Payload};
use temporalio_sdk::{ContinueAsNewOptions, WorkflowContext, WorkflowTermination};

use super::{Registry, Workflow, registry::Entry};
use crate::Durable;
use crate::rt::{
    Board, Commands, Fault, Flow, Json, LARGEST_PAYLOAD, Next, Ports, Rejected, Renewal, Round,
    Signal, Stop, Version, carry_failed_undos, from_json_payload, json_payload,
};

/// The version of [`Carried`], and of the names under which a loop's values are stored.
const FORMAT: u32 = 1;
/// A history is long when it has this part of its limit, even if the server is set to say so later.
const LONG_PART: u64 = 4;
/// With more queued signals than this, a run first works some off.
const MOST_QUEUED_BYTES: usize = LARGEST_PAYLOAD / 2;
/// With a round's number, the marker of a renewal. A replay goes by it alone, since neither a
/// worker's limits nor its retired shapes are in a history.
const MARKER: &str = "computon-renew";

/// The second input of a history that goes on from another. The first has the loop's values.
#[derive(Serialize, Deserialize)]
struct Carried {
    renewal: u32,
    /// The loop's position among the workflow's renewing ones.
    r#loop: usize,
    status: Json,
    signals: Vec<Signal>,
    rejected: Rejected,
}

/// Whether a history with this input goes on from another.
pub(super) fn is_renewed(input: &[Payload]) -> bool {
    input.len() > 1
}

/// Readies a run for its body, and gives that its input. A history that goes on from another has
/// its values put aside for the loop.
pub(super) fn begin(entry: &Entry, flow: &Flow, input: &[Payload]) -> Result<Ports, Fault> {
    let values = Ports::from_payloads(input)?;
    let board = &flow.board;
    if !is_renewed(input) {
        board.open(entry.interface, &Ports::default())?;
        return Ok(values);
    }
    let carried: Carried = from_json_payload(input.last())?;
    if carried.renewal != FORMAT || carried.r#loop >= entry.interface.loops.len() {
        return Err(Fault::new("it was renewed by a later release of computon"));
    }
    board.open(entry.interface, &Ports::from_json(&carried.status)?)?;
    let mut inbox = board.inbox.borrow_mut();
    inbox.rejected = carried.rejected;
    for signal in carried.signals {
        signal.check(entry.interface.signals)?;
        inbox.push(signal);
    }
    flow.renewal.resume_at(carried.r#loop, values);
    Ok(Ports::default())
}

/// Decides for one run.
pub(super) struct Renewer<W> {
    pub context: WorkflowContext<Workflow<W>>,
    pub registry: Arc<Registry>,
    pub version: Version,
    pub board: Rc<Board>,
}

impl<W: Durable> Renewer<W> {
    pub fn install(self, flow: &mut Flow) {
        flow.board = self.board.clone();
        flow.renewal = Renewal::new(Box::new(move |round| self.decide(round)));
    }

    fn decide(&self, round: &Round) -> Result<Option<Next>, Fault> {
        let context = &self.context;
        let has_backlog = self.board.inbox.borrow().bytes > MOST_QUEUED_BYTES;
        let moved = self.try_to_move(round);
        let is_due = moved.is_some() || (self.is_long() && !has_backlog);
        let marker = || format!("{MARKER}-{}", round.number);
        if !((is_due || context.is_replaying()) && context.patched(&marker())) {
            return Ok(None);
        }
        if moved.is_some() {
            return Ok(moved);
        }
        let input = self.input(round, round.position)?;
        Ok(input.map(|input| Next {
            input,
            origin: None,
        }))
    }

    fn is_long(&self) -> bool {
        let (context, limit) = (&self.context, self.registry.history_limit);
        let bytes = self.registry.sizes.of(context.info().run_id())();
        context.continue_as_new_suggested()
            || u64::from(context.history_length()) >= limit.events / LONG_PART
            || bytes >= limit.bytes / LONG_PART
    }

    /// The input of the next history, unless the queued signals leave no room for the values.
    fn input(&self, round: &Round, position: usize) -> Result<Option<RawValue>, Fault> {
        let inbox = self.board.inbox.borrow();
        let carried = Carried {
            renewal: FORMAT,
            r#loop: position,
            status: self.board.values()?,
            signals: inbox.queued(),
            rejected: inbox.rejected.clone(),
        };
        let payloads = vec![(round.values)()?.to_payload()?, json_payload(&carried)?];
        let size: usize = payloads.iter().map(|payload| payload.data.len()).sum();
        if size <= LARGEST_PAYLOAD {
            Ok(Some(RawValue::new(payloads)))
        } else if size.saturating_sub(inbox.bytes) <= LARGEST_PAYLOAD {
            Ok(None)
        } else {
            let message = format!(
                "the loop's values and the status have {size} bytes as JSON, and the limit is \
                 {LARGEST_PAYLOAD}"
            );
            Err(Fault::bad_value(message))
        }
    }

    /// The next history, if the run's shape is retired and the new one can take over here.
    fn try_to_move(&self, round: &Round) -> Option<Next> {
        let own = self.registry.find(W::NAME, &self.version).ok()?;
        let successor = self.registry.successor(own)?;
        let moved = match self.context.info().parent() {
            Some(_) => Err(Fault::new(
                "a child keeps the shape that its parent expects",
            )),
            None => self.move_to(successor, round),
        };
        let reason = moved.as_ref().err().map(ToString::to_string);
        self.board.stays.replace(reason);
        moved.ok()
    }

    fn move_to(&self, successor: &Entry, round: &Round) -> Result<Next, Fault> {
        let loops = self.board.interface().loops;
        let position = counterpart(loops, round.position, successor.interface.loops)?;
        let input = self.input(round, position)?;
        let input = input.ok_or_else(|| Fault::new("too many signals are queued"))?;

        // Only the new code knows what its loop needs. On the way there it sends no command.
        let origin = (successor.origin)();
        let crash_timeout = self.registry.crash_timeout;
        let trial = Flow::new(Commands::new(
            self.context.clone(),
            origin.clone(),
            crash_timeout,
        ));
        let mut body = (successor.body)(&trial, begin(successor, &trial, &input.payloads)?);
        let _ = body.as_mut().poll(&mut Context::from_waker(Waker::noop()));
        match trial.renewal.take_stop() {
            Some(Stop::Fits) => Ok(Next {
                input,
                origin: Some(origin),
            }),
            Some(Stop::Unfit(fault)) => Err(fault),
            Some(Stop::Renewed(_)) | None => {
                Err(Fault::new("the new shape doesn't get to its loop"))
            }
        }
    }
}

/// The position in a new shape of the loop that has a position in the old one. A label says which it
/// is, and only a workflow's one renewing loop can do without.
fn counterpart(
    old: &[Option<&str>],
    position: usize,
    new: &[Option<&str>],
) -> Result<usize, Fault> {
    let Some(label) = old[position] else {
        return match (old, new) {
            ([_], [_]) => Ok(0),
            _ => Err(Fault::new(
                "its loop has no label, and is not the only one with `#[renew]` in both shapes",
            )),
        };
    };
    let count = |loops: &[Option<&str>]| loops.iter().filter(|it| **it == Some(label)).count();
    match new.iter().position(|it| *it == Some(label)) {
        Some(found) if count(old) == 1 && count(new) == 1 => Ok(found),
        Some(_) => Err(Fault::new(format!(
            "several renewing loops are called `'{label}`"
        ))),
        None => Err(Fault::new(format!(
            "the new shape has no renewing loop `'{label}`"
        ))),
    }
}

/// Ends a history. The next keeps its memo, unless it has another shape.
pub(super) fn leave<W: Durable>(
    context: &WorkflowContext<Workflow<W>>,
    next: Next,
) -> WorkflowTermination {
    let mut options = ContinueAsNewOptions::default();
    if let Some(origin) = next.origin {
        let mut memo = origin.to_memo();
        carry_failed_undos(&context.memo().into_raw(), &mut memo);
        options.memo = Some(memo);
    }
    let Err(termination) = context.continue_as_new(next.input, options);
    termination
}

#[cfg(test)]
mod tests {
    use super::counterpart;

    #[test]
    fn a_loop_is_found_by_its_label_or_as_the_only_one() {
        let [a, b] = [Some("a"), Some("b")];
        assert_eq!(counterpart(&[a, b], 1, &[b, None, a]).ok(), Some(0));
        assert_eq!(counterpart(&[None], 0, &[a]).ok(), Some(0));
        assert!(counterpart(&[a], 0, &[b]).is_err());
        assert!(counterpart(&[a], 0, &[None]).is_err());
        assert!(counterpart(&[a], 0, &[a, a]).is_err());
        assert!(counterpart(&[a, a], 0, &[a]).is_err());
        assert!(counterpart(&[None], 0, &[None, a]).is_err());
        assert!(counterpart(&[None, a], 0, &[None]).is_err());
        assert!(counterpart(&[None], 0, &[]).is_err());
    }
}
