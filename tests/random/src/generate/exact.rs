//! Builds an expression that reads exactly some names, and leaves exactly some others unread.

use super::{Generator, Rules};
use crate::program::{Arm, Callee, Catch, Colour, Expr, For, Name, Subject, Sync, Try};

fn total(first: Expr, second: Expr) -> Expr {
    Expr::Sequence {
        total: true,
        parts: Box::new([first, second]),
    }
}

impl Generator {
    pub(super) fn exact(&mut self, ins: &[Name], outs: &[Name], size: usize, rules: Rules) -> Expr {
        if size <= 1 {
            return Expr::Call(self.step(ins, outs, rules));
        }
        let beside = Rules {
            blocking: false,
            ..rules
        };
        // In a net a name is one port, which can't be both an inport and an outport.
        let is_apart = !ins.iter().any(|name| outs.contains(name));
        match self.random.usize(..if rules.linear { 10 } else { 21 }) {
            0 | 1 => self.total_sequence(ins, outs, size, rules),
            2 | 3 => self.partial_sequence(ins, outs, size, rules),
            4 | 5 => {
                let count = self.random.usize(2..=3);
                let sides = self
                    .deal(ins, count, !rules.linear)
                    .into_iter()
                    .zip(self.deal(outs, count, false));
                Expr::Parallel(
                    sides
                        .map(|(ins, outs)| self.exact(&ins, &outs, size / count, beside))
                        .collect(),
                )
            }
            6 => {
                let count = self.random.usize(2..=3);
                Expr::Choice(
                    (0..count)
                        .map(|_| self.exact(ins, outs, size / count, rules))
                        .collect(),
                )
            }
            7 => self.iteration(ins, outs, size, rules),
            8 | 9 => {
                let (lattice, unread) = self.lattice(ins, size - 1, beside);
                Expr::Lattice(lattice).then(self.exact(&unread, outs, 1, rules))
            }
            10 => {
                let sync = if self.random.bool() {
                    Sync::In
                } else {
                    Sync::Out
                };
                Expr::Synced(sync, Box::new(self.exact(ins, outs, size - 1, rules)))
            }
            11 if is_apart => {
                let (before, after) = (self.fresh_names(0, 2), self.fresh_names(0, 2));
                let [first, last] = self.split(size - 1);
                let rules = Rules {
                    linear: true,
                    ..rules
                };
                let first = self.exact(ins, &before, first, rules);
                let shared = self.exact(&before, &after, 1, rules);
                Expr::Merge(Box::new([
                    first,
                    shared,
                    self.exact(&after, outs, last, rules),
                ]))
            }
            12 if is_apart => Expr::Net {
                inner: Box::new(self.exact(
                    ins,
                    outs,
                    size - 1,
                    Rules {
                        linear: true,
                        ..rules
                    },
                )),
                guarded: size.is_multiple_of(2),
            },
            13 => {
                let workflow = self.inferred_workflow(ins, outs, size - 1, beside);
                Expr::Call(self.program.call(Callee::Workflow(workflow)))
            }
            14 => {
                let (hands, [first, second]) = (self.deal(ins, 2, true), self.split(size));
                let arms = vec![(
                    self.question(ins),
                    self.exact(&hands[0], outs, first, rules),
                )];
                Expr::If {
                    arms,
                    otherwise: Box::new(self.exact(&hands[1], outs, second, rules)),
                }
            }
            15 => self.exact_try(ins, outs, size, rules),
            16 if rules.is_async => self.race(ins, outs, size, rules),
            17 | 18 => self.framed(ins, outs, size, rules),
            19 => {
                let (mut attributes, inner) = self.attributes(rules);
                let mut body = self.exact(ins, outs, size - 1, inner);
                if attributes.retry.is_some() {
                    body = self.fallible(body, inner);
                }
                if attributes.is_empty() {
                    attributes.undo = Some(self.undo(outs, rules));
                }
                Expr::Attributed(attributes, Box::new(body))
            }
            _ => self.partial_sequence(ins, outs, size, rules),
        }
    }

    fn total_sequence(&mut self, ins: &[Name], outs: &[Name], size: usize, rules: Rules) -> Expr {
        let (between, [first, second]) = (self.fresh_names(0, 2), self.split(size));
        let first = self.exact(ins, &between, first, rules);
        if second > 1 || between.is_empty() || rules.linear || self.random.bool() {
            return total(first, self.exact(&between, outs, second, rules));
        }
        let mut call = self.plain_step(&between, outs, false, rules);
        let Callee::Step(step) = call.callee else {
            unreachable!()
        };
        // No workflow ever has so many names, so this one has no value anywhere.
        let stranger = Name {
            index: 1000 + step,
            colour: between[0].colour,
        };
        let declared = self.program.steps[step].ports.inputs.iter_mut();
        declared
            .zip([stranger].iter().chain(&between[1..]))
            .for_each(|((port, _), name)| *port = *name);
        call.by_colour = true;
        total(first, Expr::Call(call))
    }

    fn partial_sequence(&mut self, ins: &[Name], outs: &[Name], size: usize, rules: Rules) -> Expr {
        let (between, [first, second]) = (self.fresh_names(0, 2), self.split(size));
        let reads = self.deal(ins, 2, !rules.linear);
        let (early, late): (Vec<Name>, _) = outs
            .iter()
            .partition(|name| !reads[1].contains(name) && self.one_in(3));
        let first = self.exact(&reads[0], &[&between[..], &early].concat(), first, rules);
        first.then(self.exact(&[&between[..], &reads[1]].concat(), &late, second, rules))
    }

