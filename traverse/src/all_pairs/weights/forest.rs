//! A repeat of steps from many to one. It leads up a forest, whose roots may be cycles.
//!
//! Each vertex has one chain of ancestors, so the targets on it are its own and those of its parent's
//! chain: one pass finds that weight for all. The vertices of a cycle share one chain. Where there is
//! none, no vertex comes twice, so an upper bound only takes away the pairs that begin beyond it.

use std::ops::Range;
use std::sync::Arc;

use pathlace_graph_core::parallel::map_chunks;
use pathlace_graph_core::relation::{Compose, Shared, spread};
use pathlace_graph_core::{
    Budget, Direction, Relation, Reservation, Result, Rows, Scratch, Vertex,
};
use pathlace_query_lang::{Bounds, Expr};

use super::to_one::{LOOKUP_COST, ToOne, Weighted, Weights, weight_of};
use crate::Traversal;

/// A vertex of a forest: its place, its parent's, its chain's weight, and its turn on a climb and a cycle.
const BYTES_PER_CHAIN: usize = 48;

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

    /// The pairs of `sources` and the `targets` that at least `least` repeats lead to, and fewer do not.
    /// `least` is zero or one. None if a bounded repeat meets a cycle.
    pub(super) fn count(
        &self,
        sources: &Weights,
        least: u64,
        targets: &Weights,
        budget: &Budget,
    ) -> Result<Option<u64>> {
        let climbed = self.climb(sources, least, budget)?;
        let climbers = climbed.as_ref().unwrap_or(sources);
        let mut chains = Chains::above(listed(climbers), self, targets, budget)?;
        let pairs = chains.pairs_from(listed(climbers));
        let Some(most) = self.most else {
            // A vertex of a cycle comes back to itself, which takes no repeat too.
            let staying =
                |&vertex: &Vertex| weight_of(sources, vertex) * weight_of(targets, vertex);
            let twice = if least > 0 { chains.on_cycles.iter().map(staying).sum() } else { 0 };
            return Ok(Some(pairs - twice));
        };
        if !chains.on_cycles.is_empty() {
            return Ok(None);
        }
        let beyond = self.climb(climbers, most + 1 - least, budget)?;
        Ok(Some(pairs - chains.pairs_from(listed(beyond.as_ref().unwrap_or(climbers)))))
    }

    /// Moves `weights` up by so many `levels`. None if there are no levels.
    fn climb(&self, weights: &Weights, levels: u64, budget: &Budget) -> Result<Option<Weights>> {
        let mut moved = None;
        for step in (0..levels).flat_map(|_| &self.steps) {
            moved = Some(step.carry(moved.as_ref().unwrap_or(weights), budget)?);
        }
        Ok(moved)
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

fn listed(weights: &Weights) -> &[Weighted] {
    &weights.as_ref().expect("a step has given a list").0
}

/// For some vertices of a forest and all their ancestors, the weight of the targets from each upward.
struct Chains {
    /// Gives each vertex its place among them.
    places: Rows,
    /// By place.
    links: Vec<Link>,
    path: Vec<u32>,
    /// Those that the climbs have found.
    on_cycles: Vec<Vertex>,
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
        Ok(Self { places, links, path: Vec::new(), on_cycles: Vec::new(), _memory: memory })
    }

    /// The pairs of `climbers` and the targets on their chains.
    fn pairs_from(&mut self, climbers: &[Weighted]) -> u64 {
        let pairs =
            |one: &Weighted| u64::from(one.weight) * u64::from(self.weight_from(one.vertex));
        climbers.iter().map(pairs).sum()
    }

    #[inline]
    fn weight_from(&mut self, start: Vertex) -> u32 {
        let mut place = self.places.range(start).start;
        while self.links[place].above < CLIMBING {
            self.path.push(place as u32);
            place = std::mem::replace(&mut self.links[place].above, CLIMBING) as usize;
        }
        if self.links[place].above == CLIMBING {
            self.close_cycle(place as u32);
        }
        let mut weight = self.links[place].weight;
        for place in self.path.drain(..).rev() {
            // No chain overflows, since each target of the whole counts for one vertex at most.
            weight += self.links[place as usize].weight;
            self.links[place as usize] = Link { above: SUMMED, weight };
        }
        weight
    }

    /// Takes off the path the cycle that begins at `first`, and gives each of its vertices the weight of all.
    fn close_cycle(&mut self, first: u32) {
        let from =
            self.path.iter().rposition(|&place| place == first).expect("it is being climbed");
        let weight = self.path[from..].iter().map(|&place| self.links[place as usize].weight).sum();
        for place in self.path.drain(from..) {
            self.links[place as usize] = Link { above: SUMMED, weight };
            self.on_cycles.push(self.places.entries()[place as usize]);
        }
    }
}
