//! Help from rayon's threads, which is never waited for before it has begun.
//!
//! A scope of rayon's ends only when all that was spawned in it has run. If other queries keep the
//! pool busy, that is long after the caller has done all the work alone. And while a worker waits
//! there, it takes up other queries' jobs, however long they are.
//!
//! So a helper here is a job with no scope, which finds the work behind a *gate*. The caller shuts
//! the gate when it is done, and waits only for the helpers that are inside.
#![allow(unsafe_code)]

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, PoisonError, RwLock, TryLockError};
use std::thread::Thread;
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use crate::limits::interrupt;

/// A helper is usually within one chunk of its end, and waking the caller would take about this
/// long. So the caller first waits awake.
const WAIT_AWAKE: Duration = Duration::from_micros(100);

type Work<'w> = dyn Fn() + Sync + 'w;

struct Gate {
    /// A helper holds the read lock while it works. None once the gate is shut.
    work: RwLock<Option<&'static Work<'static>>>,
    /// What a helper unwound with: a panic, or the damage that a store's guard catches.
    unwound: Mutex<Option<Box<dyn Any + Send>>>,
    caller: Thread,
}

/// Runs `own` here, and `help` on each of up to so many `helpers` that begin before `own` ends.
/// They come from `pool`, or else from the caller's.
pub(super) fn with_helpers(
    pool: Option<&ThreadPool>,
    helpers: usize,
    help: &Work<'_>,
    own: impl FnOnce(),
) {
    // SAFETY: the reference is stored only in `gate.work`, and is used only under that read lock.
    // `Shut` takes the write lock and removes it before this function returns or unwinds. So no use
    // of it outlasts the borrow.
    let help = unsafe { std::mem::transmute::<&Work<'_>, &'static Work<'static>>(help) };
    let gate = Arc::new(Gate {
        work: RwLock::new(Some(help)),
        unwound: Mutex::default(),
        caller: std::thread::current(),
    });
    let shut = Shut(&gate);
    for _ in 0..helpers {
        let gate = gate.clone();
        let job = move || gate.enter();
        match pool {
            Some(pool) => pool.spawn(job),
            None => rayon::spawn(job),
        }
    }
    own();
    drop(shut);
    if let Some(payload) = gate.unwound.lock().unwrap_or_else(PoisonError::into_inner).take() {
        resume_unwind(payload);
    }
}

impl Gate {
    fn enter(&self) {
        // Only a gate that is being shut is locked.
        let Ok(work) = self.work.try_read() else { return };
        if let Some(help) = *work
            && let Err(payload) = catch_unwind(AssertUnwindSafe(help))
        {
            *self.unwound.lock().unwrap_or_else(PoisonError::into_inner) = Some(payload);
        }
        drop(work);
        self.caller.unpark();
    }
}

/// Shuts a gate when it is dropped.
struct Shut<'g>(&'g Gate);

impl Drop for Shut<'_> {
    fn drop(&mut self) {
        let (work, began) = (&self.0.work, Instant::now());
        let mut locked = loop {
            match work.try_write() {
                Ok(locked) => break locked,
                Err(TryLockError::WouldBlock) if began.elapsed() < WAIT_AWAKE => {
                    std::thread::yield_now();
                }
                Err(TryLockError::WouldBlock) => {
                    std::thread::park_timeout(interrupt::ASK_EVERY);
                    interrupt::ask_if_due();
                }
                Err(TryLockError::Poisoned(locked)) => break locked.into_inner(),
            }
        };
        *locked = None;
    }
}
