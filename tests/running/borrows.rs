//! A signature's `&mut` input is updated in place.

use computon::computon;

use crate::support::{Counted, Error, Log, Tally};

computon! {
    context Log;

    fn grow(value: &mut Counted) { value.number += 1; }
    fn replace(value: &Counted) -> (value: Counted) { value.next() }
    fn consume(value: Counted) -> (value: Counted) { value.next() }
    fn look(value: &Counted) -> u32 { value.number }
    fn risk(&self) -> Result<(), Error> { self.step("risk") }
    fn forgive(_err: Error) {}
    async fn push(list: &mut Vec<u32>, look: u32) { tokio::task::yield_now().await; list.push(look); }

    workflow Grown(value: &mut Counted) = while value.number < 3 { grow };
    workflow Twice(value: &mut Counted) = Grown |> grow;
    workflow Replaced(value: &mut Counted) = replace |> grow;
    workflow Consumed(value: &mut Counted) = consume |> if value.number > 0 { return } |> grow;
    workflow Beside(value: &mut Counted) -> (look: u32) = grow | look;
    #[snapshot]
    workflow Caught(value: &mut Counted) = try { grow |> risk } catch err { forgive(err) };
    #[snapshot]
    workflow Retried(value: &mut Counted) -> Result<(), Error> = #[retry(attempts = 3)] (grow |> risk);
    workflow Failing(value: &mut Counted) -> Result<(), Error> = grow |> risk |> grow;
    workflow Both(value: &mut Counted, list: &mut Vec<u32>) = do { look |> (grow | push) } while (list.len() < 3);
}

/// Runs a workflow on a zero, and gives the number that it leaves there and the number of clones.
macro_rules! updated {
    ($workflow:ident, $input:ident $(, $failing:literal)*) => {{
        let tally = Tally::new();
        let mut value = tally.value(0);
        let _ = $workflow::run(&Log::failing(&[$($failing),*]), $input { value: &mut value });
        assert_eq!(tally.alive(), 1);
        (value.number, tally.clones())
    }};
}

#[test]
fn steps_and_sub_workflows_change_it_without_a_clone() {
    assert_eq!(updated!(Grown, GrownInput), (3, 0));
    assert_eq!(updated!(Twice, TwiceInput), (4, 0));
}

#[test]
fn a_new_value_under_its_name_replaces_it() {
    assert_eq!(updated!(Replaced, ReplacedInput), (2, 0));
    assert_eq!(updated!(Consumed, ConsumedInput), (1, 1));
}

#[test]
fn another_side_sees_the_value_from_before() {
    let mut value = Tally::new().value(5);
    assert_eq!(
        Beside::run(&Log::new(), BesideInput { value: &mut value }).look,
        5
    );
    assert_eq!(value.number, 6);
}

#[test]
fn a_handler_or_a_retry_starts_from_the_value_from_before() {
    assert_eq!(updated!(Caught, CaughtInput).0, 1);
    assert_eq!(updated!(Caught, CaughtInput, "risk").0, 0);
    assert_eq!(updated!(Retried, RetriedInput, "risk", "risk").0, 1);
}

#[test]
fn an_error_leaves_the_changes_made_until_then() {
    assert_eq!(updated!(Failing, FailingInput, "risk"), (1, 0));
}

#[tokio::test]
async fn sides_change_one_input_each() {
    let (tally, mut list) = (Tally::new(), Vec::new());
    let mut value = tally.value(0);
    Both::run(
        &Log::new(),
        BothInput {
            value: &mut value,
            list: &mut list,
        },
    )
    .await;
    assert_eq!((value.number, list, tally.clones()), (3, vec![0, 1, 2], 0));
}

mod in_a_box {
    computon::computon! {
        fn parse(text: &str) -> Result<(port: u16), std::num::ParseIntError> { text.parse() }
        fn fallback(err: &dyn std::error::Error) -> (port: u16) { err.to_string().len() as u16 }

        fn refuse() -> Result<(port: u16), Box<dyn std::error::Error + Send + Sync>> { Err("no".into()) }
        fn shared(err: &(dyn std::error::Error + Send + Sync)) -> (port: u16) { err.to_string().len() as u16 }

        workflow Inferred = try { refuse } catch err { shared };
        workflow Port(text: &str) -> (port: u16) = try { parse } catch err: Box<dyn std::error::Error> { fallback };
    }

    #[test]
    fn an_error_is_lent_as_a_trait_object() {
        let length = "x".parse::<u16>().unwrap_err().to_string().len();
        assert_eq!(usize::from(Port::run(PortInput { text: "x" }).port), length);
        assert_eq!(Inferred::run(InferredInput {}).port, 2);
    }
}
