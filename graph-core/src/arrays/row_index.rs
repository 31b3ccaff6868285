use std::ops::Range;

use crate::{Flat, Vertex, stored_as};

/// Finds a vertex's row in an array of rows, in constant time.
///
/// Where most vertices between the first and the last have a row, each of them gets an offset.
/// Elsewhere only those with a row do, and a ranked bitmap, two bits a vertex, numbers them.
#[derive(Clone, Debug)]
pub(crate) struct RowIndex {
    first: Vertex,
    /// For every 32 vertices, the number of earlier rows above one bit for each vertex.
    /// Empty in the dense form.
    ranks: Flat<u64>,
    offsets: Flat<u32>,
    row_count: usize,
}

stored_as!(RowIndex { first, ranks, offsets, row_count });

impl RowIndex {
    /// Indexes rows where `keys[i]`, ascending, owns `offsets[i]..offsets[i + 1]`.
    /// The dense form is used if it takes at most `dense_limit` offsets.
    pub(crate) fn new(keys: &[Vertex], offsets: Vec<u32>, dense_limit: usize) -> Self {
        let first = keys.first().copied().unwrap_or(0);
        let span = keys.last().map_or(0, |last| (last - first) as usize + 1);
        let row_count = keys.len();
        if span <= dense_limit {
            let mut dense = vec![0; span + 1];
            for (key, &end) in keys.iter().zip(&offsets[1..]) {
                dense[(key - first) as usize + 1] = end;
            }
            let mut reached = 0;
            for offset in &mut dense {
                reached = reached.max(*offset);
                *offset = reached;
            }
            return Self { first, ranks: Flat::default(), offsets: dense.into(), row_count };
        }
        let mut ranks = vec![0u64; span.div_ceil(32)];
        for place in keys.iter().map(|key| (key - first) as usize) {
            ranks[place / 32] |= 1 << (place % 32);
        }
        let mut earlier = 0;
        for word in &mut ranks {
            let here = u64::from(word.count_ones());
            *word |= earlier << 32;
            earlier += here;
        }
        Self { first, ranks: ranks.into(), offsets: offsets.into(), row_count }
    }

    /// Indexes rows where vertex `v` owns `offsets[v]..offsets[v + 1]`.
    pub(crate) fn dense(offsets: Vec<u32>) -> Self {
        let row_count = offsets.windows(2).filter(|ends| ends[0] != ends[1]).count();
        Self { first: 0, ranks: Flat::default(), offsets: offsets.into(), row_count }
    }

    #[inline(always)]
    pub(crate) fn range(&self, vertex: Vertex) -> Range<usize> {
        let (mut place, mut has_row) = (vertex.wrapping_sub(self.first) as usize, true);
        if !self.ranks.is_empty() {
            // Whether a vertex has a row cannot be predicted, so it gets an empty range with no branch.
            let Some(&word) = self.ranks.get(place / 32) else { return 0..0 };
            let bit = 1u32 << (place % 32);
            has_row = word as u32 & bit != 0;
            place = (word >> 32) as usize + (word as u32 & (bit - 1)).count_ones() as usize;
        }
        match self.offsets.get(place..place + 2) {
            Some(ends) => ends[0] as usize..ends[usize::from(has_row)] as usize,
            None => 0..0,
        }
    }

    /// The vertices that have a row, ascending.
    pub(crate) fn keys(&self) -> Vec<Vertex> {
        let mut keys = vec![0; self.row_count + 1];
        let mut found = 0;
        if self.ranks.is_empty() {
            for (place, ends) in self.offsets[..].windows(2).enumerate() {
                keys[found] = self.first + place as Vertex;
                found += usize::from(ends[0] != ends[1]);
            }
        }
        for (index, &word) in self.ranks[..].iter().enumerate() {
            let mut bits = word as u32;
            while bits != 0 {
                keys[found] = self.first + index as Vertex * 32 + bits.trailing_zeros();
                found += 1;
                bits &= bits - 1;
            }
        }
        keys.truncate(found);
        keys
    }

    #[inline]
    pub(crate) fn row_count(&self) -> usize {
        self.row_count
    }

    pub(crate) fn bytes(&self) -> usize {
        self.ranks.bytes() + self.offsets.bytes()
    }
}
