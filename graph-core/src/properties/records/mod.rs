//! Which records each edge has.
//!
//! Records are numbered by source, label and target. So those that leave a vertex are consecutive,
//! and a search reads their values in one piece. For the other direction there is a list of numbers.
//! An edit gives new records the next numbers, and a row that it changes gets a list in both directions.
//! Both repeat the far end, so that a search over records never has to find its place in the graph's rows.

mod build;
mod run;

use std::io;
use std::ops::Range;
use std::sync::Arc;

pub use run::{Places, RecordRun};

use super::{Predicate, Properties, Property};
use crate::arrays::{Patch, RowChanges, RowIndex};
use crate::patches::growth;
use crate::storage::{self, Part, Reader, Writer};
use crate::{Direction, Edge, Flat, Label, LabelSet, Vertex, stored_as};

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
    edited: Option<Arc<Edited>>,
}

/// Each vertex's records in one direction, by label and then by far end.
#[derive(Clone, Debug)]
struct Side {
    index: RowIndex,
    entries: Entries,
}

/// Rows, one after the other.
#[derive(Clone, Debug)]
struct Entries {
    far_ends: Flat<Vertex>,
    /// One for each far end; or just one, if that is the label of all.
    labels: Flat<Label>,
}

/// A layer of changes to [`Records`].
#[derive(Clone, Debug)]
pub(crate) struct RecordsLayer {
    /// Their entries are (label, far end, record).
    changes: [RowChanges<[u32; 3]>; 2],
    /// These hold with it.
    count: usize,
    bound: Record,
}

#[derive(Debug)]
struct Edited {
    patches: [Patch<[u32; 3], Box<EditedRow>>; 2],
    count: usize,
    bound: Record,
}

#[derive(Debug)]
struct EditedRow {
    entries: Entries,
    numbers: Flat<Record>,
}

stored_as!(Side { index, entries });
stored_as!(Entries { far_ends, labels });
stored_as!(RecordsLayer { changes, count, bound });

impl Part for Records {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        self.sides.write(out)?;
        self.numbers.write(out)
    }

    fn read(from: &mut Reader) -> storage::Result<Self> {
        Ok(Self { sides: Part::read(from)?, numbers: Part::read(from)?, edited: None })
    }
}

impl RecordsLayer {
    /// Takes each (source, label, target, record) and whether it is added, and how many numbers
    /// have been given out.
    pub(crate) fn new(under: &Records, records: &[([u32; 4], bool)], numbered: Record) -> Self {
        let changes = Direction::BOTH.map(|direction| {
            RowChanges::new(records.iter().map(|&([source, label, target, record], is_added)| {
                let (near, far) = direction.orient(source, target);
                (near, [label, far, record], is_added)
            }))
        });
        Self {
            changes,
            count: under.len().strict_add_signed(growth(records)),
            bound: under.bound() + numbered,
        }
    }
}

impl Entries {
    #[inline(always)]
    fn label(&self, at: usize) -> Label {
        self.labels[at.min(self.labels.len() - 1)]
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
    /// Lays some changes over them.
    pub(crate) fn apply(&mut self, layer: &RecordsLayer) {
        let earlier = self.edited.take();
        let patch = |side: usize| {
            Patch::new(earlier.as_ref().map(|edited| &edited.patches[side]), &layer.changes[side])
        };
        self.edited = Some(Arc::new(Edited {
            patches: [0, 1].map(patch),
            count: layer.count,
            bound: layer.bound,
        }));
    }

    /// The number of records.
    pub fn len(&self) -> usize {
        self.edited.as_ref().map_or(self.numbers.len(), |edited| edited.count)
    }

    /// A number above every record.
    pub(crate) fn bound(&self) -> Record {
        self.edited.as_ref().map_or(self.numbers.len() as Record, |edited| edited.bound)
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The records of `edge`, in the order that they were added.
    #[inline]
    pub fn of(&self, edge: Edge) -> impl Iterator<Item = Record> + Clone + use<'_> {
        let (entries, numbers, row) = self.row(edge.source, Direction::Forward);
        let run = entries.run_of(edge.label, row);
        let targets = &entries.far_ends[run.clone()];
        let start = run.start + targets.partition_point(|&target| target < edge.target);
        let end = run.start + targets.partition_point(|&target| target <= edge.target);
        (start..end).map(move |at| numbers.map_or(at as Record, |numbers| numbers[at]))
    }

    /// Each record with its edge, by ascending edge.
    pub fn iter(&self) -> impl Iterator<Item = (Record, Edge)> + Clone + '_ {
        let index = &self.sides[0].index;
        let sources = self
            .edited
            .as_ref()
            .map_or_else(|| index.keys(), |edited| edited.patches[0].revised_keys(index));
        sources.into_iter().flat_map(move |source| {
            let (entries, numbers, row) = self.row(source, Direction::Forward);
            row.map(move |at| {
                let record = numbers.map_or(at as Record, |numbers| numbers[at]);
                (record, Edge { source, label: entries.label(at), target: entries.far_ends[at] })
            })
        })
    }

