//! A value is cloned only for an owner, and only if something may need it beside or after that.

use computon::computon;

use crate::support::{Counted, Error, Log, Tally};

/// It is not `Clone`, so that a needless clone doesn't compile.
#[derive(Debug, PartialEq)]
struct Unique(u32);

computon! {
    context Log;

    fn peek(unique: &Unique) { assert!(unique.0 < 100); }
    fn spend(unique: Unique) { assert!(unique.0 < 100); }
    fn bump(unique: &mut Unique) { unique.0 += 1; }
    fn renew(unique: Unique) -> (unique: Unique) { Unique(unique.0 + 10) }
    fn risk(&self) -> Result<(), Error> { self.step("risk") }
    fn forgive(&self, err: Error) { self.note(format!("{err:?}")); }
    fn split(unique: Unique) -> (parts: Vec<Unique>, first: Option<Unique>) {
        ((1..=unique.0).map(Unique).collect(), Some(unique))
    }

    workflow Chain(unique: Unique) -> (unique: Unique) = peek |> bump |> renew |> (peek | peek) |> bump;
    workflow Arms(unique: Unique) = if unique.0 > 1 { spend } else { renew |> spend };
    workflow Open(unique: Unique) = spend ? (peek |> spend);
    workflow Rounds(unique: Unique) -> (unique: Unique) = while unique.0 < 30 { renew |> bump };
    workflow LastRound(unique: Unique) = loop { bump |> if unique.0 > 3 { spend |> break } };
    workflow Early(unique: Unique) = if unique.0 > 1 { spend |> return } |> spend;
    workflow Nested(unique: Unique) -> (unique: Unique) = Chain |> Chain;
    workflow Tried(unique: Unique) = try { risk |> spend } catch err { forgive };
    workflow Borrowing(unique: Unique) -> Result<(), Error> = #[retry(attempts = 2)] (peek |> risk) |> spend;
    workflow Parts(unique: Unique) -> (renewed: Vec<Unique>) =
        split |> match first { Some(unique) => spend, None => glue } |> for unique in parts { renew } -> renewed;
    workflow Net(unique: Unique) -> (last: Unique) = net {
        renew -> middle: start -> between;
        renew(middle) -> last: between -> end;
    };

    fn look(value: &Counted) { assert!(value.number < 100); }
    fn take(value: Counted) { assert!(value.number < 100); }
    fn grow(value: &mut Counted) { value.number += 1; }
    fn gamble(&self, value: Counted) -> Result<(), Error> { drop(value); self.step("gamble") }

    workflow TakenThenSeen(value: Counted) = take |> look;
    workflow ThreeOwners(value: Counted) = take |> take |> take;
    workflow TwoSides(value: Counted) = take | take;
    workflow BesideABorrow(value: Counted) -> (value: Counted) = grow | look;
    workflow Lent(value: &Counted) = look |> take;
    workflow TakenInRounds(value: Counted, rounds: Vec<u32>) = for _round in rounds { take };
    workflow TakenInOneArm(value: Counted) -> (value: Counted) = if value.number > 1 { take };
    workflow Retried(value: Counted) -> Result<(), Error> = #[retry(attempts = 3)] gamble;
    workflow Handled(value: Counted) = try { gamble } catch err { forgive |> take };
    workflow Undone(value: Counted) -> Result<(), Error> = #[undo(take)] look |> risk;
}

/// Runs a workflow on one counted value, and gives the number of clones.
macro_rules! clones {
    ($log:expr, $workflow:ident, $input:ident { value: $number:expr $(, $field:ident: $rest:expr)* }) => {{
        let tally = Tally::new();
        let _ = $workflow::run(&$log, $input { value: tally.value($number) $(, $field: $rest)* });
        assert_eq!(tally.alive(), 0);
        tally.clones()
    }};
}

