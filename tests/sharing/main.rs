//! Steps and workflows of other blocks, which `use` brings with their behaviour.

mod names;
mod steps;
#[allow(dead_code, reason = "other tests use the rest")]
#[path = "../faults/support.rs"]
mod support;
mod workflows;
