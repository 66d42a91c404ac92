//! Runs of a few workflows that a BPMN engine must repeat, in `.ci/readers/engine.ts`.
//!
//! Each line of `booking.txt` is a workflow and all that happens in one run of it.

use std::time::Duration;

use crate::world::{Fault, World};
use crate::{Running, settle};

computon::computon! {
    context World;

    async fn price(&self) -> Result<(), Fault> { self.slow("price").await }
    #[undo(release)]
    async fn reserve(&self) -> Result<(), Fault> { self.slow("reserve").await }
    async fn release(&self) { let _ = self.slow("release").await; }
    #[undo(refund)]
    #[retry(attempts = 2, backoff = 1s)]
    async fn charge(&self) -> Result<(), Fault> { self.slow("charge").await }
    async fn refund(&self) { let _ = self.slow("refund").await; }
    async fn ship(&self) -> Result<(), Fault> { self.slow("ship").await }
    async fn mail(&self) -> Result<(), Fault> { self.slow("mail").await }
    async fn close(&self) { let _ = self.slow("close").await; }

    pub workflow Saga() -> Result<(), Fault> =
        price |> reserve |> charge |> #[timeout(30s)] ship |> try { mail } catch _ {};

    pub workflow Groups() -> Result<(), Fault> =
        #[retry(attempts = 2)] (price |> ship) |> #[timeout(1m)] (mail |> sleep(1s) |> close);

    pub workflow Scopes() -> Result<(), Fault> =
        #[retry(attempts = 2)] (reserve |> price) |> try { charge |> ship } catch _ { close } |> mail;

    pub workflow Rounds() -> Result<(), Fault> =
        loop {
            try { price |> if self.holds("enough") { break } |> ship } finally { close }
        }
        |> for _copy in 0..2 { mail }
        |> if self.holds("late") { return Err(Fault) };

    pub workflow Sides() -> Result<(), Fault> =
        try { price | ship } catch _ { close } |> race(mail, sleep(1h) |> close);
}

fn start<'a>(workflow: &str, world: &'a World) -> Running<'a> {
    match workflow {
        "Saga" => Box::pin(async { Saga::run(world, SagaInput {}).await.is_ok() }),
        "Groups" => Box::pin(async { Groups::run(world, GroupsInput {}).await.is_ok() }),
        "Scopes" => Box::pin(async { Scopes::run(world, ScopesInput {}).await.is_ok() }),
        "Rounds" => Box::pin(async { Rounds::run(world, RoundsInput {}).await.is_ok() }),
        "Sides" => Box::pin(async { Sides::run(world, SidesInput {}).await.is_ok() }),
        _ => panic!("there is no workflow {workflow}"),
    }
}

#[tokio::test(start_paused = true)]
async fn the_runs_that_an_engine_must_repeat_are_real() {
    for line in include_str!("booking.txt").lines() {
        let (workflow, events) = line.split_once(": ").unwrap();
        let (events, ending) = events.split_once(" => ").unwrap();
        let events: Vec<_> = events
            .split(", ")
            .map(|it| it.split_once(' ').unwrap_or((it, "")))
            .collect();
        let world = World::default();
        for (name, answer) in events
            .iter()
            .filter(|(_, what)| matches!(*what, "yes" | "no"))
        {
            world
                .script
                .borrow_mut()
                .entry((*name).to_owned())
                .or_default()
                .push_back(*answer == "yes");
        }
        let mut running = start(workflow, &world);
        let mut result = None;
        for (name, what) in events {
            settle(&mut running, &mut result).await;
            match what {
                "yes" | "no" => {}
                "pass" => {
                    tokio::time::advance(Duration::from_secs(
                        name[..name.len() - 1].parse().unwrap(),
                    ))
                    .await
                }
                _ => world.end(name, what != "fails"),
            }
        }
        settle(&mut running, &mut result).await;
        assert_eq!(result, Some(ending == "done"), "{line}");
    }
}
