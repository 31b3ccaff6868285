//! Stored sub-paths, as links to the shorter ones that they were joined from.

use pathlace_graph_core::{Hop, Reservation, Result, Rows};

use super::adjacency::{Adjacency, Node};
use super::plan::LONGEST_JOIN;
use super::{Context, Operation};

/// A path in a table, and its two places in the table's indexes.
pub(super) const BYTES_PER_PATH: usize = 2 * size_of::<Joined>() + 8;

/// A path, whatever its length, in five words.
#[derive(Clone, Copy)]
pub(super) struct Joined {
    pub(super) first: Node,
    pub(super) last: Node,
    pub(super) prefix: u32,
    pub(super) edge: u32,
    pub(super) suffix: u32,
}

/// The paths of one length.
pub(super) struct Table {
    made_by: Operation,
    paths: Vec<Joined>,
    /// The paper's hash tables. Nodes are dense, so these are arrays.
    by_first: Rows,
    by_last: Rows,
    _memory: Reservation,
}

/// A table for each stored length. The path of length 0 at a node has the node's own number.
pub(super) struct Tables {
    by_length: [Option<Box<Table>>; LONGEST_JOIN + 1],
}

impl Default for Tables {
    fn default() -> Self {
        Self { by_length: std::array::from_fn(|_| None) }
    }
}

impl Table {
    /// Indexes the `paths` that an operation has made, and `memory` holds.
    pub(super) fn new(
        made_by: Operation,
        paths: Vec<Joined>,
        memory: Reservation,
        context: &Context<'_>,
    ) -> Result<Self> {
        let nodes = context.adjacency.node_count();
        memory.grow(2 * size_of::<u32>() * nodes)?;
        let ends: [fn(&Joined) -> Node; 2] = [|path| path.first, |path| path.last];
        let [by_first, by_last] = context.budget.watch(|watch| {
            ends.map(|end| Rows::bucketed(nodes, watch.over(paths.iter().map(end).zip(0..))))
        })?;
        Ok(Self { made_by, paths, by_first, by_last, _memory: memory })
    }
}

impl Tables {
    pub(super) fn insert(&mut self, table: Table) {
        let length = table.made_by.length();
        self.by_length[length] = Some(Box::new(table));
    }

    /// Whether the paths of `length` can be read.
    pub(super) fn has(&self, length: usize) -> bool {
        length == 0 || self.by_length[length].is_some()
    }

    #[inline]
    fn table(&self, length: usize) -> &Table {
        self.by_length[length].as_ref().expect("a plan stores what it reads")
    }

    /// The number of paths of `length`, if they are stored.
    pub(super) fn size(&self, length: usize) -> Option<usize> {
        self.by_length[length].as_ref().map(|table| table.paths.len())
    }

    #[inline]
    pub(super) fn starting_at<'a>(&'a self, length: usize, node: &'a Node) -> &'a [u32] {
        if length == 0 {
            std::slice::from_ref(node)
        } else {
            self.table(length).by_first.row(*node)
        }
    }

    #[inline]
    pub(super) fn ending_at<'a>(&'a self, length: usize, node: &'a Node) -> &'a [u32] {
        if length == 0 { std::slice::from_ref(node) } else { self.table(length).by_last.row(*node) }
    }

    /// Appends the nodes of a stored path.
    #[inline]
    pub(super) fn push_nodes(&self, length: usize, path: u32, out: &mut Vec<Node>) {
        match length {
            0 => out.push(path),
            1 => {
                let Joined { first, last, .. } = self.table(1).paths[path as usize];
                out.extend([first, last]);
            }
            _ => self.push_joined_nodes(self.table(length), path, out),
        }
    }

    fn push_joined_nodes(&self, table: &Table, path: u32, out: &mut Vec<Node>) {
        let Joined { prefix, suffix, .. } = table.paths[path as usize];
        self.push_nodes(table.made_by.prefix, prefix, out);
        self.push_nodes(table.made_by.suffix, suffix, out);
    }

    /// Appends the edges of a stored path.
    pub(super) fn push_hops(
        &self,
        length: usize,
        path: u32,
        edges: &Adjacency,
        out: &mut Vec<Hop>,
    ) {
        if length > 0 {
            let Table { made_by, paths, .. } = self.table(length);
            let Joined { prefix, edge, suffix, .. } = paths[path as usize];
            self.push_hops(made_by.prefix, prefix, edges, out);
            out.push(edges.hop(edge));
            self.push_hops(made_by.suffix, suffix, edges, out);
        }
    }
}
