//! Counts the shortest walks from one vertex to every other, in one breadth-first search.
//!
//! **Idea.** The automaton is made deterministic as the search goes, so a walk has one route. Each
//! (state, vertex) then adds up the walks of its predecessors on the level before, and a vertex
//! counts on the first level that accepts it.
//!
//! **Cost.** The edges that are reached, for each state. No link is stored, but each state has an
//! array over the vertices. So it declines if the states are many, and if a vertex test, whose
//! outcome is no letter, stands among the steps.

use std::collections::BTreeSet;

use hashbrown::HashMap;
use pathlace_graph_core::{
    Direction, Error, Label, LabelSet, Reservation, Result, Scratch, Vertex, add_counts,
};

use super::reader::Reader;

/// Past so many states, their arrays would mostly be empty.
const MAX_STATES: usize = 16;

/// An edge's label, and the way that it is followed. A loop has no way: it is one hop in both.
type Letter = (Label, Option<Direction>);

struct State {
    members: BTreeSet<u32>,
    accepts: bool,
    /// The labels that may be followed forward, and those backward.
    labels: [LabelSet; 2],
    /// One more than each vertex's visit in this state, or zero.
    numbers: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Visit {
    state: u32,
    vertex: Vertex,
    /// It saturates.
    walks: u64,
}

struct Tally<'r, 'g> {
    reader: &'r Reader<'g>,
    direction: Direction,
    states: Vec<State>,
    transitions: HashMap<(u32, Letter), u32>,
    visits: Vec<Visit>,
    memory: Reservation,
}

/// The shortest walks from `start`: all of them, or one to each end. None if it declines.
pub(super) fn count_shortest_walks(
    reader: &Reader<'_>,
    start: Vertex,
    direction: Direction,
    wants_all: bool,
    scratch: &mut Scratch<'_>,
) -> Result<Option<u64>> {
    if reader.steps.contains(&None) {
        return Ok(None);
    }
    let memory = scratch.budget().empty_reservation();
    let (states, transitions, visits) = Default::default();
    match (Tally { reader, direction, states, transitions, visits, memory })
        .run(start, wants_all, scratch)
    {
        Err(Error::OutOfMemory) => Ok(None),
        count => count.map(Some),
    }
}

impl Tally<'_, '_> {
    fn run(&mut self, start: Vertex, wants_all: bool, scratch: &mut Scratch<'_>) -> Result<u64> {
        let state = self.state_of(vec![self.reader.machine.first_state(self.direction)])?;
        self.arrive(Visit { state, vertex: start, walks: 1 }, 0)?;
        let (mut level, mut ended, mut count) = (0..1, scratch.set(), 0);
        let mut hops = Vec::new();
        while !level.is_empty() {
            let accepted = self.visits[level.clone()]
                .iter()
                .filter(|visit| self.states[visit.state as usize].accepts);
            for visit in accepted.clone().filter(|visit| wants_all && !ended.contains(visit.vertex))
            {
                let walks = Some(visit.walks).filter(|&walks| walks < u64::MAX);
                count = add_counts(count, walks.ok_or(Error::CountOverflow)?)?;
            }
            accepted.for_each(|visit| ended.insert_all(&[visit.vertex]));
            for from in level.clone() {
                self.expand(self.visits[from], level.end, &mut hops)?;
                scratch.spend(4 + 4 * hops.len())?;
            }
            level = level.end..self.visits.len();
        }
        let count = if wants_all { count } else { ended.len() as u64 };
        scratch.recycle(ended);
        Ok(count)
    }

    /// Hands the walks of a visit on to the next level, whose visits begin at `next_level`.
    #[inline]
    fn expand(
        &mut self,
        Visit { state, vertex, walks }: Visit,
        next_level: usize,
        hops: &mut Vec<(Letter, Vertex)>,
    ) -> Result<()> {
        let (graph, labels) = (self.reader.machine.graph, &self.states[state as usize].labels);
        let mut room = Ok(());
        hops.clear();
        for way in Direction::BOTH {
            graph.for_each_edge_at(vertex, &labels[way as usize], way, |label, far| {
                let is_a_loop_again =
                    far == vertex && way == Direction::Backward && labels[0].contains(label);
                if room.is_ok() {
                    room = self.memory.make_room(hops, 1);
                }
                if room.is_ok() && !is_a_loop_again {
                    hops.push(((label, (far != vertex).then_some(way)), far));
                }
            });
        }
        room?;
        for same in hops.chunk_by(|a, b| a.0 == b.0) {
            let state = self.after(state, same[0].0)?;
            same.iter().try_for_each(|&(_, vertex)| {
                self.arrive(Visit { state, vertex, walks }, next_level)
            })?;
        }
        Ok(())
    }

    #[inline]
    fn arrive(&mut self, visit: Visit, level: usize) -> Result<()> {
        let number = &mut self.states[visit.state as usize].numbers[visit.vertex as usize];
        match (*number as usize).checked_sub(1) {
            Some(known) if known < level => {}
            Some(known) => {
                self.visits[known].walks = self.visits[known].walks.saturating_add(visit.walks);
            }
            None => {
                self.memory.make_room(&mut self.visits, 1)?;
                self.visits.push(visit);
                *number = u32::try_from(self.visits.len()).or(Err(Error::OutOfMemory))?;
            }
        }
        Ok(())
    }

    #[inline]
    fn after(&mut self, state: u32, letter @ (label, way): Letter) -> Result<u32> {
        if let Some(&next) = self.transitions.get(&(state, letter)) {
            return Ok(next);
        }
        let steps = self.reader.steps_from(&self.states[state as usize].members, self.direction);
        let matching = steps
            .filter(|(labels, own, _)| labels.contains(label) && way.is_none_or(|way| way == *own));
        let next = self.state_of(matching.map(|(.., to)| to).collect())?;
        self.transitions.insert((state, letter), next);
        Ok(next)
    }

    /// The state for `open` and all that the automaton gets to from there with no edge.
    fn state_of(&mut self, mut open: Vec<u32>) -> Result<u32> {
        let (machine, mut members) = (&self.reader.machine, BTreeSet::new());
        while let Some(member) = open.pop() {
            if members.insert(member) {
                let free = machine
                    .moves_from(member, self.direction)
                    .iter()
                    .filter(|next| next.symbol.is_none());
                open.extend(free.map(|next| next.to));
            }
        }
        if let Some(known) = self.states.iter().position(|state| state.members == members) {
            return Ok(known as u32);
        }
        if self.states.len() == MAX_STATES {
            return Err(Error::OutOfMemory);
        }
        self.memory.grow(size_of::<u32>() * machine.graph.vertex_bound())?;
        let steps = Vec::from_iter(self.reader.steps_from(&members, self.direction));
        let labels = Direction::BOTH.map(|way| {
            LabelSet::union(steps.iter().filter(move |step| step.1 == way).map(|step| step.0))
        });
        let (accepts, numbers) = (
            members.contains(&machine.last_state(self.direction)),
            vec![0; machine.graph.vertex_bound()],
        );
        self.states.push(State { members, accepts, labels, numbers });
        Ok(self.states.len() as u32 - 1)
    }
}
