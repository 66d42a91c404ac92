//! What the two operands of a `merge` share.

use std::collections::BTreeMap;

use crate::lower::Wiring;
use crate::plan::{Node, Tables};
use crate::{Code, Diagnostic, Loc};
use computon_core::{PortId, UnitId, UnitKind};

/// Pairs of ports and of units, the left side's first.
#[derive(Default)]
pub struct Apex {
    pub ports: Vec<(PortId, PortId)>,
    pub units: Vec<(UnitId, UnitId)>,
}

pub type Fallible<T> = Result<T, Box<Diagnostic>>;

/// Shares each step that both sides use, with its ports.
pub fn share_steps(tables: &Tables, sides: [&Wiring; 2], at: Loc, apex: &mut Apex) -> Fallible<()> {
    let steps = sides.map(|side| {
        let units = side.computon.unit_ids().filter(|unit| {
            matches!(
                side.computon.unit(*unit).kind,
                UnitKind::Step | UnitKind::Extern
            )
        });
        by_name(units, |unit| &side.computon.unit(unit).name)
    });
    for (name, left) in &steps[0] {
        let Some(right) = steps[1].get(name) else {
            continue;
        };
        let (&[a], &[b]) = (&left[..], &right[..]) else {
            return Err(ambiguous(
                at,
                &format!("the step `{name}`"),
                "declare the step again under another name, with `= path;`",
            ));
        };
        apex.units.push((a, b));
        let [left, right] = [(sides[0], a), (sides[1], b)].map(|(side, unit)| {
            let (edges, data) = (side.computon.unit(unit), &side.units[unit.index()]);
            let control = [&edges.inputs, &edges.outputs].map(|all| {
                all.iter()
                    .copied()
                    .filter(|it| side.computon.port(*it).is_control())
                    .collect()
            });
            let args = data
                .node
                .iter()
                .filter_map(Node::leaf)
                .flat_map(|leaf| tables.uses(leaf).reads);
            let port = |read| {
                data.reads
                    .iter()
                    .find(|(value, _)| *value == tables.reads[read].value)
                    .map(|it| it.1)
            };
            let reads = args.map(|read| Vec::from_iter(port(read)));
            control
                .into_iter()
                .chain(reads)
                .chain(data.writes.iter().map(|(_, ports)| ports.clone()))
                .collect::<Vec<Vec<_>>>()
        });
        apex.ports.extend(
            left.into_iter()
                .zip(right)
                .flat_map(|(left, right)| left.into_iter().zip(right)),
        );
    }
    Ok(())
}

/// Shares each other port whose name both sides have.
pub fn share_names(sides: [&Wiring; 2], at: Loc, apex: &mut Apex) -> Fallible<()> {
    let (left, right): (Vec<_>, Vec<_>) = apex.ports.iter().copied().unzip();
    let names = [(sides[0], left), (sides[1], right)].map(|(side, shared)| {
        let shared: std::collections::BTreeSet<_> = shared.into_iter().collect();
        let others = side
            .computon
            .port_ids()
            .filter(|port| !shared.contains(port) && !side.computon.port(*port).name.is_empty());
        by_name(others, |port| &side.computon.port(port).name)
    });
    for (name, left) in &names[0] {
        let Some(right) = names[1].get(name) else {
            continue;
        };
        let (&[a], &[b]) = (&left[..], &right[..]) else {
            return Err(ambiguous(
                at,
                &format!("the port `{name}`"),
                "rename the ports that should stay apart",
            ));
        };
        if sides[0].computon.port(a).is_control() == sides[1].computon.port(b).is_control() {
            apex.ports.push((a, b));
        }
    }
    Ok(())
}

fn by_name<'a, T: Copy>(
    all: impl Iterator<Item = T>,
    name: impl Fn(T) -> &'a String,
) -> BTreeMap<&'a String, Vec<T>> {
    let mut named: BTreeMap<_, Vec<_>> = BTreeMap::new();
    all.for_each(|each| named.entry(name(each)).or_default().push(each));
    named
}

fn ambiguous(at: Loc, what: &str, help: &str) -> Box<Diagnostic> {
    let message = format!(
        "both operands have {what}, and one has it more than once, so `merge` cannot tell which to glue"
    );
    Diagnostic::new(Code::AmbiguousWiring, at, message)
        .help(help)
        .into()
}
