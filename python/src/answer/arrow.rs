//! Tables in Arrow's form, and its streams.

use std::sync::Arc;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{
    ArrayRef, BooleanArray, Float64Array, Int64Array, LargeListArray, LargeStringArray,
    RecordBatch, RecordBatchIterator, RecordBatchOptions, StructArray, TimestampMicrosecondArray,
};
use arrow_buffer::OffsetBuffer;
use arrow_schema::{ArrowError, Field, Fields, Schema, SchemaRef};
use pathlace::front::Outcome;
use pathlace::graph::parallel::map_each;
use pathlace::graph::properties::{Kind, Value};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::names::Names;
use super::{Column, Table};
use crate::errors::{Error, Result};
use crate::tables::STREAM;

/// With fewer rows, a column is made before a second thread would be awake.
const WORTH_HELP: usize = 1 << 15;

pub(super) fn batch(table: &Table) -> Outcome<RecordBatch> {
    let make = |at: usize| array(&table.columns[at].1, table.names.as_deref());
    let arrays: Outcome<Vec<_>> = match table.columns.len() {
        width if table.len() < WORTH_HELP => (0..width).map(make).collect(),
        width => map_each(width, || (), |(), at| Ok(make(at)))?.into_iter().collect(),
    };
    let (arrays, options) = (arrays?, RecordBatchOptions::new().with_row_count(Some(table.len())));
    let schema = Schema::new(fields(&table.columns, &arrays)).into();
    Ok(RecordBatch::try_new_with_options(schema, arrays, &options)
        .expect("the columns are of one length"))
}

fn fields(columns: &[(String, Column)], arrays: &[ArrayRef]) -> Fields {
    let field = |((heading, _), array): (&(String, _), &ArrayRef)| {
        Field::new(heading, array.data_type().clone(), true)
    };
    columns.iter().zip(arrays).map(field).collect()
}

fn array(column: &Column, names: Option<&Names>) -> Outcome<ArrayRef> {
    let named = || names.expect("a table of ids has names");
    Ok(match column {
        Column::Vertices(cells) => named().vertices(cells)?,
        Column::Labels(cells) => named().labels(cells)?,
        Column::Truths(cells) => Arc::new(BooleanArray::from(cells.clone())),
        Column::Values(kind, cells) => values(*kind, cells),
        Column::Lists { bounds, items } => {
            let items = array(items, names)?;
            let field = Field::new_list_field(items.data_type().clone(), true).into();
            Arc::new(LargeListArray::new(
                field,
                OffsetBuffer::new(bounds.clone().into()),
                items,
                None,
            ))
        }
        Column::Records(columns) => {
            let arrays = columns
                .iter()
                .map(|(_, column)| array(column, names))
                .collect::<Outcome<Vec<_>>>()?;
            Arc::new(StructArray::new(fields(columns, &arrays), arrays, None))
        }
    })
}

fn values(kind: Kind, cells: &[Value<'_>]) -> ArrayRef {
    /// The array of those cells that match a pattern. Any other must be missing.
    macro_rules! array {
        ($array:ident, $pattern:pat => $cell:expr) => {
            Arc::new($array::from_iter(cells.iter().map(|value| match value {
                $pattern => Some($cell),
                Value::Missing => None,
                other => unreachable!("{other:?} is in a column of {kind}"),
            })))
        };
    }
    match kind {
        Kind::Integer => array!(Int64Array, Value::Integer(number) => *number),
        Kind::Real => Arc::new(Float64Array::from_iter(cells.iter().map(Value::as_real))),
        Kind::Time => array!(TimestampMicrosecondArray, Value::Time(time) => time.micros()),
        Kind::Truth => array!(BooleanArray, Value::Truth(truth) => *truth),
        _ => array!(LargeStringArray, Value::Text(text) => text),
    }
}

pub(super) fn capsule<'py>(
    py: Python<'py>,
    schema: SchemaRef,
    batches: impl Iterator<Item = Result<RecordBatch>> + Send + 'static,
) -> Result<Bound<'py, PyCapsule>> {
    let batches = batches.map(|batch| batch.map_err(for_the_reader));
    let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(batches, schema)));
    Ok(PyCapsule::new_with_value(py, stream, STREAM)?)
}

/// A stream's error is only a text, which its reader raises as its own. So Ctrl-C is pressed again.
fn for_the_reader(error: Error) -> ArrowError {
    let text = Python::try_attach(|py| {
        let error = PyErr::from(error);
        if error.is_instance_of::<PyKeyboardInterrupt>(py) {
            let _ = py.import("_thread").and_then(|thread| thread.call_method0("interrupt_main"));
        }
        error.to_string().replace('\0', "")
    });
    ArrowError::ExternalError(text.unwrap_or_default().into())
}
