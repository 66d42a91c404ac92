//! These tests use a checker that only reports the tokens it was given.

use std::str::FromStr;

use proc_macro2::{TokenStream, TokenTree};

use super::Block;
use crate::{Checked, Code, Diagnostic};

/// The blocks of a text, with the diagnostics that `check` gives for their tokens.
fn blocks_with(text: &str, check: fn(TokenStream) -> Checked) -> Vec<Block> {
    let mut blocks = super::blocks(text);
    for block in &mut blocks {
        let sections = block.stretches.sections();
        let tokens = sections.iter().map(|section| section.stream()).collect();
        block.checked = check(tokens);
        block.report();
    }
    blocks
}

/// Reports the whole stream at the call site, and each word at its own place.
fn echo(tokens: TokenStream) -> Checked {
    let mut checked = Checked::default();
    checked.diagnostics.push(Diagnostic::new(
        Code::Unproved,
        proc_macro2::Span::call_site(),
        tokens.to_string(),
    ));
    let mut pending: Vec<_> = tokens.into_iter().collect();
    while let Some(token) = pending.pop() {
        match token {
            TokenTree::Group(group) => pending.extend(group.stream()),
            // A doc comment becomes an attribute whose words are not in the text.
            TokenTree::Ident(word) if word != "doc" => {
                checked.diagnostics.push(Diagnostic::new(
                    Code::UnknownName,
                    &word,
                    word.to_string(),
                ));
            }
            _ => {}
        }
    }
    checked
}

fn messages(block: &Block, code: Code) -> impl Iterator<Item = &str> {
    block
        .reports
        .iter()
        .filter(move |report| report.code == code)
        .map(|report| report.message.as_str())
}

/// Asserts the tokens of each block, that each word is where it is said to be, and the faults.
#[track_caller]
fn assert_blocks(text: &str, expected: &[&str], faults: &[&str]) {
    let blocks = blocks_with(text, echo);
    assert_words_in_place(text, &blocks);
    let bare = |tokens: &str| tokens.replace(' ', "");
    let found: Vec<_> = blocks
        .iter()
        .flat_map(|block| messages(block, Code::Unproved))
        .map(bare)
        .collect();
    assert_eq!(
        found,
        expected
            .iter()
            .map(|tokens| bare(tokens))
            .collect::<Vec<_>>()
    );
    assert_eq!(
        blocks
            .iter()
            .flat_map(|block| messages(block, Code::Syntax))
            .collect::<Vec<_>>(),
        faults
    );
}

#[track_caller]
fn assert_words_in_place(text: &str, blocks: &[Block]) {
    for report in blocks.iter().flat_map(|block| &block.reports) {
        let spelling = &text[report.range.clone()];
        assert!(
            report.code != Code::UnknownName || spelling == report.message,
            "{report:?} in {text:?}"
        );
    }
}

#[test]
fn finds_every_form_of_call() {
    let text = "use computon::{computon as flow};
        computon! { a } mod m { fn f() { computon::computon!(b); } } ::computon::computon![c];
        flow! /* why not */ { d } computon! { fn e() { computon! { f } } } let x = computon != (g);";
    assert_blocks(text, &["a", "b", "c", "d", "fn e() {}", "f"], &[]);
}

