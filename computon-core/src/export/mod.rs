//! Computons in the formats of other tools, with the same runs there as here.

pub(crate) mod bpmn;
mod pnml;

pub(crate) use bpmn::bpmn;
pub(crate) use pnml::pnml;

use crate::{Computon, PortId};

const XML_DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;

/// A data port as it is declared, or a control port's name, if it has one.
fn port_text(computon: &Computon, id: PortId) -> String {
    let port = computon.port(id);
    if port.is_control() {
        port.name.clone()
    } else {
        format!("{}: {}", port.name, computon.colour_of(id))
    }
}
