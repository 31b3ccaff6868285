//! Values as they travel between workers.

use pathlace_graph_core::properties::{Time, Value};
use serde::{Deserialize, Serialize};

/// A [`Value`] that can be read back as it was written.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Cell {
    Missing,
    Integer(i64),
    Real(f64),
    Time(i64),
    Truth(bool),
    Text(Box<str>),
}

impl Cell {
    pub(crate) fn value(&self) -> Value<'_> {
        match self {
            Self::Missing => Value::Missing,
            Self::Integer(number) => Value::Integer(*number),
            Self::Real(number) => Value::Real(*number),
            Self::Time(micros) => Time::from_micros(*micros).into(),
            Self::Truth(truth) => Value::Truth(*truth),
            Self::Text(text) => Value::from(&**text),
        }
    }

    /// Whether both are missing or equal. The integer 2 equals the real number 2.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self == other || self.value().compare(&other.value()).is_some_and(|order| order.is_eq())
    }
}

impl From<Value<'_>> for Cell {
    fn from(value: Value<'_>) -> Self {
        match value {
            Value::Integer(number) => Self::Integer(number),
            Value::Real(number) if number.is_finite() => Self::Real(number),
            Value::Time(time) => Self::Time(time.micros()),
            Value::Truth(truth) => Self::Truth(truth),
            Value::Text(text) => Self::Text(text.into()),
            _ => Self::Missing,
        }
    }
}
