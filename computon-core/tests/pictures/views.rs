//! What each view, and a focus, shows.

use computon_core::render::{Format, Options, RenderError, View, render};
use computon_core::{GroupId, GroupKind, UnitKind};

use crate::models::{Model, diamond};
use crate::{Drawn, draw, svg, titles};

#[test]
fn the_control_flow_graph_has_no_data() {
    let expected = [
        "fork -> left",
        "fork -> right",
        "join -> store",
        "left -> join",
        "load -> fork",
        "right -> join",
    ];
    assert_eq!(Drawn::new(&diamond(), View::Cfg).paths(), expected);
}

#[test]
fn the_data_flow_graphs_differ_only_in_their_internal_ports() {
    let [plain, standard] = [View::Dfg, View::StandardDfg].map(|view| Drawn::new(&diamond(), view));
    let expected = [
        "left -sum-> store",
        "load -text-> left",
        "load -text-> right",
        "right -zip-> store",
    ];
    assert_eq!(plain.paths(), expected);
    assert_eq!(standard.paths(), expected);
    assert_eq!(
        [plain, standard].map(|drawn| drawn.nodes.iter().filter(|node| node.1).count()),
        [6, 2]
    );
}

#[test]
fn the_interface_is_one_box_with_its_ports() {
    let picture = svg(&diamond(), |options| options.view = View::Interface);
    assert_eq!(titles(&picture, "c-unit"), ["Model"]);
    assert_eq!(titles(&picture, "c-data"), ["path: T", "size: T"]);
}

#[test]
fn mermaid_has_edges_in_place_of_ports_between_two_units() {
    let text = draw(&diamond(), View::Full, Format::Mermaid);
    assert_eq!(text.matches(":::port").count(), 4);
    for line in [
        r#"n2["left"]"#,
        r#"n5["store"]"#,
        r#"n2 -->|"sum: T"| n5"#,
        "n4 -.-> n5",
    ] {
        assert!(
            text.lines().any(|own| own.trim() == line),
            "{line} is not in {text}"
        );
    }
}

#[test]
fn a_focus_has_an_interface_of_its_own() {
    let focused = |view| {
        svg(&diamond(), |options| {
            (options.view, options.focus) = (view, Some(GroupId::new(0)))
        })
    };
    assert_eq!(
        titles(&focused(View::Full), "c-unit"),
        ["fork", "join", "left", "right"]
    );
    assert_eq!(
        titles(&focused(View::Interface), "c-data"),
        ["sum: T", "text: T", "text: T", "zip: T"]
    );
}

#[test]
fn a_focus_that_is_no_group_is_an_error() {
    let mut options = Options::new(View::Full, Format::Dot);
    options.focus = Some(GroupId::new(1));
    assert_eq!(
        render(&diamond(), &options),
        Err(RenderError::NoSuchGroup(GroupId::new(1)))
    );
}

#[test]
fn three_parallel_sides_have_one_fork_and_one_join() {
    let mut model = Model::default();
    let group = model.group(GroupKind::Parallel, "|", None);
    for (kind, line) in [
        (UnitKind::Fork, "fork: #0 -> #1 #c"),
        (UnitKind::Fork, "fork: #1 -> #a #b"),
        (UnitKind::Step, "a: #a -> #A"),
        (UnitKind::Step, "b: #b -> #B"),
        (UnitKind::Join, "join: #A #B -> #2"),
        (UnitKind::Step, "c: #c -> #C"),
        (UnitKind::Join, "join: #2 #C -> #3"),
    ] {
        model.unit(kind, line).notes.group = group;
    }
    let drawn = Drawn::new(&model.finish(), View::Full);
    assert_eq!(
        drawn.paths(),
        [
            "a -> join",
            "b -> join",
            "c -> join",
            "fork -> a",
            "fork -> b",
            "fork -> c"
        ]
    );
    assert_eq!(drawn.nodes.iter().filter(|node| !node.1).count(), 5);
}
