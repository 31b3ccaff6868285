//! Reduced closures take what has a closure in it, if enough of that closure is wanted.

use pathlace_graph_core::{Budget, Error};
use pathlace_query_lang::Expr;
use pathlace_rtc::Sharing;
use pathlace_traverse::{Strategy, Tactic, Traversal};

use super::{Declined, Engine, Offer, traverse};
use crate::Planner;
use crate::estimate::{Estimate, WORK_PER_EDGE};
use crate::task::{Access, Task};

// Costs, in the units of traversal's samples.
const REDUCING_A_PAIR: f64 = 16.0;
const REDUCING_A_VERTEX: f64 = 100.0;
const STORING_A_PAIR: f64 = 24.0;
const SWEEPING_A_PAIR: f64 = 24.0;

/// Below this cost, samples would be much of the whole work.
const WORTH_SAMPLING: f64 = 20_000.0;

pub(super) fn offer<'g>(
    planner: &Planner<'g>,
    task: &Task,
    forced: bool,
) -> Result<Offer<'g>, Declined> {
    if !task.expr.any(&Expr::is_closure) || !Sharing::covers_top(&task.expr) {
        return Err(Declined::Unconcerned);
    }
    if !forced {
        pays(planner, task).map_err(Declined::Because)?;
    }
    let mut inputs = Vec::new();
    parts_for_others(planner, &task.expr, task.is_whole(), &mut inputs);
    let (sharing, access) = (planner.closures.clone(), task.access);
    let name = if task.expr.is_closure() { "closure" } else { "batch units" };
    let offer = Offer::new(Engine::Rtc, name, move |job| {
        match sharing.relation_given(job.expr, &job.inputs, job.budget) {
            Ok(Some(relation)) => Ok(relation),
            Ok(None) | Err(Error::OutOfMemory | Error::TooManyEdges) if access == Access::All => {
                traverse::all_pairs(job, None)
            }
            Ok(None) | Err(Error::OutOfMemory | Error::TooManyEdges) => traverse::search(job),
            Err(error) => Err(error.into()),
        }
    });
    Ok(offer.with_inputs(inputs))
}

fn pays(planner: &Planner<'_>, task: &Task) -> Result<(), &'static str> {
    if !task.is_heavy() {
        return Err("one search reads less than a whole closure");
    }
    let cost = cost(planner, &task.expr)
        .ok_or("one automaton serves several closures, or long sequences beside one, better")?;
    match task.access {
        _ if task.sampled.is_some() => {
            Err("samples show that searching each row costs less than reducing")
        }
        Access::All => Ok(()),
        Access::Stored if task.expr.is_closure() => Ok(()),
        Access::Tests | Access::Rows if !task.expr.is_closure() => {
            Err("a search serves single rows of this better")
        }
        Access::Rows => Err("a search serves single rows as well"),
        _ if cost > WORK_PER_EDGE * Estimate::of(&task.expr, planner.graph()).search_cost(task) => {
            Err("too little of the closure is needed to pay for reducing it")
        }
        _ => Ok(()),
    }
}

/// The work for all pairs of `expr`, if that is one batch unit around a plain closure.
fn cost(planner: &Planner<'_>, expr: &Expr) -> Option<f64> {
    let (closures, others): (Vec<_>, Vec<_>) =
        expr.factors().iter().partition(|factor| factor.any(&Expr::is_closure));
    let [closure @ Expr::Repeat(body, bounds)] = closures[..] else { return None };
    if !closure.is_closure() || body.any(&Expr::is_closure) {
        return None;
    }
    let size = |expr| Estimate::of(expr, planner.graph());
    // A batch unit multiplies out what stands on either side of its closure.
    let mut sides = Vec::from_iter(expr.factors().split(Expr::is_closure).map(<[_]>::to_vec));
    sides[0].extend((1..bounds.min.min(8)).map(|_| (**body).clone()));
    let multiplies = |side: Vec<Expr>| {
        let apart =
            side.iter().map(|factor| Estimate::of(factor, planner.graph()).work).sum::<f64>();
        side.len() > 1
            && Estimate::of(&Expr::sequence(side), planner.graph()).work > SWEEPING_A_PAIR * apart
    };
    if sides.into_iter().any(multiplies) {
        return None;
    }
    let reducing = |size: Estimate, factor: &Expr| {
        let is_ready =
            matches!(factor, Expr::Step(step) if step.edges(planner.graph()).lookup_cost() == 1);
        let each_pair = REDUCING_A_PAIR + if is_ready { 0.0 } else { STORING_A_PAIR };
        size.work + each_pair * size.pairs + REDUCING_A_VERTEX * size.sources.max(size.targets)
    };
    let mut cost = 0.0;
    if !planner.closures.has_closure_of(body) {
        cost += body.factors().iter().map(|factor| reducing(size(factor), factor)).sum::<f64>();
    }
    if !others.is_empty() {
        // Unless the closure may be empty, only the pairs at its vertices are read.
        let inside = if bounds.min == 0 {
            f64::INFINITY
        } else {
            size(body).sources.max(size(body).targets)
        };
        let beside = others
            .into_iter()
            .map(size)
            .map(|size| size.pairs * (inside / size.sources.min(size.targets).max(1.0)).min(1.0));
        cost += SWEEPING_A_PAIR
            * beside.chain(body.factors().iter().map(|factor| size(factor).pairs)).sum::<f64>();
    }
    Some(cost)
}

/// Traversal's tactic for all pairs of a closure, if a few sample rows show that it beats reducing.
/// Statistics cannot tell a shallow hierarchy from a giant component.
pub(crate) fn tactic_before_reducing(
    planner: &Planner<'_>,
    task: &Task,
    budget: &Budget,
) -> crate::Result<Option<(Tactic, u64)>> {
    let is_open =
        task.access == Access::All && planner.forced.is_none() && planner.direction.is_none();
    let Some(cost) =
        is_open.then(|| cost(planner, &task.expr)).flatten().filter(|&cost| cost > WORTH_SAMPLING)
    else {
        return Ok(None);
    };
    let survey = Traversal::new(planner.graph()).survey_against(&task.expr, cost, budget)?;
    let wins = survey.best().strategy() == Strategy::Rows && survey.work() < cost;
    Ok(wins.then_some((survey.best(), survey.work() as u64)))
}

/// Finds the parts that the engine declines, and the intersections that an index may answer.
fn parts_for_others(
    planner: &Planner<'_>,
    expr: &Expr,
    is_read_whole: bool,
    found: &mut Vec<Task>,
) {
    if expr.is_closure() && planner.closures.has_closure_of(&expr.children()[0]) {
        return;
    }
    let is_read_whole = is_read_whole || expr.is_closure();
    for part in expr.children() {
        let is_plain_intersection =
            matches!(part, Expr::Intersection(_)) && !part.any(&Expr::is_closure);
        if Sharing::covers_top(part) && !is_plain_intersection {
            parts_for_others(planner, part, is_read_whole, found);
        } else if found.iter().all(|task| *task.expr != *part) {
            found.push(Task::new(
                part.clone(),
                if is_plain_intersection && is_read_whole { Access::Stored } else { Access::Rows },
            ));
        }
    }
}
