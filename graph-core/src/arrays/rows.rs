use std::ops::Range;

use super::{Form, RowIndex};
use crate::{Flat, Vertex, stored_as};

/// For each vertex, a list of vertices: a sparse Boolean matrix, stored by row.
///
/// It holds at most `u32::MAX` entries; its constructors panic past that.
#[derive(Clone, Debug)]
pub struct Rows {
    index: RowIndex,
    entries: Flat<Vertex>,
}

stored_as!(Rows { index, entries });

impl Rows {
    /// Groups (key, entry) pairs by key, into ascending rows without repeats.
    pub fn from_pairs(pairs: &[[Vertex; 2]]) -> Self {
        Self::group(pairs, 0).finish()
    }

    /// As [`from_pairs`](Self::from_pairs), keyed by side `key` of each pair.
    pub(crate) fn group(pairs: &[[Vertex; 2]], key: usize) -> RowsBuilder {
        let (low, high) = pairs
            .iter()
            .fold((Vertex::MAX, 0), |(low, high), pair| (low.min(pair[key]), high.max(pair[key])));
        let span = high.saturating_sub(low) as usize + 1;
        let mut rows = RowsBuilder::new();
        if span > pairs.len() * 16 {
            let mut sorted: Vec<_> = pairs.iter().map(|pair| (pair[key], pair[1 - key])).collect();
            sorted.sort_unstable();
            sorted.dedup();
            for run in sorted.chunk_by(|a, b| a.0 == b.0) {
                rows.entries.extend(run.iter().map(|pair| pair.1));
                rows.close_row(run[0].0);
            }
            return rows;
        }
        let (ends, mut entries) =
            bucket(span, pairs.iter().map(|pair| (pair[key] - low, pair[1 - key])));
        rows.entries.reserve_exact(entries.len());
        for (place, ends) in ends.windows(2).enumerate().filter(|(_, ends)| ends[0] != ends[1]) {
            let row = &mut entries[ends[0] as usize..ends[1] as usize];
            row.sort_unstable();
            rows.entries.extend(row.chunk_by(|a, b| a == b).map(|equal| equal[0]));
            rows.close_row(low + place as Vertex);
        }
        rows
    }

    /// Takes rows in compressed sparse row form: `v` has `entries[offsets[v]..offsets[v + 1]]`.
    /// They keep the order that they come in.
    pub fn from_offsets(offsets: Vec<u32>, entries: Vec<Vertex>) -> Self {
        Self { index: RowIndex::dense(offsets), entries: entries.into() }
    }

    pub(crate) fn from_parts(index: RowIndex, entries: Flat<Vertex>) -> Self {
        Self { index, entries }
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
        &self.entries[self.index.range(vertex)]
    }

    /// The vertices whose row is not empty, ascending.
    pub fn keys(&self) -> Vec<Vertex> {
        self.index.keys()
    }

    /// The sizes of the rows that are not empty, in the order of their [`keys`](Self::keys).
    pub fn sizes(&self) -> impl Iterator<Item = u32> {
        self.index.sizes()
    }

    /// A range of vertices outside which every row is empty.
    pub fn key_span(&self) -> Range<Vertex> {
        self.index.span()
    }

    /// The rows that are not empty, by ascending vertex.
    pub fn iter(&self) -> impl Iterator<Item = (Vertex, &[Vertex])> + Clone {
        self.keys().into_iter().map(|vertex| (vertex, self.row(vertex)))
    }

    /// All rows, one after the other.
    #[inline]
    pub fn entries(&self) -> &[Vertex] {
        &self.entries[..]
    }

    /// Some of the [`entries`](Self::entries). Of a mapped file, no others are verified.
    #[inline(always)]
    pub(crate) fn entries_in(&self, range: Range<usize>) -> &[Vertex] {
        &self.entries[range]
    }

    /// Where the row of `vertex` lies among the [`entries`](Self::entries).
    #[inline(always)]
    pub fn range(&self, vertex: Vertex) -> Range<usize> {
        self.index.range(vertex)
    }

    /// The number of entries in all rows.
    #[inline]
    pub fn entry_count(&self) -> usize {
        self.entries.len()
    }

    /// The number of rows that are not empty.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.index.row_count()
    }

    /// The same pairs, grouped by their other end into ascending rows.
    #[must_use]
    pub fn transposed(&self) -> Self {
        let bound = self.entries[..].iter().max().map_or(0, |&last| last as usize + 1);
        let pairs = self.iter().flat_map(|(key, row)| row.iter().map(move |&entry| (entry, key)));
        if bound <= self.entries.len() * 16 {
            Self::bucketed(bound, pairs)
        } else {
            Self::from_pairs(&pairs.map(Into::into).collect::<Vec<_>>())
        }
    }

    /// The memory that the rows occupy.
    pub fn bytes(&self) -> usize {
        self.index.bytes() + self.entries.bytes()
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

/// Collects [`Rows`] one row at a time, by ascending vertex.
#[derive(Clone, Debug)]
pub struct RowsBuilder {
    keys: Vec<Vertex>,
    offsets: Vec<u32>,
    entries: Vec<Vertex>,
}

impl RowsBuilder {
    /// No rows yet.
    pub fn new() -> Self {
        Self { keys: Vec::new(), offsets: vec![0], entries: Vec::new() }
    }

    /// Adds the row of `vertex`. An empty row is passed over.
    #[inline]
    pub fn push(&mut self, vertex: Vertex, row: &[Vertex]) {
        if !row.is_empty() {
            self.entries.extend_from_slice(row);
            self.close_row(vertex);
        }
    }

    #[inline]
    fn close_row(&mut self, vertex: Vertex) {
        debug_assert!(self.keys.last().is_none_or(|&last| last < vertex));
        self.keys.push(vertex);
        self.offsets.push(self.entries.len().try_into().expect("at most u32::MAX entries"));
    }

    /// Joins builders whose vertices ascend from each to the next.
    pub fn concatenate(pieces: Vec<Self>) -> Self {
        let mut whole = Self::new();
        let total = pieces.iter().map(Self::entry_count).sum();
        assert!(total <= u32::MAX as usize, "rows hold at most u32::MAX entries");
        whole.entries.reserve_exact(total);
        for piece in pieces {
            let shift = whole.entries.len() as u32;
            whole.keys.extend(piece.keys);
            whole.offsets.extend(piece.offsets[1..].iter().map(|offset| offset + shift));
            whole.entries.extend(piece.entries);
        }
        whole
    }

    /// The number of entries in all rows so far.
    pub fn entry_count(&self) -> usize {
        self.entries.len()
    }

    /// The rows so far.
    pub fn iter(&self) -> impl Iterator<Item = (Vertex, &[Vertex])> {
        let rows = self.offsets.windows(2).map(|at| &self.entries[at[0] as usize..at[1] as usize]);
        self.keys.iter().copied().zip(rows)
    }

    /// Finishes rows that are quick to look up.
    pub fn finish(self) -> Rows {
        self.finish_as(|span, row_count, entry_count| Form::of(span, row_count, entry_count * 16))
    }

    /// Finishes them in the form that `choose` gives for their span, rows and entries.
    #[inline]
    pub(crate) fn finish_as(self, choose: impl FnOnce(usize, usize, usize) -> Form) -> Rows {
        let form = |span| choose(span, self.keys.len(), self.entries.len());
        Rows { index: RowIndex::new(&self.keys, self.offsets, form), entries: self.entries.into() }
    }
}

impl Default for RowsBuilder {
    fn default() -> Self {
        Self::new()
    }
}
