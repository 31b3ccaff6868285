use std::ops::ControlFlow;

use pathlace_graph_core::Budget;

pub use pathlace_query_lang::reference::NamedPath;

use crate::{Found, Outcome, Plan, Result, Shape};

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
}

impl Plan<'_> {
    /// Runs the query and gathers its whole answer, which the budget's memory must hold.
    pub fn collect(self, budget: &Budget) -> Result<Answer> {
        let (names, shape) = (self.names().clone(), self.shape().clone());
        let (memory, mut fits) = (budget.empty_reservation(), Ok(()));
        let (mut rows, mut paths) = (Vec::<Vec<String>>::new(), Vec::new());
        let outcome = self.run(budget, |found| {
            let mut bytes = 0;
            let mut owned = |name: &str| {
                bytes += 2 * size_of::<String>() + name.len();
                name.to_owned()
            };
            match found {
                Found::Path(walk) => paths.push(NamedPath {
                    vertices: walk.vertices().map(|vertex| owned(names.vertex(vertex))).collect(),
                    steps: walk
                        .hops
                        .iter()
                        .map(|hop| (owned(names.label(hop.label)), hop.direction))
                        .collect(),
                }),
                Found::Rows(batch) => {
                    rows.extend(
                        batch.rows().map(|row| row.map(|v| owned(names.vertex(v))).collect()),
                    );
                }
            }
            fits = memory.grow(bytes);
            if fits.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        fits?;
        Ok(match (outcome, shape) {
            (Outcome::Truth(truth), _) => Answer::Truth(truth),
            (Outcome::Count(count), _) => Answer::Count(count),
            (_, Shape::Rows(columns)) => Answer::Rows { columns, rows },
            _ => Answer::Paths(paths),
        })
    }
}
