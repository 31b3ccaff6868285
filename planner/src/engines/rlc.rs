//! The RLC index tests `L+` and `L*`, also as the first or the last part of a sequence.

use pathlace_graph_core::{Direction, Scratch};
use pathlace_idx_rlc::Reach;
use pathlace_query_lang::Expr;
use pathlace_traverse::Traversal;

use super::tested::Tested;
use super::{Declined, Engine, Offer, needed, only_for_tests};
use crate::Planner;
use crate::task::Task;

/// An extended query asks the index about so many vertices. If none of them settles it, a search
/// from both ends is the safer way to go on.
const TRIED_VERTICES: usize = 64;

pub(super) fn offer<'g>(
    planner: &Planner<'g>,
    task: &Task,
    _forced: bool,
) -> Result<Offer<'g>, Declined> {
    let factors = task.expr.factors();
    let (first, last) = (&factors[0], &factors[factors.len() - 1]);
    let is_kernel = |expr: &Expr| expr.is_closure() && expr.children()[0].spell(&mut drop);
    let index = needed(planner.rlc, is_kernel(first) || is_kernel(last))?;
    only_for_tests(task)?;
    let uncovered = Declined::Because("it does not cover what is repeated");
    if factors.len() == 1 {
        let reach = index.resolve(first).ok_or(uncovered)?;
        return Ok(Offer::new(Engine::Rlc, "two-hop test", move |job| {
            Ok(Tested::shared(&job, move |source, target, _: &mut Scratch<'_>| {
                Ok(Some(reach.holds(source, target)))
            }))
        }));
    }
    let at_the_end = index
        .resolve(last)
        .map(|reach| extended(reach, &factors[..factors.len() - 1], Direction::Forward));
    at_the_end
        .or_else(|| {
            index.resolve(first).map(|reach| extended(reach, &factors[1..], Direction::Backward))
        })
        .ok_or(uncovered)
}

/// The paper's extended query: searches `rest` in `direction`, and asks the index about each
/// vertex that it comes to.
fn extended<'g>(reach: Reach<'g>, rest: &[Expr], direction: Direction) -> Offer<'g> {
    let rest = Expr::sequence(rest.to_vec());
    Offer::new(Engine::Rlc, "search with two-hop tests", move |job| {
        let rest = Traversal::new(job.graph).relation(&rest)?;
        Ok(Tested::shared(&job, move |source, target, scratch: &mut Scratch<'_>| {
            let ((start, end), mut reached) = (direction.orient(source, target), scratch.set());
            reached.set_quota(TRIED_VERTICES);
            rest.image(direction, &[start], &mut reached, scratch)?;
            let found = reached
                .as_slice()
                .iter()
                .map(|&middle| direction.orient(middle, end))
                .any(|(from, to)| reach.holds(from, to));
            let is_settled = found || !reached.has_enough();
            scratch.recycle(reached);
            Ok(is_settled.then_some(found))
        }))
    })
}
