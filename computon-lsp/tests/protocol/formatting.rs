//! Format Document.

use serde_json::{Value, json};

use crate::folder::{Folder, applied};

const UNTIDY: &str = "fn  é() {}\ncomputon! {\nfn a( ){}\nworkflow W=a|>a;}\n// 😀\n";

fn formatted(folder: &mut Folder, text: &str, blocks_only: bool) -> Option<String> {
    folder.write("src/lib.rs", text);
    let mut params = folder.at("src/lib.rs", "|fn");
    params["options"] = json!({ "tabSize": 8, "insertSpaces": true, "blocksOnly": blocks_only });
    let edits = folder.client.ask("textDocument/formatting", params);
    (edits != Value::Null).then(|| applied(text, &edits))
}

#[test]
fn the_whole_file_is_formatted_with_the_projects_settings() {
    let mut folder = Folder::new(&[("rustfmt.toml", "tab_spaces = 2")]);
    let tidy = "fn é() {}\ncomputon! {\n  fn a() {}\n  workflow W = a |> a;\n}\n// 😀\n";
    assert_eq!(formatted(&mut folder, UNTIDY, false).unwrap(), tidy);
    assert_eq!(formatted(&mut folder, tidy, false).unwrap(), tidy);
    assert_eq!(
        formatted(&mut folder, UNTIDY, true).unwrap(),
        tidy.replace("fn é", "fn  é")
    );
    assert_eq!(formatted(&mut folder, "fn  plain() {}", false), None);
}

#[test]
fn a_broken_block_is_left_with_a_message() {
    let mut folder = Folder::new(&[]);
    let broken = UNTIDY.replace("|>a", "|>");
    assert_eq!(formatted(&mut folder, &broken, true).unwrap(), broken);
    let message = folder.client.next("window/showMessage")["params"]["message"].to_string();
    assert!(
        message.contains("The block in line 4 is not formatted"),
        "{message}"
    );
}
