//! Plain ways to write [`Relation::carry`] and [`Relation::restrict`].

use super::Relation;
use crate::{Bundle, Direction, Result, Scratch, Tagged, Vertex, VertexSet};

/// Takes the image of each row of `from` in turn. It needs no bundle but `into`.
pub fn carry_by_rows<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    from: &[Tagged],
    into: &mut Bundle,
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    let (mut room, mut reached) = (scratch.list(), scratch.set());
    Tagged::each_row(from, &mut room, |row, vertices| {
        relation.image(direction, vertices, &mut reached, scratch)?;
        into.insert_all(reached.as_slice(), 1 << row);
        let work = 16 + vertices.len() + reached.len();
        reached.clear();
        scratch.spend(work)
    })?;
    scratch.recycle(reached);
    scratch.recycle_list(room);
    Ok(())
}

/// Masks each row of `candidates` in turn. It needs no bundle.
pub(super) fn restrict_by_rows<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    from: &[Tagged],
    candidates: &mut Vec<Tagged>,
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    let fill = |set: &mut VertexSet, list: &[Tagged], row: usize| {
        let members = list.iter().filter(|tagged| tagged.rows >> row & 1 == 1);
        set.clear();
        members.for_each(|tagged| set.insert_all(&[tagged.vertex]));
    };
    let (mut near, mut kept) = (scratch.set(), scratch.set());
    for row in crate::scratch::ones(Tagged::rows_in(candidates)) {
        fill(&mut near, from, row);
        fill(&mut kept, candidates, row);
        relation.retain(direction, &near, &mut kept, scratch)?;
        let lacks = |vertex: Vertex| u64::from(!kept.contains(vertex));
        Tagged::narrow(candidates, |tagged| !(lacks(tagged.vertex) << row));
        scratch.spend(16 + (from.len() + candidates.len()) / 2)?;
    }
    scratch.recycle(kept);
    scratch.recycle(near);
    Ok(())
}

/// Masks `candidates` with the whole image of `from`.
pub(super) fn restrict_by_carrying<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    from: &[Tagged],
    candidates: &mut Vec<Tagged>,
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    let Some(mut reached) = scratch.bundle() else {
        return restrict_by_rows(relation, direction, from, candidates, scratch);
    };
    relation.carry(direction, from, &mut reached, scratch)?;
    Tagged::narrow(candidates, |tagged| reached.rows_of(tagged.vertex));
    scratch.recycle_bundle(reached);
    scratch.spend(candidates.len())
}
