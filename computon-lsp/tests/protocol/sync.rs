//! Documents: their names, their edits and their versions.

use serde_json::{Value, json};

use crate::client::{Client, URI, end_of, every_request, last, place};
use crate::{GOOD, codes, misspelt};

#[test]
fn a_mistake_comes_and_goes_with_its_version() {
    let mut client = Client::new();
    assert_eq!(client.open(URI, GOOD), [] as [Value; 0]);
    let (start, end) = (last(GOOD, "show;"), last(GOOD, ";"));
    client.edit(7, &start, &end, "shwo");
    let published = client.published();
    assert_eq!(published["version"], 7);
    let diagnostics = published["diagnostics"].as_array().unwrap();
    assert_eq!(codes(diagnostics), ["unknown-name"]);
    assert_eq!(
        diagnostics[0]["range"],
        json!({ "start": start, "end": end })
    );
    assert_eq!(diagnostics[0]["source"], "computon");

    let whole = json!({ "textDocument": { "uri": URI, "version": 8 }, "contentChanges": [{ "text": GOOD }] });
    client.notify("textDocument/didChange", whole);
    assert_eq!(
        client.published(),
        json!({ "uri": URI, "version": 8, "diagnostics": [] })
    );
}

#[test]
fn documents_that_take_turns_keep_their_own_places() {
    // Long enough for the first to be dropped when the third is checked.
    let comment = format!("computon! {{ /*{}*/", " ".repeat(150_000));
    let mut texts =
        ["", "\n", "\n\n"].map(|top| top.to_owned() + &misspelt().replace("computon! {", &comment));
    let uris = ["file:///one.rs", "file:///two.rs", "file:///three.rs"];
    let mut client = Client::new();
    for (uri, text) in uris.iter().zip(&texts) {
        client.open(uri, text);
    }
    // The edits leave enough behind for the server to drop every analysis at some point.
    for (version, turn) in (1..=30).zip([0, 1, 0, 1, 2].into_iter().cycle()) {
        let text = &mut texts[turn];
        let offset = text.find("*/").unwrap();
        let position = end_of(&text[..offset]);
        client.edit_in(uris[turn], version, &position, &position, "\n");
        text.insert(offset, '\n');
        let published = client.published();
        assert_eq!(published["uri"], uris[turn]);
        assert_eq!(
            published["diagnostics"][0]["range"]["start"],
            last(text, "shwo")
        );
    }
}

#[test]
fn closing_a_document_clears_its_diagnostics() {
    let mut client = Client::new();
    assert_eq!(codes(&client.open(URI, &misspelt())), ["unknown-name"]);
    client.notify(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": URI } }),
    );
    assert_eq!(client.published(), json!({ "uri": URI, "diagnostics": [] }));
    assert_eq!(
        client.ask("textDocument/hover", place(last(GOOD, "double"))),
        Value::Null
    );
}

#[test]
fn answers_carry_the_clients_own_name_for_a_document() {
    let mut client = Client::new();
    let text = GOOD.replace("show(twice: u32)", "show(twice: u64)");
    for uri in [
        "file:///my%20project/100%25/%23a/caf%C3%A9.rs",
        "file:///my%20project/caf%c3%a9.rs",
        "file:///my project/100%/#a/café[1].rs",
        "file:///c%3A/project/a.rs",
        "untitled:Untitled-1",
    ] {
        // `open` asserts the name that the diagnostics come under.
        let diagnostics = client.open(uri, &text);
        assert_eq!(
            diagnostics[0]["relatedInformation"][0]["location"]["uri"],
            uri
        );
        let params = json!({ "textDocument": { "uri": uri }, "position": last(&text, "double"), "newName": "x" });
        assert_eq!(
            client.ask("textDocument/definition", params.clone())[0]["uri"],
            uri
        );
        assert!(client.ask("textDocument/rename", params.clone())["changes"][uri].is_array());
        assert_eq!(
            client.ask("textDocument/codeLens", params)[0]["command"]["arguments"][0],
            uri
        );
    }
}

