//! The jumping join: prefixes that end at a node, an edge from there, and suffixes from its head.
//!
//! No table of (prefix, edge) is ever made. At each node the join gathers the *continuations*,
//! (edge, suffix), once, and then every prefix that ends there meets all of them. The two halves
//! must share no vertex, which is checked for 64 continuations at a time: each vertex has a
//! bitmap of the continuations that hold it.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::atomic::Ordering::Relaxed;

use multiversion::multiversion;
use pathlace_graph_core::parallel::{WalkTape, list_each, map_chunks, map_each, sum_each};
use pathlace_graph_core::{Budget, Error, Hop, Reservation, Result, Scratch, Walk, WalkSink};

use super::adjacency::Node;
use super::table::{BYTES_PER_PATH, Joined, Table, Tables};
use super::{Context, Operation, PathPlan};

/// The most continuations that are checked together, so that their bitmaps stay in the cache.
const BLOCK: usize = 2048;

#[derive(Clone, Copy)]
pub(super) struct Jump<'a> {
    operation: Operation,
    tables: &'a Tables,
    context: &'a Context<'a>,
}

#[derive(Clone, Copy)]
struct Continuation {
    edge: u32,
    suffix: u32,
    last: Node,
}

/// Some continuations of one node.
#[derive(Default)]
struct Block {
    continuations: Vec<Continuation>,
    /// Their nodes, one continuation after the other.
    nodes: Vec<Node>,
    /// The length of a bitmap.
    words: usize,
    /// The bitmaps. The first is empty, for all nodes that no continuation holds.
    bitmaps: Vec<u64>,
    /// Where each node's bitmap starts.
    bitmap_of: Vec<u32>,
}

/// One thread's working state.
struct Worker<'a> {
    jump: Jump<'a>,
    block: Block,
    scratch: Scratch<'a>,
}

