//! The shapes that the durable workflows in the checked files have now.
//!
//! Under rustc, the block that a `use` names gives the hash of its item. Here that block is looked
//! for among the files.

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use computon_lang::shape::Shape;
use computon_lang::source::Block;
use computon_lang::syntax::{Item, ItemKind};

use super::file::{Entry, Part};
use super::modules::Module;
use super::{Finding, Place, spelling};
use crate::input::Input;

/// The blocks that have a durable workflow, or something that one could use.
#[derive(Default)]
pub struct Sources(Vec<Source>);

struct Source {
    input: Rc<Input>,
    module: Module,
    block: Block,
}

/// An item, by the position of its block and its own.
type Key = (usize, usize);

impl Sources {
    pub fn add(&mut self, input: Input, blocks: Vec<Block>) {
        let input = Rc::new(input);
        let matters = |item: &Item| item.attributes.durable.is_some() || is_shared(item);
        for block in blocks {
            if block.checked.block.items.iter().any(matters) {
                self.0.push(Source {
                    module: Module::of(Path::new(&input.name), &input.text, block.name.start),
                    input: input.clone(),
                    block,
                });
            }
        }
    }

    /// Each durable workflow's shape and place, and a warning for each `use` that leads nowhere.
    pub(super) fn shapes(&self) -> (Vec<(Entry, Place)>, Vec<Finding>) {
        let mut search = Search {
            sources: self,
            known: HashMap::new(),
            warnings: Vec::new(),
        };
        let mut shapes = Vec::new();
        for (key, source, item) in self.items() {
            if item.attributes.durable.is_some() {
                shapes.extend(search.entry(key).map(|entry| (entry, source.place(item))));
            }
        }
        (shapes, search.warnings)
    }

    fn items(&self) -> impl Iterator<Item = (Key, &Source, &Item)> {
        self.0.iter().enumerate().flat_map(|(block, source)| {
            let items = source.block.checked.block.items.iter().enumerate();
            items.map(move |(position, item)| ((block, position), source, item))
        })
    }

    /// The items that a `use` may stand for, of which the path fits none better.
    fn candidates(&self, from: &Source, used: &Item) -> Vec<Key> {
        let Some(import) = &used.import else {
            return Vec::new();
        };
        let plain = |word: &str| word.trim().trim_start_matches("r#").to_owned();
        let name = plain(&import.original.to_string());
        let path = import.parent.to_string();
        let path: Vec<_> = path
            .split(':')
            .map(plain)
            .filter(|it| !it.is_empty())
            .collect();
        let is_workflow = matches!(used.kind, ItemKind::Extern(_));

        let mut found = Vec::new();
        for (key, source, item) in self.items() {
            if is_shared(item) && *item.name.word.text == name && item.is_workflow() == is_workflow
            {
                found.push((from.module.fit(&path, &source.module), key));
            }
        }
        let best = found.iter().map(|(fit, _)| *fit).max();
        found.retain(|(fit, _)| Some(*fit) == best);
        found.into_iter().map(|(_, key)| key).collect()
    }
}

fn is_shared(item: &Item) -> bool {
    !item.visibility.is_empty() && !matches!(item.kind, ItemKind::Extern(_))
}

impl Source {
    fn place(&self, item: &Item) -> Place {
        let name = self.block.range((&item.name).into());
        Place {
            file: self.input.name.clone(),
            line: self.input.line(name.start),
            columns: self.input.column(name.start)..self.input.column(name.end),
        }
    }
}

struct Search<'a> {
    sources: &'a Sources,
    /// An item has `None` while it is being hashed, which ends a cycle that rustc would refuse.
    known: HashMap<Key, Option<Entry>>,
    warnings: Vec<Finding>,
}

impl Search<'_> {
    fn entry(&mut self, key: Key) -> Option<Entry> {
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        self.known.insert(key, None);
        let source = &self.sources.0[key.0];
        let checked = &source.block.checked;
        let item = &checked.block.items[key.1];
        let mut shared = Vec::new();
        let shape = Shape::with_shared(checked, item, &mut |used| {
            let entry = self.resolve(source, used)?;
            shared.extend(entry.parts);
            Some(entry.hash)
        });
        let own = shape.items.iter().map(|(item, hash)| Part {
            hash: (hash >> 32) as u32,
            lines: spelling::lines(&source.input.text, &source.block, &shape, item),
        });
        let mut parts: Vec<Part> = Vec::new();
        for part in own.chain(shared) {
            if parts.iter().all(|earlier| earlier.hash != part.hash) {
                parts.push(part);
            }
        }
        let entry = Entry {
            name: item.name.to_string(),
            hash: shape.hash,
            parts,
            line: 0,
        };
        self.known.insert(key, Some(entry.clone()));
        Some(entry)
    }

    /// The shape of what a `use` stands for.
    fn resolve(&mut self, from: &Source, used: &Item) -> Option<Entry> {
        let candidates = self.sources.candidates(from, used).into_iter();
        let mut entries: Vec<_> = candidates.filter_map(|key| self.entry(key)).collect();
        entries.dedup_by_key(|entry| entry.hash);
        let (reason, help) = match entries.len() {
            1 => return entries.pop(),
            0 => (
                "is in none of the checked files",
                "add the folder of its block to the paths",
            ),
            _ => (
                "could be any of several in the checked files",
                "write the path of its module in full, from `crate`",
            ),
        };
        let warning = Finding {
            code: "unseen-shape",
            is_error: false,
            place: from.place(used),
            message: format!("`{}` {reason}, so a change to it goes unnoticed", used.name),
            changes: Vec::new(),
            help: vec![help.to_owned()],
        };
        if self.warnings.iter().all(|it| it.place != warning.place) {
            self.warnings.push(warning);
        }
        None
    }
}