#[test]
fn ignores_comments_strings_and_templates() {
    let text = r####"// computon! { a }
        /* /* */ computon! { b } */ "\" computon! { c }" r##"x"# computon! { d }"## br"\" '"' b'"' '\''
        macro_rules! wrap { ($x:ident) => { computon! { $x } }; } quote!(computon! { e }) my_computon! { f }
        fn f<'a>(r#x: &'a u8) { computon! { real '}' "}" } }"####;
    assert_blocks(text, &[r#"real '}' "}""#], &[]);
}

#[test]
fn leaves_out_the_bodies_of_steps_alone() {
    let text =
        "computon! { fn a() -> A<{ 1 }, { 2 }> { x } fn b(f: fn()) = c; workflow W = if p { a }; }";
    assert_blocks(
        text,
        &["fn a() -> A<{ 1 }, { 2 }> {} fn b(f: fn()) = c; workflow W = if p { a };"],
        &[],
    );
}

#[test]
fn places_words_after_odd_text() {
    let text = "\u{feff}#!/usr/bin/env -S cargo \"\r\ncomputon! {\r\n\t/* 😀\u{c}\u{2028} */ größe \"漢字\" b\r\n}\r\n";
    assert_blocks(text, &["größe \"漢字\" b"], &[]);
}

#[test]
fn closes_groups_by_indentation() {
    let unclosed = |item: &str, mended: &str, fault: &str| {
        let text = format!(
            "mod m {{\n  computon! {{\n    {item}\n    fn b() {{}}\n  }}\n  computon! {{ c }}\n}}"
        );
        assert_blocks(&text, &[&format!("{mended} fn b() {{}}"), "c"], &[fault]);
    };
    unclosed("fn a() {", "fn a() {}", "this `{` is never closed");
    unclosed(
        "fn a() {\n      if x {\n    }",
        "fn a() { if x {} }",
        "this `{` is never closed",
    );
    unclosed(
        "fn a() { f(x }",
        "fn a() { f(x) }",
        "this `(` is never closed",
    );
    unclosed(
        "workflow W = (a >> (b;",
        "workflow W = (a >> (b));",
        "this `(` is never closed",
    );
    unclosed(
        "workflow W = if x { a;",
        "workflow W = if x { a };",
        "this `{` is never closed",
    );
    unclosed("fn a() {} }", "fn a() {}", "this `}` closes nothing");
    unclosed(
        "workflow W = a);",
        "workflow W = a;",
        "this `)` closes nothing",
    );
    unclosed(
        "fn a() { f(\"x); }",
        "fn a() { f(0) }",
        "this string is never closed",
    );
    unclosed(
        "fn a() { f(r#\"x); }",
        "fn a() { f(0) }",
        "this string is never closed",
    );
    unclosed("/* a", "", "this comment is never closed");
    unclosed("a \\ \"\\q\" 😀", "a 0", "`\\` is not valid Rust");
}

#[test]
fn an_unclosed_block_ends_where_the_next_item_starts() {
    let fault = ["this `{` is never closed"];
    assert_blocks(
        "computon! {\n    a;\nfn main() {}\ncomputon! { b }",
        &["a;", "b"],
        &fault,
    );
    assert_blocks("computon! {\nfn main() {}\n", &[""], &fault);
    assert_blocks(
        "computon! {\nfn a() {}\nworkflow W;\n",
        &["fn a() {} workflow W;"],
        &fault,
    );
}

#[test]
fn a_fault_outside_the_blocks_is_not_ours() {
    for broken in [
        "fn f() {",
        "}",
        "fn f() { g(\"x); }",
        "/* x",
        "const C: char = ';",
        "macro_rules! m {",
    ] {
        let block = "computon! {\n    a { g(\"y\") }\n    b; }\nstruct S;";
        for text in [format!("{broken}\n{block}"), format!("{block}\n{broken}")] {
            assert_blocks(&text, &["a { g(\"y\") } b;"], &[]);
        }
    }
}

#[test]
fn deep_nesting_needs_no_stack() {
    for nest in ["(", "{\n", "computon! {", "quote! {\n", "/*", "\"\\"] {
        let text = format!("computon! {{ {} }}", nest.repeat(50_000));
        assert!(!blocks_with(&text, |_| Checked::default()).is_empty());
    }
}

#[test]
fn the_span_table_is_emptied_with_the_last_block() {
    let next_file = || {
        TokenStream::from_str("a")
            .unwrap()
            .into_iter()
            .next()
            .unwrap()
            .span()
            .file()
    };
    let kept = blocks_with("computon! { a }", echo);
    drop(blocks_with("computon! { b }", echo));
    assert_eq!(next_file(), "<parsed string 3>");
    drop(kept);
    assert_eq!(next_file(), "<parsed string 1>");
}

#[test]
fn random_text_is_mended_or_lexed_as_proc_macro2_does() {
    let pieces: Vec<_> =
        "(|)|[|]|{|}|;|\"|'|\\|r#|#|b|/*|*/|//|///|\n|\n  |\r| |ab|é|😀|1|computon! {"
            .split('|')
            .collect();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let inside: String = (0..random.usize(..16))
            .map(|_| pieces[random.usize(..pieces.len())])
            .collect();
        let text = format!("computon! {{{inside}\n}}");
        let blocks = blocks_with(&text, echo);
        assert!(
            blocks
                .iter()
                .all(|block| messages(block, Code::Syntax).count() <= 1)
        );
        for report in blocks.iter().flat_map(|block| &block.reports) {
            assert!(
                text.get(report.range.clone()).is_some(),
                "{report:?} in {text:?}"
            );
        }
        if let Ok(tokens) = TokenStream::from_str(&format!("{inside}\n")) {
            assert_words_in_place(&text, &blocks);
            // A stretch can end at a `;`, which is then not joined to the next token.
            let printed = |tokens: &str| tokens.replace("; ", ";");
            assert_eq!(
                messages(&blocks[0], Code::Unproved).next().map(printed),
                Some(printed(&tokens.to_string())),
                "{text:?}"
            );
            assert_eq!(messages(&blocks[0], Code::Syntax).next(), None, "{text:?}");
        }
    }
}
