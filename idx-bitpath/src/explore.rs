//! The linear method where the edges between two nodes are not known: from either end, in
//! topological order, among the nodes that can still lead to the other.

use std::collections::BinaryHeap;

use hashbrown::HashMap;
use pathlace_graph_core::{Direction, Result};

use crate::edge_table::Node;
use crate::search::Search;

struct Front {
    direction: Direction,
    goal: Node,
    /// The most labels, from this end, that a path to each node has.
    matched: HashMap<Node, usize>,
    /// Nodes, complemented if backward, so that the greatest comes next in topological order.
    open: BinaryHeap<Node>,
    work: usize,
}

impl Front {
    fn new(direction: Direction, start: Node, goal: Node) -> Self {
        let open = BinaryHeap::from([direction.orient(start, !start).0]);
        Self { direction, goal, matched: HashMap::from_iter([(start, 0)]), open, work: 0 }
    }
}

impl Search<'_, '_> {
    /// The end that would have done less work after its next node goes on, until one is done.
    pub(crate) fn explore(&mut self, from: Node, to: Node) -> Result<bool> {
        let edges = &self.index.edges;
        let mut fronts =
            [Front::new(Direction::Forward, from, to), Front::new(Direction::Backward, to, from)];
        loop {
            let (Some(&ahead), Some(&behind)) = (fronts[0].open.peek(), fronts[1].open.peek())
            else {
                return Ok(false);
            };
            let work = [
                fronts[0].work + edges.leaving(ahead).len(),
                fronts[1].work + edges.entering(!behind).len(),
            ];
            let side = usize::from(work[1] < work[0]);
            self.scratch.spend(4 * (1 + work[side] - fronts[side].work))?;
            fronts[side].work = work[side] + 1;
            if let Some(answer) = self.advance(&mut fronts[side], [ahead, !behind][side]) {
                return Ok(answer);
            }
        }
    }

    /// Takes `node`, which is next. Gives the answer if that is the goal.
    fn advance(&self, front: &mut Front, node: Node) -> Option<bool> {
        let (edges, labels, direction) = (&self.index.edges, self.labels, front.direction);
        let label = |matched: usize| {
            labels.get(direction.orient(matched, labels.len().wrapping_sub(matched + 1)).0).copied()
        };
        front.open.pop();
        let mut matched = front.matched[&node];
        while label(matched).is_some_and(|label| edges.has_loop(node, label)) {
            matched += 1;
        }
        if node == front.goal {
            return Some(matched == labels.len());
        }
        let mut follow = |edge: u32, next: Node| {
            let now = matched + usize::from(label(matched) == Some(edges.label(edge)));
            let (upper, lower) = direction.orient(next, front.goal);
            let left = direction.orient(&labels[now..], &labels[..labels.len() - now]).0;
            if next != node
                && upper >= lower
                && self.index.sketches.allow(upper, &left[..left.len().min(8)], lower)
            {
                let best = front.matched.entry(next).or_insert_with(|| {
                    front.open.push(direction.orient(next, !next).0);
                    0
                });
                *best = now.max(*best);
            }
        };
        match direction {
            Direction::Forward => {
                edges.leaving(node).for_each(|edge| follow(edge, edges.head(edge)));
            }
            Direction::Backward => {
                edges.entering(node).iter().for_each(|&edge| follow(edge, edges.tail(edge)));
            }
        }
        None
    }
}
