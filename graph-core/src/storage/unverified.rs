//! An array of a mapped file, whose blocks are verified as they are first read.
//!
//! Looking a block's bit up costs as much as the read that it guards. So once a good share of an
//! array is verified, the rest is too, and from then on one flag answers for all of it.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::{BLOCK_BYTES, Mapping};

/// For each block that a reader has needed, so many more may be verified.
const AHEAD: usize = 3;

/// The most blocks that are verified unasked: a few milliseconds, which no deadline can cut short.
const MOST_AHEAD: usize = (16 << 20) / BLOCK_BYTES;

pub(crate) struct Unverified {
    is_done: AtomicBool,
    file: Arc<Mapping>,
    blocks: Range<usize>,
    /// About how many of them have been verified for its readers.
    needed: AtomicUsize,
}

impl Unverified {
    /// For those `bytes` of `file`.
    pub(crate) fn new(file: Arc<Mapping>, bytes: Range<usize>) -> Self {
        Self { is_done: false.into(), file, blocks: blocks_of(bytes), needed: 0.into() }
    }

    /// Whether all of it has been verified by now.
    #[inline(always)]
    pub(crate) fn is_done(&self) -> bool {
        self.is_done.load(Relaxed)
    }

    /// Verifies the `length` bytes that are mapped at `address`.
    #[inline(never)]
    pub(crate) fn verify_or_unwind(&self, address: usize, length: usize) {
        let start = address - self.file.bytes().as_ptr().addr();
        let blocks = blocks_of(start..start + length);
        // The blocks of a short array may all be verified for its neighbours, and never be new.
        if self.blocks.len() <= AHEAD || !self.file.are_verified(blocks.clone()) {
            self.verify_new(blocks);
        }
    }

    #[cold]
    #[inline(never)]
    fn verify_new(&self, blocks: Range<usize>) {
        let needed = self.needed.fetch_add(blocks.len(), Relaxed) + blocks.len();
        if let Err(damage) = self.file.verify_blocks(blocks) {
            // Unlike a panic, this prints nothing.
            std::panic::resume_unwind(Box::new(damage));
        }
        let is_little_left = self.blocks.len() <= needed + (AHEAD * needed).min(MOST_AHEAD);
        // Damage there is an error only for whoever reads it.
        if is_little_left && self.file.verify_blocks(self.blocks.clone()).is_ok() {
            self.is_done.store(true, Relaxed);
        }
    }
}

fn blocks_of(bytes: Range<usize>) -> Range<usize> {
    bytes.start / BLOCK_BYTES..bytes.end.div_ceil(BLOCK_BYTES)
}
