//! Decides which labels get rows of their own.

use std::cmp::Reverse;

use itertools::Itertools;
use rayon::prelude::*;

use super::{CommonLabel, Edge, RareEdges};
use crate::arrays::{Form, IndexSpool};
use crate::spill::{Sorter, Spill, Spool, pack, unpack};
use crate::{Direction, Flat, Label, Result, Rows, Vertex};

/// The most labels that get rows of their own.
const MAX_COMMON_LABELS: usize = 16;

/// A common label has an edge for every so many vertices, or its index would outweigh its edges.
const VERTICES_PER_COMMON_EDGE: usize = 8;

/// Among few labels, smaller ones are common too, while all indexes, at half a byte a vertex each,
/// stay within two bytes an edge. Among many, the rare ones need those bytes.
const FEW_LABELS: usize = 64;
const INDEXES_PER_DEGREE: usize = 4;

/// About what share of a build or a fold is done before the edges are laid out, and after.
const NAMES_DONE: f64 = 0.3;
const EDGES_DONE: f64 = 0.9;

/// The common ones of labels that have these `sizes`, the largest first, and each label's place
/// among those.
fn common_labels(sizes: &[usize], vertex_count: usize) -> (Vec<usize>, Vec<u8>) {
    let mut common = Vec::from_iter((0..sizes.len()).filter(|&label| sizes[label] > 0));
    common.sort_by_key(|&label| Reverse(sizes[label]));
    let large =
        common.partition_point(|&label| sizes[label] * VERTICES_PER_COMMON_EDGE > vertex_count);
    let affordable = INDEXES_PER_DEGREE * sizes.iter().sum::<usize>() / vertex_count.max(1);
    let wanted = if common.len() <= FEW_LABELS { large.max(affordable) } else { large };
    common.truncate(wanted.min(MAX_COMMON_LABELS));

    let mut slots = vec![u8::MAX; sizes.len()];
    common.iter().enumerate().for_each(|(slot, &label)| slots[label] = slot as u8);
    (common, slots)
}

/// Shares `edges` out.
pub(super) fn lay_out(
    mut edges: Vec<Edge>,
    vertex_count: usize,
    label_count: usize,
) -> (Vec<CommonLabel>, RareEdges) {
    let mut sizes = vec![0usize; label_count];
    for run in edges.chunk_by(|a, b| a.label == b.label) {
        sizes[run[0].label as usize] += run.len();
    }
    let (common, slots) = common_labels(&sizes, vertex_count);
    if let [only] = common[..]
        && sizes[only] == edges.len()
    {
        let pairs = edges.iter().map(|edge| [edge.source, edge.target]);
        return (
            vec![CommonLabel::new(only as Label, pairs)],
            RareEdges::new(Vec::new(), label_count),
        );
    }
    let mut pairs: Vec<_> = common.iter().map(|&label| Vec::with_capacity(sizes[label])).collect();
    edges.retain(|edge| {
        let own = pairs.get_mut(usize::from(slots[edge.label as usize]));
        own.map(|own| own.push([edge.source, edge.target])).is_none()
    });
    edges.shrink_to_fit();

    let rows_of =
        |(label, pairs): (usize, Vec<_>)| CommonLabel::new(label as Label, pairs.iter().copied());
    rayon::join(
        || common.into_par_iter().zip(pairs).map(rows_of).collect(),
        || RareEdges::new(edges, label_count),
    )
}

impl CommonLabel {
    fn new(label: Label, pairs: impl ExactSizeIterator<Item = [Vertex; 2]> + Clone + Sync) -> Self {
        let forward = || Rows::group(pairs.clone()).finish_as(Form::of_label);
        let backward = || {
            Rows::group(pairs.clone().map(|[source, target]| [target, source]))
                .finish_as(Form::of_label)
        };
        Self { label, rows: rayon::join(forward, backward).into() }
    }
}

/// Gives the same as [`lay_out`], for edges that need not fit in memory.
pub(super) struct LayoutSpool {
    common: Vec<(Label, Spool<[Vertex; 2]>)>,
    slots: Vec<u8>,
    rare: Spool<[u32; 3]>,
}

impl LayoutSpool {
    /// `sizes` says how many edges of each label will come.
    pub(super) fn new(sizes: &[usize], vertex_count: usize, spill: &Spill) -> Self {
        spill.budget().report_progress(NAMES_DONE);
        let (common, slots) = common_labels(sizes, vertex_count);
        let common = common.into_iter().map(|label| (label as Label, Spool::new(spill))).collect();
        Self { common, slots, rare: Spool::new(spill) }
    }

    #[inline]
    pub(super) fn push(&mut self, Edge { source, label, target }: Edge) -> Result<()> {
        match self.common.get_mut(usize::from(self.slots[label as usize])) {
            Some((_, pairs)) => pairs.push([source, target]),
            None => self.rare.push([source, label, target]),
        }
    }

    /// The rows, and the sum of the edges' hashes. It reports its progress to the budget.
    pub(super) fn finish(self, spill: &Spill) -> Result<(Vec<CommonLabel>, RareEdges, u64)> {
        let total =
            self.common.iter().map(|(_, pairs)| pairs.len()).sum::<usize>() + self.rare.len();
        let mut share = NAMES_DONE;
        let mut advance = |edges: usize| {
            share += (EDGES_DONE - NAMES_DONE) * edges as f64 / total.max(1) as f64;
            spill.budget().report_progress(share);
        };
        let (mut common, edges) = (Vec::new(), self.rare.finish()?);
        let (rare, mut edge_sum) = RareEdges::spooled(&edges, self.slots.len(), spill)?;
        advance(edges.len());
        drop(edges);
        for (label, pairs) in self.common {
            let pairs = pairs.finish()?;
            let side = |direction| spooled_rows(&pairs, label, direction, spill);
            let (forward, backward) =
                rayon::join(|| side(Direction::Forward), || side(Direction::Backward));
            let ((forward, sum), (backward, _)) = (forward?, backward?);
            common.push(CommonLabel { label, rows: [forward, backward] });
            edge_sum = edge_sum.wrapping_add(sum);
            advance(pairs.len());
        }
        Ok((common, rare, edge_sum))
    }
}

/// The rows of `pairs` in one direction. Forward, also the sum of their edges' hashes.
fn spooled_rows(
    pairs: &Flat<[Vertex; 2]>,
    label: Label,
    direction: Direction,
    spill: &Spill,
) -> Result<(Rows, u64)> {
    let keyed =
        pairs.scan().map(|[source, target]| pack(direction.orient(source, target).into()) as u64);
    let (mut index, mut entries, mut sum) = (IndexSpool::new(spill), Spool::new(spill), 0u64);
    for [near, far] in Sorter::sorted(keyed, spill)?.dedup().map(unpack) {
        index.push(near)?;
        entries.push(far)?;
        if direction == Direction::Forward {
            sum = sum.wrapping_add(Edge { source: near, label, target: far }.hash_value());
        }
    }
    Ok((Rows::from_parts(index.finish(Form::of_label, spill)?, entries.finish()?), sum))
}
