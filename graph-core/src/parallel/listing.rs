//! Lists answers on all threads, in the order of one.
//!
//! **Idea.** The items are cut into blocks. The caller goes through them in order, and lists one
//! straight into the sink unless a helper has taken it. Helpers take blocks a little further on, and
//! send their answers as tapes. They leave the caller its share, so that it does not only play back.
//!
//! **Invariant.** A helper holds at most a few tapes of a block, and only a few blocks are taken
//! ahead. So memory is bounded however many answers one item has, and nothing is found twice.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, Range};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rayon::ThreadPoolBuilder;

use super::STACK_BYTES;
use super::helpers::with_helpers;
use super::tape::Tape;
use crate::limits::interrupt;
use crate::{Budget, Error, Result};

/// A shorter listing would not repay the helpers' own states, and a reader who wants only its start
/// has that by then.
const WORTH_HELP: Duration = Duration::from_micros(500);

/// So many blocks even out items of unequal size, and are few enough for their hand-over to cost nothing.
const BLOCKS: usize = 512;

/// A tape is sent at this size, and so many may wait in each block. That is some milliseconds of answers.
const TAPE_BYTES: usize = 64 << 10;
const TAPES_AHEAD: usize = 32;

/// Helpers work at most so many blocks ahead for each thread.
const BLOCKS_AHEAD: usize = 2;

