use std::cmp::Reverse;

use rayon::prelude::*;

use super::{CommonLabel, Edge, Graph, Naming, RareEdges};
use crate::dictionary::Interner;
use crate::{Error, Label, Result, Rows, Vertex};

/// The most labels that get rows of their own.
const MAX_COMMON_LABELS: usize = 16;

/// A common label has an edge for every so many vertices, or its index would outweigh its edges.
const VERTICES_PER_COMMON_EDGE: usize = 8;

/// Among few labels, smaller ones are common too, while all indexes, at half a byte a vertex each,
/// stay within two bytes an edge. Among many, the rare ones need those bytes.
const FEW_LABELS: usize = 64;
const INDEXES_PER_DEGREE: usize = 4;

/// Collects vertices and edges for a [`Graph`]. Ids are given in order of first appearance, and
/// an edge that is added twice counts once.
#[derive(Clone, Debug, Default)]
pub struct GraphBuilder {
    vertex_names: Interner,
    label_names: Interner,
    naming: Naming,
    edges: Vec<Edge>,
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
        let last = self.edges.last().copied();
        let source = match last {
            Some(last) if self.vertex_names.name_bytes(last.source) == source.as_bytes() => {
                last.source
            }
            _ => self.vertex(source)?,
        };
        let label = match last {
            Some(last) if self.label_names.name_bytes(last.label) == label.as_bytes() => last.label,
            _ => self.label(label)?,
        };
        let target = self.vertex(target)?;
        self.add_edge(Edge { source, label, target })
    }

    /// About how much memory [`build`](Self::build) would take at its peak.
    pub fn peak_bytes(&self) -> usize {
        let names = self.vertex_names.bytes() + self.label_names.bytes();
        names + 26 * self.edges.len() + 8 * self.vertex_names.len()
    }

    /// Sorts the edges into a graph, in parallel.
    pub fn build(self) -> Graph {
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

/// Shares `edges` out, when `taken` other labels have rows of their own already.
pub(super) fn lay_out(
    mut edges: Vec<Edge>,
    vertex_count: usize,
    label_count: usize,
    taken: usize,
) -> (Vec<CommonLabel>, RareEdges) {
    let mut sizes = vec![0usize; label_count];
    edges.iter().for_each(|edge| sizes[edge.label as usize] += 1);
    let mut common = Vec::from_iter((0..label_count).filter(|&label| sizes[label] > 0));
    common.sort_by_key(|&label| Reverse(sizes[label]));
    let large =
        common.partition_point(|&label| sizes[label] * VERTICES_PER_COMMON_EDGE > vertex_count);
    let affordable = (INDEXES_PER_DEGREE * edges.len() / vertex_count.max(1)).saturating_sub(taken);
    let wanted = if common.len() <= FEW_LABELS { large.max(affordable) } else { large };
    common.truncate(wanted.min(MAX_COMMON_LABELS - taken));

    let mut slots = vec![u8::MAX; label_count];
    common.iter().enumerate().for_each(|(slot, &label)| slots[label] = slot as u8);
    let mut pairs: Vec<_> = common.iter().map(|&label| Vec::with_capacity(sizes[label])).collect();
    edges.retain(|edge| {
        let own = pairs.get_mut(usize::from(slots[edge.label as usize]));
        own.map(|own| own.push([edge.source, edge.target])).is_none()
    });
    edges.shrink_to_fit();

    let rows_of = |(label, pairs): (usize, Vec<_>)| CommonLabel::new(label as Label, &pairs);
    rayon::join(
        || common.into_par_iter().zip(pairs).map(rows_of).collect(),
        || RareEdges::new(edges, label_count),
    )
}

impl CommonLabel {
    pub(super) fn new(label: Label, pairs: &[[Vertex; 2]]) -> Self {
        let side = |key| Rows::group(pairs, key).finish_compact();
        Self { label, rows: rayon::join(|| side(0), || side(1)).into() }
    }
}
