//! What only a durable run needs around its steps: room in its history for cleanup, deadlines, loops
//! that replay, and the ways out after a value that can't be stored.

use computon_lang::ownership::Storage;
use computon_lang::plan::{Call, For, Kind, Leaf, Node, Undo, UndoId, ValueId};
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};

use super::Emitter;
use super::jumps::{Frame, lifetime};
use super::values::Place;
use crate::durable::ports::{self, Stored};
use crate::spelling::{at, local, number, tuple};

/// An undo step, as the code that it compensates for sees it.
#[derive(Clone)]
pub struct Owes {
    undo: UndoId,
    /// Whether that code is one step, which leaves all that the undo step reads of it.
    is_one_step: bool,
    /// The number of frames around that code.
    depth: usize,
    /// The values that that code reads or writes.
    touched: Vec<ValueId>,
}

impl<'a> Emitter<'a> {
    /// Emits the code that an undo step compensates for.
    pub(super) fn owing<T>(
        &mut self,
        body: &Node,
        undo: UndoId,
        emit: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let uses = self.tables.uses(body);
        let written = uses.defined;
        let read = uses.reads.iter().map(|it| self.tables.reads[*it].value);
        let is_one_step = body.call().is_some_and(|call| {
            let mut values = self.tables.undos[undo]
                .captures
                .iter()
                .map(|it| self.tables.reads[*it].value);
            values.all(|value| call.results.contains(&value) || !written.contains(&value))
        });
        let owes = Owes {
            undo,
            is_one_step,
            depth: self.frames.len(),
            touched: read.chain(written).collect(),
        };
        let enter = |here: &mut super::Here| {
            here.is_undoable = true;
            here.owes = Some(owes);
        };
        self.with(enter, emit)
    }

