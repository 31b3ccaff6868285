use std::ops::Range;
use std::sync::OnceLock;

use pathlace_graph_core::relation::Edges;
use pathlace_graph_core::{
    Budget, Direction, Graph, Hop, Label, LabelSet, Relation, Reservation, Result, Rows, Scratch,
    Vertex,
};

/// A vertex's number among those that the edges touch.
pub(super) type Node = u32;

/// The [`reach`](Adjacency::reach) of a node that leads to a cycle.
pub(super) const ENDLESS: u32 = u32::MAX;

/// The scan: the edges with the wanted labels, without self-loops, on nodes of their own. So all
/// later work follows the size of those labels, and not of the graph.
pub(super) struct Adjacency {
    direction: Direction,
    vertices: Vec<Vertex>,
    offsets: Vec<u32>,
    heads: Vec<Node>,
    labels: Vec<Label>,
    reach: OnceLock<(Vec<u32>, Vec<Node>)>,
    _memory: Reservation,
}

impl Adjacency {
    pub(super) fn new(
        graph: &Graph,
        edges: &Edges<'_>,
        wanted: &LabelSet,
        direction: Direction,
        budget: &Budget,
    ) -> Result<Self> {
        let size = edges.statistics();
        let memory = budget.reserve(
            4 * graph.vertex_bound() + 16 * size.edges + 32 * (size.sources + size.targets),
        )?;
        let scratch = &mut Scratch::new(graph.vertex_bound(), budget);
        let mut vertices = edges.starts(Direction::Forward, scratch)?;
        // One more than each vertex's node, so that untouched pages of zeros cost nothing.
        let mut nodes = vec![0; graph.vertex_bound()];
        (1..).zip(&vertices).for_each(|(number, &vertex)| nodes[vertex as usize] = number);
        let (mut heads, mut labels) =
            (Vec::with_capacity(size.edges), Vec::with_capacity(size.edges));
        let mut offsets = vec![0];
        for at in 0..vertices.len() {
            let (tail, before) = (vertices[at], heads.len());
            graph.for_each_edge_at(tail, wanted, direction, |label, head| {
                let node = &mut nodes[head as usize];
                if *node == 0 {
                    vertices.push(head);
                    *node = vertices.len() as Node;
                }
                if head != tail {
                    heads.push(*node - 1);
                    labels.push(label);
                }
            });
            offsets.push(heads.len() as u32);
            scratch.spend(4 + heads.len() - before)?;
        }
        offsets.resize(vertices.len() + 1, heads.len() as u32);
        Ok(Self {
            direction,
            vertices,
            offsets,
            heads,
            labels,
            reach: OnceLock::new(),
            _memory: memory,
        })
    }

    pub(super) fn node_count(&self) -> usize {
        self.vertices.len()
    }

    pub(super) fn nodes(&self) -> Range<Node> {
        0..self.node_count() as Node
    }

    pub(super) fn edge_count(&self) -> usize {
        self.heads.len()
    }

    /// The numbers of the edges that leave `node`.
    #[inline]
    pub(super) fn edges(&self, node: Node) -> Range<u32> {
        self.offsets[node as usize]..self.offsets[node as usize + 1]
    }

    /// Where the edges that leave `node` lead.
    #[inline]
    pub(super) fn heads(&self, node: Node) -> &[Node] {
        let edges = self.edges(node);
        &self.heads[edges.start as usize..edges.end as usize]
    }

    #[inline]
    pub(super) fn head(&self, edge: u32) -> Node {
        self.heads[edge as usize]
    }

    #[inline]
    pub(super) fn vertex(&self, node: Node) -> Vertex {
        self.vertices[node as usize]
    }

    #[inline]
    pub(super) fn hop(&self, edge: u32) -> Hop {
        Hop {
            vertex: self.vertex(self.head(edge)),
            label: self.labels[edge as usize],
            direction: self.direction,
        }
    }

    /// The length of the longest walk from each node; and the nodes where that is finite, each
    /// after all that it leads to.
    pub(super) fn reach(&self) -> (&[u32], &[Node]) {
        let (reach, order) = self.reach.get_or_init(|| self.peel_sinks());
        (reach, order)
    }

    pub(super) fn is_acyclic(&self) -> bool {
        self.reach().1.len() == self.node_count()
    }

    fn peel_sinks(&self) -> (Vec<u32>, Vec<Node>) {
        let pairs =
            self.nodes().flat_map(|tail| self.heads(tail).iter().map(move |&head| (head, tail)));
        let tails = Rows::bucketed(self.node_count(), pairs);
        let mut unpeeled = Vec::from_iter(self.nodes().map(|node| self.edges(node).len() as u32));
        let mut reach =
            Vec::from_iter(unpeeled.iter().map(|&edges| if edges == 0 { 0 } else { ENDLESS }));
        let mut order = Vec::from_iter(self.nodes().filter(|&node| unpeeled[node as usize] == 0));
        let mut done = 0;
        // Nodes are peeled by rising reach, so a node's last head is its farthest-reaching.
        while let Some(&head) = order.get(done) {
            done += 1;
            for &tail in tails.row(head) {
                unpeeled[tail as usize] -= 1;
                if unpeeled[tail as usize] == 0 {
                    reach[tail as usize] = reach[head as usize] + 1;
                    order.push(tail);
                }
            }
        }
        (reach, order)
    }
}
