//! Keeps `proc_macro2`'s table of source texts from growing for ever.
//!
//! The table belongs to the thread. It holds each text that was ever lexed, and can only be emptied
//! as a whole, which makes every span invalid.

use std::cell::Cell;
use std::marker::PhantomData;

/// About how many bytes the table takes for a text, beside the text itself.
const OVERHEAD: usize = 500;

/// So many bytes of texts that are no longer in use are not worth checking everything again.
const TOLERATED_WASTE: usize = 2 << 20;

thread_local! {
    /// The bytes of the texts that have a lease.
    static IN_USE: Cell<usize> = const { Cell::new(0) };
    /// The bytes of those whose lease has ended.
    static WASTE: Cell<usize> = const { Cell::new(0) };
}

/// Whether it is time to drop all the blocks of this thread, which frees what their edits left
/// behind.
pub fn is_time_to_drop_blocks() -> bool {
    WASTE.get() > TOLERATED_WASTE.max(IN_USE.get())
}

/// Keeps this thread's spans valid. The table is emptied when the last lease ends.
#[derive(Debug)]
pub(super) struct Lease {
    weight: usize,
    _stays_on_thread: PhantomData<*const ()>,
}

impl Lease {
    /// A lease for a text of this length.
    pub fn new(length: usize) -> Self {
        let weight = length + OVERHEAD;
        IN_USE.set(IN_USE.get() + weight);
        Self {
            weight,
            _stays_on_thread: PhantomData,
        }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        IN_USE.set(IN_USE.get() - self.weight);
        WASTE.set(WASTE.get() + self.weight);
        if IN_USE.get() == 0 {
            proc_macro2::extra::invalidate_current_thread_spans();
            WASTE.set(0);
        }
    }
}
