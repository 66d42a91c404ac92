//! Pictures and exports of real source.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use roxmltree::{Document, Node};

use crate::Folder;

const FORMS: &str = include_str!("workflows/forms.rs");

fn graph(source: &str, args: &str) -> String {
    let ran = Folder::with(&[("a.rs", source)])
        .run(&format!("graph a.rs {args}"))
        .exits(0);
    assert_eq!(ran.err, "");
    ran.out
}

/// `from > to` or `from >label> to` for each way between units in a view, with ports passed over.
fn ways(workflow: &str, view: &str) -> BTreeSet<String> {
    let dot = graph(
        FORMS,
        &format!("--workflow {workflow} --view {view} --format dot"),
    );
    let (mut units, mut edges) = (HashMap::new(), Vec::new());
    for line in dot
        .lines()
        .map(str::trim)
        .filter(|line| line.starts_with('n') && !line.starts_with("node"))
    {
        let value = |key| {
            line.split_once(key)
                .and_then(|(_, rest)| rest.split(['"', '\\']).next())
        };
        let text = value("tooltip=\"")
            .or(value("label=\""))
            .unwrap_or_default();
        match line.split([' ', '[']).collect::<Vec<_>>()[..] {
            [from, "->", to, ..] => edges.push((
                from,
                to,
                if line.contains("dotted") {
                    "error"
                } else {
                    text
                },
            )),
            _ if line.contains("class=port") => {}
            [node, ..] => {
                units.insert(node, if line.contains("diamond") { "<>" } else { text });
            }
            [] => {}
        }
    }
    let mut pending: Vec<_> = edges
        .iter()
        .copied()
        .filter(|(from, ..)| units.contains_key(from))
        .collect();
    let mut ways = BTreeSet::new();
    while let Some((from, to, label)) = pending.pop() {
        match units.get(to) {
            Some(to) if label.is_empty() => drop(ways.insert(format!("{} > {to}", units[from]))),
            Some(to) => drop(ways.insert(format!("{} >{label}> {to}", units[from]))),
            None => pending.extend(
                edges
                    .iter()
                    .filter(|edge| edge.0 == to)
                    .map(|edge| (from, edge.1, label)),
            ),
        }
    }
    ways
}

#[track_caller]
fn assert_ways(workflow: &str, view: &str, expected: &str) {
    assert_eq!(
        ways(workflow, view),
        expected
            .split(',')
            .map(|way| way.trim().to_owned())
            .collect()
    );
}

#[test]
fn a_failure_leads_only_to_the_undo_steps_that_can_be_owed() {
    let expected = "fork > fly, fork > stay, fly > join, stay > join, join > pay, pay > confirm,
        confirm >error> refund, refund > fork, pay >error> fork, join >error> <>,
        <> >unfly is owed> unfly, <> >unstay is owed> unstay,
        fork > unfly, fork > unstay, unfly > join, unstay > join";
    assert_ways("Saga", "cfg", expected);
}

#[test]
fn an_undo_step_is_drawn_behind_each_body_that_can_owe_it() {
    let picture = graph(FORMS, "--workflow Nested --view cfg");
    assert_eq!(picture.matches(">unfly</text>").count(), 2);
}

#[test]
fn arguments_undo_steps_and_errors_have_edges_from_what_they_read() {
    let source = "computon! {
        fn load() -> (order: Order); fn rate() -> (tax: u64); fn log(text: &str);
        #[undo(refund)] fn charge(cents: u64) -> Result<(receipt: Receipt), E>; fn refund(receipt: Receipt);
        workflow W() -> Result<(), E> = load |> rate |> log(\"start\") |> charge(order.cents + tax)
            |> let left = tax + 1 |> return Err(E(left));
    }";
    let picture = graph(source, "--view standard-dfg --format mermaid");
    let name = |id: &str| {
        let line = picture.lines().find(|line| {
            line.trim().starts_with(&format!("{id}[")) || line.trim().starts_with(&format!("{id}("))
        });
        line.unwrap().split(['"', '<']).nth(1).unwrap()
    };
    let mut edges = Vec::new();
    for line in picture.lines().filter(|line| line.contains("-->")) {
        let words: Vec<_> = line.split_whitespace().collect();
        edges.push(format!(
            "{} > {}",
            name(words[0]),
            name(words[words.len() - 1])
        ));
    }
    edges.sort();
    let expected = [
        "charge > refund",
        "let > return Err",
        "load > charge",
        "rate > charge",
        "rate > let",
    ];
    assert_eq!(edges, expected, "{picture}");
}

