//! The flow view as SVG.
//!
//! A chart is a tree, so it needs no graph layout, and no two of its lines cross. Each form makes a
//! [`piece`] out of those of its parts ([`forms`]), with a [`card`] for each box.

mod card;
mod fans;
mod forms;
mod legend;
mod piece;
mod style;
mod svg;

use computon_core::render::shared::Totals;
use computon_core::render::{Activity, Direction, Theme};

use crate::chart::{Chart, Part};

/// How to draw a chart.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The colours of an SVG picture.
    pub theme: Theme,
    /// Which way control flows.
    pub direction: Direction,
    /// How many levels of sub-workflows are open.
    pub depth: usize,
    /// The names of sub-workflows that are open where `depth` would fold them, or the reverse.
    pub toggled: Vec<String>,
    /// What a run did. If there is any, steps that did not run are dimmed.
    pub activity: Vec<Activity>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            theme: Theme::Auto,
            direction: Direction::Down,
            depth: 0,
            toggled: Vec::new(),
            activity: Vec::new(),
        }
    }
}

/// The options, as they bear on the parts of one chart.
pub(crate) struct Settings {
    pub is_down: bool,
    depth: usize,
    toggled: Vec<String>,
    activity: Totals,
}

impl Settings {
    pub fn new(options: &Options) -> Self {
        Self {
            is_down: options.direction == Direction::Down,
            depth: options.depth,
            toggled: options.toggled.clone(),
            activity: Totals::new(&options.activity),
        }
    }

    /// Whether a sub-workflow that has so many others around it is open.
    pub fn is_open(&self, workflow: &Part, depth: usize) -> bool {
        (depth < self.depth) != self.toggled.contains(&workflow.title)
    }

    /// What a step did, if there is a trace.
    pub fn activity(&self, step: &Part) -> Option<Activity> {
        self.activity.of_step(step.site?.0)
    }
}

pub(crate) fn summary(activity: Activity) -> String {
    let Activity {
        runs,
        failures,
        total,
        ..
    } = activity;
    match (runs, failures) {
        (0, _) => "not run".to_owned(),
        (_, 0) => format!("{runs}× {total:.1?}"),
        _ => format!("{runs}× {total:.1?}, {failures} failed"),
    }
}

impl Chart {
    /// The flow view. The same arguments always give the same text.
    #[must_use]
    pub fn svg(&self, options: &Options) -> String {
        let settings = Settings::new(options);
        let piece = forms::whole(&self.root, &settings);
        svg::Svg {
            title: &self.root.title,
            legend: legend::of(&piece),
            piece,
            theme: options.theme,
            is_down: settings.is_down,
        }
        .to_string()
    }
}
