//! The file of `computon graph --trace`.

use std::path::Path;

use anyhow::{Context, Error, Result, ensure};

use computon_core::render::{Activity, Format};
use computon_core::trace::Trace;
use computon_lang::plan::Node;

use crate::args::GraphFormat;
use crate::drawing::Subject;
use crate::input::Input;

pub struct TraceFile {
    name: String,
    trace: Trace,
}

impl TraceFile {
    /// Reads a trace that is to be shown in a format.
    pub fn read(path: &Path, format: GraphFormat) -> Result<Self> {
        let is_picture = matches!(
            format,
            GraphFormat::Rendered(Format::Svg | Format::Dot | Format::Mermaid)
        );
        ensure!(
            is_picture,
            "{} cannot show a trace; use svg, dot or mermaid",
            format.name()
        );
        let Input { name, text, .. } = Input::read(path)?;
        let trace = Trace::from_json(&text).map_err(Error::msg);
        Ok(Self {
            trace: trace.with_context(|| format!("`{name}` is not a trace"))?,
            name,
        })
    }

    pub fn first_workflow(&self) -> Result<&str> {
        let first = self.trace.workflows().first();
        Ok(&first
            .context("it holds no run")
            .with_context(|| self.misfit())?
            .name)
    }

    pub fn activity(&self, subject: &Subject) -> Result<Vec<Activity>> {
        let activity = match sites_beside_imports(subject) {
            Some(sites) => self.trace.activity_as_written(&subject.computon, sites),
            None => self.trace.activity(&subject.computon),
        };
        activity.map_err(Error::msg).with_context(|| self.misfit())
    }

    pub fn misfit(&self) -> String {
        format!("cannot show the trace `{}`", self.name)
    }
}

/// The names of a workflow's sites, if it runs a `use` item. Only rustc sees what that brings.
fn sites_beside_imports(subject: &Subject) -> Option<&[String]> {
    let (block, index) = subject.source.as_ref()?;
    let checked = &block.checked;
    let plan = checked.plan(&checked.workflows[*index])?;
    let is_imported = |node: &Node| {
        let item = node.call().map(|call| &checked.block.items[call.item]);
        item.is_some_and(|item| item.import.is_some())
    };
    let mut bodies = plan.tables.asides(&plan.body);
    bodies.push(&plan.body);
    let has_imports = bodies.iter().any(|body| body.any(&is_imported));
    has_imports.then_some(&plan.tables.sites[..])
}
