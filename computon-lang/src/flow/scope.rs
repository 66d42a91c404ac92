//! Which value each name stands for.
//!
//! A walk has to go back to an earlier point for each arm or side. So, like a Prolog engine, the
//! scope is one table with a trail of its changes, which can be undone up to a [`Mark`].

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::plan::{Id, Table, ValueId};
use crate::syntax::{Name, Port, Serial, Word, WordId};
use crate::{Loc, wording};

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
    /// The name that wrote it, for editors.
    pub writer: Option<Serial>,
    /// The bindings whose value it can have, for editors.
    pub sources: Vec<BindingId>,
    namespace: Namespace,
    /// Set for a pattern's name that hides an outer one, and for what is written under it later.
    shadow: Option<Shadow>,
}

impl Binding {
    pub fn is_hidden(&self) -> bool {
        matches!(self.role, Role::Hidden(_))
    }

    pub fn is_input(&self) -> bool {
        matches!(self.role, Role::Input { .. })
    }

    pub fn is_inferred_input(&self) -> bool {
        matches!(self.role, Role::Input { is_inferred: true })
    }
}

/// A pattern's name that hides an outer one until its arm ends.
#[derive(Clone, Copy, Debug)]
struct Shadow {
    pattern: BindingId,
    hidden: BindingId,
}

/// The names of one inlined workflow, or of one operand of a `merge`. No others are visible in it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Namespace(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Read,
    /// Only a loop's own condition or an undo step has read it. It is an output, but `>>` does not
    /// insist on a reader.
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

/// One read of a name.
#[derive(Clone, Debug)]
pub struct Reading {
    pub word: Word,
    /// `None` if the name had no value.
    pub binding: Option<BindingId>,
    pub value: ValueId,
    /// The operand.
    pub at: Loc,
    /// The port in its declaration.
    pub port: Loc,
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

/// The start of a pair of braces.
#[derive(Clone, Copy)]
pub struct Braces {
    mark: Mark,
    /// The names of the pattern before them count as inside. This is the first.
    first: BindingId,
}

/// The inputs that are inferred. They exist from the start, so they are kept off the trail.
#[derive(Default)]
pub struct Inputs {
    pub bindings: BTreeMap<WordId, BindingId>,
    /// In the order in which they were first read.
    pub found: Vec<(Name, ValueId)>,
    /// How many the signature has. They are the first values.
    pub declared: usize,
    /// Those that an owner has given their colour. `&'static str` and `String` both read as `&str`.
    pub owned: Vec<ValueId>,
    /// Each list that a `for` goes through, with its item.
    pub lists: Vec<(ValueId, ValueId)>,
}

/// A binding's index plus one, or zero for none. A new scope is then all zeros, which the allocator
/// gives for nothing however many words the block has.
type Entry = usize;

fn binding_of(entry: Entry) -> Option<BindingId> {
    entry.checked_sub(1).map(Id::new)
}

struct Change {
    word: WordId,
    before: Entry,
    after: Entry,
}

#[derive(Default)]
pub struct Scope {
    bindings: Table<Binding>,
    /// By word.
    current: Vec<Entry>,
    trail: Vec<Change>,
    pub inputs: Inputs,
    /// What has been read so far. The inports of an operand are worked out from these.
    pub readings: Vec<Reading>,
    namespace: Namespace,
    namespaces: usize,
    /// The first name of a pattern whose braces are still to come.
    pattern: Option<BindingId>,
    /// By word, how often it was looked for and not found.
    misses: RefCell<Vec<u8>>,
}

impl std::ops::Index<BindingId> for Scope {
    type Output = Binding;

    fn index(&self, binding: BindingId) -> &Binding {
        &self.bindings[binding]
    }
}

impl std::ops::IndexMut<BindingId> for Scope {
    fn index_mut(&mut self, binding: BindingId) -> &mut Binding {
        &mut self.bindings[binding]
    }
}

impl Scope {
    pub fn new(words: usize) -> Self {
        Self {
            current: vec![0; words],
            misses: vec![0; words].into(),
            ..Self::default()
        }
    }

    /// Makes every name invisible, and returns the namespace to go back to.
    pub fn enter_namespace(&mut self) -> Namespace {
        self.namespaces += 1;
        std::mem::replace(&mut self.namespace, Namespace(self.namespaces))
    }

    pub fn namespace(&self) -> Namespace {
        self.namespace
    }

    /// Every binding of the walk, but for the names of patterns that hide an outer one.
    pub fn unshadowing(&self) -> impl Iterator<Item = (Namespace, &Binding)> {
        let bindings = self.bindings.0.iter().filter(|it| it.shadow.is_none());
        bindings.map(|binding| (binding.namespace, binding))
    }

    /// Those of them that have a word and a value, outside of any inlined workflow.
    pub fn outermost_named(&self, word: WordId) -> impl Iterator<Item = BindingId> {
        self.bindings.ids().filter(move |id| {
            let binding = &self.bindings[*id];
            let is_own = binding.namespace == Namespace::default() && binding.shadow.is_none();
            is_own && binding.word.id == word && !binding.is_hidden()
        })
    }

