/// Why work on a graph stopped before it was done.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The [`Budget`](crate::Budget)'s deadline passed.
    #[error("the time limit was reached")]
    TimedOut,
    /// The [`Budget`](crate::Budget)'s memory would have been exceeded.
    #[error("the memory limit was reached")]
    OutOfMemory,
    /// [`Budget::cancel`](crate::Budget::cancel) was called.
    #[error("the work was cancelled")]
    Cancelled,
    /// A count does not fit in 64 bits.
    #[error("the count is larger than 18,446,744,073,709,551,615")]
    CountOverflow,
    /// More names than 32-bit ids can number.
    #[error("a graph holds at most 2,147,483,648 vertices and as many labels")]
    TooManyNames,
    /// More edges or pairs than 32-bit offsets can address.
    #[error("a graph or a stored relation holds at most 4,294,967,295 edges")]
    TooManyEdges,
    /// An edit gives a property a value of another type.
    #[error("a value is not of its property's type")]
    UnlikeValue,
    /// A cost or a sum does not fit in 64 bits.
    #[error("a sum is too large for 64 bits")]
    SumOverflow,
    /// Temporary files could not be written. [`Spill::failure`](crate::spill::Spill::failure) says why.
    #[error("temporary files could not be written")]
    CannotSpill,
}

impl Error {
    /// Whether a [`Budget`](crate::Budget) stopped the work, so that a larger one might let it end.
    pub fn is_limit(self) -> bool {
        matches!(self, Self::TimedOut | Self::OutOfMemory | Self::Cancelled)
    }

    /// Whether something was too large to store, so that a method which stores less might end.
    pub fn is_too_large(self) -> bool {
        matches!(self, Self::OutOfMemory | Self::TooManyEdges)
    }
}

/// `a + b`, unless a count would overflow.
#[inline]
pub fn add_counts(a: u64, b: u64) -> Result<u64> {
    a.checked_add(b).ok_or(Error::CountOverflow)
}

/// The result of work that an [`Error`] can stop.
pub type Result<T, E = Error> = std::result::Result<T, E>;
