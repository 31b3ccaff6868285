//! Rows of their own for the rare labels that queries read in bulk.
//!
//! A rare label's row takes a search to find, and its targets are listed nowhere. A copy is as quick
//! as a common label. It is kept as long as the graph, so it belongs to no query and is in no
//! budget. Instead all copies together take at most a small share of the memory limit.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::RareEdges;
use crate::arrays::Form;
use crate::{Budget, Direction, Label, Result, Rows, RowsBuilder, Scratch};

/// They take one part in so many of a memory limit: half of what the threads' spare sets may.
const SHARE_OF_THE_LIMIT: usize = 32;

/// And no more than the rare edges themselves, or else so much.
const MODEST_BYTES: usize = 16 << 20;

/// Finding an edge and sorting it in from both ends, in units of work.
const COPYING_AN_EDGE: usize = 40;

/// An entry and an offset in both directions; and as much again while they are made.
const BYTES_PER_EDGE: usize = 16;

/// The two bitmaps that number the rows take a byte for so many vertices.
const VERTICES_PER_BYTE: usize = 2;

/// So many bytes of them are made in a unit of work.
const BYTES_PER_UNIT: usize = 4;

type Slot = OnceLock<Box<[Rows; 2]>>;

#[derive(Debug, Default)]
pub(super) struct Copies {
    by_label: OnceLock<Box<[Slot]>>,
    bytes: AtomicUsize,
    /// With those of the graph's other states, which may outlive an edit.
    bytes_of_all: Arc<AtomicUsize>,
}

impl Copies {
    /// None, for the state after an edit.
    pub(super) fn successor(&self) -> Self {
        Self { by_label: OnceLock::new(), bytes: 0.into(), bytes_of_all: self.bytes_of_all.clone() }
    }
}

impl Drop for Copies {
    fn drop(&mut self) {
        self.bytes_of_all.fetch_sub(*self.bytes.get_mut(), Relaxed);
    }
}

impl RareEdges {
    /// The rows of `label` by direction, if it has been copied.
    #[inline]
    pub(crate) fn copy_of(&self, label: Label) -> Option<&[Rows; 2]> {
        Some(self.copies.by_label.get()?.get(label as usize)?.get()?)
    }

    /// Copies `label`, unless that would take more than `work`, or more memory than is left for copies.
    pub(crate) fn copy(
        &self,
        label: Label,
        (vertex_bound, label_bound): (usize, usize),
        work: f64,
        budget: &Budget,
    ) -> Result<()> {
        let edges = self.label_statistics(label).edges;
        let table = self.copies.by_label.get().map_or(label_bound * size_of::<Slot>(), |_| 0);
        let fixed = table + vertex_bound / VERTICES_PER_BYTE;
        if self.copy_of(label).is_some()
            || (COPYING_AN_EDGE * edges + fixed / BYTES_PER_UNIT) as f64 > work
        {
            return Ok(());
        }
        let bytes = fixed + BYTES_PER_EDGE * edges;
        let most = (budget.memory_limit() / SHARE_OF_THE_LIMIT).min(self.bytes().max(MODEST_BYTES));
        let fits = self.copies.bytes_of_all.load(Relaxed) + bytes <= most;
        let Some(Ok(_memory)) = fits.then(|| budget.reserve(2 * bytes)) else { return Ok(()) };

        let (mut forward, scratch) = (RowsBuilder::new(), &mut Scratch::new(0, budget));
        let mut backward = Vec::with_capacity(edges);
        for source in self.sources(label) {
            let targets = self.neighbours(source, label, Direction::Forward);
            forward.push(source, targets);
            backward.extend(targets.iter().map(|&target| [target, source]));
            scratch.spend(COPYING_AN_EDGE * targets.len())?;
        }
        let rows = [forward, Rows::group(backward.iter().copied())];
        let rows = rows.map(|rows| rows.finish_as(Form::of_label));
        let bytes = table + rows.iter().map(Rows::bytes).sum::<usize>();
        let by_label = self.copies.by_label.get_or_init(|| vec![Slot::new(); label_bound].into());
        if by_label.get(label as usize).is_some_and(|copy| copy.set(rows.into()).is_ok()) {
            self.copies.bytes.fetch_add(bytes, Relaxed);
            self.copies.bytes_of_all.fetch_add(bytes, Relaxed);
        }
        Ok(())
    }
}
