//! After any edits, a block that was checked again in part is what a fresh check gives.

use std::collections::HashSet;
use std::ops::Range;

use computon_lang::Loc;
use computon_lang::source::{Block, Kind, blocks, revised_blocks};
use fastrand::Rng;

use crate::seeds::seeds;
use crate::{generate, report};

const PIECES: &[&str] = &[
    "",
    " ",
    "\n",
    "// é\n",
    "/* ; */",
    "/// é\n",
    "//",
    "\"",
    ";",
    "}",
    "{",
    "(",
    ")",
    "[",
    "/*",
    "€",
    "()",
    "{}",
    "|>",
    ">>",
    "x",
    "u8",
    "pub ",
    "fn f() {}",
    "#[allow(unused_output)]",
    "workflow W = glue;",
];

/// What is typed between two items.
const ITEMS: &[&str] = &[
    "fn added() {}",
    "fn added(",
    "fn added() {",
    "fn added(x: u8) -> {}",
    "fn glue() {}",
    "workflow Added = glue;",
    "workflow Added = glue |>",
    "workflow Added = (glue;",
    "type Added = u8;",
    "type u8 = u16;",
    "context Added;",
];

/// All that the tools take from a block, line by line.
fn describe(block: &Block) -> Vec<String> {
    let at = |at: &Loc| block.range(*at);
    let mut lines = Vec::new();
    macro_rules! note {
        ($($fact:expr),*) => { lines.push(format!("{:?}", ($(&$fact,)*))) };
    }
    note!(block.name, block.inside, block.tokens);
    for report in &block.reports {
        note!(report);
    }
    let index = block.index();
    for it in &index.symbols {
        note!(it.name, at(&it.at), at(&it.whole), it.docs, it.interface);
    }
    for it in &index.mentions {
        note!(
            at(&it.at),
            it.port,
            it.writes,
            it.within.as_ref().map(at),
            it.owner
        );
    }
    for (used, symbol) in &index.uses {
        note!(at(used), symbol);
    }
    for it in &index.composites {
        note!(
            at(&it.at),
            at(&it.whole),
            it.workflow,
            it.interface,
            it.crossing
        );
    }
    for it in &index.points {
        note!(at(&it.at), it.workflow, it.available);
    }
    note!(index.links, Vec::from_iter(index.keywords.iter().map(at)));
    for workflow in &block.checked.workflows {
        note!(at(&workflow.at), workflow.item, workflow.is_valid);
        note!(items_in(&format!("{:?}", block.checked.plan(workflow))));
        if let Some(model) = block.checked.model(workflow) {
            let places = model.units.iter().chain(&model.ports).chain(&model.groups);
            note!(model.computon.ports().len(), model.computon.units().len());
            note!(Vec::from_iter(places.map(at)));
        }
    }
    lines
}

/// The number in each field that is called `item`. A kept plan must follow its items when they move.
fn items_in(plan: &str) -> Vec<&str> {
    let fields = plan.split(" item: ").skip(1);
    let numbers = fields.filter_map(|rest| rest.split(|next: char| !next.is_ascii_digit()).next());
    numbers.collect()
}

fn pick<'a, T>(all: &'a [T], random: &mut Rng) -> &'a T {
    &all[random.usize(..all.len())]
}

fn replaced(text: &str, bytes: Range<usize>, new: &str) -> String {
    [&text[..bytes.start], new, &text[bytes.end..]].concat()
}

/// Replaces a token, or adds something before it. A word often becomes another of the text.
fn edit_token(text: &str, block: &Block, random: &mut Rng) -> String {
    let token = pick(&block.tokens, random);
    let bytes = token.range.clone();
    let piece = *pick(PIECES, random);
    match (token.kind, random.u8(..4)) {
        (Kind::Word, 0 | 1) => {
            let words = block.tokens.iter().filter(|token| token.kind == Kind::Word);
            let word = pick(&Vec::from_iter(words), random).range.clone();
            replaced(text, bytes, &text[word])
        }
        (_, 2) => replaced(text, bytes, piece),
        _ => replaced(text, bytes.start..bytes.start, piece),
    }
}

/// Adds, removes, copies or moves an item.
fn edit_items(text: &str, block: &Block, random: &mut Rng) -> String {
    let items = &block.checked.block.items;
    let item = block.range(pick(items, random).whole);
    let other = block.range(pick(items, random).whole).start;
    let added = |new: &str| replaced(text, other..other, &format!("{new}\n"));
    match random.u8(..6) {
        0 => replaced(text, item, ""),
        1 => added(&text[item]),
        2 if other <= item.start => {
            let shift = item.len() + 1;
            let moved = item.start + shift..item.end + shift;
            replaced(&added(&text[item]), moved, "")
        }
        _ => added(ITEMS[random.usize(..ITEMS.len())]),
    }
}

