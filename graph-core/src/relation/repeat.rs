//! One relation, repeated: breadth-first search with a lower and an upper bound on its depth.

use super::race::shortest_image;
use super::{Relation, Shared, carry_by_rows, retain_by_image, retain_by_meeting, spread};
use crate::{Bundle, Direction, Graph, Result, Scratch, Tagged, Vertex, VertexSet};

/// Below this many exact repeats, looking for a period costs more than it could save.
const PERIOD_WORTH_FINDING: u64 = 16;

/// The period of a bundle is the least common multiple of its rows'. If none has shown after so many
/// repeats, and as many are left, the rows go apart.
const PERIOD_OF_A_BUNDLE: u64 = 256;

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

    /// Where the optional repeats lead from `seeds` without leaving `region`.
    fn search_within(
        &self,
        region: &VertexSet,
        direction: Direction,
        seeds: &VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<Box<VertexSet>> {
        let (mut reached, mut next, mut front) = (scratch.set(), scratch.set(), scratch.list());
        front.extend_from_slice(seeds.as_slice());
        for depth in 0.. {
            region.keep_members(&mut front);
            reached.drop_members(&mut front);
            reached.insert_all(&front);
            if front.is_empty() || depth == self.optional {
                break;
            }
            self.once.image(direction, &front, &mut next, scratch)?;
            next.as_slice().clone_into(&mut front);
            next.clear();
        }
        scratch.recycle_list(front);
        scratch.recycle(next);
        Ok(reached)
    }

    /// [`exactly`](Self::exactly) `min` repeats, for a bundle. `next` is empty before and after.
    /// Returns false if it has given up.
    #[inline]
    fn carry_exactly(
        &self,
        direction: Direction,
        front: &mut Vec<Tagged>,
        next: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        let (mut done, mut landmark, mut landmark_at) = (0, Vec::<Tagged>::new(), 0);
        while done < self.min && !front.is_empty() {
            if done == PERIOD_OF_A_BUNDLE && self.min > 2 * done {
                return Ok(false);
            }
            self.once.carry(direction, front, next, scratch)?;
            done += 1;
            let holds_landmark =
                landmark.iter().all(|tagged| next.rows_of(tagged.vertex) == tagged.rows);
            next.drain_into(front);
            scratch.spend(Bundle::LEVEL_COST + 2 * front.len())?;
            if holds_landmark && landmark.len() == front.len() {
                done = self.min - (self.min - done) % (done - landmark_at);
            } else if self.min > PERIOD_WORTH_FINDING && done.is_power_of_two() {
                landmark.clone_from(front);
                landmark_at = done;
            }
        }
        Ok(true)
    }

    /// Carries `from` into the empty `reached`, by way of `next`. Returns false if it has given up.
    #[inline]
    fn carry_with(
        &self,
        direction: Direction,
        from: &[Tagged],
        [next, reached]: [&mut Bundle; 2],
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        let mut front = scratch.tagged_list();
        front.extend_from_slice(from);
        if !self.carry_exactly(direction, &mut front, next, scratch)? {
            return Ok(false);
        }
        reached.insert_new(&mut front);
        for _ in 0..self.optional {
            if front.is_empty() {
                break;
            }
            self.once.carry(direction, &front, next, scratch)?;
            next.drain_into(&mut front);
            scratch.spend(Bundle::LEVEL_COST + 2 * front.len())?;
            reached.insert_new(&mut front);
        }
        scratch.recycle_tagged_list(front);
        Ok(true)
    }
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
        let Some((mut next, mut reached)) = scratch.bundle().zip(scratch.bundle()) else {
            return carry_by_rows(self, direction, from, into, scratch);
        };
        let finished = self.carry_with(direction, from, [&mut next, &mut reached], scratch);
        into.absorb(&mut reached);
        scratch.recycle_bundle(reached);
        scratch.recycle_bundle(next);
        if finished? { Ok(()) } else { carry_by_rows(self, direction, from, into, scratch) }
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        match self.min {
            0 => Ok(self.graph.vertex_list()),
            _ => self.once.starts(direction, scratch),
        }
    }

    fn start_count(&self, direction: Direction) -> usize {
        if self.min == 0 { self.vertex_bound() } else { self.once.start_count(direction) }
    }

    fn fan_out(&self, direction: Direction) -> f64 {
        let repeats = self.min.saturating_add(self.optional).min(TYPICAL_DEPTH) as i32;
        (1.0 + self.once.fan_out(direction)).powi(repeats)
    }

    /// If less leads to the candidates than leads from the sources, as in a hierarchy seen from its
    /// top, the search keeps to that.
    fn retain(
        &self,
        direction: Direction,
        from: &VertexSet,
        candidates: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        if candidates.len() == 1 {
            return retain_by_meeting(self, direction, from, candidates, scratch);
        }
        if self.optional == 0 {
            return retain_by_image(self, direction, from, candidates, scratch);
        }
        let seeds = self.exactly(self.min, direction, from.as_slice(), scratch)?;
        let optional: &dyn Relation = &Self { min: 0, ..self.clone() };
        let entrants = [
            (optional, direction, seeds.as_slice()),
            (optional, direction.reverse(), candidates.as_slice()),
        ];
        let expected = 2 * (seeds.len() + candidates.len());
        let (winner, mut reached) = shortest_image(entrants.into_iter(), expected, scratch)?;
        if winner == 1 {
            let within = self.search_within(&reached, direction, &seeds, scratch)?;
            scratch.recycle(std::mem::replace(&mut reached, within));
        }
        candidates.retain(|candidate| reached.contains(candidate));
        [seeds, reached].into_iter().for_each(|set| scratch.recycle(set));
        Ok(())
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
