//! Runs a program in many cases, and compares two runs.

use std::collections::BTreeSet;
use std::time::Duration;

use futures::future::LocalBoxFuture;
use tokio::runtime::Builder;
use tokio::time::sleep;

use crate::program::Program;
use crate::values::{Seen, Stop};
use crate::world::{Cancelling, Case, Event, Failing, What, World};

pub type Run<'a> = LocalBoxFuture<'a, Seen>;
pub type Entry = fn(&World) -> Run<'_>;

/// A run with more events than this is cancelled only at some of them.
const MOST_MOMENTS: usize = 30;
const SALTS: u64 = 8;
const YEAR: Duration = Duration::from_secs(365 * 24 * 3600);

#[derive(PartialEq)]
pub struct Story {
    pub events: Vec<Event>,
    /// `None` if the run hangs.
    pub seen: Option<Seen>,
}

impl Story {
    pub fn stop(&mut self) -> Option<&mut Stop> {
        self.seen.as_mut()?.result.as_mut().err()
    }
}

pub fn observe(entry: Entry, case: Case) -> Story {
    let mut builder = Builder::new_current_thread();
    let runtime = builder.enable_time().start_paused(true).build().unwrap();
    runtime.block_on(async {
        let world = World::new(case);
        let meddle = async {
            if let Cancelling::Timed(time) = case.cancelling {
                sleep(Duration::from_millis(time)).await;
                world.cancel();
            }
            sleep(YEAR).await;
            None
        };
        let run = async { Some(entry(&world).await) };
        let seen = crate::by_hand::first_of(run, meddle).await;
        let mut events = world.events();
        // Nothing says in which order the steps of cancelled sides are dropped.
        let are_dropped =
            |one: &Event, next: &Event| one.what == What::IsDropped && next.what == one.what;
        events.chunk_by_mut(are_dropped).for_each(<[_]>::sort);
        Story { events, seen }
    })
}

/// Leaves out what the language leaves open after a cancellation: which conditions and heads are
/// still evaluated, and whether a `return Err` in a side counts as the error or as cancelled.
pub fn without_open_ends(mut story: Story, program: &Program) -> Story {
    let mut is_cancelled = false;
    story.events.retain(|event| {
        is_cancelled |= event.what == What::Cancels;
        !(is_cancelled && program.is_in_condition(event.id))
    });
    if is_cancelled && let Some(stop) = story.stop().filter(|stop| stop.step.is_none()) {
        stop.error.take_if(|fault| program.returns_error(fault.0));
    }
    story
}

/// Calm runs, runs in which each step fails, and with `can_cancel` those cut short at each moment.
pub fn cases(entry: Entry, can_cancel: bool) -> Vec<Case> {
    let mut cases = Vec::new();
    for salt in 0..SALTS {
        for failing in [Failing::None, Failing::Often] {
            let base = Case {
                salt,
                failing,
                cancelling: Cancelling::Never,
            };
            cases.push(base);
            let events = observe(entry, base).events;
            if let Failing::None = failing {
                let starts = events
                    .iter()
                    .filter(|it| matches!(it.what, What::Starts(_)));
                for id in BTreeSet::from_iter(starts.map(|it| it.id)) {
                    let failing = Failing::Always(id);
                    cases.push(Case { failing, ..base });
                }
            }
            if can_cancel && salt < SALTS / 2 {
                let moments = moments(&events).into_iter();
                cases.extend(moments.map(|cancelling| Case { cancelling, ..base }));
            }
        }
    }
    cases
}

fn moments(events: &[Event]) -> Vec<Cancelling> {
    let stride = events.len().div_ceil(MOST_MOMENTS) | 1;
    let mut moments = Vec::new();
    for position in (0..events.len()).step_by(stride) {
        moments.push(Cancelling::After(position + 1));
        let time = events[position].time;
        if events
            .get(position + 1)
            .is_some_and(|it| it.time > time + 1)
        {
            moments.push(Cancelling::Timed(time + 1));
        }
    }
    moments
}

/// Tells how two runs differ, if they do.
pub fn difference(case: Case, names: [&str; 2], stories: [&Story; 2]) -> Option<String> {
    let [one, other] = stories;
    if one == other && one.seen.is_some() {
        return None;
    }
    let pairs = one.events.iter().zip(&other.events);
    let common = pairs.take_while(|(one, other)| one == other).count();
    let lines = |events: &[Event]| {
        let line = |it: &Event| format!("  {:9} ms: {} {:?}\n", it.time, it.id, it.what);
        String::from_iter(events.iter().map(line))
    };
    let mut text = format!("{case:?}\nboth:\n{}", lines(&one.events[..common]));
    for (name, story) in names.into_iter().zip(stories) {
        let rest = lines(&story.events[common..]);
        text += &format!("{name}:\n{rest}  {:?}\n", story.seen);
    }
    Some(text)
}
