//! Computons to draw.

use std::collections::HashMap;

use computon_core::{Colimit, Computon, Group, GroupId, GroupKind, PortId, Unit, UnitKind};
use fastrand::Rng;

/// Builds a computon from port names. `#1` is a control port; `x` and `x.2` are data ports called `x`.
#[derive(Default)]
pub struct Model {
    pub colimit: Colimit,
    ports: HashMap<String, PortId>,
}

impl Model {
    pub fn port(&mut self, key: &str) -> PortId {
        *self
            .ports
            .entry(key.to_owned())
            .or_insert_with(|| match key.split('.').next() {
                Some(name) if !key.starts_with('#') => {
                    let colour = self.colimit.colour("T");
                    self.colimit.port(name, colour)
                }
                _ => self.colimit.control(),
            })
    }

    /// Adds a unit that is written `name: inputs -> outputs`.
    pub fn unit(&mut self, kind: UnitKind, line: &str) -> &mut Unit {
        let (name, edges) = line.split_once(':').unwrap();
        let (inputs, outputs) = edges.split_once("->").unwrap();
        let [inputs, outputs] = [inputs, outputs]
            .map(|keys| keys.split_whitespace().map(|key| self.port(key)).collect());
        let unit = self.colimit.unit(Unit::new(name, kind, inputs, outputs));
        self.colimit.unit_mut(unit)
    }

    pub fn step(&mut self, line: &str) -> &mut Unit {
        self.unit(UnitKind::Step, line)
    }

    pub fn plumbing(&mut self, kind: UnitKind, line: &str) -> &mut Unit {
        let unit = self.unit(kind, line);
        unit.plumbing = true;
        unit
    }

    pub fn group(
        &mut self,
        kind: GroupKind,
        label: &str,
        parent: Option<GroupId>,
    ) -> Option<GroupId> {
        Some(self.colimit.group(Group::new(kind, label, parent)))
    }

    pub fn finish(self) -> Computon {
        self.colimit.finish("Model").unwrap().computon
    }
}

/// `load |> (left | right) |> store`, with the parallel part as group 0 and sites in that order.
pub fn diamond() -> Computon {
    let mut model = Model::default();
    let group = model.group(GroupKind::Parallel, "|", None);
    model.step("load: #0 path -> #1 text.1 text.2").notes.site = Some(0);
    model.unit(UnitKind::Fork, "fork: #1 -> #2 #3").notes.group = group;
    for (site, line) in [
        (1, "left: #2 text.1 -> #4 sum"),
        (2, "right: #3 text.2 -> #5 zip"),
    ] {
        let notes = &mut model.step(line).notes;
        (notes.group, notes.site) = (group, Some(site));
    }
    model.unit(UnitKind::Join, "join: #4 #5 -> #6").notes.group = group;
    model.step("store: #6 sum zip -> #7 size").notes.site = Some(3);
    model.finish()
}

/// Any computon at all, with any notes. Most make no sense as programs.
pub fn random(rng: &mut Rng) -> Computon {
    let mut model = Model::default();
    let mut groups = vec![None];
    for _ in 0..rng.usize(..5) {
        let parent = groups[rng.usize(..groups.len())];
        groups.push(model.group(*rng.choice(GroupKind::ALL).unwrap(), &word(rng), parent));
    }
    let count = rng.usize(1..16);
    for index in 0..count {
        let (mut inputs, mut outputs) = (format!("#{index}"), format!("#{}", index + 1));
        if index > 0 && rng.u8(..4) == 0 {
            inputs = format!("#{}", rng.usize(..=index));
        }
        if rng.u8(..5) == 0 {
            outputs += &format!(" #{}", rng.usize(1..=count));
        }
        for side in [&mut inputs, &mut outputs] {
            for _ in 0..rng.usize(..4) {
                *side += &format!(
                    " {}.{}",
                    ["x", "order", "a_long_name"][rng.usize(..3)],
                    rng.u8(..5)
                );
            }
        }
        let kind = if rng.bool() {
            UnitKind::Step
        } else {
            *rng.choice(UnitKind::ALL).unwrap()
        };
        let unit = model.unit(kind, &format!("{}: {inputs} -> {outputs}", word(rng)));
        unit.plumbing = kind != UnitKind::Step && rng.u8(..4) > 0;
        unit.notes.group = groups[rng.usize(..groups.len())];
        unit.notes.site = rng.bool().then(|| rng.u32(..4));
        unit.notes.label = if rng.u8(..3) == 0 {
            word(rng)
        } else {
            String::new()
        };
        unit.notes.badges = (0..rng.usize(..8).saturating_sub(5))
            .map(|_| word(rng))
            .collect();
        unit.notes.reads = unit.inputs.iter().copied().filter(|_| rng.bool()).collect();
    }
    model.finish()
}

fn word(rng: &mut Rng) -> String {
    "w".repeat([1, 1, 4, 9, 70][rng.usize(..5)])
}
