//! Builds the body of a workflow with a signature, where steps read and overwrite whatever exists.

use super::{Generator, Rules};
use crate::program::{Arm, Catch, Colour, Expr, For, Name, Names, Subject, Try};

/// The values at some point, and the jumps that may start there.
#[derive(Clone, Default)]
pub(super) struct Scope {
    pub exists: Names,
    /// Names that may be read but not written, because another side writes them or a pattern shadows them.
    frozen: Names,
    /// What the signature promises.
    results: Vec<Name>,
    may_return: bool,
    in_loop: bool,
    /// The error that an enclosing `catch` took.
    caught: Option<Name>,
}

impl Scope {
    pub fn new(inputs: &[Name], results: Vec<Name>) -> Self {
        Self {
            exists: inputs.iter().copied().collect(),
            results,
            may_return: true,
            ..Self::default()
        }
    }

    pub fn writable(&self) -> Names {
        &self.exists - &self.frozen
    }

    fn without_jumps(&self) -> Self {
        Self {
            may_return: false,
            in_loop: false,
            ..self.clone()
        }
    }

    /// Keeps what exists at the end of every way that doesn't jump.
    fn meet(&mut self, ways: impl IntoIterator<Item = Option<Names>>) {
        self.exists = ways
            .into_iter()
            .flatten()
            .reduce(|all, way| &all & &way)
            .expect("one way goes on");
    }
}

impl Generator {
    /// An expression whose end can be reached. `scope` moves to that end.
    pub(super) fn free(&mut self, scope: &mut Scope, size: usize, rules: Rules) -> Expr {
        if size <= 1 {
            return self.leaf(scope, rules);
        }
        match self.random.usize(..24) {
            0..=2 => self.parallel(scope, size, rules),
            3 | 4 => self.conditional(scope, size, rules),
            5 => self.matching(scope, size, rules),
            6..=8 => self.looping(scope, size, rules),
            9 | 10 => self.each(scope, size, rules),
            11..=13 => self.attempt(scope, size, rules),
            14 | 15 => self.attributed(scope, size, rules),
            16 => match self.sub_workflow(scope, size - 1, rules) {
                Some(call) => Expr::Call(call),
                None => self.leaf(scope, rules),
            },
            17 | 18 => {
                let (ins, outs) = (self.some(&scope.exists, 3), self.outputs(scope, &[]));
                let races = rules.is_async && self.one_in(3);
                scope.exists.extend(&outs);
                if races {
                    self.race(&ins, &outs, size, rules)
                } else {
                    self.exact(&ins, &outs, size, rules)
                }
            }
            _ => {
                let [first, second] = self.split(size);
                self.free(scope, first, rules)
                    .then(self.free(scope, second, rules))
            }
        }
    }

    /// Names to write: new ones, and old ones, above all among `read`.
    fn outputs(&mut self, scope: &Scope, read: &[Name]) -> Vec<Name> {
        let writable = scope.writable();
        let old = writable
            .iter()
            .filter(|name| self.one_in(if read.contains(name) { 2 } else { 6 }));
        let old: Vec<_> = old.copied().take(2).collect();
        [old, self.fresh_names(0, 1)].concat()
    }

    fn leaf(&mut self, scope: &mut Scope, rules: Rules) -> Expr {
        if rules.is_async && self.one_in(15) {
            return Expr::Sleep(self.random.u64(1..30));
        }
        if let Some(call) = self.one_in(6).then(|| self.reuse(scope, rules)).flatten() {
            return Expr::Call(call);
        }
        let ins = self.some(&scope.exists, 3);
        let outs = self.outputs(scope, &ins);
        self.writing(scope, &ins, &outs, rules)
    }

    fn writing(&mut self, scope: &mut Scope, ins: &[Name], outs: &[Name], rules: Rules) -> Expr {
        scope.exists.extend(outs);
        Expr::Call(self.step(ins, outs, rules))
    }

    /// A step that writes those of `names` that don't exist yet, if there are any.
    fn write_missing(&mut self, scope: &mut Scope, names: &[Name], rules: Rules) -> Expr {
        let missing: Vec<_> = names
            .iter()
            .copied()
            .filter(|name| !scope.exists.contains(name))
            .collect();
        if missing.is_empty() {
            return Expr::Nothing;
        }
        let ins = self.some(&scope.exists, 4);
        self.writing(scope, &ins, &missing, rules)
    }

    pub(super) fn write_results(&mut self, scope: &mut Scope, rules: Rules) -> Expr {
        self.write_missing(scope, &scope.results.clone(), rules)
    }

