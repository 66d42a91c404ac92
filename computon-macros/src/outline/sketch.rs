//! An item's Rust as one flat function, in which each value is a variable of its type.
//!
//! ```text
//! reserve |> if hold.is_big() && n > 1 { … }
//!     ─▶ let hold = any::<Hold>(); let _ = hold.is_big() && (n, any()).1 > 1; …
//! ```
//!
//! It is never compiled, but rust-analyzer would show its type errors. A bare name means a value in
//! one place and a reference in another, so it keeps its type only before a `.` or an index.

use std::collections::HashSet;

use computon_lang::Checked;
use computon_lang::syntax::{
    Body, Catch, Code, Duration, Expr, ExprKind, Item, ItemKind, Name, Pattern, Piece, Policies,
    Port, Position, Subject, Test, Use, WordId,
};
use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};

use super::mend::PLACEHOLDER;
use crate::context::Context;
use crate::spelling::Runtime;
use crate::steps;

struct Sketch<'a> {
    checked: &'a Checked,
    runtime: &'a Runtime,
    statements: TokenStream,
    /// The words that the item's Rust names. Other values need no variable.
    named: HashSet<WordId>,
    variables: HashSet<WordId>,
    /// A `self` of the user's, whose hygiene the function's own must have.
    receiver: Option<Span>,
}

pub fn of(checked: &Checked, item: &Item, runtime: &Runtime) -> TokenStream {
    let mut sketch = Sketch {
        checked,
        runtime,
        statements: TokenStream::new(),
        named: HashSet::new(),
        variables: HashSet::new(),
        receiver: None,
    };
    // The first pass only finds out which words are named.
    sketch.item(item);
    sketch.statements = TokenStream::new();
    sketch.variables.clear();
    sketch.item(item);
    if sketch.statements.is_empty() {
        return TokenStream::new();
    }

    let Context {
        generics,
        reference,
        ..
    } = Context::of(&checked.block);
    let receiver = Ident::new("self", sketch.receiver.unwrap_or_else(Span::call_site));
    let conditions = steps::attributes(item, &["cfg"], true);
    let any = sketch.any(&quote!(_));
    let statements = sketch.statements;
    // Completion offers the function's own name too, so that is one which is in scope anyway.
    quote! {
        #conditions
        #[allow(warnings, unused)]
        const _: () = {
            async fn computon<#generics>(#receiver: #reference) {
                #statements
                // A type that stays unknown keeps rust-analyzer from checking moves and borrows.
                let _ = #any;
            }
        };
    }
}

impl<'a> Sketch<'a> {
    fn item(&mut self, item: &'a Item) {
        for port in self.ports(item).0 {
            self.bind(&port.name, Some(self.runtime.port_type(port)));
        }
        self.policies(&item.attributes.policies);
        match &item.kind {
            ItemKind::Workflow(expression) => self.expression(expression),
            ItemKind::Step(Body::Block(_) | Body::Signal) => {}
            ItemKind::Step(body) => self.binding(item, body),
            ItemKind::Extern(path) => {
                self.mention_type(path);
                self.signature(item);
            }
        }
    }

    /// The inputs and the outputs.
    fn ports(&self, item: &'a Item) -> (&'a [Port], &'a [Port]) {
        if let Some(signature) = &item.signature {
            return (&signature.inputs, &signature.outputs);
        }
        let items = &self.checked.block.items;
        let mut workflows = self.checked.workflows.iter();
        match workflows.find(|it| items[it.item].position == item.position) {
            Some(workflow) => (&workflow.ports.inputs, &workflow.ports.outputs),
            None => (&[], &[]),
        }
    }

