//! Workflows as users write them, and what must hold when they run.

mod allocations;
mod borrows;
mod clones;
mod combinations;
mod concurrent;
mod drops;
mod executors;
mod scopes;
mod sides;
mod signals;
mod status;
mod support;
mod timers;
mod undo;
mod wakeups;
