//! What `computon graph` writes for a workflow: its chart, or a view of its computon.

use anyhow::{Result, bail, ensure};
use computon_chart::{Chart, Script};
use computon_core::Computon;
use computon_core::render::{Activity, Direction, Format, Options, View, render};
use computon_lang::source::{Block, Report};
use computon_lang::wording;

use crate::args::{Graph, GraphFormat, GraphView};
use crate::output;

/// Past these defaults of Mermaid 11, it draws an error in place of the picture.
const MERMAID_EDGES: usize = 500;
const MERMAID_CHARACTERS: usize = 50_000;

pub struct Subject {
    pub computon: Computon,
    /// The block and the workflow's index in it, unless it was read from a model file.
    pub source: Option<(Block, usize)>,
}

pub struct Request<'a> {
    pub args: &'a Graph,
    pub format: GraphFormat,
    pub activity: Vec<Activity>,
    pub reports: Vec<Report>,
}

impl Request<'_> {
    pub fn draw(self, subject: &Subject) -> Result<String> {
        let view = self.args.view.unwrap_or(GraphView::Model(View::Full));
        self.check_flags(view)?;
        let GraphFormat::Rendered(format) = self.format else {
            return Ok(subject.computon.to_json() + "\n");
        };
        let is_default_bpmn = format == Format::Bpmn && self.args.view.is_none();
        let text = match view {
            GraphView::Model(view) => self.model(subject, view, format, Direction::Right)?,
            GraphView::Flow => self.flow(subject, format)?,
        };
        if format == Format::Mermaid {
            check_mermaid(&text);
        }
        if is_default_bpmn {
            check_plain_bpmn(subject);
        }
        Ok(text)
    }

    /// Refuses the flags that would do nothing.
    fn check_flags(&self, view: GraphView) -> Result<()> {
        let args = self.args;
        let is_flow = view == GraphView::Flow;
        let is_picture = matches!(
            self.format,
            GraphFormat::Rendered(Format::Svg | Format::Dot | Format::Mermaid)
        );
        let is_pnml = self.format == GraphFormat::Rendered(Format::Pnml);
        ensure!(
            args.depth.is_none() || (is_flow && is_picture),
            "--depth is for pictures with `--view flow`; all others open every sub-workflow"
        );
        ensure!(
            args.direction.is_none() || is_picture,
            "--direction is for svg, dot and mermaid"
        );
        ensure!(!args.strict || is_pnml, "--strict is for pnml");
        ensure!(
            !(args.plumbing && args.view == Some(GraphView::Flow)),
            "the view `flow` has no plumbing; use `--view full`"
        );
        Ok(())
    }

    fn flow(self, subject: &Subject, format: Format) -> Result<String> {
        let Some((block, index)) = &subject.source else {
            bail!(
                "the view `flow` needs the Rust file, since a model has lost the forms of its source"
            );
        };
        ensure!(
            format != Format::Pnml,
            "the format `pnml` cannot show the view `flow`"
        );
        match Script::new(block, *index) {
            Ok(script) => Ok(self.chart(&script.chart(), format)),
            Err(reason) => {
                output::warn(&format!("this is the view `full`, since {reason}"));
                self.model(subject, View::Full, format, Direction::Down)
            }
        }
    }

    fn chart(self, chart: &Chart, format: Format) -> String {
        let mut options = computon_chart::Options::default();
        options.theme = self.args.theme;
        options.direction = self.args.direction.unwrap_or(Direction::Down);
        options.depth = self.args.depth.unwrap_or(0);
        options.activity = self.activity;
        match format {
            Format::Dot => chart.dot(&options),
            Format::Mermaid => chart.mermaid(&options),
            Format::Bpmn => {
                let bpmn = chart.bpmn();
                for gap in &bpmn.gaps {
                    output::warn(gap);
                }
                bpmn.text
            }
            _ => chart.svg(&options),
        }
    }

    fn model(
        self,
        subject: &Subject,
        view: View,
        format: Format,
        usual: Direction,
    ) -> Result<String> {
        let mut options = Options::new(view, format);
        options.theme = self.args.theme;
        options.direction = self.args.direction.unwrap_or(usual);
        options.plumbing = self.args.plumbing;
        options.strict = self.args.strict;
        options.activity = self.activity;
        for report in self.reports {
            if let Some(marks) = report.marks.filter(|_| !report.code.is_warning()) {
                options.marked_units.extend(marks.units);
                options.marked_ports.extend(marks.ports);
            }
        }
        Ok(render(&subject.computon, &options)?)
    }
}

/// The default is the computon's process, which scripts and process miners read since 0.1.0.
fn check_plain_bpmn(subject: &Subject) {
    if let Some((block, index)) = &subject.source
        && let Ok(script) = Script::new(block, *index)
        && let lost = script.chart().needs_own_bpmn()
        && !lost.is_empty()
    {
        output::warn(&format!(
            "this process has only tasks and gateways, so it loses the meaning of {}; \
             pass `--view flow` to keep that, or `--view full` to silence this",
            wording::list(lost.iter(), "and")
        ));
    }
}

fn check_mermaid(text: &str) {
    // Labels have their punctuation escaped, so only an edge has an arrow.
    let edges = text.lines().filter(|line| line.contains("->")).count();
    // Mermaid counts as JavaScript does.
    let characters = text.encode_utf16().count();
    let limits = [
        (edges, MERMAID_EDGES, "edges", "maxEdges"),
        (characters, MERMAID_CHARACTERS, "characters", "maxTextSize"),
    ];
    for (count, most, what, setting) in limits {
        if count > most {
            output::warn(&format!(
                "this has {count} {what}, and Mermaid draws at most {most} unless its \
                 `{setting}` is raised; try `--view flow`, or svg"
            ));
        }
    }
}
