use std::ops::Range;

use super::backlog::Backlog;
use super::dictionary::Interner;
use super::layout::lay_out;
use super::{Edge, Graph, Naming};
use crate::{Error, Label, Result, Vertex};

/// With so many names, they outgrow the cache, and are looked up in batches. Near their
/// limit they are not, so that an error comes with its edge.
const BATCHED_NAMES: Range<usize> = 1 << 17..1 << 30;

/// Collects vertices and edges for a [`Graph`]. Ids are given in order of first appearance, and
/// an edge that is added twice counts once.
#[derive(Clone, Debug, Default)]
pub struct GraphBuilder {
    vertex_names: Interner,
    label_names: Interner,
    naming: Naming,
    edges: Vec<Edge>,
    backlog: Backlog,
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

    /// The label called `name`, added if it is new.
    #[inline]
    pub fn label(&mut self, name: &str) -> Result<Label> {
        self.label_names.intern(name)
    }

    /// Adds an edge. Panics unless its ids came from this builder.
    #[inline]
    pub fn add_edge(&mut self, edge: Edge) -> Result<()> {
        assert!(
            (edge.source.max(edge.target) as usize) < self.vertex_names.len()
                && (edge.label as usize) < self.label_names.len(),
            "{edge:?} has an id that this builder did not give out"
        );
        self.catch_up();
        if self.edges.len() == u32::MAX as usize {
            return Err(Error::TooManyEdges);
        }
        self.edges.push(edge);
        Ok(())
    }

    /// Adds an edge, and those of its names that are new.
    #[inline]
    pub fn add_named_edge(&mut self, source: &str, label: &str, target: &str) -> Result<()> {
        // Files tend to be sorted, and comparing with the last edge is quicker than hashing.
        let label = match self.edges.last() {
            Some(last) if self.label_names.name_bytes(last.label) == label.as_bytes() => last.label,
            _ => self.label(label)?,
        };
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

    #[inline]
    fn catch_up(&mut self) {
        if self.backlog.is_empty() {
            return;
        }
        let mut backlog = std::mem::take(&mut self.backlog);
        self.vertex_names.warm(backlog.names());
        for (source, label, target) in backlog.edges() {
            let edge = self.named_edge(source, label, target).expect("the limit is far off");
            self.edges.push(edge);
        }
        backlog.clear();
        self.backlog = backlog;
    }

    /// About how much memory [`build`](Self::build) would take at its peak.
    pub fn peak_bytes(&self) -> usize {
        let names = self.vertex_names.bytes() + self.label_names.bytes();
        names + 26 * self.edges.len() + 8 * self.vertex_names.len()
    }

    /// Sorts the edges into a graph, in parallel.
    pub fn build(mut self) -> Graph {
        self.catch_up();
        let (common, rare) =
            lay_out(self.edges, self.vertex_names.len(), self.label_names.len(), 0);
        Graph {
            vertex_names: self.vertex_names.freeze(),
            label_names: self.label_names.freeze(),
            naming: self.naming,
            common,
            rare,
            edge_sum: Default::default(),
        }
    }
}
