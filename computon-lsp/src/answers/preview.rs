//! The request `computon/preview`: a workflow's picture, tied to the source.

use computon_core::render::{Format, Options, Theme, View, render};
use computon_lang::Loc;
use serde::{Deserialize, Serialize};
use tower_lsp_server::ls_types::{Position, Range, TextDocumentIdentifier};

use super::game::{Board, Game};
use super::workflow_status;
use crate::analysis::{Analysis, Scope, touches};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    pub text_document: TextDocumentIdentifier,
    /// The cursor. The workflow that it is in is drawn.
    position: Position,
    /// The workflow to draw if the cursor is in none.
    workflow: Option<String>,
    view: Option<String>,
    theme: Option<String>,
    #[serde(default)]
    plumbing: bool,
    /// The units fired so far, if the token game is on.
    run: Option<Vec<usize>>,
}

#[derive(Debug, Serialize)]
pub struct Preview {
    workflow: String,
    status: String,
    problems: Vec<Problem>,
    /// Missing while the workflow's errors leave nothing to draw.
    picture: Option<Picture>,
}

#[derive(Debug, Serialize)]
struct Problem {
    message: String,
    range: Range,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
struct Picture {
    svg: String,
    /// The source of each `data-unit`, `data-port` and `data-group` in the SVG.
    units: Vec<Range>,
    ports: Vec<Range>,
    groups: Vec<Range>,
    /// The shortest run that goes wrong.
    bad_run: Option<Vec<usize>>,
    game: Option<Game>,
}

pub fn preview(analysis: &Analysis, params: &Params) -> Option<Preview> {
    let (scope, index) = choose(analysis, params.position, params.workflow.as_deref())?;
    let workflow = &scope.block.checked.workflows[index];
    let problem = |report: &computon_lang::source::Report| Problem {
        message: report.message.clone(),
        range: analysis.document.range(&report.range),
    };
    let (status, picture) = match picture(scope, index, params) {
        Ok(picture) => (workflow_status(scope, index), picture),
        Err(why) => (why, None),
    };
    let problems = scope.block.reports_of(index).map(problem).collect();
    Some(Preview {
        workflow: workflow.name.clone(),
        status,
        problems,
        picture,
    })
}

fn picture(scope: Scope, index: usize, params: &Params) -> Result<Option<Picture>, String> {
    let Some(model) = scope.block.model_of(index) else {
        return Ok(None);
    };
    let view =
        View::from_name(params.view.as_deref().unwrap_or("full")).ok_or("there is no such view")?;
    let mut options = marked_options(scope, index, view);
    options.theme = Theme::from_name(params.theme.as_deref().unwrap_or("auto"))
        .ok_or("there is no such theme")?;
    options.plumbing = params.plumbing;
    let board = Board {
        computon: &model.computon,
        shows_plumbing: params.plumbing,
    };
    let (game, tokens) = params.run.as_deref().map(|run| board.play(run)).unzip();
    options.tokens = tokens.unwrap_or_default();

    let mut runs = scope
        .block
        .reports_of(index)
        .filter_map(|report| report.marks.as_ref())
        .map(|marks| &marks.run);
    let bad_run = (model.proof.sound == Some(false)).then(|| {
        let run = runs.find(|run| !run.is_empty()).into_iter().flatten();
        run.filter(|unit| !board.is_automatic(**unit))
            .map(|unit| unit.index())
            .collect()
    });
    let ranges = |places: &[Loc]| places.iter().map(|at| scope.range(*at)).collect();
    let svg = render(&model.computon, &options).map_err(|error| error.to_string())?;
    let (units, ports, groups) = (
        ranges(&model.units),
        ranges(&model.ports),
        ranges(&model.groups),
    );
    Ok(Some(Picture {
        svg,
        units,
        ports,
        groups,
        bad_run,
        game,
    }))
}

/// Options that mark what the workflow's mistakes are about.
pub fn marked_options(scope: Scope, index: usize, view: View) -> Options {
    let mut options = Options::new(view, Format::Svg);
    for marks in scope
        .block
        .reports_of(index)
        .filter_map(|report| report.marks.as_ref())
    {
        options.marked_units.extend(&marks.units);
        options.marked_ports.extend(&marks.ports);
    }
    options
}

/// The workflow at a position. If there is none, the one called `name`; without a name, the
/// nearest.
pub fn choose<'a>(
    analysis: &'a Analysis,
    position: Position,
    name: Option<&str>,
) -> Option<(Scope<'a>, usize)> {
    let (scope, index) = nearest(analysis, position, |_| true)?;
    let is_within = touches(
        &scope.bytes(scope.block.checked.workflows[index].whole),
        analysis.document.offset(position),
    );
    match name {
        Some(name) if !is_within => named(analysis, position, name),
        _ => Some((scope, index)),
    }
}

/// The nearest workflow called `name`.
pub fn named<'a>(
    analysis: &'a Analysis,
    position: Position,
    name: &str,
) -> Option<(Scope<'a>, usize)> {
    nearest(analysis, position, |candidate| candidate == name)
}

fn nearest(
    analysis: &Analysis,
    position: Position,
    fits: impl Fn(&str) -> bool,
) -> Option<(Scope<'_>, usize)> {
    let offset = analysis.document.offset(position);
    let workflows = analysis.scopes().flat_map(|scope| {
        scope
            .block
            .checked
            .workflows
            .iter()
            .enumerate()
            .map(move |(index, workflow)| (scope, index, workflow))
    });
    let (scope, index, _) = workflows
        .filter(|(.., workflow)| fits(&workflow.name))
        .min_by_key(|(scope, _, workflow)| {
            let bytes = scope.bytes(workflow.whole);
            bytes
                .start
                .saturating_sub(offset)
                .max(offset.saturating_sub(bytes.end))
        })?;
    Some((scope, index))
}
