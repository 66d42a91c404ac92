//! Where values are read and written, and how they flow between those places.
//!
//! The points of the graph are the plan's values, and after them one for each mention. Its size is
//! linear, where a list of each reader's possible writers could be quadratic.

use computon_lang::plan::{Evaluation, ReadId, Tables, ValueId};

use super::Deriver;
use crate::chart::Mention;

pub struct Data {
    pub links: Vec<(usize, usize)>,
    /// For each point after those of the values, whether it is a read.
    is_read: Vec<bool>,
    values: usize,
}

pub struct Argument {
    text: String,
    /// The values that it is computed from.
    sources: Vec<ValueId>,
    /// How many sub-workflows are around it.
    depth: usize,
}

impl Data {
    pub fn new(tables: &Tables) -> Self {
        let mut links = Vec::new();
        for read in &tables.reads.0 {
            links.extend(read.feeds.map(|parameter| (read.value.0, parameter.0)));
        }
        Self {
            links,
            is_read: Vec::new(),
            values: tables.values.0.len(),
        }
    }

    pub fn link(&mut self, from: ValueId, to: ValueId) {
        self.links.push((from.0, to.0));
    }

    pub fn next_point(&self) -> usize {
        self.values + self.is_read.len()
    }

    /// Has a mention also stand for the same one in a copy that is not shown.
    pub fn stand_for(&mut self, shown: usize, copy: usize) {
        if self.is_read[shown - self.values] {
            self.links.push((copy, shown));
        } else {
            self.links.push((shown, copy));
        }
    }
}

impl Deriver<'_> {
    fn mention(&mut self, value: ValueId, is_read: bool) -> Mention {
        let point = self.data.next_point();
        self.data.is_read.push(is_read);
        let name = self.tables.values[value].name.to_string();
        Mention { name, point }
    }

    pub(super) fn read(&mut self, value: ValueId) -> Mention {
        let mention = self.mention(value, true);
        self.data.links.push((value.0, mention.point));
        mention
    }

    pub(super) fn reads(&mut self, reads: impl IntoIterator<Item = ReadId>) -> Vec<Mention> {
        let tables = self.tables;
        self.reads_of(reads.into_iter().map(|read| tables.reads[read].value))
    }

    /// One mention for each value, however often it is read. An argument stands for what it reads.
    pub(super) fn reads_of(&mut self, values: impl IntoIterator<Item = ValueId>) -> Vec<Mention> {
        let mut seen = std::collections::BTreeSet::new();
        let mut mentions = Vec::new();
        for value in values {
            let sources = self
                .own_argument(value)
                .map_or(vec![value], |it| it.sources.clone());
            for source in sources {
                if seen.insert(source) {
                    mentions.push(self.read(source));
                }
            }
        }
        mentions
    }

    pub(super) fn argument(&mut self, evaluation: &Evaluation) {
        let reads = evaluation.code.reads();
        let sources: Vec<_> = reads.map(|read| self.tables.reads[read].value).collect();
        for source in &sources {
            self.data.link(*source, evaluation.result);
        }
        let argument = Argument {
            text: evaluation.code.code.text.clone(),
            sources,
            depth: self.depth,
        };
        self.arguments.insert(evaluation.result, argument);
    }

    /// Inside a sub-workflow, the argument of its use is an input like any other.
    fn own_argument(&self, value: ValueId) -> Option<&Argument> {
        self.arguments
            .get(&value)
            .filter(|argument| argument.depth == self.depth)
    }

    /// Those of some inputs that are computed, as `port = expression`.
    pub(super) fn argument_texts(&self, inputs: impl Iterator<Item = ValueId>) -> Vec<String> {
        let text = |value| {
            let argument = self.own_argument(value)?;
            Some(format!(
                "{} = {}",
                self.tables.values[value].name, argument.text
            ))
        };
        inputs.filter_map(text).collect()
    }

    pub(super) fn writes(&mut self, values: impl IntoIterator<Item = ValueId>) -> Vec<Mention> {
        let mut mentions = Vec::new();
        for value in values {
            let mention = self.mention(value, false);
            self.data.links.push((mention.point, value.0));
            mentions.push(mention);
        }
        mentions
    }
}
