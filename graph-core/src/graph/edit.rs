//! Edits, which make a new graph that shares all that they leave alone.

use super::layout::lay_out;
use super::{CommonLabel, Edge, Graph};
use crate::{Direction, Error, Result, Vertex};

/// Some changes to a graph, by name. Deletions are applied first, then insertions.
///
/// A vertex or a label goes with its last edge. Ids survive: what is removed leaves a gap.
#[derive(Clone, Debug, Default)]
pub struct Edits<'n> {
    deleted_edges: Vec<[&'n str; 3]>,
    deleted_vertices: Vec<&'n str>,
    inserted_edges: Vec<[&'n str; 3]>,
    inserted_vertices: Vec<&'n str>,
    relabelled: Vec<([&'n str; 3], &'n str)>,
}

impl<'n> Edits<'n> {
    /// No change yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an edge, and those of its names that are new.
    pub fn insert_edge(&mut self, source: &'n str, label: &'n str, target: &'n str) -> &mut Self {
        self.inserted_edges.push([source, label, target]);
        self
    }

    /// Removes an edge.
    pub fn delete_edge(&mut self, source: &'n str, label: &'n str, target: &'n str) -> &mut Self {
        self.deleted_edges.push([source, label, target]);
        self
    }

    /// Gives an edge the label `new`, if the graph has that edge.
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
}

/// What [`Edits`] did: all that an index needs to follow them.
#[derive(Clone, Debug)]
pub struct Changes {
    before: Graph,
    after: Graph,
    added: Vec<Edge>,
    removed: Vec<Edge>,
    not_found: usize,
}

impl Changes {
    /// The graph that was edited.
    pub fn before(&self) -> &Graph {
        &self.before
    }

    /// The result.
    pub fn after(&self) -> &Graph {
        &self.after
    }

    /// The edges that only the result has, ascending.
    pub fn added(&self) -> &[Edge] {
        &self.added
    }

    /// The edges that the result lacks, ascending.
    pub fn removed(&self) -> &[Edge] {
        &self.removed
    }

    /// The added edges, then the removed ones.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + Clone + '_ {
        self.added.iter().chain(&self.removed).copied()
    }

    /// How many of the edges and vertices to be deleted were not there.
    pub fn not_found(&self) -> usize {
        self.not_found
    }
}

fn ascending<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}

impl Graph {
    /// Applies `edits` to a copy. Only the rows of the labels that they touch are rebuilt, where
    /// all rare labels count as one.
    pub fn edit(&self, edits: &Edits<'_>) -> Result<Changes> {
        let named =
            Vec::from_iter(edits.deleted_edges.iter().filter_map(|&names| self.find_edge(names)));
        let doomed =
            Vec::from_iter(edits.deleted_vertices.iter().filter_map(|name| self.vertex(name)));
        let not_found =
            edits.deleted_edges.len() + edits.deleted_vertices.len() - named.len() - doomed.len();
        let mut removed = ascending(
            named.into_iter().chain(doomed.iter().flat_map(|&vertex| self.edges_touching(vertex))),
        );

        let relabelled = edits.relabelled.iter().filter(|edit| self.find_edge(edit.0).is_some());
        let inserted = edits
            .inserted_edges
            .iter()
            .copied()
            .chain(relabelled.map(|&([s, _, t], new)| [s, new, t]));
        let mut after = self.clone();
        let ends = after
            .vertex_names
            .add(inserted.clone().flat_map(|[source, _, target]| [source, target]))?;
        let labels = after.label_names.add(inserted.map(|names| names[1]))?;
        let kept = ascending(after.vertex_names.add(edits.inserted_vertices.iter().copied())?);
        let edge = |(ends, label): (&[Vertex], _)| Edge { source: ends[0], label, target: ends[1] };
        let mut added = ascending(ends.chunks(2).zip(labels).map(edge));
        removed.retain(|edge| added.binary_search(edge).is_err());
        added.retain(|&edge| !self.has_edge(edge));
        if self.edge_count() + added.len() > u32::MAX as usize {
            return Err(Error::TooManyEdges);
        }

        after.replace_edges(&removed, &added);
        let loose =
            ascending(removed.iter().flat_map(|edge| [edge.source, edge.target]).chain(doomed));
        let is_bare = |&vertex: &Vertex| {
            kept.binary_search(&vertex).is_err() && after.edges_touching(vertex).next().is_none()
        };
        let bare = Vec::from_iter(loose.into_iter().filter(is_bare));
        let unused = ascending(
            removed
                .iter()
                .map(|edge| edge.label)
                .filter(|&label| after.label_statistics(label).edges == 0),
        );
        after.vertex_names.remove(bare.into_iter());
        after.label_names.remove(unused.into_iter());
        Ok(Changes { before: self.clone(), after, added, removed, not_found })
    }

    fn find_edge(&self, [source, label, target]: [&str; 3]) -> Option<Edge> {
        let edge = Edge {
            source: self.vertex(source)?,
            label: self.label(label)?,
            target: self.vertex(target)?,
        };
        self.has_edge(edge).then_some(edge)
    }

    fn edges_touching(&self, vertex: Vertex) -> impl Iterator<Item = Edge> + '_ {
        Direction::BOTH.into_iter().flat_map(move |direction| {
            self.edges_at(vertex, direction).map(move |(label, far)| {
                let (source, target) = direction.orient(vertex, far);
                Edge { source, label, target }
            })
        })
    }

    fn replace_edges(&mut self, removed: &[Edge], added: &[Edge]) {
        let stays = |edge: &Edge| removed.binary_search(edge).is_err();
        let mut touched = ascending(removed.iter().chain(added).map(|edge| edge.label));
        for common in &mut self.common {
            if let Ok(at) = touched.binary_search(&common.label) {
                let new = added.iter().copied().filter(|edge| edge.label == common.label);
                let pairs = Vec::from_iter(
                    common.edges().filter(stays).chain(new).map(|edge| [edge.source, edge.target]),
                );
                *common = CommonLabel::new(touched.remove(at), &pairs);
            }
        }
        if !touched.is_empty() {
            let new =
                added.iter().copied().filter(|edge| touched.binary_search(&edge.label).is_ok());
            let edges = self.rare.edges().filter(stays).chain(new).collect();
            let (promoted, rare) =
                lay_out(edges, self.vertex_bound(), self.label_bound(), self.common.len());
            self.common.extend(promoted);
            self.rare = rare;
        }
        if let Some(sum) = self.edge_sum.get_mut() {
            *sum = added.iter().fold(*sum, |sum, edge| sum.wrapping_add(edge.hash_value()));
            *sum = removed.iter().fold(*sum, |sum, edge| sum.wrapping_sub(edge.hash_value()));
        }
    }
}
