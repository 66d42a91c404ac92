//! Sides run at once, wait only at joins and for data, and stop when one fails.

use std::sync::{Condvar, Mutex};
use std::thread::{self, ThreadId};
use std::time::Duration;

use computon::computon;

use crate::support::{Error, Log};

/// Lets a step on one thread wait for a step on another.
#[derive(Default)]
struct Flag(Mutex<bool>, Condvar);

impl Flag {
    fn raise(&self) {
        *self.0.lock().unwrap() = true;
        self.1.notify_all();
    }

    fn wait(&self) {
        let wait =
            self.1
                .wait_timeout_while(self.0.lock().unwrap(), Duration::from_secs(60), |raised| {
                    !*raised
                });
        assert!(*wait.unwrap().0, "the other side never came");
    }
}

computon! {
    context Log;

    async fn short(&self) -> Result<(), Error> { self.slow_step("short", 10).await }
    async fn long(&self) -> Result<(), Error> { self.slow_step("long", 100).await }
    async fn write(&self) -> Result<u32, Error> { self.slow_step("write", 50).await.map(|()| 1) }
    fn read(&self, write: u32) { self.note(format!("read {write}")); }
    fn mark(&self) { self.note("mark"); }

    workflow Uneven = (short |> short |> short) | long;
    workflow Lanes = fork |> (short + long) |> (mark + short) |> join;
    workflow Crossed = fork |> (short + long) |> (fork + glue) |> (mark + join) |> (glue + short) |> join;
    workflow ForData = fork |> (short + write) |> (read + long) |> join;
    workflow InTurn = #[sequential] (long | short);

    fn raise(flag: &Flag) { flag.raise(); }
    fn wait(flag: &Flag) { flag.wait(); }
    fn fail(&self) -> Result<(), Error> { self.step("fail") }
    fn linger() { thread::sleep(Duration::from_millis(500)); }
    fn here() -> ThreadId { thread::current().id() }
    #[blocking]
    fn elsewhere() -> ThreadId { thread::current().id() }

    workflow Handshake(one: &Flag, two: &Flag) = (raise(one) |> mark |> wait(two)) | (wait(one) |> mark |> raise(two));
    workflow CrossedHandshake(one: &Flag, two: &Flag) =
        fork |> (mark + wait(one)) |> (fork + glue) |> (raise(one) + join) |> (wait(two) + raise(two)) |> join;
    workflow Stops(flag: &Flag) -> Result<(), Error> = (wait |> fail) | (raise |> linger |> mark);
    workflow OnThisThread = #[sequential] (here -> left | here -> right);
    workflow Inline = (here | elsewhere | short);
}

fn on_two_threads<T: Send>(run: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new()
        .num_threads(2)
        .build()
        .unwrap()
        .install(run)
}

#[tokio::test(start_paused = true)]
async fn a_side_does_not_wait_for_the_steps_of_another() {
    let log = Log::new();
    Uneven::run(&log, UnevenInput {}).await.unwrap();
    assert_eq!(
        log.timeline(),
        ["short@10", "short@20", "short@30", "long@100"]
    );
}

#[tokio::test(start_paused = true)]
async fn a_sequence_of_lanes_is_no_barrier() {
    let log = Log::new();
    Lanes::run(&log, LanesInput {}).await.unwrap();
    assert_eq!(
        log.timeline(),
        ["short@10", "mark@10", "long@100", "short@110"]
    );
    let log = Log::new();
    Crossed::run(&log, CrossedInput {}).await.unwrap();
    assert_eq!(
        log.timeline(),
        ["short@10", "mark@10", "long@100", "short@110"]
    );
}

#[tokio::test(start_paused = true)]
async fn a_lane_waits_for_data_from_another() {
    let log = Log::new();
    ForData::run(&log, ForDataInput {}).await.unwrap();
    assert_eq!(
        log.timeline(),
        ["short@10", "write@50", "read 1@50", "long@150"]
    );
}

#[tokio::test(start_paused = true)]
async fn sequential_sides_take_turns() {
    let log = Log::new();
    InTurn::run(&log, InTurnInput {}).await.unwrap();
    assert_eq!(log.timeline(), ["long@100", "short@110"]);
}

#[tokio::test(start_paused = true)]
async fn a_failure_drops_the_steps_in_flight() {
    let log = Log::failing(&["short"]);
    assert_eq!(
        Uneven::run(&log, UnevenInput {}).await.err(),
        Some(Error::Step("short"))
    );
    assert_eq!(log.timeline(), ["short@10", "long dropped@10"]);
    let log = Log::failing(&["short"]);
    assert_eq!(
        Crossed::run(&log, CrossedInput {}).await.err(),
        Some(Error::Step("short"))
    );
    assert_eq!(log.timeline(), ["short@10", "long dropped@10"]);
}

#[test]
fn sync_sides_can_wait_for_each_other() {
    let (log, one, two) = (Log::new(), &Flag::default(), &Flag::default());
    on_two_threads(|| Handshake::run(&log, HandshakeInput { one, two }));
    assert_eq!(log.entries(), ["mark", "mark"]);
}

#[test]
fn so_can_the_sides_of_a_shape_that_is_not_series_parallel() {
    let (log, one, two) = (Log::new(), &Flag::default(), &Flag::default());
    on_two_threads(|| CrossedHandshake::run(&log, CrossedHandshakeInput { one, two }));
    assert_eq!(log.entries(), ["mark"]);
}

#[test]
fn no_sync_step_starts_after_a_side_fails() {
    let log = Log::failing(&["fail"]);
    let result = on_two_threads(|| {
        Stops::run(
            &log,
            StopsInput {
                flag: &Flag::default(),
            },
        )
    });
    assert_eq!(result.err(), Some(Error::Step("fail")));
    assert_eq!(log.entries(), ["fail"]);
}

#[test]
fn sequential_sides_stay_on_the_callers_thread() {
    let OnThisThreadOutput { left, right } = OnThisThread::run(&Log::new(), OnThisThreadInput {});
    assert_eq!([left, right], [thread::current().id(); 2]);
}

#[tokio::test(start_paused = true)]
async fn a_sync_step_of_an_async_workflow_runs_inline_unless_it_is_blocking() {
    let output = Inline::run(&Log::new(), InlineInput {}).await.unwrap();
    assert_eq!(output.here, thread::current().id());
    assert_ne!(output.elsewhere, thread::current().id());
}
