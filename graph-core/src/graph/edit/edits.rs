use crate::Graph;
use crate::properties::Value;

/// Values, each with the name of its property.
pub(super) type NamedValues<'n> = Vec<(&'n str, Value<'n>)>;

/// Some changes to a graph, by name. Deletions are applied first, then insertions.
///
/// An edge goes with its last record. A label goes with its last edge, and so does a vertex that
/// has no values. Ids survive: what is removed leaves a gap.
#[derive(Clone, Debug, Default)]
pub struct Edits<'n> {
    pub(super) deleted_edges: Vec<[&'n str; 3]>,
    pub(super) deleted_vertices: Vec<&'n str>,
    pub(super) inserted_edges: Vec<[&'n str; 3]>,
    /// Those of the inserted edges and records that are halves of undirected edges.
    pub(super) halves: Vec<[&'n str; 3]>,
    pub(super) inserted_vertices: Vec<&'n str>,
    pub(super) relabelled: Vec<([&'n str; 3], &'n str)>,
    pub(super) deleted_records: Vec<([&'n str; 3], NamedValues<'n>)>,
    pub(super) inserted_records: Vec<([&'n str; 3], NamedValues<'n>)>,
    pub(super) vertex_values: Vec<(&'n str, NamedValues<'n>)>,
    pub(super) inserted_graphs: Vec<&'n Graph>,
}

impl<'n> Edits<'n> {
    /// No change yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// About how many there are.
    pub(super) fn len(&self) -> usize {
        let records =
            self.inserted_records.len() + self.deleted_records.len() + self.vertex_values.len();
        let vertices = self.inserted_vertices.len() + self.deleted_vertices.len();
        self.inserted_edges.len() + self.deleted_edges.len() + records + vertices
    }

    /// Adds an edge, and those of its names that are new. An edge that is there keeps its records.
    pub fn insert_edge(&mut self, source: &'n str, label: &'n str, target: &'n str) -> &mut Self {
        self.inserted_edges.push([source, label, target]);
        self
    }

    /// Adds an edge in both directions, which are [one edge](Graph::is_undirected) to a trail or a cycle.
    pub fn insert_undirected_edge(&mut self, a: &'n str, label: &'n str, b: &'n str) -> &mut Self {
        self.halves.push([a, label, b]);
        self.insert_edge(a, label, b).insert_edge(b, label, a)
    }

    /// Removes an edge, with all its records.
    pub fn delete_edge(&mut self, source: &'n str, label: &'n str, target: &'n str) -> &mut Self {
        self.deleted_edges.push([source, label, target]);
        self
    }

    /// Gives an edge the label `new`, if the graph has that edge. Its records go along.
    pub fn relabel_edge(
        &mut self,
        source: &'n str,
        label: &'n str,
        target: &'n str,
        new: &'n str,
    ) -> &mut Self {
        self.relabelled.push(([source, label, target], new));
        self.delete_edge(source, label, target)
    }

    /// Adds all of `graph`: its vertices, edges, records and values, and the RDF prefixes that are new.
    ///
    /// Its blank nodes are its own. One whose name is taken gets another.
    pub fn insert_graph(&mut self, graph: &'n Graph) -> &mut Self {
        self.inserted_graphs.push(graph);
        self
    }

    /// Adds a vertex, which needs no edge.
    pub fn insert_vertex(&mut self, name: &'n str) -> &mut Self {
        self.inserted_vertices.push(name);
        self
    }

    /// Removes a vertex and its edges.
    pub fn delete_vertex(&mut self, name: &'n str) -> &mut Self {
        self.deleted_vertices.push(name);
        self
    }

    /// Adds a record to the edge (source, label, target), and the edge if it is new. A property
    /// may be new too. A value that is not of its property's type makes the edit fail.
    pub fn insert_record(
        &mut self,
        edge: [&'n str; 3],
        values: impl IntoIterator<Item = (&'n str, Value<'n>)>,
    ) -> &mut Self {
        self.inserted_records.push((edge, values.into_iter().collect()));
        self
    }

    /// Removes one record of an edge that has all these `values`, whatever its others are.
    pub fn delete_record(
        &mut self,
        edge: [&'n str; 3],
        values: impl IntoIterator<Item = (&'n str, Value<'n>)>,
    ) -> &mut Self {
        self.deleted_records.push((edge, values.into_iter().collect()));
        self
    }

    /// Sets these `values` of a vertex, and adds it if it is new. Its other values stay.
    pub fn set_vertex_values(
        &mut self,
        name: &'n str,
        values: impl IntoIterator<Item = (&'n str, Value<'n>)>,
    ) -> &mut Self {
        self.vertex_values.push((name, values.into_iter().collect()));
        self
    }
}
