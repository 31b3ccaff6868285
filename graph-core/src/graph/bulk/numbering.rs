//! Finds the repeats among any number of names, by sorting their fingerprints.
//!
//! A fingerprint is 96 bits of SipHash under a key that is drawn for each run, so no input can be
//! made to collide. Among 2³¹ names, the most that a graph has, chance does so once in 2³⁵ runs.

use std::hash::{BuildHasher, RandomState};

use siphasher::sip128::SipHasher13;

use crate::graph::names::MAX_NAMES;
use crate::spill::{Sorter, Spill, Spool, pack, unpack};
use crate::{Error, Flat, Result, Vertex};

/// For each of `names` that came before, its place and that of its first, by ascending place.
pub(super) fn repeats<'n, I: Iterator<Item = &'n str>>(
    names: I,
    spill: &Spill,
) -> Result<impl Iterator<Item = [u32; 2]> + use<I>> {
    let [low, high] = [0, 1].map(|half| RandomState::new().hash_one(half));
    let hasher = SipHasher13::new_with_keys(low, high);
    let marked = (0u32..)
        .zip(names)
        .map(|(place, name)| hasher.hash(name.as_bytes()).as_u128() << 32 | u128::from(place));
    let (mut repeats, mut first) = (Sorter::new(spill), None::<u128>);
    for next in Sorter::sorted(marked, spill)? {
        match first {
            Some(first) if first >> 32 == next >> 32 => {
                repeats.push(pack([next as u32, first as u32]) as u64)?;
            }
            _ => first = Some(next),
        }
    }
    Ok(repeats.finish()?.map(unpack))
}

/// The id of each of `count` names, which are given in order of first appearance.
pub(super) fn ids(
    count: u32,
    repeats: impl Iterator<Item = [u32; 2]>,
    spill: &Spill,
) -> Result<Flat<Vertex>> {
    // For every 32 names, the id of the first that is new, above a bit for each that is. At two bits
    // for each name, this is all that has to stay in memory.
    let words = count.div_ceil(32) as usize;
    let _memory = spill.budget().reserve(words * size_of::<u64>())?;
    let (mut ranks, mut repeats) = (vec![0u64; words], repeats.peekable());
    let (mut ids, mut next) = (Spool::new(spill), 0u32);
    for place in 0..count {
        if place % 32 == 0 {
            ranks[place as usize / 32] = u64::from(next) << 32;
        }
        if let Some([_, first]) = repeats.next_if(|&[repeat, _]| repeat == place) {
            let [before, are_new] = unpack(ranks[first as usize / 32]);
            ids.push(before + (are_new & ((1 << (first % 32)) - 1)).count_ones())?;
        } else if next as usize == MAX_NAMES {
            return Err(Error::TooManyNames);
        } else {
            ranks[place as usize / 32] |= 1 << (place % 32);
            ids.push(next)?;
            next += 1;
        }
    }
    ids.finish()
}
