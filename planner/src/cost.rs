//! The unit in which engines compete, and the prices that they have in common.
//!
//! A cost is a number of *units of work*: what `Scratch::spend` counts, about a nanosecond each. So
//! a cost that was sampled compares with one that was estimated. The prices were fitted so that the
//! benchmark suite's `planner` experiment shows little regret. Only their ratios matter, and a
//! factor of two in any one of them changes few choices, all between plans of about equal speed.

/// Following one edge in a search: fetching its share of a row, marking its end, and later
/// clearing the mark. It is the ratio of sampled work to estimated edges.
pub(crate) const FOLLOWING_AN_EDGE: f64 = 6.0;

/// Starting a search, before it reads any edge: borrowing its sets, and the calls down to a step.
pub(crate) const STARTING_A_SEARCH: f64 = 24.0 * FOLLOWING_AN_EDGE;

/// Keeping one computed pair: sorting it into its row, copying it, and perhaps transposing it.
pub(crate) const STORING_A_PAIR: f64 = 4.0 * FOLLOWING_AN_EDGE;

/// One vertex of a search for strongly connected components. It is entered, left and listed, with
/// a mispredicted branch and often a cache miss each time.
pub(crate) const CONDENSING_A_VERTEX: f64 = 100.0;

/// One edge of that search, which reads it twice.
pub(crate) const CONDENSING_AN_EDGE: f64 = 16.0;

/// Laying one edge out for a sweep, with the passes over it. A pass skips what its sources do not
/// reach, so on real graphs a few passes' worth is typical, however many there are.
pub(crate) const SWEEPING_AN_EDGE: f64 = 24.0;

/// Testing one pair in an index or a reduction: a few dependent reads.
pub(crate) const LOOKING_UP_A_PAIR: f64 = 24.0;
