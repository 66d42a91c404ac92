//! Runs [`computon`] workflows durably on [Temporal](https://temporal.io).
//!
//! Mark a workflow `#[durable]`. Its steps then run as activities on any [`Worker`] that registered
//! it, and its control flow as a Temporal workflow. A [`Client`] starts a [`Run`], sends it signals,
//! waits for it, or cancels it.

mod client;
mod conclusion;
mod durable;
mod error;
mod replay;
#[doc(hidden)]
pub mod rt;
mod run;
mod sdk;
mod stuck;
mod worker;

pub use client::Client;
pub use conclusion::Conclusion;
pub use durable::{Context, Durable};
pub use error::Error;
pub use replay::replay;
pub use run::Run;
pub use worker::Worker;

#[cfg(doctest)]
#[doc = include_str!("../../docs/durable.md")]
struct Manual;

#[cfg(doctest)]
#[doc = include_str!("../../docs/deploying.md")]
struct Deploying;

#[cfg(doctest)]
#[doc = include_str!("../../docs/durable-signals.md")]
struct Signals;

#[cfg(doctest)]
#[doc = include_str!("../../docs/durable-parts.md")]
struct Parts;
