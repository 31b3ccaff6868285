//! Rows of ids, whose memory counts against a budget.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use pathlace_graph_core::{Budget, Error, Reservation, Result};

use crate::terms::{Id, UNBOUND};

pub(crate) struct Table {
    width: usize,
    /// Rows may have no cells, and still count.
    len: usize,
    cells: Vec<Id>,
    memory: Reservation,
}

/// For each column that is wanted, its place in a table that has it.
pub(crate) struct Pick(Vec<Option<usize>>);

impl Pick {
    pub(crate) fn new(wanted: &[usize], present: &[usize]) -> Self {
        Self(wanted.iter().map(|slot| present.iter().position(|own| own == slot)).collect())
    }

    #[inline]
    pub(crate) fn of<'r>(&'r self, row: &'r [Id]) -> impl Iterator<Item = Id> + Clone + 'r {
        self.0.iter().map(|place| place.map_or(UNBOUND, |place| row[place]))
    }
}

impl Table {
    pub(crate) fn new(width: usize, budget: &Budget) -> Self {
        Self { width, len: 0, cells: Vec::new(), memory: budget.empty_reservation() }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(crate) fn row(&self, number: usize) -> &[Id] {
        &self.cells[number * self.width..][..self.width]
    }

    #[inline]
    pub(crate) fn rows(&self) -> impl Iterator<Item = &[Id]> + Clone {
        (0..self.len).map(|number| self.row(number))
    }

    pub(crate) fn column(&self, place: usize) -> impl Iterator<Item = Id> + Clone {
        self.cells.iter().skip(place).step_by(self.width).copied()
    }

    /// `row` must have a cell for each column.
    #[inline]
    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = Id>) -> Result<()> {
        if self.cells.capacity() - self.cells.len() < self.width {
            self.memory.make_room(&mut self.cells, self.width)?;
        }
        self.cells.extend(row);
        self.len += 1;
        debug_assert_eq!(self.cells.len(), self.len * self.width);
        Ok(())
    }

    pub(crate) fn append(&mut self, other: &Self) -> Result<()> {
        self.memory.make_room(&mut self.cells, other.cells.len())?;
        self.cells.extend_from_slice(&other.cells);
        self.len += other.len;
        Ok(())
    }

    pub(crate) fn truncate(&mut self, rows: usize) {
        self.len = self.len.min(rows);
        self.cells.truncate(self.len * self.width);
    }

    /// The rows with these `numbers`, in that order.
    pub(crate) fn select(
        &self,
        numbers: impl IntoIterator<Item = usize>,
        budget: &Budget,
    ) -> Result<Self> {
        let mut selected = Self::new(self.width, budget);
        numbers
            .into_iter()
            .try_for_each(|number| selected.push(self.row(number).iter().copied()))?;
        Ok(selected)
    }
}

/// Distinct rows, numbered in the order in which they came.
pub(crate) struct RowSet {
    pub(crate) rows: Table,
    numbers: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl RowSet {
    pub(crate) fn new(width: usize, budget: &Budget) -> Self {
        Self {
            rows: Table::new(width, budget),
            numbers: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
        }
    }

    /// The number of `row`, and whether it is new.
    #[inline]
    pub(crate) fn insert(&mut self, row: impl IntoIterator<Item = Id>) -> Result<(usize, bool)> {
        let (next, Self { rows, numbers, hasher }) = (self.rows.len(), self);
        rows.push(row)?;
        let hash = hasher.hash_one(rows.row(next));
        if let Some(&known) =
            numbers.find(hash, |&known| is_same(rows.row(known as usize), rows.row(next)))
        {
            rows.truncate(next);
            return Ok((known as usize, false));
        }
        if numbers.len() == numbers.capacity() {
            // Five bytes for each slot of a table twice as large, with an eighth of them free.
            rows.memory.grow(12 * numbers.len())?;
        }
        let number = u32::try_from(next).or(Err(Error::OutOfMemory))?;
        numbers.insert_unique(hash, number, |&known| hasher.hash_one(rows.row(known as usize)));
        Ok((next, true))
    }

    #[inline]
    pub(crate) fn find(&self, row: &[Id]) -> Option<usize> {
        let found = self
            .numbers
            .find(self.hasher.hash_one(row), |&known| is_same(self.rows.row(known as usize), row));
        found.map(|&known| known as usize)
    }
}

/// For a cell or two, a call of `memcmp` would cost more than this.
#[inline]
fn is_same(a: &[Id], b: &[Id]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
}
