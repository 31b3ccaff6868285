//! The graph with its components collapsed, and two of the paper's four indexes: the edge of each
//! id, and the ids of each label.

use std::ops::Range;

use pathlace_graph_core::relation::{Edges, Pairs};
use pathlace_graph_core::{
    Budget, Condensation, Direction, Flat, Graph, Label, LabelSet, Packed, Result, Rows, Scratch,
    Vertex, stored_as,
};

/// A strongly connected component. Edges lead to smaller numbers, or are self-edges.
pub(crate) type Node = u32;

/// Edges are numbered as a depth-first search finishes their tails, so those below a node are
/// mostly consecutive, and falling ids are a topological order.
#[derive(Clone, Debug)]
pub(crate) struct EdgeTable {
    node_of: Packed,
    /// Where each node's edges start. They are sorted by head, so its self-edges come last.
    offsets: Flat<u32>,
    tails: Packed,
    heads: Packed,
    labels: Packed,
    by_label: Rows,
    by_head: Rows,
}

stored_as!(EdgeTable { node_of, offsets, tails, heads, labels, by_label, by_head });

impl EdgeTable {
    /// A component keeps one self-edge for each label inside it.
    pub(crate) fn new(graph: &Graph, budget: &Budget) -> Result<Self> {
        let scratch = &mut Scratch::new(graph.vertex_bound(), budget);
        let _memory = budget.reserve(28 * graph.edge_count() + 60 * graph.vertex_bound())?;
        let unlabelled = Pairs::collect(
            &Edges::new(graph, LabelSet::any(), Direction::Forward),
            Direction::Forward,
            budget,
        )?;
        let entering = graph.degrees(Direction::Backward);
        let vertices = 0..graph.vertex_bound() as Vertex;
        let roots = vertices
            .clone()
            .filter(|&vertex| entering[vertex as usize] == 0)
            .chain(vertices.clone());
        let dag = Condensation::new(
            unlabelled.rows(Direction::Forward),
            graph.vertex_bound(),
            roots,
            scratch,
        )?;
        drop(unlabelled);

        let node_of = |vertex| dag.component_of(vertex).expect("every vertex is a root");
        let (mut offsets, mut edges, mut own) = (vec![0], Vec::new(), Vec::new());
        for (_, members) in dag.members().iter() {
            for &member in members {
                graph
                    .edges_at(member, Direction::Forward)
                    .for_each(|(label, head)| own.push((node_of(head), label)));
                scratch.spend(16)?;
            }
            own.sort_unstable();
            own.dedup();
            edges.append(&mut own);
            offsets.push(edges.len() as u32);
        }
        let tails = (0..)
            .zip(offsets.windows(2))
            .flat_map(|(node, ends)| (ends[0]..ends[1]).map(move |_| node));
        Ok(Self {
            node_of: Packed::new(vertices.map(node_of)),
            tails: Packed::new(tails),
            heads: Packed::new(edges.iter().map(|edge| edge.0)),
            labels: Packed::new(edges.iter().map(|edge| edge.1)),
            by_label: Rows::bucketed(graph.label_bound(), edges.iter().map(|edge| edge.1).zip(0..)),
            by_head: Rows::bucketed(
                dag.component_count(),
                edges.iter().map(|edge| edge.0).zip(0..),
            ),
            offsets: offsets.into(),
        })
    }

    pub(crate) fn node_count(&self) -> usize {
        self.offsets.len() - 1
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.heads.len()
    }

    #[inline]
    pub(crate) fn node_of(&self, vertex: Vertex) -> Option<Node> {
        ((vertex as usize) < self.node_of.len()).then(|| self.node_of.get(vertex as usize))
    }

    /// The ids of the edges that leave `node`.
    #[inline]
    pub(crate) fn leaving(&self, node: Node) -> Range<u32> {
        self.offsets[node as usize]..self.offsets[node as usize + 1]
    }

    /// The ids of the edges that enter `node`, ascending.
    #[inline]
    pub(crate) fn entering(&self, node: Node) -> &[u32] {
        self.by_head.row(node)
    }

    #[inline]
    pub(crate) fn tail(&self, edge: u32) -> Node {
        self.tails.get(edge as usize)
    }

    #[inline]
    pub(crate) fn head(&self, edge: u32) -> Node {
        self.heads.get(edge as usize)
    }

    #[inline]
    pub(crate) fn label(&self, edge: u32) -> Label {
        self.labels.get(edge as usize)
    }

    /// The ids of the edges with `label`, ascending.
    #[inline]
    pub(crate) fn with_label(&self, label: Label) -> &[u32] {
        self.by_label.row(label)
    }

    /// Whether `node` has a self-edge with `label`.
    #[inline]
    pub(crate) fn has_loop(&self, node: Node, label: Label) -> bool {
        let Range { start, end } = self.leaving(node);
        if start == end || self.head(end - 1) != node {
            return false;
        }
        let loops = self.heads.lower_bound(start as usize..end as usize, node)..end as usize;
        let at = self.labels.lower_bound(loops, label);
        at < end as usize && self.labels.get(at) == label
    }

    pub(crate) fn bytes(&self) -> usize {
        let packed = [&self.node_of, &self.tails, &self.heads, &self.labels].map(Packed::bytes);
        packed.iter().sum::<usize>()
            + self.offsets.bytes()
            + self.by_label.bytes()
            + self.by_head.bytes()
    }
}
