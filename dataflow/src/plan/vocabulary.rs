//! The names in a query, as a graph to bind it to.
//!
//! A binder takes a label that its graph lacks for one with no edges, and the rewrites then drop it.
//! But it may come with the next change, or lie in another process. So the query is bound to a
//! stand-in that has every name it mentions.

use pathlace_graph_core::properties::Value;
use pathlace_graph_core::{Graph, GraphBuilder, Label, Naming};
use pathlace_query_lang::{Binder, Query, UnknownName};

use super::bound;
use crate::Result;

/// Stands for every label that the query does not mention.
pub(crate) const OTHER_LABEL: Label = Label::MAX;

/// Carries the labels and values of a stand-in. No file can have this name.
const CARRIER: &str = "\0";

/// Properties, each with one of its values.
pub(crate) type Samples<'s> = [(&'s str, Value<'s>)];

#[derive(Debug)]
pub(crate) struct Vocabulary {
    graph: Graph,
    /// The labels and vertices that the query mentions.
    pub(crate) names: Vec<UnknownName>,
    pub(crate) edge_properties: Vec<String>,
    pub(crate) vertex_properties: Vec<String>,
}

impl Vocabulary {
    pub(super) fn new(query: &Query, naming: Naming) -> Result<Self> {
        let properties = [query.edge_properties(), query.vertex_properties()];
        // A property with no value can be compared with anything.
        let [of_edges, of_vertices] = properties
            .each_ref()
            .map(|names| Vec::from_iter(names.iter().map(|&name| (name, Value::Missing))));

        let empty = stand_in(naming.clone(), &[], &[], [&of_edges, &of_vertices])?;
        let mut binder = Binder::new(&empty);
        bound::bind(query, &mut binder)?;
        let names = binder.into_unknown_names();

        let [labels, vertices] = [true, false].map(|is_label| {
            let wanted = names.iter().filter(|name| name.is_label() == is_label);
            Vec::from_iter(wanted.map(UnknownName::name))
        });
        let graph = stand_in(naming, &labels, &vertices, [&of_edges, &of_vertices])?;
        let [edge_properties, vertex_properties] =
            properties.map(|names| names.into_iter().map(String::from).collect());
        Ok(Self { graph, names, edge_properties, vertex_properties })
    }

    pub(crate) fn graph(&self) -> &Graph {
        &self.graph
    }

    pub(crate) fn label(&self, name: &str) -> Label {
        self.graph.label(name).unwrap_or(OTHER_LABEL)
    }

    /// The names of the query's constants, in the order of their numbers from 0.
    pub(crate) fn constants(&self) -> impl Iterator<Item = &str> {
        self.names.iter().filter(|name| !name.is_label()).map(UnknownName::name)
    }
}

/// A graph with these names, and with these properties of edges and of vertices.
pub(crate) fn stand_in(
    naming: Naming,
    labels: &[&str],
    vertices: &[&str],
    [of_edges, of_vertices]: [&Samples<'_>; 2],
) -> Result<Graph> {
    let mut builder = GraphBuilder::new();
    builder.set_naming(naming);
    vertices.iter().try_for_each(|name| builder.vertex(name).map(drop))?;
    let carrier = builder.vertex(CARRIER)?;
    for label in labels.iter().chain([&CARRIER]) {
        builder.add_record([CARRIER, label, CARRIER], of_edges)?;
    }
    for (property, value) in of_vertices {
        builder.set_vertex_value(carrier, property, value)?;
    }
    Ok(builder.build())
}
