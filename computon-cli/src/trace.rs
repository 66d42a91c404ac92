//! The file of `computon graph --trace`.

use std::path::Path;

use anyhow::{Context, Error, Result, ensure};
use computon_core::Computon;
use computon_core::render::{Activity, Format};
use computon_core::trace::Trace;

use crate::args::GraphFormat;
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

    pub fn activity(&self, model: &Computon) -> Result<Vec<Activity>> {
        self.trace
            .activity(model)
            .map_err(Error::msg)
            .with_context(|| self.misfit())
    }

    pub fn misfit(&self) -> String {
        format!("cannot show the trace `{}`", self.name)
    }
}
