//! Queries, with their warnings.

use std::sync::Arc;

use pathlace::front::{Failure, Outcome};
use pathlace::sparql::{DefaultGraph, Plan};
use pathlace::{Budget, Query};
use pyo3::prelude::*;

use crate::answer::Answer;
use crate::errors::{Result, warn};
use crate::question::{Context, parse, unknown_names};
use crate::sparql;

/// So many queries are planned before the first of them runs, as on the command line.
const PLANNED_TOGETHER: usize = 1024;

/// Runs `work`, and then warns of the unknown names that it has listed.
fn warning<T: Send>(
    py: Python<'_>,
    context: &Context,
    work: impl FnOnce(&Budget, &mut Vec<String>) -> Outcome<T> + Send,
) -> Result<T> {
    let (budget, mut unknown) = (context.budget()?, Vec::new());
    let result = context.runner.query(py, &budget, || work(&budget, &mut unknown))?;
    unknown.iter().try_for_each(|message| warn(py, "UnknownNameWarning", message))?;
    Ok(result)
}

pub(super) fn answer(
    py: Python<'_>,
    context: &Context,
    query: impl FnOnce() -> Outcome<Arc<Query>> + Send,
    suggests: bool,
) -> Result<Answer> {
    warning(py, context, |budget, unknown| {
        let query = query()?;
        let plan = context.planner().plan(&query, budget)?;
        *unknown = unknown_names(&plan, suggests);
        context.answer(&query, plan, budget)
    })
}

/// Says which query of a list has failed.
pub(super) fn in_query(place: usize) -> impl Fn(Failure) -> Failure {
    move |failure| failure.at(&format!("queries[{place}]"))
}

pub(super) fn answer_all(
    py: Python<'_>,
    context: &Context,
    texts: &[String],
) -> Result<Vec<Answer>> {
    warning(py, context, |budget, unknown| {
        let (planner, mut texts, mut answers) =
            (context.planner(), texts.iter().enumerate(), Vec::new());
        let plan = |(place, text): (usize, &String)| {
            let planned = parse(text).and_then(|query| Ok((planner.plan(&query, budget)?, query)));
            planned.map_err(in_query(place))
        };
        while texts.len() > 0 {
            for (plan, query) in
                texts.by_ref().take(PLANNED_TOGETHER).map(plan).collect::<Outcome<Vec<_>>>()?
            {
                unknown.extend(unknown_names(&plan, unknown.is_empty()));
                answers
                    .push(context.answer(&query, plan, budget).map_err(in_query(answers.len()))?);
            }
        }
        Ok(answers)
    })
}

pub(super) fn sparql(
    py: Python<'_>,
    context: &Context,
    text: &str,
    default_graph: DefaultGraph,
    as_terms: bool,
) -> Result<Answer> {
    with_sparql_plan(py, context, text, default_graph, |plan, budget| {
        sparql::answer(plan, as_terms, context, budget)
    })
}

/// The plan as text, as JSON and for Graphviz.
pub(super) fn explain(
    py: Python<'_>,
    context: &Context,
    text: &str,
    analyze: bool,
) -> Result<[String; 3]> {
    warning(py, context, |budget, unknown| {
        let (query, planner) = (parse(text)?, context.planner());
        *unknown = unknown_names(&planner.plan(&query, budget)?, true);
        let plan = if analyze {
            planner.analyze(&query, budget)
        } else {
            planner.explain(&query, budget)
        }?;
        Ok([plan.to_string(), serde_json::json!(plan).to_string(), plan.to_dot()])
    })
}

pub(super) fn explain_sparql(py: Python<'_>, context: &Context, text: &str) -> Result<String> {
    with_sparql_plan(py, context, text, DefaultGraph::Union, |plan, _| Ok(plan.explain()?))
}

fn with_sparql_plan<T: Send>(
    py: Python<'_>,
    context: &Context,
    text: &str,
    default_graph: DefaultGraph,
    run: impl FnOnce(&Plan<'_>, &Budget) -> Outcome<T> + Send,
) -> Result<T> {
    warning(py, context, |budget, unknown| {
        let (query, planner) =
            (sparql::parse(text, default_graph, context)?, context.database.planner());
        let plan = query.plan(&planner, budget)?;
        *unknown = plan.warnings();
        run(&plan, budget)
    })
}
