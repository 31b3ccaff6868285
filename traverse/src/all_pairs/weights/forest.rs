//! A repeat of steps from many to one, which leads up a forest unless it has a cycle.
//!
//! Each vertex has one chain of ancestors, so the targets above it are those of its parent and its
//! own: one pass finds that weight for all. No vertex comes twice on a chain, so an upper bound on
//! the repeats only takes away the pairs that begin beyond it.

use std::ops::Range;
use std::sync::Arc;

use pathlace_graph_core::parallel::map_chunks;
use pathlace_graph_core::relation::{Compose, Shared, spread};
use pathlace_graph_core::{
    Budget, Direction, Relation, Reservation, Result, Rows, Scratch, Vertex,
};
use pathlace_query_lang::{Bounds, Expr};

use super::to_one::{LOOKUP_COST, ToOne, Weighted, Weights};
use crate::Traversal;

/// A vertex of a forest: its place, its parent's, its chain's weight, and its turn on a climb.
const BYTES_PER_CHAIN: usize = 40;

/// Each step up to a bound is a pass over the weights, so a high one is left to others.
const MAX_PEELED_STEPS: u64 = 32;

/// A bounded repeat has short rows, which cost no more than sorting the weights does. So it is
/// weighed only if so many sources share a target.
const LEAST_SHARING: f64 = 4.0;

pub(super) struct Forest<'g> {
    /// What leads from a vertex to its parent, in that order. There is at least one.
    steps: Vec<ToOne<'g>>,
    /// The most times that it is repeated. The least is none.
    most: Option<u64>,
}

impl<'g> Forest<'g> {
    /// Reads `factors` in the direction `up`, as some steps and then a forest.
    pub(super) fn of(
        engine: &Traversal<'g>,
        factors: &[Expr],
        up: Direction,
    ) -> Option<(Vec<ToOne<'g>>, Self)> {
        let (first, after) = up.orient(factors.split_first(), factors.split_last()).0?;
        let &Expr::Repeat(ref body, Bounds { min, max }) = first else { return None };
        let steps_of = |factors: &[Expr]| {
            let places = (0..factors.len()).map(|at| up.orient(at, factors.len() - 1 - at).0);
            places.map(|place| ToOne::of(engine, &factors[place], up)).collect::<Option<Vec<_>>>()
        };
        let (mut steps, mut lead) = (steps_of(body.factors())?, steps_of(after)?);
        let sharing = steps.first()?.edges().fan_out(Direction::Backward);
        let peeled = max.unwrap_or(min).saturating_mul(steps.len() as u64);
        // Steps that go on as the repeat would can stand before it: `(a/b)*/a` is `a/(b/a)*`.
        let goes_on = lead.iter().eq(steps.iter().cycle().take(lead.len()));
        if !goes_on || peeled > MAX_PEELED_STEPS || max.is_some() && sharing < LEAST_SHARING {
            return None;
        }
        let turn = lead.len() % steps.len();
        steps.rotate_left(turn);
        lead.extend(steps.iter().cycle().take(min as usize * steps.len()).cloned());
        Some((lead, Self { steps, most: max.map(|max| max - min) }))
    }

    /// The pairs of `sources` and the `targets` that at least `least` repeats lead to, where that is
    /// zero or one. None if there is a cycle.
    pub(super) fn count(
        &self,
        sources: Weights,
        least: u64,
        targets: &Weights,
        budget: &Budget,
    ) -> Result<Option<u64>> {
        let climbers = self.climb(sources, least, budget)?;
        let (list, _) = climbers.as_ref().expect("a step has given a list");
        let mut chains = Chains::above(list, self, targets, budget)?;
        let unbounded = chains.pairs_from(list);
        let (Some(pairs), Some(most)) = (unbounded, self.most) else { return Ok(unbounded) };
        let beyond = self.climb(climbers, most + 1 - least, budget)?;
        Ok(beyond.and_then(|(list, _)| Some(pairs - chains.pairs_from(&list)?)))
    }

