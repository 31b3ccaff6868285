//! Spreads a loop over rayon's threads, with results in the loop's own order.
//!
//! Waking a thread takes longer than most queries do. So the caller starts alone, and calls for
//! help only once the loop has proved long enough. That affects who does the work, never the
//! results or their order. If no thread is free, the caller does it all, and waits for none.

mod helpers;
mod listing;
mod tape;

use std::ops::{ControlFlow, Range};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use self::helpers::with_helpers;
#[doc(hidden)]
pub use self::listing::{Sink, list_each};
#[doc(hidden)]
pub use self::tape::{RowTape, Tape, WalkTape};
use crate::{Result, add_counts};

/// The stack for a thread that runs queries: room for the deepest that the language allows, in a
/// debug build too. Only the pages that are used cost memory.
pub const STACK_BYTES: usize = 64 << 20;

/// How much work must seem to be left for helpers to be worth waking.
const WORTH_HELP: Duration = Duration::from_micros(100);

/// A loop is cut into about so many chunks, so that threads end within half a per cent of each other.
const CHUNKS: usize = 256;

/// Longer chunks would save no more on taking them, and would put off the call for help.
const LONGEST_CHUNK: usize = 1024;

/// Runs `work` on consecutive chunks of `0..len` and returns its results in order.
/// Each thread that takes part makes its own state with `init`.
pub fn map_chunks<S, T: Send>(
    len: usize,
    init: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, Range<usize>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    map_chunks_on(usize::MAX, len, init, work)
}

/// As [`map_chunks`], on at most so many `threads`.
pub(crate) fn map_chunks_on<S, T: Send>(
    threads: usize,
    len: usize,
    init: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, Range<usize>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let wave = Wave { chunk: (len / CHUNKS).clamp(1, LONGEST_CHUNK), threads, ..Wave::over(len) };
    wave.run(&mut init(), &init, &|state, chunk| Ok((work(state, chunk)?, 0)))
}

/// Runs `work` on each of `0..len`, which are long enough to call for help at once.
pub fn map_each<S, T: Send>(
    len: usize,
    init: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let wave = Wave { is_long: len > 1, ..Wave::over(len) };
    wave.run(&mut init(), &init, &|state, chunk| Ok((work(state, chunk.start)?, 0)))
}

/// Adds up what `count` gives for each of `0..len`.
pub fn sum_each<S>(
    len: usize,
    init: impl Fn() -> S + Sync,
    count: impl Fn(&mut S, usize) -> Result<u64> + Sync,
) -> Result<u64> {
    let sums = map_chunks(len, init, |state, mut chunk| {
        chunk.try_fold(0, |sum, index| add_counts(sum, count(state, index)?))
    })?;
    sums.into_iter().try_fold(0, add_counts)
}

/// Runs `work` on each of `0..len`, on at most so many `threads`, and hands the results to `consume`
/// as it goes, until that breaks.
///
/// `work` also returns the size of its result. Little is computed ahead at first, so stopping
/// early is cheap, and never more than `ahead` and one result for each thread.
pub(crate) fn stream_each<S, T: Send>(
    threads: usize,
    len: usize,
    ahead: usize,
    init: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize) -> Result<(T, usize)> + Sync,
    mut consume: impl FnMut(T) -> ControlFlow<()>,
) -> Result<ControlFlow<()>> {
    let (mut state, mut wave) = (init(), Wave { quota: 1, threads, ..Wave::over(len) });
    while !wave.items.is_empty() {
        let results = wave.run(&mut state, &init, &|state, chunk| work(state, chunk.start))?;
        wave.items.start += results.len();
        if results.into_iter().try_for_each(&mut consume).is_break() {
            return Ok(ControlFlow::Break(()));
        }
        wave.quota = (wave.quota * 4).min(ahead.max(1));
    }
    Ok(ControlFlow::Continue(()))
}

/// A prefix of `items`, worked through in chunks until the results' size reaches `quota`.
struct Wave {
    items: Range<usize>,
    chunk: usize,
    quota: usize,
    threads: usize,
    /// Whether it is known to be worth help.
    is_long: bool,
}

impl Wave {
    fn over(len: usize) -> Self {
        Self { items: 0..len, chunk: 1, quota: usize::MAX, threads: usize::MAX, is_long: false }
    }

    fn run<S, T: Send>(
        &self,
        state: &mut S,
        init: &(impl Fn() -> S + Sync),
        work: &(impl Fn(&mut S, Range<usize>) -> Result<(T, usize)> + Sync),
    ) -> Result<Vec<T>> {
        let (next, produced) = (AtomicUsize::new(self.items.start), AtomicUsize::new(0));
        let stop = AtomicBool::new(false);
        let work_one = |state: &mut S| {
            if stop.load(Relaxed) {
                return None;
            }
            let start = next.fetch_add(self.chunk, Relaxed);
            let chunk = start..self.items.end.min(start + self.chunk);
            if chunk.is_empty() {
                return None;
            }
            let result = work(state, chunk);
            let enough = |size| size > 0 && produced.fetch_add(size, Relaxed) + size >= self.quota;
            if result.as_ref().map_or(true, |&(_, size)| enough(size)) {
                stop.store(true, Relaxed);
            }
            Some((start, result))
        };

        let helpers = self.threads.clamp(1, rayon::current_num_threads()) - 1;
        let began = Instant::now();
        let (mut done, mut needs_help) = (Vec::new(), self.is_long && helpers > 0);
        while !needs_help && let Some(result) = work_one(state) {
            done.push(result);
            let left = self.items.len().div_ceil(self.chunk) - done.len();
            let expected = began.elapsed().mul_f32(left as f32 / done.len() as f32);
            needs_help = helpers > 0 && expected > WORTH_HELP && !stop.load(Relaxed);
        }
        if needs_help {
            let shared = Mutex::new(&mut done);
            let drain = |state: &mut S| {
                let _stop_the_others = StopOnUnwind(&stop);
                let mine: Vec<_> = std::iter::from_fn(|| work_one(state)).collect();
                shared.lock().expect("nothing panics under this lock").extend(mine);
            };
            // A helper that comes too late makes no state.
            let help = || {
                if !stop.load(Relaxed) && next.load(Relaxed) < self.items.end {
                    drain(&mut init());
                }
            };
            with_helpers(None, helpers, &help, || drain(state));
            done.sort_by_key(|&(start, _)| start);
        }
        done.into_iter().map(|(_, result)| Ok(result?.0)).collect()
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