#[test]
fn positions_past_the_end_are_clamped() {
    let mut client = Client::new();
    let text = GOOD.replace(" show;", " show\n;");
    client.open(URI, &text);
    let [past_line, past_file] =
        [3, u32::MAX].map(|line| json!({ "line": line, "character": u32::MAX }));
    let hover = client.ask("textDocument/hover", place(past_line.clone()));
    assert_eq!(hover["range"]["start"], last(&text, "show"));
    for (method, params) in every_request(URI, &past_file) {
        client.ask(&method, params);
    }

    client.edit(1, &past_line, &past_line, "n");
    let published = client.published();
    assert!(
        published["diagnostics"].to_string().contains("`shown`"),
        "{published}"
    );
    client.edit(2, &last(&text, "show"), &past_file, "show; }");
    assert_eq!(client.published()["diagnostics"], json!([]));
}

#[test]
fn a_thousand_edits_without_waiting_are_applied_in_order() {
    let mut client = Client::new();
    let mut text = misspelt();
    client.open(URI, &text);
    // Each edit lands within the name that the earlier ones made, so any other order gives another name.
    let (mut random, start) = (fastrand::Rng::with_seed(3), text.find("shwo").unwrap());
    for version in 1..=1000 {
        let (offset, letter) = (start + random.usize(..version), random.lowercase());
        let position = end_of(&text[..offset]);
        client.edit(version, &position, &position, &letter.to_string());
        text.insert(offset, letter);
    }
    let (mut version, mut diagnostics) = (0, Value::Null);
    while version < 1000 {
        let mut published = client.published();
        assert!(published["version"].as_u64().unwrap() > version);
        (version, diagnostics) = (
            published["version"].as_u64().unwrap(),
            published["diagnostics"].take(),
        );
    }
    assert!(
        diagnostics.to_string().contains(&text[start..start + 1004]),
        "{diagnostics}"
    );
    assert_eq!(
        diagnostics,
        json!(client.open("file:///fresh.rs", &text))
            .to_string()
            .replace("file:///fresh.rs", URI)
            .parse::<Value>()
            .unwrap()
    );
}

#[test]
fn a_request_sees_the_edits_before_it_and_none_after() {
    let mut client = Client::new();
    client.open(URI, GOOD);
    let (start, end) = (last(GOOD, "Show"), last(GOOD, " = "));
    let requests: Vec<_> = (100..400)
        .map(|version| {
            client.edit(version, &start, &end, &format!("W{version}"));
            (
                version,
                client.request("textDocument/documentSymbol", place(start.clone())),
            )
        })
        .collect();
    for (version, id) in requests {
        assert_eq!(
            client.response(id).unwrap()[2]["name"],
            format!("W{version}")
        );
    }
}

#[test]
fn a_file_over_the_limit_gets_a_message_and_others_are_still_checked() {
    let mut client = Client::new();
    let huge = misspelt() + &" ".repeat(16 << 20);
    assert_eq!(client.open("file:///huge.rs", &huge), [] as [Value; 0]);
    let message = &client.next("window/showMessage")["params"]["message"];
    assert_eq!(
        message,
        "file:///huge.rs is over 16 MB, so its workflows are not checked."
    );
    assert_eq!(codes(&client.open(URI, &misspelt())), ["unknown-name"]);
}

#[test]
#[cfg(target_os = "linux")]
fn checked_texts_are_not_kept() {
    let mut client = Client::new();
    let text = GOOD.replace("n * 2", &format!("{:?}.len()", " ".repeat(100_000)));
    client.open("file:///other.rs", GOOD);
    client.open(URI, &text);
    let mut after = |versions: std::ops::Range<usize>| {
        for version in versions {
            client.edit(version, &end_of(&text), &end_of(&text), " ");
            client.published();
        }
        client.memory("VmRSS").unwrap()
    };
    // Keeping them would take 15 MB.
    let (before, now) = (after(1..20), after(20..170));
    assert!(now < before + 5_000, "grew from {before} kB to {now} kB");
}
