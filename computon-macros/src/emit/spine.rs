//! The parts of a workflow that run one after the other at its top, and how a long row of them is
//! cut into functions. rustc's time grows with the square of a function's size, most of all if it
//! awaits.

use std::collections::{BTreeMap, BTreeSet};

use computon_lang::ownership::Declared;
use computon_lang::plan::{Kind, Node, UndoId, Uses, ValueId};
use computon_lang::syntax::Access;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::Emitter;
use super::jumps::{Frame, lifetime};
use super::undo::owed;
use super::values::{Handover, Place};
use crate::context::Context;
use crate::spelling::{Runtime, local, tuple};

/// A row of up to this [`weight`] stays in one function.
const LONGEST: usize = 128;

/// The weight of each function of a longer one.
const PART: usize = 64;

pub enum Piece<'a> {
    /// Where a sequence starts whose parts follow.
    Start(&'a Node),
    Part(&'a Node),
}

/// A node, with the sequences in it spelt out.
pub fn spine(node: &Node) -> Vec<Piece<'_>> {
    let mut pieces = Vec::new();
    let mut pending = vec![node];
    while let Some(node) = pending.pop() {
        let parts = node.parts();
        let is_row = matches!(node.kind, Kind::Sequence(_))
            || matches!(&node.kind, Kind::Group(caption, _) if caption.callee.is_none());
        // What follows a catcher is its handler, and belongs with it.
        if is_row
            && !parts
                .iter()
                .any(|part| matches!(part.kind, Kind::Catch(..)))
        {
            pieces.push(Piece::Start(node));
            pending.extend(parts.into_iter().rev());
        } else {
            pieces.push(Piece::Part(node));
        }
    }
    pieces
}

/// Roughly what a node costs rustc, where a step that cannot fail counts as 1.
fn weight(node: &Node) -> usize {
    let own = if let Kind::Leaf(leaf) = &node.kind {
        1 + usize::from(leaf.failure().is_some())
    } else {
        usize::from(matches!(
            node.kind,
            Kind::Retry(_) | Kind::Timeout { .. } | Kind::Catch(..)
        ))
    };
    own + node.parts().into_iter().map(weight).sum::<usize>()
}

/// Some parts that become one function, with all that goes into it and comes out.
#[derive(Default)]
struct Outline<'a> {
    parts: Vec<&'a Node>,
    weight: usize,
    /// The values from before that it reads.
    free: BTreeSet<ValueId>,
    defined: BTreeSet<ValueId>,
    /// The variables that start at its top level.
    exports: Vec<ValueId>,
    moved: BTreeSet<ValueId>,
    /// What it shares with undo steps outside.
    kept: BTreeSet<ValueId>,
    undos: Vec<UndoId>,
}

