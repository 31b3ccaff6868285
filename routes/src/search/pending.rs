//! The records that leave each vertex, and that no label has taken yet.
//!
//! A vertex's are sorted when it is first left, so a label finds its window by binary search. Each
//! entry points to the next that may be left, and those pointers are shortened as in union-find. So
//! a window costs what is still in it.

use std::hint::black_box;

use pathlace_graph_core::properties::{Key, Record};
use pathlace_graph_core::{Reservation, Result, Vertex};

use super::nodes::Nodes;
use crate::machine::{Arc, Order};

/// What sorting one entry and finding one window cost, in units of work.
const SORTING_COST: usize = 16;
const SEARCH_COST: usize = 16;

#[derive(Clone, Copy)]
struct Entry {
    key: Key,
    arc: Arc,
    /// How many entries from this one on are known to be taken.
    skipped: u32,
}

pub(super) struct Pending {
    /// For each move and vertex, where its entries start and how many they are.
    rows: Nodes<Option<(usize, u32)>>,
    entries: Vec<Entry>,
}

impl Pending {
    pub(super) fn new(moves: usize, vertex_bound: usize) -> Self {
        Self { rows: Nodes::new(moves, vertex_bound, None), entries: Vec::new() }
    }

    /// Moves into `taken` the arcs of one move from one vertex that may follow the `held` record.
    /// `arcs` visits them all. Returns the work that it took.
    #[inline]
    pub(super) fn take(
        &mut self,
        (move_number, vertex): (u32, Vertex),
        (order, held): (&Order<'_>, Record),
        arcs: impl FnOnce(&mut dyn FnMut(Arc)) -> usize,
        taken: &mut Vec<Arc>,
        memory: &Reservation,
    ) -> Result<usize> {
        let (entries, mut work) = (&mut self.entries, SEARCH_COST);
        let (start, length) =
            *self.rows.layer(move_number, memory)?.slot(vertex).get_or_insert_with(|| {
                let start = entries.len();
                work += arcs(&mut |arc| {
                    entries.push(Entry { key: order.sorted_by.key(arc.record), arc, skipped: 0 });
                });
                entries[start..].sort_unstable_by_key(|entry| entry.key);
                work += SORTING_COST * (entries.len() - start);
                (start, (entries.len() - start) as u32)
            });
        let (row, (window, is_exact)) =
            (&mut entries[start..][..length as usize], order.window(held));
        for keys in window.ranges().into_iter().filter(|keys| !keys.is_empty()) {
            let mut at = first_left(row, row.partition_point(|entry| entry.key < keys.low()));
            while let Some(entry) = row.get_mut(at).filter(|entry| entry.key <= keys.high()) {
                if is_exact || order.allows(held, entry.arc.record) {
                    entry.skipped = 1;
                    taken.push(entry.arc);
                }
                (at, work) = (first_left(row, at + 1), work + 4);
            }
        }
        Ok(work)
    }

    /// Brings the entries of one move from some `vertices` into the cache, by reads that overlap.
    #[inline]
    pub(super) fn warm(&self, move_number: u32, vertices: impl Iterator<Item = Vertex> + Clone) {
        let start = |vertex| self.rows.get(move_number, vertex).unwrap_or_default().0;
        // Where they start comes first, so that no read of an entry waits for that.
        black_box(vertices.clone().fold(0, |seen, vertex| seen ^ start(vertex)));
        let skipped = |vertex| self.entries.get(start(vertex)).map_or(0, |entry| entry.skipped);
        black_box(vertices.fold(0, |seen, vertex| seen ^ skipped(vertex)));
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Entry>() * self.entries.capacity()
    }
}

/// The first place from `at` on whose entry is not taken, or the end.
#[inline]
fn first_left(row: &mut [Entry], mut at: usize) -> usize {
    while let Some(skipped @ 1..) = row.get(at).map(|entry| entry.skipped) {
        row[at].skipped += row.get(at + skipped as usize).map_or(0, |next| next.skipped);
        at += row[at].skipped as usize;
    }
    at
}
