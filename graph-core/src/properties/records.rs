//! Which records each edge has.
//!
//! Records are numbered by source, label and target. So those that leave a vertex are consecutive,
//! and a search reads their values in one piece. For the other direction there is a list of numbers.
//! Both repeat the far end, so that a search over records never has to find its place in the graph's rows.

use std::ops::Range;

use itertools::Itertools;
use rayon::prelude::*;

use super::{Key, Predicate, Properties, Property};
use crate::arrays::{Form, IndexSpool};
use crate::spill::{Sorter, Spill, Spool, pack, unpack};
use crate::{Direction, Edge, Flat, Label, LabelSet, Result, Rows, Vertex, stored_as};

/// The number of one record of an edge: its row among the edges' [`Properties`].
pub type Record = u32;

/// Stands for the values of an edge that was added with none.
pub(crate) const NO_ROW: u32 = u32::MAX;

/// Fewer records than this, with one column, lie in a core's own cache of a megabyte.
const WORTH_WARMING: usize = 1 << 16;

/// About as many reads from memory as a core can have under way, a few times over.
const WARMED_TOGETHER: usize = 64;

/// The records of all edges of a graph. Each edge has at least one.
#[derive(Clone, Debug)]
pub struct Records {
    sides: [Side; 2],
    /// The record at each place of the backward side.
    numbers: Flat<Record>,
}

/// Each vertex's records in one direction, by label and then by far end.
#[derive(Clone, Debug)]
struct Side {
    far_ends: Rows,
    /// One for each far end; or just one, if that is the label of all.
    labels: Flat<Label>,
}

stored_as!(Records { sides, numbers });
stored_as!(Side { far_ends, labels });

impl Side {
    /// Takes ascending `edges`.
    fn new(edges: &[(Edge, u32)], vertex_bound: usize) -> Self {
        let far_ends =
            Rows::bucketed(vertex_bound, edges.iter().map(|(edge, _)| (edge.source, edge.target)));
        let labels = edges.iter().map(|(edge, _)| edge.label);
        let is_mixed = labels.clone().any(|label| label != edges[0].0.label);
        Self { far_ends, labels: labels.take(if is_mixed { usize::MAX } else { 1 }).collect() }
    }

    /// The same for (near end, label, far end, number) that need not fit in memory. `visit` gets each.
    fn spooled(
        sorted: impl Iterator<Item = [u32; 4]>,
        spill: &Spill,
        mut visit: impl FnMut([u32; 4]) -> Result<()>,
    ) -> Result<Self> {
        let mut index = IndexSpool::new(spill);
        let [mut labels, mut far_ends] = [(); 2].map(|()| Spool::new(spill));
        for record @ [near, label, far, _] in sorted {
            index.push(near)?;
            labels.push(label)?;
            far_ends.push(far)?;
            visit(record)?;
        }
        let index =
            index.finish(|span, row_count, _| Form::of(span, row_count, usize::MAX), spill)?;
        let labels = labels.finish()?;
        let labels =
            if labels.scan().all_equal() { labels.scan().take(1).collect() } else { labels };
        Ok(Self { far_ends: Rows::from_parts(index, far_ends.finish()?), labels })
    }

    /// The part of `row` that has `label`.
    #[inline(always)]
    fn run_of(&self, label: Label, row: Range<usize>) -> Range<usize> {
        if self.labels.len() == 1 {
            return if self.labels[0] == label { row } else { 0..0 };
        }
        let labels = &self.labels[row.clone()];
        if (labels.first(), labels.last()) == (Some(&label), Some(&label)) {
            return row;
        }
        let before = labels.partition_point(|&other| other < label);
        row.start + before
            ..row.start + before + labels[before..].partition_point(|&other| other == label)
    }
}

impl Records {
    /// Takes each record's edge, with the row that its values were collected in. Returns those rows
    /// too, by record.
    pub(crate) fn new(mut edges: Vec<(Edge, u32)>, vertex_bound: usize) -> (Self, Vec<u32>) {
        edges.par_sort_unstable();
        edges.dedup_by(|later, earlier| later == earlier && later.1 == NO_ROW);
        let (forward, rows) =
            (Side::new(&edges, vertex_bound), edges.iter().map(|&(_, row)| row).collect());
        for (record, (edge, number)) in (0..).zip(&mut edges) {
            (edge.source, edge.target, *number) = (edge.target, edge.source, record);
        }
        edges.par_sort_unstable();
        let numbers = edges.iter().map(|&(_, record)| record).collect();
        (Self { sides: [forward, Side::new(&edges, vertex_bound)], numbers }, rows)
    }

