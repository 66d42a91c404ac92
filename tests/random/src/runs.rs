//! Runs each compiled workflow undisturbed, and with every step failing or panicking in turn.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use computon::Computon;
use futures::future::BoxFuture;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::interpreter::{Run, explain};
use crate::program::{Callee, Expr, Program};
use crate::values::{Fault, Ids};
use crate::world::{Event, Ledger, Trouble, World};
use crate::{checker, compiled, firing, generate, report};

/// The box makes each workflow prove that its future is `Send`.
pub type Running<'a> = BoxFuture<'a, Result<Vec<Ids>, Fault>>;

/// A compiled workflow.
pub struct Entry {
    pub model: fn() -> Computon,
    pub run: fn(&World) -> Running<'_>,
}

struct Subject<'a> {
    program: &'a Program,
    id: usize,
    entry: &'a Entry,
    model: Computon,
    pool: &'a ThreadPool,
}

impl Subject<'_> {
    /// What happened in one run, and whether the injected panic reached the caller.
    fn observe(&self, salt: u64, trouble: Trouble) -> Result<(Ledger, bool), String> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_time()
            .start_paused(true)
            .build()
            .unwrap();
        let world = runtime.block_on(async { World::new(salt, trouble) });
        let patience = Duration::from_millis(if let Trouble::Abandon(time) = trouble {
            time
        } else {
            3_600_000
        });
        let run = async {
            if let Ok(result) = tokio::time::timeout(patience, (self.entry.run)(&world)).await {
                world.note(Event::Finish(result.map_err(|fault| fault.id())));
            }
        };
        let panic = self
            .pool
            .install(|| catch_unwind(AssertUnwindSafe(|| runtime.block_on(run))))
            .err();
        // This waits for blocking steps.
        drop(runtime);
        match panic {
            Some(panic) if !panic.is::<Trouble>() => {
                Err(format!("{trouble:?} with salt {salt}: the run panics"))
            }
            _ => Ok((std::mem::take(&mut world.ledger()), panic.is_some())),
        }
    }

    fn judge(
        &self,
        salt: u64,
        trouble: Trouble,
        ledger: &Ledger,
        panicked: bool,
    ) -> Result<(), String> {
        let trace = &ledger.trace;
        if ledger.alive != 0 {
            return Err(format!("{} values were not dropped", ledger.alive));
        }
        let has_finished = matches!(trace.last(), Some((_, Event::Finish(_))));
        if panicked || !has_finished && matches!(trouble, Trouble::Abandon(_)) {
            return Ok(());
        }
        if !has_finished {
            return Err("the run hangs, or a step outlives it".into());
        }
        if trace.iter().any(
            |(_, it)| matches!(it, Event::End { step, .. } if trouble == Trouble::Panic(*step)),
        ) {
            return Err("the step did not panic".into());
        }
        let one_thread = self.program.computes() && self.pool.current_num_threads() == 1;
        let copyable = explain(&Run {
            program: self.program,
            entry: self.id,
            salt,
            one_thread,
            trace,
        })?;
        // A side that is cut short may have cloned for a step that the interpreter never came to.
        let is_cut_short = trace
            .iter()
            .any(|(_, it)| matches!(it, Event::End { failed: true, .. } | Event::Cancel { .. }));
        if let Some(id) = ledger
            .cloned
            .iter()
            .find(|id| !is_cut_short && !copyable.contains(id))
        {
            return Err(format!("value {id} was cloned without need"));
        }
        // The model has one item at a time.
        let interleaves =
            |expr: &Expr| matches!(expr, Expr::For(each) if each.concurrent > Some(1));
        if self
            .program
            .workflows
            .iter()
            .any(|workflow| workflow.block == 0 && workflow.body.any(&interleaves))
        {
            return Ok(());
        }
        firing::check(self.program, &self.model, trace)
    }

    fn run(&self, salt: u64, trouble: Trouble) -> Result<Ledger, String> {
        let (ledger, panicked) = self.observe(salt, trouble)?;
        self.judge(salt, trouble, &ledger, panicked)
            .map_err(|problem| {
                let events = ledger
                    .trace
                    .iter()
                    .enumerate()
                    .map(|(index, (time, event))| format!("{index:4} {time:4} ms {event:?}\n"));
                format!(
                    "W{}, {trouble:?}, salt {salt}: {problem}\n{}",
                    self.id,
                    events.collect::<String>()
                )
            })?;
        Ok(ledger)
    }

    fn try_everything(&self) -> Result<(), String> {
        checker::prove(&self.model)?;
        let mut troubled = BTreeSet::new();
        for salt in 0..6 {
            let trace = self.run(salt, Trouble::None)?.trace;
            let mut calls = vec![0; self.program.steps.len()];
            for (time, event) in trace {
                let Event::Start { step, .. } = event else {
                    continue;
                };
                let nth = calls[step];
                calls[step] += 1;
                if nth > 2 || !troubled.insert((step, nth)) {
                    continue;
                }
                let can_fail = self.program.steps[step].error.is_some();
                let troubles = [
                    (Trouble::Once(step, nth), can_fail),
                    (Trouble::Always(step), can_fail && nth == 0),
                    (Trouble::Panic(step), nth == 0),
                    (
                        Trouble::Abandon(time + 1),
                        self.program.is_async(Callee::Workflow(self.id)),
                    ),
                ];
                for (trouble, _) in troubles.into_iter().filter(|(_, applies)| *applies) {
                    self.run(salt, trouble)?;
                }
            }
        }
        (0..12).try_for_each(|salt| self.run(salt, Trouble::Often).map(drop))
    }
}

