//! All pairs of any relation, computed a [`Bundle`] of rows at a time and spread over threads.

use std::ops::{ControlFlow, Range};

use super::{Batch, BatchSink, Relation};
use crate::parallel::{map_chunks, stream_chunks};
use crate::{Budget, Bundle, Direction, Error, Reservation, Result, Rows, RowsBuilder};
use crate::{Scratch, Tagged, Vertex};

/// A stored pair takes four bytes in each direction.
const BYTES_PER_PAIR: usize = 8;

/// A bundle has a word for every vertex. That pays if at least one in so many has a row.
const WORTH_BUNDLING: usize = 256;

/// What a group of rows costs before it reads any edge, in units of work.
const GROUP_COST: usize = 24;

/// The rows of some vertices. They are computed in groups: bundles, or single rows if they are
/// few or memory is short.
pub struct RowByRow<'a, R: ?Sized> {
    relation: &'a R,
    direction: Direction,
    starts: &'a [Vertex],
    width: usize,
    patience: u64,
    budget: &'a Budget,
}

/// One thread's working space.
struct Worker<'a> {
    scratch: Scratch<'a>,
    /// The rows of the group at hand.
    found: Vec<Tagged>,
}

impl<'a, R: Relation + ?Sized> RowByRow<'a, R> {
    /// The rows of `relation` that lead in `direction` from the ascending `starts`.
    pub fn new(
        relation: &'a R,
        direction: Direction,
        starts: &'a [Vertex],
        budget: &'a Budget,
    ) -> Self {
        let bound = relation.vertex_bound();
        let memory = 8 * rayon::current_num_threads() * Bundle::BYTES_PER_VERTEX * bound;
        let pays = starts.len() * WORTH_BUNDLING >= bound && memory <= budget.available_memory();
        let width = if pays { Bundle::WIDTH } else { 1 };
        Self { relation, direction, starts, width, patience: u64::MAX, budget }
    }

    /// Gives up any group that takes more than `work`. Its vertices are handed back.
    #[must_use]
    pub fn with_patience(self, work: u64) -> Self {
        Self { patience: work, ..self }
    }

    /// The number of groups.
    pub fn groups(&self) -> usize {
        self.starts.len().div_ceil(self.width)
    }

    /// Computes `groups`, and gives their pairs and the work that they took. The patience that one
    /// leaves passes to the next. None if it runs out.
    pub fn sample(&self, groups: impl Iterator<Item = usize>) -> Result<Option<(u64, u64)>> {
        let (worker, mut pairs, mut allowed) = (&mut self.worker(), 0, 0u64);
        for group in groups {
            allowed = allowed.saturating_add(self.patience);
            if !self.compute_within(allowed - worker.scratch.work(), group, worker)? {
                return Ok(None);
            }
            pairs += Tagged::count(&worker.found);
        }
        Ok(Some((pairs, worker.scratch.work())))
    }

