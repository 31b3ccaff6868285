use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::{Error, Result};

/// A deadline, a memory limit and a cancellation flag, which every long loop consults.
///
/// Clones share the memory account and the flag, so another thread can [`cancel`](Self::cancel).
///
/// ```
/// use pathlace_graph_core::{Budget, Error};
///
/// let budget = Budget::unlimited().with_memory_limit(1000);
/// let held = budget.reserve(800)?;
/// assert_eq!(budget.reserve(800).unwrap_err(), Error::OutOfMemory);
/// drop(held);
/// assert!(budget.reserve(800).is_ok());
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Budget {
    deadline: Option<Instant>,
    memory_limit: usize,
    account: Arc<Account>,
    progress: Option<Progress>,
}

#[derive(Clone)]
struct Progress(Arc<dyn Fn(f64) + Send + Sync>);

impl std::fmt::Debug for Progress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Progress")
    }
}

#[derive(Debug, Default)]
struct Account {
    reserved: AtomicUsize,
    cancelled: AtomicBool,
}

impl Budget {
    /// A budget that stops nothing until it is cancelled.
    pub fn unlimited() -> Self {
        Self { deadline: None, memory_limit: usize::MAX, account: Arc::default(), progress: None }
    }

    /// Sets the deadline to `timeout` from now.
    #[must_use]
    pub fn with_timeout(mut self, timeout: Duration) -> Self {
        self.deadline = Instant::now().checked_add(timeout);
        self
    }

    /// Sets the most bytes that may be reserved at once.
    #[must_use]
    pub fn with_memory_limit(mut self, bytes: usize) -> Self {
        self.memory_limit = bytes;
        self
    }

    /// Has index builds call `report`, from any thread, with about what share of them is done.
    #[must_use]
    pub fn with_progress(mut self, report: impl Fn(f64) + Send + Sync + 'static) -> Self {
        self.progress = Some(Progress(Arc::new(report)));
        self
    }

    /// Tells whoever [asked](Self::with_progress) that a share from 0 to 1 of the work is done.
    pub fn report_progress(&self, share: f64) {
        self.progress.iter().for_each(|report| report.0(share));
    }

    /// Lets work go on after a [`cancel`](Self::cancel).
    pub fn resume(&self) {
        self.account.cancelled.store(false, Relaxed);
    }

    /// Stops all work under this budget and its clones.
    pub fn cancel(&self) {
        self.account.cancelled.store(true, Relaxed);
    }

    /// Fails if the work was cancelled or the deadline has passed.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.account.cancelled.load(Relaxed) {
            Err(Error::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Error::TimedOut)
        } else {
            Ok(())
        }
    }

    /// Runs `work`, whose loops cannot return an error. Instead it passes their iterators through
    /// the [`Watch`], which ends them early if the budget runs out. The result is then dropped.
    pub fn watch<T>(&self, work: impl FnOnce(&Watch<'_>) -> T) -> Result<T> {
        let watch = Watch { budget: self, stopped: OnceLock::new() };
        let result = work(&watch);
        watch.stopped.into_inner().map_or(Ok(result), Err)
    }

    /// The bytes that can still be reserved.
    pub fn available_memory(&self) -> usize {
        self.memory_limit.saturating_sub(self.account.reserved.load(Relaxed))
    }

    /// Claims `bytes` until the reservation is dropped. Reserve first, then allocate.
    pub fn reserve(&self, bytes: usize) -> Result<Reservation> {
        let reservation = self.empty_reservation();
        reservation.grow(bytes).map(|()| reservation)
    }

    /// A reservation of nothing, to be grown.
    pub fn empty_reservation(&self) -> Reservation {
        let account = self.account.clone();
        Reservation { bytes: AtomicUsize::new(0), memory_limit: self.memory_limit, account }
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self::unlimited()
    }
}

/// See [`Budget::watch`].
#[derive(Debug)]
pub struct Watch<'b> {
    budget: &'b Budget,
    stopped: OnceLock<Error>,
}

impl Watch<'_> {
    /// `items`, until the budget runs out. From then on, every such iterator starts empty.
    #[inline]
    pub fn over<I: Iterator + Clone>(&self, items: I) -> impl Iterator<Item = I::Item> + Clone {
        let mut count = 0u16;
        items.take_while(move |_| {
            count = count.wrapping_add(1);
            count & 0xfff != 1 || self.goes_on()
        })
    }

    #[cold]
    fn goes_on(&self) -> bool {
        if let Err(error) = self.budget.check() {
            self.stopped.get_or_init(|| error);
        }
        self.stopped.get().is_none()
    }
}

/// Memory claimed from a [`Budget`], given back on drop.
#[derive(Debug)]
pub struct Reservation {
    bytes: AtomicUsize,
    memory_limit: usize,
    account: Arc<Account>,
}

impl Reservation {
    /// Claims `bytes` more. Threads that fill one structure can share one reservation.
    pub fn grow(&self, bytes: usize) -> Result<()> {
        let add = |held: usize| held.checked_add(bytes).filter(|&sum| sum <= self.memory_limit);
        self.account.reserved.fetch_update(Relaxed, Relaxed, add).or(Err(Error::OutOfMemory))?;
        self.bytes.fetch_add(bytes, Relaxed);
        Ok(())
    }

    /// Changes the claim to exactly `bytes`.
    pub fn resize(&mut self, bytes: usize) -> Result<()> {
        let held = self.bytes.get_mut();
        if bytes > *held {
            let more = bytes - *held;
            return self.grow(more);
        }
        self.account.reserved.fetch_sub(*held - bytes, Relaxed);
        *held = bytes;
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.account.reserved.fetch_sub(*self.bytes.get_mut(), Relaxed);
    }
}
