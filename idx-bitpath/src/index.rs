use std::path::Path;

use pathlace_graph_core::storage::{self, Format, Part, Verify};
use pathlace_graph_core::{Budget, Changes, Direction, Graph, Result, stored_as};

use crate::edge_table::{EdgeTable, Node};
use crate::sketches::Sketches;
use crate::vectors::{Vector, Vectors};

const FORMAT: Format<'_> = Format::new("bitpath index");

/// Under half of the 220 to 250 that the paper's index takes.
const DEFAULT_BYTES_PER_EDGE: usize = 100;

/// A node's two sketches, of one word each.
const SKETCHING_BYTES_PER_NODE: usize = 16;

/// What a node takes beside its runs: an offset in each direction, and its marks of being widened.
const VECTOR_BYTES_PER_NODE: usize = 9;
/// A small graph may have this many runs in each direction, whatever that is for each edge.
const FREE_RUNS: usize = 4096;

/// How large an index may get.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    bytes_per_edge: Option<usize>,
}

impl Options {
    /// The defaults: 100 bytes for each edge of the graph, or 64 KiB if that is more.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the size to keep within. Past it, the longest vectors are widened. That changes
    /// speed, never an answer.
    #[must_use]
    pub fn bytes_per_edge(mut self, bytes: usize) -> Self {
        self.bytes_per_edge = Some(bytes);
        self
    }
}

/// The size of an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The memory that it occupies.
    pub bytes: usize,
    /// The strongly connected components.
    pub components: usize,
    /// The edges between them, and their self-edges.
    pub edges: usize,
    /// The runs of all vectors.
    pub runs: usize,
    /// The vectors that were widened to save space, of two for each component.
    pub widened_vectors: usize,
}

/// The paper's four indexes.
#[derive(Clone, Debug)]
pub struct Index {
    fingerprint: u64,
    /// As in the options; the greatest number for the default.
    bytes_per_edge: u32,
    pub(crate) edges: EdgeTable,
    pub(crate) sketches: Sketches,
    vectors: [Vectors; 2],
}

stored_as!(Index { fingerprint, bytes_per_edge, edges, sketches, vectors });

impl Index {
    /// Indexes `graph`.
    pub fn build(graph: &Graph, options: &Options, budget: &Budget) -> Result<Self> {
        let edges = EdgeTable::new(graph, budget)?;
        let _memory =
            budget.reserve(edges.bytes() + SKETCHING_BYTES_PER_NODE * edges.node_count())?;
        let sketches = Sketches::new(&edges, graph.label_bound());
        budget.report_progress(0.25);
        let fixed = edges.bytes() + sketches.bytes() + VECTOR_BYTES_PER_NODE * edges.node_count();
        let spare = options
            .bytes_per_edge
            .unwrap_or(DEFAULT_BYTES_PER_EDGE)
            .saturating_mul(graph.edge_count())
            .saturating_sub(fixed);
        // A run is two edge ids, each packed into as many bits as the largest needs.
        let run_bits = 2 * (edges.edge_count().max(1).ilog2() as usize + 1);
        let mut allowance = spare / run_bits * (u8::BITS as usize / Direction::BOTH.len());
        if options.bytes_per_edge.is_none() {
            allowance = allowance.max(FREE_RUNS);
        }
        let vectors = |direction| Vectors::new(&edges, direction, allowance, budget);
        let (above, below) =
            rayon::join(|| vectors(Direction::Backward), || vectors(Direction::Forward));
        budget.report_progress(1.0);
        let bytes_per_edge =
            options.bytes_per_edge.map_or(u32::MAX, |bytes| bytes.min(1 << 30) as u32);
        Ok(Self {
            fingerprint: graph.fingerprint(),
            bytes_per_edge,
            vectors: [below?, above?],
            edges,
            sketches,
        })
    }

    /// Follows `changes`. One edge can join all components, so it builds afresh.
    pub fn update(&mut self, changes: &Changes, budget: &Budget) -> Result<()> {
        if !self.is_for(changes.after()) {
            *self = self.rebuilt(changes.after(), budget)?;
        }
        Ok(())
    }

    /// An index of another `graph`, with the same options.
    pub fn rebuilt(&self, graph: &Graph, budget: &Budget) -> Result<Self> {
        let bytes_per_edge =
            (self.bytes_per_edge != u32::MAX).then_some(self.bytes_per_edge as usize);
        Self::build(graph, &Options { bytes_per_edge }, budget)
    }

    #[inline]
    pub(crate) fn vector(&self, node: Node, direction: Direction) -> Vector<'_> {
        self.vectors[direction as usize].get(node, direction)
    }

    /// Whether it was built for `graph`.
    pub fn is_for(&self, graph: &Graph) -> bool {
        self.fingerprint == graph.fingerprint()
    }

    /// Its size.
    pub fn statistics(&self) -> Statistics {
        let sum = |measure: fn(&Vectors) -> usize| self.vectors.iter().map(measure).sum::<usize>();
        Statistics {
            bytes: self.edges.bytes() + self.sketches.bytes() + sum(Vectors::bytes),
            components: self.edges.node_count(),
            edges: self.edges.edge_count(),
            runs: sum(Vectors::run_count),
            widened_vectors: sum(|vectors| vectors.widened_count),
        }
    }

    /// Writes it to one file.
    pub fn save(&self, path: impl AsRef<Path>) -> storage::Result<()> {
        FORMAT.save(path.as_ref(), 1, self)
    }

    /// Maps a [saved](Self::save) index of `graph` into memory.
    pub fn load(path: impl AsRef<Path>, graph: &Graph, verify: Verify) -> storage::Result<Self> {
        Self::read(&mut FORMAT.open_index(path.as_ref(), graph, verify)?)
    }
}
