//! Definitions, references and quick fixes that need other files.

use expect_test::expect;
use serde_json::Value;

use crate::folder::{Folder, SHOP};

fn found(folder: &mut Folder, method: &str, path: &str, marked: &str) -> String {
    let params = folder.at(path, marked);
    let locations = folder.client.ask(&format!("textDocument/{method}"), params);
    folder.lines(&locations)
}

/// What the first quick fix at a place changes.
fn fixed(folder: &mut Folder, path: &str, marked: &str) -> String {
    let params = folder.at(path, marked);
    // Unlike a quick fix, this waits for the index.
    folder.client.ask("textDocument/references", params.clone());
    match folder.client.ask("textDocument/codeAction", params) {
        Value::Null => "nothing".to_owned(),
        actions => format!(
            "{}\n{}",
            actions[0]["title"],
            folder.changes(&actions[0]["edit"])
        ),
    }
}

#[test]
fn the_definition_of_an_extern_workflow_is_its_declaration() {
    let mut folder = Folder::new(&SHOP);
    for marked in ["= |Checkout", "crate::|Checkout"] {
        assert_eq!(
            found(&mut folder, "definition", "src/store.rs", marked),
            "src/shop.rs: pub workflow Checkout = total |> charge;\n"
        );
    }
}

#[test]
fn references_cross_files_and_follow_the_disk() {
    let mut folder = Folder::new(&SHOP);
    let all = found(
        &mut folder,
        "references",
        "src/shop.rs",
        "workflow |Checkout",
    );
    expect![[r#"
        src/shop.rs: pub workflow Checkout = total |> charge;
        src/lib.rs: pub use shop::Checkout;
        src/store.rs: extern workflow crate::Checkout(order: Order) -> (receipt: String);
        src/store.rs: workflow Day = Checkout |> file;
        tests/buy.rs: let paid = my_shop::Checkout::run(CheckoutInput { order });
    "#]]
    .assert_eq(&all);
    assert_eq!(
        found(&mut folder, "references", "tests/buy.rs", "|Checkout::run"),
        all
    );
    expect![[r#"
        src/shop.rs: fn charge(total: u32) -> (receipt: String);
        tests/buy.rs: assert_eq!(paid.receipt, shop::total(&order));
        tests/buy.rs: let CheckoutOutput { ref receipt } = paid;
    "#]]
    .assert_eq(&found(
        &mut folder,
        "references",
        "src/shop.rs",
        "(|receipt",
    ));

    folder.write("src/store.rs", "");
    folder.write("examples/new.rs", "\u{feff}use my_shop::Checkout;\r\n");
    folder.write("target/CACHEDIR.TAG", "");
    folder.write("target/built.rs", "use my_shop::Checkout;");
    let now = found(
        &mut folder,
        "references",
        "src/shop.rs",
        "workflow |Checkout",
    );
    assert!(now.contains("examples/new.rs"), "{now}");
    assert!(!now.contains("built") && !now.contains("store"), "{now}");
}

#[test]
fn an_unknown_name_that_is_public_elsewhere_is_imported() {
    let block = "computon::computon! {\n    workflow A = Checkout;\n    workflow B = total;\n    workflow C = Day;\n}\n";
    let more = [("src/new.rs", block), ("tests/new.rs", block)];
    let mut folder = Folder::new(&[&SHOP[..], &more].concat());
    let fixes = [
        fixed(&mut folder, "src/new.rs", "|Checkout"),
        fixed(&mut folder, "tests/new.rs", "|Checkout"),
        fixed(&mut folder, "src/new.rs", "|total"),
        fixed(&mut folder, "src/new.rs", "|Day"),
    ];
    expect![[r#"
        "Use `crate::shop::Checkout`"
        src/new.rs: use workflow crate::shop::Checkout(order: Order) -> (receipt: String);
        src/new.rs: 
        "Use `my_shop::shop::Checkout`"
        tests/new.rs: use workflow my_shop::shop::Checkout(order: Order) -> (receipt: String);
        tests/new.rs: 
        "Use `crate::shop::total`"
        src/new.rs: use fn crate::shop::total(order: &Order) -> (total: u32);
        src/new.rs: 
        "Create the step `Day`"
        src/new.rs: fn Day() {
        src/new.rs: todo!()
        src/new.rs: }
        src/new.rs: 
    "#]]
    .assert_eq(&fixes.concat());
}

#[test]
fn an_import_names_its_types_and_its_context_as_they_are_known_there() {
    let home = "use std::io::{self, Read};
use std::collections::HashMap as Map;
use super::*;
pub struct Room<T>(T);
computon::computon! {
    context Desk;
    pub fn hold(&self, guest: &Guest, all: Map<String, Box<dyn Read>>) -> io::Result<(room: Room<self::Key>)>;
    pub fn free(guest: Guest) -> Result<(), super::Error>;
}
";
    let user = "use crate::desk::Guest;
type Result<T> = std::io::Result<T>;
computon::computon! {
    workflow A = hold |> free;
}
";
    let mut folder = Folder::new(&[
        ("src/lib.rs", "pub mod desk;\nuse desk::{Desk, Guest};\n"),
        ("src/rooms.rs", home),
        ("src/user.rs", user),
        ("tests/user.rs", user),
    ]);
    let fixes = [
        fixed(&mut folder, "src/user.rs", "|hold"),
        fixed(&mut folder, "tests/user.rs", "|free"),
    ];
    expect![[r#"
        "Use `crate::rooms::hold`"
        src/user.rs: context crate::desk::Desk;
        src/user.rs: 
        src/user.rs: use fn crate::rooms::hold(&self, guest: &Guest, all: std::collections::HashMap<String, Box<dyn std::io::Read>>) -> std::io::Result<(room: crate::rooms::Room<crate::rooms::Key>)>;
        src/user.rs: 
        "Use `my_shop::rooms::free`"
        tests/user.rs: use fn my_shop::rooms::free(guest: my_shop::desk::Guest) -> std::result::Result<(), my_shop::Error>;
        tests/user.rs: 
    "#]].assert_eq(&fixes.concat());
}

#[test]
fn a_signature_that_has_drifted_is_updated() {
    let mut folder = Folder::new(&SHOP);
    assert_eq!(
        fixed(&mut folder, "src/store.rs", "crate::|Checkout"),
        "nothing"
    );
    let charge = "async fn charge(total: u32, card: &Card) -> io::Result<(receipt: String)>;";
    let shop = SHOP[1]
        .1
        .replace("fn charge(total: u32) -> (receipt: String);", charge);
    folder.write("src/shop.rs", &shop);
    expect![[r#"
        "Update the signature of `Checkout`"
        src/store.rs: extern async workflow crate::Checkout(order: Order, card: Card) -> io::Result<(receipt: String)>;
    "#]].assert_eq(&fixed(&mut folder, "src/store.rs", "crate::|Checkout"));
}
