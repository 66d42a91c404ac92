//! Each test is a block with a cursor, written `$0`, and the text expected there.
//!
//! `UPDATE_EXPECT=1 cargo test -p computon-lsp` rewrites the expected texts.

mod completion;
mod fixes;
mod hover;
mod navigation;
mod overview;
mod preview;
mod rename;
mod rules;

use tower_lsp_server::ls_types::{Position, Range, WorkspaceEdit};

use crate::abilities::Abilities;
use crate::analysis::Analysis;
use crate::document::Document;
use crate::project::Project;

/// Steps for a test to use. They follow its own items.
const SHOP: &str = "
/// Adds up the order's lines.
fn total(order: &Order) -> Money { order.sum() }
async fn reserve(order: &Order) -> Result<(hold: Hold), Error>;
fn approve(total: &Money);
async fn charge(total: Money) -> Result<(receipt: Receipt), Error>;
fn ship(order: Order, hold: Hold) -> (parcel: Parcel);
fn release(hold: Hold);";

const PLAIN: Abilities = Abilities {
    encoding: crate::document::Encoding::Utf16,
    markdown: false,
    pictures: true,
    snippets: false,
    nested_symbols: true,
    shows_documents: false,
    action_literals: true,
    prepares_renames: true,
    label_offsets: true,
    label_details: true,
    versioned_edits: false,
    asks_rust: false,
};

/// A block of these items, and its cursor.
fn block_for(abilities: Abilities, items: &str) -> (Analysis, Position) {
    let lines: String = items
        .trim()
        .lines()
        .map(|line| format!("    {}\n", line.trim()))
        .collect();
    let text = format!("computon! {{\n{lines}}}\n");
    let document = Document::new(&text.replace("$0", ""), 0, abilities.encoding);
    let position = document.position(text.find("$0").unwrap_or(0));
    (
        Analysis::new("file:///a.rs".parse().unwrap(), document, abilities, None),
        position,
    )
}

fn block(items: &str) -> (Analysis, Position) {
    block_for(PLAIN, items)
}

fn shop(items: &str) -> (Analysis, Position) {
    block(&format!("{items}{SHOP}"))
}

/// Asks something in a workspace that has only this document.
fn alone<T>(analysis: &Analysis, ask: impl FnOnce(&Project) -> T) -> T {
    let document = analysis.document.clone();
    let again = Analysis::new(analysis.uri.clone(), document, analysis.abilities, None);
    let (documents, files) = Default::default();
    ask(&Project::new(again.into(), &documents, &files))
}

/// The text with each range replaced.
fn rewritten(analysis: &Analysis, mut changes: Vec<(Range, String)>) -> String {
    changes.sort_by_key(|(range, _)| range.start);
    let mut text = analysis.text.clone();
    for (range, new) in changes.into_iter().rev() {
        text.replace_range(analysis.document.bytes(range), &new);
    }
    text
}

/// The lines of `text` that the analysed text lacks.
fn new_lines(analysis: &Analysis, text: &str) -> String {
    let is_new =
        |line: &&str| !line.trim().is_empty() && !analysis.text.lines().any(|old| old == *line);
    text.lines()
        .filter(is_new)
        .map(|line| format!("{}\n", line.trim()))
        .collect()
}

fn spelling(analysis: &Analysis, range: Range) -> &str {
    &analysis.text[analysis.document.bytes(range)]
}

/// The lines that the ranges are in, with each range in brackets after its tag.
fn marked<'a>(analysis: &Analysis, ranges: impl IntoIterator<Item = (Range, &'a str)>) -> String {
    let mark = |(range, tag)| (range, format!("{tag}«{}»", spelling(analysis, range)));
    new_lines(
        analysis,
        &rewritten(analysis, ranges.into_iter().map(mark).collect()),
    )
}

fn edited(analysis: &Analysis, edit: WorkspaceEdit) -> String {
    let edits = edit.changes.unwrap().remove(&analysis.uri).unwrap();
    rewritten(
        analysis,
        edits
            .into_iter()
            .map(|edit| (edit.range, edit.new_text))
            .collect(),
    )
}

/// The errors of a whole file.
fn errors(text: &str) -> Vec<String> {
    let blocks = computon_lang::source::blocks(text);
    let reports = blocks.iter().flat_map(|block| &block.reports);
    reports
        .filter(|report| !report.code.is_warning())
        .map(|report| report.message.clone())
        .collect()
}

/// Each case, with its answer indented below it.
fn table(cases: &[&str], answer: impl Fn(&str) -> String) -> String {
    let entry = |case: &&str| {
        let lines: String = answer(case)
            .lines()
            .map(|line| format!("    {line}\n"))
            .collect();
        format!("{case}\n{lines}")
    };
    cases.iter().map(entry).collect()
}
