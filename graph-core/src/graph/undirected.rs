//! Which pairs of opposite edges are one undirected edge.
//!
//! The rows hold such an edge in both directions, so that no search need know of it. Only what must not
//! repeat an edge asks: a trail, or a cycle.
//!
//! A *mark* is on a whole label or on one pair, and each turns the answer round. So a label whose edges
//! are all undirected takes one mark, and an edit adds a layer of marks without reading the others.

use std::ops::Range;

use itertools::Itertools;

use super::{Edge, Graph};
use crate::spill::{Spill, Spool};
use crate::{Flat, Label, Result, Vertex};

/// A label, and the lesser and the greater vertex of a pair.
pub(crate) type Mark = [u32; 3];

/// Stands for both vertices in the mark on a whole label.
const ANY: Vertex = Vertex::MAX;

fn on_label(label: Label) -> Mark {
    [label, ANY, ANY]
}

fn on_pair(Edge { source, label, target }: Edge) -> Mark {
    [label, source.min(target), source.max(target)]
}

fn reversed(Edge { source, label, target }: Edge) -> Edge {
    Edge { source: target, label, target: source }
}

/// Layers of ascending marks, none of them empty. A mark holds if an odd number of them have it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Marks(Vec<Flat<Mark>>);

impl Marks {
    pub(super) fn new(marks: Flat<Mark>) -> Self {
        let mut all = Self::default();
        all.apply(&marks);
        all
    }

    pub(super) fn apply(&mut self, layer: &Flat<Mark>) {
        self.0.extend((!layer.is_empty()).then(|| layer.clone()));
    }

    /// All of them, in a graph with no patches.
    pub(super) fn base(&self) -> Flat<Mark> {
        self.0.first().cloned().unwrap_or_default()
    }

    pub(super) fn bytes(&self) -> usize {
        self.0.iter().map(|layer| layer.len() * size_of::<Mark>()).sum()
    }

    #[inline]
    fn has(&self, mark: Mark) -> bool {
        self.0.iter().filter(|layer| layer[..].binary_search(&mark).is_ok()).count() % 2 == 1
    }

    /// Whether `edge` and its reverse are one, if the graph has both.
    #[inline]
    fn joins(&self, edge: Edge) -> bool {
        !self.0.is_empty() && self.has(on_label(edge.label)) != self.has(on_pair(edge))
    }
}

impl Graph {
    /// Whether `edge` and its reverse are the two halves of one
    /// [undirected edge](crate::GraphBuilder::add_undirected_edge). A self-loop is not.
    #[inline]
    pub fn is_undirected(&self, edge: Edge) -> bool {
        self.undirected.joins(edge)
            && edge.source != edge.target
            && self.has_edge(edge)
            && self.has_edge(reversed(edge))
    }

    /// False if no edge is [undirected](Self::is_undirected). It may stay true when the last one is deleted.
    #[inline]
    pub fn may_have_undirected_edges(&self) -> bool {
        !self.undirected.0.is_empty()
    }

    /// A value that `edge` shares with its other half, if it is [undirected](Self::is_undirected), and
    /// with no other edge of the graph.
    #[inline]
    pub fn edge_identity(&self, edge: Edge) -> Edge {
        if edge.source > edge.target && self.undirected.joins(edge) { reversed(edge) } else { edge }
    }

    /// The same graph, in which all opposite edges of one label are undirected. Panics if it has patches.
    #[must_use]
    pub fn into_undirected(self) -> Self {
        assert!(self.history.is_none(), "patches must be folded first");
        Self { undirected: Marks::new(self.labels().map(on_label).collect()), ..self }
    }
}

/// The marks of `graph` as one layer, without those of pairs that are gone. `new_id` keeps the order.
pub(super) fn fold(
    graph: &Graph,
    new_id: impl Fn(Vertex) -> Vertex,
    spill: &Spill,
) -> Result<Marks> {
    let mut kept = Spool::new(spill);
    let all = graph.undirected.0.iter().map(Flat::scan).kmerge().dedup_with_count();
    for (_, mark @ [label, source, target]) in all.filter(|(layers, _)| layers % 2 == 1) {
        let edge = Edge { source, label, target };
        if source == ANY {
            kept.push(mark)?;
        } else if graph.has_edge(edge) && graph.has_edge(reversed(edge)) {
            kept.push([label, new_id(source), new_id(target)])?;
        }
    }
    Ok(Marks::new(kept.finish()?))
}

