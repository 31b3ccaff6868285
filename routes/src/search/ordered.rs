//! The search for a machine with `PREVIOUS`.
//!
//! **Idea.** A *label* is a node with the record that led to it, which is all that the future depends
//! on. Labels are settled cheapest first. So the first that allows a record to follow is the best for
//! it, and *each move reads each record once*.
//!
//! Under one monotone comparison a vertex needs only its best value so far. A label that is no better
//! is dropped, and a better one takes just the records that the old value barred. Labels of one cost
//! come best value first, so where time rises along a walk, each vertex is read once. Under any other
//! comparisons, the records that no label has taken yet are [kept in order](super::pending).
//!
//! **Cost.** Near linear in the records, for a monotone comparison or for a window on one property. At
//! worst a vertex costs the records that enter it times those that leave it.

use std::ops::ControlFlow;

use pathlace_graph_core::properties::Record;
use pathlace_graph_core::{Budget, Hop, Reservation, Result, Scratch, Vertex};

use super::nodes::Nodes;
use super::pending::Pending;
use super::queue::{Queue, Rank, Ranked, keep};
use super::{Arrival, Course, RESERVE_EVERY};
use crate::machine::{Arc, Memory, Move, Side, Window};
use crate::weights::{Length, UNREACHED};

/// What settling a label costs beside its records, in units of work.
const LABEL_COST: usize = 32;

const NONE: u32 = u32::MAX;

/// The length, and then the [rank](crate::machine::Order::rank) if the state has one.
type Priority = (Length, u64);

#[derive(Clone, Copy)]
struct Label {
    priority: Priority,
    vertex: Vertex,
    state: u32,
    record: Record,
    /// In a traced search, the settled label before it and the step between them.
    parent: u32,
    step: u32,
    edge_label: u32,
}

impl Ranked for Label {
    #[inline(always)]
    fn rank(&self) -> Rank {
        Rank::from(self.priority.0) << u64::BITS | Rank::from(self.priority.1)
    }
}

#[derive(Clone, Copy)]
struct Node {
    /// The least of all labels that it has been offered.
    offered: Priority,
    /// The record of the label that was settled last.
    held: Option<Record>,
    /// In a traced search, its first and its last settled label.
    labels: [u32; 2],
}

pub(crate) struct OrderedSearch<'m, 'g> {
    course: Course<'m, 'g>,
    side: &'m Side<'g>,
    nodes: Nodes<Node>,
    pending: Pending,
    queue: Queue<Label>,
    radius: Length,
    /// In a traced search, each settled label with the next of its node.
    settled: Vec<(Label, u32)>,
    /// The arcs that the label at hand takes.
    taken: Vec<Arc>,
    rounds: usize,
    node_memory: Reservation,
    list_memory: Reservation,
}

impl<'m, 'g> OrderedSearch<'m, 'g> {
    pub(super) fn new(course: Course<'m, 'g>, starts: &[Vertex], budget: &Budget) -> Result<Self> {
        let (side, bound) =
            (course.machine.side(course.direction), course.machine.graph.vertex_bound());
        let start = |&vertex| Label {
            priority: (0, 0),
            vertex,
            state: side.start,
            record: 0,
            parent: NONE,
            step: 0,
            edge_label: 0,
        };
        let mut queue = Queue::new();
        starts.iter().for_each(|vertex| queue.push(start(vertex)));
        Ok(Self {
            course,
            side,
            nodes: Nodes::new(
                side.states.len(),
                bound,
                Node { offered: (UNREACHED, 0), held: None, labels: [NONE; 2] },
            ),
            pending: Pending::new(side.move_count, bound),
            queue,
            list_memory: budget.reserve(size_of::<Label>() * starts.len())?,
            radius: 0,
            settled: Vec::new(),
            taken: Vec::new(),
            rounds: 0,
            node_memory: budget.empty_reservation(),
        })
    }

