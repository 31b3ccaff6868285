use std::ops::Range;

use multiversion::multiversion;

use crate::spill::{Spill, Spool};
use crate::{Flat, Result, Vertex, stored_as};

/// The offsets of so many vertices stay in a core's own cache. More are kept only if one in
/// [`DENSE_SHARE`] has a row, since the bitmap that can replace them is a sixteenth of their size.
const CACHED_SPAN: usize = 1 << 16;
const DENSE_SHARE: usize = 8;

/// For each byte, the places of its ones, and then zeros.
const PLACES_OF_ONES: [[u8; 8]; 256] = {
    let (mut table, mut byte) = ([[0; 8]; 256], 0);
    while byte < 256 {
        let (mut bits, mut found) = (byte as u8, 0);
        while bits != 0 {
            table[byte][found] = bits.trailing_zeros() as u8;
            (bits, found) = (bits & (bits - 1), found + 1);
        }
        byte += 1;
    }
    table
};

/// Finds a vertex's row in an array of rows, in constant time.
///
/// Where most vertices between the first and the last have a row, each of them gets an offset.
/// Elsewhere only those with a row do, and a ranked bitmap, two bits a vertex, numbers them.
/// Where each row is a single entry, that number is its place, and no offset is kept.
#[derive(Clone, Debug)]
pub(crate) struct RowIndex {
    first: Vertex,
    /// For every 32 vertices, the number of earlier rows above one bit for each vertex.
    /// Empty if every vertex is numbered.
    ranks: Flat<u64>,
    /// Empty if each row is a single entry.
    offsets: Flat<u32>,
    row_count: usize,
}

stored_as!(RowIndex { first, ranks, offsets, row_count });

/// Which arrays a [`RowIndex`] has.
#[derive(Clone, Copy)]
pub(crate) struct Form {
    has_ranks: bool,
    has_offsets: bool,
}

impl Form {
    /// For rows whose keys `span` so many vertices. Each gets an offset only if that takes at most
    /// `dense_limit` of them.
    pub(crate) fn of(span: usize, row_count: usize, dense_limit: usize) -> Self {
        let has_ranks = span > dense_limit.min(CACHED_SPAN.max(DENSE_SHARE * row_count));
        Self { has_ranks, has_offsets: true }
    }

    /// For the rows of a label, whose index may take about five bytes an entry. No other rows do
    /// without offsets, which the files of indexes could not hold.
    pub(crate) fn of_label(span: usize, row_count: usize, entry_count: usize) -> Self {
        let usual = Self::of(span, row_count, entry_count * 5 / 4);
        let are_cached = !usual.has_ranks && span <= CACHED_SPAN;
        match entry_count == row_count && !are_cached {
            true => Self { has_ranks: span > row_count, has_offsets: false },
            false => usual,
        }
    }
}

/// The first of ascending `keys`, and how many vertices there are from that to the last.
fn span_of(first: Option<&Vertex>, last: Option<&Vertex>) -> (Vertex, usize) {
    first.zip(last).map_or((0, 0), |(first, last)| (*first, (last - first) as usize + 1))
}

impl RowIndex {
    /// Indexes rows where `keys[i]`, ascending, owns `offsets[i]..offsets[i + 1]`, in the form that
    /// `choose` gives for their span.
    pub(crate) fn new(
        keys: &[Vertex],
        offsets: Vec<u32>,
        choose: impl FnOnce(usize) -> Form,
    ) -> Self {
        let ((first, span), row_count) = (span_of(keys.first(), keys.last()), keys.len());
        let Form { has_ranks, has_offsets } = choose(span);
        let offsets = if has_offsets { offsets } else { Vec::new() };
        if !has_ranks && !has_offsets {
            return Self { first, ranks: Flat::default(), offsets: offsets.into(), row_count };
        }
        if !has_ranks {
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
        self.range_as::<false>(vertex)
    }

    #[inline(always)]
    pub(super) fn is_verified(&self) -> bool {
        self.ranks.is_verified() && self.offsets.is_verified()
    }

    /// The same, for a loop that has asked [`is_verified`](Self::is_verified) once.
    #[inline(always)]
    pub(super) fn range_as<const IS_VERIFIED: bool>(&self, vertex: Vertex) -> Range<usize> {
        let (mut place, mut has_row) = (vertex.wrapping_sub(self.first) as usize, true);
        if !self.ranks.is_empty() {
            // Whether a vertex has a row cannot be predicted, so it gets an empty range with no branch.
            let Some(&word) = self.ranks.get_as::<IS_VERIFIED, _>(place / 32) else { return 0..0 };
            let bit = 1u32 << (place % 32);
            has_row = word as u32 & bit != 0;
            place = (word >> 32) as usize + (word as u32 & (bit - 1)).count_ones() as usize;
            if self.offsets.is_empty() {
                return place..place + usize::from(has_row);
            }
        }
        match self.offsets.get_as::<IS_VERIFIED, _>(place..place + 2) {
            Some(ends) => ends[0] as usize..ends[usize::from(has_row)] as usize,
            // With offsets, only a place past all rows gets here.
            None if place < self.row_count => place..place + 1,
            None => 0..0,
        }
    }

    /// The vertices that have a row, ascending.
    pub(crate) fn keys(&self) -> Vec<Vertex> {
        self.keys_with_room(0)
    }

    /// The same, in a list that need not move to take `more`.
    pub(super) fn keys_with_room(&self, more: usize) -> Vec<Vertex> {
        if !self.ranks.is_empty() || !self.offsets.is_empty() {
            return keys_of(self, more);
        }
        let mut keys = Vec::with_capacity(self.row_count + more);
        keys.extend(self.span());
        keys
    }

    /// The sizes of the rows that are not empty, by ascending vertex.
    pub(crate) fn sizes(&self) -> impl Iterator<Item = u32> {
        self.sizes_in(0..Vertex::MAX)
    }

    /// The same for some `vertices`.
    pub(crate) fn sizes_in(&self, vertices: Range<Vertex>) -> impl Iterator<Item = u32> {
        let [start, end] = [vertices.start, vertices.end].map(|vertex| self.places_below(vertex));
        let singles = if self.offsets.is_empty() { end - start } else { 0 };
        let sizes = self
            .offsets
            .get(start..end + 1)
            .unwrap_or_default()
            .windows(2)
            .map(|ends| ends[1] - ends[0]);
        sizes.filter(|&size| size > 0).chain(std::iter::repeat_n(1, singles))
    }

    /// How many of the vertices that are numbered lie below `vertex`.
    fn places_below(&self, vertex: Vertex) -> usize {
        let place = vertex.saturating_sub(self.first) as usize;
        match self.ranks.get(place / 32) {
            Some(&word) => {
                (word >> 32) as usize
                    + (word as u32 & ((1 << (place % 32)) - 1)).count_ones() as usize
            }
            None if self.ranks.is_empty() => place.min(self.span().len()),
            None => self.row_count,
        }
    }

    /// From the first vertex that may have a row to the last.
    pub(crate) fn span(&self) -> Range<Vertex> {
        let len = match self.ranks.len().checked_sub(1) {
            None => self.offsets.len().checked_sub(1).unwrap_or(self.row_count),
            Some(last) => {
                32 * last + (u32::BITS - (self.ranks[last] as u32).leading_zeros()) as usize
            }
        };
        self.first..self.first + len as Vertex
    }

    #[inline]
    pub(crate) fn row_count(&self) -> usize {
        self.row_count
    }

    pub(crate) fn bytes(&self) -> usize {
        self.ranks.bytes() + self.offsets.bytes()
    }
}

/// Collects a [`RowIndex`] that need not fit in memory, an entry at a time.
pub(crate) struct IndexSpool {
    keys: Spool<Vertex>,
    starts: Spool<u32>,
    last: Option<Vertex>,
    entry_count: u32,
}

impl IndexSpool {
    pub(crate) fn new(spill: &Spill) -> Self {
        Self { keys: Spool::new(spill), starts: Spool::new(spill), last: None, entry_count: 0 }
    }