    /// The same for (source, label, target, row) that need not fit in memory. Returns each (row, record)
    /// too, ascending.
    pub(crate) fn spooled(
        edges: impl Iterator<Item = [u32; 4]>,
        spill: &Spill,
    ) -> Result<(Self, Flat<[u32; 2]>)> {
        let sorted =
            Sorter::sorted(edges.map(pack), spill)?.dedup_by(|a, b| a == b && *a as u32 == NO_ROW);
        let (mut reversed, mut places, mut record) = (Sorter::new(spill), Sorter::new(spill), 0);
        let forward = Side::spooled(sorted.map(unpack), spill, |[source, label, target, row]| {
            reversed.push(pack([target, label, source, record]))?;
            places.push(pack([row, record]) as u64)?;
            record += 1;
            Ok(())
        })?;
        let (places, mut numbers) =
            (Spool::collect(places.finish()?.map(unpack), spill)?, Spool::new(spill));
        let backward = Side::spooled(reversed.finish()?.map(unpack), spill, |[.., record]| {
            numbers.push(record)
        })?;
        Ok((Self { sides: [forward, backward], numbers: numbers.finish()? }, places))
    }

    /// The number of records.
    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The records of `edge`, in the order that they were added.
    #[inline]
    pub fn of(&self, edge: Edge) -> Range<Record> {
        let side = &self.sides[Direction::Forward as usize];
        let run = side.run_of(edge.label, side.far_ends.range(edge.source));
        let targets = side.far_ends.entries_in(run.clone());
        let start = run.start + targets.partition_point(|&target| target < edge.target);
        let end = run.start + targets.partition_point(|&target| target <= edge.target);
        start as Record..end as Record
    }

    /// The edge of each record, by ascending record.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + '_ {
        let Side { far_ends, labels } = &self.sides[Direction::Forward as usize];
        let ends = far_ends
            .iter()
            .flat_map(|(source, row)| row.iter().map(move |&target| (source, target)));
        ends.enumerate().map(|(at, (source, target))| Edge {
            source,
            label: labels[at.min(labels.len() - 1)],
            target,
        })
    }

    /// Calls `visit` with the records of the edges that can be followed from `vertex` in `direction`,
    /// and have one of `labels`: a run for each label.
    #[inline(always)]
    pub fn each_run<'g>(
        &'g self,
        vertex: Vertex,
        labels: &LabelSet,
        direction: Direction,
        mut visit: impl FnMut(RecordRun<'g>),
    ) {
        let side = &self.sides[direction as usize];
        let mut row = side.far_ends.range(vertex);
        while !row.is_empty() {
            let label = labels
                .single()
                .unwrap_or_else(|| side.labels[row.start.min(side.labels.len() - 1)]);
            let run = side.run_of(label, row.clone());
            row.start = if labels.single().is_some() { row.end } else { run.end };
            if labels.single().is_some() || labels.contains(label) {
                let numbers =
                    (direction == Direction::Backward).then(|| &self.numbers[run.clone()]);
                visit(RecordRun {
                    label,
                    first: run.start as Record,
                    numbers,
                    far_ends: side.far_ends.entries_in(run),
                });
            }
        }
    }

    /// Brings into the cache the first records of some `vertices`, and their keys of any `property`.
    /// These reads overlap, while a search that came to each in turn would wait for one after the other.
    #[inline]
    pub fn warm(
        &self,
        vertices: impl Iterator<Item = Vertex>,
        direction: Direction,
        property: Option<Property<'_>>,
    ) {
        if self.len() < WORTH_WARMING {
            return;
        }
        let (Side { far_ends, labels }, mut seen) = (&self.sides[direction as usize], 0);
        let (mut ends, mut count) = ([[0; 2]; WARMED_TOGETHER], 0);
        for (slot, vertex) in ends.iter_mut().zip(vertices) {
            let row = far_ends.range(vertex);
            (*slot, count) =
                ([row.start, row.end.wrapping_sub(1)].map(|at| at.min(self.len() - 1)), count + 1);
        }
        for at in ends[..count].as_flattened_mut() {
            seen ^= far_ends.entries_in(*at..*at + 1)[0] ^ labels.get(*at).unwrap_or(&0);
            if direction == Direction::Backward {
                *at = self.numbers[*at] as usize;
            }
        }
        if let Some(property) = property {
            seen = ends[..count]
                .as_flattened()
                .iter()
                .fold(seen, |seen, &at| seen ^ property.key(at as Record) as u32);
        }
        std::hint::black_box(seen);
    }

    /// Appends to `found` the far end of each record that passes `predicate`, and that can be followed
    /// from one of `vertices`. Returns how many it tested.
    pub(crate) fn sift(
        &self,
        vertices: &[Vertex],
        (labels, direction): (&LabelSet, Direction),
        (predicate, table): (&Predicate, &Properties),
        found: &mut Vec<Vertex>,
    ) -> usize {
        let (range, mut tested) = (predicate.as_range(table), 0);
        for together in vertices.chunks(WARMED_TOGETHER) {
            if together.len() > 1 {
                self.warm(together.iter().copied(), direction, range.map(|(property, _)| property));
            }
            for &vertex in together {
                self.each_run(vertex, labels, direction, |run| {
                    tested += run.far_ends.len();
                    // Which records pass cannot be predicted, so each is written, and kept if it does.
                    let mut offer = |far, passes: bool| {
                        found.push(far);
                        found.truncate(found.len() - usize::from(!passes));
                    };
                    match range {
                        Some((property, range)) => {
                            run.each_with(property, |far, key| offer(far, range.contains(key)));
                        }
                        None => (0..).zip(run.far_ends).for_each(|(place, &far)| {
                            offer(far, predicate.holds(table, run.record(place)));
                        }),
                    }
                });
            }
        }
        tested
    }

    /// The memory that they occupy, without their values.
    pub fn bytes(&self) -> usize {
        let sides = self.sides.iter().map(|side| side.far_ends.bytes() + side.labels.bytes());
        sides.sum::<usize>() + self.numbers.bytes()
    }
}

