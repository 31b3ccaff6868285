//! Reduced closures take what has a closure in it.
//!
//! The engine first *reduces* each closure that its cache lacks, at a cost linear in what is
//! repeated. That is all there is to pay for the closure's own pairs, however many they are, and a
//! test is then a look-up. But what stands before and after the closure is multiplied out, and a
//! single row is still a search. So it wins where much of a closure is wanted and little is beside it.

use hashbrown::HashSet;
use pathlace_query_lang::Expr;
use pathlace_rtc::Sharing;

use super::offer::{Call, Declined, Method, Offer};
use super::routes::is_ordered;
use super::traverse;
use crate::Engine;
use crate::cost::{FOLLOWING_AN_EDGE, LOOKING_UP_A_PAIR, SWEEPING_AN_EDGE};
use crate::estimate::Estimate;
use crate::setting::Setting;
use crate::task::{Access, Task};

pub(super) fn offer<'g>(call: &Call<'_, 'g>) -> Result<Offer<'g>, Declined> {
    let Call { setting, task, .. } = *call;
    let name = if task.expr.is_closure() { "closure" } else { "batch units" };
    let (cost, sharing, access) = (cost(call)?, setting.closures.clone(), task.access);
    let method = Method::new(Engine::Rtc, name, move |job| {
        match sharing.relation_given(job.expr, &job.inputs, job.budget) {
            Ok(Some(relation)) => Ok(relation),
            Err(error) if !error.is_too_large() => Err(error.into()),
            // Traversal needs less memory.
            _ if access == Access::All => traverse::all_pairs(job, None),
            _ => traverse::search(job),
        }
    });
    let mut inputs = Inputs { setting, tasks: Vec::new(), known: HashSet::new() };
    inputs.look_inside(&task.expr, if task.is_whole() { Reading::Whole } else { Reading::Rows });
    Ok(method.with_inputs(inputs.tasks).at(cost))
}

/// Reducing the closures, and then using them as the task will.
pub(super) fn cost(call: &Call<'_, '_>) -> Result<f64, Declined> {
    let (setting, task, expr) = (call.setting, call.task, &*call.task.expr);
    let has_work = match setting.forced {
        Some(Engine::Rtc) => expr.any(&Expr::is_closure),
        _ => closures_in(expr) > 0,
    };
    if !has_work || !Sharing::covers_top(expr) {
        return Err(Declined::Unconcerned);
    }
    let using = match task.access {
        Access::All => batch_unit_cost(expr, setting),
        // The reduction stands in for stored rows.
        Access::Stored if expr.is_closure() => 0.0,
        // A single test would not repay the runs that make it a look-up.
        // Only one closure is looked up. Others would be searched whole, and not from both ends.
        Access::Tests if task.is_heavy() && closures_in(expr) == 1 => {
            call.uses() * test_cost(expr, setting)
        }
        _ => traverse::plain_cost(call),
    };
    Ok(reducing_cost(expr, setting) + using)
}

/// The engine leaves vertex tests and `PREVIOUS` to others, with the closures in them.
fn closures_in(expr: &Expr) -> usize {
    let parts = expr.children().iter().take_while(|_| !expr.is_vertex_test() && !is_ordered(expr));
    usize::from(expr.is_closure()) + parts.map(closures_in).sum::<usize>()
}

/// One test. The largest closure among its factors is looked up, and the others are searched.
fn test_cost(expr: &Expr, setting: &Setting<'_>) -> f64 {
    let row = |factor: &Expr| Estimate::of(factor, setting.graph).row_edges();
    let factors = expr.factors();
    let closures = factors.iter().filter(|factor| factor.is_closure());
    let searched = factors.iter().map(row).sum::<f64>() - closures.map(row).fold(0.0, f64::max);
    LOOKING_UP_A_PAIR * factors.len() as f64 + FOLLOWING_AN_EDGE * searched
}

/// Reducing each closure in `expr` that is not in the cache. What a closure repeats is condensed
/// factor by factor, and never multiplied out.
fn reducing_cost(expr: &Expr, setting: &Setting<'_>) -> f64 {
    let inside = || expr.children().iter().map(|part| reducing_cost(part, setting)).sum();
    match expr.children() {
        [body] if expr.is_closure() && setting.closures.has_closure_of(body) => 0.0,
        [body] if expr.is_closure() => {
            let graph = setting.graph;
            let condensing =
                |factor| traverse::condensing_cost(factor, &Estimate::of(factor, graph), graph);
            inside() + body.factors().iter().map(condensing).sum::<f64>()
        }
        _ if expr.is_vertex_test() || is_ordered(expr) => 0.0,
        _ => inside(),
    }
}

