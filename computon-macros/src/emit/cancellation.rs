//! Scopes, shields and the way out that a cancellation takes. The runtime's `scope` has the model.

use computon_lang::plan::{FinallyId, Kind, Leaf, Node, Rule};
use computon_lang::syntax::ItemKind;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use super::Emitter;
use super::jumps::{Frame, lifetime};

/// How async parts that run at once are stopped.
pub struct Nursery {
    /// The statements that come before them.
    pub start: TokenStream,
    pub canceller: TokenStream,
    /// The scope in which they run.
    pub scope: Option<Ident>,
    pub waits: bool,
}

impl Emitter<'_> {
    pub(super) fn scope(&self) -> TokenStream {
        match &self.here.scope {
            Some(scope) => scope.to_token_stream(),
            None => quote!(__rt::Shield),
        }
    }

    /// A constant that says whether the run as a whole can be cancelled.
    pub(super) fn can_be_halted(&self) -> TokenStream {
        if self.mode.is_durable || self.mode.is_shared {
            quote!(true)
        } else {
            quote!(<__Scope as __rt::Scope>::CAN_STOP)
        }
    }

    /// Leaves if the code is cancelled.
    pub(super) fn checkpoint(&self) -> TokenStream {
        let Some(scope) = &self.here.scope else {
            return TokenStream::new();
        };
        let cancel = self.cancel();
        quote!(if __rt::is_cancelled(#scope) { #cancel })
    }

    /// A statement that code doesn't get past if it is cancelled or, in a durable run, about to be
    /// dropped. Steps and timers see to the latter by themselves.
    pub(super) fn unless_stopped(&self) -> TokenStream {
        let mut tokens = self.checkpoint();
        if self.mode.is_durable {
            tokens.extend(crate::durable::proceed(&self.here.watch));
        }
        tokens
    }

    pub(super) fn cancel(&self) -> TokenStream {
        self.cancel_within(&self.frames)
    }

    /// The jump of a cancellation, to the innermost of some frames that has to know of it.
    pub(super) fn cancel_within(&self, frames: &[Frame]) -> TokenStream {
        for frame in frames.iter().rev() {
            match frame {
                Frame::Exit(exit) => return self.leave(*exit, &quote!(__rt::None)),
                Frame::Finally(label) => {
                    let label = lifetime(*label);
                    return quote!(break #label;);
                }
                Frame::Boundary(boundary) if let Some(scope) = &boundary.threads => {
                    return quote!(return __rt::Err(__rt::Scope::stopped(#scope)););
                }
                Frame::Boundary(_) => return quote!(return __rt::Err(__rt::None);),
                Frame::Shield(_) if !self.can_leave_shields() => break,
                Frame::Shield(_) | Frame::Block(_) | Frame::Loop(..) | Frame::Activity(_) => {}
            }
        }
        quote!(__rt::unchecked();)
    }

    /// Whether a cancellation can start inside a shield. In a durable run, a step with a value that
    /// can't be stored starts one. An undo step with such a value is dropped instead.
    pub(super) fn can_leave_shields(&self) -> bool {
        self.mode.is_durable && self.here.undo.is_none()
    }

    /// Emits code that nothing outside cancels. If it fails while `outer` is cancelled, nobody is
    /// waiting for its error, and the cancellation goes on instead.
    pub(super) fn shielded<T>(
        &mut self,
        outer: Option<Ident>,
        emit: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.with(
            |here| here.scope = None,
            |this| this.within(Frame::Shield(outer), emit),
        )
    }

    pub(super) fn uncancellable(&mut self, body: &Node) -> TokenStream {
        let mut tokens = self.checkpoint();
        tokens.extend(self.shielded(self.here.scope.clone(), |this| this.statements(body)));
        tokens
    }

    /// The body of a `try`, and behind it what a cancellation does on its way out.
    pub(super) fn finally(&mut self, finally: FinallyId, body: &Node) -> TokenStream {
        let finally = &self.tables.finallies[finally];
        let can_be_left = self.here.scope.is_some() || self.can_leave_shields();
        // The variables of the copy's own undo steps get their types from its code.
        if !can_be_left && self.tables.asides(&finally.body).is_empty() {
            return self.statements(body);
        }
        let label = self.spare_label();
        let name = lifetime(label);
        let attempt = self.attempt(&finally.undos);
        let start = &attempt.start;
        let body = self.during(&attempt, |this| {
            this.within(Frame::Finally(label), |this| this.statements(body))
        });
        let scope = self.scope();
        let unwind = self.unwind(&finally.undos, &attempt.time);
        let unwind = (!unwind.is_empty()).then(|| quote!(if !__rt::has_lost(#scope) { #unwind }));
        let cleanup = self.followed(&finally.body);
        let never = crate::lints::never_taken(&quote!(break #name;));
        let onward = self.cancel();
        let reserve = self.finally_reserve(&finally.body);
        quote!(#start let () = #name: { #reserve #never #body }; #unwind #cleanup #onward)
    }

    /// Whether a node has anything to do or to finish when it is cancelled.
    pub(super) fn has_cleanup(&self, node: &Node) -> bool {
        // A durable run waits for its undo steps and extern workflows by itself.
        let is_local = !self.mode.is_durable;
        let has_own = if let Kind::Ruled(rule, _) = &node.kind {
            matches!(
                rule,
                Rule::Uncancellable(_) | Rule::Cleanup | Rule::Finally(_)
            )
        } else if let Kind::Catch(catcher, _) = &node.kind {
            is_local && !catcher.undos.is_empty()
        } else if let Kind::Retry(retry) = &node.kind {
            is_local && !retry.catcher.undos.is_empty()
        } else if let Kind::Leaf(Leaf::Call(call)) = &node.kind {
            let is_extern = matches!(self.block.items[call.item].kind, ItemKind::Extern(_));
            self.is_part(call) || (is_local && call.is_async && is_extern)
        } else {
            false
        };
        has_own || node.parts().into_iter().any(|part| self.has_cleanup(part))
    }

    /// A scope for the async parts of a node, if they need one.
    pub(super) fn nursery(&mut self, node: &Node) -> Nursery {
        let outer = self.scope();
        if !self.has_cleanup(node) {
            return Nursery {
                start: TokenStream::new(),
                canceller: quote!(__rt::Drops(#outer)),
                scope: self.here.scope.clone(),
                waits: false,
            };
        }
        let flag = self.fresh("flag");
        let scope = self.fresh("scope");
        Nursery {
            start: quote!(let #flag = __rt::Flag::inside(#outer); let #scope = &#flag;),
            canceller: quote!(__rt::Waits(#scope)),
            scope: Some(scope),
            waits: true,
        }
    }
}