    pub(super) fn run(
        &mut self,
        limit: Length,
        scratch: &mut Scratch<'_>,
        mut accept: impl FnMut(Vertex, Length) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>> {
        while let Some(label) = self.least(limit) {
            let accepts = self.side.states[label.state as usize].accepts;
            if self.settle(label, scratch)?
                && self.course.machine.guards.holds(accepts, label.vertex, scratch)?
                && accept(label.vertex, label.priority.0).is_break()
            {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Takes the least label, if it costs at most `limit`.
    #[inline(always)]
    fn least(&mut self, limit: Length) -> Option<Label> {
        let (Course { machine, direction, .. }, nodes) = (self.course, &self.nodes);
        let label = self.queue.peek(|front| {
            keep(front, |label| {
                let (length, rank) = nodes.get(label.state, label.vertex).offered;
                let is_beaten = (length <= label.priority.0) & (rank <= label.priority.1);
                !is_beaten | ((length, rank) == label.priority)
            });
            let state = front.first().map(|label| &self.side.states[label.state as usize]);
            if let Some(next) = state
                .filter(|state| state.memory == Memory::Record)
                .and_then(|state| state.moves.first())
            {
                self.pending.warm(next.number, front.iter().map(|label| label.vertex));
            }
            let order = self.side.orders.first();
            order.inspect(|order| order.warm(front.iter().map(|label| label.record)));
            let property = order.map(|order| order.sorted_by);
            machine.warm(
                front.iter().map(|label| (label.state, label.vertex)),
                direction,
                property,
            );
        });
        self.radius = label.map_or(UNREACHED, |label| label.priority.0);
        label.filter(|label| label.priority.0 <= limit).inspect(|_| self.queue.pop())
    }

    /// Tells whether `label` is the first of its node.
    #[inline]
    fn settle(&mut self, label: Label, scratch: &mut Scratch<'_>) -> Result<bool> {
        let (side, machine) = (self.side, self.course.machine);
        let state = &side.states[label.state as usize];
        let node = self.nodes.layer(label.state, &self.node_memory)?.slot(label.vertex);
        let (before, mut work) = (node.held, LABEL_COST);
        if state.memory != Memory::Record
            && before.is_some_and(|held| side.remembered(label.state, held) <= label.priority.1)
        {
            return Ok(false);
        }
        node.held = Some(label.record);
        if self.course.is_traced {
            let number = self.settled.len() as u32;
            match self.settled.get_mut(node.labels[1] as usize) {
                Some((_, next)) => *next = number,
                None => node.labels[0] = number,
            }
            node.labels[1] = number;
            self.settled.push((label, NONE));
        }
        for next in state.moves.iter().filter(|next| next.order.is_some() || before.is_none()) {
            if machine.guards.holds(next.guard, label.vertex, scratch)? {
                work += self.take(&label, before, next)?;
                self.offer_taken(&label, next)?;
            }
        }
        self.rounds += 1;
        if self.rounds.is_multiple_of(RESERVE_EVERY) {
            let settled = size_of::<(Label, u32)>() * self.settled.capacity();
            self.list_memory.resize(2 * (settled + self.queue.bytes() + self.pending.bytes()))?;
        }
        scratch.spend(work).map(|()| before.is_none())
    }

    /// Lists the arcs of `next` that `label` is the first to allow, and gives the work that it took.
    #[inline]
    fn take(&mut self, label: &Label, before: Option<Record>, next: &Move) -> Result<usize> {
        let (step, direction, taken) = (
            &self.course.machine.steps[next.step as usize],
            self.course.direction,
            &mut self.taken,
        );
        taken.clear();
        let Some(order) = next.order.map(|order| &self.side.orders[order as usize]) else {
            return Ok(step.each_arc(label.vertex, direction, |arc| taken.push(arc)));
        };
        if self.side.states[label.state as usize].memory == Memory::Record {
            let arcs = |visit: &mut dyn FnMut(Arc)| step.each_arc(label.vertex, direction, visit);
            return self.pending.take(
                (next.number, label.vertex),
                (order, label.record),
                arcs,
                taken,
                &self.node_memory,
            );
        }
        let (now, earlier) = (
            order.window(label.record).0,
            before.map_or(Window::CLOSED, |held| order.window(held).0),
        );
        let is_new = |_: &_, _, key| now.contains(key) & !earlier.contains(key);
        Ok(step.each_arc_where(
            (label.vertex, direction),
            order.sorted_by,
            taken,
            is_new,
            |taken, arc, _| taken.push(arc),
        ))
    }

    #[inline]
    fn offer_taken(&mut self, from: &Label, next: &Move) -> Result<()> {
        let (weights, state, parent) =
            (self.course.weights, next.next, (self.settled.len() as u32).wrapping_sub(1));
        let is_ranked = self.side.states[state as usize].memory != Memory::Record;
        let nodes = self.nodes.layer(state, &self.node_memory)?;
        for arc in &self.taken {
            let length = weights.add(from.priority.0, weights.weight(arc.record, next.is_last));
            let priority =
                (length, if is_ranked { self.side.remembered(state, arc.record) } else { 0 });
            if is_ranked {
                let offered = &mut nodes.slot(arc.far).offered;
                if offered.0 <= priority.0 && offered.1 <= priority.1 {
                    continue;
                }
                *offered = priority.min(*offered);
            }
            let label = Label {
                priority,
                vertex: arc.far,
                state,
                record: arc.record,
                parent,
                step: next.step,
                edge_label: arc.label,
            };
            self.queue.push(label);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn radius(&self) -> Length {
        self.radius
    }

    #[inline]
    pub(super) fn arrival(
        &self,
        state: u32,
        vertex: Vertex,
        mut fits: impl FnMut(Record) -> bool,
    ) -> Option<Arrival> {
        let mut trace = self.nodes.get(state, vertex).labels[0];
        loop {
            let (label, next) = self.settled.get(trace as usize)?;
            if fits(label.record) {
                return Some(Arrival { length: label.priority.0, vertex, trace });
            }
            trace = *next;
        }
    }

    pub(super) fn retrace(&self, arrival: Arrival, hops: &mut Vec<Hop>) {
        let mut label = &self.settled[arrival.trace as usize].0;
        while let Some((parent, _)) = self.settled.get(label.parent as usize) {
            let way =
                self.course.machine.steps[label.step as usize].way(self.course.direction.reverse());
            hops.push(Hop::new(label.vertex, label.edge_label, way, parent.vertex));
            label = parent;
        }
    }
}
