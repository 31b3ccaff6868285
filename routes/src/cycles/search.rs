//! The cycles whose least node is one root, depth first.
//!
//! Under a bound on their length, a search back from the root tells which nodes are near enough to be
//! entered. With none, it is Johnson's method: a node that led to no cycle stays blocked until one that
//! it depends on is freed, so each cycle takes at most one pass over the network.

use std::ops::{ControlFlow, Range, RangeInclusive};

use pathlace_graph_core::Direction::{Backward, Forward};
use pathlace_graph_core::{Budget, Hop, Reservation, Result, Scratch, Walk, WalkSink};

use super::network::Network;

/// For cycles of at most so many edges, the search back goes only half way. The first half of the
/// search forward branches no more than the second half of that would.
const SHORT_CYCLES: usize = 8;

#[derive(Clone, Default)]
struct Node {
    /// The places of the root's entering links that leave this node.
    closing: Range<u32>,
    /// Whether it is on the path, or has led to no cycle.
    is_blocked: bool,
    /// The blocked nodes that are freed with it, each after the place of its link here.
    waiting: Vec<(u32, u32)>,
}

/// One node of the path.
struct Frame {
    node: u32,
    /// The places of its links that have yet to be tried. The path goes on by the one before them.
    untried: Range<usize>,
    has_found: bool,
}

pub(super) struct CycleSearch<'n> {
    network: &'n Network,
    lengths: RangeInclusive<usize>,
    scratch: Scratch<'n>,
    /// These are empty until the first root that needs them.
    nodes: Vec<Node>,
    /// The edges from each node to the root, if it lies within the radius; else `u32::MAX`.
    distances: Vec<u32>,
    /// Whether the link at each place is among those `waiting` at its far end.
    is_waiting: Vec<bool>,
    touched: Vec<u32>,
    path: Vec<Frame>,
    memory: Reservation,
}

impl<'n> CycleSearch<'n> {
    pub(super) fn new(
        network: &'n Network,
        lengths: RangeInclusive<usize>,
        budget: &'n Budget,
    ) -> Self {
        let (scratch, memory) = (Scratch::new(0, budget), budget.empty_reservation());
        Self {
            network,
            lengths,
            scratch,
            nodes: Vec::new(),
            distances: Vec::new(),
            is_waiting: Vec::new(),
            touched: Vec::new(),
            path: Vec::new(),
            memory,
        }
    }

    pub(super) fn count(&mut self, root: u32) -> Result<u64> {
        let mut count = 0;
        let tally = |_: &[Frame], _| {
            count += 1;
            ControlFlow::Continue(())
        };
        self.run(root, tally).map(|_| count)
    }

    pub(super) fn list(&mut self, root: u32, sink: &mut WalkSink<'_>) -> Result<ControlFlow<()>> {
        let (network, mut hops) = (self.network, Vec::new());
        self.run(root, |path, closing| {
            hops.clear();
            hops.extend(
                path.iter().map(|frame| network.link(frame.untried.start - 1, Forward).hop),
            );
            hops.push(network.link(closing, Backward).hop);
            sink(Walk { start: network.vertex(root), hops: &hops })
        })
    }

