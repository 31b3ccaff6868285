//! All pairs of any relation, computed a row at a time with the rows spread over threads.

use std::ops::ControlFlow;

use super::{Batch, BatchSink, Relation};
use crate::parallel::{map_chunks, stream_chunks};
use crate::{Budget, Direction, Error, Reservation, Result, Rows, RowsBuilder};
use crate::{Scratch, Vertex, VertexSet};

/// A stored pair takes four bytes in each direction.
const BYTES_PER_PAIR: usize = 8;

#[inline]
fn each_row<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    starts: &[Vertex],
    scratch: &mut Scratch<'_>,
    mut visit: impl FnMut(Vertex, &mut VertexSet) -> Result<()>,
) -> Result<()> {
    let mut row = scratch.set();
    for &vertex in starts {
        relation.image(direction, &[vertex], &mut row, scratch)?;
        if !row.is_empty() {
            visit(vertex, &mut row)?;
            row.clear();
        }
    }
    scratch.recycle(row);
    scratch.spend(starts.len())
}

/// Counts the pairs of `relation` by computing its rows in `direction`.
pub fn count_rows<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    budget: &Budget,
) -> Result<u64> {
    let scratch = || Scratch::new(relation.vertex_bound(), budget);
    let starts = relation.starts(direction, &mut scratch())?;
    let counts = map_chunks(starts.len(), scratch, |scratch, chunk| {
        let mut count = 0;
        each_row(relation, direction, &starts[chunk], scratch, |_, row| {
            count += row.len() as u64;
            Ok(())
        })?;
        Ok(count)
    })?;
    Ok(counts.iter().sum())
}

/// Streams the rows of `relation` in `direction`, by ascending vertex, until `sink` breaks.
pub fn scan_rows<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    budget: &Budget,
    sink: &mut BatchSink<'_>,
) -> Result<ControlFlow<()>> {
    let scratch = || Scratch::new(relation.vertex_bound(), budget);
    let starts = relation.starts(direction, &mut scratch())?;
    let compute = |scratch: &mut Scratch<'_>, chunk: std::ops::Range<usize>| {
        let mut rows = RowsBuilder::new();
        each_row(relation, direction, &starts[chunk], scratch, |vertex, row| {
            rows.push(vertex, row.as_slice());
            Ok(())
        })?;
        let size = rows.entry_count();
        // Empty chunks, however many, take no memory.
        Ok(((size > 0).then(|| Box::new(rows)), size))
    };
    stream_chunks(starts.len(), scratch, compute, |rows| {
        let mut rows = rows.iter().flat_map(|rows| rows.iter());
        rows.try_for_each(|(vertex, others)| sink(Batch { direction, vertex, others }))
    })
}

pub(super) fn collect_rows(
    relation: &dyn Relation,
    direction: Direction,
    starts: &[Vertex],
    budget: &Budget,
) -> Result<(Rows, Reservation)> {
    const RESERVE_EVERY: usize = 1 << 14;
    let mut memory = budget.empty_reservation();
    let scratch = || Scratch::new(relation.vertex_bound(), budget);
    let pieces = map_chunks(starts.len(), scratch, |scratch, chunk| {
        let (mut rows, mut unreserved) = (RowsBuilder::new(), 0);
        each_row(relation, direction, &starts[chunk], scratch, |vertex, row| {
            unreserved += row.len() + 1;
            if unreserved > RESERVE_EVERY {
                memory.grow(std::mem::take(&mut unreserved) * BYTES_PER_PAIR)?;
            }
            row.sort();
            rows.push(vertex, row.as_slice());
            Ok(())
        })?;
        memory.grow(unreserved * BYTES_PER_PAIR)?;
        Ok(rows)
    })?;
    if pieces.iter().map(RowsBuilder::entry_count).sum::<usize>() > u32::MAX as usize {
        return Err(Error::TooManyEdges);
    }
    let rows = RowsBuilder::concatenate(pieces).finish();
    memory.resize(2 * rows.bytes())?;
    Ok((rows, memory))
}
