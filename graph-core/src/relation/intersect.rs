use super::race::shortest_image;
use super::{Relation, Shared, carry_by_rows, widest_bound};
use crate::scratch::ones;
use crate::{Bundle, Direction, Result, Scratch, Tagged, Vertex, VertexSet};

/// Listing so many starts of one part takes as long as one row of the whole that it might spare.
const LISTED_PER_ROW: usize = 4;

/// The pairs that are in all of some relations.
///
/// Only the narrowest part's row is computed. It is a mask under which the others are evaluated,
/// until nothing is left of it. With the [`Identity`](super::Identity) as a part the mask is one
/// vertex, so nothing off the diagonal is built.
#[derive(Clone)]
pub struct Intersect<'g> {
    /// The narrowest first.
    parts: Vec<Shared<'g>>,
    is_raced: bool,
}

impl<'g> Intersect<'g> {
    /// The intersection of `parts`. Panics if there is none.
    pub fn new(mut parts: Vec<Shared<'g>>) -> Self {
        assert!(!parts.is_empty(), "an intersection needs a part");
        // Positive floats order as their bits do.
        parts.sort_by_cached_key(|part| {
            Direction::BOTH.map(|way| part.fan_out(way)).iter().sum::<f64>().to_bits()
        });
        Self { parts, is_raced: false }
    }

    /// Finds the narrowest part for each row anew, by trying them all under a growing quota. That
    /// suits closures, whose [`fan_out`](Relation::fan_out) says little.
    #[must_use]
    pub fn raced(self) -> Self {
        Self { is_raced: true, ..self }
    }

    /// The row of `vertex` in the narrowest part, and that part's place.
    #[inline]
    fn narrowest_row(
        &self,
        direction: Direction,
        vertex: Vertex,
        scratch: &mut Scratch<'_>,
    ) -> Result<(usize, Box<VertexSet>)> {
        let from = [vertex];
        if self.is_raced {
            return shortest_image(
                self.parts.iter().map(|part| (&**part as _, direction, &from[..])),
                0,
                scratch,
            );
        }
        let mut row = scratch.set();
        self.parts[0].image(direction, &from, &mut row, scratch).map(|()| (0, row))
    }
}

/// Narrows `candidates` to those that every one of `parts` reaches from `vertex`.
#[inline]
fn narrow(
    parts: &[Shared<'_>],
    direction: Direction,
    vertex: Vertex,
    candidates: &mut VertexSet,
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    let from = scratch.set_of(&[vertex]);
    for part in parts {
        part.retain(direction, &from, candidates, scratch)?;
        if candidates.is_empty() {
            break;
        }
    }
    scratch.recycle(from);
    Ok(())
}

/// [`narrow`], for a bundle of rows that each start at one of `seeds`.
#[inline]
fn restrict_by_all(
    parts: &[Shared<'_>],
    direction: Direction,
    seeds: &mut Vec<Tagged>,
    candidates: &mut Vec<Tagged>,
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    for part in parts {
        let alive = Tagged::rows_in(candidates);
        if alive == 0 {
            break;
        }
        Tagged::narrow(seeds, |_| alive);
        part.restrict(direction, seeds, candidates, scratch)?;
    }
    Ok(())
}

impl Relation for Intersect<'_> {
    fn vertex_bound(&self) -> usize {
        widest_bound(&self.parts)
    }

    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        for &vertex in from {
            let (narrowest, mut mask) = self.narrowest_row(direction, vertex, scratch)?;
            for others in [&self.parts[..narrowest], &self.parts[narrowest + 1..]] {
                if !others.is_empty() && !mask.is_empty() {
                    narrow(others, direction, vertex, &mut mask, scratch)?;
                }
            }
            into.insert_all(mask.as_slice());
            scratch.recycle(mask);
            if into.has_enough() {
                break;
            }
        }
        Ok(())
    }

    /// Each vertex of `from` needs a row of its own, whichever rows it belongs to.
    fn carry(
        &self,
        direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        if self.is_raced {
            return carry_by_rows(self, direction, from, into, scratch);
        }
        let (mut seeds, mut mask) = (scratch.tagged_list(), scratch.tagged_list());
        for group in from.chunks(Bundle::WIDTH) {
            let Some(mut first) = scratch.bundle() else {
                carry_by_rows(self, direction, group, into, scratch)?;
                continue;
            };
            seeds.clear();
            seeds.extend(Tagged::seeds(group.iter().map(|tagged| tagged.vertex)));
            let is_numbered_alike = seeds == group;
            let carried = self.parts[0].carry(direction, &seeds, &mut first, scratch);
            first.drain_into(&mut mask);
            scratch.recycle_bundle(first);
            carried?;
            restrict_by_all(&self.parts[1..], direction, &mut seeds, &mut mask, scratch)?;
            for tagged in mask.iter_mut().take_while(|_| !is_numbered_alike) {
                tagged.rows = ones(tagged.rows).fold(0, |rows, seed| rows | group[seed].rows);
            }
            into.insert(mask.iter().copied());
        }
        scratch.recycle_tagged_list(mask);
        scratch.recycle_tagged_list(seeds);
        Ok(())
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        let mut parts =
            Vec::from_iter(self.parts.iter().map(|part| (part.start_count(direction), part)));
        parts.sort_by_key(|&(count, _)| count);
        let mut starts = parts[0].1.starts(direction, scratch)?;
        for &(count, part) in &parts[1..] {
            if count >= self.vertex_bound() {
                break;
            } else if count > LISTED_PER_ROW * starts.len() {
                if let Some(rows) = part.stored(direction) {
                    rows.keep_keys(&mut starts);
                }
                continue;
            }
            let others = part.starts(direction, scratch)?;
            if others != starts {
                let others = scratch.set_of(&others);
                others.keep_members(&mut starts);
                scratch.recycle(others);
            }
        }
        Ok(starts)
    }

    fn start_count(&self, direction: Direction) -> usize {
        self.parts.iter().map(|part| part.start_count(direction)).fold(usize::MAX, usize::min)
    }

    fn fan_out(&self, direction: Direction) -> f64 {
        self.parts[0].fan_out(direction)
    }

    fn meets(
        &self,
        direction: Direction,
        from: &VertexSet,
        to: &VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        let turn = if from.len() <= to.len() { Direction::Forward } else { Direction::Backward };
        let (near, far) = turn.orient(from, to);
        for &vertex in near.as_slice() {
            let mut candidates = scratch.set_of(far.as_slice());
            scratch.spend(far.len())?;
            narrow(&self.parts, direction.along(turn), vertex, &mut candidates, scratch)?;
            let met = !candidates.is_empty();
            scratch.recycle(candidates);
            if met {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
