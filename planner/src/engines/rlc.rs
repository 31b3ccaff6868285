//! The RLC index tests `L+` and `L*`, also as the first or the last part of a sequence.

use pathlace_graph_core::{Direction, Scratch};
use pathlace_idx_rlc::Reach;
use pathlace_query_lang::Expr;

use super::offer::{Call, Declined, Method, OUTDATED, Offer, require_index};
use super::routes::traversal_for;
use super::tested::Tested;
use crate::Engine;
use crate::cost::{LOOKING_UP_A_PAIR, STARTING_A_SEARCH};
use crate::estimate::Estimate;

/// An extended query asks the index about so many vertices. If none of them settles it, a search
/// from both ends is the safer way to go on.
const TRIED_VERTICES: usize = 64;

pub(super) fn offer<'g>(call: &Call<'_, 'g>) -> Result<Offer<'g>, Declined> {
    let factors = call.task.expr.factors();
    let (first, last) = (&factors[0], &factors[factors.len() - 1]);
    let is_kernel =
        |expr: &Expr| expr.is_closure() && pathlace_idx_rlc::is_kernel(&expr.children()[0]);
    let lent = require_index(call.setting.rlc.as_ref(), is_kernel(first) || is_kernel(last))?;
    call.must_be_tests()?;
    let resolve = |expr| match lent.index.resolve(expr) {
        Some(reach) => lent.is_current_for(expr).then_some(reach).ok_or(OUTDATED),
        None => Err(Declined::Because("it does not cover what is repeated")),
    };
    if factors.len() == 1 {
        let reach = resolve(first)?;
        let method = Method::new(Engine::Rlc, "two-hop test", move |job| {
            Ok(Tested::shared(&job, move |source, target, _: &mut Scratch<'_>| {
                Ok(Some(reach.holds(source, target)))
            }))
        });
        return Ok(method.at(call.uses() * LOOKING_UP_A_PAIR));
    }
    match (resolve(last), resolve(first)) {
        (Ok(reach), _) => {
            Ok(extended(call, reach, &factors[..factors.len() - 1], Direction::Forward))
        }
        (_, Ok(reach)) => Ok(extended(call, reach, &factors[1..], Direction::Backward)),
        (Err(why), Err(other)) => Err(if is_kernel(last) { why } else { other }),
    }
}

/// The paper's extended query: searches `rest` in `direction`, and asks the index about each
/// vertex that it comes to.
fn extended<'g>(
    call: &Call<'_, 'g>,
    reach: Reach<'g>,
    rest: &[Expr],
    direction: Direction,
) -> Offer<'g> {
    let rest = Expr::sequence(rest.to_vec());
    // The first vertex that settles it is half way along, on average.
    let asked =
        Estimate::of(&rest, call.setting.graph).row_pairs().min(TRIED_VERTICES as f64) / 2.0;
    let cost = call.uses() * (STARTING_A_SEARCH + LOOKING_UP_A_PAIR * asked);
    let method = Method::new(Engine::Rlc, "search with two-hop tests", move |job| {
        let rest = traversal_for(&rest, job.graph)?.relation(&rest)?;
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
    });
    method.at(cost)
}
