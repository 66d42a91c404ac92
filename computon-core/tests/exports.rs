//! What BPMN and PNML say. `.ci/pictures` has other tools read them, and compares their runs.

use computon_core::render::{Format, Options, RenderError, View, render};
use computon_core::{Colimit, ColourId, Computon, Unit, UnitKind};
use roxmltree::{Document, Node};

/// A computon from lines such as `step a: p $x -> q if cond`. A port that starts with `$` is data.
fn model(lines: &[&str]) -> Computon {
    let mut colimit = Colimit::default();
    let data = colimit.colour("Vec<&'static str>");
    let mut ports = std::collections::HashMap::new();
    for line in lines {
        let (line, label) = line.split_once(" if ").unwrap_or((line, ""));
        let (head, edges) = line.split_once(": ").unwrap();
        let (kind, name) = head.split_once(' ').unwrap_or((head, head));
        let (inputs, outputs) = edges.split_once(" -> ").unwrap();
        let [inputs, outputs] = [inputs, outputs].map(|side| {
            let port = |word| {
                let (name, colour) = str::strip_prefix(word, '$')
                    .map_or(("", ColourId::CONTROL), |name| (name, data));
                *ports
                    .entry(word)
                    .or_insert_with(|| colimit.port(name, colour))
            };
            side.split(' ').map(port).collect()
        });
        let mut unit = Unit::new(name, UnitKind::from_name(kind).unwrap(), inputs, outputs);
        (unit.notes.label, unit.notes.site) = (label.to_owned(), Some(0));
        colimit.unit(unit);
    }
    colimit.finish("<Model>").unwrap().computon
}

fn export(computon: &Computon, view: View, format: Format) -> Result<String, RenderError> {
    render(computon, &Options::new(view, format))
}

fn tagged<'a>(document: &'a Document<'a>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    document
        .descendants()
        .filter(move |node| node.has_tag_name(tag))
}

/// The sequence flows, sorted. A parallel gateway is `+`, and an exclusive one without a name is `x`.
fn flows(lines: &[&str], view: View) -> Vec<String> {
    let text = export(&model(lines), view, Format::Bpmn).unwrap();
    let document = Document::parse(&text).unwrap();
    let name = |id| {
        let element = document
            .descendants()
            .find(|node| node.attribute("id") == id)
            .unwrap();
        element
            .attribute("name")
            .unwrap_or(if element.has_tag_name("parallelGateway") {
                "+"
            } else {
                "x"
            })
    };
    let mut flows: Vec<_> = tagged(&document, "sequenceFlow")
        .map(|flow| {
            let (from, to) = (
                name(flow.attribute("sourceRef")),
                name(flow.attribute("targetRef")),
            );
            let condition = flow
                .first_element_child()
                .and_then(|condition| condition.text());
            format!("{from} {}> {to}", condition.unwrap_or("-"))
        })
        .collect();
    flows.sort();
    flows
}

#[test]
fn conditions_are_on_the_flows() {
    let lines = [
        r#"condition if: p -> yes if name == "a<b>&\"c\"""#,
        "condition if: p -> q if else",
        "step end: yes -> q",
    ];
    let expected = [
        "end -> x",
        "if -> x",
        r#"if name == "a<b>&\"c\""> end"#,
        "start -> if",
        "x -> end",
    ];
    assert_eq!(flows(&lines, View::Full), expected);
}

#[test]
fn a_step_runs_before_it_fails() {
    let lines = [
        "step pay: p -> q",
        "failure: p -> failed",
        "step refund: failed -> q",
    ];
    let expected = [
        "outcome -> x",
        "outcome fails> refund",
        "pay -> outcome",
        "refund -> x",
        "start -> pay",
        "x -> end",
    ];
    assert_eq!(flows(&lines, View::Full), expected);
}

#[test]
fn gateways_with_nothing_in_between_are_left_out() {
    let lines = [
        "fork: p -> a b",
        "glue: a -> c",
        "glue: a -> c",
        "join: b c -> d",
        "step s: d -> e",
    ];
    assert_eq!(flows(&lines, View::Full), ["s -> end", "start -> s"]);
}

