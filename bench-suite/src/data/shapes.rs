//! Graphs of special shapes.

use anyhow::Result;
use pathlace_graph_core::{Edge, Graph, GraphBuilder, Vertex};
use rand::distr::{Distribution, weighted::WeightedIndex};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// A graph of `edges`, on vertices `v0`, `v1`, … and labels `l0`, `l1`, ….
fn numbered(
    vertices: usize,
    labels: usize,
    edges: impl IntoIterator<Item = Edge>,
) -> Result<Graph> {
    let mut builder = GraphBuilder::new();
    (0..vertices).try_for_each(|number| builder.vertex(&format!("v{number}")).map(drop))?;
    (0..labels).try_for_each(|number| builder.label(&format!("l{number}")).map(drop))?;
    edges.into_iter().try_for_each(|edge| builder.add_edge(edge))?;
    Ok(builder.build())
}

pub(crate) fn chain(vertices: usize) -> Result<Graph> {
    numbered(
        vertices,
        1,
        (1..vertices as Vertex).map(|target| Edge { source: target - 1, label: 0, target }),
    )
}

/// The edges of `graph`, each turned to point at the greater of its ends.
pub(crate) fn acyclic(graph: &Graph) -> Result<Graph> {
    let upward = |Edge { source, label, target }| Edge {
        source: source.min(target),
        label,
        target: source.max(target),
    };
    numbered(
        graph.vertex_bound(),
        graph.label_bound(),
        graph.edges().filter(|edge| edge.source != edge.target).map(upward),
    )
}

/// The level of a vertex of [`shallow_dag`], from 0 to 12.
fn level(vertex: Vertex, vertices: usize) -> u32 {
    (vertex | 1).ilog2().saturating_sub(vertices.ilog2() - 12)
}

/// An acyclic graph after the R-MAT row of BitPath's Table 1. Each of its 13 levels is as large as
/// all above it. A vertex has 1 to 19 parents, 3.66 on average, drawn from the levels above with
/// R-MAT's skew. Its 253 labels follow Zipf's law with exponent 2.95.
pub(crate) fn shallow_dag(vertices: usize) -> Result<Graph> {
    let mut rng = Pcg64Mcg::seed_from_u64(3);
    let labels = WeightedIndex::new((1..=253).map(|rank| f64::from(rank).powf(-2.95)))?;
    let mut edges = Vec::new();
    for target in (0..vertices as Vertex).filter(|&vertex| level(vertex, vertices) > 0) {
        for _ in 0..1 + (0..18).filter(|_| rng.random_bool(2.66 / 18.0)).count() {
            let source =
                (0..target.ilog2()).fold(0, |bits, _| bits << 1 | u32::from(rng.random_bool(0.3)));
            edges.push(Edge { source, label: labels.sample(&mut rng) as u32, target });
        }
    }
    numbered(vertices, 253, edges)
}
