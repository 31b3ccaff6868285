//! How much memory a pool's sets occupy, wherever they are.
//!
//! A set grows inside the tightest loops, which cannot stop to ask a budget. So it only writes its
//! size into a ledger, and the scratch reserves the total whenever it looks at the clock.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(Debug, Default)]
pub(super) struct Ledger(Option<Arc<AtomicUsize>>);

impl Ledger {
    #[inline]
    pub(super) fn total(&self) -> usize {
        self.0.as_ref().map_or(0, |total| total.load(Relaxed))
    }

    pub(super) fn new_entry(&mut self) -> Entry {
        Entry { total: Some(self.0.get_or_insert_default().clone()), bytes: 0 }
    }
}

/// One set's part of a total. That of a set which no scratch has lent is in none.
#[derive(Debug, Default)]
pub(super) struct Entry {
    total: Option<Arc<AtomicUsize>>,
    bytes: usize,
}

impl Entry {
    pub(super) fn set(&mut self, bytes: usize) {
        if let Some(total) = &self.total {
            // The sum wraps, so this subtracts too.
            total.fetch_add(bytes.wrapping_sub(self.bytes), Relaxed);
        }
        self.bytes = bytes;
    }
}

/// A copy of a set belongs to whoever made it.
impl Clone for Entry {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Drop for Entry {
    fn drop(&mut self) {
        self.set(0);
    }
}
