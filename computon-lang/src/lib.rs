//! The language of `computon!`: tokens in, a checked block out.
//!
//! This crate is shared by the macro, the command line and the server, which are released together
//! with it. It is not part of the stable API.

// Only this project's own crates read these items, so a comment goes where it says something.
#![allow(missing_docs)]

mod check;
mod checked;
pub mod children;
pub mod colour;
mod declarations;
mod diagnostic;
mod durable;
mod flow;
#[cfg(feature = "format")]
pub mod format;
mod hazards;
mod index;
#[cfg(feature = "source")]
mod indexing;
mod loc;
mod lower;
#[cfg(feature = "format")]
pub mod manifest;
mod order;
pub mod ownership;
pub mod plan;
mod proof;
pub mod renewal;
#[cfg(feature = "source")]
mod revision;
pub mod rules;
mod schedule;
pub mod shape;
#[cfg(feature = "source")]
pub mod source;
pub mod syntax;
pub mod text;
pub mod wording;

pub use check::{check, check_with};
pub use checked::{Checked, Model, Ports, Proof, Workflow};
use declarations::Declarations;
pub use diagnostic::{Code, Diagnostic, Edit, Fix, Marks};
pub use index::{Composite, Index, Interface, Link, Mention, Point, PortInfo, Symbol, SymbolKind};
#[cfg(feature = "source")]
pub(crate) use indexing::index;
pub use loc::Loc;
#[cfg(feature = "source")]
pub(crate) use revision::revise;
pub use schedule::schedule;
