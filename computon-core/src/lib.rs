//! The computon model of Damian Arellanes, "Compositional Separation of Control Flow and Data
//! Flow".
//!
//! Definition and proposition numbers in these pages are the paper's.

#[macro_use]
mod named_enum;

mod analysis;
#[cfg(feature = "render")]
mod export;
#[cfg(feature = "serde")]
mod json;
mod model;
#[doc(hidden)]
pub mod packed;
#[doc(hidden)]
pub mod partition;
#[cfg(feature = "render")]
pub mod render;
#[cfg(feature = "serde")]
#[doc(hidden)]
pub mod trace;

pub use analysis::*;
#[cfg(feature = "serde")]
pub use json::JsonError;
pub use model::*;

#[cfg(all(doctest, feature = "render", feature = "serde"))]
#[doc = concat!(include_str!("../../docs/model.md"), include_str!("../../docs/exports.md"))]
#[doc = include_str!("../../docs/pictures.md")]
struct Manual;
