//! A run is `Send` when its parts are, and needs no particular executor.

use std::rc::Rc;

use computon::computon;
use futures::channel::oneshot;

use crate::support::Error;

trait Store: Sync {
    fn fetch(&self, key: &str) -> impl Future<Output = Result<usize, Error>> + Send;
}

struct Lengths;

impl Store for Lengths {
    async fn fetch(&self, key: &str) -> Result<usize, Error> {
        tokio::task::yield_now().await;
        if key.is_empty() {
            Err(Error::Step("fetch"))
        } else {
            Ok(key.len())
        }
    }
}

computon! {
    context impl Store;

    async fn fetch(&self, key: &str) -> Result<usize, Error>;
    async fn forget(&self, key: &str) { let _ = self.fetch(key).await; }
    fn fallback(_err: Error) -> (fetch: usize) { 0 }
    fn sum(left: usize, right: usize) -> usize { left + right }

    workflow Each(keys: &[String]) -> Result<(lengths: Vec<usize>), Error> =
        #[concurrent(2)] for key in &keys { #[undo(forget, if_started)] fetch } -> lengths;
    workflow InTurn(keys: Vec<String>) -> (lengths: Vec<usize>, keys: Vec<String>) =
        for key in &keys { try { fetch } catch err { fallback(err) } } -> lengths;
    workflow Everything(key: String) -> Result<(sum: usize), Error> =
        (#[retry(attempts = 2, backoff = 1ms)] #[timeout(1m)] fetch -> left | race(fetch -> right, fetch -> right)) |> sum;
    workflow Tokens(one: &str, two: &str) -> Result<(sum: usize), Error> = net {
        fork: start -> a, b;
        fetch(one) -> left: a -> c;
        fetch(two) -> right: b -> d;
        sum: c, d -> end;
    };
}

/// Generic, so that it knows of the context only what the trait says.
async fn spawn_all<S: Store + Send + 'static>(store: S) -> (Vec<usize>, Vec<usize>, usize, usize) {
    let task = async move {
        let keys = vec!["a".to_string(), "bcd".to_string()];
        (
            Each::run(&store, EachInput { keys: &keys })
                .await
                .unwrap()
                .lengths,
            InTurn::run(
                &store,
                InTurnInput {
                    keys: vec![String::new(), "ab".into()],
                },
            )
            .await
            .lengths,
            Everything::run(&store, EverythingInput { key: "abc".into() })
                .await
                .unwrap()
                .sum,
            Tokens::run(
                &store,
                TokensInput {
                    one: &keys[0],
                    two: &keys[1],
                },
            )
            .await
            .unwrap()
            .sum,
        )
    };
    tokio::spawn(task).await.unwrap()
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn runs_with_a_trait_for_context_and_borrowed_items_can_be_spawned() {
    assert_eq!(spawn_all(Lengths).await, (vec![1, 3], vec![0, 2], 6, 4));
}

computon! {
    async fn receive(receiver: oneshot::Receiver<u32>) -> Result<(received: Rc<u32>), oneshot::Canceled> {
        receiver.await.map(Rc::new)
    }
    async fn send(sender: oneshot::Sender<u32>, number: &Rc<u32>) { sender.send(**number).unwrap(); }
    async fn never(number: &Rc<u32>) -> (received: Rc<u32>) { std::future::pending::<()>().await; number.clone() }

    workflow Local = race(never, receive) | send;
    workflow Gather(receivers: Vec<oneshot::Receiver<u32>>) -> Result<(all: Vec<Rc<u32>>), oneshot::Canceled> =
        #[concurrent(4)] for receiver in receivers { receive } -> all;
}

#[test]
fn sides_that_are_not_send_run_without_tokio() {
    let (sender, receiver) = oneshot::channel();
    let output = futures::executor::block_on(Local::run(LocalInput {
        sender,
        receiver,
        number: Rc::new(7),
    }));
    assert_eq!(*output.unwrap().received, 7);
}

#[test]
fn items_are_woken_from_another_thread_without_tokio() {
    let (senders, receivers): (Vec<_>, Vec<_>) = (0..100).map(|_| oneshot::channel()).unzip();
    let sending = std::thread::spawn(|| {
        senders
            .into_iter()
            .zip(0..)
            .try_for_each(|(sender, n)| sender.send(n))
    });
    let output = futures::executor::block_on(Gather::run(GatherInput { receivers })).unwrap();
    assert!(output.all.iter().map(|number| **number).eq(0..100));
    assert_eq!(sending.join().unwrap(), Ok(()));
}
