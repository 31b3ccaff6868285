//! Failures as exceptions, and remarks as warnings. Their classes are in `_errors.py`.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use pathlace::front::{Failure, Fault, Outcome, Remark, Remarks};
use pathlace::graph::storage::guard;
use pyo3::prelude::*;

const MODULE: &str = "pathlace._errors";

thread_local! {
    /// Where this thread last panicked.
    static PLACE: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Why a call failed, in a form that needs no GIL.
#[derive(Debug)]
pub(crate) enum Error {
    Failed(Failure),
    Panicked(String),
    /// Python's own, as from the handler of a signal.
    Raised(PyErr),
}

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

impl From<PyErr> for Error {
    fn from(error: PyErr) -> Self {
        Self::Raised(error)
    }
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let (class, message, excerpt) = match error {
            Error::Raised(error) => return error,
            Error::Panicked(cause) => {
                ("InternalError", format!("this is a bug in Pathlace: {cause}"), String::new())
            }
            Error::Failed(Failure { fault, message, excerpt, .. }) => {
                (class_of(fault), message, excerpt)
            }
        };
        Python::attach(|py| {
            let made = py
                .import(MODULE)
                .and_then(|errors| errors.call_method1("error", (class, message, excerpt)));
            made.map_or_else(|error| error, PyErr::from_value)
        })
    }
}

fn class_of(fault: Fault) -> &'static str {
    match fault {
        Fault::Query => "QueryError",
        Fault::Input | Fault::Usage => "InputError",
        Fault::MissingFile => "MissingFileError",
        Fault::Store => "StoreError",
        Fault::TimeLimit => "TimeLimitError",
        Fault::MemoryLimit => "MemoryLimitError",
        Fault::Interrupted | Fault::ClosedPipe => "Error",
    }
}

/// Runs `work`, and makes errors of a damaged block and of a panic.
pub(crate) fn contained<T>(work: impl FnOnce() -> Outcome<T>) -> Result<T> {
    match catch_unwind(AssertUnwindSafe(|| guard(work))) {
        Ok(outcome) => Ok(outcome?),
        Err(panic) => {
            let text = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref().copied());
            Err(Error::Panicked(format!("{}{}", text.unwrap_or("a panic"), PLACE.take())))
        }
    }
}

/// Keeps panics off standard error, since each becomes an exception. Other extensions have hooks of their own.
pub(crate) fn silence_panics() {
    std::panic::set_hook(Box::new(|panic| {
        PLACE.set(panic.location().map(|place| format!(" (at {place})")).unwrap_or_default());
    }));
}

/// Fails if the user has made such a warning an error.
pub(crate) fn warn(py: Python<'_>, class: &str, message: &str) -> PyResult<()> {
    py.import(MODULE)?.call_method1("warn", (class, message)).map(drop)
}

pub(crate) fn remark(py: Python<'_>, remarks: Remarks) -> PyResult<()> {
    remarks.iter().try_for_each(|remark| match remark {
        Remark::Note(message) => warn(py, "Note", message),
        Remark::Warning(message) => warn(py, "DataWarning", message),
    })
}
