//! The types and functions of a workflow.

use computon_core::packed;
use computon_lang::syntax::{Item, ItemId, Port};
use computon_lang::{Checked, Workflow};
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};

use crate::context::Context;
use crate::spelling::{Runtime, at, derived, local, with_lifetime};
use crate::steps::attributes;
use crate::{
    docs, durable, emit, hidden_results, left_behind, lints, outline, reports, sharing, signals,
};

/// The names and types around a workflow's body.
pub struct Shell<'a> {
    pub checked: &'a Checked,
    pub workflow: &'a Workflow,
    pub item: &'a Item,
    pub runtime: &'a Runtime,
    pub input: Ident,
    pub output: Ident,
    /// Whether the input has a lifetime.
    pub borrows: bool,
    /// What `run` gives.
    pub result: TokenStream,
    /// The computon as a string, unless there is none.
    packed: String,
    /// A type that does not exist, if a mistake may have hidden some of the workflow's ports. rustc
    /// reports nothing that a caller does with a value of it.
    pub unknown: Option<TokenStream>,
    /// The signals that it waits for.
    pub signals: Vec<ItemId>,
}

pub fn workflow(checked: &Checked, workflow: &Workflow, runtime: &Runtime) -> TokenStream {
    let items = &checked.block.items;
    let item = &items[workflow.item];
    let has_errors = checked
        .diagnostics
        .iter()
        .any(|found| !found.code.is_warning());
    if has_errors
        && items[..workflow.item]
            .iter()
            .any(|earlier| earlier.name.word == item.name.word)
    {
        return TokenStream::new();
    }
    let [input, output] =
        ["Input", "Output"].map(|suffix| derived(&item.name.ident, &workflow.name, suffix));
    let result = match &workflow.ports.error {
        None => quote!(#output),
        Some(error) => {
            let error = runtime.error_type(Some(error));
            quote!(::core::result::Result<#output, #error>)
        }
    };
    let borrows = workflow.ports.inputs.iter().any(|port| {
        if port.ty.is_empty() {
            port.colour.borrows_inside
        } else {
            port.colour.borrows
        }
    });
    let packed = workflow
        .model
        .as_ref()
        .map(|model| packed::pack(&model.computon))
        .unwrap_or_default();
    let module = reports::module(checked).filter(|_| !workflow.is_valid);
    let unknown = module.map(|module| quote!(#module::Unknown));
    let shell = Shell {
        checked,
        workflow,
        item,
        runtime,
        input,
        output,
        borrows,
        result,
        packed,
        unknown,
        signals: checked.signals(workflow.item),
    };
    let mut tokens = shell.types();
    tokens.extend(shell.functions());
    if let Some(plan) = &workflow.plan {
        tokens.extend(hidden_results::checks(&shell, plan));
        tokens.extend(left_behind::checks(&shell, plan));
    }
    if !item.visibility.is_empty() && !outline::is_wanted() {
        tokens.extend(sharing::workflow(&shell));
    }
    if item.attributes.durable.is_some() {
        tokens.extend(durable::items(&shell));
    }
    tokens
}

/// An editor shows the parameters of a public function, in hints and in signature help.
fn parameter(name: &str) -> Ident {
    if outline::is_wanted() {
        Ident::new(name, proc_macro2::Span::mixed_site())
    } else {
        local(name)
    }
}

/// It is a workflow's functions that are deprecated, since its own impls have to name the struct.
fn deprecation_for_rustdoc(item: &Item) -> Option<TokenStream> {
    let attribute = attributes(item, &["deprecated"], true);
    let inside = lints::last_group(attribute)?.stream();
    Some(quote!(#[cfg_attr(doc, #inside)]))
}

impl Shell<'_> {
    /// The `#[cfg]` attributes, which go on everything.
    pub fn conditions(&self) -> TokenStream {
        attributes(self.item, &["cfg"], true)
    }

    fn fields(&self, ports: &[Port]) -> TokenStream {
        let field = |port: &Port| {
            let (name, ty) = (&port.name.ident, self.runtime.port_type(port));
            let ty = if port.colour.borrows && self.borrows {
                with_lifetime(ty)
            } else {
                ty
            };
            let summary = format!("The port `{}`.", port.name);
            quote!(#[doc = #summary] pub #name: #ty,)
        };
        ports.iter().map(field).collect()
    }

    fn types(&self) -> TokenStream {
        let Self {
            runtime,
            input,
            output,
            item,
            workflow,
            ..
        } = self;
        let name = &item.name.ident;
        let conditions = self.conditions();
        let docs = attributes(item, &["doc"], true);
        let deprecation = deprecation_for_rustdoc(item);
        let not_on_ports = ["doc", "deprecated", "allow", "expect", "warn", "deny"];
        let on_ports = attributes(item, &not_on_ports, false);
        let levels = lints::levels(item);
        let interface = docs::interface(&workflow.name, &workflow.ports);
        let drawn = workflow
            .model
            .as_ref()
            .filter(|model| model.computon.units().len() <= docs::MOST_DRAWN_UNITS);
        let picture = drawn
            .map(|_| &self.packed)
            .map(|it| quote!(#[cfg_attr(doc, doc = #runtime::picture!(#it))]));
        let [takes, gives] = ["takes", "gives"]
            .map(|verb| format!("What the workflow [`{}`] {verb}.", workflow.name));
        let lifetime = self.borrows.then(|| quote!(<'a>));
        // An output that borrows has its error.
        let mut outputs = workflow.ports.outputs.clone();
        outputs.retain(|port| port.ty.is_empty() || !port.colour.borrows);
        let (inputs, outputs) = (self.fields(&workflow.ports.inputs), self.fields(&outputs));
        // rustc offers a missing `#[derive]` before the struct's first token. That is the right
        // place if the token points at the workflow.
        let start = item.keywords.first().map_or(name.span(), |it| it.start);
        let visibility = lints::generated(&item.visibility);
        let head = quote_spanned!(at(start)=> #visibility struct);
        let owes = match &workflow.plan {
            Some(plan) if left_behind::owes(item, plan) => quote!(Undos),
            _ => quote!(NoUndos),
        };
        let status = signals::status(self, &quote!(#levels #on_ports));
        let waits = signals::waits(self);
        let waits_for_signals = !self.signals.is_empty();
        let mut input_type = quote!(#levels #on_ports #head #input #lifetime { #inputs });
        let mut output_type = quote!(#levels #on_ports #head #output { #outputs });
        if let Some(unknown) = self.unknown.as_ref().filter(|_| item.signature.is_none()) {
            input_type = quote!(#conditions #visibility type #input #lifetime = #unknown;);
            // rust-analyzer doesn't mind a missing field, and can complete those that are known.
            if !outline::is_wanted() {
                output_type = quote!(#conditions #visibility type #output = #unknown;);
            }
        }
        quote! {
            #conditions
            #docs
            #[doc = #interface]
            #picture
            #deprecation
            #levels
            #[derive(::core::fmt::Debug)]
            #head #name;

            #[doc = #takes]
            #input_type

            #[doc = #gives]
            #output_type

            #status
            #waits

            #conditions
            impl #runtime::Workflow for #name {
                type Input<'a> = #input #lifetime;
                type Output = #output;
                type Owes = #runtime::probes::#owes;
                const WAITS_FOR_SIGNALS: bool = #waits_for_signals;
            }
        }
    }

    fn functions(&self) -> TokenStream {
        let Self {
            runtime,
            input,
            result,
            item,
            workflow,
            checked,
            ..
        } = self;
        let name = &item.name.ident;
        let conditions = self.conditions();
        let levels = lints::levels_in_body(checked, workflow);
        let deprecation = attributes(item, &["deprecated"], true);
        let body = workflow
            .plan
            .as_ref()
            .map(|plan| emit::body(self, plan, emit::Target::Local));
        let shares_context = body.as_ref().is_some_and(|it| it.shares_context);
        let spelt = Context::shared(&checked.block, runtime, shares_context);
        let Context {
            reference: context_type,
            generics,
            arguments,
            predicates,
            ..
        } = &spelt;
        let body = body.map_or_else(|| quote!(__rt::unchecked()), |body| body.tokens);
        let sites = workflow
            .plan
            .as_ref()
            .map(|plan| plan.tables.sites.join(&packed::SEPARATOR.to_string()));
        let (sites, model) = (sites.unwrap_or_default(), &self.packed);

        let [context, argument, hooks, handle, under] =
            ["context", "input", "hooks", "handle", "under"].map(parameter);
        let [inner_context, watch, scope] = ["context", "watch", "scope"].map(local);
        let has_context = checked.block.context.is_some();
        let context_parameter = has_context.then(|| quote!(#context: #context_type,));
        let context = if has_context {
            quote!(#context)
        } else {
            quote!(())
        };
        let input = if self.borrows {
            quote!(#input<'_>)
        } else {
            quote!(#input)
        };
        let asyncness = workflow.ports.is_async.then(|| quote!(async));
        let output = &self.output;
        let error = runtime.error_type(workflow.ports.error.as_ref());
        let ending = crate::steps::ending(workflow.ports.error.is_some());
        let unknown = &self.unknown;
        let returned = |result: TokenStream| match asyncness {
            _ if self.unknown.is_some() => quote!(#unknown),
            // Not an `async fn` around another, which would hold the input twice.
            Some(_) => quote!(impl ::core::future::Future<Output = #result>),
            None => result,
        };
        // An editor shows these signatures as they are written, so they use public paths.
        let root = runtime.root();
        let returns = returned(result.clone());
        let returns_under =
            returned(quote!(::core::result::Result<#output, #root::Failure<#error>>));
        let conclude = if asyncness.is_some() {
            quote!(drive)
        } else {
            quote!(conclude)
        };
        let passed_context = has_context.then(|| quote!(#context,));

        let with_status =
            (!item.attributes.status.is_empty()).then(|| quote!(.with_status::<Self>()));
        // The bound does not hold, so a call gets its message in place of "no function named `run`".
        let needs_handle = !self.signals.is_empty();
        let hidden = needs_handle.then(|| quote!(#[doc(hidden)]));
        let refusal =
            needs_handle.then(|| quote!(for<'__any> Self: #runtime::NeedsNoHandle<'__any>,));

        let run = quote!(#name::__run::<#arguments #runtime::Unwatched, #runtime::Shield, #runtime::AsExit>);
        let alive = lints::keep_alive(&spelt, runtime, &run);
        let inner = quote! {
            #conditions
            #alive

            #conditions
            #levels
            impl #name {
                #[doc(hidden)]
                #[inline]
                pub fn __info() -> &'static #runtime::Info {
                    static INFO: #runtime::Info = #runtime::Info::new(#sites, #model);
                    &INFO
                }

                #[doc(hidden)]
                #[inline]
                pub #asyncness fn __run<
                    #generics
                    __Watch: #runtime::Watch + #runtime::Send + #runtime::Sync,
                    __Scope: #runtime::Scope,
                    __End: #runtime::Ending<#output, #error>,
                >(
                    #inner_context: #context_type,
                    #argument: #input,
                    #watch: __Watch,
                    #scope: __Scope,
                    _: __End,
                ) -> __End::Result where #predicates {
                    use #runtime as __rt;
                    #body
                }
            }
        };
        let bodies = [
            quote!(Self::__run(#context, #argument, #runtime::Unwatched, #runtime::Shield, #runtime::#ending)),
            quote! {
                let #watch = #runtime::Watched::new(#hooks, Self::__info());
                Self::__run(#context, #argument, #watch, #runtime::Shield, #runtime::#ending)
            },
            quote! {
                let #under = #runtime::Under::new(#handle, Self::__info()) #with_status;
                let #watch = #under.watch(#hooks);
                #under.#conclude(Self::__run(#context, #argument, #watch, #under.scope(), #runtime::AsExit))
            },
            quote!(Self::__info().model()),
        ];
        let [plain, watched, handled, modelled] = bodies.map(|body| outline::body(body, runtime));
        // Completion would offer `__run` and `__info` in their own crate, although they are hidden.
        let inner = (!outline::is_wanted()).then_some(inner);
        quote! {
            #conditions
            #levels
            #deprecation
            impl #name {
                /// Runs the workflow. Open choices are made at random.
                #[inline]
                #hidden
                pub fn run<#generics>(#context_parameter #argument: #input) -> #returns where #refusal #predicates {
                    #plain
                }

                /// Runs the workflow, watched and steered by hooks.
                #[inline]
                #hidden
                pub fn run_with<#generics>(#context_parameter #argument: #input, #hooks: &dyn #root::Hooks) -> #returns where #refusal #predicates {
                    #watched
                }

                /// Runs the workflow under a handle, which can cancel it, send it signals and
                /// look at it.
                #[inline]
                pub fn run_under<#generics>(
                    #context_parameter #argument: #input,
                    #handle: &#root::Handle<Self>,
                ) -> #returns_under where #predicates {
                    Self::run_under_with(#passed_context #argument, #handle, &())
                }

                /// Runs the workflow under a handle, watched and steered by hooks.
                #[inline]
                pub fn run_under_with<'__run, #generics>(
                    #context_parameter #argument: #input,
                    #handle: &'__run #root::Handle<Self>,
                    #hooks: &'__run dyn #root::Hooks,
                ) -> #returns_under where #predicates {
                    #handled
                }

                /// The workflow's computon, with sub-workflows inlined and plumbing included.
                #[inline]
                pub fn model() -> #runtime::Computon {
                    #modelled
                }
            }

            #inner
        }
    }
}
