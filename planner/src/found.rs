//! What a running query hands to its caller.

use pathlace_graph_core::{Graph, Label, RowBatch, Vertex, Walk};
use pathlace_query_lang::reference::NamedPath;

/// The names of the vertices in an answer.
///
/// A constant that the graph lacks can be in an answer too, as `z` is for `z p* ?y`. Its id is at
/// or past the graph's vertex bound.
#[derive(Clone, Debug)]
pub struct Names<'g> {
    graph: &'g Graph,
    /// The names of such constants.
    absent: Vec<String>,
}

impl<'g> Names<'g> {
    pub(crate) fn new(graph: &'g Graph) -> Self {
        Self { graph, absent: Vec::new() }
    }

    /// The id for `name`, which the graph lacks.
    pub(crate) fn absent(&mut self, name: &str) -> Vertex {
        let known = self.absent.iter().position(|known| known == name);
        let place = known.unwrap_or_else(|| {
            self.absent.push(name.to_owned());
            self.absent.len() - 1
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
            Some(place) => &self.absent[place],
            None => self.graph.vertex_name(vertex),
        }
    }

    /// A copy of the names in `row`.
    pub fn row(&self, row: impl Iterator<Item = Vertex>) -> Vec<String> {
        row.map(|vertex| self.vertex(vertex).to_owned()).collect()
    }

    /// A copy of the names along `walk`.
    pub fn path(&self, walk: Walk<'_>) -> NamedPath {
        let steps = walk.hops.iter().map(|hop| (self.label(hop.label).to_owned(), hop.direction));
        NamedPath { vertices: self.row(walk.vertices()), steps: steps.collect() }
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
