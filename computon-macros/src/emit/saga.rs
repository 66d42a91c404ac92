//! A short saga in a straight line, whose undo steps need no bookkeeping.
//!
//! Where each step is, says what is owed. So the code nests as a person would write it:
//!
//! ```text
//! reserve; let exit = 'a: { charge; let exit = 'b: { ship; … }; refund; break 'a exit }; release; …
//! ```

use std::collections::BTreeSet;

use computon_lang::ownership::Ownership;
use computon_lang::plan::{Kind, Node, Plan, ValueId};
use proc_macro2::TokenStream;
use quote::quote;

use super::Emitter;
use super::jumps::{Exit, Frame, lifetime};
use super::spine::{Piece, spine};
use crate::lints::never_taken;
use crate::spelling::local;

/// Each undo step is one more level of nesting.
const MOST_UNDOS: usize = 8;
const MOST_PARTS: usize = 32;

pub struct Saga {
    /// The values for undo steps that can stay in their own variables.
    pub unkept: BTreeSet<ValueId>,
}

impl Saga {
    /// `body` is that of the outermost catcher.
    pub fn of(plan: &Plan, ownership: &Ownership, body: &Node) -> Option<Self> {
        let tables = &plan.tables;
        let pieces = spine(body);
        let mut undos = Vec::new();
        for piece in &pieces {
            if let Piece::Part(Node {
                kind: Kind::Undoable(_, undo),
                ..
            }) = piece
            {
                undos.push(*undo);
            }
        }
        let is_straight = undos.len() == tables.undos.0.len() && !ownership.undos.is_timed;
        let is_short = undos.len() <= MOST_UNDOS && pieces.len() <= MOST_PARTS;
        if undos.is_empty()
            || !is_straight
            || !is_short
            || undos.iter().any(|undo| tables.undos[*undo].if_started)
        {
            return None;
        }
        // A value that a later step takes is missing for a cancellation, which rustc can't follow.
        let mut unkept: BTreeSet<_> = ownership.undos.kept().collect();
        for read in ownership.spared() {
            unkept.remove(&tables.reads[read].value);
        }
        unkept.retain(|value| {
            ownership
                .undos
                .readers(*value)
                .iter()
                .all(|undo| ownership.can_follow_failure(*undo))
        });
        Some(Self { unkept })
    }
}

impl Emitter<'_> {
    pub(super) fn saga(&mut self, pieces: &[Piece]) -> TokenStream {
        let mut tokens = TokenStream::new();
        for (position, piece) in pieces.iter().enumerate() {
            let Piece::Part(
                node @ Node {
                    kind: Kind::Undoable(body, undo),
                    ..
                },
            ) = piece
            else {
                tokens.extend(self.piece(piece));
                continue;
            };
            tokens.extend(self.piece(&Piece::Start(node)));
            tokens.extend(self.with(|here| here.is_undoable = true, |this| this.statements(body)));

            let label = self.spare_label();
            let inner = Exit {
                label,
                is_packed: true,
            };
            let rest = self.within(Frame::Exit(inner), |this| {
                this.saga(&pieces[position + 1..])
            });
            let (_, undo) = self.undo_step(*undo);
            let [exit, scope] = ["exit", "scope"].map(local);
            let name = lifetime(label);
            let outer = lifetime(self.exit().label);
            let ending = &self.ending;
            let never = never_taken(&self.leave(inner, &quote!(__rt::None)));
            tokens.extend(quote! {
                let #exit = #name: {
                    #never
                    #rest
                };
                if #ending::is_failure(&#exit) || __rt::must_undo(#scope) { #undo }
                break #outer #exit;
            });
            break;
        }
        tokens
    }
}
