//! What can only be judged when a walk is over, and every reader is known.

use std::collections::BTreeMap;

use super::Walker;
use crate::plan::{ReadId, Tables, ValueId};
use crate::syntax::Name;
use crate::{Code, Diagnostic};

type Expected = (Name, Option<Name>, Vec<ValueId>);

#[derive(Default)]
pub struct Audit {
    /// By the serial of an operand and a word: a name that something should read, its writer, and its values.
    pub expected: BTreeMap<(usize, usize), Expected>,
    /// Parameters that would have two colours.
    pub clashes: Vec<(ValueId, Diagnostic)>,
    /// The error for each value that is lost unless something reads it.
    pub conflicts: Vec<(ValueId, Diagnostic)>,
    /// For a pattern's name and what steps make of it in place, the read of the value that it is part of.
    pub parts: BTreeMap<ValueId, ReadId>,
    /// Those that a step has changed, each with the step.
    pub changed: Vec<(ValueId, Name)>,
    /// The warnings of the walk, which only count if it finds no error.
    pub warnings: Vec<Diagnostic>,
}

impl Walker<'_> {
    /// Finds the values that are needed, drops the parameters that are not, and reports what that shows.
    pub(super) fn audit(&mut self) {
        let Tables {
            values,
            reads,
            labels,
            edges,
            ..
        } = &mut self.tables;
        let mut feeders: Vec<Vec<ValueId>> = vec![Vec::new(); values.0.len()];
        let mut pending = Vec::new();
        for read in &reads.0 {
            match read.feeds {
                Some(target) => feeders[target.0].push(read.value),
                None => pending.push(read.value),
            }
        }
        while let Some(value) = pending.pop() {
            if !std::mem::replace(&mut values[value].is_needed, true) {
                for &feeder in &feeders[value.0] {
                    values[feeder].colour = values[feeder]
                        .colour
                        .take()
                        .or_else(|| values[value].colour.clone());
                    pending.push(feeder);
                }
            }
        }
        for edge in &mut edges.0 {
            edge.args.retain(|read| {
                reads[*read]
                    .feeds
                    .is_some_and(|param| values[param].is_needed)
            });
        }
        for label in labels.0.iter_mut().filter(|label| !label.is_failure) {
            label.params.retain(|param| values[*param].is_needed);
        }

        let clashes = std::mem::take(&mut self.audit.clashes).into_iter();
        let mut reported = Vec::new();
        for (param, error) in clashes.filter(|(param, _)| self.tables.values[*param].is_needed) {
            if !reported.contains(&param) && !self.has_broken_step {
                reported.push(param);
                self.diagnostics.push(error);
            }
        }
        for (value, error) in std::mem::take(&mut self.audit.conflicts) {
            if !self.tables.values[value].is_needed {
                self.doubt(error);
            }
        }
        if self.diagnostics.is_empty()
            && !self.is_unsure
            && !self.item.attributes.allowed.contains(&Code::UnusedOutput)
        {
            let unread =
                self.audit.expected.values().filter(|(.., copies)| {
                    copies.iter().all(|it| !self.tables.values[*it].is_needed)
                });
            let is_allowed = |writer: &Option<Name>| {
                let item = writer
                    .as_ref()
                    .and_then(|writer| self.context.declarations.find(writer));
                item.is_some_and(|item| {
                    self.context.block.items[item]
                        .attributes
                        .allowed
                        .contains(&Code::UnusedOutput)
                })
            };
            let warnings = unread.filter(|(_, writer, _)| !is_allowed(writer));
            self.diagnostics = warnings
                .map(|(name, writer, copies)| {
                    self.unused_output(name, writer.as_ref(), self.colour_text(copies[0]))
                })
                .collect();
            let lost = self
                .lost_changes()
                .filter(|(step, _)| !is_allowed(&Some((*step).clone())));
            let lost: Vec<_> = lost.map(|(_, warning)| warning).collect();
            self.diagnostics.extend(lost);
        }
        if self.diagnostics.iter().all(|found| found.code.is_warning()) && !self.is_unsure {
            self.diagnostics.append(&mut self.audit.warnings);
        }
    }

    /// The steps that change a copy of an item, where nothing reads the copy and the whole lives on.
    fn lost_changes(&self) -> impl Iterator<Item = (&Name, Diagnostic)> {
        let Tables { values, reads, .. } = &self.tables;
        let mut last_reads = vec![
            0;
            if self.audit.changed.is_empty() {
                0
            } else {
                values.0.len()
            }
        ];
        for (position, read) in reads.0.iter().enumerate() {
            let is_real = read.feeds.is_none_or(|param| values[param].is_needed);
            last_reads
                .get_mut(read.value.0)
                .filter(|_| is_real)
                .into_iter()
                .for_each(|last| *last = position);
        }
        self.audit.changed.iter().filter_map(move |(value, step)| {
            let id = self.audit.parts[value];
            let (part, whole) = (&values[*value].name, &values[reads[id].value].name);
            (!values[*value].is_needed && last_reads[reads[id].value.0] > id.0).then(|| {
                let message = format!(
                    "`{step}` changes a copy of `{part}`, which nothing reads: `{whole}` stays as it is"
                );
                let help = format!("have a step take `&mut {whole}`, or collect new items with `-> results`");
                let warning = Diagnostic::new(Code::UnusedOutput, step, message);
                (step, warning.related(reads[id].at, format!("`{part}` comes from here")).help(help))
            })
        })
    }
}