#[test]
fn only_a_value_that_is_waited_for_becomes_a_flow() {
    assert_eq!(
        flows(&["step a: p -> q $v", "step b: q $v -> r"], View::Full),
        ["a -> b", "b -> end", "start -> a"]
    );

    let crossing = ["step a: p -> q $v", "step b: r $v -> s"];
    assert_eq!(
        flows(&crossing, View::Cfg),
        [
            "+ -> a",
            "+ -> b",
            "+ -> end",
            "a -> +",
            "b -> +",
            "start -> +"
        ]
    );
    // A split after `a`, a join before `b`, and the flow between them.
    assert_eq!(
        flows(&crossing, View::Full)
            .iter()
            .filter(|flow| *flow == "+ -> +")
            .count(),
        3
    );
}

#[test]
fn what_bpmn_would_get_wrong_is_refused() {
    let refusal = |lines: &[&str]| {
        export(&model(lines), View::Full, Format::Bpmn)
            .unwrap_err()
            .to_string()
    };
    let unequal = ["step a: p -> r", "step b: p q -> s t", "step c: r q -> s t"];
    assert!(refusal(&unequal).contains("`a` and `b` compete for one port"));

    let starved = ["step a: p -> q $v", "step b: p -> q", "step c: q $v -> r"];
    assert!(refusal(&starved).contains("because of its data alone"));
    assert!(export(&model(&starved), View::Cfg, Format::Bpmn).is_ok());

    let no_view = RenderError::NoSuchView(View::Dfg, Format::Bpmn);
    assert_eq!(
        export(&model(&starved), View::Dfg, Format::Bpmn),
        Err(no_view)
    );
}

#[test]
fn each_petri_net_has_its_own_places_and_markings() {
    let computon = model(&["step a: p p $in -> q $v", "step a: q $v -> r $out"]);
    let cases = [
        (View::Full, 6, 8, &["p0", "p1"][..], &["p4", "p5"][..]),
        (View::Cfg, 3, 4, &["p0"], &["p4"]),
        (View::Dfg, 3, 4, &["p1"], &["p5"]),
    ];
    for (view, places, arcs, initial, last) in cases {
        let text = export(&computon, view, Format::Pnml).unwrap();
        let document = Document::parse(&text).unwrap();
        let ids = |tag, attribute| {
            tagged(&document, tag)
                .filter_map(|node| node.attribute(attribute))
                .collect::<Vec<_>>()
        };
        assert_eq!(
            [
                ids("place", "id").len(),
                ids("transition", "id").len(),
                ids("arc", "id").len()
            ],
            [places, 2, arcs]
        );
        let marked = tagged(&document, "initialMarking")
            .map(|node| node.parent().unwrap().attribute("id").unwrap());
        assert_eq!(
            (&marked.collect::<Vec<_>>()[..], &ids("place", "idref")[..]),
            (initial, last)
        );
        let is_typed =
            tagged(&document, "text").any(|node| node.text() == Some("v: Vec<&'static str>"));
        assert_eq!(is_typed, view != View::Cfg);
    }
}

#[test]
fn the_same_model_gives_the_same_bytes() {
    let computon = Computon::from_json(include_str!("fixtures/model-v1.json")).unwrap();
    for format in [Format::Bpmn, Format::Pnml] {
        let first = export(&computon, View::Full, format).unwrap();
        assert!((0..10).all(|_| export(&computon, View::Full, format).unwrap() == first));
    }
}

#[test]
fn a_long_chain_does_not_overflow_the_stack() {
    let lines: Vec<_> = (0..10_000)
        .map(|at| format!("step s: p{at} $v{at} -> p{0} $v{0}", at + 1))
        .collect();
    let computon = model(&lines.iter().map(String::as_str).collect::<Vec<_>>());
    for (format, tag) in [(Format::Bpmn, "<task "), (Format::Pnml, "<transition ")] {
        assert_eq!(
            export(&computon, View::Full, format)
                .unwrap()
                .matches(tag)
                .count(),
            10_000
        );
    }
}
