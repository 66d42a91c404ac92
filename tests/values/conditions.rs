//! Conditions and heads that change a value.

use std::collections::VecDeque;

use computon::computon;
use tokio::sync::mpsc::{Receiver, Sender, channel};

use crate::support::{Error, unless_stuck};

#[tokio::test]
async fn a_loop_receives_from_a_channel_beside_its_sender() {
    computon! {
        async fn produce(tx: &Sender<u32>) { for n in 1..=4 { tx.send(n).await.unwrap() } }
        workflow Sum(tx: Sender<u32>, rx: Receiver<u32>) -> (sum: u32) =
            let sum = 0 |> (produce | while let Some(n) = rx.recv().await { sum += n });
        workflow First(rx: &mut Receiver<u32>) -> Result<(first: Option<u32>), Error> =
            #[timeout(60s)] (let first = rx.recv().await);
    }
    let (tx, rx) = channel(1);
    assert_eq!(
        tokio::spawn(Sum::run(SumInput { tx, rx }))
            .await
            .unwrap()
            .sum,
        10
    );
    let (tx, mut rx) = channel(2);
    tx.send(1).await.unwrap();
    tx.send(2).await.unwrap();
    assert_eq!(
        First::run(FirstInput { rx: &mut rx }).await.unwrap().first,
        Some(1)
    );
    assert_eq!(rx.recv().await, Some(2));
}

#[test]
fn a_thread_receives_from_a_channel_that_is_not_sync() {
    use std::sync::mpsc::{Receiver, Sender, channel};
    computon! {
        workflow Sum(tx: Sender<u32>, rx: Receiver<u32>, jobs: Vec<u32>) -> (sum: u32) =
            let sum = 0
            |> (while let Some(n) = jobs.pop() { if tx.send(n).is_err() { break } }
                | while let Ok(n) = rx.recv() { sum += n });
    }
    let (tx, rx) = channel();
    assert_eq!(
        unless_stuck(|| Sum::run(SumInput {
            tx,
            rx,
            jobs: vec![1, 2, 3]
        })
        .sum),
        6
    );
}

#[test]
fn later_readers_and_the_caller_see_the_change() {
    computon! {
        fn expand(queue: &mut VecDeque<u32>, n: u32) { queue.extend([2 * n, 2 * n + 1]) }
        workflow Search(queue: VecDeque<u32>) -> (queue: VecDeque<u32>, seen: Vec<u32>) =
            let seen = Vec::new()
            |> while let Some(n) = queue.pop_front() {
                let _ = seen.push(n) |> if n == 4 { break } |> expand
            };
        workflow Drain(jobs: &mut Vec<u32>) -> Result<(), Error> =
            while let Some(n) = jobs.pop() { if n == 2 { throw Error::Timeout } };
        workflow Outer(jobs: Vec<u32>) -> Result<(jobs: Vec<u32>), Error> = if jobs.remove(1) > 0 { Drain };
        workflow Twice(list: Vec<u32>) -> (list: Vec<u32>, taken: Vec<u32>) =
            for n in &mut list { *n *= 2 } |> for n in list.drain(..1) { let item = n } -> taken;
    }
    let output = Search::run(SearchInput { queue: [1].into() });
    assert_eq!(
        (output.seen, output.queue),
        (vec![1, 2, 3, 4], [5, 6, 7].into())
    );
    let jobs = &mut vec![1, 2, 3];
    assert!(Drain::run(DrainInput { jobs }).is_err());
    assert_eq!(*jobs, [1]);
    assert_eq!(
        Outer::run(OuterInput {
            jobs: vec![1, 2, 3]
        })
        .unwrap()
        .jobs
        .len(),
        0
    );
    let output = Twice::run(TwiceInput { list: vec![1, 2] });
    assert_eq!((output.list, output.taken), (vec![4], vec![2]));
}

#[test]
fn in_place_a_handler_and_the_next_try_see_the_change() {
    computon! {
        fn check(n: u32) -> Result<(), Error> { if n == 1 { Ok(()) } else { Err(Error::Timeout) } }
        fn push(jobs: &mut Vec<u32>, n: u32) { jobs.push(n) }
        #[in_place]
        workflow Tries(jobs: Vec<u32>) -> (jobs: Vec<u32>) =
            try { #[retry(attempts = 2)] if let Some(n) = jobs.pop() { check } } catch _ { push(n = 9) };
        #[in_place]
        workflow Homed(jobs: Vec<u32>) -> (jobs: Vec<u32>) =
            try { push(n = 5) |> while let Some(n) = jobs.pop() && n > 2 { check } } catch _ {};
    }
    assert_eq!(
        Tries::run(TriesInput {
            jobs: vec![1, 2, 3]
        })
        .jobs,
        [1, 9]
    );
    assert_eq!(Homed::run(HomedInput { jobs: vec![1, 2] }).jobs, [1, 2]);
}

#[test]
fn a_side_a_finally_and_the_body_of_a_for_change_the_original() {
    fn upto(n: usize) -> Vec<usize> {
        (0..n).collect()
    }
    computon! {
        fn eat(jobs: Vec<u32>) -> (eaten: usize) { jobs.into_iter().len() }
        fn idle() {}
        fn fail() -> Result<(), Error> { Err(Error::Timeout) }
        workflow Side(jobs: Vec<u32>) -> (jobs: Vec<u32>, eaten: usize) = (let _ = jobs.pop() |> eat) | idle;
        workflow Finally(jobs: &mut Vec<u32>) -> Result<(), Error> = try { fail } finally { while jobs.pop().is_some() { idle } };
        workflow Head(jobs: Vec<u32>) -> (jobs: Vec<u32>) = for _ in upto(jobs.len() - 1) { let _ = jobs.pop() };
    }
    let output = Side::run(SideInput { jobs: vec![1, 2] });
    assert_eq!((output.jobs, output.eaten), (vec![1], 1));
    let jobs = &mut vec![1, 2];
    assert!(Finally::run(FinallyInput { jobs }).is_err());
    assert!(jobs.is_empty());
    assert_eq!(
        Head::run(HeadInput {
            jobs: vec![1, 2, 3]
        })
        .jobs,
        [1]
    );
}

#[test]
fn a_for_advances_the_callers_iterator() {
    use std::ops::Range;
    computon! {
        workflow Two(numbers: &mut Range<u32>) = for n in numbers { if n % 2 == 1 { break } };
        workflow Four(numbers: Range<u32>) -> (numbers: Range<u32>) = Two |> Two;
        workflow Sum(queue: &mut VecDeque<u32>) -> (sum: u32) = let sum = 0 |> for n in queue { sum += n };
    }
    let numbers = &mut (0..9);
    Two::run(TwoInput { numbers });
    assert_eq!(*numbers, 2..9);
    assert_eq!(Four::run(FourInput { numbers: 0..9 }).numbers, 4..9);
    let queue = &mut VecDeque::from([1, 2]);
    assert_eq!((Sum::run(SumInput { queue }).sum, queue.len()), (3, 2));
}
