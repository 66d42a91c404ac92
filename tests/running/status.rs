//! What a handle sees of a run.

use std::sync::Mutex;

use computon::hooks::{Event, EventKind};
use computon::{Handle, Hooks, computon};
use futures::FutureExt;
use tokio::join;

use crate::support::{Error, Log, pause};

#[derive(Clone, Debug, PartialEq)]
enum Stage {
    Asked,
    Paying,
    Paid,
}

computon! {
    context Log;

    signal approval -> (verdict: bool, by: String);

    async fn ask(&self) -> Result<(), Error> { self.slow_step("ask", 10).await }
    async fn pay(&self) -> Result<(), Error> { self.slow_step("pay", 10).await }
    fn look() {}

    #[derive(Debug, PartialEq)]
    #[status(stage, tries, by)]
    workflow Expense() -> Result<(), Error> =
        let stage = Stage::Asked
        |> let tries = 1
        |> ask
        |> #[timeout(3d)] approval
        |> if verdict { stage = Stage::Paying |> tries += 1 |> pay |> stage = Stage::Paid };

    workflow Busy() -> Result<(), Error> = ask | pay | sleep(1s);

    fn bump(n: &mut u32) { *n += 1 }
    fn unbump(n: &mut u32) { *n -= 1 }
    fn spoil(&self, n: &mut u32) -> Result<(), Error> { *n += 10; self.step("spoil") }

    #[status(private)]
    workflow Inner(n: &mut u32) = let private = "inner" |> bump |> look |> bump;

    #[status(count, private)]
    workflow Outer(count: u32) = let private = "outer" |> Inner(count) |> look;

    #[in_place]
    #[status(count)]
    workflow Spoilt(count: &mut u32) -> Result<(), Error> = #[undo(unbump)] bump(count) |> spoil(count);

    fn size(word: &str) -> usize { word.len() }

    #[status(word, sizes, title)]
    workflow Words(title: &str, words: &[String]) = for word in words { size } -> sizes;

    #[status(word)]
    workflow Shadowed(word: String, others: Vec<String>) = for word in others { size |> let _ = size };
}

#[tokio::test(start_paused = true)]
async fn a_watcher_sees_each_stage() {
    let (log, handle) = (Log::new(), Handle::<Expense>::new());
    let blank = ExpenseStatus {
        stage: None,
        tries: None,
        by: None,
    };
    assert_eq!(handle.status(), blank);
    let watch = async {
        let mut seen = Vec::new();
        while handle.status().stage != Some(Stage::Paid) {
            handle.changed().await;
            let ExpenseStatus { stage, tries, .. } = handle.status();
            let running = handle.running();
            if running == ["approval"] {
                handle.send(ApprovalSignal {
                    verdict: true,
                    by: "lead".into(),
                });
            }
            seen.push((stage.unwrap(), tries.unwrap(), running));
        }
        seen
    };
    let (outcome, seen) = join!(biased; Expense::run_under(&log, ExpenseInput {}, &handle), watch);
    outcome.unwrap();
    assert_eq!(
        seen,
        [
            (Stage::Asked, 1, vec!["approval"]),
            (Stage::Paying, 2, vec!["pay"]),
            (Stage::Paid, 2, vec![]),
        ]
    );
    assert_eq!(handle.status().by.as_deref(), Some("lead"));
}

#[tokio::test(start_paused = true)]
async fn a_change_after_the_last_look_counts_once() {
    let (log, handle) = (Log::new(), Handle::<Expense>::new());
    let watch = async {
        assert_eq!(handle.running(), ["ask"]);
        assert!(handle.changed().now_or_never().is_none());
        pause(15).await;
        assert!(handle.clone().changed().now_or_never().is_some());
        assert!(handle.changed().now_or_never().is_some());
        assert!(handle.changed().now_or_never().is_none());
    };
    let (outcome, ()) = join!(biased; Expense::run_under(&log, ExpenseInput {}, &handle), watch);
    assert!(outcome.is_err_and(|failure| failure.step() == Some("approval")));
}

#[tokio::test(start_paused = true)]
async fn running_lists_steps_and_no_sleep() {
    let (log, handle) = (Log::new(), Handle::<Busy>::new());
    let watch = async {
        assert_eq!(handle.running(), ["ask", "pay"]);
        pause(15).await;
        assert!(handle.running().is_empty());
    };
    join!(biased; Busy::run_under(&log, BusyInput {}, &handle), watch)
        .0
        .unwrap();
}

/// Notes what a function gives at the start of each step.
struct AtStarts<T, F>(F, Mutex<Vec<T>>);

impl<T: Send, F: Fn() -> T + Sync> Hooks for AtStarts<T, F> {
    fn event(&self, event: &Event) {
        if event.kind == EventKind::Start && !event.is_workflow {
            self.1.lock().unwrap().push(self.0());
        }
    }
}

