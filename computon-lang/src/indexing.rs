//! Builds the [`Index`] from the syntax tree, and from what the walks noted down.
//!
//! The [`Facts`] of each item are gathered alone, and are kept for as long as its results hold.
//! They know names by their serials, which an edit elsewhere leaves alone. The index is put
//! together from them.

use std::collections::HashMap;
use std::rc::Rc;

use super::flow::{self, Environment, Notes, Purpose, Summary};
use super::syntax::{Access, Body, ExprKind, Item, ItemKind, Pattern, Port, Serial, Test};
use super::{
    Checked, Composite, Index, Interface, Link, Loc, Mention, Point, PortInfo, Symbol, SymbolKind,
    text,
};

/// By item, what an earlier index found out.
#[derive(Default)]
pub struct Memo {
    facts: Vec<Option<Facts>>,
    /// What the callers of a workflow need of its walk.
    summaries: Vec<Option<Summary>>,
}

impl Memo {
    /// The memo for a revised block. `kept` has the old index of each item whose results still
    /// hold.
    pub fn keep(mut self, kept: &[Option<usize>]) -> Self {
        fn take<T>(old: &mut [Option<T>], origin: Option<usize>) -> Option<T> {
            old.get_mut(origin?)?.take()
        }
        let mut memo = Self::default();
        for origin in kept {
            memo.facts.push(take(&mut self.facts, *origin));
            memo.summaries.push(take(&mut self.summaries, *origin));
        }
        memo
    }

    /// Gathers the facts that are missing. It walks a workflow again, so that a check need not pay
    /// for them.
    fn fill(&mut self, checked: &Checked) {
        let block = &checked.block;
        self.facts.resize_with(block.items.len(), || None);
        self.summaries.resize_with(block.items.len(), || None);

        let suggestions = std::cell::Cell::new(0);
        checked
            .declarations
            .for_each_workflow(block, |item, position| {
                if self.summaries[item].is_some() {
                    return;
                }
                let environment = Environment {
                    block,
                    declarations: &checked.declarations,
                    summaries: &self.summaries,
                    purpose: Purpose::Index,
                    suggestions: &suggestions,
                };
                let mut outcome = flow::check(&environment, item);
                outcome.summary.is_faulty |= !checked.workflows[position].is_valid;
                let mut facts = Facts::declared(&block.items[item], Some(&outcome.summary));
                facts.add_notes(&block.items[item], outcome.notes);
                self.facts[item] = Some(facts);
                self.summaries[item] = Some(outcome.summary);
            });

        for (facts, item) in self.facts.iter_mut().zip(&block.items) {
            facts.get_or_insert_with(|| Facts::declared(item, None));
        }
    }
}

/// One item's part of the index. Each `owner` and `workflow` in it is filled in later.
#[derive(Default)]
struct Facts {
    docs: Rc<str>,
    interface: Rc<Interface>,
    /// The ports in its signature, each with the serial of its name.
    ports: Vec<(Serial, Mention)>,
    /// The values that its expression names, likewise.
    names: Vec<(Serial, Mention)>,
    /// The serials of a reader and a writer.
    links: Vec<(Serial, Serial)>,
    points: Vec<Point>,
    composites: Vec<Composite>,
}

impl Facts {
    /// What the item's declaration says.
    fn declared(item: &Item, summary: Option<&Summary>) -> Self {
        let is_workflow = matches!(item.kind, ItemKind::Workflow(_));
        let mut ports = Vec::new();
        if let Some(signature) = &item.signature {
            for port in &signature.inputs {
                let writes = is_workflow || port.access == Access::Mutate;
                ports.push((port.name.serial, port_mention(port, writes)));
            }
            for port in &signature.outputs {
                ports.push((port.name.serial, port_mention(port, !is_workflow)));
            }
        }
        Self {
            docs: item.attributes.docs().into(),
            interface: Rc::new(interface(item, summary)),
            ports,
            ..Self::default()
        }
    }

