use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use super::account::{Cached, Idle, Reservation};

/// Orders the uses of all cached values.
static CLOCK: AtomicU64 = AtomicU64::new(0);

/// A value that holds memory of a budget.
pub trait Reserving: Send + Sync + 'static {
    /// Its reservation, whose budget may evict it.
    fn reservation(&self) -> &Reservation;

    /// All that dropping it would free, if it has come by more reservations since.
    fn reserved_bytes(&self) -> usize {
        self.reservation().bytes()
    }
}

/// A cache's hold on a value that has a [`Reservation`].
///
/// While nobody else holds the value, its memory counts as available. If a reservation then needs
/// that memory, the value is dropped.
///
/// ```
/// use std::sync::Arc;
/// use pathlace_graph_core::{Budget, Error, Evictable, Reservation, Reserving};
///
/// struct Table(Reservation);
/// impl Reserving for Table {
///     fn reservation(&self) -> &Reservation { &self.0 }
/// }
///
/// let budget = Budget::unlimited().with_memory_limit(1000);
/// let cached = Evictable::new(Arc::new(Table(budget.reserve(800)?)));
/// let in_use = cached.get();
/// assert!(budget.reserve(500).is_err());
/// drop(in_use);
/// assert!(budget.reserve(500).is_ok() && cached.get().is_none());
/// # Ok::<(), Error>(())
/// ```
pub struct Evictable<T>(Arc<Slot<T>>);

struct Slot<T> {
    value: Mutex<Option<Arc<T>>>,
    last_used: AtomicU64,
}

impl<T: Reserving> Evictable<T> {
    /// Holds `value` until its memory is needed.
    pub fn new(value: Arc<T>) -> Self {
        let last_used = CLOCK.fetch_add(1, Relaxed).into();
        let slot = Arc::new(Slot { value: Mutex::new(Some(value.clone())), last_used });
        value.reservation().belongs_to(&(Arc::downgrade(&slot) as Weak<dyn Cached>));
        Self(slot)
    }

    /// The value, unless it has been evicted. This counts as a use.
    pub fn get(&self) -> Option<Arc<T>> {
        self.0.last_used.store(CLOCK.fetch_add(1, Relaxed), Relaxed);
        self.0.value().clone()
    }

    /// What the value reserves, unless it has been evicted.
    pub fn bytes(&self) -> Option<usize> {
        self.0.value().as_deref().map(T::reserved_bytes)
    }

    /// A number that is larger the later its last use was.
    pub fn last_used(&self) -> u64 {
        self.0.last_used.load(Relaxed)
    }
}

impl<T> Slot<T> {
    fn value(&self) -> MutexGuard<'_, Option<Arc<T>>> {
        self.value.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Reserving> Cached for Slot<T> {
    fn idle(&self) -> Option<Idle> {
        let value = self.value();
        let value: &T = value.as_ref().filter(|value| Arc::strong_count(value) == 1)?;
        Some(Idle { last_used: self.last_used.load(Relaxed), bytes: value.reserved_bytes() })
    }

    fn evict(&self) {
        self.value().take_if(|value| Arc::strong_count(value) == 1);
    }
}
