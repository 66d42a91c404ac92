//! Prints an expression of the paper's operators as a `net` of the same shape.

use super::operands::joined;
use super::{Expr, Program};

impl Program {
    pub(super) fn net(&self, expr: &Expr, guarded: bool) -> String {
        let mut net = Net {
            program: self,
            lines: Vec::new(),
            places: 2,
        };
        let start = if guarded { net.places(1) } else { vec![0] };
        if guarded {
            net.line("glue", &[0], &start, " if true");
        }
        net.wire(expr, &start, &[1]);
        format!("net {{ {} }}", net.lines.join(" "))
    }
}

struct Net<'a> {
    program: &'a Program,
    lines: Vec<String>,
    places: usize,
}

impl Net<'_> {
    fn places(&mut self, count: usize) -> Vec<usize> {
        self.places += count;
        (self.places - count..self.places).collect()
    }

    fn line(&mut self, unit: &str, from: &[usize], to: &[usize], guard: &str) {
        let names = |places: &[usize]| joined(places.iter().map(|place| format!("p{place}")), ", ");
        self.lines
            .push(format!("{unit}: {} -> {}{guard};", names(from), names(to)));
    }

    fn wire(&mut self, expr: &Expr, from: &[usize], to: &[usize]) {
        match expr {
            Expr::Call(call) => self.line(&self.program.renamed(call), from, to, ""),
            Expr::Sequence { parts, .. } => {
                // A step beside a parallel does the forking or joining itself.
                let between = self.places(match &**parts {
                    [Expr::Call(_), Expr::Parallel(sides)]
                    | [Expr::Parallel(sides), Expr::Call(_)] => sides.len(),
                    _ => 1,
                });
                self.wire(&parts[0], from, &between);
                self.wire(&parts[1], &between, to);
            }
            Expr::Parallel(sides) => {
                let (starts, ends) = (
                    self.spread(from, sides.len(), true),
                    self.spread(to, sides.len(), false),
                );
                for ((side, start), end) in sides.iter().zip(starts).zip(ends) {
                    self.wire(side, &[start], &[end]);
                }
            }
            Expr::Choice(alternatives) => {
                alternatives.iter().for_each(|it| self.wire(it, from, to))
            }
            Expr::Iteration { head, parts, again } => {
                let [entry, body, repeat, exit] = &**parts;
                let (top, bottom) = (self.places(1), self.places(1));
                self.wire(entry, from, &top);
                let (guarded, other, choice, next) = if *head {
                    (body, repeat, &top, &bottom)
                } else {
                    (repeat, body, &bottom, &top)
                };
                self.wire(exit, choice, to);
                match (again.as_ref().map(|again| format!(" if {again}")), guarded) {
                    (None, _) => self.wire(guarded, choice, next),
                    (Some(guard), Expr::Call(call)) => {
                        self.line(&self.program.renamed(call), choice, next, &guard)
                    }
                    (Some(guard), _) => {
                        let chosen = self.places(1);
                        self.line("glue", choice, &chosen, &guard);
                        self.wire(guarded, &chosen, next);
                    }
                }
                self.wire(other, next, choice);
            }
            Expr::Lattice(lattice) => {
                let last = lattice.cells.last().expect("a lattice ends in a join").to[0];
                let places = [from, &self.places(last - 1), to].concat();
                let among =
                    |own: &[usize]| own.iter().map(|place| places[*place]).collect::<Vec<_>>();
                for cell in &lattice.cells {
                    match &cell.work {
                        Expr::Nothing => {
                            self.line(cell.primitive(), &among(&cell.from), &among(&cell.to), "")
                        }
                        work => self.wire(work, &among(&cell.from), &among(&cell.to)),
                    }
                }
            }
            other => unreachable!("{other:?} has no form as a net"),
        }
    }

    /// Adds forks from `places`, or joins to them, until there is a place for each side.
    fn spread(&mut self, places: &[usize], sides: usize, forks: bool) -> Vec<usize> {
        let mut places = places.to_vec();
        while places.len() < sides {
            let (one, two) = (places.split_off(places.len() - 1), self.places(2));
            if forks {
                self.line("fork", &one, &two, "");
            } else {
                self.line("join", &two, &one, "");
            }
            places.extend(two);
        }
        places
    }
}
