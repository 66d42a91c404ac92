//! Starting, ending, and requests that cannot be answered.

use serde_json::{Value, json};

use crate::GOOD;
use crate::client::{Client, URI, every_request, last, place};

fn assert_goes_on(client: &mut Client) {
    client.open(URI, GOOD);
    assert!(
        client
            .ask("textDocument/hover", place(last(GOOD, "double")))
            .is_object()
    );
}

#[test]
fn exit_after_shutdown_is_a_success_while_stdin_is_open() {
    let mut client = Client::new();
    client.open(URI, GOOD);
    assert_eq!(client.ask("shutdown", Value::Null), Value::Null);
    let refusal = client
        .try_ask("textDocument/hover", place(last(GOOD, "double")))
        .unwrap_err();
    assert_eq!(refusal["code"], -32600);
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_code(), Some(0));
}

#[test]
fn exit_may_follow_shutdown_without_waiting() {
    let mut client = Client::spawn();
    client.request("initialize", json!({ "capabilities": {} }));
    client.request("shutdown", json!({}));
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_code(), Some(0));
}

#[test]
fn exit_without_shutdown_is_a_failure() {
    for mut client in [Client::new(), Client::spawn()] {
        client.notify("exit", Value::Null);
        assert_eq!(client.exit_code(), Some(1));
    }
}

#[test]
fn the_server_ends_with_its_input() {
    let mut client = Client::new();
    client.close_input();
    assert_eq!(client.exit_code(), Some(1));
}

#[test]
fn a_request_before_the_handshake_is_refused() {
    let mut client = Client::spawn();
    assert_eq!(
        client
            .try_ask("textDocument/hover", place(last(GOOD, "double")))
            .unwrap_err()["code"],
        -32002
    );
    let root = "file:///my project";
    client.ask("initialize", json!({ "capabilities": {}, "rootUri": root }));
    assert_goes_on(&mut client);
}

#[test]
fn a_document_that_is_not_open_has_no_answers() {
    let mut client = Client::new();
    let position = last(GOOD, "double");
    client.edit(1, &position, &position, "x");
    for (method, params) in every_request(URI, &position) {
        assert_eq!(client.ask(&method, params), Value::Null, "{method}");
    }
    assert_goes_on(&mut client);
}

#[test]
fn unknown_methods_and_wrong_parameters_get_errors() {
    let mut client = Client::new();
    client.notify("textDocument/unheardOf", json!({}));
    client.notify("textDocument/didOpen", json!({ "textDocument": 1 }));
    assert_eq!(
        client
            .try_ask("textDocument/unheardOf", json!({}))
            .unwrap_err()["code"],
        -32601
    );
    assert_eq!(
        client
            .try_ask("textDocument/hover", json!({ "position": 1 }))
            .unwrap_err()["code"],
        -32602
    );
    let command = json!({ "command": "unheardOf", "arguments": [] });
    assert_eq!(
        client
            .try_ask("workspace/executeCommand", command)
            .unwrap_err()["code"],
        -32602
    );
    assert_goes_on(&mut client);
}

#[test]
fn each_cancelled_request_gets_one_response() {
    let mut client = Client::new();
    client.open(URI, GOOD);
    client.notify("$/cancelRequest", json!({ "id": 9999 }));
    let cancelled = |_| {
        let id = client.request("textDocument/hover", place(last(GOOD, "double")));
        client.notify("$/cancelRequest", json!({ "id": id }));
        id
    };
    for id in (0..200).map(cancelled).collect::<Vec<_>>() {
        match client.response(id) {
            Ok(hover) => assert!(hover.is_object()),
            Err(error) => assert_eq!(error["code"], -32800),
        }
    }
    assert_goes_on(&mut client);
}
