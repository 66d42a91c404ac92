//! Puts marks, tokens and a trace's figures on a finished diagram.

use std::collections::{HashMap, HashSet};

use super::{Diagram, Shape, Usage};
use crate::render::Options;
use crate::render::totals::Totals;
use crate::{Computon, PortId};

pub(super) fn apply(diagram: &mut Diagram, computon: &Computon, options: &Options) {
    let units: HashSet<_> = options.marked_units.iter().collect();
    let ports: HashSet<_> = options.marked_ports.iter().collect();
    let mut tokens: HashMap<PortId, usize> = HashMap::new();
    options
        .tokens
        .iter()
        .for_each(|port| *tokens.entry(*port).or_default() += 1);
    let totals = Totals::new(&options.activity);

    for node in &mut diagram.nodes {
        node.marked = node.units.iter().any(|unit| units.contains(unit))
            || node.ports.iter().any(|port| ports.contains(port));
        node.tokens = node.ports.iter().filter_map(|port| tokens.get(port)).sum();
        let site = node
            .units
            .first()
            .and_then(|unit| computon.unit(*unit).notes.site);
        let activity = site.and_then(|site| match node.shape {
            Shape::Step | Shape::Composite | Shape::Undo => totals.of_step(site),
            Shape::BuiltIn => totals.get(site),
            _ => None,
        });
        node.usage = activity.map(|activity| Usage {
            activity,
            heat: 0.0,
        });
    }
    let slowest = diagram
        .nodes
        .iter()
        .filter_map(|node| Some(node.usage?.activity.total))
        .max();
    if let Some(slowest) = slowest.filter(|slowest| !slowest.is_zero()) {
        for usage in diagram
            .nodes
            .iter_mut()
            .filter_map(|node| node.usage.as_mut())
        {
            usage.heat = usage.activity.total.div_duration_f64(slowest);
        }
    }
    for edge in &mut diagram.edges {
        edge.marked = edge.unit.is_some_and(|unit| units.contains(&unit));
    }
}
