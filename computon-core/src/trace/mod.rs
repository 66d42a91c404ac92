//! Traces of runs as JSON: what the recorder writes and `computon graph --trace` reads.

mod chrome;
#[cfg(feature = "render")]
mod shared;

use serde::{Deserialize, Serialize};

use crate::{Computon, UnitKind};

/// Readers ignore fields that they don't know, so only a change of meaning needs a new version.
const VERSION: u64 = 1;

#[derive(Deserialize)]
#[serde(expecting = "a trace")]
struct Header {
    version: Option<u64>,
    #[serde(rename = "traceEvents")]
    chrome_events: Option<serde::de::IgnoredAny>,
}

/// Spans in the order of their starts. Every index in it is in range, and a parent is before its
/// children.
#[derive(Serialize, Deserialize)]
pub struct Trace {
    version: u64,
    workflows: Vec<Workflow>,
    spans: Vec<Span>,
}

/// A workflow whose sites the spans refer to.
#[derive(Serialize, Deserialize)]
#[serde(expecting = "a workflow")]
pub struct Workflow {
    pub name: String,
    shape: String,
    /// The site and name of each step that is no undo step, in the order of the sites.
    #[serde(default)]
    steps: Vec<(u32, String)>,
}

/// One run of a workflow or step, or the moment of a retry.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(expecting = "a span")]
pub struct Span {
    pub name: String,
    pub kind: Kind,
    pub workflow: usize,
    pub site: u32,
    pub parent: Option<usize>,
    pub start_ns: u64,
    pub end_ns: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outcome: Option<Outcome>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attempt: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Workflow,
    Step,
    Retry,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Finished,
    Failed,
    Cancelled,
}

impl Workflow {
    pub fn of(model: &Computon) -> Self {
        let mut steps = Vec::new();
        for unit in model.units() {
            if !unit.plumbing && unit.kind != UnitKind::Undo {
                steps.extend(unit.notes.site.map(|site| (site, unit.name.clone())));
            }
        }
        steps.sort_unstable();
        steps.dedup();
        Self {
            name: model.name().to_owned(),
            shape: format!("{:016x}", model.shape()),
            steps,
        }
    }
}

impl Trace {
    pub fn new(workflows: Vec<Workflow>, spans: Vec<Span>) -> Self {
        Self {
            version: VERSION,
            workflows,
            spans,
        }
    }

    pub fn workflows(&self) -> &[Workflow] {
        &self.workflows
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("strings, numbers and lists always serialise")
    }

    pub fn from_json(text: &str) -> Result<Self, String> {
        match serde_json::from_str(text).map_err(|error| error.to_string())? {
            Header {
                version: Some(VERSION),
                ..
            } => {}
            Header {
                version: Some(other),
                ..
            } => {
                return Err(format!("only version {VERSION} can be read, not {other}"));
            }
            Header {
                chrome_events: Some(_),
                ..
            } => {
                return Err(
                    "it holds Chrome trace events; save `Recorder::to_json` instead".to_owned(),
                );
            }
            _ => return Err("it has no `version`".to_owned()),
        }
        let trace: Self = serde_json::from_str(text).map_err(|error| error.to_string())?;
        for (index, span) in trace.spans.iter().enumerate() {
            let fault = match span {
                _ if span.workflow >= trace.workflows.len() => {
                    "belongs to a workflow that is not listed"
                }
                _ if span.parent.is_some_and(|parent| parent >= index) => {
                    "does not come after its parent"
                }
                _ if span.end_ns < span.start_ns => "ends before it starts",
                _ => continue,
            };
            return Err(format!("`spans[{index}]` {fault}"));
        }
        Ok(trace)
    }

    /// What each run of a step or workflow adds to the picture of `model`.
    #[cfg(feature = "render")]
    pub fn activity(&self, model: &Computon) -> Result<Vec<crate::render::Activity>, String> {
        let wanted = Workflow::of(model);
        let is_wanted = |it: &Workflow| it.name == wanted.name && it.shape == wanted.shape;
        if !self.workflows.iter().any(is_wanted) {
            let (name, names): (_, Vec<_>) = (
                model.name(),
                self.workflows.iter().map(|it| &*it.name).collect(),
            );
            return Err(match names[..] {
                [] => "it holds no run".to_owned(),
                _ if names.contains(&name) => {
                    format!("its `{name}` has another shape; record it again")
                }
                _ => format!(
                    "it holds no run of `{name}`, only of `{}`",
                    names.join("`, `")
                ),
            });
        }
        let runs = self
            .runs()
            .filter(|it| is_wanted(&self.workflows[it.workflow]));
        Ok(runs.map(|span| span.activity(span.site)).collect())
    }

    #[cfg(feature = "render")]
    fn runs(&self) -> impl Iterator<Item = &Span> {
        self.spans.iter().filter(|span| span.kind != Kind::Retry)
    }
}

#[cfg(feature = "render")]
impl Span {
    fn activity(&self, site: u32) -> crate::render::Activity {
        let has_failed = self.outcome == Some(Outcome::Failed);
        let time = std::time::Duration::from_nanos(self.end_ns - self.start_ns);
        crate::render::Activity::new(site, 1, has_failed.into(), time)
    }
}
