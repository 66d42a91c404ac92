//! Forms that are each simple and once went wrong together, shrunk from random workflows.

use computon::computon;
use computon_core::Verdict;

use crate::support::{Error, Log};

/// It is not `Clone`, so that a needless clone doesn't compile.
struct Unique;

computon! {
    context Log;

    fn risk(&self) -> Result<(), Error> { self.step("risk") }
    #[undo(release)]
    fn reserve() -> (seat: u32) { 7 }
    fn release(&self, seat: &u32) { self.note(format!("release {seat}")); }
    fn show(&self, number: u32) { self.note(format!("show {number}")); }
    workflow ByColour = reserve >> show >> risk;

    #[undo(put_back)]
    fn lend(&self, unique: &Unique) { let Unique = unique; self.note("used"); }
    fn put_back(unique: &Unique) { let Unique = unique; }
    fn spend(&self, unique: Unique) { let Unique = unique; self.note("used"); }
    workflow OtherAlternative = (lend ? spend) |> risk;

    #[undo(restore)]
    fn raise(old: u32) -> (new: u32) { old + 1 }
    fn restore(&self, old: u32, new: u32) { self.note(format!("{new} back to {old}")); }
    workflow Renamed(level: u32) -> Result<(level: u32), Error> = raise(level) -> level |> risk;

    #[undo(retract)]
    fn report(&self, err: &Error) { self.note(format!("report {err:?}")); }
    fn retract(&self, err: &Error) { self.note(format!("retract {err:?}")); }
    workflow Rethrown() -> Result<(), Error> = try { risk } catch err { report |> return Err(err) };

    fn zero() -> (number: u32) { 0 }
    fn pass(number: u32) -> (passed: u32) { number }
    fn add(passed: u32) -> (number: u32) { passed + 1 }
    fn check(&self, number: u32) -> Result<(), Error> { self.note(number.to_string()); self.step("check") }
    workflow RetriedNet = #[retry(attempts = 2)] net {
        zero: start -> top;
        pass: top -> bottom if number < 2;
        add: bottom -> top;
        check: top -> end;
    };

    fn make() -> (number: u32, label: String) { (1, "one".into()) }
    #[undo(unlabel)]
    fn label(&self, passed: &u32, label: &str) { self.note(format!("{passed} is {label}")); }
    fn unlabel(&self, label: String, passed: u32) { self.note(format!("{passed} is not {label}")); }
    workflow RetriedMerge = #[retry(attempts = 2)] merge((make |> pass) >> label, label >> risk);

    workflow Continued(numbers: Vec<u32>) -> Result<(), Error> =
        for number in numbers { #[retry(attempts = 2)] (risk |> if number == 1 { continue }) |> show };

    fn append(numbers: &mut Vec<u32>, number: u32) { numbers.push(number); }
    workflow Doubled(numbers: Vec<u32>) -> (numbers: Vec<u32>) = for number in numbers { append };
}

#[test]
fn a_value_that_an_undo_step_reads_still_pairs_by_colour() {
    let log = Log::failing(&["risk"]);
    assert!(ByColour::run(&log, ByColourInput {}).is_err());
    assert_eq!(log.entries(), ["show 7", "risk", "release 7"]);
}

#[test]
fn an_undo_step_in_one_alternative_costs_the_other_no_clone() {
    let log = Log::new();
    assert!(OtherAlternative::run(&log, OtherAlternativeInput { unique: Unique }).is_ok());
    assert_eq!(log.entries(), ["used", "risk"]);
}

#[test]
fn an_undo_step_tells_input_from_output_when_a_renaming_gives_them_one_name() {
    let log = Log::failing(&["risk"]);
    assert!(Renamed::run(&log, RenamedInput { level: 1 }).is_err());
    assert_eq!(log.entries(), ["risk", "2 back to 1"]);
}

#[test]
fn a_caught_error_can_be_returned_while_an_undo_step_needs_it() {
    let log = Log::failing(&["risk"]);
    assert_eq!(
        Rethrown::run(&log, RethrownInput {}).err(),
        Some(Error::Step("risk"))
    );
    assert_eq!(
        log.entries(),
        ["risk", "report Step(\"risk\")", "retract Step(\"risk\")"]
    );
}

#[test]
fn a_net_with_a_loop_can_be_retried() {
    let log = Log::failing(&["check"]);
    assert!(RetriedNet::run(&log, RetriedNetInput {}).is_ok());
    assert_eq!(log.entries(), ["2", "check", "2", "check"]);
}

#[test]
fn the_shared_step_of_a_merge_can_have_an_undo_step() {
    let log = Log::failing(&["risk"]);
    assert!(RetriedMerge::run(&log, RetriedMergeInput {}).is_ok());
    assert_eq!(
        log.entries(),
        ["1 is one", "risk", "1 is not one", "1 is one", "risk"]
    );
}

#[test]
fn continue_can_leave_a_retry_in_a_for() {
    let log = Log::failing(&["risk"]);
    assert!(
        Continued::run(
            &log,
            ContinuedInput {
                numbers: vec![1, 2]
            }
        )
        .is_ok()
    );
    assert_eq!(log.entries(), ["risk", "risk", "risk", "show 2"]);
    assert_eq!(Continued::model().verdict(), Verdict::Sound);
}

#[test]
fn a_for_can_change_the_list_that_it_goes_through() {
    assert_eq!(
        Doubled::run(
            &Log::new(),
            DoubledInput {
                numbers: vec![1, 2]
            }
        )
        .numbers,
        [1, 2, 1, 2]
    );
}