    /// Adds what the walk of a workflow noted down.
    fn add_notes(&mut self, item: &Item, notes: Notes) {
        let rust = names_in_rust(item);
        for (name, port, writes) in notes.names {
            let mention = Mention {
                at: (&name).into(),
                port,
                writes,
                implicit: false,
                within: rust.get(&name.serial).copied(),
                owner: 0,
            };
            self.names.push((name.serial, mention));
        }
        self.links = notes.links;
        for (at, available) in notes.points {
            self.points.push(Point {
                at,
                workflow: 0,
                available: available.into(),
            });
        }

        for noted in notes.composites {
            for (at, crossing) in noted.operators {
                self.composites.push(Composite {
                    at,
                    whole: noted.whole,
                    workflow: 0,
                    serial: noted.serial,
                    interface: noted.interface.clone(),
                    crossing: crossing.into(),
                });
            }
        }
    }
}

fn port_mention(port: &Port, writes: bool) -> Mention {
    Mention {
        at: (&port.name).into(),
        port: port_info(port),
        writes,
        implicit: port.is_implicit,
        within: None,
        owner: 0,
    }
}

/// Gathers the facts for editors, other than those that the memo has.
pub fn index(checked: &Checked, memo: &mut Memo) -> Index {
    memo.fill(checked);
    let facts: Vec<&Facts> = memo.facts.iter().flatten().collect();
    let mut index = Index::default();
    let symbols = add_symbols(&mut index, checked, &facts);
    add_mentions(&mut index, &facts, &symbols);

    for item in &checked.block.items {
        index.keywords.extend(&item.keywords);
    }
    index.keywords.extend(&checked.block.keywords);
    for (name, used) in checked.declarations.uses.iter().flatten() {
        index.uses.push((name.into(), symbols[*used]));
    }
    for name in checked.block.items.iter().flat_map(Item::names_in_rules) {
        if let Some(named) = checked.declarations.find(name) {
            index.uses.push((name.into(), symbols[named]));
        }
    }
    for (workflow, checked) in checked.workflows.iter().enumerate() {
        for point in facts[checked.item].points.iter().cloned() {
            index.points.push(Point { workflow, ..point });
        }
        for composite in facts[checked.item].composites.iter().cloned() {
            index.composites.push(Composite {
                workflow,
                ..composite
            });
        }
    }
    index
}

/// Adds the mentions, and the links between them.
fn add_mentions(index: &mut Index, facts: &[&Facts], symbols: &[usize]) {
    let counts = facts
        .iter()
        .map(|facts| facts.ports.len() + facts.names.len());
    let count = counts.sum();
    index.mentions.reserve(count);
    let mut by_serial = HashMap::with_capacity(count);
    let mut add = |mentions: &[(Serial, Mention)], owner: usize| {
        for (serial, mention) in mentions {
            by_serial.entry(*serial).or_insert_with(|| {
                index.mentions.push(Mention {
                    owner,
                    ..mention.clone()
                });
                index.mentions.len() - 1
            });
        }
    };
    // The signatures go first, since a walk may note their names too.
    for (facts, owner) in facts.iter().zip(symbols) {
        add(&facts.ports, *owner);
    }
    for (facts, owner) in facts.iter().zip(symbols) {
        add(&facts.names, *owner);
    }

    for (reader, writer) in facts.iter().flat_map(|facts| &facts.links) {
        if let Some(&reader) = by_serial.get(reader)
            && let Some(&writer) = by_serial.get(writer)
        {
            index.links.push(Link { reader, writer });
        }
    }
    index.links.sort_unstable();
    index.links.dedup();
}

/// For the serial of each name in a workflow's patterns and Rust expressions, where that one
/// stands.
fn names_in_rust(item: &Item) -> HashMap<Serial, Loc> {
    let ItemKind::Workflow(body) = &item.kind else {
        return HashMap::new();
    };
    let mut codes = Vec::new();
    let mut patterns = Vec::<&Pattern>::new();
    let mut pending = vec![&**body];
    while let Some(expression) = pending.pop() {
        pending.extend(expression.parts());
        codes.extend(expression.codes());
        match &expression.kind {
            ExprKind::Match { arms, .. } => patterns.extend(arms.iter().map(|arm| &*arm.pattern)),
            ExprKind::Loop {
                before: Some(Test::Let(pattern, ..)),
                ..
            }
            | ExprKind::For { pattern, .. } => patterns.push(pattern),
            ExprKind::Try { catches, .. } => {
                let filters = catches.iter().flat_map(|catch| &catch.filter);
                patterns.extend(filters.map(|filter| &*filter.pattern));
            }
            _ => {}
        }
    }
    let read = codes
        .into_iter()
        .flat_map(|code| code.names.iter().map(|(name, _)| (name.serial, code.at)));
    let bound = patterns.into_iter().flat_map(|it| {
        it.bindings
            .iter()
            .map(|binding| (binding.name.serial, it.at))
    });
    read.chain(bound).collect()
}

