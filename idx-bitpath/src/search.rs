//! Divide and conquer with greedy pruning, and the linear method that keeps it polynomial.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};
use pathlace_graph_core::{Direction, Label, Result, Run, Scratch, Vertex};
use smallvec::SmallVec;

use crate::edge_table::Node;
use crate::{Index, LabelOrder};

/// More labels than this go to the linear method, so that the recursion stays shallow.
const MAX_DIVIDED: usize = 64;
/// A run this short is read, rather than looked up among the ids of a label.
const SHORT_RUN: u32 = 8;

type Runs = SmallVec<[Run; 16]>;

impl Index {
    /// Whether a path from `source` to `target` has the labels in `order`. It takes at most about
    /// twice as long as reading the edges between the two, or where vectors were widened, the
    /// edges that the nearer end reaches.
    pub fn holds(
        &self,
        source: Vertex,
        order: &LabelOrder,
        target: Vertex,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        let Some((from, to)) = self.nodes(source, order, target) else { return Ok(false) };
        let mut search = Search::new(self, &order.labels, scratch);
        search.by_vectors(from, to)?.map_or_else(|| search.explore(from, to), Ok)
    }

    /// As [`holds`](Self::holds), but none where widened vectors leave it to a search.
    pub fn settles(
        &self,
        source: Vertex,
        order: &LabelOrder,
        target: Vertex,
        scratch: &mut Scratch<'_>,
    ) -> Result<Option<bool>> {
        let Some((from, to)) = self.nodes(source, order, target) else { return Ok(Some(false)) };
        Search::new(self, &order.labels, scratch).by_vectors(from, to)
    }

    fn nodes(&self, source: Vertex, order: &LabelOrder, target: Vertex) -> Option<(Node, Node)> {
        let (from, to) = order.direction.orient(source, target);
        self.edges.node_of(from).zip(self.edges.node_of(to))
    }
}

pub(crate) struct Search<'a, 'b> {
    pub(crate) index: &'a Index,
    pub(crate) labels: &'a [Label],
    pub(crate) scratch: &'a mut Scratch<'b>,
    /// The sub-questions that have failed: two nodes and a range of the labels.
    failed: HashSet<(Node, Node, Range<usize>)>,
    /// The reading of the work meter at which the linear method would have been done.
    give_up_at: u64,
}

impl<'a, 'b> Search<'a, 'b> {
    pub(crate) fn new(index: &'a Index, labels: &'a [Label], scratch: &'a mut Scratch<'b>) -> Self {
        Self { index, labels, scratch, failed: HashSet::new(), give_up_at: u64::MAX }
    }

    /// Whether a path from `from` to `to` has the labels in order, unless a widened vector leaves
    /// that open.
    ///
    /// The paper's test of depth is left out: a cycle supplies any number of labels at no depth.
    pub(crate) fn by_vectors(&mut self, from: Node, to: Node) -> Result<Option<bool>> {
        if from < to || !self.index.sketches.allow(from, self.labels, to) {
            return Ok(Some(false));
        }
        if from == to {
            return Ok(Some(
                self.labels.iter().all(|&label| self.index.edges.has_loop(from, label)),
            ));
        }
        let (below, above) = (
            self.index.vector(from, Direction::Forward),
            self.index.vector(to, Direction::Backward),
        );
        let is_exact = below.is_exact && above.is_exact;
        let mut both = below.intersect(above);
        if self.labels.is_empty() {
            return Ok(if both.next().is_none() { Some(false) } else { is_exact.then_some(true) });
        }
        let between = Runs::from_iter(both);
        self.scratch.spend(4 + between.len())?;
        if !is_exact {
            // Widened vectors can still show that a label is missing.
            return Ok(self
                .labels
                .iter()
                .any(|&label| self.labelled(label, &between).next().is_none())
                .then_some(false));
        }
        self.give_up_at = self.scratch.work()
            + 4 * between.iter().map(|run| u64::from(run[1] - run[0])).sum::<u64>();
        let is_shallow = self.labels.len() <= MAX_DIVIDED;
        let answer =
            if is_shallow { self.conquer(from, to, 0..self.labels.len(), &between)? } else { None };
        answer.map_or_else(|| self.linear(from, to, &between), Ok).map(Some)
    }

