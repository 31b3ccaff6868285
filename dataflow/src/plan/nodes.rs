//! The operators of a plan.
//!
//! A node is a *bag*: it may have a row several times, since taking repeats out costs an arrangement.
//! Joins multiply those numbers. So that they cannot overflow, a join reads only sets and edges.

use hashbrown::HashMap;
use pathlace_graph_core::Vertex;

pub(crate) type NodeId = usize;

/// The constants in it are vertices of the vocabulary.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// The empty row.
    Unit,
    Constants(Vec<Vertex>),
    /// Source and target, for each record of a selection.
    Edges(usize),
    Vertices,
    /// Those on which a test of values gives another result than on a vertex that has none.
    Unusual(usize),
    /// The columns at these places. None gives a column of zeros.
    Project(NodeId, Vec<Option<usize>>),
    Keep(NodeId, Check),
    Union(Vec<NodeId>),
    Distinct(NodeId),
    /// The distinct rows of the first that are not in the second, which is a part of it.
    Minus(NodeId, NodeId),
    /// The first `kept` columns of `rows`, and each vertex that `relation` gives for their `column`.
    Extend {
        rows: NodeId,
        column: usize,
        kept: usize,
        relation: NodeId,
    },
    /// `rows`, and the rest of each row of `others` that starts with their `key`.
    Join {
        rows: NodeId,
        key: Vec<usize>,
        others: NodeId,
    },
    Walk(Walk),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Check {
    Same(usize, usize),
    Differ(usize, usize),
    Is(usize, Vertex),
    IsNot(usize, Vertex),
}

/// Ascending pairs of states.
type Moves = Vec<(u32, u32)>;

/// Pairs of an origin and a vertex, led through an automaton whose first state is 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Walk {
    pub(crate) seeds: NodeId,
    /// The moves over each relation; or over none, if they are empty.
    pub(crate) moves: Vec<(Option<NodeId>, Moves)>,
    pub(crate) accept: u32,
    pub(crate) most_moves: Option<u32>,
}

/// The nodes so far, each once.
#[derive(Default)]
pub(super) struct Nodes {
    list: Vec<Node>,
    ids: HashMap<Node, NodeId>,
    widths: Vec<usize>,
    are_sets: Vec<bool>,
}

impl Nodes {
    pub(super) fn add(&mut self, node: Node) -> NodeId {
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        self.widths.push(self.width_of(&node));
        self.are_sets.push(self.is_set(&node));
        self.ids.insert(node.clone(), self.list.len());
        self.list.push(node);
        self.list.len() - 1
    }

    pub(super) fn into_list(self) -> Vec<Node> {
        self.list
    }

    fn width_of(&self, node: &Node) -> usize {
        match node {
            Node::Unit => 0,
            Node::Constants(_) | Node::Vertices | Node::Unusual(_) => 1,
            Node::Edges(_) | Node::Walk(_) => 2,
            Node::Project(_, columns) => columns.len(),
            Node::Keep(rows, _) | Node::Distinct(rows) | Node::Minus(rows, _) => self.widths[*rows],
            Node::Union(parts) => self.widths[parts[0]],
            Node::Extend { kept, .. } => kept + 1,
            Node::Join { rows, key, others } => {
                self.widths[*rows] + self.widths[*others] - key.len()
            }
        }
    }

    fn is_set(&self, node: &Node) -> bool {
        match node {
            Node::Edges(_) | Node::Union(_) => false,
            Node::Project(rows, columns) => self.are_sets[*rows] && self.keeps_all(*rows, columns),
            Node::Keep(rows, _) => self.are_sets[*rows],
            Node::Extend { rows, kept, relation, .. } => {
                *kept == self.widths[*rows] && self.are_sets[*rows] && self.are_sets[*relation]
            }
            Node::Join { rows, others, .. } => self.are_sets[*rows] && self.are_sets[*others],
            _ => true,
        }
    }

    fn keeps_all(&self, rows: NodeId, columns: &[Option<usize>]) -> bool {
        (0..self.widths[rows]).all(|column| columns.contains(&Some(column)))
    }

    pub(super) fn distinct(&mut self, rows: NodeId) -> NodeId {
        if self.are_sets[rows] { rows } else { self.add(Node::Distinct(rows)) }
    }

    /// `rows`, fit for a join.
    pub(super) fn tidy(&mut self, rows: NodeId) -> NodeId {
        let edges = match &self.list[rows] {
            Node::Project(inner, columns) if self.keeps_all(*inner, columns) => *inner,
            _ => rows,
        };
        if matches!(self.list[edges], Node::Edges(_)) { rows } else { self.distinct(rows) }
    }

    pub(super) fn project(&mut self, rows: NodeId, columns: &[usize]) -> NodeId {
        match columns.iter().copied().eq(0..self.widths[rows]) {
            true => rows,
            false => self.add(Node::Project(rows, columns.iter().copied().map(Some).collect())),
        }
    }

    /// The distinct vertices in one column.
    pub(super) fn column(&mut self, rows: NodeId, column: usize) -> NodeId {
        let vertices = self.project(rows, &[column]);
        self.distinct(vertices)
    }

    /// Each of some `vertices`, paired with itself.
    pub(super) fn diagonal(&mut self, vertices: NodeId) -> NodeId {
        self.project(vertices, &[0, 0])
    }

    pub(super) fn extend(
        &mut self,
        rows: NodeId,
        column: usize,
        kept: usize,
        relation: NodeId,
    ) -> NodeId {
        let (rows, relation) = (self.tidy(rows), self.tidy(relation));
        self.add(Node::Extend { rows, column, kept, relation })
    }

    pub(super) fn join(&mut self, rows: NodeId, key: &[usize], others: NodeId) -> NodeId {
        if self.list[rows] == Node::Unit {
            return others;
        }
        let (rows, others) = (self.tidy(rows), self.tidy(others));
        self.add(Node::Join { rows, key: key.to_vec(), others })
    }

    /// The `rows` whose `key` is no row of `others`.
    pub(super) fn without(&mut self, rows: NodeId, key: &[usize], others: NodeId) -> NodeId {
        // The join must give each row just as often as `rows` does.
        let (rows, others) = (self.tidy(rows), self.distinct(others));
        let matching = self.join(rows, key, others);
        self.add(Node::Minus(rows, matching))
    }
}
