//! Traversal takes any task: by a search for each row or test, by storing all rows first, or for
//! all pairs by a sweep.

use std::cell::LazyCell;
use std::sync::Arc;

use hashbrown::HashSet;
use pathlace_graph_core::relation::{Pairs, Shared};
use pathlace_graph_core::{Direction, Graph, Relation};
use pathlace_query_lang::Expr;
use pathlace_traverse::{Strategy, Tactic, Traversal};

use super::offer::{Call, Job, Method};
use super::routes::{traversal_for, with_ordered_parts};
use crate::cost::{
    CONDENSING_A_VERTEX, CONDENSING_AN_EDGE, FOLLOWING_AN_EDGE, LOOKING_UP_A_PAIR,
    STARTING_A_SEARCH, STORING_A_PAIR, SWEEPING_AN_EDGE,
};
use crate::estimate::Estimate;
use crate::task::{Access, Sampled, Task};
use crate::{Engine, Result};

/// Below so many estimated edges, sampling rows would cost more than a wrong choice.
const WORTH_A_SURVEY: f64 = 30_000.0;

/// What a survey costs on the smallest graph: an automaton, and a few rows from each end.
const SURVEYING: f64 = 16.0 * STARTING_A_SEARCH;

/// Two searches that meet go half as deep as one, and so follow the square root of its edges. But
/// there are two, and each finishes its level: about this many times that root in all.
const MEETING_OVERSHOOT: f64 = 8.0;

/// Searching must be this many times dearer than storing, which is done in full even if the guess
/// at the number of uses was too high.
const STORING_MARGIN: f64 = 2.0;

/// The size of a single step is no guess, and its copy is read faster than the graph.
const COPYING_MARGIN: f64 = 0.5;

/// A copy that the graph keeps is taken to serve so many queries.
const COPIES_SERVE: f64 = 4.0;

/// Writing one edge of the product of graph and automaton, whose end must be numbered.
const NUMBERING_AN_EDGE: f64 = 8.0;

/// A counted repeat is priced as at most so many copies, as many as estimates have levels.
pub(super) const MAX_PRICED_COPIES: u64 = 8;

/// Its way to do the task.
pub(super) fn method<'g>(call: &Call<'_, 'g>) -> Method<'g> {
    let (expr, engine) = (&*call.task.expr, Engine::Traverse);
    match call.task.access {
        _ if stores(call) && !lies_ready(expr, call.setting.graph) => Method::new(
            engine,
            if matches!(expr, Expr::Filtered(..)) { "filter in bulk" } else { "collect" },
            collect,
        ),
        _ if matches!(expr, Expr::Filtered(..)) => Method::new(engine, "filter", search),
        _ if expr.children().is_empty() => Method::new(engine, "edges", search),
        Access::Tests => Method::new(engine, "bidirectional search", search),
        Access::Rows | Access::Stored => Method::new(engine, "search", search),
        _ if call.task.is_sized => Method::new(engine, "sizes of rows", |job| {
            // With no closure there is nothing for a sweep to share.
            all_pairs(job, Some(Tactic::new(Strategy::Rows, Direction::Forward)))
        }),
        Access::First | Access::All => {
            let is_small = call.task.is_heavy()
                && call.size().edges < WORTH_A_SURVEY
                && !expr.any(&Expr::is_closure);
            let narrow_side = is_small.then(|| call.size().narrow_side());
            let (forced, sampled) = (call.setting.direction, call.task.sampled);
            Method::new(engine, "all pairs", move |job| {
                let tactic = match (narrow_side, forced) {
                    (Some(side), _) => Some(Tactic::new(Strategy::Rows, forced.unwrap_or(side))),
                    (None, Some(direction)) => {
                        let best = with_inputs(&job)?.survey(job.expr, job.budget)?.best();
                        Some(Tactic::new(best.strategy(), direction))
                    }
                    (None, None) => sampled.map(|sampled| sampled.tactic),
                };
                all_pairs(job, tactic)
            })
        }
    }
}

/// The pairs that `excluded` lacks. That is asked for as its complement is.
pub(super) fn complement<'g>(excluded: &Expr, call: &Call<'_, 'g>) -> Method<'g> {
    let access = if call.task.access == Access::Tests { Access::Tests } else { Access::Rows };
    let input = Task::new(excluded.clone(), access).used(call.uses());
    Method::new(Engine::Traverse, "complement", search).with_inputs(vec![input])
}

