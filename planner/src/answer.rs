use std::ops::ControlFlow;

use pathlace_graph_core::Budget;
use pathlace_graph_core::properties::Value;
pub use pathlace_query_lang::reference::NamedPath;

use crate::{Found, NamedRoute, Outcome, Plan, Result, Shape};

/// A whole answer, with names. For a large one, stream it with [`Plan::run`] instead.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// True or false.
    Truth(bool),
    /// The result of a `COUNT`.
    Count(u64),
    /// A table.
    Rows {
        /// The variables, without their `?`.
        columns: Vec<String>,
        /// Distinct rows of vertex names.
        rows: Vec<Vec<String>>,
    },
    /// The result of `PATHS`.
    Paths(Vec<NamedPath>),
    /// A table that has a column which is more than a variable.
    Values {
        /// The headings.
        columns: Vec<String>,
        /// Distinct rows. A vertex is the text of its name.
        rows: Vec<Vec<Value<'static>>>,
    },
    /// The paths of a query that has `BY`, or that names a property of edges.
    Routes(Vec<NamedRoute>),
}

/// A row's place in a list that doubles, and so holds both halves while it grows.
const BYTES_PER_ROW: usize = 3 * size_of::<Vec<String>>();

/// With what the allocator rounds a name up by, and a step's direction.
fn bytes_of<'n>(names: impl Iterator<Item = &'n String>) -> usize {
    names.map(|name| 2 * size_of::<String>() + name.len()).sum()
}

fn bytes_of_path(path: &NamedPath) -> usize {
    2 * BYTES_PER_ROW
        + bytes_of(path.vertices.iter().chain(path.steps.iter().map(|(label, _)| label)))
}

fn bytes_of_value(value: &Value<'_>) -> usize {
    size_of::<Value<'_>>()
        + if let Value::Text(text) = value { size_of::<String>() + text.len() } else { 0 }
}

impl Plan<'_> {
    /// Runs the query and gathers its whole answer, which the budget's memory must hold.
    pub fn collect(self, budget: &Budget) -> Result<Answer> {
        let (names, shape) = (self.names().clone(), self.shape().clone());
        let (memory, mut fits) = (budget.empty_reservation(), Ok(()));
        let (mut rows, mut paths) = (Vec::<Vec<String>>::new(), Vec::new());
        let (mut values, mut routes, has_values) = (Vec::new(), Vec::new(), self.has_values);
        let mut keep = |found: Found<'_>| match found {
            Found::Path(walk) => {
                let path = names.path(walk);
                memory.grow(bytes_of_path(&path)).map(|()| paths.push(path))
            }
            Found::Route(route) => {
                let route = names.route(route);
                let records = route
                    .records
                    .iter()
                    .flatten()
                    .map(|(name, value)| BYTES_PER_ROW + name.len() + bytes_of_value(value));
                memory
                    .grow(2 * bytes_of_path(&route.path) + records.sum::<usize>())
                    .map(|()| routes.push(route))
            }
            Found::Values(batch) => batch.rows().try_for_each(|row| {
                let row = Vec::from_iter(row.map(Value::into_owned));
                memory
                    .grow(BYTES_PER_ROW + row.iter().map(bytes_of_value).sum::<usize>())
                    .map(|()| values.push(row))
            }),
            Found::Rows(batch) => batch.rows().try_for_each(|row| {
                let row = names.row(row);
                memory.grow(BYTES_PER_ROW + bytes_of(row.iter())).map(|()| rows.push(row))
            }),
        };
        let outcome = self.run(budget, |found| {
            fits = keep(found);
            if fits.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        fits?;
        Ok(match (outcome, shape) {
            (Outcome::Truth(truth), _) => Answer::Truth(truth),
            (Outcome::Count(count), _) => Answer::Count(count),
            (_, Shape::Rows(columns)) if has_values => Answer::Values { columns, rows: values },
            (_, Shape::Rows(columns)) => Answer::Rows { columns, rows },
            _ if has_values => Answer::Routes(routes),
            _ => Answer::Paths(paths),
        })
    }
}
