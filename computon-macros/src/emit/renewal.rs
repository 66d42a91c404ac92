//! `#[renew]` in a durable run: storing a loop's values, and the way back to it in a fresh history.
//! `computon_lang::renewal` has the model.

use computon_lang::plan::{Branch, EdgeId, For, Inline, Kind, LabelId, Node, ValueId};
use computon_lang::renewal::OpenFor;
use computon_lang::syntax::Access;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use super::Emitter;
use super::jumps::{Frame, lifetime};
use super::values::Place;
use crate::durable::renewal::{self, Carried, Holder};
use crate::spelling::local;

/// The variable with the items that a `for` has left.
fn rest(top: LabelId) -> Ident {
    local(&format!("rest{}", top.0))
}

/// The variable with what a `for` has collected so far.
fn collected(top: LabelId) -> Ident {
    local(&format!("collected{}", top.0))
}

impl Emitter<'_> {
    /// The statements of a node on the route to a renewing loop, if it has anything to skip.
    pub(super) fn on_route(&mut self, node: &Node) -> Option<TokenStream> {
        let first = self.ownership.routes.leads_to(node)?.start;
        if let Kind::Sequence(parts) = &node.kind {
            self.skipping_sequence(parts)
        } else if let Kind::Branch(branch) = &node.kind {
            Some(self.skipping_branch(node, branch))
        } else if let Kind::Loop { entry, body, .. } = &node.kind {
            let checkpoint = self.checkpoint();
            Some(self.resumable_rounds(first, *entry, body, &TokenStream::new(), |_| checkpoint))
        } else if let Kind::For(each) = &node.kind {
            Some(self.resumable_for(first, each))
        } else {
            None
        }
    }

    /// The variables of the stashed values, unless a home or an undo step has given them one.
    pub(super) fn stashes(&self) -> TokenStream {
        let values = self.ownership.routes.stashed();
        let values = values.filter(|value| self.is_only_stashed(*value));
        let names = values.map(|value| self.variable(value));
        quote!(#(let mut #names = __rt::None;)*)
    }

    fn is_only_stashed(&self, value: ValueId) -> bool {
        self.ownership.routes.is_stashed(value)
            && self.home(value).is_none()
            && self.ownership.undos.readers(value).is_empty()
    }

    /// Emits some Rust with the stashed values that it reads last in variables of their own, so
    /// that it can move out of them as it does in process.
    pub(super) fn unstashed(
        &mut self,
        code: &Inline,
        emit: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let mut tokens = TokenStream::new();
        let mut places = Vec::new();
        for id in code.reads() {
            let value = self.tables.reads[id].value;
            let is_changed = code.reads().any(|other| {
                let other = &self.tables.reads[other];
                other.value == value && other.access == Access::Mutate
            });
            let is_free = !self.ownership.is_needed(id)
                && !self.ownership.is_spared(id)
                && !self.ownership.is_frozen(id);
            let is_known = places.iter().any(|(other, _)| *other == value);
            if self.is_only_stashed(value) && is_free && !is_changed && !is_known {
                let stash = self.variable(value);
                let name = self.fresh("last");
                let mutability = self.mutability(value);
                tokens.extend(quote!(let #mutability #name = __rt::take(&mut #stash);));
                places.push((value, Place::Variable(name)));
            }
        }
        tokens.extend(self.moved(places, emit));
        tokens
    }

    /// Statements that a run leaves out on its way to the loop at a position, or to a later one.
    fn skippable(&self, position: usize, statements: &TokenStream) -> TokenStream {
        let skips = renewal::skips_to(&self.here.watch, position);
        if statements.is_empty() {
            return TokenStream::new();
        }
        quote!(if !#skips { #statements })
    }

    fn skipping_sequence(&mut self, parts: &[Node]) -> Option<TokenStream> {
        let routes = &self.ownership.routes;
        let last = parts.iter().rposition(|it| routes.leads_to(it).is_some());
        let last = last.filter(|last| *last > 0)?;
        let mut tokens = TokenStream::new();
        let mut skipped = TokenStream::new();
        for (position, part) in parts[..=last].iter().enumerate() {
            if let Some(loops) = routes.leads_to(part) {
                tokens.extend(self.skippable(loops.start, &std::mem::take(&mut skipped)));
            }
            if position < last {
                skipped.extend(self.followed(part));
            }
        }
        tokens.extend(self.sequence(&parts[last..]));
        Some(tokens)
    }

    /// Each arm on a route stands behind the branch, where a run can get without deciding again.
    /// An arm ends in a jump, so none falls into the next.
    fn skipping_branch(&mut self, node: &Node, branch: &Branch) -> TokenStream {
        let mut behind = Vec::new();
        let mut shortcuts = TokenStream::new();
        let decision = self.branch_with(branch, node.at, |this, arm| {
            let body = this.statements(arm);
            let Some(loops) = this.ownership.routes.leads_to(arm) else {
                return body;
            };
            let label = lifetime(this.spare_label());
            let skips = renewal::skips_to(&this.here.watch, loops.start);
            shortcuts = quote!(if #skips { break #label; } #shortcuts);
            behind.push((label.clone(), body));
            quote!(break #label;)
        });
        let mut tokens = quote!(#shortcuts #decision);
        for (label, body) in behind {
            tokens = quote!(let () = #label: { #tokens }; #body);
        }
        tokens
    }

    /// A Rust loop whose values are all stashed. `first` is the position of the first renewing loop
    /// that it is or holds.
    fn resumable_rounds(
        &mut self,
        first: usize,
        entry: EdgeId,
        body: &Node,
        prepare: &TokenStream,
        start: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let top = self.tables.edges[entry].label;
        let (stores, _) = self.arguments(entry);
        let enter = self.skippable(first, &quote!(#prepare #stores));
        let mut resume = TokenStream::new();
        let mut renew = TokenStream::new();
        if self.tables.labels[top].renew.is_some() {
            let carried = self.carried(first);
            resume = renewal::resume(&self.here.watch, first, &carried);
            renew = renewal::renew(&self.here.watch, first, &carried);
        }
        let round = self.with(
            |here| here.loops += 1,
            |this| {
                this.within(Frame::Loop(top, quote!(())), |this| {
                    TokenStream::from_iter([start(this), this.statements(body)])
                })
            },
        );
        let name = lifetime(top);
        quote!(#enter #resume #name: loop { #renew #round })
    }

    fn resumable_for(&mut self, first: usize, each: &For) -> TokenStream {
        let top = self.tables.edges[each.entry].label;
        let span = self.subject_span(each);
        let rest = rest(top);
        let list = collected(top);
        let source = self.subject(&each.subject, false);
        let prepare = renewal::start_items(&rest, &source, span);
        let filling = each.results.map(|it| (it, Place::Variable(list.clone())));
        let emit = |this: &mut Self| {
            let rounds = this.resumable_rounds(first, each.entry, &each.body, &prepare, |this| {
                let pattern = &each.pattern.tokens;
                let item = local("item");
                let name = lifetime(top);
                let bound = this.bound(&each.pattern, &each.binds);
                let pull = quote! {
                    let __rt::Some(#item) = #rest.pull() else { break #name };
                    let #pattern = #item;
                    #bound
                };
                match this.ownership.routes.leads_to(&each.body) {
                    Some(inner) => this.skippable(inner.start, &pull),
                    None => pull,
                }
            });
            let exit = this.follow(each.exit);
            quote!(#rounds #exit)
        };
        let done = self.tables.edges[each.exit].label;
        let rounds = self.moved(Vec::from_iter(filling), |this| {
            this.with(|here| here.yields = None, |this| this.labelled(done, emit))
        });
        let declare = renewal::declare_items(&rest);
        let Some(results) = each.results else {
            return quote!(#declare #rounds);
        };
        let end = self.bind(&[results], &list.to_token_stream());
        quote!(#declare let mut #list = __rt::Vec::new(); #rounds #end)
    }

    /// What the loop at a position takes along.
    fn carried(&self, position: usize) -> Vec<Carried> {
        let found = &self.ownership.routes.loops[position];
        let mut carried: Vec<Carried> = Vec::new();
        for &id in self.ownership.carried(found.top) {
            let value = &self.tables.values[id];
            // The values of one home are one value to the user.
            if let Place::Kept(variable) = self.place(id)
                && !carried.iter().any(|other| other.variable == variable)
            {
                carried.push(Carried {
                    name: value.name.to_string(),
                    span: value.at.start,
                    variable,
                    holder: Holder::Stash,
                });
            }
        }
        for &OpenFor { top, results, at } in &found.fors {
            carried.push(Carried {
                name: "for".to_owned(),
                span: at.start,
                variable: rest(top),
                holder: Holder::Items,
            });
            if let Some(results) = results.map(|it| &self.tables.values[it]) {
                carried.push(Carried {
                    name: results.name.to_string(),
                    span: results.at.start,
                    variable: collected(top),
                    holder: Holder::Variable,
                });
            }
        }
        carried
    }
}
