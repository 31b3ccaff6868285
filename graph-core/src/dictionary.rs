//! Names and their ids.
//!
//! The hash table is a flat array with a fixed hash function, not a `HashMap`, so that it can be
//! written to a file and used from there without being rebuilt.

use std::ops::Deref;

use xxhash_rust::xxh3::xxh3_64;

use crate::{Error, Flat, Result};

const MAX_NAMES: usize = 1 << 31;
const VACANT: u64 = u64::MAX;

/// Numbers names in order of first appearance.
#[derive(Clone, Debug)]
pub(crate) struct Dictionary<Bytes = Flat<u8>, Words = Flat<u64>> {
    text: Bytes,
    /// Name `id` is `text[bounds[id]..bounds[id + 1]]`.
    bounds: Words,
    /// Linear probing. A slot holds 32 bits of the name's hash above its id.
    slots: Words,
}

/// A dictionary that can still grow.
pub(crate) type Interner = Dictionary<Vec<u8>, Vec<u64>>;

impl<Bytes: Deref<Target = [u8]>, Words: Deref<Target = [u64]>> Dictionary<Bytes, Words> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.len() + 8 * (self.bounds.len() + self.slots.len())
    }

    #[inline]
    pub(crate) fn name_bytes(&self, id: u32) -> &[u8] {
        &self.text[self.bounds[id as usize] as usize..self.bounds[id as usize + 1] as usize]
    }

    pub(crate) fn name(&self, id: u32) -> &str {
        str::from_utf8(self.name_bytes(id)).expect("only `str`s are interned")
    }

    pub(crate) fn id(&self, name: &str) -> Option<u32> {
        self.probe(name, hash(name)).ok()
    }

    /// The id of `name`, or else the vacant slot where it belongs.
    #[inline]
    fn probe(&self, name: &str, hash: u64) -> Result<u32, usize> {
        let mask = self.slots.len() - 1;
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
        let hash = hash(name);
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
        if self.len() * 8 > self.slots.len() * 5 {
            self.double();
        }
        Ok(id as u32)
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

    pub(crate) fn freeze(self) -> Dictionary {
        Dictionary { text: self.text.into(), bounds: self.bounds.into(), slots: self.slots.into() }
    }
}

impl Default for Interner {
    fn default() -> Self {
        Self { text: Vec::new(), bounds: vec![0], slots: vec![VACANT; 16] }
    }
}

#[inline]
fn hash(name: &str) -> u64 {
    xxh3_64(name.as_bytes()) >> 32
}
