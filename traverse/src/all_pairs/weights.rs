//! Counts pairs without finding them, where steps lead from many vertices to one.
//!
//! **Idea.** If each source of a step has just one edge, as with `type` or `parent`, all sources of
//! one target have the same row from there on. So the step is *peeled* off the front of a sequence,
//! and leaves a weight on each target: the number of sources that it stands for. The same goes for
//! the back, and for vertex tests. If then nothing is left, the count is the sum of the two ends'
//! weights multiplied. If the closure of such a step is left, it is a forest, and each vertex adds
//! the weight of its one chain of ancestors.
//!
//! **Invariant.** A source has at most one walk through what is peeled, so no pair is counted twice.
//!
//! **Cost.** The weighted vertices, which after the first step are its targets and not its edges.

use std::ops::Range;

use pathlace_graph_core::parallel::map_chunks;
use pathlace_graph_core::relation::{Edges, Starts, spread};
use pathlace_graph_core::{
    Budget, Direction, Error, Graph, Label, LabelSet, Relation, Reservation, Result, Rows, Scratch,
    Vertex,
};
use pathlace_query_lang::{Bounds, Expr, Step};

use super::tests_only::Tests;
use crate::Traversal;

/// A weighted vertex, in a list and while that is sorted or filtered.
const BYTES_PER_WEIGHT: usize = 2 * size_of::<Weighted>();

/// A vertex of a forest: its place, its parent's, its chain's weight, and its turn on a climb.
const BYTES_PER_CHAIN: usize = 40;

/// Each of a lower bound of repeats is a pass over the weights, so a high one is left to others.
const MAX_PEELED_REPEATS: u64 = 32;

/// What looking a vertex up costs, in units of work.
const LOOKUP_COST: usize = 8;

/// A sequence that can be peeled down to nothing, or to a forest.
pub(super) struct Peeled<'g> {
    /// From the sources inward, and from the targets inward.
    front: Vec<Layer<'g>>,
    back: Vec<Layer<'g>>,
    /// A step that leads up a forest from the front, any number of times.
    forest: Option<ToOne<'g>>,
    vertex_count: u64,
}

enum Layer<'g> {
    Step(ToOne<'g>),
    Tests(Tests<'g>),
}

/// A step with at most one edge from each vertex.
#[derive(Clone)]
struct ToOne<'g> {
    graph: &'g Graph,
    label: Label,
    direction: Direction,
}

#[derive(Clone, Copy)]
struct Weighted {
    vertex: Vertex,
    /// No more than there are vertices.
    weight: u32,
}

/// Ascending vertices with their weights. None stands for a weight of one on every vertex.
type Weights = Option<(Vec<Weighted>, Reservation)>;

impl<'g> ToOne<'g> {
    fn of(engine: &Traversal<'g>, expr: &Expr, direction: Direction) -> Option<Self> {
        let Expr::Step(step @ Step { labels, .. }) = expr else { return None };
        let (label, size) = (labels.single()?, step.statistics(engine.graph));
        let direction_in_graph = direction.along(step.direction);
        (size.edges == size.starts(direction)).then_some(Self {
            graph: engine.graph,
            label,
            direction: direction_in_graph,
        })
    }

    #[inline]
    fn next(&self, vertex: Vertex) -> Option<Vertex> {
        self.graph.neighbours(vertex, self.label, self.direction).first().copied()
    }

