//! The threads that a handle starts, and the order in which its changes run.

use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use pathlace_graph_core::Budget;
use pathlace_graph_core::parallel::STACK_BYTES;

use crate::{Error, Result};

/// Runs a change on a pool of its own, as large as the present one.
///
/// Building rows and indexes uses rayon's own loops, which wait for the pool. On the common one
/// they would wait for as long as queries keep it busy.
pub(super) fn apart<T: Send>(change: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let (mut change, mut outcome) = (Some(change), None);
    on_own_pool(&mut || outcome = change.take().map(|change| change()))?;
    outcome.expect("it has run")
}

/// It is not generic, since starting threads is much code.
fn on_own_pool(change: &mut (dyn FnMut() + Send)) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
    let pool = pool.stack_size(STACK_BYTES).build();
    let pool = pool.map_err(|error| Error::NoThread(std::io::Error::other(error)))?;
    // A worker of another pool would run that pool's jobs while it waits in `install`, and one of
    // them could be a change that waits for this one. So a plain thread does the waiting.
    std::thread::scope(|scope| {
        let waiter = std::thread::Builder::new().spawn_scoped(scope, || pool.install(change));
        let ended = waiter.map_err(Error::NoThread)?.join();
        ended.map_err(|panic| std::panic::resume_unwind(panic))
    })
}

/// How often a thread that waits for another looks at its budget.
pub(super) const CHECK_EVERY: Duration = Duration::from_millis(20);

/// A lock that is waited for only as long as a budget lasts.
#[derive(Debug, Default)]
pub(super) struct Turns {
    is_taken: Mutex<bool>,
    freed: Condvar,
}

pub(super) struct Turn<'t>(&'t Turns);

impl Turns {
    pub(super) fn take(&self, budget: &Budget) -> Result<Turn<'_>> {
        let mut is_taken = self.is_taken.lock().unwrap_or_else(PoisonError::into_inner);
        while *is_taken {
            budget.check()?;
            (is_taken, _) = self
                .freed
                .wait_timeout(is_taken, CHECK_EVERY)
                .unwrap_or_else(PoisonError::into_inner);
        }
        *is_taken = true;
        Ok(Turn(self))
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        *self.0.is_taken.lock().unwrap_or_else(PoisonError::into_inner) = false;
        self.0.freed.notify_one();
    }
}
