//! The graph, and how its edges are laid out.
//!
//! Real graphs have a few labels that carry most edges and a long tail of others. Each *common*
//! label gets rows of its own, which a search reads with one look-up. All *rare* labels share
//! one set of rows. So memory is linear whatever the number of labels, and a wildcard step reads
//! at most 17 rows.

mod backlog;
mod builder;
mod bulk;
mod edit;
pub mod generate;
mod label_set;
mod layout;
mod names;
pub mod patches;
mod petgraph_interop;
mod rare;
mod saved;
mod undirected;

use std::sync::{Arc, OnceLock};

pub use builder::GraphBuilder;
pub use bulk::{BulkBuilder, Renamed};
pub use edit::{Changes, Edits};
pub use label_set::LabelSet;
pub(crate) use names::Interner;
pub use names::integer_named;
pub(crate) use rare::RareEdges;

use self::names::Dictionary;
use crate::properties::{Properties, Records};
use crate::{Direction, Label, Rows, Vertex};

/// An edge: `source`, then `label`, then `target`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    /// Where it starts.
    pub source: Vertex,
    /// What kind of edge it is.
    pub label: Label,
    /// Where it ends.
    pub target: Vertex,
}

/// How a graph's names are spelled, which decides how a query's names are read.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Naming {
    /// Names are any text.
    #[default]
    Plain,
    /// Names are N-Triples terms. With them come the file's prefixes, as (prefix, IRI), each
    /// prefix without its colon.
    Rdf(Vec<(String, String)>),
}

impl Naming {
    /// In RDF, the property of a record that names its graph, as a term. A record without it is in the default graph.
    pub const GRAPH_PROPERTY: &str = "graph";
}

/// The size of one label.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct LabelStatistics {
    /// How many edges have the label.
    pub edges: usize,
    /// How many vertices such an edge leaves.
    pub sources: usize,
    /// How many vertices such an edge enters.
    pub targets: usize,
}

impl LabelStatistics {
    /// How many vertices have an edge to follow in `direction`.
    pub fn starts(&self, direction: Direction) -> usize {
        direction.orient(self.sources, self.targets).0
    }
}

/// A label with rows of its own, one set for each direction.
#[derive(Clone, Debug)]
pub(crate) struct CommonLabel {
    pub(crate) label: Label,
    pub(crate) rows: [Rows; 2],
}

/// An immutable, directed, edge-labelled graph with named vertices and labels.
///
/// Make one with a [`GraphBuilder`] or [`from_triples`](Self::from_triples). Clones share their
/// arrays.
#[derive(Clone, Debug)]
pub struct Graph {
    vertex_names: Dictionary,
    label_names: Dictionary,
    naming: Naming,
    pub(crate) common: Vec<CommonLabel>,
    pub(crate) rare: RareEdges,
    /// None if edges have no properties.
    records: Option<Records>,
    edge_properties: Properties,
    vertex_properties: Properties,
    undirected: undirected::Marks,
    /// The sum of the edges' hashes, which an edit can keep up to date.
    edge_sum: OnceLock<u64>,
    /// None if it has no patches.
    history: Option<Arc<patches::History>>,
}

impl Graph {
    /// Builds a graph from (source, label, target) names.
    pub fn from_triples<S: AsRef<str>>(
        triples: impl IntoIterator<Item = (S, S, S)>,
    ) -> crate::Result<Self> {
        let mut builder = GraphBuilder::new();
        for (source, label, target) in triples {
            builder.add_named_edge(source.as_ref(), label.as_ref(), target.as_ref())?;
        }
        Ok(builder.build())
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.vertex_names.count()
    }

    /// A number above every vertex id: the length for an array indexed by vertex.
    #[inline]
    pub fn vertex_bound(&self) -> usize {
        self.vertex_names.bound()
    }

    /// The number of labels.
    pub fn label_count(&self) -> usize {
        self.label_names.count()
    }

    /// A number above every label id.
    pub fn label_bound(&self) -> usize {
        self.label_names.bound()
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        let common = self.common.iter().map(|common| common.rows[0].entry_count());
        common.sum::<usize>() + self.rare.edge_count()
    }

