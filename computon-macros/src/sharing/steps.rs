//! The answer about a `pub` step: its function, its attributes and its undo step.
//!
//! What those name may be private, or not in scope there. So the undo step and each computed
//! setting get a hidden function here, with the step's visibility, which the answer calls by its
//! path.

use std::collections::BTreeSet;

use computon_lang::Checked;
use computon_lang::shape::Shape;
use computon_lang::syntax::{
    Access, Block, Body, Item, ItemKind, Signature, Undo, WordId, outline,
};
use proc_macro2::TokenStream;
use quote::quote;

use super::helpers::from;
use super::{Refusal, answering, step_macro};
use crate::spelling::{Runtime, elided};
use crate::steps;

/// What the `pub` steps of a block leave for other blocks.
pub fn exports(checked: &Checked, runtime: &Runtime) -> TokenStream {
    let block = &checked.block;
    let is_shared = |item: &&Item| {
        matches!(item.kind, ItemKind::Step(_))
            && !item.visibility.is_empty()
            && item.import.is_none()
            && !item.is_signal()
    };
    if !block.items.iter().any(|item| is_shared(&item)) {
        return TokenStream::new();
    }
    let values = value_words(checked);
    let mut seen = BTreeSet::new();
    let mut tokens = TokenStream::new();
    for item in block
        .items
        .iter()
        .filter(|item| seen.insert(item.name.word.id))
        .filter(is_shared)
    {
        let mut export = Export {
            block,
            shape: Shape::of(checked, item).hash,
            item,
            runtime,
            values: &values,
            helpers: TokenStream::new(),
            count: 0,
        };
        let answer = match export.answer() {
            Ok(answer) => {
                tokens.extend(export.helpers);
                answer
            }
            Err(refusal) => quote!(#refusal),
        };
        tokens.extend(answering(item, &step_macro(&item.name.ident), &answer));
    }
    tokens.extend(super::bindings::marks(block, runtime));
    tokens
}

/// The words that stand for a value somewhere in the block.
fn value_words(checked: &Checked) -> BTreeSet<WordId> {
    let signatures = checked.block.items.iter().flat_map(|item| &item.signature);
    let ports = signatures.flat_map(|it| it.inputs.iter().chain(&it.outputs));
    let plans = checked.workflows.iter().flat_map(|workflow| &workflow.plan);
    let values = plans.flat_map(|plan| &plan.tables.values.0);
    ports
        .map(|port| port.name.word.id)
        .chain(values.map(|value| value.name.id))
        .collect()
}

/// The answer about one step, while it is put together.
pub(super) struct Export<'a> {
    pub block: &'a Block,
    pub item: &'a Item,
    pub shape: u64,
    pub runtime: &'a Runtime,
    pub values: &'a BTreeSet<WordId>,
    /// The hidden functions so far, and their number.
    pub helpers: TokenStream,
    pub count: usize,
}

impl<'a> Export<'a> {
    fn answer(&mut self) -> Result<TokenStream, Refusal> {
        let item = self.item;
        let signature = self.signature(item)?;
        let outline = outline(
            item,
            &signature.inputs,
            &signature.outputs,
            item.is_async,
            signature.error.is_some(),
        );
        let outputs = signature
            .outputs
            .iter()
            .map(|port| (port, port.type_text()));
        let written = super::workflows::spelt(
            item,
            &signature.inputs,
            outputs,
            signature.error.as_ref(),
            item.is_async,
        );
        let function = self.function(signature)?;
        let mut attributes = self.attributes(item)?;
        let mut undo_step = TokenStream::new();
        if let Some(undo) = &item.attributes.policies.undo {
            attributes.extend(self.undo_attribute(undo)?);
            undo_step = self.undo_step(undo)?;
        }
        let shape = format!("{:x}", self.shape);
        Ok(quote!(#outline #written #shape (#function) { #attributes } { #undo_step }))
    }

    fn signature(&self, step: &'a Item) -> Result<&'a Signature, Refusal> {
        let lacks_context = |it: &Signature| it.receiver.is_some() && self.block.context.is_none();
        let signature = step
            .signature
            .as_ref()
            .filter(|it| !step.is_broken && !lacks_context(it));
        signature.ok_or_else(|| format!("`{}` has an error", step.name))
    }

    /// The path of a function that takes any context first, and then the inputs.
    fn function(&mut self, signature: &Signature) -> Result<TokenStream, Refusal> {
        let item = self.item;
        let name = &item.name.ident;
        let from = from();
        if matches!(item.kind, ItemKind::Step(Body::Block(_))) {
            let owner = signature
                .receiver
                .as_ref()
                .map(|_| steps::trait_name(self.block, item));
            let owner = owner.iter();
            return Ok(quote!(#from #(#owner::)* #name));
        }
        if signature.outputs.iter().any(|port| port.colour.borrows) {
            return Err("it has no body, and an output that borrows".to_owned());
        }
        let returns = signature
            .returns
            .as_ref()
            .map_or_else(|| quote!(()), elided);
        self.wrapper(item, signature, &returns, &TokenStream::new())
    }

    /// The declaration of the undo step. Its types cannot be named elsewhere, so it leaves them to
    /// rustc.
    fn undo_step(&mut self, undo: &Undo) -> Result<TokenStream, Refusal> {
        let name = &undo.step.name;
        let mut items = self.block.items.iter();
        let step = items.find(|item| {
            item.name.word == name.word
                && item.import.is_none()
                && matches!(item.kind, ItemKind::Step(_))
        });
        let step =
            step.ok_or_else(|| format!("its undo step `{name}` is no step of its own block"))?;
        let signature = self.signature(step)?;
        let runtime = self.runtime;
        let (returns, declared, after) = match &signature.error {
            Some(error) => {
                let error = runtime.error_type(Some(error));
                let (head, alias) = self.hidden_item(step);
                self.helpers.extend(quote!(#head type #alias = #error;));
                let from = from();
                (
                    quote!(#runtime::Result<(), #error>),
                    quote!(-> ::core::result::Result<(), #from #alias>),
                    quote!(.map(__rt::mention)),
                )
            }
            None => (quote!(()), TokenStream::new(), quote!(;)),
        };
        let function = self.wrapper(step, signature, &returns, &after)?;
        let attributes = self.attributes(step)?;
        let ports = signature.inputs.iter().map(|port| {
            let name = &port.name.ident;
            match port.access {
                Access::Own => quote!(#name: _),
                Access::Borrow => quote!(#name: &_),
                Access::Mutate => quote!(#name: &mut _),
            }
        });
        let asyncness = step.is_async.then(|| quote!(async));
        let receiver = signature.receiver.as_ref().map(|_| quote!(&self,));
        let name = &name.ident;
        Ok(quote!(#attributes #asyncness fn #name(#receiver #(#ports),*) #declared = #function;))
    }
}