#[test]
fn a_value_is_followed_into_a_sub_workflow_and_its_own_are_not() {
    let handle = Handle::<Outer>::new();
    let look = || {
        (
            handle.status().count.unwrap(),
            handle.status().private.unwrap(),
        )
    };
    let hooks = AtStarts(look, Mutex::default());
    Outer::run_under_with(&Log::new(), OuterInput { count: 5 }, &handle, &hooks).unwrap();
    let seen = hooks.1.into_inner().unwrap();
    assert_eq!(
        seen,
        [(5, "outer"), (6, "outer"), (6, "outer"), (7, "outer")]
    );
}

#[test]
fn changes_in_place_show_also_from_a_failed_step_and_an_undo() {
    let (handle, mut count) = (Handle::<Spoilt>::new(), 0);
    let hooks = AtStarts(|| handle.status().count.unwrap(), Mutex::default());
    let input = SpoiltInput { count: &mut count };
    assert!(Spoilt::run_under_with(&Log::failing(&["spoil"]), input, &handle, &hooks).is_err());
    assert_eq!(hooks.1.into_inner().unwrap(), [0, 1, 11]);
    assert_eq!((count, handle.status().count), (10, Some(10)));
}

#[test]
fn inputs_items_and_results_show_as_owned_values() {
    let handle = Handle::<Words>::new();
    let words = ["a".to_owned(), "bcd".to_owned()];
    Words::run_under(
        &Log::new(),
        WordsInput {
            title: "t",
            words: &words,
        },
        &handle,
    )
    .unwrap();
    let WordsStatus { word, sizes, title } = handle.status();
    assert_eq!(
        (word, sizes, title),
        (
            Some(words[1].clone()),
            Some(vec![1, 3]),
            Some("t".to_owned())
        )
    );
}

#[test]
fn a_pattern_s_name_leaves_the_status_of_an_outer_value_alone() {
    let handle = Handle::<Shadowed>::new();
    let input = ShadowedInput {
        word: "outer".into(),
        others: vec!["inner".into()],
    };
    Shadowed::run_under(&Log::new(), input, &handle).unwrap();
    assert_eq!(handle.status().word.as_deref(), Some("outer"));
}

mod library {
    computon::computon! {
        #[undo(put)]
        pub fn take(left: &mut u32) { *left -= 1 }
        fn put(left: &mut u32) { *left += 1 }

        pub workflow Count(bytes: &mut u32) = loop { bytes += 1 |> sleep(10ms) |> if bytes > 9 { break } };
    }
}

computon! {
    use fn library::take(left: &mut u32);
    use async workflow library::Count(bytes: &mut u32);

    async fn download(bytes: &mut u32) { loop { *bytes += 1; pause(10).await } }
    async fn give_up() -> Result<(), ()> { pause(45).await; Err(()) }

    #[status(left)]
    workflow Taking(left: &mut u32) = take;

    #[in_place] #[status(bytes)]
    workflow Raced(bytes: &mut u32) = race(download, sleep(45ms));
    #[in_place] #[status(bytes)]
    workflow Local(bytes: u32) = race(download, sleep(45ms));
    #[in_place] #[status(bytes)]
    workflow Beside(bytes: &mut u32) -> Result<(), ()> = download | give_up;
    #[in_place] #[status(bytes)]
    workflow Cancelled(bytes: &mut u32) = download;
    #[in_place] #[status(bytes)]
    workflow Shared(bytes: &mut u32) = race(Count, sleep(45ms));
}

#[tokio::test(start_paused = true)]
async fn changes_in_place_show_also_from_a_step_that_is_cut_short() {
    macro_rules! shown {
        ($workflow:ident, $input:ident, $bytes:expr) => {{
            let handle = Handle::<$workflow>::new();
            let cancel = async {
                pause(47).await;
                handle.cancel();
            };
            let bytes = $bytes;
            _ = join!($workflow::run_under($input { bytes }, &handle), cancel);
            handle.status().bytes
        }};
    }
    assert_eq!(shown!(Raced, RacedInput, &mut 0), Some(5));
    assert_eq!(shown!(Local, LocalInput, 0), Some(5));
    assert_eq!(shown!(Beside, BesideInput, &mut 0), Some(5));
    assert_eq!(shown!(Cancelled, CancelledInput, &mut 0), Some(5));
    assert_eq!(shown!(Shared, SharedInput, &mut 0), Some(5));
}

#[test]
fn a_shared_step_with_an_undo_can_change_a_status_value() {
    let handle = Handle::<Taking>::new();
    Taking::run_under(TakingInput { left: &mut 3 }, &handle).unwrap();
    assert_eq!(handle.status().left, Some(2));
}
