//! The allocator's settings for a memory limit.
#![allow(unsafe_code)]

use libmimalloc_sys::{mi_option_set, mi_option_t};

/// `mi_option_purge_delay` in mimalloc.h, which the bindings do not name.
const PURGE_DELAY: mi_option_t = 15;

/// Huge pages are quicker, but round each thread's blocks up by some tens of megabytes in all. Below
/// this limit that would be more than a tenth of it.
const WORTH_HUGE_PAGES: usize = 512 << 20;

/// Keeps what the process holds close to what it has allocated. Call this before any thread is started.
pub(crate) fn keep_within(limit: usize) {
    // Freed memory is kept for a second by default. That is quicker, but the process may then hold
    // twice what its budget says.
    // SAFETY: it writes one entry of mimalloc's options, which no other thread is there to read.
    unsafe { mi_option_set(PURGE_DELAY, 0) }
    if limit < WORTH_HUGE_PAGES {
        // The allocator has asked for them by now, so the system is told. If it refuses, no harm is done.
        #[cfg(target_os = "linux")]
        // SAFETY: this request takes only numbers, and sets a flag of our own process.
        unsafe {
            libc::prctl(libc::PR_SET_THP_DISABLE, 1usize, 0usize, 0usize, 0usize);
        }
    }
}
