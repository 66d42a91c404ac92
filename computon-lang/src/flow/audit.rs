//! Judges what a walk had to leave open, now that it is known which values are needed.

use std::collections::{BTreeMap, BTreeSet};

use super::Environment;
use super::advice::unused_output;
use super::forms::Walked;
use crate::plan::ValueId;
use crate::syntax::{Access, ItemId, Name, Port, Serial, WordId};
use crate::{Code, Diagnostic};

#[derive(Default)]
pub struct Deferred {
    /// By writer and word.
    pub expected: BTreeMap<(Serial, WordId), Expected>,
    /// The error for each parameter that has two colours. It counts if the parameter is needed.
    pub clashes: Vec<(ValueId, Diagnostic)>,
    /// The error for each value that is lost unless something reads it.
    pub conflicts: Vec<(ValueId, Diagnostic)>,
    /// They count if there is no error.
    pub warnings: Vec<Diagnostic>,
}

/// A name that something should read.
pub struct Expected {
    pub name: Name,
    /// The step or loop that writes it. An input has none.
    pub writer: Option<Name>,
    /// There are several where a `finally` is copied.
    pub values: Vec<ValueId>,
}

pub fn audit(environment: &Environment, item: ItemId, walked: &mut Walked) {
    let item = environment.item(item);
    let Walked {
        tables,
        report,
        findings,
        ..
    } = walked;
    let deferred = std::mem::take(&mut report.deferred);
    let is_needed = |value: ValueId| tables.values[value].is_needed;

    let mut reported = BTreeSet::new();
    for (param, error) in &deferred.clashes {
        if is_needed(*param) && !report.has_broken_step && reported.insert(param) {
            report.error(error.clone());
        }
    }
    for (value, error) in &deferred.conflicts {
        if !is_needed(*value) {
            report.doubt(error.clone());
        }
    }
    if report.has_errors() || report.is_unsure {
        return;
    }

    let is_allowed = |writer: Option<&Name>| {
        let step = writer.and_then(|writer| environment.item_named(writer));
        let mut items = step.into_iter().chain([item]);
        items.any(|it| it.attributes.allowed.contains(&Code::UnusedOutput))
    };
    for expected in deferred.expected.values() {
        // The caller reads what replaces a `&mut` input.
        let is_changed =
            |port: &Port| port.access == Access::Mutate && port.name.serial == expected.name.serial;
        let is_callers = findings.has_effects && item.inputs().iter().any(is_changed);
        let is_read = is_callers
            || expected
                .values
                .iter()
                .any(|value| is_needed(*value) || tables.values[*value].status.is_some());
        if !is_read && !is_allowed(expected.writer.as_ref()) {
            let colour = tables.colour_text(expected.values[0]);
            report
                .diagnostics
                .push(unused_output(item, expected, colour));
        }
    }
    report.diagnostics.extend(deferred.warnings);
}
