//! Step through against real runs, on seeded random sagas. `COMPUTON_SAGAS=400` compiles more.
//!
//! A random walk through the moves on offer is brought about in the compiled workflow, so each such
//! walk is a real run. Before each move, the steps on offer must be exactly those in flight, so no
//! real run is missing either. The model must then be able to fire the same steps.
#![cfg(test)]

mod booking;
mod firing;
mod world;

use std::future::poll_fn;
use std::pin::Pin;
use std::task::Poll;
use std::time::Duration;

use computon_chart::{Ending, Script};
use world::{Event, World};

const WALKS: u64 = 40;

/// Gives whether the run has succeeded.
type Running<'a> = Pin<Box<dyn Future<Output = bool> + 'a>>;

struct Saga {
    source: &'static str,
    run: fn(&World) -> Running<'_>,
}

#[allow(clippy::all, unused, reason = "it is generated")]
mod compiled {
    use super::Saga;

    include!(concat!(env!("OUT_DIR"), "/sagas.rs"));

    pub fn all() -> &'static [Saga] {
        SAGAS
    }
}

/// What a move asks of the real run.
#[derive(Debug, PartialEq)]
enum Action {
    /// An async step ends.
    End(Event),
    /// A sync step or a condition gives a result.
    Scripted(Event),
    TimeOut,
    /// It follows by itself, as a `throw` does.
    Nothing,
}

/// The labels on offer, and the position of the one that was taken.
type Turn = (Vec<String>, usize);

fn action((labels, taken): &Turn) -> Action {
    if let Some(condition) = labels[0].split('"').nth(1) {
        return Action::Scripted((condition.to_owned(), *taken == 0));
    }
    let label = labels[*taken].trim_start_matches("undo: ");
    let event = (
        label.trim_end_matches(" fails").to_owned(),
        !label.ends_with(" fails"),
    );
    match label.split(|it: char| it.is_ascii_digit()).next() {
        _ if label.starts_with("time is up") => Action::TimeOut,
        Some("s") => Action::End(event),
        Some("q") => Action::Scripted(event),
        _ => Action::Nothing,
    }
}

fn walk(script: &Script, random: &mut fastrand::Rng) -> (Vec<Turn>, Ending) {
    let mut turns: Vec<Turn> = Vec::new();
    // With few failures, a walk gets far before the first.
    let rarity = random.u8(1..8);
    loop {
        let run = script.run(&Vec::from_iter(turns.iter().map(|turn| turn.1)));
        if let Some(ending) = run.ending {
            return (turns, ending);
        }
        let mut taken = random.usize(..run.offered.len());
        if run.offered[taken].is_failure && random.u8(..rarity) > 0 {
            taken = run
                .offered
                .iter()
                .position(|it| !it.is_failure)
                .unwrap_or(taken);
        }
        turns.push((run.offered.into_iter().map(|it| it.label).collect(), taken));
    }
}

/// Lets a run do all that it can without the test.
async fn settle(running: &mut Running<'_>, result: &mut Option<bool>) {
    for _ in 0..12 {
        if result.is_none()
            && let Poll::Ready(succeeded) =
                poll_fn(|it| Poll::Ready(running.as_mut().poll(it))).await
        {
            *result = Some(succeeded);
        }
        tokio::task::yield_now().await;
    }
}

async fn bring_about(saga: &Saga, turns: &[Turn], ending: Ending) -> Result<Vec<Event>, String> {
    let world = World::default();
    let mut expected = Vec::new();
    for action in turns.iter().map(action) {
        if let Action::Scripted((name, result)) = &action {
            world
                .script
                .borrow_mut()
                .entry(name.clone())
                .or_default()
                .push_back(*result);
        }
        if let Action::Scripted(event) | Action::End(event) = action {
            expected.push(event);
        }
    }
    let mut running = (saga.run)(&world);
    let mut result = None;
    settle(&mut running, &mut result).await;
    for (index, turn) in turns.iter().enumerate() {
        let taken = action(turn);
        if matches!(taken, Action::Scripted(_) | Action::Nothing) {
            continue;
        }
        let offers: Vec<_> = (0..turn.0.len())
            .map(|it| action(&(turn.0.clone(), it)))
            .collect();
        if !offers.contains(&Action::TimeOut) {
            // If a timer is running after all, this makes it show.
            tokio::time::advance(Duration::from_secs(60)).await;
            settle(&mut running, &mut result).await;
        }
        let mut offered = Vec::new();
        for offer in offers {
            if let Action::End((name, true)) = offer {
                offered.push(name);
            }
        }
        offered.sort();
        if offered != world.in_flight() {
            return Err(format!(
                "at move {index}, {:?} are in flight",
                world.in_flight()
            ));
        }
        match taken {
            Action::End((name, succeeds)) => world.end(&name, succeeds),
            _ => tokio::time::advance(Duration::from_secs(60)).await,
        }
        settle(&mut running, &mut result).await;
    }
    let log = world.log.take();
    if log != expected || result != Some(ending == Ending::Success) {
        return Err(format!("the real run gives {result:?} after {log:?}"));
    }
    Ok(log)
}

#[tokio::test(start_paused = true)]
async fn step_through_offers_the_runs_that_can_happen_and_the_model_has_them() {
    let mut failures = Vec::new();
    let mut undone = 0;
    for (seed, saga) in compiled::all().iter().enumerate() {
        let block = computon_lang::source::blocks(saga.source).remove(0);
        let script = Script::new(&block, 0).unwrap();
        let model = &block.model_of(0).unwrap().computon;
        for walk_seed in 0..WALKS {
            let (turns, ending) = walk(&script, &mut fastrand::Rng::with_seed(walk_seed));
            let moves: Vec<_> = turns
                .iter()
                .map(|(labels, taken)| &labels[*taken])
                .collect();
            undone += moves
                .iter()
                .filter(|label| label.starts_with("undo: "))
                .count();
            let verdict = bring_about(saga, &turns, ending).await;
            let verdict = verdict.and_then(|log| firing::check(model, &log));
            if let Err(problem) = verdict {
                let workflow = saga.source.lines().rev().nth(1).unwrap();
                failures.push(format!("saga {seed}: {problem}\n{moves:?}\n{workflow}"));
                break;
            }
        }
    }
    failures.sort_by_key(String::len);
    assert!(
        failures.is_empty(),
        "{} failed:\n{}",
        failures.len(),
        failures.join("\n\n")
    );
    assert!(
        undone > compiled::all().len() * WALKS as usize / 2,
        "only {undone} undo steps ran"
    );
}

/// A judge that accepted anything would pass the test above.
#[tokio::test(start_paused = true)]
async fn a_walk_that_lacks_an_undo_step_is_refused() {
    let mut tried = 0;
    for saga in compiled::all() {
        let block = computon_lang::source::blocks(saga.source).remove(0);
        let script = Script::new(&block, 0).unwrap();
        let (mut turns, ending) = walk(&script, &mut fastrand::Rng::with_seed(1));
        if let Some(undo) = turns
            .iter()
            .position(|(labels, taken)| labels[*taken].starts_with("undo: "))
        {
            turns.remove(undo);
            tried += 1;
            assert!(
                bring_about(saga, &turns, ending).await.is_err(),
                "{}",
                saga.source
            );
        }
    }
    assert!(tried > 5, "only {tried} walks had an undo step");
}
