use super::{Relation, Shared, widest_bound};
use crate::{Direction, Result, Scratch, Vertex, VertexSet};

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

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        let mut starts = scratch.set();
        for part in &self.parts {
            starts.insert_all(&part.starts(direction, scratch)?);
        }
        Ok(scratch.into_sorted(starts))
    }

    fn fan_out(&self, direction: Direction) -> f64 {
        self.parts.iter().map(|part| part.fan_out(direction)).sum()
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
