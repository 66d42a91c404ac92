//! Runs each program undisturbed, and then fails and cancels it at each moment.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use computon_lang::Code;
use computon_laws::judge::{self, Outcome, Run, Verdict};
use computon_laws::program::{Changes, Form, Options, Place, Program, Role};
use computon_laws::world::{Cancelling, Case, Ending, Event, Events, Failing, World};

/// What the caller of a run sees.
struct Seen {
    outcome: Outcome,
    tally: u32,
    /// Only a handle tells.
    failed_undos: Option<usize>,
}

/// The box makes each workflow prove that its futures are `Send`.
type Entry = fn(&World) -> Pin<Box<dyn Future<Output = Seen> + Send + '_>>;

/// The [`Entry`] of a generated module. It is given `.await` if the program is async.
macro_rules! entry {
    ($($wait:tt)*) => {
        pub fn run(world: &World) -> Pin<Box<dyn Future<Output = Seen> + Send + '_>> {
            Box::pin(async move {
                let mut tally = Default::default();
                let input = W0Input { lane: FIRST_LANE, tally: &mut tally };
                let mut failed_undos = None;
                let outcome = if world.case().cancelling == Cancelling::Impossible {
                    W0::run(world, input)$($wait)*.map_err(|_| Outcome::Failed)
                } else {
                    let handle = computon::Handle::new();
                    let own = handle.clone();
                    world.on_cancel(move || own.cancel());
                    let outcome = W0::run_under(world, input, &handle)$($wait)*;
                    failed_undos = Some(handle.failed_undos().len());
                    outcome.map_err(|failure| match failure.error() {
                        Some(_) => Outcome::Failed,
                        None => Outcome::Cancelled,
                    })
                };
                let outcome = outcome.err().unwrap_or(Outcome::Succeeded);
                Seen { outcome, tally: tally.0, failed_undos }
            })
        }
    };
}

// The checker's warnings come as deprecations. `Subject` asks it for them.
#[allow(deprecated, unused_imports, clippy::all)]
mod compiled {
    use std::pin::Pin;

    use computon_laws::judge::Outcome;
    use computon_laws::program::FIRST_LANE;
    use computon_laws::world::{Cancelling, Fault, Hold, Tally, Unique, World, slowly};
    use futures::stream;

    use crate::Seen;

    include!(concat!(env!("OUT_DIR"), "/seeds.rs"));
}

/// A run with more events than this is disturbed only at some of them.
const MOST_MOMENTS: usize = 60;

struct Subject {
    program: Arc<Program>,
    entry: Entry,
    warnings: Vec<(Code, String)>,
    cases: usize,
}

impl Subject {
    fn new(seed: u64, entry: Entry) -> Self {
        let program = Program::new(seed, Options::of(seed));
        let mut warnings = Vec::new();
        for block in program.blocks() {
            let found = computon_lang::check(block.parse().unwrap()).diagnostics;
            warnings.extend(found.into_iter().map(|it| (it.code, it.message)));
        }
        Self {
            program: Arc::new(program),
            entry,
            warnings,
            cases: 0,
        }
    }

    /// The world after a run, and what its caller saw unless it hangs.
    fn observe(&self, case: Case) -> (World, Option<Seen>) {
        let (world, runtime) = World::with_runtime(self.program.clone(), case);
        let meddle = async {
            if let Cancelling::Timed(time) = case.cancelling {
                tokio::time::sleep(Duration::from_millis(time)).await;
                world.cancel();
            }
            tokio::time::sleep(Duration::from_secs(3600)).await;
        };
        let seen = runtime.block_on(async {
            tokio::select! {
                biased;
                () = meddle => None,
                seen = (self.entry)(&world) => Some(seen),
            }
        });
        (world, seen)
    }

    /// A change reaches every later reader and the caller, or there is a warning.
    fn no_change_is_lost(&self, world: &World, events: &Events, seen: &Seen) -> Verdict {
        let is_stale = events.iter().any(|(_, it)| matches!(it, Event::Stale(_)));
        let is_lost = is_stale || seen.tally != world.changes();
        let has_warning = self.warnings.iter().any(|it| it.0 == Code::LostChange);
        match self.program.options.changes {
            Changes::InPlace if has_warning => Err("a change in place has a warning".into()),
            _ if is_lost && !has_warning => Err("a change is lost in silence".into()),
            _ => Ok(()),
        }
    }

    /// A step that is dropped, and so never undone, has a warning.
    fn no_gap_is_silent(&self, events: &Events) -> Verdict {
        // Without rustc, the checker sees one block at a time.
        let is_in_other_block = |place: Place| {
            let around = self.program.forms_around(place);
            let blocks = around.filter(|form| matches!(form, Form::Extern | Form::Used));
            blocks.count() > 1 || self.program.step(place.node).is_moved
        };
        for (_, event) in events {
            if let Event::End(call, Ending::Dropped) = event
                && let Some(undo) = self.program.step(call.place.node).undo
                && !undo.if_started
                && !is_in_other_block(call.place)
            {
                let name = format!("`s{}` can be dropped", call.place.node);
                if !self.warnings.iter().any(|it| it.1.starts_with(&name)) {
                    return Err(format!("no warning says that {name}"));
                }
            }
        }
        Ok(())
    }

