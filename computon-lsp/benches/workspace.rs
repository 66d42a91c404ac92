//! The server in a workspace of 2,000 files: its first diagnostics, its references and its memory.
//!
//! `cargo bench -p computon-lsp --bench workspace`

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../tests/protocol/client.rs"]
mod client;

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use client::{Client, last};
use serde_json::{Value, json};
use tower_lsp_server::ls_types::Uri;

const FILES: usize = 2000;
/// One file in so many has a block, and one in so many runs the first file's workflow.
const BLOCK_EVERY: usize = 10;
const CALLER_EVERY: usize = 20;
const ROUNDS: usize = 21;

/// About 8 kB of Rust.
fn module(number: usize) -> String {
    let mut text = String::new();
    for function in 0..60 {
        text += &format!(
            "/// Adds up the prices of a list.\npub fn sum_{number}_{function}(prices: &[u32]) -> u32 {{\n    prices.iter().map(|price| price + {function}).sum()\n}}\n\n"
        );
    }
    if number.is_multiple_of(BLOCK_EVERY) {
        text += &format!(
            "computon::computon! {{\n    fn total(order: u32) -> u32 {{ order }}\n    fn charge(total: u32) -> (receipt: u32) {{ total }}\n    pub workflow Checkout{number} = total |> charge;\n}}\n"
        );
    }
    if number % CALLER_EVERY == 1 {
        text += "use crate::m0::{Checkout0, Checkout0Input};\npub fn buy() -> u32 {\n    Checkout0::run(Checkout0Input { order: 1 }).receipt\n}\n";
    }
    text
}

fn write_workspace(root: &Path) {
    fs::write(root.join("Cargo.toml"), "[package]\nname = 'large'\n").unwrap();
    fs::create_dir(root.join("src")).unwrap();
    // The server does not trust the time stamp of a file that has just been written.
    let earlier = SystemTime::now() - Duration::from_secs(60);
    for number in 0..FILES {
        let mut file = File::create(root.join(format!("src/m{number}.rs"))).unwrap();
        file.write_all(module(number).as_bytes()).unwrap();
        file.set_modified(earlier).unwrap();
    }
}

fn report(title: &str, time: Duration) {
    println!("| {title} | {:.1} |", time.as_secs_f64() * 1e3);
}

fn main() {
    let root = tempfile::tempdir().unwrap();
    write_workspace(root.path());
    let uri = Uri::from_file_path(root.path().join("src/m0.rs")).unwrap();
    let text = module(0);
    let place = |needle| {
        json!({
            "textDocument": { "uri": uri },
            "position": last(&text, needle),
            "context": { "includeDeclaration": true },
            "newName": "Renamed",
        })
    };

    println!("| {FILES} files of {} bytes | ms |\n|---|---:|", text.len());
    let start = Instant::now();
    let mut client = Client::spawn();
    let folder = Uri::from_file_path(root.path());
    client.ask(
        "initialize",
        json!({ "capabilities": {}, "rootUri": folder }),
    );
    client.open(uri.as_str(), &text);
    report("From the start to the first diagnostics", start.elapsed());
    client.ask("textDocument/references", place("Checkout0"));
    report("From the start to the first references", start.elapsed());

    for (title, method, needle) in [
        ("References to a workflow", "references", "Checkout0"),
        ("References to a port", "references", "receipt"),
        (
            "References to a step with 199 namesakes",
            "references",
            "charge",
        ),
        ("Renaming a workflow", "rename", "Checkout0"),
    ] {
        let mut answer = Value::Null;
        let mut times = Vec::new();
        for _ in 0..ROUNDS {
            let start = Instant::now();
            answer = client.ask(&format!("textDocument/{method}"), place(needle));
            times.push(start.elapsed());
        }
        times.sort();
        let places = answer.to_string().matches("\"range\"").count();
        report(&format!("{title}, {places} places"), times[ROUNDS / 2]);
    }
    if let Some(peak) = client.memory("VmHWM") {
        println!("\nAt most {} MB of memory.", peak / 1024);
    }
}
