//! After any edits, a block that was checked again in part is what a fresh check gives.

use computon_lang::Loc;
use computon_lang::source::{Block, Kind, blocks, revised_blocks};
use fastrand::Rng;

use crate::seeds::seeds;
use crate::{generate, report};

const PIECES: [&str; 20] = [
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

/// All that the tools take from a block, line by line.
fn describe(block: &Block) -> Vec<String> {
    let (index, at) = (block.index(), |at: &Loc| block.range(*at));
    let mut lines = vec![format!(
        "{:?} {:?} {:?}",
        block.name, block.inside, block.tokens
    )];
    lines.extend(block.reports.iter().map(|report| format!("{report:?}")));
    lines.extend(
        index
            .symbols
            .iter()
            .map(|it| format!("{:?} {} {:?}", at(&it.whole), it.docs, it.interface)),
    );
    lines.extend(
        index
            .mentions
            .iter()
            .map(|it| format!("{:?} {:?}", at(&it.at), it.port)),
    );
    lines.extend(
        index
            .uses
            .iter()
            .map(|(used, symbol)| format!("{:?} {symbol}", at(used))),
    );
    lines.extend(
        index
            .composites
            .iter()
            .map(|it| format!("{:?} {:?}", at(&it.whole), it.interface)),
    );
    lines.push(format!(
        "{:?}",
        Vec::from_iter(index.keywords.iter().map(at))
    ));
    for workflow in &block.checked.workflows {
        lines.push(format!(
            "{:?} {}",
            at(&workflow.at),
            workflow.plan.is_some()
        ));
        lines.extend(workflow.model.iter().map(|model| {
            let places = Vec::from_iter(
                model
                    .units
                    .iter()
                    .chain(&model.ports)
                    .chain(&model.groups)
                    .map(at),
            );
            format!(
                "{} {} {places:?}",
                model.computon.ports().len(),
                model.computon.units().len()
            )
        }));
    }
    lines
}

/// Replaces a token, or adds something before it. A word often becomes another of the text.
fn edit(text: &str, block: &Block, random: &mut Rng) -> String {
    let token = &block.tokens[random.usize(..block.tokens.len())];
    let words = Vec::from_iter(block.tokens.iter().filter(|token| token.kind == Kind::Word));
    let (start, end) = (token.range.start, token.range.end);
    let (range, new) = match (token.kind, random.u8(..4)) {
        (Kind::Word, 0 | 1) => (
            start..end,
            &text[words[random.usize(..words.len())].range.clone()],
        ),
        (_, 2) => (start..end, PIECES[random.usize(..PIECES.len())]),
        _ => (start..start, PIECES[random.usize(..PIECES.len())]),
    };
    [&text[..range.start], new, &text[range.end..]].concat()
}

/// How many of the edits were checked in part.
fn session(seed: u64) -> Result<usize, String> {
    let mut random = Rng::with_seed(seed);
    let mut text = format!("computon! {{\n{}\n}}\n", generate::program(seed).block(0));
    let (mut kept, mut last_good, mut partial) = (blocks(&text), text.clone(), 0);
    for _ in 0..20 {
        let is_good =
            kept.len() == 1 && !kept[0].has_errors() && kept[0].checked.block.items.len() > 1;
        let new = match kept.first().filter(|block| block.tokens.len() > 20) {
            Some(_) if random.u8(..10) == 0 => format!("// é\n{text}"),
            Some(block) if is_good || random.u8(..4) == 0 => edit(&text, block, &mut random),
            _ => last_good.clone(),
        };
        if is_good {
            last_good.clone_from(&text);
        }
        kept = revised_blocks(kept, &text, &new);
        let [revised, fresh] =
            [&kept, &blocks(&new)].map(|all| Vec::from_iter(all.iter().flat_map(describe)));
        if revised != fresh {
            let difference = revised.iter().zip(&fresh).find(|(a, b)| a != b);
            return Err(format!("{difference:#?}\nafter\n{text}\nbecame\n{new}"));
        }
        let items = kept.iter().flat_map(|block| &block.checked.block.items);
        let sources =
            std::collections::HashSet::<_>::from_iter(items.map(|item| item.whole.end.file()));
        partial += usize::from(sources.len() > 1);
        text = new;
    }
    Ok(partial)
}

#[test]
fn a_revised_block_equals_a_fresh_one() {
    let (seeds, mut partial) = (seeds("COMPUTON_EDIT_SEEDS", 0..16), 0);
    let failures = seeds
        .iter()
        .filter_map(|seed| Some((*seed, session(*seed).map(|it| partial += it).err()?)));
    report(failures.collect());
    assert!(
        partial > 4 * seeds.len(),
        "only {partial} edits were checked in part"
    );
}
