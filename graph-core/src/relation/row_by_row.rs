//! All pairs of any relation, computed a [`Bundle`] of rows at a time and spread over threads.

use std::ops::ControlFlow;

use super::groups::Groups;
use super::{BatchSink, Relation, RowSizes, Starts};
use crate::{
    Budget, Bundle, Direction, Reservation, Result, Rows, Scratch, Tagged, Vertex, VertexSet,
};

/// The rows of some vertices. They are computed in groups: bundles, or single rows if they are
/// few or memory is short.
pub struct RowByRow<'a, R: ?Sized> {
    relation: Borrowed<'a, R>,
    groups: Groups<'a>,
}

impl<'a, R: Relation + ?Sized> RowByRow<'a, R> {
    /// The rows of `relation` that lead in `direction` from the ascending `starts`.
    pub fn new(
        relation: &'a R,
        direction: Direction,
        starts: &'a [Vertex],
        budget: &'a Budget,
    ) -> Self {
        let groups = Groups::new(relation.vertex_bound(), direction, starts, budget);
        Self { relation: Borrowed(relation), groups }
    }

    /// Gives up any group that takes more than `work`. Its vertices are handed back.
    #[must_use]
    pub fn with_patience(mut self, work: u64) -> Self {
        self.groups.patience = work;
        self
    }

    /// The number of groups.
    pub fn groups(&self) -> usize {
        self.groups.len()
    }

    /// Computes `groups`, and gives their pairs and the work that they took. The patience that one
    /// leaves passes to the next. None if it runs out.
    pub fn sample(&self, mut groups: impl Iterator<Item = usize>) -> Result<Option<(u64, u64)>> {
        self.groups.sample(&self.relation, &mut groups)
    }

    /// The number of pairs, and the vertices whose rows were given up.
    pub fn count(&self) -> Result<(u64, Vec<Vertex>)> {
        self.groups.count(&self.relation)
    }

    /// Streams the rows by ascending vertex, each ascending, until `sink` breaks. If it does not, returns the
    /// vertices whose rows were given up.
    pub fn scan(&self, sink: &mut BatchSink<'_>) -> Result<ControlFlow<(), Vec<Vertex>>> {
        self.groups.scan(&self.relation, sink)
    }

    /// Adds each pair to the size of its start if `by_start`, and else to that of its other end.
    pub(super) fn add_sizes(&self, by_start: bool, sizes: &RowSizes) -> Result<()> {
        self.groups.add_sizes(&self.relation, by_start, sizes)
    }

    /// Stores the rows, each ascending.
    pub(super) fn collect(&self) -> Result<(Rows, Reservation)> {
        self.groups.collect(&self.relation)
    }
}

/// What [`Groups`] need of a [`Relation`]. One that is not `Sized` cannot become a `dyn Relation`.
pub(super) trait RowSource: Sync {
    fn vertex_bound(&self) -> usize;

    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()>;

    fn carry(
        &self,
        direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()>;

    fn count_carried(
        &self,
        direction: Direction,
        from: &[Tagged],
        scratch: &mut Scratch<'_>,
    ) -> Result<u64>;
}

struct Borrowed<'a, R: ?Sized>(&'a R);

impl<R: Relation + ?Sized> RowSource for Borrowed<'_, R> {
    fn vertex_bound(&self) -> usize {
        self.0.vertex_bound()
    }

    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.0.image(direction, from, into, scratch)
    }

    fn carry(
        &self,
        direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.0.carry(direction, from, into, scratch)
    }

    fn count_carried(
        &self,
        direction: Direction,
        from: &[Tagged],
        scratch: &mut Scratch<'_>,
    ) -> Result<u64> {
        self.0.count_carried(direction, from, scratch)
    }
}

/// Counts the pairs of `relation` by computing its rows in `direction`.
pub fn count_rows<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    budget: &Budget,
) -> Result<u64> {
    let starts = Starts::of(relation, direction, budget)?;
    Ok(RowByRow::new(relation, direction, &starts, budget).count()?.0)
}

/// Streams the rows of `relation` in `direction`, by ascending vertex, until `sink` breaks.
pub fn scan_rows<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    budget: &Budget,
    sink: &mut BatchSink<'_>,
) -> Result<ControlFlow<()>> {
    let starts = Starts::of(relation, direction, budget)?;
    Ok(RowByRow::new(relation, direction, &starts, budget).scan(sink)?.map_continue(drop))
}