    fn iteration(&mut self, ins: &[Name], outs: &[Name], size: usize, rules: Rules) -> Expr {
        let (head, [entry, body, repeat, exit]) = (self.random.bool(), self.split(size));
        let top = self.fresh_names(0, 2);
        let bottom = if rules.linear || self.random.bool() {
            self.fresh_names(0, 2)
        } else {
            top.clone()
        };
        let at_choice = if head { &top } else { &bottom };
        let parts = Box::new([
            self.exact(ins, &top, entry, rules),
            self.exact(&top, &bottom, body, rules),
            self.exact(&bottom, &top, repeat, rules),
            self.exact(at_choice, outs, exit, rules),
        ]);
        // In a net the guard stands on a line, and reads what that line's unit does.
        let can_read = !rules.linear || matches!(parts[if head { 1 } else { 2 }], Expr::Call(_));
        let again = self
            .random
            .bool()
            .then(|| self.question(at_choice.iter().filter(|_| can_read)));
        Expr::Iteration { head, parts, again }
    }

    pub(super) fn race(&mut self, ins: &[Name], outs: &[Name], size: usize, rules: Rules) -> Expr {
        let (count, rules) = (
            self.random.usize(2..=3),
            Rules {
                blocking: false,
                ..rules
            },
        );
        let sides = self.deal(ins, count, true).into_iter().map(|ins| {
            let delay = if self.one_in(4) {
                Expr::Sleep(self.random.u64(1..30))
            } else {
                Expr::Nothing
            };
            delay.then(self.exact(&ins, outs, size / count, rules))
        });
        Expr::Race(sides.collect())
    }

    fn exact_try(&mut self, ins: &[Name], outs: &[Name], size: usize, rules: Rules) -> Expr {
        let (hands, [body, handler]) = (self.deal(ins, 2, true), self.split(size));
        let (error, typed) = (self.fresh(Colour::Fault), self.random.bool());
        let inner = Rules {
            converts: typed,
            timeouts: typed,
            ..rules
        };
        let body = self.exact(&hands[0], outs, body, inner);
        let body = self.fallible(body, inner);
        let handler = self.exact(&[&hands[1][..], &[error]].concat(), outs, handler, rules);
        let kept = self.some(ins.iter().filter(|name| !outs.contains(name)), 1);
        let finally = self.one_in(3).then(|| self.exact(&kept, &[], 1, rules));
        Expr::Try(Box::new(Try {
            body,
            catch: Some(Catch {
                error,
                typed,
                body: handler,
            }),
            finally,
        }))
    }

    /// A loop or `match` between a step that makes its values and one that takes them.
    fn framed(&mut self, ins: &[Name], outs: &[Name], size: usize, rules: Rules) -> Expr {
        let state = self.fresh_names(0, 2);
        let (made, form, left) = match self.random.usize(..4) {
            0 => {
                let body = Box::new(self.exact(&state, &state, size - 2, rules));
                (
                    state.clone(),
                    Expr::While(self.question(&state), body),
                    state,
                )
            }
            1 => {
                let (name, inner, results) = (
                    self.fresh(Colour::Maybe),
                    self.fresh(Colour::Red),
                    self.fresh_names(0, 2),
                );
                let some = self.exact(&[&state[..], &[inner]].concat(), &results, size / 2, rules);
                let none = self.exact(&[], &results, size / 3, rules);
                let arms = [(Some(inner), some), (None, none)].map(|(binds, body)| Arm {
                    binds,
                    guard: None,
                    body,
                });
                let subject = Subject {
                    name,
                    borrowed: self.random.bool(),
                };
                (
                    [&state[..], &[name]].concat(),
                    Expr::Match {
                        subject,
                        arms: arms.into(),
                    },
                    results,
                )
            }
            _ => {
                let (list, results) = (self.fresh(Colour::List), self.fresh(Colour::List));
                let form = self.collecting_for(list, &state, results, size - 2, rules);
                ([&state[..], &[list]].concat(), form, vec![results])
            }
        };
        self.exact(ins, &made, 1, rules)
            .then(form)
            .then(self.exact(&left, outs, 1, rules))
    }

    pub(super) fn collecting_for(
        &mut self,
        list: Name,
        reads: &[Name],
        results: Name,
        size: usize,
        rules: Rules,
    ) -> Expr {
        let (item, result) = (self.fresh(Colour::Red), self.fresh(Colour::Red));
        let concurrent = self.random.bool().then(|| self.random.usize(1..=3));
        let rules = Rules {
            blocking: rules.blocking && concurrent.is_none(),
            ..rules
        };
        let mut body = self.exact(&[reads, &[item]].concat(), &[result], size, rules);
        if concurrent.is_none() && self.random.bool() {
            let jump = if self.random.bool() {
                Expr::Break
            } else {
                Expr::Continue
            };
            let leave = Expr::If {
                arms: vec![(self.question([&item]), jump)],
                otherwise: Box::new(Expr::Nothing),
            };
            body = leave.then(body);
        }
        let subject = Subject {
            name: list,
            borrowed: self.random.bool(),
        };
        Expr::For(Box::new(For {
            item,
            subject,
            body,
            collects: Some((result, results)),
            concurrent,
        }))
    }
}
