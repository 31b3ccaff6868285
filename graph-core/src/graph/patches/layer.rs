//! A [`Delta`] in the form that queries read: flat arrays, which a file can hold as they are.

use std::sync::Arc;

use super::Delta;
use crate::arrays::RowsLayer;
use crate::graph::names::NameLayer;
use crate::graph::rare::RareLayer;
use crate::graph::undirected::Mark;
use crate::properties::{Key, RecordsLayer, ValueLayer};
use crate::{Direction, Flat, Graph, Label, Naming, stored_as};

#[derive(Debug)]
pub(super) struct Layer {
    vertex_names: Arc<NameLayer>,
    label_names: Arc<NameLayer>,
    common: Vec<CommonLayer>,
    /// Each of these two is one or none.
    rare: Vec<Arc<RareLayer>>,
    records: Vec<RecordsLayer>,
    edge_values: Arc<ValueLayer>,
    vertex_values: Arc<ValueLayer>,
    prefixes: Vec<[String; 2]>,
    undirected: Flat<Mark>,
    pub(super) hash_sum: u64,
    /// Those whose edges it changes, ascending.
    pub(super) labels: Flat<Label>,
}

#[derive(Debug)]
struct CommonLayer {
    /// Among the common labels.
    place: usize,
    rows: [RowsLayer; 2],
}

stored_as!(Layer {
    vertex_names,
    label_names,
    common,
    rare,
    records,
    edge_values,
    vertex_values,
    prefixes,
    undirected,
    hash_sum,
    labels,
});
stored_as!(CommonLayer { place, rows });

impl Layer {
    /// The keys of new texts lie `text_step` apart.
    pub(super) fn new(under: &Graph, delta: &Delta, text_step: Key) -> Self {
        let (mut common, mut rare, mut labels) = (Vec::new(), Vec::new(), Vec::new());
        for edges in delta.edges.0.chunk_by(|(a, _), (b, _)| a[0] == b[0]) {
            let ([label, ..], _) = edges[0];
            labels.push(label);
            let Some(place) = under.common.iter().position(|common| common.label == label) else {
                rare.extend_from_slice(edges);
                continue;
            };
            let rows = Direction::BOTH.map(|direction| {
                let changes = edges.iter().map(|&([_, source, target], is_added)| {
                    let (near, far) = direction.orient(source, target);
                    (near, far, is_added)
                });
                let before = &under.common[place].rows[direction as usize];
                RowsLayer::new(before, changes, delta.more_starts(Some(label), direction))
            });
            common.push(CommonLayer { place, rows });
        }
        let records = under.records().filter(|_| delta.numbered > 0 || !delta.records.0.is_empty());
        Self {
            vertex_names: NameLayer::new(&under.vertex_names, &delta.vertices).into(),
            label_names: NameLayer::new(&under.label_names, &delta.labels).into(),
            common,
            rare: Vec::from_iter(
                (!rare.is_empty()).then(|| RareLayer::new(&under.rare, &rare, delta).into()),
            ),
            records: Vec::from_iter(
                records.map(|records| RecordsLayer::new(records, &delta.records.0, delta.numbered)),
            ),
            edge_values: ValueLayer::new(&under.edge_properties, &delta.edge_values, text_step)
                .into(),
            vertex_values: ValueLayer::new(
                &under.vertex_properties,
                &delta.vertex_values,
                text_step,
            )
            .into(),
            prefixes: delta.prefixes.iter().cloned().map(Into::into).collect(),
            undirected: delta.undirected.added().collect(),
            hash_sum: delta.hash_sum(),
            labels: labels.into(),
        }
    }

    /// The graph that it was made for, with its changes.
    pub(super) fn over(&self, under: &Graph) -> Graph {
        let mut graph = under.clone();
        graph.vertex_names.apply(&self.vertex_names);
        graph.label_names.apply(&self.label_names);
        for CommonLayer { place, rows } in &self.common {
            graph.common[*place]
                .rows
                .iter_mut()
                .zip(rows)
                .for_each(|(rows, layer)| rows.apply(layer));
        }
        self.rare.iter().for_each(|layer| graph.rare.apply(layer));
        graph
            .records
            .iter_mut()
            .zip(&self.records)
            .for_each(|(records, layer)| records.apply(layer));
        graph.edge_properties.apply(&self.edge_values);
        graph.vertex_properties.apply(&self.vertex_values);
        graph.undirected.apply(&self.undirected);
        if let Naming::Rdf(prefixes) = &mut graph.naming {
            prefixes.extend(self.prefixes.iter().cloned().map(Into::into));
        }
        if let Some(sum) = graph.edge_sum.get_mut() {
            *sum = sum.wrapping_add(self.hash_sum);
        }
        graph
    }
}
