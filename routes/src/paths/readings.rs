//! The ways in which a machine can read one path.

use std::ops::ControlFlow;

use pathlace_graph_core::properties::Record;
use pathlace_graph_core::{Budget, Direction, Hop, Result, Scratch, Vertex, Walk, WalkSink};

use super::{Route, RouteSink};
use crate::machine::{Machine, Memory, Move, Side};
use crate::weights::{Length, Weights};

/// What making and sorting one reading costs, in units of work.
const READING_COST: usize = 12;

/// One way to have read a path, up to its last hop.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Reading {
    pub(super) hop: Hop,
    pub(super) state: u32,
    /// What the state [remembers](Side::remembered) of the record.
    pub(super) memory: u64,
    pub(super) length: Length,
    pub(super) record: Record,
    /// The place of the reading that it extends, where the caller keeps track of that.
    pub(super) parent: u32,
}

impl Reading {
    /// The vertex that it has come to.
    #[inline]
    pub(super) fn vertex(&self) -> Vertex {
        self.hop.vertex
    }
}

/// A machine that reads in one direction.
#[derive(Clone, Copy)]
pub(super) struct Reader<'m, 'g> {
    pub(super) machine: &'m Machine<'g>,
    pub(super) side: &'m Side<'g>,
    pub(super) weights: Weights<'g>,
}

impl<'m, 'g> Reader<'m, 'g> {
    pub(super) fn new(
        machine: &'m Machine<'g>,
        direction: Direction,
        weights: Weights<'g>,
    ) -> Self {
        Self { machine, side: machine.side(direction), weights }
    }

    /// The reading of the empty path at `vertex`.
    pub(super) fn start(&self, vertex: Vertex) -> Reading {
        let hop = Hop::new(vertex, 0, Direction::Forward, vertex);
        Reading { hop, state: self.side.start, memory: 0, length: 0, record: 0, parent: 0 }
    }

    #[inline]
    pub(super) fn accepts(&self, reading: &Reading, scratch: &mut Scratch<'_>) -> Result<bool> {
        self.machine.guards.holds(
            self.side.states[reading.state as usize].accepts,
            reading.vertex(),
            scratch,
        )
    }

    /// The cheapest of `readings` with which a path may end.
    #[inline]
    pub(super) fn best_ending<'r>(
        &self,
        readings: &'r [Reading],
        scratch: &mut Scratch<'_>,
    ) -> Result<Option<&'r Reading>> {
        let mut best: Option<&Reading> = None;
        for reading in readings {
            if best.is_none_or(|best| reading.length < best.length)
                && self.accepts(reading, scratch)?
            {
                best = Some(reading);
            }
        }
        Ok(best)
    }

    /// Appends each reading that is one hop longer than `from`, by a hop that is `allowed`.
    #[inline]
    pub(super) fn extend(
        &self,
        from: Reading,
        allowed: impl Fn(Hop) -> bool,
        into: &mut Vec<Reading>,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let (vertex, direction, before) = (from.vertex(), self.side.direction, into.len());
        for next in &self.side.states[from.state as usize].moves {
            if self.machine.guards.holds(next.guard, vertex, scratch)? {
                let step = &self.machine.steps[next.step as usize];
                scratch.spend(step.each_arc(vertex, direction, |arc| {
                    let hop = step.hop(vertex, direction, arc);
                    into.extend(
                        allowed(hop).then(|| self.after(&from, next, hop, arc.record)).flatten(),
                    );
                }))?;
            }
        }
        scratch.spend(READING_COST * (into.len() - before))
    }

    /// Appends each reading that extends `from` by `hop`.
    #[inline]
    pub(super) fn follow(
        &self,
        from: Reading,
        hop: Hop,
        into: &mut Vec<Reading>,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        for next in &self.side.states[from.state as usize].moves {
            if self.machine.guards.holds(next.guard, from.vertex(), scratch)? {
                let (step, mut work) = (&self.machine.steps[next.step as usize], READING_COST);
                for record in step.records_of(from.vertex(), self.side.direction, hop) {
                    into.extend(self.after(&from, next, hop, record));
                    work += READING_COST;
                }
                scratch.spend(work)?;
            }
        }
        Ok(())
    }

    /// The hop of `reading`, over that half of an undirected edge by which it extends `before`.
    fn half_taken(
        &self,
        before: &Reading,
        reading: &Reading,
        scratch: &mut Scratch<'_>,
    ) -> Result<Hop> {
        let (from, direction) = (before.vertex(), self.side.direction);
        for next in &self.side.states[before.state as usize].moves {
            let step = &self.machine.steps[next.step as usize];
            let same = self.after(before, next, reading.hop, reading.record);
            if same.is_some_and(|same| Reading { parent: reading.parent, ..same } == *reading)
                && step
                    .records_of(from, direction, reading.hop)
                    .any(|record| record == reading.record)
                && self.machine.guards.holds(next.guard, from, scratch)?
            {
                return Ok(step.own_half(from, direction, reading.hop));
            }
        }
        unreachable!("one of the moves made this reading")
    }

    #[inline]
    fn after(&self, from: &Reading, next: &Move, hop: Hop, record: Record) -> Option<Reading> {
        self.side.allows(next, from.record, record).then(|| Reading {
            hop,
            state: next.next,
            memory: self.side.remembered(next.next, record),
            length: self.weights.add(from.length, self.weights.weight(record, next.is_last)),
            record,
            parent: from.parent,
        })
    }

    /// Sorts the readings from `start` on by their hops, and drops those that another of the same hop
    /// is as good as: no dearer, and with as much of a future.
    #[inline]
    pub(super) fn prune(&self, readings: &mut Vec<Reading>, start: usize) {
        readings[start..].sort_unstable();
        let mut end = start;
        for at in start..readings.len() {
            let reading = readings[at];
            let is_beaten_by =
                |kept: &Reading| match self.side.states[reading.state as usize].memory {
                    _ if (kept.hop, kept.state) != (reading.hop, reading.state) => false,
                    Memory::Rank(_) => kept.length <= reading.length,
                    _ => kept.memory == reading.memory,
                };
            if !readings[start..end].last().is_some_and(is_beaten_by) {
                (readings[end], end) = (reading, end + 1);
            }
        }
        readings.truncate(end);
    }
}

