//! A package on disk, with a server that has it as its workspace.

use std::collections::BTreeMap;
use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;
use tower_lsp_server::ls_types::Uri;

use crate::client::{Client, end_of};

pub struct Folder {
    pub client: Client,
    /// The text of each file, by its path in the folder.
    pub texts: BTreeMap<String, String>,
    root: TempDir,
}

impl Folder {
    pub fn new(files: &[(&str, &str)]) -> Self {
        Self::with_options(files, json!({}))
    }

    pub fn with_options(files: &[(&str, &str)], options: Value) -> Self {
        let mut folder = Self {
            client: Client::spawn(),
            texts: BTreeMap::new(),
            root: tempfile::Builder::new().prefix("a shop").tempdir().unwrap(),
        };
        folder.write(
            "Cargo.toml",
            "[package]\nname = 'my-shop'\nedition = '2024'\n",
        );
        files
            .iter()
            .for_each(|(path, text)| folder.write(path, text));
        let literals = json!({ "codeActionKind": { "valueSet": [] } });
        let params = json!({
            "rootUri": folder.uri(""),
            "initializationOptions": options,
            "capabilities": { "textDocument": { "codeAction": { "codeActionLiteralSupport": literals } } },
        });
        folder.client.ask("initialize", params);
        folder
    }

    pub fn write(&mut self, path: &str, text: &str) {
        let file = self.root.path().join(path);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, text).unwrap();
        self.texts.insert(path.to_owned(), text.to_owned());
    }

    pub fn uri(&self, path: &str) -> String {
        Uri::from_file_path(self.root.path().join(path))
            .unwrap()
            .as_str()
            .to_owned()
    }

    fn path(&self, uri: &str) -> &str {
        self.texts
            .keys()
            .find(|path| self.uri(path) == uri)
            .unwrap()
    }

    /// The location of the `|` in `marked`, which without it is a part of a file's text.
    pub fn location(&self, path: &str, marked: &str) -> Value {
        let (before, after) = marked.split_once('|').unwrap();
        let text = &self.texts[path];
        let start = text.find(&format!("{before}{after}")).expect(marked) + before.len();
        let length = text[start..]
            .find(|it: char| !it.is_alphanumeric() && it != '_')
            .unwrap();
        let range =
            json!({ "start": end_of(&text[..start]), "end": end_of(&text[..start + length]) });
        json!({ "uri": self.uri(path), "range": range })
    }

    /// Opens a file, and gives the parameters of any request at a place in it.
    pub fn at(&mut self, path: &str, marked: &str) -> Value {
        let location = self.location(path, marked);
        self.client.open(&self.uri(path), &self.texts[path]);
        json!({
            "textDocument": { "uri": location["uri"] },
            "position": location["range"]["start"],
            "range": location["range"],
            "context": { "includeDeclaration": true, "diagnostics": [] },
        })
    }

    /// Each location as its file and line.
    pub fn lines(&self, locations: &Value) -> String {
        let mut lines = String::new();
        for location in locations.as_array().unwrap() {
            let path = self.path(location["uri"].as_str().unwrap());
            let number = location["range"]["start"]["line"].as_u64().unwrap() as usize;
            let line = self.texts[path].lines().nth(number).unwrap();
            lines += &format!("{path}: {}\n", line.trim());
        }
        lines
    }

    /// The lines that a workspace edit changes, as they are afterwards.
    pub fn changes(&self, edit: &Value) -> String {
        let mut changed = String::new();
        let files: BTreeMap<_, _> = edit["changes"].as_object().unwrap().iter().collect();
        for (uri, edits) in files {
            let path = self.path(uri);
            let old = &self.texts[path];
            for line in applied(old, edits).lines() {
                if !old.lines().any(|it| it == line) {
                    changed += &format!("{path}: {}\n", line.trim());
                }
            }
        }
        changed
    }
}

/// A text after edits, found without the server's code.
pub fn applied(text: &str, edits: &Value) -> String {
    let offset = |position: &Value| {
        let mut offsets = (0..=text.len()).filter(|it| text.is_char_boundary(*it));
        offsets
            .find(|it| end_of(&text[..*it]) == *position)
            .unwrap()
    };
    let placed = |edit: &Value| {
        let bytes = [&edit["range"]["start"], &edit["range"]["end"]].map(offset);
        (bytes, edit["newText"].as_str().unwrap().to_owned())
    };
    let mut edits: Vec<_> = edits.as_array().unwrap().iter().map(placed).collect();
    edits.sort();
    let mut edited = text.to_owned();
    for ([start, end], new) in edits.into_iter().rev() {
        edited.replace_range(start..end, &new);
    }
    edited
}

/// A package with a block, Rust that uses it, a block that uses it, and namesakes of it all.
pub const SHOP: [(&str, &str); 5] = [
    (
        "src/lib.rs",
        "pub mod other;\npub mod shop;\npub mod store;\npub use shop::Checkout;\n",
    ),
    (
        "src/shop.rs",
        "computon::computon! {
    pub fn total(order: &Order) -> u32 { order.sum() }
    fn charge(total: u32) -> (receipt: String);
    pub workflow Checkout = total |> charge;
}
fn charge(total: u32) -> String { format!(\"{total}\") }
fn twice(order: &Order) -> u32 { let total = total(order); total * 2 }
",
    ),
    (
        "src/store.rs",
        "use crate::shop::*;
computon::computon! {
    extern workflow crate::Checkout(order: Order) -> (receipt: String);
    fn total(order: &Order) -> u32;
    fn file(receipt: String) { save(receipt) }
    workflow Day = Checkout |> file;
}
",
    ),
    (
        "src/other.rs",
        "pub struct Checkout { receipt: u8 }
fn total(it: &Checkout) -> u8 { it.receipt + total(it) }
",
    ),
    (
        "tests/buy.rs",
        "use my_shop::shop::{self, CheckoutInput, CheckoutOutput};
fn buy(order: Order) {
    let paid = my_shop::Checkout::run(CheckoutInput { order });
    assert_eq!(paid.receipt, shop::total(&order));
    let CheckoutOutput { ref receipt } = paid;
}
",
    ),
];
