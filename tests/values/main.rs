//! Values, arguments, labels, streams, borrows and generic contexts, as users write them.

mod arguments;
mod assignments;
mod borrows;
mod conditions;
mod contexts;
mod jumps;
mod lets;
mod streams;
#[allow(dead_code, reason = "other tests use the rest")]
#[path = "../faults/support.rs"]
mod support;