    /// Where the row of `vertex` lies, and the record at each place, unless that is its number.
    #[inline(always)]
    fn row(
        &self,
        vertex: Vertex,
        direction: Direction,
    ) -> (&Entries, Option<&Flat<Record>>, Range<usize>) {
        if let Some(edited) = &self.edited
            && edited.patches[direction as usize].may_change(vertex)
            && let Some(EditedRow { entries, numbers }) = self.edited_row(edited, vertex, direction)
        {
            return (entries, Some(numbers), 0..numbers.len());
        }
        let Side { index, entries } = &self.sides[direction as usize];
        (entries, (direction == Direction::Backward).then_some(&self.numbers), index.range(vertex))
    }

    #[inline(never)]
    fn edited_row<'r>(
        &self,
        edited: &'r Edited,
        vertex: Vertex,
        direction: Direction,
    ) -> Option<&'r EditedRow> {
        let (Side { index, entries }, patch) =
            (&self.sides[direction as usize], &edited.patches[direction as usize]);
        let record =
            |at| if direction == Direction::Backward { self.numbers[at] } else { at as Record };
        let whole = patch.whole(vertex, || {
            let before =
                index.range(vertex).map(|at| [entries.label(at), entries.far_ends[at], record(at)]);
            let row = patch.merged(vertex, &Vec::from_iter(before));
            let mut parts = Vec::with_capacity(3 * row.len());
            (0..3).for_each(|part| parts.extend(row.iter().map(|entry| entry[part])));
            let [labels, far_ends, numbers] = Flat::from(parts).split();
            Box::new(EditedRow { entries: Entries { far_ends, labels }, numbers })
        });
        whole.map(Box::as_ref)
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
        let (side, numbers, mut row) = self.row(vertex, direction);
        while !row.is_empty() {
            let label = labels.single().unwrap_or_else(|| side.label(row.start));
            let run = side.run_of(label, row.clone());
            row.start = if labels.single().is_some() { row.end } else { run.end };
            if labels.single().is_some() || labels.contains(label) {
                let numbers = numbers.map(|numbers| &numbers[run.clone()]);
                visit(RecordRun {
                    label,
                    first: run.start as Record,
                    numbers,
                    far_ends: &side.far_ends[run],
                });
            }
        }
    }

    /// Brings into the cache the first records of some `vertices`, and their keys of any `property`.
    /// These reads overlap, while a search that came to each in turn would wait for one after the other.
    #[inline]
    #[doc(hidden)]
    pub fn warm(
        &self,
        vertices: impl Iterator<Item = Vertex>,
        direction: Direction,
        property: Option<Property<'_>>,
    ) {
        if self.numbers.len() < WORTH_WARMING {
            return;
        }
        let (Side { index, entries }, mut seen) = (&self.sides[direction as usize], 0);
        let (mut ends, mut count) = ([[0; 2]; WARMED_TOGETHER], 0);
        for (slot, vertex) in ends.iter_mut().zip(vertices) {
            let row = index.range(vertex);
            (*slot, count) = (
                [row.start, row.end.wrapping_sub(1)].map(|at| at.min(self.numbers.len() - 1)),
                count + 1,
            );
        }
        for at in ends[..count].as_flattened_mut() {
            seen ^= entries.far_ends[*at] ^ entries.labels.get(*at).unwrap_or(&0);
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
        let side = |Side { index, entries }: &Side| {
            index.bytes() + entries.far_ends.bytes() + entries.labels.bytes()
        };
        let patches = self.edited.iter().flat_map(|edited| &edited.patches).map(Patch::bytes);
        self.sides.iter().map(side).chain(patches).sum::<usize>() + self.numbers.bytes()
    }
}
