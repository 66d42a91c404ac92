//! Diagnostics as text, for people and for programs.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Patch, Renderer, Snippet};
use computon_lang::source::Report;
use serde::Serialize;

use crate::input::Input;

#[derive(Serialize)]
struct Record<'a> {
    file: &'a str,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
    severity: &'static str,
    code: &'static str,
    message: String,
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

/// The report in rustc's style, in colour, with a blank line after it.
pub fn human(input: &Input, report: &Report) -> String {
    let level = if report.code.is_warning() {
        Level::WARNING
    } else {
        Level::ERROR
    };
    let mut main = Group::with_title(level.primary_title(&report.message).id(report.code.name()));
    main = if report.range == (0..0) {
        // It is about the whole file, as the faults of a model are.
        main.element(Origin::path(&input.name))
    } else {
        let excerpt = Excerpt::around(
            input,
            report
                .related
                .iter()
                .map(|(at, _)| at)
                .chain([&report.range]),
        );
        let related = report.related.iter().map(|(at, remark)| {
            AnnotationKind::Context
                .span(excerpt.local(at))
                .label(remark)
        });
        let primary = AnnotationKind::Primary.span(excerpt.local(&report.range));
        main.element(excerpt.snippet().annotation(primary).annotations(related))
    };
    let main = main.elements(report.help.iter().map(|help| Level::HELP.message(help)));

    let suggestion = report.repairs.first().map(|repair| {
        let excerpt = Excerpt::around(input, repair.edits.iter().map(|(at, _)| at));
        let patches = repair
            .edits
            .iter()
            .map(|(at, text)| Patch::new(excerpt.local(at), text));
        Level::HELP
            .secondary_title(&repair.title)
            .element(excerpt.snippet().patches(patches))
    });
    let groups: Vec<_> = [main].into_iter().chain(suggestion).collect();
    Renderer::styled().render(&groups) + "\n"
}

/// The lines that one report is about. The renderer's time grows with all the text that it is given.
struct Excerpt<'a> {
    input: &'a Input,
    bytes: Range<usize>,
}

impl<'a> Excerpt<'a> {
    fn around<'r>(
        input: &'a Input,
        ranges: impl Iterator<Item = &'r Range<usize>> + Clone,
    ) -> Self {
        let line = |offset: Option<usize>| input.line_range(input.line(offset.unwrap_or(0)));
        let first = line(ranges.clone().map(|range| range.start).min());
        Self {
            input,
            bytes: first.start..line(ranges.map(|range| range.end).max()).end,
        }
    }

    fn local(&self, range: &Range<usize>) -> Range<usize> {
        range.start - self.bytes.start..range.end - self.bytes.start
    }

    fn snippet<T: Clone>(&self) -> Snippet<'a, T> {
        let Self { input, bytes } = self;
        Snippet::source(&input.text[bytes.clone()])
            .path(&input.name)
            .line_start(input.line(bytes.start))
    }
}
