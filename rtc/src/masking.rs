//! Which of some candidates a closure reaches, without its rows.
//!
//! Components are numbered so that every edge leads down. So a search for given components never
//! goes below the lowest of them, and where edges are short, as between the targets of a build, it
//! ends at once. Where they are long, as in a hierarchy, the closure's runs answer by a binary
//! search instead. Those are built only once searches have cost as much.

use pathlace_graph_core::{Direction, Result, Run, RunLists, Scratch, Vertex, VertexSet};

use crate::reduction::Reduction;
use crate::view::View;

/// What a binary search among some runs costs, in units of work.
const LOOKUP_COST: usize = 4;

/// Past so many pairs of ends for each end, a search from all at once beats a look-up for each pair.
const PAIRS_PER_END: usize = 32;

pub(crate) fn holds(
    view: &View<'_>,
    source: Vertex,
    target: Vertex,
    scratch: &mut Scratch<'_>,
) -> Result<bool> {
    let reduction = &*view.reduction;
    let (from, to) = view.way(reduction.direction).orient(source, target);
    let (Some(upper), Some(lower)) = (reduction.component_of(from), reduction.component_of(to))
    else {
        return Ok(source == target && view.is_reflexive());
    };
    if upper <= lower {
        return Ok(upper == lower && view.holds_itself(upper));
    }
    if let Some(runs) = reduction.runs_once_worth_it(scratch)? {
        return scratch.spend(LOOKUP_COST).map(|()| lies_below(reduction, runs, upper, lower));
    }
    let reached = search(view, view.way(reduction.direction), &[upper], [lower, lower], scratch)?;
    let found = reached.contains(lower);
    scratch.recycle(reached);
    Ok(found)
}

pub(crate) fn retain(
    view: &View<'_>,
    direction: Direction,
    from: &VertexSet,
    candidates: &mut VertexSet,
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    let reduction = &*view.reduction;
    let stays = |vertex| view.is_reflexive() && from.contains(vertex);
    let mut own = view.component_set(scratch);
    own.insert_all(&Vec::from_iter(
        from.as_slice().iter().filter_map(|&vertex| reduction.component_of(vertex)),
    ));
    let (ends, pairs) = (own.len() + candidates.len(), own.len() * candidates.len());
    scratch.spend(ends)?;
    match reduction.runs_once_worth_it(scratch)?.filter(|_| pairs <= PAIRS_PER_END * ends) {
        Some(runs) => {
            let along = if view.way(direction) == reduction.direction {
                Direction::Forward
            } else {
                Direction::Backward
            };
            let reaches = |near: u32, far: u32| match along.orient(near, far) {
                (upper, lower) if upper > lower => lies_below(reduction, runs, upper, lower),
                _ => near == far && view.holds_itself(near),
            };
            candidates.retain(|vertex| match reduction.component_of(vertex) {
                Some(far) => own.as_slice().iter().any(|&near| reaches(near, far)),
                None => stays(vertex),
            });
            scratch.spend(LOOKUP_COST * pairs)?;
        }
        None => {
            let sought =
                candidates.as_slice().iter().filter_map(|&vertex| reduction.component_of(vertex));
            let bounds =
                sought.fold([u32::MAX, 0], |[low, high], next| [low.min(next), high.max(next)]);
            let reached = search(view, direction, own.as_slice(), bounds, scratch)?;
            candidates.retain(|vertex| {
                reduction.component_of(vertex).map_or(stays(vertex), |far| reached.contains(far))
            });
            scratch.recycle(reached);
        }
    }
    scratch.recycle(own);
    Ok(())
}

/// Whether `upper` reaches `lower`, which has members.
#[inline]
fn lies_below(reduction: &Reduction, runs: &RunLists, upper: u32, lower: u32) -> bool {
    let (runs, place) = (runs.get(upper as usize), reduction.members.range(lower).start as u32);
    runs.get(runs.partition_point(|run: &Run| run[1] <= place)).is_some_and(|run| run[0] <= place)
}

/// Components that those in `from` reach in `direction`: among them all from `low` to `high`.
fn search(
    view: &View<'_>,
    direction: Direction,
    from: &[u32],
    [low, high]: [u32; 2],
    scratch: &mut Scratch<'_>,
) -> Result<Box<VertexSet>> {
    let (edges, mut reached, began) =
        (view.edges(direction), view.component_set(scratch), scratch.work());
    let leads_down = view.way(direction) == view.reduction.direction;
    view.enter(from, direction, &mut reached);
    let mut done = 0;
    while let Some(&component) = reached.as_slice().get(done) {
        done += 1;
        let may_lead_there = if leads_down { component > low } else { component < high };
        if may_lead_there {
            let onward = edges.row(component);
            reached.insert_all(onward);
            scratch.spend(LOOKUP_COST + onward.len())?;
            if low == high && reached.contains(low) {
                break;
            }
        }
    }
    view.reduction.note_search(scratch.work() - began);
    Ok(reached)
}