impl Emitter<'_> {
    pub(super) fn piece(&mut self, piece: &Piece) -> TokenStream {
        match piece {
            Piece::Start(node) => self.homes(Declared::Before(node.id)),
            Piece::Part(node) => self.statements(node),
        }
    }

    /// The code of a sequence, if it stands at the top of the workflow and is too long for one
    /// function.
    pub(super) fn long_row(&mut self, node: &Node) -> Option<TokenStream> {
        let is_plain = |frame: &Frame| {
            matches!(frame, Frame::Block(_))
                || matches!(frame, Frame::Exit(exit) if !exit.is_packed)
        };
        let is_top = self.frames.iter().all(is_plain)
            && self.here.origin.is_none()
            && self.here.attempts.is_empty();
        if !is_top || self.mode.is_durable || self.is_outlined || weight(node) <= LONGEST {
            return None;
        }
        let pieces = spine(node);
        if matches!(pieces[..], [Piece::Part(_)]) {
            return None;
        }
        let mut unread = BTreeMap::new();
        for read in self
            .tables
            .uses(&self.plan.body)
            .reads
            .iter()
            .chain(&self.plan.outputs)
        {
            *unread
                .entry(self.tables.reads[*read].value)
                .or_insert(0_usize) += 1;
        }
        let mut tokens = TokenStream::new();
        let mut outline = Outline::default();
        for piece in &pieces {
            let added = match piece {
                Piece::Part(part) => self.add_part(&mut outline, part, &mut unread),
                Piece::Start(row) => self
                    .ownership
                    .homes
                    .declared(Declared::Before(row.id))
                    .is_empty(),
            };
            if !added || outline.weight >= PART {
                tokens.extend(self.outlined(&std::mem::take(&mut outline), &unread));
            }
            if !added {
                tokens.extend(self.piece(piece));
            }
        }
        tokens.extend(self.outlined(&outline, &unread));
        Some(tokens)
    }

    /// The type of a value's variable, if the source says it exactly.
    pub(super) fn type_of(&self, value: ValueId) -> Option<TokenStream> {
        let found = &self.tables.values[value];
        // To lend a cell to an async function would keep the run from being `Send`.
        let colour = found.colour.as_ref().filter(|it| {
            !found.is_matched && !found.is_untyped && !it.borrows_inside && !it.is_cell()
        })?;
        match self.place(value) {
            Place::Kept(_) if self.home(value).is_some() => None,
            Place::Variable(_) | Place::Kept(_) => Some(Runtime::local().value_type(colour)),
            Place::Reference(_) | Place::Home(_) => {
                let input = self.home(value).unwrap_or(value);
                let position = self.plan.inputs.iter().position(|other| *other == input)?;
                Some(self.shell.workflow.ports.inputs[position].ty.clone())
            }
        }
    }

    /// The variables from before a part that it may move, and so drops.
    fn moves(&self, part: &Node, uses: &Uses) -> BTreeSet<ValueId> {
        let mut moved = BTreeSet::new();
        for id in uses.free_reads(self.tables) {
            let read = &self.tables.reads[id];
            let is_taken = read.access != Access::Borrow && !self.ownership.is_needed(id);
            if is_taken || self.may_move_out(part, read.value) {
                moved.insert(read.value);
            }
        }
        for node in part.nodes() {
            moved.extend(
                self.ownership
                    .taken(node)
                    .iter()
                    .filter(|value| !uses.defined.contains(value)),
            );
        }
        moved.retain(|value| {
            matches!(self.place(*value), Place::Variable(_)) && !self.is_copy(*value)
        });
        moved
    }

    /// Adds a part to a function, if a signature can say all that it needs.
    fn add_part<'n>(
        &self,
        outline: &mut Outline<'n>,
        part: &'n Node,
        unread: &mut BTreeMap<ValueId, usize>,
    ) -> bool {
        let uses = self.tables.uses(part);
        let free = uses.free(self.tables);
        let exports = self.tables.exports(part);
        let moved = self.moves(part, &uses);
        let mut kept: Vec<_> = free.iter().chain(&uses.defined).copied().collect();
        kept.retain(|value| matches!(self.place(*value), Place::Kept(_)));
        let mut undos = Vec::new();
        let mut pending = vec![part];
        while let Some(node) = pending.pop() {
            if let Kind::Undoable(_, undo) = node.kind {
                undos.push(undo);
            }
            pending.extend(node.parts().into_iter().chain(self.tables.aside(node)));
        }

        let only_fails = uses.escapes.iter().all(|label| self.is_uncaught(*label));
        let is_typed = free
            .iter()
            .chain(&exports)
            .chain(&kept)
            .all(|value| self.type_of(*value).is_some());
        // Only a step is sure to take what it may take. Anything else must be able to leave it.
        let is_sure = moved.is_empty() || part.as_unit().is_some();
        let has_log = undos
            .iter()
            .any(|undo| self.ownership.undos.log(*undo).is_some());
        let writes_home = uses.defined.iter().any(|value| {
            self.home(*value)
                .is_some_and(|home| !free.iter().any(|other| self.home(*other) == Some(home)))
        });
        // A function would get a copy of a number, or a shared reference.
        let changes_in_rust = uses
            .free_reads(self.tables)
            .any(|read| self.is_lent_mutably(read))
            || free
                .iter()
                .chain(&exports)
                .any(|value| self.ownership.is_taken_apart(*value));
        if changes_in_rust
            || part.outs != 1
            || !only_fails
            || !is_typed
            || !is_sure
            || has_log
            || writes_home
        {
            return false;
        }
        for read in &uses.reads {
            unread
                .entry(self.tables.reads[*read].value)
                .and_modify(|count| *count = count.saturating_sub(1));
        }
        outline.parts.push(part);
        outline.weight += weight(part);
        outline.free.extend(
            free.difference(&outline.defined)
                .copied()
                .collect::<Vec<_>>(),
        );
        outline.defined.extend(uses.defined);
        outline.exports.extend(exports);
        outline.moved.extend(moved);
        outline.kept.extend(kept);
        outline.undos.extend(undos);
        true
    }

    /// A function for some parts, and its call.
    fn outlined(&mut self, outline: &Outline, unread: &BTreeMap<ValueId, usize>) -> TokenStream {
        if outline.weight < PART / 4 {
            return outline
                .parts
                .iter()
                .map(|part| self.statements(part))
                .collect();
        }
        let (parameters, arguments, places) = self.parameters(outline);
        let (state, state_types) = self.shared_state(outline);
        // Anything but a number is handed out even if it is not read, since it may be a guard.
        let mut results = outline.exports.clone();
        results.retain(|value| {
            let is_wanted =
                !self.is_copy(*value) || unread.get(value).is_some_and(|count| *count > 0);
            is_wanted
                && !outline.moved.contains(value)
                && matches!(self.place(*value), Place::Variable(_))
        });
        let result_types = tuple(results.iter().filter_map(|value| self.type_of(*value)));
        let Handover { results, pattern } = self.handover(&results);

        let exit = self.exit();
        let frames = std::mem::replace(&mut self.frames, vec![Frame::Exit(exit)]);
        self.is_outlined = true;
        let body: TokenStream = self.moved(places, |this| {
            outline
                .parts
                .iter()
                .map(|part| this.statements(part))
                .collect()
        });
        self.is_outlined = false;
        self.frames = frames;

        let name = self.fresh("part");
        let label = lifetime(exit.label);
        let [context, watch, scope, ended, value] =
            ["context", "watch", "scope", "ended", "value"].map(local);
        let Context {
            reference: context_type,
            generics,
            predicates,
            ..
        } = Context::shared(self.block, &Runtime::local(), self.shares_context);
        let error = Runtime::local().error_type(self.shell.workflow.ports.error.as_ref());
        let asyncness = self.mode.is_async.then(|| quote!(async));
        let wait = self.mode.is_async.then(|| quote!(.await));
        quote! {
            #[inline]
            #asyncness fn #name<#generics __Watch: __rt::Watch + __rt::Send + __rt::Sync, __Scope: __rt::Scope>(
                #context: #context_type,
                #watch: __Watch,
                #scope: __Scope,
                (#(mut #state,)*): (#(#state_types,)*),
                #(#parameters),*
            ) -> ((#(#state_types,)*), __rt::Result<#result_types, __rt::Exit<#error>>) where #predicates {
                let #ended = #label: {
                    #body
                    return ((#(#state,)*), __rt::Ok(#results));
                };
                ((#(#state,)*), __rt::Err(#ended))
            }
            let #ended;
            ((#(#state,)*), #ended) = #name(#context, #watch, #scope, (#(#state,)*), #(#arguments),*) #wait;
            let #pattern = match #ended {
                __rt::Ok(#value) => #value,
                __rt::Err(#value) => break #label #value,
            };
        }
    }

    /// The parameters for the values that a function reads, their arguments, and where that puts
    /// them.
    fn parameters(
        &self,
        outline: &Outline,
    ) -> (Vec<TokenStream>, Vec<TokenStream>, Vec<(ValueId, Place)>) {
        let mut parameters = Vec::new();
        let mut arguments = Vec::new();
        let mut places = Vec::new();
        let mut homes = BTreeSet::new();
        for &value in &outline.free {
            let ty = self.type_of(value);
            let (name, ty, argument) = match self.place(value) {
                Place::Kept(_) => continue,
                Place::Home(_) if !homes.insert(self.home(value)) => continue,
                Place::Home(name) => (name.clone(), quote!(#ty), quote!(&mut *#name)),
                Place::Variable(name)
                    if !self.is_copy(value) && !outline.moved.contains(&value) =>
                {
                    places.push((value, Place::Reference(name.clone())));
                    (name.clone(), quote!(&#ty), quote!(&#name))
                }
                Place::Variable(name) | Place::Reference(name) => {
                    (name.clone(), quote!(#ty), name.into_token_stream())
                }
            };
            parameters.push(quote!(#name: #ty));
            arguments.push(argument);
        }
        if self.ownership.undos.is_timed {
            let clock = local("clock");
            parameters.push(quote!(#clock: &__rt::Clock));
            arguments.push(quote!(&#clock));
        }
        (parameters, arguments, places)
    }

    /// The variables of undo steps, with their types. A function takes them, and always gives them
    /// back.
    fn shared_state(&self, outline: &Outline) -> (Vec<proc_macro2::Ident>, Vec<TokenStream>) {
        let mut state = Vec::new();
        for &value in &outline.kept {
            let ty = self.type_of(value);
            state.push((self.variable(value), quote!(__rt::Option<#ty>)));
        }
        let flag = if self.ownership.undos.is_timed {
            quote!(__rt::Index)
        } else {
            quote!(::core::primitive::bool)
        };
        state.extend(outline.undos.iter().map(|undo| (owed(*undo), flag.clone())));
        state.into_iter().unzip()
    }
}
