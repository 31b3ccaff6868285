//! Changes to sorted rows, which leave the rows themselves alone.
//!
//! A layer holds what each changed row has gained and lost, so a change to a hub costs no more than
//! any other. A reader that needs such a row as one slice has it put together at its first use, and
//! kept. One that only passes over it takes it in pieces the first time, and copies nothing.

use std::io;
use std::ops::RangeInclusive;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bytemuck::Pod;
use itertools::Itertools;

use super::KeyIndex;
use super::key_index::Filter;
use crate::Flat;
use crate::storage::{self, Part, Reader, Writer};

/// Room for whole rows is made for so many at a time, so a small query allocates little.
const ROWS_PER_SHELF: usize = 32;

/// One layer of changes. A row gains only entries that it lacked, and loses only those that it had.
#[derive(Clone, Debug)]
pub(crate) struct RowChanges<T: Pod> {
    index: KeyIndex,
    /// For each key, where its added entries start and its removed ones. Both ascend.
    bounds: Flat<u32>,
    entries: Flat<T>,
}

impl<T: Pod + Ord + Send + Sync> RowChanges<T> {
    /// Takes each (key, entry), and whether it is added.
    pub(crate) fn new(changes: impl Iterator<Item = (u32, T, bool)>) -> Self {
        let mut changes =
            Vec::from_iter(changes.map(|(key, entry, is_added)| (key, !is_added, entry)));
        changes.sort_unstable();
        let (mut keys, mut bounds, mut start) = (Vec::new(), vec![0], 0);
        for row in changes.chunk_by(|a, b| a.0 == b.0) {
            let added = row.partition_point(|&(_, is_removed, _)| !is_removed);
            keys.push(row[0].0);
            bounds.extend([start + added as u32, start + row.len() as u32]);
            start += row.len() as u32;
        }
        let entries = changes.into_iter().map(|(.., entry)| entry).collect();
        Self { index: KeyIndex::new(keys), bounds: bounds.into(), entries }
    }

    /// What the row of `key` gains, and what it loses.
    #[inline]
    pub(crate) fn of(&self, key: u32) -> Option<[&[T]; 2]> {
        let place = 2 * self.index.find(key)?;
        let bounds = &self.bounds[place..place + 3];
        let both = &self.entries[bounds[0] as usize..bounds[2] as usize];
        Some(both.split_at((bounds[1] - bounds[0]) as usize).into())
    }

    pub(crate) fn bytes(&self) -> usize {
        self.index.bytes() + self.bounds.bytes() + self.entries.bytes()
    }
}

impl<T: Pod> Part for RowChanges<T> {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        self.index.write(out)?;
        self.bounds.write(out)?;
        self.entries.write(out)
    }

    fn read(from: &mut Reader) -> storage::Result<Self> {
        Ok(Self { index: Part::read(from)?, bounds: Part::read(from)?, entries: Part::read(from)? })
    }
}

/// Layers of changes, the oldest first, and the changed rows that have been put together as an `R`.
#[derive(Debug)]
pub(crate) struct Patch<T: Pod, R> {
    layers: Vec<RowChanges<T>>,
    /// It is made for the first query. An edit looks at too few rows to need it.
    filter: OnceLock<Filter>,
    /// A row is kept under its place in the oldest layer that has it, after those of older layers.
    shelves: OnceLock<Box<[OnceLock<Shelf<R>>]>>,
}

type Shelf<R> = Box<[Slot<R>; ROWS_PER_SHELF]>;

#[derive(Debug)]
struct Slot<R> {
    was_read: AtomicBool,
    whole: OnceLock<R>,
}

impl<T: Pod + Ord + Send + Sync, R> Patch<T, R> {
    /// The layers of any `earlier` patch, and one more.
    pub(crate) fn new(earlier: Option<&Self>, layer: &RowChanges<T>) -> Self {
        let layers = earlier.into_iter().flat_map(|patch| &patch.layers).chain([layer]);
        Self {
            layers: layers.cloned().collect(),
            filter: OnceLock::new(),
            shelves: OnceLock::new(),
        }
    }

    /// False for nearly all rows that are unchanged, and for no other.
    #[inline(always)]
    pub(crate) fn may_change(&self, key: u32) -> bool {
        let all = || Filter::union(self.layers.iter().map(|layer| &layer.index));
        self.filter.get_or_init(all).may_have(key)
    }

    /// The keys of the changed rows, ascending.
    pub(crate) fn keys(&self) -> impl Iterator<Item = u32> {
        self.layers.iter().map(|layer| layer.index.keys()[..].iter().copied()).kmerge().dedup()
    }

    /// At least the number of changed rows.
    pub(super) fn key_bound(&self) -> usize {
        self.layers.iter().map(|layer| layer.index.keys().len()).sum()
    }

