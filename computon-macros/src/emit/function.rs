//! The start and the end of a workflow's function.

use std::collections::BTreeMap;

use computon_lang::ownership::{Declared, Mode, Ownership};
use computon_lang::plan::{Kind, LabelId, Node, Plan};
use computon_lang::shape::Shape;
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};

use super::jumps::{Frame, lifetime};
use super::saga::Saga;
use super::{Body, Emitter, Here, Lending, Target};
use crate::durable;
use crate::items::Shell;
use crate::spelling::{Runtime, local};

pub fn body(shell: &Shell, plan: &Plan, target: Target) -> Body {
    with_emitter(shell, plan, target, |emitter| {
        let tokens = if emitter.mode.is_durable {
            emitter.durable_function()
        } else if emitter.here.compute.is_some() && !emitter.mode.is_async {
            emitter.computing_function()
        } else {
            emitter.function()
        };
        Body {
            tokens,
            shares_context: emitter.shares_context,
        }
    })
}

/// The code by which another block runs a workflow that has undo steps, or why there is none.
pub fn lending(shell: &Shell, plan: &Plan, target: Target) -> Result<Lending, String> {
    with_emitter(shell, plan, target, |emitter| emitter.lending())
}

fn with_emitter<T>(
    shell: &Shell,
    plan: &Plan,
    target: Target,
    emit: impl FnOnce(&mut Emitter) -> T,
) -> T {
    let ports = &shell.workflow.ports;
    let is_durable = matches!(target, Target::Durable | Target::SharedDurable);
    let mode = Mode {
        is_async: ports.is_async || is_durable,
        is_durable,
        is_shared: matches!(target, Target::Shared | Target::SharedDurable),
    };
    let compute = shell.item.attributes.policies.compute;
    let ownership = Ownership::new(plan, ports, mode);
    let outermost = outermost(plan).filter(|_| target != Target::Durable);
    let ending = if compute.is_some() && !mode.is_async {
        let output = &shell.output;
        let error = Runtime::local().error_type(ports.error.as_ref());
        quote!(<__rt::AsExit as __rt::Ending<#output, #error>>)
    } else {
        quote!(__End)
    };
    let mut emitter = Emitter {
        shell,
        block: &shell.checked.block,
        plan,
        tables: &plan.tables,
        ownership: &ownership,
        mode,
        numbers: if is_durable {
            Shape::of(shell.checked, shell.item).numbers
        } else {
            Vec::new()
        },
        outermost: outermost.map(|(label, _)| label),
        ending,
        saga: outermost.and_then(|(_, body)| Saga::of(plan, &ownership, body)),
        is_outlined: false,
        places: BTreeMap::new(),
        frames: Vec::new(),
        targets: Default::default(),
        log_depths: Default::default(),
        here: Here {
            watch: local("watch"),
            scope: Some(local("scope")),
            compute,
            loops: 0,
            is_undoable: false,
            outlasts: false,
            owes: None,
            deadline: None,
            is_in_race: false,
            undo: None,
            debts: None,
            attempts: Vec::new(),
            origin: None,
            yields: None,
            rivals: Default::default(),
        },
        names: plan.tables.values.0.len(),
        forks: 0,
        shares_context: false,
    };
    emit(&mut emitter)
}

/// The label and the body of the catcher that only runs the undo steps before the workflow fails.
fn outermost(plan: &Plan) -> Option<(LabelId, &Node)> {
    if let Kind::Block(_, body) = &plan.body.kind
        && let Kind::Sequence(parts) = &body.kind
        && let [
            Node {
                kind: Kind::Catch(catcher, caught),
                ..
            },
            last,
        ] = &parts[..]
        && matches!(&last.kind, Kind::Raise { failure, .. } if failure.label == plan.exit)
    {
        return Some((catcher.label, caught));
    }
    None
}

impl Emitter<'_> {
    /// The whole body, whose result goes through an `Ending`.
    fn function(&mut self) -> TokenStream {
        let [run, exit, scope] = ["run", "exit", "scope"].map(local);
        let start = self.start();
        let (body, end) = self.within(Frame::Exit(self.exit()), |this| {
            (this.followed(&this.plan.body), this.end())
        });
        let ending = self.ending.clone();
        let label = lifetime(self.plan.exit);
        let never = crate::lints::never_taken(&self.leave(self.exit(), &quote!(__rt::None)));
        let body = quote!(#label: {
            #never
            #body
            return #ending::end(#run.conclude(__rt::Ok(#end)));
        });
        let error = Runtime::local().error_type(self.shell.workflow.ports.error.as_ref());
        let undone = if self.saga.is_some() {
            quote!(let #exit = #body; let #exit = #ending::unpack(#exit);)
        } else {
            let unwind = self.unwind(&(0..self.tables.undos.0.len()), &quote!(0));
            let unwind = (!unwind.is_empty())
                .then(|| quote!(if #exit.is_some() || __rt::must_undo(#scope) { #unwind }));
            quote!(let #exit: __rt::Exit<#error> = #body; #unwind)
        };
        quote! {
            #start
            #undone
            #ending::end(#run.conclude(__rt::Err(#exit)))
        }
    }

    /// A run that forks again and again moves onto rayon's threads once, as a whole.
    fn computing_function(&mut self) -> TokenStream {
        let body = self.function();
        let output = &self.shell.output;
        let error = Runtime::local().error_type(self.shell.workflow.ports.error.as_ref());
        let result = quote!(__rt::Result<#output, __rt::Exit<#error>>);
        let [context, input, watch, scope, all] =
            ["context", "input", "watch", "scope", "all"].map(local);
        let arguments = quote!((#context, #input, #watch, #scope));
        let way = if self.forks > 1 {
            quote!((&__rt::Entry::<_, #result>::of(&#all)).way())
        } else {
            quote!(__rt::Inline)
        };
        let run = self.with_rayon(&quote!({
            use __rt::{InPlace as _, InPool as _};
            let #all = #arguments;
            #way.run(#all, |#arguments| -> #result { #body })
        }));
        quote!(__End::end(#run))
    }

    /// An expression that needs the feature `rayon`, or else an error at the `#[compute]`.
    pub(super) fn with_rayon(&self, code: &TokenStream) -> TokenStream {
        let place = self
            .here
            .compute
            .map_or_else(Span::call_site, |at| at.start);
        let message = "[unsupported] `#[compute]` runs on rayon\nhelp: turn on the feature `rayon` of `computon`";
        let error = quote_spanned!(place=> ::core::compile_error!(#message));
        quote!(__rt::with_rayon!({ #code } { #error }))
    }

    /// A durable run that is cancelled or has a fault undoes its steps, and gives no result.
    fn durable_function(&mut self) -> TokenStream {
        let [exit, ended, watch, scope] = ["exit", "ended", "watch", "scope"].map(local);
        let body = &self.plan.body;
        let has_cleanup = self.has_cleanup(body);
        self.here.scope = has_cleanup.then(|| scope.clone());
        let start = self.start();
        let steps = self.within(Frame::Exit(self.exit()), |this| {
            let boundary = this.boundary(body, &[]);
            let results = this.handover(this.ownership.exports(body)).results;
            let code = this.within(Frame::Boundary(boundary.clone()), |this| {
                this.followed(body)
            });
            let finish = boundary.finish(&results);
            let outcome =
                durable::cancellable(&watch, has_cleanup, &quote!(async { #code #finish }));
            let resumed = this.resume(&boundary, &quote!(#ended));
            let check = this.output_check();
            let end = this.end();
            quote! {
                let #ended = #outcome.unwrap_or(__rt::Err(__rt::None));
                let #results = #resumed;
                #check
                return __rt::Ok(#end);
            }
        });
        let unwind = self.unwind(&(0..self.tables.undos.0.len()), &quote!(0));
        let halt = durable::halt(&watch);
        let label = lifetime(self.plan.exit);
        let error = Runtime::local().error_type(self.shell.workflow.ports.error.as_ref());
        quote! {
            let #scope = #watch.scope();
            #start
            let #exit: __rt::Exit<#error> = #label: { #steps };
            if #exit.is_some() {
                return __rt::Err(#exit);
            }
            #unwind
            #halt
        }
    }

    /// Declares what lasts for the whole run, and takes the input apart.
    pub(super) fn start(&mut self) -> TokenStream {
        let Shell {
            input, workflow, ..
        } = self.shell;
        let [run, argument, watch] = ["run", "input", "watch"].map(local);
        let fields = workflow.ports.inputs.iter().map(|port| &port.name.ident);
        let mut tokens = self.homes(Declared::AtTop);
        tokens.extend(self.undo_state());
        tokens.extend(self.stashes());
        let (bound, stores) = self.inputs();
        let pattern = quote!(#input { #(#fields: #bound),* });
        // A history that goes on from another has no input.
        tokens.extend(if self.ownership.routes.loops.is_empty() {
            quote!(let #pattern = #argument; #stores)
        } else {
            quote!(if let __rt::Some(#pattern) = #argument { #stores })
        });
        tokens.extend(quote! {
            use __rt::MayBorrow as _;
            let mut #run = __rt::Watch::enter(#watch, 0);
            let #watch = #run.inside();
        });
        tokens
    }

    /// An expression that writes the `&mut` inputs back, and gives the output.
    pub(super) fn end(&mut self) -> TokenStream {
        let Shell {
            output, workflow, ..
        } = self.shell;
        let homes = &self.ownership.homes;
        let (written_back, returned) = self.plan.outputs.split_at(homes.inputs.len());
        // What is read first may be a clone of what is written back afterwards.
        let mut lasts = TokenStream::new();
        let mut stores = TokenStream::new();
        for (home, read) in homes.inputs.iter().zip(written_back) {
            if homes.of(self.tables.reads[*read].value) != Some(*home) {
                let last = self.fresh("last");
                let value = self.owned(*read);
                let home = self.variable(*home);
                lasts.extend(quote!(let #last = #value;));
                stores.extend(quote!(*#home = #last;));
            }
        }
        let fields = workflow
            .ports
            .outputs
            .iter()
            .zip(returned)
            .map(|(port, read)| {
                let name = &port.name.ident;
                let is_untyped = self.tables.values[self.tables.reads[*read].value].is_untyped;
                let value = if is_untyped {
                    self.owned_as(*read, &port.ty, name.span())
                } else {
                    self.owned_at(*read, name.span())
                };
                quote!(#name: #value)
            });
        let result = local("output");
        quote!({
            #lasts
            let #result = #output { #(#fields),* };
            #stores
            #result
        })
    }
}
