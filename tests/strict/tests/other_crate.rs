//! The macro through a re-export, and workflows of another crate, on an executor that is not tokio.

use computon_strict_tests::{computon, Bank};

struct Generous;

impl Bank for Generous {
    fn charge(&self, total: u32) -> Result<u32, String> {
        Ok(total + 1000)
    }
}

use computon_strict_tests::Grow as Renamed;

computon! {
    context Generous;

    extern workflow Renamed(seed: u32) -> (result: u32);
    extern workflow computon_strict_tests::Summary(prices: &[u32]) -> (lines: usize, total: u32);
    extern async workflow computon_strict_tests::Checkout(prices: Vec<u32>)
        -> Result<(labels: Vec<String>, lines: usize, receipt: u32), String>;
    fn basket(result: u32) -> (prices: Vec<u32>) { vec![result, 2] }

    workflow Order = Renamed >> basket >> (Summary -> (count, _) | Checkout);
}

#[test]
fn extern_workflows_get_the_context_if_they_take_one() {
    let output =
        futures::executor::block_on(Order::run(&Generous, OrderInput { seed: 13 })).unwrap();
    assert_eq!(
        (output.count, output.total, output.lines, output.receipt),
        (2, 106, 2, 1096)
    );
    assert_eq!(output.labels, ["104c", "2c"]);
    assert_eq!(Order::model().units().len(), 6);
}

#[test]
fn neither_tokio_nor_rayon_is_among_the_dependencies() {
    let arguments = [
        "tree",
        "--offline",
        "--package",
        env!("CARGO_PKG_NAME"),
        "--prefix",
        "none",
    ];
    let output = std::process::Command::new(env!("CARGO"))
        .args(arguments)
        .output()
        .unwrap();
    let tree = String::from_utf8(output.stdout).unwrap();
    assert!(
        tree.contains("computon-core") && !tree.contains("rayon") && !tree.contains("tokio"),
        "{tree}"
    );
}

#[test]
fn steps_and_workflows_of_another_crate_are_undone() {
    computon! {
        use fn computon_strict_tests::book(seats: &mut Vec<u32>, seat: &u32) -> Result<(), u32>;
        use workflow computon_strict_tests::BookFront(seats: &mut Vec<u32>) -> Result<(booked: u32), u32>;
        workflow Book(seats: &mut Vec<u32>, last: u32) -> Result<(booked: u32), u32> =
            book(seat = 5) |> BookFront |> book(seat = last);
    }
    let seats = &mut Vec::new();
    assert_eq!(Book::run(BookInput { seats, last: 12 }).err(), Some(12));
    assert!(seats.is_empty());
    assert_eq!(Book::run(BookInput { seats, last: 13 }).unwrap().booked, 2);
    assert_eq!(*seats, [5, 11, 12, 13]);
}