/// Returns the symbol of each item.
fn add_symbols(index: &mut Index, checked: &Checked, facts: &[&Facts]) -> Vec<usize> {
    let block = &checked.block;
    let plain = |name: String, kind, at, whole| Symbol {
        name,
        kind,
        at,
        origin: None,
        whole,
        docs: Rc::default(),
        interface: Rc::default(),
    };
    // Each symbol, with its position among the declarations.
    let mut all = Vec::with_capacity(block.items.len());
    for (item, declared) in block.items.iter().enumerate() {
        let symbol = Symbol {
            name: declared.name.to_string(),
            kind: symbol_kind(checked, item),
            at: (&declared.name).into(),
            origin: match (&declared.import, &declared.kind) {
                (Some(import), _) => Some((&import.original).into()),
                (None, ItemKind::Extern(_)) => Some((&declared.name).into()),
                (None, _) => None,
            },
            whole: declared.whole,
            docs: facts[item].docs.clone(),
            interface: facts[item].interface.clone(),
        };
        all.push((declared.position, symbol));
    }
    for alias in &block.aliases {
        let name = &alias.name;
        let symbol = plain(
            name.to_string(),
            SymbolKind::Alias,
            name.into(),
            alias.whole,
        );
        all.push((alias.position, symbol));
    }
    if let Some(context) = &block.context {
        let name = text::ty(context.written.clone());
        let symbol = plain(name, SymbolKind::Context, context.at, context.whole);
        all.push((context.position, symbol));
    }
    all.sort_by_key(|(position, _)| *position);

    let mut symbols = Vec::with_capacity(block.items.len());
    index.symbols.reserve(all.len());
    for (_, symbol) in all {
        if !matches!(symbol.kind, SymbolKind::Alias | SymbolKind::Context) {
            symbols.push(index.symbols.len());
        }
        index.symbols.push(symbol);
    }
    symbols
}

fn symbol_kind(checked: &Checked, item: usize) -> SymbolKind {
    match &checked.block.items[item].kind {
        ItemKind::Step(Body::Block(braces)) => SymbolKind::Step {
            body: Some(braces.span().into()),
            bound_by_name: false,
            is_signal: false,
        },
        ItemKind::Step(body) => SymbolKind::Step {
            body: None,
            bound_by_name: matches!(body, Body::Namesake),
            is_signal: matches!(body, Body::Signal),
        },
        ItemKind::Extern(_) => SymbolKind::Extern,
        ItemKind::Workflow(_) => SymbolKind::Workflow {
            index: checked.workflows.partition_point(|it| it.item < item),
        },
    }
}

fn interface(item: &Item, summary: Option<&Summary>) -> Interface {
    let (inputs, outputs, error) = match (summary, &item.signature) {
        (Some(Summary { ports, .. }), _) => (&ports.inputs, &ports.outputs, &ports.error),
        (None, Some(signature)) => (&signature.inputs, &signature.outputs, &signature.error),
        (None, None) => return Interface::default(),
    };
    let typed = summary.map_or(&[][..], |summary| &summary.ports.status);
    let status = item.attributes.status.iter();
    Interface {
        status: status.map(|name| flow::status_port(name, typed)).collect(),
        inputs: inputs.iter().map(port_info).collect(),
        outputs: outputs.iter().map(port_info).collect(),
        control: summary.map_or((1, 1), |summary| summary.ports.control),
        error: error.as_ref().map(ToString::to_string),
        is_async: summary.map_or(item.is_async, |summary| summary.ports.is_async),
    }
}

fn port_info(port: &Port) -> PortInfo {
    PortInfo {
        name: port.name.word.text.clone(),
        ty: port.type_text(),
    }
}
