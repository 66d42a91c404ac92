//! Completion and signature help.

use expect_test::expect;
use tower_lsp_server::ls_types::ParameterLabel;

use super::{shop, table};
use crate::answers::{completion, signature};

/// The first six labels, in the order in which an editor sorts them.
pub fn offers(items: &str) -> String {
    let (analysis, position) = shop(items);
    let Some(mut offers) = completion::complete(&analysis, position) else {
        return "nothing".into();
    };
    offers.sort_by_key(|offer| offer.sort_text.clone());
    let label = |offer: &tower_lsp_server::ls_types::CompletionItem| match &offer.label_details {
        Some(details) => format!(
            "{} ({})",
            offer.label,
            details.description.as_ref().unwrap()
        ),
        None => offer.label.clone(),
    };
    offers
        .iter()
        .take(6)
        .map(label)
        .collect::<Vec<_>>()
        .join(", ")
}

fn offers_in(expression: &str) -> String {
    offers(&format!(
        "workflow W(order: Order) -> Result<(), Error> = {expression}"
    ))
}

#[test]
fn steps_whose_inputs_are_there_come_first() {
    let cases = [
        "$0;",
        "total |> $0;",
        "total |> $0",
        "total |> ch$0;",
        "reserve |> $0 |> total;",
        "total |> (reserve | $0);",
        "(reserve | total) |> approve |> charge |> $0;",
        "total |> ($0",
    ];
    expect![[r#"
        $0;
            total, reserve, ship (needs hold), approve (needs total), charge (needs total), release (needs hold)
        total |> $0;
            approve, charge, reserve, total, ship (needs hold), release (needs hold)
        total |> $0
            approve, charge, reserve, total, ship (needs hold), release (needs hold)
        total |> ch$0;
            approve, charge, reserve, total, ship (needs hold), release (needs hold)
        reserve |> $0 |> total;
            ship, release, total, reserve, approve (needs total), charge (needs total)
        total |> (reserve | $0);
            approve, charge, total, reserve, ship (needs hold), release (needs hold)
        (reserve | total) |> approve |> charge |> $0;
            ship, release, approve, charge, total, reserve
        total |> ($0
            approve, charge, reserve, total, ship (needs hold), release (needs hold)
    "#]].assert_eq(&table(&cases, offers_in));
}

#[test]
fn steps_are_ranked_within_every_form() {
    let cases = [
        "total |> if total > 1 { $0 };",
        "total |> if total > 1 { reserve } else { $0 };",
        "total |> if total > 1 { reserve |> $0 } else if total < 0 { approve };",
        "total |> match &total { Money { cents: 0 } => reserve, _ => $0 };",
        "total |> match &total { Money(0) => { reserve } _ if true => $0 };",
        "total |> while total > 1 { $0 };",
        "reserve |> do { $0 } while (true);",
        "reserve |> loop { $0 |> break };",
        "for hold in order { $0 };",
        "try { reserve |> $0 } catch err { total };",
        "total |> try { reserve } catch err: Error { $0 };",
        "total |> try { reserve } finally { $0 };",
        "reserve |> race(sleep(1s), $0);",
        "reserve |> #[timeout(1s)] $0;",
        "#[undo($0)] reserve;",
        "net { total: start -> a, b; $0 };",
    ];
    expect![[r#"
        total |> if total > 1 { $0 };
            approve, charge, reserve, total, ship (needs hold), release (needs hold)
        total |> if total > 1 { reserve } else { $0 };
            approve, charge, total, reserve, ship (needs hold), release (needs hold)
        total |> if total > 1 { reserve |> $0 } else if total < 0 { approve };
            ship, release, charge, approve, total, reserve
        total |> match &total { Money { cents: 0 } => reserve, _ => $0 };
            approve, charge, total, reserve, ship (needs hold), release (needs hold)
        total |> match &total { Money(0) => { reserve } _ if true => $0 };
            approve, charge, total, reserve, ship (needs hold), release (needs hold)
        total |> while total > 1 { $0 };
            approve, charge, reserve, total, ship (needs hold), release (needs hold)
        reserve |> do { $0 } while (true);
            ship, release, total, reserve, approve (needs total), charge (needs total)
        reserve |> loop { $0 |> break };
            ship, release, total, reserve, approve (needs total), charge (needs total)
        for hold in order { $0 };
            ship, release, total, reserve, approve (needs total), charge (needs total)
        try { reserve |> $0 } catch err { total };
            ship, release, total, reserve, approve (needs total), charge (needs total)
        total |> try { reserve } catch err: Error { $0 };
            approve, charge, total, reserve, ship (needs hold), release (needs hold)
        total |> try { reserve } finally { $0 };
            approve, charge, total, reserve, ship (needs hold), release (needs hold)
        reserve |> race(sleep(1s), $0);
            ship, release, total, reserve, approve (needs total), charge (needs total)
        reserve |> #[timeout(1s)] $0;
            ship, release, total, reserve, approve (needs total), charge (needs total)
        #[undo($0)] reserve;
            total, reserve, ship (needs hold), approve (needs total), charge (needs total), release (needs hold)
        net { total: start -> a, b; $0 };
            approve, charge, reserve, total, ship (needs hold), release (needs hold)
    "#]].assert_eq(&table(&cases, offers_in));
}

#[test]
fn conditions_and_renamings_offer_the_values_that_exist() {
    let cases = [
        "total |> if $0 { reserve };",
        "total |> if $0",
        "total |> if false { reserve } else if t$0 { reserve };",
        "total |> while f(1, $0) { reserve };",
        "total |> do { reserve } while (h$0);",
        "total |> match $0 { _ => reserve };",
        "total |> match &order { _ if t$0 => reserve };",
        "total |> for item in o$0 { reserve };",
        "total |> return Err(t$0);",
        "total |> approve($0);",
    ];
    expect![[r#"
        total |> if $0 { reserve };
            total, order
        total |> if $0
            total, order
        total |> if false { reserve } else if t$0 { reserve };
            total, order
        total |> while f(1, $0) { reserve };
            total, order
        total |> do { reserve } while (h$0);
            hold, total, order
        total |> match $0 { _ => reserve };
            total, order
        total |> match &order { _ if t$0 => reserve };
            total, order
        total |> for item in o$0 { reserve };
            total, order
        total |> return Err(t$0);
            total, order
        total |> approve($0);
            total, order, total = 
    "#]]
    .assert_eq(&table(&cases, offers_in));
}

#[test]
fn words_are_offered_where_they_fit() {
    let cases = [
        "if true { total } $0;",
        "if true { total } else $0;",
        "if true { total } else { total } $0;",
        "try { reserve } $0;",
        "try { reserve } catch err { total } f$0;",
        "try { reserve } catch A | B(_) if true { total } $0;",
        "try { reserve } catch A { code } if code > 1 { total } $0;",
        "do { total } $0;",
        "tail(glue, total, glue, glue) $0;",
        "#[$0] reserve;",
        "#[retry(attempts = 2, $0)] reserve;",
        "#[undo(release, $0)] reserve;",
        "total; #[allow($0)] fn step();",
        "total |> throw Error { code: $0 };",
        "total; $0",
        "total; pub $0",
        "total; fn step($0);",
    ];
    expect![[r#"
        if true { total } $0;
            else
        if true { total } else $0;
            if
        if true { total } else { total } $0;
            nothing
        try { reserve } $0;
            catch, finally
        try { reserve } catch err { total } f$0;
            catch, finally
        try { reserve } catch A | B(_) if true { total } $0;
            catch, finally
        try { reserve } catch A { code } if code > 1 { total } $0;
            catch, finally
        do { total } $0;
            while (…)
        tail(glue, total, glue, glue) $0;
            while (…)
        #[$0] reserve;
            retry, timeout, undo, concurrent, sequential, blocking
        #[retry(attempts = 2, $0)] reserve;
            attempts, backoff, max_backoff, factor, jitter, when
        #[undo(release, $0)] reserve;
            if_started
        total; #[allow($0)] fn step();
            unused_output, unused_step, control_trap, unproved, lost_change, undo_gap
        total |> throw Error { code: $0 };
            total, order
        total; $0
            fn, async fn, workflow, signal, context, type
        total; pub $0
            fn, async fn, workflow, signal, context, type
        total; fn step($0);
            hold: Hold, order: Order, parcel: Parcel, receipt: Receipt, total: Money
    "#]]
    .assert_eq(&table(&cases, offers_in));
}

#[test]
fn what_is_rusts_is_left_alone() {
    for expression in [
        "total; // $0",
        "total; fn step(a: $0);",
        "total; fn step(a: Map<A, $0>);",
        "total; fn step() { $0 }",
        "total; #[derive($0)] workflow V = total;",
        "if name == \"$0\" { total };",
        "match order { $0 };",
        "match order { Order { $0 } => total };",
        "#[retry(when = $0)] reserve;",
        "net { total: start -> a, $0 };",
    ] {
        assert_eq!(offers_in(expression), "nothing", "{expression}");
    }
}

#[test]
fn a_step_hides_the_built_in_of_its_name_and_a_keyword_is_raw() {
    let (analysis, position) = shop("fn merge(); fn r#type(); workflow W = $0;");
    let offers = completion::complete(&analysis, position).unwrap();
    let count = |label| offers.iter().filter(|offer| offer.label == label).count();
    assert_eq!(["merge", "r#type", "race", "W"].map(count), [1, 1, 1, 0]);
}

#[test]
fn signature_help_marks_the_argument() {
    let help = |expression: &str| {
        let (analysis, position) = shop(&format!("workflow W = {expression}"));
        let Some(mut help) = signature::help(&analysis, position) else {
            return "nothing".into();
        };
        let mut signature = help.signatures.remove(0);
        let active = signature
            .parameters
            .unwrap()
            .remove(help.active_parameter.unwrap() as usize);
        let ParameterLabel::LabelOffsets([start, end]) = active.label else {
            panic!("no offsets")
        };
        signature.label.insert(end as usize, '»');
        signature.label.insert(start as usize, '«');
        signature.label
    };
    let cases = [
        "ship($0);",
        "ship(_, $0",
        "ship(a, b) -> ($0);",
        "head(total, (reserve | total), $0);",
        "race(ship(a, $0), total);",
        "sleep($0);",
        "#[timeout($0)] reserve;",
        "#[retry($0)] reserve;",
        "total |> ($0);",
    ];
    expect![[r#"
        ship($0);
            ship(«order: Order», hold: Hold) -> (parcel: Parcel)
        ship(_, $0
            ship(order: Order, «hold: Hold») -> (parcel: Parcel)
        ship(a, b) -> ($0);
            ship(order: Order, hold: Hold) -> («parcel: Parcel»)
        head(total, (reserve | total), $0);
            head(entry, body, «repeat», exit)
        race(ship(a, $0), total);
            ship(order: Order, «hold: Hold») -> (parcel: Parcel)
        sleep($0);
            sleep(«duration»)
        #[timeout($0)] reserve;
            timeout(«duration»)
        #[retry($0)] reserve;
            retry(«attempts = 3»)
        total |> ($0);
            nothing
    "#]]
    .assert_eq(&table(&cases, help));
}

#[test]
fn values_in_lets_assignments_and_arguments() {
    let cases = [
        "total |> let sum = $0;",
        "total |> let sum = P { a: total } |> $0;",
        "let n = 1 |> total |> n += $0;",
        "let n = 1 |> n = 2 |> $0;",
        "total |> charge($0);",
        "total |> charge(total + 1) |> if $0 { glue };",
        "'outer: $0;",
        "for await row in order { if $0 { glue } };",
        "if order.ex$0 { glue };",
        "let n = Order::$0;",
    ];
    expect![[r#"
        total |> let sum = $0;
            total, order
        total |> let sum = P { a: total } |> $0;
            approve, charge, reserve, total, ship (needs hold), release (needs hold)
        let n = 1 |> total |> n += $0;
            total, n, order
        let n = 1 |> n = 2 |> $0;
            total, reserve, ship (needs hold), approve (needs total), charge (needs total), release (needs hold)
        total |> charge($0);
            total, order, total = 
        total |> charge(total + 1) |> if $0 { glue };
            receipt, total, order
        'outer: $0;
            total, reserve, ship (needs hold), approve (needs total), charge (needs total), release (needs hold)
        for await row in order { if $0 { glue } };
            row, order
        if order.ex$0 { glue };
            nothing
        let n = Order::$0;
            nothing
    "#]].assert_eq(&table(&cases, offers_in));
}
