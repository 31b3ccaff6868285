use std::ops::Range;

use itertools::Itertools;

use super::backlog::{self, Backlog};
use super::layout::lay_out;
use super::names::{Interner, Numbers};
use super::undirected::Halves;
use super::{Edge, Graph, Naming};
use crate::properties::{Kind, NO_ROW, Records, TableBuilder, Value};
use crate::{Error, Label, Result, Vertex};

/// With so many names, they outgrow the cache, and are looked up in batches. Near their
/// limit they are not, so that an error comes with its edge.
const BATCHED_NAMES: Range<usize> = 1 << 17..1 << 30;

/// While records are sorted, each takes its edge and a number, and then its place on both sides.
const BYTES_PER_RECORD: usize = 16 + 28;

/// Collects vertices and edges for a [`Graph`]. Ids are given in order of first appearance, and
/// an edge that is added twice counts once.
#[derive(Clone, Debug, Default)]
pub struct GraphBuilder {
    pub(super) vertex_names: Interner,
    /// The names in place of those, for as long as all have come as integers.
    numbers: Option<Numbers>,
    pub(super) label_names: Interner,
    pub(super) naming: Naming,
    pub(super) edges: Vec<Edge>,
    pub(super) backlog: Backlog,
    /// How many edges came before those, and have gone to disk.
    pub(super) spilled_edges: usize,
    pub(super) halves: Halves,
    /// For each of the first edges, the row of `edge_values` that is its record.
    pub(super) rows: Vec<u32>,
    row_count: u32,
    pub(super) edge_values: TableBuilder,
    pub(super) vertex_values: TableBuilder,
}

impl GraphBuilder {
    /// A builder with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says how the names are spelled.
    pub fn set_naming(&mut self, naming: Naming) {
        self.naming = naming;
    }

    /// The vertex called `name`, added if it is new.
    #[inline]
    pub fn vertex(&mut self, name: &str) -> Result<Vertex> {
        self.catch_up();
        self.vertex_names.intern(name)
    }

    /// As [`vertex`](Self::vertex) for each of `names`, but quicker for many.
    pub fn vertices(&mut self, names: &[&str]) -> Result<Vec<Vertex>> {
        self.catch_up();
        self.vertex_names.intern_all(names)
    }

    /// The same for the vertices that these `numbers` spell. While no vertex has come in another way,
    /// this is several times quicker.
    pub fn numbered_vertices(&mut self, numbers: &[i64]) -> Result<Vec<Vertex>> {
        if self.vertex_names.len() == 0 {
            return self.numbers.get_or_insert_default().intern_all(numbers);
        }
        numbers.iter().map(|&number| self.vertex(itoa::Buffer::new().format(number))).collect()
    }

    fn vertex_count(&self) -> usize {
        self.numbers.as_ref().map_or(self.vertex_names.len(), Numbers::len)
    }

    /// The vertex called `name`, if it has been added.
    pub fn find_vertex(&mut self, name: &str) -> Option<Vertex> {
        self.catch_up();
        self.vertex_names.find(name)
    }

    /// The label called `name`, added if it is new.
    #[inline]
    pub fn label(&mut self, name: &str) -> Result<Label> {
        self.label_names.intern(name)
    }

    /// Adds an edge. Panics unless its ids came from this builder.
    #[inline]
    pub fn add_edge(&mut self, edge: Edge) -> Result<()> {
        assert!(
            (edge.source.max(edge.target) as usize) < self.vertex_count()
                && (edge.label as usize) < self.label_names.len(),
            "{edge:?} has an id that this builder did not give out"
        );
        self.drain_backlog();
        if self.edges.len() == u32::MAX as usize {
            return Err(Error::TooManyEdges);
        }
        self.edges.push(edge);
        Ok(())
    }

    /// Makes room for so many `more` edges at once, which spares copying the others as they come.
    pub fn reserve_edges(&mut self, more: usize) {
        self.edges.reserve(more);
    }

    /// Adds an edge with one `label` for each pair of `ends`. Panics as [`add_edge`](Self::add_edge) does.
    pub fn add_edges(&mut self, label: Label, ends: &[[Vertex; 2]]) -> Result<()> {
        let Some(&last) = ends.as_flattened().iter().max() else { return Ok(()) };
        // That stands for all in the checks.
        self.add_edge(Edge { source: last, label, target: last })?;
        self.edges.pop();
        if self.edges.len() + ends.len() > u32::MAX as usize {
            return Err(Error::TooManyEdges);
        }
        self.edges.extend(ends.iter().map(|&[source, target]| Edge { source, label, target }));
        Ok(())
    }

