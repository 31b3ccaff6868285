//! Arrow's many types, as the few that a graph has.

use std::borrow::Cow;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Date64Type, Decimal32Type, Decimal64Type, Decimal128Type, Decimal256Type,
    DecimalType, Float16Type, Float32Type, Float64Type, Int64Type, IntervalMonthDayNanoType,
    UInt64Type,
};
use arrow_array::{
    Array, ArrayRef, BooleanArray, LargeStringArray, StringArray, StringViewArray,
    downcast_integer_array,
};
use arrow_buffer::{ArrowNativeType, NullBuffer, ScalarBuffer};
use arrow_schema::{DataType, Field, IntervalUnit, TimeUnit};
use pathlace_graph_core::properties::{Time, Value};

use crate::table::cells;
use crate::values::ValueType;

const MICROS_PER_SECOND: i64 = 1_000_000;
const MICROS_PER_DAY: i64 = 86_400 * MICROS_PER_SECOND;

/// Databases write infinity as the last number of a type. A time further than this from 1970 is missing.
const FARTHEST_MICROS: u64 = 100_000 * 365 * MICROS_PER_DAY as u64;

/// Up to here, a floating-point number holds every integer.
const EXACT_IN_FLOATS: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// How the values of a column are read. None if no property can hold them.
pub(super) fn value_type(data_type: &DataType) -> Option<ValueType> {
    use DataType::*;
    Some(match data_type {
        Dictionary(_, values) => return value_type(values),
        Boolean => ValueType::Truth,
        UInt64 | Decimal32(..) | Decimal64(..) | Decimal128(..) | Decimal256(..) => {
            ValueType::Number
        }
        Duration(_) | Time32(_) | Time64(_) | Interval(IntervalUnit::MonthDayNano) => {
            ValueType::Real
        }
        Date32 | Date64 | Timestamp(..) => ValueType::Time,
        Null | Utf8 | LargeUtf8 | Utf8View => ValueType::Text,
        Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => ValueType::Text,
        other if other.is_integer() => ValueType::Integer,
        other if other.is_floating() => ValueType::Real,
        _ => return None,
    })
}

/// One column of a batch.
pub(super) struct Column {
    cells: Cells,
    /// For a dictionary: where each row's cell is.
    keys: Option<Vec<usize>>,
    nulls: Option<NullBuffer>,
}

enum Cells {
    Integers(ScalarBuffer<i64>),
    Reals(ScalarBuffer<f64>),
    /// Since 1970.
    Micros(Vec<i64>),
    Truths(BooleanArray),
    Texts(StringArray),
    LargeTexts(LargeStringArray),
    TextViews(StringViewArray),
    /// Bytes, decimals, and integers that may be too large for a value.
    Spelled(Vec<String>),
    Unfit,
}

impl Column {
    pub(super) fn new(array: &ArrayRef, field: &Field) -> Self {
        let nulls = array.logical_nulls().filter(|nulls| nulls.null_count() > 0);
        let Some(dictionary) = array.as_any_dictionary_opt() else {
            return Self { cells: Cells::of(array, field), keys: None, nulls };
        };
        let keys = (!dictionary.values().is_empty()).then(|| dictionary.normalized_keys());
        Self { cells: Cells::of(dictionary.values(), field), keys, nulls }
    }

    #[inline]
    pub(super) fn value(&self, row: usize) -> Value<'_> {
        if self.nulls.as_ref().is_some_and(|nulls| nulls.is_null(row)) {
            return Value::Missing;
        }
        let at = self.keys.as_ref().map_or(row, |keys| keys[row]);
        match &self.cells {
            Cells::Integers(cells) => cells[at].into(),
            // pandas writes a gap as NaN.
            Cells::Reals(cells) if cells[at].is_nan() => Value::Missing,
            Cells::Reals(cells) => cells[at].into(),
            Cells::Micros(cells) if cells[at].unsigned_abs() > FARTHEST_MICROS => Value::Missing,
            Cells::Micros(cells) => Time::from_micros(cells[at]).into(),
            Cells::Truths(cells) => cells.value(at).into(),
            Cells::Texts(cells) => cells.value(at).into(),
            Cells::LargeTexts(cells) => cells.value(at).into(),
            Cells::TextViews(cells) => cells.value(at).into(),
            Cells::Spelled(cells) => cells[at].as_str().into(),
            Cells::Unfit => {
                Value::Text(cells::no_name("a list or a record, where one name is expected").into())
            }
        }
    }

    /// The cell as a file would have it.
    #[inline]
    pub(super) fn text(&self, row: usize) -> Cow<'_, str> {
        match self.value(row) {
            Value::Text(text) => text,
            Value::Integer(number) => itoa::Buffer::new().format(number).to_owned().into(),
            // As a name, -0 is 0.
            Value::Real(number) => Value::Real(number + 0.0).to_string().into(),
            other => other.to_string().into(),
        }
    }

    /// Its integers, if every row has one.
    pub(super) fn integers(&self) -> Option<&[i64]> {
        match self {
            Self { cells: Cells::Integers(cells), keys: None, nulls: None } => Some(cells),
            _ => None,
        }
    }

    /// The cell, if it is text and not empty.
    #[inline]
    pub(super) fn name(&self, row: usize) -> Option<&str> {
        match self.value(row) {
            Value::Text(Cow::Borrowed(name)) if !name.is_empty() => Some(name),
            _ => None,
        }
    }

    /// Whether it has no other values. pandas makes floats of integers that have gaps among them.
    pub(super) fn has_only_integers(&self) -> bool {
        let is_whole = |number: &f64| {
            number.is_nan() || number.fract() == 0.0 && number.abs() <= EXACT_IN_FLOATS
        };
        match &self.cells {
            Cells::Integers(_) => true,
            Cells::Reals(cells) => cells.iter().all(is_whole),
            _ => false,
        }
    }
}

