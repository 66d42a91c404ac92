//! `let`, assignments and arguments.

use computon_lang::ownership::Declared;
use computon_lang::plan::{Evaluated, Evaluation, Inline, Kind, Leaf, Node, ReadId, View};
use computon_lang::syntax::Access;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use super::Emitter;
use super::calls::Arguments;
use super::values::{Handover, Place};
use crate::spelling::{Runtime, at, elided, local};

impl Emitter<'_> {
    pub(super) fn evaluate(&mut self, evaluation: &Evaluation) -> TokenStream {
        let Evaluation { code, result, .. } = evaluation;
        let value = &self.tables.values[*result];
        let exact = value.colour.as_ref().filter(|_| !value.is_untyped);
        let exact = exact.map(|colour| Runtime::local().value_type(colour));
        let ty = evaluation.ty.as_ref().or(exact.as_ref()).map(elided);
        let annotation = ty.as_ref().map(|ty| quote!(: #ty));
        match evaluation.form {
            Evaluated::Error(ty) => {
                let error = self.error(code, ty);
                self.bind(&[*result], &error)
            }
            Evaluated::Discard => {
                let checkpoint = self.unless_stopped();
                let code = self.value_code(code);
                quote!(#checkpoint let _ #annotation = #code;)
            }
            Evaluated::Let | Evaluated::Argument | Evaluated::Replace(_) => {
                // What follows a step that has completed in a cancelled part must not run.
                let checkpoint = self.unless_stopped();
                let value = self.value(code, ty.as_ref());
                let (pattern, store) = self.binding(*result);
                quote!(#checkpoint let #pattern #annotation = #value; #store)
            }
            Evaluated::Change(read) => self.change(evaluation, read),
        }
    }

    /// An expression whose value is kept. A name, or a part of one, is cloned if it is needed.
    fn value(&mut self, code: &Inline, ty: Option<&TokenStream>) -> TokenStream {
        let (Some(_), [Some((id, view))]) = (code.code.bare_name(), &code.reads[..]) else {
            return self.part_or_value(code);
        };
        let read = &self.tables.reads[*id];
        match view {
            _ if read.access == Access::Own => {
                self.owned_as(*id, &ty.cloned().unwrap_or_default(), read.port)
            }
            View::Borrow | View::Number => self.borrowed(read.value, read.port),
            View::Value | View::Part | View::Unsized(_) => self.value_code(code),
        }
    }

    /// The statement runs on the value in its home, or else on a variable that becomes the result.
    fn change(&mut self, evaluation: &Evaluation, read: ReadId) -> TokenStream {
        let checkpoint = self.unless_stopped();
        let mut around = Arguments::default();
        let borrowed = self.changed(read, evaluation.result, &mut around);
        let Arguments { before, after, .. } = around;
        let target = self.fresh("target");
        let place = (self.tables.reads[read].value, Place::Home(target.clone()));
        let statement = self.moved(vec![place], |this| this.value_code(&evaluation.code));
        quote!(#checkpoint #before { let #target = #borrowed; #statement; } #after)
    }

    /// A use whose arguments borrow. Each of those is the head of a `match`, which keeps its
    /// temporaries until the use has ended.
    pub(super) fn with_arguments(&mut self, row: &Node) -> TokenStream {
        let Handover { results, pattern } = self.handover(self.ownership.exports(row));
        let start = self.homes(Declared::Before(row.id));
        let mut layers = Vec::new();
        for part in row.parts() {
            layers.push(match &part.kind {
                Kind::Leaf(Leaf::Evaluate(argument)) => self.argument(argument, part),
                _ => (None, self.followed(part)),
            });
        }
        // A bare `()` would be an `unused_unit`.
        let mut code = quote!((#results));
        for (head, statements) in layers.into_iter().rev() {
            let argument = local("argument");
            code = match head {
                Some(head) => quote!((match #head { #argument => { #statements #code } })),
                None => quote!(#statements #code),
            };
        }
        let diverges = (row.outs == 0).then(|| quote!(__rt::unchecked();));
        let checkpoint = self.checkpoint();
        quote!(#checkpoint let #pattern = { #start #code }; #diverges)
    }

    /// The head for an argument, if it borrows, and the statements that start its value.
    fn argument(
        &mut self,
        argument: &Evaluation,
        node: &Node,
    ) -> (Option<TokenStream>, TokenStream) {
        let value = &self.tables.values[argument.result];
        let borrows = value.colour.as_ref().is_some_and(|it| it.borrows);
        let Some(ty) = argument.ty.as_ref().filter(|_| borrows).map(elided) else {
            return (None, self.statements(node));
        };
        let code = &argument.code;
        let span = at(code.code.at.start);
        let expression = if !value.is_reference {
            self.value(code, Some(&ty))
        } else if code.code.is_borrow() {
            self.value_code(code)
        } else {
            // A port borrows what it is given, as it does a value that flows to it by name.
            let place = self.value_code(code);
            quote_spanned!(span=> &(#place))
        };
        let head = quote_spanned!(span=> __rt::argument::<#ty>(#expression));
        let mut statements = self.homes(Declared::Before(node.id));
        let found = local("argument");
        statements.extend(self.bind(&[argument.result], &quote!(#found)));
        (Some(head), statements)
    }
}
