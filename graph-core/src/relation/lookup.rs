//! The kernels of relations whose rows can be looked up from either end.

use crate::{Direction, Result, Rows, Scratch, Vertex, VertexSet};

/// What fetching a row costs, in edges: mostly the mispredicted end of its loop.
pub(super) const ROW_COST: usize = 4;

/// Vertices expanded between two looks at the quota and the budget.
const STRIDE: usize = 256;

#[inline]
pub(super) fn image_of_rows(
    rows: &Rows,
    from: &[Vertex],
    into: &mut VertexSet,
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    for stride in from.chunks(STRIDE) {
        let mut work = ROW_COST * stride.len();
        for &vertex in stride {
            let row = rows.row(vertex);
            into.insert_all(row);
            work += row.len();
        }
        scratch.spend(work)?;
        if into.has_enough() {
            break;
        }
    }
    Ok(())
}

/// Rows in both directions, each perhaps in several slices.
pub(super) trait Lookup {
    /// Offers `found` the slices of a row until it returns true.
    fn any_slice(
        &self,
        direction: Direction,
        vertex: Vertex,
        found: impl FnMut(&[Vertex]) -> bool,
    ) -> bool;

    /// Whether the row of `vertex` holds a member of `set`.
    #[inline]
    fn row_meets(&self, way: Direction, vertex: Vertex, set: &VertexSet, work: &mut usize) -> bool {
        *work += ROW_COST;
        self.any_slice(way, vertex, |slice| {
            *work += slice.len();
            set.contains_any(slice)
        })
    }

    /// [`Relation::meets`](super::Relation::meets), reading the rows of the smaller set.
    #[inline]
    fn sets_meet(
        &self,
        direction: Direction,
        from: &VertexSet,
        to: &VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        let turn = if from.len() <= to.len() { Direction::Forward } else { Direction::Backward };
        let (near, far) = turn.orient(from, to);
        let (way, mut work) = (direction.along(turn), 0);
        let met = near.as_slice().iter().any(|&v| self.row_meets(way, v, far, &mut work));
        scratch.spend(work)?;
        Ok(met)
    }

    /// [`Relation::retain`](super::Relation::retain). Few candidates each look back for one
    /// witness; many are checked against the whole image.
    #[inline]
    fn keep_reached(
        &self,
        direction: Direction,
        from: &VertexSet,
        candidates: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let mut work = 0;
        if candidates.len() < from.len() {
            candidates.retain(|v| self.row_meets(direction.reverse(), v, from, &mut work));
        } else {
            let mut reached = scratch.set();
            for &vertex in from.as_slice() {
                self.any_slice(direction, vertex, |slice| {
                    work += ROW_COST + slice.len();
                    for &far in slice.iter().filter(|&&far| candidates.contains(far)) {
                        reached.insert(far);
                    }
                    false
                });
            }
            std::mem::swap(candidates, &mut reached);
            scratch.recycle(reached);
        }
        scratch.spend(work)
    }
}
