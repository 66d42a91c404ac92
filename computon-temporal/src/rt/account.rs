//! What an outcome says besides its output or error: the step that failed, and the failed undos.
//!
//! The step is a remark in the error's payload. Each failed undo is a field of the run's
//! memo, where Temporal's UI shows it however the run ends, and while it is still open. A parent
//! gets to see neither, so a child sends both along with its end, as a [`Statement`].

use std::cell::{Cell, RefCell};

use computon::{
    __private::{Info, failed_undo},
    FailedUndo,
};
use serde::{Deserialize, Serialize};
use temporalio_common::{
    data_converters::RawValue,
    protos::temporal::api::{
        common::v1::{Memo, Payload},
        failure::v1::Failure,
    },
};
use temporalio_sdk::ApplicationFailure;
use temporalio_workflow::MemoValues;

use super::{
    Change, Commands, Fault, Halt, Ports, Reply,
    fault::abridge,
    from_json_payload, remarks,
    reply::{error_text, typed_failure},
};

const STEP: &str = "@step";
const STATEMENT: &str = "@statement";
/// The server limits a memo's size. Later failures overwrite the last field.
const MOST_FIELDS: u64 = 200;
/// How many failed undos a failure's message spells out.
const MOST_IN_MESSAGE: usize = 3;

fn key(number: u64) -> String {
    format!("computon_failed_undo_{:03}", number.min(MOST_FIELDS))
}

/// A field of the memo.
#[derive(Serialize, Deserialize)]
struct Entry {
    /// It is this many-th of its run, from 1.
    number: u64,
    step: String,
    message: String,
}

/// What a child tells its parent besides its reply, as a remark in its last payload.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Statement {
    /// The step and the message of each.
    pub failed_undos: Vec<(String, String)>,
    /// The step whose error it ends with.
    pub step: Option<String>,
    pub was_cancelled: bool,
    /// Whether all its steps have completed, even if its outputs can't be stored.
    pub has_completed: bool,
    /// Whether it fails only to tell of a failed undo step, and would else count as cancelled.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_only_cancelled: bool,
}

impl Statement {
    pub fn on(payloads: &[Payload]) -> Self {
        remarks::find(payloads, STATEMENT).unwrap_or_default()
    }
}

/// The account of one history.
#[derive(Default)]
pub(super) struct Account {
    /// That of the workflow whose code is being polled.
    pub info: Cell<Option<&'static Info>>,
    /// The site of the step whose error the run ends with, or 0.
    pub culprit: Cell<u32>,
    /// The steps of other workflows that have failed. Their sites count down from the largest.
    foreign_steps: RefCell<Vec<String>>,
    pub has_completed: Cell<bool>,
    is_only_cancelled: Cell<bool>,
    failed_undos: RefCell<Vec<FailedUndo>>,
    /// How many of those are in the memo. The others were replayed from a history of release 0.1.0.
    noted: Cell<usize>,
}

impl Account {
    pub fn name(&self, site: u32) -> String {
        match self.foreign_steps.borrow().get((u32::MAX - site) as usize) {
            Some(step) => step.clone(),
            None => self
                .info
                .get()
                .map_or("", |info| info.site(site))
                .to_owned(),
        }
    }

    /// A site for a step of a child or a shared workflow, which means that step to every caller.
    pub fn site_for(&self, step: &str) -> u32 {
        let mut steps = self.foreign_steps.borrow_mut();
        let position = steps.iter().position(|it| it == step).unwrap_or_else(|| {
            steps.push(step.to_owned());
            steps.len() - 1
        });
        u32::MAX - position as u32
    }

    pub fn add(&self, commands: &Commands, step: &str, message: String) {
        let failed = failed_undo(step.to_owned(), abridge(message));
        self.failed_undos.borrow_mut().push(failed);
        self.note(commands);
    }

    /// Puts into the memo what is not there yet.
    pub fn note(&self, commands: &Commands) {
        let all = self.failed_undos.borrow();
        let new = &all[self.noted.get()..];
        if new.is_empty() || !commands.has(Change::Account) {
            return;
        }
        // A run that was renewed brings the memo of its earlier histories along.
        let earlier = entries(&commands.sdk().memo());
        let first = earlier.last().map_or(1, |entry| entry.number + 1);
        for (number, undo) in (first..).zip(new) {
            let entry = serde_json::json!(Entry {
                number,
                step: undo.step().to_owned(),
                message: undo.message().to_owned(),
            });
            commands.sdk().set_memo(key(number), entry);
        }
        self.noted.set(all.len());
    }

