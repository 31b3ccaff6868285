//! Search of the product of a graph and an automaton.
//!
//! Each (state, vertex) is expanded once, so a search takes at most edges × transitions steps,
//! and no more than it touches. Its queue is explicit: a long chain would exhaust the call stack.

mod bundled;
mod machine;
mod run;

use bundled::BundledRun;
pub(crate) use machine::Machine;
use pathlace_graph_core::relation::{Shared, carry_by_rows, retain_by_image, retain_by_meeting};
use pathlace_graph_core::{
    Bundle, Direction, Error, Relation, Result, Scratch, Tagged, Vertex, VertexSet,
};
use run::Run;

/// The pairs that a machine accepts, searched for on demand.
pub(crate) struct Search<'g> {
    machine: Machine<'g>,
    /// The same pairs, part by part. In that form a mask can meet the sources half way.
    in_parts: Option<Shared<'g>>,
}

impl<'g> Search<'g> {
    pub(crate) fn new(machine: Machine<'g>, in_parts: Option<Shared<'g>>) -> Self {
        Self { machine, in_parts }
    }
}

impl Relation for Search<'_> {
    fn vertex_bound(&self) -> usize {
        self.machine.graph.vertex_bound()
    }

    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let mut run = Run::new(&self.machine, direction, from, scratch)?;
        if into.quota() == usize::MAX {
            run.exhaust(scratch)?;
        } else {
            let last = self.machine.last_state(direction);
            while !run.is_finished() && run.reached(last).map_or(0, VertexSet::len) < into.quota() {
                run.advance(scratch, |_, _| false)?;
            }
        }
        run.finish(Some(into), scratch);
        Ok(())
    }

    fn carry(
        &self,
        direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let run = BundledRun::new(&self.machine, scratch);
        match run.map(|run| run.carry(direction, from, into, scratch)) {
            None | Some(Err(Error::OutOfMemory)) => {
                carry_by_rows(self, direction, from, into, scratch)
            }
            Some(outcome) => outcome,
        }
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        self.machine.starts(direction, scratch)
    }

    fn start_count(&self, direction: Direction) -> usize {
        self.machine.start_count(direction)
    }

    fn fan_out(&self, direction: Direction) -> f64 {
        let widest = self.machine.symbols.iter().map(|s| s.fan_out(direction)).fold(0.0, f64::max);
        (1.0 + widest).powi(8).min(self.vertex_bound() as f64)
    }

    fn retain(
        &self,
        direction: Direction,
        from: &VertexSet,
        candidates: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        if candidates.len() == 1 {
            return retain_by_meeting(self, direction, from, candidates, scratch);
        }
        match &self.in_parts {
            Some(parts) => parts.retain(direction, from, candidates, scratch),
            None => retain_by_image(self, direction, from, candidates, scratch),
        }
    }

    /// Searches from both ends, always advancing the smaller side, and stops at the first
    /// (state, vertex) that both have reached.
    fn meets(
        &self,
        direction: Direction,
        from: &VertexSet,
        to: &VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        let mut ahead = Run::new(&self.machine, direction, from.as_slice(), scratch)?;
        let mut behind = Run::new(&self.machine, direction.reverse(), to.as_slice(), scratch)?;
        let touches = |other: &Run<'_, '_>, state, vertices: &[Vertex]| {
            other.reached(state).is_some_and(|set| set.contains_any(vertices))
        };
        let mut met = touches(&behind, self.machine.first_state(direction), from.as_slice());
        while !met && !ahead.is_finished() && !behind.is_finished() {
            let (near, far) = if ahead.size() <= behind.size() {
                (&mut ahead, &behind)
            } else {
                (&mut behind, &ahead)
            };
            met = near.advance(scratch, |state, new| touches(far, state, new))?;
        }
        behind.finish(None, scratch);
        ahead.finish(None, scratch);
        Ok(met)
    }
}
