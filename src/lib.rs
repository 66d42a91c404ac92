//! Workflows written inline in Rust, proved sound at compile time and compiled to plain code.
//!
//! Start at [`computon!`]. A workflow's [`Computon`] is its [`model`], and [`hooks`] watch and
//! steer a run.
//!
//! | Feature | Adds |
//! |---|---|
//! | `rayon` | `#[compute]`, which runs sync sides on rayon |
//! | `render` | `computon::render`, which draws and exports a model |
//! | `serde` | Models as JSON, `hooks::Recorder`, and serde's traits for [`Timeout`] |
//! | `tracing` | `hooks::Tracing`, which gives each workflow and step a span |

mod failure;
mod handle;
pub mod hooks;
mod runtime;
mod timeout;

pub use computon_core as model;
pub use computon_core::Computon;
#[cfg(feature = "render")]
pub use computon_core::render;
pub use failure::{FailedUndo, Failure};
pub use handle::Handle;
pub use hooks::Hooks;
pub use timeout::Timeout;

/// Declares steps, and workflows that compose them.
///
/// The expression says what runs after what. Data flows between ports of the same name. Both are
/// checked when the block is compiled.
///
/// ```
/// computon::computon! {
///     fn words(text: &str) -> usize { text.split_whitespace().count() }
///     fn letters(text: &str) -> usize { text.chars().filter(|c| c.is_alphabetic()).count() }
///     fn mean(words: usize, letters: usize) -> f64 { letters as f64 / words as f64 }
///
///     workflow WordLength = (words | letters) >> mean;
/// }
///
/// let output = WordLength::run(WordLengthInput { text: "to be or not".into() });
/// assert_eq!(output.mean, 2.25);
/// ```
///
/// For `workflow Name` it generates `NameInput`, `NameOutput`, `Name::run`, `Name::run_with`,
/// `Name::run_under`, `Name::run_under_with` and `Name::model`. The repository's `docs/language.md`
/// is the reference.
#[macro_export]
macro_rules! computon {
    // Handing `$crate` on is what lets the dependency be renamed or re-exported.
    ($($tokens:tt)*) => { $crate::__private::expand! { $crate $($tokens)* } };
}

/// Stands for the block of a `use` that is configured out.
#[doc(hidden)]
#[macro_export]
macro_rules! __no_answer {
    ([$($next:tt)*] $($rest:tt)*) => {
        $($next)*! { $($rest)* () }
    };
}

/// What generated code calls. It changes with the macro, and is no part of the API.
#[doc(hidden)]
pub mod __private {
    pub use computon_macros::{HasAttributes, HasNoAttributes, expand, picture, resume};

    pub use crate::__no_answer as no_answer;

    pub use crate::runtime::*;
}

/// Compiles and runs the Rust code of the manual.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/guide.md")]
    struct Guide;
    #[cfg(all(feature = "serde", feature = "tracing"))]
    #[doc = include_str!("../docs/hooks.md")]
    struct Hooks;
    #[doc = include_str!("../docs/language.md")]
    struct Language;
    #[doc = include_str!("../docs/language/attributes.md")]
    struct Attributes;
    #[doc = include_str!("../docs/language/cancellation.md")]
    struct Cancellation;
    #[doc = include_str!("../docs/language/changes.md")]
    struct Changes;
    #[doc = include_str!("../docs/language/conditions.md")]
    struct Conditions;
    #[doc = include_str!("../docs/language/control-flow.md")]
    struct ControlFlow;
    #[doc = include_str!("../docs/language/data.md")]
    struct Data;
    #[doc = include_str!("../docs/language/failure.md")]
    struct Failure;
    #[doc = include_str!("../docs/language/items.md")]
    struct Items;
    #[doc = include_str!("../docs/language/operators.md")]
    struct Operators;
    #[doc = include_str!("../docs/language/running.md")]
    struct Running;
    #[doc = include_str!("../docs/language/sharing.md")]
    struct Sharing;
    #[doc = include_str!("../docs/language/signals.md")]
    struct Signals;
    #[doc = include_str!("../docs/language/undo.md")]
    struct Undo;
    #[doc = include_str!("../docs/language/values.md")]
    struct Values;
    #[doc = include_str!("../docs/patterns.md")]
    struct Patterns;
    #[doc = include_str!("../docs/projects.md")]
    struct Projects;
    #[doc = include_str!("../docs/rules.md")]
    struct Rules;
}
