use std::ops::ControlFlow;
use std::sync::atomic::{AtomicI64, AtomicU8, Ordering::Relaxed};

use super::Relation;
use crate::properties::{Key, MISSING, Property};
use crate::{Budget, Direction, Reservation, Result, Vertex};

const HAS_ROW: u8 = 1;
const HAS_VALUE: u8 = 2;

/// For each vertex, the sum of a property's keys over its row. Threads can add to it together.
#[derive(Debug)]
pub struct RowSums {
    sums: Vec<(AtomicI64, AtomicU8)>,
    _memory: Reservation,
}

impl RowSums {
    /// Whether the keys of `property` add up as its values do, and cannot overflow.
    pub fn suits(property: Property<'_>) -> bool {
        let largest =
            property.span().low().unsigned_abs().max(property.span().high().unsigned_abs());
        !property.coding().is_float()
            && largest.saturating_mul(property.count() as u64) < Key::MAX as u64
    }

    /// No row for any vertex below `vertex_bound`.
    pub(crate) fn new(vertex_bound: usize, budget: &Budget) -> Result<Self> {
        let memory = budget.reserve(size_of::<(AtomicI64, AtomicU8)>() * vertex_bound)?;
        Ok(Self {
            sums: std::iter::repeat_with(Default::default).take(vertex_bound).collect(),
            _memory: memory,
        })
    }

    /// Those of `relation` in `direction`, from all its pairs.
    pub fn by_pairs<R: Relation + ?Sized>(
        relation: &R,
        direction: Direction,
        property: Property<'_>,
        budget: &Budget,
    ) -> Result<Self> {
        let sums = Self::new(relation.vertex_bound(), budget)?;
        let _ = relation.scan(budget, &mut |batch| {
            for (near, far) in
                batch.pairs().map(|(source, target)| direction.orient(source, target))
            {
                sums.add(near, property.key(far));
            }
            ControlFlow::Continue(())
        })?;
        Ok(sums)
    }

    /// The sum for `vertex`, if it has a row. It is [`MISSING`] if no vertex there has a value.
    #[inline]
    pub fn get(&self, vertex: Vertex) -> Option<Key> {
        let (sum, marks) = &self.sums[vertex as usize];
        match marks.load(Relaxed) {
            0 => None,
            HAS_ROW => Some(MISSING),
            _ => Some(sum.load(Relaxed)),
        }
    }

    #[inline]
    pub(crate) fn add(&self, vertex: Vertex, more: Key) {
        let (sum, marks) = &self.sums[vertex as usize];
        let new = if more == MISSING { HAS_ROW } else { HAS_ROW | HAS_VALUE };
        if marks.load(Relaxed) & new != new {
            marks.fetch_or(new, Relaxed);
        }
        if more != MISSING {
            sum.fetch_add(more, Relaxed);
        }
    }

    /// The vertices whose row is not empty, ascending, each with its sum.
    pub fn iter(&self) -> impl Iterator<Item = (Vertex, Key)> {
        (0..self.sums.len() as Vertex).filter_map(|vertex| Some((vertex, self.get(vertex)?)))
    }
}
