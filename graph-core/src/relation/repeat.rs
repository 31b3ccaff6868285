//! One relation, repeated: breadth-first search with a lower and an upper bound on its depth.

use super::{Relation, Shared, carry_by_rows};
use crate::{Bundle, Direction, Graph, Result, Scratch, Tagged, Vertex, VertexSet};

/// Below this many exact repeats, looking for a period costs more than it could save.
const PERIOD_WORTH_FINDING: u64 = 16;

/// How many levels [`Relation::fan_out`] supposes that a repeat has, at most.
const TYPICAL_DEPTH: u64 = 8;

/// A relation, followed several times in a row.
#[derive(Clone)]
pub struct Repeat<'g> {
    graph: &'g Graph,
    once: Shared<'g>,
    min: u64,
    /// How many repeats may follow the first `min`.
    optional: u64,
}

impl<'g> Repeat<'g> {
    /// `once`, at least `min` times and at most `max`. No times is the identity on `graph`.
    /// Panics if `max` is below `min`.
    pub fn new(graph: &'g Graph, once: Shared<'g>, min: u64, max: Option<u64>) -> Self {
        let optional = max.map_or(Some(u64::MAX), |max| max.checked_sub(min));
        Self { graph, once, min, optional: optional.expect("the bounds do not cross") }
    }

    /// Where exactly `count` repeats lead. The sets must come round sooner or later, and Brent's
    /// method notices when, so that whole periods can be skipped.
    #[inline]
    fn exactly(
        &self,
        count: u64,
        direction: Direction,
        from: &[Vertex],
        scratch: &mut Scratch<'_>,
    ) -> Result<Box<VertexSet>> {
        if count == 0 {
            return Ok(scratch.set_of(from));
        }
        let mut reached = scratch.set();
        self.once.image(direction, from, &mut reached, scratch)?;
        let (mut done, mut landmark, mut landmark_at) = (1, Vec::new(), 0);
        while done < count && !reached.is_empty() {
            let mut next = scratch.set();
            self.once.image(direction, reached.as_slice(), &mut next, scratch)?;
            scratch.recycle(std::mem::replace(&mut reached, next));
            done += 1;
            if landmark.len() == reached.len() && reached.count_among(&landmark) == reached.len() {
                done = count - (count - done) % (done - landmark_at);
            } else if count > PERIOD_WORTH_FINDING && done.is_power_of_two() {
                (landmark, landmark_at) = (reached.as_slice().to_vec(), done);
            }
        }
        Ok(reached)
    }
}

/// Adds to `set` all that at most `levels` steps of `relation` reach from its members at `done`
/// and later. Stops early if the set has enough.
#[inline]
pub fn spread(
    relation: &dyn Relation,
    direction: Direction,
    set: &mut VertexSet,
    mut done: usize,
    mut levels: u64,
    scratch: &mut Scratch<'_>,
) -> Result<()> {
    let stored = relation.stored(direction);
    while done < set.len() && levels > 0 && !set.has_enough() {
        let level = done..set.len();
        (done, levels) = (level.end, levels - 1);
        if let Some(rows) = stored {
            for at in level {
                let row = rows.row(set.as_slice()[at]);
                set.insert_all(row);
                scratch.spend(4 + row.len())?;
                if set.has_enough() {
                    break;
                }
            }
        } else {
            let mut frontier = scratch.list();
            frontier.extend_from_slice(&set.as_slice()[level]);
            relation.image(direction, &frontier, set, scratch)?;
            scratch.recycle_list(frontier);
        }
    }
    Ok(())
}

impl Relation for Repeat<'_> {
    fn vertex_bound(&self) -> usize {
        self.graph.vertex_bound()
    }

    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let mut reached = self.exactly(self.min, direction, from, scratch)?;
        reached.set_quota(into.quota());
        spread(&*self.once, direction, &mut reached, 0, self.optional, scratch)?;
        into.absorb(&mut reached);
        scratch.recycle(reached);
        Ok(())
    }

    fn carry(
        &self,
        direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let bundles =
            (self.min <= PERIOD_WORTH_FINDING).then(|| scratch.bundle().zip(scratch.bundle()));
        let Some((mut next, mut reached)) = bundles.flatten() else {
            return carry_by_rows(self, direction, from, into, scratch);
        };
        let mut front = scratch.tagged_list();
        front.extend_from_slice(from);
        for level in 0.. {
            if level >= self.min {
                reached.insert_new(&mut front);
            }
            if front.is_empty() || level == self.min.saturating_add(self.optional) {
                break;
            }
            self.once.carry(direction, &front, &mut next, scratch)?;
            next.drain_into(&mut front);
            scratch.spend(Bundle::LEVEL_COST + 2 * front.len())?;
        }
        into.absorb(&mut reached);
        scratch.recycle_tagged_list(front);
        scratch.recycle_bundle(reached);
        scratch.recycle_bundle(next);
        Ok(())
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        match self.min {
            0 => Ok(self.graph.vertex_list()),
            _ => self.once.starts(direction, scratch),
        }
    }

    fn fan_out(&self, direction: Direction) -> f64 {
        let repeats = self.min.saturating_add(self.optional).min(TYPICAL_DEPTH) as i32;
        (1.0 + self.once.fan_out(direction)).powi(repeats)
    }

    /// Searches from both ends, always growing the smaller side, until they touch.
    fn meets(
        &self,
        direction: Direction,
        from: &VertexSet,
        to: &VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        let ways = [direction, direction.reverse()];
        let mut sides = [
            self.exactly(self.min.div_ceil(2), ways[0], from.as_slice(), scratch)?,
            self.exactly(self.min / 2, ways[1], to.as_slice(), scratch)?,
        ];
        let mut done = [0, 0];
        let mut met = sides[0].contains_any(sides[1].as_slice());
        for _ in 0..self.optional {
            if met || done[0] == sides[0].len() || done[1] == sides[1].len() {
                break;
            }
            let side = usize::from(sides[1].len() < sides[0].len());
            let known = sides[side].len();
            spread(&*self.once, ways[side], &mut sides[side], done[side], 1, scratch)?;
            done[side] = known;
            met = sides[1 - side].contains_any(&sides[side].as_slice()[known..]);
        }
        sides.into_iter().for_each(|set| scratch.recycle(set));
        Ok(met)
    }
}
