//! Arguments, by position and by name.

use std::cell::{Cell, RefCell};
use std::fmt::Display;

use computon::computon;

use crate::support::{Error, pause};

/// It is not `Clone`.
struct Order {
    id: u32,
    cents: u64,
    name: String,
    parcel: Parcel,
}

struct Parcel(u32);

fn order() -> Order {
    Order {
        id: 4,
        cents: 250,
        name: "Ada".into(),
        parcel: Parcel(9),
    }
}

type Notes = RefCell<Vec<String>>;
const FEE: u64 = 30;

computon! {
    context Notes;
    #[undo(refund)]
    fn charge(&self, cents: u64, order: &Order) { self.borrow_mut().push(format!("{} pays {cents}", order.id)) }
    fn refund(&self, cents: u64) { self.borrow_mut().push(format!("refund {cents}")) }
    #[undo(retract)]
    fn audit(&self, event: &str) { self.borrow_mut().push(event.to_owned()) }
    fn retract(&self, event: &str) { self.borrow_mut().push(format!("not {event}")) }
    fn show(&self, value: &dyn Display, limit: Option<u8>) { self.borrow_mut().push(format!("{value} {limit:?}")) }
    fn greet(&self, name: String) { self.borrow_mut().push(name) }
    fn ship(parcel: Parcel) -> (weight: u32) { parcel.0 }

    workflow Spellings(order: Order, tip: u64) -> (weight: u32) =
        charge(order.cents) |> charge(cents = order.cents + tip) |> charge(order = order, cents = tip) |> charge(FEE, _)
        |> audit("paid") |> audit(order.name) |> audit(&order.name) |> audit(format!("#{}", order.id))
        |> audit(order.id.to_string().as_str())
        |> show(order.id, None) |> show(limit = Some(1), value = &"x")
        |> greet(order.name) |> ship(order.parcel);

    workflow Undone(order: &Order) -> Result<(), Error> =
        charge(order.cents) |> audit(format!("order {}", order.id))
        |> for n in 1..3 { charge(cents = n * 10) |> audit(n.to_string()) }
        |> #[undo(refund(order.cents * 2))] greet("hello".into())
        |> #[undo(refund)] (#[sequential] charge(7))
        |> throw Error::Timeout;

    workflow Twice(cents: u64, order: &Order) = charge |> charge(cents + 1);
    workflow Inferred = greet |> audit;
    workflow Outer(order: Order) = Twice(order.cents) |> Inferred(name = order.name, event = "done".into());
}

#[test]
fn each_spelling_gives_its_port_the_value() {
    let notes = Notes::default();
    assert_eq!(
        Spellings::run(
            &notes,
            SpellingsInput {
                order: order(),
                tip: 5
            }
        )
        .weight,
        9
    );
    let expected = [
        "4 pays 250",
        "4 pays 255",
        "4 pays 5",
        "4 pays 30",
        "paid",
        "Ada",
        "Ada",
        "#4",
        "4",
        "4 None",
        "x Some(1)",
        "Ada",
    ];
    assert_eq!(notes.take(), expected);
}

#[test]
fn an_undo_step_sees_the_argument() {
    let notes = Notes::default();
    assert!(Undone::run(&notes, UndoneInput { order: &order() }).is_err());
    let expected = [
        "refund 7",
        "refund 7",
        "refund 500",
        "not 2",
        "refund 20",
        "not 1",
        "refund 10",
        "not order 4",
        "refund 250",
    ];
    assert_eq!(notes.take()[8..], expected);
}

#[test]
fn a_sub_workflow_takes_arguments() {
    let notes = Notes::default();
    Outer::run(&notes, OuterInput { order: order() });
    assert_eq!(notes.take(), ["4 pays 250", "4 pays 251", "Ada", "done"]);
}

#[tokio::test(start_paused = true)]
async fn every_try_gets_the_one_value_of_an_argument() {
    computon! {
        context (Cell<u32>, Notes);
        #[retry(attempts = 3)]
        #[timeout(1s)]
        async fn send(&self, key: String, tag: &str) -> Result<(), Error> {
            self.1.borrow_mut().push(key + tag);
            pause(5000).await;
            Ok(())
        }
        workflow Send() -> Result<(), Error> = send(self.0.replace(7).to_string(), format!("/{}", self.0.replace(8)));
    }
    let context = Default::default();
    assert!(Send::run(&context, SendInput {}).await.is_err());
    assert_eq!(context.1.take(), ["0/7"; 3]);
}

