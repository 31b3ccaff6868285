//! Apache Parquet. Its column names are the header, and a row's number is its line.

use std::borrow::Cow;
use std::io::Read;

use parquet::basic::LogicalType;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use crate::collector::Collector;
use crate::error::Fault;
use crate::table::{Hints, Row, cells, has_header};

pub(crate) fn read(input: impl Read, out: &mut Collector<'_>) -> Result<(), Fault> {
    out.describe("Parquet");
    let (bytes, _memory) = cells::in_memory(input, out)?;
    cells::contained(|| {
        let unreadable = |error| Fault::whole(format!("not a readable Parquet file ({error})"));
        let reader = SerializedFileReader::new(bytes::Bytes::from(bytes)).map_err(unreadable)?;
        let fields = reader.metadata().file_metadata().schema().get_fields();
        // pandas saves its row numbers as a last column.
        let names = Vec::from_iter(
            fields
                .iter()
                .map(|field| field.name().to_owned())
                .take_while(|name| !name.starts_with("__index_level_")),
        );
        let is_uuid =
            Vec::from_iter(fields[..names.len()].iter().map(|field| {
                field.get_basic_info().logical_type_ref() == Some(&LogicalType::Uuid)
            }));
        let mut rows =
            (1..).zip(reader.get_row_iter(None).map_err(unreadable)?).map(|(line, row)| {
                let fields = row.map_err(unreadable)?.into_columns().into_iter().zip(&is_uuid);
                Ok((
                    line,
                    fields
                        .map(|((_, field), &is_uuid)| {
                            Cow::from(if is_uuid { uuid(field) } else { text(field) })
                        })
                        .collect(),
                ))
            });
        let (header, mut sample) = (Row { line: 0, cells: names }, cells::sample(&mut rows)?);
        let columns = out.options.columns.as_ref();
        if has_header(std::slice::from_ref(&header), columns)
            || columns.is_some_and(crate::Columns::are_named)
        {
            sample.insert(0, header);
        } else if columns.is_none() {
            out.note(format!("the column names `{}` are not known ones, so the values decide; --columns says which is which", header.cells.join("`, `")));
        }
        cells::read(sample, rows, &Hints { exact: true, ..Hints::default() }, out)
    })
}

fn text(field: Field) -> String {
    match field {
        Field::Null => String::new(),
        Field::Str(text) => text,
        Field::Bytes(bytes) => match bytes.as_utf8() {
            Ok(text) if !text.contains('\0') => text.to_owned(),
            _ => hexadecimal(bytes.data()),
        },
        // pandas turns whole numbers into floats, and gaps among them into NaN.
        Field::Double(number) if number.is_nan() => String::new(),
        Field::Double(number) => number.to_string(),
        Field::Float(number) => text(Field::Double(number.to_string().parse().unwrap_or(f64::NAN))),
        Field::ListInternal(_) | Field::MapInternal(_) | Field::Group(_) => {
            cells::no_name("a list or a record, where one name is expected")
        }
        other => other.to_string(),
    }
}

fn uuid(field: Field) -> String {
    match field {
        Field::Bytes(bytes) if bytes.len() == 16 => [0..4, 4..6, 6..8, 8..10, 10..16]
            .map(|group| hexadecimal(&bytes.data()[group]))
            .join("-"),
        other => text(other),
    }
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
