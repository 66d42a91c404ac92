//! What differs when a workflow's steps run as Temporal activities.

use computon_core::language::syntax::Item;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::emit;
use crate::items::Shell;

/// The items around the durable body.
pub fn items(shell: &Shell) -> TokenStream {
    let _ = shell.workflow.plan.as_ref().map(|plan| emit::body(shell, plan, emit::Target::Durable));
    quote!(::core::compile_error!("`#[durable]` is not supported yet");)
}

/// An expression that gives what a step returns, inside `Result<_, Timeout>` if it has a timeout.
pub fn call(
    _: &Shell,
    watch: &Ident,
    _: &Item,
    _args: &[TokenStream],
    _is_undoable: bool,
    _timeout: Option<&TokenStream>,
) -> TokenStream {
    quote!(#watch.step().await)
}

/// A future that is ready after a duration.
pub fn timer(watch: &Ident, length: &TokenStream) -> TokenStream {
    quote!(#watch.sleep(#length))
}

/// An expression that gives a future's output, or `None` if the run is cancelled first.
pub fn cancellable(watch: &Ident, future: &TokenStream) -> TokenStream {
    quote!(#watch.cancellable(#future).await)
}

/// A statement that runs an undo step's future to its end.
pub fn undo(watch: &Ident, future: &TokenStream) -> TokenStream {
    quote!(#watch.undo(#future).await;)
}

/// An expression that ends a cancelled run, and never gives a value.
pub fn halt(watch: &Ident) -> TokenStream {
    quote!(#watch.halt().await)
}
