//! Diagnostics as text, for people and for programs.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Patch, Renderer};
use computon_lang::source::Report;
use computon_lang::wording::count;
use serde::Serialize;

use crate::excerpt::Excerpt;
use crate::input::Input;

/// How many of a file's reports are printed for people, unless they ask for all.
pub const MOST_SHOWN: usize = 100;

#[derive(Serialize)]
pub struct Record<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    pub end_column: usize,
    pub severity: &'static str,
    pub code: &'static str,
    pub message: String,
}

/// One line of JSON.
pub fn json(input: &Input, report: &Report) -> serde_json::Result<String> {
    let Range { start, end } = report.range;
    serde_json::to_string(&Record {
        file: &input.name,
        line: input.line(start),
        column: input.column(start),
        end_line: input.line(end),
        end_column: input.column(end),
        severity: if report.code.is_warning() {
            "warning"
        } else {
            "error"
        },
        code: report.code.name(),
        message: report.message_with_help(),
    })
}

/// The first `most` of a file's reports for people, and then how many are left out.
///
/// Errors are chosen before warnings, so that the reason for a failure is always among them.
pub fn list<'a>(
    input: &'a Input,
    reports: &'a [Report],
    most: usize,
) -> impl Iterator<Item = String> + 'a {
    let mut shown: Vec<usize> = (0..reports.len()).collect();
    shown.sort_by_key(|index| reports[*index].code.is_warning());
    let left_out = shown.split_off(most.min(reports.len()));
    shown.sort_unstable();

    let is_warning = |index: &&usize| reports[**index].code.is_warning();
    let warnings = left_out.iter().filter(is_warning).count();
    let note = omission(input, left_out.len() - warnings, warnings);
    let shown = shown.into_iter().map(|index| human(input, &reports[index]));
    shown.chain(note)
}

/// Says how many reports are left out, if any are.
fn omission(input: &Input, errors: usize, warnings: usize) -> Option<String> {
    let counts = match (errors, warnings) {
        (0, 0) => return None,
        (_, 0) => count(errors, "error"),
        (0, _) => count(warnings, "warning"),
        _ => format!(
            "{} and {}",
            count(errors, "error"),
            count(warnings, "warning")
        ),
    };
    let title = Level::NOTE.primary_title(format!("left out {counts} in {}", input.name));
    let help = Level::HELP.message("`computon check --all` prints every one");
    Some(Renderer::styled().render(&[title.element(help)]) + "\n")
}

/// The report in rustc's style, in colour, with a blank line after it.
fn human(input: &Input, report: &Report) -> String {
    let related = report.related.iter().map(|(at, _)| at);
    let excerpt = Excerpt::around(input, related.chain([&report.range]));
    let mut groups = vec![mistake(input, report, &excerpt)];

    let repair = report.repairs.first();
    let edits = repair.map_or(&[][..], |repair| &repair.edits);
    let repaired = Excerpt::around(input, edits.iter().map(|(at, _)| at));
    if let Some(repair) = repair {
        let patches = edits
            .iter()
            .map(|(at, text)| Patch::new(repaired.local(at), text));
        let snippet = repaired.snippet().patches(patches);
        groups.push(Level::HELP.secondary_title(&repair.title).element(snippet));
    }
    let text = Renderer::styled().render(&groups) + "\n";

    // The renderer counts the heading's column in what is left of the line.
    let start = report.range.start;
    let heading = |column| format!("{}:{}:{column}", input.name, input.line(start));
    text.replacen(
        &heading(excerpt.column(start)),
        &heading(input.column(start)),
        1,
    )
}

/// What is wrong and where, with the help.
fn mistake<'a>(input: &'a Input, report: &'a Report, excerpt: &'a Excerpt) -> Group<'a> {
    let level = if report.code.is_warning() {
        Level::WARNING
    } else {
        Level::ERROR
    };
    let title = level.primary_title(&report.message).id(report.code.name());
    let help = report.help.iter().map(|help| Level::HELP.message(help));
    if report.range == (0..0) {
        // It is about the whole file, as the faults of a model are.
        return title.element(Origin::path(&input.name)).elements(help);
    }

    let primary = AnnotationKind::Primary.span(excerpt.local(&report.range));
    let mut snippet = excerpt.snippet().annotation(primary);
    for (at, remark) in &report.related {
        snippet = snippet.annotation(
            AnnotationKind::Context
                .span(excerpt.local(at))
                .label(remark),
        );
    }
    title.element(snippet).elements(help)
}
