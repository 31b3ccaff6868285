use super::{Relation, Shared, carry_by_rows, widest_bound};
use crate::scratch::ones;
use crate::{Bundle, Direction, Result, Scratch, Tagged, Vertex, VertexSet};

/// The pairs that are in all of some relations.
///
/// Only the narrowest part's row is computed. It is a mask under which the others are evaluated,
/// until nothing is left of it. With the [`Identity`](super::Identity) as a part the mask is one
/// vertex, so nothing off the diagonal is built.
#[derive(Clone)]
pub struct Intersect<'g> {
    /// The narrowest first.
    parts: Vec<Shared<'g>>,
}

impl<'g> Intersect<'g> {
    /// The intersection of `parts`. Panics if there is none.
    pub fn new(mut parts: Vec<Shared<'g>>) -> Self {
        assert!(!parts.is_empty(), "an intersection needs a part");
        // Positive floats order as their bits do.
        parts.sort_by_cached_key(|part| {
            Direction::BOTH.map(|way| part.fan_out(way)).iter().sum::<f64>().to_bits()
        });
        Self { parts }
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
        let mut mask = scratch.set();
        for &vertex in from {
            self.parts[0].image(direction, &[vertex], &mut mask, scratch)?;
            if mask.is_empty() {
                continue;
            }
            narrow(&self.parts[1..], direction, vertex, &mut mask, scratch)?;
            into.insert_all(mask.as_slice());
            mask.clear();
            if into.has_enough() {
                break;
            }
        }
        scratch.recycle(mask);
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
        let (mut seeds, mut mask) = (scratch.tagged_list(), scratch.tagged_list());
        for group in from.chunks(Bundle::WIDTH) {
            let Some(mut first) = scratch.bundle() else {
                carry_by_rows(self, direction, group, into, scratch)?;
                continue;
            };
            seeds.clear();
            seeds.extend(Tagged::seeds(group.iter().map(|tagged| tagged.vertex)));
            let is_numbered_alike = seeds == group;
            self.parts[0].carry(direction, &seeds, &mut first, scratch)?;
            first.drain_into(&mut mask);
            scratch.recycle_bundle(first);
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
        let mut starts = self.parts[0].starts(direction, scratch)?;
        for part in &self.parts[1..] {
            let mut others = part.starts(direction, scratch)?;
            scratch.spend(others.len())?;
            if others.len() < starts.len() {
                std::mem::swap(&mut starts, &mut others);
            }
            if others.len() < self.vertex_bound() && others != starts {
                let others = scratch.set_of(&others);
                others.keep_members(&mut starts);
                scratch.recycle(others);
            }
        }
        Ok(starts)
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
