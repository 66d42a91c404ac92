//! Parts of a plan that become closures or `async` blocks. What they capture by value is gone for
//! everyone else, whichever way they end.

use std::collections::{BTreeMap, BTreeSet};

use super::frozen::Frozen;
use super::needs::{By, Live, Need, Why};
use super::walk::Walk;
use crate::Loc;
use crate::plan::{EdgeId, For, Game, Kind, LabelId, Leaf, Node, Tables, Uses, ValueId};
use crate::syntax::Access;

/// A parallel side, or an arm of a race with the edge that it takes if it wins.
type Side<'a> = (&'a Node, Option<EdgeId>);

/// What a side does with a value from before it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Borrows,
    MayOwn,
    Owns,
}

#[derive(Clone, Copy)]
struct Claim {
    side: usize,
    how: Use,
    at: Loc,
}

impl Walk<'_> {
    /// Walks a part with its own state. Jumps out of it need nothing that is not `pinned`.
    fn apart(&mut self, pinned: Live, escapes: &BTreeSet<LabelId>, walk: impl FnOnce(&mut Self)) {
        let outer_live = std::mem::take(&mut self.live);
        let outer_pinned = std::mem::replace(&mut self.pinned, pinned);
        let labels: Vec<_> = escapes
            .iter()
            .filter_map(|label| self.labels.remove_entry(label))
            .collect();
        walk(self);
        self.labels.extend(labels);
        self.live = outer_live;
        self.pinned = outer_pinned;
    }

    /// Of what is needed here, that which can matter to a part that does not read it.
    fn lasting(&self) -> Live {
        let mut lasting = Live::default();
        for (need, why) in self.live.iter().chain(self.pinned.iter()) {
            let lasts = match need {
                Need::Undo(_) | Need::Caller => true,
                Need::Value(value) => {
                    self.homes.wanted(value).is_some() || matches!(why.by, By::Handler(..))
                }
            };
            if lasts {
                lasting.add(need, why);
            }
        }
        lasting
    }

    /// Keeps a part that runs beside others from writing into the homes that they share.
    fn displace(&mut self, uses: &Uses, is_shared: impl Fn(ValueId) -> bool) {
        for value in &uses.defined {
            if self.homes.wanted(*value).is_some_and(&is_shared) {
                self.facts.displaced.insert(*value);
            }
        }
    }

    /// The free values of a part, and those that they borrow from.
    pub fn free(&self, uses: &Uses) -> Live {
        let mut free = Live::default();
        for read in uses
            .reads
            .iter()
            .rev()
            .map(|read| &self.tables.reads[*read])
        {
            if !uses.defined.contains(&read.value) {
                Self::mark(self.tables, &mut free, read.value, read.at);
            }
        }
        free
    }

    /// A body that can be dropped at any point, after which `if_dropped` is needed.
    pub fn enclosed(&mut self, body: &Node, if_dropped: &Live) {
        let exports = self.export(body);
        let uses = self.tables.uses(body);
        self.live.remove_values(&exports);
        self.live.join(if_dropped);
        self.may_escape(&uses.escapes);
        let mut pinned = self.lasting();
        let free = self.free(&uses);
        for (need, _) in free.iter() {
            if let Some(why) = self.why(need) {
                pinned.add(need, why);
            }
        }
        self.apart(pinned, &uses.escapes, |walk| {
            walk.side((body, None), &exports)
        });
        self.live.join(&free);
    }

    fn side(&mut self, (node, edge): Side, exports: &[ValueId]) {
        for value in exports {
            self.live.add(Need::Value(*value), Why::reader(node.at));
        }
        if let Some(edge) = edge {
            self.jump(edge);
        }
        self.node(node);
    }

    /// The losers' changes are thrown away, so the arms work on copies, unless one arm alone
    /// changes a value in place.
    pub fn race(&mut self, node: &Node, arms: &[(Node, Option<EdgeId>)], label: LabelId) {
        let tables = self.tables;
        let uses: Vec<_> = arms.iter().map(|(arm, _)| tables.uses(arm)).collect();
        let touching = self.touching(&uses);
        let is_alone = |home: ValueId| touching.get(&home).is_none_or(|arms| arms.len() == 1);
        for arm in &uses {
            for &value in &arm.defined {
                if let Some(home) = self
                    .homes
                    .wanted(value)
                    .filter(|home| !arm.defined.contains(home))
                    && !(self.homes.is_published(value) && is_alone(home))
                {
                    self.facts.displaced.insert(value);
                }
            }
        }
        for &param in &tables.labels[label].params {
            let mut fed = arms
                .iter()
                .filter_map(|(_, edge)| *edge)
                .flat_map(|edge| &tables.edges[edge].args)
                .map(|read| &tables.reads[*read])
                .filter(|read| read.feeds == Some(param));
            // The winner cannot store into a home while another arm has borrowed it.
            if fed.all(|read| self.is_in_same_home(read.value, param)) {
                continue;
            }
            // The caller has to see the winner's value, even if the run goes on to fail.
            let home = self.homes.wanted(param);
            if home.is_some_and(|home| self.homes.is_input(home)) {
                self.facts.stored_late.insert(param);
            } else {
                self.facts.displaced.insert(param);
            }
        }
        self.note_raced_changes(node, &uses, label);
        self.land(label);
        self.may_jump(label);
        let frozen = Frozen::unless_in_place(self.needed_values().map(|(value, _)| value));
        let sides = Vec::from_iter(arms.iter().map(|(arm, edge)| (arm, *edge)));
        self.freezing(frozen, |walk| walk.sides(&sides));
    }

    /// Whether a value is where a parameter would be, so that a jump has nothing to hand over.
    fn is_in_same_home(&self, value: ValueId, param: ValueId) -> bool {
        self.homes.of(value).is_some()
            && self.homes.of(value) == self.homes.of(param)
            && !self.facts.stored_late.contains(&param)
    }

    /// For each home, the positions of the parts that read or write a value of it.
    fn touching(&self, parts: &[Uses]) -> BTreeMap<ValueId, BTreeSet<usize>> {
        let mut touching: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for (position, uses) in parts.iter().enumerate() {
            let read = uses.reads.iter().map(|read| self.tables.reads[*read].value);
            for home in read
                .chain(uses.defined.iter().copied())
                .filter_map(|value| self.homes.wanted(value))
            {
                touching.entry(home).or_default().insert(position);
            }
        }
        touching
    }

    /// What a side uses, with its edge. Handing a value to its own home uses nothing.
    fn side_uses(&self, (node, edge): Side) -> Uses {
        let mut uses = self.tables.uses(node);
        if let Some(edge) = edge.map(|edge| &self.tables.edges[edge]) {
            for &id in &edge.args {
                let read = &self.tables.reads[id];
                if !read
                    .feeds
                    .is_some_and(|param| self.is_in_same_home(read.value, param))
                {
                    uses.reads.push(id);
                }
            }
            uses.escapes.insert(edge.label);
        }
        uses
    }

    pub fn sides(&mut self, sides: &[Side]) {
        let exports: Vec<_> = sides.iter().map(|(side, _)| self.export(side)).collect();
        self.live.remove_values(&exports.concat());
        let uses: Vec<_> = sides.iter().map(|side| self.side_uses(*side)).collect();
        let escapes: BTreeSet<_> = uses
            .iter()
            .flat_map(|uses| &uses.escapes)
            .copied()
            .collect();
        self.may_escape(&escapes);
        let touching = self.touching(&uses);
        for uses in &uses {
            self.displace(uses, |home| touching[&home].len() > 1);
        }

        let claims = self.claims(sides, &uses);
        let mut pins = vec![self.lasting(); sides.len()];
        for (value, claims) in &claims {
            self.share(*value, claims, sides, &mut pins);
        }
        let shared = claims.iter().filter(|(_, claims)| claims.len() > 1);
        self.frozen
            .push(Frozen::always(shared.map(|(value, _)| *value)));
        for (position, pinned) in pins.into_iter().enumerate() {
            let mut own = self.free(&uses[position]);
            for (need, _) in pinned.iter() {
                own.remove(need);
            }
            self.apart(pinned, &escapes, |walk| {
                walk.side(sides[position], &exports[position])
            });
            self.note_taken(sides[position].0, &uses[position], &own);
        }
        self.frozen.pop();
        for (value, claims) in claims {
            self.live.add(Need::Value(value), Why::reader(claims[0].at));
        }
        // An arm may hand on a value that it does not use.
        for edge in sides.iter().filter_map(|(_, edge)| *edge) {
            for read in self.tables.edges[edge]
                .args
                .iter()
                .map(|read| &self.tables.reads[*read])
            {
                if !uses.iter().any(|uses| uses.defined.contains(&read.value)) {
                    Self::mark(self.tables, &mut self.live, read.value, read.at);
                }
            }
        }
    }

    /// Notes which of a side's `own` values it has to be told to take, so that they are dropped at
    /// its end. A side that hands one to a step takes it anyway.
    fn note_taken(&mut self, side: &Node, uses: &Uses, own: &Live) {
        let tables = self.tables;
        let mut taken: BTreeSet<_> = own.values().map(|(value, _)| value).collect();
        taken.retain(|value| self.can_be_dropped(*value));
        for &id in &uses.reads {
            let read = &tables.reads[id];
            if read.access != Access::Borrow && !self.facts.needed.contains(&id) {
                taken.remove(&read.value);
            }
            if !uses.defined.contains(&read.value) {
                let mut lenders = Live::default();
                Self::mark(tables, &mut lenders, read.value, read.at);
                lenders.remove(Need::Value(read.value));
                taken.retain(|value| !lenders.has(Need::Value(*value)));
            }
        }
        self.facts.taken.entry(side.id).or_default().extend(taken);
    }

    /// For each value from before some sides, what each of them does with it.
    fn claims(&self, sides: &[Side], uses: &[Uses]) -> BTreeMap<ValueId, Vec<Claim>> {
        let mut claims: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (side, uses) in uses.iter().enumerate() {
            let mut certain = BTreeSet::new();
            certainly_owned(self.tables, sides[side].0, &mut certain);
            let owned = owned(self.tables, uses);
            for (value, why) in self.free(uses).values() {
                let how = if certain.contains(&value) {
                    Use::Owns
                } else if owned.contains(&value) {
                    Use::MayOwn
                } else {
                    Use::Borrows
                };
                claims.entry(value).or_default().push(Claim {
                    side,
                    how,
                    at: why.at,
                });
            }
        }
        // A side that has a value to itself may change it in plain Rust, and so needs the original.
        for read in uses
            .iter()
            .flat_map(|uses| &uses.reads)
            .map(|read| &self.tables.reads[*read])
        {
            if read.may_change
                && let Some([only]) = claims.get_mut(&read.value).map(Vec::as_mut_slice)
                && only.how == Use::Owns
            {
                only.how = Use::MayOwn;
            }
        }
        claims
    }

    /// Gives the original to one side if no other needs it, and a clone to each that is sure to
    /// take one. The rest borrow the original, and clone it if and when they must.
    fn share(&mut self, value: ValueId, claims: &[Claim], sides: &[Side], pins: &mut [Live]) {
        // An undo step's need is left out: every side has it pinned, and knows where it does not
        // apply.
        let later = self.why(Need::Value(value));
        let is_plain = self.is_plain(value);
        // If all may take it, none borrows it. The original would else outlive them all, and a
        // `Sender` would keep its channel open for a side that waits for the end.
        let all_own = later.is_none()
            && self.can_be_dropped(value)
            && claims.iter().all(|claim| claim.how != Use::Borrows);
        let gets_own = |claim: &Claim| is_plain && (claim.how == Use::Owns || all_own);
        let unsure: Vec<_> = claims
            .iter()
            .filter(|claim| claim.how != Use::Owns || !is_plain)
            .collect();
        let heir = match unsure[..] {
            _ if later.is_some() => None,
            [] => claims.last(),
            [only] if only.how != Use::Borrows || claims.len() == 1 => Some(only),
            [.., last] => all_own.then_some(last),
        };
        let second = match claims.get(1) {
            Some(claim) => Why::reader(claim.at),
            None => later.unwrap_or(Why::reader(claims[0].at)),
        };
        for claim in claims {
            if heir.is_some_and(|heir| heir.side == claim.side) {
                continue;
            }
            if gets_own(claim) {
                self.facts
                    .handouts
                    .entry(sides[claim.side].0.id)
                    .or_default()
                    .push(value);
                self.facts.blame.insert(value, second.at);
            } else {
                pins[claim.side].add(Need::Value(value), second);
            }
        }
        if self.homes.wanted(value).is_some() {
            for (side, pinned) in pins.iter_mut().enumerate() {
                if let Some(other) = claims.iter().find(|claim| claim.side != side) {
                    pinned.add(Need::Value(value), Why::reader(other.at));
                }
            }
        }
    }

    /// The body of a concurrent `for`, which shares everything but its item.
    pub fn items(&mut self, each: &For, again: LabelId) {
        let uses = self.tables.uses(&each.body);
        self.displace(&uses, |home| {
            !uses.defined.contains(&home) && !each.binds.contains(&home)
        });
        self.may_jump(again);
        let mut pinned = self.lasting();
        pinned.join(&self.free(&uses));
        pinned.remove_values(&each.binds);
        self.apart(pinned, &uses.escapes, |walk| walk.node(&each.body));
    }

    pub fn game(&mut self, whole: &Node, game: &Game) {
        let tables = self.tables;
        let uses = tables.uses(whole);
        self.displace(&uses, |_| true);
        self.define(&tables.exports(whole));
        self.may_escape(&uses.escapes);
        let lasting = self.lasting();
        for turn in &game.turns {
            let mut pinned = self.free(&tables.uses(&turn.body));
            pinned.join(&lasting);
            for (_, value) in &turn.takes {
                pinned.remove(Need::Value(*value));
            }
            let gives: Vec<_> = turn.gives.iter().map(|(read, _)| *read).collect();
            self.apart(pinned, &uses.escapes, |walk| {
                walk.reads(&gives);
                walk.node(&turn.body);
            });
        }
        let loads: Vec<_> = game.loads.iter().map(|(read, _)| *read).collect();
        let mut free = self.free(&uses);
        for read in &loads {
            free.remove(Need::Value(tables.reads[*read].value));
        }
        self.live.join(&free);
        // A turn's undo step looks for the value where it was, even inside a `#[commit]`.
        let mut undos = Vec::new();
        for (read, _) in &game.loads {
            undos.extend(self.undos.readers(tables.reads[*read].value));
        }
        self.with_owed(undos, |walk| walk.reads(&loads));
    }
}

