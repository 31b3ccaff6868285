//! From any petgraph graph to ours, and petgraph's algorithms on ours.

use fixedbitset::FixedBitSet;
use petgraph::visit::{self, EdgeRef};

use crate::{Direction, Edge, Graph, GraphBuilder, Label, Result, Vertex};

type Iter<'g, T> = Box<dyn Iterator<Item = T> + 'g>;

impl Graph {
    /// Copies any petgraph graph, naming its nodes and edges with the two functions.
    ///
    /// An undirected edge goes both ways. Nodes with the same name become one vertex.
    ///
    /// ```
    /// use pathlace_graph_core::Graph;
    ///
    /// let mut people = petgraph::Graph::new();
    /// let (ada, tim) = (people.add_node("ada"), people.add_node("tim"));
    /// people.add_edge(ada, tim, "knows");
    ///
    /// let graph = Graph::from_petgraph(&people, |node| *node.1, |edge| *edge.weight())?;
    /// assert!(petgraph::algo::has_path_connecting(&graph, 0, 1, None));
    /// # Ok::<(), pathlace_graph_core::Error>(())
    /// ```
    pub fn from_petgraph<G, N: AsRef<str>, L: AsRef<str>>(
        graph: G,
        mut name: impl FnMut(G::NodeRef) -> N,
        mut label: impl FnMut(G::EdgeRef) -> L,
    ) -> Result<Self>
    where
        G: visit::IntoNodeReferences
            + visit::IntoEdgeReferences
            + visit::NodeIndexable
            + visit::GraphProp,
    {
        let mut builder = GraphBuilder::new();
        let mut vertices = vec![0; graph.node_bound()];
        for node in graph.node_references() {
            vertices[graph.to_index(visit::NodeRef::id(&node))] =
                builder.vertex(name(node).as_ref())?;
        }
        for edge in graph.edge_references() {
            let [source, target] =
                [edge.source(), edge.target()].map(|node| vertices[graph.to_index(node)]);
            let label = builder.label(label(edge).as_ref())?;
            builder.add_edge(Edge { source, label, target })?;
            if !graph.is_directed() {
                builder.add_edge(Edge { source: target, label, target: source })?;
            }
        }
        Ok(builder.build())
    }
}

impl From<petgraph::Direction> for Direction {
    fn from(direction: petgraph::Direction) -> Self {
        match direction {
            petgraph::Outgoing => Self::Forward,
            petgraph::Incoming => Self::Backward,
        }
    }
}

impl EdgeRef for Edge {
    type NodeId = Vertex;
    type EdgeId = Edge;
    type Weight = Label;

    fn source(&self) -> Vertex {
        self.source
    }

    fn target(&self) -> Vertex {
        self.target
    }

    fn weight(&self) -> &Label {
        &self.label
    }

    fn id(&self) -> Edge {
        *self
    }
}

impl visit::GraphBase for Graph {
    type NodeId = Vertex;
    type EdgeId = Edge;
}

impl visit::GraphProp for Graph {
    type EdgeType = petgraph::Directed;
}

impl visit::Data for Graph {
    type NodeWeight = ();
    type EdgeWeight = Label;
}

impl visit::NodeCount for Graph {
    fn node_count(&self) -> usize {
        self.vertex_count()
    }
}

impl visit::EdgeCount for Graph {
    fn edge_count(&self) -> usize {
        Graph::edge_count(self)
    }
}

impl visit::NodeIndexable for Graph {
    fn node_bound(&self) -> usize {
        self.vertex_bound()
    }

    fn to_index(&self, vertex: Vertex) -> usize {
        vertex as usize
    }

    fn from_index(&self, index: usize) -> Vertex {
        index as Vertex
    }
}

impl visit::Visitable for Graph {
    type Map = FixedBitSet;

    fn visit_map(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.vertex_bound())
    }

    fn reset_map(&self, map: &mut FixedBitSet) {
        map.clear();
        map.grow(self.vertex_bound());
    }
}

impl<'g> visit::IntoNodeIdentifiers for &'g Graph {
    type NodeIdentifiers = Iter<'g, Vertex>;

    fn node_identifiers(self) -> Self::NodeIdentifiers {
        Box::new(self.vertices())
    }
}

impl<'g> visit::IntoNodeReferences for &'g Graph {
    type NodeRef = (Vertex, ());
    type NodeReferences = Iter<'g, (Vertex, ())>;

    fn node_references(self) -> Self::NodeReferences {
        Box::new(self.vertices().map(|vertex| (vertex, ())))
    }
}

impl<'g> visit::IntoNeighbors for &'g Graph {
    type Neighbors = Iter<'g, Vertex>;

    fn neighbors(self, vertex: Vertex) -> Self::Neighbors {
        visit::IntoNeighborsDirected::neighbors_directed(self, vertex, petgraph::Outgoing)
    }
}

impl<'g> visit::IntoNeighborsDirected for &'g Graph {
    type NeighborsDirected = Iter<'g, Vertex>;

    fn neighbors_directed(self, vertex: Vertex, way: petgraph::Direction) -> Iter<'g, Vertex> {
        Box::new(self.edges_at(vertex, way.into()).map(|(_, far)| far))
    }
}

impl<'g> visit::IntoEdgeReferences for &'g Graph {
    type EdgeRef = Edge;
    type EdgeReferences = Iter<'g, Edge>;

    fn edge_references(self) -> Self::EdgeReferences {
        Box::new(Graph::edges(self))
    }
}

impl<'g> visit::IntoEdges for &'g Graph {
    type Edges = Iter<'g, Edge>;

    fn edges(self, vertex: Vertex) -> Self::Edges {
        visit::IntoEdgesDirected::edges_directed(self, vertex, petgraph::Outgoing)
    }
}

impl<'g> visit::IntoEdgesDirected for &'g Graph {
    type EdgesDirected = Iter<'g, Edge>;

    fn edges_directed(self, vertex: Vertex, way: petgraph::Direction) -> Iter<'g, Edge> {
        let direction = Direction::from(way);
        Box::new(self.edges_at(vertex, direction).map(move |(label, far)| {
            let (source, target) = direction.orient(vertex, far);
            Edge { source, label, target }
        }))
    }
}
