//! Which value each name stands for, as the walk goes forwards and back.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use crate::Loc;
use crate::plan::{Id, Table, ValueId};
use crate::syntax::Word;

pub type BindingId = Id<Binding>;

/// A name for a value.
#[derive(Clone, Debug)]
pub struct Binding {
    pub word: Word,
    pub value: ValueId,
    /// The operand or declaration that wrote it.
    pub at: Loc,
    pub state: State,
    pub role: Role,
    /// The serial of the name that wrote it, for editors.
    pub writer: Option<usize>,
    /// The bindings whose value it can have, for editors.
    pub sources: Vec<BindingId>,
    /// The inlined workflow in which it is visible.
    pub frame: usize,
    /// Set for a pattern's name that hides an outer one, and for what is written under it later.
    shadow: Option<Shadow>,
}

/// A pattern's name that hides an outer one until its arm ends.
#[derive(Clone, Copy, Debug)]
struct Shadow {
    pattern: BindingId,
    hidden: BindingId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Read,
    /// Only a loop's own condition or an undo step has read it. It is an output, but `>>` does not insist.
    Spare,
    Unread,
}

#[derive(Clone, Debug)]
pub enum Role {
    Written,
    Input {
        is_inferred: bool,
    },
    /// Reading it counts as reading the other: it is paired by colour, or carried round a loop.
    StandsFor(BindingId),

    /// The name was written, but has no one value here.
    Hidden(Rc<Hidden>),
}

#[derive(Debug)]
pub enum Hidden {
    /// It exists only inside a composite, which is described with how to export it.
    Inside { place: &'static str, help: String },
    /// Two sides wrote it, and the other did so here.
    Conflict(Loc),
}

/// A point of the walk.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    trail: usize,
    /// The first binding made after it.
    first: BindingId,
}

impl Mark {
    pub const START: Self = Self {
        trail: 0,
        first: Id::new(0),
    };
}

#[derive(Default)]
pub struct Scope {
    pub bindings: Table<Binding>,
    /// By word, one more than the binding's index, so that a new scope is all zeros.
    current: Vec<usize>,
    /// Each change to `current`, as the word with its entries before and after.
    trail: Vec<(usize, usize, usize)>,
    /// Inferred inputs exist from the start, wherever they were first read.
    pub inferred: BTreeMap<usize, BindingId>,
    pub frame: usize,
    /// By word, how often it was looked for and not found.
    misses: RefCell<Vec<u8>>,
}

impl Scope {
    pub fn new(words: usize) -> Self {
        Self {
            current: vec![0; words],
            misses: vec![0; words].into(),
            ..Self::default()
        }
    }

    pub fn find(&self, word: &Word) -> Option<BindingId> {
        let current = self.current[word.id].checked_sub(1).map(Id::new);
        let is_visible = |binding: &BindingId| self.bindings[*binding].frame == self.frame;
        let found = current
            .filter(is_visible)
            .or_else(|| self.inferred.get(&word.id).copied().filter(is_visible));
        if found.is_none() {
            let misses = &mut self.misses.borrow_mut()[word.id];
            *misses = misses.saturating_add(1);
        }
        found
    }

    /// Whether something looked for an inferred input in vain before the reader that made it one.
    pub fn was_missed_twice(&self, word: &Word) -> bool {
        self.misses.borrow()[word.id] > 1
    }

    /// The binding of a name that has a value.
    pub fn find_value(&self, word: &Word) -> Option<BindingId> {
        self.find(word)
            .filter(|binding| !matches!(self.bindings[*binding].role, Role::Hidden(_)))
    }

    /// Makes a binding without putting it in scope.
    pub fn make(
        &mut self,
        word: &Word,
        value: ValueId,
        at: Loc,
        state: State,
        role: Role,
    ) -> BindingId {
        let frame = self.frame;
        let current = self.current[word.id]
            .checked_sub(1)
            .map(|it| &self.bindings.0[it]);
        let shadow = current
            .filter(|it| it.frame == frame)
            .and_then(|it| it.shadow);
        let word = word.clone();
        self.bindings.add(Binding {
            word,
            value,
            at,
            state,
            role,
            writer: None,
            sources: Vec::new(),
            frame,
            shadow,
        })
    }