    /// Hands `found` each cycle: the frames that it leaves by a forward link, and the place of its last link.
    #[inline]
    fn run(
        &mut self,
        root: u32,
        mut found: impl FnMut(&[Frame], usize) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>> {
        let network = self.network;
        let most =
            if network.is_peeled(root) { 2.min(*self.lengths.end()) } else { *self.lengths.end() };
        let (is_bounded, successors) = (most != usize::MAX, network.far_ends(Forward));
        let beyond_the_radius = self.prepare(root, most)?;
        let mut entering = Some(root);
        while let Some(node) = entering {
            let (closing, depth) = (self.nodes[node as usize].closing.clone(), self.path.len());
            for place in closing
                .clone()
                .map(|place| place as usize)
                .filter(|_| (depth + 1 >= *self.lengths.start()) & (depth < most))
            {
                if is_the_way_round(network, &self.path, place)
                    && found(&self.path, place).is_break()
                {
                    return Ok(ControlFlow::Break(()));
                }
            }
            if depth + 2 <= most {
                self.nodes[node as usize].is_blocked = true;
                if !is_bounded && self.distances[node as usize] == u32::MAX {
                    // Any distance will do, now that it only marks the node as touched.
                    self.distances[node as usize] = 0;
                    self.touched.push(node);
                }
                self.path.push(Frame {
                    node,
                    untried: network.places(node, Forward),
                    has_found: !closing.is_empty(),
                });
            }
            entering = None;
            while entering.is_none()
                && let depth = self.path.len()
                && let Some(Frame { untried, .. }) = self.path.last_mut()
            {
                // A node beyond the radius may be entered as long as so many edges are left.
                let left = Some(most - depth)
                    .filter(|&left| is_bounded && left < beyond_the_radius)
                    .map_or(u32::MAX, |left| left as u32);
                let greater = successors[untried.clone()].iter().take_while(|&&next| next > root);
                let open = greater.enumerate().find(|&(_, &next)| {
                    self.distances[next as usize] <= left && !self.nodes[next as usize].is_blocked
                });
                self.scratch.spend(4 + open.map_or(untried.len(), |(passed, _)| passed))?;
                match open {
                    Some((passed, &next)) => {
                        (untried.start, entering) = (untried.start + passed + 1, Some(next));
                    }
                    None => self.back_up(root, is_bounded),
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Clears what the last root has left, and searches back from this one. Returns the least distance
    /// of a node that was not reached.
    fn prepare(&mut self, root: u32, most: usize) -> Result<usize> {
        let (network, predecessors) = (self.network, self.network.far_ends(Backward));
        if self.nodes.is_empty() {
            self.memory.resize(
                (size_of::<Node>() + size_of::<Frame>() + 16) * network.len()
                    + 17 * predecessors.len(),
            )?;
            (self.nodes, self.distances) =
                (vec![Node::default(); network.len()], vec![u32::MAX; network.len()]);
            self.is_waiting = vec![false; predecessors.len()];
        }
        self.path.clear();
        for node in self.touched.drain(..) {
            (self.nodes[node as usize], self.distances[node as usize]) =
                (Node::default(), u32::MAX);
            if *self.lengths.end() == usize::MAX {
                self.is_waiting[network.places(node, Forward)].fill(false);
            }
        }
        for place in network.places(root, Backward).take_while(|&place| predecessors[place] >= root)
        {
            let closing = &mut self.nodes[predecessors[place] as usize].closing;
            *closing =
                if closing.end == 0 { place as u32 } else { closing.start }..place as u32 + 1;
        }
        let radius = match most {
            usize::MAX => 1,
            0..=SHORT_CYCLES => (most / 2).max(1),
            _ => most - 1,
        };
        self.distances[root as usize] = 0;
        self.touched.push(root);
        let mut done = 0;
        while let Some(&node) = self
            .touched
            .get(done)
            .filter(|&&node| (self.distances[node as usize] as usize) < radius)
        {
            for &earlier in predecessors[network.places(node, Backward)]
                .iter()
                .take_while(|&&earlier| earlier > root)
            {
                if self.distances[earlier as usize] == u32::MAX {
                    self.distances[earlier as usize] = self.distances[node as usize] + 1;
                    self.touched.push(earlier);
                }
            }
            self.scratch.spend(4 + network.places(node, Backward).len())?;
            done += 1;
        }
        Ok(if done == self.touched.len() { usize::MAX } else { radius + 1 })
    }

    #[inline]
    fn back_up(&mut self, root: u32, is_bounded: bool) {
        let Some(Frame { node, has_found, .. }) = self.path.pop() else { return };
        if is_bounded {
            self.nodes[node as usize].is_blocked = false;
        } else if has_found {
            self.path.last_mut().into_iter().for_each(|frame| frame.has_found = true);
            self.free(node);
        } else {
            let successors = self.network.far_ends(Forward);
            for place in
                self.network.places(node, Forward).take_while(|&place| successors[place] > root)
            {
                if !std::mem::replace(&mut self.is_waiting[place], true) {
                    self.nodes[successors[place] as usize].waiting.push((place as u32, node));
                }
            }
        }
    }

    fn free(&mut self, node: u32) {
        let mut freed = vec![node];
        while let Some(node) = freed.pop() {
            let node = &mut self.nodes[node as usize];
            node.is_blocked = false;
            for (place, waiting) in node.waiting.drain(..) {
                self.is_waiting[place as usize] = false;
                freed.push(waiting);
            }
        }
    }
}

/// A cycle whose edges all go both ways is found in both directions, and one of them is kept. There
/// and back by one edge is its own reverse, and so is dropped.
#[inline]
fn is_the_way_round(network: &Network, path: &[Frame], closing: usize) -> bool {
    let link = |frame: &Frame| network.link(frame.untried.start - 1, Forward);
    let (true, [first, ..], [.., last]) = (network.has_two_way_links, path, path) else {
        return true;
    };
    let (closing, last_vertex) = (network.link(closing, Backward), link(last).hop.vertex);
    let reversed =
        Hop { vertex: last_vertex, direction: closing.hop.direction.reverse(), ..closing.hop };
    !(closing.is_two_way && path.iter().all(|frame| link(frame).is_two_way))
        || link(first).hop < reversed
}
