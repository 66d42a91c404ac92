//! A computon's Petri nets in PNML.

use std::fmt::{self, Display, Formatter};

use super::{XML_DECLARATION, port_text};
use crate::render::layout::{self, Edge, Graph, Node, Rect, Size};
use crate::render::xml::Xml;
use crate::render::{Format, RenderError, View};
use crate::{Computon, NetKind, PetriNet, PortId, UnitId};

/// The room for a place or a transition, and its name.
const CELL: Size = Size {
    width: 80.0,
    height: 60.0,
};

pub(crate) fn pnml(
    computon: &Computon,
    view: View,
    is_strict: bool,
) -> Result<String, RenderError> {
    let kind = match view {
        View::Full => NetKind::Whole,
        View::Cfg => NetKind::Control,
        View::Dfg => NetKind::Data,
        View::Interface | View::StandardDfg => {
            return Err(RenderError::NoSuchView(view, Format::Pnml));
        }
    };
    Ok(Pnml {
        computon,
        net: computon.petri_net(kind),
        is_strict,
    }
    .to_string())
}

/// Port `n` is the place `pn`, and unit `n` the transition `tn`.
struct Pnml<'a> {
    computon: &'a Computon,
    net: PetriNet<'a>,
    /// Whether to leave out ProM's extensions, which the grammar does not allow.
    is_strict: bool,
}

impl Display for Pnml<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{XML_DECLARATION}")?;
        writeln!(
            f,
            r#"<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">"#
        )?;
        writeln!(
            f,
            r#"  <net id="net" type="http://www.pnml.org/version-2009/grammar/ptnet">"#
        )?;
        writeln!(
            f,
            "    <name><text>{}</text></name>",
            Xml(self.computon.name())
        )?;
        writeln!(f, r#"    <page id="page">"#)?;
        let places: Vec<_> = self.net.places().collect();
        let cells = self.lay_out(&places);
        places
            .iter()
            .zip(&cells)
            .try_for_each(|(port, cell)| self.place(f, *port, *cell))?;
        let mut transitions = self.net.transitions().zip(&cells[places.len()..]);
        transitions.try_for_each(|(unit, cell)| self.transition(f, unit, *cell))?;
        self.net
            .transitions()
            .try_for_each(|unit| self.arcs(f, unit))?;
        writeln!(f, "    </page>")?;
        if !self.is_strict {
            self.final_marking(f)?;
        }
        writeln!(f, "  </net>\n</pnml>")
    }
}

impl Pnml<'_> {
    /// The standard has no final marking. This is the extension that ProM and pm4py read.
    fn final_marking(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "    <finalmarkings>\n      <marking>")?;
        for port in self.net.final_marking() {
            writeln!(
                f,
                r#"        <place idref="p{}"><text>1</text></place>"#,
                port.index()
            )?;
        }
        writeln!(f, "      </marking>\n    </finalmarkings>")
    }

    /// Where the places go, and then the transitions.
    fn lay_out(&self, places: &[PortId]) -> Vec<Rect> {
        let nodes = vec![Node::new(CELL); places.len() + self.computon.units().len()];
        let place = |port: PortId| places.partition_point(|place| *place < port);
        let mut edges = Vec::new();
        for unit in self.net.transitions() {
            let transition = places.len() + unit.index();
            edges.extend(
                self.net
                    .pre_set(unit)
                    .into_iter()
                    .map(|port| Edge::new(place(port), transition)),
            );
            edges.extend(
                self.net
                    .post_set(unit)
                    .into_iter()
                    .map(|port| Edge::new(transition, place(port))),
            );
        }
        layout::layout(&Graph {
            nodes,
            edges,
            ..Graph::default()
        })
        .nodes
    }

    fn place(&self, f: &mut Formatter<'_>, port: PortId, cell: Rect) -> fmt::Result {
        writeln!(f, r#"      <place id="p{}">"#, port.index())?;
        name_and_position(f, &port_text(self.computon, port), cell)?;
        if self.computon.writers(port).is_empty() {
            writeln!(f, "        <initialMarking><text>1</text></initialMarking>")?;
        }
        writeln!(f, "      </place>")
    }

    fn transition(&self, f: &mut Formatter<'_>, id: UnitId, cell: Rect) -> fmt::Result {
        let unit = self.computon.unit(id);
        writeln!(f, r#"      <transition id="t{}">"#, id.index())?;
        match unit.notes.label.as_str() {
            "" => name_and_position(f, &unit.name, cell)?,
            label => name_and_position(f, &format!("{} [{label}]", unit.name), cell)?,
        }
        if unit.plumbing && !self.is_strict {
            writeln!(
                f,
                r#"        <toolspecific tool="ProM" version="6.4" activity="$invisible$"/>"#
            )?;
        }
        writeln!(f, "      </transition>")
    }

    fn arcs(&self, f: &mut Formatter<'_>, unit: UnitId) -> fmt::Result {
        let t = unit.index();
        for p in self.net.pre_set(unit).into_iter().map(PortId::index) {
            writeln!(
                f,
                r#"      <arc id="p{p}-t{t}" source="p{p}" target="t{t}"/>"#
            )?;
        }
        for p in self.net.post_set(unit).into_iter().map(PortId::index) {
            writeln!(
                f,
                r#"      <arc id="t{t}-p{p}" source="t{t}" target="p{p}"/>"#
            )?;
        }
        Ok(())
    }
}

fn name_and_position(f: &mut Formatter<'_>, name: &str, cell: Rect) -> fmt::Result {
    if !name.is_empty() {
        writeln!(f, "        <name><text>{}</text></name>", Xml(name))?;
    }
    let centre = cell.centre();
    writeln!(
        f,
        r#"        <graphics><position x="{:.0}" y="{:.0}"/></graphics>"#,
        centre.x, centre.y
    )
}
