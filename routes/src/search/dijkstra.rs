//! Dijkstra's algorithm on the nodes (state, vertex), for a machine with no `PREVIOUS`.

use std::ops::ControlFlow;

use pathlace_graph_core::properties::Key;
use pathlace_graph_core::{Budget, Direction, Hop, Reservation, Result, Scratch, Vertex};

use super::nodes::{Layer, Nodes};
use super::queue::{Queue, Rank, Ranked, keep};
use super::{Arrival, Course, RESERVE_EVERY};
use crate::machine::{Arc, Side};
use crate::weights::{Length, UNREACHED, Weights};

/// What settling a node costs beside its edges, in units of work.
const NODE_COST: usize = 16;

/// The hop back to the node before, and that node's state.
type Back = Option<(Hop, u32)>;

#[derive(Clone, Copy)]
pub(super) struct Waiting {
    pub(super) length: Length,
    pub(super) vertex: Vertex,
    pub(super) state: u32,
}

impl Ranked for Waiting {
    #[inline(always)]
    fn rank(&self) -> Rank {
        self.length.into()
    }
}

pub(crate) struct Dijkstra<'m, 'g> {
    course: Course<'m, 'g>,
    pub(super) side: &'m Side<'g>,
    lengths: Nodes<Length>,
    backs: Option<Nodes<Back>>,
    queue: Queue<Waiting>,
    radius: Length,
    settled: usize,
    node_memory: Reservation,
    queue_memory: Reservation,
}

impl<'m, 'g> Dijkstra<'m, 'g> {
    pub(crate) fn new(course: Course<'m, 'g>, starts: &[Vertex], budget: &Budget) -> Result<Self> {
        let (side, bound) =
            (course.machine.side(course.direction), course.machine.graph.vertex_bound());
        let mut search = Self {
            course,
            side,
            lengths: Nodes::new(side.states.len(), bound, UNREACHED),
            backs: course.is_traced.then(|| Nodes::new(side.states.len(), bound, None)),
            queue: Queue::new(),
            radius: 0,
            settled: 0,
            node_memory: budget.empty_reservation(),
            queue_memory: budget.empty_reservation(),
        };
        for &vertex in starts {
            *search.lengths.layer(side.start, &search.node_memory)?.slot(vertex) = 0;
            search.queue.push(Waiting { length: 0, vertex, state: side.start });
        }
        Ok(search)
    }