    pub fn bind(
        &mut self,
        word: &Word,
        value: ValueId,
        at: Loc,
        state: State,
        role: Role,
    ) -> BindingId {
        let binding = self.make(word, value, at, state, role);
        self.set(word.id, Some(binding));
        binding
    }

    /// Binds a pattern's name. What its arm writes under that name leaves an outer value alone.
    pub fn bind_local(&mut self, word: &Word, value: ValueId, at: Loc) -> BindingId {
        let hidden = self.find_value(word);
        let pattern = self.bind(word, value, at, State::Read, Role::Written);
        self.bindings[pattern].shadow = hidden.map(|hidden| Shadow { pattern, hidden });
        pattern
    }

    /// What a binding's name means outside the patterns that were bound since a mark.
    pub fn unshadowed(&self, mut binding: BindingId, mark: Mark) -> BindingId {
        while let Some(shadow) = self.bindings[binding].shadow
            && shadow.pattern >= mark.first
        {
            binding = shadow.hidden;
        }
        binding
    }

    pub fn set(&mut self, word: usize, binding: Option<BindingId>) {
        let entry = binding.map_or(0, |binding| binding.0 + 1);
        self.trail.push((
            word,
            std::mem::replace(&mut self.current[word], entry),
            entry,
        ));
    }

    pub fn mark(&self) -> Mark {
        Mark {
            trail: self.trail.len(),
            first: self.bindings.next_id(),
        }
    }

    pub fn undo(&mut self, mark: Mark) {
        for (word, before, _) in self.trail.drain(mark.trail..).rev() {
            self.current[word] = before;
        }
    }

    /// The latest binding of each name that was written since a mark, in the order of writing.
    pub fn changes(&self, mark: Mark) -> Vec<BindingId> {
        let latest = self.trail[mark.trail..]
            .iter()
            .filter(|(word, _, after)| self.current[*word] == *after);
        let mut changes: Vec<_> = latest
            .filter_map(|(.., after)| {
                let binding = self.unshadowed(Id::new(after.checked_sub(1)?), mark);
                Some(binding).filter(|it| *it >= mark.first && !self.is_input(*it))
            })
            .collect();
        changes.sort_unstable();
        changes.dedup();
        changes
    }

    /// How many names were written since a mark, counting each time.
    pub fn distance(&self, mark: Mark) -> usize {
        self.trail.len() - mark.trail
    }

    /// Takes back what happened since a mark, and returns its [`changes`](Self::changes).
    pub fn take(&mut self, mark: Mark) -> Vec<BindingId> {
        let changes = self.changes(mark);
        self.undo(mark);
        changes
    }

    /// The binding that reading this one reads.
    pub fn original(&self, mut binding: BindingId) -> BindingId {
        while let Role::StandsFor(other) = self.bindings[binding].role {
            binding = other;
        }
        binding
    }

    pub fn is_input(&self, binding: BindingId) -> bool {
        matches!(self.bindings[binding].role, Role::Input { .. })
    }

    /// Whether a binding's value comes from before a mark.
    pub fn is_before(&self, binding: BindingId, mark: Mark) -> bool {
        let original = self.original(binding);
        original < mark.first || self.is_input(original)
    }

    /// Notes that a binding was read, leaving it in at most this state.
    pub fn touch(&mut self, binding: BindingId, at_most: State) {
        let original = self.original(binding);
        let state = &mut self.bindings[original].state;
        *state = (*state).min(at_most);
    }

    /// Up to `most` bindings that have a value here, the latest first.
    pub fn visible(&self, most: usize) -> Vec<BindingId> {
        let ends = self
            .trail
            .iter()
            .rev()
            .take(8 * most)
            .chain(self.trail.iter().take(most));
        let written = ends.filter_map(|(.., after)| after.checked_sub(1).map(Id::new));
        // In the order in which they were found. The words' numbers depend on an editor's earlier texts.
        let mut inferred: Vec<_> = self.inferred.values().copied().collect();
        inferred.sort_unstable();
        let mut visible = Vec::new();
        for binding in written.chain(inferred) {
            if self.find_value(&self.bindings[binding].word) == Some(binding)
                && !visible.contains(&binding)
            {
                visible.push(binding);
            }
            if visible.len() == most {
                break;
            }
        }
        visible
    }
}
