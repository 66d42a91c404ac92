//! Programs that once gave a wrong result, or did not compile although they should.

mod cancelling;
#[allow(clippy::ptr_arg, reason = "the types of the ports are under test")]
mod checker;
#[allow(
    clippy::never_loop,
    clippy::needless_return,
    reason = "odd Rust is under test"
)]
mod conditions;
mod expansion;
mod functions;
mod lints;
mod lost_changes;
mod lost_cleanup;
mod lost_progress;
mod support;
mod threads;
