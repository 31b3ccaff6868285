//! The kernels of relations whose rows can be looked up from either end.

use multiversion::multiversion;

use super::bundled::{count_by_carrying, restrict_by_carrying};
use super::frontier::{LARGE_LEVEL, top_down};
use super::{ROW_COST, Relation};
use crate::arrays::Located;
use crate::{Bundle, Direction, Result, Rows, Scratch, Tagged, Vertex, VertexSet};

/// A row that is this many times longer than a set is not read through to find the set's members.
const HUB: usize = 32;

/// So many entries of a long row are inserted between two looks at the quota.
const PIECE: usize = 256;

/// Fewer rows are not worth locating together.
const FEW_ROWS: usize = 8;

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
    if from.len() < FEW_ROWS {
        let mut work = 0;
        for &vertex in from {
            work += ROW_COST + insert_row(rows, vertex, into);
        }
        return scratch.spend(work);
    }
    for stride in from.chunks(Located::MOST) {
        let mut entries = 0;
        each_row(rows, stride, |row| entries += insert_up_to_quota(row, into));
        scratch.spend(ROW_COST * stride.len() + entries)?;
        if into.has_enough() {
            break;
        }
    }
    Ok(())
}

/// Inserts the row of `vertex`, or enough of it, and gives the number of entries that it has read.
#[inline(always)]
pub(super) fn insert_row(rows: &Rows, vertex: Vertex, into: &mut VertexSet) -> usize {
    let Some(range) = rows.locate(vertex) else { return insert_edited_row(rows, vertex, into) };
    insert_up_to_quota(rows.located(range), into)
}

#[inline(always)]
fn insert_up_to_quota(row: &[Vertex], into: &mut VertexSet) -> usize {
    if row.len() > PIECE && into.quota() != usize::MAX {
        return insert_in_pieces(row, into);
    }
    into.insert_all(row);
    row.len()
}

#[inline(never)]
fn insert_in_pieces(row: &[Vertex], into: &mut VertexSet) -> usize {
    let mut read = 0;
    for piece in row.chunks(PIECE) {
        if into.has_enough() {
            break;
        }
        into.insert_all(piece);
        read += piece.len();
    }
    read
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
    if from.len() < FEW_ROWS {
        let carry = |tagged: &Tagged| {
            ROW_COST + rows.each_piece(tagged.vertex, |row| into.insert_all(row, tagged.rows))
        };
        return scratch.spend(from.iter().map(carry).sum());
    }
    let mut located = Located::new(rows);
    for stride in from.chunks(Located::MOST) {
        located.find(stride.iter().map(|tagged| tagged.vertex));
        into.insert(located.singles().map(|(at, vertex)| Tagged { vertex, rows: stride[at].rows }));
        let mut work = stride.len() + ROW_COST * located.singles().len();
        for (at, row) in located.longer() {
            into.insert_all(row, stride[at].rows);
            work += ROW_COST - 1 + row.len();
        }
        for Tagged { vertex, rows: tags } in located.edited().map(|at| stride[at]) {
            work += ROW_COST + rows.each_piece(vertex, |piece| into.insert_all(piece, tags));
        }
        scratch.spend(work)?;
    }
    Ok(())
}

/// Leaves each of `candidates` in those rows where `near` has an entry of its row in `rows`. Gives
/// the work that it took.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
fn look_back(rows: &Rows, near: &Bundle, candidates: &mut [Tagged]) -> usize {
    let (mut located, mut work) = (Located::new(rows), 0);
    for stride in candidates.chunks_mut(Located::MOST) {
        located.find(stride.iter().map(|tagged| tagged.vertex));
        let mut reached = [0; Located::MOST];
        for (at, vertex) in located.singles() {
            reached[at] = near.rows_of(vertex);
        }
        let edited = located.edited().map(|at| (at, rows.row(stride[at].vertex)));
        for (at, row) in located.longer().chain(edited) {
            reached[at] = near.rows_of_any(row);
            work += row.len() / 2;
        }
        stride.iter_mut().zip(reached).for_each(|(tagged, rows)| tagged.rows &= rows);
    }
    work
}