/// Whether it computes and keeps all rows before the first is asked for.
pub(super) fn stores(call: &Call<'_, '_>) -> bool {
    let Task { expr, access, .. } = call.task;
    match access {
        Access::Stored => true,
        Access::All => matches!(**expr, Expr::Filtered(..)),
        _ if !call.task.is_heavy() || expr.any(&Expr::is_closure) => false,
        _ => {
            let margin = if expr.children().is_empty() { COPYING_MARGIN } else { STORING_MARGIN };
            searching_cost(call.task, call.size()) > margin * storing_cost(call.size())
        }
    }
}

/// Whether the graph holds the pairs of `expr` as one set of rows.
pub(super) fn lies_ready(expr: &Expr, graph: &Graph) -> bool {
    matches!(expr, Expr::Step(step) if step.edges(graph).stored(Direction::Forward).is_some())
}

/// Has the graph keep rows of their own for the rare labels of a task, if those take little to make
/// beside searching from the better end. It comes before any pricing, which then counts on them.
pub(crate) fn prepare_rows(call: &Call<'_, '_>) -> Result<()> {
    let Call { setting, task, budget, .. } = *call;
    if !task.is_heavy() || task.access == Access::First {
        return Ok(());
    }
    let work = LazyCell::new(|| {
        let inverse = Estimate::of(&(*task.expr).clone().inverse(), setting.graph);
        COPIES_SERVE * searching_cost(task, call.size()).min(searching_cost(task, &inverse))
    });
    let mut open = vec![&*task.expr];
    while let Some(expr) = open.pop() {
        if let Expr::Step(step) = expr {
            step.edges(setting.graph).keep_rows(|| *work, budget)?;
        }
        open.extend(expr.children());
    }
    Ok(())
}

/// What the task costs with no input from another node.
pub(crate) fn plain_cost(call: &Call<'_, '_>) -> f64 {
    cost_at_size(call, call.size())
}

/// What it costs with `inputs`, if that is less. `rival_cost` prices those that another engine takes.
pub(super) fn cost_with_inputs(
    call: &Call<'_, '_>,
    inputs: &[Task],
    rival_cost: fn(&Call<'_, '_>) -> Option<f64>,
) -> f64 {
    let (mut ready, mut making) = (HashSet::new(), 0.0);
    for input in inputs.iter().filter(|input| input.access == Access::Stored) {
        let input_call = Call::new(call.setting, input, call.budget);
        making += rival_cost(&input_call).unwrap_or_else(|| plain_cost(&input_call));
        ready.insert(&*input.expr);
    }
    if ready.is_empty() {
        return plain_cost(call);
    }
    let size =
        Estimate::given(&call.task.expr, call.setting.graph, &mut |part, _| ready.contains(part));
    plain_cost(call).min(making + cost_at_size(call, &size))
}

/// Whether `cost` is below anything that traversal could offer. It is quicker than pricing that.
pub(super) fn surely_costs_more_than(cost: f64, call: &Call<'_, '_>) -> bool {
    let task = call.task;
    match task.access {
        Access::All | Access::Stored => {
            // Only a sweep, samples and weights could show less than a step for each pair.
            let may_be_weighed = task.is_counted && !matches!(*task.expr, Expr::Intersection(_));
            !may_be_weighed
                && !task.expr.any(&Expr::is_closure)
                && cost < FOLLOWING_AN_EDGE * call.size().pairs
        }
        _ => !task.is_heavy() && cost < STARTING_A_SEARCH,
    }
}

fn cost_at_size(call: &Call<'_, '_>, size: &Estimate) -> f64 {
    let task = call.task;
    match (task.access, task.sampled) {
        _ if stores(call) => storing_cost(size),
        _ if counts_by_weights(call) => weighing_cost(&task.expr, call.setting.graph),
        (Access::All, Some(Sampled { tactic, cost })) if tactic.strategy() == Strategy::Rows => {
            cost as f64
        }
        (Access::All, Some(_)) => sweeping_cost(call),
        (Access::All, None) if task.expr.any(&Expr::is_closure) => {
            sweeping_cost(call).min(SURVEYING + searching_cost(task, size))
        }
        _ => searching_cost(task, size),
    }
}

/// Whether all pairs are only counted, and that needs no search.
pub(super) fn counts_by_weights(call: &Call<'_, '_>) -> bool {
    call.task.is_counted && Traversal::new(call.setting.graph).counts_by_weights(&call.task.expr)
}

fn weighing_cost(expr: &Expr, graph: &Graph) -> f64 {
    let vertices = |factor: &Expr| match factor {
        Expr::Repeat(step, _) => Estimate::of(step, graph).fewer_starts(),
        _ => Estimate::of(factor, graph).fewer_starts(),
    };
    // Of tests that stand together, the narrowest drives.
    let runs = expr.factors().chunk_by(|a, b| a.is_vertex_test() && b.is_vertex_test());
    let narrowest = runs.map(|run| run.iter().map(vertices).fold(f64::INFINITY, f64::min));
    STARTING_A_SEARCH + LOOKING_UP_A_PAIR * narrowest.sum::<f64>()
}

