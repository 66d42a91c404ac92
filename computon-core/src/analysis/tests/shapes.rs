//! Nets to search: workflows like those that the language lowers to, and graphs with no shape at
//! all.

use fastrand::Rng;

use crate::{Colimit, Computon, PortId, Unit, UnitKind};

/// A point in a workflow: a control port, and then a port for each value that is alive there.
pub(super) type At = Vec<usize>;

#[derive(Default)]
pub(super) struct Builder {
    is_data: Vec<bool>,
    units: Vec<[Vec<usize>; 2]>,
}

impl Builder {
    pub(super) fn start(&mut self, values: usize) -> At {
        (0..=values)
            .map(|position| self.port(position > 0))
            .collect()
    }

    /// A step that rewrites the last value. The others pass it by.
    pub(super) fn step(&mut self, mut at: At) -> At {
        let touched = if at.len() > 1 {
            vec![0, at.len() - 1]
        } else {
            vec![0]
        };
        let inputs = touched.iter().map(|position| at[*position]).collect();
        touched
            .iter()
            .for_each(|position| at[*position] = self.port(*position > 0));
        self.units.push([
            inputs,
            touched.iter().map(|position| at[*position]).collect(),
        ]);
        at
    }

    pub(super) fn step_with_input(&mut self, at: At) -> At {
        let (input, next) = (self.port(true), self.like(&at));
        self.unit(&[at, vec![input]].concat(), &next);
        next
    }

    /// `a | b | …`, nested to the left. Each side gets copies of the values.
    pub(super) fn sides(
        &mut self,
        mut at: At,
        count: usize,
        mut side: impl FnMut(&mut Self, usize, At) -> At,
    ) -> At {
        let mut starts = Vec::new();
        for _ in 1..count {
            let (left, right) = (self.like(&at), self.like(&at));
            self.unit(&at, &[&left[..], &right].concat());
            starts.push(right);
            at = left;
        }
        at = side(self, 0, at);
        for (index, start) in starts.into_iter().rev().enumerate() {
            let end = side(self, index + 1, start);
            let joined = self.like(&at);
            self.unit(&[at, end].concat(), &joined);
            at = joined;
        }
        at
    }

    /// `match`: conditions compete for control and the last value, and the arms share the other
    /// values.
    pub(super) fn alternatives(
        &mut self,
        at: At,
        count: usize,
        mut arm: impl FnMut(&mut Self, usize, At) -> At,
    ) -> At {
        let after = self.like(&at);
        for index in 0..count {
            let chosen = self.step(at.clone());
            let end = arm(self, index, chosen);
            self.unit(&end, &after);
        }
        after
    }

    /// `while`.
    pub(super) fn repeat(&mut self, at: At, body: impl FnOnce(&mut Self, At) -> At) -> At {
        let head = self.hand_on(&at);
        let again = self.step(head.clone());
        let end = body(self, again);
        self.unit(&end, &head);
        self.hand_on(&head)
    }

    /// `try`: a failure competes with each step, and drains every value.
    pub(super) fn attempt(&mut self, mut at: At, steps: usize) -> At {
        let (failed, after) = (self.port(false), self.like(&at));
        for _ in 0..steps {
            self.unit(&at, &[failed]);
            at = self.step(at);
        }
        self.unit(&at, &after);
        self.unit(&[failed], &after);
        after
    }

    /// A choice whose two ways meet in a join.
    pub(super) fn deadlock(&mut self, at: At) -> At {
        let ways = [self.hand_on(&at), self.hand_on(&at)].concat();
        let after = self.like(&at);
        self.unit(&ways, &after);
        after
    }

    /// A fork whose two sides end in one port.
    pub(super) fn overflow(&mut self, at: At) -> At {
        let (left, right, after) = (self.like(&at), self.port(false), self.like(&at));
        self.unit(&at, &[&left[..], &[right]].concat());
        self.unit(&left, &after);
        self.unit(&[right], &after[..1]);
        after
    }

    /// A sound workflow of about `size` steps.
    pub(super) fn random(&mut self, rng: &mut Rng, at: At, size: usize) -> At {
        if size <= 1 {
            return if rng.u8(..4) == 0 {
                self.attempt(at, 2)
            } else {
                self.step(at)
            };
        }
        let first = rng.usize(1..size);
        let sizes = [first, size - first];
        match rng.u8(..5) {
            0 => sizes
                .into_iter()
                .fold(at, |at, size| self.random(rng, at, size)),
            1 => self.alternatives(at, 2, |builder, arm, at| {
                builder.random(rng, at, sizes[arm])
            }),
            2 => self.repeat(at, |builder, at| builder.random(rng, at, size - 1)),
            _ => self.sides(at, 2, |builder, side, at| {
                builder.random(rng, at, sizes[side])
            }),
        }
    }

