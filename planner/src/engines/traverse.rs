//! Traversal takes any task, and asks for those parts as inputs that are better made apart.

use std::sync::Arc;

use pathlace_graph_core::relation::{Pairs, Shared};
use pathlace_graph_core::{Direction, Error, Relation};
use pathlace_query_lang::Expr;
use pathlace_traverse::{Strategy, Tactic, Traversal};

use super::{Engine, Job, Offer, accelerate};
use crate::estimate::{Estimate, WORK_PER_EDGE};
use crate::task::{Access, Task};
use crate::{Planner, Result};

/// Below this much estimated work, sampling rows would cost more than a wrong choice.
const WORTH_A_SURVEY: f64 = 30_000.0;

/// A step is copied into rows of its own if the whole does this many times its size in work.
const WORTH_A_COPY: f64 = 8.0;

pub(super) fn offer<'g>(planner: &Planner<'g>, task: &Task) -> Offer<'g> {
    let (expr, graph) = (&*task.expr, planner.graph());
    let mut whole = task.is_heavy().then(|| Estimate::of(expr, graph));
    if let (Some(whole), Some((_, work))) = (&mut whole, task.sampled) {
        whole.work = work as f64 / WORK_PER_EDGE;
    }
    let is_ready = || matches!(expr, Expr::Step(step) if step.edges(graph).stored(Direction::Forward).is_some());
    let is_stored = whole.is_some_and(|whole| {
        task.access == Access::Stored
            || !expr.any(&Expr::is_closure) && whole.is_worth_storing(task)
    });
    let offer = match task.access {
        _ if is_stored && !is_ready() => Offer::new(Engine::Traverse, "collect", collect),
        _ if expr.children().is_empty() => return Offer::new(Engine::Traverse, "edges", search),
        Access::Tests => Offer::new(Engine::Traverse, "bidirectional search", search),
        Access::Rows | Access::Stored => Offer::new(Engine::Traverse, "search", search),
        Access::First | Access::All => {
            let small =
                whole.filter(|whole| whole.work < WORTH_A_SURVEY && !expr.any(&Expr::is_closure));
            let (small, forced) = (small.map(|small| small.narrow_side()), planner.direction);
            let sampled = task.sampled.map(|sampled| sampled.0);
            Offer::new(Engine::Traverse, "all pairs", move |job| {
                let tactic = match (small, forced) {
                    (Some(side), _) => Some(Tactic::new(Strategy::Rows, forced.unwrap_or(side))),
                    (None, Some(direction)) => Some(Tactic::new(
                        engine(&job).survey(job.expr, job.budget)?.best().strategy(),
                        direction,
                    )),
                    (None, None) => sampled,
                };
                all_pairs(job, tactic)
            })
        }
    };
    let mut parts =
        Parts { planner, whole: whole.filter(|_| task.is_whole() || is_stored), found: Vec::new() };
    if parts.whole.is_some() || planner.forced.is_some_and(|engine| engine != Engine::Traverse) {
        parts.look_inside(expr);
    }
    offer.with_inputs(parts.found)
}

fn engine<'g>(job: &Job<'_, 'g>) -> Traversal<'g> {
    let inputs = job.inputs.iter().map(|(expr, relation)| ((*expr).clone(), relation.clone()));
    inputs.fold(Traversal::new(job.graph), |engine, (expr, relation)| engine.given(expr, relation))
}

pub(super) fn search<'g>(job: Job<'_, 'g>) -> Result<Shared<'g>> {
    Ok(engine(&job).relation(job.expr)?)
}

pub(super) fn all_pairs<'g>(job: Job<'_, 'g>, tactic: Option<Tactic>) -> Result<Shared<'g>> {
    Ok(engine(&job).all_pairs(job.expr, tactic)?)
}

/// Stores the relation, or leaves it lazy if it does not fit.
fn collect<'g>(job: Job<'_, 'g>) -> Result<Shared<'g>> {
    let lazy = engine(&job).relation(job.expr)?;
    let pairs = match &**job.expr {
        Expr::Step(step) => step.edges(job.graph).to_pairs(job.budget),
        expr => Pairs::collect(&*lazy, Estimate::of(expr, job.graph).narrow_side(), job.budget),
    };
    match pairs {
        Err(Error::OutOfMemory | Error::TooManyEdges) => Ok(lazy),
        pairs => Ok(Arc::new(pairs?)),
    }
}

/// Whether `expr` is an intersection that tests a closure for each vertex, which no search shares.
fn has_masked_closure(expr: &Expr) -> bool {
    matches!(expr, Expr::Intersection(parts) if parts.iter().any(Expr::is_closure))
}

/// A search for the parts of an expression that should be nodes of their own.
struct Parts<'a, 'g> {
    planner: &'a Planner<'g>,
    /// The whole's estimate, if all its pairs are wanted.
    whole: Option<Estimate>,
    found: Vec<Task>,
}

impl Parts<'_, '_> {
    fn look_inside(&mut self, expr: &Expr) {
        let sizes = Vec::from_iter(
            expr.children().iter().map(|part| Estimate::of(part, self.planner.graph())),
        );
        let smallest = sizes.iter().map(|size| size.pairs).fold(f64::INFINITY, f64::min);
        for (part, size) in expr.children().iter().zip(&sizes) {
            let stored = self
                .is_worth_storing(expr, part, size, smallest)
                .then(|| Task::new(part.clone(), Access::Stored));
            match stored.or_else(|| self.accelerated(expr, part, smallest)) {
                Some(task) if self.found.iter().any(|known| known.expr == task.expr) => {}
                Some(task) => self.found.push(task),
                None if matches!(expr, Expr::Test { .. })
                    && self.planner.forced.is_none()
                    && !part.any(&has_masked_closure) => {}
                None => self.look_inside(part),
            }
        }
    }

    /// Whether the rows of `part` would be computed again and again: it is an intersection that
    /// many sources lead into, or a step that the graph keeps in pieces.
    fn is_worth_storing(
        &self,
        parent: &Expr,
        part: &Expr,
        size: &Estimate,
        smallest_sibling: f64,
    ) -> bool {
        self.whole.is_some_and(|whole| match (parent, part) {
            (Expr::Test { .. }, _) => false,
            (_, Expr::Step(step)) => {
                whole.work > WORTH_A_COPY * size.pairs
                    && step.edges(self.planner.graph()).lookup_cost() > 3
            }
            (Expr::Repeat(..) | Expr::Sequence(_), Expr::Intersection(_)) => {
                4.0 * smallest_sibling >= size.sources.min(size.targets)
            }
            _ => false,
        })
    }

    /// The task for `part`, if another engine takes it. In an intersection, all parts but the
    /// smallest only test its pairs.
    fn accelerated(&self, parent: &Expr, part: &Expr, smallest_sibling: f64) -> Option<Task> {
        let task = match parent {
            _ if part.children().is_empty() => return None,
            Expr::Intersection(_)
                if self.planner.forced.is_some() || part.any(&Expr::is_closure) =>
            {
                Task::new(part.clone(), Access::Tests).used(smallest_sibling)
            }
            _ => Task::new(part.clone(), Access::Rows),
        };
        accelerate(self.planner, &task).map(|_| task)
    }
}
