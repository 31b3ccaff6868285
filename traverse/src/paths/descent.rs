//! Depth-first search for the paths that a mode allows.
//!
//! A prefix can cut itself off from every end, and the search below it is then exponential and in
//! vain. So a search that has found nothing for a while *probes* its shortest unprobed prefix,
//! with a breadth-first search that avoids that prefix. A probe may take as much work as has been
//! done in vain, so probes take at most about half of the time.

use std::collections::VecDeque;
use std::ops::{ControlFlow, Range, RangeInclusive};

use hashbrown::{HashMap, HashSet};
use pathlace_graph_core::{Edge, Graph, Hop, Reservation, Result, Scratch, Vertex, Walk, WalkSink};
use pathlace_query_lang::Mode;

use super::product::{Link, Product};

/// Fruitless work before the first probe.
const PATIENCE: u64 = 256;
/// What one more edge of the path takes, in structures that hold both halves while they double.
const BYTES_PER_FRAME: usize =
    3 * (size_of::<Frame>() + size_of::<Hop>() + size_of::<(Edge, usize)>());
const NEVER: u32 = u32::MAX;

pub(super) enum Ending {
    /// The sink broke.
    Stopped,
    /// All paths of the wanted length were seen. Longer ones, if any, have at least this length.
    Exhausted(Option<u32>),
}

/// What the mode says to a hop.
#[derive(PartialEq)]
enum Verdict {
    Refused,
    OnlyAsLast,
    Allowed,
}

/// A prefix of the path. The stack is explicit because a long path would exhaust the call stack.
struct Frame {
    entry: Link,
    untried: Range<usize>,
    /// The least length of the paths through it that were put off for being too long.
    put_off: u32,
}

pub(super) struct Descent<'g> {
    graph: &'g Graph,
    mode: Mode,
    frames: Vec<Frame>,
    hops: Vec<Hop>,
    /// The edges of a trail, or else the vertices of the path as loops, each with its depth.
    used: HashMap<Edge, usize>,
    /// How many of `frames` have passed a probe.
    probed: usize,
    /// The reading of the work meter at which the next probe is due.
    probe_at: u64,
    /// Its reading at the last answer.
    answered_at: u64,
    memory: Reservation,
}

impl<'g> Descent<'g> {
    pub(super) fn new(graph: &'g Graph, mode: Mode, memory: Reservation) -> Self {
        Self {
            graph,
            mode,
            frames: Vec::new(),
            hops: Vec::new(),
            used: HashMap::new(),
            probed: 0,
            probe_at: PATIENCE,
            answered_at: 0,
            memory,
        }
    }

    /// Hands `sink` the paths from `root` that have one of `lengths`.
    pub(super) fn run(
        &mut self,
        product: &mut Product<'_, '_>,
        root: Link,
        lengths: RangeInclusive<u32>,
        scratch: &mut Scratch<'_>,
        sink: &mut WalkSink<'_>,
    ) -> Result<Ending> {
        let (start, longest) = (root.hop.vertex, (NEVER - 1).min(*lengths.end()));
        let is_answer = |link: Link, depth| link.accepts && lengths.contains(&depth);
        if is_answer(root, 0) && sink(Walk { start, hops: &[] }).is_break() {
            return Ok(Ending::Stopped);
        }
        while self.pop().is_some() {}
        self.push(root, product.links(root.node, scratch)?);
        loop {
            if scratch.work() > self.probe_at {
                self.probe(product, longest, scratch)?;
            }
            let depth = self.frames.len();
            let Some(link) = self.frames[depth - 1].untried.next().map(|at| product.link(at))
            else {
                let put_off = self.pop().expect("there is a frame");
                match self.frames.last_mut() {
                    Some(parent) => parent.put_off = parent.put_off.min(put_off),
                    None => return Ok(Ending::Exhausted((put_off != NEVER).then_some(put_off))),
                }
                continue;
            };
            scratch.spend(1)?;
            let verdict =
                self.verdict(self.frames[depth - 1].entry.hop.vertex, link.hop, depth - 1);
            if verdict == Verdict::Refused {
                continue;
            }
            if depth as u32 + link.to_go > longest {
                let frame = &mut self.frames[depth - 1];
                (frame.untried, frame.put_off) =
                    (0..0, frame.put_off.min(depth as u32 + link.to_go));
                continue;
            }
            if is_answer(link, depth as u32) {
                self.answered_at = scratch.work();
                self.probe_at = self.probe_at.max(self.answered_at + PATIENCE);
                self.hops.push(link.hop);
                let flow = sink(Walk { start, hops: &self.hops });
                self.hops.pop();
                if flow == ControlFlow::Break(()) {
                    return Ok(Ending::Stopped);
                }
            }
            if verdict == Verdict::Allowed {
                let links = product.links(link.node, scratch)?;
                if !links.is_empty() {
                    if BYTES_PER_FRAME * depth > self.memory.bytes() {
                        self.memory.resize(BYTES_PER_FRAME * (depth + depth / 4))?;
                    }
                    self.push(link, links);
                }
            }
        }
    }

