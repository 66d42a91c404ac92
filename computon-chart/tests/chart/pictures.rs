//! What the flow view says, and that its boxes keep clear of each other.

use std::collections::BTreeSet;

use computon_chart::{Chart, Options, Script};
use computon_core::render::Direction;
use roxmltree::{Document, Node};

use super::{with_script, workflow};

const GALLERY: &str = include_str!("../../../computon-cli/tests/cli/workflows/gallery.rs");

fn has_class(node: Node, class: &str) -> bool {
    node.attribute("class")
        .is_some_and(|it| it.split(' ').any(|it| it == class))
}

/// The first line of a box's tooltip.
fn title(node: Node) -> String {
    let text = node.first_element_child().and_then(|title| title.text());
    text.unwrap_or("").lines().next().unwrap_or("").to_owned()
}

fn titles(svg: &str, class: &str) -> Vec<String> {
    let svg = Document::parse(svg).unwrap();
    let parts = svg.descendants().filter(|node| has_class(*node, class));
    parts.map(title).collect()
}

fn drawn(expression: &str, class: &str) -> Vec<String> {
    let svg = with_script(&workflow(expression), |script| {
        script.chart().svg(&Options::default())
    });
    titles(&svg, class)
}

#[test]
fn titles_are_the_words_of_the_source() {
    assert_eq!(
        drawn("if let Some(k) = o { count }", "c-decision"),
        ["if let Some(k) = o"]
    );
    assert_eq!(
        drawn("match o { Some(k) => count, _ => a }", "c-decision"),
        ["match o"]
    );
    assert_eq!(
        drawn("(a | b) |> race(a, b)", "c-frame"),
        ["in parallel", "race"]
    );
    assert_eq!(drawn("fork >> (a + b) >> join", "c-frame"), ["in parallel"]);
    assert_eq!(drawn("#[sequential] (a | b)", "c-frame"), [""; 0]);
    assert_eq!(
        drawn("'all: while n > 1 { a }", "c-frame"),
        ["'all: while n > 1"]
    );
    assert_eq!(
        drawn("for await k in list { count }", "c-loop"),
        ["for await k in list"]
    );
    assert_eq!(
        drawn("#[concurrent(2)] for k in list { count }", "c-stack"),
        ["for k in list"]
    );
}

#[test]
fn success_and_each_error_have_an_end_of_their_own() {
    let ends = r#"if n > 1 { return Err(E::Big(n)) } |> (a | if n < 1 { return Err(E::None) }) |> if n == 1 { throw E::One }"#;
    assert_eq!(
        drawn(ends, "c-failure"),
        [
            "return Err(E::Big(n))",
            "return Err(E::None)",
            "throw E::One"
        ]
    );
    assert_eq!(drawn(ends, "c-success"), ["done"]);
    assert_eq!(drawn("a |> return Err(E)", "c-success"), [""; 0]);
}

#[test]
fn each_handler_is_drawn_once_even_if_it_is_empty() {
    let handled = "loop { try { risk |> if n > 1 { break } } catch E::Busy { } catch _ { try { a } finally { c } } finally { b } }";
    assert_eq!(drawn(handled, "c-unit"), ["risk", "a", "c", "b"]);
    assert_eq!(drawn(handled, "c-catch"), ["catch E::Busy", "catch _"]);
    assert!(drawn(handled, "c-label").contains(&"do nothing".to_owned()));
}

#[test]
fn a_let_is_no_step_and_an_argument_is_no_box() {
    let values = "let k: u8 = n + 1 |> k += 2 |> count(k * n)";
    assert_eq!(drawn(values, "c-let"), ["let k = n + 1", "k += 2"]);
    assert_eq!(drawn(values, "c-unit"), ["count"]);
    assert_eq!(origins(values, "count"), ["W", "k += 2"]);
}

