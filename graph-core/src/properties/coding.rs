//! Values as integers that order as they do.

use super::builder::{cell_of, kind_of};
use super::{Kind, Time, Value};

/// A value as its column holds it. Of two keys of one column, the smaller is the smaller value.
pub type Key = i64;

/// The key of a missing value. It is below all others.
pub const MISSING: Key = Key::MIN;

/// Real numbers with at most so many decimals are held exactly. Coordinates have up to seven.
const MAX_DECIMALS: u8 = 9;

/// Such a number is at most so many of its last digit, so that a million of them have a sum.
const MAX_SCALED: f64 = 9e12;

/// The key of a text is its rank, shifted by so many bits. The texts that edits add go in between.
pub(super) const RANK_SHIFT: u32 = 32;

/// A time is a number of microseconds.
const DECIMALS_OF_A_SECOND: u8 = 6;

/// The keys from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct KeyRange {
    low: Key,
    high: Key,
}

impl KeyRange {
    /// No key.
    pub const EMPTY: Self = Self::new(Key::MAX, MISSING);
    /// All keys but [`MISSING`].
    pub const PRESENT: Self = Self::new(MISSING + 1, Key::MAX);

    /// The keys from `low` to `high`; none if those are crossed.
    #[inline]
    pub const fn new(low: Key, high: Key) -> Self {
        Self { low, high }
    }

    /// Its first key.
    #[inline]
    pub fn low(self) -> Key {
        self.low
    }

    /// Its last key.
    #[inline]
    pub fn high(self) -> Key {
        self.high
    }

    /// Whether it has no key.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    /// Whether it has `key`.
    #[inline]
    pub fn contains(self, key: Key) -> bool {
        (self.low <= key) & (key <= self.high)
    }

    /// The keys that are in both.
    #[inline]
    #[must_use]
    pub fn intersection(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }
}

/// How keys stand for values.
///
/// An integer is its own key, a time its microseconds, and a text follows from its place in sorted order. Real
/// numbers with few decimals, such as amounts, are counted in their last digit, so their sums are
/// exact. Any others keep their floating-point bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coding {
    pub(super) kind: Kind,
    /// None for floating point.
    pub(super) decimals: Option<u8>,
}

impl Coding {
    /// That of integers.
    pub const INTEGER: Self = Self::of(Kind::Integer);
    /// That of real numbers in floating point.
    pub const FLOAT: Self = Self { kind: Kind::Real, decimals: None };

    pub(super) const fn of(kind: Kind) -> Self {
        let decimals = if matches!(kind, Kind::Time) { DECIMALS_OF_A_SECOND } else { 0 };
        Self { kind, decimals: Some(decimals) }
    }

    /// The coding with the fewest decimals that holds all of `numbers` exactly.
    pub(super) fn for_reals(numbers: impl Iterator<Item = f64>) -> Self {
        let (mut decimals, mut largest) = (0, 0f64);
        for number in numbers {
            largest = largest.max(number.abs());
            while scaled(number, decimals).is_none() {
                if decimals == MAX_DECIMALS {
                    return Self::FLOAT;
                }
                decimals += 1;
            }
        }
        let fits = largest * unit(decimals) <= MAX_SCALED;
        Self { kind: Kind::Real, decimals: fits.then_some(decimals) }
    }

    /// The type of the values.
    #[inline]
    pub fn kind(self) -> Kind {
        self.kind
    }

    /// Whether keys are floating-point bits. If not, adding two numbers is adding their keys.
    #[inline]
    pub fn is_float(self) -> bool {
        self.decimals.is_none()
    }

    /// The key of a real number, rounded to the coding's decimals.
    #[inline]
    pub fn key_of_real(self, number: f64) -> Key {
        match self.decimals {
            Some(decimals) => (number * unit(decimals)).round() as Key,
            // Adding zero turns -0 into 0.
            None => ordered((number + 0.0).to_bits() as Key),
        }
    }

    /// The key of a value other than text, if the coding holds that exactly.
    pub(super) fn key_of(self, value: &Value<'_>) -> Option<Key> {
        match (self.kind, self.decimals) {
            (Kind::Real, Some(decimals)) => scaled(value.as_real()?, decimals),
            (Kind::Real, None) => Some(self.key_of_real(value.as_real()?)),
            (kind, _) => (kind_of(value) == Some(kind)).then(|| cell_of(kind, value)),
        }
    }

    /// The number that `key` stands for, perhaps rounded.
    #[inline]
    pub fn real(self, key: Key) -> f64 {
        match self.decimals {
            Some(decimals) => key as f64 / unit(decimals),
            None => f64::from_bits(ordered(key) as u64),
        }
    }

    /// What adding `number` to a value, or so many seconds to a time, adds to its key. None if that
    /// is not one whole number for all keys.
    pub fn shift(self, number: &Value<'_>) -> Option<Key> {
        match (self.decimals, number) {
            (_, Value::Integer(0)) => Some(0),
            (Some(decimals), Value::Integer(whole)) => {
                whole.checked_mul(10i64.pow(decimals.into()))
            }
            (Some(decimals), &Value::Real(real)) => scaled(real, decimals),
            _ => None,
        }
    }

    /// The value of `key`. That of a text is missing here, since only its [`Property`](super::Property) has it.
    #[inline]
    pub fn value(self, key: Key) -> Value<'static> {
        match self.kind {
            _ if key == MISSING => Value::Missing,
            Kind::Integer => Value::Integer(key),
            Kind::Real => Value::Real(self.real(key)),
            Kind::Time => Value::Time(Time::from_micros(key)),
            Kind::Truth => Value::Truth(key != 0),
            Kind::Text => Value::Missing,
        }
    }
}

#[inline]
fn unit(decimals: u8) -> f64 {
    const POWERS: [f64; MAX_DECIMALS as usize + 1] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];
    POWERS[usize::from(decimals.min(MAX_DECIMALS))]
}

/// `number` in units of its last decimal, if that loses nothing.
fn scaled(number: f64, decimals: u8) -> Option<Key> {
    let key = (number * unit(decimals)).round();
    (key.abs() <= MAX_SCALED && key / unit(decimals) == number).then_some(key as Key)
}

/// Turns the bits of a float into an integer of the same order, and back.
#[inline]
fn ordered(bits: Key) -> Key {
    if bits < 0 { bits ^ Key::MAX } else { bits }
}
