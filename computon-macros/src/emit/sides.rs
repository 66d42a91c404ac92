//! Parallel sides, races and timeouts.

use computon_lang::plan::{EdgeId, Failure, Kind, LabelId, Node, Wait};
use computon_lang::syntax::{ErrorType, ItemKind};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};

use super::Emitter;
use super::jumps::{Boundary, Frame, lifetime};
use super::values::Place;
use crate::durable;
use crate::spelling::{at, local};

/// Up to this many async sides are all polled at each wake-up. More get a waker each, which allocates.
const MOST_POLLED: usize = 30;

/// A balanced tree, so that types stay shallow.
fn tree(
    leaves: &[TokenStream],
    pair: &impl Fn(TokenStream, TokenStream) -> TokenStream,
) -> TokenStream {
    match leaves.split_at(leaves.len() / 2) {
        ([], only) => only.iter().cloned().collect(),
        (left, right) => pair(tree(left, pair), tree(right, pair)),
    }
}

/// The code of a side.
struct Code {
    /// The future of the one step that it awaits. The statements then find its output as `__output`.
    step: Option<TokenStream>,
    statements: TokenStream,
}

impl Emitter<'_> {
    /// The code of a side, up to `end` or along an edge. The clones that it is handed are added to `before`.
    fn side(
        &mut self,
        (side, edge): (&Node, Option<EdgeId>),
        boundary: &Boundary,
        before: &mut TokenStream,
        end: impl FnOnce(&mut Self) -> TokenStream,
    ) -> Code {
        let mut places = Vec::new();
        for &value in self.ownership.handouts(side) {
            let (name, clone) = (
                self.fresh(&self.tables.values[value].name.text),
                self.cloned(value, side.at.start),
            );
            before.extend(quote!(let #name = #clone;));
            places.push((value, Place::Variable(name)));
        }
        self.moved(places, |this| {
            this.within(Frame::Boundary(boundary.clone()), |this| {
                // An edge may move values from before the side, which the end of a lone step cannot.
                let lone = if edge.is_none() {
                    this.lone_step(side, &local("__output"))
                } else {
                    None
                };
                let (step, statements) = lone.unzip();
                let statements = statements.unwrap_or_else(|| this.statements(side));
                let onward = edge.map(|edge| this.follow(edge));
                let end = end(this);
                Code {
                    step,
                    statements: quote!(#statements #onward #end),
                }
            })
        })
    }

    /// Runs the code of some sides at once.
    fn join(&self, boundary: &Boundary, sides: &[(&Node, Code)]) -> TokenStream {
        let Some(stop) = &boundary.stop else {
            // A reference to the watch would take room in each future, where the watch itself takes none.
            let (watch, own, output) = (&self.watch, local("own"), local("__output"));
            let leaf = |(_, Code { step, statements }): &(_, Code)| {
                let future = match step {
                    Some(step) => {
                        quote!(__rt::then(|| { let #watch = #own.get(); #step }, |#output| { #statements }))
                    }
                    None => quote!(async { let #watch = #own.get(); #statements }),
                };
                quote!({ let #own = __rt::Own::new(#watch); __rt::Side::new(#future) })
            };
            let leaves: Vec<_> = sides.iter().map(leaf).collect();
            let all = tree(
                &leaves,
                &|left, right| quote!(__rt::Pair::new(#left, #right)),
            );
            let join = if sides.len() > MOST_POLLED {
                quote!(join_wide)
            } else {
                quote!(join)
            };
            return quote!(__rt::#join(#watch, #all).await);
        };
        let leaves: Vec<_> = sides
            .iter()
            .map(|(side, Code { statements, .. })| quote_spanned!(at(side.at.start)=> __rt::task(|| { #statements })))
            .collect();
        let all = tree(&leaves, &|left, right| quote!(__rt::Both(#left, #right)));
        quote!(__rt::run_sides(&#stop.flag, #all))
    }

    /// Whether a node only calls steps that cannot fail, a fixed number of times. If so, whether it needs
    /// the context.
    fn is_sure(&self, node: &Node) -> Option<bool> {
        match &node.kind {
            Kind::Call(call) if call.failure.is_none() => {
                let item = &self.block.items[call.item];
                let has_receiver = item
                    .signature
                    .as_ref()
                    .is_some_and(|it| it.receiver.is_some());
                Some(has_receiver || matches!(item.kind, ItemKind::Extern(_)))
            }
            Kind::Gate(_) | Kind::Sequence(_) | Kind::Sides { .. } | Kind::Group(..) => node
                .parts()
                .into_iter()
                .try_fold(false, |needs, part| Some(needs | self.is_sure(part)?)),
            _ => None,
        }
    }

    /// Sides on threads that nothing has to stop, which cost no more than `rayon::join`.
    fn sure_sides(&mut self, node: &Node, sides: &[Node]) -> TokenStream {
        let (forks, (mut boundary, _)) = (self.forks, self.boundary(node, &[]));
        boundary.stop = None;
        if self
            .frames
            .iter()
            .any(|frame| matches!(frame, Frame::Boundary(_)))
        {
            self.forks = forks;
        }
        let (mut before, mut results, mut leaves) = (TokenStream::new(), Vec::new(), Vec::new());
        for side in sides {
            let result = self.handed_out(self.ownership.exports(side));
            let code = self
                .side((side, None), &boundary, &mut before, |_| result.clone())
                .statements;
            leaves.push(quote_spanned!(at(side.at.start)=> __rt::side(|| { #code })));
            results.push(result);
        }
        let pattern = tree(&results, &|left, right| quote!((#left, #right)));
        let all = tree(&leaves, &|left, right| quote!(__rt::Both(#left, #right)));
        quote!(#before let #pattern = __rt::Sure::finish(#all);)
    }

    pub(super) fn sides(&mut self, node: &Node, sides: &[Node]) -> TokenStream {
        if !self.mode.is_async
            && self.threads().is_none()
            && let Some(needs_context) = self.is_sure(node)
        {
            self.shares_context |= needs_context;
            return self.sure_sides(node, sides);
        }
        let (boundary, mut before) = self.boundary(node, &[]);
        let results: Vec<_> = sides
            .iter()
            .map(|side| self.handed_out(self.ownership.exports(side)))
            .collect();
        let code = sides.iter().zip(&results).map(|(side, result)| {
            (
                side,
                self.side((side, None), &boundary, &mut before, |_| {
                    boundary.finish(result)
                }),
            )
        });
        let code: Vec<_> = code.collect();
        let (pattern, all) = (
            tree(&results, &|left, right| quote!((#left, #right))),
            self.join(&boundary, &code),
        );
        let all = self.resume(&boundary, &all);
        quote!(#before let #pattern = #all;)
    }

    /// Sides that each end in a jump, so that the first to end cancels the others.
    fn first(&mut self, boundary: &Boundary, mut sides: Vec<(&Node, Code)>) -> TokenStream {
        sides
            .iter_mut()
            .for_each(|(_, code)| code.statements.extend(quote!(__rt::Ok(()))));
        let all = self.resume(boundary, &self.join(boundary, &sides));
        quote!(#all; __rt::unchecked())
    }

    pub(super) fn race(
        &mut self,
        node: &Node,
        arms: &[(Node, Option<EdgeId>)],
        label: LabelId,
    ) -> TokenStream {
        self.labelled(label, |this| {
            let can_end = arms.iter().any(|(_, edge)| edge.is_some());
            let (boundary, mut before) = this.boundary(node, &[label][..usize::from(can_end)]);
            let code = arms
                .iter()
                .map(|(arm, edge)| {
                    (
                        arm,
                        this.side((arm, *edge), &boundary, &mut before, |_| TokenStream::new()),
                    )
                })
                .collect();
            before.extend(this.first(&boundary, code));
            before
        })
    }

    pub(super) fn timeout(
        &mut self,
        node: &Node,
        limit: &Wait,
        body: &Node,
        failure: &Failure,
    ) -> TokenStream {
        let (length, name, timer) = (
            self.duration(limit),
            self.fresh("limit"),
            self.fresh("timer"),
        );
        if let (true, Kind::Call(call)) = (self.mode.is_durable, &body.kind) {
            return self.call(call, body.at, Some((length, failure)));
        }
        let (done, results) = (
            self.spare_label(),
            self.handed_out(self.ownership.exports(body)),
        );
        let code = self.within(Frame::Block(done), |this| {
            let (boundary, mut before) = this.boundary(node, &[done][..usize::from(body.outs > 0)]);
            let end = |this: &mut Self| {
                if body.outs > 0 {
                    this.jump(done, &results)
                } else {
                    TokenStream::new()
                }
            };
            let work = this.side((body, None), &boundary, &mut before, end);
            let expired = this.within(Frame::Boundary(boundary.clone()), |this| {
                this.fail(
                    failure,
                    quote_spanned!(at(limit.code.code.at.start)=> __rt::Timeout::new(#name)),
                    Some(&ErrorType::Timeout),
                    limit.code.code.at,
                )
            });
            let started = this.timer(&name.to_token_stream(), limit.code.code.at);
            let wait = Code {
                step: None,
                statements: quote!(#timer.await; #expired),
            };
            let first = this.first(&boundary, vec![(body, work), (node, wait)]);
            quote!(let #name = #length; let #timer = __rt::pin!(#started); #first)
        });
        let done = lifetime(done);
        let diverges = (body.outs == 0).then(|| quote!(__rt::unchecked();));
        quote!(let #results = #done: { #code }; #diverges)
    }

    /// The body of a durable workflow, whose cancellation runs the undo steps and nothing else.
    pub(super) fn cancellable(&mut self, out: &mut TokenStream) {
        let body = &self.plan.body;
        let ((boundary, _), results) = (
            self.boundary(body, &[]),
            self.handed_out(self.ownership.exports(body)),
        );
        let code = self
            .side((body, None), &boundary, out, |_| boundary.finish(&results))
            .statements;
        let (outcome, ended) = (
            durable::cancellable(&self.watch, &quote!(async { #code })),
            local("ended"),
        );
        let (resumed, halt) = (
            self.resume(&boundary, &ended.to_token_stream()),
            durable::halt(&self.watch),
        );
        let unwind = self.unwind(0..self.tables.undos.0.len(), &quote!(0));
        out.extend(quote! {
            let #results = match #outcome {
                __rt::Some(#ended) => #resumed,
                __rt::None => { #unwind #halt }
            };
        });
    }
}
