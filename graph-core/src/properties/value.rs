use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use super::Time;

/// The type of a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A whole number of 64 bits.
    Integer,
    /// A real number.
    Real,
    /// A moment.
    Time,
    /// True or false.
    Truth,
    /// Text.
    Text,
}

impl Kind {
    /// In the order of their numbers in a file.
    pub(super) const ALL: [Self; 5] =
        [Self::Integer, Self::Real, Self::Time, Self::Truth, Self::Text];

    /// Whether it is a kind of number.
    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Real)
    }

    /// Whether its values can be compared with those of `other`.
    pub fn is_like(self, other: Self) -> bool {
        self == other || (self.is_number() && other.is_number())
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Integer => "integer",
            Self::Real => "real",
            Self::Time => "time",
            Self::Truth => "truth",
            Self::Text => "text",
        })
    }
}

/// The value of a property, or a cell of an answer.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value<'t> {
    /// There is none.
    #[default]
    Missing,
    /// A whole number.
    Integer(i64),
    /// A real number. A graph holds only finite ones, and takes any other as missing.
    Real(f64),
    /// A moment.
    Time(Time),
    /// True or false.
    Truth(bool),
    /// Text.
    Text(Cow<'t, str>),
}

/// No graph or answer holds a NaN.
impl Eq for Value<'_> {}

impl Value<'_> {
    /// Its type, unless it is missing.
    pub fn kind(&self) -> Option<Kind> {
        match self {
            Self::Missing => None,
            Self::Integer(_) => Some(Kind::Integer),
            Self::Real(_) => Some(Kind::Real),
            Self::Time(_) => Some(Kind::Time),
            Self::Truth(_) => Some(Kind::Truth),
            Self::Text(_) => Some(Kind::Text),
        }
    }

    /// The same value, which borrows nothing.
    pub fn into_owned(self) -> Value<'static> {
        match self {
            Self::Missing => Value::Missing,
            Self::Integer(number) => Value::Integer(number),
            Self::Real(number) => Value::Real(number),
            Self::Time(time) => Value::Time(time),
            Self::Truth(truth) => Value::Truth(truth),
            Self::Text(text) => Value::Text(text.into_owned().into()),
        }
    }

    /// How it compares with `other`: exactly for numbers, and by code point for text. None if either
    /// is missing, or if their types are not [alike](Kind::is_like).
    pub fn compare(&self, other: &Value<'_>) -> Option<Ordering> {
        match (self, other) {
            (Self::Integer(a), Value::Integer(b)) => Some(a.cmp(b)),
            (Self::Real(a), Value::Real(b)) => a.partial_cmp(b),
            // Rounding keeps an order, and where it makes a tie the real number is whole.
            (&Self::Integer(a), &Value::Real(b)) => {
                Some((a as f64).partial_cmp(&b)?.then(i128::from(a).cmp(&(b as i128))))
            }
            (Self::Real(_), Value::Integer(_)) => other.compare(self).map(Ordering::reverse),
            (Self::Time(a), Value::Time(b)) => Some(a.cmp(b)),
            (Self::Truth(a), Value::Truth(b)) => Some(a.cmp(b)),
            (Self::Text(a), Value::Text(b)) => Some(a.cmp(b)),
            _ => None,
        }
    }

    /// The number, perhaps rounded, if it is one.
    pub fn as_real(&self) -> Option<f64> {
        match *self {
            Self::Integer(number) => Some(number as f64),
            Self::Real(number) => Some(number),
            _ => None,
        }
    }

    /// The sum of two numbers, or a time that is `more` seconds later. Missing for any other.
    #[must_use]
    pub fn plus(&self, more: &Value<'_>) -> Value<'static> {
        match (self, more, more.as_real()) {
            (Self::Integer(a), Value::Integer(b), _) if a.checked_add(*b).is_some() => {
                Value::Integer(a + b)
            }
            (Self::Time(time), _, Some(seconds)) => Value::Time(time.plus_seconds(seconds)),
            (_, _, Some(more)) => {
                self.as_real().map_or(Value::Missing, |own| Value::Real(own + more))
            }
            _ => Value::Missing,
        }
    }
}

/// A missing value is shown as nothing.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing => Ok(()),
            Self::Integer(number) => number.fmt(f),
            // Plain notation would spell out hundreds of zeros.
            Self::Real(number) if *number != 0.0 && !(1e-9..1e21).contains(&number.abs()) => {
                write!(f, "{number:e}")
            }
            Self::Real(number) => number.fmt(f),
            Self::Time(time) => time.fmt(f),
            Self::Truth(truth) => truth.fmt(f),
            Self::Text(text) => f.write_str(text),
        }
    }
}

impl From<i64> for Value<'_> {
    fn from(number: i64) -> Self {
        Self::Integer(number)
    }
}

impl From<f64> for Value<'_> {
    fn from(number: f64) -> Self {
        Self::Real(number)
    }
}

impl From<bool> for Value<'_> {
    fn from(truth: bool) -> Self {
        Self::Truth(truth)
    }
}

impl From<Time> for Value<'_> {
    fn from(time: Time) -> Self {
        Self::Time(time)
    }
}

impl<'t> From<&'t str> for Value<'t> {
    fn from(text: &'t str) -> Self {
        Self::Text(text.into())
    }
}

/// A number, a string, a truth value or null. A time is its text.
impl serde::Serialize for Value<'_> {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Missing => out.serialize_none(),
            Self::Integer(number) => out.serialize_i64(*number),
            Self::Real(number) => out.serialize_f64(*number),
            Self::Time(time) => out.collect_str(time),
            Self::Truth(truth) => out.serialize_bool(*truth),
            Self::Text(text) => out.serialize_str(text),
        }
    }
}
