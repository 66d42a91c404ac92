//! The request `computon/preview`: a workflow's picture, tied to the source.

use computon_chart::Script;
use computon_core::render::{Direction, Format, Options, Theme, View, render};
use computon_lang::{Loc, Model};
use serde::{Deserialize, Serialize};
use tower_lsp_server::ls_types::{Position, Range, TextDocumentIdentifier};

use super::game::{self, Board, Game};
use super::{rules, workflow_status};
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
    /// The sub-workflows that are open in the view `flow`.
    #[serde(default)]
    open: Vec<String>,
    /// The ids of the moves so far, if Step through is on.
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

#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Picture {
    svg: String,
    /// The source of each `data-unit`, `data-port` and `data-group` in the SVG.
    units: Vec<Range>,
    ports: Vec<Range>,
    groups: Vec<Range>,
    /// In the view `flow`, the source of each `data-part`, and the graph that leads from each
    /// `data-writes` to each `data-reads` that can get its value.
    parts: Vec<Range>,
    links: Vec<(usize, usize)>,
    /// Why it is not the view that was asked for.
    remark: Option<String>,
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
    let theme = Theme::from_name(params.theme.as_deref().unwrap_or("auto"))
        .ok_or("there is no such theme")?;
    let name = params.view.as_deref().unwrap_or("full");
    let mut remark = None;
    let mut options = if name == "flow" {
        match Script::new(scope.block, index) {
            Ok(script) => return Ok(Some(flow(scope, index, script, theme, params))),
            Err(reason) => remark = Some(format!("This is its computon, since {reason}.")),
        }
        let mut options = marked_options(scope, index, View::Full);
        options.direction = Direction::Down;
        options
    } else {
        let view = View::from_name(name).ok_or("there is no such view")?;
        let mut options = marked_options(scope, index, view);
        options.plumbing = params.plumbing;
        options
    };
    options.theme = theme;
    let board = Board {
        computon: &model.computon,
        shows_plumbing: options.plumbing,
    };
    // The run that breaks a rule is made of a script's moves.
    let broken = rules::counterexamples(scope, index);
    let needs_script = params.run.is_some() && board.allows_too_much();
    let script = (needs_script || !broken.is_empty()).then(|| Script::new(scope.block, index));
    let mut script = script.and_then(Result::ok);
    let replay = script.as_mut().and_then(|script| script.replay(&broken));
    let mut game = None;
    if let Some(run) = &params.run {
        game = Some(match script.filter(|_| needs_script || replay.is_some()) {
            Some(script) => game::step_through(&script, run, Some(&model.computon)),
            None => {
                let (game, tokens) = board.play(run);
                options.tokens = tokens;
                game
            }
        });
    }
    Ok(Some(Picture {
        svg: render(&model.computon, &options).map_err(|error| error.to_string())?,
        units: ranges(scope, &model.units),
        ports: ranges(scope, &model.ports),
        groups: ranges(scope, &model.groups),
        remark,
        bad_run: replay.or_else(|| bad_run(scope, index, model, board)),
        game,
        ..Picture::default()
    }))
}

fn flow(scope: Scope, index: usize, mut script: Script, theme: Theme, params: &Params) -> Picture {
    let bad_run = script.replay(&rules::counterexamples(scope, index));
    let chart = script.chart();
    let mut options = computon_chart::Options::default();
    options.theme = theme;
    options.toggled.clone_from(&params.open);
    Picture {
        svg: chart.svg(&options),
        parts: ranges(scope, &chart.places),
        links: chart.links,
        bad_run,
        game: params
            .run
            .as_ref()
            .map(|run| game::step_through(&script, run, None)),
        ..Picture::default()
    }
}

fn ranges(scope: Scope, places: &[Loc]) -> Vec<Range> {
    places.iter().map(|at| scope.range(*at)).collect()
}

fn bad_run(scope: Scope, index: usize, model: &Model, board: Board) -> Option<Vec<usize>> {
    let mut runs = scope
        .block
        .reports_of(index)
        .filter_map(|report| report.marks.as_ref())
        .map(|marks| &marks.run);
    (model.proof.sound == Some(false)).then(|| {
        let run = runs.find(|run| !run.is_empty()).into_iter().flatten();
        run.filter(|unit| !board.is_automatic(**unit))
            .map(|unit| unit.index())
            .collect()
    })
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
