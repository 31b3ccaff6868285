//! All paths from one vertex, depth first, with an explicit stack.

use std::ops::{ControlFlow, Range, RangeInclusive};

use hashbrown::HashMap;
use pathlace_graph_core::{Edge, Reservation, Result, Scratch, Vertex, WalkSink};

use super::guide::Guide;
use super::prefix::Prefix;
use super::readings::{Reader, Reading};
use crate::weights::Length;

/// How a descent ended.
pub(super) enum Ending {
    Listed(ControlFlow<()>),
    /// It has come to a cycle through this edge that costs nothing, and so would never end.
    FreeCycle(Edge),
}

/// One vertex of the prefix. Its ranges are of [`Descent::readings`].
struct Frame {
    own: Range<usize>,
    /// Those that are one hop longer and have yet to be tried, by hop.
    untried: Range<usize>,
}

pub(super) struct Descent {
    readings: Vec<Reading>,
    frames: Vec<Frame>,
    /// Whether some prefix was given up for its length.
    pub(super) has_put_off_any: bool,
    /// How often each vertex is on the prefix, if free cycles must be looked out for.
    visits: Option<HashMap<Vertex, u32>>,
    memory: Reservation,
}

impl Descent {
    pub(super) fn new(may_be_endless: bool, memory: Reservation) -> Self {
        Self {
            readings: Vec::new(),
            frames: Vec::new(),
            has_put_off_any: false,
            visits: may_be_endless.then(HashMap::new),
            memory,
        }
    }

    /// Lists the paths from the empty `prefix` that have one of these `lengths`.
    pub(super) fn run(
        &mut self,
        (reader, guide): (Reader<'_, '_>, Option<&Guide<'_, '_>>),
        prefix: &mut Prefix<'_>,
        lengths: &RangeInclusive<Length>,
        scratch: &mut Scratch<'_>,
        sink: &mut WalkSink<'_>,
    ) -> Result<Ending> {
        self.frames.clear();
        self.visits.iter_mut().for_each(HashMap::clear);
        self.readings.clear();
        self.readings.push(reader.start(prefix.end()));
        let mut own = 0..1;
        loop {
            if self.repeats_itself(&own) {
                let walk = prefix.walk();
                let before = walk.vertices().nth(prefix.len() - 1).expect("a cycle has a hop");
                return Ok(Ending::FreeCycle(walk.hops[prefix.len() - 1].edge(before)));
            }
            if prefix.may_end_at(prefix.end())
                && reader
                    .best_ending(&self.readings[own.clone()], scratch)?
                    .is_some_and(|best| lengths.contains(&best.length))
                && sink(prefix.walk()).is_break()
            {
                return Ok(Ending::Listed(ControlFlow::Break(())));
            }
            let untried =
                self.branch((reader, guide), own.clone(), prefix, *lengths.end(), scratch)?;
            self.frames.push(Frame { own, untried });
            let Some(next) = self.next_branch() else {
                return Ok(Ending::Listed(ControlFlow::Continue(())));
            };
            prefix.truncate(self.frames.len() - 1);
            prefix.push(self.readings[next.start].hop);
            own = next;
        }
    }

    /// Appends the readings that extend the prefix's `own`, and can end within `most`.
    #[inline]
    fn branch(
        &mut self,
        (reader, guide): (Reader<'_, '_>, Option<&Guide<'_, '_>>),
        own: Range<usize>,
        prefix: &Prefix<'_>,
        most: Length,
        scratch: &mut Scratch<'_>,
    ) -> Result<Range<usize>> {
        let (start, vertex) = (self.readings.len(), prefix.end());
        for at in own.filter(|_| prefix.may_go_on()) {
            reader.extend(
                self.readings[at],
                |hop| prefix.allows(vertex, hop),
                &mut self.readings,
                scratch,
            )?;
        }
        let mut end = start;
        for at in start..self.readings.len() {
            let reading = self.readings[at];
            let least = guide.map_or(Ok(Some(reading.length)), |guide| {
                Ok(guide.outlook(&reading, scratch)?.map(|outlook| outlook.length))
            })?;
            self.has_put_off_any |= least.is_some_and(|least| least > most);
            self.readings[end] = reading;
            end += usize::from(least.is_some_and(|least| least <= most));
        }
        self.readings.truncate(end);
        reader.prune(&mut self.readings, start);
        let bytes = size_of::<Reading>() * self.readings.capacity()
            + 2 * size_of::<Frame>() * self.frames.capacity();
        if 2 * bytes > self.memory.bytes() {
            self.memory.resize(2 * bytes)?;
        }
        Ok(start..self.readings.len())
    }

    /// Backs up to a vertex that has an untried hop, and takes that hop's readings.
    #[inline]
    fn next_branch(&mut self) -> Option<Range<usize>> {
        loop {
            let Frame { own, untried } = self.frames.last_mut()?;
            if let Some(first) = self.readings[untried.clone()].first() {
                let start = untried.start;
                untried.start += self.readings[untried.clone()]
                    .iter()
                    .take_while(|reading| reading.hop == first.hop)
                    .count();
                self.readings.truncate(untried.end);
                return Some(start..untried.start);
            }
            if let Some(visits) = &mut self.visits {
                *visits.entry(self.readings[own.start].vertex()).or_default() -= 1;
            }
            self.frames.pop();
        }
    }

    /// Whether the prefix has been at its end before, with the same readings at the same cost. Each
    /// of those has an end within the bound, so there are then endlessly many.
    #[inline]
    fn repeats_itself(&mut self, own: &Range<usize>) -> bool {
        let Some(visits) = &mut self.visits else { return false };
        let visits = visits.entry(self.readings[own.start].vertex()).or_default();
        *visits += 1;
        let future = |range: &Range<usize>| {
            self.readings[range.clone()]
                .iter()
                .map(|one| (one.vertex(), one.state, one.memory, one.length))
        };
        *visits > 1 && self.frames.iter().any(|frame| future(&frame.own).eq(future(own)))
    }
}
