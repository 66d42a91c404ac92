//! Programs that once gave a wrong result, or did not compile although they should.

mod cancelling;
mod checker;
mod conditions;
mod expansion;
mod functions;
mod lints;
mod lost_changes;
mod lost_cleanup;
mod lost_progress;
mod support;
mod threads;
