//! The preview that any editor can open in a browser.

use serde_json::json;
use tower_lsp_server::ls_types::Uri;

use crate::GOOD;
use crate::client::{Client, URI, last, place};

#[test]
fn the_lens_opens_a_page_that_follows_the_edits() {
    let (mut client, _) =
        Client::with(json!({ "window": { "showDocument": { "support": true } } }));
    client.open(URI, GOOD);
    let lenses = client.ask("textDocument/codeLens", place(last(GOOD, "Show")));
    let uri = client.ask("workspace/executeCommand", lenses[0]["command"].clone());
    let request = client.next("window/showDocument");
    assert_eq!(request["params"], json!({ "uri": uri, "external": true }));
    client.reply(&request, json!({ "success": true }));

    let path = uri
        .as_str()
        .unwrap()
        .parse::<Uri>()
        .unwrap()
        .to_file_path()
        .unwrap()
        .into_owned();
    let mut page_after = |version, text: &str| {
        client.edit(
            version,
            &last(GOOD, "double"),
            &json!({ "line": 3, "character": 999 }),
            text,
        );
        // An answer shows that the edit has been dealt with.
        client.ask("textDocument/codeLens", place(last(GOOD, "Show")));
        std::fs::read_to_string(&path).unwrap()
    };
    let page = page_after(1, "double;");
    assert!(
        page.contains("connected, deadlock-free") && !page.contains(">show<"),
        "{page}"
    );
    assert_eq!(page.matches("<svg").count(), 4);
    assert!(page_after(2, "double >> show;").contains(">show<"));
    let broken = page_after(4, "double >> shwo;");
    assert!(
        broken.contains("`shwo`") && broken.contains(">show<"),
        "{broken}"
    );

    drop(client);
    assert!(!path.exists());
}

#[test]
fn a_preview_of_nothing_says_why() {
    let mut client = Client::new();
    let command =
        json!({ "command": "computon.openPreview", "arguments": [URI, last(GOOD, "Show")] });
    let error = client
        .try_ask("workspace/executeCommand", command.clone())
        .unwrap_err();
    assert_eq!(
        error["message"],
        "cannot open a preview: the file is not open"
    );
    client.open(URI, "fn main() {}");
    let error = client
        .try_ask("workspace/executeCommand", command)
        .unwrap_err();
    assert_eq!(
        error["message"],
        "cannot open a preview: the file has no workflow"
    );
}

#[cfg(unix)]
#[test]
fn pages_are_private_and_go_when_the_server_is_terminated() {
    use std::os::unix::fs::PermissionsExt;

    let (mut client, _) =
        Client::with(json!({ "window": { "showDocument": { "support": true } } }));
    client.open(URI, GOOD);
    let lenses = client.ask("textDocument/codeLens", place(last(GOOD, "Show")));
    let uri = client.ask("workspace/executeCommand", lenses[0]["command"].clone());
    let uri: Uri = uri.as_str().unwrap().parse().unwrap();
    let folder = uri.to_file_path().unwrap().parent().unwrap().to_owned();
    assert_eq!(
        folder.metadata().unwrap().permissions().mode() & 0o777,
        0o700
    );

    let mut kill = std::process::Command::new("sh");
    kill.args(["-c", &format!("kill -TERM {}", client.server.id())]);
    assert!(kill.status().unwrap().success());
    client.exit_code();
    assert!(!folder.exists());
}
