//! A run is resumed only by the shape of the workflow that it started under.

use computon_temporal::{Durable, Error, Run, Worker, replay};

use crate::{
    dev_server::DevServer,
    lab::{Lab, connect, with},
};

macro_rules! version {
    ($name:ident { $($items:tt)* }) => {
        mod $name {
            computon::computon! { $($items)* }
        }
    };
}

version!(old {
    context crate::lab::Lab;
    fn bump(&self, n: u32) -> (n: u32) { self.note("old"); n + 1 }
    #[durable] #[derive(Debug)]
    pub workflow Count(n: u32) -> (n: u32) = bump |> sleep(2s) |> if n < 5 { bump };
});

// Temporal alone would not notice this change: the commands so far are the same.
version!(new {
    context crate::lab::Lab;
    fn bump(&self, n: u32) -> (n: u32) { self.note("new"); n + 1 }
    #[durable] #[derive(Debug)]
    pub workflow Count(n: u32) -> (n: u32) = bump |> sleep(2s) |> if n > 5 { bump };
});

version!(tidied {
    context crate::lab::Lab;
    /// Counts.
    #[durable]
    pub workflow Count(n: u32) -> (n: u32) =
        bump
        |> sleep(2s) // A pause.
        |> if n<5 { bump };
    /// Has another body.
    fn bump(&self, n: u32) -> (n: u32) { self.note("tidied"); 1 + n }
    pub workflow Unrelated = bump |> bump;
});

/// Waits through the time in which the server has not yet offered a stuck run to the new worker.
async fn resumed<W: Durable>(run: &Run<W>) -> W::Outcome {
    loop {
        match run.outcome().await {
            Err(Error::Stuck(_)) => {}
            outcome => return outcome.unwrap(),
        }
    }
}

#[tokio::test]
async fn a_changed_workflow_leaves_old_runs_alone_until_their_shape_is_back() {
    let server = DevServer::start();
    let (client, lab) = (connect(&server, "q").await, Lab::new());
    let run = client
        .start::<old::Count>("old", old::CountInput { n: 0 })
        .await
        .unwrap();
    with(
        Worker::new(&client).register::<old::Count>(lab.clone()),
        lab.wait_for("old"),
    )
    .await;

    let stuck = with(
        Worker::new(&client).register::<new::Count>(lab.clone()),
        run.outcome(),
    )
    .await;
    assert!(
        matches!(&stuck, Err(Error::Stuck(why)) if why.contains("`Count` has changed")),
        "{stuck:?}"
    );
    assert_eq!(lab.journal(), ["old"]);

    let both = Worker::new(&client)
        .register::<new::Count>(lab.clone())
        .register::<old::Count>(lab.clone());
    with(both, async {
        assert_eq!(resumed(&run).await.n, 2);
        let run = client
            .start::<new::Count>("new", new::CountInput { n: 0 })
            .await
            .unwrap();
        assert_eq!(run.outcome().await.unwrap().n, 1);
    })
    .await;
    assert_eq!(lab.journal(), ["old", "old", "new"]);

    let history = run.history().await.unwrap();
    assert_eq!(replay::<tidied::Count>(&history).await, Ok(()));
    assert!(
        matches!(replay::<new::Count>(&history).await, Err(Error::Replay(why)) if why.contains("has changed"))
    );
}

version!(queued_old {
    context crate::lab::Lab;
    async fn wait(&self) { self.note("old"); self.wait_for("go").await; }
    #[durable] #[derive(Debug)]
    pub workflow Pair = wait | wait;
});

version!(queued_new {
    context crate::lab::Lab;
    async fn wait(&self) { self.note("new"); }
    #[durable]
    pub workflow Pair = wait;
});

#[tokio::test]
async fn a_changed_workflow_does_not_take_the_steps_of_old_runs() {
    let server = DevServer::start();
    let (client, lab) = (connect(&server, "q").await, Lab::new());
    let run = client
        .start::<queued_old::Pair>("old", queued_old::PairInput {})
        .await
        .unwrap();
    // The old worker has room for one of the two steps, so the other is offered to the new one.
    with(
        Worker::new(&client)
            .max_steps(1)
            .register::<queued_old::Pair>(lab.clone()),
        async {
            lab.wait_for("old").await;
            let stuck = with(
                Worker::new(&connect(&server, "q").await).register::<queued_new::Pair>(lab.clone()),
                run.outcome(),
            )
            .await;
            assert!(
                matches!(&stuck, Err(Error::Stuck(why)) if why.contains("`Pair` has changed")),
                "{stuck:?}"
            );
            lab.note("go");
            resumed(&run).await;
        },
    )
    .await;
    assert_eq!(lab.journal(), ["old", "go", "old"]);
}

/// Each step that has a `#[retry]` fails on every try.
macro_rules! tries {
    ($name:ident, $attempts:literal) => {
        mod $name {
            use crate::lab::{Lab, Trouble};

            fn fail(lab: &Lab, name: &str) -> Result<(), Trouble> {
                lab.note(name);
                Err(Trouble::Busy)
            }

            pub mod other {
                use super::*;

                computon::computon! {
                    context Lab;
                    #[retry(attempts = $attempts)]
                    pub fn step(&self) -> Result<(), Trouble> { fail(self, "shared step") }
                    #[retry(attempts = $attempts)]
                    fn inside(&self) -> Result<(), Trouble> { fail(self, "shared workflow") }
                    #[durable]
                    pub workflow Shared() -> Result<(), Trouble> = inside;
                }
            }

            computon::computon! {
                context Lab;
                use fn other::step(&self) -> Result<(), Trouble>;
                use workflow other::Shared() -> Result<(), Trouble>;
                fn begin(&self) { self.note("begin"); }
                #[retry(attempts = $attempts)]
                fn own(&self) -> Result<(), Trouble> { fail(self, "own step") }
                #[retry(attempts = $attempts)]
                fn far(&self) -> Result<(), Trouble> { fail(self, "child") }
                #[durable]
                workflow Child() -> Result<(), Trouble> = far;
                #[durable]
                pub workflow Tries =
                    begin
                    |> sleep(1s)
                    |> try { own } catch _ {}
                    |> try { step } catch _ {}
                    |> try { Shared } catch _ {}
                    |> try { #[child] Child } catch _ {};
            }
        }
    };
}
tries!(three, 3);
tries!(five, 5);

#[tokio::test]
async fn an_open_run_keeps_the_numbers_that_it_started_with() {
    let server = DevServer::start();
    let (client, lab) = (connect(&server, "q").await, Lab::new());
    let tries = || ["own step", "shared step", "shared workflow", "child"].map(|it| lab.count(it));
    let open = client
        .start::<three::Tries>("open", three::TriesInput {})
        .await
        .unwrap();
    let old_worker = Worker::new(&client).register::<three::Tries>(lab.clone());
    with(old_worker, lab.wait_for("begin")).await;

    with(
        Worker::new(&client).register::<five::Tries>(lab.clone()),
        async {
            open.outcome().await.unwrap();
            assert_eq!(tries(), [3; 4]);
            let fresh = client
                .start::<five::Tries>("fresh", five::TriesInput {})
                .await
                .unwrap();
            fresh.outcome().await.unwrap();
            assert_eq!(tries(), [3 + 5; 4]);
        },
    )
    .await;
    assert_eq!(
        replay::<five::Tries>(&open.history().await.unwrap()).await,
        Ok(())
    );
}
