//! Depth-first search: the baseline for the joins, and what they fall back on.
//!
//! It drops a prefix whose end cannot go the remaining length. A count does not enter the part of
//! the graph that leads to no cycle: no vertex can repeat there, so its paths are looked up.

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::{Range, RangeInclusive};
use std::sync::atomic::Ordering::Relaxed;

use pathlace_graph_core::parallel::{WalkTape, list_each, sum_each};
use pathlace_graph_core::{
    Budget, Error, Reservation, Result, Scratch, Walk, WalkSink, add_counts,
};

use super::Context;
use super::adjacency::{ENDLESS, Node};

/// The most depths that [`Completions`] tells apart.
const MAX_DEPTHS: usize = 256;

pub(super) struct DepthFirst<'a> {
    context: &'a Context<'a>,
    shortest: usize,
    longest: usize,
    reach: &'a [u32],
}

/// For each node that leads to no cycle, the number of wanted paths that a prefix of each length
/// ending there is the start of. A saturated entry stands for an overflow.
struct Completions {
    /// Without an upper bound, all lengths from the least wanted one on share the last entry.
    depths: usize,
    counts: Vec<u64>,
    _memory: Reservation,
}

/// One thread's path. The stack is explicit because a long path would exhaust the call stack.
struct Stack<'a> {
    context: &'a Context<'a>,
    /// Each node of the path, with the edges from it that are still to be tried.
    frames: Vec<(Node, Range<u32>)>,
    on_path: Vec<bool>,
    scratch: Scratch<'a>,
}

impl<'a> DepthFirst<'a> {
    pub(super) fn new(context: &'a Context<'a>, lengths: RangeInclusive<usize>) -> Self {
        Self {
            context,
            shortest: *lengths.start(),
            longest: *lengths.end(),
            reach: context.adjacency.reach().0,
        }
    }

    fn stack<'b>(&'b self, budget: &'b Budget) -> Stack<'b> {
        let (context, on_path) = (self.context, vec![false; self.reach.len()]);
        Stack { context, frames: Vec::new(), on_path, scratch: Scratch::new(0, budget) }
    }

    /// Whether a prefix of `depth` edges that ends at `node` can still become long enough.
    #[inline]
    fn can_finish(&self, node: Node, depth: usize) -> bool {
        depth + (self.reach[node as usize] as usize).min(self.reach.len()) >= self.shortest
    }

    pub(super) fn scan(&self, sink: &mut WalkSink<'_>) -> Result<ControlFlow<()>> {
        let (edges, budget) = (&self.context.adjacency, self.context.budget.child());
        let state = || (self.stack(&budget), Vec::new());
        let from_root =
            |(stack, hops): &mut (Stack<'_>, Vec<_>), root: usize, sink: &mut WalkSink<'_>| {
                let root = root as Node;
                if self.can_finish(root, 0) {
                    stack.push(root)?;
                }
                while let Some((edge, depth)) = stack.next_edge() {
                    if !self.can_finish(edges.head(edge), depth) {
                        continue;
                    }
                    hops.truncate(depth - 1);
                    hops.push(edges.hop(edge));
                    if depth >= self.shortest
                        && sink(Walk { start: edges.vertex(root), hops }).is_break()
                    {
                        return Ok(Break(()));
                    }
                    if depth < self.longest {
                        stack.push(edges.head(edge))?;
                    }
                }
                Ok(Continue(()))
            };
        list_each::<_, WalkTape>(edges.node_count(), &budget, state, from_root, sink)
    }

    pub(super) fn count(&self) -> Result<u64> {
        let (edges, known) = (&self.context.adjacency, self.completions()?);
        // The paths that start with a prefix, except those that it takes a push to find.
        let enter = |stack: &mut Stack<'_>, node: Node, depth: usize| {
            let own = u64::from(depth >= self.shortest);
            match &known {
                Some(known) if self.reach[node as usize] != ENDLESS => known.get(node, depth),
                _ if depth == self.longest || !self.can_finish(node, depth) => Ok(own),
                _ if depth + 1 == self.longest => stack.fresh_heads(node).map(|heads| own + heads),
                _ => stack.push(node).map(|()| own),
            }
        };
        sum_each(
            edges.node_count(),
            || self.stack(self.context.budget),
            |stack, root| {
                let mut count = enter(stack, root as Node, 0)?;
                while let Some((edge, depth)) = stack.next_edge() {
                    count = add_counts(count, enter(stack, edges.head(edge), depth)?)?;
                }
                Ok(count)
            },
        )
    }

    fn completions(&self) -> Result<Option<Completions>> {
        let (edges, order) = (&self.context.adjacency, self.context.adjacency.reach().1);
        let deepest = if edges.is_acyclic() {
            order.last().map_or(0, |&node| self.reach[node as usize] as usize)
        } else {
            edges.node_count()
        };
        let is_bounded = self.longest < deepest;
        let depths = 1 + if is_bounded { self.longest } else { self.shortest };
        let memory = self.context.budget.reserve(8 * depths.min(MAX_DEPTHS) * edges.node_count());
        let (Ok(memory), ..=MAX_DEPTHS) = (memory, depths) else { return Ok(None) };
        let (mut counts, mut row) = (vec![0u64; depths * edges.node_count()], vec![0u64; depths]);
        let mut stack = self.stack(self.context.budget);
        for &node in order {
            row.iter_mut()
                .enumerate()
                .for_each(|(depth, own)| *own = u64::from(depth >= self.shortest));
            for &head in edges.heads(node) {
                let onward = &counts[head as usize * depths..][..depths];
                let shifted = onward[1..].iter().chain(onward.last().filter(|_| !is_bounded));
                row.iter_mut()
                    .zip(shifted)
                    .for_each(|(count, more)| *count = count.saturating_add(*more));
            }
            counts[node as usize * depths..][..depths].copy_from_slice(&row);
            stack.scratch.spend(depths * (1 + edges.heads(node).len()))?;
        }
        Ok(Some(Completions { depths, counts, _memory: memory }))
    }
}

impl Completions {
    #[inline]
    fn get(&self, node: Node, depth: usize) -> Result<u64> {
        let count = self.counts[node as usize * self.depths + depth.min(self.depths - 1)];
        if count == u64::MAX { Err(Error::CountOverflow) } else { Ok(count) }
    }
}

impl Stack<'_> {
    #[inline]
    fn push(&mut self, node: Node) -> Result<()> {
        let edges = self.context.adjacency.edges(node);
        self.on_path[node as usize] = true;
        self.frames.push((node, edges.clone()));
        self.scratch.spend(1 + edges.len())
    }

    /// The next edge that extends the path or one of its prefixes, and the length that gives.
    #[inline]
    fn next_edge(&mut self) -> Option<(u32, usize)> {
        loop {
            let (node, untried) = self.frames.last_mut()?;
            if let Some(edge) =
                untried.find(|&edge| !self.on_path[self.context.adjacency.head(edge) as usize])
            {
                return Some((edge, self.frames.len()));
            }
            self.on_path[*node as usize] = false;
            self.frames.pop();
        }
    }

    /// The number of edges from `node` to a node that is not on the path.
    #[inline]
    fn fresh_heads(&mut self, node: Node) -> Result<u64> {
        let heads = self.context.adjacency.heads(node);
        self.scratch.spend(1 + heads.len())?;
        Ok(heads.iter().map(|&head| u64::from(!self.on_path[head as usize])).sum())
    }
}

impl Drop for Stack<'_> {
    fn drop(&mut self) {
        self.context.work.fetch_add(self.scratch.work(), Relaxed);
    }
}
