use std::io;
use std::ops::Range;
use std::sync::Arc;

use itertools::Either;

use super::patched_rows::PatchedRows;
use super::tidy::tidy_rows;
use super::{Form, RowIndex, RowsBuilder, RowsLayer};
use crate::storage::{self, Part, Reader, Writer};
use crate::{Flat, Vertex};

/// For each vertex, a list of vertices: a sparse Boolean matrix, stored by row.
///
/// It holds at most `u32::MAX` entries; its constructors panic past that.
///
/// The rows of an edited graph lie partly in a patch. [`entries`](Self::entries) and
/// [`range`](Self::range) then copy them all at their first use, which no other method does.
#[derive(Clone, Debug)]
pub struct Rows {
    index: RowIndex,
    entries: Flat<Vertex>,
    patched: Option<Arc<PatchedRows>>,
}

impl Part for Rows {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        self.flat().index.write(out)?;
        self.flat().entries.write(out)
    }

    fn read(from: &mut Reader) -> storage::Result<Self> {
        Ok(Self::from_parts(Part::read(from)?, Part::read(from)?))
    }
}

impl Rows {
    /// Groups (key, entry) pairs by key, into ascending rows without repeats.
    pub fn from_pairs(pairs: &[[Vertex; 2]]) -> Self {
        Self::group(pairs.iter().copied()).finish()
    }

    /// As [`from_pairs`](Self::from_pairs), short of choosing their form.
    pub(crate) fn group(pairs: impl ExactSizeIterator<Item = [Vertex; 2]> + Clone) -> RowsBuilder {
        let (low, high) = pairs
            .clone()
            .fold((Vertex::MAX, 0), |(low, high), [key, _]| (low.min(key), high.max(key)));
        let span = high.saturating_sub(low) as usize + 1;
        let mut rows = RowsBuilder::new();
        if span > pairs.len() * 16 {
            let mut sorted = Vec::from_iter(pairs.map(|[key, entry]| (key, entry)));
            sorted.sort_unstable();
            sorted.dedup();
            for run in sorted.chunk_by(|a, b| a.0 == b.0) {
                rows.entries.extend(run.iter().map(|pair| pair.1));
                rows.close_row(run[0].0);
            }
            return rows;
        }
        let (ends, entries) = bucket(span, pairs.map(|[key, entry]| (key - low, entry)));
        tidy_rows(low, ends, entries)
    }

    /// Takes rows in compressed sparse row form: `v` has `entries[offsets[v]..offsets[v + 1]]`.
    /// They keep the order that they come in.
    pub fn from_offsets(offsets: Vec<u32>, entries: Vec<Vertex>) -> Self {
        Self::from_parts(RowIndex::dense(offsets), entries.into())
    }

    pub(crate) fn from_parts(index: RowIndex, entries: Flat<Vertex>) -> Self {
        Self { index, entries, patched: None }
    }

    /// The index and the entries of rows that have no patch.
    pub(crate) fn into_parts(self) -> (RowIndex, Flat<Vertex>) {
        (self.index, self.entries)
    }

    /// Lays some changes over them.
    pub(crate) fn apply(&mut self, layer: &RowsLayer) {
        self.patched = Some(Arc::new(PatchedRows::new(self.patched.as_deref(), layer)));
    }

    /// The row `[v]` for each of the ascending `vertices`.
    pub fn diagonal(vertices: &[Vertex]) -> Self {
        let offsets = (0..=vertices.len() as u32).collect();
        RowsBuilder { keys: vertices.to_vec(), offsets, entries: vertices.to_vec() }
            .finish_as(|span, row_count, _| Form::of(span, row_count, row_count * 5 / 4))
    }

    /// Groups (key, entry) pairs whose keys are below `key_bound`, keeping each key's entries in
    /// the order that they come in.
    pub fn bucketed(key_bound: usize, pairs: impl Iterator<Item = (u32, Vertex)> + Clone) -> Self {
        let (offsets, entries) = bucket(key_bound, pairs);
        Self::from_offsets(offsets, entries)
    }

    /// The row of `vertex`; empty if it has none.
    #[inline(always)]
    pub fn row(&self, vertex: Vertex) -> &[Vertex] {
        let before = &self.entries[self.index.range(vertex)];
        match self.patch_of(vertex) {
            None => before,
            Some(patched) => patched.row(vertex, before),
        }
    }

    /// The length of the row of `vertex`.
    #[inline(always)]
    pub fn size(&self, vertex: Vertex) -> usize {
        let before = self.index.range(vertex).len();
        match self.patch_of(vertex) {
            None => before,
            Some(patched) => patched.patch.size(vertex, before),
        }
    }

    /// The same for an edit, which looks at too few rows to make that quick.
    pub(crate) fn size_once(&self, vertex: Vertex) -> usize {
        let before = self.index.range(vertex).len();
        self.patched.as_ref().map_or(before, |patched| patched.patch.size(vertex, before))
    }

    /// Calls `visit` with the row of `vertex`, in one piece unless it has been edited. Gives its length.
    #[inline(always)]
    pub(crate) fn each_piece(&self, vertex: Vertex, mut visit: impl FnMut(&[Vertex])) -> usize {
        let before = &self.entries[self.index.range(vertex)];
        match self.patch_of(vertex) {
            Some(patched) => patched.each_piece(vertex, before, &mut visit),
            None => {
                visit(before);
                before.len()
            }
        }
    }

