use std::fmt;
use std::str::FromStr;

use pathlace_graph_core::properties::{Kind, Time, Value};

use super::date::{self, Order};
use super::number::{Mark, Number};
use crate::Error;

/// How the cells of a property are to be read. It parses from the names that it displays as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValueType {
    /// Numbers with a decimal point, as in `1,234.50`. They are integers if none has a fraction.
    Number,
    /// Numbers with a decimal comma, as in `1.234,50`.
    DecimalComma,
    /// Whole numbers.
    Integer,
    /// Real numbers, with a decimal point.
    Real,
    /// Dates that start with the year or name the month, or seconds since 1970.
    Time,
    /// Dates, where `1/3/2024` is in March.
    DayFirst,
    /// Dates, where `1/3/2024` is in January.
    MonthFirst,
    /// `true` and `false`, `yes` and `no`, their first letters, or `1` and `0`.
    Truth,
    /// Text, as it stands.
    Text,
}

const NAMES: [(ValueType, &str); 9] = [
    (ValueType::Number, "number"),
    (ValueType::DecimalComma, "decimal-comma"),
    (ValueType::Integer, "integer"),
    (ValueType::Real, "real"),
    (ValueType::Time, "time"),
    (ValueType::DayFirst, "day-first"),
    (ValueType::MonthFirst, "month-first"),
    (ValueType::Truth, "truth"),
    (ValueType::Text, "text"),
];

/// From 1970 to the year 10000. A larger number counts in some smaller unit.
const LAST_SECOND: f64 = 253_402_300_800.0;

/// What R, pandas, Excel, databases and people write for a missing value.
const GAPS: [&str; 12] =
    ["NA", "N/A", "#N/A", "<NA>", "NaN", "NaT", "null", "None", "\\N", "-", "?", "."];

/// Whether `cell` stands for no value, in a column that is not text.
pub(super) fn is_gap(cell: &str) -> bool {
    let cell = cell.trim();
    cell.is_empty() || GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(cell))
}

impl ValueType {
    /// The value of `cell`, if it is of this type.
    #[inline]
    pub fn read(self, cell: &str) -> Option<Value<'_>> {
        let number = |mark| Number::parse(cell.trim(), mark).map(|number| number.value);
        let date = |order| date::parse(cell.trim(), order).map(Value::Time);
        match self {
            Self::Number => number(Mark::Point),
            Self::DecimalComma => number(Mark::Comma),
            Self::Integer => number(Mark::Point).and_then(whole),
            Self::Real => number(Mark::Point)?.as_real().map(Value::Real),
            Self::Time => date(None).or_else(|| {
                let seconds =
                    number(Mark::Point)?.as_real().filter(|seconds| seconds.abs() < LAST_SECOND)?;
                Some(Time::from_micros(0).plus_seconds(seconds).into())
            }),
            Self::DayFirst => date(Some(Order::DayFirst)),
            Self::MonthFirst => date(Some(Order::MonthFirst)),
            Self::Truth => match &*cell.trim().to_ascii_lowercase() {
                "true" | "t" | "yes" | "y" | "1" => Some(true.into()),
                "false" | "f" | "no" | "n" | "0" => Some(false.into()),
                _ => None,
            },
            Self::Text => Some(cell.into()),
        }
    }

    /// The type of its values. Numbers may turn out to be integers.
    pub(super) fn kind(self) -> Kind {
        match self {
            Self::Integer => Kind::Integer,
            Self::Number | Self::DecimalComma | Self::Real => Kind::Real,
            Self::Time | Self::DayFirst | Self::MonthFirst => Kind::Time,
            Self::Truth => Kind::Truth,
            Self::Text => Kind::Text,
        }
    }

    /// Whether the same cell may have another value in another type of its kind.
    pub(super) fn has_rival(self) -> bool {
        matches!(self, Self::Number | Self::DecimalComma | Self::DayFirst | Self::MonthFirst)
    }

    /// The plainest way to read values of `kind`.
    pub fn of(kind: Kind) -> Self {
        match kind {
            Kind::Integer | Kind::Real => Self::Number,
            Kind::Time => Self::Time,
            Kind::Truth => Self::Truth,
            _ => Self::Text,
        }
    }

    /// One of its values, in a sentence.
    pub(super) fn noun(self) -> &'static str {
        match self.kind() {
            Kind::Integer => "whole number",
            Kind::Real => "number",
            Kind::Time => "time",
            Kind::Truth => "truth value",
            _ => "text",
        }
    }
}

fn whole(number: Value<'static>) -> Option<Value<'static>> {
    let integer = match number {
        Value::Real(real) => Value::Integer(real as i64),
        _ => return Some(number),
    };
    integer.compare(&number)?.is_eq().then_some(integer)
}

impl FromStr for ValueType {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let found = NAMES.iter().find(|(_, name)| name.eq_ignore_ascii_case(text.trim()));
        found.map(|found| found.0).ok_or_else(|| {
            let names = NAMES.map(|(_, name)| name).join(", ");
            Error::Option(format!("`{text}` is not a type; the types are {names}"))
        })
    }
}

impl fmt::Display for ValueType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES.iter().find(|named| named.0 == *self).map_or("", |named| named.1))
    }
}
