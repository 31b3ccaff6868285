use hashbrown::HashMap;
use pathlace_graph_core::{Direction, Reservation, Result, Scratch, Vertex};

use super::reader::Reader;

/// For each place that the table has room for: its entry, its share of the table that this one
/// replaced, and its places in a frontier and in a list of ends.
const BYTES_PER_PLACE: usize = 44;

/// A state of the automaton, at a vertex.
type Place = (u32, Vertex);

/// Breadth-first search of the product of graph and automaton from one vertex, level by level.
pub(super) struct Distances<'r, 'g> {
    reader: &'r Reader<'g>,
    direction: Direction,
    /// The fewest edges to each place.
    known: HashMap<Place, u32>,
    /// The places at distance `level`.
    frontier: Vec<Place>,
    level: u32,
    memory: Reservation,
}

impl<'r, 'g> Distances<'r, 'g> {
    /// Level 0: where the automaton gets without leaving `start`.
    pub(super) fn new(
        reader: &'r Reader<'g>,
        start: Vertex,
        direction: Direction,
        scratch: &mut Scratch<'_>,
    ) -> Result<Self> {
        let (known, memory) = (HashMap::new(), scratch.budget().empty_reservation());
        let mut distances =
            Self { reader, direction, known, frontier: Vec::new(), level: 0, memory };
        distances.settle(&mut vec![(reader.machine.first_state(direction), start)], scratch)?;
        Ok(distances)
    }

    /// Forward distances for all places on a walk from `source` to `target` of at most `longest`
    /// edges, or on a `shortest` one. Others may be missing.
    ///
    /// The searches from both ends grow until their depths add up to the walks' length. The forward
    /// one then goes on only through places that the other has found near enough to the target.
    pub(super) fn between(
        reader: &'r Reader<'g>,
        [source, target]: [Vertex; 2],
        shortest: bool,
        longest: u32,
        scratch: &mut Scratch<'_>,
    ) -> Result<Self> {
        let mut ahead = Self::new(reader, source, Direction::Forward, scratch)?;
        let mut back = Self::new(reader, target, Direction::Backward, scratch)?;
        let meeting = |near: &Self, far: &Self| near.shortest_into(far).filter(|_| shortest);
        let mut length = meeting(&ahead, &back).unwrap_or(reader.longest_walk.min(longest));
        // With no length to add up to, a second search would only double the work.
        let is_open_ended = !shortest && length == u32::MAX;
        while ahead.level + back.level < length && !ahead.is_complete() && !back.is_complete() {
            let (near, far) = match is_open_ended || ahead.frontier.len() <= back.frontier.len() {
                true => (&mut ahead, &back),
                false => (&mut back, &ahead),
            };
            near.advance(scratch)?;
            length = meeting(near, far).unwrap_or(length);
        }
        while !ahead.is_complete() && ahead.level < length {
            let left = length - ahead.level;
            let to_go = |place: &Place| back.known.get(place).copied().unwrap_or(u32::MAX);
            ahead.frontier.retain(|place| to_go(place) <= left);
            ahead.advance_into(|place| to_go(place) < left, scratch)?;
        }
        Ok(ahead)
    }

    #[inline]
    pub(super) fn get(&self, state: u32, vertex: Vertex) -> Option<u32> {
        self.known.get(&(state, vertex)).copied()
    }

    pub(super) fn size(&self) -> usize {
        self.known.len()
    }

    pub(super) fn is_complete(&self) -> bool {
        self.frontier.is_empty()
    }

    /// The vertices where the last level accepts.
    pub(super) fn accepted(&self) -> impl Iterator<Item = Vertex> {
        let last = self.reader.machine.last_state(self.direction);
        self.frontier.iter().filter(move |place| place.0 == last).map(|place| place.1)
    }

    /// Settles one more level.
    pub(super) fn advance(&mut self, scratch: &mut Scratch<'_>) -> Result<()> {
        self.advance_into(|_| true, scratch)
    }

    fn advance_into(
        &mut self,
        is_wanted: impl Fn(&Place) -> bool,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let mut arrivals = Vec::new();
        self.level += 1;
        for place in std::mem::take(&mut self.frontier) {
            let mut edges = 0;
            self.reader.hops(place, self.direction, |hop, to| {
                edges += 1;
                arrivals.extend(Some((to, hop.vertex)).filter(&is_wanted));
            });
            scratch.spend(4 * edges)?;
            arrivals.reverse();
            self.settle(&mut arrivals, scratch)?;
        }
        Ok(())
    }

    /// Moves what is new among `open` to the frontier, with all that follows at the same vertices.
    fn settle(&mut self, open: &mut Vec<Place>, scratch: &mut Scratch<'_>) -> Result<()> {
        while let Some(place @ (_, vertex)) = open.pop() {
            if self.known.len() == self.known.capacity() {
                // The table is about to double.
                self.memory.resize(BYTES_PER_PLACE * 2 * self.known.len())?;
            }
            if self.known.try_insert(place, self.level).is_ok() {
                self.frontier.push(place);
                self.reader.stays(place, self.direction, scratch, |to| open.push((to, vertex)))?;
            }
        }
        Ok(())
    }

    /// The length of the shortest walk that goes on from the last level as `other` has come.
    fn shortest_into(&self, other: &Self) -> Option<u32> {
        let rest = self.frontier.iter().filter_map(|place| other.known.get(place)).min()?;
        Some(self.level + rest)
    }
}
