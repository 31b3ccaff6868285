//! Apache Parquet. Its column names are the header, and a row's number is its line.

use std::borrow::Cow;
use std::io::Read;

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;
use pathlace_graph_core::properties::Time;

use crate::collector::Collector;
use crate::error::Fault;
use crate::table::{Hints, Row, cells};
use crate::values::ValueType;
use crate::whole::Whole;

pub(crate) fn read(input: impl Read, out: &mut Collector<'_>) -> Result<(), Fault> {
    out.describe("Parquet");
    let bytes = Whole::read(input, out)?;
    cells::contained(|| {
        let unreadable = |error| Fault::whole(format!("not a readable Parquet file ({error})"));
        let reader =
            SerializedFileReader::new(bytes::Bytes::from_owner(bytes)).map_err(unreadable)?;
        let fields = reader.metadata().file_metadata().schema().get_fields();
        let names = Vec::from_iter(
            fields
                .iter()
                .map(|field| field.name().to_owned())
                .take_while(|name| !name.starts_with(cells::PANDAS_INDEX)),
        );
        let fields = &fields[..names.len()];
        // The reader cannot give an interval at all.
        let is_interval =
            |field: &Type| field.get_basic_info().converted_type() == ConvertedType::INTERVAL;
        let spellings = Vec::from_iter(
            fields.iter().map(|field| (!is_interval(field)).then(|| spelling(field))),
        );
        let readable = Type::group_type_builder(reader.metadata().file_metadata().schema().name())
            .with_fields(fields.iter().filter(|field| !is_interval(field)).cloned().collect())
            .build()
            .map_err(unreadable)?;
        let mut rows = (1..).zip(reader.get_row_iter(Some(readable)).map_err(unreadable)?).map(
            |(line, row)| {
                let mut values = row.map_err(unreadable)?.into_columns().into_iter();
                let cell = |spelling: &Option<fn(Field) -> String>| match spelling {
                    Some(spell) => {
                        values.next().map_or_else(String::new, |(_, field)| spell(field))
                    }
                    None => cells::no_name("an interval"),
                };
                Ok((line, spellings.iter().map(cell).map(Cow::from).collect()))
            },
        );
        let unfit = Vec::from_iter(
            (0..fields.len()).filter(|&at| fields[at].is_group() || spellings[at].is_none()),
        );
        cells::note_unfit(unfit.iter().map(|&at| fields[at].name()), out);
        let (header, mut sample) = (Row { line: 0, cells: names }, cells::sample(&mut rows)?);
        sample.insert(0, header);
        let types = fields.iter().map(|field| declared_type(field)).collect();
        cells::read(
            sample,
            rows,
            &Hints { exact: true, has_header: true, types, unfit, ..Hints::default() },
            out,
        )
        .map(drop)
    })
}

/// The type of a column, where its values as text would not tell it.
fn declared_type(column: &Type) -> Option<ValueType> {
    let info = column.get_basic_info();
    let is_decimal = info.converted_type() == ConvertedType::DECIMAL;
    match column.is_primitive().then(|| column.get_physical_type())? {
        _ if is_decimal || info.logical_type_ref() == Some(&LogicalType::Float16) => {
            Some(ValueType::Number)
        }
        Physical::FLOAT | Physical::DOUBLE => Some(ValueType::Real),
        Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY => Some(ValueType::Text),
        _ => None,
    }
}

/// How the values of a column become text.
fn spelling(column: &Type) -> fn(Field) -> String {
    match column.get_basic_info().logical_type_ref() {
        Some(LogicalType::Uuid) => uuid,
        Some(LogicalType::Timestamp(time)) if time.unit == TimeUnit::NANOS => nanoseconds,
        _ => text,
    }
}

/// The reader gives such times as bare numbers.
fn nanoseconds(field: Field) -> String {
    match field {
        Field::Long(nanos) => Time::from_micros(nanos.div_euclid(1000)).to_string(),
        other => text(other),
    }
}

fn text(field: Field) -> String {
    match field {
        Field::Null => String::new(),
        Field::Str(text) => text,
        Field::Bytes(bytes) => cells::of_bytes(bytes.data()),
        // pandas turns whole numbers into floats, and gaps among them into NaN.
        Field::Double(number) if number.is_nan() => String::new(),
        Field::Double(number) => number.to_string(),
        Field::Float(number) => text(Field::Double(number.to_string().parse().unwrap_or(f64::NAN))),
        Field::ListInternal(_) | Field::MapInternal(_) | Field::Group(_) => {
            cells::no_name("a list or a record, where one name is expected")
        }
        // Databases write infinity as the last number of the type, which the reader cannot spell.
        Field::Date(days) if days.unsigned_abs() >= i32::MAX as u32 => String::new(),
        Field::TimestampMillis(time) | Field::TimestampMicros(time)
            if time.unsigned_abs() >= i64::MAX as u64 =>
        {
            String::new()
        }
        // With no places, the reader still writes the point.
        Field::Decimal(_) => field.to_string().trim_end_matches('.').to_owned(),
        other => other.to_string(),
    }
}

fn uuid(field: Field) -> String {
    match field {
        Field::Bytes(bytes) => cells::of_uuid(bytes.data()),
        other => text(other),
    }
}
