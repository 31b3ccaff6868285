use super::{Relation, Shared, widest_bound};
use crate::{Direction, Result, Scratch, Vertex, VertexSet};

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

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        let mut starts = self.parts[0].starts(direction, scratch)?;
        for part in &self.parts[1..] {
            let others = part.starts(direction, scratch)?;
            let others = scratch.set_of(&others);
            starts.retain(|&vertex| others.contains(vertex));
            scratch.recycle(others);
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
