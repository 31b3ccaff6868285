//! One run of a parallel loop.
//!
//! Hundreds of loops use it, and what is generic is compiled for each. So only the keeping of
//! results knows their type, and [`Turns`] shares out the chunks through a pointer.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::helpers::with_helpers;
use crate::Result;

/// How much work must seem to be left for helpers to be worth waking.
const WORTH_HELP: Duration = Duration::from_micros(100);

/// Gives the result of a chunk, and its size.
type Work<'w, S, T> = dyn Fn(&mut S, Range<usize>) -> Result<(T, usize)> + Sync + 'w;

/// Works on a chunk and keeps the result. Gives its size, or none if it has failed.
type Worker<'w> = dyn FnMut(Range<usize>) -> Option<usize> + 'w;

/// A prefix of `items`, worked through in chunks until the results' size reaches `quota`.
pub(super) struct Wave {
    pub(super) items: Range<usize>,
    pub(super) chunk: usize,
    pub(super) quota: usize,
    pub(super) threads: usize,
    /// Whether it is known to be worth help.
    pub(super) is_long: bool,
}

impl Wave {
    pub(super) fn over(len: usize) -> Self {
        Self { items: 0..len, chunk: 1, quota: usize::MAX, threads: usize::MAX, is_long: false }
    }

    /// The results in order, or the first failure. Helpers make their own state with `init`.
    pub(super) fn run<S, T: Send>(
        &self,
        state: &mut S,
        init: &(dyn Fn() -> S + Sync),
        work: &Work<'_, S, T>,
    ) -> Result<Vec<T>> {
        let (turns, finished) = (Turns::of(self), Mutex::new(Vec::new()));
        let take_part = |state: &mut S, take_turns: &dyn Fn(&mut Worker<'_>)| {
            let mut mine = Vec::new();
            take_turns(&mut |chunk| {
                let (start, result) = (chunk.start, work(state, chunk));
                let size = result.as_ref().ok().map(|&(_, size)| size);
                mine.push((start, result));
                size
            });
            let mut finished = finished.lock().expect("nothing panics under this lock");
            // The chunks that were taken have no gaps, so in the end every place is filled.
            for (start, result) in mine {
                let place = (start - self.items.start) / self.chunk;
                while finished.len() <= place {
                    finished.push(None);
                }
                finished[place] = Some(result);
            }
        };
        let help = || take_part(&mut init(), &|worker| turns.take_all(worker));
        take_part(state, &|worker| turns.lead(worker, &help));

        let finished = finished.into_inner().expect("nothing panics under this lock");
        let mut results = Vec::with_capacity(finished.len());
        for result in finished.into_iter().flatten() {
            results.push(result?.0);
        }
        Ok(results)
    }
}

/// How far a wave has come.
struct Turns<'w> {
    wave: &'w Wave,
    next: AtomicUsize,
    produced: AtomicUsize,
    stop: AtomicBool,
}

impl<'w> Turns<'w> {
    fn of(wave: &'w Wave) -> Self {
        Self { wave, next: wave.items.start.into(), produced: 0.into(), stop: false.into() }
    }

    fn are_left(&self) -> bool {
        !self.stop.load(Relaxed) && self.next.load(Relaxed) < self.wave.items.end
    }

    /// Gives `worker` the next chunk, and tells whether there was any.
    fn take_one(&self, worker: &mut Worker<'_>) -> bool {
        let Wave { ref items, chunk, quota, .. } = *self.wave;
        if self.stop.load(Relaxed) {
            return false;
        }
        let start = self.next.fetch_add(chunk, Relaxed);
        if start >= items.end {
            return false;
        }
        let is_enough = |size| size > 0 && self.produced.fetch_add(size, Relaxed) + size >= quota;
        if worker(start..items.end.min(start + chunk)).is_none_or(is_enough) {
            self.stop.store(true, Relaxed);
        }
        true
    }

    fn take_all(&self, worker: &mut Worker<'_>) {
        let _stop_the_others = StopOnUnwind(&self.stop);
        while self.take_one(worker) {}
    }

    /// The caller's part. It works alone until the rest seems long, and then has other threads `help`.
    fn lead(&self, worker: &mut Worker<'_>, help: &(dyn Fn() + Sync)) {
        let Wave { ref items, chunk, threads, is_long, .. } = *self.wave;
        let helpers = threads.clamp(1, rayon::current_num_threads()) - 1;
        if helpers == 0 {
            return self.take_all(worker);
        }
        let (began, chunks) = (Instant::now(), items.len().div_ceil(chunk));
        for done in (1..=chunks).take_while(|_| !is_long) {
            self.take_one(worker);
            if !self.are_left() {
                return;
            }
            if began.elapsed().mul_f32((chunks - done) as f32 / done as f32) > WORTH_HELP {
                break;
            }
        }
        // A helper that comes too late makes no state.
        let help_in_time = || {
            if self.are_left() {
                help();
            }
        };
        if self.are_left() {
            with_helpers(None, helpers, &help_in_time, || self.take_all(worker));
        }
    }
}

/// Raises a flag if its thread unwinds, as from a damaged block, so that the other threads stop.
struct StopOnUnwind<'f>(&'f AtomicBool);

impl Drop for StopOnUnwind<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.store(true, Relaxed);
        }
    }
}
