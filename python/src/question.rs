//! A query, from its text to the start of its answer.

use std::ops::ControlFlow;
use std::sync::Arc;

use pathlace::front::{Failure, Fault, Outcome, unknown_name};
use pathlace::lang::{self, Bindings, Column};
use pathlace::planner::{self, Plan, Shape};
use pathlace::sparql::looks_like_sparql;
use pathlace::{Budget, Database, Engine, Planner};
use pyo3::prelude::*;

use crate::answer::{Answer, Rows, Table};
use crate::errors::Result;
use crate::runner::{Runner, here};

/// An answer is kept while its ids take no more: a million pairs. What is found of a longer one is
/// found again when it is read, so this also bounds the work that is lost.
const MOST_KEPT_BYTES: usize = 8 << 20;

/// Of a list with many unknown names, so many are named.
const NAMED_UNKNOWNS: usize = 3;

/// A query that has been parsed.
#[pyclass(frozen, module = "pathlace._native")]
pub(crate) struct Query(pub(crate) Arc<lang::Query>);

#[pymethods]
impl Query {
    #[new]
    fn new(text: &str) -> Result<Self> {
        here(|| parse(text)).map(Self)
    }
}

pub(crate) fn parse(text: &str) -> Outcome<Arc<lang::Query>> {
    text.parse().map(Arc::new).map_err(|error: lang::Error| match looks_like_sparql(text) {
        true => {
            Failure::from(error).advising("this looks like SPARQL, which graph.sparql() answers")
        }
        false => error.into(),
    })
}

/// All that a query is asked with. It can be asked again, and finds the same state of the graph.
#[derive(Clone)]
pub(crate) struct Context {
    pub(crate) database: Database,
    pub(crate) bindings: Bindings,
    pub(crate) engine: Option<Engine>,
    pub(crate) timeout: Option<f64>,
    pub(crate) runner: Arc<Runner>,
    pub(crate) has_integer_ids: bool,
}

impl Context {
    pub(crate) fn budget(&self) -> Outcome<Budget> {
        self.runner.budget(self.timeout)
    }

    pub(crate) fn planner(&self) -> Planner<'_> {
        self.engine
            .into_iter()
            .fold(self.database.planner().with_bindings(&self.bindings), Planner::with_engine)
    }

    /// Runs the `plan` of `query`, as far as its answer is kept.
    pub(crate) fn answer(
        &self,
        query: &Arc<lang::Query>,
        plan: Plan<'_>,
        budget: &Budget,
    ) -> Outcome<Answer> {
        if matches!(plan.shape(), Shape::Truth | Shape::Count) {
            return Ok(match plan.run(budget, |_| ControlFlow::Continue(()))? {
                planner::Outcome::Truth(truth) => Answer::Truth(truth),
                planner::Outcome::Count(count) => Answer::Count(count),
                other => return Err(Failure::new(Fault::Query, format!("{other:?} is no value"))),
            });
        }
        let most = if ends_before_its_first_row(query) {
            usize::MAX
        } else {
            MOST_KEPT_BYTES.min(budget.available_memory() / 8)
        };
        let mut table = Table::new(self, query, &plan);
        let is_whole = table.fill(plan, budget, |table| match table.bytes() > most {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        })?;
        Ok(Answer::Rows(match is_whole {
            true => Rows::whole(table),
            false => Rows::starting_with(table, self.clone(), query.clone()),
        }))
    }
}

/// Whether it sorts or groups, so that all its rows are in memory anyway, and finding them is the work.
fn ends_before_its_first_row(query: &lang::Query) -> bool {
    let is_aggregate = |column: &Column| {
        matches!(column, Column::Count(_) | Column::Sum(..) | Column::Min(..) | Column::Max(..))
    };
    !query.order().is_empty() || query.has_values() && query.selected().iter().any(is_aggregate)
}

/// The warnings for the names that the graph lacks. A suggestion reads all names, which a loop cannot afford.
pub(crate) fn unknown_names(plan: &Plan<'_>, suggests: bool) -> Vec<String> {
    let (unknown, graph) = (plan.unknown_names(), suggests.then(|| plan.names().graph()));
    let mut warnings =
        Vec::from_iter(unknown.iter().take(NAMED_UNKNOWNS).map(|name| unknown_name(name, graph)));
    if unknown.len() > NAMED_UNKNOWNS {
        warnings.push(format!(
            "the graph lacks {} more of the query's names",
            unknown.len() - NAMED_UNKNOWNS
        ));
    }
    warnings
}
