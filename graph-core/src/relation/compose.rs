use std::ops::Range;

use super::bundled::{carry_by_rows, count_by_carrying, restrict_by_rows};
use super::lookup::reading_cost;
use super::race::shortest_image;
use super::{Relation, Shared, retain_by_meeting, widest_bound};
use crate::{Bundle, Direction, Result, Scratch, Tagged, Vertex, VertexSet};

/// Relations followed one after the other: their Boolean matrix product.
///
/// A row is computed as in Gustavson's algorithm, in accumulators that are reused. Repeats are
/// dropped after every part, so the work follows the vertices reached and not the walks.
#[derive(Clone)]
pub struct Compose<'g> {
    parts: Vec<Shared<'g>>,
}

/// How many vertices each stage should produce, and whether one may have had more.
struct Quota {
    size: usize,
    cut_short: bool,
}

impl<'g> Compose<'g> {
    /// `parts`, from first to last. Panics if there is none.
    pub fn new(parts: Vec<Shared<'g>>) -> Self {
        assert!(!parts.is_empty(), "a composition needs a part");
        Self { parts }
    }

    /// The part that comes at `place` when moving in `direction`.
    #[inline]
    fn part(&self, direction: Direction, place: usize) -> &dyn Relation {
        &*self.parts[direction.orient(place, self.parts.len() - 1 - place).0]
    }

    /// The place of a part that is better tested than followed, such as a reduced closure: its
    /// tests are quick, and its rows are the longest and have no known size.
    fn tested_part(&self, direction: Direction) -> Option<usize> {
        let part = |place: usize| self.part(direction, place);
        let places = (0..self.parts.len())
            .filter(|&place| part(place).has_quick_tests() && part(place).size_hint().is_none());
        places.max_by(|&a, &b| part(a).fan_out(direction).total_cmp(&part(b).fan_out(direction)))
    }

    /// Where the parts at `places` lead from `from`.
    #[inline]
    fn advance(
        &self,
        direction: Direction,
        places: Range<usize>,
        from: &[Vertex],
        quota: &mut Quota,
        scratch: &mut Scratch<'_>,
    ) -> Result<Box<VertexSet>> {
        if places.is_empty() {
            return Ok(scratch.set_of(from));
        }
        let mut step = |place, from: &[Vertex], scratch: &mut Scratch<'_>| {
            let mut next = scratch.set();
            next.set_quota(quota.size);
            self.part(direction, place).image(direction, from, &mut next, scratch)?;
            quota.cut_short |= next.has_enough();
            Ok(next)
        };
        let mut reached = step(places.start, from, scratch)?;
        for place in places.skip(1) {
            if reached.is_empty() {
                break;
            }
            let next = step(place, reached.as_slice(), scratch)?;
            scratch.recycle(std::mem::replace(&mut reached, next));
        }
        Ok(reached)
    }

    /// Where all parts but the last carry `from`. None if there is no memory for that.
    #[inline]
    fn before_the_last(
        &self,
        direction: Direction,
        from: &[Tagged],
        scratch: &mut Scratch<'_>,
    ) -> Result<Option<Vec<Tagged>>> {
        let mut front = scratch.tagged_list();
        front.extend_from_slice(from);
        for place in 0..self.parts.len() - 1 {
            if !step(self.part(direction, place), direction, &mut front, scratch)? {
                return Ok(None);
            }
        }
        Ok(Some(front))
    }
}

/// Moves `front` along `part`. Returns false if there is no memory for that.
#[inline]
fn step(
    part: &dyn Relation,
    direction: Direction,
    front: &mut Vec<Tagged>,
    scratch: &mut Scratch<'_>,
) -> Result<bool> {
    let Some(mut next) = scratch.bundle() else { return Ok(false) };
    let carried = part.carry(direction, front, &mut next, scratch);
    next.drain_into(front);
    scratch.recycle_bundle(next);
    carried.and_then(|()| scratch.spend(front.len())).map(|()| true)
}

