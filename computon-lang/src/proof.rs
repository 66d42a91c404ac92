//! Proves a workflow's computon connected and sound, or says in the user's names what is wrong.

use super::plan::{Kind, Node};
use super::syntax::Name;
use super::{Code, Diagnostic, Marks, Model, wording};
use computon_core::{Computon, PortId, UnitId, UnitKind, Verdict};

/// How many firings of a bad run a message lists at each end.
const RUN_ENDS: usize = 20;

/// Fills in the verdicts of the model of the workflow at an index.
pub fn prove(model: &mut Model, body: &Node, name: &Name, workflow: usize) -> Vec<Diagnostic> {
    let marks = |units, ports, run| {
        Some(Marks {
            workflow,
            units,
            ports,
            run,
        })
    };
    let loose = model.computon.disconnected_ports();
    if !loose.is_empty() {
        model.proof.connected = false;
        model.proof.sound = None;
        let help =
            "give the loop a way out: a `break`, a condition, or a unit that leads to an outport";
        let error = stranded(
            model,
            &loose,
            Code::NotConnected,
            &format!("`{name}` can never end: no outport can be reached from"),
        );
        return vec![Diagnostic {
            marks: marks(Vec::new(), loose, Vec::new()),
            ..error.help(help)
        }];
    }
    if is_sound_by_structure(body) {
        return Vec::new();
    }
    let computon = &model.computon;
    let verdict = model.computon.verdict();
    let error = match &verdict {
        Verdict::Deadlock {
            run,
            waiting,
            marked,
        } => {
            let shown = visible(computon, waiting);
            let at = shown
                .first()
                .or(waiting.first())
                .or(run.last())
                .map_or(name.into(), |unit| model.units[unit.index()]);
            let message = format!(
                "`{name}` can get stuck {}: {}",
                after(computon, run),
                stuck(computon, waiting, marked)
            );
            let error = Diagnostic::new(Code::Deadlock, at, message)
                .help("make each choice in one place: put `sync_in(…)` around alternatives, and join only what a fork has split");
            let error = run.last().iter().fold(error, |error, last| {
                error.related(model.units[last.index()], "this is the last to run")
            });
            Some(Diagnostic {
                marks: marks(waiting.clone(), marked.clone(), run.clone()),
                ..error
            })
        }
        Verdict::Overflow { run, port } => {
            let at = run
                .last()
                .map_or(name.into(), |unit| model.units[unit.index()]);
            let message = format!(
                "`{name}` can put a second token on {}, by running {}",
                port_name(computon, *port),
                firings(computon, run)
            );
            let earlier = run
                .iter()
                .rev()
                .skip(1)
                .find(|unit| computon.writers(*port).contains(unit));
            let error = Diagnostic::new(Code::TokenOverflow, at, message)
                .help("give each writer a port of its own, and `join` them");
            let error = earlier.iter().fold(error, |error, unit| {
                error.related(model.units[unit.index()], "this puts the first")
            });
            Some(Diagnostic {
                marks: marks(
                    Vec::from_iter(run.last().copied()),
                    vec![*port],
                    run.clone(),
                ),
                ..error
            })
        }
        _ => None,
    };
    model.proof.sound = (verdict != Verdict::Unproved).then_some(error.is_none());
    let traps = computon.control_traps();
    let mut found = Vec::from_iter(error);
    if !traps.is_empty() {
        let warning = stranded(
            model,
            &traps,
            Code::ControlTrap,
            "only data leads to an outport, so control cannot get out from",
        );
        found.push(Diagnostic {
            marks: marks(Vec::new(), traps, Vec::new()),
            ..warning.help("add a unit that leads control out of the loop")
        });
    }
    if verdict == Verdict::Unproved {
        let message = format!(
            "the search for a deadlock in `{name}` hit its bound; a run that gets stuck will panic"
        );
        let help = "have fewer units compete across parallel sides, or put `#[allow(unproved)]` on the workflow";
        found.push(Diagnostic::new(Code::Unproved, name, message).help(help));
    }
    found
}

/// Only a choice among several threads, or a net, can go wrong. Every other node takes one token
/// from each inport, and ends with one on each outport.
fn is_sound_by_structure(node: &Node) -> bool {
    let is_suspect =
        matches!(node.kind, Kind::Net(_)) || (matches!(node.kind, Kind::Branch(_)) && node.ins > 1);
    !is_suspect && node.parts().into_iter().all(is_sound_by_structure)
}

fn stranded(model: &Model, ports: &[PortId], code: Code, claim: &str) -> Diagnostic {
    let computon = &model.computon;
    let mut units: Vec<_> = ports
        .iter()
        .flat_map(|port| computon.readers(*port))
        .copied()
        .collect();
    units.sort_unstable();
    units.dedup();
    let shown = visible(computon, &units);
    let at = shown
        .last()
        .or(units.last())
        .map_or(model.ports[ports[0].index()], |unit| {
            model.units[unit.index()]
        });
    let names = if shown.is_empty() {
        "this loop".to_owned()
    } else {
        wording::list(shown.iter().map(|it| &computon.unit(*it).name), "or")
    };
    Diagnostic::new(code, at, format!("{claim} {names}"))
}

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

fn stuck(computon: &Computon, waiting: &[UnitId], marked: &[PortId]) -> String {
    // A unit that waits for plumbing only waits for whatever is stuck inside that.
    let is_own = |port: &&PortId| {
        computon
            .writers(**port)
            .iter()
            .all(|writer| !computon.unit(*writer).plumbing)
    };
    let waits = visible(computon, waiting)
        .into_iter()
        .map(|unit| computon.unit(unit))
        .filter_map(|unit| {
            let empty = unit
                .inputs
                .iter()
                .filter(|port| marked.binary_search(port).is_err())
                .find(is_own)?;
            Some(format!(
                "`{}` waits for {}",
                unit.name,
                port_name(computon, *empty)
            ))
        });
    let waits: Vec<_> = waits.take(4).collect();
    if waits.is_empty() {
        let empty = computon
            .outports()
            .find(|port| marked.binary_search(port).is_err());
        return format!(
            "nothing more can run, and no token has reached {}",
            empty.map_or_else(String::new, |it| port_name(computon, it))
        );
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
