//! The loops behind [`RowByRow`](super::RowByRow).
//!
//! They call the relation through a pointer, once for a group, so that they are compiled once and
//! not for every kind of relation.

use std::ops::{ControlFlow, Range};

use super::group::Group;
use super::row_by_row::RowSource;
use super::{Batch, BatchSink, RowSizes};
use crate::parallel::{map_chunks_on, stream_each};
use crate::{Budget, Bundle, Direction, Error, Reservation, Result, Rows, RowsBuilder};
use crate::{Scratch, Tagged, Vertex};

/// A stored pair takes four bytes in each direction.
const BYTES_PER_PAIR: usize = 8;

/// A bundle has a word for every vertex, which a thread zeroes once and keeps. That pays if at least one in so many has a row.
const WORTH_BUNDLING: usize = 1024;

/// Bundles for more vertices than this are fresh pages for every query, and lie in no cache. They
/// pay only if one vertex in [`WORTH_HUGE_BUNDLES`] has a row.
const HUGE_BOUND: usize = 1 << 22;
const WORTH_HUGE_BUNDLES: usize = 32;

/// The bundles that a thread is expected to need.
const USUAL_BUNDLES: usize = 8;

/// What a thread is expected to need for each vertex without them: a few full sets, and a row.
const ROW_SEARCH_BYTES: usize = 32;

/// The most bytes of rows that wait to be streamed.
const AHEAD: usize = 8 << 20;

/// What a group of rows costs before it reads any edge, in units of work.
const GROUP_COST: usize = 24;

/// Some vertices, in the groups in which their rows are computed.
pub(super) struct Groups<'a> {
    direction: Direction,
    starts: &'a [Vertex],
    width: usize,
    /// As many as there is memory for.
    threads: usize,
    pub(super) patience: u64,
    budget: &'a Budget,
}

/// One thread's working space.
struct Worker<'a> {
    relation: &'a dyn RowSource,
    scratch: Scratch<'a>,
    /// The rows of the group at hand.
    found: Group,
}

impl<'a> Groups<'a> {
    /// For a relation on vertices below `bound`.
    pub(super) fn new(
        bound: usize,
        direction: Direction,
        starts: &'a [Vertex],
        budget: &'a Budget,
    ) -> Self {
        let bundlers =
            budget.available_memory() / (USUAL_BUNDLES * Bundle::BYTES_PER_VERTEX * bound).max(1);
        let share = if bound > HUGE_BOUND { WORTH_HUGE_BUNDLES } else { WORTH_BUNDLING };
        let (width, threads) = match starts.len() * share >= bound && bundlers > 0 {
            true => (Bundle::WIDTH, bundlers),
            false => (1, budget.available_memory() / (ROW_SEARCH_BYTES * bound).max(1)),
        };
        Self { direction, starts, width, threads, patience: u64::MAX, budget }
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len().div_ceil(self.width)
    }

    pub(super) fn sample(
        &self,
        relation: &dyn RowSource,
        groups: &mut dyn Iterator<Item = usize>,
    ) -> Result<Option<(u64, u64)>> {
        let (worker, mut pairs, mut allowed) = (&mut self.worker(relation), 0, 0u64);
        for group in groups {
            allowed = allowed.saturating_add(self.patience);
            if !self.compute_within(allowed - worker.scratch.work(), group, worker)? {
                return Ok(None);
            }
            pairs += worker.found.pairs();
        }
        Ok(Some((pairs, worker.scratch.work())))
    }