    /// The paper's Algorithm 2, for nodes of which the first reaches the second. None if it gave up.
    fn divide(&mut self, from: Node, to: Node, part: Range<usize>) -> Result<Option<bool>> {
        if part.is_empty() || self.failed.contains(&(from, to, part.clone())) {
            return Ok(Some(part.is_empty()));
        }
        if self.scratch.work() > self.give_up_at {
            return Ok(None);
        }
        let between = Runs::from_iter(
            self.index
                .vector(from, Direction::Forward)
                .intersect(self.index.vector(to, Direction::Backward)),
        );
        self.scratch.spend(16 + 4 * between.len())?;
        let answer = self.conquer(from, to, part.clone(), &between)?;
        if answer == Some(false) {
            self.failed.insert((from, to, part));
        }
        Ok(answer)
    }

    /// Splits at each edge of the label that has the fewest `between` the nodes.
    fn conquer(
        &mut self,
        from: Node,
        to: Node,
        part: Range<usize>,
        between: &[Run],
    ) -> Result<Option<bool>> {
        if part.len() == 1 {
            return Ok(Some(self.labelled(self.labels[part.start], between).next().is_some()));
        }
        let Some(split) = self.rarest(part.clone(), between)? else { return Ok(Some(false)) };
        let edges = &self.index.edges;
        for edge in self.labelled(self.labels[split], between) {
            self.scratch.spend(4)?;
            let mut answer = self.divide(from, edges.tail(edge), part.start..split)?;
            if answer == Some(true) {
                answer = self.divide(edges.head(edge), to, split + 1..part.end)?;
            }
            if answer != Some(false) {
                return Ok(answer);
            }
        }
        Ok(Some(false))
    }

    /// Greedy pruning, the paper's Algorithm 1. None if some label has no edge at all.
    fn rarest(&mut self, part: Range<usize>, between: &[Run]) -> Result<Option<usize>> {
        // The label that is rarest in the graph goes first, and no later count need pass the best.
        let mut places = SmallVec::<[usize; 8]>::from_iter(part);
        places.sort_by_key(|&place| self.index.edges.with_label(self.labels[place]).len());
        let mut best = (usize::MAX, 0);
        for place in places {
            let count = self.labelled(self.labels[place], between).take(best.0.min(64)).count();
            self.scratch.spend(between.len() + count)?;
            if count == 0 {
                return Ok(None);
            }
            best = if count < best.0 { (count, place) } else { best };
        }
        Ok(Some(best.1))
    }

    /// The edges with `label` in `runs`.
    #[inline]
    fn labelled<'r>(
        &self,
        label: Label,
        runs: &'r [Run],
    ) -> impl Iterator<Item = u32> + use<'a, 'r> {
        let edges = &self.index.edges;
        runs.iter().flat_map(move |&[start, end]| {
            let (read, listed) = match end - start {
                ..=SHORT_RUN => (start..end, &[][..]),
                _ => (0..0, edges.with_label(label)),
            };
            let listed = listed[listed.partition_point(|&edge| edge < start)..]
                .iter()
                .copied()
                .take_while(move |&edge| edge < end);
            read.filter(move |&edge| edges.label(edge) == label).chain(listed)
        })
    }

    /// In topological order, keeps for each node the longest prefix of the labels that a path to
    /// it has. It reads each edge `between` the nodes once.
    fn linear(&mut self, from: Node, to: Node, between: &[Run]) -> Result<bool> {
        let (edges, labels) = (&self.index.edges, self.labels);
        let with_loops = |node, matched: usize| {
            matched
                + labels[matched..].iter().take_while(|&&label| edges.has_loop(node, label)).count()
        };
        let mut matched = HashMap::<_, _>::from([(from, 0)]);
        let mut current = (Node::MAX, None);
        for edge in between.iter().rev().flat_map(|run| (run[0]..run[1]).rev()) {
            self.scratch.spend(4)?;
            let tail = edges.tail(edge);
            if tail != current.0 {
                current = (tail, matched.get(&tail).map(|&before| with_loops(tail, before)));
            }
            if let Some(before) = current.1 {
                let best = matched.entry(edges.head(edge)).or_default();
                *best = (*best)
                    .max(before + usize::from(labels.get(before) == Some(&edges.label(edge))));
            }
        }
        Ok(matched.get(&to).is_some_and(|&before| with_loops(to, before) == labels.len()))
    }
}
