//! What is in a graph.

use std::cmp::Reverse;

use serde_json::{Map, Value, json};

use super::{Outcome, indexes};
use crate::graph::properties::Properties;
use crate::graph::{Direction, Label};
use crate::{Database, Graph};

/// The labels that have edges, and how many.
pub fn commonest_labels(graph: &Graph) -> Vec<(Label, usize)> {
    let mut labels =
        Vec::from_iter(graph.labels().map(|label| (label, graph.label_statistics(label).edges)));
    labels.retain(|&(_, edges)| edges > 0);
    labels.sort_by_key(|&(label, edges)| (Reverse(edges), graph.label_name(label)));
    labels
}

/// The ends of an edge that has `label`.
pub fn first_edge(graph: &Graph, label: Label) -> Option<[u32; 2]> {
    graph.vertices().find_map(|source| {
        Some([source, *graph.neighbours(source, label, Direction::Forward).first()?])
    })
}

/// Those of edges and vertices that have properties.
pub fn owners(graph: &Graph) -> impl Iterator<Item = (&'static str, &Properties)> {
    let both = [("edge", graph.edge_properties()), ("vertex", graph.vertex_properties())];
    both.into_iter().filter(|(_, properties)| !properties.is_empty())
}

/// Its sizes, labels, indexes, files and properties.
pub fn as_json(database: &Database) -> Outcome<Value> {
    Ok(database.with_graph(|graph| {
        let labels = commonest_labels(graph).into_iter();
        let labels =
            labels.map(|(label, edges)| (graph.label_name(label).to_owned(), edges.into()));
        let files = database.reports().iter();
        let files = files.map(|file| json!({"file": file.file(), "read_as": file.reading()}));
        let mut info = json!({
            "vertices": graph.vertex_count(),
            "edges": graph.edge_count(),
            "labels": Map::from_iter(labels),
            "edge_bytes": graph.edge_bytes(),
            "bytes": graph.bytes(),
            "indexes": indexes::as_json(database.indexes()),
            "files": Vec::from_iter(files),
        });
        for (owner, properties) in owners(graph) {
            let types =
                properties.iter().map(|one| (one.name().to_owned(), one.kind().to_string().into()));
            info[format!("{owner}_properties")] = Map::from_iter(types).into();
        }
        if let Some(records) = graph.records() {
            info["records"] = records.len().into();
        }
        info
    })?)
}
