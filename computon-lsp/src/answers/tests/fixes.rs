//! Quick fixes.

use expect_test::expect;
use tower_lsp_server::ls_types::{CodeActionKind, CodeActionOrCommand, Range};

use super::{alone, edited, errors, new_lines, shop, table};
use crate::answers::problems;

/// Each fix at the cursor, with the lines that it changes. The first must leave no error.
fn fixes(items: &str) -> String {
    let (analysis, position) = shop(items);
    let range = Range::new(position, position);
    let only = [CodeActionKind::QUICKFIX];
    let actions = alone(&analysis, |it| problems::actions(it, range, Some(&only)));
    let describe = |action| {
        let CodeActionOrCommand::CodeAction(action) = action else {
            panic!("a bare command")
        };
        let text = edited(&analysis, action.edit.unwrap());
        if action.is_preferred == Some(true) {
            assert_eq!(errors(&text), [""; 0], "{text}");
        }
        format!("{}:\n{}", action.title, new_lines(&analysis, &text))
    };
    actions
        .unwrap_or_else(|| panic!("no fix for {items}"))
        .into_iter()
        .map(describe)
        .collect()
}

#[test]
fn a_misspelt_name() {
    let cases = ["workflow W = total |> $0chrage;"];
    expect![[r#"
        workflow W = total |> $0chrage;
            Change to `charge`:
            workflow W = total |> charge;
            Create the step `chrage`:
            fn chrage(total: Money) {
            todo!()
            }
    "#]]
    .assert_eq(&table(&cases, fixes));
}

#[test]
fn a_sequence_that_is_not_total() {
    expect![[r#"
        Change `>>` to `|>`:
        workflow W = reserve |> ship;
    "#]]
    .assert_eq(&fixes("workflow W = reserve $0>> ship;"));
}

#[test]
fn operators_that_need_parentheses() {
    expect![[r#"
        Add parentheses: `(… | …) |> …`:
        workflow W = (reserve | total) |> charge;
        Add parentheses: `… | (… |> …)`:
        workflow W = reserve | (total |> charge);
    "#]]
    .assert_eq(&fixes("workflow W = reserve | total $0|> charge;"));
}

#[test]
fn a_signature_that_lacks_a_port() {
    let cases = [
        "workflow W() = $0total |> approve;",
        "workflow W(order: Order) -> (parcel: Parcel) = $0ship;",
        "workflow W(order: Order) = $0total;",
        "workflow W(order: Order) -> Result<(hold: Hold), Error> = reserve |> $0total;",
    ];
    expect![[r#"
        workflow W() = $0total |> approve;
            Add the input `order`:
            workflow W(order: Order) = total |> approve;
        workflow W(order: Order) -> (parcel: Parcel) = $0ship;
            Add the input `hold`:
            workflow W(order: Order, hold: Hold) -> (parcel: Parcel) = ship;
        workflow W(order: Order) = $0total;
            Add the output `total`:
            workflow W(order: Order) -> (total: Money) = total;
        workflow W(order: Order) -> Result<(hold: Hold), Error> = reserve |> $0total;
            Add the output `total`:
            workflow W(order: Order) -> Result<(hold: Hold, total: Money), Error> = reserve |> total;
    "#]]
    .assert_eq(&table(&cases, fixes));
}

#[test]
fn a_missing_step_gets_the_ports_that_fit() {
    let cases = [
        "workflow W = total >> $0notify;",
        "workflow W(order: Order) -> (parcel: Parcel) = $0set_aside |> ship;",
        "workflow W(order: Order) -> (invoice: Invoice) = total |> $0bill;",
    ];
    expect![[r#"
        workflow W = total >> $0notify;
            Create the step `notify`:
            fn notify(total: Money) {
            todo!()
            }
        workflow W(order: Order) -> (parcel: Parcel) = $0set_aside |> ship;
            Create the step `set_aside`:
            fn set_aside(order: Order) -> (hold: Hold) {
            todo!()
            }
        workflow W(order: Order) -> (invoice: Invoice) = total |> $0bill;
            Create the step `bill`:
            fn bill(total: Money) -> (invoice: Invoice) {
            todo!()
            }
    "#]]
    .assert_eq(&table(&cases, fixes));
}

#[test]
fn a_workflows_name_offers_its_preview() {
    let (analysis, position) = shop("workflow $0W = total;");
    let actions = alone(&analysis, |it| {
        problems::actions(it, Range::new(position, position), None)
    })
    .unwrap();
    let [CodeActionOrCommand::CodeAction(action)] = &actions[..] else {
        panic!("{actions:?}")
    };
    assert_eq!(
        action.command.as_ref().unwrap().command,
        crate::answers::OPEN_PREVIEW
    );
}

#[test]
fn a_misspelt_port_is_also_respelt_in_the_body() {
    let items = "fn log(totl: &Money) { show(totl) } workflow W(order: Order) = total |> $0log;";
    expect![[r#"
        Change to `total`:
        fn log(total: &Money) { show(total) } workflow W(order: Order) = total |> log;
        Add the input `totl`:
        fn log(totl: &Money) { show(totl) } workflow W(order: Order, totl: Money) = total |> log;
    "#]]
    .assert_eq(&fixes(items));
}
