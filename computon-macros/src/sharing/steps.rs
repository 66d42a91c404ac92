//! The answer about a `pub` step: its attributes, spelt so that they mean the same in any block.
//!
//! What they name may be private, or not in scope there. So the undo step and each computed setting
//! get a hidden function here, with the step's visibility, which the answer calls by its path.

use std::collections::BTreeSet;

use computon_lang::syntax::{
    Access, Argument, Block, Body, Changes, Code, Duration, FROM, Item, ItemKind, Piece, Policies,
    Position, Signature, Undo, WordId, outline,
};
use computon_lang::{Checked, text};
use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use super::{Refusal, answering, step_macro};
use crate::context::Context;
use crate::lints;
use crate::spelling::{Runtime, elided, local};
use crate::steps::{self, attributes};

/// What the `pub` steps of a block leave for other blocks.
pub fn exports(checked: &Checked, runtime: &Runtime) -> TokenStream {
    let block = &checked.block;
    let is_shared = |item: &&Item| {
        matches!(item.kind, ItemKind::Step(_))
            && !item.visibility.is_empty()
            && item.import.is_none()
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

struct Export<'a> {
    block: &'a Block,
    item: &'a Item,
    runtime: &'a Runtime,
    values: &'a BTreeSet<WordId>,
    /// The hidden functions so far, and their number.
    helpers: TokenStream,
    count: usize,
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
        Ok(quote!(#outline #written (#function) { #attributes } { #undo_step }))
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

    /// A hidden function that calls a step, and does something `after` with its result.
    fn wrapper(
        &mut self,
        step: &Item,
        signature: &Signature,
        returns: &TokenStream,
        after: &TokenStream,
    ) -> Result<TokenStream, Refusal> {
        if says_self(quote!(#returns))
            || signature
                .inputs
                .iter()
                .any(|port| says_self(port.ty.clone()))
        {
            return Err(format!("the signature of `{}` says `Self`", step.name));
        }
        let names: Vec<_> = (0..signature.inputs.len())
            .map(|position| local(&format!("port_{position}")).into_token_stream())
            .collect();
        let types = signature.inputs.iter().map(|port| elided(&port.ty));
        let call = steps::call(
            self.block,
            step,
            &names,
            &local("context").into_token_stream(),
        );
        let wait = step.is_async.then(|| quote!(.await));
        let helper = Helper {
            is_async: step.is_async,
            has_context: signature.receiver.is_some(),
            parameters: quote!(#(#names: #types),*),
            returns: returns.clone(),
            body: quote!((#call #wait) #after),
        };
        Ok(self.helper(step, helper))
    }

    /// Adds a hidden function that holds some of a step's code, and returns its path.
    fn helper(&mut self, step: &Item, helper: Helper) -> TokenStream {
        let Helper {
            parameters,
            returns,
            body,
            ..
        } = helper;
        let (head, name) = self.hidden_item(step);
        let Context {
            reference,
            mut generics,
            ..
        } = Context::of(self.block);
        let context = local("context");
        let context = helper.has_context.then(|| quote!(#context: #reference,));
        if !helper.has_context {
            generics = TokenStream::new();
        }
        let asyncness = helper.is_async.then(|| quote!(async));
        let runtime = self.runtime;
        self.helpers.extend(quote! {
            #[inline]
            #head #asyncness fn #name<#generics>(#context #parameters) -> #returns {
                use #runtime as __rt;
                #body
            }
        });
        let from = from();
        quote!(#from #name)
    }

    /// The attributes and the visibility of a new hidden item, and its name.
    fn hidden_item(&mut self, step: &Item) -> (TokenStream, Ident) {
        self.count += 1;
        let name = Ident::new(
            &format!("__computon_{}_{}", self.item.name, self.count),
            Span::call_site(),
        );
        let conditions = [self.item, step].map(|item| attributes(item, &["cfg"], true));
        let levels = lints::levels(step);
        let is_deprecated = !attributes(step, &["deprecated"], true).is_empty();
        let deprecation = is_deprecated.then(|| quote!(#[allow(deprecated)]));
        let visibility = lints::generated(&self.item.visibility);
        (
            quote!(#(#conditions)* #levels #deprecation #[doc(hidden)] #visibility),
            name,
        )
    }

    fn undo_attribute(&self, undo: &Undo) -> Result<TokenStream, Refusal> {
        let name = &undo.step.name.ident;
        let arguments = undo
            .step
            .arguments()
            .iter()
            .map(|argument| self.argument(argument));
        let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
        let list = undo.step.inputs.as_ref().map(|_| quote!((#(#arguments),*)));
        let flag = undo.if_started.then(|| quote!(, if_started));
        Ok(quote!(#[undo(#name #list #flag)]))
    }

    fn argument(&self, argument: &Argument) -> Result<TokenStream, Refusal> {
        let port = argument.port.iter().map(|port| &port.ident);
        let value = match (&argument.code, &argument.name) {
            (Some(code), _) if self.is_portable(code) => code.written.clone(),
            (Some(code), _) => {
                return Err(format!(
                    "`{}` in its `#[undo]` may mean something else here",
                    code.text
                ));
            }
            (None, Some(name)) => name.ident.to_token_stream(),
            (None, None) => quote!(_),
        };
        Ok(quote!(#(#port =)* #value))
    }

    /// The declaration of the undo step. Its types cannot be named elsewhere, so it leaves them to rustc.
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

    /// A step's attributes, but for its undo step.
    fn attributes(&mut self, step: &Item) -> Result<TokenStream, Refusal> {
        let Policies {
            retry,
            timeout,
            blocking,
            changes,
            uncancellable,
            commit,
            undo: _,
            concurrent: _,
            sequential: _,
            compute: _,
        } = &step.attributes.policies;
        let runtime = self.runtime;
        let mut all = Vec::new();
        for rule in retry {
            let attempts = self.setting(
                step,
                &rule.attempts,
                &quote!(#runtime::Index),
                &quote!(__rt::count),
            )?;
            let mut settings = vec![quote!(attempts = #attempts)];
            for (key, wait) in [
                (quote!(backoff), &rule.backoff),
                (quote!(max_backoff), &rule.max_backoff),
            ] {
                if let Some(wait) = wait {
                    let wait = self.duration(step, wait)?;
                    settings.push(quote!(#key = #wait));
                }
            }
            if let Some(factor) = &rule.factor {
                let factor = self.setting(
                    step,
                    factor,
                    &quote!(::core::primitive::f64),
                    &quote!(__rt::factor),
                )?;
                settings.push(quote!(factor = #factor));
            }
            if let Some(when) = &rule.when {
                let when = self.predicate(step, when)?;
                settings.push(quote!(when = #when));
            }
            settings.extend(rule.jitter.then(|| quote!(jitter)));
            all.push(quote!(retry(#(#settings),*)));
        }
        if let Some(limit) = timeout {
            let limit = self.duration(step, limit)?;
            all.push(quote!(timeout(#limit)));
        }
        all.extend(changes.map(|changes| match changes {
            Changes::InPlace => quote!(in_place),
            Changes::Snapshot => quote!(snapshot),
        }));
        all.extend(blocking.map(|_| quote!(blocking)));
        all.extend(uncancellable.map(|_| quote!(uncancellable)));
        all.extend(commit.map(|_| quote!(commit)));
        for code in &step.attributes.allowed {
            let lint = Ident::new(&code.name().replace('-', "_"), Span::call_site());
            all.push(quote!(allow(#lint)));
        }
        Ok(quote!(#(#[#all])*))
    }

    fn duration(&mut self, step: &Item, duration: &Duration) -> Result<TokenStream, Refusal> {
        let runtime = self.runtime;
        self.setting(
            step,
            &duration.code,
            &quote!(#runtime::Duration),
            &quote!(__rt::argument),
        )
    }

    /// A number or a duration. `convert` gives it the type `ty`.
    fn setting(
        &mut self,
        step: &Item,
        code: &Code,
        ty: &TokenStream,
        convert: &TokenStream,
    ) -> Result<TokenStream, Refusal> {
        if self.is_portable(code) {
            return Ok(code.written.clone());
        }
        let value = self.own_code(code)?;
        let has_context = code.context.is_some();
        let helper = Helper {
            is_async: false,
            has_context,
            parameters: TokenStream::new(),
            returns: ty.clone(),
            body: quote!(#convert(#value)),
        };
        let function = self.helper(step, helper);
        let context = has_context.then(|| quote!(self));
        Ok(quote!(#function(#context)))
    }

    /// The `when` of a retry.
    fn predicate(&mut self, step: &Item, code: &Code) -> Result<TokenStream, Refusal> {
        if self.is_portable(code) {
            return Ok(code.written.clone());
        }
        let value = self.own_code(code)?;
        let ty = self.runtime.error_type(
            step.error()
                .or(Some(&computon_lang::syntax::ErrorType::Timeout)),
        );
        let error = local("error");
        let has_context = code.context.is_some();
        let helper = Helper {
            is_async: false,
            has_context,
            parameters: quote!(#error: &#ty),
            returns: quote!(::core::primitive::bool),
            body: quote!(__rt::holds(#error, #value)),
        };
        let function = self.helper(step, helper);
        Ok(if has_context {
            quote!(|error| #function(self, error))
        } else {
            function
        })
    }

    /// Whether some Rust has only literals, operators and values, which mean the same anywhere.
    fn is_portable(&self, code: &Code) -> bool {
        let names_values = code.names.iter().all(|(name, usage)| {
            usage.position != Position::Called && self.values.contains(&name.word.id)
        });
        let is_literal = matches!(code.pieces[..], [Piece::Token(TokenTree::Literal(_))]);
        is_literal
            || (names_values
                && !code.names.is_empty()
                && code.context.is_none()
                && !names_items(code.written.clone()))
    }

    /// Some Rust for a hidden function, in which no value is at hand.
    fn own_code(&self, code: &Code) -> Result<TokenStream, Refusal> {
        let names_value = code.names.iter().any(|(name, usage)| {
            usage.position != Position::Called && self.values.contains(&name.word.id)
        });
        if names_value || code.awaits {
            return Err(format!(
                "`{}` in its attributes needs both a value and its own module",
                code.text
            ));
        }
        Ok(with_context(&code.pieces, code))
    }
}

struct Helper {
    is_async: bool,
    has_context: bool,
    parameters: TokenStream,
    returns: TokenStream,
    body: TokenStream,
}

fn from() -> Ident {
    Ident::new(FROM, Span::call_site())
}

/// The tokens of some Rust that reads no value, with the context for `self`.
fn with_context(pieces: &[Piece], code: &Code) -> TokenStream {
    let spelt = |piece: &Piece| match piece {
        Piece::Token(token) => token.to_token_stream(),
        Piece::Context(_) => local("context").into_token_stream(),
        Piece::Name(index) if code.names[*index].1.position == Position::Formatted => {
            TokenStream::new()
        }
        Piece::Name(index) => code.names[*index].0.ident.to_token_stream(),
        Piece::Group(group, inside) => {
            let mut rebuilt = Group::new(group.delimiter(), with_context(inside, code));
            rebuilt.set_span(group.span());
            rebuilt.into_token_stream()
        }
    };
    pieces.iter().map(spelt).collect()
}

/// Whether some tokens may hold a path, a type or a macro.
fn names_items(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => names_items(group.stream()),
        TokenTree::Ident(word) => word == "as" || word.to_string().starts_with(char::is_uppercase),
        TokenTree::Punct(punct) => {
            punct.as_char() == ':'
                || (punct.as_char() == '!' && punct.spacing() == proc_macro2::Spacing::Alone)
        }
        TokenTree::Literal(_) => false,
    })
}

fn says_self(ty: TokenStream) -> bool {
    text::ty(ty)
        .split(|it: char| !it.is_alphanumeric())
        .any(|word| word == "Self")
}
