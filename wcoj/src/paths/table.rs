//! Stored sub-paths, as links to the shorter ones that they were joined from.

use pathlace_graph_core::{Hop, Reservation, Result, Rows};
use rayon::prelude::*;

use super::adjacency::{Adjacency, Node};
use super::jump::Jump;
use super::plan::LONGEST_JOIN;
use super::{Context, Operation, PathPlan};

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
struct Table {
    made_by: Operation,
    paths: Vec<Joined>,
    /// The paper's hash tables. Nodes are dense, so these are arrays.
    by_first: Rows,
    by_last: Rows,
    _memory: Reservation,
}

/// A table for each stored length. The path of length 0 at a node has the node's own number.
pub(super) struct Tables([Option<Box<Table>>; LONGEST_JOIN + 1]);

impl Default for Tables {
    fn default() -> Self {
        Self(std::array::from_fn(|_| None))
    }
}

impl Tables {
    /// Runs the plan's stored operations layer by layer, each layer's in parallel.
    pub(super) fn fill(&mut self, plan: &PathPlan, context: &Context<'_>) -> Result<()> {
        let mut waiting =
            Vec::from_iter(plan.operations().iter().copied().filter(|operation| operation.stored));
        while !waiting.is_empty() {
            let is_ready = |operation: &mut Operation| {
                operation.inputs().iter().all(|&input| input == 0 || self.0[input].is_some())
            };
            let layer = Vec::from_iter(waiting.extract_if(.., is_ready));
            let made = layer.into_par_iter().map(|operation| self.make(operation, context));
            for table in made.collect::<Result<Vec<_>>>()? {
                let length = table.made_by.length();
                self.0[length] = Some(Box::new(table));
            }
        }
        Ok(())
    }

    fn make(&self, made_by: Operation, context: &Context<'_>) -> Result<Table> {
        let nodes = context.adjacency.node_count();
        let memory = context.budget.reserve(8 * nodes)?;
        let paths = Jump::new(made_by, self, context).collect(&memory)?;
        let ends: [fn(&Joined) -> Node; 2] = [|path| path.first, |path| path.last];
        let [by_first, by_last] = context.budget.watch(|watch| {
            ends.map(|end| Rows::bucketed(nodes, watch.over(paths.iter().map(end).zip(0..))))
        })?;
        Ok(Table { made_by, paths, by_first, by_last, _memory: memory })
    }

    #[inline]
    fn table(&self, length: usize) -> &Table {
        self.0[length].as_ref().expect("a plan stores what it reads")
    }

    /// The number of paths of `length`, if they are stored.
    pub(super) fn size(&self, length: usize) -> Option<usize> {
        self.0[length].as_ref().map(|table| table.paths.len())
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