fn thread_pool(threads: usize) -> ThreadPool {
    let builder = ThreadPoolBuilder::new().num_threads(threads);
    builder.stack_size(64 << 20).build().unwrap()
}

/// Puts the workflows of each seed to `test`, with `#[compute]` sides on so many threads.
fn for_each_seed(threads: usize, test: impl Fn(&[Subject<'_>]) -> Result<(), String>) {
    let pool = &thread_pool(threads);
    let failures = compiled::SEEDS.iter().filter_map(|(seed, entries)| {
        let program = &generate::program(*seed);
        let subjects = program.entries.iter().zip(*entries);
        let subjects: Vec<_> = subjects
            .map(|(id, entry)| Subject {
                program,
                id: *id,
                entry,
                model: (entry.model)(),
                pool,
            })
            .collect();
        let source = || {
            (0..program.blocks)
                .map(|block| program.block(block))
                .collect::<String>()
        };
        test(&subjects)
            .err()
            .map(|problem| (*seed, format!("{problem}{}", source())))
    });
    report(failures.collect());
}

/// On one thread the trace shows the true order, so that nothing at all may start after a failure.
#[test]
fn the_interpreter_and_the_model_can_do_the_same_on_one_thread() {
    for_each_seed(1, |subjects| {
        subjects.iter().try_for_each(Subject::try_everything)
    });
}

#[test]
fn the_interpreter_and_the_model_can_do_the_same_on_several_threads() {
    for_each_seed(3, |subjects| {
        subjects.iter().try_for_each(Subject::try_everything)
    });
}

#[test]
fn a_net_gives_the_results_of_its_straight_line_twin() {
    let is_open =
        |expr: &Expr| matches!(expr, Expr::Choice(_) | Expr::Iteration { again: None, .. });
    for_each_seed(1, |subjects| match subjects {
        [straight, net] if !net.program.workflows[net.id].body.any(&is_open) => (0..6)
            .try_for_each(|salt| {
                let end = |it: &Subject<'_>| {
                    it.observe(salt, Trouble::None)
                        .map(|(mut ledger, _)| ledger.trace.pop())
                };
                let (straight, net) = (end(straight)?, end(net)?);
                if straight == net {
                    Ok(())
                } else {
                    Err(format!("{straight:?}, but as a net {net:?}\n"))
                }
            }),
        _ => Ok(()),
    });
}

/// The interpreter knows no spellings, so it and the model judge a twin as they do the original.
#[test]
fn awkward_names_change_nothing() {
    let pool = &thread_pool(1);
    let mut failures = Vec::new();
    for (seed, entries) in compiled::RENAMED {
        let program = &generate::program(*seed);
        let source = program.block(0).parse().unwrap();
        let original = computon_lang::check(source);
        for (id, entry) in program.entries.iter().zip(*entries) {
            let name = format!("W{id}");
            let mut workflows = original.workflows.iter();
            let workflow = workflows.find(|it| it.name == name).unwrap();
            let subject = Subject {
                program,
                id: *id,
                entry,
                model: workflow.model.as_ref().unwrap().computon.clone(),
                pool,
            };
            let problem = subject.try_everything().err();
            failures.extend(problem.map(|it| (*seed, format!("{it}in renamed{seed}.rs"))));
        }
    }
    report(failures);
}

/// A judge that accepted anything would pass the tests above.
#[test]
fn a_trace_that_lacks_a_step_is_refused() {
    let (tried, refused) = (Cell::new(0), [Cell::new(0), Cell::new(0)]);
    for_each_seed(1, |subjects| {
        let Subject {
            program, id, model, ..
        } = &subjects[0];
        let mut trace = subjects[0].observe(0, Trouble::None)?.0.trace;
        let Some(&(_, Event::Start { stamp: first, .. })) = trace.first() else {
            return Ok(());
        };
        trace.retain(
            |(_, it)| !matches!(it, Event::Start { stamp, .. } | Event::End { stamp, .. } if *stamp == first),
        );
        let run = Run {
            program,
            entry: *id,
            salt: 0,
            one_thread: program.computes(),
            trace: &trace,
        };
        tried.update(|count| count + 1);
        refused[0].update(|count| count + usize::from(explain(&run).is_err()));
        refused[1]
            .update(|count| count + usize::from(firing::check(program, model, &trace).is_err()));
        Ok(())
    });
    // The loser of a race need not have started, and under `try` the model may take a step to have failed.
    let [by_interpreter, by_model] = refused.map(Cell::into_inner);
    assert!(
        by_interpreter >= tried.get() * 9 / 10,
        "{by_interpreter} of {tried:?}"
    );
    assert!(by_model >= tried.get() / 2, "{by_model} of {tried:?}");
}
