use pathlace_graph_core::{Bundle, Direction, Error, Result, Scratch, Tagged};
use smallvec::SmallVec;

use super::Machine;

/// Each state takes a word for every vertex, so larger automata are run row by row.
const MAX_STATES: usize = 8;

/// So many entries of lists are a few pages, and are not counted.
const SMALL_LISTS: usize = 4096;

struct State {
    reached: Box<Bundle>,
    /// What it has reached and not yet expanded.
    waiting: Vec<Tagged>,
}

/// A search of the product of graph and automaton, for a bundle of rows at once.
pub(super) struct BundledRun<'m, 'g> {
    machine: &'m Machine<'g>,
    states: SmallVec<[State; MAX_STATES]>,
    next: Box<Bundle>,
}

impl<'m, 'g> BundledRun<'m, 'g> {
    /// None if it would take too much memory.
    pub(super) fn new(machine: &'m Machine<'g>, scratch: &mut Scratch<'_>) -> Option<Self> {
        if machine.state_count > MAX_STATES {
            return None;
        }
        let next = scratch.bundle()?;
        let state = |_| Some(State { reached: scratch.bundle()?, waiting: scratch.tagged_list() });
        Some(Self {
            machine,
            next,
            states: (0..machine.state_count).map(state).collect::<Option<_>>()?,
        })
    }

    pub(super) fn carry(
        mut self,
        direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let outcome = self.exhaust(direction, from, scratch);
        // The caller goes on without bundles, and needs their memory.
        if outcome == Err(Error::OutOfMemory) {
            return outcome;
        }
        into.absorb(&mut self.states[self.machine.last_state(direction) as usize].reached);
        for state in self.states.into_iter().rev() {
            scratch.recycle_bundle(state.reached);
            scratch.recycle_tagged_list(state.waiting);
        }
        scratch.recycle_bundle(self.next);
        outcome
    }

    /// A state's own loop is exhausted before the next state's turn, so that rows meet there.
    fn exhaust(
        &mut self,
        direction: Direction,
        from: &[Tagged],
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let (machine, count) = (self.machine, self.states.len());
        let (mut front, mut arrived) = (scratch.tagged_list(), scratch.tagged_list());
        let mut at = machine.first_state(direction) as usize;
        arrived.extend_from_slice(from);
        self.states[at].enter(&mut arrived);
        let (paid_by_bundles, mut memory) = (count * machine.graph.vertex_bound(), None);
        while let Some(state) =
            (at..count).chain(0..at).find(|&state| !self.states[state].waiting.is_empty())
        {
            at = state;
            front.clear();
            std::mem::swap(&mut front, &mut self.states[at].waiting);
            for step in machine.moves_from(at as u32, direction) {
                match step.symbol.map(|symbol| &machine.symbols[symbol as usize]) {
                    Some(symbol) => {
                        symbol.carry(direction, &front, &mut self.next, scratch)?;
                        self.next.drain_into(&mut arrived);
                    }
                    None => arrived.clone_from(&front),
                }
                scratch.spend(Bundle::LEVEL_COST + 2 * arrived.len())?;
                self.states[step.to as usize].enter(&mut arrived);
            }
            // A vertex can wait more than once, and lists double, so they may outgrow their bundles.
            let waiting = self.states.iter().map(|state| state.waiting.capacity()).sum::<usize>();
            let room = 3 * (waiting + front.capacity() + arrived.capacity()) / 2;
            if let Some(unpaid) = room.checked_sub(paid_by_bundles + SMALL_LISTS) {
                let memory = memory.get_or_insert_with(|| scratch.budget().empty_reservation());
                memory.resize(size_of::<Tagged>() * unpaid)?;
            }
        }
        scratch.recycle_tagged_list(arrived);
        scratch.recycle_tagged_list(front);
        Ok(())
    }
}

impl State {
    #[inline]
    fn enter(&mut self, arrived: &mut Vec<Tagged>) {
        self.reached.insert_new(arrived);
        self.waiting.append(arrived);
    }
}
