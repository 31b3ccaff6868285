//! Reduced closures take what has a closure in it, if enough of that closure is wanted.

use pathlace_graph_core::Error;
use pathlace_query_lang::Expr;
use pathlace_rtc::Sharing;

use super::{Declined, Engine, Offer, traverse};
use crate::Planner;
use crate::estimate::Estimate;
use crate::task::{Access, Task};

/// What reducing costs for each pair of a factor, in edges followed.
const REDUCING: f64 = 12.0;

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
    let factors = task.expr.factors();
    let mut with_closure = factors.iter().filter(|factor| factor.any(&Expr::is_closure));
    let body = match (with_closure.next(), with_closure.next()) {
        (Some(closure @ Expr::Repeat(body, _)), None)
            if closure.is_closure() && !body.any(&Expr::is_closure) =>
        {
            body
        }
        _ => return Err("one automaton serves several or nested closures better"),
    };
    let size = |expr| Estimate::of(expr, planner.graph());
    let reducing = match planner.closures.has_closure_of(body) {
        true => 0.0,
        false => body
            .factors()
            .iter()
            .map(|factor| size(factor).work + REDUCING * size(factor).pairs)
            .sum(),
    };
    match task.access {
        _ if task.is_whole() && factors.len() == 1 => Ok(()),
        Access::Tests | Access::Rows if factors.len() > 1 => {
            Err("a search serves single rows of this better")
        }
        Access::Rows => Err("a search serves single rows as well"),
        _ if reducing > size(&task.expr).search_cost(task) => {
            Err("too little of the closure is needed to pay for reducing it")
        }
        _ => Ok(()),
    }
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