    #[inline]
    pub(super) fn run(
        &mut self,
        limit: Length,
        scratch: &mut Scratch<'_>,
        mut accept: impl FnMut(Vertex, Length) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>> {
        let guards = &self.course.machine.guards;
        while let Some(Waiting { length, vertex, state }) = self.settle(limit, scratch, |_| {})? {
            if guards.holds(self.side.states[state as usize].accepts, vertex, scratch)?
                && accept(vertex, length).is_break()
            {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Settles the cheapest node, if it costs at most `limit`. `improved` sees each node that
    /// becomes cheaper by that.
    #[inline(always)]
    pub(super) fn settle(
        &mut self,
        limit: Length,
        scratch: &mut Scratch<'_>,
        mut improved: impl FnMut(Waiting),
    ) -> Result<Option<Waiting>> {
        let Some(node @ Waiting { length, vertex, state }) = self.cheapest(limit) else {
            return Ok(None);
        };
        let (Course { machine, direction, weights, .. }, mut work) = (self.course, NODE_COST);
        for next in &self.side.states[state as usize].moves {
            if !machine.guards.holds(next.guard, vertex, scratch)? {
                continue;
            }
            let step = &machine.steps[next.step as usize];
            let backs = self.backs.as_mut().map(|backs| backs.layer(next.next, &self.node_memory));
            let mut onward = Onward {
                from: node,
                state: next.next,
                way_back: step.way(direction.reverse()),
                lengths: self.lengths.layer(next.next, &self.node_memory)?,
                backs: backs.transpose()?,
                queue: &mut self.queue,
            };
            let at = (vertex, direction);
            work += match weights {
                Weights::Sum(property) if !weights.is_float() => step.each_arc_where(
                    at,
                    property,
                    &mut onward,
                    // It is at most the true sum, also where that overflows.
                    |onward, far, key| {
                        onward.may_improve(
                            far,
                            length.wrapping_add(key as Length) & Key::MAX as Length,
                        )
                    },
                    #[inline(always)]
                    |onward, arc, key| {
                        onward.offer(arc, weights.add(length, key as Length), &mut improved);
                    },
                ),
                Weights::Sum(property) => step.each_arc_where(
                    at,
                    property,
                    &mut onward,
                    |onward, far, key| onward.may_improve(far, weights.add(length, key as Length)),
                    |onward, arc, key| {
                        onward.offer(arc, weights.add(length, key as Length), &mut improved);
                    },
                ),
                _ => step.each_arc(vertex, direction, |arc| {
                    onward.offer(
                        arc,
                        weights.add(length, weights.weight(arc.record, next.is_last)),
                        &mut improved,
                    );
                }),
            };
        }
        self.settled += 1;
        if self.settled.is_multiple_of(RESERVE_EVERY) {
            self.queue_memory.resize(2 * self.queue.bytes())?;
        }
        scratch.spend(work).map(|()| Some(node))
    }

    /// A node that has become cheaper waits twice, and its older entry is passed over here.
    #[inline(always)]
    fn cheapest(&mut self, limit: Length) -> Option<Waiting> {
        let (Course { machine, direction, weights, .. }, lengths) = (self.course, &self.lengths);
        let is_current = |node: &Waiting| node.length == lengths.get(node.state, node.vertex);
        loop {
            let node = self.queue.peek(|front| {
                keep(front, is_current);
                machine.warm(
                    front.iter().map(|node| (node.state, node.vertex)),
                    direction,
                    weights.property(),
                );
            });
            self.radius = node.map_or(UNREACHED, |node| node.length);
            let node = node.filter(|node| node.length <= limit)?;
            self.queue.pop();
            if is_current(&node) {
                return Some(node);
            }
        }
    }

    #[inline]
    pub(super) fn radius(&self) -> Length {
        self.radius
    }

    #[inline]
    pub(super) fn arrival(&self, state: u32, vertex: Vertex) -> Option<Arrival> {
        let length = self.lengths.get(state, vertex);
        (length != UNREACHED).then_some(Arrival { length, vertex, trace: state })
    }

    pub(super) fn retrace(
        &self,
        Arrival { mut vertex, trace: mut state, .. }: Arrival,
        hops: &mut Vec<Hop>,
    ) {
        let backs = self.backs.as_ref().expect("the search is traced");
        while let Some((hop, before)) = backs.get(state, vertex) {
            hops.push(hop);
            (state, vertex) = (before, hop.vertex);
        }
    }
}

/// One move from a node that is settled.
struct Onward<'s> {
    from: Waiting,
    /// The state that it leads to, and the nodes of that.
    state: u32,
    lengths: &'s mut Layer<Length>,
    backs: Option<&'s mut Layer<Back>>,
    way_back: Direction,
    queue: &'s mut Queue<Waiting>,
}

impl Onward<'_> {
    #[inline(always)]
    fn may_improve(&self, far: Vertex, length: Length) -> bool {
        self.lengths.at_hand(far).is_none_or(|&known| length < known)
    }

    #[inline(always)]
    fn offer(&mut self, arc: Arc, length: Length, improved: &mut impl FnMut(Waiting)) {
        let known = self.lengths.slot(arc.far);
        if length < *known {
            let far = Waiting { length, vertex: arc.far, state: self.state };
            *known = length;
            self.queue.push(far);
            improved(far);
            if let Some(backs) = &mut self.backs {
                let hop = Hop::new(arc.far, arc.label, self.way_back, self.from.vertex);
                *backs.slot(arc.far) = Some((hop, self.from.state));
            }
        }
    }
}
