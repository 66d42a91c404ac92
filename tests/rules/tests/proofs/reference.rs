//! Lists the runs of a program, one by one. It follows the manual, and knows nothing of plans.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::task::Poll;

use crate::program::{Jump, Node, Program, TIMED_UNDO, UNDO_TIME};
use crate::world::{Chooser, Happening, Wait, World};

pub struct Run {
    pub log: Vec<Happening>,
    pub has_ended: bool,
    /// There is none if it might have waited for ever.
    pub time: Option<u64>,
}

/// Each choice of a run, with the number of its alternatives.
type Choices = Vec<(usize, usize)>;

/// The choices of the current run, and how many of them it has used.
#[derive(Clone, Default)]
struct Odometer(Arc<Mutex<(Choices, usize)>>);

impl Chooser for Odometer {
    fn choose(&mut self, count: usize, _: Option<usize>) -> usize {
        let (choices, used) = &mut *self.0.lock().unwrap();
        if *used == choices.len() {
            choices.push((0, count));
        }
        *used += 1;
        choices[*used - 1].0
    }
}

impl Odometer {
    fn turn(&self) -> bool {
        let (choices, used) = &mut *self.0.lock().unwrap();
        *used = 0;
        while let Some((taken, count)) = choices.pop() {
            if taken + 1 < count {
                choices.push((taken + 1, count));
                return true;
            }
        }
        false
    }
}

/// All runs, unless there are more than `most`.
pub fn runs(program: &Program, has_clock: bool, most: usize) -> Option<Vec<Run>> {
    let odometer = Odometer::default();
    let mut runs = Vec::new();
    while runs.len() < most {
        let world = World::new(odometer.clone());
        world.state().has_clock = has_clock;
        let machine = Machine {
            program,
            world: &world,
            is_cut: Cell::new(false),
        };
        let has_ended = world.drive(machine.whole(), || !machine.is_cut.get() && world.advance());
        let mut state = world.state();
        runs.push(Run {
            log: std::mem::take(&mut state.log),
            has_ended,
            time: (!state.can_hang).then_some(state.now),
        });
        if !odometer.turn() {
            return Some(runs);
        }
    }
    None
}

#[derive(Clone, Copy, PartialEq)]
enum Exit {
    Jump(Jump),
    Cancelled,
}

const FAILURE: Exit = Exit::Jump(Jump::Throw);

type Outcome = Result<(), Exit>;
type Running<'a> = Pin<Box<dyn Future<Output = Outcome> + 'a>>;

#[derive(Default)]
struct Scope {
    lost: Cell<bool>,
    failed: Cell<bool>,
    outer: Option<Rc<Scope>>,
}

impl Scope {
    fn inside(outer: &Rc<Self>) -> Rc<Self> {
        Rc::new(Self {
            outer: Some(outer.clone()),
            ..Self::default()
        })
    }

    fn has_failed(&self) -> bool {
        self.failed.get() || self.outer.as_ref().is_some_and(|it| it.has_failed())
    }

    fn is_cancelled(&self) -> bool {
        let is_own = self.lost.get() || self.failed.get();
        is_own || self.outer.as_ref().is_some_and(|it| it.is_cancelled())
    }

    fn check(&self) -> Outcome {
        if self.is_cancelled() {
            Err(Exit::Cancelled)
        } else {
            Ok(())
        }
    }
}

/// The undo steps that are owed, each with the length of the log when it became so.
type Debts = RefCell<Vec<(usize, usize)>>;

struct Machine<'a> {
    program: &'a Program,
    world: &'a World,
    /// Whether a loop has had all its rounds, so that the run is left unfinished.
    is_cut: Cell<bool>,
}

