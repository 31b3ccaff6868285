use itertools::Itertools;

use super::RareEdges;
use crate::arrays::RowChanges;
use crate::graph::patches::{Delta, growth};
use crate::{Direction, Flat, Label, LabelStatistics, Vertex, stored_as};

/// A layer of changes to [`RareEdges`].
#[derive(Debug)]
pub(crate) struct RareLayer {
    pub(super) changes: [RowChanges<[u32; 2]>; 2],
    /// The (label, source) of the added edges, ascending.
    sources: Flat<[u32; 2]>,
    /// Each changed label, ascending, and its edges, sources and targets. These and the rest hold
    /// with the layer.
    labels: Flat<[u32; 4]>,
    pub(super) edge_count: usize,
    pub(super) start_counts: [usize; 2],
}

stored_as!(RareLayer { changes, sources, labels, edge_count, start_counts });

impl RareLayer {
    /// Takes those `edges` of `delta` that are rare, by ascending label and source.
    pub(crate) fn new(under: &RareEdges, edges: &[([u32; 3], bool)], delta: &Delta) -> Self {
        let changes = Direction::BOTH.map(|direction| {
            RowChanges::new(edges.iter().map(|&([label, source, target], is_added)| {
                let (near, far) = direction.orient(source, target);
                (near, [label, far], is_added)
            }))
        });
        let added = edges.iter().filter(|(_, is_added)| *is_added);
        let statistics = |edges: &[([u32; 3], bool)]| {
            let ([label, ..], _) = edges[0];
            let before = under.label_statistics(label);
            let [sources, targets] = Direction::BOTH.map(|way| {
                before.starts(way).strict_add_signed(delta.more_starts(Some(label), way))
            });
            [
                label,
                before.edges.strict_add_signed(growth(edges)) as u32,
                sources as u32,
                targets as u32,
            ]
        };
        Self {
            changes,
            sources: added.map(|&([label, source, _], _)| [label, source]).dedup().collect(),
            labels: edges.chunk_by(|(a, _), (b, _)| a[0] == b[0]).map(statistics).collect(),
            edge_count: under.edge_count().strict_add_signed(growth(edges)),
            start_counts: Direction::BOTH
                .map(|way| under.start_count(way).strict_add_signed(delta.more_starts(None, way))),
        }
    }

    /// None if it leaves `label` alone.
    pub(super) fn statistics(&self, label: Label) -> Option<LabelStatistics> {
        let place = self.labels[..].binary_search_by_key(&label, |entry| entry[0]).ok()?;
        let [_, edges, sources, targets] = self.labels[place].map(|count| count as usize);
        Some(LabelStatistics { edges, sources, targets })
    }

    /// The sources of the `label` edges that it adds, ascending.
    pub(super) fn sources(&self, label: Label) -> impl Iterator<Item = Vertex> {
        let [start, end] =
            [label, label + 1].map(|bound| self.sources.partition_point(|[own, _]| own < bound));
        self.sources[start..end].iter().map(|&[_, source]| source)
    }
}
