//! The token game, on typed slots.

use std::collections::BTreeSet;

use computon_core::{Computon, PortId};
use computon_lang::plan::{Game, Node, Turn};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use super::Emitter;
use super::cancellation::Nursery;
use super::values::Place;
use crate::spelling::{Runtime, local, number};

impl Emitter<'_> {
    pub(super) fn game(&mut self, node: &Node, game: &Game) -> TokenStream {
        let in_order = self.mode.is_in_order(self.tables, node);
        let slots: Vec<_> = game.slots.iter().map(|_| self.fresh("slot")).collect();
        let mut tokens = TokenStream::new();
        let lent: BTreeSet<_> = game
            .turns
            .iter()
            .flat_map(|turn| &turn.borrows)
            .map(|(slot, _)| *slot)
            .collect();
        for (position, (slot, value)) in slots.iter().zip(&game.slots).enumerate() {
            let kind = if in_order {
                quote!(Local)
            } else if lent.contains(&position) {
                quote!(Shared)
            } else {
                quote!(Slot)
            };
            let ty = self.tables.values[*value]
                .colour
                .as_ref()
                .map_or_else(|| quote!(_), |it| Runtime::local().value_type(it));
            tokens.extend(quote!(let mut #slot = __rt::#kind::<#ty>::empty();));
        }
        for (read, slot) in &game.loads {
            let (slot, value) = (&slots[*slot], self.owned(*read));
            tokens.extend(quote!(#slot.put(#value);));
        }

        let (state, unit, watch) = (
            self.fresh("game"),
            self.fresh("unit"),
            self.here.watch.clone(),
        );
        let (net, ports, units) = (
            tables(game),
            number(game.net.ports().len()),
            number(game.turns.len()),
        );
        tokens.extend(quote!(let mut #state = __rt::Game::<#ports, #units>::new(#net);));
        self.here.loops += 1;
        tokens.extend(if in_order {
            let (guard, turn) = (
                self.guards(game, &slots, &unit),
                self.turns(game, &slots, &unit),
            );
            quote! {
                while let __rt::Some(#unit) = #state.next(#watch, #guard) {
                    #turn
                    #state.finish(#unit);
                }
                #state.end();
            }
        } else {
            self.play(node, game, &slots, [&state, &unit])
        });
        self.here.loops -= 1;
        for (slot, value) in &game.results {
            let slot = &slots[*slot];
            tokens.extend(self.bind(&[*value], &quote!(#slot.take())));
        }
        tokens
    }

    /// A game whose turns run at once.
    fn play(
        &mut self,
        node: &Node,
        game: &Game,
        slots: &[Ident],
        [state, unit]: [&Ident; 2],
    ) -> TokenStream {
        let fork = self.fork(node, &[]);
        let guard = self.inside(&fork, |this| this.guards(game, slots, unit));
        let turn = self.inside(&fork, |this| this.turns(game, slots, unit));
        let end = fork.boundary.finish(&quote!(()));
        let [pool, jump, own] = ["pool", "jump", "own"].map(local);
        let watch = &self.here.watch;
        let Nursery {
            start, canceller, ..
        } = &fork.nursery;
        let all = if self.mode.is_async {
            quote!(({
                let mut #pool = __rt::Pool::new(#watch, #canceller);
                loop {
                    while let __rt::Some(#unit) = #state.next(#watch, #guard) {
                        let #own = __rt::Own::new(#unit);
                        #pool.push(#unit, async { let #unit = #own.get(); #turn #end });
                    }
                    match #pool.finished().await {
                        __rt::Some(__rt::Ok((#unit, ()))) => #state.finish(#unit),
                        __rt::Some(__rt::Err(#jump)) => break __rt::Err(#jump),
                        __rt::None => break __rt::Ok(#state.end()),
                    }
                }
            }))
        } else {
            quote!(__rt::play(#canceller, #watch, #state, #guard, |#unit| { #turn #end }))
        };
        let all = self.resume(&fork.boundary, &all);
        quote!(#start let () = #all;)
    }

    /// A closure that says whether a unit's guard holds. It does not if a value that it names is
    /// not there.
    fn guards(&mut self, game: &Game, slots: &[Ident], unit: &Ident) -> TokenStream {
        let mut arms = TokenStream::new();
        for (position, turn) in game.turns.iter().enumerate() {
            let Some((guard, site)) = &turn.guard else {
                continue;
            };
            let (position, peeked) = (
                number(position),
                turn.peeks.iter().map(|(slot, _)| &slots[*slot]),
            );
            let names: Vec<_> = turn
                .peeks
                .iter()
                .map(|(_, value)| self.variable(*value))
                .collect();
            let places = turn
                .peeks
                .iter()
                .zip(&names)
                .map(|((_, value), name)| (*value, Place::Reference(name.clone())));
            let condition = self.moved(places.collect(), |this| this.condition(guard, *site));
            arms.extend(quote!(#position => match (#(#peeked.peek(),)*) { (#(__rt::Some(#names),)*) => #condition, _ => false },));
        }
        quote!(|#unit: __rt::Index| match #unit { #arms _ => true })
    }

    fn turns(&mut self, game: &Game, slots: &[Ident], unit: &Ident) -> TokenStream {
        let arms = game.turns.iter().enumerate().map(|(position, turn)| {
            let (position, body) = (number(position), self.turn(turn, slots));
            if body.is_empty() {
                body
            } else {
                quote!(#position => { #body })
            }
        });
        let arms: TokenStream = arms.collect();
        quote!(match #unit { #arms _ => {} })
    }

    fn turn(&mut self, turn: &Turn, slots: &[Ident]) -> TokenStream {
        let (mut tokens, mut places) = (TokenStream::new(), Vec::new());
        let takes = turn
            .takes
            .iter()
            .map(|taken| (taken, quote!(take), Place::Variable as fn(_) -> _));
        for ((slot, value), method, place) in takes.chain(
            turn.borrows
                .iter()
                .map(|lent| (lent, quote!(lend), Place::Reference as _)),
        ) {
            let (slot, name) = (&slots[*slot], self.variable(*value));
            tokens.extend(quote!(let #name = #slot.#method();));
            places.push((*value, place(name)));
        }
        let given: Vec<_> = turn
            .gives
            .iter()
            .map(|(read, _)| self.tables.reads[*read].value)
            .collect();
        let exported = self
            .tables
            .exports(&turn.body)
            .into_iter()
            .filter(|value| matches!(self.place(*value), Place::Kept(_)));
        places.extend(
            exported
                .map(|value| (value, Place::Variable(self.variable(value))))
                .collect::<Vec<_>>(),
        );
        self.moved(places, |this| {
            tokens.extend(this.statements(&turn.body));
            if tokens.is_empty() {
                return tokens;
            }
            // What was borrowed goes back before a slot is filled again.
            let values = turn.gives.iter().map(|(read, _)| this.owned(*read));
            let names: Vec<_> = given
                .iter()
                .map(|value| this.variable(*value).into_token_stream())
                .collect();
            let slots = turn.gives.iter().map(|(_, slot)| &slots[*slot]);
            quote!(let (#(#names,)*) = { #tokens ((#(#values,)*)) }; #(#slots.put(#names);)*)
        })
    }
}

/// The net, as a constant.
fn tables(game: &Game) -> TokenStream {
    let net = &game.net;
    let list = |mut numbers: Vec<usize>| {
        numbers.sort_unstable();
        numbers.dedup();
        let numbers = numbers.into_iter().map(number);
        quote!(&[#(#numbers),*])
    };
    let ports = |ports: &[PortId]| list(ports.iter().map(|port| port.index()).collect());
    let (clusters, cluster_of) = clusters(net);
    let is_free =
        |unit: usize| clusters[cluster_of[unit]].len() == 1 && game.turns[unit].guard.is_none();
    let outputs = |ports: &[PortId]| {
        let entries = BTreeSet::from_iter(ports).into_iter().map(|port| {
            let free_reader = net
                .readers(*port)
                .first()
                .map(|unit| unit.index())
                .filter(|it| is_free(*it));
            let (port, reader) = (
                number(port.index()),
                number(free_reader.unwrap_or(net.units().len())),
            );
            quote!((#port, #reader))
        });
        quote!(&[#(#entries),*])
    };
    let units = net.units().iter().enumerate().map(|(position, unit)| {
        let (inputs, outputs) = (ports(&unit.inputs), outputs(&unit.outputs));
        let (cluster, is_guarded) = (number(cluster_of[position]), game.turns[position].guard.is_some());
        let is_free = is_free(position);
        quote!(__rt::Unit { inputs: #inputs, outputs: #outputs, cluster: #cluster, is_guarded: #is_guarded, is_free: #is_free })
    });
    let (names, site) = (net.units().iter().map(|unit| &unit.name), number(game.site));
    let readers = net
        .port_ids()
        .map(|port| list(net.readers(port).iter().map(|unit| unit.index()).collect()));
    let (clusters, inports) = (
        clusters.iter().cloned().map(list),
        outputs(&Vec::from_iter(net.inports())),
    );
    quote! {
        &__rt::Net {
            site: #site,
            names: &[#(#names),*],
            units: [#(#units),*],
            readers: &[#(#readers),*],
            clusters: &[#(#clusters),*],
            inports: #inports,
        }
    }
}

/// The sets of units that compete for ports, and each unit's set.
fn clusters(net: &Computon) -> (Vec<Vec<usize>>, Vec<usize>) {
    let (mut clusters, mut cluster_of) = (Vec::new(), vec![None; net.units().len()]);
    let mut seen = vec![false; net.ports().len()];
    for first in net.unit_ids() {
        let (mut members, mut pending) = (Vec::new(), vec![first]);
        while let Some(unit) = pending.pop() {
            if cluster_of[unit.index()].is_none() {
                cluster_of[unit.index()] = Some(clusters.len());
                members.push(unit.index());
                let fresh = net
                    .unit(unit)
                    .inputs
                    .iter()
                    .filter(|port| !std::mem::replace(&mut seen[port.index()], true));
                pending.extend(fresh.flat_map(|port| net.readers(*port)));
            }
        }
        clusters.extend(Some(members).filter(|members| !members.is_empty()));
    }
    (clusters, cluster_of.into_iter().flatten().collect())
}
