//! Counts what a relation hands out, and the time that takes, for an analysis.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use pathlace_graph_core::properties::Property;
use pathlace_graph_core::relation::{BatchSink, RowSizes, RowSums, Shared, carry_by_rows};
use pathlace_graph_core::{
    Budget, Bundle, Direction, Relation, Result, Rows, Scratch, Tagged, Vertex, VertexSet,
};

/// The pairs that a node has handed out, and the time that took.
#[derive(Default)]
pub(crate) struct Meter {
    pairs: AtomicU64,
    nanoseconds: AtomicU64,
    /// Its size, if a reader took its stored rows, and so went past the meter.
    stored: AtomicU64,
}

impl Meter {
    /// Times `make`, and all use of the relation that it gives.
    pub(crate) fn watch<'g>(
        self: &Arc<Self>,
        make: impl FnOnce() -> crate::Result<Shared<'g>>,
    ) -> crate::Result<Shared<'g>> {
        Ok(Arc::new(Metered { relation: self.time(make)?, meter: self.clone() }))
    }

    /// The pairs and the seconds.
    pub(crate) fn reading(&self) -> (u64, f64) {
        let pairs = Some(self.stored.load(Relaxed))
            .filter(|&size| size > 0)
            .unwrap_or(self.pairs.load(Relaxed));
        (pairs, self.nanoseconds.load(Relaxed) as f64 / 1e9)
    }

    fn time<T>(&self, work: impl FnOnce() -> T) -> T {
        let (began, result) = (Instant::now(), work());
        self.nanoseconds.fetch_add(began.elapsed().as_nanos() as u64, Relaxed);
        result
    }

    /// Times `work`, which gives a result and the pairs that it stands for.
    fn record<T>(&self, work: impl FnOnce() -> Result<(T, u64)>) -> Result<T> {
        let (result, pairs) = self.time(work)?;
        self.pairs.fetch_add(pairs, Relaxed);
        Ok(result)
    }
}

struct Metered<'g> {
    relation: Shared<'g>,
    meter: Arc<Meter>,
}

impl Relation for Metered<'_> {
    fn vertex_bound(&self) -> usize {
        self.relation.vertex_bound()
    }

    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let before = into.len();
        self.meter.record(|| {
            Ok((self.relation.image(direction, from, into, scratch)?, (into.len() - before) as u64))
        })
    }

    fn carry(
        &self,
        direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let Some(mut own) = scratch.bundle() else {
            return carry_by_rows(self, direction, from, into, scratch);
        };
        let mut found = Vec::new();
        self.meter.record(|| {
            self.relation.carry(direction, from, &mut own, scratch)?;
            own.drain_into(&mut found);
            Ok(((), Tagged::count(&found)))
        })?;
        into.insert(found.into_iter());
        scratch.recycle_bundle(own);
        Ok(())
    }

    fn restrict(
        &self,
        direction: Direction,
        from: &[Tagged],
        candidates: &mut Vec<Tagged>,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.meter.record(|| {
            Ok((
                self.relation.restrict(direction, from, candidates, scratch)?,
                Tagged::count(candidates),
            ))
        })
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        self.meter.time(|| self.relation.starts(direction, scratch))
    }

    fn start_count(&self, direction: Direction) -> usize {
        self.relation.start_count(direction)
    }

    fn fan_out(&self, direction: Direction) -> f64 {
        self.relation.fan_out(direction)
    }

    fn size_hint(&self) -> Option<u64> {
        self.relation.size_hint()
    }

    fn stored(&self, direction: Direction) -> Option<&Rows> {
        self.relation
            .stored(direction)
            .inspect(|rows| self.meter.stored.store(rows.entry_count() as u64, Relaxed))
    }

    fn has_quick_tests(&self) -> bool {
        self.relation.has_quick_tests()
    }

    fn meets(
        &self,
        direction: Direction,
        from: &VertexSet,
        to: &VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        self.meter.record(|| {
            self.relation.meets(direction, from, to, scratch).map(|met| (met, met.into()))
        })
    }

    fn retain(
        &self,
        direction: Direction,
        from: &VertexSet,
        candidates: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.meter.record(|| {
            Ok((
                self.relation.retain(direction, from, candidates, scratch)?,
                candidates.len() as u64,
            ))
        })
    }

    fn contains(&self, source: Vertex, target: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        self.meter.record(|| {
            self.relation.contains(source, target, scratch).map(|holds| (holds, holds.into()))
        })
    }

    fn count(&self, budget: &Budget) -> Result<u64> {
        self.meter.record(|| self.relation.count(budget).map(|count| (count, count)))
    }

    fn row_sizes(&self, direction: Direction, budget: &Budget) -> Result<RowSizes> {
        self.meter.record(|| {
            let sizes = self.relation.row_sizes(direction, budget)?;
            let pairs = sizes.iter().map(|(_, size)| u64::from(size)).sum();
            Ok((sizes, pairs))
        })
    }

    fn row_sums(
        &self,
        direction: Direction,
        property: Property<'_>,
        budget: &Budget,
    ) -> Result<RowSums> {
        self.meter.record(|| {
            let sums = self.relation.row_sums(direction, property, budget)?;
            let rows = sums.iter().count() as u64;
            Ok((sums, rows))
        })
    }

    fn scan(&self, budget: &Budget, sink: &mut BatchSink<'_>) -> Result<ControlFlow<()>> {
        let mut pairs = 0;
        self.meter.record(|| {
            let flow = self.relation.scan(budget, &mut |batch| {
                pairs += batch.others.len() as u64;
                sink(batch)
            })?;
            Ok((flow, pairs))
        })
    }
}
