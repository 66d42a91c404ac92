//! Labels, and how to get to one from inside closures and `async` blocks.

use computon_lang::Loc;
use computon_lang::plan::{EdgeId, ErrorId, Failure, Inline, LabelId, Node, ValueId};
use computon_lang::syntax::{Access, ErrorType};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

use super::Emitter;
use super::values::Place;
use crate::spelling::{Runtime, at, local, tuple, typed};

/// Something around the code that a jump passes or ends at.
#[derive(Clone)]
pub enum Frame {
    /// The function.
    Exit(LabelId),
    Block(LabelId),
    /// With the variables of its parameters.
    Loop(LabelId, TokenStream),
    /// A workflow, whose hooks hear of a failure that leaves it.
    Activity(Ident),
    Boundary(Boundary),
    /// The loop of a retry.
    Retry,
}

/// A closure or `async` block. It returns a jump as an `Err`, and the code around it goes on with it.
#[derive(Clone)]
pub struct Boundary {
    pub labels: Vec<LabelId>,
    /// On threads, where the first jump is kept instead.
    pub stop: Option<Ident>,
    /// Whether that belongs to a boundary further out, which goes on with the jump.
    is_borrowed: bool,
}

impl Boundary {
    /// The jump to the label at a position, as nested `Result`s. As a pattern it takes that apart.
    fn encode(&self, position: usize, values: &TokenStream) -> TokenStream {
        let last = if position + 1 == self.labels.len() {
            values.clone()
        } else {
            quote!(__rt::Ok(#values))
        };
        (0..position).fold(last, |inner, _| quote!(__rt::Err(#inner)))
    }

    /// The ordinary end of the closure or block.
    pub fn finish(&self, values: &TokenStream) -> TokenStream {
        match (&self.stop, &self.labels[..]) {
            (None, []) => quote!(__rt::Ok::<_, __rt::Never>(#values)),
            _ => quote!(__rt::Ok(#values)),
        }
    }
}

pub fn lifetime(label: LabelId) -> syn::Lifetime {
    syn::Lifetime::new(&format!("'l{}", label.0), Span::mixed_site())
}

fn convert(error: &TokenStream, ty: &TokenStream, place: Loc) -> TokenStream {
    typed(
        ty,
        &quote_spanned!(at(place.start)=> __rt::Failed(#error).convert()),
    )
}

impl Emitter<'_> {
    /// A label that the plan does not have.
    pub(super) fn spare_label(&mut self) -> LabelId {
        self.names += 1;
        LabelId::new(self.tables.labels.0.len() + self.names)
    }

    /// The parameters that a jump hands over as a value. Those of `&mut` inputs are written in place.
    pub(super) fn passed(&self, label: LabelId) -> Vec<ValueId> {
        let params = self.tables.labels[label].params.iter().copied();
        params
            .filter(|param| !matches!(self.place(*param), Place::Home(_)))
            .collect()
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
        let (name, body) = (lifetime(label), self.within(Frame::Block(label), body));
        self.bind(&self.passed(label), &quote!(#name: { #body }))
    }

    /// The values that an edge hands over, and the statements that must come before they are used.
    pub(super) fn arguments(&mut self, edge: EdgeId) -> (TokenStream, TokenStream) {
        let (tables, edge) = (self.tables, &self.tables.edges[edge]);
        let (mut before, mut stores, mut passed) =
            (TokenStream::new(), TokenStream::new(), Vec::new());
        let has_home = tables.labels[edge.label]
            .params
            .iter()
            .any(|param| matches!(self.place(*param), Place::Home(_)));
        for (param, read) in tables.labels[edge.label].params.iter().zip(&edge.args) {
            let mut value = self.owned(*read);
            let place = self.place(*param);
            if matches!((&place, self.place(tables.reads[*read].value)), (Place::Home(a), Place::Home(b)) if *a == b)
            {
                continue;
            }
            if has_home {
                let name = self.fresh("next");
                before.extend(quote!(let #name = #value;));
                value = name.into_token_stream();
            }
            match place {
                Place::Home(home) => stores.extend(quote!(*#home = #value;)),
                _ => passed.push(value),
            }
        }
        (quote!(#before #stores), tuple(passed))
    }

    pub(super) fn follow(&mut self, edge: EdgeId) -> TokenStream {
        let (before, values) = self.arguments(edge);
        let jump = self.jump(self.tables.edges[edge].label, &values);
        quote!(#before #jump)
    }

    pub(super) fn jump(&mut self, label: LabelId, values: &TokenStream) -> TokenStream {
        let (name, mut failed) = (lifetime(label), TokenStream::new());
        let is_failure = self
            .tables
            .labels
            .0
            .get(label.0)
            .is_some_and(|label| label.is_failure);
        for frame in self.frames.iter().rev() {
            let jump = match frame {
                Frame::Exit(exit) if *exit == label => quote!(return __rt::Err(#values);),
                Frame::Block(block) if *block == label => quote!(break #name #values;),
                Frame::Loop(top, variables) if *top == label => {
                    quote!(#variables = #values; continue #name;)
                }
                Frame::Boundary(boundary) => {
                    match (
                        boundary.labels.iter().position(|it| *it == label),
                        &boundary.stop,
                    ) {
                        (Some(position), None) => {
                            let jump = boundary.encode(position, values);
                            quote!(return __rt::Err(#jump);)
                        }
                        (Some(position), Some(stop)) => {
                            let jump = boundary.encode(position, values);
                            quote!(return __rt::Err(#stop.fail(#jump));)
                        }
                        (None, _) => continue,
                    }
                }
                Frame::Activity(activity) if is_failure => {
                    failed.extend(quote!(#activity.fail();));
                    continue;
                }
                _ => continue,
            };
            return quote!(#failed #jump);
        }
        quote!(__rt::unchecked();)
    }

    /// Converts an error, whose type may be known, and jumps with it.
    pub(super) fn fail(
        &mut self,
        failure: &Failure,
        mut error: TokenStream,
        ty: Option<&ErrorType>,
        place: Loc,
    ) -> TokenStream {
        let mut known = ty.map(ToString::to_string);
        for conversion in &failure.conversions {
            let target = self.tables.errors[*conversion].as_ref();
            if target.is_none() {
                continue;
            }
            if std::mem::replace(&mut known, target.map(ToString::to_string))
                .is_none_or(|before| Some(before) != known)
            {
                let target = Runtime::local().error_type(target);
                error = convert(&error, &target, place);
            }
        }
        self.jump(failure.label, &error)
    }

    /// Starts the error of a `return Err`. All of a workflow's meet in one place, so each gets its type here.
    pub(super) fn evaluate(
        &mut self,
        code: &Inline,
        value: ValueId,
        ty: Option<(ErrorId, bool)>,
    ) -> TokenStream {
        let mut error = match code.reads[..] {
            [Some((read, _))] if self.tables.reads[read].access == Access::Own => self.owned(read),
            _ => self.code(code, true),
        };
        if let Some((ty, is_converted)) = ty.filter(|(ty, _)| self.tables.errors[*ty].is_some()) {
            let ty = Runtime::local().error_type(self.tables.errors[ty].as_ref());
            error = if is_converted {
                convert(&error, &ty, code.code.at)
            } else {
                typed(&ty, &error)
            };
        }
        self.bind(&[value], &error)
    }

    /// Gives a handler an error of the right type, although none can come.
    pub(super) fn may_fail(&mut self, failure: &Failure, place: Loc) -> TokenStream {
        let ty = failure
            .conversions
            .first()
            .and_then(|first| self.tables.errors[*first].as_ref());
        let (spelt, error) = (
            Runtime::local().error_type(ty),
            Ident::new("error", at(place.start)),
        );
        let jump = self.fail(failure, error.to_token_stream(), ty, place);
        quote!(if let __rt::Some(#error) = __rt::never::<#spelt>() { #jump })
    }

    /// The innermost boundary, if it is one between threads.
    pub(super) fn threads(&self) -> Option<&Boundary> {
        let boundary = self.frames.iter().rev().find_map(|frame| {
            if let Frame::Boundary(it) = frame {
                Some(it)
            } else {
                None
            }
        });
        boundary.filter(|boundary| boundary.stop.is_some())
    }

    /// The boundary for a node's closures or blocks, and the statement that must come before them.
    pub(super) fn boundary(&mut self, node: &Node, more: &[LabelId]) -> (Boundary, TokenStream) {
        let labels: Vec<_> = more
            .iter()
            .copied()
            .chain(self.tables.uses(node).escapes)
            .collect();
        if self.mode.is_async {
            return (
                Boundary {
                    labels,
                    stop: None,
                    is_borrowed: false,
                },
                TokenStream::new(),
            );
        }
        self.forks += if self.threads().is_some() {
            0
        } else {
            1 + self.loops
        };
        // With one flag for all, a failure deep inside stops the outermost sides at once.
        if let Some(outer) = self
            .threads()
            .filter(|outer| labels.iter().all(|label| outer.labels.contains(label)))
        {
            return (
                Boundary {
                    is_borrowed: true,
                    ..outer.clone()
                },
                TokenStream::new(),
            );
        }
        let outer = match self.threads().and_then(|outer| outer.stop.as_ref()) {
            Some(outer) => quote!(__rt::Some(&#outer.flag)),
            None => quote!(__rt::None),
        };
        let (stop, error) = (
            self.fresh("stop"),
            if labels.is_empty() {
                quote!(__rt::Never)
            } else {
                quote!(_)
            },
        );
        let declaration = quote!(let #stop = __rt::Stop::<#error>::new(#outer););
        (
            Boundary {
                labels,
                stop: Some(stop),
                is_borrowed: false,
            },
            declaration,
        )
    }

    /// The value of a boundary's ordinary end, or else the jump that it returned.
    pub(super) fn resume(&mut self, boundary: &Boundary, result: &TokenStream) -> TokenStream {
        if boundary.is_borrowed {
            return quote!(#result?);
        }
        let (value, jump) = (local("value"), local("jump"));
        let arms = (boundary.labels.iter().enumerate()).map(|(position, label)| {
            let (pattern, onward) = (
                boundary.encode(position, &value.to_token_stream()),
                self.jump(*label, &value.to_token_stream()),
            );
            quote!(#pattern => { #onward })
        });
        let arms: TokenStream = arms.collect();
        let onward = match (&boundary.stop, self.threads()) {
            (None, _) => quote!(match #jump { #arms }),
            (Some(stop), outer) => {
                let stopped = if outer.is_some() {
                    quote!(return __rt::Err(#jump))
                } else {
                    quote!(__rt::unchecked())
                };
                quote!(match #stop.take() { __rt::Some(#jump) => match #jump { #arms }, __rt::None => #stopped })
            }
        };
        quote!(match #result { __rt::Ok(#value) => #value, __rt::Err(#jump) => #onward })
    }
}
