//! `p/q & id` is `[p & ^q]`: the two halves of a cycle, followed back from where they meet.
//!
//! That pays if few vertices can stand there, and if the halves are closures, whose searches from
//! every vertex would be long. But in a giant component each of those few leads everywhere, while a
//! search around the cycle ends at once. Statistics cannot tell, so some of the few are tried.

use pathlace_graph_core::{Budget, Direction, Graph, Scratch};
use pathlace_query_lang::Expr;

use crate::Result;
use crate::engines::traversal_for;
use crate::estimate::Estimate;

/// The meeting point must have this many times fewer vertices than the cycle's start.
const SELECTIVE: f64 = 8.0;

/// The rows from the meeting point may add up to so many times the graph's edges.
const ROWS_PER_EDGE: usize = 8;

/// So many of those rows are tried, and half of them must keep to their share.
const SAMPLES: usize = 8;

/// The test that has the pairs of `cycle & id`, if that is the better way.
pub(crate) fn cycle_from_its_narrowest_point(
    cycle: &Expr,
    graph: &Graph,
    budget: &Budget,
) -> Result<Option<Expr>> {
    let factors = cycle.factors();
    let sizes = Vec::from_iter(factors.iter().map(|factor| Estimate::of(factor, graph)));
    let width =
        |cut: usize| sizes[cut].sources.min(sizes[(cut + sizes.len() - 1) % sizes.len()].targets);
    let narrowest = (1..factors.len()).min_by(|&a, &b| width(a).total_cmp(&width(b)));
    let Some(cut) =
        narrowest.filter(|&cut| cycle.any(&Expr::is_closure) && SELECTIVE * width(cut) < width(0))
    else {
        return Ok(None);
    };
    let [out, back] = [&factors[..cut], &factors[cut..]].map(|half| Expr::sequence(half.to_vec()));
    let halves = [out, back.inverse()];
    Ok(leads_to_little(&halves, graph, budget)?.then(|| Expr::Test {
        path: Box::new(Expr::Intersection(halves.into())),
        target: None,
        negated: false,
    }))
}

/// Whether, from most vertices where the `halves` end, one of them has a short row backward.
fn leads_to_little(halves: &[Expr; 2], graph: &Graph, budget: &Budget) -> Result<bool> {
    let [out, home] = halves
        .each_ref()
        .map(|half| -> Result<_> { Ok(traversal_for(half, graph)?.relation(half)?) });
    let (mut halves, back) = ([out?, home?], Direction::Backward);
    halves.sort_by_key(|half| half.start_count(back));
    let scratch = &mut Scratch::new(graph.vertex_bound(), budget);
    let ends = halves[0].starts(back, scratch)?;
    let share = ROWS_PER_EDGE * graph.edge_count() / ends.len().max(1);
    let samples = ends.iter().step_by(ends.len().div_ceil(SAMPLES).max(1));
    let mut long = 0;
    for &end in samples.clone().take_while(|_| share < graph.vertex_bound()) {
        let mut is_long = true;
        for half in &halves {
            let mut row = scratch.set();
            row.set_quota(share);
            half.image(back, &[end], &mut row, scratch)?;
            is_long &= row.has_enough();
            scratch.recycle(row);
        }
        long += usize::from(is_long);
    }
    Ok(2 * long <= samples.len())
}
