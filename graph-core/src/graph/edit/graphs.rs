//! Spells whole inserted graphs out as single edits.

use std::collections::{BTreeMap, HashSet};

use super::Edits;
use crate::properties::{Properties, Value};
use crate::{Edge, Graph, Naming, Vertex};

/// For each inserted graph, the names for those of its blank nodes whose own are taken.
pub(super) fn rename_blank_nodes(into: &Graph, graphs: &[&Graph]) -> Vec<BTreeMap<Vertex, String>> {
    // No earlier edit has had this number, so the first name that is tried is nearly always free.
    let (mut given, first_suffix) = (HashSet::new(), into.vertex_bound());
    let rename = |graph: &&Graph| {
        let vertices = graph.vertices().take_while(|_| matches!(graph.naming(), Naming::Rdf(_)));
        let mut renamed = BTreeMap::new();
        for vertex in vertices.filter(|&vertex| graph.vertex_name(vertex).starts_with("_:")) {
            let own = graph.vertex_name(vertex);
            let mut claim =
                |name: &str| into.vertex(name).is_none() && given.insert(name.to_owned());
            if !claim(own) {
                let mut others = (first_suffix..).map(|suffix| format!("{own}-{suffix}"));
                let free = others.find(|name| graph.vertex(name).is_none() && claim(name));
                renamed.extend(free.map(|name| (vertex, name)));
            }
        }
        renamed
    };
    graphs.iter().map(rename).collect()
}

/// The prefixes of `graphs` that `into` lacks. One that it has keeps its meaning.
pub(super) fn new_prefixes(into: &Graph, graphs: &[&Graph]) -> Vec<(String, String)> {
    let Naming::Rdf(known) = into.naming() else { return Vec::new() };
    let mut taken = HashSet::<&str>::from_iter(known.iter().map(|(prefix, _)| &**prefix));
    let offered = graphs.iter().flat_map(|graph| match graph.naming() {
        Naming::Rdf(prefixes) => &prefixes[..],
        _ => &[],
    });
    offered.filter(|(prefix, _)| taken.insert(prefix)).cloned().collect()
}

pub(super) fn spell_out<'n>(
    graph: &'n Graph,
    renamed: &'n BTreeMap<Vertex, String>,
    edits: &mut Edits<'n>,
) {
    let name =
        |vertex| renamed.get(&vertex).map_or_else(|| graph.vertex_name(vertex), String::as_str);
    let names =
        |Edge { source, label, target }| [name(source), graph.label_name(label), name(target)];
    match graph.records() {
        None => edits.inserted_edges.extend(graph.edges().map(names)),
        Some(records) => edits.inserted_records.extend(records.iter().map(|(record, edge)| {
            (names(edge), values(graph.edge_properties(), record).collect())
        })),
    }
    let edges = graph.edges().take_while(|_| graph.may_have_undirected_edges());
    edits.halves.extend(edges.filter(|&edge| graph.is_undirected(edge)).map(names));
    let properties = graph.vertex_properties();
    for vertex in graph.vertices() {
        if !graph.has_edges_at(vertex) {
            edits.insert_vertex(name(vertex));
        }
        if properties.has_values(vertex) {
            // What it lacks stays as it is.
            let given = values(properties, vertex).filter(|(_, value)| *value != Value::Missing);
            edits.set_vertex_values(name(vertex), given);
        }
    }
}

fn values(properties: &Properties, row: u32) -> impl Iterator<Item = (&str, Value<'_>)> {
    properties.iter().map(move |property| (property.name(), property.value(row)))
}
