//! The rows of `DISTANCE`, by as few searches as its columns allow.
//!
//! An end that no column tells apart is one set of starts, so the way from the nearest of many takes
//! one search.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use pathlace_graph_core::parallel::{Sink, Tape, list_each};
use pathlace_graph_core::properties::Key;
use pathlace_graph_core::relation::{Shared, Starts};
use pathlace_graph_core::{Budget, Direction, Graph, Scratch, Vertex};
use pathlace_routes::Distances;
use pathlace_wcoj::Term;

use super::collector::Collector;
use crate::Result;
use crate::dag::Node;
use crate::estimate::Estimate;
use crate::scope::{constant, variable};

/// The rows of one search are handed on in batches, each at most one in so many of those before it.
/// That is how much too far a search may go that a limit stops.
const BATCH_SHARE: usize = 8;
const MAX_BATCH: usize = 256;

pub(crate) struct Measure<'g> {
    distances: Distances<'g>,
    ends: [Term; 2],
    /// For each end its variable, if the rows tell its vertices apart.
    shown: [Option<usize>; 2],
    /// The relations whose pairs of ends give no row.
    exclusions: Vec<Arc<Node<'g>>>,
    /// For each end, whether a column or a check needs it, and not only those relations.
    needed: [bool; 2],
    size: Estimate,
}

impl<'g> Measure<'g> {
    pub(crate) fn new(
        distances: Distances<'g>,
        ends: [Term; 2],
        variables: &[usize],
        needed: &[usize],
        exclusions: Vec<Arc<Node<'g>>>,
        size: Estimate,
    ) -> Self {
        let shown = ends.map(|end| variable(end).filter(|number| variables.contains(number)));
        let needed = shown.map(|number| number.is_some_and(|number| needed.contains(&number)));
        Self { distances, ends, shown, exclusions, needed, size }
    }

    pub(super) fn inputs(&self) -> &[Arc<Node<'g>>] {
        &self.exclusions
    }

    /// Whether it is one search, whose rows come nearest first.
    pub(super) fn has_rising_distances(&self) -> bool {
        self.shown.contains(&None)
    }

    pub(super) fn summarise(&self) -> (String, f64) {
        let row = |direction| {
            if self.ends.iter().any(|&end| constant(end).is_some()) {
                self.size.pairs / self.size.starts(direction).max(1.0)
            } else {
                self.size.starts(direction.reverse())
            }
        };
        let (method, rows) = match self.shown {
            [None, None] => ("the least distance between the ends", 1.0),
            [None, Some(_)] => ("distances, by one search forward", row(Direction::Forward)),
            [Some(_), None] => ("distances, by one search backward", row(Direction::Backward)),
            _ => ("distances, by a search from each vertex", self.size.pairs),
        };
        (method.to_owned(), rows)
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Starts> {
        let given = constant(self.ends[direction as usize]).map(|vertex| Ok(vec![vertex]));
        Ok(Starts::new(
            given.unwrap_or_else(|| self.distances.starts(direction, scratch))?,
            scratch.budget(),
        )?)
    }

    pub(super) fn run(
        &self,
        collector: &mut Collector<'_, '_, '_, 'g>,
        graph: &'g Graph,
        budget: &Budget,
    ) -> Result<ControlFlow<()>> {
        let scratch = &mut Scratch::new(graph.vertex_bound(), budget);
        let (direction, far_end) = match self.shown {
            [Some(source), Some(target)] => {
                return self.run_from_each([source, target], collector, graph, scratch);
            }
            [None, Some(target)] => (Direction::Forward, target),
            [Some(source), None] => (Direction::Backward, source),
            [None, None] => {
                let (sources, targets) = (
                    self.starts(Direction::Forward, scratch)?,
                    self.starts(Direction::Backward, scratch)?,
                );
                let least = self.distances.between(&sources, &targets, scratch)?;
                return Ok(
                    least.map_or(ControlFlow::Continue(()), |distance| collector.row([], distance))
                );
            }
        };
        let starts = self.starts(direction, scratch)?;
        let (mut found, mut taken) = (Vec::new(), 0);
        let flow = self.distances.each_from(direction, &starts, scratch, |vertex, distance| {
            found.push((vertex, distance));
            if found.len() > (taken / BATCH_SHARE).min(MAX_BATCH) {
                taken += found.len();
                let flow = collector.measured(far_end, &found);
                found.clear();
                return if distance > collector.farthest() { ControlFlow::Break(()) } else { flow };
            }
            ControlFlow::Continue(())
        })?;
        Ok(if found.is_empty() { flow } else { collector.measured(far_end, &found) })
    }

    fn run_from_each(
        &self,
        [source, target]: [usize; 2],
        collector: &mut Collector<'_, '_, '_, 'g>,
        graph: &'g Graph,
        scratch: &mut Scratch<'_>,
    ) -> Result<ControlFlow<()>> {
        let direction = Direction::BOTH
            .into_iter()
            .min_by_key(|&way| {
                (self.needed[way.reverse() as usize], self.distances.start_count(way))
            })
            .expect("there are two");
        let (starts, budget) = (self.starts(direction, scratch)?, scratch.budget().child());
        let exclusions = self
            .exclusions
            .iter()
            .map(|node| node.relation(graph, &budget))
            .collect::<Result<Vec<Shared<'g>>>>()?;
        let farthest = AtomicI64::new(Key::MAX);
        let wants_only_the_nearest = !self.needed[direction.reverse() as usize];
        let new_scratch = || Scratch::new(graph.vertex_bound(), &budget);
        let list = |[searching, testing]: &mut [Scratch<'_>; 2],
                    at: usize,
                    sink: &mut Sink<'_, PairTape>| {
            let (start, mut outcome) = (starts[at], Ok(ControlFlow::Continue(())));
            let mut offer = |vertex, distance| {
                let (from, to) = direction.orient(start, vertex);
                let mut tests =
                    exclusions.iter().map(|excluded| excluded.contains(from, to, testing));
                outcome = match tests.find(|holds| *holds != Ok(false)) {
                    _ if distance > farthest.load(Relaxed) => return ControlFlow::Break(()),
                    Some(Ok(_)) => return ControlFlow::Continue(()),
                    Some(Err(error)) => Err(error),
                    None => Ok(sink(((from, to), distance))),
                };
                let goes_on = outcome == Ok(ControlFlow::Continue(())) && !wants_only_the_nearest;
                if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            };
            if source != target {
                let _ = self.distances.each_from(direction, &[start], searching, offer)?;
            } else if let Some(distance) = self.distances.between(&[start], &[start], searching)? {
                let _ = offer(start, distance);
            }
            outcome
        };
        let flow = list_each::<_, PairTape>(
            starts.len(),
            &budget,
            || [new_scratch(), new_scratch()],
            list,
            &mut |((from, to), distance)| {
                collector.row([(source, from), (target, to)], distance)?;
                farthest.store(collector.farthest(), Relaxed);
                ControlFlow::Continue(())
            },
        );
        Ok(flow?)
    }
}

/// Pairs of a source and a target, each with its distance.
#[derive(Default)]
struct PairTape(Vec<((Vertex, Vertex), Key)>);

impl Tape for PairTape {
    type Answer<'a> = ((Vertex, Vertex), Key);

    fn record(&mut self, answer: Self::Answer<'_>) {
        self.0.push(answer);
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    fn play(&self, sink: &mut dyn FnMut(Self::Answer<'_>) -> ControlFlow<()>) -> ControlFlow<()> {
        self.0.iter().copied().try_for_each(sink)
    }
}
