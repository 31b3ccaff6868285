//! Spreads a loop over rayon's threads, with results in the loop's own order.
//!
//! Waking a thread takes longer than most queries do. So the caller starts alone, and calls for
//! help only once the loop has proved long enough. That affects who does the work, never the
//! results or their order. If no thread is free, the caller does it all, and waits for none.

mod helpers;
mod listing;
mod tape;
mod wave;

use std::ops::{ControlFlow, Range};

#[doc(hidden)]
pub use self::listing::{Sink, list_each};
#[doc(hidden)]
pub use self::tape::{RowTape, Tape, WalkTape};
use self::wave::Wave;
use crate::{Result, add_counts};

/// The stack for a thread that runs queries: room for the deepest that the language allows, in a
/// debug build too. Only the pages that are used cost memory.
pub const STACK_BYTES: usize = 64 << 20;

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
