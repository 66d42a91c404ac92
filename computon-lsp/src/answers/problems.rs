//! Diagnostics, and the actions offered at a place.

use computon_lang::source::Report;
use tower_lsp_server::ls_types::*;

use super::hints;
use crate::analysis::Analysis;

pub fn diagnostics(analysis: &Analysis) -> PublishDiagnosticsParams {
    let reports = analysis.blocks.iter().flat_map(|block| &block.reports);
    let diagnostics = reports.map(|report| diagnostic(analysis, report)).collect();
    PublishDiagnosticsParams::new(
        analysis.uri.clone(),
        diagnostics,
        Some(analysis.document.version),
    )
}

fn diagnostic(analysis: &Analysis, report: &Report) -> Diagnostic {
    let related = report
        .related
        .iter()
        .map(|(bytes, remark)| DiagnosticRelatedInformation {
            location: analysis.location(bytes),
            message: remark.clone(),
        });
    Diagnostic {
        range: analysis.document.range(&report.range),
        severity: Some(if report.code.is_warning() {
            DiagnosticSeverity::WARNING
        } else {
            DiagnosticSeverity::ERROR
        }),
        code: Some(NumberOrString::String(report.code.name().to_owned())),
        source: Some("computon".to_owned()),
        message: report.message_with_help(),
        related_information: (!report.related.is_empty()).then(|| related.collect()),
        ..Diagnostic::default()
    }
}

/// The quick fixes in a range, and on a workflow's name its preview, for editors that show no
/// lenses.
pub fn actions(
    analysis: &Analysis,
    range: Range,
    only: Option<&[CodeActionKind]>,
) -> Option<CodeActionResponse> {
    let wanted = analysis.document.bytes(range);
    let is_near =
        |bytes: &std::ops::Range<usize>| bytes.start <= wanted.end && wanted.start <= bytes.end;
    let mut actions = Vec::new();
    for scope in analysis.scopes() {
        for report in scope
            .block
            .reports
            .iter()
            .filter(|report| is_near(&report.range))
        {
            actions.extend(
                report
                    .repairs
                    .iter()
                    .enumerate()
                    .map(|(rank, repair)| CodeAction {
                        title: sentence(&repair.title),
                        kind: Some(CodeActionKind::QUICKFIX),
                        diagnostics: Some(vec![diagnostic(analysis, report)]),
                        edit: Some(analysis.edit(&repair.edits)),
                        is_preferred: Some(rank == 0),
                        ..CodeAction::default()
                    }),
            );
        }
        for workflow in scope
            .block
            .checked
            .workflows
            .iter()
            .filter(|workflow| is_near(&scope.bytes(workflow.at)))
        {
            let command =
                hints::preview_command(scope, workflow, format!("Preview `{}`", workflow.name));
            actions.push(CodeAction {
                title: command.title.clone(),
                kind: Some(CodeActionKind::SOURCE),
                command: Some(command),
                ..CodeAction::default()
            });
        }
    }
    actions.retain(|action| {
        only.is_none_or(|kinds| kinds.iter().any(|kind| action.kind.as_ref() == Some(kind)))
    });
    (!actions.is_empty()).then(|| actions.into_iter().map(Into::into).collect())
}

/// Menus start their entries with a capital, where compilers do not.
fn sentence(title: &str) -> String {
    let mut characters = title.chars();
    characters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(characters)
        .collect()
}
