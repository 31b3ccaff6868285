use pathlace_graph_core::relation::Shared;
use pathlace_graph_core::{Direction, Graph, Result, Scratch, Vertex};
use pathlace_query_lang::Automaton;
use smallvec::SmallVec;

/// A transition, as seen when moving in one direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Move {
    pub(crate) from: u32,
    pub(crate) to: u32,
    pub(crate) symbol: Option<u32>,
}

/// An automaton whose symbols are relations, ready to run in either direction.
pub(crate) struct Machine<'g> {
    pub(crate) graph: &'g Graph,
    pub(crate) symbols: SmallVec<[Shared<'g>; 4]>,
    pub(crate) state_count: usize,
    /// For each direction, sorted by the state that they leave.
    moves: [SmallVec<[Move; 4]>; 2],
    first_states: [u32; 2],
}

impl<'g> Machine<'g> {
    pub(crate) fn new(
        graph: &'g Graph,
        automaton: &Automaton<'_>,
        symbols: SmallVec<[Shared<'g>; 4]>,
    ) -> Self {
        let moves = Direction::BOTH.map(|direction| {
            let mut moves = SmallVec::from_iter(automaton.transitions().iter().map(|transition| {
                let (from, to) = direction.orient(transition.from as u32, transition.to as u32);
                Move { from, to, symbol: transition.symbol.map(|symbol| symbol as u32) }
            }));
            moves.sort_unstable_by_key(|step: &Move| (step.from, step.to));
            moves
        });
        let first_states = [Automaton::START as u32, automaton.accept() as u32];
        Self { graph, symbols, state_count: automaton.state_count(), moves, first_states }
    }

    /// Where a run in `direction` starts.
    #[inline]
    pub(crate) fn first_state(&self, direction: Direction) -> u32 {
        self.first_states[direction as usize]
    }

    /// Where a run in `direction` accepts.
    #[inline]
    pub(crate) fn last_state(&self, direction: Direction) -> u32 {
        self.first_state(direction.reverse())
    }

    pub(crate) fn moves(&self, direction: Direction) -> &[Move] {
        &self.moves[direction as usize]
    }

    #[inline]
    pub(crate) fn moves_from(&self, state: u32, direction: Direction) -> &[Move] {
        let moves = self.moves(direction);
        let later = &moves[moves.partition_point(|step| step.from < state)..];
        &later[..later.iter().take_while(|step| step.from == state).count()]
    }

    /// Ascending vertices, among them all from which a run in `direction` can accept.
    pub(crate) fn starts(
        &self,
        direction: Direction,
        scratch: &mut Scratch<'_>,
    ) -> Result<Vec<Vertex>> {
        let Some(first_symbols) = self.first_symbols(direction) else {
            return Ok(self.graph.vertex_list());
        };
        if let [only] = first_symbols[..] {
            return self.symbols[only].starts(direction, scratch);
        }
        let mut starts = scratch.set();
        for symbol in first_symbols {
            starts.insert_all(&self.symbols[symbol].starts(direction, scratch)?);
        }
        Ok(scratch.into_sorted(starts))
    }

    /// At least their number.
    pub(crate) fn start_count(&self, direction: Direction) -> usize {
        let count = |symbol: usize| self.symbols[symbol].start_count(direction);
        let sum = self
            .first_symbols(direction)
            .map_or(usize::MAX, |first| first.into_iter().map(count).sum());
        sum.min(self.graph.vertex_bound())
    }

    /// The symbols that a run can read first. None if it can accept without reading any.
    fn first_symbols(&self, direction: Direction) -> Option<Vec<usize>> {
        let mut seen = vec![false; self.state_count];
        let (mut open, mut first_symbols) = (vec![self.first_state(direction)], Vec::new());
        while let Some(state) = open.pop() {
            if state == self.last_state(direction) {
                return None;
            }
            if !std::mem::replace(&mut seen[state as usize], true) {
                for step in self.moves_from(state, direction) {
                    match step.symbol {
                        Some(symbol) => first_symbols.push(symbol as usize),
                        None => open.push(step.to),
                    }
                }
            }
        }
        first_symbols.sort_unstable();
        first_symbols.dedup();
        Some(first_symbols)
    }
}
