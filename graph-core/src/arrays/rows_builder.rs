use super::{Form, RowIndex, Rows};
use crate::Vertex;

/// Collects [`Rows`] one row at a time, by ascending vertex.
#[derive(Clone, Debug)]
pub struct RowsBuilder {
    pub(super) keys: Vec<Vertex>,
    pub(super) offsets: Vec<u32>,
    pub(super) entries: Vec<Vertex>,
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
    pub(super) fn close_row(&mut self, vertex: Vertex) {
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
        Rows::from_parts(RowIndex::new(&self.keys, self.offsets, form), self.entries.into())
    }
}

impl Default for RowsBuilder {
    fn default() -> Self {
        Self::new()
    }
}
