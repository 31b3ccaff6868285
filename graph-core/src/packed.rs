use crate::Flat;

/// Integers stored in as many bits as the largest of them needs.
#[derive(Clone, Debug)]
pub(crate) struct Packed {
    bytes: Flat<u8>,
    width: usize,
}

impl Packed {
    pub(crate) fn new(values: impl ExactSizeIterator<Item = u32> + Clone) -> Self {
        let width = (u32::BITS - values.clone().max().unwrap_or(0).leading_zeros()) as usize;
        // Eight spare bytes let every value be read with one unaligned load.
        let mut bytes = vec![0; values.len() * width / 8 + 8];
        for (index, value) in values.enumerate() {
            let (byte, shift) = (index * width / 8, index * width % 8);
            let word = word_at(&bytes, byte) | u64::from(value) << shift;
            bytes[byte..byte + 8].copy_from_slice(&word.to_le_bytes());
        }
        Self { bytes: bytes.into(), width }
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> u32 {
        let bit = index * self.width;
        ((word_at(&self.bytes, bit / 8) >> (bit % 8)) & ((1 << self.width) - 1)) as u32
    }

    /// The first index in `low..high`, whose values ascend, that holds at least `value`.
    #[inline]
    pub(crate) fn lower_bound(&self, mut low: usize, mut high: usize, value: u32) -> usize {
        while low < high {
            let middle = low + (high - low) / 2;
            let below = self.get(middle) < value;
            low = std::hint::select_unpredictable(below, middle + 1, low);
            high = std::hint::select_unpredictable(below, high, middle);
        }
        low
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes.len()
    }
}

#[inline]
fn word_at(bytes: &[u8], start: usize) -> u64 {
    u64::from_le(bytemuck::pod_read_unaligned(&bytes[start..start + 8]))
}
