//! Dijkstra's algorithm on the nodes (state, vertex), for a machine with no `PREVIOUS`.

use std::ops::ControlFlow;

use pathlace_graph_core::{Budget, Hop, Reservation, Result, Scratch, Vertex};

use super::nodes::Nodes;
use super::queue::{Queue, Waiting};
use super::{Arrival, Course, RESERVE_EVERY};
use crate::machine::Side;
use crate::weights::{Length, UNREACHED};

/// What settling a node costs beside its edges, in units of work.
const NODE_COST: usize = 16;

/// The hop back to the node before, and that node's state.
type Back = Option<(Hop, u32)>;

pub(crate) struct Dijkstra<'m, 'g> {
    course: Course<'m, 'g>,
    pub(super) side: &'m Side<'g>,
    lengths: Nodes<Length>,
    backs: Option<Nodes<Back>>,
    queue: Queue,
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
            queue: Queue::new(course.weights),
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
            let (step, queue) = (&machine.steps[next.step as usize], &mut self.queue);
            let lengths = self.lengths.layer(next.next, &self.node_memory)?;
            let mut backs = self
                .backs
                .as_mut()
                .map(|backs| backs.layer(next.next, &self.node_memory))
                .transpose()?;
            work += step.each_weighted_arc(
                (vertex, direction),
                (weights, next.is_last),
                |arc, weight| {
                    let (known, length) = (lengths.slot(arc.far), weights.add(length, weight));
                    if length < *known {
                        let far = Waiting { length, vertex: arc.far, state: next.next };
                        *known = length;
                        queue.push(far);
                        improved(far);
                        if let Some(backs) = &mut backs {
                            *backs.slot(arc.far) = Some((
                                Hop::new(arc.far, arc.label, step.way(direction.reverse()), vertex),
                                state,
                            ));
                        }
                    }
                },
            );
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
        loop {
            let node = self
                .queue
                .pop(limit)
                .map_err(|next| self.radius = next.unwrap_or(UNREACHED))
                .ok()?;
            if node.length == self.lengths.get(node.state, node.vertex) {
                self.radius = node.length;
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
