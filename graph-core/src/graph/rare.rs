use std::ops::Range;

use itertools::Itertools;
use rayon::prelude::*;

use super::{Edge, LabelSet, LabelStatistics};
use crate::arrays::{Form, IndexSpool, RowIndex};
use crate::spill::{Sorter, Spill, Spool, pack, unpack};
use crate::{Direction, Flat, Label, Packed, Result, Vertex, stored_as};

/// The edges of all rare labels, in rows sorted by label and then by far end.
#[derive(Clone, Debug)]
pub(crate) struct RareEdges {
    sides: [Side; 2],
    /// Each label's sources, ascending, so that its edges are found without a pass over all.
    sources: Packed,
    /// For each label: where its `sources` end, its edge count and its target count.
    labels: Flat<[u32; 3]>,
}

/// The rows of one direction.
#[derive(Clone, Debug)]
struct Side {
    index: RowIndex,
    labels: Packed,
    far_ends: Flat<Vertex>,
}

stored_as!(RareEdges { sides, sources, labels });
stored_as!(Side { index, labels, far_ends });

/// Offsets for all vertices may take an eighth more than those of the rows, or a byte an edge.
fn form(span: usize, row_count: usize, edge_count: usize) -> Form {
    Form::of(span, row_count, (row_count * 9 / 8).max(edge_count / 4))
}

impl Side {
    /// Sorts `edges`, and groups them by source.
    fn new(edges: &mut Vec<Edge>) -> Self {
        edges.par_sort_unstable();
        edges.dedup();
        let (mut keys, mut offsets, mut end) = (Vec::new(), vec![0], 0);
        for row in edges.chunk_by(|a, b| a.source == b.source) {
            end += row.len() as u32;
            keys.push(row[0].source);
            offsets.push(end);
        }
        Self {
            index: RowIndex::new(&keys, offsets, |span| form(span, keys.len(), edges.len())),
            labels: Packed::new(edges.iter().map(|edge| edge.label)),
            far_ends: edges.iter().map(|edge| edge.target).collect(),
        }
    }

    /// The same for `edges` that need not fit in memory. `visit` gets each distinct one in order,
    /// and whether it is the first of its vertex and label.
    fn spooled(
        edges: impl Iterator<Item = [u32; 3]>,
        spill: &Spill,
        mut visit: impl FnMut([u32; 3], bool) -> Result<()>,
    ) -> Result<Self> {
        let (mut index, mut last) = (IndexSpool::new(spill), None);
        let [mut labels, mut far_ends] = [(); 2].map(|()| Spool::new(spill));
        for edge @ [near, label, far] in Sorter::sorted(edges.map(pack), spill)?.dedup().map(unpack)
        {
            index.push(near)?;
            labels.push(label)?;
            far_ends.push(far)?;
            visit(edge, last.replace((near, label)) != Some((near, label)))?;
        }
        Ok(Self {
            index: index.finish(form, spill)?,
            labels: Packed::spooled(&labels.finish()?, spill)?,
            far_ends: far_ends.finish()?,
        })
    }

    #[inline]
    fn run_of(&self, label: Label, row: Range<usize>) -> Range<usize> {
        let start = self.labels.lower_bound(row.clone(), label);
        if start == row.end || self.labels.get(start) != label {
            return start..start;
        }
        start..self.labels.lower_bound(start + 1..row.end, label + 1)
    }
}

/// One (label, vertex) for each run of sorted `edges` that share label and source.
fn runs(edges: &[Edge]) -> impl Iterator<Item = (Label, Vertex)> + Clone {
    let same = |a: &Edge, b: &Edge| (a.source, a.label) == (b.source, b.label);
    edges.chunk_by(same).map(|run| (run[0].label, run[0].source))
}

impl RareEdges {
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
        Self { sides: [forward, backward], sources, labels: labels.into() }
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
        Ok((Self { sides: [forward, backward], sources, labels: labels.into() }, sum))
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.sides[0].far_ends.len()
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
        self.source_range(label).map(|index| self.sources.get(index))
    }

    /// The vertices that have any rare edge in `direction`, ascending.
    pub(crate) fn starts(&self, direction: Direction) -> Vec<Vertex> {
        self.sides[direction as usize].index.keys()
    }

    pub(crate) fn start_count(&self, direction: Direction) -> usize {
        self.sides[direction as usize].index.row_count()
    }

    #[inline]
    pub(crate) fn neighbours(&self, vertex: Vertex, label: Label, way: Direction) -> &[Vertex] {
        let side = &self.sides[way as usize];
        &side.far_ends[side.run_of(label, side.index.range(vertex))]
    }

    pub(super) fn edges_at(
        &self,
        vertex: Vertex,
        direction: Direction,
    ) -> impl Iterator<Item = (Label, Vertex)> + '_ {
        let side = &self.sides[direction as usize];
        side.index.range(vertex).map(|at| (side.labels.get(at), side.far_ends[at]))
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
        let side = &self.sides[direction as usize];
        let mut row = side.index.range(vertex);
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
        let side = |side: &Side| side.index.bytes() + side.labels.bytes() + side.far_ends.bytes();
        self.sides.iter().map(side).sum::<usize>() + self.sources.bytes() + self.labels.bytes()
    }
}
