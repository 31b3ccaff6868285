use pathlace_graph_core::relation::spread;
use pathlace_graph_core::{Direction, Result, Scratch, Vertex, VertexSet};
use smallvec::SmallVec;

use super::machine::{Machine, Move};

/// One side of a search from both ends may grow by so many vertices in a step, and by its size.
const LEAST_GROWTH: usize = 512;

/// A side of this size is not held back any more, which would keep its steps on one thread.
const LARGE_SIDE: usize = 1 << 16;

/// The vertices reached in one state.
#[derive(Default)]
struct Reached {
    set: Option<Box<VertexSet>>,
    /// How many of them have been expanded.
    done: usize,
    queued: bool,
}

/// A breadth-first search of the product of graph and automaton, in one direction. It moves
/// whole sets of vertices that share a state.
pub(super) struct Run<'m, 'g> {
    machine: &'m Machine<'g>,
    direction: Direction,
    states: SmallVec<[Reached; 4]>,
    /// States with vertices to expand, from `next` on.
    queue: Vec<u32>,
    next: usize,
    size: usize,
    expanded: usize,
}

impl<'m, 'g> Run<'m, 'g> {
    #[inline]
    pub(super) fn new(
        machine: &'m Machine<'g>,
        direction: Direction,
        from: &[Vertex],
        scratch: &mut Scratch<'_>,
    ) -> Result<Self> {
        let mut states = SmallVec::new();
        states.resize_with(machine.state_count, Reached::default);
        scratch.spend(4 * states.len())?;
        let (queue, size) = (scratch.list(), from.len());
        let mut run = Self { machine, direction, states, queue, next: 0, size, expanded: 0 };
        let first = machine.first_state(direction);
        run.states[first as usize].set = Some(scratch.set_of(from));
        run.enqueue(first);
        Ok(run)
    }

    /// The number of (state, vertex) pairs reached.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn is_finished(&self) -> bool {
        self.next == self.queue.len()
    }

    pub(super) fn reached(&self, state: u32) -> Option<&VertexSet> {
        self.states[state as usize].set.as_deref()
    }

    #[inline]
    fn enqueue(&mut self, state: u32) {
        if !std::mem::replace(&mut self.states[state as usize].queued, true) {
            self.queue.push(state);
        }
    }

    #[inline]
    fn dequeue(&mut self) -> u32 {
        let state = self.queue[self.next];
        self.next += 1;
        if self.is_finished() {
            self.queue.clear();
            self.next = 0;
        }
        self.states[state as usize].queued = false;
        state
    }

    /// Runs to the end. A state's own loop is exhausted before its other moves are made, so
    /// that those see one large set.
    #[inline]
    pub(super) fn exhaust(&mut self, scratch: &mut Scratch<'_>) -> Result<()> {
        while !self.is_finished() {
            let state = self.dequeue();
            let moves = self.machine.moves_from(state, self.direction);
            let mut loops = moves.iter().filter(|step| step.to == state);
            let (Some(&Move { symbol: Some(symbol), .. }), None) = (loops.next(), loops.next())
            else {
                self.expand(state, moves.iter(), [usize::MAX; 2], scratch, |_, _| false)?;
                continue;
            };
            let Reached { set: Some(set), done, .. } = &mut self.states[state as usize] else {
                continue;
            };
            let relation = &*self.machine.symbols[symbol as usize];
            spread(relation, self.direction, set, *done, u64::MAX, scratch)?;
            if moves.len() > 1 {
                let onward = moves.iter().filter(|step| step.to != state);
                self.expand(state, onward, [usize::MAX; 2], scratch, |_, _| false)?;
            } else {
                *done = set.len();
            }
        }
        Ok(())
    }

    /// Expands a few vertices, more as the search grows. Returns true as soon as `found` does
    /// for a state and the vertices new to it.
    ///
    /// A hub is expanded only in part, and again later with twice the room. So a search that can
    /// end sooner, as from its other side, never pays for all of it.
    #[inline]
    pub(super) fn advance(
        &mut self,
        scratch: &mut Scratch<'_>,
        found: impl FnMut(u32, &[Vertex]) -> bool,
    ) -> Result<bool> {
        let state = self.dequeue();
        let moves = self.machine.moves_from(state, self.direction);
        let growth = if self.size < LARGE_SIDE { LEAST_GROWTH + self.size } else { usize::MAX };
        self.expand(state, moves.iter(), [2 + self.expanded / 4, growth], scratch, found)
    }

    /// Makes `moves` from at `most` so many vertices, each until it has added `growth` new ones.
    #[inline]
    fn expand<'a>(
        &mut self,
        state: u32,
        moves: impl Iterator<Item = &'a Move>,
        [most, growth]: [usize; 2],
        scratch: &mut Scratch<'_>,
        mut found: impl FnMut(u32, &[Vertex]) -> bool,
    ) -> Result<bool> {
        let Reached { set: Some(set), done, .. } = &mut self.states[state as usize] else {
            return Ok(false);
        };
        let waiting = &set.as_slice()[*done..];
        let mut batch = scratch.list();
        batch.extend_from_slice(&waiting[..waiting.len().min(most)]);
        *done += batch.len();
        self.expanded += batch.len();
        if batch.len() < waiting.len() {
            self.enqueue(state);
        }
        let (mut stop, mut is_cut_short) = (false, false);
        for step in moves {
            let into = self.states[step.to as usize].set.get_or_insert_with(|| scratch.set());
            let known = into.len();
            into.set_quota(known.saturating_add(growth));
            match step.symbol {
                Some(at) => self.machine.symbols[at as usize].image(
                    self.direction,
                    &batch,
                    into,
                    scratch,
                )?,
                None => into.insert_all(&batch),
            }
            is_cut_short |= into.has_enough();
            into.set_quota(usize::MAX);
            if into.len() > known {
                self.size += into.len() - known;
                stop = found(step.to, &into.as_slice()[known..]);
                self.enqueue(step.to);
                if stop {
                    break;
                }
            }
        }
        if is_cut_short {
            self.states[state as usize].done -= batch.len();
            self.expanded -= batch.len();
            self.enqueue(state);
        }
        scratch.spend(8 + batch.len())?;
        scratch.recycle_list(batch);
        Ok(stop)
    }

    /// Moves the accepted vertices into `into`, if given, and hands the sets back.
    #[inline]
    pub(super) fn finish(mut self, into: Option<&mut VertexSet>, scratch: &mut Scratch<'_>) {
        let last = self.machine.last_state(self.direction) as usize;
        if let (Some(into), Some(accepted)) = (into, &mut self.states[last].set) {
            into.absorb(accepted);
        }
        for state in &mut self.states {
            state.set.take().into_iter().for_each(|set| scratch.recycle(set));
        }
        scratch.recycle_list(self.queue);
    }
}
