//! Keeps `proc_macro2`'s table of source texts from growing for ever.

use std::cell::Cell;
use std::marker::PhantomData;

thread_local! {
    static LEASES: Cell<usize> = const { Cell::new(0) };
}

/// Keeps this thread's spans valid. The table is emptied when the last lease ends.
#[derive(Debug)]
pub(super) struct Lease(PhantomData<*const ()>);

impl Lease {
    pub fn new() -> Self {
        LEASES.set(LEASES.get() + 1);
        Self(PhantomData)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        LEASES.set(LEASES.get() - 1);
        if LEASES.get() == 0 {
            proc_macro2::extra::invalidate_current_thread_spans();
        }
    }
}
