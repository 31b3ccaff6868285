//! External merge sort: sorted runs that fill a share of the memory, merged as they are read.

use bytemuck::Pod;
use itertools::{Either, Itertools};
use rayon::prelude::*;

use super::spool::{PIECE_BYTES, write_pieces};
use super::{Spill, Spool};
use crate::{Flat, Reservation, Result};

/// A run that is being read keeps about so many of its pieces in memory.
const PIECES_PER_READER: usize = 3;

/// Sorts any number of items. Integers sort quickest, so callers [`pack`] their tuples.
#[derive(Debug)]
pub(crate) struct Sorter<T: Pod> {
    spill: Spill,
    buffer: Vec<T>,
    memory: Reservation,
    runs: Vec<Flat<T>>,
}

impl<T: Pod + Ord + Send + Sync> Sorter<T> {
    pub(crate) fn new(spill: &Spill) -> Self {
        let memory = spill.budget().empty_reservation();
        Self { spill: spill.clone(), buffer: Vec::new(), memory, runs: Vec::new() }
    }

    /// `items`, ascending.
    pub(crate) fn sorted<I: IntoIterator<Item = T>>(
        items: I,
        spill: &Spill,
    ) -> Result<impl Iterator<Item = T> + use<T, I>> {
        let mut sorter = Self::new(spill);
        items.into_iter().try_for_each(|item| sorter.push(item))?;
        sorter.finish()
    }

    #[inline]
    pub(crate) fn push(&mut self, item: T) -> Result<()> {
        if self.buffer.len() == self.buffer.capacity() {
            self.make_room()?;
        }
        self.buffer.push(item);
        Ok(())
    }

    /// All items, ascending.
    pub(crate) fn finish(mut self) -> Result<impl Iterator<Item = T> + use<T>> {
        if self.runs.is_empty() {
            self.buffer.par_sort_unstable();
            return Ok(Either::Left(Flat::owning(self.buffer, Some(self.memory)).scan()));
        }
        self.end_run()?;
        let Self { spill, mut runs, .. } = self;
        let fan_in = (spill.run_bytes() / (PIECES_PER_READER * PIECE_BYTES)).max(4);
        while runs.len() > fan_in {
            let merged = runs.drain(..fan_in).map(|run| run.scan()).kmerge();
            let longer = Spool::collect(merged, &spill)?;
            runs.push(longer);
        }
        Ok(Either::Right(runs.into_iter().map(|run| run.scan()).kmerge()))
    }

    #[cold]
    fn make_room(&mut self) -> Result<()> {
        const FIRST_CAPACITY: usize = 64;
        self.spill.budget().check()?;
        let (held, most) = (self.buffer.len(), self.spill.run_bytes() / size_of::<T>());
        if held >= most.max(FIRST_CAPACITY) {
            return self.end_run();
        }
        // The last step is made early, so that the old buffer is small beside the new.
        let capacity = if held > most / 8 { most } else { 2 * held }.max(FIRST_CAPACITY);
        self.memory.resize(capacity * size_of::<T>())?;
        self.buffer.reserve_exact(capacity - held);
        Ok(())
    }

    fn end_run(&mut self) -> Result<()> {
        self.buffer.par_sort_unstable();
        let mut file = self.spill.new_file()?;
        write_pieces(&self.buffer, &mut file, &self.spill)?;
        self.buffer.clear();
        self.runs.push(self.spill.attempt(Flat::of_temporary(&file))?);
        Ok(())
    }
}

/// Up to four numbers as one, which orders as their list does. Two fit in its low 64 bits.
#[inline]
pub(crate) fn pack<const N: usize>(numbers: [u32; N]) -> u128 {
    numbers.into_iter().fold(0, |packed, number| packed << 32 | u128::from(number))
}

/// The numbers that were [packed](pack).
#[inline]
pub(crate) fn unpack<const N: usize>(packed: impl Into<u128>) -> [u32; N] {
    let packed = packed.into();
    std::array::from_fn(|place| (packed >> (32 * (N - 1 - place))) as u32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Budget;

    #[test]
    fn any_memory_sorts_alike_and_leaves_no_file() {
        let items = (0..100_000u64).map(|n| n.wrapping_mul(0x9e37_79b9_7f4a_7c15) % 70_001);
        let folder = tempfile::tempdir().unwrap();
        for (limit, spills) in [(40_000, true), (1_000_000, true), (10_000_000, false)] {
            let spill = Spill::new(folder.path(), &Budget::unlimited().with_memory_limit(limit));
            assert!(Sorter::sorted(items.clone(), &spill).unwrap().eq(items.clone().sorted()));
            assert_eq!(
                (spill.written_bytes() > 0, spill.budget().available_memory()),
                (spills, limit)
            );
        }
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}
