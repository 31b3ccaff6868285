//! The answer's rows, on their way to the caller.

use std::ops::ControlFlow;

use pathlace_graph_core::properties::Key;
use pathlace_graph_core::{Budget, Result, RowBatch, Vertex};
use pathlace_query_lang::Order;

use super::sorter::Sorter;
use super::{Cell, Function};
use crate::emit::Emitter;
use crate::found::CellType;
use crate::{Names, ValueBatch};

/// The most rows that are handed over together. The first go one by one, so that a reader who wants
/// few does not wait for more.
const MAX_BATCH: usize = 1024;

pub(super) struct Output<'a, 'e, 's, 'g> {
    types: Vec<CellType<'g>>,
    sorter: Option<Sorter<'a, 'g>>,
    is_nearest_first: bool,
    /// The keys of the rows that wait.
    waiting: Vec<Key>,
    handed_over: usize,
    names: &'a Names<'g>,
    out: &'a mut Emitter<'e, 's>,
}

impl<'a, 'e, 's, 'g> Output<'a, 'e, 's, 'g> {
    pub(super) fn new(
        cells: &[Cell<'g>],
        order: &[(usize, Order)],
        names: &'a Names<'g>,
        budget: &'a Budget,
        out: &'a mut Emitter<'e, 's>,
    ) -> Self {
        let types = Vec::from_iter(cells.iter().map(Cell::cell_type));
        let is_nearest_first = matches!(order, [(place, Order::Ascending), ..] if cells[*place].function == Function::Distance);
        let sorter =
            (!order.is_empty()).then(|| Sorter::new(&types, order, out.limit(), names, budget));
        Self { types, sorter, is_nearest_first, waiting: Vec::new(), handed_over: 0, names, out }
    }

    /// No row of a greater distance can be among the first.
    #[inline]
    pub(super) fn farthest(&self) -> Key {
        self.sorter
            .as_ref()
            .filter(|_| self.is_nearest_first)
            .and_then(Sorter::last_admitted)
            .unwrap_or(Key::MAX)
    }

    /// Takes one row, and breaks if no more are wanted.
    #[inline]
    pub(super) fn push(&mut self, row: impl Iterator<Item = Key>) -> Result<ControlFlow<()>> {
        match &mut self.sorter {
            Some(sorter) => sorter.push(row).map(ControlFlow::Continue),
            None => Ok(self.pass_on(row)),
        }
    }

    /// Takes rows, one after the other in `keys`.
    pub(super) fn push_all(&mut self, keys: &[Key]) -> Result<ControlFlow<()>> {
        let width = self.types.len();
        Ok(match &mut self.sorter {
            Some(sorter) => ControlFlow::Continue(sorter.push_all(keys)?),
            None if self.out.only_counts() || self.out.limit().is_some() => {
                keys.chunks(width).try_for_each(|row| self.pass_on(row.iter().copied()))
            }
            None => {
                self.waiting.extend_from_slice(keys);
                self.flush()
            }
        })
    }

    #[inline]
    fn pass_on(&mut self, row: impl Iterator<Item = Key>) -> ControlFlow<()> {
        if self.out.only_counts() {
            return self.out.tally(1);
        }
        self.waiting.extend(row);
        let room = self.out.limit().map_or(MAX_BATCH, |limit| {
            (limit - self.handed_over as u64).min(MAX_BATCH as u64) as usize
        });
        if self.waiting.len() >= self.types.len() * room.min(self.handed_over) {
            self.flush()
        } else {
            ControlFlow::Continue(())
        }
    }

    fn flush(&mut self) -> ControlFlow<()> {
        let batch = ValueBatch { keys: &self.waiting, types: &self.types, names: self.names };
        self.handed_over += batch.len();
        let flow = match self.types.iter().all(|cell| matches!(cell, CellType::Vertex)) {
            false => self.out.values(batch),
            true => {
                let vertices = Vec::from_iter(self.waiting.iter().map(|&key| key as Vertex));
                vertices
                    .chunks(self.types.len())
                    .try_for_each(|row| self.out.rows(RowBatch::new(row, 0, &row[..1])))
            }
        };
        self.waiting.clear();
        flow
    }

    pub(super) fn finish(mut self) -> Result<()> {
        if let Some(sorter) = self.sorter.take() {
            sorter.each_in_order(|row| self.pass_on(row.iter().copied()))?;
        }
        if !self.waiting.is_empty() {
            let _ = self.flush();
        }
        Ok(())
    }
}
