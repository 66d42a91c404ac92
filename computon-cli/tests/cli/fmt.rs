//! `computon fmt`, with the real rustfmt.

use std::fs::File;

use crate::{Folder, Ran};

const UNTIDY: &str = include_str!("workflows/untidy.txt");
const TIDY: &str = include_str!("workflows/tidy.txt");

const SMALL: &str = "computon!{fn a(){if b(){c()}}workflow W=a|>a;}\n";

#[test]
fn every_form_is_laid_out_and_then_stays() {
    let folder = Folder::with(&[("src/a.rs", UNTIDY), ("src/b.rs", TIDY)]);
    let checked = folder.run("fmt --check").exits(1);
    assert_eq!(checked.out, "src/a.rs:1: not formatted\n");
    assert_eq!(folder.read("src/a.rs"), UNTIDY);

    folder.run("fmt").exits(0);
    assert_eq!(folder.read("src/a.rs"), TIDY);
    folder.run("fmt --check --rustfmt").exits(0);
}

#[test]
fn line_endings_and_a_byte_order_mark_are_kept() {
    let windows = |text: &str| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let folder = Folder::with(&[("a.rs", &windows(UNTIDY))]);
    folder.run("fmt a.rs").exits(0);
    assert_eq!(folder.read("a.rs"), windows(TIDY));
}

#[test]
fn steps_are_formatted_as_rustfmt_formats_functions() {
    let function = "async fn a(first_parameter:u8,second_parameter:u8)->u8{let s=\"x\n  y\";match s{\"\"=>1,_=>{2}}}";
    let folder = Folder::with(&[
        ("Cargo.toml", "[workspace.package]\nedition = '2021'"),
        (
            "inner/Cargo.toml",
            "[package]\nname = 'inner'\nedition.workspace = true",
        ),
        ("rustfmt.toml", "hard_tabs = true\nmax_width = 50"),
        ("inner/block.rs", &format!("computon! {{{function}}}\n")),
        ("inner/plain.rs", &format!("mod plain {{{function}}}\n")),
    ]);
    folder.run("fmt").exits(0);
    assert!(folder.read("inner/plain.rs").contains(function));
    folder.run("fmt --rustfmt inner/plain.rs").exits(0);
    let plain = folder.read("inner/plain.rs");
    assert!(plain.contains("\n\t\tsecond_parameter: u8,\n"), "{plain}");
    assert_eq!(
        folder.read("inner/block.rs"),
        plain.replace("mod plain", "computon!")
    );
}

#[test]
fn a_broken_block_is_left_and_its_neighbours_are_not() {
    for (broken, reason) in [
        ("computon!{workflow W=a|>;}\n", "expected a step"),
        (
            "computon!{fn a(){let=}}\n",
            "rustfmt cannot format one of its steps",
        ),
        ("computon!{struct A;}\n", "expected `fn`"),
        ("computon!{workflow W=(a;}\n", "this `(` is never closed"),
    ] {
        let folder = Folder::with(&[("a.rs", &format!("{SMALL}{broken}"))]);
        let ran = folder.run("fmt").exits(1).says(reason);
        ran.says("a.rs:2: this block is left as it is");
        assert!(
            folder
                .read("a.rs")
                .ends_with(&format!("a |> a;\n}}\n{broken}"))
        );
    }
}

#[test]
fn what_rustfmt_is_told_to_skip_is_kept() {
    let items = "computon! {\n    #[rustfmt::skip]\n    fn a( ){}\n    #[rustfmt::skip]\n    workflow W=a|>a;\n}\n";
    let text = format!(
        "#[rustfmt::skip]\ncomputon::{SMALL}#[rustfmt::skip]\nmod m {{ {SMALL} }}\n{items}"
    );
    Folder::with(&[("a.rs", &text)]).run("fmt --check").exits(0);
}

#[test]
fn a_block_in_a_step_is_formatted_too() {
    let folder = Folder::with(&[(
        "a.rs",
        "computon!{fn a(){computon!{workflow W=glue|>glue;}}}",
    )]);
    folder.run("fmt").exits(0);
    let inner = "        computon! {\n            workflow W = glue |> glue;\n        }\n";
    assert_eq!(
        folder.read("a.rs"),
        format!("computon!{{\n    fn a() {{\n{inner}    }}\n}}")
    );
}