    fn parallel(&mut self, scope: &mut Scope, size: usize, rules: Rules) -> Expr {
        let (before, count) = (scope.without_jumps(), self.random.usize(2..=3));
        let writable: Vec<_> = scope.writable().into_iter().collect();
        let sides = self.deal(&writable, count, false).into_iter().map(|own| {
            let mut side = before.clone();
            side.frozen
                .extend(writable.iter().filter(|name| !own.contains(name)));
            let expr = self.free(
                &mut side,
                size / count,
                Rules {
                    blocking: false,
                    ..rules
                },
            );
            scope.exists.extend(side.exists);
            expr
        });
        Expr::Parallel(sides.collect())
    }

    /// One of several ways, which writes `common` or, if it `may_jump`, jumps. With it comes what exists at
    /// its end.
    fn way(
        &mut self,
        mut scope: Scope,
        common: &[Name],
        may_jump: bool,
        size: usize,
        rules: Rules,
    ) -> (Expr, Option<Names>) {
        let body = if size <= 1 && self.one_in(4) {
            Expr::Nothing
        } else {
            self.free(&mut scope, size, rules)
        };
        let jump = match self.random.usize(..8) {
            _ if !may_jump => None,
            0 | 1 if scope.in_loop => Some(Expr::Break),
            2 | 3 if scope.in_loop => Some(Expr::Continue),
            4 if scope.may_return => Some(self.write_results(&mut scope, rules).then(Expr::Return)),
            5 if scope.may_return => Some(
                scope
                    .caught
                    .map_or_else(|| Expr::Raise(self.question(&scope.exists)), Expr::Rethrow),
            ),
            _ => None,
        };
        match jump {
            Some(jump) => (body.then(jump), None),
            None => (
                body.then(self.write_missing(&mut scope, common, rules)),
                Some(scope.exists),
            ),
        }
    }

    fn conditional(&mut self, scope: &mut Scope, size: usize, rules: Rules) -> Expr {
        let (count, common) = (self.random.usize(2..=3), self.fresh_names(0, 1));
        let stays = self.random.usize(..count).max(self.random.usize(..count));
        let ways = (0..count)
            .map(|way| self.way(scope.clone(), &common, way != stays, size / count, rules));
        let (mut bodies, ends): (Vec<_>, Vec<_>) = ways.unzip();
        let otherwise = Box::new(bodies.pop().expect("two ways or more"));
        let arms = bodies
            .into_iter()
            .map(|body| (self.question(&scope.exists), body))
            .collect();
        scope.meet(ends);
        Expr::If { arms, otherwise }
    }

    /// A value to match on or go through, and a step that makes it if there is none.
    fn subject(&mut self, scope: &mut Scope, colour: Colour, rules: Rules) -> (Expr, Subject) {
        let old = self
            .some(scope.exists.iter().filter(|name| name.colour == colour), 1)
            .pop();
        let name = old.unwrap_or_else(|| self.fresh(colour));
        (
            self.write_missing(scope, &[name], rules),
            Subject {
                name,
                borrowed: self.random.bool(),
            },
        )
    }

    /// A name for a pattern or an item, which may shadow another, and the scope in which it is bound.
    fn binding(&mut self, scope: &Scope) -> (Name, Scope) {
        let shadowable = scope
            .exists
            .iter()
            .filter(|name| name.colour == Colour::Red && !scope.results.contains(name));
        let shadowed = self.some(shadowable, 1).pop().filter(|_| self.one_in(3));
        let (name, mut inner) = (
            shadowed.unwrap_or_else(|| self.fresh(Colour::Red)),
            scope.clone(),
        );
        inner.exists.insert(name);
        inner.frozen.extend(shadowed);
        (name, inner)
    }

    fn matching(&mut self, scope: &mut Scope, size: usize, rules: Rules) -> Expr {
        let (make, subject) = self.subject(scope, Colour::Maybe, rules);
        let (count, common) = (self.random.usize(2..=3), self.fresh_names(0, 1));
        let stays = self.random.usize(..count);
        let arms = (0..count).map(|arm| {
            let (binds, inner) = if arm + 1 < count {
                let (name, inner) = self.binding(scope);
                (Some(name), inner)
            } else {
                (None, scope.clone())
            };
            let guard = (arm + 2 < count).then(|| self.question(&inner.exists));
            let (body, mut end) = self.way(inner, &common, arm != stays, size / count, rules);
            end.iter_mut().for_each(|end| {
                end.retain(|name| Some(*name) != binds || scope.exists.contains(name))
            });
            (Arm { binds, guard, body }, end)
        });
        let (arms, ends): (Vec<_>, Vec<_>) = arms.unzip();
        scope.meet(ends);
        make.then(Expr::Match { subject, arms })
    }

