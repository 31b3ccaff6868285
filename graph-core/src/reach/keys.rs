use crate::properties::{Key, MISSING};

/// The keys of one pass's sources, to be summed over masks of them.
pub(super) struct Keys<const WORDS: usize> {
    /// Zero where one is missing.
    keys: [[Key; 64]; WORDS],
    present: [u64; WORDS],
    totals: [Key; WORDS],
}

impl<const WORDS: usize> Keys<WORDS> {
    pub(super) fn new(all: impl Iterator<Item = Key>) -> Self {
        let (mut keys, mut present) = ([[0; 64]; WORDS], [0; WORDS]);
        for (place, key) in all.enumerate().filter(|&(_, key)| key != MISSING) {
            keys[place / 64][place % 64] = key;
            present[place / 64] |= 1 << (place % 64);
        }
        Self { keys, present, totals: keys.map(|word| word.iter().sum()) }
    }

    /// A word that is mostly full is summed by what it lacks, so a large component costs little.
    #[inline(always)]
    pub(super) fn sum(&self, mask: &[u64; WORDS]) -> Key {
        let (mut total, mut any) = (0, 0);
        for (word, &bits) in mask.iter().enumerate().filter(|(_, bits)| **bits != 0) {
            let is_full = bits.count_ones() > 32;
            let (mut listed, mut sum) = (if is_full { !bits } else { bits }, 0);
            while listed != 0 {
                sum += self.keys[word][listed.trailing_zeros() as usize];
                listed &= listed - 1;
            }
            total += if is_full { self.totals[word] - sum } else { sum };
            any |= bits & self.present[word];
        }
        if any == 0 { MISSING } else { total }
    }
}
