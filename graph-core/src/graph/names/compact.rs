//! The table of names that a file holds: about seven and a half bytes for each, beside its text.
//!
//! Finding a name or an id takes as many reads from memory as in the table that is being filled,
//! and they fall in a quarter of the space. It is built in passes from front to back, so it need
//! not fit in memory.

use std::ops::Range;

use super::table::hash;
use crate::spill::{Sorter, Spill, Spool, pack, unpack};
use crate::{Flat, Result, stored_as};

/// So many names share one full offset. They fit in 64 KiB unless they average a kilobyte.
const BLOCK: usize = 64;

/// Marks a block that is too long for 16-bit offsets.
const IS_LONG: u64 = 1 << 63;

const VACANT: u32 = u32::MAX;

/// Three slots in four are taken, so that a search mostly stays in one line of the cache.
const SLOTS_PER_THREE_NAMES: usize = 4;

#[derive(Clone, Debug)]
pub(super) struct CompactTable {
    text: Flat<u8>,
    /// The low 16 bits of where each name starts, and of where the last one ends.
    low_bounds: Flat<u16>,
    /// Where each block starts in `text`; or, with [`IS_LONG`], where it starts in `long_bounds`.
    blocks: Flat<u64>,
    long_bounds: Flat<u64>,
    /// Linear probing that does not wrap around, and so ends in a vacant slot. A slot holds an id,
    /// below as many of the low bits of the name's hash as there is room for.
    slots: Flat<u32>,
    /// The number of slots at which a search may start.
    homes: usize,
    id_bits: u32,
}

stored_as!(CompactTable { text, low_bounds, blocks, long_bounds, slots, homes, id_bits });

impl CompactTable {
    /// Numbers distinct `names` in their order. None takes an id, which no name leads to.
    pub(super) fn new<S: AsRef<str>>(
        names: impl Iterator<Item = Option<S>>,
        spill: &Spill,
    ) -> Result<Self> {
        let (mut text, mut bounds) = (Spool::new(spill), Bounds::new(spill)?);
        let (mut by_hash, mut count) = (Sorter::new(spill), 0u32);
        for name in names {
            if let Some(name) = name {
                text.extend(name.as_ref().as_bytes())?;
                by_hash.push(pack([hash(name.as_ref()) as u32, count]) as u64)?;
            }
            bounds.push(text.len() as u64)?;
            count += 1;
        }
        bounds.end_block()?;

        // No id has all these bits set, so no slot that is taken looks vacant.
        let id_bits = u32::BITS - count.leading_zeros();
        let (mut slots, homes) = (Spool::new(spill), count as usize * SLOTS_PER_THREE_NAMES / 3);
        for [hash, id] in by_hash.finish()?.map(unpack) {
            (slots.len()..home(hash, homes)).try_for_each(|_| slots.push(VACANT))?;
            slots.push(hash.unbounded_shl(id_bits) | id)?;
        }
        (slots.len()..=homes.max(slots.len())).try_for_each(|_| slots.push(VACANT))?;
        Ok(Self {
            text: text.finish()?,
            low_bounds: bounds.low.finish()?,
            blocks: bounds.blocks.finish()?,
            long_bounds: bounds.long.finish()?,
            slots: slots.finish()?,
            homes,
            id_bits,
        })
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.low_bounds.len() - 1
    }

    pub(super) fn bytes(&self) -> usize {
        let bounds = self.low_bounds.bytes() + self.blocks.bytes() + self.long_bounds.bytes();
        self.text.bytes() + bounds + self.slots.bytes()
    }

    #[inline]
    pub(super) fn name_bytes(&self, id: u32) -> &[u8] {
        &self.text[self.place_of(id as usize)]
    }

    #[inline]
    fn place_of(&self, id: usize) -> Range<usize> {
        let (block, low) = (self.blocks[id / BLOCK], &self.low_bounds[id..id + 2]);
        if block & IS_LONG != 0 {
            let at = (block ^ IS_LONG) as usize + id % BLOCK;
            return self.long_bounds[at] as usize..self.long_bounds[at + 1] as usize;
        }
        let whole = |low: u16| block as usize + usize::from(low.wrapping_sub(block as u16));
        whole(low[0])..whole(low[1])
    }

    pub(super) fn find(&self, name: &str) -> Option<u32> {
        let hash = hash(name) as u32;
        let slots = (home(hash, self.homes)..).map(|place| self.slots[place]);
        // Taking out the name's own bits leaves a small number only where they are the slot's.
        slots
            .take_while(|&slot| slot != VACANT)
            .map(|slot| slot ^ hash.unbounded_shl(self.id_bits))
            .find(|&id| {
                id.unbounded_shr(self.id_bits) == 0 && self.name_bytes(id) == name.as_bytes()
            })
    }
}

/// It rises with the hash, so names that are sorted by that fill the slots from front to back.
#[inline]
fn home(hash: u32, homes: usize) -> usize {
    ((u64::from(hash) * homes as u64) >> 32) as usize
}

/// Collects where the names end.
struct Bounds {
    low: Spool<u16>,
    blocks: Spool<u64>,
    long: Spool<u64>,
    /// Where the block at hand starts, and where each of its names ends.
    block: Vec<u64>,
}

impl Bounds {
    fn new(spill: &Spill) -> Result<Self> {
        let mut low = Spool::new(spill);
        low.push(0)?;
        Ok(Self { low, blocks: Spool::new(spill), long: Spool::new(spill), block: vec![0] })
    }

    fn push(&mut self, end: u64) -> Result<()> {
        self.low.push(end as u16)?;
        self.block.push(end);
        if self.block.len() > BLOCK { self.end_block() } else { Ok(()) }
    }

    fn end_block(&mut self) -> Result<()> {
        let [start, .., end] = self.block[..] else { return Ok(()) };
        if end - start <= u16::MAX.into() {
            self.blocks.push(start)?;
        } else {
            self.blocks.push(IS_LONG | self.long.len() as u64)?;
            self.long.extend(&self.block)?;
        }
        self.block.drain(..self.block.len() - 1);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Budget;

    #[test]
    fn names_of_any_length_and_number_are_found_both_ways() {
        for count in [0, 1, 2, 3, 63, 64, 65, 255, 256, 5000] {
            let length = |id| if id % 301 == 200 { 65_000 + id } else { id % 40 };
            let name = |id: usize| (id % 7 != 3).then(|| format!("{id}{}", "x".repeat(length(id))));
            let spill = Spill::nowhere(&Budget::unlimited());
            let table = CompactTable::new((0..count).map(name), &spill).unwrap();
            assert_eq!((table.len(), table.find(""), table.find("3xxx")), (count, None, None));
            for (id, name) in (0..).zip((0..count).map(name)) {
                assert_eq!(table.name_bytes(id), name.clone().unwrap_or_default().as_bytes());
                assert_eq!(name.map_or(Some(id), |name| table.find(&name)), Some(id));
            }
        }
    }
}
