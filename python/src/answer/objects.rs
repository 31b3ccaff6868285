//! Tables as lists of tuples. They go by way of Arrow, so that both forms have the same values.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type, TimestampMicrosecondType};
use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyOverflowError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use super::{Table, arrow};
use crate::errors::{Result, contained};

pub(super) fn rows<'py>(py: Python<'py>, table: &Table) -> Result<Bound<'py, PyList>> {
    let batch = contained(|| arrow::batch(table))?;
    let row = |row| PyTuple::new(py, batch.columns().iter().map(|array| Cell(array, row)));
    Ok(PyList::new(py, (0..batch.num_rows()).map(row).collect::<PyResult<Vec<_>>>()?)?)
}

/// An array, and a place in it.
struct Cell<'a>(&'a ArrayRef, usize);

impl<'py> IntoPyObject<'py> for Cell<'_> {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let Self(array, at) = self;
        match array.data_type() {
            _ if array.is_null(at) => Ok(py.None().into_bound(py)),
            DataType::Int64 => array.as_primitive::<Int64Type>().value(at).into_bound_py_any(py),
            DataType::Float64 => {
                array.as_primitive::<Float64Type>().value(at).into_bound_py_any(py)
            }
            DataType::Boolean => array.as_boolean().value(at).into_bound_py_any(py),
            DataType::Timestamp(..) => {
                let time = array.as_primitive::<TimestampMicrosecondType>().value_as_datetime(at);
                time.ok_or_else(|| PyOverflowError::new_err("a time is out of range"))?
                    .into_bound_py_any(py)
            }
            DataType::LargeList(_) => {
                let lists = array.as_list::<i64>();
                let places =
                    lists.value_offsets()[at] as usize..lists.value_offsets()[at + 1] as usize;
                Ok(PyList::new(py, places.map(|at| Cell(lists.values(), at)))?.into_any())
            }
            DataType::Struct(fields) => {
                let record = PyDict::new(py);
                for (field, array) in fields.iter().zip(array.as_struct().columns()) {
                    record.set_item(field.name(), Cell(array, at))?;
                }
                Ok(record.into_any())
            }
            _ => array.as_string::<i64>().value(at).into_bound_py_any(py),
        }
    }
}
