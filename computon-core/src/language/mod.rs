//! The language of `computon!`: tokens in, a checked block out.
//!
//! This module is shared by the macro, the command line and the server, which are released together with
//! it. It is not part of the stable API.

mod checked;
mod diagnostic;
mod index;
mod loc;

pub use checked::{Checked, Model, Workflow};
pub use diagnostic::{Code, Diagnostic, Edit, Fix, Marks};
pub use index::{Composite, Index, Interface, Link, Mention, Point, PortInfo, Symbol, SymbolKind};
pub use loc::Loc;

/// Checks the tokens between the delimiters of one `computon!`.
pub fn check(_tokens: proc_macro2::TokenStream) -> Checked {
    Checked::default()
}

/// Does what [`check`] does, and also fills in [`Checked::index`].
pub fn check_indexed(tokens: proc_macro2::TokenStream) -> Checked {
    check(tokens)
}