    pub(super) fn count(&self, relation: &dyn RowSource) -> Result<(u64, Vec<Vertex>)> {
        let count_chunk = |worker: &mut Worker<'_>, groups: Range<usize>| {
            let (mut count, mut given_up) = (0, Vec::new());
            for group in groups {
                match self.count_group(group, worker)? {
                    Some(pairs) => count += pairs,
                    None => given_up.extend(self.starts_of(group)),
                }
            }
            Ok((count, given_up.into_boxed_slice()))
        };
        let chunks =
            map_chunks_on(self.threads, self.len(), || self.worker(relation), count_chunk)?;
        let (counts, given_up): (Vec<u64>, Vec<Box<[Vertex]>>) = chunks.into_iter().unzip();
        Ok((counts.iter().sum(), given_up.concat()))
    }

    pub(super) fn scan(
        &self,
        relation: &dyn RowSource,
        sink: &mut BatchSink<'_>,
    ) -> Result<ControlFlow<(), Vec<Vertex>>> {
        let compute = |worker: &mut Worker<'_>, group: usize| {
            let is_done = self.compute(group, worker)?;
            worker.found.sort();
            Ok(((group, is_done.then(|| worker.found.clone())), worker.found.bytes()))
        };
        let (direction, mut room, mut given_up) = (self.direction, Vec::new(), Vec::new());
        let deliver = |(group, found): (usize, Option<Group>)| {
            let starts = self.starts_of(group);
            let Some(found) = found else {
                given_up.extend(starts);
                return ControlFlow::Continue(());
            };
            let mut row = |row: usize, others: &[Vertex]| {
                sink(Batch { direction, vertex: starts[row], others })
            };
            let outcome =
                found.each_row(&mut room, |at, others| row(at, others).continue_value().ok_or(()));
            outcome.map_or(ControlFlow::Break(()), ControlFlow::Continue)
        };
        let ahead = AHEAD.min(self.budget.available_memory() / 8);
        let flow = stream_each(
            self.threads,
            self.len(),
            ahead,
            || self.worker(relation),
            compute,
            deliver,
        )?;
        Ok(flow.map_continue(|()| given_up))
    }

    pub(super) fn add_sizes(
        &self,
        relation: &dyn RowSource,
        by_start: bool,
        sizes: &RowSizes,
    ) -> Result<()> {
        let add_chunk = |worker: &mut Worker<'_>, groups: Range<usize>| {
            let mut room = Vec::new();
            for group in groups {
                self.compute(group, worker)?;
                match &worker.found {
                    found if by_start => found.each_row(&mut room, |row, others| {
                        sizes.add(self.starts_of(group)[row], others.len() as u32);
                        worker.scratch.spend(others.len())
                    })?,
                    Group::Row(row) => row.iter().for_each(|&end| sizes.add(end, 1)),
                    Group::Bundle(list) => {
                        list.iter().for_each(|end| sizes.add(end.vertex, end.rows.count_ones()));
                    }
                }
            }
            Ok(())
        };
        map_chunks_on(self.threads, self.len(), || self.worker(relation), add_chunk).map(drop)
    }

    pub(super) fn collect(&self, relation: &dyn RowSource) -> Result<(Rows, Reservation)> {
        let mut memory = self.budget.empty_reservation();
        let collect_chunk = |worker: &mut Worker<'_>, groups: Range<usize>| {
            let (mut rows, mut room) = (RowsBuilder::new(), worker.scratch.list());
            for group in groups {
                self.compute(group, worker)?;
                let (starts, pairs) = (self.starts_of(group), worker.found.pairs() as usize);
                memory.grow((pairs + starts.len().min(pairs)) * BYTES_PER_PAIR)?;
                worker.found.sort();
                worker.found.each_row(&mut room, |row, others| {
                    rows.push(starts[row], others);
                    worker.scratch.spend(others.len())
                })?;
            }
            worker.scratch.recycle_list(room);
            Ok(rows)
        };
        let pieces =
            map_chunks_on(self.threads, self.len(), || self.worker(relation), collect_chunk)?;
        if pieces.iter().map(RowsBuilder::entry_count).sum::<usize>() > u32::MAX as usize {
            return Err(Error::TooManyEdges);
        }
        let rows = RowsBuilder::concatenate(pieces).finish();
        memory.resize(2 * rows.bytes())?;
        Ok((rows, memory))
    }

    fn worker<'w>(&'w self, relation: &'w dyn RowSource) -> Worker<'w> {
        let mut scratch = Scratch::new(relation.vertex_bound(), self.budget);
        let found = if self.width == 1 {
            Group::Row(scratch.list())
        } else {
            Group::Bundle(scratch.tagged_list())
        };
        Worker { relation, scratch, found }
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

    /// The number of pairs in the rows of `group`, unless they take too long.
    fn count_group(&self, group: usize, worker: &mut Worker<'_>) -> Result<Option<u64>> {
        let Worker { relation, scratch, found: Group::Bundle(seeds) } = worker else {
            return Ok(self.compute(group, worker)?.then(|| worker.found.pairs()));
        };
        seeds.clear();
        seeds.extend(Tagged::seeds(self.starts_of(group).iter().copied()));
        scratch.within(self.patience, |scratch| {
            scratch.spend(GROUP_COST + seeds.len())?;
            relation.count_carried(self.direction, seeds, scratch)
        })
    }

    fn compute_within(&self, work: u64, group: usize, worker: &mut Worker<'_>) -> Result<bool> {
        let Worker { relation, scratch, found } = worker;
        let starts = self.starts_of(group);
        let done = scratch.within(work, |scratch| match found {
            Group::Row(found) => {
                let mut row = scratch.set();
                relation.image(self.direction, starts, &mut row, scratch)?;
                row.as_slice().clone_into(found);
                scratch.recycle(row);
                scratch.spend(GROUP_COST + found.len())
            }
            Group::Bundle(found) => {
                let mut bundle = scratch.needed_bundle()?;
                found.clear();
                found.extend(Tagged::seeds(starts.iter().copied()));
                let carried = relation.carry(self.direction, found, &mut bundle, scratch);
                bundle.drain_into(found);
                scratch.recycle_bundle(bundle);
                carried.and_then(|()| scratch.spend(GROUP_COST + starts.len() + found.len()))
            }
        });
        Ok(done?.is_some())
    }
}

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        match &mut self.found {
            Group::Row(row) => self.scratch.recycle_list(std::mem::take(row)),
            Group::Bundle(list) => self.scratch.recycle_tagged_list(std::mem::take(list)),
        }
    }
}
