//! `name = …`, `name += …` and their like.

use computon::computon;

use crate::support::{Error, Log, pause};

#[derive(Debug, Default, PartialEq)]
struct Stats {
    seen: u32,
    last: Vec<u32>,
}

#[test]
fn assignments_are_carried_round_loops_as_in_rust() {
    computon! {
        workflow Collatz(n: u64) -> (steps: u32, peak: u64) =
            let steps = 0 |> let peak = n
            |> while n != 1 {
                if n % 2 == 0 { n /= 2 } else { n = 3 * n + 1 }
                |> steps += 1
                |> if n > peak { peak = n }
            };
    }
    let output = Collatz::run(CollatzInput { n: 27 });
    assert_eq!((output.steps, output.peak), (111, 9232));
}

#[test]
fn every_operator_and_part_means_what_it_does_in_rust() {
    computon! {
        workflow All(n: u32, stats: Stats, text: String) -> (n: u32, stats: Stats, text: String) =
            n += n |> n -= 1 |> n *= 7 |> n /= 2 |> n %= 50 |> n ^= 5 |> n &= 62 |> n |= 1 |> n <<= 3 |> n >>= 1
            |> stats.seen += n |> stats.last = vec![stats.seen, 0] |> stats.last[stats.seen as usize % 2] -= 1
            |> text += "!";
    }
    let n = ((((((9 + 9 - 1) * 7 / 2) % 50) ^ 5) & 62) | 1) << 3 >> 1;
    let output = All::run(AllInput {
        n: 9,
        stats: Stats::default(),
        text: "hi".into(),
    });
    assert_eq!((output.n, &*output.text), (n, "hi!"));
    assert_eq!(
        output.stats,
        Stats {
            seen: n,
            last: vec![n - 1, 0]
        }
    );
}

#[test]
fn a_value_that_a_step_has_taken_is_replaced_without_a_clone() {
    struct Batch(Vec<u32>);
    computon! {
        fn add(batch: &mut Batch, n: u32) { batch.0.push(n) }
        fn flush(batch: Batch, sums: &mut Vec<u32>) { sums.push(batch.0.into_iter().sum()) }
        workflow Batches(sums: &mut Vec<u32>) =
            let batch = Batch(Vec::new())
            |> for n in 1..=5 { add |> if batch.0.len() == 2 { flush |> batch = Batch(Vec::new()) } }
            |> flush;
    }
    let sums = &mut Vec::new();
    Batches::run(BatchesInput { sums });
    assert_eq!(*sums, [3, 7, 5]);
}

#[test]
fn the_caller_sees_an_assignment_although_the_run_fails() {
    computon! {
        fn fail() -> Result<(), Error> { Err(Error::Step("fail")) }
        workflow Set(stage: &mut String, count: &mut u32, early: bool) -> Result<(), Error> =
            if early { stage = "early".into() } |> stage = "late".into() |> count += 1 |> *count *= 10
            |> count = count + 1 |> fail |> stage = "done".into();
        workflow Outer(stage: &mut String, count: &mut u32) -> Result<(), Error> = Set(early = true);
    }
    let (stage, count) = (&mut String::new(), &mut 1);
    assert!(
        Set::run(SetInput {
            stage,
            count,
            early: true
        })
        .is_err()
    );
    assert_eq!((&**stage, *count), ("late", 21));
    stage.clear();
    assert!(Outer::run(OuterInput { stage, count }).is_err());
    assert_eq!((&**stage, *count), ("late", 221));
}

