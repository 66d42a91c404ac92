//! What the editor shows between the user's words: inlay hints and lenses.

use std::ops;

use computon_lang::Workflow;
use serde_json::json;
use tower_lsp_server::ls_types::{
    CodeLens, Command, InlayHint, InlayHintKind, InlayHintTooltip, Range,
};

use super::{OPEN_PREVIEW, workflow_status};
use crate::analysis::{Analysis, Scope, touches};

/// After each `>>` and `|>`, the values that cross it.
pub fn inlay_hints(analysis: &Analysis, range: Range) -> Option<Vec<InlayHint>> {
    let wanted = analysis.document.bytes(range);
    let mut hints = analysis.gather(|scope| hints_within(scope, &wanted))?;
    hints.sort_by_key(|hint| hint.position);
    Some(hints)
}

fn hints_within(scope: Scope, wanted: &ops::Range<usize>) -> Vec<InlayHint> {
    // Most editors ask for one screen, and placing every operator of the block would take longer.
    let mut is_in_sight = Vec::new();
    for workflow in &scope.block.checked.workflows {
        let bytes = scope.bytes(workflow.whole);
        is_in_sight.push(bytes.start <= wanted.end && wanted.start <= bytes.end);
    }
    let mut hints = Vec::new();
    for composite in &scope.index.composites {
        if composite.crossing.is_empty() || !is_in_sight[composite.workflow] {
            continue;
        }
        let end = scope.bytes(composite.at).end;
        if !touches(wanted, end) {
            continue;
        }
        hints.push(InlayHint {
            position: scope.analysis.document.position(end),
            label: (composite.crossing.join(", ") + ":").into(),
            kind: Some(InlayHintKind::PARAMETER),
            tooltip: Some(InlayHintTooltip::String(
                "What the right side takes from the left".to_owned(),
            )),
            padding_left: Some(true),
            padding_right: None,
            text_edits: None,
            data: None,
        });
    }
    hints
}

/// Above each workflow, what is proved of it and a way to its preview.
pub fn lenses(analysis: &Analysis) -> Option<Vec<CodeLens>> {
    analysis.gather(|scope| {
        scope
            .block
            .checked
            .workflows
            .iter()
            .enumerate()
            .map(move |(index, workflow)| CodeLens {
                range: scope.range(workflow.at),
                command: Some(preview_command(
                    scope,
                    workflow,
                    format!("Preview ({})", workflow_status(scope, index)),
                )),
                data: None,
            })
    })
}

pub fn preview_command(scope: Scope, workflow: &Workflow, title: String) -> Command {
    let arguments = vec![
        json!(scope.analysis.uri),
        json!(scope.range(workflow.at).start),
    ];
    Command::new(title, OPEN_PREVIEW.to_owned(), Some(arguments))
}
