use super::adjacency::Adjacency;

/// The paper's statistics of a set of labels (Section V).
///
/// A *hub vertex* has edges both in and out: an extension can pass through it. A *hub edge* has
/// an edge before it and one after it: a jumping join can skip it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Selectivity {
    /// The number of hub vertices.
    pub hub_vertices: usize,
    /// The number of hub edges.
    pub hub_edges: usize,
    /// The share of (path, edge) pairs that an extension is expected to join.
    pub extension: f64,
    /// The share of (path, path) pairs that a jumping join is expected to join.
    pub jump: f64,
}

impl Selectivity {
    pub(super) fn of(edges: &Adjacency) -> Self {
        let mut entering = vec![0; edges.node_count()];
        edges
            .nodes()
            .flat_map(|node| edges.heads(node))
            .for_each(|&head| entering[head as usize] += 1);
        let degrees = |node: u32| (entering[node as usize], edges.edges(node).len());
        let is_hub = |&node: &u32| matches!(degrees(node), (1.., 1..));
        let hubs = Vec::from_iter(edges.nodes().filter(is_hub));
        let hub_edges = || {
            hubs.iter().flat_map(|&tail| {
                edges.heads(tail).iter().copied().filter(is_hub).map(move |head| (tail, head))
            })
        };
        let (mut tails, mut heads): (Vec<_>, Vec<_>) = hub_edges().unzip();
        for ends in [&mut tails, &mut heads] {
            ends.sort_unstable();
            ends.dedup();
        }
        // Edges into the hubs × edges out of them ÷ hubs, as a share of all pairs of edges.
        let factor = |into: &[u32], out_of: &[u32], hubs: usize| {
            let before: usize = into.iter().map(|&node| degrees(node).0).sum();
            let after: usize = out_of.iter().map(|&node| degrees(node).1).sum();
            before as f64 * after as f64
                / hubs.max(1) as f64
                / (edges.edge_count().max(1) as f64).powi(2)
        };
        let skippable = hub_edges().count();
        Self {
            hub_vertices: hubs.len(),
            hub_edges: skippable,
            extension: factor(&hubs, &hubs, hubs.len()),
            jump: factor(&tails, &heads, skippable),
        }
    }
}