    /// What the mode forbids to repeat, for `hop` taken from `from`.
    #[inline]
    fn token(&self, from: Option<Vertex>, hop: Hop) -> Option<Edge> {
        match self.mode {
            Mode::Walk => None,
            Mode::Trail => from.map(|from| self.graph.edge_identity(hop.edge(from))),
            _ => Some(Edge { source: hop.vertex, label: 0, target: hop.vertex }),
        }
    }

    /// Judges a hop against the path's prefix of `depth` edges.
    #[inline]
    fn verdict(&self, from: Vertex, hop: Hop, depth: usize) -> Verdict {
        match self.token(Some(from), hop).and_then(|token| self.used.get(&token)) {
            Some(0) if self.mode == Mode::Simple => Verdict::OnlyAsLast,
            Some(&at) if at <= depth => Verdict::Refused,
            _ => Verdict::Allowed,
        }
    }

    fn last_vertex(&self) -> Option<Vertex> {
        self.frames.last().map(|frame| frame.entry.hop.vertex)
    }

    fn push(&mut self, entry: Link, untried: Range<usize>) {
        let from = self.last_vertex();
        self.used.extend(self.token(from, entry.hop).map(|token| (token, self.frames.len())));
        self.hops.extend(from.map(|_| entry.hop));
        self.frames.push(Frame { entry, untried, put_off: NEVER });
    }

    fn pop(&mut self) -> Option<u32> {
        let frame = self.frames.pop()?;
        if let Some(token) = self.token(self.last_vertex(), frame.entry.hop) {
            self.used.remove(&token);
        }
        self.hops.pop();
        self.probed = self.probed.min(self.frames.len());
        Some(frame.put_off)
    }

    /// Gives up the shortest unprobed prefix, if it cannot reach an end within `longest` edges.
    #[cold]
    fn probe(
        &mut self,
        product: &mut Product<'_, '_>,
        longest: u32,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let (depth, began) = (self.probed, scratch.work());
        if depth < self.frames.len()
            && let Some(shortest) = self.shortest_completion(product, depth, scratch)?
        {
            if shortest > longest {
                while self.frames.len() > depth + 1 {
                    self.pop();
                }
                (self.frames[depth].untried, self.frames[depth].put_off) = (0..0, shortest);
            }
            self.probed += 1;
        }
        let probing = scratch.work() - began;
        self.probe_at = scratch.work() + probing + PATIENCE;
        Ok(())
    }

    /// The length of the shortest accepted walk that extends the prefix of `depth` edges and
    /// repeats nothing of it. None if that takes too long to find out.
    fn shortest_completion(
        &self,
        product: &mut Product<'_, '_>,
        depth: usize,
        scratch: &mut Scratch<'_>,
    ) -> Result<Option<u32>> {
        let in_vain = scratch.work() - self.answered_at;
        let give_up_at = scratch.work() + in_vain;
        let (mut seen, mut open) =
            (HashSet::new(), VecDeque::from([(self.frames[depth].entry, depth as u32)]));
        while let Some((here, length)) = open.pop_front() {
            if scratch.work() > give_up_at {
                return Ok(None);
            }
            let links = product.links(here.node, scratch)?;
            scratch.spend(4 + links.len())?;
            for link in links.map(|at| product.link(at)) {
                match self.verdict(here.hop.vertex, link.hop, depth) {
                    Verdict::Refused => {}
                    _ if link.accepts => return Ok(Some(length + 1)),
                    Verdict::Allowed if seen.insert(link.node) => {
                        open.push_back((link, length + 1));
                    }
                    _ => {}
                }
            }
        }
        Ok(Some(NEVER))
    }
}
