//! The preview and its token game.

use expect_test::expect;
use serde_json::{Value, json};

use super::{shop, spelling, table};
use crate::answers::preview;

const DEADLOCK: &str =
    "fn a(); fn b(); fn c(); fn d(); workflow $0W = ((a + b) >> join) ? ((c + d) >> join);";

pub fn ask(items: &str, mut params: Value) -> Value {
    let (analysis, position) = shop(items);
    (params["textDocument"], params["position"]) =
        (json!({ "uri": analysis.uri }), json!(position));
    json!(preview::preview(
        &analysis,
        &serde_json::from_value(params).unwrap()
    ))
}

/// For each part of the picture with this class, its title and the source that a click on it goes
/// to.
fn clicks(items: &str, class: &str) -> String {
    let (analysis, _) = shop(items);
    let picture = &ask(items, json!({}))["picture"];
    let svg = roxmltree::Document::parse(picture["svg"].as_str().unwrap()).unwrap();
    let click = |part: roxmltree::Node| {
        let (kind, id) = ["unit", "port", "group"].into_iter().find_map(|kind| {
            Some((
                kind,
                part.attribute(&*format!("data-{kind}"))?
                    .parse::<usize>()
                    .unwrap(),
            ))
        })?;
        let range = serde_json::from_value(picture[format!("{kind}s")][id].clone()).unwrap();
        let title = part.first_element_child()?.text()?.lines().next()?;
        Some(format!("{title} → {}\n", spelling(&analysis, range)))
    };
    let parts = svg
        .descendants()
        .filter(|node| node.attribute("class").is_some_and(|it| it.contains(class)));
    parts.filter_map(click).collect()
}

/// Makes the moves with these labels, and tells what could be done before each and how it ends.
fn play(items: &str, labels: &[&str]) -> String {
    play_in("full", items, labels)
}

fn play_in(view: &str, items: &str, labels: &[&str]) -> String {
    let (mut run, mut story) = (Vec::new(), String::new());
    for label in labels.iter().map(Some).chain([None]) {
        let game = ask(items, json!({ "run": run, "view": view }))["picture"]["game"].take();
        let moves = game["enabled"].as_array().unwrap();
        let offered: Vec<_> = moves
            .iter()
            .map(|it| it["label"].as_str().unwrap())
            .collect();
        story += &format!("{}: {offered:?}\n", game["state"].as_str().unwrap());
        run.extend(label.map(|label| {
            moves.iter().find(|it| it["label"] == *label).expect(&story)["id"].clone()
        }));
    }
    story
}

#[test]
fn the_workflow_under_the_cursor_is_drawn_or_else_the_last_one() {
    let drawn =
        |items, last: Option<&str>| ask(items, json!({ "workflow": last }))["workflow"].take();
    assert_eq!(
        drawn("workflow A = total; workflow B = $0total;", Some("A")),
        "B"
    );
    assert_eq!(
        drawn(
            "workflow A = total; workflow B = total; fn $0f();",
            Some("A")
        ),
        "A"
    );
    assert_eq!(
        drawn("workflow A = total; workflow B = total; fn $0f();", None),
        "B"
    );
    assert_eq!(drawn("fn $0f();", None), Value::Null);
}