#[test]
fn handlers_are_drawn_once() {
    let expected =
        "open > read, read > parse, parse > close, read >error> defaults, parse >error> defaults,
        defaults > close";
    assert_ways("Load", "cfg", expected);
    let expected = "open > read, open > close, read > parse, read > defaults, parse > defaults";
    assert_ways("Load", "dfg", expected);
}

#[test]
fn loops_lead_back() {
    let expected =
        "submit > poll, poll > <>, <> >Done> break, <> >Busy> sleep, sleep > poll, break > fetch";
    assert_ways("Poll", "cfg", expected);
    assert_ways(
        "Links",
        "cfg",
        "<> >next url> probe, probe > collect, collect > <>, <> >done> summarise",
    );
}

#[test]
fn each_arm_of_a_race_gives_its_value() {
    assert_ways("Hedge", "dfg", "primary > store, replica > store");
}

#[test]
fn values_between_the_same_steps_share_an_edge_in_the_standard_notation() {
    let source = "computon! { fn a() -> (x: u8, y: u8); fn b(x: u8, y: u8); workflow W = a >> b; }";
    let dot = graph(source, "--view standard-dfg --format dot");
    assert!(
        dot.matches("->").count() == 1 && dot.contains("x, y"),
        "{dot}"
    );
}

#[test]
fn a_retry_is_only_a_badge() {
    assert_ways("Insist", "cfg", "primary > store");
    assert_ways(
        "Persist",
        "cfg",
        "primary > store, store > <>, <> >error> warn",
    );
    let picture = graph(FORMS, "--workflow Insist");
    assert!(picture.contains(">retry 3</text>") && picture.contains(">timeout 5s</text>"));
}

#[test]
fn xml_formats_hold_text_as_typed_and_a_node_for_each_use() {
    let typed = [
        "type: HashMap<&'static str, Vec<u8>>",
        r#"name == "a<b>&\"c\"""#,
        r#"name == "]]></svg>%%`""#,
        "größe",
    ];
    for (format, tag) in [("svg", "text"), ("bpmn", "task"), ("pnml", "text")] {
        let file = graph(
            include_str!("workflows/awkward.rs"),
            &format!("--view full --format {format}"),
        );
        let document = Document::parse(&file).unwrap();
        let words = |node: Node| {
            node.attribute("name")
                .or(node.text())
                .unwrap_or_default()
                .to_owned()
        };
        let shown = document
            .descendants()
            .filter(|node| node.is_element() && !node.has_tag_name("title"));
        for text in typed {
            assert!(
                shown.clone().any(|node| words(node).contains(text)),
                "no {text} in {format}"
            );
        }
        assert_eq!(
            shown
                .filter(|node| node.has_tag_name(tag) && words(*node) == "end")
                .count(),
            3,
            "{format}"
        );
        assert!(!file.contains("r#"));
    }
}

/// `UPDATE_IMAGES=1 cargo test -p computon-cli --test cli` draws them again.
#[test]
fn the_manual_shows_the_current_pictures_beside_their_source() {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs");
    let page = std::fs::read_to_string(docs.join("pictures.md")).unwrap();
    for (workflow, view) in [
        ("Saga", "flow"),
        ("Poll", "flow"),
        ("Checkout", "full"),
        ("Checkout", "dfg"),
        ("Saga", "cfg"),
        ("Load", "full"),
        ("Poll", "cfg"),
        ("Links", "full"),
    ] {
        let image = format!("images/{}-{view}.svg", workflow.to_lowercase());
        let picture = graph(FORMS, &format!("--workflow {workflow} --view {view}"));
        if std::env::var_os("UPDATE_IMAGES").is_some() {
            std::fs::write(docs.join(&image), &picture).unwrap();
        }
        let is_current =
            std::fs::read_to_string(docs.join(&image)).is_ok_and(|saved| saved == picture);
        assert!(
            is_current,
            "{image} is out of date: run this test with UPDATE_IMAGES=1"
        );
        let item = FORMS
            .split_once(&format!("workflow {workflow}("))
            .unwrap()
            .1;
        let expression = item.split(['=', ';']).nth(1).unwrap().trim();
        assert!(
            page.contains(&image) && page.contains(expression),
            "the manual lacks {image} or {expression}"
        );
    }
}
