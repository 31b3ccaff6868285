//! Who holds how much memory.
//!
//! Invariant: a reserved byte is counted once in its own account and once in each account that
//! encloses it, and no count passes its limit. So a query has a limit of its own inside a server's.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use crate::{Error, Result};

/// While less than one part in so many of a limit is reserved, caches are not asked what they could
/// free. No choice of method turns on so little, and asking takes longer than a small query.
const NEGLIGIBLE_SHARE: usize = 16;

/// A value that only a cache may be holding.
pub(super) trait Cached: Send + Sync {
    /// When it was last used and what it reserves, unless it is in use or gone.
    fn idle(&self) -> Option<Idle>;

    fn evict(&self);
}

pub(super) struct Idle {
    pub(super) last_used: u64,
    pub(super) bytes: usize,
}

/// What the clones of a budget share.
#[derive(Debug, Default)]
struct Account {
    reserved: AtomicUsize,
    cancelled: AtomicBool,
    /// All that enclose it, however far out, each once.
    enclosing: Vec<Allowance>,
    cached: Mutex<Vec<Weak<dyn Cached>>>,
}

/// An account, and the most that may be reserved from it.
#[derive(Clone, Debug)]
pub(super) struct Allowance {
    account: Arc<Account>,
    pub(super) limit: usize,
}

impl Allowance {
    pub(super) fn unlimited() -> Self {
        Self { account: Arc::default(), limit: usize::MAX }
    }

    /// A new account inside all of `outer`.
    pub(super) fn inside(outer: [&Self; 2]) -> Self {
        let mut enclosing = Vec::<Self>::new();
        for next in outer.into_iter().flat_map(Self::levels) {
            match enclosing.iter_mut().find(|known| Arc::ptr_eq(&known.account, &next.account)) {
                Some(known) => known.limit = known.limit.min(next.limit),
                None => enclosing.push(next.clone()),
            }
        }
        Self { account: Arc::new(Account { enclosing, ..Account::default() }), limit: usize::MAX }
    }

    /// Itself, and all that enclose it.
    #[inline]
    fn levels(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.account.enclosing)
    }

    pub(super) fn set_cancelled(&self, cancelled: bool) {
        self.account.cancelled.store(cancelled, Relaxed);
    }

    #[inline]
    pub(super) fn is_cancelled(&self) -> bool {
        self.levels().any(|level| level.account.cancelled.load(Relaxed))
    }

    pub(super) fn tightest_limit(&self) -> usize {
        self.levels().map(|level| level.limit).fold(usize::MAX, usize::min)
    }

    /// What could be reserved, if caches gave way.
    pub(super) fn available(&self) -> usize {
        self.levels().map(Self::available_here).fold(usize::MAX, usize::min)
    }

    fn available_here(&self) -> usize {
        let mut reserved = self.account.reserved.load(Relaxed);
        if reserved > self.limit / NEGLIGIBLE_SHARE {
            reserved =
                reserved.saturating_sub(self.idle().iter().map(|(idle, _)| idle.bytes).sum());
        }
        self.limit.saturating_sub(reserved)
    }

    fn charge(&self, bytes: usize) -> Result<()> {
        for (charged, level) in self.levels().enumerate() {
            if !level.charge_here(bytes) && !level.charge_here_by_evicting(bytes) {
                self.levels().take(charged).for_each(|level| level.refund_here(bytes));
                return Err(Error::OutOfMemory);
            }
        }
        Ok(())
    }

    fn charge_here(&self, bytes: usize) -> bool {
        let add = |held: usize| held.checked_add(bytes).filter(|&sum| sum <= self.limit);
        self.account.reserved.fetch_update(Relaxed, Relaxed, add).is_ok()
    }

    /// The least recently used values go first. None goes for a need that cannot be met anyway.
    #[cold]
    fn charge_here_by_evicting(&self, bytes: usize) -> bool {
        let mut values = self.idle();
        let freeable = values.iter().map(|(idle, _)| idle.bytes).sum();
        let pinned = self.account.reserved.load(Relaxed).saturating_sub(freeable);
        if bytes > self.limit.saturating_sub(pinned) {
            return false;
        }
        values.sort_by_key(|(idle, _)| idle.last_used);
        let fits_after = |(_, value): (Idle, Arc<dyn Cached>)| {
            value.evict();
            self.charge_here(bytes)
        };
        // Another thread may have made room meanwhile.
        self.charge_here(bytes) || values.into_iter().any(fits_after)
    }

    fn refund(&self, bytes: usize) {
        self.levels().for_each(|level| level.refund_here(bytes));
    }

    fn refund_here(&self, bytes: usize) {
        self.account.reserved.fetch_sub(bytes, Relaxed);
    }

    fn idle(&self) -> Vec<(Idle, Arc<dyn Cached>)> {
        let values = Vec::from_iter(self.cached().iter().filter_map(Weak::upgrade));
        values.into_iter().filter_map(|value| Some((value.idle()?, value))).collect()
    }

    fn cached(&self) -> MutexGuard<'_, Vec<Weak<dyn Cached>>> {
        self.account.cached.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Memory claimed from a [`Budget`](crate::Budget), given back on drop.
#[derive(Debug)]
pub struct Reservation {
    bytes: AtomicUsize,
    allowance: Allowance,
}

impl Reservation {
    pub(super) fn empty(allowance: Allowance) -> Self {
        Self { bytes: AtomicUsize::new(0), allowance }
    }

    /// How much it claims.
    pub fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    /// Claims `bytes` more. Threads that fill one structure can share one reservation.
    pub fn grow(&self, bytes: usize) -> Result<()> {
        self.allowance.charge(bytes)?;
        self.bytes.fetch_add(bytes, Relaxed);
        Ok(())
    }

    /// Makes room in `list` for `more` items, and claims that first. A list that doubles is held
    /// beside its successor for a moment, so the room counts twice.
    #[inline]
    pub fn make_room<T>(&self, list: &mut Vec<T>, more: usize) -> Result<()> {
        if list.len() + more > list.capacity() {
            let capacity = (list.len() + more).max(2 * list.capacity());
            self.grow(2 * size_of::<T>() * (capacity - list.capacity()))?;
            list.reserve_exact(capacity - list.len());
        }
        Ok(())
    }

    /// Changes the claim to exactly `bytes`.
    pub fn resize(&mut self, bytes: usize) -> Result<()> {
        let held = self.bytes.get_mut();
        if bytes > *held {
            let more = bytes - *held;
            return self.grow(more);
        }
        self.allowance.refund(*held - bytes);
        *held = bytes;
        Ok(())
    }

    /// Tells each account that it counts in that evicting `value` would end it.
    pub(super) fn belongs_to(&self, value: &Weak<dyn Cached>) {
        for level in self.allowance.levels() {
            let mut cached = level.cached();
            cached.retain(|other| other.strong_count() > 0);
            cached.push(value.clone());
        }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.allowance.refund(*self.bytes.get_mut());
    }
}
