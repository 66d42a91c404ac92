//! Finds the values that something really reads, and removes the parameters that nothing does.
//!
//! This is the mark phase of dead code elimination on SSA. A read that only feeds a parameter
//! counts if that parameter is needed, so a value that merely goes round a loop is not.

use std::collections::BTreeSet;

use crate::plan::{ReadId, Tables, ValueId};

/// Sets `is_needed`. Returns those of the outputs' values that would be needed without them.
pub fn mark_needed(tables: &mut Tables, outputs: &[ReadId]) -> BTreeSet<ValueId> {
    let is_output: BTreeSet<_> = outputs.iter().collect();
    let mut feeders = vec![Vec::new(); tables.values.0.len()];
    let mut read_inside = Vec::new();
    for id in tables.reads.ids() {
        let read = &tables.reads[id];
        match read.feeds {
            Some(target) => feeders[target.0].push(read.value),
            None if is_output.contains(&id) || read.is_replaced => {}
            None => read_inside.push(read.value),
        }
    }
    let outputs: Vec<_> = outputs.iter().map(|it| tables.reads[*it].value).collect();

    spread(tables, &feeders, read_inside);
    // With undo steps, an output is a parameter of the label that lies behind them.
    let has_undos = !tables.undos.0.is_empty();
    let is_needed = |value: &ValueId| tables.values[*value].is_needed;
    let needed_inside = outputs
        .iter()
        .filter(|it| is_needed(it) || (has_undos && feeders[it.0].iter().any(is_needed)));
    let needed_inside = needed_inside.copied().collect();
    spread(tables, &feeders, outputs);
    needed_inside
}

fn spread(tables: &mut Tables, feeders: &[Vec<ValueId>], mut pending: Vec<ValueId>) {
    let values = &mut tables.values;
    while let Some(value) = pending.pop() {
        if values[value].is_needed {
            continue;
        }
        values[value].is_needed = true;
        for &feeder in &feeders[value.0] {
            // A pattern's name gets its colour from its readers, also through a parameter.
            if values[feeder].colour.is_none() {
                values[feeder].colour = values[value].colour.clone();
            }
            pending.push(feeder);
        }
    }
}

pub fn drop_unneeded_parameters(tables: &mut Tables) {
    let is_needed = |param: ValueId| tables.values[param].is_needed;
    for edge in &mut tables.edges.0 {
        edge.args
            .retain(|read| tables.reads[*read].feeds.is_some_and(is_needed));
    }
    for label in &mut tables.labels.0 {
        if !label.is_failure {
            label.params.retain(|param| is_needed(*param));
        }
    }
}
