//! `computon graph`: the view `flow`, directions, and what it says about an export.

use roxmltree::Document;

use super::{Folder, GOOD, STUCK};

const GALLERY: &str = include_str!("workflows/gallery.rs");

fn size(svg: &str) -> [f64; 2] {
    let svg = Document::parse(svg).unwrap();
    ["width", "height"].map(|it| svg.root_element().attribute(it).unwrap().parse().unwrap())
}

#[test]
fn flow_goes_down_and_the_other_views_right_unless_told_otherwise() {
    let long = "computon! { fn a(); workflow W = a |> a |> a |> a |> a |> a; }";
    let folder = Folder::with(&[("a.rs", long)]);
    for (flags, is_down) in [
        ("--view flow", true),
        ("--view flow --direction right", false),
        ("", false),
        ("--direction down", true),
        ("--view cfg --direction down", true),
    ] {
        let draw = |format| {
            folder
                .run(&format!("graph a.rs {flags} --format {format}"))
                .exits(0)
                .out
        };
        let [width, height] = size(&draw("svg"));
        assert_eq!(height > width, is_down, "{flags}");
        assert_eq!(draw("dot").contains("rankdir=TB"), is_down, "{flags}");
        assert_eq!(
            draw("mermaid").starts_with("flowchart TB"),
            is_down,
            "{flags}"
        );
    }
}

#[test]
fn depth_opens_sub_workflows() {
    let folder = Folder::with(&[("a.rs", GALLERY)]);
    for format in ["svg", "dot", "mermaid"] {
        let draw = |flag| {
            let args =
                format!("graph a.rs --workflow Release --view flow --format {format} {flag}");
            folder.run(&args).exits(0).out
        };
        assert!(!draw("").contains("migrate") && draw("--depth 1").contains("migrate"));
    }
}

#[test]
fn what_has_no_flow_is_drawn_as_its_computon_or_refused() {
    let folder = Folder::with(&[("good.rs", GOOD), ("stuck.rs", STUCK)]);
    let drawn = folder.run("graph stuck.rs --view flow").exits(0);
    assert!(
        drawn
            .says("this is the view `full`, since it has errors")
            .out
            .contains("c-marked")
    );
    folder.run("graph good.rs -o model.json").exits(0);
    for (args, why) in [
        ("model.json --view flow", "needs the Rust file"),
        (
            "good.rs --view flow --format pnml",
            "cannot show the view `flow`",
        ),
        ("good.rs --view flow --plumbing", "has no plumbing"),
        ("good.rs --depth 1", "--depth is for"),
        (
            "good.rs --direction down --format bpmn",
            "--direction is for",
        ),
        ("good.rs --strict", "--strict is for pnml"),
    ] {
        folder.run(&format!("graph {args}")).exits(2).says(why);
    }
}

#[test]
fn bpmn_has_its_own_forms_and_names_what_it_cannot_say() {
    let folder = Folder::with(&[("a.rs", GALLERY)]);
    let export = |workflow| {
        folder
            .run(&format!(
                "graph a.rs --workflow {workflow} --view flow --format bpmn"
            ))
            .exits(0)
    };
    for (workflow, form) in [
        ("Checkout", "isForCompensation"),
        ("Checkout", ">PT30S<"),
        ("Checkout", "errorCode=\"Error::Fraud(risk)\""),
        ("Transcode", "isSequential=\"false\""),
        ("Expense", "terminateEventDefinition"),
        ("Onboard", ">PT259200S<"),
    ] {
        assert!(
            export(workflow).out.contains(form),
            "{workflow} has no {form}"
        );
    }
    assert_eq!(export("Import").err, "");
    export("Travel").says("in BPMN, `book_hotel` is undone only if it completes");
}

#[test]
fn bpmn_is_the_computons_process_by_default_and_says_what_that_loses() {
    let plain = "computon! { fn a(); workflow W = a | a; }";
    let folder = Folder::with(&[("a.rs", GALLERY), ("plain.rs", plain)]);
    let export = |input| folder.run(&format!("graph {input} --format bpmn")).exits(0);
    folder
        .run("graph a.rs --workflow Checkout -o model.json")
        .exits(0);
    let usual = export("a.rs --workflow Checkout");
    let chosen = export("a.rs --workflow Checkout --view full");
    assert_eq!([&usual.out, &chosen.out], [&export("model.json").out; 2]);
    usual.says("`#[timeout]`, `#[undo]`").says("--view flow");
    assert_eq!([chosen.err, export("plain.rs").err], ["", ""]);
}

#[test]
fn a_signal_has_a_look_of_its_own_and_is_a_message_event() {
    let source = "computon! { signal approval -> (by: String); fn pay(by: String);
        workflow W() -> Result<(), E> = #[timeout(3d)] approval |> pay |> approval |> pay; }";
    let folder = Folder::with(&[("a.rs", source)]);
    let export = |format| {
        let command = format!("graph a.rs --view flow --format {format}");
        folder.run(&command).exits(0).out
    };
    assert_eq!(
        export("svg").matches(r#"class="c-unit c-signal"#).count(),
        2
    );
    assert!(export("mermaid").contains("wait for approval"));
    let bpmn = export("bpmn");
    let process = Document::parse(&bpmn).unwrap();
    let count = |tag| {
        process
            .descendants()
            .filter(|it| it.has_tag_name(tag))
            .count()
    };
    let counts = ["message", "messageEventDefinition", "timerEventDefinition"].map(count);
    assert_eq!(counts, [1, 2, 1]);
}

#[test]
fn mermaid_over_its_limits_gets_a_warning() {
    let chain = |steps| {
        format!(
            "computon! {{ fn a(); workflow W = {}; }}",
            vec!["a"; steps].join(" |> ")
        )
    };
    let wordy = format!(
        "computon! {{ fn {0}(); workflow W = {0}; }}",
        "a".repeat(50_000)
    );
    let folder = Folder::with(&[
        ("499.rs", &chain(499)),
        ("500.rs", &chain(500)),
        ("wordy.rs", &wordy),
    ]);
    for view in ["flow", "cfg"] {
        let draw = |file| {
            folder
                .run(&format!("graph {file} --view {view} --format mermaid"))
                .exits(0)
        };
        assert_eq!(draw("499.rs").err, "");
        draw("500.rs").says("this has 501 edges, and Mermaid draws at most 500");
        draw("wordy.rs").says("characters, and Mermaid draws at most 50000");
    }
}

#[test]
fn strict_pnml_is_the_same_net_without_extensions() {
    let folder = Folder::with(&[("a.rs", GALLERY)]);
    let export = |flag| {
        folder
            .run(&format!(
                "graph a.rs --workflow Import --format pnml {flag}"
            ))
            .exits(0)
            .out
    };
    let (strict, usual) = (export("--strict"), export(""));
    let standard = "pnml net page place transition arc name text graphics position initialMarking";
    for node in Document::parse(&strict)
        .unwrap()
        .descendants()
        .filter(|it| it.is_element())
    {
        assert!(
            standard.split(' ').any(|tag| node.has_tag_name(tag)),
            "{node:?}"
        );
    }
    let page = |text: &str| {
        let lines = text.lines().take_while(|line| !line.contains("</page>"));
        lines
            .filter(|line| !line.contains("toolspecific"))
            .collect::<String>()
    };
    assert_eq!(page(&strict), page(&usual));
    assert!(usual.contains("finalmarkings") && usual.contains("toolspecific"));
}
