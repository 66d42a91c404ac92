//! Labels, and how to get to one from inside closures and `async` blocks.

use computon_lang::plan::{EdgeId, LabelId, Node, ValueId};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};

use super::Emitter;
use super::values::Place;
use crate::spelling::{local, tuple};

/// Something around the code that a jump passes or ends at.
#[derive(Clone)]
pub enum Frame {
    Exit(Exit),
    Block(LabelId),
    /// With the variables of its parameters.
    Loop(LabelId, TokenStream),
    /// A workflow, whose hooks hear of a failure that leaves it.
    Activity(Ident),
    Boundary(Boundary),
    /// The body of a `try`, which a cancellation leaves by this label.
    Finally(LabelId),
    /// Code that is not cancelled. With the scope around it, if its failures give way to that.
    Shield(Option<Ident>),
}

/// Where a cancellation ends, and a failure that nothing catches.
#[derive(Clone, Copy)]
pub struct Exit {
    pub label: LabelId,
    /// Whether it gets only what the function's `Ending` wants to know. That is less to keep while
    /// an undo step runs.
    pub is_packed: bool,
}

/// A closure or `async` block. It returns a jump as an `Err`, and the code around it goes on with
/// it.
#[derive(Clone)]
pub struct Boundary {
    pub labels: Vec<LabelId>,
    /// On threads, the scope of the sides.
    pub threads: Option<TokenStream>,
    /// On threads, where the first jump is kept instead.
    pub stop: Option<Ident>,
    /// Whether that belongs to a boundary further out, which goes on with the jump.
    pub is_borrowed: bool,
}

