//! What the threads of one process know in common.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use crate::{Error, Result};

/// The first failure, which ends the job.
#[derive(Debug, Default)]
pub(super) struct Alarm {
    failure: OnceLock<Error>,
    bytes_sent: AtomicU64,
    is_over: Mutex<bool>,
    ending: Condvar,
}

impl Alarm {
    pub(super) fn raise(&self, error: Error) {
        self.failure.get_or_init(|| error);
    }

    pub(super) fn check(&self) -> Result<()> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    pub(super) fn count_sent(&self, bytes: usize) {
        self.bytes_sent.fetch_add(bytes as u64, Ordering::Relaxed);
    }

    pub(super) fn take_bytes_sent(&self) -> u64 {
        self.bytes_sent.swap(0, Ordering::Relaxed)
    }

    /// Says that the workers are gone.
    pub(super) fn end(&self) {
        *self.is_over.lock().unwrap_or_else(PoisonError::into_inner) = true;
        self.ending.notify_all();
    }

    /// Waits for the [`end`](Self::end), and tells whether it has come.
    pub(super) fn ends_within(&self, time: Duration) -> bool {
        let is_over = self.is_over.lock().unwrap_or_else(PoisonError::into_inner);
        let waited = self.ending.wait_timeout_while(is_over, time, |is_over| !*is_over);
        *waited.unwrap_or_else(PoisonError::into_inner).0
    }
}
