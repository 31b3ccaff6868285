//! Three ways to write [`Relation::retain`].

use super::Relation;
use crate::{Direction, Result, Scratch, Vertex, VertexSet};

/// Keeps the `candidates` that are in the whole image of `from`.
pub fn retain_by_image<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    from: &VertexSet,
    candidates: &mut VertexSet,
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    let mut reached = scratch.set();
    relation.image(direction, from.as_slice(), &mut reached, scratch)?;
    candidates.retain(|candidate| reached.contains(candidate));
    scratch.recycle(reached);
    Ok(())
}

/// For a single candidate: keeps it if `from` [meets](Relation::meets) it, which may search from
/// both ends.
#[inline]
pub fn retain_by_meeting<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    from: &VertexSet,
    candidate: &mut VertexSet,
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    let met = relation.meets(direction, from, candidate, scratch)?;
    candidate.retain(|_| met);
    Ok(())
}

/// Keeps the `candidates` that `from` reaches, by testing each pair.
pub fn retain_by_tests<R: Relation + ?Sized>(
    relation: &R,
    direction: Direction,
    from: Vertex,
    candidates: &mut VertexSet,
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    let mut outcome = Ok(false);
    candidates.retain(|candidate| {
        let (source, target) = direction.orient(from, candidate);
        outcome = outcome.and_then(|_| relation.contains(source, target, scratch));
        outcome == Ok(true)
    });
    outcome.map(drop)
}