#[test]
fn views_themes_and_plumbing_each_give_another_picture() {
    let items = "workflow $0W = total |> if total > 1 { approve } |> charge;";
    let views =
        ["full", "interface", "cfg", "dfg", "standard-dfg"].map(|view| json!({ "view": view }));
    let all = views
        .into_iter()
        .chain([json!({ "theme": "dark" }), json!({ "plumbing": true })]);
    let svg = |params| {
        ask(items, params)["picture"]["svg"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    assert_eq!(
        all.map(svg).collect::<std::collections::HashSet<_>>().len(),
        7
    );
    assert_eq!(
        ask(items, json!({ "view": "side" }))["status"],
        "there is no such view"
    );
}

#[test]
fn each_part_of_the_picture_leads_to_its_source() {
    let items = "workflow $0W = (reserve | total -> sum) |> if sum > 1 { approve(sum) } |> ship;";
    expect![[r#"
        c-unit
            fork → reserve | total -> sum
            reserve → reserve
            total → total -> sum
            join → reserve | total -> sum
            decision → if
            approve → approve(sum)
            ship → ship
        c-data
            order: Order → order
            sum: Money → total
            hold: Hold → hold
            parcel: Parcel → parcel
        c-frame
            W → (reserve | total -> sum) |> if sum > 1 { approve(sum) } |> ship
            | → reserve | total -> sum
            if → if sum > 1 { approve(sum) }
    "#]]
    .assert_eq(&table(&["c-unit", "c-data", "c-frame"], |class| {
        clicks(items, class)
    }));
}

#[test]
fn a_broken_workflow_has_problems_and_no_picture() {
    for items in [
        "workflow $0W = total |> missing;",
        "workflow $0W = (total |> approve;",
    ] {
        let preview = ask(items, json!({}));
        assert_eq!(
            (&preview["status"], &preview["picture"]),
            (&json!("has errors"), &Value::Null),
            "{items}"
        );
        assert_eq!(preview["problems"].as_array().unwrap().len(), 1, "{items}");
    }
}

#[test]
fn a_deadlock_is_marked_and_its_run_gets_stuck() {
    expect![[r#"
        join → join
        join → join
        control → a
        control → d
    "#]]
    .assert_eq(&clicks(DEADLOCK, "c-marked"));
    let run = ask(DEADLOCK, json!({}))["picture"]["badRun"].take();
    let picture = ask(DEADLOCK, json!({ "run": run }))["picture"].take();
    assert_eq!(picture["game"]["state"], "stuck");
    assert_eq!(
        picture["svg"]
            .as_str()
            .unwrap()
            .matches(r#"class="c-token""#)
            .count(),
        2
    );
    expect![[r#"
        running: ["a", "b", "c", "d"]
        running: ["b", "d"]
        running: ["join"]
        finished: []
    "#]]
    .assert_eq(&play(DEADLOCK, &["a", "b", "join"]));
}

#[test]
fn the_player_picks_the_choices() {
    let cases = [
        "total |> if total > 1 { approve } else if total < 0 { charge }",
        "total |> match &total { Money(0) => {}, _ => approve }",
        "total |> while total > 1 { approve }",
        "total |> for hold in holds { release }",
        "total |> (approve ? approve)",
        "total |> race(sleep(1s), reserve |> release)",
        "total |> try { charge } catch _err { glue }",
        "total |> #[timeout(1s)] #[retry(attempts = 2)] charge",
    ];
    let choices = |expression: &str| {
        play(
            &format!(
                "workflow $0W(order: Order, holds: Vec<Hold>) -> Result<(), Error> = {expression};"
            ),
            &["total"],
        )
    };
    expect![[r#"
        total |> if total > 1 { approve } else if total < 0 { charge }
            running: ["total"]
            running: ["if total > 1", "if total < 0", "else"]
        total |> match &total { Money(0) => {}, _ => approve }
            running: ["total"]
            running: ["match Money(0)", "match _"]
        total |> while total > 1 { approve }
            running: ["total"]
            running: ["while total > 1", "leave the loop"]
        total |> for hold in holds { release }
            running: ["total"]
            running: ["next hold", "no more hold"]
        total |> (approve ? approve)
            running: ["total"]
            running: ["approve", "approve (2)"]
        total |> race(sleep(1s), reserve |> release)
            running: ["total"]
            running: ["sleep 1s", "reserve", "reserve fails"]
        total |> try { charge } catch _err { glue }
            running: ["total"]
            running: ["charge", "charge fails"]
        total |> #[timeout(1s)] #[retry(attempts = 2)] charge
            running: ["total"]
            running: ["charge"]
    "#]]
    .assert_eq(&table(&cases, choices));
}

/// Every way through each form ends well, and no two moves on offer read alike.
#[test]
fn random_games_of_every_form_finish() {
    let mut random = fastrand::Rng::with_seed(5);
    for expression in [
        "(reserve | total) |> if total > 1 { approve } else if total > 2 { charge } |> ship",
        "total |> match &total { Money(0) => {}, Money(1) if a => approve, _ => return }",
        "total |> while total > 1 { if a { continue } |> approve } |> do { approve } while (a)",
        "loop { total |> if total > 1 { break } }",
        "for hold in order { release }",
        "try { #[undo(release)] #[retry(attempts = 2)] reserve |> total |> charge } catch _err { return Err(E) } finally { glue }",
        "race(sleep(1s), reserve |> release)",
        "head(glue, fork >> join, glue, glue)",
    ] {
        let items = format!("workflow $0W(order: Order) -> Result<(), Error> = {expression};");
        for plumbing in [false, false, false, true] {
            let mut run = Vec::new();
            loop {
                let mut preview = ask(
                    &items,
                    json!({ "run": run, "plumbing": plumbing, "view": "interface" }),
                );
                let game = preview["picture"]["game"].take();
                if game["state"] == "finished" || game["state"] == "failed" {
                    break;
                }
                assert!(
                    game["state"] == "running" && run.len() < 300,
                    "{expression}: {game} {preview}"
                );
                let moves = game["enabled"].as_array().unwrap();
                let labels: std::collections::HashSet<_> =
                    moves.iter().map(|it| &it["label"]).collect();
                assert_eq!(labels.len(), moves.len(), "{expression}: {game}");
                run.push(moves[random.usize(..moves.len())]["id"].clone());
            }
        }
    }
}

#[test]
fn a_run_stops_at_a_move_that_is_not_possible() {
    let game = ask(
        "workflow $0W = total >> charge;",
        json!({ "run": [0, 0, 1, 99] }),
    )["picture"]["game"]
        .take();
    assert_eq!(
        game["played"],
        json!([{ "id": 0, "label": "total", "isFailure": false, "units": [0], "site": 1 }])
    );
    assert_eq!(
        ask(DEADLOCK, json!({ "run": [u64::MAX] }))["picture"]["game"]["played"],
        json!([])
    );
}

const SAGA: &str = "
    #[undo(unbook)] fn book() -> Result<(), Error>; fn unbook();
    #[undo(refund)] fn pay() -> Result<(), Error>; fn refund();
    fn send() -> Result<(), Error>;
    workflow Pay = pay |> send;
    workflow $0W = book |> Pay;";

#[test]
fn a_failure_offers_only_the_undo_steps_that_are_owed_and_each_once() {
    for view in ["flow", "full"] {
        expect![[r#"
            running: ["book", "book fails"]
            running: ["pay", "pay fails"]
            running: ["undo: unbook"]
            failed: []
        "#]]
        .assert_eq(&play_in(view, SAGA, &["book", "pay fails", "undo: unbook"]));
    }
}

#[test]
fn the_flow_view_opens_sub_workflows_and_leads_to_their_source() {
    let (analysis, _) = shop(SAGA);
    let steps = |open: &[&str]| {
        let picture = ask(SAGA, json!({ "view": "flow", "open": open }))["picture"].take();
        let svg = roxmltree::Document::parse(picture["svg"].as_str().unwrap()).unwrap();
        let parts = svg.descendants().filter_map(|it| it.attribute("data-part"));
        let source = |part: &str| {
            let range = picture["parts"][part.parse::<usize>().unwrap()].clone();
            spelling(&analysis, serde_json::from_value(range).unwrap()).to_string()
        };
        parts.map(source).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(steps(&[]), "W book unbook Pay");
    assert_eq!(steps(&["Pay"]), "Pay W book unbook pay refund send");
}

#[test]
fn the_flow_view_of_a_deadlock_is_its_computon_with_the_bad_run() {
    let picture = ask(DEADLOCK, json!({ "view": "flow" }))["picture"].take();
    assert_eq!(
        picture["remark"],
        "This is its computon, since it has errors."
    );
    let run = &picture["badRun"];
    let replayed = ask(DEADLOCK, json!({ "view": "flow", "run": run }));
    assert_eq!(replayed["picture"]["game"]["state"], "stuck");
}
