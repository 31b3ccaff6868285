//! Builds a graph that need not fit in memory.
//!
//! It starts as a [`GraphBuilder`]. Once that would outgrow the memory, edges and values go to
//! temporary files as they come, and only the table of names stays. When that is full too, a *batch*
//! ends: its names go to disk, and the next starts with an empty table. So a name may get a
//! *provisional* id in each of several batches.
//!
//! In the end the names of all batches are sorted to find the repeats, and each array of the graph is
//! made by an external sort. The result is the graph that a `GraphBuilder` gives, id for id. It costs
//! a few sequential passes over the data, however little memory there is.

mod numbering;
mod renaming;
mod spilled;

use std::collections::HashSet;

pub use renaming::Renamed;
use spilled::Spilled;

use super::backlog;
use super::names::Dictionary;
use crate::properties::{Kind, Value};
use crate::spill::Spill;
use crate::{Error, Graph, GraphBuilder, Naming, Reservation, Result, Vertex};

/// The share of the memory for a graph that is built there, or else for a batch. Spools and the
/// texts of values take a quarter beside it, and the reader's buffers some more.
const OWN_SHARE: f64 = 0.65;

/// Between two calls of [`BulkBuilder::make_room`] come at most about so many names.
const NAMES_BETWEEN_CALLS: usize = 8 * backlog::CAPACITY;

/// A [`GraphBuilder`] that keeps within the memory of a [`Spill`].
#[derive(Debug)]
pub struct BulkBuilder {
    /// All there is, until it has spilled; then the labels, and the names of the batch at hand.
    builder: GraphBuilder,
    spilled: Option<Spilled>,
    spill: Spill,
    memory: Reservation,
}

impl BulkBuilder {
    /// A builder with nothing in it.
    pub fn new(spill: &Spill) -> Self {
        let memory = spill.budget().empty_reservation();
        Self { builder: GraphBuilder::new(), spilled: None, spill: spill.clone(), memory }
    }

    /// The builder that holds everything, unless some has gone to disk.
    pub fn in_memory(&mut self) -> Option<&mut GraphBuilder> {
        self.spilled.is_none().then_some(&mut self.builder)
    }

    /// Accounts for what has been added, and spills if it must. Call it every few thousand edges or
    /// values, but not between an edge and its [row](Self::attach_row).
    pub fn make_room(&mut self) -> Result<()> {
        let (builder, most) = (&mut self.builder, OWN_SHARE * self.spill.memory() as f64);
        let names =
            |builder: &GraphBuilder| builder.vertex_names.peak_bytes(NAMES_BETWEEN_CALLS) as f64;
        let spilled = match &mut self.spilled {
            Some(spilled) => spilled,
            None if builder.peak_bytes() as f64 + names(builder) <= most => {
                return self.memory.resize(builder.peak_bytes());
            }
            none => {
                self.memory.resize(0)?;
                builder.catch_up();
                none.insert(Spilled::new(builder, &self.spill)?)
            }
        };
        if builder.edges.len() >= backlog::CAPACITY {
            spilled.take_edges(builder)?;
        }
        if names(builder) > most {
            spilled.end_batch(builder, &self.spill)?;
        }
        self.memory.resize(builder.peak_bytes())
    }

    /// As [`GraphBuilder::vertex`], but the id is only for [`set_vertex_value`](Self::set_vertex_value).
    #[inline]
    pub fn vertex(&mut self, name: &str) -> Result<Vertex> {
        let first = self.spilled.as_ref().map_or(0, |spilled| spilled.first_vertex);
        self.builder.vertex(name)?.checked_add(first).ok_or(Error::OutOfMemory)
    }

    /// Whether it has any vertex.
    pub fn has_vertices(&mut self) -> bool {
        let has_earlier = self.spilled.as_ref().is_some_and(|spilled| spilled.first_vertex > 0);
        has_earlier || self.builder.vertex_names().len() > 0
    }

