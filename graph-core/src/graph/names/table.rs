//! The table of names that is quickest to fill, as a graph in memory and version 1 of its file have it.

use std::hint::black_box;
use std::ops::{Index, Range};

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use crate::{Error, Flat, Result, stored_as};

pub(crate) const MAX_NAMES: usize = 1 << 31;
const VACANT: u64 = u64::MAX;

/// Enough names for their cache misses to overlap, and few enough to stay in the cache.
const OVERLAPPING: usize = 256;

/// What a table needs of both `Vec` and `Flat`.
pub(crate) trait Array<T>:
    Index<usize, Output = T> + Index<Range<usize>, Output = [T]>
{
    fn length(&self) -> usize;
}

impl<T> Array<T> for Vec<T> {
    fn length(&self) -> usize {
        self.len()
    }
}

impl<T: bytemuck::Pod> Array<T> for Flat<T> {
    fn length(&self) -> usize {
        self.len()
    }
}

/// Numbers names in order of first appearance.
#[derive(Clone, Debug)]
pub(crate) struct Table<Bytes, Words> {
    text: Bytes,
    /// Name `id` is `text[bounds[id]..bounds[id + 1]]`.
    bounds: Words,
    /// Linear probing. A slot holds 32 bits of the name's hash above its id.
    slots: Words,
}

/// A table that can still grow.
pub(crate) type Interner = Table<Vec<u8>, Vec<u64>>;

pub(super) type FrozenTable = Table<Flat<u8>, Flat<u64>>;

stored_as!(FrozenTable { text, bounds, slots });

impl<Bytes: Array<u8>, Words: Array<u64>> Table<Bytes, Words> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.bounds.length() - 1
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.length() + 8 * (self.bounds.length() + self.slots.length())
    }

    #[inline]
    pub(crate) fn name_bytes(&self, id: u32) -> &[u8] {
        &self.text[self.bounds[id as usize] as usize..self.bounds[id as usize + 1] as usize]
    }

    #[inline]
    pub(crate) fn name(&self, id: u32) -> &str {
        str::from_utf8(self.name_bytes(id)).expect("only `str`s are interned")
    }

    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        self.probe(name, hash(name)).ok()
    }

    /// The id of `name`, or else the vacant slot where it belongs.
    #[inline]
    fn probe(&self, name: &str, hash: u64) -> Result<u32, usize> {
        let mask = self.slots.length() - 1;
        let mut place = hash as usize & mask;
        loop {
            let slot = self.slots[place];
            if slot == VACANT {
                return Err(place);
            }
            if slot >> 32 == hash && self.name_bytes(slot as u32) == name.as_bytes() {
                return Ok(slot as u32);
            }
            place = (place + 1) & mask;
        }
    }
}

impl Interner {
    #[inline]
    pub(crate) fn intern(&mut self, name: &str) -> Result<u32> {
        self.intern_hashed(name, hash(name))
    }

    #[inline]
    fn intern_hashed(&mut self, name: &str, hash: u64) -> Result<u32> {
        let place = match self.probe(name, hash) {
            Ok(id) => return Ok(id),
            Err(place) => place,
        };
        let id = self.len();
        if id == MAX_NAMES {
            return Err(Error::TooManyNames);
        }
        self.slots[place] = hash << 32 | id as u64;
        self.text.extend_from_slice(name.as_bytes());
        self.bounds.push(self.text.len() as u64);
        if self.is_crowded_with(self.len()) {
            self.double();
        }
        Ok(id as u32)
    }

    /// The ids of `names`, as if each were interned in turn. All threads look for those that are
    /// known, and this one then adds the others.
    pub(crate) fn intern_all(&mut self, names: &[&str]) -> Result<Vec<u32>> {
        let mut found = vec![Err(0); names.len()];
        let batches = names.par_chunks(OVERLAPPING).zip(found.par_chunks_mut(OVERLAPPING));
        batches.for_each(|(names, found)| self.find_all(names, found));
        let mut ids = Vec::with_capacity(names.len());
        for (names, found) in names.chunks(OVERLAPPING).zip(found.chunks(OVERLAPPING)) {
            self.warm_slots(found.iter().filter_map(|found| found.err()));
            for (name, found) in names.iter().zip(found) {
                ids.push(found.or_else(|hash| self.intern_hashed(name, hash.into()))?);
            }
        }
        Ok(ids)
    }

    /// Finds the id of each name, or else gives its hash. One name takes three misses of the cache in
    /// a row, but those of different names can overlap.
    fn find_all(&self, names: &[&str], found: &mut [Result<u32, u32>]) {
        let hashes = Vec::from_iter(names.iter().map(|name| hash(name)));
        self.warm_slots(hashes.iter().map(|&hash| hash as u32));
        let likely = |&hash: &u64| {
            let slots = (hash..).map(|place| self.slot(place));
            slots.take_while(|&slot| slot != VACANT).find(|slot| slot >> 32 == hash)
        };
        let ids = Vec::from_iter(hashes.iter().filter_map(likely).map(|slot| slot as u32 as usize));
        let starts = Vec::from_iter(ids.iter().map(|&id| self.bounds[id] as usize));
        black_box(starts.iter().fold(0, |all, &start| all ^ self.text.get(start).unwrap_or(&0)));
        for ((name, hash), found) in names.iter().zip(hashes).zip(found) {
            *found = self.probe(name, hash).or(Err(hash as u32));
        }
    }

    fn warm_slots(&self, hashes: impl Iterator<Item = u32>) {
        black_box(hashes.fold(0, |all, hash| all ^ self.slot(hash.into())));
    }

    #[inline]
    fn slot(&self, place: u64) -> u64 {
        self.slots[place as usize & (self.slots.len() - 1)]
    }

    /// Its size at the moment when its next array doubles, if that may be within `more` names.
    pub(crate) fn peak_bytes(&self, more: usize) -> usize {
        let new_slots =
            if self.is_crowded_with(self.len() + more) { 2 * self.slots.len() } else { 0 };
        self.bytes() + self.text.len().max(size_of::<u64>() * self.len().max(new_slots))
    }

    /// Past five names in eight slots, searches grow long.
    #[inline]
    fn is_crowded_with(&self, names: usize) -> bool {
        names * 8 > self.slots.len() * 5
    }

    fn double(&mut self) {
        let mut slots = vec![VACANT; self.slots.len() * 2];
        let mask = slots.len() - 1;
        for &slot in self.slots.iter().filter(|&&slot| slot != VACANT) {
            let mut place = (slot >> 32) as usize & mask;
            while slots[place] != VACANT {
                place = (place + 1) & mask;
            }
            slots[place] = slot;
        }
        self.slots = slots;
    }

    pub(super) fn freeze(self) -> FrozenTable {
        Table { text: self.text.into(), bounds: self.bounds.into(), slots: self.slots.into() }
    }
}

impl Default for Interner {
    fn default() -> Self {
        Self { text: Vec::new(), bounds: vec![0], slots: vec![VACANT; 16] }
    }
}

/// 32 bits.
#[inline]
pub(super) fn hash(name: &str) -> u64 {
    xxh3_64(name.as_bytes()) >> 32
}
