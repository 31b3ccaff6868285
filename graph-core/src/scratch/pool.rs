//! The spare sets of a scratch, which each thread keeps from one query to the next.
//!
//! What is kept belongs to no query, and so is in no budget. Instead all threads together keep at
//! most a small share of the limit that they last worked under.

use std::cell::RefCell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::bundle::{Bundle, Tagged};
use super::ledger::Ledger;
use super::vertex_set::VertexSet;

/// All threads together keep one part in so many of a memory limit. What is really allocated may
/// pass a limit by 20%, since not everything is counted, and this is well inside that.
pub(super) const KEPT_SHARE: usize = 16;

/// The most that one pool keeps with no limit: the bundles of a search on a million vertices, or
/// the sets of one on tens of millions.
const MAX_KEPT_BYTES: usize = 256 << 20;

/// The most sets or lists of a kind that are kept. Only a very long query uses more at once.
const MAX_KEPT_ITEMS: usize = 32;

/// A thread has a pool for each scratch that it uses at the same time, up to so many.
const MAX_POOLS: usize = 4;

/// So much of a pool is not counted, as a thread's stack is not. Small queries then touch no shared
/// counter, and run under any limit.
pub(super) const NEGLIGIBLE_BYTES: usize = 128 << 10;

static KEPT_BY_ALL_THREADS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static KEPT: RefCell<Vec<(Pool, Share)>> = const { RefCell::new(Vec::new()) };
}

#[derive(Debug, Default)]
#[expect(clippy::vec_box, reason = "they change hands for every row, and a pointer moves fastest")]
pub(super) struct Pool {
    pub(super) sets: Vec<Box<VertexSet>>,
    pub(super) bundles: Vec<Box<Bundle>>,
    pub(super) lists: Vec<Vec<u32>>,
    pub(super) tagged_lists: Vec<Vec<Tagged>>,
    pub(super) ledger: Ledger,
}

impl Pool {
    /// The pool that this thread used last, or else an empty one.
    #[inline]
    pub(super) fn take() -> Self {
        let kept = KEPT.try_with(|kept| kept.borrow_mut().pop());
        kept.ok().flatten().map(|(pool, _)| pool).unwrap_or_default()
    }

    /// Keeps as much of it for this thread as `memory_limit` allows.
    #[inline]
    pub(super) fn keep(mut self, memory_limit: usize) {
        self.sets.truncate(MAX_KEPT_ITEMS);
        self.lists.truncate(MAX_KEPT_ITEMS);
        self.tagged_lists.truncate(MAX_KEPT_ITEMS);
        self.bundles.iter_mut().for_each(|bundle| bundle.memory = None);
        let share = loop {
            let bundles = self.bundles.iter().map(|bundle| bundle.bytes()).sum::<usize>();
            if let Some(share) = Share::claim(self.bytes() + bundles, memory_limit) {
                break share;
            }
            if !self.drop_one() {
                return;
            }
        };
        // A thread that is shutting down has nowhere to keep it.
        let _ = KEPT.try_with(|kept| {
            let mut kept = kept.borrow_mut();
            if kept.len() < MAX_POOLS {
                kept.push((self, share));
            }
        });
    }

    /// The memory of its spare lists, and of its sets, lent or not. Bundles reserve their own.
    #[inline]
    pub(super) fn bytes(&self) -> usize {
        fn capacity<T>(lists: &[Vec<T>]) -> usize {
            lists.iter().map(|list| list.capacity() * size_of::<T>()).sum()
        }
        self.ledger.total() + capacity(&self.lists) + capacity(&self.tagged_lists)
    }

    /// Frees all that is not lent.
    pub(super) fn drop_spares(&mut self) {
        while self.drop_one() {}
    }

    /// Frees a spare of the kind that is least missed, and tells whether there was any.
    fn drop_one(&mut self) -> bool {
        self.tagged_lists.pop().is_some()
            || self.lists.pop().is_some()
            || self.bundles.pop().is_some()
            || self.sets.pop().is_some()
    }
}

/// One pool's part of what all threads keep.
struct Share(usize);

impl Share {
    #[inline]
    fn claim(bytes: usize, memory_limit: usize) -> Option<Self> {
        if bytes <= NEGLIGIBLE_BYTES {
            return Some(Self(0));
        }
        let most = memory_limit / KEPT_SHARE;
        let add = |kept: usize| Some(kept + bytes).filter(|&sum| sum <= most);
        let fits = bytes <= MAX_KEPT_BYTES
            && KEPT_BY_ALL_THREADS.fetch_update(Relaxed, Relaxed, add).is_ok();
        fits.then(|| Self(bytes))
    }
}

impl Drop for Share {
    #[inline]
    fn drop(&mut self) {
        if self.0 > 0 {
            KEPT_BY_ALL_THREADS.fetch_sub(self.0, Relaxed);
        }
    }
}
