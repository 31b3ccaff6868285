use super::{Key, KeyRange, Properties, Property};

/// At most so many rows are tried to guess what share passes. That is within a tenth, mostly.
const SAMPLES: usize = 64;

/// A test of a row of [`Properties`].
///
/// It has no negation. Under SQL's logic of unknown values, the negation of a comparison is another
/// set of ranges, and neither holds the key of a missing value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Predicate {
    /// The key of the property at this [place](Property::place) is in one of the ranges, which
    /// ascend and do not overlap.
    Within(usize, Vec<KeyRange>),
    /// All of some tests pass.
    All(Vec<Predicate>),
    /// Any of them does.
    Any(Vec<Predicate>),
}

impl Predicate {
    /// Whether `row` of `table` passes.
    #[inline]
    pub fn holds(&self, table: &Properties, row: u32) -> bool {
        match self {
            Self::Within(place, ranges) => is_within(table.at(*place).key(row), ranges),
            _ => self.parts_hold(table, row),
        }
    }

    /// Apart from [`holds`](Self::holds), which could not be inlined if it were recursive.
    fn parts_hold(&self, table: &Properties, row: u32) -> bool {
        match self {
            Self::Within(..) => self.holds(table, row),
            Self::All(parts) => parts.iter().all(|part| part.holds(table, row)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(table, row)),
        }
    }

    /// The property and the range, if one such test is all there is.
    #[inline]
    pub fn as_range<'g>(&self, table: &'g Properties) -> Option<(Property<'g>, KeyRange)> {
        match self {
            Self::Within(place, ranges) if ranges.len() == 1 => Some((table.at(*place), ranges[0])),
            _ => None,
        }
    }

    /// What testing a row costs at most, in units of work.
    pub fn cost(&self) -> usize {
        match self {
            Self::Within(_, ranges) => 1 + ranges.len().max(1).ilog2() as usize,
            Self::All(parts) | Self::Any(parts) => 1 + parts.iter().map(Self::cost).sum::<usize>(),
        }
    }

    /// About what share of the first `rows` rows of `table` passes, from a few of them. Never 0.
    pub fn share(&self, table: &Properties, rows: usize) -> f64 {
        let tried = (0..rows as u32).step_by(rows.div_ceil(SAMPLES).max(1));
        let passing = tried.clone().filter(|&row| self.holds(table, row)).count();
        (passing as f64).max(0.5) / tried.len().max(1) as f64
    }
}

#[inline]
fn is_within(key: Key, ranges: &[KeyRange]) -> bool {
    match ranges {
        [only] => only.contains(key),
        _ => ranges
            .get(ranges.partition_point(|range| range.high() < key))
            .is_some_and(|range| range.contains(key)),
    }
}