/// The values that some reader in a part owns or changes.
pub fn owned(tables: &Tables, uses: &Uses) -> BTreeSet<ValueId> {
    let reads = uses.reads.iter().map(|read| &tables.reads[*read]);
    reads
        .filter(|read| read.access != Access::Borrow)
        .map(|read| read.value)
        .collect()
}

/// Adds the values that a node takes on every run that gets to its end.
pub fn certainly_owned(tables: &Tables, node: &Node, found: &mut BTreeSet<ValueId>) {
    match &node.kind {
        Kind::Leaf(Leaf::Call(_) | Leaf::Evaluate(_)) => {
            found.extend(owned(tables, &tables.uses(node)))
        }
        Kind::Sequence(_)
        | Kind::Group(..)
        | Kind::Undoable(..)
        | Kind::Ruled(..)
        | Kind::Timeout { .. }
        | Kind::SyncIn(_)
        | Kind::SyncOut(..)
        | Kind::Sides { .. } => {
            for part in node.parts() {
                certainly_owned(tables, part, found);
            }
        }
        Kind::Leaf(_)
        | Kind::Net(_)
        | Kind::Block(..)
        | Kind::Loop { .. }
        | Kind::Jump(..)
        | Kind::Branch(_)
        | Kind::For(_)
        | Kind::Race { .. }
        | Kind::Retry(_)
        | Kind::Catch(..)
        | Kind::Raise { .. }
        | Kind::Abandon { .. }
        | Kind::Game(_) => {}
    }
}