    /// The number of pairs, and the vertices whose rows were given up.
    pub fn count(&self) -> Result<(u64, Vec<Vertex>)> {
        let count_chunk = |worker: &mut Worker<'_>, groups: Range<usize>| {
            let (mut count, mut given_up) = (0, Vec::new());
            for group in groups {
                match self.compute(group, worker)? {
                    true => count += Tagged::count(&worker.found),
                    false => given_up.extend(self.starts_of(group)),
                }
            }
            Ok((count, given_up))
        };
        let chunks = map_chunks(self.groups(), || self.worker(), count_chunk)?;
        let count = chunks.iter().map(|chunk| chunk.0).sum();
        Ok((count, chunks.into_iter().flat_map(|chunk| chunk.1).collect()))
    }

    /// Streams the rows by ascending vertex until `sink` breaks. If it does not, returns the
    /// vertices whose rows were given up.
    pub fn scan(&self, sink: &mut BatchSink<'_>) -> Result<ControlFlow<(), Vec<Vertex>>> {
        let compute_chunk = |worker: &mut Worker<'_>, groups: Range<usize>| {
            let (mut results, mut size) = (Vec::new(), 0);
            for group in groups {
                let found = self.compute(group, worker)?.then(|| worker.found.clone());
                size += found.as_ref().map_or(0, Vec::len);
                results.extend((found != Some(Vec::new())).then_some((group, found)));
            }
            Ok((results, size))
        };
        let (direction, mut room, mut given_up) = (self.direction, Vec::new(), Vec::new());
        let mut deliver = |(group, found): (usize, Option<Vec<Tagged>>)| {
            let starts = self.starts_of(group);
            given_up.extend(starts.iter().filter(|_| found.is_none()));
            Tagged::each_row(&found.unwrap_or_default(), &mut room, |row, others| {
                sink(Batch { direction, vertex: starts[row], others }).continue_value().ok_or(())
            })
            .map_or(ControlFlow::Break(()), ControlFlow::Continue)
        };
        let consume = |results: Vec<_>| results.into_iter().try_for_each(&mut deliver);
        let flow = stream_chunks(self.groups(), || self.worker(), compute_chunk, consume)?;
        Ok(flow.map_continue(|()| given_up))
    }

    /// Stores the rows, each ascending.
    pub(super) fn collect(&self) -> Result<(Rows, Reservation)> {
        let mut memory = self.budget.empty_reservation();
        let collect_chunk = |worker: &mut Worker<'_>, groups: Range<usize>| {
            let (mut rows, mut room) = (RowsBuilder::new(), worker.scratch.list());
            for group in groups {
                self.compute(group, worker)?;
                let (starts, pairs) =
                    (self.starts_of(group), Tagged::count(&worker.found) as usize);
                memory.grow((pairs + starts.len().min(pairs)) * BYTES_PER_PAIR)?;
                worker.found.sort_unstable_by_key(|tagged| tagged.vertex);
                Tagged::each_row(&worker.found, &mut room, |row, others| {
                    rows.push(starts[row], others);
                    worker.scratch.spend(others.len())
                })?;
            }
            worker.scratch.recycle_list(room);
            Ok(rows)
        };
        let pieces = map_chunks(self.groups(), || self.worker(), collect_chunk)?;
        if pieces.iter().map(RowsBuilder::entry_count).sum::<usize>() > u32::MAX as usize {
            return Err(Error::TooManyEdges);
        }
        let rows = RowsBuilder::concatenate(pieces).finish();
        memory.resize(2 * rows.bytes())?;
        Ok((rows, memory))
    }

    fn worker(&self) -> Worker<'a> {
        let mut scratch = Scratch::new(self.relation.vertex_bound(), self.budget);
        Worker { found: scratch.tagged_list(), scratch }
    }

    fn starts_of(&self, group: usize) -> &'a [Vertex] {
        let rest = &self.starts[group * self.width..];
        &rest[..rest.len().min(self.width)]
    }

    /// Leaves the rows of `group` with the worker, unless they take too long.
    #[inline]
    fn compute(&self, group: usize, worker: &mut Worker<'_>) -> Result<bool> {
        self.compute_within(self.patience, group, worker)
    }

    fn compute_within(&self, work: u64, group: usize, worker: &mut Worker<'_>) -> Result<bool> {
        let Worker { scratch, found } = worker;
        let starts = self.starts_of(group);
        found.clear();
        scratch.within(work, |scratch| {
            if let [_] = starts {
                let mut row = scratch.set();
                self.relation.image(self.direction, starts, &mut row, scratch)?;
                found.extend(row.as_slice().iter().map(|&vertex| Tagged { vertex, rows: 1 }));
                scratch.recycle(row);
            } else {
                let mut bundle = scratch.bundle().ok_or(Error::OutOfMemory)?;
                found.extend(Tagged::seeds(starts.iter().copied()));
                self.relation.carry(self.direction, found, &mut bundle, scratch)?;
                bundle.drain_into(found);
                scratch.recycle_bundle(bundle);
            }
            scratch.spend(GROUP_COST + starts.len() + found.len())
        })
    }
}

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        self.scratch.recycle_tagged_list(std::mem::take(&mut self.found));
    }
}

/// Counts the pairs of `relation` by computing its rows in `direction`.
pub fn count_rows<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    budget: &Budget,
) -> Result<u64> {
    let starts = relation.starts(direction, &mut Scratch::new(relation.vertex_bound(), budget))?;
    Ok(RowByRow::new(relation, direction, &starts, budget).count()?.0)
}

/// Streams the rows of `relation` in `direction`, by ascending vertex, until `sink` breaks.
pub fn scan_rows<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    budget: &Budget,
    sink: &mut BatchSink<'_>,
) -> Result<ControlFlow<()>> {
    let starts = relation.starts(direction, &mut Scratch::new(relation.vertex_bound(), budget))?;
    Ok(RowByRow::new(relation, direction, &starts, budget).scan(sink)?.map_continue(drop))
}
