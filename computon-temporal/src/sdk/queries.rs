//! What Temporal's CLI and UI, and `Run`, are told about a run.

use std::fmt::Write;

use serde::Serialize;
use temporalio_common::data_converters::RawValue;
use temporalio_sdk::WorkflowContext;
use temporalio_workflow::MemoValue;

use crate::rt::{Board, Fault, json_payload};

pub(crate) const STATUS: &str = "status";
pub(crate) const RUNNING: &str = "running";
/// The first line of a run's details, by which `menu` knows them. JSON escapes nothing in it.
pub(super) const HEADING: &str = "The signals and the status of this Computon run:";
/// The field of a closed run's memo that lists the signals that no wait took.
const UNTAKEN_KEY: &str = "computon_untaken";
/// In bytes.
const LARGEST_DETAILS: usize = 16 * 1024;

pub(super) fn answer(board: &Board, query: &str) -> Result<RawValue, Fault> {
    let payload = match query {
        STATUS => json_payload(&board.status()?)?,
        RUNNING => json_payload(&board.running())?,
        _ => {
            let message = format!("a run answers only the queries `{STATUS}` and `{RUNNING}`");
            return Err(Fault::new(message));
        }
    };
    Ok(RawValue::new(vec![payload]))
}

/// The Markdown that the UI shows as a run's current details. Its form for a signal has no place for
/// the fields, so they stand here.
#[derive(Default)]
pub(super) struct Details {
    /// The text is made in each task, also of a replay, so a status that was once large stays out.
    is_large: bool,
}

impl Details {
    pub fn text(&mut self, board: &Board) -> String {
        let mut text = format!("{HEADING}\n\n");
        for signal in board.interface().signals {
            let ports = signal.ports.iter().map(|port| format!("\"{port}\": …"));
            let ports = Vec::from_iter(ports).join(", ");
            let _ = writeln!(text, "Signal `{}`: `{{{ports}}}`\n", signal.name);
        }
        let _ = writeln!(text, "The query `{STATUS}`:\n");
        // Anyone who sends a signal chooses some of this text. Indented, it is all code.
        for line in self.status(board).lines() {
            let _ = writeln!(text, "    {line}");
        }
        text
    }

    fn status(&mut self, board: &Board) -> String {
        if !self.is_large {
            let status = match board.status() {
                Ok(status) => pretty(&status),
                Err(fault) => pretty(&fault.to_string()),
            };
            self.is_large = status.len() > LARGEST_DETAILS;
            if !self.is_large {
                return status;
            }
        }
        "It is too large to show here. Ask for it with `temporal workflow query`.".to_owned()
    }
}

fn pretty(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_else(|error| error.to_string())
}

/// Notes in the memo of a run that ends which signals were sent to it in vain.
pub(super) fn record_untaken<W>(context: &WorkflowContext<W>, board: &Board) {
    let mut notes = board.notes();
    notes.keeps_old_shape = None;
    // A history from before there were signals can have some, and has no such command.
    if notes.has_untaken_signals() && !board.interface().signals.is_empty() {
        // Numbers and strings always make JSON.
        let _ = context.upsert_memo([(UNTAKEN_KEY, Some(MemoValue::new(notes)))]);
    }
}
