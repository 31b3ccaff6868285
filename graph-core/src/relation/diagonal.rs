//! What the relations share that are a test of one vertex: the pair (v, v) wherever it holds.

use crate::{Bundle, Tagged, Vertex, VertexSet};

/// [`Relation::image`](super::Relation::image), for the test `has`.
#[inline]
pub(super) fn image(has: impl Fn(Vertex) -> bool, from: &[Vertex], into: &mut VertexSet) {
    from.iter().filter(|&&vertex| has(vertex)).for_each(|&vertex| into.insert_all(&[vertex]));
}

/// [`Relation::carry`](super::Relation::carry), for the test `has`.
#[inline]
pub(super) fn carry(has: impl Fn(Vertex) -> bool, from: &[Tagged], into: &mut Bundle) {
    let members = from.iter().filter(|tagged| has(tagged.vertex));
    members.for_each(|tagged| into.insert_all(&[tagged.vertex], tagged.rows));
}