#[tokio::test]
async fn sides_take_parts_of_a_value_that_is_not_clone() {
    computon! {
        async fn double(n: u64) -> u64 { 2 * n }
        async fn length(text: &str) -> usize { text.len() }
        async fn shout(text: String) -> String { text.to_uppercase() }
        workflow Parts(order: Order) -> (double: u64, length: usize, shout: String) =
            double(order.cents) | length(order.name) | shout(order.name);
    }
    let output = tokio::spawn(Parts::run(PartsInput { order: order() }))
        .await
        .unwrap();
    assert_eq!(
        (output.double, output.length, &*output.shout),
        (500, 3, "ADA")
    );
}

#[test]
fn a_changed_value_can_be_written_with_its_borrow() {
    computon! {
        fn push(list: &mut Vec<usize>, n: usize) { list.push(n) }
        workflow Push(seen: Vec<usize>) -> (seen: Vec<usize>) = push(&mut seen, seen.len()) |> push(n = seen[0] + 5, list = seen);
    }
    assert_eq!(Push::run(PushInput { seen: Vec::new() }).seen, [0, 5]);
}

#[test]
fn arguments_stand_in_total_sequences_and_nets() {
    computon! {
        fn pair() -> (u32, u32) { (2, 3) }
        fn times(a: u32, b: u32) -> (n: u32) { a * b }
        workflow Total = pair >> times(pair.0, pair.1);
        workflow Net = net { pair: start -> middle; times(pair.1, 5): middle -> end; };
    }
    assert_eq!(Total::run(TotalInput {}).n, 6);
    assert_eq!(Net::run(NetInput {}).n, 15);
}

#[tokio::test]
async fn a_field_is_moved_while_later_readers_need_only_others() {
    computon! {
        fn ship(parcel: Parcel, name: String) -> (label: String) { format!("{} {name}", parcel.0) }
        async fn greet(name: String) -> (greeting: String) { name }
        workflow Apart(order: Order) -> (label: String, cents: u64) =
            ship(order.parcel, order.name) |> if order.id == 0 { label += "!" } |> let cents = order.cents;
        workflow Again(order: Order) -> (greeting: String, names: Vec<String>, length: usize) =
            greet(order.name)
            |> for _ in 0..2 { greet(order.name) -> name } -> names
            |> (sleep(1ms) | let length = order.name.len());
    }
    let output = Apart::run(ApartInput { order: order() });
    assert_eq!((&*output.label, output.cents), ("9 Ada", 250));
    let output = Again::run(AgainInput { order: order() }).await;
    assert_eq!(
        (output.greeting + &output.names.concat(), output.length),
        ("AdaAdaAda".into(), 3)
    );
}

#[test]
fn a_steps_own_attribute_sees_the_argument() {
    computon! {
        #[retry(attempts = limit)]
        fn poll(limit: u32, calls: &Cell<u32>) -> Result<(), u32> { calls.set(calls.get() + 1); Err(limit) }
        workflow Poll(limit: u32, calls: &Cell<u32>) -> Result<(), u32> = poll(limit + 2);
    }
    let calls = Cell::new(0);
    assert_eq!(
        Poll::run(PollInput {
            limit: 1,
            calls: &calls
        })
        .err(),
        Some(3)
    );
    assert_eq!(calls.get(), 3);
}

#[test]
fn an_undo_step_gets_the_very_part_of_a_borrowed_input_or_of_the_context() {
    #[derive(Default)]
    struct Account {
        balance: Cell<u32>,
    }
    computon! {
        context Account;
        #[undo(take)]
        fn give(balance: &Cell<u32>) { balance.update(|it| it + 1) }
        fn take(balance: &Cell<u32>) { balance.update(|it| it + 10) }
        workflow Give(first: &Account, others: &Vec<Account>) -> Result<(), Error> =
            give(self.balance) |> give(&first.balance) |> for other in others { give(other.balance) } |> throw Error::Timeout;
    }
    let (own, first, others) = (
        Account::default(),
        &Account::default(),
        &vec![Account::default()],
    );
    assert!(Give::run(&own, GiveInput { first, others }).is_err());
    assert_eq!(
        [&own, first, &others[0]].map(|it| it.balance.get()),
        [11; 3]
    );
}