impl Cells {
    fn of(array: &dyn Array, field: &Field) -> Self {
        use DataType::*;
        let is_uuid = field.extension_type_name() == Some("arrow.uuid");
        let spell = if is_uuid { cells::of_uuid } else { of_bytes };
        let bytes = |cells: &mut dyn Iterator<Item = Option<&[u8]>>| {
            Self::Spelled(cells.map(|cell| spell(cell.unwrap_or_default())).collect())
        };
        match array.data_type() {
            Null => Self::Spelled(Vec::new()),
            Boolean => Self::Truths(array.as_boolean().clone()),
            Utf8 => Self::Texts(array.as_string().clone()),
            LargeUtf8 => Self::LargeTexts(array.as_string().clone()),
            Utf8View => Self::TextViews(array.as_string_view().clone()),
            Binary => bytes(&mut array.as_binary::<i32>().iter()),
            LargeBinary => bytes(&mut array.as_binary::<i64>().iter()),
            BinaryView => bytes(&mut array.as_binary_view().iter()),
            FixedSizeBinary(_) => bytes(&mut array.as_fixed_size_binary().iter()),
            Float16 => {
                reals(array.as_primitive::<Float16Type>().values(), |number| number.to_f64())
            }
            // Through its digits, so that 0.1 stays 0.1.
            Float32 => reals(array.as_primitive::<Float32Type>().values(), |number| {
                number.to_string().parse().unwrap_or(f64::NAN)
            }),
            Float64 => Self::Reals(array.as_primitive::<Float64Type>().values().clone()),
            Decimal32(..) => decimals::<Decimal32Type>(array),
            Decimal64(..) => decimals::<Decimal64Type>(array),
            Decimal128(..) => decimals::<Decimal128Type>(array),
            Decimal256(..) => decimals::<Decimal256Type>(array),
            Date32 => micros(array.as_primitive::<Date32Type>().values(), |days| {
                i64::from(days).saturating_mul(MICROS_PER_DAY)
            }),
            Date64 => micros(array.as_primitive::<Date64Type>().values(), |millis| {
                millis.saturating_mul(1000)
            }),
            Timestamp(unit, _) => micros(&ticks::<i64>(array), |ticks| in_micros(ticks, *unit)),
            Duration(unit) | Time64(unit) => {
                reals(&ticks::<i64>(array), |ticks| in_seconds(ticks, *unit))
            }
            Time32(unit) => reals(&ticks::<i32>(array), |ticks| in_seconds(ticks.into(), *unit)),
            // As DuckDB, whose durations these are, a month counts as 30 days.
            Interval(IntervalUnit::MonthDayNano) => {
                reals(array.as_primitive::<IntervalMonthDayNanoType>().values(), |span| {
                    let days = 30.0 * f64::from(span.months) + f64::from(span.days);
                    days * in_seconds(MICROS_PER_DAY, TimeUnit::Microsecond)
                        + in_seconds(span.nanoseconds, TimeUnit::Nanosecond)
                })
            }
            Int64 => Self::Integers(array.as_primitive::<Int64Type>().values().clone()),
            _ => Self::of_integers(array),
        }
    }

    fn of_integers(array: &dyn Array) -> Self {
        let integers: Option<ScalarBuffer<i64>> = downcast_integer_array!(
            array => array.iter().map(|number| number.unwrap_or_default().to_i64()).collect(),
            _ => return Self::Unfit,
        );
        let digits = || array.as_primitive::<UInt64Type>().values().iter().map(u64::to_string);
        integers.map_or_else(|| Self::Spelled(digits().collect()), Self::Integers)
    }
}

/// Bytes that are no text get `\x` before their digits, so that `b"\xab"` is not `b"ab"`.
fn of_bytes(bytes: &[u8]) -> String {
    let cell = cells::of_bytes(bytes);
    if cell.as_bytes() == bytes { cell } else { format!("\\x{cell}") }
}

fn reals<T: Copy>(cells: &[T], convert: impl Fn(T) -> f64) -> Cells {
    Cells::Reals(cells.iter().copied().map(convert).collect())
}

fn micros<T: Copy>(cells: &[T], convert: impl Fn(T) -> i64) -> Cells {
    Cells::Micros(cells.iter().copied().map(convert).collect())
}

/// Whole ones are integers if they fit: DuckDB's sums are such.
fn decimals<T: DecimalType>(array: &dyn Array) -> Cells {
    let array = array.as_primitive::<T>();
    let digits = Vec::from_iter((0..array.len()).map(|row| array.value_as_string(row)));
    let integers =
        digits.iter().map(|digits| digits.parse().ok()).collect::<Option<ScalarBuffer<i64>>>();
    integers.map_or(Cells::Spelled(digits), Cells::Integers)
}

/// The numbers in an array of times of any unit.
fn ticks<T: ArrowNativeType>(array: &dyn Array) -> ScalarBuffer<T> {
    let data = array.to_data();
    ScalarBuffer::new(data.buffers()[0].clone(), data.offset(), data.len())
}

fn in_micros(ticks: i64, unit: TimeUnit) -> i64 {
    match unit {
        TimeUnit::Second => ticks.saturating_mul(MICROS_PER_SECOND),
        TimeUnit::Millisecond => ticks.saturating_mul(1000),
        TimeUnit::Microsecond => ticks,
        TimeUnit::Nanosecond => ticks.div_euclid(1000),
    }
}

fn in_seconds(ticks: i64, unit: TimeUnit) -> f64 {
    in_micros(ticks, unit) as f64 / MICROS_PER_SECOND as f64
}
