//! The functions and types that generated code is made of.

#![allow(missing_docs, missing_debug_implementations)]

mod game;
mod join;
mod matched;
mod operands;
mod pool;
mod retry;
mod slots;
mod then;
mod threads;
mod undo;
mod values;
mod wakes;
mod watch;
mod watched;

pub use std::convert::Infallible as Never;
pub use std::ffi::{CString, OsString};
pub use std::future::Future;
pub use std::iter::{IntoIterator, Iterator};
pub use std::marker::{Send, Sized, Sync};
pub use std::option::Option::{None, Some};
pub use std::path::PathBuf;
pub use std::pin::pin;
pub use std::primitive::usize as Index;
pub use std::result::Result::{self, Err, Ok};
pub use std::string::String;
pub use std::thread::sleep;
pub use std::time::Duration;
pub use std::vec::Vec;

pub use game::{Game, Net, Unit};
pub use join::{Pair, Side, join, join_wide};
pub use matched::{Converts, Matched};
pub use operands::{Lent, part, pass, shadowable};
pub use pool::{InOrder, Pool};
pub use retry::{backoff, count, holds};
pub use slots::{Local, Shared, Slot};
pub use then::then;
pub use threads::{
    Both, Entry, InPlace, InPool, Stop, Stopped, Sure, for_each, play, run_sides, side, task,
};
pub use undo::{Clock, Log, latest};
pub use values::{
    Duplicate, Failed, Fallible, NoContext, Own, Pass, Workflow, duplicate, gives, held, joined,
    never, take, unchecked,
};
pub use watch::{Activity, Info, Signal, Unwatched, Watch};
pub use watched::Watched;

pub use crate::{Computon, Hooks, Timeout};

/// A panic in a step leaves nothing of ours half done, so a poisoned lock is as good as any.
pub(crate) fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex
        .lock()
        .unwrap_or_else(std::sync::PoisonError::into_inner)
}