    /// Adds an edge, and those of its names that are new.
    #[inline]
    pub fn add_named_edge(&mut self, source: &str, label: &str, target: &str) -> Result<()> {
        let label = self.label_like_the_last(label)?;
        if BATCHED_NAMES.contains(&self.vertex_names.len()) && self.edges.len() < i32::MAX as usize
        {
            self.backlog.push(source, label, target);
            if self.backlog.is_full() {
                self.catch_up();
            }
            return Ok(());
        }
        self.catch_up();
        let edge = self.named_edge(source, label, target)?;
        self.add_edge(edge)
    }

    /// Adds an edge in both directions, which are one edge to a trail or a cycle. Both get the record
    /// in any [`row`](Self::new_row).
    #[inline]
    pub fn add_undirected_edge(
        &mut self,
        [a, label, b]: [&str; 3],
        row: Option<u32>,
    ) -> Result<()> {
        let first = self.next_edge();
        for [source, target] in [[a, b], [b, a]].into_iter().take(if a == b { 1 } else { 2 }) {
            self.add_named_edge(source, label, target)?;
            row.into_iter().for_each(|row| self.attach_row(row));
        }
        let label = self.label_like_the_last(label)?;
        self.halves.push(first..self.next_edge(), label);
        Ok(())
    }

    /// As [`add_undirected_edge`](Self::add_undirected_edge), with ids that came from this builder.
    #[inline]
    pub fn add_edge_both_ways(&mut self, edge: Edge, row: Option<u32>) -> Result<()> {
        let (first, back) =
            (self.next_edge(), Edge { source: edge.target, target: edge.source, ..edge });
        for edge in [edge, back].into_iter().take(if edge == back { 1 } else { 2 }) {
            self.add_edge(edge)?;
            row.into_iter().for_each(|row| self.attach_row(row));
        }
        self.halves.push(first..self.next_edge(), edge.label);
        Ok(())
    }

    /// The number of the edge that is added next.
    #[inline]
    fn next_edge(&self) -> u32 {
        (self.spilled_edges + self.edges.len() + self.backlog.len()) as u32
    }

    /// Files tend to be sorted, and comparing with the last edge is quicker than hashing.
    #[inline]
    fn label_like_the_last(&mut self, label: &str) -> Result<Label> {
        match self.edges.last() {
            Some(last) if self.label_names.name_bytes(last.label) == label.as_bytes() => {
                Ok(last.label)
            }
            _ => self.label(label),
        }
    }

    #[inline]
    fn named_edge(&mut self, source: &str, label: Label, target: &str) -> Result<Edge> {
        let source = match self.edges.last() {
            Some(last) if self.vertex_names.name_bytes(last.source) == source.as_bytes() => {
                last.source
            }
            _ => self.vertex_names.intern(source)?,
        };
        Ok(Edge { source, label, target: self.vertex_names.intern(target)? })
    }

    /// Brings all names into `vertex_names`, and all edges into `edges`.
    #[inline]
    pub(super) fn catch_up(&mut self) {
        if self.numbers.is_some() {
            self.spell_numbers();
        }
        self.drain_backlog();
    }

    #[cold]
    fn spell_numbers(&mut self) {
        let Some(numbers) = self.numbers.take() else { return };
        let name = |id| str::from_utf8(numbers.name_bytes(id)).expect("they are digits");
        for ids in &(0..numbers.len() as u32).chunks(backlog::CAPACITY) {
            let names = Vec::from_iter(ids.map(name));
            self.vertex_names.intern_all(&names).expect("they are within the limit");
        }
    }

    #[inline]
    fn drain_backlog(&mut self) {
        if !self.backlog.is_empty() {
            self.backlog
                .drain(&mut self.vertex_names, &mut self.edges)
                .expect("the limit is far off");
        }
    }

    /// About how much memory [`build`](Self::build) would take at its peak.
    pub fn peak_bytes(&self) -> usize {
        let names = self.vertex_names.bytes()
            + self.label_names.bytes()
            + self.numbers.as_ref().map_or(0, Numbers::bytes);
        let records =
            if self.edge_values.is_empty() { 0 } else { BYTES_PER_RECORD * self.edges.len() };
        let values = 2 * (self.edge_values.bytes() + self.vertex_values.bytes());
        names
            + 26 * self.edges.len()
            + 8 * self.vertex_count()
            + records
            + values
            + self.halves.bytes()
    }

