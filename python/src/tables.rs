//! What a graph is read from: a file, bytes, an Arrow stream, or columns of Python's objects.
#![allow(unsafe_code)]

use std::ffi::CStr;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{
    ArrayRef, BooleanArray, Float64Array, Int64Array, LargeStringArray, RecordBatch,
    RecordBatchIterator, RecordBatchOptions, RecordBatchReader, StructArray,
    TimestampMicrosecondArray,
};
use arrow_schema::{ArrowError, Field, Schema};
use pathlace::front::Failure;
use pathlace::io::{self, Loader, Report};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyCapsule;

use crate::errors::Result;

/// What Arrow's interface for Python calls the capsule of a stream.
pub(crate) const STREAM: &CStr = c"arrow_array_stream";

pub(crate) enum Input {
    Path(PathBuf),
    Bytes(String, Vec<u8>),
    Batches(String, Box<dyn RecordBatchReader + Send>),
}

impl Input {
    pub(crate) fn path(&self) -> Option<PathBuf> {
        if let Self::Path(path) = self { Some(path.clone()) } else { None }
    }

    pub(crate) fn add_edges(self, loader: &mut Loader) -> io::Result<Report> {
        match self {
            Self::Path(path) => loader.read_path(path),
            Self::Bytes(name, bytes) => loader.read(&name, &bytes[..]),
            Self::Batches(name, batches) => loader.read_arrow(&name, batches),
        }
    }

    pub(crate) fn add_vertices(self, loader: &mut Loader) -> io::Result<Report> {
        match self {
            Self::Path(path) => loader.read_vertices_path(path),
            Self::Bytes(name, bytes) => loader.read_vertices(&name, &bytes[..]),
            Self::Batches(name, batches) => loader.read_arrow_vertices(&name, batches),
        }
    }
}

/// An [`Input`] on its way through Python. It is read once.
#[pyclass(frozen, module = "pathlace._native")]
pub(crate) struct Source(Mutex<Option<Input>>);

impl From<Input> for Source {
    fn from(input: Input) -> Self {
        Self(Some(input).into())
    }
}

pub(crate) fn inputs(sources: &[Py<Source>]) -> Vec<Input> {
    let take =
        |source: &Py<Source>| source.get().0.lock().unwrap_or_else(PoisonError::into_inner).take();
    sources.iter().filter_map(take).collect()
}

#[pymethods]
impl Source {
    #[staticmethod]
    fn path(path: PathBuf) -> Self {
        Input::Path(path).into()
    }

    #[staticmethod]
    fn content(name: String, content: &[u8]) -> Self {
        Input::Bytes(name, content.to_vec()).into()
    }

    #[staticmethod]
    fn stream(py: Python<'_>, name: String, capsule: &Bound<'_, PyCapsule>) -> Result<Self> {
        let pointer = capsule.pointer_checked(Some(STREAM))?.cast().as_ptr();
        // SAFETY: a capsule of that name holds an `ArrowArrayStream`, by Arrow's interface. This moves
        // it out, and leaves one that is marked as released for the capsule to drop.
        let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer) };
        let reader =
            py.detach(|| RecordBatchStreamReader::try_new(stream)).map_err(no_table(&name))?;
        let schema = reader.schema();
        let batches = RecordBatchIterator::new(reader.map(|batch| checked(batch?)), schema);
        Ok(Input::Batches(name, Box::new(batches)).into())
    }

    /// Each column is its heading, its kind as `_tables.py` names it, and its values.
    #[staticmethod]
    fn columns(
        name: String,
        rows: usize,
        columns: Vec<(String, String, Bound<'_, PyAny>)>,
    ) -> Result<Self> {
        let (mut fields, mut arrays) = (Vec::new(), Vec::new());
        for (heading, kind, values) in columns {
            let array = array_of(&kind, &values, rows)?;
            fields.push(Field::new(heading, array.data_type().clone(), true));
            arrays.push(array);
        }
        let (schema, options) =
            (Arc::new(Schema::new(fields)), RecordBatchOptions::new().with_row_count(Some(rows)));
        let batch = RecordBatch::try_new_with_options(schema.clone(), arrays, &options)
            .map_err(no_table(&name))?;
        Ok(Input::Batches(name, Box::new(RecordBatchIterator::new([Ok(batch)], schema))).into())
    }
}

/// Arrow's C interface takes a library at its word, even that its text is UTF-8.
fn checked(batch: RecordBatch) -> std::result::Result<RecordBatch, ArrowError> {
    batch.columns().iter().try_for_each(|column| column.to_data().validate_full())?;
    Ok(batch)
}

fn no_table(name: &str) -> impl FnOnce(ArrowError) -> Failure {
    move |error| Failure::input(format!("this is no table ({error})")).at(name)
}

fn array_of(kind: &str, values: &Bound<'_, PyAny>, rows: usize) -> PyResult<ArrayRef> {
    Ok(match kind {
        "integer" => Arc::new(Int64Array::from(values.extract::<Vec<Option<i64>>>()?)),
        "real" => Arc::new(Float64Array::from(values.extract::<Vec<Option<f64>>>()?)),
        "truth" => Arc::new(BooleanArray::from(values.extract::<Vec<Option<bool>>>()?)),
        "time" => Arc::new(TimestampMicrosecondArray::from(values.extract::<Vec<Option<i64>>>()?)),
        "text" => {
            Arc::new(LargeStringArray::from_iter(values.extract::<Vec<Option<PyBackedStr>>>()?))
        }
        _ => Arc::new(StructArray::new_empty_fields(rows, None)),
    })
}
