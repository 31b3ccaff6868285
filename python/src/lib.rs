//! `pathlace._native`, which the Python files beside it wrap and document.
//!
//! All work runs without the GIL, through a [`runner`], which also hears Ctrl-C and contains panics.

mod answer;
mod bindings;
mod errors;
mod graph;
mod question;
mod reading;
mod runner;
mod sparql;
mod tables;

use std::ffi::OsString;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        answer::{Batches, Rows},
        graph::Graph,
        question::Query,
        tables::Source,
    };

    use super::*;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command line, and gives its exit status.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| pathlace::cli::main(arguments))
    }
}
