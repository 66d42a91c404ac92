//! The names whose values may be cloned: those that an owner reads while something else may still need them.
//!
//! This is liveness, by name. It errs only towards allowing a clone.

use crate::program::{Callee, Expr, Mode, Name, Names, Program, Question, Subject};

/// What is needed where jumps land, and what must survive whatever happens here.
#[derive(Clone, Default)]
struct Around {
    at_break: Names,
    at_continue: Names,
    at_return: Names,
    pinned: Names,
}

struct Liveness<'a> {
    program: &'a Program,
    copyable: Names,
}

/// For each workflow, the names whose values may be cloned.
pub fn copyable(program: &Program) -> Vec<Names> {
    let each = program.workflows.iter().enumerate().map(|(id, workflow)| {
        let borrowed = workflow
            .ports
            .inputs
            .iter()
            .filter(|(_, mode)| *mode != Mode::Own);
        let mut liveness = Liveness {
            program,
            copyable: borrowed.map(|(name, _)| *name).collect(),
        };
        let results: Names = program
            .writes(&program.call(Callee::Workflow(id)))
            .into_iter()
            .collect();
        liveness.before(
            &workflow.body,
            &results,
            &Around {
                at_return: results.clone(),
                ..Around::default()
            },
        );
        liveness.copyable
    });
    each.collect()
}

fn and(names: &Names, question: Option<&Question>) -> Names {
    names
        .iter()
        .chain(question.iter().flat_map(|question| &question.reads))
        .copied()
        .collect()
}

impl Around {
    fn pinning(&self, names: &Names) -> Self {
        Self {
            pinned: &self.pinned | names,
            ..self.clone()
        }
    }
}

