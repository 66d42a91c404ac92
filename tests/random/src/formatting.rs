//! The formatter is stable, and keeps comments and models, wherever the comments stand.

use std::path::Path;

use computon_core::Computon;
use computon_lang::format::Rustfmt;
use computon_lang::source::{self, Kind};
use fastrand::Rng;

use crate::seeds::seeds;
use crate::{generate, report};

/// What may stand between two tokens. `@` becomes a mark that no other comment has.
const COMMENTS: [&str; 6] = [
    " // é@\n",
    "\n// 漢@\n",
    "\n\n// 😀@\n\n",
    " /* @ */ ",
    "\n/* @\n   /* ; } */ */",
    "/* @ */ // \"\n",
];
const SPACES: [&str; 4] = [" ", "\n", "\t  ", "\n\n\n"];

/// The text with other white space, and a comment in about one gap of `rarity`.
fn scattered(text: &str, random: &mut Rng, rarity: usize) -> String {
    let mut scattered = String::new();
    let tokens = source::tokens(text);
    for (number, pair) in tokens.windows(2).enumerate() {
        let [token, next] = pair else { continue };
        scattered += &text[token.range.clone()];
        let is_symbol = |kind| matches!(kind, Kind::Punct(_));
        let is_in_number = text[token.range.start..next.range.end].contains('.');
        let is_joined = token.range.end == next.range.start
            && ((is_symbol(token.kind) && is_symbol(next.kind)) || is_in_number);
        if token.kind.is_comment() {
            scattered += "\n";
        } else if is_joined || number < 2 {
            continue;
        } else if random.usize(..rarity) == 0 {
            let comment = COMMENTS[random.usize(..COMMENTS.len())];
            scattered += &comment.replace('@', &format!("<{number}>"));
        } else {
            scattered += SPACES[random.usize(..SPACES.len())];
        }
    }
    scattered + "}\n"
}

/// The marks of the comments, in order. They are found without any lexer.
fn marks(text: &str) -> Vec<&str> {
    let candidates = text
        .split('<')
        .filter_map(|rest| Some(rest.split_once('>')?.0));
    candidates
        .filter(|mark| mark.parse::<usize>().is_ok())
        .collect()
}

/// The model of each workflow.
fn models(text: &str) -> Vec<Option<Computon>> {
    let blocks = source::blocks(text);
    let block = &blocks[0];
    let model = |workflow| Some(block.model_of(workflow)?.computon.clone());
    (0..block.checked.workflows.len()).map(model).collect()
}

fn check(rustfmt: &Rustfmt, seed: u64) -> Result<(), String> {
    let mut random = Rng::with_seed(seed);
    let plain = format!("computon! {{\n{}\n}}", generate::program(seed).block(0));
    let rarity = [1, 4, 30][random.usize(..3)];
    let mut text = scattered(&plain, &mut random, rarity);
    let has_crlf = random.bool();
    if has_crlf {
        text = text.replace('\n', "\r\n");
    }
    let format = |text: &str| {
        rustfmt
            .format(text, false)
            .map_err(|why| format!("{why}\n{text}"))
    };
    let first = format(&text)?;
    let result = &first.text;
    let claims = [
        (
            "it is formatted",
            first.skipped.is_empty() && *result != text,
        ),
        ("it is stable", format(result)?.text == *result),
        ("its comments are kept", marks(result) == marks(&text)),
        ("its models are kept", models(result) == models(&text)),
        ("it has models", models(result).iter().all(Option::is_some)),
        (
            "its line endings are kept",
            result
                .split_inclusive('\n')
                .all(|it| it.ends_with("\r\n") == has_crlf),
        ),
    ];
    match claims.iter().find(|(_, holds)| !holds) {
        Some((claim, _)) => Err(format!(
            "not true that {claim}: {:?}\n{text}\n{result}",
            first.skipped
        )),
        None => Ok(()),
    }
}

#[test]
fn formatting_is_stable_and_keeps_comments_and_models() {
    let rustfmt = Rustfmt::in_folder(Path::new(env!("CARGO_MANIFEST_DIR"))).unwrap();
    let seeds = seeds("COMPUTON_FORMAT_SEEDS", 0..16).into_iter();
    let failed = |seed| Some((seed, check(&rustfmt, seed).err()?));
    report(seeds.filter_map(failed).collect());
}
