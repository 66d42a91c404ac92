//! Hovers on items, ports and operators.

use std::collections::BTreeSet;

use computon_core::render::{Format, Options, View, render};
use computon_core::{Colimit, Computon, GroupId, Unit, UnitKind};
use computon_lang::syntax::vocabulary;
use computon_lang::{Composite, Interface, PortInfo, Symbol, SymbolKind};
use tower_lsp_server::ls_types::{Hover, HoverContents, Position};

use super::card::Card;
use super::target::{self, Target};
use super::{declaration, outline_of, workflow_status};
use crate::analysis::{Analysis, Scope};
use crate::project::fields::Side;

/// With more units than this, a hover is too small for the whole picture and shows the interface.
const MAX_UNITS: usize = 8;

/// How much of a composite's text heads its hover.
const MAX_HEADING: usize = 100;

pub fn hover(analysis: &Analysis, position: Position) -> Option<Hover> {
    let (scope, target, bytes) = target::at(analysis, position)?;
    let spelling = scope.spelling(&bytes);
    let card = match target {
        Target::Symbol(symbol) => item(scope, &scope.index.symbols[symbol])?,
        Target::Mention(mention) => port(scope, mention),
        Target::Composite(id) => composite(scope, &scope.index.composites[id], spelling),
        Target::Keyword => {
            let mut card = Card::new(analysis.abilities, spelling);
            card.say(vocabulary::meaning(spelling)?);
            card
        }
    };
    Some(Hover {
        contents: HoverContents::Markup(card.finish()),
        range: Some(analysis.document.range(&bytes)),
    })
}

fn item(scope: Scope, symbol: &Symbol) -> Option<Card> {
    let Symbol {
        name, interface, ..
    } = symbol;
    let (origin, keyword) = match symbol.kind {
        _ if target::is_signal(symbol) => return Some(signal(scope, symbol)),
        SymbolKind::Step { .. } if symbol.origin.is_some() => ("use ", "fn"),
        SymbolKind::Step { .. } => ("", "fn"),
        SymbolKind::Workflow { .. } => ("", "workflow"),
        SymbolKind::Extern if target::is_use(scope, symbol) => ("use ", "workflow"),
        SymbolKind::Extern => ("extern ", "workflow"),
        SymbolKind::Alias | SymbolKind::Context => return None,
    };
    let manner = if interface.is_async { "async " } else { "" };
    let mut card = Card::new(
        scope.analysis.abilities,
        &format!("{origin}{manner}{keyword} {name}{}", outline_of(interface)),
    );
    card.docs(&symbol.docs);
    card.ports(interface);
    if let SymbolKind::Workflow { index } = symbol.kind {
        let checked = &scope.block.checked;
        let signals = checked.signals(checked.workflows[index].item);
        if !signals.is_empty() {
            let items = signals.iter().map(|it| &checked.block.items[*it]);
            let signals = names(&card, items.map(|it| &*it.name.word.text));
            card.say(format!("Waits for {signals}, so it runs under a handle."));
        }
        part_of_workflow(&mut card, scope, index, None, interface);
        super::rules::describe(&mut card, scope, index);
    } else {
        card.say("One unit: connected, deadlock-free.");
        card.picture(interface_picture(name, interface));
    }
    Some(card)
}

fn signal(scope: Scope, symbol: &Symbol) -> Card {
    let Symbol {
        name, interface, ..
    } = symbol;
    let ports = outline_of(interface).replacen("()", "", 1);
    let mut card = Card::new(scope.analysis.abilities, &format!("signal {name}{ports}"));
    card.docs(&symbol.docs);
    card.ports(interface);
    let mut value = Side::Signal.struct_of(name);
    if !interface.outputs.is_empty() {
        let fields: Vec<_> = interface.outputs.iter().map(|it| &*it.name).collect();
        value += &format!(" {{ {} }}", fields.join(", "));
    }
    let sending = card.code(&format!("handle.send({value})"));
    card.say(format!("It waits for {sending}."));
    card.picture(interface_picture(name, interface));
    card
}