/// Appends the rows of `from` to `found`, and gives the work that it took.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub(super) fn gather_rows(rows: &Rows, from: &[Vertex], found: &mut Vec<Vertex>) -> usize {
    let mut work = from.len();
    for stride in from.chunks(Located::MOST) {
        each_row(rows, stride, |row| {
            match *row {
                [only] => found.push(only),
                _ => found.extend_from_slice(row),
            }
            work += ROW_COST - 1 + row.len();
        });
    }
    work
}

/// Visits the rows of a `stride` that are not empty. As in [`Located`], all are located before any
/// is read. But here they keep their order, which is that of an answer.
#[inline(always)]
fn each_row(rows: &Rows, stride: &[Vertex], mut visit: impl FnMut(&[Vertex])) {
    let (mut ranges, mut located) = ([(0, 0); Located::MOST], 0);
    for &vertex in stride {
        let Some(range) = rows.locate(vertex) else {
            rows.each_piece(vertex, &mut visit as &mut dyn FnMut(&[Vertex]));
            continue;
        };
        ranges[located % Located::MOST] = (range.start as u32, range.end as u32);
        located += usize::from(range.start != range.end);
    }
    for &(start, end) in &ranges[..located] {
        visit(rows.located(start as usize..end as usize));
    }
}

/// The lengths of the rows of `list`, each as many times as its `weight` says.
#[inline]
fn weighed_sizes(rows: &Rows, list: &[Tagged], weight: impl Fn(Tagged) -> u32) -> u64 {
    let (mut vertices, mut sizes, mut sum) = ([0; Located::MOST], [0; Located::MOST], 0);
    for stride in list.chunks(Located::MOST) {
        vertices.iter_mut().zip(stride).for_each(|(vertex, tagged)| *vertex = tagged.vertex);
        rows.sizes_of(&vertices[..stride.len()], &mut sizes);
        for (&tagged, size) in stride.iter().zip(sizes) {
            sum += u64::from(weight(tagged)) * u64::from(size);
        }
    }
    sum
}

/// What reading the rows of `list` takes, as far as that is quick to tell.
#[inline]
pub(super) fn reading_cost<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    list: &[Tagged],
) -> usize {
    let entries = |rows: &Rows| weighed_sizes(rows, list, |_| 1) as usize;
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

    /// [`Relation::count_carried`]. A row that holds one vertex has just that one's row, which need
    /// not be read. Nor need any, if they `are_disjoint`.
    #[inline]
    fn count_reached(
        &self,
        direction: Direction,
        from: &[Tagged],
        are_disjoint: bool,
        scratch: &mut Scratch<'_>,
    ) -> Result<u64> {
        let (held, shared) = from.iter().fold((0, 0), |(held, shared), tagged| {
            (held | tagged.rows, shared | held & tagged.rows)
        });
        let shared = if are_disjoint { 0 } else { shared };
        let Some(rows) = self.stored(direction).filter(|_| shared != held) else {
            return count_by_carrying(self, direction, from, scratch);
        };
        scratch.spend(2 * from.len())?;
        let apart = weighed_sizes(rows, from, |tagged| (tagged.rows & !shared).count_ones());
        if shared == 0 {
            return Ok(apart);
        }
        let mut rest = scratch.tagged_list();
        rest.extend_from_slice(from);
        Tagged::narrow(&mut rest, |_| shared);
        let merged = count_by_carrying(self, direction, &rest, scratch);
        scratch.recycle_tagged_list(rest);
        Ok(apart + merged?)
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
        match self.stored(back) {
            Some(stored) => {
                work += look_back(stored, &near, candidates);
                Tagged::narrow(candidates, |_| u64::MAX);
            }
            None => Tagged::narrow(candidates, |tagged| {
                let mut rows = 0;
                self.any_slice(back, tagged.vertex, |slice| {
                    (rows, work) =
                        (rows | near.rows_of_any(slice), work + ROW_COST + slice.len() / 2);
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
