use std::ops::ControlFlow;

use pathlace_graph_core::properties::{Coding, Key};
use pathlace_graph_core::{Direction, Result, Scratch, Vertex};
use pathlace_query_lang::{Cost, Expr};

use crate::Routes;
use crate::machine::Machine;
use crate::search::{Course, Meeting, Search};
use crate::weights::{UNREACHED, Weights};

/// The least costs of the walks that match an expression. Each is a key in one [coding](Self::coding).
pub struct Distances<'g> {
    machine: Machine<'g>,
}

impl<'g> Routes<'g> {
    /// The distances along `expr`: by `cost`, or else in edges. Refuses an intersection outside a
    /// vertex test, and a negative cost on any record that `expr` may use.
    pub fn distances(&self, expr: &Expr, cost: Option<&Cost>) -> crate::Result<Distances<'g>> {
        Ok(Distances { machine: Machine::new(self, expr, Weights::of(cost, self.graph)?)? })
    }
}

impl Distances<'_> {
    /// What turns a distance into a value.
    pub fn coding(&self) -> Coding {
        self.machine.weights.coding()
    }

    /// Ascending vertices, among them all where a walk in `direction` starts.
    pub fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        self.machine.starts(direction, scratch)
    }

    /// At least their number.
    pub fn start_count(&self, direction: Direction) -> usize {
        self.machine.start_count(direction)
    }

    /// Hands `visit` each vertex that a walk in `direction` reaches, with its distance from the
    /// nearest of `from`. The nearest come first, and the search ends when `visit` breaks.
    #[inline]
    pub fn each_from(
        &self,
        direction: Direction,
        from: &[Vertex],
        scratch: &mut Scratch<'_>,
        mut visit: impl FnMut(Vertex, Key) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>> {
        let mut search =
            Search::new(Course::new(&self.machine, direction), from, scratch.budget())?;
        let (mut reached, mut failure) = (scratch.set(), None);
        let flow = search.run(UNREACHED, scratch, |vertex, length| {
            match self.machine.weights.key(length) {
                _ if !reached.insert(vertex) => ControlFlow::Continue(()),
                Ok(distance) => visit(vertex, distance),
                Err(error) => {
                    failure = Some(error);
                    ControlFlow::Break(())
                }
            }
        })?;
        scratch.recycle(reached);
        failure.map_or(Ok(flow), Err)
    }

    /// The least distance from any of `sources` to any of `targets`, which both ascend. It is sought
    /// from both ends, unless there is a `PREVIOUS`.
    pub fn between(
        &self,
        sources: &[Vertex],
        targets: &[Vertex],
        scratch: &mut Scratch<'_>,
    ) -> Result<Option<Key>> {
        if !self.machine.has_orders() {
            let meeting = Meeting::find(
                Course::new(&self.machine, Direction::Forward),
                [sources, targets],
                scratch,
            )?;
            return meeting.map(|meeting| self.machine.weights.key(meeting.length)).transpose();
        }
        let mut found = None;
        let _ = self.each_from(Direction::Forward, sources, scratch, |vertex, distance| {
            found = targets.binary_search(&vertex).is_ok().then_some(distance);
            if found.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        Ok(found)
    }
}