    /// Gives the next entry to the row of `key`, which must not be below the last one.
    #[inline]
    pub(crate) fn push(&mut self, key: Vertex) -> Result<()> {
        if self.last.replace(key) != Some(key) {
            self.keys.push(key)?;
            self.starts.push(self.entry_count)?;
        }
        self.entry_count += 1;
        Ok(())
    }

    /// The same index as [`RowIndex::new`] gives. `choose` gets the span, the rows and the entries.
    pub(crate) fn finish(
        mut self,
        choose: fn(usize, usize, usize) -> Form,
        spill: &Spill,
    ) -> Result<RowIndex> {
        self.starts.push(self.entry_count)?;
        let (keys, mut offsets) = (self.keys.finish()?, self.starts.finish()?);
        let ((first, span), row_count) = (span_of(keys.get(0), self.last.as_ref()), keys.len());
        let Form { has_ranks, has_offsets } = choose(span, row_count, self.entry_count as usize);
        let mut places = keys.scan().map(|key| (key - first) as usize).peekable();
        let (mut ranks, mut earlier) = (Spool::new(spill), 0);
        for word in (0..span.div_ceil(32)).take_while(|_| has_ranks) {
            let here = std::iter::from_fn(|| places.next_if(|place| place / 32 == word));
            let bits = here.fold(0u64, |bits, place| bits | 1 << (place % 32));
            ranks.push(earlier << 32 | bits)?;
            earlier += u64::from(bits.count_ones());
        }
        if !has_offsets {
            offsets = Flat::default();
        } else if !has_ranks {
            let mut dense = Spool::new(spill);
            for (place, start) in places.chain([span]).zip(offsets.scan()) {
                (dense.len()..=place).try_for_each(|_| dense.push(start))?;
            }
            offsets = dense.finish()?;
        }
        Ok(RowIndex { first, ranks: ranks.finish()?, offsets, row_count })
    }
}

/// Eight vertices at a time, with no branch on which of them have a row.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
fn keys_of(index: &RowIndex, more: usize) -> Vec<Vertex> {
    let (mut keys, mut found) = (vec![0; index.row_count + 8 + more], 0);
    let mut take = |place: usize, have_rows: u8| {
        let first = index.first.wrapping_add(place as Vertex);
        let eight =
            PLACES_OF_ONES[usize::from(have_rows)].map(|one| first.wrapping_add(one.into()));
        keys[found..found + 8].copy_from_slice(&eight);
        found += have_rows.count_ones() as usize;
    };
    if let (true, [_, ends @ ..]) = (index.ranks.is_empty(), &index.offsets[..]) {
        let differing = |starts: &[u32], ends: &[u32]| {
            (0..)
                .zip(starts.iter().zip(ends))
                .fold(0, |bits, (at, (start, end))| bits | u8::from(start != end) << at)
        };
        let (starts, last_starts) = index.offsets[..ends.len()].as_chunks::<8>();
        let (ends, last_ends) = ends.as_chunks::<8>();
        for (at, (starts, ends)) in starts.iter().zip(ends).enumerate() {
            take(8 * at, differing(starts, ends));
        }
        take(8 * starts.len(), differing(last_starts, last_ends));
    }
    for (at, &word) in index.ranks[..].iter().enumerate().filter(|(_, word)| **word as u32 != 0) {
        (0..4).for_each(|byte| take(32 * at + 8 * byte, (word >> (8 * byte)) as u8));
    }
    keys.truncate(found);
    keys
}
