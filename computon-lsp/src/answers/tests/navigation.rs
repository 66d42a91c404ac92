//! Definitions, references and highlights.

use expect_test::expect;
use tower_lsp_server::ls_types::DocumentHighlightKind;

use super::{alone, marked, shop, table};
use crate::answers::navigation;

fn definitions(items: &str) -> String {
    let (analysis, position) = shop(items);
    let places = alone(&analysis, |it| navigation::definitions(it, position)).unwrap_or_default();
    marked(&analysis, places.iter().map(|place| (place.range, "")))
}

#[test]
fn an_operand_goes_to_its_item() {
    let cases = [
        "workflow W = $0total;",
        "workflow W = total>>$0charge;",
        "workflow V = total; workflow W = V$0;",
        "workflow W = #[undo(rel$0ease)] reserve;",
        "workflow W = net { tot$0al: a -> b; };",
        "workflow W = totl |> $0charge |> ;",
    ];
    expect![[r#"
        workflow W = $0total;
            fn «total»(order: &Order) -> Money { order.sum() }
        workflow W = total>>$0charge;
            async fn «charge»(total: Money) -> Result<(receipt: Receipt), Error>;
        workflow V = total; workflow W = V$0;
            workflow «V» = total; workflow W = V;
        workflow W = #[undo(rel$0ease)] reserve;
            fn «release»(hold: Hold);
        workflow W = net { tot$0al: a -> b; };
            fn «total»(order: &Order) -> Money { order.sum() }
        workflow W = totl |> $0charge |> ;
            async fn «charge»(total: Money) -> Result<(receipt: Receipt), Error>;
    "#]]
    .assert_eq(&table(&cases, definitions));
}

#[test]
fn a_port_goes_to_its_writers() {
    let cases = [
        "fn log(ho$0ld: &Hold); workflow W = reserve |> log;",
        "fn log(am$0ount: Money); workflow W = total >> log;",
        "fn log(ord$0er: &Order); workflow W(order: Order) = log;",
        "fn log(ho$0ld: &Hold); fn renew(hold: &mut Hold); workflow W = reserve |> renew |> log;",
        "fn other() -> (hold: Hold); workflow W = if a { reserve } else { other } |> if ho$0ld.ok { release };",
        "fn halve(total: Money) -> (total: Money); workflow W = total |> while to$0tal > 1 { halve };",
        "workflow W = total -> sum |> approve(s$0um);",
        "workflow W(found: Option<Hold>) = match found { Some(hold) if ho$0ld.ok => release, _ => {} };",
        "fn log(ho$0ld: &Hold); workflow W(holds: Vec<Hold>) = for hold in holds { log };",
        "workflow W(orders: Vec<Order>) -> (su$0ms: Vec<Money>) = for order in orders { total } -> sums;",
        "fn log(er$0r: Error); workflow W = try { reserve |> release } catch err { log };",
        "workflow V = reserve; fn log(ho$0ld: &Hold); workflow W = V |> log;",
        "workflow V(order: Order) -> Result<(hold: Hold), Error> = reserve; workflow W = V |> if ho$0ld.ok { glue };",
    ];
    expect![[r#"
        fn log(ho$0ld: &Hold); workflow W = reserve |> log;
            async fn reserve(order: &Order) -> Result<(«hold»: Hold), Error>;
        fn log(am$0ount: Money); workflow W = total >> log;
            fn «total»(order: &Order) -> Money { order.sum() }
        fn log(ord$0er: &Order); workflow W(order: Order) = log;
            fn log(order: &Order); workflow W(«order»: Order) = log;
        fn log(ho$0ld: &Hold); fn renew(hold: &mut Hold); workflow W = reserve |> renew |> log;
            fn log(hold: &Hold); fn renew(«hold»: &mut Hold); workflow W = reserve |> renew |> log;
        fn other() -> (hold: Hold); workflow W = if a { reserve } else { other } |> if ho$0ld.ok { release };
            fn other() -> («hold»: Hold); workflow W = if a { reserve } else { other } |> if hold.ok { release };
            async fn reserve(order: &Order) -> Result<(«hold»: Hold), Error>;
        fn halve(total: Money) -> (total: Money); workflow W = total |> while to$0tal > 1 { halve };
            fn halve(total: Money) -> («total»: Money); workflow W = total |> while total > 1 { halve };
            fn «total»(order: &Order) -> Money { order.sum() }
        workflow W = total -> sum |> approve(s$0um);
            workflow W = total -> «sum» |> approve(sum);
        workflow W(found: Option<Hold>) = match found { Some(hold) if ho$0ld.ok => release, _ => {} };
            workflow W(found: Option<Hold>) = match found { Some(«hold») if hold.ok => release, _ => {} };
        fn log(ho$0ld: &Hold); workflow W(holds: Vec<Hold>) = for hold in holds { log };
            fn log(hold: &Hold); workflow W(holds: Vec<Hold>) = for «hold» in holds { log };
        workflow W(orders: Vec<Order>) -> (su$0ms: Vec<Money>) = for order in orders { total } -> sums;
            workflow W(orders: Vec<Order>) -> (sums: Vec<Money>) = for order in orders { total } -> «sums»;
        fn log(er$0r: Error); workflow W = try { reserve |> release } catch err { log };
            fn log(err: Error); workflow W = try { reserve |> release } catch «err» { log };
        workflow V = reserve; fn log(ho$0ld: &Hold); workflow W = V |> log;
            async fn reserve(order: &Order) -> Result<(«hold»: Hold), Error>;
        workflow V(order: Order) -> Result<(hold: Hold), Error> = reserve; workflow W = V |> if ho$0ld.ok { glue };
            workflow V(order: Order) -> Result<(«hold»: Hold), Error> = reserve; workflow W = V |> if hold.ok { glue };
    "#]].assert_eq(&table(&cases, definitions));
}

#[test]
fn highlights_tell_writers_from_readers() {
    let highlights = |items: &str| {
        let (analysis, position) = shop(items);
        let found = navigation::highlights(&analysis, position).unwrap();
        let tag = |kind| {
            if kind == Some(DocumentHighlightKind::WRITE) {
                "write"
            } else {
                "read"
            }
        };
        marked(
            &analysis,
            found
                .iter()
                .map(|highlight| (highlight.range, tag(highlight.kind))),
        )
    };
    let cases = [
        "workflow W = $0approve |> approve; workflow V = approve;",
        "workflow W = reserve |> if $0hold.ok { ship } else { release };",
        "fn apart(hold: Hold); workflow V = apart; workflow W = reserve |> if $0hold.ok { glue };",
    ];
    expect![[r#"
        workflow W = $0approve |> approve; workflow V = approve;
            workflow W = read«approve» |> read«approve»; workflow V = read«approve»;
            fn write«approve»(total: &Money);
        workflow W = reserve |> if $0hold.ok { ship } else { release };
            workflow W = reserve |> if read«hold».ok { ship } else { release };
            async fn reserve(order: &Order) -> Result<(write«hold»: Hold), Error>;
            fn ship(order: Order, read«hold»: Hold) -> (parcel: Parcel);
            fn release(read«hold»: Hold);
        fn apart(hold: Hold); workflow V = apart; workflow W = reserve |> if $0hold.ok { glue };
            fn apart(hold: Hold); workflow V = apart; workflow W = reserve |> if read«hold».ok { glue };
            async fn reserve(order: &Order) -> Result<(write«hold»: Hold), Error>;
    "#]]
    .assert_eq(&table(&cases, highlights));
}

#[test]
fn references_leave_out_the_declaration_if_asked() {
    let (analysis, position) = shop("workflow W = $0approve |> approve;");
    let count = |with| {
        alone(&analysis, |it| navigation::references(it, position, with))
            .unwrap()
            .len()
    };
    assert_eq!([true, false].map(count), [3, 2]);
}
