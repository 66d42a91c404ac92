//! Starting and finding runs, contexts of each kind, and mistakes in doing so.

use std::{net::TcpListener, rc::Rc, sync::Arc, time::Duration};

use computon::computon;
use computon_temporal::{Client, Error, Worker};

use crate::{
    dev_server::{DevServer, free_port},
    lab::{connect, with},
};

computon! {
    fn greet(name: &str) -> (greeting: String) { format!("hello {name}") }

    #[durable] #[derive(Debug)]
    workflow Plain = greet;
}

mod faked {
    pub(super) trait Greeter {
        async fn word(&self) -> String;
    }

    computon::computon! {
        context impl Greeter;

        async fn greet(&self, name: &str) -> (greeting: String) { format!("{} {name}", self.word().await) }

        #[durable] #[derive(Debug)]
        pub(super) workflow Polite = greet;
    }
}

struct French;

impl faked::Greeter for French {
    /// Its future is not `Send`.
    async fn word(&self) -> String {
        let word = Rc::new("salut");
        tokio::task::yield_now().await;
        word.to_string()
    }
}

fn send<F: Future + Send>(future: F) -> F {
    future
}

#[tokio::test]
async fn an_id_starts_one_run_which_can_be_found_again() {
    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let start = |name: &str| send(client.start::<Plain>("id", PlainInput { name: name.into() }));
    start("first").await.unwrap();
    assert_eq!(
        start("second").await.unwrap_err(),
        Error::AlreadyStarted("id".into())
    );

    let worker = Worker::new(&client)
        .register::<Plain>(())
        .register::<faked::Polite>(Arc::new(French));
    with(worker, async {
        let run = send(
            connect(&server, "another queue")
                .await
                .attach::<Plain>("id"),
        )
        .await
        .unwrap();
        assert_eq!(send(run.outcome()).await.unwrap().greeting, "hello first");
        send(run.cancel()).await.unwrap();
        assert_eq!(run.outcome().await.unwrap().greeting, "hello first");
        // Both workflows have a step called `greet`.
        let run = client
            .start::<faked::Polite>("polite", faked::PoliteInput { name: "toi".into() })
            .await;
        assert_eq!(run.unwrap().outcome().await.unwrap().greeting, "salut toi");
    })
    .await;
    assert_eq!(
        start("third").await.unwrap_err(),
        Error::AlreadyStarted("id".into())
    );

    let other = client.attach::<Plain>("polite").await.unwrap_err();
    assert_eq!(
        other,
        Error::NotFound("`polite` is a run of `Polite`, not of `Plain`".into())
    );
    assert!(
        matches!(client.attach::<Plain>("none").await, Err(Error::NotFound(why)) if why.contains("`none`"))
    );
    assert!(matches!(
        client
            .start::<Plain>(
                "",
                PlainInput {
                    name: String::new()
                }
            )
            .await,
        Err(Error::Refused(_))
    ));
}

#[tokio::test]
async fn runs_that_cannot_go_on_say_why() {
    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let run = client
        .start::<Plain>(
            "terminated",
            PlainInput {
                name: String::new(),
            },
        )
        .await
        .unwrap();
    server.cli(&[
        "workflow",
        "terminate",
        "--workflow-id",
        "terminated",
        "--reason",
        "enough",
    ]);
    assert_eq!(
        run.outcome().await.unwrap_err(),
        Error::Failed("it was terminated: enough".into())
    );

    server.cli(&[
        "workflow",
        "start",
        "--workflow-id",
        "foreign",
        "--type",
        "Plain",
        "--task-queue",
        "q",
    ]);
    with(Worker::new(&client).register::<Plain>(()), async {
        let foreign = client
            .attach::<Plain>("foreign")
            .await
            .unwrap()
            .outcome()
            .await;
        assert!(
            matches!(&foreign, Err(Error::Failed(why)) if why.contains("no shape")),
            "{foreign:?}"
        );
        let run = client
            .start::<faked::Polite>(
                "unknown",
                faked::PoliteInput {
                    name: String::new(),
                },
            )
            .await;
        let unknown = run.unwrap().outcome().await;
        assert!(
            matches!(&unknown, Err(Error::Stuck(why)) if why.contains("Polite not found")),
            "{unknown:?}"
        );
    })
    .await;
}

#[tokio::test]
async fn a_worker_with_bad_settings_does_not_start() {
    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let plain = || Worker::new(&client).register::<Plain>(());
    for (worker, expected) in [
        (Worker::new(&client), "no workflow"),
        (plain().register::<Plain>(()), "`Plain` is registered twice"),
        (plain().max_steps(0), "`max_steps`"),
        (plain().history_limit(0, u64::MAX), "`history_limit`"),
        (plain().crash_timeout(Duration::ZERO), "`crash_timeout`"),
        (plain().crash_timeout(Duration::MAX), "`crash_timeout`"),
    ] {
        let ended = worker.run().await;
        assert!(
            matches!(&ended, Err(Error::Settings(why)) if why.contains(expected)),
            "{ended:?}"
        );
    }
    assert!(matches!(
        Client::connect_to(&server.address, "").await,
        Err(Error::Settings(_))
    ));
    assert!(matches!(
        Client::connect_to("127.0.0.1:port", "q").await,
        Err(Error::Settings(_))
    ));
}

#[tokio::test]
async fn a_server_that_is_absent_mute_or_gone_is_reported() {
    async fn unreachable<T: std::fmt::Debug>(
        address: &str,
        request: impl Future<Output = Result<T, Error>>,
    ) {
        let ended = tokio::time::timeout(Duration::from_secs(30), request)
            .await
            .expect("it hangs");
        assert!(
            matches!(&ended, Err(Error::Unreachable(why)) if why.starts_with(address)),
            "{ended:?}"
        );
    }
    let mut server = DevServer::start();
    let client = connect(&server, "q").await;
    server.kill();
    let absent = format!("127.0.0.1:{}", free_port());
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let mute = listener.local_addr().unwrap().to_string();
    tokio::join!(
        unreachable(&absent, Client::connect_to(&absent, "q")),
        unreachable(&mute, Client::connect_to(&mute, "q")),
        unreachable(
            &server.address,
            client.start::<Plain>(
                "id",
                PlainInput {
                    name: String::new()
                }
            )
        ),
        unreachable(&server.address, client.attach::<Plain>("id")),
        unreachable(
            &server.address,
            Worker::new(&client).register::<Plain>(()).run()
        ),
    );
}
