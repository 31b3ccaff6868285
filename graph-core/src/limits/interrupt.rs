//! Stopping work on a signal that only the caller's own thread can see, as in Python.
//!
//! No other thread watches, since waking one takes longer than most queries do. The caller asks for
//! itself, wherever it looks at a budget or waits for a helper.

use std::cell::Cell;
use std::time::{Duration, Instant};

use super::Budget;

/// Too short for a person to notice, and long enough that asking may take milliseconds.
pub(crate) const ASK_EVERY: Duration = Duration::from_millis(40);

/// A small query looks at its budget fewer times than this, and so never at the clock.
const LOOKS_FOR_EACH_TIMING: u8 = 8;

struct Listener {
    is_interrupted: fn() -> bool,
    budget: Budget,
    last_asked: Option<Instant>,
}

thread_local! {
    static LISTENER: Cell<Option<Listener>> = const { Cell::new(None) };
    /// Until the next look at the clock; 0 if nothing listens.
    static LOOKS_LEFT: Cell<u8> = const { Cell::new(0) };
}

impl Budget {
    /// Runs `work`, during which this thread calls `is_interrupted` some tens of times a second. If
    /// that says so, the budget is [cancelled](Self::cancel).
    pub fn interruptible<T>(&self, is_interrupted: fn() -> bool, work: impl FnOnce() -> T) -> T {
        let listener = Listener { is_interrupted, budget: self.clone(), last_asked: None };
        let _outer =
            Restore(LISTENER.replace(Some(listener)), LOOKS_LEFT.replace(LOOKS_FOR_EACH_TIMING));
        work()
    }
}

/// Puts back what listened before, however the work ends.
struct Restore(Option<Listener>, u8);

impl Drop for Restore {
    fn drop(&mut self) {
        LISTENER.set(self.0.take());
        LOOKS_LEFT.set(self.1);
    }
}

/// For a thread that is at work.
#[inline]
pub(super) fn ask_now_and_then() {
    match LOOKS_LEFT.get() {
        0 => {}
        1 => ask_if_due(),
        left => LOOKS_LEFT.set(left - 1),
    }
}

/// For a thread that has been waiting.
#[cold]
pub(crate) fn ask_if_due() {
    // It is taken out, since answering may run anything, and another query too.
    let Some(mut listener) = LISTENER.take() else { return };
    if listener.last_asked.get_or_insert_with(Instant::now).elapsed() >= ASK_EVERY {
        if (listener.is_interrupted)() {
            listener.budget.cancel();
            return LOOKS_LEFT.set(0);
        }
        listener.last_asked = Some(Instant::now());
    }
    LISTENER.set(Some(listener));
    LOOKS_LEFT.set(LOOKS_FOR_EACH_TIMING);
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    use super::*;
    use crate::parallel::{WalkTape, list_each, map_each};
    use crate::{Error, Result};

    /// How `work` ends if it is interrupted as soon as anyone asks.
    fn interrupted<T: Send>(work: impl FnOnce(&Budget) -> Result<T> + Send) -> Option<Error> {
        let budget = Budget::unlimited().with_timeout(Duration::from_secs(60));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        pool.install(|| budget.interruptible(|| true, || work(&budget))).err()
    }

    fn spin(budget: &Budget) -> Result<()> {
        std::iter::repeat_with(|| budget.check()).collect()
    }

    /// Has a helper work for ever, while the caller is soon done with each of its own items.
    fn only_helpers_spin(budget: &Budget) -> impl Fn() -> Result<()> + Sync {
        let (caller, has_help) = (std::thread::current().id(), AtomicBool::new(false));
        move || {
            if std::thread::current().id() != caller {
                has_help.store(true, Relaxed);
                return spin(budget);
            }
            if !has_help.load(Relaxed) {
                std::thread::sleep(Duration::from_millis(10));
            }
            Ok(())
        }
    }

    #[test]
    fn a_caller_at_work_is_interrupted_and_then_listens_no_more() {
        assert_eq!(interrupted(spin), Some(Error::Cancelled));
        let budget = Budget::unlimited().with_timeout(3 * ASK_EVERY);
        budget.interruptible(|| true, || ());
        assert_eq!(spin(&budget), Err(Error::TimedOut));
    }

    #[test]
    fn a_caller_that_waits_for_a_helper_is_interrupted() {
        let mapping = interrupted(|budget| {
            let work = only_helpers_spin(budget);
            map_each(500, || (), |(), _| work())
        });
        let listing = interrupted(|budget| {
            let (own, work) = (budget.child(), only_helpers_spin(budget));
            let list =
                |(): &mut (), _, _: &mut crate::WalkSink<'_>| work().map(ControlFlow::Continue);
            list_each::<_, WalkTape>(500, &own, || (), list, &mut |_| ControlFlow::Continue(()))
        });
        assert_eq!([mapping, listing], [Some(Error::Cancelled); 2]);
    }
}
