use std::ops::ControlFlow;

use pathlace_graph_core::{Hop, Result, Scratch, Vertex, VertexSet};

use super::readings::{Reader, Reading};
use crate::search::{Arrival, Course, Search};
use crate::weights::{Length, UNREACHED};

/// A traced search from the goal of some paths, which tells how much is left of them.
///
/// It knows nothing of modes, and beyond its radius it knows only that. So what it tells is a lower
/// bound, and is exact for walks within the radius.
pub(super) struct Guide<'m, 'g> {
    /// It reads towards the goal.
    pub(super) reader: Reader<'m, 'g>,
    pub(super) goal: Vertex,
    search: Search<'m, 'g>,
    /// The vertices where a path to the goal can start, nearest first.
    starts: Box<VertexSet>,
}

/// The cheapest end of a reading, as far as a guide knows.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    /// Of the whole walk.
    pub(super) length: Length,
    rest: Rest,
}

#[derive(Clone, Copy)]
enum Rest {
    Nothing,
    Traced(Arrival),
    BeyondTheRadius,
}

impl<'m, 'g> Guide<'m, 'g> {
    pub(super) fn new(
        reader: Reader<'m, 'g>,
        goal: Vertex,
        scratch: &mut Scratch<'_>,
    ) -> Result<Self> {
        let Reader { machine, side, weights } = reader;
        let course =
            Course { machine, direction: side.direction.reverse(), weights, is_traced: true };
        Ok(Self {
            reader,
            goal,
            search: Search::new(course, &[goal], scratch.budget())?,
            starts: scratch.set(),
        })
    }

    pub(super) fn finish(self, scratch: &mut Scratch<'_>) {
        scratch.recycle(self.starts);
    }

    /// Makes it exact up to `length`.
    pub(super) fn advance_to(&mut self, length: Length, scratch: &mut Scratch<'_>) -> Result<()> {
        let note = |vertex, _| {
            self.starts.insert(vertex);
            ControlFlow::Continue(())
        };
        self.search.run(length, scratch, note).map(drop)
    }

    /// The start that is nearest to the goal after so many `others`.
    pub(super) fn start_after(
        &mut self,
        others: usize,
        scratch: &mut Scratch<'_>,
    ) -> Result<Option<Vertex>> {
        if self.starts.len() <= others {
            let note = |vertex, _| {
                if self.starts.insert(vertex) {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            };
            let _ = self.search.run(UNREACHED, scratch, note)?;
        }
        Ok(self.starts.as_slice().get(others).copied())
    }

    /// None if `reading` cannot come to the goal.
    #[inline]
    pub(super) fn outlook(
        &self,
        reading: &Reading,
        scratch: &mut Scratch<'_>,
    ) -> Result<Option<Outlook>> {
        let (Reader { machine, side, weights }, vertex) = (self.reader, reading.vertex());
        if vertex == self.goal && self.reader.accepts(reading, scratch)? {
            return Ok(Some(Outlook { length: reading.length, rest: Rest::Nothing }));
        }
        let (moves, mut tried) = (&side.states[reading.state as usize].moves, 0);
        let (mut left, mut rest) = (
            if moves.is_empty() { UNREACHED } else { self.search.radius() },
            Rest::BeyondTheRadius,
        );
        for next in moves {
            let fits = |record| {
                tried += 1;
                side.allows(next, reading.record, record)
            };
            if let Some(arrival) = self
                .search
                .arrival(next.opposite, vertex, fits)
                .filter(|arrival| arrival.length <= left)
                && machine.guards.holds(next.guard, vertex, scratch)?
            {
                (left, rest) = (arrival.length, Rest::Traced(arrival));
            }
        }
        scratch.spend(4 * (1 + tried))?;
        Ok((left != UNREACHED).then(|| Outlook { length: weights.add(reading.length, left), rest }))
    }

    /// Appends the hops that `outlook` stands for, and tells whether they are known.
    pub(super) fn append_rest(&self, outlook: Outlook, hops: &mut Vec<Hop>) -> bool {
        if let Rest::Traced(arrival) = outlook.rest {
            self.search.retrace(arrival, hops);
        }
        !matches!(outlook.rest, Rest::BeyondTheRadius)
    }
}
