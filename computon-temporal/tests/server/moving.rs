//! Runs that move to a new shape.

use computon_temporal::{Client, Error, Worker};

use crate::{
    chain::{histories, start_of},
    dev_server::DevServer,
    lab::{connect, until, with},
    signals::cli,
};

/// One workflow in several shapes.
macro_rules! shape {
    ($module:ident, $($workflow:tt)*) => {
        mod $module {
            computon::computon! {
                signal add -> (n: u32);

                #[durable] #[status(sum)]
                pub workflow Sum(sum: u32) -> (sum: u32) = $($workflow)*;
            }
        }
    };
}

shape!(old, #[renew] 'all: while sum < 1000 { add |> sum += n });
shape!(new, sum = 0 |> #[renew] while sum > 5000 { add |> sum -= n } |> #[renew] 'all: while sum < 1000 { add |> sum += 10 * n });
shape!(needy, let factor: u32 = 10 |> #[renew] 'all: while sum < 1000 { add |> sum += factor * n });

fn worker(client: &Client) -> Worker {
    Worker::new(client).cached_runs(0)
}

#[tokio::test]
async fn a_run_of_a_retired_shape_moves_when_its_values_fit() {
    let server = DevServer::start();
    let client = connect(&server, "q").await;
    let input = old::SumInput { sum: 1 };
    let run = client.start::<old::Sum>("id", input).await.unwrap();
    let add = async |n, sum| {
        run.send(old::AddSignal { n }).await.unwrap();
        until(async || run.status().await.is_ok_and(|it| it.sum == Some(sum))).await;
    };

    let both = worker(&client).register::<old::Sum>(());
    with(both.register::<new::Sum>(()), add(1, 2)).await;
    let retiring = || worker(&client).retire::<old::Sum>(());
    with(retiring().register::<needy::Sum>(()), async {
        add(2, 4).await;
        let answer = cli(&server, "id", &["query", "--name", "status"]).await;
        let reason = &answer["queryResult"][0]["keeps_old_shape"];
        assert!(reason.as_str().unwrap().contains("`factor`"), "{reason}");
    })
    .await;
    assert_eq!(histories(&server, "id").await.len(), 1);

    // The old shape takes the first signal, and hands the second on.
    run.send(old::AddSignal { n: 3 }).await.unwrap();
    with(retiring().register::<new::Sum>(()), add(4, 47)).await;
    let run = client.attach::<new::Sum>("id").await.unwrap();
    run.send(new::AddSignal { n: 100 }).await.unwrap();
    let only_new = worker(&client).register::<new::Sum>(());
    assert_eq!(with(only_new, run.outcome()).await.unwrap().sum, 1047);

    // A closed history is replayed for a query, also by a worker that would not have moved the run.
    let histories = histories(&server, "id").await;
    let earlier = &start_of(&histories[1]).continued_execution_run_id;
    let query = ["query", "--name", "status", "--run-id", earlier];
    let only_old = worker(&client).register::<old::Sum>(());
    let answer = with(only_old, cli(&server, "id", &query)).await;
    assert_eq!(answer["queryResult"][0]["values"]["sum"], 7);

    let alone = retiring().run().await;
    assert!(matches!(alone, Err(Error::Settings(why)) if why.contains("retired")));
}