    /// Whether the row of `vertex`, which must ascend, has `entry`.
    #[inline]
    pub(crate) fn has(&self, vertex: Vertex, entry: Vertex) -> bool {
        let had = self.entries.has_in(self.index.range(vertex), entry);
        let has = |patched: &PatchedRows| {
            patched.patch.size_within(vertex, entry..=entry, had.into()) > 0
        };
        self.patched.as_deref().map_or(had, has)
    }

    // Its callers take no closures, which are not always inlined, and would lose their vector instructions.
    #[inline(always)]
    fn patch_of(&self, vertex: Vertex) -> Option<&PatchedRows> {
        match &self.patched {
            Some(patched) if patched.patch.may_change(vertex) => Some(patched),
            _ => None,
        }
    }

    #[inline(always)]
    fn flat(&self) -> &Self {
        match &self.patched {
            None => self,
            Some(patched) => patched.flat(self, &self.index),
        }
    }

    /// The vertices whose row is not empty, ascending.
    pub fn keys(&self) -> Vec<Vertex> {
        match &self.patched {
            None => self.index.keys(),
            Some(patched) => patched.patch.revised_keys(&self.index),
        }
    }

    /// The sizes of the rows that are not empty, in the order of their [`keys`](Self::keys).
    pub fn sizes(&self) -> impl Iterator<Item = u32> {
        match &self.patched {
            None => Either::Left(self.index.sizes()),
            Some(patched) => Either::Right(patched.sizes(&self.index).iter().copied()),
        }
    }

    /// A range of vertices outside which every row is empty.
    pub fn key_span(&self) -> Range<Vertex> {
        self.patched.as_ref().map_or_else(|| self.index.span(), |patched| patched.span.clone())
    }

    /// The rows that are not empty, by ascending vertex.
    pub fn iter(&self) -> impl Iterator<Item = (Vertex, &[Vertex])> + Clone {
        self.keys().into_iter().map(|vertex| (vertex, self.row(vertex)))
    }

    /// All rows, one after the other.
    #[inline]
    pub fn entries(&self) -> &[Vertex] {
        &self.flat().entries[..]
    }

    /// Where the row of `vertex` lies for [`located`](Self::located), unless it may have been edited.
    #[inline(always)]
    pub(crate) fn locate(&self, vertex: Vertex) -> Option<Range<usize>> {
        match self.patch_of(vertex) {
            None => Some(self.index.range(vertex)),
            Some(_) => None,
        }
    }

    /// Whether they have no patch, and no look-up has to be verified.
    #[inline(always)]
    pub(super) fn is_plain(&self) -> bool {
        self.patched.is_none() && self.index.is_verified()
    }

    /// As [`locate`](Self::locate), for a loop that has asked [`is_plain`](Self::is_plain) once.
    #[inline(always)]
    pub(super) fn locate_as<const IS_PLAIN: bool>(&self, vertex: Vertex) -> Option<Range<usize>> {
        if IS_PLAIN { Some(self.index.range_as::<true>(vertex)) } else { self.locate(vertex) }
    }

    /// A row that has been [located](Self::locate).
    #[inline(always)]
    pub(crate) fn located(&self, range: Range<usize>) -> &[Vertex] {
        &self.entries[range]
    }

    /// Where the row of `vertex` lies among the [`entries`](Self::entries).
    #[inline(always)]
    pub fn range(&self, vertex: Vertex) -> Range<usize> {
        self.flat().index.range(vertex)
    }

    /// The number of entries in all rows.
    #[inline]
    pub fn entry_count(&self) -> usize {
        self.patched.as_ref().map_or(self.entries.len(), |patched| patched.entry_count)
    }

    /// The number of rows that are not empty.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.patched.as_ref().map_or(self.index.row_count(), |patched| patched.row_count)
    }

    /// The same pairs, grouped by their other end into ascending rows.
    #[must_use]
    pub fn transposed(&self) -> Self {
        let bound = self.entries().iter().max().map_or(0, |&last| last as usize + 1);
        let pairs = self.iter().flat_map(|(key, row)| row.iter().map(move |&entry| (entry, key)));
        if bound <= self.entry_count() * 16 {
            Self::bucketed(bound, pairs)
        } else {
            Self::from_pairs(&pairs.map(Into::into).collect::<Vec<_>>())
        }
    }

    /// The memory that the rows occupy.
    pub fn bytes(&self) -> usize {
        let patch = self.patched.as_ref().map_or(0, |patched| patched.patch.bytes());
        self.index.bytes() + self.entries.bytes() + patch
    }
}

/// A stable counting sort, giving offsets and entries.
fn bucket(
    key_bound: usize,
    pairs: impl Iterator<Item = (u32, Vertex)> + Clone,
) -> (Vec<u32>, Vec<Vertex>) {
    let mut offsets = vec![0u32; key_bound + 1];
    pairs.clone().for_each(|(key, _)| offsets[key as usize + 1] += 1);
    let mut total = 0u32;
    // Each key's start is parked in the slot after its own, which filling moves on to its end.
    for offset in &mut offsets {
        let start = total;
        total = total.checked_add(*offset).expect("rows hold at most u32::MAX entries");
        *offset = start;
    }
    let mut entries = vec![0; total as usize];
    pairs.for_each(|(key, entry)| {
        let next = &mut offsets[key as usize + 1];
        entries[*next as usize] = entry;
        *next += 1;
    });
    (offsets, entries)
}
