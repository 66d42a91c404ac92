//! Sub-workflows. A use calls the workflow's own function, so that its code exists once.
//!
//! The plan has every use inlined, and that is what a use means. Where the inside of one is tied to
//! its caller, by an undo step or a value that a handler needs, the inlined copy is emitted.

use std::collections::BTreeSet;

use computon_lang::plan::{Callee, Evaluated, Failure, Kind, Leaf, Node, ReadId, SiteId, ValueId};
use computon_lang::syntax::{Access, ErrorType, Port};
use computon_lang::{Loc, Workflow};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::Emitter;
use super::depth::is_too_deep_to_call;
use super::jumps::Frame;
use super::recovery::Thrown;
use super::sides::repeats;
use super::values::{Handover, Place};
use crate::spelling::{derived, local, number};
use crate::steps::attributes;

impl<'a> Emitter<'a> {
    pub(super) fn sub_workflow(&mut self, callee: &Callee, body: &Node) -> TokenStream {
        let workflows = &self.shell.checked.workflows;
        match workflows
            .iter()
            .find(|workflow| workflow.item == callee.item)
        {
            Some(workflow)
                if self.runs_alike(workflow, callee, body)
                    && self.can_pass(workflow, callee, body) =>
            {
                self.workflow_call(workflow, callee, body)
            }
            _ => self.inlined(callee, body),
        }
    }

    /// Whether the workflow's own function does what its inside would do here.
    fn runs_alike(&self, workflow: &Workflow, callee: &Callee, body: &Node) -> bool {
        let Some(plan) = &workflow.plan else {
            return false;
        };
        let item = &self.block.items[callee.item];

        // To hand the context to a function would ask that it be `Sync` where no step does.
        let shares_context = self.block.context.is_some()
            && !self.mode.is_async
            && (self.is_on_thread() || body.any(&forks));
        // A loop lets others run only if it knows of them.
        let would_starve = self.mode.is_async && self.is_in_boundary() && body.any(&repeats);
        let is_affected =
            callee.inherits || self.here.compute.is_some() || self.here.is_undoable || would_starve;
        let sites = &self.tables.sites[usize::from(callee.site)..];

        !self.mode.is_durable
            && workflow.ports.is_async == self.mode.is_async
            && (body.ins, body.outs) == (1, 1)
            && plan.tables.undos.0.is_empty()
            && !is_affected
            && !self.is_watched(body)
            && !shares_context
            && !(self.mode.is_async && is_too_deep_to_call(body))
            && sites.starts_with(&plan.tables.sites)
            && attributes(item, &["cfg", "deprecated"], true).is_empty()
    }

    /// Whether the arguments and results can go through the workflow's `Input` and `Output`.
    fn can_pass(&self, workflow: &Workflow, callee: &Callee, body: &Node) -> bool {
        let uses = self.tables.uses(body);
        let all: BTreeSet<_> = callee.args.iter().chain(&callee.gives).collect();
        let is_plain = |value: &ValueId| {
            let value = &self.tables.values[*value];
            !value.is_matched
                && !value.is_untyped
                && value
                    .colour
                    .as_ref()
                    .is_some_and(|colour| !colour.borrows_inside)
        };
        if all.len() < callee.args.len() + callee.gives.len()
            || !all.into_iter().all(is_plain)
            || !callee
                .gives
                .iter()
                .all(|value| uses.defined.contains(value))
        {
            return false;
        }
        // A function takes or changes a value at once, and could not leave the original.
        let must_stay = |value: ValueId| {
            let is_refused = |id: ReadId| match self.tables.reads[id].access {
                Access::Borrow => self.tables.reads[id].may_change && !self.is_lent_mutably(id),
                Access::Own | Access::Mutate => {
                    self.ownership.is_needed(id) || self.ownership.is_spared(id)
                }
            };
            let is_same = |id: ReadId| {
                let read = self.tables.reads[id].value;
                read == value || self.share_home(read, value)
            };
            let replaces = |node: &Node| matches!(&node.kind, Kind::Leaf(Leaf::Evaluate(it)) if matches!(it.form, Evaluated::Replace(_)));
            uses.reads.iter().any(|&id| is_same(id) && is_refused(id)) || body.any(&replaces)
        };
        let mut gives = callee.gives.iter().copied();
        for (port, &value) in workflow.ports.inputs.iter().zip(&callee.args) {
            let fits = match (port.access, self.place(value)) {
                // A box is lent as it is to one port, and as what is in it to another.
                (Access::Borrow, _) => self.tables.values[value]
                    .colour
                    .as_ref()
                    .is_some_and(|it| it.head() != "Box"),
                (Access::Own, _) if self.is_copy(value) => true,
                (Access::Own, Place::Variable(_)) => self.ownership.taken(body).contains(&value),
                (Access::Mutate, Place::Home(_)) => {
                    gives.next().is_some_and(|new| self.share_home(new, value)) && !must_stay(value)
                }
                (Access::Mutate, Place::Variable(_)) => {
                    gives.next().is_some_and(|new| self.home(new).is_none()) && !must_stay(value)
                }
                (
                    Access::Own | Access::Mutate,
                    Place::Home(_) | Place::Kept(_) | Place::Reference(_),
                ) => false,
            };
            if !fits {
                return false;
            }
        }
        // A home would be written when the value is made, which a later failure does not take back.
        gives.all(|value| self.home(value).is_none())
    }