    fn edges(&self) -> Edges<'g> {
        Edges::new(self.graph, LabelSet::one(self.label), self.direction)
    }

    /// The pairs of sources that have the same target, if the graph has the step's rows ready.
    fn pairs_with_one_target(&self) -> Option<u64> {
        let edges = self.edges();
        Some(edges.stored(Direction::Backward)?.sizes().map(|size| u64::from(size).pow(2)).sum())
    }

    /// Moves each weight along its vertex's edge.
    fn carry(&self, weights: &Weights, budget: &Budget) -> Result<Weights> {
        let scratch = &mut Scratch::new(self.graph.vertex_bound(), budget);
        let Some((weights, _)) = weights else {
            let (edges, back) = (self.edges(), self.direction.reverse());
            let targets = Starts::of(&edges, Direction::Backward, budget)?;
            let sources = |&vertex| self.graph.neighbours(vertex, self.label, back).len() as u32;
            return match edges.stored(Direction::Backward) {
                Some(rows) => weighing(&targets, rows.sizes(), budget),
                None => weighing(&targets, targets.iter().map(sources), budget),
            };
        };
        let memory = budget.reserve(BYTES_PER_WEIGHT * weights.len())?;
        scratch.spend(LOOKUP_COST * weights.len())?;
        let moved = weights.iter().filter_map(|&Weighted { vertex, weight }| {
            Some(Weighted { vertex: self.next(vertex)?, weight })
        });
        let mut moved = Vec::from_iter(moved);
        moved.sort_unstable_by_key(|weighted| weighted.vertex);
        moved.dedup_by(|next, kept| {
            let is_same = next.vertex == kept.vertex;
            kept.weight += if is_same { next.weight } else { 0 };
            is_same
        });
        Ok(Some((moved, memory)))
    }
}

fn weighing(
    vertices: &[Vertex],
    weights: impl Iterator<Item = u32>,
    budget: &Budget,
) -> Result<Weights> {
    let memory = budget.reserve(BYTES_PER_WEIGHT * vertices.len())?;
    let mut list = Vec::with_capacity(vertices.len());
    list.extend(vertices.iter().zip(weights).map(|(&vertex, weight)| Weighted { vertex, weight }));
    Ok(Some((list, memory)))
}

impl<'g> Peeled<'g> {
    pub(super) fn of(engine: &Traversal<'g>, expr: &Expr) -> crate::Result<Option<Self>> {
        let factors = expr.factors();
        let peels = |factor: &&Expr, direction| {
            factor.is_vertex_test() || ToOne::of(engine, factor, direction).is_some()
        };
        let front = factors.iter().take_while(|factor| peels(factor, Direction::Forward)).count();
        let back = factors[front..]
            .iter()
            .rev()
            .take_while(|factor| peels(factor, Direction::Backward))
            .count();
        let (front, rest) = factors.split_at(front);
        let (middle, back) = rest.split_at(rest.len() - back);
        let climb = |step: &Expr, min| {
            Direction::BOTH.into_iter().find_map(|up| Some((up, ToOne::of(engine, step, up)?, min)))
        };
        let forest = match middle {
            [] => None,
            [Expr::Repeat(step, Bounds { min: min @ 0..=MAX_PEELED_REPEATS, max: None })]
                if climb(step, *min).is_some() =>
            {
                climb(step, *min)
            }
            _ => return Ok(None),
        };
        let layers = |factors: &[Expr], direction: Direction| -> crate::Result<Vec<_>> {
            let layer = |run: &[Expr]| match ToOne::of(engine, &run[0], direction) {
                Some(step) => Ok(Layer::Step(step)),
                None => Tests::new(engine, run).map(Layer::Tests),
            };
            let runs = factors.chunk_by(|a, b| a.is_vertex_test() && b.is_vertex_test());
            let mut layers = runs.map(layer).collect::<crate::Result<Vec<_>>>()?;
            if direction == Direction::Backward {
                layers.reverse();
            }
            Ok(layers)
        };
        let (mut front, mut back) =
            (layers(front, Direction::Forward)?, layers(back, Direction::Backward)?);
        if let Some((up, step, min)) = &forest {
            // A count is the same from either end, so the forest is always climbed from the front.
            (front, back) = up.orient(front, back);
            front.extend((0..*min).map(|_| Layer::Step(step.clone())));
        }
        let vertex_count = engine.graph.vertex_count() as u64;
        Ok(Some(Self { front, back, forest: forest.map(|(_, step, _)| step), vertex_count }))
    }

