//! Counts pairs without finding them, where steps lead from many vertices to one.
//!
//! **Idea.** If each source of a step has just one edge, as with `type` or `parent`, all sources of
//! one target have the same row from there on. So the step is *peeled* off the front of a sequence,
//! and leaves a weight on each target: the number of sources that it stands for. The same goes for
//! the back, and for vertex tests. If then nothing is left, the count is the sum of the two ends'
//! weights multiplied. If a repeat of such steps is left, it is a [`Forest`].
//!
//! **Invariant.** A source has at most one walk through what is peeled, so no pair is counted twice.
//!
//! **Cost.** The weighted vertices, which after the first step are its targets and not its edges.

mod forest;
mod to_one;

use forest::Forest;
use pathlace_graph_core::relation::Starts;
use pathlace_graph_core::{Budget, Direction, Error, Result};
use pathlace_query_lang::Expr;
use to_one::{ToOne, Weighted, Weights, weighing};

use super::tests_only::Tests;
use crate::Traversal;

/// A sequence that can be peeled down to nothing, or to a forest.
pub(super) struct Peeled<'g> {
    /// From the sources inward, and from the targets inward.
    front: Vec<Layer<'g>>,
    back: Vec<Layer<'g>>,
    /// It leads up from the front.
    forest: Option<Forest<'g>>,
    vertex_count: u64,
}

enum Layer<'g> {
    Step(ToOne<'g>),
    Tests(Tests<'g>),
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
        let climb = |up| Some((up, Forest::of(engine, middle, up)?));
        let forest = Direction::BOTH.into_iter().find_map(climb);
        if forest.is_none() && !middle.is_empty() {
            return Ok(None);
        }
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
        let forest = forest.map(|(up, (lead, forest))| {
            // A count is the same from either end, so the forest is always climbed from the front.
            if up == Direction::Backward {
                std::mem::swap(&mut front, &mut back);
            }
            front.extend(lead.into_iter().map(Layer::Step));
            forest
        });
        let vertex_count = engine.graph.vertex_count() as u64;
        Ok(Some(Self { front, back, forest, vertex_count }))
    }

    /// The number of pairs. None if a bounded repeat meets a cycle, or if memory is short.
    pub(super) fn count(&self, budget: &Budget) -> Result<Option<u64>> {
        match self.weigh(budget) {
            Err(Error::OutOfMemory) => Ok(None),
            count => count,
        }
    }

    fn weigh(&self, budget: &Budget) -> Result<Option<u64>> {
        if let ([Layer::Step(there)], [Layer::Step(back)], None) =
            (&self.front[..], &self.back[..], &self.forest)
            && there == back
            && let Some(pairs) = there.pairs_with_one_target()
        {
            return Ok(Some(pairs));
        }
        let (sources, targets) = (peel(&self.front, budget)?, peel(&self.back, budget)?);
        let Some(forest) = &self.forest else { return Ok(Some(self.overlap(&sources, &targets))) };
        if self.front.iter().any(|layer| matches!(layer, Layer::Step(_))) {
            return forest.count(&sources, 0, &targets, budget);
        }
        // Leaves are most of a forest, and one step leaves them behind.
        let staying = self.overlap(&sources, &targets);
        Ok(forest.count(&sources, 1, &targets, budget)?.map(|climbing| staying + climbing))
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
