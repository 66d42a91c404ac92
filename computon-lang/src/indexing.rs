//! Builds the [`Index`] from the syntax tree, and from what the walks noted down.

use std::collections::HashMap;

use super::flow::{self, Known};
use super::syntax::{Access, Body, Code, ExprKind, Item, ItemKind, Pattern, Port, Test};
use super::{
    Checked, Composite, Index, Interface, Link, Loc, Mention, Point, PortInfo, Symbol, SymbolKind,
    text,
};
use computon_core::GroupId;

/// Gathers the facts for editors. It walks each workflow again, so that a check need not pay for them.
pub fn index(checked: &Checked) -> Index {
    let Checked {
        block,
        declarations,
        workflows,
        ..
    } = checked;
    let mut context = flow::Context::new(block, declarations, true);
    let walked = declarations.for_each_workflow(block, |item, position| {
        let notes = flow::walk(&mut context, item).notes;
        if workflows[position].plan.is_none() {
            context.refuse(item);
        }
        notes
    });
    let keywords = block
        .items
        .iter()
        .flat_map(|item| &item.keywords)
        .chain(&block.keywords);
    let mut index = Index {
        keywords: keywords.copied().collect(),
        ..Index::default()
    };
    let symbols = add_symbols(&mut index, checked, &context.known);
    let mut mentions = HashMap::new();
    for (position, item) in block.items.iter().enumerate() {
        index.uses.extend(
            declarations.uses[position]
                .iter()
                .map(|(name, used)| (name.into(), symbols[*used])),
        );
        let Some(signature) = &item.signature else {
            continue;
        };
        let is_workflow = matches!(item.kind, ItemKind::Workflow(_));
        let inputs = signature
            .inputs
            .iter()
            .map(|port| (port, is_workflow || port.access == Access::Mutate));
        for (port, writes) in
            inputs.chain(signature.outputs.iter().map(|port| (port, !is_workflow)))
        {
            mentions.insert(port.name.serial, index.mentions.len());
            let (at, implicit, owner) = ((&port.name).into(), port.is_implicit, symbols[position]);
            index.mentions.push(Mention {
                at,
                port: port_info(port),
                writes,
                implicit,
                within: None,
                owner,
            });
        }
    }

    let mut links = Vec::new();
    for (workflow, notes) in walked.into_iter().enumerate() {
        let item = workflows[workflow].item;
        let rust = names_in_rust(&block.items[item]);
        for (name, port, writes) in notes.names {
            mentions.entry(name.serial).or_insert_with(|| {
                index.mentions.push(Mention {
                    at: (&name).into(),
                    port,
                    writes,
                    implicit: false,
                    within: rust.get(&name.serial).copied(),
                    owner: symbols[item],
                });
                index.mentions.len() - 1
            });
        }
        links.extend(notes.links);
        index
            .points
            .extend(notes.points.into_iter().map(|(at, available)| Point {
                at,
                workflow,
                available,
            }));
        let serials = workflows[workflow]
            .model
            .as_ref()
            .map_or(&[][..], |model| &model.serials);
        let groups: HashMap<_, _> = serials
            .iter()
            .enumerate()
            .rev()
            .map(|(group, serial)| (*serial, GroupId::new(group)))
            .collect();
        for noted in notes.composites {
            let (whole, group) = (noted.whole, groups.get(&noted.serial).copied());
            let composite = |(at, crossing)| Composite {
                at,
                whole,
                workflow,
                group,
                interface: noted.interface.clone(),
                crossing,
            };
            index
                .composites
                .extend(noted.operators.iter().cloned().map(composite));
        }
    }
    let link = |(reader, writer)| {
        Some(Link {
            reader: *mentions.get(&reader)?,
            writer: *mentions.get(&writer)?,
        })
    };
    index.links = links.into_iter().filter_map(link).collect();
    index.links.sort_unstable();
    index.links.dedup();
    index
}

