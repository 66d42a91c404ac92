//! The Rust inside conditions and patterns, and the forms at their edges.

use std::collections::BTreeMap;

use computon::computon;

use crate::counts;

const LIMIT: u32 = 10;

pub struct Settings {
    limit: u32,
}

#[derive(Debug, PartialEq)]
pub enum Error {
    TooBig { n: u32 },
    Text(String),
}

pub enum Shape {
    Square { side: u32 },
    Rectangle(u32, u32),
    Empty,
}

computon! {
    context Settings;

    fn yes() -> (answer: bool) { true }
    fn no() -> (answer: bool) { false }
    fn inc(n: u32) -> (n: u32) { n + 1 }
    fn area(width: &u32, height: &u32) -> u32 { width * height }
    fn zero() -> (area: u32) { 0 }
    fn add(sum: &mut u32, n: &u32) { *sum += n; }
    fn pop(stack: &mut Vec<u32>) -> (top: Option<u32>) { stack.pop() }
    fn check(n: &u32) -> Result<(), Error> { if *n < 3 { Ok(()) } else { Err(Error::TooBig { n: *n }) } }
    fn note(log: &mut Vec<&'static str>) { log.push("finally"); }

    workflow Compared(a: u32, b: u32, c: u32, d: u32) -> (answer: bool) =
        if a < b && c > d { yes } else if a > LIMIT || b >= self.limit { yes } else { no };
    workflow Closures(n: u32, all: &[u32]) -> (answer: bool) =
        if all.iter().any(|n| *n == 7) && matches!(all.first(), Some(first) if *first > n) { yes } else { no };
    workflow Inferred = while n < LIMIT { inc };
    workflow Errors(n: u32) -> Result<(), Error> =
        if n > 20 { return Err(Error::TooBig { n }) } else if n > 10 { return Err(Error::Text(format!("{n} is odd"))) };
    workflow Matched(shape: &Shape) -> (area: u32) = match shape {
        Shape::Square { side } if *&side > 0 => area(side, side),
        Shape::Rectangle(width, height) => { area }
        _ => zero,
    };
    workflow Text(word: &str) -> (answer: bool) = match word { "yes" | "y" => yes, _ => no };
    workflow IfLet(found: Option<u32>, sum: u32) -> (sum: u32) = if let Some(n) = found { add };
    workflow WhileLet(stack: Vec<u32>, sum: u32) -> (sum: u32) = pop |> while let Some(n) = top { add |> pop };
    workflow Ranges(end: u32, table: &BTreeMap<u8, u32>, sum: u32) -> (sum: u32) =
        for n in 0..end { add } |> for (_, n) in &table { add };
    workflow Mapped = for n in numbers { if n == 2 { continue } else if n == 4 { break } |> inc } -> results;
    workflow Serving = loop { check |> inc };
    workflow Rethrown(n: u32) -> Result<(), Error> = try { check } catch err { return Err(err) };
    workflow Cleaned(n: u32, log: &mut Vec<&'static str>) -> Result<(n: u32), Error> =
        loop { try { if n == 0 { break } else if n == 1 { return } |> check |> inc } finally { note } };
    workflow Lent(name: &str, n: &u32, shape: &Shape, all: &[u32]) -> (answer: bool) = for item in all { if *item > 9 { no -> _late } }
        |> if name == "a" && *n > 1 && n < 9 && is_even(n) && is_empty(shape) && is_empty(&shape) { yes } else { no };
    workflow Lender(name: String, n: u32, shape: Shape, all: Vec<u32>) -> (answer: bool) = Lent;
    workflow Lengths = for text in texts { length } -> lengths;
    fn length(text: &str) -> usize { text.len() }
    workflow Optional = no |> ((yes -> _other >> forget) ? {});
    fn forget(_other: bool) {}
    workflow Reverted(sum: &mut u32, n: u32) -> Result<(), Error> = #[undo(subtract)] add |> check;
    fn subtract(sum: &mut u32, n: &u32) { *sum -= n; }
    workflow Boxed(n: u32) -> Result<(), Box<dyn std::error::Error>> =
        if n == 0 { return Err("zero".into()) } else if n == 1 { return Err("one") } else { return Err(Box::new(std::fmt::Error)) };
    workflow Numbered() -> Result<(), u8> = return Err(7);
    workflow Paired(word: &str, n: u32) -> (answer: bool) = match (word, n) { ("a", 1..=3) => yes, _ => no };
    workflow Chained(stack: Vec<u32>, sum: u32) -> (sum: u32) =
        pop |> while let Some(n) = top && n > 1 { add |> pop } |> if let Some(n) = top && n == 1 { add };
    workflow Consumed(all: Vec<u32>, sum: u32) -> (sum: u32) = for n in all.into_iter().skip(1) { add };
    workflow Sure = try { yes } catch _ { no };
}

fn is_even(n: u32) -> bool {
    n.is_multiple_of(2)
}

fn is_empty(shape: &Shape) -> bool {
    matches!(shape, Shape::Empty)
}

const SETTINGS: &Settings = &Settings { limit: 5 };

#[test]
fn conditions_are_read_as_rust_programmers_read_them() {
    let compared = |a, b, c, d| Compared::run(SETTINGS, ComparedInput { a, b, c, d }).answer;
    assert_eq!(
        [
            compared(1, 2, 4, 3),
            compared(11, 0, 0, 0),
            compared(9, 5, 0, 0),
            compared(1, 2, 3, 4)
        ],
        [true, true, true, false]
    );
    assert!(Closures::run(SETTINGS, ClosuresInput { n: 1, all: &[2, 7] }).answer);
    assert!(!Closures::run(SETTINGS, ClosuresInput { n: 7, all: &[2, 7] }).answer);
    let labels: Vec<_> = Closures::model()
        .units()
        .iter()
        .map(|unit| unit.notes.label.clone())
        .collect();
    assert_eq!(
        labels[0],
        "all.iter().any(|n| *n == 7) && matches!(all.first(), Some(first) if *first > n)"
    );
}

#[test]
fn a_condition_can_name_an_input_that_a_later_step_reveals() {
    assert_eq!(Inferred::run(SETTINGS, InferredInput { n: 3 }).n, 10);
}

#[test]
fn an_error_can_name_values_as_fields_and_in_format_strings() {
    let error = |n| Errors::run(SETTINGS, ErrorsInput { n }).err();
    assert_eq!(
        [error(21), error(11), error(1)],
        [
            Some(Error::TooBig { n: 21 }),
            Some(Error::Text("11 is odd".into())),
            None
        ]
    );
    assert_eq!(
        Rethrown::run(SETTINGS, RethrownInput { n: 3 }).err(),
        Some(Error::TooBig { n: 3 })
    );
}

#[test]
fn patterns_bind_values() {
    let area = |shape| Matched::run(SETTINGS, MatchedInput { shape: &shape }).area;
    assert_eq!(
        [
            area(Shape::Square { side: 3 }),
            area(Shape::Rectangle(2, 5)),
            area(Shape::Empty)
        ],
        [9, 10, 0]
    );
    assert_eq!(
        ["y", "n"].map(|word| Text::run(SETTINGS, TextInput { word }).answer),
        [true, false]
    );
    assert_eq!(
        [Some(2), None].map(|found| IfLet::run(SETTINGS, IfLetInput { found, sum: 1 }).sum),
        [3, 1]
    );
    assert_eq!(
        WhileLet::run(
            SETTINGS,
            WhileLetInput {
                stack: vec![1, 2, 3],
                sum: 0
            }
        )
        .sum,
        6
    );
    assert_eq!(
        Ranges::run(
            SETTINGS,
            RangesInput {
                end: 4,
                table: &BTreeMap::from([(1, 10)]),
                sum: 0
            }
        )
        .sum,
        16
    );
}

#[test]
fn continue_skips_an_item_and_break_keeps_the_results() {
    assert_eq!(
        Mapped::run(
            SETTINGS,
            MappedInput {
                numbers: vec![1, 2, 3, 4, 5]
            }
        )
        .results,
        [2, 4]
    );
}

#[test]
fn a_loop_that_only_a_failure_ends_is_connected() {
    assert_eq!(
        Serving::run(SETTINGS, ServingInput { n: 0 }).err(),
        Some(Error::TooBig { n: 3 })
    );
    counts(&Serving::model());
}

#[test]
fn finally_runs_on_every_way_out() {
    for (n, result, runs) in [
        (0, Ok(0), 1),
        (1, Ok(1), 1),
        (2, Err(Error::TooBig { n: 3 }), 2),
    ] {
        let mut log = Vec::new();
        assert_eq!(
            Cleaned::run(SETTINGS, CleanedInput { n, log: &mut log }).map(|output| output.n),
            result
        );
        assert_eq!(log.len(), runs);
    }
    counts(&Cleaned::model());
}

#[test]
fn a_borrowed_value_can_be_written_as_a_reference_or_as_the_value() {
    let input = LenderInput {
        name: "a".to_owned(),
        n: 2,
        shape: Shape::Empty,
        all: vec![10],
    };
    assert!(Lender::run(SETTINGS, input).answer);
    assert!(
        !Lent::run(
            SETTINGS,
            LentInput {
                name: "b",
                n: &2,
                shape: &Shape::Empty,
                all: &[]
            }
        )
        .answer
    );
}

#[test]
fn an_inferred_list_owns_its_items() {
    assert_eq!(
        Lengths::run(
            SETTINGS,
            LengthsInput {
                texts: vec!["ab".to_owned()]
            }
        )
        .lengths,
        [2]
    );
}

#[test]
fn an_alternative_may_be_empty() {
    assert!(!Optional::run(SETTINGS, OptionalInput {}).answer);
    assert_eq!(counts(&Optional::model())[0], 4);
}

#[test]
fn an_undo_step_changes_a_mut_input_in_place() {
    let mut sum = 1;
    assert!(
        Reverted::run(
            SETTINGS,
            RevertedInput {
                sum: &mut sum,
                n: 5
            }
        )
        .is_err()
    );
    assert_eq!(sum, 1);
}

#[test]
fn a_returned_error_is_inferred_as_in_rust() {
    let [zero, one, other] =
        [0, 1, 2].map(|n| Boxed::run(SETTINGS, BoxedInput { n }).err().unwrap());
    assert_eq!([zero.to_string(), one.to_string()], ["zero", "one"]);
    assert!(other.is::<std::fmt::Error>());
    assert_eq!(Numbered::run(SETTINGS, NumberedInput {}).err(), Some(7));
}

#[test]
fn a_subject_may_be_a_tuple_and_a_let_may_go_on() {
    assert_eq!(
        [2, 4].map(|n| Paired::run(SETTINGS, PairedInput { word: "a", n }).answer),
        [true, false]
    );
    assert_eq!(
        Consumed::run(
            SETTINGS,
            ConsumedInput {
                all: vec![1, 2, 3],
                sum: 0
            }
        )
        .sum,
        5
    );
    assert_eq!(
        Chained::run(
            SETTINGS,
            ChainedInput {
                stack: vec![9, 1, 2, 3],
                sum: 0
            }
        )
        .sum,
        6
    );
}

#[test]
fn a_try_may_have_nothing_to_catch() {
    assert!(Sure::run(SETTINGS, SureInput {}).answer);
    counts(&Sure::model());
}
