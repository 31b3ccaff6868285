//! Breadth-first search of one relation, a level at a time.
//!
//! A small level reads its rows one by one. A large one is spread over the threads, which only
//! *read* the set and list what it lacks; those lists are then inserted in order, so the result is
//! that of one thread. And a level that is much of the graph is found *bottom-up* (Beamer, Asanović
//! and Patterson): each vertex not yet reached looks for one predecessor that is, and stops there.

use std::ops::Range;

use super::lookup::{gather_rows, insert_row};
use super::{ROW_COST, Relation};
use crate::parallel::map_chunks;
use crate::{Budget, Direction, Reservation, Result, Rows, Scratch, Vertex, VertexSet};

/// A level of so many vertices takes over a hundred microseconds. That repays waking a thread, and
/// the second pass over what it finds.
pub(super) const LARGE_LEVEL: usize = 1 << 14;

/// A level of so many repays being copied, so that its rows can be looked up together.
const MIDDLING_LEVEL: usize = 16;

/// Bottom-up pays once a level has one in so many of the edges that are left, since most vertices
/// then find a predecessor among their first few. Its authors give 14 for graphs of high degree.
const BOTTOM_UP_SHARE: usize = 4;

/// Adds to `set` all that at most `levels` steps of `relation` reach from its members at `done`
/// and later. The earlier ones must have been expanded. Stops early if the set has enough.
#[inline]
pub fn spread(
    relation: &dyn Relation,
    direction: Direction,
    set: &mut VertexSet,
    mut done: usize,
    mut levels: u64,
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    let (stored, mut edges_read) = (relation.stored(direction), 0);
    while done < set.len() && levels > 0 && !set.has_enough() {
        let level = done..set.len();
        (done, levels) = (level.end, levels - 1);
        let is_middling = (MIDDLING_LEVEL..LARGE_LEVEL).contains(&level.len());
        let Some(rows) = stored.filter(|_| !is_middling) else {
            let mut frontier = scratch.list();
            frontier.extend_from_slice(&set.as_slice()[level]);
            relation.image(direction, &frontier, set, scratch)?;
            scratch.recycle_list(frontier);
            continue;
        };
        if level.len() >= LARGE_LEVEL && set.quota() == usize::MAX {
            let edges = edges_of(rows, &set.as_slice()[level.clone()]);
            // Each vertex that has a predecessor is looked at, whether or not it is reached yet.
            let looking_up = || relation.start_count(direction.reverse()) * ROW_COST;
            let left = rows.entry_count().saturating_sub(edges_read);
            edges_read += edges;
            let found = match (BOTTOM_UP_SHARE * edges > left && edges > looking_up())
                .then(|| relation.stored(direction.reverse()))
            {
                Some(Some(predecessors)) => bottom_up(predecessors, set, scratch.budget())?,
                _ => top_down(rows, &set.as_slice()[level.clone()], set, scratch.budget())?,
            };
            if let Some(found) = found {
                found.insert_into(set, scratch)?;
                continue;
            }
        }
        for at in level {
            scratch.spend(ROW_COST + insert_row(rows, set.as_slice()[at], set))?;
            if set.has_enough() {
                break;
            }
        }
    }
    Ok(())
}

/// About the entries in the rows of `level`, from a few of them.
fn edges_of(rows: &Rows, level: &[Vertex]) -> usize {
    const SAMPLES: usize = 128;
    let step = level.len() / SAMPLES;
    level.iter().step_by(step).map(|&vertex| rows.size(vertex)).sum::<usize>() * step
}

/// The vertices that threads have found, perhaps with repeats.
pub(super) struct Found {
    /// For each chunk, its vertices and its work.
    pieces: Vec<(Vec<Vertex>, usize)>,
    _memory: Reservation,
}

/// A place in a list that doubles.
const BYTES_PER_FOUND: usize = 2 * size_of::<Vertex>();

/// The lists may take one part in so many of the free memory.
const PARTS_FOR_FOUND: usize = 8;

impl Found {
    fn has_room(most: usize, budget: &Budget) -> bool {
        BYTES_PER_FOUND * most < budget.available_memory() / PARTS_FOR_FOUND
    }

    /// Lists `find`'s vertices for each chunk of `0..len`. None unless there is room for `most`
    /// of them many times over: the memory only buys speed.
    pub(super) fn by(
        len: usize,
        most: usize,
        budget: &Budget,
        find: impl Fn(Range<usize>, &mut Vec<Vertex>) -> usize + Sync,
    ) -> Result<Option<Self>> {
        let bytes = BYTES_PER_FOUND * most;
        let memory = Self::has_room(most, budget).then(|| budget.reserve(bytes).ok());
        let Some(memory) = memory.flatten() else { return Ok(None) };
        let find_in = |(): &mut (), chunk| {
            let mut found = Vec::new();
            let work = find(chunk, &mut found);
            budget.check().map(|()| (found, work))
        };
        Ok(Some(Self { pieces: map_chunks(len, || (), find_in)?, _memory: memory }))
    }

    pub(super) fn insert_into(self, set: &mut VertexSet, scratch: &mut Scratch<'_>) -> Result<()> {
        self.pieces.into_iter().try_for_each(|(found, work)| {
            set.insert_all(&found);
            scratch.spend(work)
        })
    }
}

/// What the rows of `from` hold and `known` lacks.
pub(super) fn top_down(
    rows: &Rows,
    from: &[Vertex],
    known: &VertexSet,
    budget: &Budget,
) -> Result<Option<Found>> {
    // Where all rows are too many, as in a graph near the size of the memory, those of a level may not be.
    let most = match Found::has_room(rows.entry_count(), budget) {
        true => rows.entry_count(),
        false => from.iter().map(|&vertex| rows.size(vertex)).sum(),
    };
    Found::by(from.len(), most, budget, |chunk, found| {
        let work = gather_rows(rows, &from[chunk], found);
        known.drop_members(found);
        work
    })
}

/// The vertices that `reached` lacks, and that have a predecessor in it.
fn bottom_up(predecessors: &Rows, reached: &VertexSet, budget: &Budget) -> Result<Option<Found>> {
    let span = predecessors.key_span();
    Found::by(span.len(), predecessors.row_count(), budget, |chunk, found| {
        let vertices = span.start + chunk.start as Vertex..span.start + chunk.end as Vertex;
        let joins = |&vertex: &Vertex| {
            !reached.contains(vertex) && reached.contains_any(predecessors.row(vertex))
        };
        found.extend(vertices.filter(joins));
        chunk.len() + ROW_COST * found.len()
    })
}
