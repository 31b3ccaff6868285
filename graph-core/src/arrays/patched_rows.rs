//! What [`Rows`] need beside their arrays, once an edit has changed some of them.

use std::ops::Range;
use std::sync::OnceLock;

use super::patch::count_below;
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
    sizes: OnceLock<Vec<u32>>,
}

impl PatchedRows {
    pub(super) fn new(earlier: Option<&Self>, layer: &RowsLayer) -> Self {
        Self {
            patch: Patch::new(earlier.map(|rows| &rows.patch), &layer.changes),
            entry_count: layer.entry_count,
            row_count: layer.row_count,
            span: layer.span[0]..layer.span[1],
            flat: OnceLock::new(),
            sizes: OnceLock::new(),
        }
    }

    /// The row of `vertex`, which was `before`.
    #[inline(never)]
    pub(super) fn row<'r>(&'r self, vertex: Vertex, before: &'r [Vertex]) -> &'r [Vertex] {
        let whole = || self.patch.whole(vertex, || self.patch.merged(vertex, before).into());
        self.single(vertex, before).or_else(|| Some(whole()?)).unwrap_or(before)
    }

    /// Calls `visit` with the same in pieces, and gives its length.
    #[inline(never)]
    pub(super) fn each_piece(
        &self,
        vertex: Vertex,
        before: &[Vertex],
        visit: &mut dyn FnMut(&[Vertex]),
    ) -> usize {
        let whole =
            || self.patch.whole_if_read_again(vertex, || self.patch.merged(vertex, before).into());
        if let Some(row) = self.single(vertex, before).or_else(|| Some(whole()?)) {
            visit(row);
            return row.len();
        }
        let mut length = 0;
        self.patch.each_piece(vertex, before, &mut |piece| {
            length += piece.len();
            visit(piece);
        });
        length
    }

    /// A row that had one entry or none mostly lies in a layer as it is, and needs no copy.
    #[inline(always)]
    fn single<'r>(&'r self, vertex: Vertex, before: &'r [Vertex]) -> Option<&'r [Vertex]> {
        (before.len() <= 1).then(|| self.patch.replacement(vertex, before)).flatten()
    }

    /// Those of the rows that are not empty.
    pub(super) fn sizes(&self, index: &RowIndex) -> &[u32] {
        self.sizes.get_or_init(|| {
            let (mut sizes, mut done) = (Vec::with_capacity(self.row_count), 0);
            for key in self.patch.keys() {
                index.sizes_in(done..key).for_each(|size| sizes.push(size));
                sizes.extend(
                    Some(self.patch.size(key, index.range(key).len()) as u32)
                        .filter(|&size| size > 0),
                );
                done = key + 1;
            }
            sizes.extend(index.sizes_in(done..Vertex::MAX));
            sizes
        })
    }

    #[cold]
    pub(super) fn flat(&self, rows: &Rows, index: &RowIndex) -> &Rows {
        self.flat.get_or_init(|| {
            let (mut flat, mut row) = (RowsBuilder::new(), Vec::new());
            for vertex in rows.keys() {
                let before = rows.located(index.range(vertex));
                match self.patch.may_change(vertex) {
                    true => self
                        .patch
                        .each_piece(vertex, before, &mut |piece| row.extend_from_slice(piece)),
                    false => row.extend_from_slice(before),
                }
                flat.push(vertex, &row);
                row.clear();
            }
            flat.finish()
        })
    }
}

impl<T: bytemuck::Pod + Ord + Send + Sync, R> Patch<T, R> {
    /// The keys of the rows of `index` that are not empty now, ascending.
    pub(crate) fn revised_keys(&self, index: &RowIndex) -> Vec<Vertex> {
        let (mut keys, mut begun) = (index.keys_with_room(self.key_bound()), Vec::new());
        // Those that stay move down over the rows that have become empty.
        let (mut kept, mut read) = (0, 0);
        for key in self.keys() {
            let before = index.range(key).len();
            match (before, self.size(key, before)) {
                (0, 1..) => begun.push(key),
                (1.., 0) => {
                    let place = read + count_below(&keys[read..], &key);
                    keys.copy_within(read..place, kept);
                    (kept, read) = (kept + place - read, place + 1);
                }
                _ => {}
            }
        }
        keys.drain(kept..read);
        // And then up, to let the new ones in.
        let mut unmoved = keys.len();
        keys.resize(unmoved + begun.len(), 0);
        for (earlier, key) in begun.into_iter().enumerate().rev() {
            let place =
                unmoved - keys[..unmoved].iter().rev().take_while(|&&other| other > key).count();
            keys.copy_within(place..unmoved, place + earlier + 1);
            (keys[place + earlier], unmoved) = (key, place);
        }
        keys
    }
}
