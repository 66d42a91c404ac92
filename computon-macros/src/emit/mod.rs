//! The body of a workflow's function. Each node becomes statements, and each label a labelled block.

mod calls;
mod decisions;
mod games;
mod jumps;
mod loops;
mod recovery;
mod rust;
mod sides;
mod values;

use std::collections::BTreeMap;

use computon_lang::plan::{Kind, Node, Plan, Tables, ValueId};
use computon_lang::syntax::{Access, Block};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::durable;
use crate::items::Shell;
use crate::ownership::{Mode, Ownership};
use crate::spelling::{local, number};
use jumps::Frame;

/// Where the steps run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Local,
    Durable,
}

/// The body finds `__context`, `__input` and `__watch` (see [`local`]), and the runtime as `__rt`.
pub struct Body {
    pub tokens: TokenStream,
    /// Whether several threads use the context.
    pub shares_context: bool,
}

struct Emitter<'a> {
    shell: &'a Shell<'a>,
    block: &'a Block,
    plan: &'a Plan,
    tables: &'a Tables,
    ownership: &'a Ownership,
    mode: Mode,
    /// The values that are not in their usual place here.
    places: BTreeMap<ValueId, values::Place>,
    frames: Vec<Frame>,
    watch: Ident,
    names: usize,
    /// How often a run may go onto rayon's threads, counting a fork in a loop as two.
    forks: usize,
    loops: usize,
    shares_context: bool,
    /// Whether an undo step would compensate for the steps here.
    is_undoable: bool,
    in_undo: bool,
    /// When each `try` around the code began.
    attempts: Vec<Ident>,
    /// The variable that the innermost concurrent item leaves its result in.
    yields: Option<Ident>,
}

