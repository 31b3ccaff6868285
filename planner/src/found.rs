//! What a running query hands to its caller.

use pathlace_graph_core::{Graph, Label, RowBatch, Vertex, Walk};

/// The names of the vertices in an answer.
///
/// A constant that the graph lacks can be in an answer too, as `z` is for `z p* ?y`. Its id is at
/// or past the graph's vertex bound.
#[derive(Clone, Debug)]
pub struct Names<'g> {
    graph: &'g Graph,
    strangers: Vec<String>,
}

impl<'g> Names<'g> {
    pub(crate) fn new(graph: &'g Graph) -> Self {
        Self { graph, strangers: Vec::new() }
    }

    /// The id for `name`, which the graph lacks.
    pub(crate) fn stranger(&mut self, name: &str) -> Vertex {
        let known = self.strangers.iter().position(|stranger| stranger == name);
        let place = known.unwrap_or_else(|| {
            self.strangers.push(name.to_owned());
            self.strangers.len() - 1
        });
        (self.graph.vertex_bound() + place) as Vertex
    }

    /// The graph.
    pub fn graph(&self) -> &'g Graph {
        self.graph
    }

    /// The name of `label`.
    pub fn label(&self, label: Label) -> &'g str {
        self.graph.label_name(label)
    }

    /// The name of `vertex`.
    pub fn vertex(&self, vertex: Vertex) -> &str {
        match (vertex as usize).checked_sub(self.graph.vertex_bound()) {
            Some(stranger) => &self.strangers[stranger],
            None => self.graph.vertex_name(vertex),
        }
    }
}

/// A piece of an answer.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Found<'a> {
    /// Some rows.
    Rows(RowBatch<'a>),
    /// One path.
    Path(Walk<'a>),
}
