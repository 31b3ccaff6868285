//! Where the edges have no cycle, every walk is a path, and walks are counted without any join.
//!
//! Round k counts the walks of k edges that end at each vertex, and drops the edges that none of
//! them can go on by. If no edge is left in the end, that is also the proof that there is no cycle.

use std::ops::RangeInclusive;

use pathlace_graph_core::relation::Edges;
use pathlace_graph_core::{Budget, Direction, Relation, Result, Scratch, Vertex};

/// A round must drop one edge in so many. Otherwise there is a cycle, or the depth is too great.
const LEAST_SHRINKING: usize = 16;

/// Few edges may stay for this many rounds in all, however slowly they go.
const FREE_ROUNDS: usize = 64;

/// The number of paths with one of `lengths`, from 1 up, and the work that it took. None unless
/// `edges` are the stored rows of one label, and shallow and acyclic but for self-loops.
pub(super) fn count_if_acyclic(
    edges: &Edges<'_>,
    lengths: RangeInclusive<usize>,
    budget: &Budget,
) -> Result<Option<(u64, u64)>> {
    let (size, bound) = (edges.statistics(), edges.vertex_bound());
    // Most edges go in the first rounds if walks start at the side with more vertices.
    let direction = Direction::BOTH[usize::from(size.sources < size.targets)];
    let memory = budget.reserve(8 * bound + 20 * size.edges);
    let (Some(rows), Ok(_memory)) = (edges.stored(direction), memory) else { return Ok(None) };
    let scratch = &mut Scratch::new(0, budget);

    let mut live: Vec<Link> = Vec::with_capacity(size.edges);
    for (tail, heads) in rows.iter() {
        live.extend(heads.iter().map(|&head| Link { tail, head, walks: u64::from(tail != head) }));
        scratch.spend(heads.len())?;
    }
    let (mut ending_at, mut paths) = (vec![0u64; bound], 0u64);
    for length in 1.. {
        let mut total = 0u64;
        for link in &live {
            let walks = &mut ending_at[link.head as usize];
            (*walks, total) = (walks.saturating_add(link.walks), total.saturating_add(link.walks));
        }
        paths = paths.saturating_add(if lengths.contains(&length) { total } else { 0 });
        let before = live.len();
        go_on(&mut live, &mut ending_at);
        scratch.spend(before)?;
        let is_cheap = length < FREE_ROUNDS && FREE_ROUNDS * before < size.edges;
        if live.is_empty() {
            break;
        } else if live.len() > before - before.div_ceil(LEAST_SHRINKING) && !is_cheap {
            return Ok(None);
        }
    }
    Ok((paths < u64::MAX).then_some((paths, scratch.work())))
}

/// An edge, and the number of walks of this round that end with it.
#[derive(Clone, Copy)]
struct Link {
    tail: Vertex,
    head: Vertex,
    walks: u64,
}

/// Hands the walks on to the edges that follow them, and leaves `ending_at` zero.
fn go_on(live: &mut Vec<Link>, ending_at: &mut [u64]) {
    for link in live.iter_mut() {
        link.walks = ending_at[link.tail as usize] * u64::from(link.tail != link.head);
    }
    let mut kept = 0;
    for at in 0..live.len() {
        let link = live[at];
        (ending_at[link.head as usize], live[kept]) = (0, link);
        kept += usize::from(link.walks > 0);
    }
    live.truncate(kept);
}