    pub fn leave_namespace(&mut self, outer: Namespace) {
        self.namespace = outer;
    }

    fn in_sight(&self, binding: Option<BindingId>) -> Option<BindingId> {
        binding.filter(|binding| self[*binding].namespace == self.namespace)
    }

    pub fn find(&self, word: &Word) -> Option<BindingId> {
        let written = self.in_sight(binding_of(self.current[word.id.0]));
        let found = written.or_else(|| self.in_sight(self.inputs.bindings.get(&word.id).copied()));
        if found.is_none() {
            let misses = &mut self.misses.borrow_mut()[word.id.0];
            *misses = misses.saturating_add(1);
        }
        found
    }

    /// The binding of a name that has a value.
    pub fn find_value(&self, word: &Word) -> Option<BindingId> {
        self.find(word)
            .filter(|binding| !self[*binding].is_hidden())
    }

    /// Whether something looked for an inferred input in vain, besides the reader that made it one.
    pub fn was_missed(&self, word: &Word) -> bool {
        self.misses.borrow()[word.id.0] > 1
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
        let replaced = self.in_sight(binding_of(self.current[word.id.0]));
        self.bindings.add(Binding {
            word: word.clone(),
            value,
            at,
            state,
            role,
            writer: None,
            sources: Vec::new(),
            namespace: self.namespace,
            shadow: replaced.and_then(|replaced| self[replaced].shadow),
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

    /// Binds a name that the operand at `at` writes.
    pub fn write(&mut self, name: &Name, value: ValueId, at: Loc) -> BindingId {
        let binding = self.bind(&name.word, value, at, State::Unread, Role::Written);
        self[binding].writer = Some(name.serial);
        binding
    }

    /// Binds a pattern's name. What its arm writes under that name leaves an outer value alone.
    pub fn bind_local(&mut self, name: &Name, value: ValueId) {
        let hidden = self.find_value(&name.word);
        let pattern = self.bind(&name.word, value, name.into(), State::Read, Role::Written);
        self.pattern.get_or_insert(pattern);
        self[pattern].writer = Some(name.serial);
        self[pattern].shadow = hidden.map(|hidden| Shadow { pattern, hidden });
    }

    pub fn add_input(&mut self, name: &Name, value: ValueId, is_inferred: bool) -> BindingId {
        let role = Role::Input { is_inferred };
        let binding = self.make(&name.word, value, name.into(), State::Read, role);
        self[binding].writer = Some(name.serial);
        self.inputs.bindings.insert(name.word.id, binding);
        self.inputs.found.push((name.clone(), value));
        binding
    }

    /// Takes a name out of reach, so that reading it says why.
    pub fn hide(&mut self, binding: BindingId, why: Hidden) {
        let Binding {
            word, value, at, ..
        } = self[binding].clone();
        self.bind(&word, value, at, State::Read, Role::Hidden(Rc::new(why)));
    }

    /// Hides those of some names that mean nothing here. `{}` in the help stands for the name.
    pub fn hide_lost(&mut self, written: Vec<BindingId>, place: &'static str, help: &str) {
        for binding in written {
            let word = &self[binding].word;
            if self.find(word).is_none() {
                let help = help.replace("{}", &word.text);
                self.hide(binding, Hidden::Inside { place, help });
            }
        }
    }

    pub fn set(&mut self, word: WordId, binding: Option<BindingId>) {
        let after = binding.map_or(0, |binding| binding.0 + 1);
        let before = std::mem::replace(&mut self.current[word.0], after);
        self.trail.push(Change {
            word,
            before,
            after,
        });
    }

    pub fn mark(&self) -> Mark {
        Mark {
            trail: self.trail.len(),
            first: self.bindings.next_id(),
        }
    }

    pub fn open_braces(&mut self) -> Braces {
        let mark = self.mark();
        let first = self.pattern.take().unwrap_or(mark.first);
        Braces { mark, first }
    }

    /// The binding that a name has outside some braces, if it has a value there.
    pub fn find_outside(&self, word: &Word, braces: Braces) -> Option<BindingId> {
        let found = self.find_at(word, braces.mark)?;
        (found < braces.first || self[found].is_input()).then_some(found)
    }

    /// The binding that a name had at a mark, if it had a value then and has one now.
    pub fn find_at(&self, word: &Word, mark: Mark) -> Option<BindingId> {
        let now = self.find_value(word)?;
        let mut since = self.trail[mark.trail..].iter();
        let Some(first) = since.find(|change| change.word == word.id) else {
            return Some(now);
        };
        let input = self.inputs.bindings.get(&word.id).copied();
        let then = self
            .in_sight(binding_of(first.before))
            .or(self.in_sight(input));
        then.filter(|binding| !self[*binding].is_hidden())
    }

    pub fn rewind(&mut self, mark: Mark) {
        for change in self.trail.drain(mark.trail..).rev() {
            self.current[change.word.0] = change.before;
        }
    }

    /// The latest binding of each name that was written since a mark, in the order of writing.
    pub fn written_since(&self, mark: Mark) -> Vec<BindingId> {
        let mut written = Vec::new();
        for change in &self.trail[mark.trail..] {
            let is_latest = self.current[change.word.0] == change.after;
            if is_latest && let Some(binding) = binding_of(change.after) {
                let binding = self.unshadowed(binding, mark);
                if binding >= mark.first && !self[binding].is_input() {
                    written.push(binding);
                }
            }
        }
        written.sort_unstable();
        written.dedup();
        written
    }

    /// Goes back to a mark, and returns what was [written since](Self::written_since).
    pub fn take(&mut self, mark: Mark) -> Vec<BindingId> {
        let written = self.written_since(mark);
        self.rewind(mark);
        written
    }

    /// How many names were written since a mark, counting each time.
    pub fn distance(&self, mark: Mark) -> usize {
        self.trail.len() - mark.trail
    }

    /// What a binding's name means outside the patterns that were bound since a mark.
    pub fn unshadowed(&self, mut binding: BindingId, mark: Mark) -> BindingId {
        while let Some(shadow) = self[binding].shadow
            && shadow.pattern >= mark.first
        {
            binding = shadow.hidden;
        }
        binding
    }

    /// The binding that reading this one reads.
    pub fn original(&self, mut binding: BindingId) -> BindingId {
        while let Role::StandsFor(other) = self[binding].role {
            binding = other;
        }
        binding
    }

    /// Whether a binding's value comes from before a mark.
    pub fn is_before(&self, binding: BindingId, mark: Mark) -> bool {
        let original = self.original(binding);
        original < mark.first || self[original].is_input()
    }

    /// Whether a reading found no value, or one from before a mark.
    pub fn is_free(&self, reading: &Reading, mark: Mark) -> bool {
        reading
            .binding
            .is_none_or(|binding| self.is_before(binding, mark))
    }

    /// The names from before a mark that the readings from `first` on read, each once.
    pub fn free_readings(&self, first: usize, mark: Mark) -> Vec<Reading> {
        let mut seen = BTreeSet::new();
        let mut free = Vec::new();
        for reading in &self.readings[first..] {
            if self.is_free(reading, mark) && seen.insert(reading.word.id) {
                free.push(reading.clone());
            }
        }
        free
    }

    /// Notes that a binding was read, leaving it in at most this state.
    pub fn touch(&mut self, binding: BindingId, at_most: State) {
        let original = self.original(binding);
        let state = &mut self[original].state;
        *state = (*state).min(at_most);
    }

    /// Those of some bindings that are in a state.
    pub fn in_state(&self, bindings: &[BindingId], state: State) -> Vec<BindingId> {
        let bindings = bindings.iter().copied();
        bindings
            .filter(|binding| self[*binding].state == state)
            .collect()
    }

    pub fn unread(&self, bindings: &[BindingId]) -> Vec<BindingId> {
        self.in_state(bindings, State::Unread)
    }

    /// The outports of what was walked since a mark: what it wrote, and no step has read.
    pub fn left_since(&self, mark: Mark) -> Vec<BindingId> {
        let mut written = self.written_since(mark);
        written.retain(|binding| self[*binding].state != State::Read);
        written
    }

    /// The names of some bindings, for a message.
    pub fn list(&self, bindings: &[BindingId]) -> String {
        wording::list(bindings.iter().map(|binding| &self[*binding].word), "and")
    }

    /// Up to `most` bindings that have a value here, the latest first.
    pub fn visible(&self, most: usize) -> Vec<BindingId> {
        // In a long trail only the ends are searched: the latest writes, and the inputs.
        let latest = self.trail.iter().rev().take(8 * most);
        let ends = latest.chain(self.trail.iter().take(most));
        let written = ends.filter_map(|change| binding_of(change.after));
        // The ids of words depend on earlier edits, so their order must not show.
        let mut inputs: Vec<_> = self.inputs.bindings.values().copied().collect();
        inputs.sort_unstable();
        let mut visible = Vec::new();
        for binding in written.chain(inputs) {
            if self.find_value(&self[binding].word) == Some(binding) && !visible.contains(&binding)
            {
                visible.push(binding);
            }
            if visible.len() == most {
                break;
            }
        }
        visible
    }

    /// The names that the workflow writes and does not give back, and where each is written.
    pub fn private_names(&self, outputs: &[Port]) -> BTreeMap<WordId, Loc> {
        let mut private = BTreeMap::new();
        for binding in &self.bindings.0 {
            if binding.namespace == Namespace::default() && matches!(binding.role, Role::Written) {
                private.insert(binding.word.id, binding.at);
            }
        }
        for port in outputs {
            private.remove(&port.name.word.id);
        }
        private
    }
}
