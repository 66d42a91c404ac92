//! The paper's rules from a control flow graph to BPMN, for any number of edges.
//!
//! A port with several writers or readers is an exclusive gateway, and a unit with several inputs
//! or outputs has a parallel one. Gateways are first added everywhere, and the idle ones are then
//! passed over.

use std::collections::HashMap;

use super::process::{Guard, Kind, Process};
use crate::export::port_text;
use crate::{Computon, PortId, Unit, UnitId, UnitKind};

/// The process whose tokens move as those on `places` do. The error says why there is none.
pub(super) fn translate(computon: &Computon, places: &[bool]) -> Result<Process, String> {
    let mut builder = Builder {
        computon,
        places,
        process: Process::default(),
    };
    builder.build()?;
    Ok(builder.process.simplified())
}

/// Some ports, and the units that read exactly these.
type Choice = (Vec<PortId>, Vec<UnitId>);

struct Builder<'a> {
    computon: &'a Computon,
    places: &'a [bool],
    process: Process,
}

/// The gateway at which each port's writers meet.
type Merges = HashMap<PortId, usize>;

impl Builder<'_> {
    fn build(&mut self) -> Result<(), String> {
        let computon = self.computon;
        let start = self.process.add(Kind::Start, "start");
        let places = self.among(computon.port_ids());
        let merges: Merges = places
            .iter()
            .map(|port| (*port, self.process.add(Kind::Exclusive, "")))
            .collect();
        self.split(start, Guard::Open, &self.among(computon.inports()), &merges);
        for (inputs, units) in self.choices()? {
            let ready = self.join(&inputs, &merges);
            self.choose(ready, &units, &merges);
        }
        let done = self.join(&self.among(computon.outports()), &merges);
        self.process.append(done, Guard::Open, Kind::End, "end");
        Ok(())
    }

    /// A gateway chooses without looking at what else its flows wait for. That is only faithful if
    /// units which share an input share them all.
    fn choices(&self) -> Result<Vec<Choice>, String> {
        let mut choices: Vec<Choice> = Vec::new();
        let mut choice_at: HashMap<PortId, usize> = HashMap::new();
        for id in self.computon.unit_ids() {
            let inputs = self.among(self.computon.unit(id).inputs.iter().copied());
            match inputs
                .iter()
                .find_map(|port| choice_at.get(port))
                .map(|choice| &mut choices[*choice])
            {
                Some((shared, units)) if *shared == inputs => units.push(id),
                Some((_, units)) => {
                    let [a, b] = [units[0], id].map(|unit| &self.computon.unit(unit).name);
                    return Err(format!(
                        "`{a}` and `{b}` compete for one port but wait for different ones, and a gateway \
                         cannot wait to see which is ready; PNML can hold this"
                    ));
                }
                None => {
                    choice_at.extend(inputs.iter().map(|port| (*port, choices.len())));
                    choices.push((inputs, vec![id]));
                }
            }
        }
        Ok(choices)
    }

    /// Adds the units that compete for the token that leaves `ready`.
    fn choose(&mut self, ready: usize, ids: &[UnitId], merges: &Merges) {
        let units: Vec<_> = ids.iter().map(|id| self.computon.unit(*id)).collect();
        let outputs = |builder: &Self, unit: &Unit| builder.among(unit.outputs.iter().copied());

        // In the net a failure fires in place of its step. In a process the step runs, and then has
        // failed.
        let rivals = units
            .iter()
            .filter(|unit| !matches!(unit.kind, UnitKind::Failure | UnitKind::Detour));
        let is_one_step = matches!(rivals.collect::<Vec<_>>()[..], [step] if is_work(step));
        let (failures, units): (Vec<&Unit>, Vec<&Unit>) = units
            .iter()
            .partition(|unit| is_one_step && unit.kind == UnitKind::Failure);

        let decision = units
            .iter()
            .find(|unit| matches!(unit.kind, UnitKind::Condition | UnitKind::Detour));
        let name = decision
            .map(|unit| unit.name.as_str())
            .filter(|name| !name.trim().is_empty());
        let gateway = self.process.append(
            ready,
            Guard::Open,
            Kind::Exclusive,
            name.unwrap_or("choice"),
        );
        for (unit, mut way) in units.iter().zip(guards(&units)) {
            let mut from = gateway;
            if is_work(unit) {
                (from, way) = (self.work(gateway, way, unit), Guard::Open);
            }
            if is_work(unit) && !failures.is_empty() {
                from = self.process.append(from, way, Kind::Exclusive, "outcome");
                way = Guard::Otherwise("succeeds");
                for failure in &failures {
                    self.split(from, guard(failure), &outputs(self, failure), merges);
                }
            }
            self.split(from, way, &outputs(self, unit), merges);
        }
    }

    fn work(&mut self, from: usize, guard: Guard, unit: &Unit) -> usize {
        if unit.kind == UnitKind::Sleep {
            let name = format!("{} {}", unit.name, unit.notes.label);
            return self
                .process
                .append(from, guard, Kind::Task, name.trim_end());
        }
        let mut lines = unit.notes.badges.clone();
        for (verb, ports) in [("reads", &unit.inputs), ("writes", &unit.outputs)] {
            let data = ports
                .iter()
                .filter(|port| !self.computon.port(**port).is_control());
            lines.extend(data.map(|port| format!("{verb} {}", port_text(self.computon, *port))));
        }
        lines.dedup();
        let task = self.process.append(from, guard, Kind::Task, &unit.name);
        self.process.elements[task].documentation = lines.join("\n");
        task
    }

    fn split(&mut self, from: usize, guard: Guard, ports: &[PortId], merges: &Merges) {
        let gateway = self.process.append(from, guard, Kind::Parallel, "");
        ports
            .iter()
            .for_each(|port| self.process.connect(gateway, merges[port], Guard::Open));
    }

    fn join(&mut self, ports: &[PortId], merges: &Merges) -> usize {
        let gateway = self.process.add(Kind::Parallel, "");
        ports
            .iter()
            .for_each(|port| self.process.connect(merges[port], gateway, Guard::Open));
        gateway
    }

    fn among(&self, ports: impl Iterator<Item = PortId>) -> Vec<PortId> {
        let mut places: Vec<_> = ports.filter(|port| self.places[port.index()]).collect();
        places.sort_unstable();
        places.dedup();
        places
    }
}

/// Whether a unit does more than move control and values.
fn is_work(unit: &Unit) -> bool {
    matches!(
        unit.kind,
        UnitKind::Step | UnitKind::Extern | UnitKind::Undo | UnitKind::Sleep
    )
}

fn guard(unit: &Unit) -> Guard {
    match (unit.kind, unit.notes.label.as_str()) {
        (UnitKind::Failure, "") => Guard::If("fails".to_owned()),
        (UnitKind::Sleep, _) | (_, "" | "else" | "_") => Guard::Open,
        (_, label) => Guard::If(label.to_owned()),
    }
}

/// The guards of competing units. If one has a condition, BPMN wants one on all but a single
/// default.
fn guards(units: &[&Unit]) -> Vec<Guard> {
    let mut guards: Vec<_> = units.iter().map(|unit| guard(unit)).collect();
    if guards.iter().any(|guard| *guard != Guard::Open) {
        for (position, open) in guards
            .iter_mut()
            .filter(|guard| **guard == Guard::Open)
            .enumerate()
        {
            *open = if position == 0 {
                Guard::Otherwise("else")
            } else {
                Guard::If("else".to_owned())
            };
        }
    }
    guards
}
