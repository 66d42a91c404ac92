//! What must hold of the checker's answer to any text.

use std::ops::Range;

use computon_core::{Verdict, packed};
use computon_lang::source::{Block, blocks, revised_blocks};

/// Checks the blocks of a file, and panics if an answer is inconsistent.
pub fn checked_blocks(text: &str) -> Vec<Block> {
    let blocks = blocks(text);
    for block in &blocks {
        places_lie_in_the_text(block, text);
        accepted_workflows_are_sound(block);
    }
    blocks
}

/// Deletes a character, and compares the partial check that follows with a fresh one.
pub fn revise(old: Vec<Block>, text: &str) {
    let middle = text.floor_char_boundary(text.len() / 2);
    let new = [
        &text[..middle],
        &text[text.ceil_char_boundary(middle + 1)..],
    ]
    .concat();
    let [revised, fresh] = [revised_blocks(old, &new), blocks(&new)].map(|blocks| {
        blocks
            .iter()
            .for_each(|block| places_lie_in_the_text(block, &new));
        Vec::from_iter(
            blocks
                .iter()
                .flat_map(|block| &block.reports)
                .map(|report| format!("{report:?}")),
        )
    });
    assert_eq!(revised, fresh);
}

/// The command line and the server slice the text with each of these.
fn places_lie_in_the_text(block: &Block, text: &str) {
    let inside =
        |range: &Range<usize>| assert!(text.get(range.clone()).is_some(), "{range:?} is no slice");
    for report in &block.reports {
        inside(&report.range);
        report.related.iter().for_each(|(range, _)| inside(range));
        for repair in &report.repairs {
            let mut edits: Vec<_> = repair.edits.iter().map(|(range, _)| range).collect();
            edits.sort_by_key(|range| (range.start, range.end));
            edits.iter().copied().for_each(inside);
            assert!(
                edits.is_sorted_by(|a, b| a.end <= b.start),
                "the edits of {repair:?} overlap"
            );
        }
    }
    let index = block.index();
    let symbols = index
        .symbols
        .iter()
        .flat_map(|symbol| [symbol.at, symbol.whole]);
    let composites = index
        .composites
        .iter()
        .flat_map(|composite| [composite.at, composite.whole]);
    let mentions = index.mentions.iter().map(|mention| mention.at);
    symbols
        .chain(composites)
        .chain(mentions)
        .for_each(|at| inside(&block.range(at)));
    assert!(
        index
            .uses
            .iter()
            .all(|(_, symbol)| *symbol < index.symbols.len())
    );
    assert!(
        index
            .links
            .iter()
            .all(|link| link.reader.max(link.writer) < index.mentions.len())
    );
}

/// The checker skips the search where it takes a shape to be sound, so the search is a second opinion.
fn accepted_workflows_are_sound(block: &Block) {
    for workflow in &block.checked.workflows {
        assert!(
            block.checked.plan(workflow).is_some() || block.has_errors(),
            "`{}` is refused in silence",
            workflow.name
        );
        let Some(model) = block.checked.model(workflow) else {
            continue;
        };
        let computon = &model.computon;
        assert_eq!(
            (model.units.len(), model.ports.len()),
            (computon.units().len(), computon.ports().len())
        );
        assert!(
            packed::unpack(&packed::pack(computon)).as_ref() == Some(computon),
            "packing changes it"
        );
        if workflow.is_valid {
            assert!(
                computon.is_connected(),
                "`{}` is accepted, but not connected",
                workflow.name
            );
            let verdict = computon.verdict();
            let is_sound = matches!(verdict, Verdict::Sound | Verdict::Unproved);
            assert!(
                is_sound,
                "`{}` is accepted, but has {verdict:?}",
                workflow.name
            );
        }
    }
}