/// Takes a block and the prefixes that meet it.
trait Visit: FnMut(&Block, &[u32], &mut Scratch<'_>) -> Result<ControlFlow<()>> {}
impl<F: FnMut(&Block, &[u32], &mut Scratch<'_>) -> Result<ControlFlow<()>>> Visit for F {}

/// Adds the tables that `plan` stores, layer by layer, each layer's in parallel.
pub(super) fn fill(tables: &mut Tables, plan: &PathPlan, context: &Context<'_>) -> Result<()> {
    let mut waiting =
        Vec::from_iter(plan.operations().iter().copied().filter(|operation| operation.stored));
    while !waiting.is_empty() {
        let is_ready =
            |operation: &mut Operation| operation.inputs().iter().all(|&input| tables.has(input));
        let layer = Vec::from_iter(waiting.extract_if(.., is_ready));
        let make = |(): &mut (), at: usize| {
            let memory = context.budget.empty_reservation();
            let paths = Jump::new(layer[at], tables, context).collect(&memory)?;
            Table::new(layer[at], paths, memory, context)
        };
        map_each(layer.len(), || (), make)?.into_iter().for_each(|table| tables.insert(table));
    }
    Ok(())
}

impl<'a> Jump<'a> {
    pub(super) fn new(operation: Operation, tables: &'a Tables, context: &'a Context<'a>) -> Self {
        Self { operation, tables, context }
    }

    fn worker<'b>(&'b self, budget: &'b Budget) -> Worker<'b> {
        let block =
            Block { bitmap_of: vec![0; self.context.adjacency.node_count()], ..Block::default() };
        Worker { jump: *self, block, scratch: Scratch::new(0, budget) }
    }

    pub(super) fn count(&self) -> Result<u64> {
        if let Some(stored) = self.tables.size(self.operation.length()) {
            return Ok(stored as u64);
        }
        sum_each(
            self.context.adjacency.node_count(),
            || self.worker(self.context.budget),
            |worker, node| {
                let mut count = 0;
                let _ = worker.at(node as Node, |block, prefixes, scratch| {
                    count += count_disjoint(self, block, prefixes, scratch)?;
                    Ok(Continue(()))
                })?;
                Ok(count)
            },
        )
    }

    /// All paths, with `memory` grown to hold them.
    fn collect(&self, memory: &Reservation) -> Result<Vec<Joined>> {
        let pieces = map_chunks(
            self.context.adjacency.node_count(),
            || self.worker(self.context.budget),
            |worker, nodes| {
                let (mut paths, mut reserved) = (Vec::new(), 0);
                for node in nodes {
                    let _ = worker.at(node as Node, |block, prefixes, scratch| {
                        self.each_prefix(block, prefixes, scratch, |prefix, first, clashes| {
                            let joined = |at: usize| {
                                let Continuation { edge, suffix, last } = block.continuations[at];
                                Joined { first, last, prefix, edge, suffix }
                            };
                            paths.extend(zeros(clashes, block.continuations.len()).map(joined));
                            if paths.len() > reserved + BLOCK {
                                memory.grow(
                                    (paths.len() - std::mem::replace(&mut reserved, paths.len()))
                                        * BYTES_PER_PATH,
                                )?;
                            }
                            Ok(Continue(()))
                        })
                    })?;
                }
                worker.scratch.spend(paths.len())?;
                memory.grow((paths.len() - reserved) * BYTES_PER_PATH).map(|()| paths)
            },
        )?;
        let total = pieces.iter().map(Vec::len).sum::<usize>();
        if total >= u32::MAX as usize {
            return Err(Error::TooManyEdges);
        }
        let mut paths = Vec::with_capacity(total);
        for stride in pieces.iter().flat_map(|piece| piece.chunks(1 << 16)) {
            self.context.budget.check()?;
            paths.extend_from_slice(stride);
        }
        Ok(paths)
    }

    /// Streams the paths, and tells whether there were any.
    pub(super) fn scan(&self, sink: &mut WalkSink<'_>) -> Result<ControlFlow<(), bool>> {
        let (budget, mut found) = (self.context.budget.child(), false);
        let state = || (self.worker(&budget), [Vec::new(), Vec::new()]);
        let at_node =
            |(worker, room): &mut (Worker<'_>, _), node: usize, sink: &mut WalkSink<'_>| {
                worker.at(node as Node, |block, prefixes, scratch| {
                    self.list_block(block, prefixes, room, scratch, sink)
                })
            };
        let flow = list_each::<_, WalkTape>(
            self.context.adjacency.node_count(),
            &budget,
            state,
            at_node,
            &mut |walk| {
                found = true;
                sink(walk)
            },
        )?;
        Ok(flow.map_continue(|()| found))
    }

    /// Lists each of `prefixes` with each continuation that it does not clash with. The two lists
    /// are room for one path, and for the edges of all continuations.
    fn list_block(
        &self,
        block: &Block,
        prefixes: &[u32],
        [hops, tails]: &mut [Vec<Hop>; 2],
        scratch: &mut Scratch<'_>,
        sink: &mut WalkSink<'_>,
    ) -> Result<ControlFlow<()>> {
        let (Operation { prefix: before, suffix: after, .. }, edges) =
            (self.operation, &self.context.adjacency);
        tails.clear();
        for continuation in &block.continuations {
            tails.push(edges.hop(continuation.edge));
            self.tables.push_hops(after, continuation.suffix, edges, tails);
        }
        self.each_prefix(block, prefixes, scratch, |prefix, first, clashes| {
            hops.clear();
            self.tables.push_hops(before, prefix, edges, hops);
            Ok(zeros(clashes, block.continuations.len()).try_for_each(|at| {
                hops.truncate(before);
                hops.extend_from_slice(&tails[at * (after + 1)..][..=after]);
                sink(Walk { start: edges.vertex(first), hops })
            }))
        })
    }

    /// Calls `visit` with each prefix, its first node, and the continuations that it clashes with.
    #[inline(always)]
    fn each_prefix(
        &self,
        block: &Block,
        prefixes: &[u32],
        scratch: &mut Scratch<'_>,
        mut visit: impl FnMut(u32, Node, &[u64]) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let (length, mut nodes, mut clashes) =
            (self.operation.prefix, scratch.list(), [0; BLOCK / 64]);
        let clashes = &mut clashes[..block.words];
        let bitmap =
            |node: Node| &block.bitmaps[block.bitmap_of[node as usize] as usize..][..block.words];
        for &prefix in prefixes {
            nodes.clear();
            self.tables.push_nodes(length, prefix, &mut nodes);
            let (first, last) = (bitmap(nodes[0]), bitmap(nodes[length]));
            clashes.iter_mut().zip(first.iter().zip(last)).for_each(|(into, (a, b))| *into = a | b);
            for &node in nodes[..length].iter().skip(1) {
                clashes.iter_mut().zip(bitmap(node)).for_each(|(into, bits)| *into |= bits);
            }
            scratch.spend((length + 1) * block.words)?;
            if visit(prefix, nodes[0], clashes)?.is_break() {
                return Ok(Break(()));
            }
        }
        scratch.recycle_list(nodes);
        Ok(Continue(()))
    }
}

#[multiversion(targets("x86_64+avx2+popcnt"))]
fn count_disjoint(
    jump: &Jump,
    block: &Block,
    prefixes: &[u32],
    scratch: &mut Scratch,
) -> Result<u64> {
    let mut count = prefixes.len() as u64 * block.continuations.len() as u64;
    let _ = jump.each_prefix(block, prefixes, scratch, |_, _, clashes| {
        count -= clashes.iter().map(|bits| u64::from(bits.count_ones())).sum::<u64>();
        Ok(Continue(()))
    })?;
    Ok(count)
}

/// The places below `length` whose bit is not set.
#[inline]
fn zeros(bits: &[u64], length: usize) -> impl Iterator<Item = usize> {
    (0..length).filter(|at| bits[at / 64] >> (at % 64) & 1 == 0)
}

impl Worker<'_> {
    /// Joins at `node`, block by block. A prefix that nothing continues is never read.
    #[inline]
    fn at(&mut self, node: Node, mut visit: impl Visit) -> Result<ControlFlow<()>> {
        let Jump { operation, tables, context } = self.jump;
        let prefixes = tables.ending_at(operation.prefix, &node);
        if prefixes.is_empty() {
            return Ok(Continue(()));
        }
        for edge in context.adjacency.edges(node) {
            for &suffix in tables.starting_at(operation.suffix, &context.adjacency.head(edge)) {
                tables.push_nodes(operation.suffix, suffix, &mut self.block.nodes);
                let last = self.block.nodes[self.block.nodes.len() - 1];
                self.block.continuations.push(Continuation { edge, suffix, last });
                if self.block.continuations.len() == BLOCK
                    && self.flush(prefixes, &mut visit)?.is_break()
                {
                    return Ok(Break(()));
                }
            }
        }
        self.scratch.spend(context.adjacency.edges(node).len())?;
        if self.block.continuations.is_empty() {
            Ok(Continue(()))
        } else {
            self.flush(prefixes, &mut visit)
        }
    }

    fn flush(&mut self, prefixes: &[u32], visit: &mut impl Visit) -> Result<ControlFlow<()>> {
        let block = &mut self.block;
        block.words = block.continuations.len().div_ceil(64);
        block.bitmaps.clear();
        block.bitmaps.resize(block.words, 0);
        for (at, nodes) in block.nodes.chunks_exact(self.jump.operation.suffix + 1).enumerate() {
            for &node in nodes {
                let start = &mut block.bitmap_of[node as usize];
                if *start == 0 {
                    *start = block.bitmaps.len() as u32;
                    block.bitmaps.resize(block.bitmaps.len() + block.words, 0);
                }
                block.bitmaps[*start as usize + at / 64] |= 1 << (at % 64);
            }
        }
        let flow = visit(block, prefixes, &mut self.scratch);
        let read = block.nodes.len();
        block.nodes.drain(..).for_each(|node| block.bitmap_of[node as usize] = 0);
        block.continuations.clear();
        self.scratch.spend(read).and(flow)
    }
}

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        self.jump.context.work.fetch_add(self.scratch.work(), Relaxed);
    }
}
