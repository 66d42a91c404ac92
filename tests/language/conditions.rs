//! The plain Rust in conditions and in the heads of `match` and `for`.

use std::collections::HashMap;

use computon::computon;

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Fast,
    Slow,
}

fn is_fast(mode: Mode) -> bool {
    mode == Mode::Fast
}

fn count(sum: &mut u32) {
    *sum += 1;
}

#[derive(Clone)]
struct Parcel {
    items: Vec<u32>,
}

computon! {
    fn add(item: u32, sum: &mut u32) { *sum += item; }
    fn measure(word: String, sum: &mut u32) { *sum += word.len() as u32; }

    workflow Lent(list: Vec<u32>, prices: HashMap<u8, u32>, text: &str, sum: &mut u32) =
        for item in list.iter() { if *item > 1 { add } }
        |> if let Some(item) = prices.get(&1) { add }
        |> for word in text.split(' ') { measure };
    workflow Inferred(text: &str, sum: &mut u32) = if let Ok(item) = text.parse() { add };
}

#[test]
fn a_name_that_is_a_reference_is_cloned_for_an_owner() {
    let sum = &mut 0;
    Lent::run(LentInput {
        list: vec![1, 2, 3],
        prices: HashMap::from([(1, 10)]),
        text: "to be",
        sum,
    });
    assert_eq!(*sum, 19);
    Inferred::run(InferredInput { text: "100", sum });
    assert_eq!(*sum, 119);
}

mod declared {
    use super::*;

    computon! {
        fn add(item: u32, sum: &mut u32);
        fn count(sum: &mut u32);

        workflow Known(name: &str, sum: &mut u32) = if ["a", "b"].contains(&name) { count };
        workflow First(list: &[u32], sum: &mut u32) = match list { [item, ..] => add, [] => {} };
        workflow Quick(mode: Mode, sum: &mut u32) = if is_fast(mode) { count };
        workflow Items(parcel: Parcel, sum: &mut u32) = for item in parcel.items { add };
        workflow Back(list: Vec<u32>, sum: &mut u32) = for item in list.into_iter().rev() { add };

        workflow Caller(name: String, list: Vec<u32>, modes: Vec<Mode>, parcel: Parcel, sum: &mut u32) =
            Known |> First |> for mode in &modes { Quick } |> Items |> Items |> Back |> Back;
    }

    #[test]
    fn a_sub_workflow_sees_the_types_of_its_own_signature() {
        let (name, modes, parcel) = (
            "a".into(),
            vec![Mode::Fast, Mode::Slow],
            Parcel { items: vec![100] },
        );
        let sum = &mut 0;
        Caller::run(CallerInput {
            name,
            list: vec![10, 1000],
            modes,
            parcel,
            sum,
        });
        assert_eq!(*sum, 1 + 10 + 1 + 200 + 2020);
    }
}

mod borrowed {
    use super::*;

    computon! {
        fn count(sum: &mut u32);

        workflow Compares(name: &String, id: &u32, names: Vec<String>, own: (String, u32), sum: &mut u32) =
            if names.iter().any(|other| other == name) && names.iter().any(|other| name == other) { count }
            |> if &own.0 == name && name == &own.0 && id == &own.1 { count }
            |> if id > 0 && own.0 == name && name == own.0 && &name == &own.0 && id == 7 { count }
            |> if [7].contains(id) && [7].contains(&id) && [7].iter().any(|&other| other == id) { count };
    }

    #[test]
    fn a_borrowed_value_is_compared_as_a_reference_or_as_a_value() {
        let (name, sum) = (&"a".to_owned(), &mut 0);
        Compares::run(ComparesInput {
            name,
            id: &7,
            names: vec![name.clone()],
            own: (name.clone(), 7),
            sum,
        });
        assert_eq!(*sum, 4);
    }
}

async fn is_ready() -> bool {
    true
}

computon! {
    fn count(sum: &mut u32);

    workflow Rebound(name: String, limit: Option<u32>, sum: &mut u32) =
        if { let name = name.trim(); name.is_empty() } { count }
        |> if (if let Some(limit) = limit { limit > 1 } else { limit.is_none() }) { count };
    workflow Waits(sum: &mut u32) = if is_ready().await { count };
}

#[test]
fn a_let_hides_a_value_only_after_it() {
    let sum = &mut 0;
    Rebound::run(ReboundInput {
        name: " ".into(),
        limit: None,
        sum,
    });
    assert_eq!(*sum, 2);
}

#[tokio::test]
async fn an_await_makes_the_run_async() {
    let sum = &mut 0;
    Waits::run(WaitsInput { sum }).await;
    assert_eq!(*sum, 1);
}
