//! Parts of a plan that become closures or `async` blocks. What they capture by value is gone for everyone
//! else, whichever way they end.

use std::collections::{BTreeMap, BTreeSet};

use computon_lang::Loc;
use computon_lang::plan::{EdgeId, For, Game, Kind, LabelId, Node, Retry, Tables, Uses, ValueId};
use computon_lang::syntax::Access;

use super::{Live, Need, Walk, address};

/// What a side does with a value from before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    Borrows,
    MayOwn,
    Owns,
}

impl Walk<'_> {
    /// Walks a part with its own state. Jumps out of it need nothing that is not `pinned`.
    fn apart(&mut self, pinned: Live, escapes: &BTreeSet<LabelId>, walk: impl FnOnce(&mut Self)) {
        let outer = (
            std::mem::take(&mut self.live),
            std::mem::replace(&mut self.pinned, pinned),
        );
        let labels: Vec<_> = escapes
            .iter()
            .filter_map(|label| self.labels.remove_entry(label))
            .collect();
        walk(self);
        self.labels.extend(labels);
        (self.live, self.pinned) = outer;
    }

    /// Of what is needed here, that which can matter to any part: undo steps, and values of `&mut` inputs.
    fn lasting(&self) -> Live {
        let lasts = |need: &Need| match need {
            Need::Undo(_) => true,
            Need::Value(value) => self.result.homes.contains_key(value),
        };
        self.live
            .iter()
            .chain(&self.pinned)
            .filter(|(need, _)| lasts(need))
            .map(|(need, at)| (*need, *at))
            .collect()
    }

    /// Keeps a part that runs beside others from writing into the places of `&mut` inputs.
    fn displace(&mut self, uses: &Uses, is_shared: impl Fn(ValueId) -> bool) {
        let homeless = uses.defined.iter().filter(|value| {
            self.result
                .homes
                .get(value)
                .is_some_and(|home| is_shared(*home))
        });
        self.result
            .displaced
            .extend(homeless.copied().collect::<Vec<_>>());
    }

    /// The free values of a part, and those that they borrow from.
    fn free(&self, uses: &Uses) -> Live {
        let mut free = Live::new();
        for read in uses
            .reads
            .iter()
            .rev()
            .map(|read| &self.tables.reads[*read])
        {
            if !uses.defined.contains(&read.value) {
                self.mark(&mut free, read.value, read.at);
            }
        }
        free
    }

    /// A body that can be dropped at any point, after which `if_dropped` is needed.
    pub(super) fn enclosed(&mut self, body: &Node, if_dropped: Live) {
        let (exports, uses) = (self.export(body), self.tables.uses(body));
        exports
            .iter()
            .for_each(|value| _ = self.live.remove(&Need::Value(*value)));
        self.live.extend(if_dropped);
        uses.escapes.iter().for_each(|label| self.may_jump(*label));
        let (mut pinned, free) = (self.lasting(), self.free(&uses));
        pinned.extend(free.keys().filter_map(|need| {
            Some((
                *need,
                self.live.get(need).or(self.pinned.get(need)).copied()?,
            ))
        }));
        self.apart(pinned, &uses.escapes, |walk| {
            walk.live
                .extend(exports.iter().map(|value| (Need::Value(*value), body.at)));
            walk.node(body);
        });
        self.live.extend(free);
    }

    /// Parallel sides, or the arms of a race with their edges.
    pub(super) fn sides(&mut self, whole: &Node, sides: &[(&Node, Option<EdgeId>)]) {
        let tables = self.tables;
        let exports: Vec<_> = sides.iter().map(|(side, _)| self.export(side)).collect();
        exports
            .iter()
            .flatten()
            .for_each(|value| _ = self.live.remove(&Need::Value(*value)));
        let uses = sides.iter().map(|(side, edge)| {
            let mut uses = tables.uses(side);
            uses.reads
                .extend(edge.iter().flat_map(|edge| &tables.edges[*edge].args));
            uses.escapes
                .extend(edge.map(|edge| tables.edges[edge].label));
            uses
        });
        let uses: Vec<_> = uses.collect();
        let escapes: BTreeSet<_> = uses
            .iter()
            .flat_map(|uses| &uses.escapes)
            .copied()
            .collect();
        escapes.iter().for_each(|label| self.may_jump(*label));
        let mut writers: BTreeMap<ValueId, BTreeSet<usize>> = BTreeMap::new();
        for (position, uses) in uses.iter().enumerate() {
            for home in uses
                .defined
                .iter()
                .filter_map(|value| self.result.homes.get(value))
            {
                writers.entry(*home).or_default().insert(position);
            }
        }
        let is_race = matches!(whole.kind, Kind::Race { .. });
        uses.iter()
            .for_each(|uses| self.displace(uses, |home| is_race || writers[&home].len() > 1));

        let mut claims: BTreeMap<ValueId, Vec<(usize, Claim, Loc)>> = BTreeMap::new();
        for (position, ((side, _), uses)) in sides.iter().zip(&uses).enumerate() {
            let mut certain = BTreeSet::new();
            certainly_owned(tables, side, &mut certain);
            let owning = uses
                .reads
                .iter()
                .filter(|read| tables.reads[**read].access != Access::Borrow);
            let owned: BTreeSet<_> = owning.map(|read| tables.reads[*read].value).collect();
            for (need, at) in self.free(uses) {
                let Need::Value(value) = need else { continue };
                let claim = [(&certain, Claim::Owns), (&owned, Claim::MayOwn)]
                    .into_iter()
                    .find(|(all, _)| all.contains(&value));
                claims.entry(value).or_default().push((
                    position,
                    claim.map_or(Claim::Borrows, |it| it.1),
                    at,
                ));
            }
        }
        let mut pins = vec![self.lasting(); sides.len()];
        for (value, claims) in &claims {
            self.share(*value, claims, sides, &mut pins);
        }
        for (((side, edge), pinned), exports) in sides.iter().zip(pins).zip(exports) {
            self.apart(pinned, &escapes, |walk| {
                walk.live
                    .extend(exports.iter().map(|value| (Need::Value(*value), side.at)));
                edge.iter().for_each(|edge| walk.jump(*edge));
                walk.node(side);
            });
        }
        self.live.extend(
            claims
                .into_iter()
                .map(|(value, claims)| (Need::Value(value), claims[0].2)),
        );
    }

    /// Gives the original to one side if no other needs it, and a clone to each that is sure to take one.
    /// The rest borrow the original, and clone it if and when they must.
    fn share(
        &mut self,
        value: ValueId,
        claims: &[(usize, Claim, Loc)],
        sides: &[(&Node, Option<EdgeId>)],
        pins: &mut [Live],
    ) {
        // An undo step's need is left out: every side has it pinned, and knows where it does not apply.
        let later = self
            .live
            .get(&Need::Value(value))
            .or(self.pinned.get(&Need::Value(value)))
            .copied();
        let has_home = self.result.homes.contains_key(&value);
        let is_plain = self.is_plain(value);
        let unsure: Vec<_> = claims
            .iter()
            .filter(|(_, claim, _)| *claim != Claim::Owns || !is_plain)
            .collect();
        let heir = match unsure[..] {
            _ if later.is_some() => None,
            [] => claims.last(),
            [only] if only.1 != Claim::Borrows || claims.len() == 1 => Some(only),
            _ => None,
        };
        let second = claims
            .get(1)
            .map(|claim| claim.2)
            .or(later)
            .unwrap_or(claims[0].2);
        for &(position, claim, _) in claims
            .iter()
            .filter(|claim| heir.is_none_or(|heir| heir.0 != claim.0))
        {
            if claim == Claim::Owns && is_plain {
                self.result
                    .handouts
                    .entry(address(sides[position].0))
                    .or_default()
                    .push(value);
                self.result.blame.insert(value, second);
            } else {
                pins[position].insert(Need::Value(value), second);
            }
        }
        if has_home {
            let others = pins
                .iter_mut()
                .enumerate()
                .filter(|(position, _)| claims.iter().any(|claim| claim.0 != *position));
            others.for_each(|(_, pinned)| _ = pinned.insert(Need::Value(value), second));
        }
    }

    /// Whether a value is owned, in a variable that nothing else refers to, so that a clone can stand in for it.
    pub(super) fn is_plain(&self, value: ValueId) -> bool {
        !self.tables.values[value].is_reference
            && !self.result.homes.contains_key(&value)
            && !self.result.undos.is_read(value)
    }

    /// Each try but the last is handed a clone of what it is sure to take and nothing else needs.
    pub(super) fn retry(&mut self, retry: &Retry) {
        let (exports, after, uses) = (
            self.export(&retry.body),
            self.live.clone(),
            self.tables.uses(&retry.body),
        );
        exports
            .iter()
            .for_each(|value| _ = self.live.remove(&Need::Value(*value)));
        uses.escapes
            .iter()
            .chain([&retry.failure.label])
            .for_each(|label| self.may_jump(*label));
        self.borrows(retry.reads());
        let mut handouts = BTreeSet::new();
        certainly_owned(self.tables, &retry.body, &mut handouts);
        handouts.retain(|value| {
            !uses.defined.contains(value) && self.is_plain(*value) && self.need(*value).is_none()
        });
        self.live.extend(self.free(&uses));
        let before = self.live.clone();
        handouts
            .iter()
            .for_each(|value| _ = self.live.remove(&Need::Value(*value)));
        self.result
            .handouts
            .insert(address(&retry.body), handouts.into_iter().collect());
        let again = std::mem::replace(&mut self.live, after);
        let caught = self.unwind(&retry.catcher, again);
        self.labels.insert(retry.catcher.label, caught);
        self.node(&retry.body);
        self.live.extend(before);
    }

    /// The body of a concurrent `for`, which shares everything but its item.
    pub(super) fn items(&mut self, each: &For, again: LabelId) {
        let uses = self.tables.uses(&each.body);
        self.displace(&uses, |_| true);
        self.may_jump(again);
        let mut pinned = self.lasting();
        pinned.extend(self.free(&uses));
        each.binds
            .iter()
            .for_each(|item| _ = pinned.remove(&Need::Value(*item)));
        self.apart(pinned, &uses.escapes, |walk| walk.node(&each.body));
    }

    pub(super) fn game(&mut self, whole: &Node, game: &Game) {
        let uses = self.tables.uses(whole);
        self.displace(&uses, |_| true);
        self.define(
            &game
                .results
                .iter()
                .map(|(_, value)| *value)
                .collect::<Vec<_>>(),
        );
        uses.escapes.iter().for_each(|label| self.may_jump(*label));
        let lasting = self.lasting();
        for turn in &game.turns {
            let mut pinned = self.free(&self.tables.uses(&turn.body));
            pinned.extend(lasting.clone());
            turn.takes
                .iter()
                .for_each(|(_, value)| _ = pinned.remove(&Need::Value(*value)));
            self.apart(pinned, &uses.escapes, |walk| {
                walk.reads(&turn.gives.iter().map(|(read, _)| *read).collect::<Vec<_>>());
                walk.node(&turn.body);
            });
        }
        let loads: Vec<_> = game.loads.iter().map(|(read, _)| *read).collect();
        let mut free = self.free(&uses);
        loads
            .iter()
            .for_each(|read| _ = free.remove(&Need::Value(self.tables.reads[*read].value)));
        self.live.extend(free);
        self.reads(&loads);
    }
}

/// Adds the values that a node takes on every run that gets to its end.
fn certainly_owned(tables: &Tables, node: &Node, owned: &mut BTreeSet<ValueId>) {
    match &node.kind {
        Kind::Call(call) => {
            let reads = call.args.iter().map(|read| &tables.reads[*read]);
            owned.extend(
                reads
                    .filter(|read| read.access != Access::Borrow)
                    .map(|read| read.value),
            );
        }
        Kind::Sequence(_)
        | Kind::Group(..)
        | Kind::Undoable(..)
        | Kind::Timeout { .. }
        | Kind::SyncIn(_)
        | Kind::SyncOut(..) => {
            node.parts()
                .into_iter()
                .for_each(|part| certainly_owned(tables, part, owned));
        }
        Kind::Sides { sides, .. } => sides
            .iter()
            .for_each(|side| certainly_owned(tables, side, owned)),
        _ => {}
    }
}
