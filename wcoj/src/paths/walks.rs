//! Where the edges have no cycle, every walk is a path, and walks are counted without any join.
//!
//! Round k counts the walks of k edges that end at each vertex, and drops the edges that none of
//! them can go on by. If no edge is left in the end, that is also the proof that there is no cycle.
//! The first round is the sizes of rows, and the others see only the vertices that an edge enters.
//! Up to two edges need no proof, since the only such walks that are no paths go there and back.

use std::ops::RangeInclusive;

use pathlace_graph_core::relation::Edges;
use pathlace_graph_core::{Budget, Direction, Relation, Result, Rows, Scratch};

/// A round must drop one edge in so many. Otherwise there is a cycle, or the depth is too great.
const LEAST_SHRINKING: usize = 16;

/// Few edges may stay for this many rounds in all, however slowly they go.
const FREE_ROUNDS: usize = 64;

/// The number of paths with one of `lengths`, from 1 up, and the work that it took. None unless
/// `edges` are the stored rows of one label, and either shallow and acyclic but for self-loops, or
/// followed at most twice.
pub(super) fn count_without_joins(
    edges: &Edges<'_>,
    lengths: RangeInclusive<usize>,
    budget: &Budget,
) -> Result<Option<(u64, u64)>> {
    let size = edges.statistics();
    // Most edges go in the first rounds if walks start at the side with more vertices.
    let direction = Direction::BOTH[usize::from(size.sources < size.targets)];
    let entered = size.starts(direction.reverse());
    let memory = budget.reserve(edges.vertex_bound() / 4 + 28 * entered + 32 * size.edges);
    let (Some(ahead), Some(behind), Ok(_memory)) =
        (edges.stored(direction), edges.stored(direction.reverse()), memory)
    else {
        return Ok(None);
    };
    let scratch = &mut Scratch::new(0, budget);
    if *lengths.end() <= 2 {
        let counts = (1..).zip(short_paths(ahead, behind, scratch)?);
        let paths = counts.filter(|(length, _)| lengths.contains(length)).map(|(_, paths)| paths);
        return Ok(Some((paths.sum(), scratch.work())));
    }
    let (mut live, loops) = second_edges(ahead, behind, scratch)?;
    let mut paths = if lengths.contains(&1) { size.edges as u64 - loops } else { 0 };
    let (mut ending_at, mut before) = (vec![0u64; entered], size.edges);
    for length in 2.. {
        let is_cheap = length <= FREE_ROUNDS && FREE_ROUNDS * before < size.edges;
        if live.is_empty() {
            break;
        } else if live.len() > before - before.div_ceil(LEAST_SHRINKING) && !is_cheap {
            return Ok(None);
        }
        let mut total = 0u64;
        for link in &live {
            let walks = &mut ending_at[link.head as usize];
            (*walks, total) = (walks.saturating_add(link.walks), total.saturating_add(link.walks));
        }
        paths = paths.saturating_add(if lengths.contains(&length) { total } else { 0 });
        before = live.len();
        go_on(&mut live, &mut ending_at);
        scratch.spend(before)?;
    }
    Ok((paths < u64::MAX).then_some((paths, scratch.work())))
}

/// The numbers of paths of one edge and of two. They fit, since there are fewer than 2³² edges.
fn short_paths(ahead: &Rows, behind: &Rows, scratch: &mut Scratch<'_>) -> Result<[u64; 2]> {
    let (mut of_one, mut of_two) = (ahead.entry_count() as u64, 0);
    for middle in behind.keys() {
        let (mut few, mut many) = (ahead.row(middle), behind.row(middle));
        if many.len() < few.len() {
            std::mem::swap(&mut few, &mut many);
        }
        let loops = u64::from(few.contains(&middle));
        let mutual = few.iter().filter(|end| many.binary_search(end).is_ok()).count() as u64;
        of_one -= loops;
        of_two += (few.len() as u64 - loops) * (many.len() as u64 - loops) - (mutual - loops);
        scratch.spend(4 + 4 * few.len())?;
    }
    Ok([of_one, of_two])
}

/// An edge, and the number of walks of this round that end with it.
#[derive(Clone, Copy)]
struct Link {
    /// Its ends, by their places among the vertices that an edge enters.
    tail: u32,
    head: u32,
    walks: u64,
}

/// The edges that follow another, and the number of self-loops, which are left out.
fn second_edges(
    ahead: &Rows,
    behind: &Rows,
    scratch: &mut Scratch<'_>,
) -> Result<(Vec<Link>, u64)> {
    let entered = behind.keys();
    let (places, mut links, mut loops) = (Rows::diagonal(&entered), Vec::new(), 0);
    for (tail, (&vertex, arrivals)) in (0..).zip(entered.iter().zip(behind.sizes())) {
        let heads = ahead.row(vertex);
        let own_loops = u64::from(heads.contains(&vertex));
        let walks = u64::from(arrivals) - own_loops;
        for &head in heads.iter().filter(|&&head| head != vertex && walks > 0) {
            links.push(Link { tail, head: places.range(head).start as u32, walks });
        }
        loops += own_loops;
        scratch.spend(1 + heads.len())?;
    }
    Ok((links, loops))
}

/// Hands the walks on to the edges that follow them, and leaves `ending_at` zero.
fn go_on(live: &mut Vec<Link>, ending_at: &mut [u64]) {
    for link in live.iter_mut() {
        link.walks = ending_at[link.tail as usize];
    }
    let mut kept = 0;
    for at in 0..live.len() {
        let link = live[at];
        (ending_at[link.head as usize], live[kept]) = (0, link);
        kept += usize::from(link.walks > 0);
    }
    live.truncate(kept);
}
