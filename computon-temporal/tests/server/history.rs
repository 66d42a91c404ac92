//! What is stored: it reads well in Temporal's CLI, and what an earlier release stored still replays.

use std::sync::atomic::{AtomicBool, Ordering};

use computon::computon;
use computon_temporal::{Error, Worker, replay};

use crate::{
    dev_server::DevServer,
    lab::{Lab, Trouble, connect, with},
};

// The fixture is a run of this block. Change neither: users' open runs are like it.
computon! {
    context Lab;

    #[undo(release)]
    fn reserve(item: &u32) -> (hold: String) { format!("hold {item}") }
    fn release(&self, hold: &str) { self.note(hold); }
    #[retry(attempts = 2, backoff = 10ms)]
    #[timeout(1m)]
    async fn quote(&self, r#type: &str) -> Result<(price: u32), Trouble> {
        if self.note(r#type) == 1 { Err(Trouble::Busy) } else { Ok(7) }
    }
    fn heads() {}
    fn tails() {}
    fn charge(price: u32, holds: Vec<String>) -> Result<(), Trouble> {
        Err(Trouble::Refused { code: price * holds.len() as u32 })
    }

    #[durable] #[derive(Debug)]
    workflow Saved(items: Vec<u32>, r#type: String) -> Result<(), Trouble> =
        (#[concurrent(2)] for item in items { reserve } -> holds | quote)
        |> race(sleep(1h), heads ? tails)
        |> charge;
}

#[tokio::test]
async fn a_saved_history_replays() {
    assert_eq!(
        replay::<Saved>(include_bytes!("../fixtures/history-v1.pb")).await,
        Ok(())
    );
    for junk in [
        &b""[..],
        b"junk",
        &include_bytes!("../fixtures/history-v1.pb")[..100],
    ] {
        assert!(matches!(replay::<Saved>(junk).await, Err(Error::Replay(_))));
    }
}

#[tokio::test]
async fn the_cli_shows_the_users_names() {
    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let input = SavedInput {
        items: vec![1, 2, 3],
        r#type: "gift".into(),
    };
    let run = client.start::<Saved>("saved", input).await.unwrap();
    let outcome = with(
        Worker::new(&client).register::<Saved>(Lab::new()),
        run.outcome(),
    )
    .await;
    assert_eq!(outcome.unwrap().unwrap_err(), Trouble::Refused { code: 21 });

    let shown = server.cli(&["workflow", "show", "--workflow-id", "saved", "--detailed"]);
    // That is how it shows a payload which it doesn't take for plain JSON.
    assert!(!shown.contains("metadata.encoding"), "{shown}");
    for line in [
        "workflowType.name: Saved",
        "activityType.name: reserve",
        "input[0].item: 3",
        "result[0].hold: hold 3",
        "activityType.name: quote",
        "input[0].type: gift",
        "activityType.name: release",
        r#"failure.message: {"Refused":{"code":21}}"#,
        r#"failure.message: `charge` failed: {"Refused":{"code":21}}"#,
    ] {
        assert!(
            shown.lines().any(|shown| shown == line),
            "no `{line}` in {shown}"
        );
    }
}

static CHANGED: AtomicBool = AtomicBool::new(false);

computon! {
    fn left() {}
    fn right() {}

    #[durable]
    workflow Fickle = if CHANGED.load(Ordering::Relaxed) { left } else { right };
}

#[tokio::test]
async fn a_condition_that_changes_its_mind_does_not_replay() {
    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let run = client.start::<Fickle>("run", FickleInput {}).await.unwrap();
    with(Worker::new(&client).register::<Fickle>(()), run.outcome())
        .await
        .unwrap();
    let history = run.history().await.unwrap();
    assert_eq!(replay::<Fickle>(&history).await, Ok(()));
    CHANGED.store(true, Ordering::Relaxed);
    assert!(
        matches!(replay::<Fickle>(&history).await, Err(Error::Replay(why)) if why.contains("'left'"))
    );
}