fn composite(scope: Scope, composite: &Composite, spelling: &str) -> Card {
    let words = scope
        .spelling(&scope.bytes(composite.whole))
        .split_whitespace();
    let mut heading = words.take(MAX_HEADING).collect::<Vec<_>>().join(" ");
    if heading.len() > MAX_HEADING {
        heading.replace_range(heading.floor_char_boundary(MAX_HEADING).., "…");
    }
    let mut card = Card::new(scope.analysis.abilities, &heading);
    card.say(vocabulary::meaning(spelling).unwrap_or_default());
    if !composite.crossing.is_empty() {
        card.say(format!(
            "Crossing here: {}.",
            names(&card, composite.crossing.iter().map(String::as_str))
        ));
    }
    card.ports(&composite.interface);
    part_of_workflow(
        &mut card,
        scope,
        composite.workflow,
        Some(composite),
        &composite.interface,
    );
    card
}

/// Adds what is proved of a workflow, and the picture of it or of one of its composites.
fn part_of_workflow(
    card: &mut Card,
    scope: Scope,
    index: usize,
    part: Option<&Composite>,
    interface: &Interface,
) {
    let workflow = &scope.block.checked.workflows[index];
    card.say(format!(
        "{}: {}.",
        card.code(&workflow.name),
        workflow_status(scope, index)
    ));
    let model = scope.block.model_of(index);
    let focus = part.and_then(|part| model?.group(part.serial));
    let whole = model
        .into_iter()
        .map(|model| &model.computon)
        .filter_map(|computon| {
            let mut options = Options::new(View::Full, Format::Svg);
            options.focus = focus;
            let is_drawable = part.is_some() == focus.is_some() && is_small(computon, focus);
            is_drawable.then(|| render(computon, &options).ok())?
        });
    card.picture(whole.chain(interface_picture(
        if part.is_some() {
            "…"
        } else {
            &workflow.name
        },
        interface,
    )));
}

fn is_small(computon: &Computon, focus: Option<GroupId>) -> bool {
    let is_drawn = |unit: &&Unit| {
        let mut groups = std::iter::successors(unit.notes.group, |group| {
            computon.groups()[group.index()].parent
        });
        !unit.plumbing && focus.is_none_or(|focus| groups.any(|group| group == focus))
    };
    computon
        .units()
        .iter()
        .filter(is_drawn)
        .nth(MAX_UNITS)
        .is_none()
}

/// The picture of one unit with these ports, drawn only if it is asked for.
fn interface_picture<'a>(
    name: &'a str,
    interface: &'a Interface,
) -> impl Iterator<Item = String> + 'a {
    std::iter::once(()).filter_map(move |()| {
        let mut colimit = Colimit::default();
        let mut side = |controls: usize, data: &[PortInfo]| {
            let mut ports: Vec<_> = (0..controls.max(1)).map(|_| colimit.control()).collect();
            for port in data {
                let colour = colimit.colour(&port.ty);
                ports.push(colimit.port(&*port.name, colour));
            }
            ports
        };
        let inputs = side(interface.control.0, &interface.inputs);
        let outputs = side(interface.control.1, &interface.outputs);
        colimit.unit(Unit::new(name, UnitKind::Step, inputs, outputs));
        render(
            &colimit.finish(name).ok()?.computon,
            &Options::new(View::Interface, Format::Svg),
        )
        .ok()
    })
}

fn port(scope: Scope, id: usize) -> Card {
    let (mentions, symbols) = (&scope.index.mentions, &scope.index.symbols);
    let mut card = Card::new(scope.analysis.abilities, &declaration(&mentions[id].port));
    let mut writers = target::writers(scope, id);
    if mentions[id].writes || writers.is_empty() {
        writers.insert(id);
    }
    let links = scope
        .index
        .links
        .iter()
        .filter(|link| writers.contains(&link.writer));
    let (sources, inferred): (BTreeSet<_>, BTreeSet<_>) =
        writers.iter().partition(|id| mentions[**id].writes);
    if !inferred.is_empty() {
        card.say("Nothing writes it first, so it is an input of the workflow.");
    }
    let readers = links.map(|link| link.reader).chain(inferred).collect();
    for (role, ids) in [("Comes from", sources), ("Read by", readers)] {
        let owners: BTreeSet<_> = ids
            .into_iter()
            .map(|id: usize| mentions[id].owner)
            .collect();
        if !owners.is_empty() {
            card.say(format!(
                "{role} {}.",
                names(&card, owners.into_iter().map(|owner| &*symbols[owner].name))
            ));
        }
    }
    let owner = &symbols[mentions[id].owner];
    card.picture(interface_picture(&owner.name, &owner.interface));
    card
}

fn names<'a>(card: &Card, names: impl Iterator<Item = &'a str>) -> String {
    names
        .map(|name| card.code(name))
        .collect::<Vec<_>>()
        .join(", ")
}