    /// Sorts the edges into a graph, in parallel.
    pub fn build(mut self) -> Graph {
        self.drain_backlog();
        let vertex_bound = self.vertex_count();
        let (records, rows) = (!self.edge_values.is_empty())
            .then(|| {
                let rows = self.rows.into_iter().chain(std::iter::repeat(NO_ROW));
                Records::new(self.edges.iter().copied().zip(rows).collect(), vertex_bound)
            })
            .unzip();
        let edge_properties = self.edge_values.finish(rows.unwrap_or_default().iter().copied());
        let undirected = self.halves.marks(&self.edges, self.label_names.len());
        let (common, rare) = lay_out(self.edges, vertex_bound, self.label_names.len());
        Graph {
            vertex_names: self.numbers.map_or_else(|| self.vertex_names.into(), Into::into),
            label_names: self.label_names.into(),
            naming: self.naming,
            common,
            rare,
            undirected,
            records,
            edge_properties,
            vertex_properties: self.vertex_values.finish(0..vertex_bound as u32),
            edge_sum: Default::default(),
            history: None,
        }
    }
}

/// Properties. Each has one type for all its values: integers beside real numbers become real, and
/// any other mixture becomes text.
impl GraphBuilder {
    /// Adds the edge (source, label, target), with one more record that has these `values`.
    pub fn add_record(
        &mut self,
        [source, label, target]: [&str; 3],
        values: &[(&str, Value<'_>)],
    ) -> Result<()> {
        self.add_named_edge(source, label, target)?;
        let row = self.new_row();
        self.attach_row(row);
        values.iter().try_for_each(|(property, value)| self.set_row_value(row, property, value))
    }

    /// The number of a new row of values for edges. They ascend from 0. A reader that learns the
    /// types only from whole columns can [attach](Self::attach_row) rows first, and
    /// [fill](Self::set_row_value) them later.
    #[inline]
    pub fn new_row(&mut self) -> u32 {
        self.row_count += 1;
        self.row_count - 1
    }

    /// Makes `row` the record of the edge that was added last. Panics if there is none.
    #[inline]
    pub fn attach_row(&mut self, row: u32) {
        self.rows.resize(self.edges.len() + self.backlog.len(), NO_ROW);
        *self.rows.last_mut().expect("an edge has been added") = row;
    }

    /// Sets one value in `row`. A missing one still makes the property known.
    #[inline]
    pub fn set_row_value(&mut self, row: u32, property: &str, value: &Value<'_>) -> Result<()> {
        let column = self.edge_values.column(property)?;
        self.edge_values.set(column, row, value)
    }

    /// Sets one value of `vertex`. A missing one still makes the property known.
    #[inline]
    pub fn set_vertex_value(
        &mut self,
        vertex: Vertex,
        property: &str,
        value: &Value<'_>,
    ) -> Result<()> {
        let column = self.vertex_values.column(property)?;
        self.vertex_values.set(column, vertex, value)
    }

    /// The value that `vertex` has been given. None if vertices have no such property.
    pub fn vertex_value(&self, vertex: Vertex, property: &str) -> Option<Value<'_>> {
        Some(self.vertex_values.get(self.vertex_values.find(property)?, vertex))
    }

    /// The type so far of a property of edges, if it has a value.
    pub fn edge_property_kind(&self, property: &str) -> Option<Kind> {
        self.edge_values.kind(self.edge_values.find(property)?)
    }

    /// The type so far of a property of vertices, if it has a value.
    pub fn vertex_property_kind(&self, property: &str) -> Option<Kind> {
        self.vertex_values.kind(self.vertex_values.find(property)?)
    }

    /// The names of the vertices so far, by id.
    pub fn vertex_names(&mut self) -> impl ExactSizeIterator<Item = &str> {
        self.catch_up();
        (0..self.vertex_names.len() as Vertex).map(|vertex| self.vertex_names.name(vertex))
    }

    /// Gives the vertices new names, by id. If two would share one, it changes nothing and returns them.
    /// Panics unless there is a name for each.
    pub fn rename_vertices(&mut self, names: &[String]) -> Result<(), [Vertex; 2]> {
        assert_eq!(names.len(), self.vertex_names().len(), "each vertex needs a name");
        let mut renamed = Interner::default();
        for (vertex, name) in (0..).zip(names) {
            let first = renamed.intern(name).expect("there are no more names than before");
            if first != vertex {
                return Err([first, vertex]);
            }
        }
        self.vertex_names = renamed;
        Ok(())
    }
}
