use oxrdf::Variable;
use pathlace_graph_core::{Budget, Graph};
use pathlace_planner::Planner;
use spargebra::SparqlParser;

use crate::syntax::{self, Deep};
use crate::{Dataset, DefaultGraph, Plan, Result};

/// What kind of answer a query has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// That of `SELECT`: a row for each solution.
    Solutions,
    /// That of `ASK`.
    Truth,
    /// That of `CONSTRUCT` and `DESCRIBE`: rows of a subject, a predicate and an object.
    Triples,
}

/// A SPARQL 1.1 query.
#[derive(Clone, Debug)]
pub struct Query {
    pub(crate) algebra: Deep<spargebra::Query>,
    pub(crate) default_graph: DefaultGraph,
    pub(crate) dataset: Option<Dataset>,
}

impl Query {
    /// Parses `text` with the prefixes of `graph`. It can then be asked of any state of that graph.
    pub fn parse(text: &str, graph: &Graph) -> Result<Self> {
        let mut algebra = syntax::parse(text, graph.naming(), SparqlParser::parse_query)?;
        syntax::order_columns(&mut algebra, text);
        let dataset = algebra.dataset().map(Dataset::of);
        Ok(Self { algebra, default_graph: DefaultGraph::default(), dataset })
    }

    /// Sets what is seen outside `GRAPH`, unless the query has a dataset of its own.
    #[must_use]
    pub fn default_graph(mut self, default_graph: DefaultGraph) -> Self {
        self.default_graph = default_graph;
        self
    }

    /// Replaces its `FROM` and `FROM NAMED`.
    #[must_use]
    pub fn dataset(mut self, dataset: Dataset) -> Self {
        self.dataset = Some(dataset);
        self
    }

    /// What kind of answer it has.
    pub fn form(&self) -> Form {
        match *self.algebra {
            spargebra::Query::Select { .. } => Form::Solutions,
            spargebra::Query::Ask { .. } => Form::Truth,
            _ => Form::Triples,
        }
    }

    /// The headings of its rows: the variables without their `?`, or `subject`, `predicate` and `object`.
    pub fn columns(&self) -> Vec<&str> {
        match self.form() {
            Form::Triples => vec!["subject", "predicate", "object"],
            _ => self.projected().into_iter().map(Variable::as_str).collect(),
        }
    }

    /// Those of `SELECT` or `DESCRIBE`.
    pub(crate) fn projected(&self) -> Vec<&Variable> {
        let mut variables = Vec::new();
        if let spargebra::Query::Select { pattern, .. }
        | spargebra::Query::Describe { pattern, .. } = &*self.algebra
        {
            pattern.on_in_scope_variable(|variable| variables.push(variable));
        }
        variables
    }

    /// Prepares it for the graph of `planner`, whose indexes and closures it uses. The plan runs within `budget`.
    pub fn plan<'p>(&'p self, planner: &'p Planner<'_>, budget: &Budget) -> Result<Plan<'p>> {
        Plan::new(self, planner, budget)
    }
}