pub fn body(shell: &Shell, plan: &Plan, target: Target) -> Body {
    let (ports, is_durable) = (&shell.workflow.ports, target == Target::Durable);
    let mode = Mode {
        is_async: ports.is_async || is_durable,
        is_durable,
    };
    let mutated = ports
        .inputs
        .iter()
        .zip(&plan.inputs)
        .filter(|(port, _)| port.access == Access::Mutate);
    let mutated: Vec<_> = mutated.map(|(_, value)| *value).collect();
    let mut emitter = Emitter {
        shell,
        block: &shell.checked.block,
        plan,
        tables: &plan.tables,
        ownership: &Ownership::new(plan, &mutated, mode),
        mode,
        places: BTreeMap::new(),
        frames: Vec::new(),
        watch: local("__watch"),
        names: 0,
        forks: 0,
        loops: 0,
        shares_context: false,
        is_undoable: false,
        in_undo: false,
        attempts: Vec::new(),
        yields: None,
    };
    let mut tokens = emitter.workflow(&mutated);
    if emitter.forks > 1 {
        let ([context, input, watch, all], result) = (
            ["__context", "__input", "__watch", "__all"].map(local),
            &shell.result,
        );
        tokens = quote! {
            use __rt::{InPlace as _, InPool as _};
            let #all = (#context, #input, #watch);
            (&__rt::Entry::<_, #result>::of(&#all)).way().run(#all, |(#context, #input, #watch)| -> #result { #tokens })
        };
    }
    Body {
        tokens,
        shares_context: emitter.shares_context,
    }
}

impl Emitter<'_> {
    fn workflow(&mut self, mutated: &[ValueId]) -> TokenStream {
        let (
            Shell {
                input,
                output,
                workflow,
                item,
                ..
            },
            plan,
        ) = (self.shell, self.plan);
        let (run, watch, argument, name) = (
            local("__run"),
            self.watch.clone(),
            local("__input"),
            &item.name.ident,
        );
        let fields = workflow.ports.inputs.iter().map(|port| &port.name.ident);
        let mut tokens = self.undo_state();
        let (bound, stores) = self.inputs();
        tokens.extend(quote! {
            let #input { #(#fields: #bound),* } = #argument;
            #stores
            let #run = __rt::Watch::enter(__rt::Watch::of(#watch, #name::__info()), 0);
            let #watch = #run.inside();
        });
        self.frames
            .extend([Frame::Exit(plan.exit), Frame::Activity(run.clone())]);
        if self.mode.is_durable {
            self.cancellable(&mut tokens);
        } else {
            self.node(&plan.body, &mut tokens);
        }

        // What is read first may be a clone of what is written back afterwards.
        let (written_back, returned) = plan.outputs.split_at(mutated.len());
        let result = local("__output");
        let mut stores = TokenStream::new();
        for (home, read) in mutated.iter().zip(written_back) {
            if self.ownership.home(self.tables.reads[*read].value) != Some(*home) {
                let (last, value, home) =
                    (self.fresh("last"), self.owned(*read), self.variable(*home));
                tokens.extend(quote!(let #last = #value;));
                stores.extend(quote!(*#home = #last;));
            }
        }
        let fields = workflow
            .ports
            .outputs
            .iter()
            .zip(returned)
            .map(|(port, read)| {
                let (name, value) = (
                    &port.name.ident,
                    self.owned_at(*read, port.name.ident.span()),
                );
                quote!(#name: #value)
            });
        let returned = if workflow.ports.error.is_some() {
            quote!(__rt::Ok(#result))
        } else {
            quote!(#result)
        };
        quote! {
            #tokens
            let #result = #output { #(#fields),* };
            #stores
            #run.finish(());
            #returned
        }
    }

    /// A variable that nothing else has.
    fn fresh(&mut self, name: &str) -> Ident {
        self.names += 1;
        local(&format!("__{name}{}", self.names))
    }

    fn statements(&mut self, node: &Node) -> TokenStream {
        let mut tokens = TokenStream::new();
        self.node(node, &mut tokens);
        tokens
    }

    fn node(&mut self, node: &Node, out: &mut TokenStream) {
        let tokens = match &node.kind {
            Kind::Call(call) => self.call(call, node.at, None),
            Kind::Sleep { site, length } => {
                let (watch, site, length) =
                    (self.watch.clone(), number(*site), self.duration(length));
                let timer = self.timer(&length, node.at);
                quote!(#watch.start(#site).finish_after(#timer).await;)
            }
            Kind::Sides { sides, .. } if !self.mode.is_in_order(self.tables, node) => {
                self.sides(node, sides)
            }
            Kind::Group(caption, body) if let Some(callee) = &caption.callee => {
                self.sub_workflow(callee.site, body)
            }
            Kind::Block(label, body) => self.labelled(*label, |this| this.statements(body)),
            Kind::Loop { entry, body, .. } => {
                self.repeat(*entry, &quote!(loop), |this| this.statements(body))
            }
            Kind::Jump(edge, _) => self.follow(*edge),
            Kind::Branch(branch) => self.branch(branch, node.at),
            Kind::For(each) if self.mode.is_in_order(self.tables, node) => self.for_each(each),
            Kind::For(each) => self.for_concurrently(node, each),
            Kind::Collect { item, results } => self.collect(*item, *results),
            Kind::Race { arms, label } => self.race(node, arms, *label),
            Kind::Timeout {
                limit,
                body,
                failure,
            } => self.timeout(node, limit, body, failure),
            Kind::Retry(retry) => self.retry(retry, node.at),
            Kind::Undoable(body, undo) => {
                let outer = std::mem::replace(&mut self.is_undoable, true);
                self.node(body, out);
                self.is_undoable = outer;
                self.owe(*undo)
            }
            Kind::Catch(catcher, body) => self.catch(catcher, |this| this.statements(body)),
            Kind::Raise { error, failure, .. } => {
                self.fail(failure, self.owned(*error), None, node.at)
            }
            Kind::MayFail(failure) => self.may_fail(failure, node.at),
            Kind::Evaluate(code, value, ty) => self.evaluate(code, *value, *ty),
            Kind::Game(game) => self.game(node, game),
            _ => {
                return node
                    .parts()
                    .into_iter()
                    .for_each(|part| self.node(part, out));
            }
        };
        out.extend(tokens);
    }

    fn sub_workflow(&mut self, site: u32, body: &Node) -> TokenStream {
        let (activity, inner, site) = (self.fresh("workflow"), self.fresh("watch"), number(site));
        let outer = std::mem::replace(&mut self.watch, inner.clone());
        let taken = self.handed_out(self.ownership.taken(body));
        let statements = self.within(Frame::Activity(activity.clone()), |this| {
            this.statements(body)
        });
        let results = self.handed_out(self.ownership.exports(body));
        self.watch = outer.clone();
        quote! {
            let #activity = #outer.enter(#site);
            let #inner = #activity.inside();
            let #results = { let #taken = #taken; #statements #results };
            #activity.finish(());
        }
    }

    /// A future that is ready after a duration. Timers are those of the user's own tokio.
    fn timer(&self, length: &TokenStream, at: computon_lang::Loc) -> TokenStream {
        if self.mode.is_durable {
            return durable::timer(&self.watch, length);
        }
        quote::quote_spanned!(crate::spelling::at(at.start)=> ::tokio::time::sleep(#length))
    }
}
