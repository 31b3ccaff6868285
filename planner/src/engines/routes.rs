//! The routes engine takes what stands under `PREVIOUS`, which no other can. It and traversal each
//! lack what the other has, and may nest to any depth. So each is set up here with the other's parts.

use pathlace_graph_core::Graph;
use pathlace_query_lang::Expr;
use pathlace_routes::Routes;
use pathlace_traverse::Traversal;

use super::offer::Method;
use crate::{Engine, Result};

pub(super) fn is_ordered(expr: &Expr) -> bool {
    matches!(expr, Expr::Ordered { .. })
}

pub(super) fn method<'g>() -> Method<'g> {
    Method::new(Engine::Routes, "ordered search", |job| {
        Ok(routes_for(job.expr, job.graph)?.relation(job.expr)?)
    })
}

/// The routes engine, with traversal's relations for the vertex tests in `expr`.
pub(crate) fn routes_for<'g>(expr: &Expr, graph: &'g Graph) -> Result<Routes<'g>> {
    outermost(expr, |part| matches!(part, Expr::Test { .. }))
        .into_iter()
        .try_fold(Routes::new(graph), |engine, test| {
            Ok(engine.given(test.clone(), traversal_for(test, graph)?.relation(test)?))
        })
}

/// Traversal, with the routes engine's relations for the parts of `expr` under `PREVIOUS`.
#[inline]
pub(crate) fn traversal_for<'g>(expr: &Expr, graph: &'g Graph) -> Result<Traversal<'g>> {
    with_ordered_parts(Traversal::new(graph), expr, graph)
}

#[inline]
pub(super) fn with_ordered_parts<'g>(
    engine: Traversal<'g>,
    expr: &Expr,
    graph: &'g Graph,
) -> Result<Traversal<'g>> {
    ordered_parts(expr, graph).into_iter().try_fold(engine, |engine, part| {
        Ok(engine.given(part.clone(), routes_for(part, graph)?.relation(part)?))
    })
}

#[inline]
pub(super) fn ordered_parts<'e>(expr: &'e Expr, graph: &Graph) -> Vec<&'e Expr> {
    if graph.records().is_some() { outermost(expr, is_ordered) } else { Vec::new() }
}

/// The parts of `expr` that are `wanted`, and lie inside no other such.
fn outermost(expr: &Expr, wanted: fn(&Expr) -> bool) -> Vec<&Expr> {
    let (mut open, mut found) = (vec![expr], Vec::new());
    while let Some(part) = open.pop() {
        if wanted(part) { found.push(part) } else { open.extend(part.children()) }
    }
    found
}
