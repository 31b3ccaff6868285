//! The allocator, and its one setting.
#![allow(unsafe_code)]

use libmimalloc_sys::{mi_option_set, mi_option_t};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// `mi_option_purge_delay` in mimalloc.h, which the bindings do not name.
const PURGE_DELAY: mi_option_t = 15;

/// Freed memory is kept for a second by default. That is quicker, but the process may then hold
/// twice what its budget says. Call this before any thread is started.
pub(crate) fn return_freed_memory_at_once() {
    // SAFETY: it writes one entry of mimalloc's options, which no other thread is there to read.
    unsafe { mi_option_set(PURGE_DELAY, 0) }
}