    fn climb(&self, weights: Weights, levels: u64, budget: &Budget) -> Result<Weights> {
        let mut steps = (0..levels).flat_map(|_| &self.steps);
        steps.try_fold(weights, |weights, step| step.carry(&weights, budget))
    }

    #[inline]
    fn parent(&self, vertex: Vertex) -> Option<Vertex> {
        self.steps.iter().try_fold(vertex, |vertex, step| step.next(vertex))
    }

    /// From each vertex to its parent.
    fn relation(&self) -> Shared<'g> {
        let edges = |step: &ToOne<'g>| -> Shared<'g> { Arc::new(step.edges()) };
        match &self.steps[..] {
            [only] => edges(only),
            steps => Arc::new(Compose::new(steps.iter().map(edges).collect())),
        }
    }
}

/// For some vertices of a forest and all their ancestors, the weight of the targets from each upward.
struct Chains {
    /// Gives each vertex its place among them.
    places: Rows,
    /// By place.
    links: Vec<Link>,
    path: Vec<u32>,
    _memory: Reservation,
}

#[derive(Clone, Copy)]
struct Link {
    /// The place of the parent, while that has yet to be added. Else [`SUMMED`] or [`CLIMBING`].
    above: u32,
    weight: u32,
}

const SUMMED: u32 = u32::MAX;
const CLIMBING: u32 = u32::MAX - 1;

impl Chains {
    fn above(
        climbers: &[Weighted],
        up: &Forest<'_>,
        targets: &Weights,
        budget: &Budget,
    ) -> Result<Self> {
        let once = up.relation();
        let scratch = &mut Scratch::new(once.vertex_bound(), budget);
        let mut reached = scratch.set_of(&Vec::from_iter(climbers.iter().map(|one| one.vertex)));
        spread(&*once, Direction::Forward, &mut reached, 0, u64::MAX, scratch)?;
        let memory = budget.reserve(BYTES_PER_CHAIN * reached.len())?;
        // In ascending order, their rows are read as they lie.
        let vertices = scratch.into_sorted(reached);
        scratch.spend(LOOKUP_COST * up.steps.len() * vertices.len())?;
        let places = Rows::diagonal(&vertices);
        let link = |&vertex: &Vertex| Link {
            above: up.parent(vertex).map_or(SUMMED, |parent| places.range(parent).start as u32),
            weight: targets.is_none().into(),
        };
        let link_chunk =
            |(): &mut (), chunk: Range<usize>| Ok(Vec::from_iter(vertices[chunk].iter().map(link)));
        let mut links = map_chunks(vertices.len(), || (), link_chunk)?.concat();
        for target in targets.iter().flat_map(|(list, _)| list) {
            places.range(target.vertex).for_each(|place| links[place].weight = target.weight);
        }
        Ok(Self { places, links, path: Vec::new(), _memory: memory })
    }

    /// The pairs of `climbers` and the targets on their chains. None if one runs into a cycle.
    fn pairs_from(&mut self, climbers: &[Weighted]) -> Option<u64> {
        let pairs =
            |one: &Weighted| Some(u64::from(one.weight) * u64::from(self.weight_from(one.vertex)?));
        climbers.iter().map(pairs).sum()
    }

    /// None if the climb from `start` runs into a cycle.
    #[inline]
    fn weight_from(&mut self, start: Vertex) -> Option<u32> {
        let mut place = self.places.range(start).start;
        while self.links[place].above < CLIMBING {
            self.path.push(place as u32);
            place = std::mem::replace(&mut self.links[place].above, CLIMBING) as usize;
        }
        let Link { above: SUMMED, mut weight } = self.links[place] else { return None };
        for place in self.path.drain(..).rev() {
            // No chain overflows, since each target of the whole counts for one vertex at most.
            weight += self.links[place as usize].weight;
            self.links[place as usize] = Link { above: SUMMED, weight };
        }
        Some(weight)
    }
}