/// The records of one vertex's edges with one label, by ascending far end.
#[derive(Clone, Copy, Debug)]
pub struct RecordRun<'g> {
    label: Label,
    far_ends: &'g [Vertex],
    /// The records, unless they are those from `first` on.
    numbers: Option<&'g [Record]>,
    first: Record,
}

impl<'g> RecordRun<'g> {
    /// The edges' label.
    #[inline]
    pub fn label(&self) -> Label {
        self.label
    }

    /// The far end of each record's edge.
    #[inline]
    pub fn far_ends(&self) -> &'g [Vertex] {
        self.far_ends
    }

    /// The record at `place` among those.
    #[inline]
    pub fn record(&self, place: usize) -> Record {
        self.numbers.map_or(self.first + place as Record, |numbers| numbers[place])
    }

    /// Calls `visit` with the far end of each record, and its key of `property`.
    #[inline(always)]
    fn each_with(&self, property: Property<'_>, mut visit: impl FnMut(Vertex, Key)) {
        match self.numbers {
            None => {
                let keys =
                    property.keys(self.first as usize..self.first as usize + self.far_ends.len());
                self.far_ends.iter().zip(keys).for_each(|(&far, &key)| visit(far, key));
            }
            Some(numbers) => self
                .far_ends
                .iter()
                .zip(numbers)
                .for_each(|(&far, &record)| visit(far, property.key(record))),
        }
    }

    /// The same records, in runs of at most 64.
    #[inline(always)]
    pub fn pieces(self) -> impl Iterator<Item = Self> {
        (0..self.far_ends.len()).step_by(u64::BITS as usize).map(move |start| {
            let places = start..self.far_ends.len().min(start + u64::BITS as usize);
            Self {
                far_ends: &self.far_ends[places.clone()],
                numbers: self.numbers.map(|numbers| &numbers[places]),
                first: self.first + start as Record,
                label: self.label,
            }
        })
    }

    /// The places in one of the [`pieces`](Self::pieces) whose far end and key of `property` pass `test`.
    /// All are tested first, so no branch depends on an outcome that cannot be predicted.
    #[inline(always)]
    pub fn places_where(
        &self,
        property: Property<'_>,
        test: impl Fn(Vertex, Key) -> bool,
    ) -> Places {
        let (mut bits, mut place) = (0, 0);
        self.each_with(property, |far, key| {
            bits |= u64::from(test(far, key)) << place;
            place += 1;
        });
        Places(bits)
    }
}

/// Some places in a [`RecordRun`], ascending.
#[derive(Clone, Debug)]
pub struct Places(u64);

impl Iterator for Places {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let place = (self.0 != 0).then_some(self.0.trailing_zeros() as usize)?;
        self.0 &= self.0 - 1;
        Some(place)
    }
}
