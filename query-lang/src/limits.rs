//! How large a query may be. Past any of these it is refused at once, with a message.

/// The most bytes in a query.
pub const MAX_LENGTH: usize = 1 << 20;

/// The most brackets and repeat signs around any one label.
pub const MAX_DEPTH: usize = 250;

/// The most `WHERE`s in a path.
pub const MAX_CONDITIONS: usize = 250;

/// The most atoms in a pattern, with those under `NOT`. It may have as many filters.
pub const MAX_ATOMS: usize = 250;

/// The most steps in a path once its repeats are written out. A lower bound counts in full, and
/// what an upper bound adds to it counts as at most [`OPTIONAL_REPEATS`].
pub const MAX_STEPS: u64 = 1_000_000;

/// See [`MAX_STEPS`]: optional repeats beyond this many are a depth limit on one search.
pub const OPTIONAL_REPEATS: u64 = 8;

/// The most transitions in an [`Automaton`](crate::Automaton).
pub const MAX_TRANSITIONS: usize = 2_000_000;
