//! Parallel sides and races.

use std::collections::BTreeSet;

use computon_lang::plan::{EdgeId, Kind, LabelId, Leaf, Node, Subject, ValueId};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};

use super::Emitter;
use super::cancellation::Nursery;
use super::jumps::{Boundary, Frame};
use super::values::Place;
use crate::lints;
use crate::spelling::{at, local, number};

/// Up to this many async sides are all polled at each wake-up. More get a waker each, which
/// allocates.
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

/// Parts of a node that run at once, in a scope of their own.
pub struct Fork {
    pub boundary: Boundary,
    pub nursery: Nursery,
}

impl Emitter<'_> {
    /// The boundary and scope for a node's parts, which may also jump to some `more` labels.
    pub(super) fn fork(&mut self, node: &Node, more: &[LabelId]) -> Fork {
        let mut boundary = self.boundary(node, more);
        if self.mode.is_async {
            return Fork {
                boundary,
                nursery: self.nursery(node),
            };
        }
        let outer = self
            .frames
            .iter()
            .rfind(|frame| matches!(frame, Frame::Boundary(_) | Frame::Shield(_)));
        let mut start = TokenStream::new();
        let mut scope = self.here.scope.clone();
        if outer.is_none() {
            self.forks += 1 + self.here.loops;
        }
        let mut alarm = None;
        match outer {
            // Short work that cannot fail and must end needs no flag.
            _ if self.here.compute.is_some()
                && boundary.labels.is_empty()
                && !node.any(&repeats) =>
            {
                boundary.threads = Some(self.scope());
                boundary.is_borrowed = true;
                alarm = Some(quote!(()));
            }
            // With one flag for all, a failure deep inside stops the outermost sides at once.
            Some(Frame::Boundary(outer))
                if boundary
                    .labels
                    .iter()
                    .all(|label| outer.labels.contains(label)) =>
            {
                boundary = Boundary {
                    is_borrowed: true,
                    ..outer.clone()
                };
            }
            _ => {
                let stop = self.fresh("stop");
                let inner = self.fresh("scope");
                let around = self.scope();
                let error = if boundary.labels.is_empty() {
                    quote!(__rt::Never)
                } else {
                    quote!(_)
                };
                start = quote!(let #stop = __rt::Stop::<#error>::inside(#around); let #inner = &#stop.flag;);
                boundary.stop = Some(stop);
                boundary.threads = Some(inner.to_token_stream());
                scope = Some(inner);
            }
        }
        let threads = if self.here.compute.is_some() {
            self.with_rayon(&quote!(__rt::Compute))
        } else {
            quote!(__rt::Spawned)
        };
        // On threads, the runtime is told where to run, and the flag.
        let alarm = alarm.unwrap_or_else(|| scope.to_token_stream());
        let canceller = quote!(#threads, #alarm);
        Fork {
            boundary,
            nursery: Nursery {
                start,
                canceller,
                scope,
                waits: true,
            },
        }
    }

    /// Emits code inside one of a fork's closures or blocks.
    pub(super) fn inside<T>(&mut self, fork: &Fork, emit: impl FnOnce(&mut Self) -> T) -> T {
        self.with(
            |here| here.scope.clone_from(&fork.nursery.scope),
            |this| this.within(Frame::Boundary(fork.boundary.clone()), emit),
        )
    }

    /// The future or task of a side, which ends along an edge or with `results`. What it is handed
    /// is added to `before`.
    fn side(
        &mut self,
        fork: &Fork,
        (side, edge): (&Node, Option<EdgeId>),
        results: &TokenStream,
        before: &mut TokenStream,
    ) -> TokenStream {
        let mut places = Vec::new();
        for &value in &BTreeSet::from_iter(self.ownership.handouts(side).iter().copied()) {
            let name = self.fresh(&self.tables.values[value].name.text);
            let clone = self.cloned(value, side.at.start);
            before.extend(quote!(let #name = #clone;));
            places.push((value, Place::Variable(name)));
        }
        let end = fork.boundary.finish(results);
        self.moved(places, |this| {
            let (taken, leased) = this.take_over(side, before);
            this.moved(leased, |this| {
                this.inside(fork, |this| {
                    let output = local("output");
                    // An edge may move values from before the side, which the end of a lone step
                    // cannot.
                    if edge.is_none()
                        && !fork.nursery.waits
                        && taken.is_empty()
                        && let Some((step, rest)) = this.lone_step(side, &output)
                    {
                        return this.with_own(
                            |own| quote!(__rt::then(|| { #own #step }, |#output| { #rest #end })),
                        );
                    }
                    let statements = this.followed(side);
                    let onward = edge.map(|edge| lints::without_end(&this.follow(edge)));
                    let code = quote!(#taken #statements #onward #end);
                    if this.mode.is_async {
                        this.async_block(side, &code)
                    } else {
                        let scope = this.scope();
 this.with_own(|own| quote_spanned!(at(side.at.start)=> __rt::task(#scope, || { #own #code })))
                    }
                })
            })
        })
    }

    /// A reference to the watch or the scope would take room in each future, where in `run` they
    /// themselves take none. So a future starts with a statement that takes its own.
    pub(super) fn with_own(&self, future: impl FnOnce(TokenStream) -> TokenStream) -> TokenStream {
        let own = local("own");
        let watch = &self.here.watch;
        let scope = self.here.scope.iter();
        let both = quote!((#watch, #(#scope)*));
        let future = future(quote!(let #both = #own.get();));
        quote!({ let #own = __rt::Own::new(#both); #future })
    }

    /// The statements by which a side takes the values that only it reads, so that they are dropped
    /// when it ends. A thread can only take what is `Send`, and else goes on borrowing it.
    fn take_over(
        &mut self,
        side: &Node,
        before: &mut TokenStream,
    ) -> (TokenStream, Vec<(ValueId, Place)>) {
        let mut taken = TokenStream::new();
        let mut places = Vec::new();
        for &value in &BTreeSet::from_iter(self.ownership.taken(side).iter().copied()) {
            let Place::Variable(name) = self.place(value) else {
                continue;
            };
            let may_move = self.may_move_out(side, value);
            // What borrows may be a guard, which can be lent to a thread and not sent to one.
            let borrows = self.tables.values[value]
                .colour
                .as_ref()
                .is_some_and(|it| it.borrows_inside);
            let mutability = self.mutability(value);
            if self.mode.is_async || (may_move && !borrows) {
                taken.extend(quote!(let #mutability #name = #name;));
            } else if !may_move {
                let slot = self.fresh("slot");
                let lease = self.fresh("lease");
                before.extend(quote! {
                    let mut #slot = __rt::Some(#name);
                    let #lease = {
                        use __rt::probes::{Sends as _, SendsNot as _};
                        (&__rt::probe(&#slot)).lease(&mut #slot)
                    };
                });
                taken.extend(quote!(let #mutability #lease = #lease;));
                places.push((value, Place::Home(lease)));
            }
        }
        (taken, places)
    }

    /// Whether some Rust in a node may move out of a value that it seems to borrow.
    pub(super) fn may_move_out(&self, node: &Node, value: ValueId) -> bool {
        node.any(&|node| {
            let reads = if let Kind::Branch(branch) = &node.kind {
                branch.subject.iter().flat_map(Subject::reads).collect()
            } else if let Kind::For(each) = &node.kind {
                each.subject
                    .inline()
                    .iter()
                    .flat_map(|code| code.reads())
                    .collect()
            } else if let Kind::Leaf(leaf @ Leaf::Evaluate(_)) = &node.kind {
                leaf.reads()
            } else {
                Vec::new()
            };
            reads
                .iter()
                .any(|read| self.tables.reads[*read].value == value)
        })
    }

    /// An expression that runs some sides at once, and gives their results.
    fn join(&self, fork: &Fork, referee: &TokenStream, sides: &[TokenStream]) -> TokenStream {
        let canceller = &fork.nursery.canceller;
        if !self.mode.is_async {
            let all = tree(sides, &|left, right| quote!(__rt::Both(#left, #right)));
            return self.resume(&fork.boundary, &quote!(__rt::run_sides(#canceller, #all)));
        }
        let leaves: Vec<_> = sides
            .iter()
            .map(|side| quote!(__rt::Side::new(#side)))
            .collect();
        let all = tree(
            &leaves,
            &|left, right| quote!(__rt::Pair::new(#left, #right)),
        );
        let count = number(sides.len());
        let poller = if sides.len() > MOST_POLLED {
            quote!(__rt::Woken::new(#count))
        } else {
            quote!(__rt::Every::new())
        };
        let watch = &self.here.watch;
        self.resume(
            &fork.boundary,
            &quote!(__rt::join(#watch, #canceller, #referee, #poller, #all).await),
        )
    }

    pub(super) fn sides(&mut self, node: &Node, sides: &[Node]) -> TokenStream {
        let fork = self.fork(node, &[]);
        let mut before = fork.nursery.start.clone();
        if !fork.nursery.waits {
            // A lone step has no checkpoint of its own.
            before.extend(self.checkpoint());
        }
        let mut results = Vec::new();
        let mut code = Vec::new();
        for side in sides {
            let handover = self.handover(self.ownership.exports(side));
            code.push(self.side(&fork, (side, None), &handover.results, &mut before));
            results.push(handover.pattern);
        }
        let pattern = tree(&results, &|left, right| quote!((#left, #right)));
        let all = self.join(&fork, &quote!(__rt::NoRace), &code);
        quote!(#before let #pattern = #all;)
    }

    /// Sides that each end in a jump, so that the first to end cancels the others.
    pub(super) fn race(
        &mut self,
        node: &Node,
        arms: &[(Node, Option<EdgeId>)],
        label: LabelId,
    ) -> TokenStream {
        self.labelled(label, |this| {
            let can_be_won = arms.iter().any(|(_, edge)| edge.is_some());
            let fork = this.fork(node, &[label][..usize::from(can_be_won)]);
            let referee = match fork.boundary.labels.len() {
                _ if !can_be_won => quote!(__rt::NoRace),
                1 => quote!(__rt::SureRace),
                _ => quote!(__rt::Race),
            };
            let mut before = fork.nursery.start.clone();
            let signals = this.signals_in(node);
            let mut code = Vec::new();
            for (arm, edge) in arms {
                code.push(this.with(
                    |here| {
                        here.rivals.extend(&signals);
                        here.is_in_race = true;
                    },
                    |this| this.side(&fork, (arm, *edge), &quote!(()), &mut before),
                ));
            }
            let all = this.join(&fork, &referee, &code);
            quote!(#before #all; __rt::unchecked())
        })
    }
}

/// Whether a node may run its inside any number of times.
pub fn repeats(node: &Node) -> bool {
    matches!(
        node.kind,
        Kind::Loop { .. } | Kind::For(_) | Kind::Game(_) | Kind::Retry(_)
    )
}
