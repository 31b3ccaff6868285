use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::{Relation, RowByRow, Starts};
use crate::{Budget, Direction, Reservation, Result, Vertex};

/// From its far ends, a bundle's pairs are counted 64 at a time. From its own starts they are counted
/// one by one, which pays if those are so many times fewer.
const FEWER_STARTS: usize = 8;

/// A number for each vertex: the size of its row. Threads can add to it together.
#[derive(Debug)]
pub struct RowSizes {
    sizes: Vec<AtomicU32>,
    _memory: Reservation,
}

impl RowSizes {
    /// Zero for each vertex below `vertex_bound`.
    pub fn new(vertex_bound: usize, budget: &Budget) -> Result<Self> {
        let memory = budget.reserve(size_of::<u32>() * vertex_bound)?;
        Ok(Self {
            sizes: std::iter::repeat_with(AtomicU32::default).take(vertex_bound).collect(),
            _memory: memory,
        })
    }

    /// Those of `relation` in `direction`, from its rows in either direction.
    pub fn by_rows<R: Relation + ?Sized>(
        relation: &R,
        direction: Direction,
        budget: &Budget,
    ) -> Result<Self> {
        let sizes = Self::new(relation.vertex_bound(), budget)?;
        if let Some(rows) = relation.stored(direction) {
            rows.keys()
                .into_iter()
                .zip(rows.sizes())
                .for_each(|(vertex, size)| sizes.add(vertex, size));
            return Ok(sizes);
        }
        let has_few_starts = FEWER_STARTS * relation.start_count(direction)
            < relation.start_count(direction.reverse());
        let way = if has_few_starts { direction } else { direction.reverse() };
        let starts = Starts::of(relation, way, budget)?;
        RowByRow::new(relation, way, &starts, budget)
            .add_sizes(has_few_starts, &sizes)
            .map(|()| sizes)
    }

    /// The size for `vertex`.
    #[inline]
    pub fn get(&self, vertex: Vertex) -> u32 {
        self.sizes[vertex as usize].load(Relaxed)
    }

    #[inline]
    pub(crate) fn add(&self, vertex: Vertex, more: u32) {
        self.sizes[vertex as usize].fetch_add(more, Relaxed);
    }

    /// The vertices whose row is not empty, ascending, each with its size.
    pub fn iter(&self) -> impl Iterator<Item = (Vertex, u32)> {
        (0..self.sizes.len() as Vertex)
            .map(|vertex| (vertex, self.get(vertex)))
            .filter(|&(_, size)| size > 0)
    }
}
