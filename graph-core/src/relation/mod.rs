//! Relations on vertices, the one currency that engines trade in, and their algebra.
//!
//! [`Edges`], [`Identity`], [`Among`] and [`Pairs`] are the plain relations, and [`Filtered`] and
//! [`Passing`] test properties. [`Compose`], [`Union`], [`Intersect`], [`Complement`] and [`Repeat`]
//! combine any relations lazily: they compute a row when it is asked for, and store nothing.
//! [`Pairs::collect`] stores one.

mod among;
mod bundled;
mod complement;
mod compose;
mod diagonal;
mod edges;
mod filtered;
mod frontier;
mod group;
mod groups;
mod identity;
mod intersect;
mod lookup;
mod masks;
mod pairs;
mod passing;
mod race;
mod repeat;
mod row_by_row;
mod sizes;
mod starts;
mod sums;
mod sweep_or_rows;
mod union;

use std::ops::ControlFlow;
use std::sync::Arc;

pub use among::Among;
pub use bundled::carry_by_rows;
pub use complement::Complement;
pub use compose::Compose;
pub use edges::Edges;
pub use filtered::Filtered;
pub use frontier::spread;
pub use identity::Identity;
pub use intersect::Intersect;
pub use masks::{retain_by_image, retain_by_meeting, retain_by_tests};
pub use pairs::Pairs;
pub use passing::Passing;
pub use repeat::Repeat;
pub use row_by_row::{RowByRow, count_rows, scan_rows};
pub use sizes::RowSizes;
pub use starts::Starts;
pub use sums::RowSums;
#[doc(hidden)]
pub use sweep_or_rows::SweepOrRows;
pub use union::Union;

use crate::properties::Property;
use crate::{Budget, Bundle, Direction, Result, Rows, Scratch, Tagged, Vertex, VertexSet};

/// What fetching a row costs, in edges: mostly the mispredicted end of its loop.
const ROW_COST: usize = 4;

/// A relation of any kind, shared.
pub type Shared<'g> = Arc<dyn Relation + 'g>;

/// Some pairs of a relation that have one end in common.
#[derive(Clone, Copy, Debug)]
pub struct Batch<'a> {
    /// Forward if `vertex` is the pairs' source, backward if it is their target.
    pub direction: Direction,
    /// The common end.
    pub vertex: Vertex,
    /// The other ends.
    pub others: &'a [Vertex],
}

impl Batch<'_> {
    /// The pairs, as (source, target).
    pub fn pairs(&self) -> impl Iterator<Item = (Vertex, Vertex)> {
        self.others.iter().map(|&other| self.direction.orient(self.vertex, other))
    }
}

/// Receives batches until it breaks.
pub type BatchSink<'a> = dyn FnMut(Batch<'_>) -> ControlFlow<()> + 'a;

/// A set of (source, target) pairs of vertices.
///
/// Methods work on sets of vertices, so that dynamic dispatch is paid once for a row or a
/// frontier and never for a pair. The first four are required; override the others where the
/// representation knows a shorter way.
pub trait Relation: Send + Sync {
    /// A number above every vertex in the relation.
    fn vertex_bound(&self) -> usize;

    /// Adds to `into` all that one step in `direction` reaches from `from`: their successors or
    /// their predecessors. It may stop as soon as `into` [has enough](VertexSet::has_enough).
    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()>;

    /// Ascending vertices, among them all whose image in `direction` is not empty.
    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>>;

    /// A rough guess at the size of a row that is not empty. It only guides the order of work.
    fn fan_out(&self, direction: Direction) -> f64;

    /// At least the number of [`starts`](Self::starts), found without listing them.
    fn start_count(&self, _direction: Direction) -> usize {
        self.vertex_bound()
    }

    /// The number of pairs or a little more, if that is known without any work.
    fn size_hint(&self) -> Option<u64> {
        None
    }

    /// The rows, each ascending, if they lie ready in memory.
    fn stored(&self, _direction: Direction) -> Option<&Rows> {
        None
    }