    /// Whether one of `names` is a vertex. It may have to read all names from the disk.
    pub fn has_any_vertex(&mut self, names: &HashSet<&str>) -> bool {
        names.iter().any(|name| self.builder.find_vertex(name).is_some())
            || self.spilled.iter().flat_map(Spilled::names).any(|name| names.contains(name))
    }

    /// As [`GraphBuilder::add_named_edge`].
    #[inline]
    pub fn add_named_edge(&mut self, source: &str, label: &str, target: &str) -> Result<()> {
        self.builder.add_named_edge(source, label, target)
    }

    /// As [`GraphBuilder::add_undirected_edge`].
    #[inline]
    pub fn add_undirected_edge(&mut self, edge: [&str; 3], row: Option<u32>) -> Result<()> {
        self.builder.add_undirected_edge(edge, row)
    }

    /// As [`GraphBuilder::new_row`].
    #[inline]
    pub fn new_row(&mut self) -> u32 {
        self.builder.new_row()
    }

    /// As [`GraphBuilder::attach_row`].
    #[inline]
    pub fn attach_row(&mut self, row: u32) {
        self.builder.attach_row(row);
    }

    /// As [`GraphBuilder::set_row_value`], for a value that has not been set.
    #[inline]
    pub fn set_row_value(&mut self, row: u32, property: &str, value: &Value<'_>) -> Result<()> {
        let Some(Spilled { edge_values, .. }) = &mut self.spilled else {
            return self.builder.set_row_value(row, property, value);
        };
        let column = edge_values.column(property)?;
        edge_values.set(column, row, value, None)
    }

    /// Gives `vertex` a value, or with a missing one makes the property known. A vertex keeps its first
    /// value. Returns false if that is known to be another; if only [`build`](Self::build) can tell, it
    /// reports the `origin`.
    #[inline]
    pub fn set_vertex_value(
        &mut self,
        vertex: Vertex,
        property: &str,
        value: &Value<'_>,
        origin: u64,
    ) -> Result<bool> {
        if let Some(Spilled { vertex_values, .. }) = &mut self.spilled {
            let column = vertex_values.column(property)?;
            return vertex_values.set(column, vertex, value, Some(origin)).map(|()| true);
        }
        match self.builder.vertex_value(vertex, property) {
            None | Some(Value::Missing) => {
                self.builder.set_vertex_value(vertex, property, value).map(|()| true)
            }
            Some(first) => Ok(*value == Value::Missing || first.to_string() == value.to_string()),
        }
    }

    /// As [`GraphBuilder::edge_property_kind`].
    pub fn edge_property_kind(&self, property: &str) -> Option<Kind> {
        match &self.spilled {
            Some(Spilled { edge_values, .. }) => edge_values.kind(edge_values.find(property)?),
            None => self.builder.edge_property_kind(property),
        }
    }

    /// As [`GraphBuilder::vertex_property_kind`].
    pub fn vertex_property_kind(&self, property: &str) -> Option<Kind> {
        match &self.spilled {
            Some(Spilled { vertex_values, .. }) => {
                vertex_values.kind(vertex_values.find(property)?)
            }
            None => self.builder.vertex_property_kind(property),
        }
    }

    /// Makes the graph, whose arrays may lie in temporary files until it is [saved](Graph::save).
    /// `conflict` gets the property and the origin of each second value of a vertex that is found only now.
    pub fn build(self, naming: Naming, conflict: impl FnMut(&str, u64)) -> Result<Graph> {
        let Self { mut builder, spilled, spill, memory } = self;
        builder.set_naming(naming);
        if let Some(spilled) = spilled {
            drop(memory);
            return spilled.build(builder, &spill, conflict);
        }
        let mut graph = builder.build();
        // It is bound for a file, whose form of the names is made here within the memory.
        if spill.directory().is_some() {
            let names = graph.vertices().map(|vertex| graph.vertex_name(vertex));
            graph.vertex_names = Dictionary::compact(names, &spill)?;
        }
        Ok(graph)
    }
}