/// The boxes from which the last with a title can get a value, found as the preview does.
fn origins(expression: &str, reader: &str) -> Vec<String> {
    let chart = with_script(&workflow(expression), |script| script.chart());
    let svg = chart.svg(&Options::default());
    let svg = Document::parse(&svg).unwrap();
    let points = |node: Node, name| -> Vec<usize> {
        let list = node
            .attribute(name)
            .into_iter()
            .flat_map(|it| it.split(' '));
        list.map(|point| point.parse().unwrap()).collect()
    };
    let boxes: Vec<_> = svg
        .descendants()
        .filter(|node| node.has_tag_name("g"))
        .collect();
    let mut pending = points(
        *boxes.iter().rfind(|it| title(**it) == reader).unwrap(),
        "data-reads",
    );
    let mut reached = BTreeSet::new();
    while let Some(point) = pending.pop() {
        if reached.insert(point) {
            pending.extend(
                chart
                    .links
                    .iter()
                    .filter(|link| link.1 == point)
                    .map(|link| link.0),
            );
        }
    }
    let is_origin = |node: &Node| {
        points(*node, "data-writes")
            .iter()
            .any(|it| reached.contains(it))
    };
    boxes.into_iter().filter(is_origin).map(title).collect()
}

#[test]
fn data_is_traced_to_each_step_that_can_have_written_it() {
    assert_eq!(origins("make |> inc |> look", "look"), ["inc"]);
    assert_eq!(
        origins("make |> if n > 1 { inc } |> look", "look"),
        ["make", "inc"]
    );
    assert_eq!(
        origins("make |> while n > 1 { look |> inc }", "look"),
        ["make", "inc"]
    );
    // After a failure, a `finally` sees the value from before the `try`.
    assert_eq!(
        origins("make |> try { risk |> inc } finally { look }", "look"),
        ["make", "inc"]
    );
    assert_eq!(
        origins("#[undo(look)] make |> inc |> count(m) |> risk", "undo"),
        ["make"]
    );
    assert_eq!(
        origins("make |> return Err(E(m))", "return Err(E(m))"),
        ["make"]
    );
}

#[test]
fn depth_and_clicks_open_sub_workflows() {
    let nested = "workflow Inner = a; workflow Outer = Inner |> b; workflow W = Outer |> c;";
    let steps = |depth, toggled: &[&str]| {
        let mut options = Options::default();
        options.depth = depth;
        options.toggled = toggled.iter().map(ToString::to_string).collect();
        titles(
            &with_script(nested, |script| script.chart().svg(&options)),
            "c-unit",
        )
    };
    assert_eq!(steps(0, &[]), ["Outer", "c"]);
    assert_eq!(steps(1, &[]), ["Inner", "b", "c"]);
    assert_eq!(steps(2, &[]), ["a", "b", "c"]);
    assert_eq!(steps(0, &["Outer"]), steps(1, &[]));
    assert_eq!(steps(2, &["Inner"]), steps(1, &[]));
}

#[test]
fn a_shared_step_says_that_it_brings_its_attributes() {
    with_script(&workflow("charge |> risk"), |script| {
        let chart = script.chart();
        let options = Options::default();
        assert_eq!(
            chart
                .svg(&options)
                .matches(">own retry and undo, if any<")
                .count(),
            1
        );
        assert_eq!(
            chart
                .dot(&options)
                .matches("own retry and undo, if any")
                .count(),
            1
        );
        assert!(matches!(&chart.bpmn().gaps[..], [gap] if gap.contains("`charge`")));
    });
}

#[test]
fn text_stays_text() {
    let condition = r#"n == "</text><b>&'日本語]]>""#;
    assert_eq!(
        drawn(&format!("if {condition} {{ a }}"), "c-decision"),
        [format!("if {condition}")]
    );
    let bpmn = with_script(
        &workflow(&format!("if {condition} {{ throw {condition} }}")),
        |it| it.chart().bpmn(),
    );
    let bpmn = Document::parse(&bpmn.text).unwrap();
    assert!(
        bpmn.descendants()
            .any(|node| node.text() == Some(condition))
    );
    assert!(
        bpmn.descendants()
            .any(|node| node.attribute("errorCode") == Some(condition))
    );
}

