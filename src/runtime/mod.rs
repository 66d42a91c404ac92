//! The functions and types that generated code is made of.

#![allow(missing_docs, missing_debug_implementations)]

mod ending;
mod exits;
mod fairness;
mod game;
mod join;
mod matched;
mod operands;
mod pool;
pub mod probes;
mod retry;
mod scope;
mod signals;
mod slots;
mod status;
mod step;
mod streams;
mod stubs;
mod then;
mod threads;
mod timed;
mod undo;
mod values;
mod wakes;
mod watch;
mod watched;

pub use std::any::TypeId;
pub use std::boxed::Box;
pub use std::convert::Infallible as Never;
pub use std::ffi::{CString, OsString};
pub use std::future::Future;
pub use std::iter::{IntoIterator, Iterator};
pub use std::marker::{Send, Sized, Sync};
pub use std::option::Option::{self, None, Some};
pub use std::path::PathBuf;
pub use std::pin::pin;

pub use std::primitive::{u32 as Site, usize as Index};
pub use std::result::Result::{self, Err, Ok};
pub use std::string::String;

pub use std::time::Duration;
pub use std::vec::Vec;

pub use ending::{AsExit, AsResult, AsValue, Ending, Exit};
pub use exits::{NoRace, Race, SureRace};
pub use fairness::{Breath, pause};
pub use game::{Game, Net, Unit};
pub use join::{Every, Pair, Side, Woken, join};
pub use matched::{Converts, Lends, Matched};
pub use operands::{Lent, part, pass, shadowable};
pub use pool::{InOrder, Pool};
pub use probes::probe;
pub use retry::{Backoff, Tries, count, factor, holds, sleep};
pub use scope::{
    Canceller, Drops, Flag, Holding, Impatient, Patient, Reasons, Scope, Shield, StepScope,
    Stopped, Waits, has_lost, is_cancelled, must_undo,
};
pub use signals::{Inbox, NeedsNoHandle, WaitsFor, wait};
pub use slots::{Local, Shared, Slot};
pub(crate) use status::{Board, Version, Versions};
pub use status::{Changing, HasStatus, Shown};
pub use step::{
    Fallibly, Outcome, Returns, Value, joined, no_timer, retried, step, timed, until_cancelled,
};
pub use streams::{Intake, IsStream, Next};
pub use stubs::{
    Fleeting, Given, Gives, GivesOrFails, Lasting, Lifetime, MayBorrow, Signature, Stubbed,
};
pub use then::then;
pub use threads::{Both, Spawned, Stop, for_each, play, run_sides, task};
#[cfg(feature = "rayon")]
pub use threads::{Compute, Entry, InPlace, InPool, Inline};
pub use timed::timeout;
pub use undo::{Clock, Debts, Lending, Log, Owed, last, latest};
pub use values::{
    Alive, Convert, Duplicate, Fallible, Held, NoContext, Own, Pass, Workflow, argument, dead_end,
    gives, held, mention, never, take, unchecked, unreached,
};
pub use watch::{Activity, Info, Signal, Unwatched, Watch};
pub use watched::Watched;

pub use crate::failure::{failed_undo, failure};
pub use crate::handle::Under;
pub use crate::{__with_rayon as with_rayon, Computon, Failure, Handle, Hooks, Timeout};

/// A panic in a step leaves nothing of ours half done, so a poisoned lock is as good as any.
pub(crate) fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex
        .lock()
        .unwrap_or_else(std::sync::PoisonError::into_inner)
}
