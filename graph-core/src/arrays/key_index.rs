use crate::{Flat, stored_as};

/// One key in so many that is absent gets past the filter.
const FILTER_BITS_PER_KEY: usize = 32;

/// Finds a few keys among many possible ones, in space that follows the few.
///
/// Nearly every search is for a key that is absent, and ends at one bit. That is chosen by the key's
/// low bits, so neighbouring vertices share a line of the cache.
#[derive(Clone, Debug)]
pub(crate) struct KeyIndex {
    /// Its length is a power of two.
    filter: Flat<u64>,
    /// Ascending.
    keys: Flat<u32>,
    /// Where the keys start that have each value of `key >> shift`. There are about as many as keys.
    buckets: Flat<u32>,
    shift: u32,
}

stored_as!(KeyIndex { filter, keys, buckets, shift });

impl KeyIndex {
    /// Takes ascending `keys`.
    pub(crate) fn new(keys: Vec<u32>) -> Self {
        let bound = keys.last().map_or(1, |&last| last as usize + 1);
        let words = bound.min(FILTER_BITS_PER_KEY * keys.len()).div_ceil(64).next_power_of_two();
        let shift = bound.div_ceil(keys.len().max(1)).ilog2();
        let (mut filter, mut buckets) = (vec![0u64; words], Vec::new());
        for (place, &key) in (0..).zip(&keys) {
            filter[key as usize / 64 % words] |= 1 << (key % 64);
            buckets.resize((key >> shift) as usize + 1, place);
        }
        buckets.push(keys.len() as u32);
        Self { filter: filter.into(), keys: keys.into(), buckets: buckets.into(), shift }
    }

    /// The place of `key` among all.
    #[inline]
    pub(crate) fn find(&self, key: u32) -> Option<usize> {
        let word = self.filter[(key as usize / 64) & (self.filter.len() - 1)];
        let bucket = (word >> (key % 64) & 1 == 1).then_some((key >> self.shift) as usize)?;
        let ends = self.buckets.get(bucket..bucket + 2)?;
        let place = self.keys[ends[0] as usize..ends[1] as usize].binary_search(&key).ok()?;
        Some(ends[0] as usize + place)
    }

    pub(crate) fn keys(&self) -> &Flat<u32> {
        &self.keys
    }

    pub(crate) fn bytes(&self) -> usize {
        self.filter.bytes() + self.keys.bytes() + self.buckets.bytes()
    }
}

/// The filters of several [`KeyIndex`]es in one, and in memory, where no read has to be verified.
#[derive(Debug)]
pub(super) struct Filter(Box<[u64]>);

impl Filter {
    #[cold]
    pub(super) fn union<'i>(indexes: impl Iterator<Item = &'i KeyIndex> + Clone) -> Self {
        let mut words = vec![0; indexes.clone().map(|index| index.filter.len()).max().unwrap_or(1)];
        for index in indexes {
            if index.filter.len() == words.len() {
                words.iter_mut().zip(&index.filter[..]).for_each(|(word, more)| *word |= more);
                continue;
            }
            // Repeating a shorter filter would let as many absent keys pass again.
            let mask = words.len() - 1;
            index.keys[..]
                .iter()
                .for_each(|key| words[(*key as usize / 64) & mask] |= 1 << (key % 64));
        }
        Self(words.into())
    }

    /// False for nearly all keys that are absent, and for no other.
    #[inline(always)]
    pub(super) fn may_have(&self, key: u32) -> bool {
        self.0[(key as usize / 64) & (self.0.len() - 1)] >> (key % 64) & 1 == 1
    }
}