/// All pairs of `expr`, once its closures are reduced. The engine cuts it at its last closure, into
/// `Pre / R+ / Post`, and sweeps the pairs of all three.
fn batch_unit_cost(expr: &Expr, setting: &Setting<'_>) -> f64 {
    let (factors, size) = (expr.factors(), |expr: &Expr| Estimate::of(expr, setting.graph));
    let last_closure = factors.iter().rposition(Expr::is_closure).map(|at| (at, &factors[at]));
    let Some((at, Expr::Repeat(body, bounds))) = last_closure else {
        return match expr {
            // Each alternative is a unit of its own, and they must be swept to be merged.
            Expr::Alternative(parts) => {
                let merging = |part: &Expr| {
                    SWEEPING_AN_EDGE * size(part.children().first().unwrap_or(part)).pairs
                };
                parts.iter().map(|part| batch_unit_cost(part, setting) + merging(part)).sum()
            }
            _ => traverse::all_rows_cost(&size(expr)) + SWEEPING_AN_EDGE * size(expr).pairs,
        };
    };
    // `R{3,}` is `R/R/R+`.
    let repeats = (1..bounds.min.min(traverse::MAX_PRICED_COPIES)).map(|_| (**body).clone());
    let pre = Vec::from_iter(factors[..at].iter().cloned().chain(repeats));
    let post = factors[at + 1..].to_vec();
    if pre.is_empty() && post.is_empty() {
        return 0.0;
    }
    let closed_vertices = size(body).more_starts();
    let side_cost = |side: Vec<Expr>| {
        let has_closure = side.iter().any(|factor| factor.any(&Expr::is_closure));
        let (is_multiplied_out, mut side) =
            (side.len() > 1 || has_closure, size(&Expr::sequence(side)));
        if has_closure {
            // Statistics cannot tell how deep it is, and a chain has half of all possible pairs.
            side.pairs = side.pairs.max(side.sources * side.targets / 2.0);
        }
        let finding = if is_multiplied_out { FOLLOWING_AN_EDGE * side.edges } else { 0.0 };
        // Unless the closure may be empty, only the pairs at its own vertices are read.
        let read_share =
            if bounds.min == 0 { 1.0 } else { closed_vertices / side.fewer_starts().max(1.0) };
        read_share.min(1.0) * (finding + SWEEPING_AN_EDGE * side.pairs)
    };
    let sides = [pre, post].into_iter().filter(|side| !side.is_empty()).map(side_cost).sum::<f64>();
    sides + SWEEPING_AN_EDGE * body.factors().iter().map(|factor| size(factor).pairs).sum::<f64>()
}

/// The parts that the engine leaves to others: those that it declines, the intersections,
/// which an index may answer, and the steps that are best filtered in bulk.
struct Inputs<'a, 'g> {
    setting: &'a Setting<'g>,
    tasks: Vec<Task>,
    known: HashSet<&'a Expr>,
}

impl<'a> Inputs<'a, '_> {
    fn look_inside(&mut self, expr: &'a Expr, outer: Reading) {
        let reading = match expr.children() {
            _ if outer == Reading::Never => outer,
            [body] if expr.is_closure() && self.setting.closures.has_closure_of(body) => {
                Reading::Never
            }
            _ if expr.is_closure() => Reading::Whole,
            _ => outer,
        };
        for part in expr.children() {
            let is_plain_intersection =
                matches!(part, Expr::Intersection(_)) && !part.any(&Expr::is_closure);
            let access = match reading {
                // It must be given even if it is not read, in case the closure is evicted first.
                _ if !Sharing::covers_top(part) => Access::Rows,
                Reading::Whole if is_plain_intersection || matches!(part, Expr::Filtered(..)) => {
                    Access::Stored
                }
                Reading::Rows if is_plain_intersection => Access::Rows,
                _ => {
                    self.look_inside(part, reading);
                    continue;
                }
            };
            if self.known.insert(part) {
                self.tasks.push(Task::new(part.clone(), access));
            }
        }
    }
}

/// How much of a part the engine will read.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Whole,
    Rows,
    /// It lies inside a closure that is cached.
    Never,
}
