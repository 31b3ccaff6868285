//! The pieces in which engines stream rows and paths.

use std::ops::ControlFlow;

use crate::{Direction, Edge, Label, Vertex};

/// Some rows of an answer that differ in one column only.
#[derive(Clone, Copy, Debug)]
pub struct RowBatch<'a> {
    template: &'a [Vertex],
    column: usize,
    values: &'a [Vertex],
}

impl<'a> RowBatch<'a> {
    /// A copy of `template` for each of `values`, which takes the place of `template[column]`.
    /// Panics if there is no such column.
    pub fn new(template: &'a [Vertex], column: usize, values: &'a [Vertex]) -> Self {
        assert!(column < template.len(), "a row has no column {column}");
        Self { template, column, values }
    }

    /// The columns before the one that differs.
    pub fn before(&self) -> &'a [Vertex] {
        &self.template[..self.column]
    }

    /// The column that differs: one value for each row.
    pub fn values(&self) -> &'a [Vertex] {
        self.values
    }

    /// The columns after the one that differs.
    pub fn after(&self) -> &'a [Vertex] {
        &self.template[self.column + 1..]
    }

    /// The rows, one by one.
    pub fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = Vertex>> {
        let row = |value| self.before().iter().chain([value]).chain(self.after()).copied();
        self.values.iter().map(row)
    }

    /// At most the first `rows` rows.
    #[must_use]
    pub fn truncated(self, rows: usize) -> Self {
        Self { values: &self.values[..rows.min(self.values.len())], ..self }
    }
}

/// One edge of a [`Walk`], and the vertex that it leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hop {
    /// Where it leads.
    pub vertex: Vertex,
    /// The edge's label.
    pub label: Label,
    /// Which way the edge is followed. A self-loop is always followed forward.
    pub direction: Direction,
}

impl Hop {
    /// The hop from `from` to `vertex`.
    #[inline]
    pub fn new(from: Vertex, label: Label, direction: Direction, vertex: Vertex) -> Self {
        Self {
            vertex,
            label,
            direction: if from == vertex { Direction::Forward } else { direction },
        }
    }

    /// The edge that it follows when it starts at `from`.
    #[inline]
    pub fn edge(self, from: Vertex) -> Edge {
        let (source, target) = self.direction.orient(from, self.vertex);
        Edge { source, label: self.label, target }
    }
}

/// A path through a graph, edge by edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Walk<'a> {
    /// Its first vertex.
    pub start: Vertex,
    /// Its edges.
    pub hops: &'a [Hop],
}

impl Walk<'_> {
    /// Its vertices: one more than it has edges.
    pub fn vertices(&self) -> impl Iterator<Item = Vertex> + Clone {
        std::iter::once(self.start).chain(self.hops.iter().map(|hop| hop.vertex))
    }

    /// The same walk from its other end, with `hops` as room for it.
    pub fn reversed<'b>(&self, hops: &'b mut Vec<Hop>) -> Walk<'b> {
        let back = |(hop, before): (&Hop, _)| {
            Hop::new(hop.vertex, hop.label, hop.direction.reverse(), before)
        };
        hops.clear();
        hops.extend(self.hops.iter().zip(self.vertices()).map(back));
        hops.reverse();
        Walk { start: self.hops.last().map_or(self.start, |last| last.vertex), hops }
    }
}

/// Receives walks until it breaks.
pub type WalkSink<'a> = dyn FnMut(Walk<'_>) -> ControlFlow<()> + 'a;
