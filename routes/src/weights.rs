//! What an edge adds to the cost of a walk.
//!
//! Every cost is an unsigned integer that only grows along a walk, so one search serves all of them.
//! A sum counts in its property's keys. `BY LAST` is a sum too: the machine reads a walk's last edge
//! at a position of its own, and only that has a weight.

use pathlace_graph_core::properties::{Coding, Key, Property, Record};
use pathlace_graph_core::{Error, Graph, Result};
use pathlace_query_lang::{Binder, Cost};

/// The cost of a walk.
pub(crate) type Length = u64;

/// Above the cost of every walk.
pub(crate) const UNREACHED: Length = Length::MAX;

/// Sums in floating point that differ by less than this share are equal, since they depend on their
/// order. It allows for the rounding of some thousands of edges.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy)]
pub(crate) enum Weights<'g> {
    /// Nothing: only reaching matters.
    Free,
    Hops,
    Sum(Property<'g>),
    Last(Property<'g>),
}

impl<'g> Weights<'g> {
    pub(crate) fn of(cost: Option<&Cost>, graph: &'g Graph) -> crate::Result<Self> {
        let Some(cost) = cost else { return Ok(Self::Hops) };
        let property = Binder::new(graph).cost(cost)?;
        Ok(if matches!(cost, Cost::Last(_)) { Self::Last(property) } else { Self::Sum(property) })
    }

    pub(crate) fn property(self) -> Option<Property<'g>> {
        if let Self::Sum(property) | Self::Last(property) = self { Some(property) } else { None }
    }

    /// Whether lengths are the bits of floats. Those that are not negative order as integers do.
    #[inline]
    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::Sum(property) if property.coding().is_float())
    }

    #[inline(always)]
    pub(crate) fn weight(self, record: Record, is_last: bool) -> Length {
        match self {
            Self::Hops => 1,
            Self::Sum(property) => property.key(record) as Length,
            Self::Last(property) if is_last => property.key(record).abs_diff(property.span().low()),
            _ => 0,
        }
    }

    /// Whether an edge may weigh nothing.
    pub(crate) fn may_be_free(self) -> bool {
        match self {
            Self::Hops => false,
            // A small float vanishes beside a large one.
            Self::Sum(property) => property.span().low() <= 0 || self.is_float(),
            _ => true,
        }
    }

    /// A sum that is too large stays so, and is refused when it is [given out](Self::key).
    #[inline]
    pub(crate) fn add(self, a: Length, b: Length) -> Length {
        match self.is_float() {
            true => (f64::from_bits(a) + f64::from_bits(b)).to_bits(),
            false => a.saturating_add(b).min(UNREACHED - 1),
        }
    }

    /// The greatest length that counts as equal to `length`.
    pub(crate) fn with_ties(self, length: Length) -> Length {
        if self.is_float() { (f64::from_bits(length) * (1.0 + ROUNDING)).to_bits() } else { length }
    }

    pub(crate) fn coding(self) -> Coding {
        self.property()
            .filter(|property| property.count() > 0)
            .map_or(Coding::INTEGER, Property::coding)
    }

    /// `length`, in the [coding](Self::coding).
    #[inline]
    pub(crate) fn key(self, length: Length) -> Result<Key> {
        match self {
            Self::Last(property) => Ok(property.span().low().wrapping_add_unsigned(length)),
            _ if self.is_float() && f64::from_bits(length).is_infinite() => Err(Error::SumOverflow),
            _ => length.try_into().map_err(|_| Error::SumOverflow),
        }
    }
}