#[test]
fn a_handler_sees_what_the_attribute_says() {
    computon! {
        fn fail() -> Result<(), Error> { Err(Error::Step("fail")) }
        #[in_place]
        workflow Keeps() -> (tries: u32, stage: &'static str) =
            let tries = 0 |> let stage = "new"
            |> try { #[retry(attempts = 3)] (tries += 1 |> stage = "tried" |> fail) } catch _ {};
        #[snapshot]
        workflow Forgets() -> (tries: u32, stage: &'static str) =
            let tries = 0 |> let stage = "new"
            |> try { #[retry(attempts = 3)] (tries += 1 |> stage = "tried" |> fail) } catch _ {};
        workflow Inner(tries: &mut u32) -> Result<(), Error> = tries = 5 |> fail;
        workflow Through(tries: u32) -> (tries: u32) = try { #[in_place] Inner } catch _ {};
        workflow NotThrough(tries: u32) -> (tries: u32) = try { #[snapshot] Inner } catch _ {};
    }
    let kept = Keeps::run(KeepsInput {});
    assert_eq!((kept.tries, kept.stage), (3, "tried"));
    let forgotten = Forgets::run(ForgetsInput {});
    assert_eq!((forgotten.tries, forgotten.stage), (0, "new"));
    assert_eq!(Through::run(ThroughInput { tries: 0 }).tries, 5);
    assert_eq!(NotThrough::run(NotThroughInput { tries: 0 }).tries, 0);
}

#[tokio::test(start_paused = true)]
async fn a_finally_sees_assignments_in_place_after_a_timeout() {
    computon! {
        context Log;
        async fn tick() { pause(10).await }
        fn report(&self, stage: &'static str) { self.note(stage) }
        #[in_place]
        workflow Timed() -> Result<(), Error> =
            let stage = "none"
            |> #[timeout(25ms)] try { for next in ["a", "b", "c"] { tick |> stage = next } } finally { report };
    }
    let log = Log::default();
    assert_eq!(
        Timed::run(&log, TimedInput {}).await.err(),
        Some(Error::Timeout)
    );
    assert_eq!(log.take(), ["b"]);
}

#[test]
fn an_undo_step_sees_a_number_as_it_was() {
    computon! {
        context std::cell::RefCell<Vec<u32>>;
        #[undo(refund)]
        fn charge(cents: u32) { let _ = cents; }
        fn refund(&self, cents: u32) { self.borrow_mut().push(cents) }
        workflow Pay(cents: u32) -> Result<(), Error> =
            charge |> cents += 1 |> charge |> cents = 9 |> charge |> throw Error::Timeout;
    }
    let log = Default::default();
    assert!(Pay::run(&log, PayInput { cents: 1 }).is_err());
    assert_eq!(log.take(), [9, 2, 1]);
}

#[tokio::test(start_paused = true)]
async fn a_change_outlasts_the_argument_the_head_the_retry_and_the_race_around_it() {
    fn upto(n: u32) -> Vec<u32> {
        (0..n).collect()
    }
    computon! {
        #[undo(forget)]
        fn book(n: &mut u32, seat: &u32) { *n += seat }
        fn forget(seat: u32) { assert!(seat > 0) }
        fn add(n: &mut u32, by: &u32) -> Result<(), Error> { *n += by; Err(Error::Timeout) }
        fn pass() -> Result<(), Error> { Ok(()) }

        workflow Argument(n: &mut u32) -> Result<(), Error> = book(seat = n % 7) |> add(by = n % 7);
        #[in_place]
        workflow Head(n: &mut u32) -> Result<(), Error> = for _ in upto(n % 7) { n += 1 |> throw Error::Timeout };
        #[snapshot]
        workflow Retried(n: &mut u32) -> Result<(), Error> = #[retry(attempts = 2)] (n += 1 |> pass) |> throw Error::Timeout;
        #[in_place]
        workflow Raced(n: &mut u32) = race(sleep(2s), n = 9 |> sleep(5s));
    }
    let n = &mut 1;
    assert!(Argument::run(ArgumentInput { n }).is_err());
    assert_eq!(*n, 4);
    assert!(Head::run(HeadInput { n }).is_err());
    assert_eq!(*n, 5);
    assert!(Retried::run(RetriedInput { n }).is_err());
    assert_eq!(*n, 6);
    Raced::run(RacedInput { n }).await;
    assert_eq!(*n, 9);
}

#[test]
fn in_place_an_undo_step_still_gets_the_name_of_its_own_round() {
    computon! {
        context std::cell::RefCell<Vec<String>>;
        #[undo(remove)]
        fn create(name: &str, path: &[u32]) { assert!(name.len() > path.len()) }
        fn remove(&self, name: &str, path: &[u32]) { self.borrow_mut().push(format!("{name} {path:?}")) }
        fn next(name: &mut String) { name.push('x') }
        #[in_place]
        workflow Files(name: String, path: Vec<u32>) -> Result<(), Error> =
            for n in 0..2 { create |> next |> path = vec![n] } |> throw Error::Timeout;
    }
    let removed = Default::default();
    assert!(
        Files::run(
            &removed,
            FilesInput {
                name: "f".into(),
                path: Vec::new()
            }
        )
        .is_err()
    );
    assert_eq!(removed.take(), ["fx [0]", "f []"]);
}
