//! `let`.

use std::collections::HashMap;
use std::sync::mpsc::{Receiver, Sender, channel};

use computon::computon;

use crate::support::unless_stuck;

/// It is not `Clone`, so a test that compiles has cloned none.
#[derive(Debug, PartialEq)]
struct Token(u32);

struct Order {
    name: String,
    token: Token,
    cents: u64,
}

fn order() -> Order {
    Order {
        name: " Ada ".into(),
        token: Token(7),
        cents: 250,
    }
}

#[test]
fn a_let_gets_its_type_from_its_expression_its_reader_or_its_annotation() {
    computon! {
        fn double(n: u64) -> (doubled: u64) { 2 * n }
        workflow Mixed(words: &[&str]) -> (doubled: u64, lengths: HashMap<String, usize>, empty: Vec<u8>, last: bool) =
            let n = 21
            |> double
            |> let lengths: HashMap<String, usize> = words.iter().map(|it| (it.to_string(), it.len())).collect()
            |> let empty = Vec::new()
            |> let mut last = lengths.len() > 1 && doubled > n;
    }
    let output = Mixed::run(MixedInput {
        words: &["a", "bc"],
    });
    assert_eq!(
        (
            output.doubled,
            output.lengths["bc"],
            output.empty.len(),
            output.last
        ),
        (42, 2, 0, true)
    );
}

#[test]
fn a_let_moves_out_of_a_value_that_nothing_else_reads() {
    computon! {
        fn spend(token: Token) -> (id: u32) { token.0 }
        workflow Spend(order: Order) -> (id: u32, name: String, cents: u64) =
            let name = order.name |> let cents = order.cents |> let token = order.token |> spend;
    }
    let output = Spend::run(SpendInput { order: order() });
    assert_eq!((output.id, &*output.name, output.cents), (7, " Ada ", 250));
}

#[test]
fn a_let_that_only_looks_at_a_value_costs_no_clone() {
    computon! {
        fn spend(token: Token) -> (id: u32) { token.0 }
        workflow Spend(token: Token) -> (id: u32, before: u32) = let before = token.0.pow(2) |> spend;
    }
    let output = Spend::run(SpendInput { token: Token(3) });
    assert_eq!((output.id, output.before), (3, 9));
}

#[test]
fn a_let_can_borrow() {
    computon! {
        fn length(name: &str) -> usize { name.len() }
        fn keep(name: String) -> (kept: String) { name }
        fn price(order: &Order) -> u64 { order.cents }
        workflow Trim(order: Order) -> (length: usize, kept: String, price: u64) =
            let name: &str = order.name.trim() |> (length | price) |> keep;
        workflow Alias(given: &Order) -> (price: u64) = let order = given |> price;
        workflow Shadow(name: &str) -> (length: usize) = let name = name.trim() |> length;
    }
    let output = Trim::run(TrimInput { order: order() });
    assert_eq!(
        (output.length, &*output.kept, output.price),
        (3, "Ada", 250)
    );
    assert_eq!(Alias::run(AliasInput { given: &order() }).price, 250);
    assert_eq!(Shadow::run(ShadowInput { name: " a " }).length, 1);
}

#[test]
fn each_arm_and_each_round_can_have_its_own() {
    computon! {
        workflow Sign(n: i32) -> (sign: &'static str) = match n {
            0 => let sign = "zero",
            _ => if n < 0 { let sign = "minus" } else { let sign = "plus" },
        };
        workflow Squares(list: Vec<u32>) -> (squares: Vec<u32>) =
            for n in list { let n = n + 1 |> let square = n * n } -> squares;
        workflow Both() -> (sum: u32) = ((let a = 1) | (let b = 2)) |> let sum = a + b;
    }
    let signs = [0, -4, 4].map(|n| Sign::run(SignInput { n }).sign);
    assert_eq!(signs, ["zero", "minus", "plus"]);
    assert_eq!(
        Squares::run(SquaresInput { list: vec![1, 2] }).squares,
        [4, 9]
    );
    assert_eq!(Both::run(BothInput {}).sum, 3);
}

#[test]
fn without_a_signature_a_let_is_an_output_if_it_has_a_type() {
    computon! {
        fn square(n: u32) -> u32 { n * n }
        workflow Inferred = let n = 3 |> square |> let text: String = square.to_string();
    }
    assert_eq!(Inferred::run(InferredInput {}).text, "9");
}

#[test]
fn a_sender_that_a_let_or_an_argument_reads_closes_with_its_side() {
    computon! {
        fn send(tx: &Sender<u32>, n: u32) { tx.send(n).unwrap() }
        fn total(rx: Receiver<u32>) -> u32 { rx.iter().sum() }
        workflow Sum(tx: Sender<u32>, rx: Receiver<u32>) -> (total: u32) =
            let other = tx.clone() |> (total | send(tx.clone(), 1) | (send(other, 2) |> let _ = other.send(4)));
    }
    let (tx, rx) = channel();
    assert_eq!(unless_stuck(|| Sum::run(SumInput { tx, rx }).total), 7);
}

#[tokio::test]
async fn a_let_can_await_and_use_the_context() {
    computon! {
        context u32;
        workflow Wait() -> (n: u32) = let n = std::future::ready(*self + 1).await;
    }
    assert_eq!(Wait::run(&4, WaitInput {}).await.n, 5);
}

#[test]
fn an_undo_step_reads_a_let_of_its_own_round() {
    computon! {
        context std::cell::RefCell<Vec<String>>;
        #[undo(release)]
        fn hold(&self, seat: &str) { self.borrow_mut().push(format!("+{seat}")) }
        fn release(&self, seat: &str) { self.borrow_mut().push(format!("-{seat}")) }
        workflow Book() -> Result<(), String> =
            for row in 1..3 { let seat = format!("{row}A") |> hold } |> throw "full".to_owned();
    }
    let log = Default::default();
    assert!(Book::run(&log, BookInput {}).is_err());
    assert_eq!(log.take(), ["+1A", "+2A", "-2A", "-1A"]);
}
