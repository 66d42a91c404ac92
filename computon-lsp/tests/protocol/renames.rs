//! Renames across files. The tests of the editors also compile what they give.

use expect_test::expect;
use serde_json::{Value, json};

use crate::folder::{Folder, SHOP};

fn start(folder: &mut Folder, path: &str, marked: &str, new: &str) -> u64 {
    let mut params = folder.at(path, marked);
    params["newName"] = new.into();
    folder.client.request("textDocument/rename", params)
}

fn outcome(folder: &mut Folder, id: u64) -> String {
    match folder.client.response(id) {
        Ok(Value::Null) => "not ours".to_owned(),
        Ok(edit) => folder.changes(&edit),
        Err(error) => error["message"].as_str().unwrap().to_owned(),
    }
}

pub fn renamed(more: &[(&str, &str)], path: &str, marked: &str, new: &str) -> String {
    let mut folder = Folder::new(&[&SHOP, more].concat());
    let id = start(&mut folder, path, marked, new);
    outcome(&mut folder, id)
}

#[test]
fn a_workflow_is_renamed_alike_from_each_place_that_names_it() {
    let changes = renamed(&[], "src/shop.rs", "workflow |Checkout", "Buy");
    expect![[r#"
        src/lib.rs: pub use shop::Buy;
        src/shop.rs: pub workflow Buy = total |> charge;
        src/store.rs: extern workflow crate::Buy(order: Order) -> (receipt: String);
        src/store.rs: workflow Day = Buy |> file;
        tests/buy.rs: use my_shop::shop::{self, BuyInput, BuyOutput};
        tests/buy.rs: let paid = my_shop::Buy::run(BuyInput { order });
        tests/buy.rs: let BuyOutput { ref receipt } = paid;
    "#]]
    .assert_eq(&changes);
    for (path, marked, new) in [
        ("src/store.rs", "= |Checkout", "Buy"),
        ("tests/buy.rs", "|Checkout::run", "Buy"),
        ("tests/buy.rs", "(|CheckoutInput", "BuyInput"),
    ] {
        assert_eq!(renamed(&[], path, marked, new), changes, "{marked}");
    }
}

#[test]
fn a_step_takes_its_callers_along() {
    let changes = renamed(&[], "src/shop.rs", "fn |total", "sum");
    expect![[r#"
        src/shop.rs: pub fn sum(order: &Order) -> u32 { order.sum() }
        src/shop.rs: fn charge(sum: u32) -> (receipt: String);
        src/shop.rs: pub workflow Checkout = sum |> charge;
        src/shop.rs: fn twice(order: &Order) -> u32 { let total = sum(order); total * 2 }
        src/store.rs: fn total(order: &Order) -> u32 = sum;
        tests/buy.rs: assert_eq!(paid.receipt, shop::sum(&order));
    "#]]
    .assert_eq(&changes);
    assert_eq!(renamed(&[], "tests/buy.rs", "shop::|total", "sum"), changes);
}

#[test]
fn a_port_takes_its_fields_and_the_blocks_that_use_its_workflow_along() {
    let changes = renamed(&[], "src/shop.rs", "(|receipt", "bill");
    expect![[r#"
        src/shop.rs: fn charge(total: u32) -> (bill: String);
        src/store.rs: extern workflow crate::Checkout(order: Order) -> (bill: String);
        src/store.rs: fn file(bill: String) { save(bill) }
        tests/buy.rs: assert_eq!(paid.bill, shop::total(&order));
        tests/buy.rs: let CheckoutOutput { bill: ref receipt } = paid;
    "#]]
    .assert_eq(&changes);
    for (path, marked) in [
        ("tests/buy.rs", "paid.|receipt"),
        ("src/store.rs", "save(|receipt"),
    ] {
        assert_eq!(renamed(&[], path, marked, "bill"), changes, "{marked}");
    }
    expect![[r#"
        src/shop.rs: pub fn total(cart: &Order) -> u32 { cart.sum() }
        src/store.rs: extern workflow crate::Checkout(cart: Order) -> (receipt: String);
        tests/buy.rs: let paid = my_shop::Checkout::run(CheckoutInput { cart: order });
    "#]]
    .assert_eq(&renamed(&[], "src/shop.rs", "(|order", "cart"));
}

#[test]
fn what_is_not_ours_is_left_and_what_is_not_safe_is_refused() {
    let hooks = [(
        "tests/hooks.rs",
        "fn f() { Checkout::run_with(i, &fail(\"charge\")) }",
    )];
    let outcomes = [
        renamed(&[], "src/other.rs", "struct |Checkout", "Till"),
        renamed(&[], "src/other.rs", "it.|receipt", "bill"),
        renamed(&[], "src/shop.rs", "\nfn |charge", "bill"),
        renamed(&[], "tests/buy.rs", "(|CheckoutInput", "Cart"),
        renamed(&[], "src/shop.rs", "fn |total", "twice"),
        renamed(&[], "src/shop.rs", "fn |total", "save"),
        renamed(&[], "src/shop.rs", "workflow |Checkout", "Order"),
        renamed(&hooks, "src/shop.rs", "fn |charge", "bill"),
    ];
    expect![[r#"
        not ours
        not ours
        not ours
        cannot rename `CheckoutInput` to `Cart`: its block generates the name, which must end in `Input`
        cannot rename `total` to `twice`: its module already has a `twice`
        cannot rename `total` to `save`: `save` already means something else, in store.rs:5
        cannot rename `Checkout` to `Order`: `Order` already means something else, in shop.rs:2
        cannot rename `charge` to `bill`: the string "charge" in hooks.rs:1 may name it, so change that first"#]].assert_eq(&outcomes.join("\n"));
}

const UNTYPED: (&str, &str) = (
    "tests/last.rs",
    "fn last(all: &[my_shop::shop::CheckoutOutput]) {\n    all[0].receipt;\n    other().receipt;\n}\n",
);

#[test]
fn a_field_of_an_unknown_type_is_asked_of_rust_analyzer() {
    expect!["cannot rename `receipt` to `bill`: the `receipt` in last.rs:2 may mean it, and rust-analyzer does not say"].assert_eq(&renamed(&[UNTYPED], "src/shop.rs", "(|receipt", "bill"));

    let files = [&SHOP[..], &[UNTYPED]].concat();
    let mut folder = Folder::with_options(&files, json!({ "asksRust": true }));
    let id = start(&mut folder, "src/shop.rs", "(|receipt", "bill");
    let request = folder.client.next("computon/definitions");
    let define = |word: &Value| {
        if *word == folder.location("tests/last.rs", "].|receipt") {
            json!([folder.location("src/shop.rs", "(|receipt")])
        } else {
            json!([folder.location("src/other.rs", "{ |receipt")])
        }
    };
    let words = request["params"]["words"].as_array().unwrap();
    let answers = words.iter().map(define).collect();
    folder.client.reply(&request, answers);
    let changes = outcome(&mut folder, id);
    assert!(
        changes.contains("all[0].bill") && !changes.contains("other()"),
        "{changes}"
    );
}

#[test]
fn a_rename_of_rust_analyzers_is_reviewed() {
    let reviewed = |places: &[&str]| {
        let mut folder = Folder::new(&SHOP);
        let edit = |marked: &&str| json!({ "range": folder.location("src/shop.rs", marked)["range"], "newText": "new" });
        let edits: Value = places.iter().map(edit).collect();
        let mut params = folder.at("src/shop.rs", places[0]);
        params["edit"] = json!({ "changes": { folder.uri("src/shop.rs"): edits } });
        let id = folder.client.request("computon/reviewRename", params);
        outcome(&mut folder, id)
    };
    let outcomes = [
        reviewed(&["\nfn |charge", "    fn |charge"]),
        reviewed(&["charge(|total"]),
        reviewed(&["&|Order"]),
    ];
    expect![[r#"
        src/shop.rs: fn charge(total: u32) -> (receipt: String) = new;
        src/shop.rs: fn new(total: u32) -> String { format!("{total}") }

        cannot rename this: it is tied to `total` in shop.rs:3, so rename it there
        not ours"#]]
    .assert_eq(&outcomes.join("\n"));
}

#[test]
fn a_use_follows_its_step_or_workflow() {
    let user = "computon::computon! {
    use fn crate::shop::total(order: &Order) -> u32;
    use fn crate::shop::total as sum_of(order: &Order) -> (total: u32);
    use workflow crate::shop::Checkout(order: Order) -> (receipt: String) as Pay;
    workflow A = total |> if total > 1 { glue };
    workflow B(order: Order) -> (total: u32) = sum_of;
    workflow C = Pay;
}
";
    let more = [("src/user.rs", user)];
    let changed = |path, marked, new| {
        let changes = renamed(&more, path, marked, new);
        let lines = changes
            .lines()
            .filter(|it| it.starts_with("src/user") || it.starts_with("cannot"));
        lines.map(|line| format!("{line}\n")).collect::<String>()
    };
    let step = changed("src/shop.rs", "fn |total", "amount");
    expect![[r#"
        src/user.rs: use fn crate::shop::amount(order: &Order) -> u32;
        src/user.rs: use fn crate::shop::amount as sum_of(order: &Order) -> (amount: u32);
        src/user.rs: workflow A = amount |> if amount > 1 { glue };
        src/user.rs: workflow B(order: Order) -> (amount: u32) = sum_of;
    "#]]
    .assert_eq(&step);
    assert_eq!(changed("src/user.rs", "A = |total", "amount"), step);
    assert_eq!(changed("src/user.rs", "|total as", "amount"), step);
    let port = changed("src/shop.rs", "(|order", "cart");
    expect![[r#"
        src/user.rs: use fn crate::shop::total(cart: &Order) -> u32;
        src/user.rs: use fn crate::shop::total as sum_of(cart: &Order) -> (total: u32);
        src/user.rs: use workflow crate::shop::Checkout(cart: Order) -> (receipt: String) as Pay;
        src/user.rs: workflow B(cart: Order) -> (total: u32) = sum_of;
    "#]]
    .assert_eq(&port);
    assert_eq!(changed("src/user.rs", "B(|order", "cart"), port);
    expect![[r#"
        src/user.rs: use workflow crate::shop::Buy(order: Order) -> (receipt: String) as Pay;
    "#]]
    .assert_eq(&changed("src/shop.rs", "workflow |Checkout", "Buy"));
}

#[test]
fn a_rename_that_changes_a_durable_shape_is_made_with_a_warning() {
    let block = "computon::computon! {
    fn pack(item: Item) {}
    fn other(count: u8) {}
    workflow Inner = pack;
    #[durable]
    workflow Ship = Inner;
    workflow Plain = other;
}
";
    let mut folder = Folder::new(&[("src/lib.rs", block)]);
    // Messages come in order, so a warning about the first would be the one that is read below.
    for (marked, new) in [("fn |other", "another"), ("(|item", "parcel")] {
        let id = start(&mut folder, "src/lib.rs", marked, new);
        if new == "parcel" {
            let message = folder.client.next("window/showMessage");
            let message = message["params"]["message"].as_str().unwrap().to_owned();
            assert!(
                message.contains("the shape of the durable `Ship`."),
                "{message}"
            );
        }
        assert!(outcome(&mut folder, id).contains(new));
    }
}
