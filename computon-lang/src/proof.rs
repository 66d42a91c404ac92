//! Proves a workflow's computon connected and sound, or says in the user's names what is wrong.
//!
//! Soundness is that of a workflow net: no run gets stuck, and no port ever holds two tokens. Most
//! plans have it by construction, so the state space is only searched for the others.

use super::plan::{Kind, Node};
use super::syntax::Name;
use super::{Code, Diagnostic, Marks, Model, wording};
use computon_core::{Computon, PortId, UnitId, UnitKind, Verdict};

/// How many firings of a bad run a message lists at each end.
const RUN_ENDS: usize = 20;

/// How many waiting steps it lists.
const MOST_WAITS: usize = 4;

/// Fills in the verdicts of the model of the workflow at an index.
pub fn prove(model: &mut Model, body: &Node, name: &Name, workflow: usize) -> Vec<Diagnostic> {
    let mut found = findings(model, body, name);
    for marks in found.iter_mut().flat_map(|it| &mut it.marks) {
        marks.workflow = workflow;
    }
    found
}

fn findings(model: &mut Model, body: &Node, name: &Name) -> Vec<Diagnostic> {
    let loose = model.computon.disconnected_ports();
    if !loose.is_empty() {
        model.proof.connected = false;
        model.proof.sound = None;
        let claim = format!("`{name}` can never end: no outport can be reached from");
        let help =
            "give the loop a way out: a `break`, a condition, or a unit that leads to an outport";
        return vec![stranded(model, loose, Code::NotConnected, &claim).help(help)];
    }
    if is_sound_by_structure(body) {
        return Vec::new();
    }

    let verdict = model.computon.verdict();
    let is_unproved = verdict == Verdict::Unproved;
    let mut found = Vec::new();
    if let Verdict::Deadlock {
        run,
        waiting,
        marked,
    } = verdict
    {
        let marks = Marks {
            units: waiting,
            ports: marked,
            run,
            workflow: 0,
        };
        found.push(deadlock(model, name, marks));
    } else if let Verdict::Overflow { run, port } = verdict {
        found.push(overflow(model, name, run, port));
    }
    model.proof.sound = (!is_unproved).then_some(found.is_empty());

    let traps = model.computon.control_traps();
    if !traps.is_empty() {
        let claim = "only data leads to an outport, so control cannot get out from";
        let warning = stranded(model, traps, Code::ControlTrap, claim);
        found.push(warning.help("add a unit that leads control out of the loop"));
    }
    if is_unproved {
        let message = format!(
            "the search for a deadlock in `{name}` hit its bound; a run that gets stuck will panic"
        );
        let help = "have fewer units compete across parallel sides, or put `#[allow(unproved)]` \
            on the workflow";
        found.push(Diagnostic::new(Code::Unproved, name, message).help(help));
    }
    found
}

/// The marks have the units that wait, the ports that hold tokens, and the run that led there.
fn deadlock(model: &Model, name: &Name, marks: Marks) -> Diagnostic {
    let computon = &model.computon;
    let shown = visible(computon, &marks.units);
    let blamed = shown.first().or(marks.units.first()).or(marks.run.last());
    let at = blamed.map_or(name.into(), |unit| model.units[unit.index()]);
    let when = after(computon, &marks.run);
    let how = stuck(computon, &marks.units, &marks.ports);
    let help = "make each choice in one place: put `sync_in(…)` around alternatives, and join \
        only what a fork has split";
    let mut error = Diagnostic::new(
        Code::Deadlock,
        at,
        format!("`{name}` can get stuck {when}: {how}"),
    );
    if let Some(last) = marks.run.last() {
        error = error.related(model.units[last.index()], "this is the last to run");
    }
    error.marks = Some(marks);
    error.help(help)
}

fn overflow(model: &Model, name: &Name, run: Vec<UnitId>, port: PortId) -> Diagnostic {
    let computon = &model.computon;
    let last = run.last().copied();
    let at = last.map_or(name.into(), |unit| model.units[unit.index()]);
    let message = format!(
        "`{name}` can put a second token on {}, by running {}",
        port_name(computon, port),
        firings(computon, &run)
    );
    let mut error = Diagnostic::new(Code::TokenOverflow, at, message);
    let mut earlier = run.iter().rev().skip(1);
    if let Some(first) = earlier.find(|unit| computon.writers(port).contains(unit)) {
        error = error.related(model.units[first.index()], "this puts the first");
    }
    error.marks = Some(Marks {
        units: Vec::from_iter(last),
        ports: vec![port],
        run,
        workflow: 0,
    });
    error.help("give each writer a port of its own, and `join` them")
}

