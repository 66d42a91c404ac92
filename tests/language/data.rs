//! Ports, colours, and which value a name stands for.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use computon::computon;

use crate::counts;

mod shop {
    #[derive(Clone, Debug, PartialEq)]
    pub struct Order(pub u32);
}
use shop::Order;

fn halve(n: u32) -> (u32, u32) {
    (n / 2, n % 2)
}

computon! {
    type Count = u32;
    type Parsed<T> = Result<T, std::num::ParseIntError>;

    fn parse(text: &str) -> Parsed<(n: Count)> { text.parse() }
    fn split(n: u32) -> (half: u32, rest: u32) = halve;
    fn mul(left: u32, right: u32) -> u32 { left * right }
    fn place(n: u32) -> shop::Order { Order(n) }
    fn ship(order: Order) -> (parcel: Vec<Vec<u8>>) { vec![vec![order.0 as u8]] }
    fn describe(path: &Path, bytes: &[u8], name: &'static str) -> String { format!("{} {bytes:?} {name}", path.display()) }
    fn lookup(table: &HashMap<&'static str, Vec<u8>>, key: Option<&str>) -> (found: usize) { table[key.unwrap_or("a")].len() }
    fn bump(n: &mut u32) { *n += 1; }
    fn format(n: u32) -> std::fmt::Result { if n > 0 { Ok(()) } else { Err(std::fmt::Error) } }
    fn read(path: &Path) -> std::io::Result<Vec<u8>> { std::fs::read(path) }

    workflow Renamed = parse|>split(_) -> (_, odd)|>mul(half, half) -> square;
    workflow ByColour = place>>ship;
    workflow Borrows = describe;
    workflow Lent(table: &HashMap<&'static str, Vec<u8>>, key: Option<&str>) -> (found: usize) = lookup;
    workflow HandedOn(n: u32, text: String) -> (text: String, n: u32) = bump;
    workflow Twice = bump >> bump;
    workflow Private = split -> (left, right) >> mul;
    workflow Caller = Private |> mul(mul, left) -> product;
    workflow Formatted = format;
    workflow Inside = lookup;
    workflow Read(path: PathBuf) -> Result<(read: Vec<u8>), Box<dyn std::error::Error>> = read;
}

#[test]
fn ports_are_renamed_by_position() {
    let RenamedOutput { odd, square } = Renamed::run(RenamedInput {
        text: "7".to_owned(),
    })
    .unwrap();
    assert_eq!((odd, square), (1, 9));
    assert!(
        Renamed::run(RenamedInput {
            text: "seven".to_owned()
        })
        .is_err()
    );
}

#[test]
fn a_path_matches_its_suffix_and_pairs_by_colour() {
    assert_eq!(ByColour::run(ByColourInput { n: 3 }).parcel, [[3]]);
    assert_eq!(
        ByColour::model().colours(),
        ["control", "u32", "shop::Order", "Vec<Vec<u8>>"]
    );
}

#[test]
fn inferred_inputs_are_owned_and_a_signature_may_borrow() {
    let input = BorrowsInput {
        path: PathBuf::from("a"),
        bytes: vec![1],
        name: "b",
    };
    assert_eq!(Borrows::run(input).describe, "a [1] b");
    let (table, key) = (HashMap::from([("b", vec![1, 2])]), "b".to_owned());
    assert_eq!(
        Lent::run(LentInput {
            table: &table,
            key: Some(&key)
        })
        .found,
        2
    );
    assert_eq!(
        Inside::run(InsideInput {
            table,
            key: Some(&key)
        })
        .found,
        2
    );
    assert_eq!(Lent::model().colours()[1], "HashMap<&'static str, Vec<u8>>");
}

#[test]
fn an_input_can_be_handed_on_or_changed() {
    let HandedOnOutput { text, n } = HandedOn::run(HandedOnInput {
        n: 1,
        text: "same".to_owned(),
    });
    assert_eq!((text.as_str(), n), ("same", 2));
    assert_eq!(counts(&HandedOn::model())[0], 2);
    assert_eq!(Twice::run(TwiceInput { n: 1 }).n, 3);
}

#[test]
fn a_sub_workflows_private_names_are_not_its_callers() {
    assert_eq!(Caller::run(CallerInput { n: 7, left: 10 }).product, 30);
}

#[test]
fn a_result_need_not_name_its_error() {
    assert_eq!(
        Formatted::run(FormattedInput { n: 0 }).err(),
        Some(std::fmt::Error)
    );
    let error = Read::run(ReadInput {
        path: "no such file".into(),
    })
    .err()
    .unwrap();
    assert!(error.is::<std::io::Error>());
}

#[test]
fn a_value_that_is_not_send_needs_no_threads() {
    use std::rc::Rc;
    computon! {
        fn share(n: u8) -> (shared: Rc<u8>) { Rc::new(n) }
        fn left(shared: &Rc<u8>) -> u8 { **shared }
        fn right(shared: Rc<u8>) -> u8 { *shared + 1 }
        fn idle() {}
        workflow Plain = share |> left |> right;
        workflow InTurn = share >> #[sequential] (left | right);
        workflow Between(shared: Rc<u8>) -> (left: u8) = (idle | idle) |> left |> (idle | idle);
    }
    assert_eq!(Plain::run(PlainInput { n: 1 }).right, 2);
    assert_eq!(InTurn::run(InTurnInput { n: 1 }).left, 1);
    assert_eq!(Between::run(BetweenInput { shared: Rc::new(4) }).left, 4);
}
