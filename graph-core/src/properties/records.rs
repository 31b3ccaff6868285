//! Which records each edge has.
//!
//! Records are numbered by source, label and target. So those that leave a vertex are consecutive,
//! and a search reads their values in one piece. For the other direction there is a list of numbers.
//! Both repeat the far end, so that a search over records never has to find its place in the graph's rows.

use std::ops::Range;

use rayon::prelude::*;

use super::{Key, Predicate, Properties, Property};
use crate::{Direction, Edge, Flat, Label, LabelSet, Rows, Vertex, stored_as};

/// The number of one record of an edge: its row among the edges' [`Properties`].
pub type Record = u32;

/// Stands for the values of an edge that was added with none.
pub(crate) const NO_ROW: u32 = u32::MAX;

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

    /// The part of `row` that has `label`.
    #[inline]
    fn run_of(&self, label: Label, row: Range<usize>) -> Range<usize> {
        if self.labels.len() == 1 {
            return if self.labels[0] == label { row } else { 0..0 };
        }
        let labels = &self.labels[row.clone()];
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

    /// Calls `visit` with the far end of each record, the record, and its key of `property`.
    #[inline(always)]
    pub fn each_with(&self, property: Property<'_>, mut visit: impl FnMut(Vertex, Record, Key)) {
        match self.numbers {
            None => {
                let keys =
                    property.keys(self.first as usize..self.first as usize + self.far_ends.len());
                for ((&far, &key), record) in self.far_ends.iter().zip(keys).zip(self.first..) {
                    visit(far, record, key);
                }
            }
            Some(numbers) => {
                for (&far, &record) in self.far_ends.iter().zip(numbers) {
                    visit(far, record, property.key(record));
                }
            }
        }
    }

    /// Appends to `found` the far end of each record that passes `predicate`.
    #[inline]
    pub fn sift(&self, predicate: &Predicate, table: &Properties, found: &mut Vec<Vertex>) {
        let mut kept = found.len();
        found.extend_from_slice(self.far_ends);
        // Which records pass cannot be predicted, so each is written, and counted if it does.
        let mut offer = |far, passes: bool| {
            found[kept] = far;
            kept += usize::from(passes);
        };
        match predicate.as_range(table) {
            Some((property, range)) => {
                self.each_with(property, |far, _, key| offer(far, range.contains(key)));
            }
            None => (0..)
                .zip(self.far_ends)
                .for_each(|(place, &far)| offer(far, predicate.holds(table, self.record(place)))),
        }
        found.truncate(kept);
    }
}
