//! A step from many to one, and the weights that it moves.

use pathlace_graph_core::relation::{Edges, Starts};
use pathlace_graph_core::{
    Budget, Direction, Graph, Label, LabelSet, Relation, Reservation, Result, Scratch, Vertex,
};
use pathlace_query_lang::{Expr, Step};

use crate::Traversal;

/// A weighted vertex, in a list and while that is sorted or filtered.
const BYTES_PER_WEIGHT: usize = 2 * size_of::<Weighted>();

/// What looking a vertex up costs, in units of work.
pub(super) const LOOKUP_COST: usize = 8;

/// A step with at most one edge from each vertex.
#[derive(Clone)]
pub(super) struct ToOne<'g> {
    pub(super) graph: &'g Graph,
    label: Label,
    direction: Direction,
}

#[derive(Clone, Copy)]
pub(super) struct Weighted {
    pub(super) vertex: Vertex,
    /// No more than there are vertices.
    pub(super) weight: u32,
}

/// Ascending vertices with their weights. None stands for a weight of one on every vertex.
pub(super) type Weights = Option<(Vec<Weighted>, Reservation)>;

impl PartialEq for ToOne<'_> {
    fn eq(&self, other: &Self) -> bool {
        (self.label, self.direction) == (other.label, other.direction)
    }
}

impl<'g> ToOne<'g> {
    pub(super) fn of(engine: &Traversal<'g>, expr: &Expr, direction: Direction) -> Option<Self> {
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
    pub(super) fn next(&self, vertex: Vertex) -> Option<Vertex> {
        self.graph.neighbours(vertex, self.label, self.direction).first().copied()
    }

    pub(super) fn edges(&self) -> Edges<'g> {
        Edges::new(self.graph, LabelSet::one(self.label), self.direction)
    }

    /// The pairs of sources that have the same target, if the graph has the step's rows ready.
    pub(super) fn pairs_with_one_target(&self) -> Option<u64> {
        let edges = self.edges();
        Some(edges.stored(Direction::Backward)?.sizes().map(|size| u64::from(size).pow(2)).sum())
    }

    /// Moves each weight along its vertex's edge.
    pub(super) fn carry(&self, weights: &Weights, budget: &Budget) -> Result<Weights> {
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

pub(super) fn weight_of(weights: &Weights, vertex: Vertex) -> u64 {
    let Some((list, _)) = weights else { return 1 };
    list.binary_search_by_key(&vertex, |one| one.vertex).map_or(0, |at| list[at].weight.into())
}

pub(super) fn weighing(
    vertices: &[Vertex],
    weights: impl Iterator<Item = u32>,
    budget: &Budget,
) -> Result<Weights> {
    let memory = budget.reserve(BYTES_PER_WEIGHT * vertices.len())?;
    let mut list = Vec::with_capacity(vertices.len());
    list.extend(vertices.iter().zip(weights).map(|(&vertex, weight)| Weighted { vertex, weight }));
    Ok(Some((list, memory)))
}
