//! Steps, sequences, choices and loops.

use futures::FutureExt;
use futures::future::LocalBoxFuture;

use super::failure::Work;
use super::schedule::Want;
use super::scopes::interruptible;
use super::{Exit, Flow, Interpreter, Place, Values, read};
use crate::program::{Arm, Attributes, Call, Callee, Expr, For, Name, Question};
use crate::values::{Ids, contents};
use crate::world::{CHANGES, Event};

impl Interpreter<'_> {
    pub(super) fn eval<'f>(
        &'f self,
        expr: &'f Expr,
        values: &'f mut Values,
        at: &'f Place,
    ) -> LocalBoxFuture<'f, Flow> {
        async move {
            match expr {
                Expr::Nothing => {}
                Expr::Call(call) => self.call(call, &Attributes::default(), values, at).await?,
                Expr::Sequence { .. } | Expr::Synced(..) => {
                    for part in expr.children() {
                        self.eval(part, values, at).await?;
                    }
                }
                Expr::Merge(_) | Expr::Net { .. } => {
                    for part in expr.children() {
                        self.eval(part, values, &at.unordered()).await?;
                    }
                }
                Expr::Parallel(sides) => self.parallel(sides, values, at).await?,
                Expr::Lattice(lattice) => self.lattice(lattice, values, at).await?,
                Expr::Race(sides) => self.race(sides, values, at).await?,
                Expr::Choice(alternatives) => {
                    let chosen = self.choose(&alternatives.iter().collect::<Vec<_>>());
                    self.eval(&alternatives[chosen], values, at).await?;
                }
                Expr::Iteration { head, parts, again } => {
                    self.iterate(*head, parts, again.as_ref(), values, at)
                        .await?
                }
                Expr::If { arms, otherwise } => {
                    for (question, arm) in arms {
                        if self.holds(question, values, at).await? {
                            return self.eval(arm, values, at).await;
                        }
                    }
                    self.eval(otherwise, values, at).await?;
                }
                Expr::Match { subject, arms } => {
                    self.matching(subject.name, arms, values, at).await?
                }
                Expr::While(question, body) => {
                    while self.holds(question, values, at).await?
                        && goes_on(self.eval(body, values, at).await)?
                    {}
                }
                Expr::DoWhile(body, question) => {
                    while goes_on(self.round(body, values, at).await)?
                        && self.holds(question, values, at).await?
                    {}
                }
                Expr::Loop(body) => while goes_on(self.round(body, values, at).await)? {},
                Expr::For(each) => self.each(each, values, at).await?,
                Expr::Try(it) => self.attempt(it, values, at).await?,
                Expr::Sleep(time) => interruptible(self.sleep(*time, at), at).await?,
                Expr::Break => return Err(Exit::Break),
                Expr::Continue => return Err(Exit::Continue),
                Expr::Return => return Err(Exit::Return(values.clone())),
                Expr::Raise(question) => {
                    return Err(Exit::Raise(self.answer(question, values, at).await?));
                }
                Expr::Rethrow(error) => return Err(Exit::Raise(values[error][0])),
                Expr::Attributed(attributes, inner) => match &**inner {
                    Expr::Call(call) => self.call(call, attributes, values, at).await?,
                    _ => {
                        self.guarded(attributes, Work::Operand(inner), values, at)
                            .await?
                    }
                },
            }
            Ok(())
        }
        .boxed_local()
    }

    async fn round(&self, body: &Expr, values: &mut Values, at: &Place) -> Flow {
        self.checkpoint(at).await?;
        self.eval(body, values, at).await
    }

    /// One use of a step or workflow. Its own attributes replace those of the same kind on the declaration.
    async fn call(&self, call: &Call, own: &Attributes, values: &mut Values, at: &Place) -> Flow {
        let declared = self.program.attributes(call.callee).clone();
        let attributes = Attributes {
            retry: own.retry.clone().or(declared.retry),
            timeout: own.timeout.or(declared.timeout),
            undo: declared.undo.filter(|_| own.undo.is_none()),
            sequential: own.sequential || declared.sequential,
        };
        let written = self
            .invoke(call.callee, &attributes, read(values, &call.inputs), at)
            .await?;
        for (name, value) in self.program.writes(call).into_iter().zip(written) {
            self.write(values, name, value, at);
        }
        if let Some(undo) = &own.undo {
            self.owe(undo, values, at).await;
        }
        Ok(())
    }

    /// Runs a step or workflow on `inputs`, and returns its outputs and then its `&mut` inputs.
    pub(super) fn invoke<'f>(
        &'f self,
        callee: Callee,
        attributes: &'f Attributes,
        inputs: Vec<Ids>,
        at: &'f Place,
    ) -> LocalBoxFuture<'f, Flow<Vec<Ids>>> {
        async move {
            let (call, mut values) = (self.program.call(callee), Values::new());
            let block = |workflow: usize| self.program.workflows[workflow].block;
            let at = match callee {
                Callee::Step(_) => at.clone(),
                // An extern workflow is opaque, so no scope of its caller undoes its steps.
                Callee::Workflow(workflow) if block(workflow) != block(at.workflow) => Place {
                    workflow,
                    scopes: Vec::new(),
                    ..at.unordered()
                },
                Callee::Workflow(workflow) => Place {
                    workflow,
                    ..at.unordered()
                },
            };
            for (name, value) in call.inputs.iter().zip(inputs) {
                self.write(&mut values, *name, value, &at);
            }
            self.guarded(attributes, Work::Callee(callee), &mut values, &at)
                .await?;
            Ok(read(&values, &self.program.writes(&call)))
        }
        .boxed_local()
    }

    /// Runs a step on `values`, which have the names of its declaration.
    pub(super) async fn step(&self, step: usize, values: &mut Values, at: &Place) -> Flow {
        let ports = &self.program.steps[step].ports;
        let stamp = self
            .start(step, read(values, &ports.input_names()), at)
            .await?;
        let made = ports
            .outputs
            .iter()
            .copied()
            .enumerate()
            .chain((CHANGES..).zip(ports.changed()));
        let made: Vec<_> = made
            .map(|(index, name)| (name, contents(name.colour, stamp, index)))
            .collect();
        let end = self.schedule.wait(Want::End { stamp }, true);
        let end = if self.program.is_async(Callee::Step(step)) {
            interruptible(end, at).await?
        } else {
            end.await
        };
        if let Event::End { failed: true, .. } = end {
            return Err(Exit::Fail(stamp));
        }
        values.extend(made);
        Ok(())
    }

    pub(super) async fn start(&self, step: usize, reads: Vec<Ids>, at: &Place) -> Flow<u64> {
        let start = self.unless_stopped(Want::Start { step, reads }, at);
        // Only another thread can raise a flag between a side's look at it and its step's start.
        let start = if self.is_threaded(at) {
            start.await?
        } else {
            interruptible(start, at).await??
        };
        let Event::Start { stamp, .. } = start else {
            unreachable!()
        };
        Ok(*stamp)
    }

    pub(super) async fn sleep(&self, time: u64, at: &Place) {
        self.schedule
            .wait(Want::Time(self.schedule.now() + time), at.patient)
            .await;
    }

    async fn answer(&self, question: &Question, values: &Values, at: &Place) -> Flow<u64> {
        let ask = Want::Ask {
            question: question.id,
            reads: read(values, &question.reads),
        };
        let Event::Ask { answer, .. } = self.unless_stopped(ask, at).await? else {
            unreachable!()
        };
        Ok(*answer)
    }

    async fn holds(&self, question: &Question, values: &Values, at: &Place) -> Flow<bool> {
        Ok(self.answer(question, values, at).await?.is_multiple_of(2))
    }

    /// An open choice. The likeliest alternative is the one with the step that starts soonest.
    fn choose(&self, alternatives: &[&Expr]) -> usize {
        let soonest = |alternative: &Expr| {
            let starts = |(_, event): &(u64, Event)| matches!(event, Event::Start { step, .. } if self.uses(alternative, *step));
            self.schedule
                .upcoming()
                .iter()
                .position(starts)
                .unwrap_or(usize::MAX)
        };
        let mut order: Vec<_> = (0..alternatives.len()).collect();
        order.sort_by_cached_key(|index| soonest(alternatives[*index]));
        order[self.schedule.guess(order.len())]
    }

    fn uses(&self, expr: &Expr, step: usize) -> bool {
        expr.any(&|part| match part {
            Expr::Call(call) => match call.callee {
                Callee::Step(it) => it == step,
                Callee::Workflow(it) => self.uses(&self.program.workflows[it].body, step),
            },
            _ => false,
        })
    }

    async fn iterate(
        &self,
        head: bool,
        parts: &[Expr; 4],
        again: Option<&Question>,
        values: &mut Values,
        at: &Place,
    ) -> Flow {
        let [entry, body, repeat, exit] = parts;
        let round = if head { [body, repeat] } else { [repeat, body] };
        self.eval(entry, values, at).await?;
        if !head {
            self.eval(body, values, at).await?;
        }
        while match again {
            Some(question) => self.holds(question, values, at).await?,
            None => self.choose(&[exit, round[0]]) == 1,
        } {
            self.eval(round[0], values, at).await?;
            self.eval(round[1], values, at).await?;
        }
        self.eval(exit, values, at).await
    }

    async fn matching(&self, subject: Name, arms: &[Arm], values: &mut Values, at: &Place) -> Flow {
        let inside = values[&subject].clone();
        for arm in arms {
            let Some(name) = arm.binds else {
                return self.eval(&arm.body, values, at).await;
            };
            let mut tried = values.clone();
            tried.insert(name, inside.clone());
            let fits = match &arm.guard {
                _ if inside.is_empty() => false,
                Some(guard) => self.holds(guard, &tried, at).await?,
                None => true,
            };
            if fits {
                return self.shadowing(name, inside, &arm.body, values, at).await;
            }
        }
        unreachable!("the last arm is `_`")
    }

    pub(super) async fn shadowing(
        &self,
        name: Name,
        value: Ids,
        body: &Expr,
        values: &mut Values,
        at: &Place,
    ) -> Flow {
        let shadowed = values.remove(&name);
        self.write(values, name, value, at);
        let flow = self.eval(body, values, at).await;
        values.remove(&name);
        values.extend(shadowed.map(|value| (name, value)));
        flow
    }

    async fn each(&self, each: &For, values: &mut Values, at: &Place) -> Flow {
        let mut results = Ids::new();
        if let Some(limit) = each.concurrent {
            results = self.concurrently(each, limit, values, at).await?;
        } else {
            for item in values[&each.subject.name].clone() {
                let flow = self
                    .shadowing(each.item, vec![item], &each.body, values, at)
                    .await;
                results.extend(
                    each.collects
                        .iter()
                        .filter(|_| flow.is_ok())
                        .map(|(result, _)| values[result][0]),
                );
                if !goes_on(flow)? {
                    break;
                }
            }
        }
        if let Some((_, list)) = each.collects {
            self.write(values, list, results, at);
        }
        Ok(())
    }
}

/// Whether a loop goes on after a round that ended so.
fn goes_on(flow: Flow) -> Flow<bool> {
    match flow {
        Ok(()) | Err(Exit::Continue) => Ok(true),
        Err(Exit::Break) => Ok(false),
        Err(exit) => Err(exit),
    }
}
