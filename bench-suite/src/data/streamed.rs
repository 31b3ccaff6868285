//! A graph of any size that is never held: the edges of a vertex follow from its number.
//!
//! Each vertex but the first has a `parent` with a lower number, and nine edges of eight other labels.
//! Their targets are scattered over all vertices, and a few of those are hubs.

use std::io::{self, BufWriter, Write};

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

const LABELS: [&str; 9] = ["l0", "l1", "l2", "l3", "l4", "l5", "l6", "l7", "parent"];
pub(crate) const PARENT: usize = 8;
const EDGES_PER_VERTEX: usize = 10;

/// Spreads the hubs over the numbers. It is prime, and so shares no factor with a count of vertices.
const SCATTER: u64 = 2_654_435_761;

#[derive(Clone, Copy)]
pub(crate) struct Streamed {
    pub(crate) vertices: u32,
}

impl Streamed {
    pub(crate) fn with_edges(edges: usize) -> Self {
        Self { vertices: (edges / EDGES_PER_VERTEX) as u32 }
    }

    /// The (label, target) of the edges of `source`, all different.
    fn edges_of(self, source: u32) -> [(usize, u32); EDGES_PER_VERTEX] {
        let mut rng = Pcg64Mcg::seed_from_u64(source.into());
        let mut edges = [(PARENT, rng.random_range(source / 8..=source / 2)); EDGES_PER_VERTEX];
        // The first vertex has no parent, and one more of the others.
        for at in usize::from(source > 0)..EDGES_PER_VERTEX {
            edges[at] = loop {
                let label = (rng.random::<f64>().powi(2) * PARENT as f64) as usize;
                let rank = (rng.random::<f64>().powi(3) * f64::from(self.vertices)) as u64;
                let edge = (label, (rank * SCATTER % u64::from(self.vertices)) as u32);
                if !edges[..at].contains(&edge) {
                    break edge;
                }
            };
        }
        edges
    }

    pub(crate) fn targets(self, source: u32, label: usize) -> impl Iterator<Item = u32> {
        self.edges_of(source)
            .into_iter()
            .filter(move |(own, _)| *own == label)
            .map(|(_, target)| target)
    }

    /// Writes it as TSV, and gives the number of bytes.
    pub(crate) fn write(self, out: impl Write) -> io::Result<u64> {
        let (mut out, mut bytes) = (BufWriter::with_capacity(1 << 20, out), 0);
        let [mut source_digits, mut target_digits] = [itoa::Buffer::new(); 2];
        for source in 0..self.vertices {
            let name = source_digits.format(source);
            for (label, target) in self.edges_of(source) {
                for piece in
                    ["v", name, "\t", LABELS[label], "\tv", target_digits.format(target), "\n"]
                {
                    out.write_all(piece.as_bytes())?;
                    bytes += piece.len() as u64;
                }
            }
        }
        out.flush().map(|()| bytes)
    }
}