    /// The row of `key`, which was `before`, if it lies in one piece: it is unchanged, or nothing is
    /// left of what it was.
    #[inline]
    pub(super) fn replacement<'r>(&'r self, key: u32, before: &'r [T]) -> Option<&'r [T]> {
        let mut changes = self.layers.iter().filter_map(|layer| layer.of(key));
        changes
            .try_fold(before, |row, [added, removed]| (removed.len() == row.len()).then_some(added))
    }

    /// The size of the row of `key`, which had `before` entries.
    #[inline(never)]
    pub(crate) fn size(&self, key: u32, before: usize) -> usize {
        let changes = self.layers.iter().filter_map(|layer| layer.of(key));
        changes.fold(before, |size, [added, removed]| size + added.len() - removed.len())
    }

    /// The same for the part of that row that lies `within` some bounds.
    pub(crate) fn size_within(&self, key: u32, within: RangeInclusive<T>, before: usize) -> usize {
        let count = |entries: &[T]| {
            entries.partition_point(|entry| entry <= within.end())
                - entries.partition_point(|entry| entry < within.start())
        };
        let changes = self.layers.iter().filter_map(|layer| layer.of(key));
        changes.fold(before, |size, [added, removed]| size + count(added) - count(removed))
    }

    /// Calls `visit` with the row of `key`, which was `before`, in ascending pieces.
    pub(crate) fn each_piece(&self, key: u32, before: &[T], visit: &mut dyn FnMut(&[T])) {
        each_piece(&self.layers, key, before, visit);
    }

    /// The row of `key`, which was `before`.
    pub(crate) fn merged(&self, key: u32, before: &[T]) -> Vec<T> {
        let mut row = Vec::with_capacity(self.size(key, before.len()));
        self.each_piece(key, before, &mut |piece| row.extend_from_slice(piece));
        row
    }

    /// What `make` gives for the row of `key`, the first time. None if the row is unchanged.
    #[inline]
    pub(crate) fn whole(&self, key: u32, make: impl FnOnce() -> R) -> Option<&R> {
        Some(self.slot(key)?.whole.get_or_init(make))
    }

    /// The same, but none the first time too: a row that is read once is not worth a copy.
    #[inline]
    pub(super) fn whole_if_read_again(&self, key: u32, make: impl FnOnce() -> R) -> Option<&R> {
        let Slot { was_read, whole } = self.slot(key)?;
        whole.get().or_else(|| was_read.swap(true, Relaxed).then(|| whole.get_or_init(make)))
    }

    #[inline]
    fn slot(&self, key: u32) -> Option<&Slot<R>> {
        let key_count = |layer: &RowChanges<T>| layer.index.keys().len();
        let place = self.layers.iter().enumerate().find_map(|(age, layer)| {
            Some(layer.index.find(key)? + self.layers[..age].iter().map(key_count).sum::<usize>())
        })?;
        let shelves = self.shelves.get_or_init(|| {
            let count = self.key_bound().div_ceil(ROWS_PER_SHELF);
            std::iter::repeat_with(OnceLock::new).take(count).collect()
        });
        let shelf = shelves[place / ROWS_PER_SHELF].get_or_init(|| {
            Box::new(
                [const { Slot { was_read: AtomicBool::new(false), whole: OnceLock::new() } };
                    ROWS_PER_SHELF],
            )
        });
        Some(&shelf[place % ROWS_PER_SHELF])
    }

    pub(crate) fn bytes(&self) -> usize {
        self.layers.iter().map(RowChanges::bytes).sum()
    }
}

/// It recurses over the layers, of which there are two at most.
fn each_piece<T: Pod + Ord + Send + Sync>(
    layers: &[RowChanges<T>],
    key: u32,
    before: &[T],
    visit: &mut dyn FnMut(&[T]),
) {
    let Some((newest, older)) = layers.split_last() else { return visit(before) };
    let Some([mut added, mut removed]) = newest.of(key) else {
        return each_piece(older, key, before, visit);
    };
    each_piece(older, key, before, &mut |mut piece| {
        while let Some(last) = piece.last() {
            let next = added.first().into_iter().chain(removed.first()).min();
            let Some(next) = next.filter(|&next| next <= last) else { return visit(piece) };
            let (below, rest) = piece.split_at(count_below(piece, next));
            visit(below);
            if rest[0] == *next {
                (piece, removed) = (&rest[1..], &removed[1..]);
            } else {
                visit(&added[..1]);
                (piece, added) = (rest, &added[1..]);
            }
        }
    });
    visit(added);
}

/// It gallops, since the next change to a long row is near, and a binary search would miss the cache.
pub(super) fn count_below<T: Ord>(ascending: &[T], bound: &T) -> usize {
    const FIRST_STEP: usize = 32;
    let (mut start, mut step) = (0, FIRST_STEP);
    while ascending.get(start + step).is_some_and(|entry| entry < bound) {
        (start, step) = (start + step, 2 * step);
    }
    start
        + ascending[start..ascending.len().min(start + step)].partition_point(|entry| entry < bound)
}