/// A document that is being edited.
struct Session {
    text: String,
    previous: String,
    /// The latest text without errors.
    last_good: String,
    kept: Vec<Block>,
}

/// How many edits of each kind kept the result of some workflow.
#[derive(Debug, Default)]
struct Reuses {
    same_items: usize,
    other_items: usize,
    mended: usize,
}

impl Session {
    fn new(seed: u64) -> Self {
        let items = generate::program(seed).block(0);
        // Most programs have one workflow, which nearly every edit would touch.
        let bystander = "fn one() -> u8; fn two(one: u8); workflow Bystander = one |> two;";
        let text = format!("computon! {{\n{items}\n    {bystander}\n}}\n");
        Self {
            kept: blocks(&text),
            previous: String::new(),
            last_good: text.clone(),
            text,
        }
    }

    fn next_text(&mut self, random: &mut Rng) -> String {
        let [block] = &self.kept[..] else {
            return self.last_good.clone();
        };
        if block.tokens.len() < 20 || block.checked.block.items.len() < 2 {
            return self.last_good.clone();
        }
        if !block.has_errors() {
            self.last_good.clone_from(&self.text);
        } else if random.u8(..3) > 0 {
            return self.last_good.clone();
        }
        match random.u8(..10) {
            0 => format!("// é\n{}", self.text),
            1..4 => edit_items(&self.text, block, random),
            _ => edit_token(&self.text, block, random),
        }
    }

    fn edit(&mut self, new: String, reuses: &mut Reuses) {
        let items_before = self.item_count();
        let plans_before = self.plans();
        self.kept = revised_blocks(std::mem::take(&mut self.kept), &new);
        self.previous = std::mem::replace(&mut self.text, new);

        if !self.plans().is_disjoint(&plans_before) {
            let mut reports = self.kept.iter().flat_map(|block| &block.reports);
            if reports.any(|report| report.message.ends_with("is never closed")) {
                reuses.mended += 1;
            } else if self.item_count() == items_before {
                reuses.same_items += 1;
            } else {
                reuses.other_items += 1;
            }
        }
    }

    fn compare(&self) -> Result<(), String> {
        let revised = Vec::from_iter(self.kept.iter().flat_map(describe));
        let fresh = Vec::from_iter(blocks(&self.text).iter().flat_map(describe));
        if revised != fresh {
            let difference = revised.iter().zip(&fresh).find(|(a, b)| a != b);
            return Err(format!(
                "{difference:#?}\nafter\n{}\nbecame\n{}",
                self.previous, self.text
            ));
        }
        Ok(())
    }

    fn item_count(&self) -> usize {
        self.kept
            .iter()
            .map(|block| block.checked.block.items.len())
            .sum()
    }

    /// The plans of the workflows, each known by its tokens and by where it lies in memory.
    fn plans(&self) -> HashSet<String> {
        let mut plans = HashSet::new();
        for workflow in self.kept.iter().flat_map(|block| &block.checked.workflows) {
            if let Some(plan) = &workflow.plan {
                plans.insert(format!(
                    "{:?} {:p}",
                    workflow.at,
                    plan.tables.sites.as_ptr()
                ));
            }
        }
        plans
    }
}

/// Two documents take turns on one thread, where they share the table of spans.
fn edit_by_turns(seed: u64, reuses: &mut Reuses) -> Result<(), String> {
    let mut random = Rng::with_seed(seed);
    let mut sessions = [Session::new(seed), Session::new(seed + 1)];
    for session in &mut sessions {
        // These move every item and open a delimiter, and leave the workflows as they are.
        let start = session.text.clone();
        for item in ["pub fn first() {}", "pub fn first() {", ""] {
            session.edit(start.replacen('\n', &format!("\n    {item}\n"), 1), reuses);
            session.compare()?;
        }
    }
    for _ in 0..40 {
        let session = &mut sessions[random.usize(..2)];
        let new = session.next_text(&mut random);
        session.edit(new, reuses);
        // An editor does not ask for the index after every edit.
        if random.u8(..5) > 0 {
            session.compare()?;
        }
    }
    Ok(())
}

#[test]
fn a_revised_block_equals_a_fresh_one() {
    let seeds = seeds("COMPUTON_EDIT_SEEDS", 0..16);
    let mut reuses = Reuses::default();
    let mut failures = Vec::new();
    for &seed in &seeds {
        if let Err(failure) = edit_by_turns(seed, &mut reuses) {
            failures.push((seed, failure));
        }
    }
    report(failures);
    let fewest = reuses.same_items.min(reuses.other_items).min(reuses.mended);
    assert!(fewest >= 2 * seeds.len(), "too little was kept: {reuses:?}");
}