    fn workflow_call(
        &mut self,
        workflow: &'a Workflow,
        callee: &Callee,
        body: &Node,
    ) -> TokenStream {
        let name = &self.block.items[callee.item].name.ident;
        let span = body.at.start;
        let mut gives = callee.gives.iter().copied();
        let mut before = TokenStream::new();
        let mut stores = TokenStream::new();
        let mut args = Vec::new();
        for (port, &value) in workflow.ports.inputs.iter().zip(&callee.args) {
            let place = self.expression(value, span);
            args.push(match port.access {
                Access::Borrow => quote!(&#place),
                Access::Mutate
                    if let Some(new) = gives.next()
                        && self.home(new).is_none() =>
                {
                    let (variable, store) = self.arrival(new);
                    before.extend(quote!(let mut #variable = #place;));
                    stores.extend(store);
                    quote!(&mut #variable)
                }
                Access::Mutate => quote!(&mut #place),
                Access::Own => place,
            });
        }
        let mut results = Vec::new();
        for value in gives {
            let (variable, store) = self.binding(value);
            results.push(variable);
            stores.extend(store);
        }

        let [input, output] =
            ["Input", "Output"].map(|suffix| derived(name, &workflow.name, suffix));
        let field = |port: &'a Port| &port.name.ident;
        let inputs = workflow.ports.inputs.iter().map(field);
        let outputs = workflow.ports.outputs.iter().map(field);
        let [context, value] = ["context", "value"].map(local);
        let watch = &self.here.watch;
        let site = number(callee.site);
        let scope = self.scope();
        let wait = self.mode.is_async.then(|| quote!(.await));
        let error = workflow.ports.error.as_ref();
        let failed = callee
            .failure
            .as_ref()
            .map(|failure| self.callee_failed(Some(callee.site), failure, error, body.at));
        let cancel = self.cancel();
        quote! {
            #before
            let #output { #(#outputs: #results),* } = match #name::__run(
                #context,
                #input { #(#inputs: #args),* },
                #watch.shifted(#site),
                #scope,
                __rt::AsExit,
            ) #wait {
                __rt::Ok(#value) => #value,
                #failed
                __rt::Err(_) => { #cancel }
            };
            #stores
        }
    }

    /// The arm for a workflow's error, whose site it has counted from its own start at `site`, if that
    /// is given.
    pub(super) fn callee_failed(
        &self,
        site: Option<SiteId>,
        failure: &Failure,
        ty: Option<&ErrorType>,
        at: Loc,
    ) -> TokenStream {
        let [error, origin] = ["error", "origin"].map(local);
        let start = site.map(number).map(|site| quote!(#site +));
        let unknown = self.known_origin();
        let thrown = Thrown {
            error: error.to_token_stream(),
            ty,
            origin: quote!(if #origin == 0 { #unknown } else { #start #origin }),
            at,
        };
        let jump = self.fail(failure, thrown);
        quote!(__rt::Err(__rt::Some((#error, #origin))) => { #jump })
    }

    fn inlined(&mut self, callee: &Callee, body: &Node) -> TokenStream {
        let activity = self.fresh("workflow");
        let inner = self.fresh("watch");
        let site = number(callee.site);
        let Handover {
            results: taken,
            pattern: own,
        } = self.handover(self.ownership.taken(body));
        let statements = self.with(
            |here| here.watch = inner.clone(),
            |this| {
                this.within(Frame::Activity(activity.clone()), |this| {
                    this.followed(body)
                })
            },
        );
        let Handover { results, pattern } = self.handover(self.ownership.exports(body));
        let outer = &self.here.watch;
        let diverges = (body.outs == 0).then(|| quote!(__rt::unchecked();));
        quote! {
            let #activity = #outer.enter(#site);
            let #inner = #activity.inside();
            let #pattern = { let #own = #taken; #statements (#results) };
            #activity.finish(());
            #diverges
        }
    }
}

/// Whether a node may start threads.
fn forks(node: &Node) -> bool {
    matches!(
        node.kind,
        Kind::Sides { .. } | Kind::Race { .. } | Kind::For(_) | Kind::Game(_)
    )
}
