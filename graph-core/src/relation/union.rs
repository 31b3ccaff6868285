use super::bundled::restrict_by_rows;
use super::{Relation, Shared, widest_bound};
use crate::{Bundle, Direction, Result, Scratch, Tagged, Vertex, VertexSet};

/// The pairs that are in any of some relations.
#[derive(Clone)]
pub struct Union<'g> {
    parts: Vec<Shared<'g>>,
}

impl<'g> Union<'g> {
    /// The union of `parts`.
    pub fn new(parts: Vec<Shared<'g>>) -> Self {
        Self { parts }
    }
}

impl Relation for Union<'_> {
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
        for part in &self.parts {
            if into.has_enough() {
                break;
            }
            part.image(direction, from, into, scratch)?;
        }
        Ok(())
    }

    fn carry(
        &self,
        direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.parts.iter().try_for_each(|part| part.carry(direction, from, into, scratch))
    }

    fn restrict(
        &self,
        direction: Direction,
        from: &[Tagged],
        candidates: &mut Vec<Tagged>,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        if let [only] = &self.parts[..] {
            return only.restrict(direction, from, candidates, scratch);
        }
        // Each part sees only the candidates that no earlier one has reached.
        let Some(mut reached) = scratch.bundle() else {
            return restrict_by_rows(self, direction, from, candidates, scratch);
        };
        let mut open = scratch.tagged_list();
        for part in &self.parts {
            open.clone_from(candidates);
            Tagged::narrow(&mut open, |tagged| !reached.rows_of(tagged.vertex));
            part.restrict(direction, from, &mut open, scratch)?;
            reached.insert(open.iter().copied());
        }
        reached.drain_into(candidates);
        scratch.recycle_tagged_list(open);
        scratch.recycle_bundle(reached);
        Ok(())
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        let mut starts = scratch.set();
        for part in &self.parts {
            starts.insert_all(&part.starts(direction, scratch)?);
        }
        Ok(scratch.into_sorted(starts))
    }

    fn start_count(&self, direction: Direction) -> usize {
        self.parts
            .iter()
            .map(|part| part.start_count(direction))
            .sum::<usize>()
            .min(self.vertex_bound())
    }

    fn fan_out(&self, direction: Direction) -> f64 {
        self.parts.iter().map(|part| part.fan_out(direction)).sum()
    }

    fn retain(
        &self,
        direction: Direction,
        from: &VertexSet,
        candidates: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        if let [only] = &self.parts[..] {
            return only.retain(direction, from, candidates, scratch);
        }
        let (mut reached, mut open) = (scratch.set(), scratch.set());
        for part in &self.parts {
            open.insert_all(candidates.as_slice());
            open.retain(|vertex| !reached.contains(vertex));
            part.retain(direction, from, &mut open, scratch)?;
            reached.insert_all(open.as_slice());
            open.clear();
            scratch.spend(candidates.len())?;
        }
        candidates.retain(|vertex| reached.contains(vertex));
        [reached, open].into_iter().for_each(|set| scratch.recycle(set));
        Ok(())
    }

    fn meets(
        &self,
        direction: Direction,
        from: &VertexSet,
        to: &VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        for part in &self.parts {
            if part.meets(direction, from, to, scratch)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
