//! A computon's control flow as a BPMN 2.0 process.
//!
//! [`ordering`] finds the ports that decide when units fire, [`rules`] turns them into a
//! [`process`], [`drawing`] lays that out, and [`document`] prints it.

pub(crate) mod document;
pub(crate) mod drawing;
mod ordering;
mod process;
mod rules;

use crate::Computon;
use crate::render::{Format, RenderError, View};

pub(crate) fn bpmn(computon: &Computon, view: View) -> Result<String, RenderError> {
    let control_part;
    let (computon, places) = match view {
        View::Full => (
            computon,
            ordering::deciding_ports(computon).map_err(inexpressible)?,
        ),
        View::Cfg => {
            control_part = computon.control_part();
            (&control_part, vec![true; control_part.ports().len()])
        }
        _ => return Err(RenderError::NoSuchView(view, Format::Bpmn)),
    };
    let process = rules::translate(computon, &places).map_err(inexpressible)?;
    let drawing = drawing::Drawing::new(&process);
    Ok(document::Document {
        name: computon.name(),
        process: &process,
        drawing: &drawing,
    }
    .to_string())
}

fn inexpressible(reason: String) -> RenderError {
    RenderError::Inexpressible(Format::Bpmn, reason)
}
