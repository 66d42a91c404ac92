//! The server sends only what the client has said that it takes.

use serde_json::{Value, json};

use crate::client::{Client, URI, last, place};
use crate::{GOOD, misspelt};

fn everything() -> Value {
    json!({
        "workspace": { "workspaceEdit": { "documentChanges": true } },
        "textDocument": {
            "codeAction": { "codeActionLiteralSupport": { "codeActionKind": { "valueSet": [] } } },
            "rename": { "prepareSupport": true },
            "completion": { "completionItem": { "labelDetailsSupport": true } },
            "signatureHelp": {
                "signatureInformation": { "parameterInformation": { "labelOffsetSupport": true } },
            },
        },
    })
}

fn first_fix(client: &mut Client) -> Value {
    let text = misspelt();
    client.open(URI, &text);
    let at = last(&text, "shwo");
    let params = json!({
        "textDocument": { "uri": URI },
        "range": { "start": at, "end": at },
        "context": { "diagnostics": [] },
    });
    client.ask("textDocument/codeAction", params)[0].take()
}

#[test]
fn a_quick_fix_is_a_versioned_edit_or_else_a_command() {
    let fix = first_fix(&mut Client::with(everything()).0);
    let change = &fix["edit"]["documentChanges"][0];
    assert_eq!(change["textDocument"], json!({ "uri": URI, "version": 0 }));
    assert_eq!(change["edits"][0]["newText"], "show");

    let mut client = Client::new();
    let command = first_fix(&mut client);
    assert_eq!(command["command"], "computon.applyEdit");
    client.ask("workspace/executeCommand", command);
    let request = client.next("workspace/applyEdit");
    assert_eq!(request["params"]["edit"]["changes"][URI], change["edits"]);
    client.reply(&request, json!({ "applied": true }));
}

#[test]
fn renames_are_prepared_only_for_a_client_that_can() {
    assert_eq!(Client::with(json!({})).1["renameProvider"], true);
    let offered = Client::with(everything()).1;
    assert_eq!(
        offered["renameProvider"],
        json!({ "prepareProvider": true })
    );
}

#[test]
fn labels_have_offsets_and_details_only_for_a_client_that_can() {
    let labels = |capabilities| {
        let (mut client, _) = Client::with(capabilities);
        let text = GOOD.replace("double >> show", "double(m) >> show");
        client.open(URI, &text);
        let help = client.ask("textDocument/signatureHelp", place(last(&text, "m)")));
        let items = client.ask("textDocument/completion", place(last(&text, "double")));
        let mut items = items.as_array().unwrap().iter();
        let show = items.find(|item| item["label"] == "show").unwrap();
        json!([
            help["signatures"][0]["parameters"][0]["label"],
            show["labelDetails"]
        ])
    };
    assert_eq!(labels(json!({})), json!(["n: u32", null]));
    assert_eq!(
        labels(everything()),
        json!([[7, 13], { "description": "needs twice" }])
    );
}

#[test]
fn an_unknown_request_under_the_dollar_sign_is_answered() {
    let mut client = Client::new();
    client.notify("$/unknown", json!({}));
    assert_eq!(
        client.try_ask("$/unknown", json!({})).unwrap_err()["code"],
        -32601
    );
}

#[test]
fn a_port_is_completed_without_its_type_where_one_follows() {
    let inserted = |parameter: &str| {
        let mut client = Client::new();
        let text = GOOD.replace(
            "    pub",
            &format!("    fn more({parameter}) {{}}\n    pub"),
        );
        client.open(URI, &text);
        let items = client.ask("textDocument/completion", place(last(&text, "nput")));
        let mut items = items.as_array().unwrap().iter();
        items.find(|item| item["label"] == "twice: u32").unwrap()["insertText"].clone()
    };
    assert_eq!(inserted("input: Type"), "twice");
    assert_eq!(inserted("input"), Value::Null);
}
