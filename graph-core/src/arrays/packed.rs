use std::ops::Range;

use crate::spill::{Spill, Spool};
use crate::{Flat, Result, stored_as};

/// Integers stored in as many bits as the largest of them needs.
#[derive(Clone, Debug)]
pub struct Packed {
    bytes: Flat<u8>,
    width: usize,
    len: usize,
}

stored_as!(Packed { bytes, width, len });

impl Packed {
    /// Packs `values`, which it reads twice.
    pub fn new(values: impl Iterator<Item = u32> + Clone) -> Self {
        let (len, bits) = values.clone().fold((0, 0), |(len, bits), value| (len + 1, bits | value));
        let width = (u32::BITS - bits.leading_zeros()) as usize;
        // Eight spare bytes let every value be read with one unaligned load.
        let mut bytes = vec![0; len * width / 8 + 8];
        let (mut at, mut pending, mut held) = (0, 0u64, 0);
        values.for_each(|value| {
            (pending, held) = (pending | u64::from(value) << held, held + width);
            bytes[at..at + 8].copy_from_slice(&pending.to_le_bytes());
            (at, pending, held) = (at + held / 8, pending >> (held & !7), held % 8);
        });
        Self { bytes: bytes.into(), width, len }
    }

    /// The same as [`new`](Self::new) gives, for values that need not fit in memory.
    pub(crate) fn spooled(values: &Flat<u32>, spill: &Spill) -> Result<Self> {
        let bits = values.scan().fold(0, |bits, value| bits | value);
        let (len, width) = (values.len(), (u32::BITS - bits.leading_zeros()) as usize);
        let (mut bytes, mut pending, mut held) = (Spool::new(spill), 0u64, 0);
        for value in values.scan() {
            (pending, held) = (pending | u64::from(value) << held, held + width);
            bytes.extend(&pending.to_le_bytes()[..held / 8])?;
            (pending, held) = (pending >> (held & !7), held % 8);
        }
        bytes.extend(&pending.to_le_bytes())?;
        Ok(Self { bytes: bytes.finish()?, width, len })
    }

    /// The number of values.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is no value.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The value at `index`, which must be below the length.
    #[inline]
    pub fn get(&self, index: usize) -> u32 {
        let bit = index * self.width;
        let word = u64::from_le(bytemuck::pod_read_unaligned(&self.bytes[bit / 8..bit / 8 + 8]));
        ((word >> (bit % 8)) & ((1 << self.width) - 1)) as u32
    }

    /// The first index in `range`, whose values ascend, that holds at least `value`.
    #[inline]
    pub fn lower_bound(
        &self,
        Range { start: mut low, end: mut high }: Range<usize>,
        value: u32,
    ) -> usize {
        while low < high {
            let middle = low + (high - low) / 2;
            let below = self.get(middle) < value;
            low = std::hint::select_unpredictable(below, middle + 1, low);
            high = std::hint::select_unpredictable(below, high, middle);
        }
        low
    }

    /// The memory that the values occupy.
    pub fn bytes(&self) -> usize {
        self.bytes.len()
    }
}
