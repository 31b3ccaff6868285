//! Traversal takes any task, and asks for those parts as inputs that are better made apart.

use std::sync::Arc;

use pathlace_graph_core::relation::Pairs;
use pathlace_graph_core::{Budget, Direction, Error, Graph, Relation};
use pathlace_query_lang::Expr;
use pathlace_traverse::{Strategy, Tactic, Traversal};

use super::{Engine, Job, Offer};
use crate::estimate::Estimate;
use crate::task::{Access, Task};
use crate::{Planner, Result};

/// Below this much estimated work, sampling rows would cost more than a wrong choice.
const WORTH_A_SURVEY: f64 = 30_000.0;

/// A step is copied into rows of its own if the whole does this many times its size in work.
const WORTH_A_COPY: f64 = 8.0;

pub(super) fn offer<'g>(planner: &Planner<'g>, task: &Task, _budget: &Budget) -> Result<Offer<'g>> {
    let graph = planner.graph();
    let lazy = |job: Job<'_, 'g>| Ok(engine(&job).relation(job.expr)?);
    let offer = match task.access {
        _ if task.expr.children().is_empty() && task.access != Access::Stored => {
            return Ok(Offer::new(Engine::Traverse, "edges", lazy));
        }
        Access::Tests => return Ok(Offer::new(Engine::Traverse, "bidirectional search", lazy)),
        Access::Rows => return Ok(Offer::new(Engine::Traverse, "search", lazy)),
        Access::First => return Ok(all_pairs(None)),
        Access::All => {
            let estimate = Estimate::of(&task.expr, graph);
            let small = estimate.work < WORTH_A_SURVEY && !task.expr.any(&is_unbounded);
            all_pairs(small.then(|| Tactic::new(Strategy::Rows, estimate.narrow_side())))
        }
        Access::Stored => Offer::new(Engine::Traverse, "collect", collect),
    };
    let mut inputs = Vec::new();
    parts_to_store(&task.expr, &Estimate::of(&task.expr, graph), graph, &mut inputs);
    Ok(offer.with_inputs(inputs))
}

fn is_unbounded(expr: &Expr) -> bool {
    matches!(expr, Expr::Repeat(_, bounds) if bounds.max.is_none())
}

fn engine<'g>(job: &Job<'_, 'g>) -> Traversal<'g> {
    let inputs = job.inputs.iter().map(|(expr, relation)| ((*expr).clone(), relation.clone()));
    inputs.fold(Traversal::new(job.graph), |engine, (expr, relation)| engine.given(expr, relation))
}

fn all_pairs<'g>(tactic: Option<Tactic>) -> Offer<'g> {
    Offer::new(Engine::Traverse, "all pairs", move |job| {
        Ok(engine(&job).all_pairs(job.expr, tactic)?)
    })
}

/// Stores the relation, or leaves it lazy if it does not fit.
fn collect<'g>(job: Job<'_, 'g>) -> Result<pathlace_graph_core::relation::Shared<'g>> {
    let lazy = engine(&job).relation(job.expr)?;
    if lazy.stored(Direction::Forward).is_some() {
        return Ok(lazy);
    }
    match Pairs::collect(&*lazy, Direction::Forward, job.budget) {
        Err(Error::OutOfMemory | Error::TooManyEdges) => Ok(lazy),
        pairs => Ok(Arc::new(pairs?)),
    }
}

/// Finds the parts of `expr` whose rows would be computed again and again: intersections that
/// many sources lead into, and steps that the graph keeps in pieces.
fn parts_to_store(expr: &Expr, whole: &Estimate, graph: &Graph, found: &mut Vec<Task>) {
    let sizes = Vec::from_iter(expr.children().iter().map(|part| Estimate::of(part, graph)));
    let smallest = sizes.iter().map(|size| size.pairs).fold(f64::INFINITY, f64::min);
    for (part, size) in expr.children().iter().zip(&sizes) {
        let store = match (expr, part) {
            (Expr::Test { .. }, _) => continue,
            (_, Expr::Step(step)) => {
                whole.work > WORTH_A_COPY * size.pairs
                    && step.edges(graph).stored(Direction::Forward).is_none()
            }
            (Expr::Repeat(..) | Expr::Sequence(_), Expr::Intersection(_)) => {
                4.0 * smallest >= size.sources.min(size.targets)
            }
            _ => false,
        };
        if !store {
            parts_to_store(part, whole, graph, found);
        } else if found.iter().all(|task| task.expr != *part) {
            found.push(Task::new(part.clone(), Access::Stored));
        }
    }
}
