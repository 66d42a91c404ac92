//! Lets a cancellation end an `.await` in the user's own Rust.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::visit_mut::{VisitMut, visit_expr_mut};
use syn::{Expr, Item};

use super::Emitter;
use crate::spelling::local;

struct Interrupter {
    scope: TokenStream,
    cancel: TokenStream,
}

impl VisitMut for Interrupter {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        let future = match expression {
            // What these await is not the workflow's wait.
            Expr::Async(_) | Expr::Closure(_) => return,
            Expr::Await(wait) => {
                self.visit_expr_mut(&mut wait.base);
                wait.base.to_token_stream()
            }
            Expr::Macro(call) if has_await(call.mac.tokens.clone()) => quote!(async { #call }),
            _ => return visit_expr_mut(self, expression),
        };
        let Self { scope, cancel } = self;
        let value = local("value");
        *expression = Expr::Verbatim(quote! {
            (match __rt::until_cancelled(#scope, #future).await {
                __rt::Some(#value) => #value,
                __rt::None => { #cancel }
            })
        });
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}

fn has_await(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => has_await(group.stream()),
        TokenTree::Ident(word) => word == "await",
        TokenTree::Punct(_) | TokenTree::Literal(_) => false,
    })
}

impl Emitter<'_> {
    /// An expression that `awaits`, made to leave when it is cancelled.
    pub(super) fn interruptible(&self, awaits: bool, expression: TokenStream) -> TokenStream {
        if !awaits || self.here.scope.is_none() {
            return expression;
        }
        let Ok(mut tree) = syn::parse2::<Expr>(expression.clone()) else {
            return expression;
        };
        Interrupter {
            scope: self.scope(),
            cancel: self.cancel(),
        }
        .visit_expr_mut(&mut tree);
        tree.into_token_stream()
    }
}