    /// Adds, moves or removes an edge, or adds a unit.
    pub(super) fn mutate(&mut self, rng: &mut Rng) {
        let (unit, port) = (
            rng.usize(..self.units.len()),
            rng.usize(..self.is_data.len()),
        );
        let other = rng.usize(..self.units.len());
        let copy = [self.units[unit][0].clone(), self.units[other][1].clone()];
        let edges = &mut self.units[unit][rng.usize(..2)];
        match (rng.u8(..4), edges.len()) {
            (0, _) | (_, 0) => edges.push(port),
            (1, count) => edges[rng.usize(..count)] = port,
            (2, count) => drop(edges.remove(rng.usize(..count))),
            _ => self.units.push(copy),
        }
    }

    /// The computon, if the graph is one.
    pub(super) fn finish(self) -> Option<Computon> {
        let mut colimit = Colimit::default();
        let data = colimit.colour("data");
        for is_data in self.is_data {
            let _ = if is_data {
                colimit.port("value", data)
            } else {
                colimit.control()
            };
        }
        for edges in self.units {
            let [inputs, outputs] = edges.map(|ports| ports.into_iter().map(PortId::new).collect());
            colimit.unit(Unit::new("unit", UnitKind::Step, inputs, outputs));
        }
        Some(colimit.finish("shape").ok()?.computon)
    }

    fn port(&mut self, is_data: bool) -> usize {
        self.is_data.push(is_data);
        self.is_data.len() - 1
    }

    fn like(&mut self, at: &At) -> At {
        self.start(at.len() - 1)
    }

    fn unit(&mut self, inputs: &[usize], outputs: &[usize]) {
        self.units.push([inputs.to_vec(), outputs.to_vec()]);
    }

    fn hand_on(&mut self, at: &At) -> At {
        let next = self.like(at);
        self.unit(at, &next);
        next
    }
}

/// Units between random ports. The first port is an inport, and the last an outport.
pub(super) fn arbitrary(rng: &mut Rng) -> Option<Computon> {
    let ports = rng.usize(2..10);
    let is_data = (0..ports).map(|port| port % 3 == 1 && rng.bool()).collect();
    let mut builder = Builder {
        is_data,
        units: Vec::new(),
    };
    for _ in 0..rng.usize(1..10) {
        let edges = [0, 1].map(|first| {
            (0..[1, 1, 2, 2, 3][rng.usize(..5)])
                .map(|_| first + rng.usize(..ports - 1))
                .collect()
        });
        builder.units.push(edges);
    }
    builder.finish()
}

/// State machines that start side by side, often run for ever, and now and then touch each other.
pub(super) fn machines(rng: &mut Rng) -> Option<Computon> {
    let mut builder = Builder::default();
    let end = builder.port(false);
    let mut states = Vec::new();
    for _ in 0..rng.usize(2..5) {
        let own: Vec<_> = (0..rng.usize(2..5)).map(|_| builder.port(false)).collect();
        for &state in &own {
            for _ in 0..rng.usize(1..3) {
                builder.unit(&[state], &[own[rng.usize(1..own.len())]]);
            }
        }
        states.extend(own);
    }
    states.extend([builder.port(true), builder.port(true)]);
    for _ in 0..rng.usize(..6) {
        let unit = rng.usize(..builder.units.len());
        let port = if rng.u8(..4) == 0 {
            end
        } else {
            states[rng.usize(..states.len())]
        };
        let sides = [0..1, 0..1, 1..2, 0..2][rng.usize(..4)].clone();
        builder.units[unit][sides]
            .iter_mut()
            .for_each(|edges| edges.push(port));
    }
    builder.finish()
}

/// A sound net whose one token of control can flip any of some switches, so that no marking can be
/// skipped.
pub(super) fn switches(count: usize) -> Computon {
    let mut builder = Builder::default();
    let (start, hub) = (builder.start(0), builder.port(false));
    builder.port(false);
    let mut first = vec![hub];
    for _ in 0..count {
        let (off, on) = (builder.port(true), builder.port(true));
        builder.unit(&[hub, off], &[hub, on]);
        builder.unit(&[hub, on], &[hub, off]);
        first.push(off);
    }
    builder.unit(&start, &first);
    builder.finish().unwrap()
}
