//! Checks a file's blocks after some edits, and compares them with what they were.

use computon_lang::source::{self, Block};
use computon_lang::{Code, Index, SymbolKind};

use super::{Edits, applied};
use crate::analysis::{Analysis, Scope};

/// The blocks after the edits, unless those change more than names.
pub fn check(analysis: &Analysis, edits: &Edits) -> Result<Vec<Block>, String> {
    let text = &analysis.text;
    let edited = applied(text, 0..text.len(), edits).ok_or(
        "one word stands for both a field and a variable, so write it as `field: variable`",
    )?;
    let blocks = source::blocks(&edited);
    if blocks.len() != analysis.blocks.len() {
        return Err("a block would no longer be found".to_owned());
    }
    for (before, after) in analysis.blocks.iter().zip(&blocks) {
        if edits
            .iter()
            .any(|(bytes, _)| before.inside.contains(&bytes.start))
        {
            compare(before, after)?;
        }
    }
    Ok(blocks)
}

/// What does not parse has no names that a rename could find.
pub fn check_syntax(scope: Scope) -> Result<(), String> {
    match scope.block.unparsed() {
        Some(report) => {
            let line = scope.analysis.document.position(report.range.start).line + 1;
            Err(format!(
                "first mend the block, in line {line}: {}",
                report.message
            ))
        }
        None => Ok(()),
    }
}

fn compare(before: &Block, after: &Block) -> Result<(), String> {
    let errors =
        |block: &Block, code: Code| block.reports.iter().filter(|it| it.code == code).count();
    let mut reports = after.reports.iter().filter(|it| !it.code.is_warning());
    if let Some(new) = reports.find(|it| errors(after, it.code) > errors(before, it.code)) {
        return Err(new.message.clone());
    }
    let (old, new) = (before.index(), after.index());
    if old.keywords.len() != new.keywords.len() {
        return Err("it would hide a built-in that the block uses".to_owned());
    }
    // To mend an error by a rename, as that of a misspelt port, is to change the wiring on purpose.
    let is_mended = |it: &source::Report| errors(after, it.code) < errors(before, it.code);
    if before
        .reports
        .iter()
        .filter(|it| !it.code.is_warning())
        .any(is_mended)
    {
        return Ok(());
    }
    if !used(old).eq(used(new)) {
        return Err("other steps would run".to_owned());
    }
    if old.links != new.links || old.mentions.len() != new.mentions.len() {
        return Err("other values would be read".to_owned());
    }
    if !port_counts(old).eq(port_counts(new)) {
        return Err("two ports of a workflow would become one".to_owned());
    }
    Ok(())
}

fn used(index: &Index) -> impl Iterator<Item = usize> {
    index.uses.iter().map(|(_, symbol)| *symbol)
}

fn port_counts(index: &Index) -> impl Iterator<Item = (usize, usize)> {
    let symbols = index.symbols.iter();
    let workflows = symbols.filter(|it| matches!(it.kind, SymbolKind::Workflow { .. }));
    workflows.map(|it| (it.interface.inputs.len(), it.interface.outputs.len()))
}