impl Relation for Compose<'_> {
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
        let last = self.parts.len() - 1;
        let (mut from, mut first) = (from, 0);
        // A stored row has no repeats, so it serves as the first frontier where it lies.
        if let (&[vertex], 1..) = (from, last)
            && let Some(rows) = self.part(direction, 0).stored(direction)
        {
            (from, first) = (rows.row(vertex), 1);
        }
        if first == last {
            return self.part(direction, last).image(direction, from, into, scratch);
        }
        // If a few results will do, try with a few vertices at each stage, then with more.
        let mut size = into.quota().saturating_mul(4);
        loop {
            let mut quota = Quota { size, cut_short: false };
            let reached = self.advance(direction, first..last, from, &mut quota, scratch)?;
            if !reached.is_empty() {
                self.part(direction, last).image(direction, reached.as_slice(), into, scratch)?;
            }
            scratch.recycle(reached);
            if !quota.cut_short || into.has_enough() {
                return Ok(());
            }
            size = size.max(1).saturating_mul(16);
        }
    }

    fn carry(
        &self,
        direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let Some(front) = self.before_the_last(direction, from, scratch)? else {
            return carry_by_rows(self, direction, from, into, scratch);
        };
        self.part(direction.reverse(), 0).carry(direction, &front, into, scratch)?;
        scratch.recycle_tagged_list(front);
        Ok(())
    }

    fn count_carried(
        &self,
        direction: Direction,
        from: &[Tagged],
        scratch: &mut Scratch<'_>,
    ) -> Result<u64> {
        let Some(front) = self.before_the_last(direction, from, scratch)? else {
            return count_by_carrying(self, direction, from, scratch);
        };
        let count = self.part(direction.reverse(), 0).count_carried(direction, &front, scratch);
        scratch.recycle_tagged_list(front);
        count
    }

    fn restrict(
        &self,
        direction: Direction,
        from: &[Tagged],
        candidates: &mut Vec<Tagged>,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        if self.tested_part(direction).is_some_and(|place| place + 1 < self.parts.len()) {
            return restrict_by_rows(self, direction, from, candidates, scratch);
        }
        // A row with one candidate, as under the identity, may as well search from that end.
        let is_single =
            Tagged::count(candidates) == u64::from(Tagged::rows_in(candidates).count_ones());
        let (mut ends, mut taken) = ([scratch.tagged_list(), scratch.tagged_list()], [0, 0]);
        ends[0].extend_from_slice(from);
        ends[1].extend_from_slice(candidates);
        while taken[0] + taken[1] + 1 < self.parts.len() {
            let cost = |end: usize| {
                let way = direction.along(Direction::BOTH[end]);
                reading_cost(self.part(way, taken[end]), way, &ends[end])
            };
            let end = usize::from(is_single && cost(1) < cost(0));
            let way = direction.along(Direction::BOTH[end]);
            if !step(self.part(way, taken[end]), way, &mut ends[end], scratch)? {
                return restrict_by_rows(self, direction, from, candidates, scratch);
            }
            taken[end] += 1;
        }
        let [near, far] = &mut ends;
        self.part(direction, taken[0]).restrict(direction, near, far, scratch)?;
        if taken[1] == 0 {
            std::mem::swap(candidates, far);
        } else {
            let met = Tagged::rows_in(far);
            Tagged::narrow(candidates, |_| met);
        }
        ends.into_iter().for_each(|list| scratch.recycle_tagged_list(list));
        Ok(())
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        self.part(direction, 0).starts(direction, scratch)
    }

    fn start_count(&self, direction: Direction) -> usize {
        self.part(direction, 0).start_count(direction)
    }

    fn fan_out(&self, direction: Direction) -> f64 {
        self.parts.iter().map(|part| part.fan_out(direction).max(1.0)).product()
    }

    /// Advances whichever end is smaller, until one part is left between them.
    fn meets(
        &self,
        direction: Direction,
        from: &VertexSet,
        to: &VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        let mut advanced: [Option<Box<VertexSet>>; 2] = [None, None];
        let mut taken = [0, 0];
        let met = loop {
            let ends =
                [advanced[0].as_deref().unwrap_or(from), advanced[1].as_deref().unwrap_or(to)];
            if ends[0].is_empty() || ends[1].is_empty() {
                break false;
            }
            if taken[0] + taken[1] + 1 == self.parts.len() {
                break self
                    .part(direction, taken[0])
                    .meets(direction, ends[0], ends[1], scratch)?;
            }
            let end = usize::from(ends[1].len() < ends[0].len());
            let way = direction.along(Direction::BOTH[end]);
            let mut next = scratch.set();
            self.part(way, taken[end]).image(way, ends[end].as_slice(), &mut next, scratch)?;
            taken[end] += 1;
            if let Some(old) = advanced[end].replace(next) {
                scratch.recycle(old);
            }
        };
        advanced.into_iter().flatten().for_each(|set| scratch.recycle(set));
        Ok(met)
    }

    /// The sources go forward and the candidates come back, whichever leads to less, until one part
    /// is left between them. What that passes goes forward again, along the candidates' own trail.
    fn retain(
        &self,
        direction: Direction,
        from: &VertexSet,
        candidates: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let (last, tested) = (self.parts.len() - 1, self.tested_part(direction));
        if candidates.len() == 1 && last > 1 && tested.is_none() {
            return retain_by_meeting(self, direction, from, candidates, scratch);
        }
        let (mut near, mut middle) = (scratch.set_of(from.as_slice()), 0);
        let mut trail = Vec::<Box<VertexSet>>::new();
        while middle + trail.len() < last {
            let far = trail.last().map_or(&*candidates, |set| set);
            let ends =
                [(middle, direction, &*near), (last - trail.len(), direction.reverse(), far)];
            let open = ends.iter().filter(|end| Some(end.0) != tested);
            let entrants = open
                .clone()
                .map(|&(place, way, set)| (self.part(direction, place), way, set.as_slice()));
            let (winner, image) = shortest_image(entrants, 2 * (near.len() + far.len()), scratch)?;
            if open.clone().nth(winner).is_some_and(|end| end.1 == direction) {
                scratch.recycle(std::mem::replace(&mut near, image));
                middle += 1;
            } else {
                trail.push(image);
            }
        }
        while let Some(mut far) = trail.pop() {
            self.part(direction, middle).retain(direction, &near, &mut far, scratch)?;
            scratch.recycle(std::mem::replace(&mut near, far));
            middle += 1;
        }
        self.part(direction, last).retain(direction, &near, candidates, scratch)?;
        scratch.recycle(near);
        Ok(())
    }
}