#[test]
fn standard_input_and_markdown() {
    let page = |code: &str| format!("# A\n\n```rust\n{code}```\n\n```text\n{UNTIDY}```\n");
    let folder = Folder::with(&[("a.rs", UNTIDY), ("a.md", &page(UNTIDY))]);
    let input = File::open(folder.path("a.rs")).unwrap();
    let ran: Ran = folder
        .command("fmt --stdin")
        .stdin(input)
        .output()
        .unwrap()
        .into();
    assert_eq!(ran.exits(0).out, TIDY);
    assert_eq!(folder.read("a.rs"), UNTIDY);

    folder.run("fmt a.md").exits(0);
    assert_eq!(folder.read("a.md"), page(TIDY));
}

#[test]
fn what_cannot_be_formatted_says_why_and_stays() {
    let folder = Folder::with(&[
        ("a.rs", SMALL),
        ("bad/a.rs", SMALL),
        ("bad/rustfmt.toml", "="),
    ]);
    let mut command = folder.command("fmt a.rs");
    let ran: Ran = command
        .env("RUSTFMT", folder.path("none"))
        .output()
        .unwrap()
        .into();
    ran.exits(2).says("rustup component add rustfmt");
    folder.run("fmt bad").exits(2).says("cannot run rustfmt");
    folder
        .run("fmt missing.rs")
        .exits(2)
        .says("cannot read `missing.rs`");
    assert_eq!([folder.read("a.rs"), folder.read("bad/a.rs")], [SMALL; 2]);
}

/// The shape of a durable workflow has each token of its types.
#[test]
fn a_long_type_gets_its_last_comma_unless_a_stored_run_depends_on_it() {
    let long = "A".repeat(45);
    let block = |attribute| {
        format!(
            "computon!{{fn a(x:Map<{long},{long}>);fn b()->(x:Map<{long},{long}>);{attribute}workflow W=b|>a;}}"
        )
    };
    let folder = Folder::with(&[("a.rs", &block("")), ("b.rs", &block("#[durable]"))]);
    folder.run("fmt").exits(0);
    assert_eq!(
        folder.read("a.rs").matches(&format!("{long},\n")).count(),
        4
    );
    assert_eq!(
        folder.read("b.rs").matches(&format!("{long},\n")).count(),
        2
    );
    // With the comma or without, it is one type.
    let mixed = folder.read("a.rs").replacen(",\n    >", "\n    >", 1);
    let mixed = mixed.replacen(",\n        >", "\n        >", 1);
    assert_ne!(mixed, folder.read("a.rs"));
    Folder::with(&[("a.rs", &mixed)]).run("check").exits(0);
}

#[test]
fn signals_and_status_are_laid_out() {
    let untidy = "computon!{pub signal  approval->( verdict:bool ,by:Vec<u8> ) ;signal r#stop ;signal tick->u8;
        #[status( by,verdict )]workflow W=#[timeout(3d)]approval|>r#stop|>tick;}\n";
    let tidy = "computon!{
    pub signal approval -> (verdict: bool, by: Vec<u8>);
    signal r#stop;
    signal tick -> u8;
    #[status(by, verdict)]
    workflow W = #[timeout(3d)] approval |> r#stop |> tick;
}
";
    let folder = Folder::with(&[("a.rs", untidy)]);
    folder.run("fmt").exits(0);
    assert_eq!(folder.read("a.rs"), tidy);
}

#[test]
fn a_step_whose_comma_rustfmt_would_lose_stays_in_a_formatted_block() {
    let step = "fn a(x: u8 // one\n, /* two */ y: u8);";
    let folder = Folder::with(&[("a.rs", &format!("computon! {{ {step} workflow W=a|>a; }}"))]);
    folder.run("fmt").exits(0);
    assert!(folder.read("a.rs").contains("workflow W = a |> a;"));
    folder.run("check").exits(0);
}