    fn looping(&mut self, scope: &mut Scope, size: usize, rules: Rules) -> Expr {
        // What this first part writes exists on every way out of a `do` or a `loop`.
        let mut top = scope.without_jumps();
        let first = if self.random.bool() {
            self.free(&mut top, size / 3, rules)
        } else {
            Expr::Nothing
        };
        let mut inner = Scope {
            exists: top.exists.clone(),
            in_loop: true,
            ..scope.clone()
        };
        let rest = self.free(&mut inner, size - size / 3 - 1, rules);
        let kind = self.random.usize(..3);
        if kind == 0 {
            return Expr::While(self.question(&scope.exists), Box::new(first.then(rest)));
        }
        scope.exists = top.exists;
        if kind == 1 {
            return Expr::DoWhile(Box::new(first.then(rest)), self.question(&scope.exists));
        }
        let leave = Expr::If {
            arms: vec![(self.question(&scope.exists), Expr::Break)],
            otherwise: Box::new(Expr::Nothing),
        };
        Expr::Loop(Box::new(first.then(leave).then(rest)))
    }

    fn each(&mut self, scope: &mut Scope, size: usize, rules: Rules) -> Expr {
        let (make, subject) = self.subject(scope, Colour::List, rules);
        if self.one_in(3) {
            let (reads, results) = (self.some(&scope.exists, 2), self.fresh(Colour::List));
            scope.exists.insert(results);
            return make.then(self.collecting_for(subject.name, &reads, results, size - 1, rules));
        }
        let (item, mut inner) = self.binding(scope);
        inner.in_loop = true;
        let concurrent = self.one_in(3).then(|| self.random.usize(1..=3));
        if concurrent.is_some() {
            inner = inner.without_jumps();
            inner.frozen.extend(&scope.exists);
        }
        let body = self.free(
            &mut inner,
            size - 1,
            Rules {
                blocking: rules.blocking && concurrent.is_none(),
                ..rules
            },
        );
        make.then(Expr::For(Box::new(For {
            item,
            subject,
            body,
            collects: None,
            concurrent,
        })))
    }

    fn attempt(&mut self, scope: &mut Scope, size: usize, rules: Rules) -> Expr {
        let (catches, typed, common) =
            (!self.one_in(4), self.random.bool(), self.fresh_names(0, 1));
        let inner = if catches {
            Rules {
                converts: typed,
                timeouts: typed,
                ..rules
            }
        } else {
            rules
        };
        let body_may_jump = catches && self.one_in(3);
        let (mut body, end) = self.way(
            scope.clone(),
            &common,
            body_may_jump,
            size - size / 3 - 1,
            inner,
        );
        let mut ends = vec![end];
        let catch = catches.then(|| {
            body = self.fallible(body.clone(), inner);
            let error = self.fresh(Colour::Fault);
            let mut handler = Scope {
                caught: Some(error),
                ..scope.clone()
            };
            handler.exists.insert(error);
            let (body, mut end) = self.way(handler, &common, ends[0].is_some(), size / 3, rules);
            end.iter_mut()
                .for_each(|end| end.retain(|name| *name != error));
            ends.push(end);
            Catch { error, typed, body }
        });
        let mut last = scope.without_jumps();
        let finally = (!catches || self.one_in(3)).then(|| self.free(&mut last, size / 4, rules));
        scope.meet(ends);
        scope.exists.extend(last.exists);
        Expr::Try(Box::new(Try {
            body,
            catch,
            finally,
        }))
    }

    fn attributed(&mut self, scope: &mut Scope, size: usize, rules: Rules) -> Expr {
        let (mut attributes, under) = self.attributes(rules);
        let undoes = attributes.is_empty() || self.one_in(4);
        let mut inner = if undoes {
            scope.without_jumps()
        } else {
            scope.clone()
        };
        let mut body = self.free(&mut inner, size - 1, under);
        if attributes.retry.is_some() {
            body = self.fallible(body, under);
        }
        scope.exists = inner.exists;
        attributes.undo = undoes.then(|| self.undo(&scope.exists, rules));
        Expr::Attributed(attributes, Box::new(body))
    }
}
