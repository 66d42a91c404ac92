//! Unusual and broken files.

use serde_json::{Value, json};

use crate::client::{Client, URI, every_request, last, place};
use crate::{GOOD, codes, misspelt};

/// Where the errors start.
fn error_starts(client: &mut Client, text: &str) -> Vec<Value> {
    let errors = client
        .open(URI, text)
        .into_iter()
        .filter(|diagnostic| diagnostic["severity"] == 1);
    errors
        .map(|error| error["range"]["start"].clone())
        .collect()
}

#[test]
fn the_layout_of_a_file_does_not_move_a_diagnostic() {
    let (mut client, text) = (Client::new(), misspelt());
    for text in [
        format!("\u{feff}{text}"),
        format!("\u{feff}{}", text.replace('\n', " ")),
        format!("#!/usr/bin/env -S cargo -Zscript \"\n{text}"),
        text.replace('\n', "\r\n"),
        text.replace("    ", "\t").replace(" >> ", "\t>>\t"),
        text.replace(
            "    pub",
            "// \u{c} \u{2028} \u{85}\n/* \u{c}\u{2029} */ pub",
        ),
        text.replace("pub", "/* 😀 漢字 é */ pub"),
        text.replace("double", "größe"),
    ] {
        assert_eq!(
            error_starts(&mut client, &text),
            [last(&text, "shwo")],
            "{text:?}"
        );
    }
}

#[test]
fn columns_are_utf8_only_if_the_client_offers_it() {
    let text = misspelt().replace("pub", "/* 😀漢 */ pub");
    for (offered, chosen, column) in [
        (json!(null), "utf-16", 44),
        (json!(["utf-32", "utf-16"]), "utf-16", 44),
        (json!(["utf-16", "utf-8"]), "utf-8", 48),
    ] {
        let (mut client, capabilities) =
            Client::with(json!({ "general": { "positionEncodings": offered } }));
        assert_eq!(capabilities["positionEncoding"], chosen);
        let [start, end] =
            [column, column + 4].map(|column| json!({ "line": 3, "character": column }));
        assert_eq!(
            error_starts(&mut client, &text),
            std::slice::from_ref(&start)
        );
        client.edit(1, &start, &end, "show");
        assert_eq!(client.published()["diagnostics"], json!([]));
    }
}

#[test]
fn every_block_is_checked() {
    let text = "
        computon! { workflow A = first; }
        mod inner { computon::computon!( workflow B = second; ); }
        fn outer() { ::computon::computon![ workflow C = third; ]; }
    ";
    let expected = ["first", "second", "third"].map(|name| last(text, name));
    assert_eq!(error_starts(&mut Client::new(), text), expected);
}

#[test]
fn what_only_looks_like_a_block_is_left_to_other_servers() {
    let (mut client, block) = (Client::new(), misspelt());
    for text in [
        format!("// {}", block.replace('\n', " ")),
        format!("/* /* */ {block} */"),
        format!("const TEXT: &str = \"{block}\";"),
        format!("const TEXT: &str = r#\"\"{block}\"#;"),
        format!("macro_rules! make {{ () => {{ {block} }} }}"),
    ] {
        assert_eq!(client.open(URI, &text), [] as [Value; 0], "{text}");
        for (method, params) in every_request(URI, &last(&text, "double")) {
            assert_eq!(
                client.ask(&method, params),
                Value::Null,
                "{method} in {text}"
            );
        }
    }
}

#[test]
fn plain_rust_beside_a_block_and_in_its_steps_gets_no_answers() {
    let mut client = Client::new();
    let text = format!("{GOOD}fn main() {{ double(1); }}");
    client.open(URI, &text);
    for position in [last(&text, "double"), last(&text, "twice.to_string")] {
        // The rest are about the whole document.
        for (method, params) in every_request(URI, &position).into_iter().take(8) {
            // These reach into the block, where rust-analyzer cannot follow.
            let is_ours = method.ends_with("ename") || method.ends_with("references");
            if !is_ours {
                assert_eq!(client.ask(&method, params), Value::Null, "{method}");
            }
        }
    }
}

#[test]
fn something_unclosed_costs_one_error_and_spares_the_rest() {
    let mut client = Client::new();
    let other = misspelt()
        .replace("shwo", "sohw")
        .replace("double", "triple");
    for unclosed in ["{", "(", "[", "\"", "r#\"", "/*"] {
        let in_step = misspelt().replacen(
            '\n',
            &format!("\n    pub fn broken() {{ {unclosed} }}\n"),
            1,
        );
        let before = format!("fn broken() {{\n    {unclosed}\n}}\n{}", misspelt());
        let between = format!("{}fn broken() {{\n    {unclosed}\n}}\n", misspelt());
        for text in [in_step, before, between].map(|text| text + &other) {
            let diagnostics = client.open(URI, &text);
            let (syntax, rest): (Vec<_>, Vec<_>) = codes(&diagnostics)
                .into_iter()
                .partition(|it| *it == "syntax");
            assert!(syntax.len() <= 1, "{text}");
            assert_eq!(rest, ["unknown-name"; 2], "{text}");
            for name in ["double", "triple"] {
                assert!(
                    client
                        .ask("textDocument/hover", place(last(&text, name)))
                        .is_object(),
                    "{text}"
                );
            }
        }
    }
}

#[test]
fn nesting_past_the_limit_is_an_error_and_every_request_is_answered() {
    let mut client = Client::new();
    for depth in [200, 100_000] {
        let text = GOOD.replace(
            ">> show",
            &format!(">> {}show{}", "(".repeat(depth), ")".repeat(depth)),
        );
        assert_eq!(codes(&client.open(URI, &text)), ["too-large"]);
        for (method, params) in every_request(URI, &last(&text, "show")) {
            client.ask(&method, params);
        }
    }
}
