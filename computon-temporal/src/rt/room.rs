//! Keeps enough of a history free for a run to clean up in.
//!
//! The server terminates a run whose history is over its limit, and nothing is undone. So whatever
//! is sure to add to the history later holds a [`Reserve`]: a step under way, an owed undo step, a
//! `try` with a `finally`. Once the history and the reserves together reach the limit, the run is
//! *full*, and ends as a cancelled one does.

use std::{
    cell::{Cell, OnceCell, RefCell},
    collections::BTreeMap,
    ops::{Add, Sub},
    rc::Rc,
};

use computon::__private::probes::Probe;
use serde::Serialize;

use super::Sdk;

/// A step that runs alone: scheduled, started and completed, and the same for the workflow task.
const EVENTS_PER_STEP: u64 = 6;
/// What an event takes without its payloads, generously.
const BYTES_PER_EVENT: u64 = 256;

/// An amount of history.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    /// The number of events.
    pub events: u64,
    /// The bytes of those, with their payloads.
    pub bytes: u64,
}

impl Size {
    /// The server's limit, unless it is configured otherwise.
    pub const LIMIT: Self = Self {
        events: 50 * 1024,
        bytes: 50 * 1024 * 1024,
    };

    pub(super) fn of(events: u64, payload_bytes: u64) -> Self {
        Self {
            events,
            bytes: events * BYTES_PER_EVENT + payload_bytes,
        }
    }

    /// Some steps that run one after the other. Each may fail as an undo step, which takes a note.
    pub(super) fn of_steps(steps: u64, payload_bytes: u64) -> Self {
        Self::of(steps * (EVENTS_PER_STEP + 1), steps * payload_bytes)
    }

    /// The part of a limit that is kept for what nobody can foresee: retries in cleanup, signals,
    /// and results that are larger than those before. Of 50 MiB that is two of the largest payloads.
    fn margin(self) -> Self {
        Self {
            events: 30 + self.events / 50,
            bytes: self.bytes / 12,
        }
    }
}

impl Add for Size {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            events: self.events + other.events,
            bytes: self.bytes + other.bytes,
        }
    }
}

impl Sub for Size {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            events: self.events - other.events,
            bytes: self.bytes - other.bytes,
        }
    }
}

/// Room that is kept free until this is dropped.
pub struct Reserve {
    total: Rc<Cell<Size>>,
    size: Size,
}

impl Drop for Reserve {
    fn drop(&mut self) {
        self.total.update(|total| total - self.size);
    }
}

/// What is known of the current workflow task.
#[derive(Clone, Copy, Default)]
struct Task {
    /// The number of events before it, which tells it from others.
    start: u32,
    sent: Size,
    checks: u32,
}

/// The room in one history.
pub(super) struct Room {
    limit: Size,
    /// Gives the size of the history before the current task.
    history_bytes: Box<dyn Fn() -> u64>,
    reserved: Rc<Cell<Size>>,
    /// The reserves of the undo steps that are owed at most once, by their sites.
    single: RefCell<BTreeMap<u32, Reserve>>,
    /// The bytes of each step's largest result so far, which is our guess for its next.
    results: RefCell<BTreeMap<String, u64>>,
    task: Cell<Task>,
    /// Why the run is full.
    full: OnceCell<String>,
    is_news: Cell<bool>,
}

impl Room {
    pub fn new(limit: Size, history_bytes: impl Fn() -> u64 + 'static) -> Self {
        Self {
            limit,
            history_bytes: Box::new(history_bytes),
            reserved: Rc::default(),
            single: RefCell::default(),
            results: RefCell::default(),
            task: Cell::default(),
            full: OnceCell::new(),
            is_news: Cell::new(false),
        }
    }

    pub fn reserve(&self, size: Size) -> Reserve {
        self.reserved.update(|total| total + size);
        Reserve {
            total: self.reserved.clone(),
            size,
        }
    }

    pub fn reserve_single(&self, site: u32, size: Size) {
        self.single.borrow_mut().insert(site, self.reserve(size));
    }

    /// What a step that has been asked for may still add.
    pub fn expected(&self, step: &str) -> Size {
        let result = self.results.borrow().get(step).copied();
        Size::of(EVENTS_PER_STEP, result.unwrap_or(0))
    }

    pub fn note_result(&self, step: &str, bytes: u64) {
        let mut results = self.results.borrow_mut();
        let largest = results.entry(step.to_owned()).or_default();
        *largest = bytes.max(*largest);
    }

    /// Looks at what the history has grown by since the last task, whoever wrote that.
    pub fn begin_task(&self, sdk: &dyn Sdk) {
        let start = sdk.history_length();
        if self.task.get().start != start {
            self.task.set(Task {
                start,
                ..Task::default()
            });
            self.check(sdk, Size::default());
        }
    }

    /// Room for a command that adds `now` to the history, and `later` when it ends. There is none
    /// from the moment that the run is full until it has [heard](Self::take_news) of that. After
    /// that only cleanup asks.
    pub fn admit(&self, sdk: &dyn Sdk, now: Size, later: Size) -> Option<Reserve> {
        self.check(sdk, now + later);
        if self.is_news.get() {
            return None;
        }
        self.task.update(|task| Task {
            sent: task.sent + now,
            ..task
        });
        Some(self.reserve(later))
    }

    fn check(&self, sdk: &dyn Sdk, wanted: Size) {
        if self.full().is_some() || sdk.is_cancelled() {
            return;
        }
        let task = self.task.get();
        self.task.set(Task {
            checks: task.checks + 1,
            ..task
        });
        let limit = self.limit;
        let used = Size {
            events: task.start.into(),
            bytes: (self.history_bytes)(),
        };
        let needed = used + task.sent + wanted + self.reserved.get() + limit.margin();
        let is_tight = needed.events > limit.events || needed.bytes > limit.bytes;
        // A replay goes by the marker alone, since its worker may have other limits or estimates.
        // The SDK keeps its first answer for a marker, so each check has a name of its own.
        let marker = || format!("computon-full-{}-{}", task.start, task.checks);
        if (is_tight || sdk.is_replaying()) && sdk.patched(&marker()) {
            self.full.get_or_init(|| explain(used, limit));
            self.is_news.set(true);
        }
    }

    pub fn full(&self) -> Option<&str> {
        self.full.get().map(String::as_str)
    }

    /// Whether the run has become full since this was last asked.
    pub fn take_news(&self) -> bool {
        self.is_news.take()
    }
}

fn explain(used: Size, limit: Size) -> String {
    format!(
        "its history is full. At {} of {} events and {} of {} bytes, the rest was needed to undo it. \
         Put `#[renew]` on a long loop or `#[child]` on a large part, or pass on keys in place of \
         large values",
        used.events, limit.events, used.bytes, limit.bytes
    )
}

/// The bytes that a value takes as JSON. It is called on `&Probe`, where [`Weightless`] takes over
/// for a value that only an expression in an undo step reads, and that need not be storable.
pub trait Weighs<T> {
    /// How many they are.
    fn weigh(&self, value: &T) -> u64;
}

impl<T: Serialize> Weighs<T> for Probe<T> {
    fn weigh(&self, value: &T) -> u64 {
        serde_json::to_vec(value).map_or(0, |json| json.len() as u64)
    }
}

/// See [`Weighs`].
pub trait Weightless<T> {
    /// It is 0.
    fn weigh(&self, _: &T) -> u64 {
        0
    }
}

impl<T> Weightless<T> for &Probe<T> {}
