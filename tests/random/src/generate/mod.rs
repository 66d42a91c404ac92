//! Makes a valid program from a seed.
//!
//! The paper's operators need operands whose interfaces fit, so [`exact`] builds an expression for a given
//! interface. Under a signature anything may read whatever exists, and [`free`] follows what does.

mod calls;
mod exact;
mod free;
mod lattice;

use crate::program::{Colour, Expr, Name, Program, Question};

/// What may be written at some place.
#[derive(Clone, Copy)]
struct Rules {
    block: usize,
    is_async: bool,
    /// Errors are converted to a written type here, so that steps may fail with another.
    converts: bool,
    timeouts: bool,
    /// A blocking step outlives its cancellation, so it stands only where there is none.
    blocking: bool,
    /// Only what a `net` or `merge` can hold: the paper's operators, and one reader for each value.
    linear: bool,
}

struct Generator {
    random: fastrand::Rng,
    program: Program,
    /// The next name's index. Each workflow starts again, so that private names meet the caller's.
    names: usize,
    questions: usize,
}

pub fn program(seed: u64) -> Program {
    let program = Program {
        blocks: 1,
        ..Program::default()
    };
    let mut it = Generator {
        random: fastrand::Rng::with_seed(seed),
        program,
        names: 0,
        questions: 0,
    };
    let size = it.random.usize(2..=16);
    let is_async = it.random.bool();
    let rules = Rules {
        block: 0,
        is_async,
        converts: false,
        timeouts: true,
        blocking: true,
        linear: false,
    };
    let (inputs, outputs) = (it.fresh_names(0, 3), it.fresh_names(0, 2));
    let entry = match seed % 8 {
        0 => {
            let rules = Rules {
                linear: true,
                timeouts: false,
                ..rules
            };
            let straight = it.inferred_workflow(&inputs, &outputs, size, rules);
            let mut twin = it.program.workflows[straight].clone();
            twin.body = Expr::Net {
                inner: Box::new(twin.body),
                guarded: true,
            };
            it.program.workflows.push(twin);
            it.program.entries.push(straight);
            straight + 1
        }
        1 | 2 => it.inferred_workflow(&inputs, &outputs, size, rules),
        _ => it.signed_workflow(&inputs, size, rules, false),
    };
    it.program.entries.push(entry);
    it.program
}

impl Generator {
    fn one_in(&mut self, count: usize) -> bool {
        self.random.usize(..count) == 0
    }

    fn fresh(&mut self, colour: Colour) -> Name {
        self.names += 1;
        Name {
            index: self.names - 1,
            colour,
        }
    }

    fn fresh_name(&mut self) -> Name {
        let colours = [
            Colour::Red,
            Colour::Red,
            Colour::Red,
            Colour::Blue,
            Colour::List,
            Colour::Maybe,
        ];
        let colour = colours[self.random.usize(..colours.len())];
        self.fresh(colour)
    }

    fn fresh_names(&mut self, least: usize, most: usize) -> Vec<Name> {
        (0..self.random.usize(least..=most))
            .map(|_| self.fresh_name())
            .collect()
    }

    /// Up to `most` of the names, in any order.
    fn some<'a>(&mut self, names: impl IntoIterator<Item = &'a Name>, most: usize) -> Vec<Name> {
        let mut names: Vec<_> = names.into_iter().copied().collect();
        self.random.shuffle(&mut names);
        names.truncate(self.random.usize(..=most).max(self.random.usize(..=most)));
        names
    }

    /// Gives each name to one of `count` hands, and with `copies` some to several.
    fn deal(&mut self, names: &[Name], count: usize, copies: bool) -> Vec<Vec<Name>> {
        let mut hands = vec![Vec::new(); count];
        for name in names {
            let owner = self.random.usize(..count);
            for (index, hand) in hands.iter_mut().enumerate() {
                if index == owner || copies && self.one_in(3) {
                    hand.push(*name);
                }
            }
        }
        hands
    }

    /// Shares `size` among `N` parts.
    fn split<const N: usize>(&mut self, size: usize) -> [usize; N] {
        let mut parts = [1; N];
        (N..size).for_each(|_| parts[self.random.usize(..N)] += 1);
        parts
    }

    fn question<'a>(&mut self, readable: impl IntoIterator<Item = &'a Name>) -> Question {
        self.questions += 1;
        Question {
            id: self.questions,
            reads: self.some(readable, 2),
        }
    }
}
