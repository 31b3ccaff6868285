use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::account::{Allowance, Reservation};
use super::interrupt;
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
    /// That of the budgets which it is [`within`](Self::within). No timeout puts it off.
    outer_deadline: Option<Instant>,
    allowance: Allowance,
    progress: Option<Progress>,
    work: Option<Arc<AtomicU64>>,
}

#[derive(Clone)]
struct Progress(Arc<dyn Fn(f64) + Send + Sync>);

impl std::fmt::Debug for Progress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Progress")
    }
}

impl Budget {
    /// A budget that stops nothing until it is cancelled.
    pub fn unlimited() -> Self {
        Self {
            deadline: None,
            outer_deadline: None,
            allowance: Allowance::unlimited(),
            progress: None,
            work: None,
        }
    }

    /// A new budget for work that both this one and `outer` bind: it ends when either does, and its
    /// memory counts against both. Cancelling it leaves them as they are.
    ///
    /// ```
    /// use pathlace_graph_core::{Budget, Error};
    ///
    /// let server = Budget::unlimited().with_memory_limit(1000);
    /// let [one, two] = [(); 2].map(|()| Budget::unlimited().with_memory_limit(800).within(&server));
    /// let held = one.reserve(700)?;
    /// assert_eq!((one.available_memory(), two.available_memory()), (100, 300));
    /// one.cancel();
    /// assert_eq!((one.check(), two.check()), (Err(Error::Cancelled), Ok(())));
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn within(&self, outer: &Self) -> Self {
        let deadline = self.deadline.into_iter().chain(outer.deadline).min();
        Self {
            deadline,
            outer_deadline: deadline,
            allowance: Allowance::inside([&self.allowance, &outer.allowance]),
            progress: self.progress.as_ref().or(outer.progress.as_ref()).cloned(),
            work: self.work.as_ref().or(outer.work.as_ref()).cloned(),
        }
    }

    /// A new budget [within](Self::within) this one alone.
    #[must_use]
    pub fn child(&self) -> Self {
        self.within(self)
    }

    /// Sets the deadline to `timeout` from now.
    #[must_use]
    pub fn with_timeout(mut self, timeout: Duration) -> Self {
        self.deadline =
            Instant::now().checked_add(timeout).into_iter().chain(self.outer_deadline).min();
        self
    }

    /// Sets the most bytes that may be reserved at once.
    #[must_use]
    pub fn with_memory_limit(mut self, bytes: usize) -> Self {
        self.allowance.limit = bytes;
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

    /// Has the [work](crate::Scratch::spend) of all searches added up, from zero.
    #[must_use]
    pub fn counting_work(mut self) -> Self {
        self.work = Some(Arc::default());
        self
    }

    /// The work of the searches that have ended, if it is [counted](Self::counting_work). On one
    /// thread it is the same in every run, so a test can hold a method to its bound.
    pub fn work(&self) -> Option<u64> {
        self.work.as_ref().map(|work| work.load(Relaxed))
    }

    #[inline]
    pub(crate) fn record_work(&self, units: u64) {
        self.work.iter().for_each(|work| _ = work.fetch_add(units, Relaxed));
    }

    /// Lets work go on after a [`cancel`](Self::cancel).
    pub fn resume(&self) {
        self.allowance.set_cancelled(false);
    }

    /// Stops all work under this budget and its clones.
    pub fn cancel(&self) {
        self.allowance.set_cancelled(true);
    }

    /// Fails if the work was cancelled or the deadline has passed.
    #[inline]
    pub fn check(&self) -> Result<()> {
        interrupt::ask_now_and_then();
        if self.allowance.is_cancelled() {
            Err(Error::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Error::TimedOut)
        } else {
            Ok(())
        }
    }

    /// The most bytes that can be reserved at once.
    pub fn memory_limit(&self) -> usize {
        self.allowance.tightest_limit()
    }

    /// The bytes that can still be reserved, with what caches would give up.
    pub fn available_memory(&self) -> usize {
        self.allowance.available()
    }

    /// Claims `bytes` until the reservation is dropped. Reserve first, then allocate.
    pub fn reserve(&self, bytes: usize) -> Result<Reservation> {
        let reservation = self.empty_reservation();
        reservation.grow(bytes).map(|()| reservation)
    }

    /// A reservation of nothing, to be grown.
    pub fn empty_reservation(&self) -> Reservation {
        Reservation::empty(self.allowance.clone())
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self::unlimited()
    }
}