    fn judge(&self, world: &World, events: &Events, seen: Option<Seen>) -> Verdict {
        let seen = seen.ok_or("the run hangs")?;
        let run = Run {
            program: &self.program,
            events,
            outcome: seen.outcome,
        };
        judge::undo(&run)?;
        judge::finally(&run)?;
        judge::nothing_outlives_its_scope(&run)?;
        judge::sides_do_not_wait_for_each_other(&run)?;
        judge::cancellation(&run)?;
        judge::outcome(&run)?;
        self.no_change_is_lost(world, events, &seen)?;
        self.no_gap_is_silent(events)?;
        let is_failed_undo = |event| matches!(event, Event::End(it, Ending::Failed) if it.is_undo);
        let failed_undos = events.iter().filter(|it| is_failed_undo(it.1)).count();
        if seen.failed_undos.is_some_and(|count| count != failed_undos) {
            return Err(format!(
                "the handle has {:?} failed undos",
                seen.failed_undos
            ));
        }
        match world.holds() {
            0 => Ok(()),
            count => Err(format!("{count} holds are not dropped")),
        }
    }

    fn run(
        &mut self,
        salt: u64,
        failing: Failing,
        cancelling: Cancelling,
    ) -> Result<Events, String> {
        let case = Case {
            salt,
            failing,
            cancelling,
        };
        self.cases += 1;
        let (world, seen) = self.observe(case);
        let events = world.events();
        let outcome = seen.as_ref().map(|seen| seen.outcome);
        let Err(problem) = self.judge(&world, &events, seen) else {
            return Ok(events);
        };
        let mut story = format!("{problem}\n{case:?} gives {outcome:?}\n");
        for (position, (time, event)) in events.iter().enumerate() {
            story += &format!("{position:4} {time:4} ms {event:?}\n");
        }
        Err(story + &self.program.module())
    }

    fn try_everything(&mut self) -> Verdict {
        for salt in 0..4 {
            // With a handle the code is another, so both take turns.
            let calm = [Cancelling::Impossible, Cancelling::Never][salt as usize % 2];
            let base = [Failing::None, Failing::Often][salt as usize / 2];
            let events = self.run(salt, base, calm)?;
            let stride = events.len().div_ceil(MOST_MOMENTS) | 1;
            for (position, (_, event)) in events.iter().enumerate().step_by(stride) {
                self.run(salt, base, Cancelling::After(position))?;
                if let (Event::Start(call), Failing::None) = (event, base)
                    && self.program.step(call.place.node).can_fail
                {
                    self.run(salt, Failing::At(position), calm)?;
                    self.run(salt, Failing::Always(call.place.node), calm)?;
                }
            }
            let end = events.last().map_or(0, |(time, _)| *time);
            for time in (1..=end).step_by(stride) {
                self.run(salt, base, Cancelling::Timed(time))?;
            }
        }
        for salt in 4..24 {
            self.run(salt, Failing::Often, Cancelling::Impossible)?;
        }
        Ok(())
    }
}

#[test]
fn every_run_keeps_the_laws() {
    let mut cases = 0;
    let mut broken = Vec::new();
    for &(seed, entry) in compiled::SEEDS {
        let mut subject = Subject::new(seed, entry);
        let verdict = catch_unwind(AssertUnwindSafe(|| subject.try_everything()));
        let story = verdict.unwrap_or_else(|_| Err("a run panics".into())).err();
        broken.extend(story.map(|story| format!("seed {seed}: {story}")));
        cases += subject.cases;
    }
    println!("{cases} runs of {} programs", compiled::SEEDS.len());
    let all = Vec::from_iter(broken.iter().filter_map(|story| story.lines().next())).join("\n");
    let shortest = broken.iter().min_by_key(|story| story.len());
    assert!(broken.is_empty(), "{all}\n\n{}", shortest.unwrap());
}

/// A judge that accepted anything would pass the test above.
#[test]
fn a_failed_run_that_lacks_any_cleanup_is_refused() {
    let mut refused = 0;
    for &(seed, entry) in compiled::SEEDS {
        let subject = Subject::new(seed, entry);
        let program = &*subject.program;
        let (world, seen) = subject.observe(Case {
            salt: 0,
            failing: Failing::Often,
            cancelling: Cancelling::Impossible,
        });
        let outcome = seen.unwrap().outcome;
        // Where a race can be lost or a thread be late, some undo steps may or may not run.
        let is_open =
            program.any(0, &|form| matches!(form, Form::Race)) || !program.options.is_async;
        if outcome == Outcome::Succeeded || is_open {
            continue;
        }
        for (_, event) in world.events() {
            let Event::Start(call) = event else { continue };
            let is_cleaning = matches!(program.step(call.place.node).role, Role::Cleaning(_));
            if !call.is_undo && !is_cleaning {
                continue;
            }
            let mut events = world.events();
            events.retain(|it| !matches!(it.1, Event::Start(it) | Event::End(it, _) if it == call));
            let events = &events;
            let run = Run {
                program,
                events,
                outcome,
            };
            let verdict = judge::undo(&run).and(judge::finally(&run));
            assert!(verdict.is_err(), "seed {seed} without {call:?}");
            refused += 1;
        }
    }
    assert!(refused > 0);
}
