//! Types the examples a character at a time, and asks everything after each.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use serde_json::{Value, json};

use crate::client::{Client, URI, end_of, every_request};

/// The code with which a rename is refused.
const REQUEST_FAILED: i32 = -32803;

fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let paths = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| !path.ends_with("target"));
    let files = paths.flat_map(|path| {
        if path.is_dir() {
            rust_files(&path)
        } else {
            vec![path]
        }
    });
    files
        .filter(|path| path.extension().is_some_and(|extension| extension == "rs"))
        .collect()
}

/// Runs a test on the text of each example, with a server for each core.
fn with_each_example(test: impl Fn(&mut Client, &str) + Sync) {
    let mut examples = rust_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples"));
    assert!(examples.len() >= 3);
    examples.sort_by_key(|path| path.metadata().unwrap().len());
    let examples = Mutex::new(examples);
    let work = || {
        let markdown = json!({ "textDocument": { "hover": { "contentFormat": ["markdown"] } } });
        let (mut client, _) = Client::with(markdown);
        for path in std::iter::from_fn(|| examples.lock().unwrap().pop()) {
            test(&mut client, &std::fs::read_to_string(path).unwrap());
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().unwrap().get() {
            scope.spawn(work);
        }
    });
}

/// Asks everything at an offset, after an edit that left `text`.
fn ask_everything(client: &mut Client, text: &str, offset: usize) {
    let requests = every_request(URI, &end_of(&text[..offset]));
    let ids: Vec<_> = requests
        .into_iter()
        .map(|(method, params)| (client.request(&method, params), method))
        .collect();
    let lines: Vec<_> = text.split('\n').collect();
    for (id, method) in ids {
        match client.response(id) {
            Ok(answer) => assert!(
                is_within(&answer, &lines),
                "{method}: {answer} at {offset} of\n{text}"
            ),
            Err(error) if error["code"] == REQUEST_FAILED => {}
            Err(error) => panic!("{method}: {error} at {offset} of\n{text}\n{}", client.log()),
        }
    }
    let published = client.published();
    assert!(is_within(&published, &lines), "{published} in\n{text}");
}

/// Whether each position in an answer exists, and each range runs forwards.
fn is_within(answer: &Value, lines: &[&str]) -> bool {
    let pair = |position: &Value| {
        position["line"]
            .as_u64()
            .zip(position["character"].as_u64())
    };
    match answer {
        Value::Array(items) => items.iter().all(|item| is_within(item, lines)),
        Value::Object(fields) => match pair(answer) {
            Some((line, column)) => lines
                .get(line as usize)
                .is_some_and(|line| column as usize <= line.len()),
            None => {
                pair(&answer["start"]) <= pair(&answer["end"])
                    && fields.values().all(|it| is_within(it, lines))
            }
        },
        _ => true,
    }
}

#[test]
#[ignore = "too slow unoptimised; `.ci/editors` runs it"]
fn every_prefix_of_every_example_gets_answers() {
    with_each_example(|client, text| {
        client.open(URI, "");
        let mut offset = 0;
        let mut in_block = false;
        for line in text.split_inclusive('\n') {
            // The Rust around the blocks is most of the text, and comes a line at a time.
            in_block |= line.contains("computon! {");
            for piece in line.split_inclusive(|_| in_block) {
                let (position, end) = (end_of(&text[..offset]), offset + piece.len());
                client.edit(end, &position, &position, piece);
                ask_everything(client, &text[..end], end);
                offset = end;
            }
            in_block &= !line.starts_with('}');
        }
    });
}

#[test]
fn examples_with_a_piece_cut_out_get_answers() {
    with_each_example(|client, text| {
        let diagnostics = client.open(URI, text);
        assert_eq!(diagnostics, [] as [Value; 0], "{text}");
        let Some(block) = text.find("computon! {") else {
            return;
        };
        let length = text[block..].find("\n}").unwrap_or(text.len() - block);
        let mut random = fastrand::Rng::with_seed(text.len() as u64);
        for version in 1..=40 {
            let start = text.floor_char_boundary(block + random.usize(..length));
            let end = text.floor_char_boundary(start + random.usize(..20));
            let cut = [&text[..start], &text[end..]].concat();
            client.edit(
                version,
                &end_of(""),
                &json!({ "line": u32::MAX, "character": 0 }),
                &cut,
            );
            ask_everything(client, &cut, start);
        }
    });
}