impl Liveness<'_> {
    fn own(&mut self, name: Name, later: &Names, around: &Around) {
        self.copyable
            .extend(Some(name).filter(|name| later.contains(name) || around.pinned.contains(name)));
    }

    /// What `expr` itself reads from before it.
    fn reads(&self, expr: &Expr) -> Names {
        Liveness {
            program: self.program,
            copyable: Names::new(),
        }
        .before(expr, &Names::new(), &Around::default())
    }

    /// The names that are needed before `expr`, if `after` are needed after it.
    fn before(&mut self, expr: &Expr, after: &Names, around: &Around) -> Names {
        match expr {
            Expr::Nothing | Expr::Sleep(_) => after.clone(),
            Expr::Call(call) => {
                let later = after - &self.program.writes(call).into_iter().collect();
                for (name, _) in self
                    .program
                    .reads(call)
                    .filter(|(_, mode)| *mode != Mode::Borrow)
                {
                    self.own(name, &later, around);
                    self.copyable
                        .extend(call.inputs.iter().filter(|other| **other == name).nth(1));
                }
                &later | &call.inputs.iter().copied().collect()
            }
            Expr::Sequence { .. } | Expr::Synced(..) | Expr::Merge(_) | Expr::Net { .. } => expr
                .children()
                .into_iter()
                .rev()
                .fold(after.clone(), |live, part| self.before(part, &live, around)),
            Expr::Parallel(_) | Expr::Race(_) | Expr::Lattice(_) => {
                self.sides(&expr.children(), after, around)
            }
            Expr::Choice(ways) => ways
                .iter()
                .flat_map(|way| self.before(way, after, around))
                .collect(),
            Expr::If { arms, .. } => {
                let ways = expr
                    .children()
                    .into_iter()
                    .flat_map(|way| self.before(way, after, around))
                    .collect();
                arms.iter()
                    .fold(ways, |live, (question, _)| and(&live, Some(question)))
            }
            Expr::Iteration { head, parts, again } => {
                let [entry, body, repeat, exit] = &**parts;
                let mut choice = and(&self.before(exit, after, around), again.as_ref());
                for _ in 0..2 {
                    let round = if *head {
                        [repeat, body]
                    } else {
                        [body, repeat]
                    };
                    choice = &choice
                        | &round
                            .into_iter()
                            .fold(choice.clone(), |live, it| self.before(it, &live, around));
                }
                let top = if *head {
                    choice
                } else {
                    self.before(body, &choice, around)
                };
                self.before(entry, &top, around)
            }
            Expr::While(question, body) | Expr::DoWhile(body, question) => {
                self.rounds(body, and(after, Some(question)), None, after, around)
            }
            Expr::Loop(body) => self.rounds(body, Names::new(), None, after, around),
            Expr::Match { subject, arms } => {
                let ways = arms.iter().flat_map(|arm| {
                    and(&self.before(&arm.body, after, around), arm.guard.as_ref())
                });
                let live = ways.collect();
                self.subject(
                    *subject,
                    arms.iter().filter_map(|arm| arm.binds),
                    live,
                    around,
                )
            }
            Expr::For(each) => {
                let end = after
                    .iter()
                    .copied()
                    .chain(each.collects.map(|(result, _)| result))
                    .collect();
                let shadowed = Some(each.item).filter(|item| !after.contains(item));
                let pinned = each
                    .concurrent
                    .map(|_| &self.reads(&each.body) - &[each.item].into())
                    .unwrap_or_default();
                let live = self.rounds(&each.body, end, shadowed, after, &around.pinning(&pinned));
                self.subject(each.subject, [each.item].into_iter(), live, around)
            }
            Expr::Try(it) => {
                let last = it
                    .finally
                    .as_ref()
                    .map(|finally| self.reads(finally))
                    .unwrap_or_default();
                let ways_out = [
                    after,
                    &around.at_break,
                    &around.at_continue,
                    &around.at_return,
                ];
                if let Some(finally) = &it.finally {
                    self.before(
                        finally,
                        after,
                        &around.pinning(&ways_out.into_iter().flatten().copied().collect()),
                    );
                }
                let around = around.pinning(&last);
                let handler = it
                    .catch
                    .as_ref()
                    .map(|catch| self.before(&catch.body, after, &around))
                    .unwrap_or_default();
                &(&self.before(&it.body, after, &around.pinning(&handler)) | &handler) | &last
            }
            Expr::Break => around.at_break.clone(),
            Expr::Continue => around.at_continue.clone(),
            Expr::Return => around.at_return.clone(),
            Expr::Raise(question) => and(&Names::new(), Some(question)),
            Expr::Rethrow(error) => {
                self.own(*error, &Names::new(), around);
                [*error].into()
            }
            Expr::Attributed(attributes, inner) => {
                let undone: Names = attributes
                    .undo
                    .iter()
                    .flat_map(|undo| undo.inputs.clone())
                    .collect();
                self.copyable.extend(&undone);
                let after = after | &undone;
                // A try that fails may already have overwritten what the next one hands on.
                let again = attributes
                    .retry
                    .as_ref()
                    .map(|_| self.before(inner, &after, around))
                    .unwrap_or_default();
                self.before(inner, &after, &around.pinning(&again))
            }
        }
    }

    fn sides(&mut self, sides: &[&Expr], after: &Names, around: &Around) -> Names {
        let reads: Vec<_> = sides.iter().map(|side| self.reads(side)).collect();
        let each = sides.iter().enumerate().flat_map(|(index, side)| {
            let beside = reads
                .iter()
                .enumerate()
                .filter(|(other, _)| *other != index)
                .flat_map(|(_, names)| names);
            self.before(side, after, &around.pinning(&beside.copied().collect()))
        });
        each.collect()
    }

    /// What is needed at the top of a loop that needs `top` for itself, and binds `item` anew in each round.
    fn rounds(
        &mut self,
        body: &Expr,
        mut top: Names,
        item: Option<Name>,
        after: &Names,
        around: &Around,
    ) -> Names {
        for _ in 0..2 {
            let inside = Around {
                at_break: after.clone(),
                at_continue: top.clone(),
                ..around.clone()
            };
            top.extend(&self.before(body, &top, &inside) - &item.into_iter().collect());
        }
        top.extend(item);
        top
    }

    fn subject(
        &mut self,
        subject: Subject,
        bound: impl Iterator<Item = Name>,
        mut live: Names,
        around: &Around,
    ) -> Names {
        if subject.borrowed {
            self.copyable.extend(bound);
        }
        self.own(subject.name, &live, around);
        live.insert(subject.name);
        live
    }
}
