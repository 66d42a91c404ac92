//! Seeded random computons and morphisms, and short ways to write fixed ones.

use std::collections::{BTreeSet, HashMap};

use computon_core::*;
use fastrand::Rng;

/// Checks a property for many seeds, and names the one that fails.
pub fn for_seeds(property: impl Fn(&mut Rng)) {
    struct Named(u64);
    impl Drop for Named {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("with seed {}", self.0);
            }
        }
    }
    for seed in (0..120).map(Named) {
        property(&mut Rng::with_seed(seed.0));
    }
}

/// A graph from lines such as `u: a b -> c x:T`. A port with a colour is data, and the others are control.
pub fn net(lines: &[&str]) -> Computon {
    let mut colimit = Colimit::default();
    let mut ports = HashMap::new();
    for line in lines {
        let (name, edges) = line.split_once(": ").unwrap();
        let (inputs, outputs) = edges.split_once(" -> ").unwrap();
        let [inputs, outputs] = [inputs, outputs].map(|side| {
            let port = |word| {
                *ports.entry(word).or_insert_with(|| {
                    let (name, colour) = str::split_once(word, ':').unzip();
                    let colour = colour.map_or(ColourId::CONTROL, |colour| colimit.colour(colour));
                    colimit.port(name.unwrap_or(word), colour)
                })
            };
            side.split(' ').map(port).collect()
        });
        colimit.unit(Unit::new(name, UnitKind::Step, inputs, outputs));
    }
    colimit.finish("net").unwrap().computon
}

pub fn port(computon: &Computon, name: &str) -> PortId {
    computon
        .port_ids()
        .find(|port| computon.port(*port).name == name)
        .unwrap()
}

pub fn set(ports: impl IntoIterator<Item = PortId>) -> BTreeSet<PortId> {
    ports.into_iter().collect()
}

pub fn image(morphism: &Morphism, ports: impl IntoIterator<Item = PortId>) -> BTreeSet<PortId> {
    set(ports.into_iter().map(|port| morphism.port(port)))
}

/// Any small computon: it may have cycles, parallel edges, loose ports or no units.
pub fn any(rng: &mut Rng) -> Computon {
    loop {
        let mut colimit = Colimit::default();
        let controls: Vec<_> = (0..rng.usize(1..6)).map(|_| colimit.control()).collect();
        let mut ports = controls.clone();
        for _ in 0..rng.usize(..3) {
            let name = ["a", "b"][rng.usize(..2)];
            let colour = colimit.colour(name);
            ports.push(colimit.port(name, colour));
        }
        for _ in 0..rng.usize(..5) {
            let [inputs, outputs] = [(); 2].map(|()| {
                let mut edges = vec![controls[rng.usize(..controls.len())]];
                edges.extend((0..rng.usize(..3)).map(|_| ports[rng.usize(..ports.len())]));
                edges
            });
            colimit.unit(Unit::new("u", UnitKind::Step, inputs, outputs));
        }
        if let Ok(quotient) = colimit.finish("any") {
            return quotient.computon;
        }
    }
}

pub fn such_that(
    rng: &mut Rng,
    generate: fn(&mut Rng) -> Computon,
    wanted: impl Fn(&Computon) -> bool,
) -> Computon {
    std::iter::repeat_with(|| generate(rng))
        .find(wanted)
        .unwrap()
}

pub fn connected(rng: &mut Rng) -> Computon {
    let first = such_that(rng, any, Computon::is_connected);
    match rng.u8(..4) {
        0 => coproduct(&first, &connected(rng)).into_computon(),
        1 => then(&first, &connected(rng)),
        _ => first,
    }
}

pub fn sound(rng: &mut Rng) -> Computon {
    such_that(rng, connected, |computon| {
        computon.verdict() == Verdict::Sound
    })
}

/// The sequence that pairs as many ports as it can.
pub fn then(left: &Computon, right: &Computon) -> Computon {
    sequence(&Span::by_name(left, right))
        .unwrap()
        .into_computon()
}

pub fn inports(computon: &Computon) -> Vec<PortSpec<'_>> {
    computon
        .inports()
        .map(|port| computon.port_spec(port))
        .collect()
}

pub fn outports(computon: &Computon) -> Vec<PortSpec<'_>> {
    computon
        .outports()
        .map(|port| computon.port_spec(port))
        .collect()
}

pub fn primitive(inports: &[PortSpec<'_>], outports: &[PortSpec<'_>]) -> Computon {
    Computon::primitive("adapter", UnitKind::Step, inports, outports).unwrap()
}

/// `inside`, between two units that give it an interface.
pub fn adapted(ins: &[PortSpec<'_>], inside: &Computon, outs: &[PortSpec<'_>]) -> Computon {
    then(
        &then(&primitive(ins, &inports(inside)), inside),
        &primitive(&outports(inside), outs),
    )
}

/// The same computon with its ports, units and edges in another order.
pub fn shuffled(rng: &mut Rng, computon: &Computon) -> Computon {
    let mut colimit = Colimit::default();
    let mut order: Vec<_> = computon.port_ids().collect();
    rng.shuffle(&mut order);
    let mut moved = HashMap::new();
    for port in order {
        let copy = match computon.port_spec(port) {
            PortSpec::Control => colimit.control(),
            PortSpec::Data(name, colour) => {
                let colour = colimit.colour(colour);
                colimit.port(name, colour)
            }
        };
        moved.insert(port, copy);
    }
    let mut units = computon.units().to_vec();
    rng.shuffle(&mut units);
    for unit in units {
        let [inputs, outputs] = [unit.inputs, unit.outputs].map(|mut edges| {
            rng.shuffle(&mut edges);
            edges.iter().map(|port| moved[port]).collect()
        });
        colimit.unit(Unit::new(unit.name, unit.kind, inputs, outputs));
    }
    colimit.finish("shuffled").unwrap().computon
}

/// A morphism out of `source`, which may add edges and identify ports or units.
pub fn morphism_from(rng: &mut Rng, source: &Computon) -> Morphism {
    loop {
        let other = any(rng);
        let mut pick = |count: usize| rng.usize(..count.max(1));
        let (port_count, unit_count) = (pick(4), pick(4) / 3);
        let ports: Vec<_> = (0..port_count)
            .map(|_| {
                (
                    PortId::new(pick(source.ports().len())),
                    PortId::new(pick(other.ports().len())),
                )
            })
            .collect();
        let units: Vec<_> = (0..unit_count)
            .map(|_| {
                (
                    UnitId::new(pick(source.units().len())),
                    UnitId::new(pick(other.units().len())),
                )
            })
            .collect();
        if let Ok(pushout) = glue(source, &other, &ports, &units) {
            return pushout.left().clone();
        }
    }
}

pub fn morphism(rng: &mut Rng) -> Morphism {
    let source = any(rng);
    morphism_from(rng, &source)
}

/// A sequentiable span between two connected computons, which may leave out any pair but the first.
pub fn sequentiable(rng: &mut Rng, left: &Computon, right: &Computon) -> Span {
    let most = Span::by_name(left, right);
    let pairs = most
        .left()
        .ports()
        .iter()
        .copied()
        .zip(most.right().ports().iter().copied());
    let (control, mut others): (Vec<_>, Vec<_>) =
        pairs.partition(|pair| left.port(pair.0).is_control());
    others.extend(&control[1..]);
    others.retain(|_| rng.bool());
    others.push(control[0]);
    Span::of_ports(left, right, &others).unwrap()
}
