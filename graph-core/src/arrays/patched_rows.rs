//! What [`Rows`] need beside their arrays, once an edit has changed some of them.

use std::ops::Range;
use std::sync::OnceLock;

use super::{Patch, RowChanges, RowIndex, Rows, RowsBuilder};
use crate::{Vertex, stored_as};

/// A layer of changes to [`Rows`].
#[derive(Clone, Debug)]
pub(crate) struct RowsLayer {
    changes: RowChanges<Vertex>,
    /// These hold with it.
    entry_count: usize,
    row_count: usize,
    span: [Vertex; 2],
}

stored_as!(RowsLayer { changes, entry_count, row_count, span });

impl RowsLayer {
    /// Takes each (key, entry) and whether it is added, and by how many the rows of `under` grow.
    pub(crate) fn new(
        under: &Rows,
        changes: impl Iterator<Item = (Vertex, Vertex, bool)>,
        more_rows: isize,
    ) -> Self {
        let (mut entry_count, Range { mut start, mut end }) =
            (under.entry_count() as isize, under.key_span());
        let changes = RowChanges::new(changes.inspect(|&(key, _, is_added)| {
            entry_count += if is_added { 1 } else { -1 };
            (start, end) = (start.min(key), end.max(key + 1));
        }));
        let row_count = under.row_count().strict_add_signed(more_rows);
        Self { changes, entry_count: entry_count as usize, row_count, span: [start, end] }
    }
}

#[derive(Debug)]
pub(super) struct PatchedRows {
    pub(super) patch: Patch<Vertex, Box<[Vertex]>>,
    pub(super) entry_count: usize,
    pub(super) row_count: usize,
    pub(super) span: Range<Vertex>,
    /// The same rows with no patch, for those who need all entries in one piece.
    flat: OnceLock<Rows>,
}

impl PatchedRows {
    pub(super) fn new(earlier: Option<&Self>, layer: &RowsLayer) -> Self {
        Self {
            patch: Patch::new(earlier.map(|rows| &rows.patch), &layer.changes),
            entry_count: layer.entry_count,
            row_count: layer.row_count,
            span: layer.span[0]..layer.span[1],
            flat: OnceLock::new(),
        }
    }

    /// The row of `vertex`, which was `before`.
    #[inline(never)]
    pub(super) fn row<'r>(&'r self, vertex: Vertex, before: &'r [Vertex]) -> &'r [Vertex] {
        let whole = || self.patch.whole(vertex, || self.patch.merged(vertex, before).into());
        self.patch.replacement(vertex, before).or_else(|| Some(whole()?)).unwrap_or(before)
    }

    #[cold]
    pub(super) fn flat(&self, rows: &Rows) -> &Rows {
        self.flat.get_or_init(|| {
            let (mut flat, mut row) = (RowsBuilder::new(), Vec::new());
            for vertex in rows.keys() {
                rows.each_piece(vertex, |piece| row.extend_from_slice(piece));
                flat.push(vertex, &row);
                row.clear();
            }
            flat.finish()
        })
    }
}

impl<T: bytemuck::Pod + Ord + Send + Sync, R> Patch<T, R> {
    /// Takes `items`, one for each row of `index`, and gives those for the rows as they are now.
    /// `item` makes one from the key and the size of a row that has changed.
    pub(crate) fn revise(
        &self,
        index: &RowIndex,
        keys: &[Vertex],
        items: &[u32],
        item: fn(Vertex, u32) -> u32,
    ) -> Vec<u32> {
        let (mut revised, mut done) = (Vec::with_capacity(items.len() + self.key_bound()), 0);
        for key in self.keys() {
            let unchanged = keys[done..].iter().take_while(|&&other| other < key).count();
            revised.extend_from_slice(&items[done..done + unchanged]);
            let before = index.range(key).len();
            done += unchanged + usize::from(before > 0);
            revised.extend(
                Some(self.size(key, before) as u32)
                    .filter(|&size| size > 0)
                    .map(|size| item(key, size)),
            );
        }
        revised.extend_from_slice(&items[done..]);
        revised
    }

    /// The keys of the rows of `index` that are not empty now, ascending.
    pub(crate) fn revised_keys(&self, index: &RowIndex) -> Vec<Vertex> {
        let keys = index.keys();
        self.revise(index, &keys, &keys, |key, _| key)
    }
}
