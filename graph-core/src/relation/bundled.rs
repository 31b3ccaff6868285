//! Plain ways to write the methods of a [`Relation`] that take a bundle.
//!
//! Every kind of relation has them by default, so their loops take it as a pointer, and are compiled once.

use super::Relation;
use crate::scratch::ones;
use crate::{Bundle, Direction, Result, Rows, Scratch, Tagged, Vertex, VertexSet};

type Image<'r> = dyn Fn(&[Vertex], &mut VertexSet, &mut Scratch<'_>) -> Result<()> + 'r;
type Retain<'r> = dyn Fn(&VertexSet, &mut VertexSet, &mut Scratch<'_>) -> Result<()> + 'r;

/// Takes the image of each row of `from` in turn. It needs no bundle but `into`.
pub fn carry_by_rows<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    from: &[Tagged],
    into: &mut Bundle,
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    let image: &Image<'_> = &|from, into, scratch| relation.image(direction, from, into, scratch);
    carry_each_row(image, from, into, scratch)
}

fn carry_each_row(
    image: &Image<'_>,
    from: &[Tagged],
    into: &mut Bundle,
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    let (mut room, mut reached) = (scratch.list(), scratch.set());
    Tagged::each_row(from, &mut room, |row, vertices| {
        image(vertices, &mut reached, scratch)?;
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
    let retain: &Retain<'_> =
        &|from, kept, scratch| relation.retain(direction, from, kept, scratch);
    restrict_each_row(retain, from, candidates, scratch)
}

fn restrict_each_row(
    retain: &Retain<'_>,
    from: &[Tagged],
    candidates: &mut Vec<Tagged>,
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    // Sorting by row takes a place for each pair, so full bundles are done a few rows at a time.
    let pairs = (Tagged::count(from) + Tagged::count(candidates)) as usize;
    let width = (Bundle::WIDTH * 2 * (from.len() + candidates.len()) / pairs.max(1))
        .clamp(1, Bundle::WIDTH);
    for first in (0..Bundle::WIDTH).step_by(width) {
        let rows = u64::MAX >> (Bundle::WIDTH - width) << first;
        restrict_some_rows(retain, rows, from, candidates, scratch)?;
    }
    candidates.retain(|candidate| candidate.rows != 0);
    Ok(())
}

fn restrict_some_rows(
    retain: &Retain<'_>,
    rows: u64,
    from: &[Tagged],
    candidates: &mut [Tagged],
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    let (sources, places) = (places_by_row(from, rows), places_by_row(candidates, rows));
    let (mut near, mut kept) = (scratch.set(), scratch.set());
    for (row, places) in places.iter() {
        let fill = |set: &mut VertexSet, list: &[Tagged], places: &[u32]| {
            set.clear();
            places.iter().for_each(|&place| set.insert_all(&[list[place as usize].vertex]));
        };
        fill(&mut near, from, sources.row(row));
        fill(&mut kept, candidates, places);
        retain(&near, &mut kept, scratch)?;
        for &place in places {
            let candidate = &mut candidates[place as usize];
            candidate.rows &= !(u64::from(!kept.contains(candidate.vertex)) << row);
        }
        scratch.spend(16 + 2 * (near.len() + places.len()))?;
    }
    scratch.recycle(kept);
    scratch.recycle(near);
    Ok(())
}

/// For each of `rows`, the places in `list` of its vertices.
fn places_by_row(list: &[Tagged], rows: u64) -> Rows {
    let places = list
        .iter()
        .zip(0..)
        .flat_map(|(tagged, place)| ones(tagged.rows & rows).map(move |row| (row as u32, place)));
    Rows::bucketed(Bundle::WIDTH, places)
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
    let carried = relation.carry(direction, from, &mut reached, scratch);
    Tagged::narrow(candidates, |tagged| reached.rows_of(tagged.vertex));
    scratch.recycle_bundle(reached);
    carried.and_then(|()| scratch.spend(candidates.len()))
}

/// Counts the pairs in the whole image of `from`.
pub(super) fn count_by_carrying<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    from: &[Tagged],
    scratch: &mut Scratch<'_>,
) -> Result<u64> {
    let mut reached = scratch.needed_bundle()?;
    let carried = relation.carry(direction, from, &mut reached, scratch);
    let (work, pairs) = (reached.len(), reached.drain_count());
    scratch.recycle_bundle(reached);
    carried.and_then(|()| scratch.spend(work)).map(|()| pairs)
}