    /// All vertices, ascending.
    pub fn vertices(&self) -> impl Iterator<Item = Vertex> + Clone + '_ {
        self.vertex_names.ids()
    }

    /// The same as a list, which is quicker than collecting them.
    pub fn vertex_list(&self) -> Vec<Vertex> {
        let mut list = Vec::with_capacity(self.vertex_count());
        self.vertex_names.runs().for_each(|run| list.extend(run));
        list
    }

    /// All labels, ascending.
    pub fn labels(&self) -> impl Iterator<Item = Label> + Clone + '_ {
        self.label_names.ids()
    }

    /// All edges, by ascending source.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + '_ {
        self.vertices().flat_map(move |source| {
            self.edges_at(source, Direction::Forward).map(move |(label, target)| Edge {
                source,
                label,
                target,
            })
        })
    }

    /// The label and far end of each edge that can be followed from `vertex` in `direction`.
    pub fn edges_at(
        &self,
        vertex: Vertex,
        direction: Direction,
    ) -> impl Iterator<Item = (Label, Vertex)> + '_ {
        let common = self.common.iter().flat_map(move |common| {
            common.rows[direction as usize].row(vertex).iter().map(|&far| (common.label, far))
        });
        common.chain(self.rare.edges_at(vertex, direction))
    }

    /// As [`edges_at`](Self::edges_at), for the edges that have one of `labels`.
    #[inline]
    pub fn for_each_edge_at(
        &self,
        vertex: Vertex,
        labels: &LabelSet,
        direction: Direction,
        mut visit: impl FnMut(Label, Vertex),
    ) {
        if labels.is_complement() || labels.listed().len() > 8 {
            let edges = self.edges_at(vertex, direction).filter(|edge| labels.contains(edge.0));
            return edges.for_each(|(label, far)| visit(label, far));
        }
        for &label in labels.listed() {
            self.neighbours(vertex, label, direction).iter().for_each(|&far| visit(label, far));
        }
    }

    /// The far ends, ascending, of the `label` edges at `vertex`.
    #[inline]
    pub fn neighbours(&self, vertex: Vertex, label: Label, direction: Direction) -> &[Vertex] {
        match self.common_label(label) {
            Some(common) => common.rows[direction as usize].row(vertex),
            None => self.rare.neighbours(vertex, label, direction),
        }
    }

    /// Whether the graph has `edge`.
    pub fn has_edge(&self, edge: Edge) -> bool {
        match self.common_label(edge.label) {
            Some(common) => common.rows[0].has(edge.source, edge.target),
            None => self.rare.has_edge(edge),
        }
    }

    /// The edge whose source, label and target have these names, if the graph has it.
    pub fn find_edge(&self, [source, label, target]: [&str; 3]) -> Option<Edge> {
        let edge = Edge {
            source: self.vertex(source)?,
            label: self.label(label)?,
            target: self.vertex(target)?,
        };
        self.has_edge(edge).then_some(edge)
    }

    /// The names of the source, label and target of `edge`.
    #[inline]
    pub fn edge_names(&self, Edge { source, label, target }: Edge) -> [&str; 3] {
        [self.vertex_name(source), self.label_name(label), self.vertex_name(target)]
    }

    /// Whether any edge starts or ends at `vertex`.
    pub fn has_edges_at(&self, vertex: Vertex) -> bool {
        Direction::BOTH.into_iter().any(|direction| self.degree(vertex, direction) > 0)
    }

    fn degree(&self, vertex: Vertex, direction: Direction) -> usize {
        let common =
            self.common.iter().map(|common| common.rows[direction as usize].size_once(vertex));
        common.sum::<usize>() + self.rare.degree(vertex, None, direction)
    }

    /// The size of `label`.
    pub fn label_statistics(&self, label: Label) -> LabelStatistics {
        match self.common_label(label) {
            Some(CommonLabel { rows: [forward, backward], .. }) => LabelStatistics {
                edges: forward.entry_count(),
                sources: forward.row_count(),
                targets: backward.row_count(),
            },
            None => self.rare.label_statistics(label),
        }
    }

    #[inline]
    fn common_label(&self, label: Label) -> Option<&CommonLabel> {
        self.common.iter().find(|common| common.label == label)
    }

    /// The vertex called `name`.
    pub fn vertex(&self, name: &str) -> Option<Vertex> {
        self.vertex_names.id(name)
    }

    /// The label called `name`.
    pub fn label(&self, name: &str) -> Option<Label> {
        self.label_names.id(name)
    }

    /// The name of `vertex`. Panics if it is not of this graph.
    pub fn vertex_name(&self, vertex: Vertex) -> &str {
        self.vertex_names.name(vertex)
    }

    /// The integer that is the name of `vertex`, if that is one in its shortest spelling. For a graph that was
    /// [built of integers](GraphBuilder::numbered_vertices), this spells no name.
    #[inline]
    pub fn vertex_integer(&self, vertex: Vertex) -> Option<i64> {
        self.vertex_names.integer(vertex)
    }

    /// The name of `label`. Panics if it is not of this graph.
    pub fn label_name(&self, label: Label) -> &str {
        self.label_names.name(label)
    }

    /// How the names are spelled.
    pub fn naming(&self) -> &Naming {
        &self.naming
    }

    /// The properties of edges, with a row for each of the [`records`](Self::records).
    #[inline]
    pub fn edge_properties(&self) -> &Properties {
        &self.edge_properties
    }

    /// The properties of vertices, with a row for each vertex.
    #[inline]
    pub fn vertex_properties(&self) -> &Properties {
        &self.vertex_properties
    }

    /// Which records each edge has. None if edges have no properties.
    #[inline]
    pub fn records(&self) -> Option<&Records> {
        self.records.as_ref()
    }

    /// The number of edges that can be followed from each vertex in `direction`.
    pub fn degrees(&self, direction: Direction) -> Vec<u32> {
        let mut degrees = vec![0; self.vertex_bound()];
        for common in &self.common {
            common.rows[direction as usize]
                .iter()
                .for_each(|(vertex, row)| degrees[vertex as usize] += row.len() as u32);
        }
        for vertex in self.rare.starts(direction) {
            degrees[vertex as usize] += self.rare.edges_at(vertex, direction).count() as u32;
        }
        degrees
    }

    /// The memory that the edges occupy, both directions and all look-up structures included.
    pub fn edge_bytes(&self) -> usize {
        let common = self.common.iter().flat_map(|common| &common.rows).map(Rows::bytes);
        common.sum::<usize>() + self.rare.bytes() + self.undirected.bytes()
    }

    /// The memory that the whole graph occupies, names and properties included.
    pub fn bytes(&self) -> usize {
        let values = self.edge_properties.bytes() + self.vertex_properties.bytes();
        let properties = values + self.records().map_or(0, Records::bytes);
        self.edge_bytes() + self.vertex_names.bytes() + self.label_names.bytes() + properties
    }
}
