//! The edges of all rare labels, which share their rows.

mod copies;
mod layer;
mod side;

use std::io;
use std::ops::Range;
use std::sync::Arc;

use copies::Copies;
use itertools::{Either, Itertools};
pub(super) use layer::RareLayer;
use side::Side;

use super::{Edge, LabelSet, LabelStatistics};
use crate::spill::{Sorter, Spill, Spool, pack};
use crate::storage::{self, Part, Reader, Writer};
use crate::{Direction, Flat, Label, Packed, Result, Vertex};

/// The edges of all rare labels, in rows sorted by label and then by far end.
#[derive(Clone, Debug)]
pub(crate) struct RareEdges {
    sides: [Side; 2],
    /// Each label's sources, ascending, so that its edges are found without a pass over all.
    sources: Packed,
    /// For each label: where its `sources` end, its edge count and its target count.
    labels: Flat<[u32; 3]>,
    /// What edits have changed, the oldest first.
    layers: Vec<Arc<RareLayer>>,
    copies: Arc<Copies>,
}

impl Part for RareEdges {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        self.sides.write(out)?;
        self.sources.write(out)?;
        self.labels.write(out)
    }

    fn read(from: &mut Reader) -> storage::Result<Self> {
        let (sides, sources, labels) = (Part::read(from)?, Part::read(from)?, Part::read(from)?);
        Ok(Self::from_parts(sides, sources, labels))
    }
}

/// One (label, vertex) for each run of sorted `edges` that share label and source.
fn runs(edges: &[Edge]) -> impl Iterator<Item = (Label, Vertex)> + Clone {
    let same = |a: &Edge, b: &Edge| (a.source, a.label) == (b.source, b.label);
    edges.chunk_by(same).map(|run| (run[0].label, run[0].source))
}

impl RareEdges {
    fn from_parts(sides: [Side; 2], sources: Packed, labels: Flat<[u32; 3]>) -> Self {
        Self { sides, sources, labels, layers: Vec::new(), copies: Arc::default() }
    }

    pub(super) fn new(mut edges: Vec<Edge>, label_count: usize) -> Self {
        let forward = Side::new(&mut edges);
        let by_label = crate::Rows::bucketed(label_count, runs(&edges));
        let mut labels = vec![[0; 3]; label_count];
        let mut end = 0;
        for (label, entry) in labels.iter_mut().enumerate() {
            end += by_label.row(label as Label).len() as u32;
            entry[0] = end;
        }
        let sources = Packed::new(by_label.entries().iter().copied());
        drop(by_label);

        for edge in &mut edges {
            labels[edge.label as usize][1] += 1;
            std::mem::swap(&mut edge.source, &mut edge.target);
        }
        let backward = Side::new(&mut edges);
        runs(&edges).for_each(|(label, _)| labels[label as usize][2] += 1);
        Self::from_parts([forward, backward], sources, labels.into())
    }

    /// The same for (source, label, target) that need not fit in memory, with the sum of their hashes.
    pub(super) fn spooled(
        edges: &Flat<[u32; 3]>,
        label_count: usize,
        spill: &Spill,
    ) -> Result<(Self, u64)> {
        let (mut labels, mut sources, mut sum) =
            (vec![[0; 3]; label_count], Sorter::new(spill), 0u64);
        let forward = Side::spooled(edges.scan(), spill, |[source, label, target], is_first| {
            sum = sum.wrapping_add(Edge { source, label, target }.hash_value());
            let [source_count, edge_count, _] = &mut labels[label as usize];
            *source_count += u32::from(is_first);
            *edge_count += 1;
            if is_first { sources.push(pack([label, source]) as u64) } else { Ok(()) }
        })?;
        (1..label_count).for_each(|label| labels[label][0] += labels[label - 1][0]);
        let sources = Spool::collect(sources.finish()?.map(|packed| packed as Vertex), spill)?;
        let reversed = edges.scan().map(|[source, label, target]| [target, label, source]);
        let backward = Side::spooled(reversed, spill, |[_, label, _], is_first| {
            labels[label as usize][2] += u32::from(is_first);
            Ok(())
        })?;
        let sources = Packed::spooled(&sources, spill)?;
        Ok((Self::from_parts([forward, backward], sources, labels.into()), sum))
    }

