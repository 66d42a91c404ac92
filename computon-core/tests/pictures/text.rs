//! Users' text stays text. `.ci/pictures` asks the same of Graphviz and Mermaid.

use computon_core::render::{Format, View};
use computon_core::{Computon, GroupKind, UnitKind};

use crate::models::Model;
use crate::{Drawn, draw};

/// The text as a caption, colour, condition, badge and name.
fn saying(text: &str) -> Computon {
    let mut model = Model::default();
    let group = model.group(GroupKind::Workflow, text, None);
    let colour = model.colimit.colour(text);
    let port = model.colimit.port("p", colour);
    model
        .plumbing(UnitKind::Condition, "if: #0 -> #1")
        .notes
        .label = text.to_owned();
    let step = model.step("step: #1 -> #2");
    (step.name, step.notes.badges, step.notes.group) =
        (text.to_owned(), vec![text.to_owned()], group);
    step.inputs.push(port);
    model.finish()
}

#[test]
fn svg_shows_text_as_typed() {
    for text in [
        "HashMap<&'static str, Vec<u8>>",
        r#"name == "a<b>&\"c\"""#,
        "]]> </svg> %% ` <script>",
        "größe 日本語",
    ] {
        let picture = draw(&saying(text), View::Full, Format::Svg);
        let document = roxmltree::Document::parse(&picture).unwrap();
        let shown = document
            .descendants()
            .filter(|element| element.has_tag_name("text"));
        assert_eq!(
            shown
                .filter(|element| element.text().unwrap().ends_with(text))
                .count(),
            5,
            "{text}"
        );
    }
}

#[test]
fn long_text_is_whole_in_the_title_and_control_characters_do_no_harm() {
    let long = "x".repeat(300);
    let picture = draw(
        &saying(&format!("{long}\0\n\n\u{ffff}")),
        View::Full,
        Format::Svg,
    );
    let document = roxmltree::Document::parse(&picture).unwrap();
    let holders = document
        .descendants()
        .filter(|node| node.is_text() && node.text().unwrap().contains(&long));
    assert_eq!(
        holders
            .map(|node| node.parent().unwrap().tag_name().name())
            .collect::<Vec<_>>(),
        ["title"; 4]
    );
    assert!(
        !picture.contains("\n\n"),
        "a blank line would end the picture in Markdown"
    );
}

#[test]
fn keywords_and_repeated_steps_get_a_node_each() {
    let names = ["end", "graph", "node", "subgraph", "end", "end"];
    let mut model = Model::default();
    for (index, name) in names.iter().enumerate() {
        model.step(&format!("{name}: #{index} -> #{}", index + 1));
    }
    let computon = model.finish();
    let units = Drawn::new(&computon, View::Full)
        .nodes
        .into_iter()
        .filter(|node| !node.1);
    assert_eq!(units.map(|node| node.0).collect::<Vec<_>>(), names);
    assert_eq!(
        draw(&computon, View::Full, Format::Mermaid)
            .matches(r#"["end"]"#)
            .count(),
        3
    );
}
