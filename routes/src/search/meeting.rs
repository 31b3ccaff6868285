//! Dijkstra's algorithm from both ends.
//!
//! Whenever a node becomes cheaper, it looks for what the other side has at its vertex. The search
//! ends once the two radii add up to the cheapest walk found so, since each vertex of a cheaper one
//! would lie within one of them. The side that has done less work goes next.

use pathlace_graph_core::{Direction, Hop, Result, Scratch, Vertex, Walk};

use super::dijkstra::Waiting;
use super::{Arrival, Course, Dijkstra};
use crate::machine::Guard;
use crate::weights::{Length, UNREACHED};

/// A side settles one more node in each turn for so much work that it has done, up to a limit.
const WORK_FOR_A_LONGER_TURN: u64 = 1 << 12;
const LONGEST_TURN: u64 = 64;

/// The cheapest walk between two sets of vertices.
pub(crate) struct Meeting<'m, 'g> {
    /// By direction.
    searches: [Dijkstra<'m, 'g>; 2],
    /// Where each came to the vertex at which they meet. One that starts there has none.
    halves: [Option<Arrival>; 2],
    pub(crate) length: Length,
}

impl<'m, 'g> Meeting<'m, 'g> {
    /// `ends` are the ascending sources and targets. The machine must have no orders.
    pub(crate) fn find(
        course: Course<'m, 'g>,
        ends: [&[Vertex]; 2],
        scratch: &mut Scratch<'_>,
    ) -> Result<Option<Self>> {
        let [forward, backward] = Direction::BOTH.map(|direction| {
            Dijkstra::new(
                Course { direction, ..course },
                ends[direction as usize],
                scratch.budget(),
            )
        });
        let mut best =
            Self { searches: [forward?, backward?], halves: [None; 2], length: UNREACHED };
        let start = course.machine.side(Direction::Forward).start;
        let mut improved = Vec::from_iter(ends[0].iter().map(|&vertex| Waiting {
            length: 0,
            vertex,
            state: start,
        }));
        let (mut side, mut work) = (0, [0; 2]);
        loop {
            for node in improved.drain(..) {
                best.look_across(course, side, node, ends[1 - side], scratch)?;
            }
            let radii = best.searches.each_ref().map(Dijkstra::radius);
            if radii.contains(&UNREACHED) || course.weights.add(radii[0], radii[1]) >= best.length {
                return Ok(Some(best).filter(|best| best.length != UNREACHED));
            }
            let before = scratch.work();
            side = usize::from(work[1] < work[0]);
            // Turns grow with the search, so that changing sides costs little and overshoots little.
            for _ in 0..(1 + work[side] / WORK_FOR_A_LONGER_TURN).min(LONGEST_TURN) {
                best.searches[side].settle(UNREACHED, scratch, |node| improved.push(node))?;
            }
            work[side] += scratch.work() - before;
        }
    }

    /// Keeps any cheaper walk through `node`, which `side` has come to.
    #[inline]
    fn look_across(
        &mut self,
        course: Course<'_, '_>,
        side: usize,
        node: Waiting,
        goals: &[Vertex],
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let state = &self.searches[side].side.states[node.state as usize];
        for next in &state.moves {
            if let rest @ Some(_) = self.searches[1 - side].arrival(next.opposite, node.vertex) {
                self.join(course, (side, node), next.guard, rest, scratch)?;
            }
        }
        if goals.binary_search(&node.vertex).is_ok() {
            self.join(course, (side, node), state.accepts, None, scratch)?;
        }
        Ok(())
    }

    /// Keeps the walk to `node` and on by any `rest`, if it is the cheapest so far and passes `guard`.
    #[inline(always)]
    fn join(
        &mut self,
        course: Course<'_, '_>,
        (side, node): (usize, Waiting),
        guard: Guard,
        rest: Option<Arrival>,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let length = course.weights.add(node.length, rest.map_or(0, |rest| rest.length));
        if length < self.length && course.machine.guards.holds(guard, node.vertex, scratch)? {
            self.length = length;
            self.halves[side] =
                Some(Arrival { length: node.length, vertex: node.vertex, trace: node.state });
            self.halves[1 - side] = rest;
        }
        Ok(())
    }

    /// Its first vertex and its hops, if the course was traced.
    pub(crate) fn walk(&self) -> (Vertex, Vec<Hop>) {
        let middle = self.halves.iter().flatten().next().expect("one side has come there").vertex;
        let (mut back, mut hops) = (Vec::new(), Vec::new());
        self.halves[0].into_iter().for_each(|half| self.searches[0].retrace(half, &mut back));
        let start = Walk { start: middle, hops: &back }.reversed(&mut hops).start;
        self.halves[1].into_iter().for_each(|half| self.searches[1].retrace(half, &mut hops));
        (start, hops)
    }
}