    /// Whether [`contains`](Self::contains) is a look-up, and so far cheaper than a row.
    fn has_quick_tests(&self) -> bool {
        false
    }

    /// Whether a step in `direction` leads from some vertex of `from` to some vertex of `to`.
    fn meets(
        &self,
        direction: Direction,
        from: &VertexSet,
        to: &VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        let mut reached = scratch.set();
        self.image(direction, from.as_slice(), &mut reached, scratch)?;
        let met = to.contains_any(reached.as_slice());
        scratch.recycle(reached);
        Ok(met)
    }

    /// Keeps those `candidates` that a step in `direction` reaches from `from`: the image under
    /// a mask.
    fn retain(
        &self,
        direction: Direction,
        from: &VertexSet,
        candidates: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        if candidates.len() == 1 {
            return retain_by_meeting(self, direction, from, candidates, scratch);
        }
        retain_by_image(self, direction, from, candidates, scratch)
    }

    /// [`image`](Self::image), for a bundle of rows at once.
    fn carry(
        &self,
        direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        carry_by_rows(self, direction, from, into, scratch)
    }

    /// The number of (row, vertex) pairs that [`carry`](Self::carry) gives. `from` has no vertex twice.
    fn count_carried(
        &self,
        direction: Direction,
        from: &[Tagged],
        scratch: &mut Scratch<'_>,
    ) -> Result<u64> {
        bundled::count_by_carrying(self, direction, from, scratch)
    }

    /// [`retain`](Self::retain), for a bundle of rows at once.
    fn restrict(
        &self,
        direction: Direction,
        from: &[Tagged],
        candidates: &mut Vec<Tagged>,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        bundled::restrict_by_rows(self, direction, from, candidates, scratch)
    }

    /// Whether the relation holds (`source`, `target`).
    fn contains(&self, source: Vertex, target: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        let (from, to) = (scratch.set_of(&[source]), scratch.set_of(&[target]));
        let met = self.meets(Direction::Forward, &from, &to, scratch)?;
        scratch.recycle(to);
        scratch.recycle(from);
        Ok(met)
    }

    /// Whether `vertex` has any successor (forward) or predecessor (backward).
    fn has_any(
        &self,
        vertex: Vertex,
        direction: Direction,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        let mut row = scratch.set();
        row.set_quota(1);
        self.image(direction, &[vertex], &mut row, scratch)?;
        let found = !row.is_empty();
        scratch.recycle(row);
        Ok(found)
    }

    /// The number of pairs.
    fn count(&self, budget: &Budget) -> Result<u64> {
        count_rows(self, Direction::Forward, budget)
    }

    /// The size of each vertex's row in `direction`.
    fn row_sizes(&self, direction: Direction, budget: &Budget) -> Result<RowSizes> {
        RowSizes::by_rows(self, direction, budget)
    }

    /// The sum of a `property` of vertices over each vertex's row in `direction`. It must
    /// [suit](RowSums::suits) that.
    fn row_sums(
        &self,
        direction: Direction,
        property: Property<'_>,
        budget: &Budget,
    ) -> Result<RowSums> {
        RowSums::by_pairs(self, direction, property, budget)
    }

    /// Streams every pair once, in the same order at any thread count, until `sink` breaks.
    fn scan(&self, budget: &Budget, sink: &mut BatchSink<'_>) -> Result<ControlFlow<()>> {
        scan_rows(self, Direction::Forward, budget, sink)
    }

    /// The successors (forward) or predecessors (backward) of `vertex`, ascending.
    fn neighbours(
        &self,
        vertex: Vertex,
        direction: Direction,
        scratch: &mut Scratch<'_>,
    ) -> Result<Vec<Vertex>> {
        let mut row = scratch.set();
        self.image(direction, &[vertex], &mut row, scratch)?;
        Ok(scratch.into_sorted(row))
    }
}

/// The largest vertex bound among `parts`.
fn widest_bound(parts: &[Shared<'_>]) -> usize {
    parts.iter().map(|part| part.vertex_bound()).max().unwrap_or(0)
}