/// Takes one answer of a tape's kind, and breaks if it wants no more.
pub type Sink<'s, T> = dyn for<'a> FnMut(<T as Tape>::Answer<'a>) -> ControlFlow<()> + 's;

/// A tape, or how the block ended. A channel that closes without the latter has lost its helper.
enum Message<T> {
    Tape(T),
    End(Result<()>),
}

/// Has `list` give the answers of each of `0..len` to a sink, and hands them all to `sink` in that
/// order, until it breaks. Each thread that takes part makes its own state with `init`.
///
/// The work must run under `own_budget`, which is cancelled in the end to stop the helpers. So make
/// that with [`Budget::child`].
pub fn list_each<S, T: Tape>(
    len: usize,
    own_budget: &Budget,
    init: impl Fn() -> S + Sync,
    list: impl Fn(&mut S, usize, &mut Sink<'_, T>) -> Result<ControlFlow<()>> + Sync,
    sink: &mut Sink<'_, T>,
) -> Result<ControlFlow<()>> {
    let list_all = |state: &mut S, items: Range<usize>, sink: &mut Sink<'_, T>| {
        for item in items {
            if list(state, item, sink)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    };
    let (mut state, began, threads) = (init(), Instant::now(), rayon::current_num_threads());
    let block_len = len.div_ceil(BLOCKS).max(1);
    let (blocks, items) = (len.div_ceil(block_len), |block: usize| {
        block * block_len..len.min((block + 1) * block_len)
    });
    // Lists grow by doubling. Helpers come only if there is room for their states too.
    let ahead = 2 * TAPE_BYTES * TAPES_AHEAD * BLOCKS_AHEAD * threads;
    let may_have_help = threads > 1 && 8 * ahead < own_budget.available_memory();
    let mut first = 0;
    while first < blocks && (!may_have_help || began.elapsed() < WORTH_HELP) {
        if list_all(&mut state, items(first), sink)?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
        first += 1;
    }
    if first == blocks {
        return Ok(ControlFlow::Continue(()));
    }

    let _memory = own_budget.reserve(ahead)?;
    let progress = Progress { current: first, next: first, taken: BTreeMap::new(), is_over: false };
    let board =
        Board::<T> { progress: Mutex::new(progress), moved: Condvar::new(), blocks, threads };
    let help = || {
        let mut state = None;
        while let Some((block, sender)) = board.take() {
            let mut tape = T::default();
            let outcome = list_all(state.get_or_insert_with(&init), items(block), &mut |answer| {
                tape.record(answer);
                let is_full = tape.bytes() >= TAPE_BYTES;
                if is_full && sender.send(Message::Tape(std::mem::take(&mut tape))).is_err() {
                    return ControlFlow::Break(());
                }
                ControlFlow::Continue(())
            });
            // A state that was stopped midway is not fit for another block.
            let goes_on = outcome == Ok(ControlFlow::Continue(()));
            let ending = [Message::Tape(tape), Message::End(outcome.map(drop))];
            if ending.into_iter().any(|message| sender.send(message).is_err()) || !goes_on {
                return;
            }
        }
    };
    let mut outcome = Ok(ControlFlow::Continue(()));
    // Helpers wait for as long as the reader pauses, so they must not be threads that others need.
    let pool =
        ThreadPoolBuilder::new().num_threads(threads - 1).stack_size(STACK_BYTES).build().ok();
    with_helpers(pool.as_ref(), if pool.is_some() { threads - 1 } else { 0 }, &help, || {
        let _over = Over(&board, own_budget);
        for block in first..blocks {
            outcome = match board.advance_to(block) {
                Some(tapes) => play(&tapes, own_budget, sink),
                None => list_all(&mut state, items(block), sink),
            };
            if outcome != Ok(ControlFlow::Continue(())) {
                break;
            }
        }
    });
    outcome
}

fn play<T: Tape>(
    tapes: &Receiver<Message<T>>,
    budget: &Budget,
    sink: &mut Sink<'_, T>,
) -> Result<ControlFlow<()>> {
    loop {
        let message = tapes.recv_timeout(interrupt::ASK_EVERY);
        budget.check()?;
        match message {
            Ok(Message::Tape(tape)) if tape.play(sink).is_break() => {
                return Ok(ControlFlow::Break(()));
            }
            Ok(Message::Tape(_)) => {}
            Ok(Message::End(outcome)) => return outcome.map(ControlFlow::Continue),
            Err(RecvTimeoutError::Timeout) => interrupt::ask_if_due(),
            // The helper has unwound, which goes on in this thread once it has left.
            Err(RecvTimeoutError::Disconnected) => return Err(Error::Cancelled),
        }
    }
}

/// Who has which block.
struct Board<T> {
    progress: Mutex<Progress<T>>,
    moved: Condvar,
    blocks: usize,
    threads: usize,
}

struct Progress<T> {
    /// The caller's block, and the first that helpers have not looked at.
    current: usize,
    next: usize,
    taken: BTreeMap<usize, Receiver<Message<T>>>,
    is_over: bool,
}

impl<T> Board<T> {
    fn progress(&self) -> MutexGuard<'_, Progress<T>> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A block for a helper, once one is near enough to the caller's.
    fn take(&self) -> Option<(usize, SyncSender<Message<T>>)> {
        let mut progress = self.progress();
        loop {
            let block = progress.next.max(progress.current + 1);
            if progress.is_over || block >= self.blocks {
                return None;
            }
            if block > progress.current + BLOCKS_AHEAD * self.threads {
                progress = self.moved.wait(progress).unwrap_or_else(PoisonError::into_inner);
                continue;
            }
            progress.next = block + 1;
            if !block.is_multiple_of(self.threads) {
                let (sender, receiver) = sync_channel(TAPES_AHEAD);
                progress.taken.insert(block, receiver);
                return Some((block, sender));
            }
        }
    }

    /// Moves the caller on, and gives the tapes of `block` if a helper has it.
    fn advance_to(&self, block: usize) -> Option<Receiver<Message<T>>> {
        let mut progress = self.progress();
        progress.current = block;
        self.moved.notify_all();
        progress.taken.remove(&block)
    }
}

/// Sends the helpers home when it is dropped, however the caller ends.
struct Over<'a, T>(&'a Board<T>, &'a Budget);

impl<T> Drop for Over<'_, T> {
    fn drop(&mut self) {
        let Self(board, budget) = self;
        budget.cancel();
        let mut progress = board.progress();
        progress.is_over = true;
        progress.taken.clear();
        board.moved.notify_all();
    }
}
