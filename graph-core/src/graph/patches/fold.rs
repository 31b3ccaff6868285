//! Writes an edited graph anew, as an import would, in bounded memory.

use crate::graph::layout::LayoutSpool;
use crate::graph::names::Dictionary;
use crate::graph::undirected;
use crate::properties::{NO_ROW, Properties, Records, TableSpool, Value};
use crate::spill::Spill;
use crate::{Edge, Graph, Result, Vertex};

/// What a fold does about removed names.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Folding {
    /// They stay, so that the ids of removed edges still have names.
    KeepsNames,
    /// Those of vertices go. A label that comes back gets its old id, by which indexes name their scope.
    ErasesNames,
    /// All go, and the vertices' gaps are closed.
    Renumbers,
}

/// Values that are not in the graph, but that its columns are to have room for.
#[derive(Default)]
pub(crate) struct Samples<'v> {
    pub(crate) of_edges: Vec<&'v (&'v str, Value<'v>)>,
    pub(crate) of_vertices: Vec<&'v (&'v str, Value<'v>)>,
}

impl Folding {
    pub(crate) fn fold(self, graph: &Graph, samples: &Samples<'_>, spill: &Spill) -> Result<Graph> {
        let names = &graph.vertex_names;
        let (vertex_names, closed_gaps) = match self {
            Self::Renumbers => {
                let staying = names.ids().map(|vertex| names.name(vertex));
                (Dictionary::compact(staying, spill)?, &names.gaps()[..])
            }
            _ => (names.folded(self == Self::KeepsNames, spill)?, &[][..]),
        };
        let new_id = |vertex| vertex - closed_gaps.partition_point(|&gap| gap < vertex) as Vertex;
        let renumbered = |Edge { source, label, target }| Edge {
            source: new_id(source),
            label,
            target: new_id(target),
        };

        let sizes =
            (0..graph.label_bound() as u32).map(|label| graph.label_statistics(label).edges);
        let mut layout = LayoutSpool::new(&Vec::from_iter(sizes), vertex_names.bound(), spill);
        graph.edges_by_layout().try_for_each(|edge| layout.push(renumbered(edge)))?;
        let (common, rare, edge_sum) = layout.finish(spill)?;

        let with_row = |edge, row| {
            let Edge { source, label, target } = renumbered(edge);
            [source, label, target, row]
        };
        let (records, places) = match graph.records() {
            Some(records) => {
                Records::spooled(records.iter().map(|(row, edge)| with_row(edge, row)), spill)?
            }
            None => {
                let edges = graph.edges_by_layout().take_while(|_| !samples.of_edges.is_empty());
                Records::spooled(edges.map(|edge| with_row(edge, NO_ROW)), spill)?
            }
        };
        let edge_properties = fold_table(
            &graph.edge_properties,
            places.scan(),
            records.len(),
            &samples.of_edges,
            spill,
        )?;
        let places = graph.vertices().map(|vertex| [vertex, new_id(vertex)]);
        Ok(Graph {
            vertex_properties: fold_table(
                &graph.vertex_properties,
                places,
                vertex_names.bound(),
                &samples.of_vertices,
                spill,
            )?,
            vertex_names,
            label_names: graph.label_names.folded(self != Self::Renumbers, spill)?,
            naming: graph.naming.clone(),
            common,
            rare,
            undirected: undirected::fold(graph, new_id, spill)?,
            records: (!edge_properties.is_empty()).then_some(records),
            edge_properties,
            edge_sum: edge_sum.into(),
            history: None,
        })
    }
}

/// The rows of `table` that have `places`, moved there.
fn fold_table(
    table: &Properties,
    places: impl Iterator<Item = [u32; 2]> + Clone,
    length: usize,
    samples: &[&(&str, Value<'_>)],
    spill: &Spill,
) -> Result<Properties> {
    let mut folded = TableSpool::copying(table, places.clone().map(|[row, _]| row), spill)?;
    for (name, value) in samples {
        // This row has no place, so its values decide types and decimals, and then are dropped.
        let (column, row) = (folded.column(name)?, NO_ROW - 1);
        folded.set(column, row, if let Value::Text(_) = value { &NO_TEXT } else { value }, None)?;
    }
    folded.finish(places, length, |_, _| {})
}

const NO_TEXT: Value<'_> = Value::Text(std::borrow::Cow::Borrowed(""));