impl Boundary {
    /// The jump to the label at a position, as nested `Result`s. As a pattern it takes that apart.
    fn encode(&self, position: usize, values: &TokenStream) -> TokenStream {
        let mut jump = values.clone();
        if position + 1 < self.labels.len() {
            jump = quote!(__rt::Ok(#jump));
        }
        for _ in 0..position {
            jump = quote!(__rt::Err(#jump));
        }
        jump
    }

    /// The ordinary end of the closure or block.
    pub fn finish(&self, values: &TokenStream) -> TokenStream {
        if self.threads.is_none() && self.labels.is_empty() {
            quote!(__rt::Ok::<_, __rt::Option<__rt::Never>>(#values))
        } else {
            quote!(__rt::Ok(#values))
        }
    }
}

pub fn lifetime(label: LabelId) -> syn::Lifetime {
    syn::Lifetime::new(&format!("'l{}", label.0), Span::mixed_site())
}

impl Emitter<'_> {
    /// A label that the plan does not have.
    pub(super) fn spare_label(&mut self) -> LabelId {
        self.names += 1;
        LabelId::new(self.tables.labels.0.len() + self.names)
    }

    /// Whether a jump writes a parameter into its place, and does not hand it over.
    fn is_stored(&self, param: ValueId) -> bool {
        let goes_home = self.home(param).is_some() && !self.ownership.is_stored_late(param);
        goes_home || self.ownership.routes.is_stashed(param)
    }

    /// The parameters that a jump hands over as a value.
    pub(super) fn passed(&self, label: LabelId) -> Vec<ValueId> {
        let mut params = self.tables.labels[label].params.clone();
        params.retain(|param| !self.is_stored(*param));
        params
    }

    pub(super) fn within<T>(&mut self, frame: Frame, emit: impl FnOnce(&mut Self) -> T) -> T {
        self.frames.push(frame);
        let result = emit(self);
        self.frames.pop();
        result
    }

    pub(super) fn labelled(
        &mut self,
        label: LabelId,
        body: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let name = lifetime(label);
        let body = self.within(Frame::Block(label), body);
        let passed = self.passed(label);
        let is_unused = !self.targets.borrow_mut().remove(&label);
        // Without a jump, only their types can tell rustc what the parameters are.
        let types: Option<Vec<_>> = passed
            .iter()
            .map(|param| {
                self.type_of(*param)
                    .filter(|_| matches!(self.place(*param), Place::Variable(_)))
            })
            .collect();
        let never = types.filter(|_| is_unused).map(|types| {
            let values = (!types.is_empty())
                .then(|| tuple(types.iter().map(|ty| quote!(__rt::unreached::<#ty>()))));
            crate::lints::never_taken(&quote!(break #name #values;))
        });
        self.bind(&passed, &quote!(#name: { #never #body }))
    }

    /// The statements that must come before a jump along an edge, and the values that it hands
    /// over.
    pub(super) fn arguments(&mut self, edge: EdgeId) -> (TokenStream, TokenStream) {
        let edge = &self.tables.edges[edge];
        let params = &self.tables.labels[edge.label].params;
        let has_home = params.iter().any(|param| self.is_stored(*param));
        let mut before = TokenStream::new();
        let mut stores = TokenStream::new();
        let mut passed = Vec::new();
        for (&param, &read) in params.iter().zip(&edge.args) {
            if self.is_stored(param) && self.share_home(param, self.tables.reads[read].value) {
                continue;
            }
            let mut value = self.owned(read);
            // Every value is read before any home is written.
            if has_home {
                let name = self.fresh("next");
                before.extend(quote!(let #name = #value;));
                value = name.into_token_stream();
            }
            if self.is_stored(param) {
                stores.extend(self.bind(&[param], &value));
            } else {
                passed.push(value);
            }
        }
        (quote!(#before #stores), tuple(passed))
    }

    pub(super) fn follow(&mut self, edge: EdgeId) -> TokenStream {
        let (before, values) = self.arguments(edge);
        let jump = self.jump(self.tables.edges[edge].label, &values);
        quote!(#before #jump)
    }

    /// Whether the code is in a closure or `async` block, such as a side or a timed body.
    pub(super) fn is_in_boundary(&self) -> bool {
        self.frames
            .iter()
            .any(|frame| matches!(frame, Frame::Boundary(_)))
    }

    /// Whether the code is in a side or item that may run on another thread.
    pub(super) fn is_on_thread(&self) -> bool {
        self.frames
            .iter()
            .any(|frame| matches!(frame, Frame::Boundary(it) if it.threads.is_some()))
    }

    /// Whether a jump to a label fails the workflow.
    pub(super) fn is_uncaught(&self, label: LabelId) -> bool {
        label == self.plan.exit || Some(label) == self.outermost
    }

    /// The innermost exit.
    pub(super) fn exit(&self) -> Exit {
        for frame in self.frames.iter().rev() {
            if let Frame::Exit(exit) = frame {
                return *exit;
            }
        }
        Exit {
            label: self.plan.exit,
            is_packed: self.saga.is_some(),
        }
    }

    /// The jump to an exit, with an `__rt::Exit`.
    pub(super) fn leave(&self, exit: Exit, reason: &TokenStream) -> TokenStream {
        let label = lifetime(exit.label);
        let ending = &self.ending;
        if exit.is_packed {
            quote!(break #label #ending::pack(#reason);)
        } else {
            quote!(break #label #reason;)
        }
    }

    pub(super) fn jump(&self, label: LabelId, values: &TokenStream) -> TokenStream {
        let name = lifetime(label);
        let is_failure = self
            .tables
            .labels
            .0
            .get(label.0)
            .is_some_and(|label| label.is_failure);
        let mut on_the_way = TokenStream::new();
        for (depth, frame) in self.frames.iter().enumerate().rev() {
            let jump = match frame {
                Frame::Exit(exit) if self.is_uncaught(label) => {
                    self.leave(*exit, &quote!(__rt::Some(#values)))
                }
                Frame::Block(block) if *block == label => {
                    self.targets.borrow_mut().insert(label);
                    quote!(break #name #values;)
                }
                Frame::Loop(top, variables) if *top == label => {
                    // A bare `continue` at the end of a round would be a `needless_continue`.
                    quote!(let () = { #variables = #values; continue #name; };)
                }
                Frame::Boundary(boundary)
                    if let Some(position) = boundary.labels.iter().position(|it| *it == label) =>
                {
                    let jump = boundary.encode(position, values);
                    match &boundary.stop {
                        Some(stop) => quote!(return __rt::Err(#stop.fail(#jump));),
                        None => quote!(return __rt::Err(__rt::Some(#jump));),
                    }
                }
                Frame::Activity(activity) if is_failure => {
                    on_the_way.extend(quote!(#activity.fail();));
                    continue;
                }
                Frame::Shield(Some(scope)) if is_failure => {
                    let cancel = self.cancel_within(&self.frames[..depth]);
                    on_the_way.extend(quote!(if __rt::is_cancelled(#scope) { #cancel }));
                    continue;
                }
                Frame::Exit(_)
                | Frame::Block(_)
                | Frame::Loop(..)
                | Frame::Boundary(_)
                | Frame::Activity(_)
                | Frame::Finally(_)
                | Frame::Shield(_) => continue,
            };
            return quote!(#on_the_way #jump);
        }
        quote!(__rt::unchecked();)
    }

    /// The boundary for a node's `async` blocks, which may also jump to some `more` labels.
    pub(super) fn boundary(&self, node: &Node, more: &[LabelId]) -> Boundary {
        let escapes = self.tables.uses(node).escapes;
        Boundary {
            labels: more.iter().copied().chain(escapes).collect(),
            threads: None,
            stop: None,
            is_borrowed: false,
        }
    }

    /// The value of a boundary's ordinary end, or else the jump that it returned.
    pub(super) fn resume(&self, boundary: &Boundary, result: &TokenStream) -> TokenStream {
        let [value, jump] = ["value", "jump"].map(local);
        let cancel = self.cancel();
        if boundary.is_borrowed {
            return quote!(match #result { __rt::Ok(#value) => #value, __rt::Err(_) => { #cancel } });
        }
        let mut arms = TokenStream::new();
        for (position, label) in boundary.labels.iter().enumerate() {
            let pattern = boundary.encode(position, &quote!(#value));
            let onward = self.jump(*label, &quote!(#value));
            arms.extend(quote!(__rt::Some(#pattern) => { #onward }));
        }
        let exit = match &boundary.stop {
            Some(stop) => quote!(#stop.take()),
            None => quote!(#jump),
        };
        quote! {
            match #result {
                __rt::Ok(#value) => #value,
                __rt::Err(#jump) => match #exit { #arms _ => { #cancel } },
            }
        }
    }
}
