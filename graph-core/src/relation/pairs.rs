use std::sync::OnceLock;

use super::lookup::{Lookup, carry_along_rows, image_of_rows};
use super::{ROW_COST, Relation, RowByRow, Starts};
use crate::{
    Budget, Bundle, Direction, Reservation, Result, Rows, Scratch, Tagged, Vertex, VertexSet,
};

/// A relation with every pair stored. The rows of the second direction are made on first use.
#[derive(Debug)]
pub struct Pairs {
    vertex_bound: usize,
    rows: Rows,
    /// The direction that `rows` lead in.
    direction: Direction,
    transposed: OnceLock<Rows>,
    _memory: Option<Reservation>,
}

impl Pairs {
    /// Stores `[source, target]` pairs of vertices below `vertex_bound`, in any order.
    pub fn new(vertex_bound: usize, pairs: &[[Vertex; 2]]) -> Self {
        Self::from_rows(vertex_bound, Rows::from_pairs(pairs), Direction::Forward)
    }

    /// Takes ascending `rows` that lead in `direction`.
    pub fn from_rows(vertex_bound: usize, rows: Rows, direction: Direction) -> Self {
        Self { vertex_bound, rows, direction, transposed: OnceLock::new(), _memory: None }
    }

    /// Computes and stores all of `relation`, row by row in `direction` and in parallel.
    /// Its memory counts against `budget` until it is dropped.
    pub fn collect(relation: &dyn Relation, direction: Direction, budget: &Budget) -> Result<Self> {
        let starts = Starts::of(relation, direction, budget)?;
        Self::collect_from(relation, direction, &starts, budget)
    }

    /// As [`collect`](Self::collect), keeping only the rows of the ascending vertices `starts`.
    pub fn collect_from(
        relation: &dyn Relation,
        direction: Direction,
        starts: &[Vertex],
        budget: &Budget,
    ) -> Result<Self> {
        let (rows, memory) = RowByRow::new(relation, direction, starts, budget).collect()?;
        let pairs = Self::from_rows(relation.vertex_bound(), rows, direction);
        Ok(Self { _memory: Some(memory), ..pairs })
    }

    /// Has the pairs count against `budget`, in both directions, until they are dropped.
    pub fn charged(self, budget: &Budget) -> Result<Self> {
        Ok(Self { _memory: Some(budget.reserve(2 * self.rows.bytes())?), ..self })
    }

    /// The number of pairs.
    pub fn len(&self) -> usize {
        self.rows.entry_count()
    }

    /// Whether there is no pair.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The rows that lead in `direction`.
    #[inline]
    pub fn rows(&self, direction: Direction) -> &Rows {
        if direction == self.direction {
            &self.rows
        } else {
            self.transposed.get_or_init(|| self.rows.transposed())
        }
    }
}

impl Lookup for Pairs {
    #[inline]
    fn any_slice(
        &self,
        direction: Direction,
        vertex: Vertex,
        mut found: impl FnMut(&[Vertex]) -> bool,
    ) -> bool {
        found(self.rows(direction).row(vertex))
    }
}

impl Relation for Pairs {
    fn vertex_bound(&self) -> usize {
        self.vertex_bound
    }

    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        image_of_rows(self.rows(direction), from, into, scratch)
    }

    fn carry(
        &self,
        direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        carry_along_rows(self.rows(direction), from, into, scratch)
    }

    fn count_carried(
        &self,
        direction: Direction,
        from: &[Tagged],
        scratch: &mut Scratch<'_>,
    ) -> Result<u64> {
        self.count_reached(direction, from, false, scratch)
    }

    fn restrict(
        &self,
        direction: Direction,
        from: &[Tagged],
        candidates: &mut Vec<Tagged>,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.keep_carried(direction, from, candidates, scratch)
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        if direction == self.direction {
            return Ok(self.rows.keys());
        }
        let mut ends = scratch.set();
        self.rows.entries().chunks(4096).for_each(|entries| ends.insert_all(entries));
        Ok(scratch.into_sorted(ends))
    }

    fn start_count(&self, direction: Direction) -> usize {
        if direction == self.direction {
            self.rows.row_count()
        } else {
            self.len().min(self.vertex_bound)
        }
    }

    fn fan_out(&self, _direction: Direction) -> f64 {
        self.len() as f64 / self.rows.row_count().max(1) as f64
    }

    fn size_hint(&self) -> Option<u64> {
        Some(self.len() as u64)
    }

    #[inline]
    fn stored(&self, direction: Direction) -> Option<&Rows> {
        Some(self.rows(direction))
    }

    fn has_quick_tests(&self) -> bool {
        true
    }

    fn contains(&self, source: Vertex, target: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        scratch.spend(2 * ROW_COST)?;
        Ok(self.any_slice(Direction::Forward, source, |row| row.binary_search(&target).is_ok()))
    }

    fn meets(
        &self,
        direction: Direction,
        from: &VertexSet,
        to: &VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        self.sets_meet(direction, from, to, scratch)
    }

    fn retain(
        &self,
        direction: Direction,
        from: &VertexSet,
        candidates: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.keep_reached(direction, from, candidates, scratch)
    }

    fn count(&self, _budget: &Budget) -> Result<u64> {
        Ok(self.len() as u64)
    }
}
