//! What each name means where several ways meet.
//!
//! A label is opened before the ways to it are walked, and closed after them. Each name that some
//! way wrote then becomes a parameter of the label: a φ-function, in SSA's terms.

use std::collections::BTreeMap;

use crate::Loc;
use crate::flow::Walker;
use crate::flow::labels::Way;
use crate::flow::scope::{BindingId, Hidden, Mark, Role, State};
use crate::plan::{EdgeId, JumpStyle, Kind, Label, LabelId, Node, ValueId};
use crate::syntax::Access;

/// A kind of place where ways meet, as messages call it.
#[derive(Clone, Copy)]
pub struct Confluence {
    pub place: &'static str,
    /// How to make a name exist afterwards. `{}` stands for the name.
    pub help: &'static str,
    /// Whether outputs of two colours are an error even if nothing reads them.
    pub is_strict: bool,
}

impl Confluence {
    /// Why a name that only some ways wrote cannot be read afterwards.
    pub fn hides(self, name: &str) -> Hidden {
        Hidden::Inside {
            place: self.place,
            help: self.help.replace("{}", name),
        }
    }
}

impl Walker<'_> {
    pub(super) fn open_label(&mut self) -> LabelId {
        self.open_label_at(self.scope.mark())
    }

    pub(super) fn open_label_at(&mut self, mark: Mark) -> LabelId {
        let label = self.tables.labels.add(Label::default());
        self.labels.open(label, mark);
        label
    }

    /// A way from here to an open label.
    pub(super) fn edge(&mut self, label: LabelId, at: Loc) -> EdgeId {
        let mark = self.labels.mark(label);
        self.findings.work += self.scope.distance(mark);
        self.edge_with(label, at, self.scope.written_since(mark))
    }

    pub(super) fn edge_with(&mut self, label: LabelId, at: Loc, written: Vec<BindingId>) -> EdgeId {
        let edge = self.tables.new_edge(label);
        if let Some(ways) = self.labels.ways_mut(label) {
            ways.push(Way { edge, at, written });
        }
        edge
    }

    pub(super) fn jump_to(&mut self, label: LabelId, style: JumpStyle, at: Loc) -> Node {
        Node::ending(Kind::Jump(self.edge(label, at), style), at)
    }

    /// The node, and then a jump if control can come out of it.
    pub(super) fn then_jump(&mut self, node: Node, label: LabelId, style: JumpStyle) -> Node {
        self.then(node, |walker, at| walker.jump_to(label, style, at))
    }

    /// The node, and then something that waits for all of its threads, if control can come out.
    pub(super) fn then(&mut self, node: Node, next: impl FnOnce(&mut Self, Loc) -> Node) -> Node {
        if node.outs == 0 {
            return node;
        }
        let at = node.at;
        let mut next = next(self, at);
        next.ins = node.outs;
        Node::sequence(vec![node, next], at)
    }

    /// Goes back to where a label was opened, and returns the ways to it.
    pub(super) fn take_ways(&mut self, label: LabelId) -> Vec<Way> {
        let Some(open) = self.labels.close(label) else {
            return Vec::new();
        };
        self.scope.rewind(open.mark);
        open.ways
    }

    /// Closes a label and puts a block around the body, after which the walk goes on.
    pub(super) fn block(&mut self, label: LabelId, body: Node, confluence: Confluence) -> Node {
        let is_reached = self.close(label, confluence);
        body.wrap(|body| Kind::Block(label, body))
            .with_outs(usize::from(is_reached))
    }

    /// Gives each name written on the way to a label its meaning there. Returns whether any way
    /// leads there.
    pub(super) fn close(&mut self, label: LabelId, confluence: Confluence) -> bool {
        let ways = self.take_ways(label);
        // For each word, the position of each way that wrote it, and the binding there.
        let mut by_word: BTreeMap<_, Vec<(usize, BindingId)>> = BTreeMap::new();
        for (position, way) in ways.iter().enumerate() {
            for &binding in &way.written {
                by_word
                    .entry(self.scope[binding].word.id)
                    .or_default()
                    .push((position, binding));
            }
        }
        let mut names: Vec<_> = by_word.into_values().collect();
        names.sort_unstable_by_key(|writes| writes[0].1);

        for writes in names {
            let first = writes[0].1;
            let word = self.scope[first].word.clone();
            let before = self.scope.find_value(&word);
            if before.is_none() && writes.len() < ways.len() {
                self.scope.hide(first, confluence.hides(&word.text));
                continue;
            }
            let mut incoming = vec![before.unwrap_or(first); ways.len()];
            for (position, binding) in writes {
                incoming[position] = binding;
            }
            self.findings.work += incoming.len();
            match incoming.iter().find(|it| self.scope[**it].is_hidden()) {
                Some(hidden) => self.scope.set(word.id, Some(*hidden)),
                None => self.add_parameter(label, &ways, first, incoming, confluence.is_strict),
            }
        }
        !ways.is_empty()
    }

    /// `incoming` has the name's binding on each way, and `first` is the earliest that was written.
    fn add_parameter(
        &mut self,
        label: LabelId,
        ways: &[Way],
        first: BindingId,
        incoming: Vec<BindingId>,
        is_strict: bool,
    ) {
        let first = self.scope[first].clone();
        let declared_at = self.tables.values[first.value].at;
        let param = self.tables.new_value(&first.word, declared_at, None);
        self.tables.labels[label].params.push(param);
        if self
            .labels
            .borrowed_input(&first.word)
            .is_some_and(|port| port.access == Access::Mutate)
        {
            // The caller reads it, even if every way on from here fails.
            self.tables
                .new_undrawn_read(param, Access::Borrow, first.at);
        }
        let states = incoming.iter().map(|binding| self.scope[*binding].state);
        let state = states.max().unwrap_or(State::Read);
        for (way, binding) in ways.iter().zip(&incoming) {
            self.hand_over(way, *binding, param, is_strict && state == State::Unread);
        }
        let binding = self
            .scope
            .bind(&first.word, param, first.at, state, Role::Written);
        self.scope[binding].sources = incoming;
    }

    /// Makes a way hand a value to a parameter.
    pub(super) fn hand_over(
        &mut self,
        way: &Way,
        binding: BindingId,
        param: ValueId,
        is_strict: bool,
    ) {
        let binding = &self.scope[binding];
        self.tables.inherit(binding.value, param);
        let read = self.tables.new_feed(binding.value, param, way.at);
        self.tables.edges[way.edge].args.push(read);
        match self.tables.agree(binding.value, param, binding.at) {
            Some(error) if is_strict => self.report.error(error),
            Some(error) => self.report.deferred.clashes.push((param, error)),
            None => {}
        }
    }
}
