//! Where work runs, and what stops it.
//!
//! A query runs on its caller's thread, which now and then takes the GIL to look for signals. Loads and
//! changes have loops that only a pool can run, so they get one, and the caller looks while it waits.

use std::cell::Cell;
use std::num::NonZeroUsize;
use std::sync::Once;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use pathlace::front::{Failure, Outcome};
use pathlace::graph::parallel::STACK_BYTES;
use pathlace::{Budget, default_memory_limit};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::{Result, contained, silence_panics};

/// With less stack left, a query gets another. A main thread usually has 8 MiB, and keeps its own.
const ENOUGH_STACK: usize = 6 << 20;

/// How often a thread that only waits looks for signals.
const LOOK_EVERY: Duration = Duration::from_millis(40);

/// The limits of one graph.
pub(crate) struct Runner {
    /// The graph's memory, with no deadline.
    pub(crate) budget: Budget,
    timeout: Option<Duration>,
    /// 0 for one on each core.
    threads: usize,
    /// For queries, if the threads are limited. A forked child lacks the threads, so it has its process too.
    pool: Option<(ThreadPool, u32)>,
}

impl Runner {
    pub(crate) fn new(
        threads: Option<NonZeroUsize>,
        timeout: Option<f64>,
        memory: Option<usize>,
    ) -> Outcome<Self> {
        set_up();
        let budget =
            Budget::unlimited().with_memory_limit(memory.unwrap_or_else(default_memory_limit));
        let threads = threads.map_or(0, NonZeroUsize::get);
        let pool = (threads > 0).then(|| pool_of(threads)).transpose()?;
        let timeout = timeout.map(seconds).transpose()?;
        Ok(Self { budget, timeout, threads, pool: pool.map(|pool| (pool, std::process::id())) })
    }

    /// A budget for one call, with its `timeout` or else the graph's.
    pub(crate) fn budget(&self, timeout: Option<f64>) -> Outcome<Budget> {
        let timeout = timeout.map(seconds).transpose()?.or(self.timeout);
        Ok(timeout.into_iter().fold(self.budget.child(), Budget::with_timeout))
    }

    /// Runs a query's `work`, which `budget` must be able to stop.
    pub(crate) fn query<T: Send>(
        &self,
        py: Python<'_>,
        budget: &Budget,
        work: impl FnOnce() -> Outcome<T> + Send,
    ) -> Result<T> {
        match self.pool.as_ref().filter(|(_, process)| *process == std::process::id()) {
            Some((pool, _)) => py.detach(|| on(pool, budget, work)),
            None => py.detach(|| {
                let result = budget.interruptible(is_interrupted, || here(work));
                RAISED.take().map_or(result, |raised| Err(raised.into()))
            }),
        }
    }

    /// Runs the `work` of a load or a change.
    pub(crate) fn apart<T: Send>(
        &self,
        py: Python<'_>,
        budget: &Budget,
        work: impl FnOnce() -> Outcome<T> + Send,
    ) -> Result<T> {
        py.detach(|| on(&self.own_pool()?, budget, work))
    }

    /// A pool that nothing else waits for.
    pub(crate) fn own_pool(&self) -> Outcome<ThreadPool> {
        pool_of(self.threads)
    }
}

/// The command line does not come here, and keeps its own ways.
fn set_up() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        silence_panics();
        // If it fails, the first loop that wants help tries again.
        let _ = ThreadPoolBuilder::new().stack_size(STACK_BYTES).build_global();
    });
}

fn pool_of(threads: usize) -> Outcome<ThreadPool> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
    pool.map_err(|error| Failure::usage(format!("cannot start the threads: {error}")))
}

fn seconds(timeout: f64) -> Outcome<Duration> {
    match timeout > 0.0 {
        true => Ok(Duration::try_from_secs_f64(timeout).unwrap_or(Duration::MAX)),
        false => {
            Err(Failure::usage(format!("a timeout is a positive number of seconds, not {timeout}")))
        }
    }
}

/// Runs short `work` on this thread, as it is.
pub(crate) fn here<T>(work: impl FnOnce() -> Outcome<T>) -> Result<T> {
    stacker::maybe_grow(ENOUGH_STACK, STACK_BYTES, || contained(work))
}

fn on<T: Send>(
    pool: &ThreadPool,
    budget: &Budget,
    work: impl FnOnce() -> Outcome<T> + Send,
) -> Result<T> {
    let (sender, receiver) = channel();
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| _ = sender.send(contained(work)));
        receive(&receiver, budget)?.expect("the work sends its result")
    })
}

/// Waits, without the GIL, for a message or for the sender to go, and looks for signals meanwhile.
pub(crate) fn receive<T>(receiver: &Receiver<T>, budget: &Budget) -> Result<Option<T>> {
    loop {
        match receiver.recv_timeout(LOOK_EVERY) {
            Err(RecvTimeoutError::Timeout) => look_for_signals(budget)?,
            message => return Ok(message.ok()),
        }
    }
}

/// Fails, and cancels `budget`, if the handler of a signal raises.
pub(crate) fn look_for_signals(budget: &Budget) -> Result {
    if is_interrupted() {
        budget.cancel();
    }
    RAISED.take().map_or(Ok(()), |raised| Err(raised.into()))
}

thread_local! {
    /// What the handler of a signal has raised, until the work has stopped.
    static RAISED: Cell<Option<PyErr>> = const { Cell::new(None) };
    /// Only Python's main thread gets signals, and the others need not take the GIL twice to learn it.
    static MAY_BE_MAIN: Cell<bool> = const { Cell::new(true) };
}

/// Runs the handlers of any signals that have come, and tells whether one has raised.
fn is_interrupted() -> bool {
    let look = |py: Python<'_>| -> PyResult<()> {
        py.check_signals()?;
        let threading = py.import("threading")?;
        let main = threading.call_method0("main_thread")?.getattr("ident")?;
        MAY_BE_MAIN.set(main.eq(threading.call_method0("get_ident")?)?);
        Ok(())
    };
    let raised = MAY_BE_MAIN.get().then(|| Python::try_attach(look)?.err()).flatten();
    raised.map(|raised| RAISED.set(Some(raised))).is_some()
}
