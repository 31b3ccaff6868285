use hashbrown::HashMap;
use pathlace_graph_core::{Direction, Reservation, Result, Scratch, Vertex};

use super::reader::Reader;

const BYTES_PER_PLACE: usize = 40;

/// Breadth-first search of the product of graph and automaton from one vertex, level by level.
pub(super) struct Distances<'r, 'g> {
    reader: &'r Reader<'g>,
    direction: Direction,
    /// The fewest edges to each (state, vertex).
    known: HashMap<(u32, Vertex), u32>,
    /// What the last level's edges lead to, known or not.
    arrivals: Vec<(u32, Vertex)>,
    level: u32,
    memory: Reservation,
}

impl<'r, 'g> Distances<'r, 'g> {
    pub(super) fn new(
        reader: &'r Reader<'g>,
        start: Vertex,
        direction: Direction,
        scratch: &Scratch<'_>,
    ) -> Self {
        let arrivals = vec![(reader.machine.first_state(direction), start)];
        let memory = scratch.budget().empty_reservation();
        Self { reader, direction, known: HashMap::new(), arrivals, level: 0, memory }
    }

    #[inline]
    pub(super) fn get(&self, state: u32, vertex: Vertex) -> Option<u32> {
        self.known.get(&(state, vertex)).copied()
    }

    pub(super) fn size(&self) -> usize {
        self.known.len()
    }

    pub(super) fn is_complete(&self) -> bool {
        self.arrivals.is_empty()
    }

    /// Settles one more level, and adds the vertices where it accepts to `accepted`.
    pub(super) fn advance(
        &mut self,
        accepted: &mut Vec<Vertex>,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let (mut open, mut level) = (std::mem::take(&mut self.arrivals), Vec::new());
        open.reverse();
        while let Some(place @ (state, vertex)) = open.pop() {
            if self.known.try_insert(place, self.level).is_ok() {
                level.push(place);
                accepted.extend(
                    (state == self.reader.machine.last_state(self.direction)).then_some(vertex),
                );
                self.reader.stays(place, self.direction, scratch, |to| open.push((to, vertex)))?;
            }
        }
        for place in level {
            let mut edges = 0;
            self.reader.hops(place, self.direction, |hop, to| {
                edges += 1;
                if !self.known.contains_key(&(to, hop.vertex)) {
                    self.arrivals.push((to, hop.vertex));
                }
            });
            scratch.spend(4 * edges)?;
        }
        self.level += 1;
        self.memory.resize(BYTES_PER_PLACE * (self.known.len() + self.arrivals.len()))
    }
}