    /// Lays some changes over them.
    pub(super) fn apply(&mut self, layer: &Arc<RareLayer>) {
        self.sides.iter_mut().zip(&layer.changes).for_each(|(side, changes)| side.apply(changes));
        self.layers.push(layer.clone());
        self.copies = Arc::new(self.copies.successor());
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.layers.last().map_or(self.sides[0].entries.far_ends.len(), |layer| layer.edge_count)
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = Edge> + '_ {
        let row = |source| {
            self.edges_at(source, Direction::Forward).map(move |(label, target)| Edge {
                source,
                label,
                target,
            })
        };
        self.starts(Direction::Forward).into_iter().flat_map(row)
    }

    pub(super) fn label_statistics(&self, label: Label) -> LabelStatistics {
        if let Some(statistics) = self.layers.iter().rev().find_map(|layer| layer.statistics(label))
        {
            return statistics;
        }
        let [_, edges, targets] = self.labels.get(label as usize).copied().unwrap_or_default();
        let sources = self.source_range(label).len();
        LabelStatistics { edges: edges as usize, sources, targets: targets as usize }
    }

    fn source_range(&self, label: Label) -> Range<usize> {
        let Some(entry) = self.labels.get(label as usize) else { return 0..0 };
        let start = label.checked_sub(1).map_or(0, |before| self.labels[before as usize][0]);
        start as usize..entry[0] as usize
    }

    /// The vertices that a `label` edge leaves, ascending.
    pub(crate) fn sources(&self, label: Label) -> impl Iterator<Item = Vertex> + '_ {
        let before = self.source_range(label).map(|index| self.sources.get(index));
        if self.layers.iter().all(|layer| layer.statistics(label).is_none()) {
            return Either::Left(before);
        }
        let added = self.layers.iter().map(|layer| layer.sources(label)).kmerge();
        let is_still_one = move |&source: &Vertex| {
            !self.sides[0].may_be_edited(source)
                || self.degree(source, Some(label), Direction::Forward) > 0
        };
        Either::Right(before.merge(added).dedup().filter(is_still_one))
    }

    /// The vertices that have any rare edge in `direction`, ascending.
    pub(crate) fn starts(&self, direction: Direction) -> Vec<Vertex> {
        self.sides[direction as usize].keys()
    }

    pub(crate) fn start_count(&self, direction: Direction) -> usize {
        let before = self.sides[direction as usize].index.row_count();
        self.layers.last().map_or(before, |layer| layer.start_counts[direction as usize])
    }

    /// How many edges `vertex` has in `direction`: of one `label`, or of all rare ones.
    pub(super) fn degree(
        &self,
        vertex: Vertex,
        label: Option<Label>,
        direction: Direction,
    ) -> usize {
        self.sides[direction as usize].degree(vertex, label)
    }

    pub(super) fn has_edge(&self, edge: Edge) -> bool {
        self.sides[0].has_edge(edge)
    }

    #[inline]
    pub(crate) fn neighbours(&self, vertex: Vertex, label: Label, way: Direction) -> &[Vertex] {
        if let Some(rows) = self.copy_of(label) {
            return rows[way as usize].row(vertex);
        }
        let (side, row) = self.sides[way as usize].row(vertex);
        &side.far_ends[side.run_of(label, row)]
    }

    pub(super) fn edges_at(
        &self,
        vertex: Vertex,
        direction: Direction,
    ) -> impl Iterator<Item = (Label, Vertex)> + '_ {
        let (side, row) = self.sides[direction as usize].row(vertex);
        row.map(|at| (side.labels.get(at), side.far_ends[at]))
    }

    /// Offers `found` the far ends of the edges at `vertex` that have one of `labels`, in a few
    /// slices, until it returns true.
    #[inline]
    pub(crate) fn any_slice(
        &self,
        vertex: Vertex,
        labels: &LabelSet,
        direction: Direction,
        mut found: impl FnMut(&[Vertex]) -> bool,
    ) -> bool {
        let (side, mut row) = self.sides[direction as usize].row(vertex);
        if labels.listed().len() > row.len() {
            return row
                .any(|at| labels.contains(side.labels.get(at)) && found(&side.far_ends[at..=at]));
        }
        for &label in labels.listed() {
            let run = side.run_of(label, row.clone());
            let wanted = if labels.is_complement() { row.start..run.start } else { run.clone() };
            if found(&side.far_ends[wanted]) {
                return true;
            }
            row.start = run.end;
        }
        labels.is_complement() && found(&side.far_ends[row])
    }

    pub(super) fn bytes(&self) -> usize {
        self.sides.iter().map(Side::bytes).sum::<usize>()
            + self.sources.bytes()
            + self.labels.bytes()
    }
}
