//! What edits do to records, and to the values of vertices.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;

use super::edits::NamedValues;
use super::{Edits, ascending};
use crate::graph::patches::{Delta, Folding, Samples, Toggles};
use crate::properties::{Cell, Key, NO_ROW, Properties, Record, Value, ValueDelta, kind_of};
use crate::spill::Spill;
use crate::{Budget, Edge, Error, Graph, Result, Vertex};

/// The same graph with room for all values of `edits` in its columns, unless it has that.
pub(super) fn widened(graph: &Graph, edits: &Edits<'_>, spill: &Spill) -> Result<Option<Graph>> {
    let samples = Samples {
        of_edges: edits.inserted_records.iter().flat_map(|(_, values)| values).collect(),
        of_vertices: edits.vertex_values.iter().flat_map(|(_, values)| values).collect(),
    };
    let edges_fit = have_room(&graph.edge_properties, &samples.of_edges)?;
    let all_fit = have_room(&graph.vertex_properties, &samples.of_vertices)? && edges_fit;
    (!all_fit).then(|| Folding::KeepsNames.fold(graph, &samples, spill)).transpose()
}

/// One stray word must not turn a column of numbers into text, and so break the queries on it.
fn have_room(table: &Properties, values: &[&(&str, Value<'_>)]) -> Result<bool> {
    let filled = table.iter().filter(|property| property.count() > 0);
    let mut kinds =
        HashMap::<_, _>::from_iter(filled.map(|property| (property.name(), property.kind())));
    values.iter().try_fold(true, |have_room, (name, value)| {
        if kind_of(value).is_some_and(|kind| !kinds.entry(name).or_insert(kind).is_like(kind)) {
            return Err(Error::UnlikeValue);
        }
        Ok(have_room && table.find(name).and_then(|property| Cell::new(property, value)).is_some())
    })
}

/// Puts `values`, which `table` must have room for, into a row of its `cells`.
fn fill(cells: &mut [Cell], values: &NamedValues<'_>, table: &Properties) {
    for (name, value) in values {
        let property = table.find(name).expect("the table was widened");
        cells[property.place()] = Cell::new(property, value).expect("the table was widened");
    }
}

/// Takes all values from the `cleared` vertices, and then sets others.
pub(super) fn of_vertices(
    table: &Properties,
    cleared: &[Vertex],
    set: Vec<(Vertex, &NamedValues<'_>)>,
) -> ValueDelta {
    let mut delta = ValueDelta::default();
    for vertex in ascending(cleared.iter().copied().filter(|&vertex| table.has_values(vertex))) {
        delta.set(vertex, &Cell::row(table, vertex), vec![Cell::Missing; table.iter().len()]);
    }
    for (vertex, values) in set {
        let before = delta.rows.remove(&vertex).unwrap_or_else(|| Cell::row(table, vertex));
        let mut cells = before.clone();
        fill(&mut cells, values, table);
        delta.set(vertex, &before, cells);
    }
    delta
}

/// The changes to the records of a graph. It notes none if edges have no properties.
pub(super) struct RecordEdits<'g> {
    before: &'g Graph,
    deleted: HashMap<Record, Edge>,
    inserted: Vec<(Edge, Vec<Cell>)>,
    /// New edges that were given no values.
    bare: Vec<Edge>,
}

impl<'g> RecordEdits<'g> {
    pub(super) fn new(before: &'g Graph) -> Self {
        Self { before, deleted: HashMap::new(), inserted: Vec::new(), bare: Vec::new() }
    }

    /// Deletes a record for each of `wanted`. Returns the edges that have none left, and how many
    /// were not found.
    pub(super) fn delete(
        &mut self,
        wanted: &[([&str; 3], NamedValues<'_>)],
        budget: &Budget,
    ) -> Result<(Vec<Edge>, usize)> {
        let (graph, table) = (self.before, &self.before.edge_properties);
        // Those that ask for the same properties of one edge look its records up together, and those that
        // ask for more go first.
        let (mut groups, mut found) = (BTreeMap::<_, Vec<_>>::new(), 0);
        for (names, values) in wanted {
            if let Some((edge, (places, keys))) =
                graph.find_edge(*names).zip(keys_of(values, table))
            {
                groups.entry((edge, Reverse(places.len()), places)).or_default().push(keys);
            }
        }
        let edges = Vec::from_iter(groups.keys().map(|&(edge, ..)| edge).dedup());
        let Some(records) = graph.records() else {
            // An edge is its own only record, with no value.
            return Ok((edges, wanted.len() - groups.values().map(Vec::len).sum::<usize>()));
        };
        for ((edge, _, places), rows) in groups {
            budget.check()?;
            let mut left = HashMap::<_, usize>::new();
            rows.into_iter().for_each(|keys| *left.entry(keys).or_default() += 1);
            for record in records.of(edge) {
                let keys = Vec::from_iter(places.iter().map(|&place| table.at(place).key(record)));
                if let Some(left @ 1..) = left.get_mut(&keys)
                    && self.deleted.insert(record, edge).is_none()
                {
                    (*left, found) = (*left - 1, found + 1);
                }
            }
        }
        let is_emptied =
            |&edge: &Edge| records.of(edge).all(|record| self.deleted.contains_key(&record));
        Ok((edges.into_iter().filter(is_emptied).collect(), wanted.len() - found))
    }

    pub(super) fn delete_all_of(&mut self, edges: &[Edge]) {
        if let Some(records) = self.before.records() {
            let with_edge = |&edge: &Edge| records.of(edge).map(move |record| (record, edge));
            self.deleted.extend(edges.iter().flat_map(with_edge));
        }
    }

    pub(super) fn insert(&mut self, edge: Edge, values: &NamedValues<'_>) {
        let mut cells = self.no_values();
        fill(&mut cells, values, &self.before.edge_properties);
        self.inserted.push((edge, cells));
    }

    /// Gives `edge` a record with no values, unless it keeps those that it has.
    pub(super) fn insert_bare(&mut self, edge: Edge, removed: &[Edge]) {
        let is_new = || !self.before.has_edge(edge) || removed.binary_search(&edge).is_ok();
        self.bare.extend((self.before.records().is_some() && is_new()).then_some(edge));
    }

    /// Gives `new` the records that `old` had.
    pub(super) fn copy(&mut self, old: Edge, new: Edge) {
        let records = self.before.records().into_iter().flat_map(|records| records.of(old));
        self.inserted
            .extend(records.map(|record| (new, Cell::row(&self.before.edge_properties, record))));
    }

    fn no_values(&self) -> Vec<Cell> {
        vec![Cell::Missing; self.before.edge_properties.iter().len()]
    }

    /// All that they do.
    pub(super) fn finish(self) -> Result<Delta> {
        let Some(records) = self.before.records() else { return Ok(Delta::default()) };
        let (no_values, mut edge_values, mut added) =
            (self.no_values(), ValueDelta::default(), Vec::new());
        let spell = |record, Edge { source, label, target }| [source, label, target, record];
        let bare = ascending(self.bare).into_iter().map(|edge| (edge, no_values.clone()));
        for (record, (edge, cells)) in
            (records.bound()..).zip(self.inserted.into_iter().chain(bare))
        {
            if record >= NO_ROW - 1 {
                return Err(Error::TooManyEdges);
            }
            edge_values.set(record, &[], cells);
            added.push(spell(record, edge));
        }
        let table = &self.before.edge_properties;
        self.deleted.keys().for_each(|&record| edge_values.forget(&Cell::row(table, record)));
        let removed = self.deleted.into_iter().map(|(record, edge)| spell(record, edge));
        Ok(Delta {
            numbered: added.len() as u32,
            records: Toggles::new(added, removed),
            edge_values,
            ..Delta::default()
        })
    }
}

/// The places of the properties that `values` name, and their keys. None if no row can have them all.
fn keys_of(values: &NamedValues<'_>, table: &Properties) -> Option<(Vec<usize>, Vec<Key>)> {
    let known = values
        .iter()
        .filter(|(name, value)| *value != Value::Missing || table.find(name).is_some());
    known
        .map(|(name, value)| {
            table.find(name).and_then(|property| Some((property.place(), property.key_of(value)?)))
        })
        .collect()
}