#[test]
fn a_value_with_one_owner_on_each_path_need_not_be_clone() {
    let log = Log::failing(&["risk", "risk"]);
    assert_eq!(
        Chain::run(&log, ChainInput { unique: Unique(0) }).unique,
        Unique(12)
    );
    assert_eq!(
        Rounds::run(&log, RoundsInput { unique: Unique(0) }).unique,
        Unique(33)
    );
    assert_eq!(
        Nested::run(&log, NestedInput { unique: Unique(0) }).unique,
        Unique(24)
    );
    assert_eq!(
        Parts::run(&log, PartsInput { unique: Unique(2) }).renewed,
        [Unique(11), Unique(12)]
    );
    assert_eq!(
        Net::run(&log, NetInput { unique: Unique(0) }).last,
        Unique(20)
    );
    Arms::run(&log, ArmsInput { unique: Unique(0) });
    Open::run(&log, OpenInput { unique: Unique(0) });
    LastRound::run(&log, LastRoundInput { unique: Unique(0) });
    Early::run(&log, EarlyInput { unique: Unique(2) });
    Tried::run(&log, TriedInput { unique: Unique(0) });
    assert!(Borrowing::run(&log, BorrowingInput { unique: Unique(0) }).is_ok());
    assert_eq!(log.entries(), ["risk", "Step(\"risk\")", "risk", "risk"]);
}

#[test]
fn the_last_owner_gets_the_original() {
    assert_eq!(
        clones!(Log::new(), TakenThenSeen, TakenThenSeenInput { value: 0 }),
        1
    );
    assert_eq!(
        clones!(Log::new(), ThreeOwners, ThreeOwnersInput { value: 0 }),
        2
    );
    assert_eq!(clones!(Log::new(), TwoSides, TwoSidesInput { value: 0 }), 1);
    assert_eq!(
        clones!(Log::new(), BesideABorrow, BesideABorrowInput { value: 0 }),
        1
    );
}

#[test]
fn a_borrowed_input_is_cloned_for_its_owner_alone() {
    let tally = Tally::new();
    Lent::run(
        &Log::new(),
        LentInput {
            value: &tally.value(0),
        },
    );
    assert_eq!(tally.clones(), 1);
}

#[test]
fn only_a_path_that_is_taken_clones() {
    assert_eq!(
        clones!(Log::new(), TakenInOneArm, TakenInOneArmInput { value: 0 }),
        0
    );
    assert_eq!(
        clones!(Log::new(), TakenInOneArm, TakenInOneArmInput { value: 2 }),
        1
    );
    assert_eq!(
        clones!(
            Log::new(),
            TakenInRounds,
            TakenInRoundsInput {
                value: 0,
                rounds: vec![]
            }
        ),
        0
    );
    assert_eq!(
        clones!(
            Log::new(),
            TakenInRounds,
            TakenInRoundsInput {
                value: 0,
                rounds: vec![1, 2]
            }
        ),
        2
    );
}

#[test]
fn a_retry_clones_for_each_try_that_another_may_follow() {
    assert_eq!(clones!(Log::new(), Retried, RetriedInput { value: 0 }), 1);
    assert_eq!(
        clones!(
            Log::failing(&["gamble"]),
            Retried,
            RetriedInput { value: 0 }
        ),
        2
    );
    assert_eq!(
        clones!(
            Log::failing(&["gamble"; 3]),
            Retried,
            RetriedInput { value: 0 }
        ),
        2
    );
}

#[test]
fn a_handler_costs_one_clone() {
    assert_eq!(clones!(Log::new(), Handled, HandledInput { value: 0 }), 1);
    assert_eq!(
        clones!(
            Log::failing(&["gamble"]),
            Handled,
            HandledInput { value: 0 }
        ),
        1
    );
}

#[test]
fn an_undo_step_gets_the_original_if_nothing_else_owns_it() {
    assert_eq!(clones!(Log::new(), Undone, UndoneInput { value: 0 }), 0);
    assert_eq!(
        clones!(Log::failing(&["risk"]), Undone, UndoneInput { value: 0 }),
        0
    );
}
