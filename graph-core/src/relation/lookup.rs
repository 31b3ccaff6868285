//! The kernels of relations whose rows can be looked up from either end.

use multiversion::multiversion;

use super::bundled::restrict_by_carrying;
use super::frontier::{LARGE_LEVEL, top_down};
use super::{ROW_COST, Relation};
use crate::{Bundle, Direction, Result, Rows, Scratch, Tagged, Vertex, VertexSet};

/// A row that is this many times longer than a set is not read through to find the set's members.
const HUB: usize = 32;

/// Vertices expanded between two looks at the quota and the budget.
const STRIDE: usize = 256;

/// Rows located together: more than a core can have cache misses under way.
const LOCATED: usize = 64;

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub(super) fn image_of_rows(
    rows: &Rows,
    from: &[Vertex],
    into: &mut VertexSet,
    scratch: &mut Scratch,
) -> Result<()> {
    if from.len() >= LARGE_LEVEL
        && into.quota() == usize::MAX
        && let Some(found) = top_down(rows, from, into, scratch.budget())?
    {
        return found.insert_into(into, scratch);
    }
    for stride in from.chunks(STRIDE) {
        let mut work = ROW_COST * stride.len();
        for &vertex in stride {
            work += insert_row(rows, vertex, into);
        }
        scratch.spend(work)?;
        if into.has_enough() {
            break;
        }
    }
    Ok(())
}

/// Inserts the row of `vertex`, and gives its length.
#[inline(always)]
pub(super) fn insert_row(rows: &Rows, vertex: Vertex, into: &mut VertexSet) -> usize {
    let Some(range) = rows.locate(vertex) else { return insert_edited_row(rows, vertex, into) };
    let row = rows.located(range);
    into.insert_all(row);
    row.len()
}

#[inline(never)]
fn insert_edited_row(rows: &Rows, vertex: Vertex, into: &mut VertexSet) -> usize {
    rows.each_piece(vertex, |piece| into.insert_all(piece))
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub(super) fn carry_along_rows(
    rows: &Rows,
    from: &[Tagged],
    into: &mut Bundle,
    scratch: &mut Scratch,
) -> Result<()> {
    for stride in from.chunks(LOCATED) {
        let starts = stride.iter().map(|tagged| (tagged.vertex, tagged.rows));
        scratch.spend(each_row(rows, starts, |row, tags| into.insert_all(row, tags)))?;
    }
    Ok(())
}

/// Appends the rows of `from` to `found`, and gives the work that it took.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub(super) fn gather_rows(rows: &Rows, from: &[Vertex], found: &mut Vec<Vertex>) -> usize {
    let mut work = 0;
    for stride in from.chunks(LOCATED) {
        let starts = stride.iter().map(|&vertex| (vertex, ()));
        work += each_row(rows, starts, |row, ()| match *row {
            [only] => found.push(only),
            _ => found.extend_from_slice(row),
        });
    }
    work
}

/// Visits the rows of at most [`LOCATED`] vertices, and gives the work that it took.
///
/// All are located before any is read. So their cache misses overlap, and the empty ones, which
/// nobody can predict, are dropped with no branch.
#[inline(always)]
fn each_row<T: Copy + Default>(
    rows: &Rows,
    starts: impl ExactSizeIterator<Item = (Vertex, T)>,
    mut visit: impl FnMut(&[Vertex], T),
) -> usize {
    let (mut located, mut found, mut work) = ([(0, 0, T::default()); LOCATED], 0, starts.len());
    for (vertex, tag) in starts {
        let Some(range) = rows.locate(vertex) else {
            work += ROW_COST + rows.each_piece(vertex, |piece| visit(piece, tag));
            continue;
        };
        located[found % LOCATED] = (range.start as u32, range.end as u32, tag);
        found += usize::from(range.start != range.end);
    }
    for &(start, end, tag) in &located[..found] {
        visit(rows.located(start as usize..end as usize), tag);
        work += ROW_COST - 1 + (end - start) as usize;
    }
    work
}

/// What reading the rows of `list` takes, as far as that is quick to tell.
#[inline]
pub(super) fn reading_cost<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    list: &[Tagged],
) -> usize {
    let entries = |rows: &Rows| list.iter().map(|tagged| rows.size(tagged.vertex)).sum();
    ROW_COST * list.len() + relation.stored(direction).map_or(0, entries)
}

/// Whether the rows of `candidates` should be read, and not those of `from`. It is the shorter
/// list, unless that holds a hub.
#[inline]
fn looks_back<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    from: &[Tagged],
    candidates: &[Tagged],
) -> bool {
    let is_shorter = candidates.len() < from.len();
    let turn = if is_shorter { Direction::Backward } else { Direction::Forward };
    let ((short, long), way) = (turn.orient(from, candidates), direction.along(turn));
    let cost = reading_cost(relation, way, short);
    is_shorter != (cost > HUB * long.len() && reading_cost(relation, way.reverse(), long) < cost)
}

/// Rows in both directions, each perhaps in several slices.
pub(super) trait Lookup: Relation {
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
            if slice.len() > HUB * set.len() && self.stored(way).is_some() {
                *work += ROW_COST * set.len();
                return set.as_slice().iter().any(|member| slice.binary_search(member).is_ok());
            }
            *work += slice.len();
            set.contains_any(slice)
        })
    }

    /// [`Relation::meets`], reading the rows of the smaller set.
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

    /// [`Relation::restrict`]: the candidates look back, or are checked against the whole image.
    #[inline]
    fn keep_carried(
        &self,
        direction: Direction,
        from: &[Tagged],
        candidates: &mut Vec<Tagged>,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let Some(mut near) =
            looks_back(self, direction, from, candidates).then(|| scratch.bundle()).flatten()
        else {
            return restrict_by_carrying(self, direction, from, candidates, scratch);
        };
        near.insert(from.iter().copied());
        let (back, mut work) = (direction.reverse(), from.len() + ROW_COST * candidates.len());
        let rows_in =
            |rows, slice: &[Vertex]| slice.iter().fold(rows, |rows, &v| rows | near.rows_of(v));
        match self.stored(back) {
            Some(stored) => Tagged::narrow(candidates, |tagged| {
                let row = stored.row(tagged.vertex);
                work += row.len() / 2;
                rows_in(0, row)
            }),
            None => Tagged::narrow(candidates, |tagged| {
                let mut rows = 0;
                self.any_slice(back, tagged.vertex, |slice| {
                    (rows, work) = (rows_in(rows, slice), work + ROW_COST + slice.len() / 2);
                    tagged.rows & !rows == 0
                });
                rows
            }),
        }
        scratch.recycle_bundle(near);
        scratch.spend(work)
    }

    /// [`Relation::retain`]. Few candidates each look back for one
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
        if candidates.len() <= from.len() {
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
