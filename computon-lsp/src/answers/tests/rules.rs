//! `#[prove]` in hovers, completion, renames and the preview.

use expect_test::expect;
use serde_json::json;

use super::completion::offers;
use super::hover::plain;
use super::preview::ask;
use super::rename::renamed;
use super::table;

#[test]
fn a_hover_has_the_rules_and_the_worst_cases() {
    let cases = [
        "#[prove(total before charge, charge at_most 2, within 1m)] workflow $0W(order: Order) -> Result<(), Error> = \
         total |> #[retry(attempts = 3, backoff = 1s)] #[timeout(5s)] charge;",
        "workflow $0W(order: Order) = while order.is_open() { total |> approve };",
        "#[prove(total $0before approve)] workflow W = total |> approve;",
    ];
    expect![[r#"
        #[prove(total before charge, charge at_most 2, within 1m)] workflow $0W(order: Order) -> Result<(), Error> = total |> #[retry(attempts = 3, backoff = 1s)] #[timeout(5s)] charge;
            async workflow W(order: Order)
            in    order: Order
            error Error
            `W`: connected, deadlock-free, 2 of 3 rules proved.
            - `total before charge`: proved
            - `charge at_most 2`: broken
            - `within 1m`: proved, for runs that nothing cancels
            - Worst-case time: 18s
            - At most once: `total`
            - At most 3 times: `charge`
        workflow $0W(order: Order) = while order.is_open() { total |> approve };
            workflow W(order: Order)
            in    order: Order
            `W`: connected, deadlock-free.
            - Worst-case time: it never waits
            - Any number of times: `total`, `approve`
        #[prove(total $0before approve)] workflow W = total |> approve;
            before
            The step on the right never starts unless the one on the left has completed.
    "#]].assert_eq(&table(&cases, plain));
}

#[test]
fn completion_follows_a_rule() {
    let cases = [
        "$0",
        "total $0",
        "total before $0",
        "total before charge $0",
        "total leads_to charge $0",
        "total leads_to charge or sh$0",
        "total at_most $0",
        "within 5s, ch$0",
    ];
    let answer = |rule: &str| offers(&format!("#[prove({rule})] workflow W = total;"));
    expect![[r#"
        $0
            total, reserve, approve, charge, ship, release
        total $0
            before, leads_to, at_most
        total before $0
            total, reserve, approve, charge, ship, release
        total before charge $0
            nothing
        total leads_to charge $0
            or
        total leads_to charge or sh$0
            total, reserve, approve, charge, ship, release
        total at_most $0
            nothing
        within 5s, ch$0
            total, reserve, approve, charge, ship, release
    "#]]
    .assert_eq(&table(&cases, answer));
    let few = "#[prove(wi$0)] workflow W = a;";
    let (analysis, position) = super::block(few);
    let found = crate::answers::completion::complete(&analysis, position).unwrap();
    assert_eq!(Vec::from_iter(found.iter().map(|it| &it.label)), ["within"]);
}

#[test]
fn a_rename_reaches_the_names_in_rules_and_starts_from_them() {
    let cases = [
        "fn $0a() {} fn b() {} #[prove(a before b, b leads_to a or b)] workflow W = a |> b |> a;",
        "fn a() {} fn b() {} workflow V = b; #[prove(a before $0V, V at_most 1)] workflow W = a |> V;",
    ];
    expect![[r#"
        fn $0a() {} fn b() {} #[prove(a before b, b leads_to a or b)] workflow W = a |> b |> a;
            fn within() {} fn b() {} #[prove(within before b, b leads_to within or b)] workflow W = within |> b |> within;
        fn a() {} fn b() {} workflow V = b; #[prove(a before $0V, V at_most 1)] workflow W = a |> V;
            fn a() {} fn b() {} workflow within = b; #[prove(a before within, within at_most 1)] workflow W = a |> within;
    "#]].assert_eq(&table(&cases, |items| renamed(items, "within")));
}

#[test]
fn the_preview_replays_the_run_that_breaks_a_rule() {
    let cases = [
        (
            "approve before charge",
            "total |> if total > 9 { approve } |> charge",
        ),
        (
            "reserve leads_to ship",
            "reserve |> total |> #[retry(attempts = 2)] charge |> ship",
        ),
        ("reserve before charge", "total |> (reserve | charge)"),
        (
            "charge at_most 2",
            "for _ in 0..order.len() { total |> charge }",
        ),
        (
            "within 5s",
            "total |> #[retry(attempts = 2, when = f)] #[timeout(3s)] charge",
        ),
        ("total before charge", "total |> charge"),
    ];
    let mut told = String::new();
    for (rule, body) in cases {
        let items =
            format!("#[prove({rule})] workflow $0W(order: Order) -> Result<(), Error> = {body};");
        let [flow, full] = ["flow", "full"].map(|view| {
            let run = ask(&items, json!({ "view": view }))["picture"]["badRun"].take();
            let preview = ask(&items, json!({ "view": view, "run": run }));
            let game = &preview["picture"]["game"];
            let played = game["played"].as_array().into_iter().flatten();
            let labels: Vec<_> = played.map(|it| it["label"].as_str().unwrap()).collect();
            format!("{}: {labels:?} {}\n", preview["status"], game["state"])
        });
        assert_eq!(flow, full);
        told += &flow;
    }
    expect![[r#"
        "connected, deadlock-free, 0 of 1 rule proved": ["total", "else", "charge"] "finished"
        "connected, deadlock-free, 0 of 1 rule proved": ["reserve", "total", "charge fails", "charge fails"] "failed"
        "connected, deadlock-free, 0 of 1 rule proved": ["total", "charge"] "running"
        "connected, deadlock-free, 0 of 1 rule proved": ["next _", "total", "charge", "next _", "total", "charge", "next _", "total", "charge"] "running"
        "connected, deadlock-free, 0 of 1 rule proved": ["total", "charge fails", "retry, as f", "charge"] "finished"
        "connected, deadlock-free, 1 rule proved": [] null
    "#]].assert_eq(&told);
}