/// Only a choice among several threads, or a net, can go wrong. Every other node takes one token
/// from each inport, and ends with one on each outport.
fn is_sound_by_structure(node: &Node) -> bool {
    let is_suspect =
        matches!(node.kind, Kind::Net(_)) || (matches!(node.kind, Kind::Branch(_)) && node.ins > 1);
    !is_suspect && node.parts().into_iter().all(is_sound_by_structure)
}

/// The diagnostic for ports from which there is no way out. The steps there complete the `claim`.
fn stranded(model: &Model, ports: Vec<PortId>, code: Code, claim: &str) -> Diagnostic {
    let computon = &model.computon;
    let mut units = Vec::new();
    for port in &ports {
        units.extend(computon.readers(*port));
    }
    units.sort_unstable();
    units.dedup();
    let shown = visible(computon, &units);
    let at = match shown.last().or(units.last()) {
        Some(unit) => model.units[unit.index()],
        None => model.ports[ports[0].index()],
    };
    let names = if shown.is_empty() {
        "this loop".to_owned()
    } else {
        wording::list(shown.iter().map(|it| &computon.unit(*it).name), "or")
    };
    let mut error = Diagnostic::new(code, at, format!("{claim} {names}"));
    error.marks = Some(Marks {
        ports,
        ..Marks::default()
    });
    error
}

/// The units that the user wrote.
fn visible(computon: &Computon, units: &[UnitId]) -> Vec<UnitId> {
    units
        .iter()
        .copied()
        .filter(|unit| !computon.unit(*unit).plumbing)
        .collect()
}

fn after(computon: &Computon, run: &[UnitId]) -> String {
    if visible(computon, run).is_empty() {
        "at the start".to_owned()
    } else {
        format!("after {}", firings(computon, run))
    }
}

fn firings(computon: &Computon, run: &[UnitId]) -> String {
    let mut shown = visible(computon, run);
    if shown.len() > 2 * RUN_ENDS {
        shown.retain(|unit| !matches!(computon.unit(*unit).kind, UnitKind::Fork | UnitKind::Join));
    }
    let mut names: Vec<_> = shown
        .iter()
        .map(|unit| format!("`{}`", computon.unit(*unit).name))
        .collect();
    if names.len() > 2 * RUN_ENDS {
        let left_out = format!("{} more", names.len() - 2 * RUN_ENDS);
        names.splice(RUN_ENDS..names.len() - RUN_ENDS, [left_out]);
    }
    names.join(", ")
}

/// Who waits for what, when only the `marked` ports hold tokens.
fn stuck(computon: &Computon, waiting: &[UnitId], marked: &[PortId]) -> String {
    let is_empty = |port: &PortId| marked.binary_search(port).is_err();
    // A unit that waits for plumbing only waits for whatever is stuck inside that.
    let is_users = |port: &PortId| {
        computon
            .writers(*port)
            .iter()
            .all(|it| !computon.unit(*it).plumbing)
    };
    let mut waits = Vec::new();
    for unit in visible(computon, waiting) {
        let unit = computon.unit(unit);
        if waits.len() < MOST_WAITS
            && let Some(port) = unit.inputs.iter().find(|it| is_empty(it) && is_users(it))
        {
            waits.push(format!(
                "`{}` waits for {}",
                unit.name,
                port_name(computon, *port)
            ));
        }
    }
    if waits.is_empty() {
        let outport = computon.outports().find(is_empty);
        let outport = outport
            .map(|it| port_name(computon, it))
            .unwrap_or_default();
        return format!("nothing more can run, and no token has reached {outport}");
    }
    waits.join(", and ")
}

fn port_name(computon: &Computon, port: PortId) -> String {
    match (computon.port(port).name.as_str(), computon.writers(port)) {
        ("", []) => "a control inport".to_owned(),
        ("", writers) => format!(
            "the control port after {}",
            wording::list(writers.iter().map(|it| &computon.unit(*it).name), "or")
        ),
        (name, _) => format!("`{name}`"),
    }
}