impl Machine<'_> {
    async fn whole(&self) {
        let debts = Debts::default();
        let outcome = self.run(&self.program.body, &Rc::default(), &debts).await;
        if matches!(outcome, Err(Exit::Jump(Jump::Throw | Jump::ReturnErr))) {
            self.undo(&debts).await;
        }
    }

    async fn undo(&self, debts: &Debts) {
        let mut debts = debts.take();
        debts.sort_by_key(|(time, _)| *time);
        for (_, step) in debts.into_iter().rev() {
            let mut undo = Node::Step(step);
            if self.program.is_timed && step == TIMED_UNDO {
                undo = Node::Timeout(UNDO_TIME, undo.into());
            }
            _ = self.run(&undo, &Rc::default(), &Debts::default()).await;
        }
    }

    async fn wait(&self, wait: Wait, scope: &Rc<Scope>) -> Outcome {
        let mut gate = pin!(self.world.gate(wait));
        poll_fn(|context| {
            scope.check()?;
            gate.as_mut().poll(context).map(Ok)
        })
        .await
    }

    async fn sleep(&self, time: u64, scope: &Rc<Scope>) -> Outcome {
        let end = self.world.state().now + time;
        scope.check()?;
        if self.world.choose(2) == 1 {
            self.wait(Wait::Until(end), scope).await?;
        }
        self.world.note(Happening::Other);
        Ok(())
    }

    /// Lets others run for no time.
    async fn pause(&self) {
        let now = self.world.state().now;
        self.world.gate(Wait::Until(now)).await;
    }

    /// Among threads, others can run at any point.
    async fn preempt(&self) {
        if !self.program.is_async {
            self.pause().await;
        }
    }

    async fn checkpoint(&self, scope: &Scope) -> Outcome {
        self.preempt().await;
        scope.check()
    }

    async fn step(&self, number: usize, scope: &Rc<Scope>) -> Outcome {
        let step = self.program.steps[number];
        self.checkpoint(scope).await?;
        self.world.note(Happening::Starts(number));
        self.preempt().await;
        if step.is_async && self.world.choose(2) == 1 {
            self.wait(Wait::Step, scope).await?;
        }
        self.world.end_step(number, step.can_fail).or(Err(FAILURE))
    }

    fn run<'a>(&'a self, node: &'a Node, scope: &'a Rc<Scope>, debts: &'a Debts) -> Running<'a> {
        Box::pin(self.evaluate(node, scope, debts))
    }

    async fn evaluate(&self, node: &Node, scope: &Rc<Scope>, debts: &Debts) -> Outcome {
        match node {
            Node::Step(step) => self.step(*step, scope).await,
            Node::Sleep(time) => self.sleep(*time, scope).await,
            Node::Jump(jump @ (Jump::Throw | Jump::ReturnErr | Jump::ReturnErrFromSide)) => {
                self.world.note(Happening::Other);
                if *jump == Jump::ReturnErr {
                    self.checkpoint(scope).await?;
                }
                let is_thrown = *jump == Jump::Throw;
                Err(if is_thrown {
                    FAILURE
                } else {
                    Exit::Jump(Jump::ReturnErr)
                })
            }
            Node::Jump(jump) => {
                self.checkpoint(scope).await?;
                Err(Exit::Jump(*jump))
            }
            Node::Row(parts) => {
                for part in parts {
                    self.run(part, scope, debts).await?;
                }
                Ok(())
            }
            Node::Sides(sides) | Node::Race(sides) => {
                let sides: Vec<_> = sides.iter().collect();
                let is_race = matches!(node, Node::Race(_));
                self.together(&sides, sides.len(), is_race, scope, debts)
                    .await
            }
            Node::Items(count, limit, body) => {
                self.together(&vec![&**body; *count], *limit, false, scope, debts)
                    .await
            }
            Node::If(condition, then, otherwise) => {
                let arm = if self.world.toss(*condition) {
                    then
                } else {
                    otherwise
                };
                self.run(arm, scope, debts).await
            }
            Node::While(..) | Node::Loop(..) | Node::For(..) => {
                self.rounds(node, scope, debts).await
            }
            Node::Catch(body, handler) => match self.attempt(body, scope, debts).await {
                Err(FAILURE) => self.run(handler, scope, debts).await,
                other => other,
            },
            Node::Finally(body, cleanup) => {
                let inside = Debts::default();
                let outcome = self.run(body, scope, &inside).await;
                let is_cancelled = outcome == Err(Exit::Cancelled);
                if outcome == Err(FAILURE) || (is_cancelled && scope.has_failed()) {
                    self.undo(&inside).await;
                }
                debts.borrow_mut().extend(inside.take());
                self.run(cleanup, &Rc::default(), debts).await.and(outcome)
            }
            Node::Retry(attempts, backoff, body) => {
                for failures in 1..*attempts {
                    let outcome = self.attempt(body, scope, debts).await;
                    if outcome != Err(FAILURE) {
                        return outcome;
                    }
                    self.checkpoint(scope).await?;
                    if *backoff > 0 {
                        self.sleep(backoff << (failures - 1), scope).await?;
                    }
                }
                self.attempt(body, scope, debts).await
            }
            Node::Timeout(time, body) => self.timeout(*time, body, scope, debts).await,
            Node::Undo(undo, if_started, body) => {
                let owe = || {
                    let time = self.world.state().log.len();
                    debts.borrow_mut().push((time, *undo));
                };
                if *if_started {
                    self.checkpoint(scope).await?;
                    owe();
                    return self.run(body, scope, debts).await;
                }
                self.run(body, scope, debts).await?;
                owe();
                Ok(())
            }
            Node::Commit(body) => {
                let inside = Debts::default();
                let outcome = self.run(body, scope, &inside).await;
                if outcome.is_err() {
                    debts.borrow_mut().extend(inside.take());
                }
                outcome
            }
            Node::Uncancellable(body) => {
                self.checkpoint(scope).await?;
                match self.run(body, &Rc::default(), debts).await {
                    Err(FAILURE) if scope.is_cancelled() => Err(Exit::Cancelled),
                    other => other,
                }
            }
            Node::Workflow(number, body) => {
                self.world.note(match scope.is_cancelled() {
                    true => Happening::StartsInVain(*number),
                    false => Happening::Starts(*number),
                });
                match self.run(body, scope, debts).await {
                    Ok(()) | Err(Exit::Jump(Jump::Return)) => {}
                    Err(Exit::Jump(Jump::ReturnErr)) => return Err(FAILURE),
                    other => return other,
                }
                self.world.note(Happening::Completes(*number));
                Ok(())
            }
        }
    }

    /// Runs an undo scope.
    async fn attempt(&self, body: &Node, scope: &Rc<Scope>, debts: &Debts) -> Outcome {
        let inside = Debts::default();
        let outcome = self.run(body, scope, &inside).await;
        if outcome == Err(FAILURE) {
            self.undo(&inside).await;
        }
        debts.borrow_mut().extend(inside.take());
        outcome
    }

    async fn rounds(&self, node: &Node, scope: &Rc<Scope>, debts: &Debts) -> Outcome {
        let (Node::While(number, body) | Node::Loop(number, body) | Node::For(number, body)) = node
        else {
            unreachable!("it is a loop")
        };
        for round in 0.. {
            if let Node::For(count, _) = node {
                if round == *count {
                    break;
                }
            } else {
                // A loop whose steps never wait lets the others run now and then.
                if round > 0 && body.awaits(&self.program.steps) && self.world.choose(2) == 1 {
                    self.pause().await;
                }
                self.checkpoint(scope).await?;
                if matches!(node, Node::While(..)) && !self.world.toss(*number) {
                    break;
                }
                if !self.world.take_round(*number) {
                    self.is_cut.set(true);
                    std::future::pending::<()>().await;
                }
            }
            match self.run(body, scope, debts).await {
                Ok(()) | Err(Exit::Jump(Jump::Continue)) => {}
                Err(Exit::Jump(Jump::Break)) => break,
                other => return other,
            }
        }
        Ok(())
    }

    async fn timeout(&self, time: u64, body: &Node, scope: &Rc<Scope>, debts: &Debts) -> Outcome {
        let inside = Scope::inside(scope);
        let end = self.world.state().now + time;
        let mut timer = pin!(self.world.gate(Wait::Timeout(end)));
        let mut body = self.run(body, &inside, debts);
        let outcome = poll_fn(|context| {
            if timer.as_mut().poll(context).is_ready() && !inside.failed.replace(true) {
                self.world.note(Happening::Other);
            }
            body.as_mut().poll(context)
        });
        match outcome.await {
            Ok(()) | Err(Exit::Cancelled) if inside.failed.get() => Err(FAILURE),
            other => other,
        }
    }

    /// Runs up to `limit` sides at once. They begin in any order.
    async fn together(
        &self,
        sides: &[&Node],
        limit: usize,
        is_race: bool,
        scope: &Rc<Scope>,
        debts: &Debts,
    ) -> Outcome {
        let inside = Scope::inside(scope);
        // Sides without any cleanup are dropped, also before they have begun.
        let is_cleanup = |it: &Node| matches!(it, Node::Finally(..) | Node::Uncancellable(_));
        let has_cleanup = sides.iter().flat_map(|side| side.all()).any(is_cleanup);
        let are_items = std::ptr::eq(sides[0], sides[1]);
        let may_skip = !has_cleanup || !self.program.is_async || are_items;
        let side = async |node| {
            self.preempt().await;
            if may_skip && inside.is_cancelled() && self.world.choose(2) == 1 {
                return Err(Exit::Cancelled);
            }
            match self.run(node, &inside, debts).await {
                Err(Exit::Jump(Jump::Continue)) => Ok(()),
                other => other,
            }
        };
        // Those beyond the limit wait for a place.
        let mut running: Vec<_> = sides.iter().map(|it| Some(Box::pin(side(*it)))).collect();
        let mut heard = None;
        let mut failure = None;
        let mut is_won = false;
        let mut is_cancelled = false;
        poll_fn(|context| {
            let mut polled = Vec::new();
            let mut is_any_order = false;
            loop {
                // At the start and at each cancellation, all of them can go on.
                let flags = Some((inside.is_cancelled(), inside.has_failed()));
                if std::mem::replace(&mut heard, flags) != flags {
                    is_any_order = self.program.is_async;
                    polled.clear();
                }
                let live = (0..running.len()).filter(|it| running[*it].is_some());
                let due: Vec<_> = live.take(limit).filter(|it| !polled.contains(it)).collect();
                let next = match due.len() {
                    0 => break,
                    count @ 2.. if is_any_order => due[self.world.choose(count)],
                    _ => due[0],
                };
                polled.push(next);
                let Poll::Ready(outcome) = running[next].as_mut().unwrap().as_mut().poll(context)
                else {
                    continue;
                };
                running[next] = None;
                match outcome {
                    Ok(()) if is_race => {
                        is_won = true;
                        inside.lost.set(true);
                    }
                    Ok(()) => {}
                    Err(Exit::Cancelled) => is_cancelled = true,
                    Err(exit) => {
                        failure.get_or_insert(exit);
                        inside.failed.set(true);
                    }
                }
            }
            if running.iter().all(Option::is_none) {
                Poll::Ready(())
            } else {
                Poll::Pending
            }
        })
        .await;
        match failure {
            Some(exit) => Err(exit),
            None if is_cancelled && !is_won => Err(Exit::Cancelled),
            None => Ok(()),
        }
    }
}
