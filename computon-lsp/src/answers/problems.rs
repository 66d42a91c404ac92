//! Diagnostics, and the actions offered at a place.

use computon_lang::source::Report;
use tower_lsp_server::ls_types::*;

use super::rename::{Edits, body};
use super::target::{self, Target};
use super::{APPLY_EDIT, hints, imports};
use crate::analysis::{Analysis, Scope};
use crate::project::Project;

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
    project: &Project,
    range: Range,
    only: Option<&[CodeActionKind]>,
) -> Option<CodeActionResponse> {
    let analysis = project.current.analysis();
    let wanted = analysis.document.bytes(range);
    let is_near =
        |bytes: &std::ops::Range<usize>| bytes.start <= wanted.end && wanted.start <= bytes.end;
    let mut actions = Vec::new();
    for scope in analysis.scopes() {
        let reports = scope.block.reports.iter();
        for report in reports.filter(|report| is_near(&report.range)) {
            let mut repairs = imports::for_unknown_name(project, scope, report);
            repairs.extend(report.repairs.iter().cloned());
            for (rank, repair) in repairs.iter().enumerate() {
                actions.push(CodeAction {
                    diagnostics: Some(vec![diagnostic(analysis, report)]),
                    is_preferred: Some(rank == 0),
                    ..quick_fix(analysis, &repair.title, &with_bodies(scope, &repair.edits))
                });
            }
        }
        let symbols = scope.index.symbols.iter();
        for symbol in symbols.filter(|symbol| is_near(&scope.bytes(symbol.whole))) {
            let repair = imports::for_drift(project, scope, symbol);
            actions.extend(repair.map(|it| quick_fix(analysis, &it.title, &it.edits)));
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
    let offered = |action: CodeAction| match action.command {
        _ if analysis.abilities.action_literals => action.into(),
        Some(command) => command.into(),
        None => {
            let arguments = vec![serde_json::json!(action.edit)];
            Command::new(action.title, APPLY_EDIT.to_owned(), Some(arguments)).into()
        }
    };
    (!actions.is_empty()).then(|| actions.into_iter().map(offered).collect())
}

fn quick_fix(analysis: &Analysis, title: &str, edits: &Edits) -> CodeAction {
    CodeAction {
        title: sentence(title),
        kind: Some(CodeActionKind::QUICKFIX),
        edit: Some(analysis.edit(edits)),
        ..CodeAction::default()
    }
}

/// The edits of a fix, and where one respells an input of a step, those that its body needs.
fn with_bodies(scope: Scope, edits: &Edits) -> Edits {
    let mut all = edits.clone();
    for (bytes, new) in edits {
        if let Some((Target::Mention(port), name)) = target::named_at(scope, bytes.start)
            && name == *bytes
            && let step = &scope.index.symbols[scope.index.mentions[port].owner]
            && target::is_parameter(scope, step, bytes.start)
        {
            // A body that has the right name already needs nothing.
            all.extend(
                body::parameter(scope, step, scope.spelling(bytes), new).unwrap_or_default(),
            );
        }
    }
    all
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
