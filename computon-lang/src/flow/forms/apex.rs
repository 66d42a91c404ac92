//! The pushout of the two operands of a `merge`. What they share is the apex of its span.

use std::collections::{BTreeMap, BTreeSet};

use crate::flow::tables::CHANGE_OR_RENAME;
use crate::lower::Wiring;
use crate::plan::Tables;
use crate::syntax::Expr;
use crate::{Code, Diagnostic, Loc};
use computon_core::{Computon, ConstructionError, PortId, Pushout, UnitId, UnitKind, glue};

pub type Fallible<T> = Result<T, Box<Diagnostic>>;

/// Pairs of ports and of units, the left operand's first.
#[derive(Default)]
struct Apex {
    ports: Vec<(PortId, PortId)>,
    units: Vec<(UnitId, UnitId)>,
}

pub fn pushout(tables: &Tables, whole: &Expr, left: &Wiring, right: &Wiring) -> Fallible<Pushout> {
    let at = whole.keyword;
    let mut apex = Apex::default();
    apex.share_steps(tables, left, right, at)?;
    apex.share_names(&left.computon, &right.computon, at)?;
    for &(a, b) in &apex.ports {
        let colour = |wiring: &Wiring, port: PortId| tables.colour(wiring.values[port.index()]?);
        if let Some(x) = colour(left, a)
            && let Some(y) = colour(right, b)
            && !x.reads(y)
            && !y.reads(x)
        {
            let name = &left.computon.port(a).name;
            let message = format!(
                "`{name}` is `{}` on the left, but `{}` on the right",
                x.text, y.text
            );
            let error = Diagnostic::new(Code::ColourMismatch, at, message);
            return Err(error.help(CHANGE_OR_RENAME).into());
        }
    }
    glue(&left.computon, &right.computon, &apex.ports, &apex.units)
        .map_err(|error| not_pushable(error, whole, [&left.computon, &right.computon]).into())
}

impl Apex {
    /// Shares each step that both operands use, with its ports.
    fn share_steps(
        &mut self,
        tables: &Tables,
        left: &Wiring,
        right: &Wiring,
        at: Loc,
    ) -> Fallible<()> {
        let on_right = steps(&right.computon);
        for (name, on_left) in steps(&left.computon) {
            let Some(on_right) = on_right.get(name) else {
                continue;
            };
            let (&[a], &[b]) = (&on_left[..], &on_right[..]) else {
                let help = "declare the step again under another name, with `= path;`";
                return Err(ambiguous(at, &format!("the step `{name}`"), help));
            };
            self.units.push((a, b));
            for (left, right) in ports_by_role(tables, left, a)
                .into_iter()
                .zip(ports_by_role(tables, right, b))
            {
                self.ports.extend(left.into_iter().zip(right));
            }
        }
        Ok(())
    }

    /// Shares each other port whose name both operands have.
    fn share_names(&mut self, left: &Computon, right: &Computon, at: Loc) -> Fallible<()> {
        let (shared_left, shared_right) = self.ports.iter().copied().unzip();
        let on_right = named_ports(right, &shared_right);
        for (name, on_left) in named_ports(left, &shared_left) {
            let Some(on_right) = on_right.get(name) else {
                continue;
            };
            let (&[a], &[b]) = (&on_left[..], &on_right[..]) else {
                let help = "rename the ports that should stay apart";
                return Err(ambiguous(at, &format!("the port `{name}`"), help));
            };
            if left.port(a).is_control() == right.port(b).is_control() {
                self.ports.push((a, b));
            }
        }
        Ok(())
    }
}

fn steps(computon: &Computon) -> BTreeMap<&str, Vec<UnitId>> {
    let mut steps: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for id in computon.unit_ids() {
        let unit = computon.unit(id);
        if matches!(unit.kind, UnitKind::Step | UnitKind::Extern) {
            steps.entry(unit.name.as_str()).or_default().push(id);
        }
    }
    steps
}

fn named_ports<'a>(
    computon: &'a Computon,
    shared: &BTreeSet<PortId>,
) -> BTreeMap<&'a str, Vec<PortId>> {
    let mut ports: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for id in computon.port_ids() {
        let name = computon.port(id).name.as_str();
        if !name.is_empty() && !shared.contains(&id) {
            ports.entry(name).or_default().push(id);
        }
    }
    ports
}

/// A step's ports in an order that does not depend on its use: control inports, control outports,
/// and then those of each input and of each result.
fn ports_by_role(tables: &Tables, wiring: &Wiring, id: UnitId) -> Vec<Vec<PortId>> {
    let unit = wiring.computon.unit(id);
    let wired = &wiring.units[id.index()];
    let mut roles = Vec::new();
    for edges in [&unit.inputs, &unit.outputs] {
        let ports = edges.iter().copied();
        roles.push(
            ports
                .filter(|it| wiring.computon.port(*it).is_control())
                .collect(),
        );
    }
    if let Some(call) = wired.node.as_ref().and_then(|node| node.call()) {
        for read in &call.args {
            roles.push(Vec::from_iter(wired.port_of(tables.reads[*read].value)));
        }
    }
    roles.extend(wired.writes.iter().map(|(_, ports)| ports.clone()));
    roles
}

fn ambiguous(at: Loc, what: &str, help: &str) -> Box<Diagnostic> {
    let message = format!(
        "both operands have {what}, and one has it more than once, so `merge` cannot tell which \
         to glue"
    );
    Diagnostic::new(Code::AmbiguousWiring, at, message)
        .help(help)
        .into()
}

fn not_pushable(error: ConstructionError, whole: &Expr, operands: [&Computon; 2]) -> Diagnostic {
    let ConstructionError::NotPushable {
        left,
        right,
        operand,
        ..
    } = error
    else {
        let message = format!("the result of this `merge` is no computon: {error}");
        return Diagnostic::new(Code::NotPushable, whole.keyword, message)
            .help("leave a control port that nothing writes, and one that nothing reads");
    };
    let port = describe(operands[operand], [left, right][operand]);
    let place = ["left", "right"][operand];
    let message = format!(
        "these cannot be merged: {port} is internal to the {place} operand, and the other would \
         attach to it"
    );
    Diagnostic::new(Code::NotPushable, whole.keyword, message)
        .related(whole.parts()[operand].at, "it is internal here")
        .help(
            "only ports on an interface can gain edges: write `a >> (b ? c)` or `a >> (b | c)` \
            to branch",
        )
}

fn describe(computon: &Computon, port: PortId) -> String {
    let name = &computon.port(port).name;
    match computon.writers(port).first() {
        Some(writer) if name.is_empty() => {
            format!("the control port after `{}`", computon.unit(*writer).name)
        }
        _ => format!("`{name}`"),
    }
}
