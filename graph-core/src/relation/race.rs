//! Finds the shortest of some images, without computing the others.
//!
//! Statistics cannot tell how far a closure leads from one vertex. So each image is tried under a
//! quota, which is raised until one of them fits. That costs a small multiple of the shortest.

use super::Relation;
use crate::{Direction, Result, Scratch, Vertex, VertexSet};

/// An image of so few vertices is not worth a race.
const LEAST_QUOTA: usize = 256;

/// Failed tries add up to a third of the last one, and a loser takes at most this times the winner.
const GROWTH: usize = 4;

/// An image that may be computed.
pub(super) type Entrant<'a> = (&'a dyn Relation, Direction, &'a [Vertex]);

/// The place and the image of the first of `entrants` that is about the shortest. No image is given
/// up before it has `expected` vertices.
pub(super) fn shortest_image<'a>(
    entrants: impl Iterator<Item = Entrant<'a>> + Clone,
    expected: usize,
    scratch: &mut Scratch<'_>,
) -> Result<(usize, Box<VertexSet>)> {
    let mut quota = LEAST_QUOTA + expected;
    loop {
        for (place, (relation, direction, from)) in entrants.clone().enumerate() {
            let mut image = scratch.set();
            image.set_quota(quota);
            relation.image(direction, from, &mut image, scratch)?;
            if !image.has_enough() {
                image.set_quota(usize::MAX);
                return Ok((place, image));
            }
            scratch.recycle(image);
        }
        quota = quota.saturating_mul(GROWTH);
    }
}