/// A search for each row or test that `task` asks for.
pub(super) fn searching_cost(task: &Task, size: &Estimate) -> f64 {
    let uses = task.uses as f64;
    match task.access {
        Access::Tests => {
            let edges = MEETING_OVERSHOOT * size.row_edges().sqrt();
            uses * (2.0 * STARTING_A_SEARCH + FOLLOWING_AN_EDGE * edges)
        }
        Access::Rows | Access::First => {
            uses * (STARTING_A_SEARCH + FOLLOWING_AN_EDGE * size.row_edges())
        }
        Access::All | Access::Stored => all_rows_cost(size),
    }
}

pub(super) fn all_rows_cost(size: &Estimate) -> f64 {
    STARTING_A_SEARCH * size.fewer_starts() + FOLLOWING_AN_EDGE * size.edges
}

fn storing_cost(size: &Estimate) -> f64 {
    all_rows_cost(size) + STORING_A_PAIR * size.pairs
}

/// Building the product of graph and automaton, condensing it, and sweeping that.
pub(super) fn sweeping_cost(call: &Call<'_, '_>) -> f64 {
    SURVEYING + product_cost(&call.task.expr, call.setting.graph)
}

fn product_cost(expr: &Expr, graph: &Graph) -> f64 {
    let parts = || expr.children().iter().map(|part| product_cost(part, graph)).sum::<f64>();
    match expr {
        Expr::Sequence(_) | Expr::Alternative(_) => parts(),
        Expr::Repeat(_, bounds) => {
            bounds.max.unwrap_or(bounds.min).clamp(1, MAX_PRICED_COPIES) as f64 * parts()
        }
        symbol => {
            let size = Estimate::of(symbol, graph);
            condensing_cost(symbol, &size, graph)
                + (NUMBERING_AN_EDGE + SWEEPING_AN_EDGE) * size.pairs
        }
    }
}

/// Finding the pairs of `expr`, which has that `size`, and then their strongly connected components.
pub(super) fn condensing_cost(expr: &Expr, size: &Estimate, graph: &Graph) -> f64 {
    let storing = if lies_ready(expr, graph) { 0.0 } else { STORING_A_PAIR };
    // The edges are read in order and mark nothing, so each takes one unit.
    size.edges
        + (storing + CONDENSING_AN_EDGE) * size.pairs
        + CONDENSING_A_VERTEX * size.more_starts()
}

/// Samples rows for as long as they may cost less than `rival`.
pub(super) fn sample(call: &Call<'_, '_>, rival: f64) -> Result<Sampled> {
    let engine = traversal_for(&call.task.expr, call.setting.graph)?;
    let survey = engine.survey_against(&call.task.expr, rival, call.budget)?;
    Ok(Sampled { tactic: survey.best(), cost: survey.work() as u64 })
}

fn with_inputs<'g>(job: &Job<'_, 'g>) -> Result<Traversal<'g>> {
    let inputs = job.inputs.iter().map(|(expr, relation)| ((*expr).clone(), relation.clone()));
    let engine = inputs
        .fold(Traversal::new(job.graph), |engine, (expr, relation)| engine.given(expr, relation));
    with_ordered_parts(engine, job.expr, job.graph)
}

pub(super) fn search<'g>(job: Job<'_, 'g>) -> Result<Shared<'g>> {
    Ok(with_inputs(&job)?.relation(job.expr)?)
}

pub(super) fn all_pairs<'g>(job: Job<'_, 'g>, tactic: Option<Tactic>) -> Result<Shared<'g>> {
    Ok(with_inputs(&job)?.all_pairs(job.expr, tactic)?)
}

/// Stores the relation, or leaves it lazy if it does not fit.
fn collect<'g>(job: Job<'_, 'g>) -> Result<Shared<'g>> {
    let lazy = with_inputs(&job)?.relation(job.expr)?;
    let pairs = match &**job.expr {
        Expr::Step(step) => step.edges(job.graph).to_pairs(job.budget),
        Expr::Filtered(step, criterion) => step.filtered(job.graph, criterion).to_pairs(job.budget),
        expr => Pairs::collect(&*lazy, Estimate::of(expr, job.graph).narrow_side(), job.budget),
    };
    match pairs {
        Err(error) if error.is_too_large() => Ok(lazy),
        pairs => Ok(Arc::new(pairs?)),
    }
}
