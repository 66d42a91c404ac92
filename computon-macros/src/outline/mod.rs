//! What a block expands to for rust-analyzer: its steps and types, and a sketch of each workflow.
//!
//! The real expansion serves an editor badly. It has no code for a workflow that is half typed, which
//! is when completion is wanted. Its variables carry the spans of the user's tokens, and so show up
//! in hovers and as definitions. And its errors are those that `computon-lsp` shows already.
//!
//! To complete, rust-analyzer expands a block twice, the second time with a marker at the cursor, and
//! needs both results to be equal up to there. So the sketches come first, and hold nothing that
//! depends on later text.

mod mend;
mod sketch;

use std::sync::LazyLock;

use computon_lang::Checked;
use proc_macro2::TokenStream;
use quote::quote;

use crate::spelling::Runtime;
use crate::{items, steps};

/// Whether the macro runs in rust-analyzer's server, and not in rustc. `cfg(rust_analyzer)` would
/// tell too, but rustc would warn of that name in each user's crate.
pub fn is_wanted() -> bool {
    static IS_WANTED: LazyLock<bool> = LazyLock::new(|| {
        let program = std::env::current_exe().unwrap_or_default();
        let name = program.file_name().unwrap_or_default().to_string_lossy();
        name.starts_with("rust-analyzer")
    });
    *IS_WANTED
}

/// The body of a generated function, which an outline leaves out. Its tokens would be further
/// definitions of the user's names, whose spans they carry.
pub fn body(tokens: TokenStream, runtime: &Runtime) -> TokenStream {
    if is_wanted() {
        quote!(#runtime::unreached())
    } else {
        tokens
    }
}

pub fn expand(tokens: TokenStream, runtime: &Runtime) -> TokenStream {
    let mut checked = computon_lang::check(tokens.clone());
    if let Some(mended) = mend::broken_workflows(tokens, &checked.block) {
        checked = computon_lang::check(mended);
    }
    for workflow in &mut checked.workflows {
        workflow.plan = None;
        workflow.model = None;
    }
    let checked: &Checked = &checked;
    let block = &checked.block;
    let mut output = TokenStream::new();
    output.extend(
        block
            .items
            .iter()
            .map(|item| sketch::of(checked, item, runtime)),
    );
    output.extend(block.aliases.iter().map(|alias| alias.tokens.clone()));
    output.extend(steps::with_bodies(block, runtime));
    output.extend(crate::signals::declarations(checked, runtime));
    for workflow in &checked.workflows {
        output.extend(items::workflow(checked, workflow, runtime));
    }
    output
}
