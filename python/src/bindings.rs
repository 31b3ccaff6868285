//! The values of `bind`, as names.

use pathlace::lang::Bindings;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyMapping, PyString, PyTuple};

/// How the columns of PyArrow, Polars, pandas and NumPy give Python's own objects.
const TO_LIST: [&str; 3] = ["to_pylist", "to_list", "tolist"];

pub(crate) fn bindings(bind: Option<&Bound<'_, PyAny>>) -> PyResult<Bindings> {
    let Some(bind) = bind else { return Ok(Bindings::new()) };
    let dict = match (bind.cast::<PyDict>(), bind.cast::<PyMapping>()) {
        (Ok(dict), _) => dict.clone(),
        (_, Ok(mapping)) => PyDict::from_sequence(mapping.items()?.as_any())?,
        _ => return Err(PyTypeError::new_err("`bind` is a dict, such as {\"x\": \"ada\"}")),
    };
    dict.iter().try_fold(Bindings::new(), |all, (variable, value)| {
        let variable = variable.cast::<PyString>()?.to_str()?;
        Ok(all.bind(variable, names(&value, variable)?))
    })
}

fn names(value: &Bound<'_, PyAny>, variable: &str) -> PyResult<Vec<String>> {
    if let Some(name) = name(value)? {
        return Ok(vec![name]);
    }
    let refuse = |culprit: &Bound<'_, PyAny>| -> PyResult<PyErr> {
        Ok(PyTypeError::new_err(format!(
            "`{variable}` must be bound to a vertex, which is a str or an int, or to a list or a column of them; not to a {}",
            culprit.get_type().name()?
        )))
    };
    // These would give their keys, their bytes or their headings.
    if value.is_instance_of::<PyMapping>()
        || value.is_instance_of::<PyBytes>()
        || value.hasattr("columns")? && value.hasattr("shape")?
    {
        return Err(refuse(value)?);
    }
    let listing = TO_LIST.into_iter().find_map(|method| value.call_method0(method).ok());
    let Ok(items) = listing.as_ref().unwrap_or(value).try_iter() else {
        return Err(refuse(value)?);
    };
    let one = |item: PyResult<Bound<'_, PyAny>>| {
        let mut item = item?;
        // So an answer of one column can be bound.
        if let Ok(row) = item.cast::<PyTuple>()
            && row.len() == 1
        {
            item = row.get_item(0)?;
        }
        name(&item)?.map_or_else(|| Err(refuse(&item)?), Ok)
    };
    items.map(one).collect()
}

/// None if `value` is no single vertex.
fn name(value: &Bound<'_, PyAny>) -> PyResult<Option<String>> {
    if let Ok(text) = value.cast::<PyString>() {
        return Ok(Some(text.to_str()?.to_owned()));
    }
    Ok(match value.cast::<PyFloat>() {
        _ if value.is_instance_of::<PyBool>() => None,
        // pandas makes floats of the integers in a row that has any float.
        Ok(real) => {
            Some(real.value() + 0.0).filter(|real| real.is_finite()).map(|real| real.to_string())
        }
        Err(_) => match value.extract::<i64>() {
            Ok(number) => Some(itoa::Buffer::new().format(number).to_owned()),
            Err(_) => value.extract::<i128>().ok().map(|number| number.to_string()),
        },
    })
}