    /// What the server is told of a run that has come to its end.
    pub fn close(
        &self,
        commands: &Commands,
        reply: &Reply,
    ) -> Result<RawValue, Box<ApplicationFailure>> {
        self.note(commands);
        self.has_completed.set(matches!(reply, Reply::Done(_)));
        let (Reply::Done(ports) | Reply::Failed(ports)) = reply;
        let mut payload = ports
            .to_payload()
            .map_err(|fault| self.failure(commands, &fault))?;
        self.add_statement(commands, &mut payload);
        if let Reply::Done(_) = reply {
            return Ok(RawValue::new(vec![payload]));
        }
        let mut message = error_text(ports);
        if let Some(step) = self.failed_step() {
            message = format!("`{step}` failed: {message}");
            remarks::add(&mut payload, STEP, step);
        }
        Err(typed_failure(self.with_undos(message), vec![payload]))
    }

    /// The same for a run that ends with a fault.
    pub fn failure(&self, commands: &Commands, fault: &Fault) -> Box<ApplicationFailure> {
        self.note(commands);
        let message = self.with_undos(fault.to_string());
        let details = Ports::default()
            .to_payload()
            .ok()
            .filter(|_| is_child(commands));
        let details = details.map(|mut payload| {
            self.add_statement(commands, &mut payload);
            RawValue::new(vec![payload])
        });
        let failure = ApplicationFailure::builder(message).non_retryable(true);
        Box::new(failure.maybe_details(details).build())
    }

    /// The same for one that was cancelled. The SDK tells a parent nothing more than that, so a child
    /// with a failed undo fails instead.
    pub fn cancellation(&self, commands: &Commands) -> Halt {
        self.note(commands);
        if is_child(commands) && !entries(&commands.sdk().memo()).is_empty() {
            self.is_only_cancelled.set(true);
            return Halt::Failed(self.failure(commands, &Fault::new("it was cancelled")));
        }
        Halt::Cancelled
    }

    fn failed_step(&self) -> Option<String> {
        (self.culprit.get() > 0).then(|| self.name(self.culprit.get()))
    }

    fn add_statement(&self, commands: &Commands, payload: &mut Payload) {
        if !is_child(commands) {
            return;
        }
        let undos = failed_undos(&commands.sdk().memo());
        let spelt = |undo: &FailedUndo| (undo.step().to_owned(), undo.message().to_owned());
        let statement = serde_json::json!(Statement {
            failed_undos: undos.iter().map(spelt).collect(),
            step: self.failed_step(),
            was_cancelled: commands.sdk().is_cancelled(),
            has_completed: self.has_completed.get(),
            is_only_cancelled: self.is_only_cancelled.get(),
        });
        remarks::add(payload, STATEMENT, statement);
    }

    fn with_undos(&self, mut message: String) -> String {
        let all = self.failed_undos.borrow();
        for undo in all.iter().take(MOST_IN_MESSAGE) {
            message += &format!("; {undo}");
        }
        if all.len() > MOST_IN_MESSAGE {
            let others = all.len() - MOST_IN_MESSAGE;
            message += &format!("; and {others} more, which are in the run's memo");
        }
        message
    }
}

fn is_child(commands: &Commands) -> bool {
    !commands.origin.address.is_top()
}

fn entries(memo: &Memo) -> Vec<Entry> {
    let fields = (1..=MOST_FIELDS).map_while(|number| memo.fields.get(&key(number)));
    fields
        .filter_map(|field| from_json_payload(Some(field)).ok())
        .collect()
}

/// The failed undos in a run's memo.
pub(crate) fn failed_undos(memo: &Memo) -> Vec<FailedUndo> {
    let read = |mut entry: Entry| {
        if entry.number > MOST_FIELDS {
            let others = entry.number - MOST_FIELDS;
            entry.message += &format!(" (and {others} before it, which are only in the history)");
        }
        failed_undo(entry.step, entry.message)
    };
    entries(memo).into_iter().map(read).collect()
}

/// Copies the failed undos into the memo of a run that moves to another shape.
pub(crate) fn carry_failed_undos(old: &Memo, new: &mut MemoValues) {
    for entry in entries(old) {
        new.insert(key(entry.number), entry);
    }
}

/// The step whose error a run ended with.
pub(crate) fn failed_step(failure: &Failure) -> Option<String> {
    let details = failure.maybe_application_failure()?.details.as_ref()?;
    remarks::find(&details.payloads, STEP)
}
