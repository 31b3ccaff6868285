use std::fs::File;
use std::io::Write;
use std::sync::atomic::Ordering::Relaxed;

use bytemuck::Pod;

use super::Spill;
use crate::{Flat, Reservation, Result};

/// Files are written, and let go of, in pieces of this size. The system maps a file in the pieces
/// that it was written in, so this is also about what each reader keeps in memory.
pub(super) const PIECE_BYTES: usize = 1 << 17;

/// A spool may always have one part in so many of the memory, since a wide table has hundreds.
const PARTS_FOR_A_BUFFER: usize = 2048;
const PAGE_BYTES: usize = 4096;

/// A list that grows at its end: in memory while its [`Spill`] has room, and then in a file.
#[derive(Debug)]
pub struct Spool<T> {
    spill: Spill,
    buffer: Vec<T>,
    memory: Reservation,
    file: Option<File>,
    /// How many items are in the file.
    written: usize,
}

impl<T: Pod + Send + Sync> Spool<T> {
    /// An empty list.
    pub fn new(spill: &Spill) -> Self {
        let memory = spill.0.for_spools.empty_reservation();
        Self { spill: spill.clone(), buffer: Vec::new(), memory, file: None, written: 0 }
    }

    /// The array of `items`.
    pub(crate) fn collect(items: impl IntoIterator<Item = T>, spill: &Spill) -> Result<Flat<T>> {
        let mut spool = Self::new(spill);
        items.into_iter().try_for_each(|item| spool.push(item))?;
        spool.finish()
    }

    /// The number of items.
    #[inline]
    pub fn len(&self) -> usize {
        self.written + self.buffer.len()
    }

    /// Whether there is no item.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Appends an item.
    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        if self.buffer.len() == self.buffer.capacity() {
            self.make_room()?;
        }
        self.buffer.push(item);
        Ok(())
    }

    /// Appends some items.
    #[inline]
    pub fn extend(&mut self, mut items: &[T]) -> Result<()> {
        loop {
            let room = self.buffer.capacity() - self.buffer.len();
            if items.len() <= room {
                self.buffer.extend_from_slice(items);
                return Ok(());
            }
            let (fitting, rest) = items.split_at(room);
            self.buffer.extend_from_slice(fitting);
            self.make_room()?;
            items = rest;
        }
    }

    /// The array of all items.
    pub fn finish(mut self) -> Result<Flat<T>> {
        if self.file.is_none() {
            self.memory.resize(self.memory.bytes().min(size_of_val(&self.buffer[..])))?;
            return Ok(Flat::owning(self.buffer, Some(self.memory)));
        }
        self.flush()?;
        self.spill.attempt(Flat::of_temporary(&self.file.expect("it has been written to")))
    }

    #[cold]
    fn make_room(&mut self) -> Result<()> {
        const FIRST_CAPACITY: usize = 16;
        self.spill.budget().check()?;
        let least = (self.spill.memory() / PARTS_FOR_A_BUFFER).clamp(PAGE_BYTES, PIECE_BYTES);
        let doubled = (2 * self.buffer.capacity()).max(FIRST_CAPACITY);
        let bytes = doubled * size_of::<T>();
        if self.file.is_none() && (bytes <= least || self.memory.resize(bytes).is_ok()) {
            self.buffer.reserve_exact(doubled - self.buffer.len());
            return Ok(());
        }
        self.flush()?;
        self.buffer.shrink_to(least / size_of::<T>());
        self.memory.resize(0)
    }

    fn flush(&mut self) -> Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(self.spill.new_file()?),
        };
        write_pieces(&self.buffer, file, &self.spill)?;
        self.written += self.buffer.len();
        self.buffer.clear();
        Ok(())
    }
}

pub(super) fn write_pieces<T: Pod>(items: &[T], file: &mut File, spill: &Spill) -> Result<()> {
    spill.0.written.fetch_add(size_of_val(items) as u64, Relaxed);
    bytemuck::cast_slice(items).chunks(PIECE_BYTES).try_for_each(|piece| {
        spill.budget().check()?;
        spill.attempt(file.write_all(piece))
    })
}

/// The items of an array, from front to back.
#[derive(Clone)]
pub(crate) struct Scan<T: Pod> {
    items: Flat<T>,
    next: usize,
}

impl<T: Pod> Flat<T> {
    /// Its items. If they lie in a temporary file, those that have been passed take no memory.
    pub fn scan(&self) -> impl Iterator<Item = T> + Clone + use<T> {
        Scan { items: self.clone(), next: 0 }
    }
}

impl<T: Pod> Iterator for Scan<T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        let (item, piece) = (*self.items.get(self.next)?, PIECE_BYTES / size_of::<T>());
        self.next += 1;
        if self.next.is_multiple_of(piece) || self.next == self.items.len() {
            // Reading a page brings in those around it, so the pieces before go once more.
            self.items.release(self.next.saturating_sub(3 * piece)..self.next);
        }
        Some(item)
    }
}
