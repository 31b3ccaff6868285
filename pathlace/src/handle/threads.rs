//! The threads that a handle starts.

use crate::{Error, Result};

/// Room for the deepest query that the language allows, in a debug build too.
pub(super) const STACK_BYTES: usize = 64 << 20;

/// Runs a change on a pool of its own, as large as the present one.
///
/// Building rows and indexes uses rayon's own loops, which wait for the pool. On the common one
/// they would wait for as long as queries keep it busy.
pub(super) fn apart<T: Send>(change: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
    let pool = pool.stack_size(STACK_BYTES).build();
    pool.map_err(|error| Error::NoThread(std::io::Error::other(error)))?.install(change)
}