fn gallery() -> Vec<Chart> {
    let mut charts = Vec::new();
    for block in computon_lang::source::blocks(GALLERY) {
        for index in 0..block.checked.workflows.len() {
            charts.push(Script::new(&block, index).unwrap().chart());
        }
    }
    assert!(charts.len() >= 10);
    charts
}

#[test]
fn workflows_of_everyday_size_are_at_most_700_pixels_wide() {
    for chart in gallery() {
        for depth in [0, 9] {
            let mut options = Options::default();
            options.depth = depth;
            let svg = chart.svg(&options);
            let svg = Document::parse(&svg).unwrap();
            let root = svg.root_element();
            let width: f64 = root.attribute("width").unwrap().parse().unwrap();
            assert!(width <= 700.0, "{} is {width} wide", title(root));
        }
    }
}

/// The left, top, right and bottom of a box.
type Bounds = [f64; 4];

fn overlaps(a: Bounds, b: Bounds) -> bool {
    a[0] + 1.0 < b[2] && b[0] + 1.0 < a[2] && a[1] + 1.0 < b[3] && b[1] + 1.0 < a[3]
}

#[test]
fn no_box_covers_another_and_no_line_goes_through_one() {
    for chart in gallery() {
        for direction in [Direction::Down, Direction::Right] {
            let mut options = Options::default();
            options.depth = 9;
            options.direction = direction;
            let svg = chart.svg(&options);
            let svg = Document::parse(&svg).unwrap();
            let mut boxes = Vec::new();
            let mut segments = Vec::new();
            for group in svg
                .root_element()
                .children()
                .filter(|it| !has_class(*it, "c-frame"))
            {
                if let Some(rect) = group.children().find(|it| it.has_tag_name("rect")) {
                    let [x, y, width, height] = ["x", "y", "width", "height"]
                        .map(|it| rect.attribute(it).unwrap().parse::<f64>().unwrap());
                    boxes.push((title(group), [x, y, x + width, y + height]));
                }
                if let Some(line) = group.children().find(|it| has_class(*it, "c-line")) {
                    let numbers = line.attribute("d").unwrap()[1..].split(['L', ' ']);
                    let numbers: Vec<f64> = numbers.map(|it| it.parse().unwrap()).collect();
                    for it in numbers.windows(4).step_by(2) {
                        segments.push([
                            it[0].min(it[2]),
                            it[1].min(it[3]),
                            it[0].max(it[2]),
                            it[1].max(it[3]),
                        ]);
                    }
                }
            }
            assert!(boxes.len() > 4 && segments.len() > 4);
            for (index, (name, bounds)) in boxes.iter().enumerate() {
                let others = boxes[..index]
                    .iter()
                    .map(|(_, other)| other)
                    .chain(&segments);
                let hit = others.copied().find(|other| overlaps(*bounds, *other));
                assert_eq!(
                    hit,
                    None,
                    "`{name}` in {} {direction:?}",
                    title(svg.root_element())
                );
            }
        }
    }
}

#[test]
fn long_and_deep_workflows_are_drawn_exported_and_run() {
    let long = ["#[undo(a)] risk"; 600].join(" |> ");
    let deep = (0..30).fold("risk".to_owned(), |inner, _| {
        format!("try {{ a | while n > 1 {{ {inner} }} }} catch _ {{ b }}")
    });
    // The command line and the server also give the checker a deep stack.
    let thread = std::thread::Builder::new()
        .stack_size(64 << 20)
        .spawn(move || {
            for (expression, steps) in [(long, 1200), (deep, 61)] {
                with_script(&workflow(&expression), |script| {
                    let chart = script.chart();
                    assert_eq!(
                        titles(&chart.svg(&Options::default()), "c-unit").len(),
                        steps
                    );
                    assert!(chart.bpmn().text.matches("<serviceTask").count() >= steps / 2);
                    assert_eq!(script.run(&[0; 20]).played.len(), 20);
                });
            }
        });
    thread.unwrap().join().unwrap();
}
