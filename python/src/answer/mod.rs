//! Answers.
//!
//! Rows are kept as columns of ids. Names are looked up only on the way out, to [`arrow`] or to Python's
//! [`objects`]. An answer that is too long to keep is run again for each reader, as a [`stream`].

mod arrow;
mod names;
mod objects;
mod stream;
mod table;

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};

use pathlace::front::Outcome;
use pathlace::graph::properties::Kind;
use pathlace::{Budget, Engine, planner};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyList};
use stream::Stream;
pub(crate) use table::{COPIES, Column, Table, bytes_of};

use crate::errors::{Result, contained};
use crate::question::Context;

/// So many rows of a long answer are kept, to be shown.
const FIRST_ROWS: usize = 100;

#[derive(IntoPyObject)]
pub(crate) enum Answer {
    Truth(bool),
    Count(u64),
    Rows(Rows),
}

/// Rows or paths.
#[derive(Clone)]
#[pyclass(frozen, module = "pathlace._native")]
pub(crate) struct Rows {
    kept: Arc<Table>,
    /// How to find them all, if only the first are kept.
    all: Option<Arc<Rerun>>,
}

struct Rerun {
    context: Context,
    query: Arc<pathlace::Query>,
}

impl Rerun {
    fn count(&self, budget: &Budget) -> Outcome<u64> {
        let plan = self.context.planner().plan(&(*self.query).clone().counted(), budget)?;
        match plan.run(budget, |_| ControlFlow::Continue(()))? {
            planner::Outcome::Count(count) => Ok(count),
            other => unreachable!("a count gives {other:?}"),
        }
    }

    fn gather(&self, mut table: Table, budget: &Budget) -> Outcome<Table> {
        let plan = self.context.planner().plan(&self.query, budget)?;
        // Such a closure is counted at once. Then no column grows by copying, and too many rows fail early.
        if plan.engines().contains(&Engine::Rtc) && self.query.atoms().len() == 1 {
            table.reserve(self.count(budget)?, budget)?;
        }
        table.fill(plan, budget, |_| ControlFlow::Continue(()))?;
        Ok(table)
    }
}

impl Rows {
    pub(crate) fn whole(table: Table) -> Self {
        Self { kept: table.into(), all: None }
    }

    pub(crate) fn starting_with(
        table: Table,
        context: Context,
        query: Arc<pathlace::Query>,
    ) -> Self {
        Self {
            kept: table.slice(0..table.len().min(FIRST_ROWS)).into(),
            all: Some(Rerun { context, query }.into()),
        }
    }
}

#[pymethods]
impl Rows {
    #[getter]
    fn columns(&self) -> Vec<&str> {
        self.kept.headings().collect()
    }

    #[getter]
    fn are_paths(&self) -> bool {
        self.kept.are_paths
    }

    /// How many there are, if they are kept.
    #[getter]
    fn kept(&self) -> Option<usize> {
        self.all.is_none().then(|| self.kept.len())
    }

    fn count(&self, py: Python<'_>) -> Result<u64> {
        let Some(rerun) = self.all.as_deref() else { return Ok(self.kept.len() as u64) };
        let budget = rerun.context.budget()?;
        rerun.context.runner.query(py, &budget, || rerun.count(&budget))
    }

    /// At most so many of the first that are kept.
    fn first<'py>(&self, py: Python<'py>, rows: usize) -> Result<Bound<'py, PyList>> {
        objects::rows(py, &self.kept.slice(0..self.kept.len().min(rows)))
    }

    /// None unless they are paths.
    fn svg(&self, py: Python<'_>) -> Result<Option<String>> {
        let names = self.kept.names.as_ref().filter(|_| self.kept.are_paths);
        py.detach(|| names.map(|names| contained(|| names.draw(&self.kept.picture))).transpose())
    }

    fn batches(&self) -> Batches {
        Batches(Stream::new(self.clone()).into())
    }

    /// A stream in batches. The query starts only when the first is asked for.
    fn stream<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyCapsule>> {
        let mut stream = Stream::new(self.clone());
        let batches = std::iter::from_fn(move || {
            let next = stream.next().transpose()?;
            Some(next.and_then(|table| contained(|| arrow::batch(&table))))
        });
        arrow::capsule(py, contained(|| arrow::batch(&self.kept.slice(0..0)))?.schema(), batches)
    }

    /// A stream of one batch that is ready, so that any error is raised here, and as our own.
    fn gathered<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyCapsule>> {
        let batch = match self.all.as_deref() {
            None => py.detach(|| contained(|| arrow::batch(&self.kept)))?,
            Some(rerun) => {
                let (budget, empty) = (rerun.context.budget()?, self.kept.slice(0..0));
                rerun
                    .context
                    .runner
                    .query(py, &budget, || arrow::batch(&rerun.gather(empty, &budget)?))?
            }
        };
        arrow::capsule(py, batch.schema(), std::iter::once(Ok(batch)))
    }

    /// A count or a truth as a table of one cell, headed as the command line heads it.
    #[staticmethod]
    fn of_value(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (heading, column) = match (value.extract::<bool>(), value.extract::<i64>()) {
            (Ok(truth), _) => ("answer", Column::Truths(vec![truth])),
            (_, Ok(count)) => ("count", Column::Values(Kind::Integer, vec![count.into()])),
            _ => ("count", Column::Values(Kind::Real, vec![value.extract::<f64>()?.into()])),
        };
        Ok(Self::whole(Table::of_values(vec![(heading.to_owned(), column)], 1)))
    }
}

/// An iterator over lists of rows.
#[pyclass(frozen, module = "pathlace._native")]
pub(crate) struct Batches(Mutex<Stream>);

#[pymethods]
impl Batches {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> Result<Option<Bound<'py, PyList>>> {
        let table = py.detach(|| self.0.lock().unwrap_or_else(PoisonError::into_inner).next())?;
        table.map(|table| objects::rows(py, &table)).transpose()
    }
}
