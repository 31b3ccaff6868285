//! What edits do to records, and to the values of vertices.

use std::cmp::Ordering;
use std::collections::HashSet;

use super::edit::ascending;
use super::{Edge, Graph};
use crate::properties::{NO_ROW, Record, Records, TableBuilder, Value};
use crate::{Error, Result, Vertex};

/// Values, each with the name of its property.
pub(super) type NamedValues<'n> = Vec<(&'n str, Value<'n>)>;

/// The changes to the records of a graph.
pub(super) struct RecordEdits<'a> {
    before: &'a Graph,
    deleted: HashSet<Record>,
    /// The edges that lose all their records, ascending.
    gone: Vec<Edge>,
    inserted: Vec<(Edge, &'a NamedValues<'a>)>,
    /// Records that other edges get a copy of.
    copied: Vec<(Edge, Record)>,
    /// New edges that were given no values.
    bare: Vec<Edge>,
}

impl<'a> RecordEdits<'a> {
    pub(super) fn new(before: &'a Graph) -> Self {
        Self {
            before,
            deleted: HashSet::new(),
            gone: Vec::new(),
            inserted: Vec::new(),
            copied: Vec::new(),
            bare: Vec::new(),
        }
    }

    /// Deletes a record for each of `wanted`. Returns the edges that have none left, and how many
    /// were not found.
    pub(super) fn delete(&mut self, wanted: &[([&str; 3], NamedValues<'_>)]) -> (Vec<Edge>, usize) {
        let (graph, mut emptied, mut not_found) = (self.before, Vec::new(), 0);
        for (names, values) in wanted {
            let matches = |record: Record| {
                values.iter().all(|(name, value)| match graph.edge_properties.find(name) {
                    Some(property) => is_same(&property.value(record), value),
                    None => *value == Value::Missing,
                })
            };
            let Some(edge) = graph.find_edge(*names) else {
                not_found += 1;
                continue;
            };
            let Some(records) = graph.records().map(|records| records.of(edge)) else {
                // The edge is its own only record, with no value.
                if matches(0) {
                    emptied.push(edge);
                } else {
                    not_found += 1;
                }
                continue;
            };
            let found =
                records.clone().find(|&record| matches(record) && self.deleted.insert(record));
            not_found += usize::from(found.is_none());
            emptied.extend(
                records.into_iter().all(|record| self.deleted.contains(&record)).then_some(edge),
            );
        }
        (emptied, not_found)
    }

    pub(super) fn delete_all_of(&mut self, edges: &[Edge]) {
        if let Some(records) = self.before.records() {
            self.deleted.extend(edges.iter().flat_map(|&edge| records.of(edge)));
        }
        self.gone = edges.to_vec();
    }

    pub(super) fn insert(&mut self, edge: Edge, values: &'a NamedValues<'a>) {
        self.inserted.push((edge, values));
    }

    pub(super) fn insert_bare(&mut self, edge: Edge) {
        self.bare.push(edge);
    }

    /// Gives `new` the records that `old` had.
    pub(super) fn copy(&mut self, old: Edge, new: Edge) {
        match self.before.records() {
            Some(records) => self.copied.extend(records.of(old).map(|record| (new, record))),
            None => self.bare.push(new),
        }
    }

    /// Rebuilds the records of `after`, if they change. Returns how many were added and removed.
    pub(super) fn apply(self, after: &mut Graph) -> Result<(usize, usize)> {
        let (graph, bare) = (self.before, ascending(self.bare));
        let added = self.inserted.len() + self.copied.len() + bare.len();
        let has_values =
            graph.records().is_some() || self.inserted.iter().any(|(_, values)| !values.is_empty());
        if !has_values || added + self.deleted.len() == 0 {
            return Ok((0, 0));
        }
        let mut edges = match graph.records() {
            Some(records) => Vec::from_iter(
                records.edges().zip(0..).filter(|(_, record)| !self.deleted.contains(record)),
            ),
            None => graph
                .edges()
                .filter(|edge| self.gone.binary_search(edge).is_err())
                .map(|edge| (edge, NO_ROW))
                .collect(),
        };
        let first_new = graph.records().map_or(0, Records::len);
        if first_new.max(edges.len()) + added >= NO_ROW as usize {
            return Err(Error::TooManyEdges);
        }
        let mut table = TableBuilder::copy_of(&graph.edge_properties, first_new)?;
        for (row, (edge, values)) in (first_new as u32..).zip(self.inserted) {
            set_like(&mut table, row, values)?;
            edges.push((edge, row));
        }
        edges.extend(self.copied.into_iter().chain(bare.into_iter().map(|edge| (edge, NO_ROW))));
        let (records, rows) = Records::new(edges, after.vertex_bound());
        (after.records, after.edge_properties) =
            (Some(records), table.finish(rows.iter().copied()));
        Ok((added, self.deleted.len()))
    }
}

impl Graph {
    /// Takes all values from the `cleared` vertices, and then sets others. Tells whether there was
    /// anything to do.
    pub(super) fn edit_vertex_values<'v>(
        &mut self,
        cleared: &[Vertex],
        set: impl ExactSizeIterator<Item = (Vertex, &'v NamedValues<'v>)>,
    ) -> Result<bool> {
        let old = &self.vertex_properties;
        if set.len() == 0 && !cleared.iter().any(|&vertex| old.has_values(vertex)) {
            return Ok(false);
        }
        let mut table = TableBuilder::copy_of(old, self.vertex_bound())?;
        for (&vertex, property) in
            cleared.iter().flat_map(|vertex| old.iter().map(move |property| (vertex, property)))
        {
            table.set(property.place(), vertex, &Value::Missing)?;
        }
        set.into_iter().try_for_each(|(vertex, values)| set_like(&mut table, vertex, values))?;
        self.vertex_properties = table.finish(0..self.vertex_bound() as Vertex);
        Ok(true)
    }
}

/// One stray word must not turn a column of numbers into text, and so break the queries on it.
fn set_like(table: &mut TableBuilder, row: u32, values: &NamedValues<'_>) -> Result<()> {
    values.iter().try_for_each(|(name, value)| {
        let column = table.column(name)?;
        match table.kind(column).zip(value.kind()) {
            Some((own, new)) if !own.is_like(new) => Err(Error::UnlikeValue),
            _ => table.set(column, row, value),
        }
    })
}

fn is_same(a: &Value<'_>, b: &Value<'_>) -> bool {
    a == b || a.compare(b) == Some(Ordering::Equal)
}