/// The marks that an edit of `graph` toggles, ascending. It inserts the `undirected` edges, and makes
/// those that are `new` exist; `exists` tells of the result. A pair is as the latest edge of it came.
pub(super) fn toggled(
    graph: &Graph,
    undirected: &[Edge],
    new: impl Iterator<Item = Edge>,
    exists: impl Fn(Edge) -> bool,
) -> Vec<Mark> {
    if undirected.is_empty() && !graph.may_have_undirected_edges() {
        return Vec::new();
    }
    let marks = &graph.undirected;
    let is_unused = |label: Label| {
        label as usize >= graph.label_bound() || graph.label_statistics(label).edges == 0
    };
    let labels = undirected.iter().map(|edge| edge.label).sorted_unstable().dedup();
    let whole =
        Vec::from_iter(labels.filter(|&label| is_unused(label) && !marks.has(on_label(label))));
    let joins = |edge: Edge| marks.joins(edge) != whole.binary_search(&edge.label).is_ok();

    let joined = Vec::from_iter(undirected.iter().map(|&edge| on_pair(edge)).sorted_unstable());
    let to_join = undirected.iter().copied().filter(|&edge| !joins(edge));
    let to_part = new.filter(|&edge| {
        joins(edge) && joined.binary_search(&on_pair(edge)).is_err() && exists(reversed(edge))
    });
    let pairs = to_join.chain(to_part).filter(|edge| edge.source != edge.target).map(on_pair);
    pairs.chain(whole.iter().copied().map(on_label)).sorted_unstable().dedup().collect()
}

/// Which of the edges that a builder was given are halves of undirected ones, by their numbers.
#[derive(Clone, Debug, Default)]
pub(super) struct Halves {
    runs: Vec<Range<u32>>,
    /// For each label, how many there are.
    counts: Vec<usize>,
}

impl Halves {
    pub(super) fn push(&mut self, numbers: Range<u32>, label: Label) {
        self.counts.resize(self.counts.len().max(label as usize + 1), 0);
        self.counts[label as usize] += numbers.len();
        match self.runs.last_mut() {
            Some(last) if last.end == numbers.start => last.end = numbers.end,
            _ => self.runs.push(numbers),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.runs[..])
    }

    /// The marks on the labels that have no other edges, given the `sizes` of all.
    pub(super) fn whole_labels(&self, sizes: &[usize]) -> impl Iterator<Item = Mark> {
        let labels = (0..).zip(self.counts.iter().zip(sizes));
        labels.filter(|(_, (own, all))| **own > 0 && own == all).map(|(label, _)| on_label(label))
    }

    /// The mark that the edge with this `number` needs for itself, if any.
    #[inline]
    pub(super) fn mark(&self, number: u32, edge: Edge, sizes: &[usize]) -> Option<Mark> {
        let is_mixed = *self.counts.get(edge.label as usize)? < sizes[edge.label as usize];
        let run = || self.runs.get(self.runs.partition_point(|run| run.end <= number));
        (is_mixed && edge.source < edge.target && run()?.contains(&number)).then(|| on_pair(edge))
    }

    /// The marks for all `edges`, in the order in which they came.
    pub(super) fn marks(&self, edges: &[Edge], label_bound: usize) -> Marks {
        if self.is_empty() {
            return Marks::default();
        }
        let mut sizes = vec![0; label_bound];
        edges.iter().for_each(|edge| sizes[edge.label as usize] += 1);
        let pairs = (0..).zip(edges).filter_map(|(number, &edge)| self.mark(number, edge, &sizes));
        let all = pairs.chain(self.whole_labels(&sizes)).sorted_unstable().dedup();
        Marks::new(Vec::from_iter(all).into())
    }
}