/// Finds the best choice of records for a path.
pub(crate) struct Pricer<'m, 'g> {
    reader: Reader<'m, 'g>,
    scratch: Scratch<'m>,
    /// Those of each prefix, one prefix after the other.
    readings: Vec<Reading>,
    records: Vec<Record>,
    hops: Vec<Hop>,
}

impl<'m, 'g> Pricer<'m, 'g> {
    pub(crate) fn new(machine: &'m Machine<'g>, budget: &'m Budget) -> Self {
        let (reader, scratch) = (
            Reader::new(machine, Direction::Forward, machine.weights),
            Scratch::new(machine.graph.vertex_bound(), budget),
        );
        Self { reader, scratch, readings: Vec::new(), records: Vec::new(), hops: Vec::new() }
    }

    /// None if `walk` does not match.
    pub(crate) fn price<'a>(&'a mut self, mut walk: Walk<'a>) -> Result<Option<Route<'a>>> {
        let (Self { reader, scratch, readings, records, hops }, mut start) = (self, 0);
        readings.clear();
        readings.push(reader.start(walk.start));
        for &hop in walk.hops {
            let end = readings.len();
            for parent in std::mem::replace(&mut start, end)..end {
                reader.follow(
                    Reading { parent: parent as u32, ..readings[parent] },
                    hop,
                    readings,
                    scratch,
                )?;
            }
            reader.prune(readings, start);
        }
        let Some(best) = reader.best_ending(&readings[start..], scratch)? else { return Ok(None) };
        let chosen =
            std::iter::successors(Some(best), |reading| Some(&readings[reading.parent as usize]));
        records.clear();
        records.extend(chosen.clone().take(walk.hops.len()).map(|reading| reading.record));
        records.reverse();
        if reader.machine.joins_halves() {
            hops.clear();
            for (reading, before) in chosen.clone().zip(chosen.skip(1)).take(walk.hops.len()) {
                hops.push(reader.half_taken(before, reading, scratch)?);
            }
            hops.reverse();
            walk.hops = hops;
        }
        Ok(Some(Route { walk, cost: reader.weights.key(best.length)?, records }))
    }

    /// Has `list` give walks that match, and hands them to `sink` as routes.
    pub(crate) fn pricing(
        &mut self,
        sink: &mut RouteSink<'_>,
        list: impl FnOnce(&mut WalkSink<'_>) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let mut failure = None;
        let flow = list(&mut |walk| match self.price(walk) {
            Ok(route) => sink(route.expect("the machine has read this walk")),
            Err(error) => {
                failure = Some(error);
                ControlFlow::Break(())
            }
        });
        failure.map_or(flow, Err)
    }
}