    /// The number of pairs. None if the forest turns out to have a cycle, or if memory is short.
    pub(super) fn count(&self, budget: &Budget) -> Result<Option<u64>> {
        match self.weigh(budget) {
            Err(Error::OutOfMemory) => Ok(None),
            count => count,
        }
    }

    fn weigh(&self, budget: &Budget) -> Result<Option<u64>> {
        if let ([Layer::Step(there)], [Layer::Step(back)], None) =
            (&self.front[..], &self.back[..], &self.forest)
            && (there.label, there.direction) == (back.label, back.direction)
            && let Some(pairs) = there.pairs_with_one_target()
        {
            return Ok(Some(pairs));
        }
        let (sources, targets) = (peel(&self.front, budget)?, peel(&self.back, budget)?);
        let Some(up) = &self.forest else { return Ok(Some(self.overlap(&sources, &targets))) };
        // Leaves are most of a forest, and one step leaves them behind.
        let (staying, climbers) =
            match self.front.iter().any(|layer| matches!(layer, Layer::Step(_))) {
                true => (0, sources),
                false => (self.overlap(&sources, &targets), up.carry(&sources, budget)?),
            };
        let (climbers, _memory) = climbers.expect("a step gives a list");
        let mut chains = Chains::above(&climbers, up, &targets, budget)?;
        let weigh = |one: &Weighted| {
            Some(u64::from(one.weight) * u64::from(chains.weight_from(one.vertex)?))
        };
        Ok(climbers.iter().map(weigh).sum::<Option<u64>>().map(|climbing| staying + climbing))
    }

    /// The sum over all vertices of their two weights multiplied.
    fn overlap(&self, sources: &Weights, targets: &Weights) -> u64 {
        match (sources, targets) {
            (None, None) => self.vertex_count,
            (Some((list, _)), None) | (None, Some((list, _))) => {
                list.iter().map(|one| u64::from(one.weight)).sum()
            }
            (Some((sources, _)), Some((targets, _))) => {
                let mut targets = targets.iter().peekable();
                let product = |source: &Weighted| {
                    while targets.next_if(|target| target.vertex < source.vertex).is_some() {}
                    let target = targets.next_if(|target| target.vertex == source.vertex)?;
                    Some(u64::from(source.weight) * u64::from(target.weight))
                };
                sources.iter().filter_map(product).sum()
            }
        }
    }
}

fn peel(layers: &[Layer<'_>], budget: &Budget) -> Result<Weights> {
    layers.iter().try_fold(None, |weights, layer| match (layer, weights) {
        (Layer::Step(step), weights) => step.carry(&weights, budget),
        (Layer::Tests(tests), None) => {
            weighing(&tests.members(budget)?, std::iter::repeat(1), budget)
        }
        (Layer::Tests(tests), Some((mut list, memory))) => {
            let vertices =
                Starts::new(list.iter().map(|weighted| weighted.vertex).collect(), budget)?;
            let passing = tests.filter(vertices, None, budget)?;
            let mut passing = passing.iter().peekable();
            list.retain(|weighted| passing.next_if_eq(&&weighted.vertex).is_some());
            Ok(Some((list, memory)))
        }
    })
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
        up: &ToOne<'_>,
        targets: &Weights,
        budget: &Budget,
    ) -> Result<Self> {
        let scratch = &mut Scratch::new(up.graph.vertex_bound(), budget);
        let mut reached = scratch.set_of(&Vec::from_iter(climbers.iter().map(|one| one.vertex)));
        spread(&up.edges(), Direction::Forward, &mut reached, 0, u64::MAX, scratch)?;
        let memory = budget.reserve(BYTES_PER_CHAIN * reached.len())?;
        // In ascending order, their rows are read as they lie.
        let vertices = scratch.into_sorted(reached);
        scratch.spend(LOOKUP_COST * vertices.len())?;
        let places = Rows::diagonal(&vertices);
        let link = |&vertex: &Vertex| Link {
            above: up.next(vertex).map_or(SUMMED, |parent| places.range(parent).start as u32),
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
