//! Edits, which make a new graph that shares all that they leave alone.

use super::edit_values::{NamedValues, RecordEdits};
use super::layout::lay_out;
use super::{CommonLabel, Edge, Graph};
use crate::properties::Value;
use crate::{Direction, Error, Result, Vertex};

/// Some changes to a graph, by name. Deletions are applied first, then insertions.
///
/// An edge goes with its last record. A label goes with its last edge, and so does a vertex that
/// has no values. Ids survive: what is removed leaves a gap.
#[derive(Clone, Debug, Default)]
pub struct Edits<'n> {
    deleted_edges: Vec<[&'n str; 3]>,
    deleted_vertices: Vec<&'n str>,
    inserted_edges: Vec<[&'n str; 3]>,
    inserted_vertices: Vec<&'n str>,
    relabelled: Vec<([&'n str; 3], &'n str)>,
    deleted_records: Vec<([&'n str; 3], NamedValues<'n>)>,
    inserted_records: Vec<([&'n str; 3], NamedValues<'n>)>,
    vertex_values: Vec<(&'n str, NamedValues<'n>)>,
}

impl<'n> Edits<'n> {
    /// No change yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an edge, and those of its names that are new. An edge that is there keeps its records.
    pub fn insert_edge(&mut self, source: &'n str, label: &'n str, target: &'n str) -> &mut Self {
        self.inserted_edges.push([source, label, target]);
        self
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

/// What [`Edits`] did: all that an index needs to follow them.
#[derive(Clone, Debug)]
pub struct Changes {
    before: Graph,
    after: Graph,
    added: Vec<Edge>,
    removed: Vec<Edge>,
    not_found: usize,
    records_added: usize,
    records_removed: usize,
    sets_vertex_values: bool,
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

    /// How many of the edges, records and vertices to be deleted were not there.
    pub fn not_found(&self) -> usize {
        self.not_found
    }

    /// How many records were added. It is 0 if edges have no properties.
    pub fn records_added(&self) -> usize {
        self.records_added
    }

    /// How many records were removed, alone or with their edges.
    pub fn records_removed(&self) -> usize {
        self.records_removed
    }

    /// Whether the result is the graph that was edited, with the same values.
    pub fn is_empty(&self) -> bool {
        self.edges().next().is_none()
            && self.records_added + self.records_removed == 0
            && !self.sets_vertex_values
            && self.before.vertices().eq(self.after.vertices())
    }
}

pub(super) fn ascending<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}

impl Graph {
    /// Applies `edits` to a copy. Only the rows of the labels that they touch are rebuilt, where
    /// all rare labels count as one. Properties are rebuilt whole, if any changes.
    pub fn edit(&self, edits: &Edits<'_>) -> Result<Changes> {
        let named =
            Vec::from_iter(edits.deleted_edges.iter().filter_map(|&names| self.find_edge(names)));
        let doomed =
            Vec::from_iter(edits.deleted_vertices.iter().filter_map(|name| self.vertex(name)));
        let not_found =
            edits.deleted_edges.len() + edits.deleted_vertices.len() - named.len() - doomed.len();
        let mut records = RecordEdits::new(self);
        let (emptied, unmatched) = records.delete(&edits.deleted_records);
        let of_doomed = doomed.iter().flat_map(|&vertex| self.edges_touching(vertex));
        let mut removed = ascending(named.into_iter().chain(emptied).chain(of_doomed));
        records.delete_all_of(&removed);

        let relabelled = edits.relabelled.iter().filter_map(|&([source, label, target], new)| {
            Some(([source, new, target], self.find_edge([source, label, target])?))
        });
        let inserted = (edits.inserted_records.iter().map(|(edge, _)| *edge))
            .chain(relabelled.clone().map(|(edge, _)| edge))
            .chain(edits.inserted_edges.iter().copied());
        let mut after = self.clone();
        let ends = after
            .vertex_names
            .add(inserted.clone().flat_map(|[source, _, target]| [source, target]))?;
        let labels = after.label_names.add(inserted.map(|names| names[1]))?;
        let kept = ascending(after.vertex_names.add(edits.inserted_vertices.iter().copied())?);
        let described =
            after.vertex_names.add(edits.vertex_values.iter().map(|(name, _)| *name))?;
        let edge = |(ends, label): (&[Vertex], _)| Edge { source: ends[0], label, target: ends[1] };
        let inserted = Vec::from_iter(ends.chunks(2).zip(labels).map(edge));
        let mut edges = inserted.iter().copied();
        for ((_, values), edge) in edits.inserted_records.iter().zip(&mut edges) {
            records.insert(edge, values);
        }
        relabelled.zip(&mut edges).for_each(|((_, old), new)| records.copy(old, new));
        edges
            .filter(|edge| !self.has_edge(*edge) || removed.binary_search(edge).is_ok())
            .for_each(|edge| records.insert_bare(edge));

        let mut added = ascending(inserted);
        removed.retain(|edge| added.binary_search(edge).is_err());
        added.retain(|&edge| !self.has_edge(edge));
        if self.edge_count() + added.len() > u32::MAX as usize {
            return Err(Error::TooManyEdges);
        }
        let (records_added, records_removed) = records.apply(&mut after)?;
        let values =
            described.into_iter().zip(edits.vertex_values.iter().map(|(_, values)| values));
        let sets_vertex_values = after.edit_vertex_values(&doomed, values)?;

        after.replace_edges(&removed, &added);
        let loose =
            ascending(removed.iter().flat_map(|edge| [edge.source, edge.target]).chain(doomed));
        let is_bare = |&vertex: &Vertex| {
            kept.binary_search(&vertex).is_err()
                && !after.vertex_properties.has_values(vertex)
                && after.edges_touching(vertex).next().is_none()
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
        Ok(Changes {
            before: self.clone(),
            after,
            added,
            removed,
            not_found: not_found + unmatched,
            records_added,
            records_removed,
            sets_vertex_values,
        })
    }

    pub(super) fn find_edge(&self, [source, label, target]: [&str; 3]) -> Option<Edge> {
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