    /// The undo step that is owed once the code completes, and not before.
    pub(super) fn plain_undo(&self) -> Option<&'a Undo> {
        Some(&self.tables.undos[self.here.owes.as_ref()?.undo]).filter(|undo| !undo.if_started)
    }

    /// The statement after a call that makes its undo step owed and leaves, if the step completed
    /// but one of its outputs can't be stored. `after` puts its `&mut` inputs into their places.
    pub(super) fn rescue(&mut self, call: &Call, after: &TokenStream) -> Option<TokenStream> {
        let undo = self.plain_undo()?;
        let owes = self.here.owes.clone().filter(|owes| owes.is_one_step)?;
        // An `async` block in between would capture for good what the undo step's log takes.
        if self.frames[owes.depth..].iter().any(is_boundary) {
            return None;
        }
        let outputs = &self.block.items[call.item].signature.as_ref()?.outputs;
        let (changed, results) = call.results.split_at(call.results.len() - outputs.len());
        let tables = self.tables;
        let is_read = |value| {
            undo.captures
                .iter()
                .any(|it| tables.reads[*it].value == value)
        };
        let needs_changes = changed.iter().any(|value| is_read(*value));
        let (values, takes): (Vec<_>, Vec<_>) = results
            .iter()
            .zip(outputs)
            .filter(|(value, _)| is_read(**value))
            .map(|(value, port)| (*value, Stored::port(port).take()))
            .unzip();

        let [remains, rescued] = ["remains", "rescued"].map(local);
        let bound = self.bind(&values, &quote!(#rescued));
        let owe = self.owe(owes.undo);
        let takes = tuple(takes);
        let ports = ports::variable();
        let watch = &self.here.watch;
        let site = number(undo.site);
        let cancel = self.cancel();
        Some(quote! {
            if let __rt::Some(#remains) = #watch.remains() {
                if let __rt::Some(#rescued) = #watch.rescue(#remains, #site, #needs_changes, |#ports| __rt::Ok(#takes)) {
                    #bound #after #owe
                }
                #watch.leave().await;
                #cancel
            }
        })
    }

    /// The statement that leaves for the undo steps if the run's output can't be stored. It comes
    /// before the output is made, since those steps may need or borrow the same values.
    pub(super) fn output_check(&self) -> Option<TokenStream> {
        if self.tables.undos.0.is_empty() {
            return None;
        }
        let reads = &self.plan.outputs[self.ownership.homes.inputs.len()..];
        let mut puts = Vec::new();
        for (port, &read) in self.shell.workflow.ports.outputs.iter().zip(reads) {
            let value = self.tables.reads[read].value;
            // These have the port's type only once they are converted.
            if !self.may_be_reference(value) && !self.tables.values[value].is_reference {
                let borrowed = self.borrowed(value, port.name.ident.span());
                puts.push(Stored::field(port).put(&borrowed));
            }
        }
        let stored = ports::build(&puts);
        let watch = &self.here.watch;
        let cancel = self.cancel();
        Some(quote!(if !#watch.accepts(#stored) { #cancel }))
    }

    /// A `try` that has to run to its end, since its `finally` reads what only its body writes. A
    /// fault leaves it all the same, and then says so.
    pub(super) fn unstoppable(&mut self, body: &Node) -> TokenStream {
        let mut tokens = self.checkpoint();
        let label = self.spare_label();
        let name = lifetime(label);
        let body = self.shielded(self.here.scope.clone(), |this| {
            this.within(Frame::Finally(label), |this| this.statements(body))
        });
        let never = crate::lints::never_taken(&quote!(break #name;));
        let watch = &self.here.watch;
        let onward = self.cancel();
        tokens.extend(quote!(let () = #name: { #never #body }; #watch.skip_finally(); #onward));
        tokens
    }

    /// In a durable run, the variable for when a timeout of some length or one around it fires, and
    /// the statement that sets it.
    pub(super) fn deadline(&mut self, length: &Ident) -> Option<(Ident, TokenStream)> {
        if !self.mode.is_durable {
            return None;
        }
        let name = self.fresh("deadline");
        let watch = &self.here.watch;
        let outer = self.here.deadline.iter();
        let statement = quote!(let #name = #watch.deadline(#length) #(.min(#outer))*;);
        Some((name, statement))
    }

    /// The statement by which rustc refuses a durable loop over `items` if they have no order.
    pub(super) fn order_check(&self, each: &For, items: &Ident) -> Option<TokenStream> {
        let span = at(self.subject_span(each));
        let check = quote_spanned! {span=> {
            use ::computon_temporal::rt::order::{Known as _, Unknown as _, require};
            require((&__rt::probe(&#items)).order());
        }};
        self.mode.is_durable.then_some(check)
    }

    /// The statement that keeps room for an undo step that has no log.
    pub(super) fn single_reserve(&self, id: UndoId) -> Option<TokenStream> {
        let undo = &self.tables.undos[id];
        let watch = &self.here.watch;
        let site = number(undo.site);
        let steps = number(steps(&undo.body));
        let bytes = self.bytes_for(id, Vec::new());
        self.mode
            .is_durable
            .then(|| quote!(#watch.reserve_single(#site, #steps, #bytes);))
    }

    /// An entry of an undo step's log. In a durable run it keeps room for that step while it lasts.
    pub(super) fn with_reserve(&self, id: UndoId, values: TokenStream) -> TokenStream {
        if !self.mode.is_durable {
            return values;
        }
        let logged = self.ownership.undos.log(id).unwrap_or_default();
        let names: Vec<_> = (0..logged.len())
            .map(|it| local(&format!("logged{it}")))
            .collect();
        let pattern = tuple(names.clone());
        let watch = &self.here.watch;
        let steps = number(steps(&self.tables.undos[id].body));
        let bytes = self.bytes_for(id, names);
        let reserve = local("reserve");
        quote!({
            let #pattern = #values;
            let #reserve = #watch.reserve(#steps, #bytes);
            (#pattern, #reserve)
        })
    }

    /// An expression for the bytes that an undo step's values will take in the history. Those for
    /// its log are in `variables`.
    fn bytes_for(&self, id: UndoId, mut variables: Vec<Ident>) -> TokenStream {
        // The whole body is in one boundary. Inside another, a side beside ours may hold any value
        // that we don't use ourselves.
        let is_alone = self.frames.iter().filter(|it| is_boundary(it)).count() <= 1;
        let touched = self
            .here
            .owes
            .as_ref()
            .map_or(&[][..], |owes| &owes.touched);
        for &read in &self.tables.undos[id].captures {
            let value = self.tables.reads[read].value;
            let copies = match self.ownership.undos.storage(read) {
                Storage::Logged => 0,
                Storage::Kept => 1,
                // The undo step may give it back changed.
                Storage::Live => 2,
            };
            if let Place::Kept(name) = self.place(value)
                && (is_alone || touched.contains(&value))
            {
                variables.extend(std::iter::repeat_n(name, copies));
            }
        }
        let temporal = ports::temporal();
        quote!({
            use #temporal::{Weighs as _, Weightless as _};
            0 #(+ (&__rt::probe(&#variables)).weigh(&#variables))*
        })
    }

    /// The pattern for such an entry.
    pub(super) fn without_reserve(&self, values: TokenStream) -> TokenStream {
        if self.mode.is_durable {
            quote!((#values, _))
        } else {
            values
        }
    }

    /// The statement at the start of a `try` that keeps room for its `finally`.
    pub(super) fn finally_reserve(&self, finally: &Node) -> Option<TokenStream> {
        let watch = &self.here.watch;
        let steps = number(steps(finally));
        let reserve = local("reserve");
        self.mode
            .is_durable
            .then(|| quote!(let #reserve = #watch.reserve(#steps, 0);))
    }
}

/// The steps and sleeps that are written in a node.
fn steps(node: &Node) -> usize {
    let own = matches!(node.kind, Kind::Leaf(Leaf::Call(_) | Leaf::Sleep { .. }));
    usize::from(own) + node.parts().into_iter().map(steps).sum::<usize>()
}

fn is_boundary(frame: &Frame) -> bool {
    matches!(frame, Frame::Boundary(_))
}