    /// A step without a body names a function, or a method of the context.
    fn binding(&mut self, item: &Item, body: &Body) {
        let Some(signature) = &item.signature else {
            return;
        };
        let name = &item.name.ident;
        let arguments = signature.inputs.iter().map(|_| self.any(&quote!(_)));
        let function = match body {
            Body::Path(path) => steps::with_context_as_self(&self.checked.block, path),
            _ if signature.receiver.is_some() => {
                let context = self.any(&Context::of(&self.checked.block).reference);
                quote!(#context.#name(#(#arguments),*))
            }
            _ => name.to_token_stream(),
        };
        self.statements.extend(quote!(let _ = #function;));
        self.signature(item);
    }

    fn signature(&mut self, item: &Item) {
        let Some(signature) = &item.signature else {
            return;
        };
        let inputs = signature.inputs.iter().map(|port| &port.ty);
        inputs
            .chain(&signature.returns)
            .for_each(|ty| self.mention_type(ty));
    }

    /// A value of a type.
    fn any(&self, ty: &TokenStream) -> TokenStream {
        let runtime = self.runtime;
        quote!(#runtime::unreached::<#ty>())
    }

    fn mention_type(&mut self, ty: &TokenStream) {
        self.statements.extend(quote!(let _: #ty;));
    }

    fn bind(&mut self, name: &Name, ty: Option<TokenStream>) {
        if self.named.contains(&name.word.id) {
            self.variables.insert(name.word.id);
            let ident = &name.ident;
            let value = self.any(&ty.unwrap_or_else(|| quote!(_)));
            self.statements.extend(quote!(let #ident = #value;));
        }
    }

    fn policies(&mut self, policies: &Policies) {
        for retry in &policies.retry {
            let codes = [&retry.attempts]
                .into_iter()
                .chain(&retry.factor)
                .chain(&retry.when);
            codes.for_each(|code| self.evaluate(code));
            let waits = retry.backoff.iter().chain(&retry.max_backoff);
            waits.for_each(|wait| self.duration(wait));
        }
        policies.timeout.iter().for_each(|it| self.duration(it));
        policies.concurrent.iter().for_each(|it| self.evaluate(it));
        let undone = policies.undo.iter().flat_map(|undo| undo.step.arguments());
        undone
            .flat_map(|it| &it.code)
            .for_each(|it| self.evaluate(it));
    }

    fn duration(&mut self, duration: &Duration) {
        if duration.literal.is_none() {
            self.evaluate(&duration.code);
        }
    }

    fn expression(&mut self, expression: &Expr) {
        match &expression.kind {
            ExprKind::Use(used) => self.usage(used),
            ExprKind::Let(declared) => {
                let value = self.code(&declared.value);
                match (&declared.name, &declared.colour) {
                    (Some(name), None) => {
                        self.variables.insert(name.word.id);
                        let ident = &name.ident;
                        self.statements.extend(quote!(let #ident = #value;));
                    }
                    (name, colour) => {
                        self.statements.extend(quote!(let _ = #value;));
                        let ty = colour.as_ref().map(|it| it.written.clone());
                        ty.iter().for_each(|ty| self.mention_type(ty));
                        name.iter().for_each(|name| self.bind(name, ty.clone()));
                    }
                }
            }
            ExprKind::If { arms, otherwise } => {
                for (condition, body) in arms {
                    self.evaluate(condition);
                    self.expression(body);
                }
                otherwise.iter().for_each(|it| self.expression(it));
            }
            ExprKind::Match { subject, arms } => {
                for arm in arms {
                    let value = self.subject(subject);
                    self.arm(&arm.pattern, &value, arm.guard.as_deref(), &arm.body);
                }
            }
            ExprKind::Loop {
                before: Some(Test::Let(pattern, subject, guard)),
                body,
                ..
            } => {
                let value = self.subject(subject);
                self.arm(pattern, &value, guard.as_deref(), body);
            }
            ExprKind::For {
                pattern,
                subject,
                body,
                results,
            } => {
                let items = self.subject(subject);
                let runtime = self.runtime;
                let item = if subject.is_stream {
                    quote!(#runtime::next(::core::pin::Pin::new(&mut (#items))).await.unwrap())
                } else {
                    quote!(::core::iter::IntoIterator::into_iter(#items).next().unwrap())
                };
                self.arm(pattern, &item, None, body);
                let list = quote!(#runtime::Vec<_>);
                results
                    .iter()
                    .for_each(|name| self.bind(name, Some(list.clone())));
            }
            ExprKind::Try {
                body,
                catches,
                finally,
            } => {
                self.expression(body);
                catches.iter().for_each(|catch| self.catch(catch));
                finally.iter().for_each(|it| self.expression(it));
            }
            ExprKind::Sleep(duration) => self.duration(duration),
            ExprKind::Attributed(policies, operand) => {
                self.expression(operand);
                self.policies(policies);
            }
            // These bind no name, and their Rust sees what their operands write.
            ExprKind::Broken
            | ExprKind::Empty
            | ExprKind::Assign(_)
            | ExprKind::Gate(_)
            | ExprKind::Chain(..)
            | ExprKind::Iteration { .. }
            | ExprKind::SyncIn(_)
            | ExprKind::SyncOut(_)
            | ExprKind::Merge(_)
            | ExprKind::Net(_)
            | ExprKind::Loop { .. }
            | ExprKind::Jump(_)
            | ExprKind::ReturnErr(_)
            | ExprKind::Throw { .. }
            | ExprKind::Race(_) => {
                expression
                    .parts()
                    .into_iter()
                    .for_each(|it| self.expression(it));
                expression
                    .codes()
                    .into_iter()
                    .for_each(|it| self.evaluate(it));
            }
        }
    }

    fn usage(&mut self, used: &Use) {
        let arguments = used.arguments().iter().flat_map(|it| &it.code);
        arguments.for_each(|code| self.evaluate(code));
        let mut items = self.checked.block.items.iter();
        let Some(item) = items.find(|item| item.name.word == used.name.word) else {
            return;
        };
        for (position, port) in self.ports(item).1.iter().enumerate() {
            let renamed = used
                .outputs
                .as_ref()
                .and_then(|it| it.names.get(position)?.as_ref());
            self.bind(
                renamed.unwrap_or(&port.name),
                Some(self.runtime.port_type(port)),
            );
        }
    }

    fn catch(&mut self, catch: &Catch) {
        let ty = catch
            .error
            .as_ref()
            .map_or_else(|| quote!(_), |it| it.written.clone());
        self.mention_type(&ty);
        match &catch.filter {
            Some(filter) => {
                let error = self.any(&ty);
                self.arm(
                    &filter.pattern,
                    &error,
                    filter.guard.as_deref(),
                    &catch.body,
                );
            }
            None => {
                catch
                    .name
                    .iter()
                    .for_each(|name| self.bind(name, Some(ty.clone())));
                self.expression(&catch.body);
                catch.name.iter().for_each(|name| self.bind(name, None));
            }
        }
    }

    /// The arm has no braces of its own, since what its steps write outlives it.
    fn arm(&mut self, pattern: &Pattern, value: &TokenStream, guard: Option<&Code>, body: &Expr) {
        let names: Vec<_> = pattern.bindings.iter().map(|it| &it.name).collect();
        let hidden: Vec<_> = names
            .iter()
            .filter(|it| self.variables.contains(&it.word.id))
            .collect();
        let tokens = as_written(pattern.tokens.clone(), &names);
        self.statements
            .extend(quote!(let (#tokens) = (#value) else { loop {} };));
        self.variables.extend(names.iter().map(|name| name.word.id));
        guard.iter().for_each(|guard| self.evaluate(guard));
        self.expression(body);
        hidden.into_iter().for_each(|name| self.bind(name, None));
    }

    fn subject(&mut self, subject: &Subject) -> TokenStream {
        let code = self.code(&subject.code);
        match subject.name {
            Some(_) => subject.code.written.clone(),
            None => code,
        }
    }

    fn evaluate(&mut self, code: &Code) {
        let code = self.code(code);
        self.statements.extend(quote!(let _ = #code;));
    }

    fn code(&mut self, code: &Code) -> TokenStream {
        self.named
            .extend(code.names.iter().map(|(name, _)| name.word.id));
        self.receiver = self.receiver.or(code.context);
        self.pieces(&code.pieces, code)
    }

    fn pieces(&self, pieces: &[Piece], code: &Code) -> TokenStream {
        let is_dot = |piece: Option<&Piece>| matches!(piece, Some(Piece::Token(TokenTree::Punct(it))) if it.as_char() == '.');
        let mut tokens = TokenStream::new();
        for (position, piece) in pieces.iter().enumerate() {
            let next = pieces.get(position + 1);
            tokens.extend(match piece {
                // Any field would be an error of its own, on top of the one for the syntax.
                Piece::Token(TokenTree::Ident(word))
                    if word == PLACEHOLDER && is_dot(pieces[..position].last()) =>
                {
                    quote_spanned!(word.span()=> await)
                }
                Piece::Token(token) => token.to_token_stream(),
                Piece::Context(span) => quote_spanned!(*span=> self),
                Piece::Group(group, inside) => {
                    let mut rebuilt = Group::new(group.delimiter(), self.pieces(inside, code));
                    rebuilt.set_span(group.span());
                    rebuilt.into_token_stream()
                }
                Piece::Name(index) => {
                    let (name, usage) = &code.names[*index];
                    let is_indexed =
                        matches!(next, Some(Piece::Group(it, _)) if it.delimiter() == Delimiter::Bracket);
                    let is_receiver = is_dot(next) && !is_dot(pieces.get(position + 2));
                    self.name(name, usage.position, is_receiver || is_indexed)
                }
            });
        }
        tokens
    }

    fn name(&self, name: &Name, position: Position, keeps_type: bool) -> TokenStream {
        let ident = &name.ident;
        let any = self.any(&quote!(_));
        match position {
            _ if ident == PLACEHOLDER => any,
            Position::Formatted => TokenStream::new(),
            _ if keeps_type || !self.variables.contains(&name.word.id) => quote!(#ident),
            Position::Called => quote!(#ident),
            Position::Shorthand => quote!(#ident: (#ident, #any).1),
            _ => quote!((#ident, #any).1),
        }
    }
}

/// A pattern whose names the user's code can see again.
fn as_written(pattern: TokenStream, names: &[&Name]) -> TokenStream {
    let restored = |token| match token {
        TokenTree::Group(group) => {
            let mut rebuilt = Group::new(group.delimiter(), as_written(group.stream(), names));
            rebuilt.set_span(group.span());
            rebuilt.into()
        }
        TokenTree::Ident(mut ident) => {
            if let Some(name) = names.iter().find(|name| name.ident == ident) {
                ident.set_span(ident.span().resolved_at(name.ident.span()));
            }
            ident.into()
        }
        other => other,
    };
    pattern.into_iter().map(restored).collect()
}