/// For the serial of each name in a workflow's patterns and Rust expressions, where that one stands.
fn names_in_rust(item: &Item) -> HashMap<usize, Loc> {
    let ItemKind::Workflow(body) = &item.kind else {
        return HashMap::new();
    };
    let (mut codes, mut patterns, mut pending) =
        (Vec::<&Code>::new(), Vec::<&Pattern>::new(), vec![&**body]);
    while let Some(expression) = pending.pop() {
        pending.extend(expression.parts());
        match &expression.kind {
            ExprKind::If { arms, .. } => {
                codes.extend(arms.iter().map(|(condition, _)| &**condition))
            }
            ExprKind::Match { subject, arms } => {
                codes.extend(
                    arms.iter()
                        .filter_map(|arm| arm.guard.as_deref())
                        .chain([&*subject.code]),
                );
                patterns.extend(arms.iter().map(|arm| &*arm.pattern));
            }
            ExprKind::Loop {
                before: Some(Test::Let(pattern, subject, guard)),
                ..
            } => {
                codes.extend([&*subject.code].into_iter().chain(guard.as_deref()));
                patterns.push(pattern);
            }
            ExprKind::For {
                pattern, subject, ..
            } => {
                codes.push(&subject.code);
                patterns.push(pattern);
            }
            ExprKind::Loop {
                before: Some(Test::Condition(code)),
                ..
            }
            | ExprKind::Loop {
                after: Some(code), ..
            }
            | ExprKind::Iteration {
                condition: Some(code),
                ..
            }
            | ExprKind::Throw { error: code, .. }
            | ExprKind::ReturnErr(code) => codes.push(code),
            ExprKind::Try { catches, .. } => {
                for filter in catches.iter().flat_map(|catch| &catch.filter) {
                    codes.extend(filter.guard.as_deref());
                    patterns.push(&filter.pattern);
                }
            }
            ExprKind::Net(lines) => {
                codes.extend(lines.iter().filter_map(|line| line.guard.as_deref()))
            }
            ExprKind::Sleep(duration) => codes.push(&duration.code),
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
fn add_symbols(index: &mut Index, checked: &Checked, known: &[Option<Known>]) -> Vec<usize> {
    let Checked {
        block, workflows, ..
    } = checked;
    let plain = |name: String, kind, at, whole| Symbol {
        name,
        kind,
        at,
        whole,
        docs: String::new(),
        interface: Interface::default(),
    };
    let mut all: Vec<(usize, Option<usize>, Symbol)> = Vec::new();
    for alias in &block.aliases {
        all.push((
            alias.position,
            None,
            plain(
                alias.name.to_string(),
                SymbolKind::Alias,
                (&alias.name).into(),
                alias.whole,
            ),
        ));
    }
    if let Some(context) = &block.context {
        let name = format!(
            "{}{}",
            if context.is_trait { "impl " } else { "" },
            text::ty(context.tokens.clone())
        );
        all.push((
            context.position,
            None,
            plain(name, SymbolKind::Context, context.at, context.whole),
        ));
    }
    for (position, item) in block.items.iter().enumerate() {
        let kind = match &item.kind {
            ItemKind::Step(body) => SymbolKind::Step {
                body: if let Body::Block(braces) = body {
                    Some(braces.span().into())
                } else {
                    None
                },
                bound_by_name: matches!(body, Body::Namesake),
            },
            ItemKind::Extern(_) => SymbolKind::Extern,
            ItemKind::Workflow(_) => SymbolKind::Workflow {
                index: workflows.partition_point(|it| it.item < position),
            },
        };
        let (docs, interface) = (
            item.attributes.docs(),
            interface(item, known[position].as_ref()),
        );
        all.push((
            item.position,
            Some(position),
            Symbol {
                docs,
                interface,
                ..plain(item.name.to_string(), kind, (&item.name).into(), item.whole)
            },
        ));
    }
    all.sort_by_key(|(position, ..)| *position);
    let mut symbols = vec![0; block.items.len()];
    for (_, item, symbol) in all {
        item.into_iter()
            .for_each(|item| symbols[item] = index.symbols.len());
        index.symbols.push(symbol);
    }
    symbols
}

fn interface(item: &Item, known: Option<&Known>) -> Interface {
    let (inputs, outputs, error) = match (known, &item.signature) {
        (Some(Known { ports, .. }), _) => (&ports.inputs, &ports.outputs, &ports.error),
        (None, Some(signature)) => (&signature.inputs, &signature.outputs, &signature.error),
        (None, None) => return Interface::default(),
    };
    Interface {
        inputs: inputs.iter().map(port_info).collect(),
        outputs: outputs.iter().map(port_info).collect(),
        control: known.map_or((1, 1), |known| known.ports.control),
        error: error.as_ref().map(ToString::to_string),
        is_async: known.map_or(item.is_async, |known| known.ports.is_async),
    }
}

fn port_info(port: &Port) -> PortInfo {
    PortInfo {
        name: port.name.word.text.clone(),
        ty: port.type_text(),
    }
}
