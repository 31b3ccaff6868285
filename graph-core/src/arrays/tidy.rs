//! Sorts each of many rows and drops its repeats.
//!
//! Most rows of a graph are short, and nobody can predict their lengths or their order. So a short
//! one is padded to a fixed width, and goes through a sorting network, which has no branch.

use std::array::from_fn;
use std::hint::select_unpredictable;

use super::RowsBuilder;
use crate::Vertex;

const WIDTH: usize = 8;

/// The rows in which `low + n` has the `entries` from `offsets[n]` to `offsets[n + 1]`.
pub(super) fn tidy_rows(
    low: Vertex,
    mut offsets: Vec<u32>,
    mut entries: Vec<Vertex>,
) -> RowsBuilder {
    let (mut keys, mut rows, mut last_end) = (vec![0; offsets.len()], 0, 0);
    for place in 0..offsets.len() - 1 {
        let end = offsets[place + 1];
        (keys[rows], offsets[rows + 1]) = (low + place as Vertex, end);
        rows += usize::from(end != std::mem::replace(&mut last_end, end));
    }
    keys.truncate(rows);
    offsets.truncate(rows + 1);

    keys.shrink_to_fit();
    offsets.shrink_to_fit();
    if rows == entries.len() {
        return RowsBuilder { keys, offsets, entries };
    }

    // Written in place, each row would have to wait for the one before.
    let (mut tidy, mut kept, mut start) = (vec![0; entries.len() + WIDTH], 0, 0);
    let mut keep_distinct = |sorted: &[Vertex], len: usize| {
        for (at, &entry) in sorted.iter().enumerate() {
            tidy[kept] = entry;
            kept += usize::from((at < len) & (at == 0 || entry != sorted[at - 1]));
        }
        kept as u32
    };
    for end in &mut offsets[1..] {
        let (rest, len) = (&mut entries[start..], *end as usize - start);
        start += len;
        *end = match rest.first_chunk() {
            Some(window) if len <= WIDTH => keep_distinct(&sorted(window, len), len),
            _ => {
                rest[..len].sort_unstable();
                keep_distinct(&rest[..len], len)
            }
        };
    }
    tidy.truncate(kept);
    RowsBuilder { keys, offsets, entries: tidy }
}

/// The first `len` of `window` in order, and padding.
#[inline(always)]
fn sorted(window: &[Vertex; WIDTH], len: usize) -> [Vertex; WIDTH] {
    let mut row: [Vertex; WIDTH] =
        from_fn(|at| select_unpredictable(at < len, window[at], Vertex::MAX));
    // Spelled out, so that the row stays in registers.
    macro_rules! order {
        ($($first:literal $second:literal),*) => {$(
            (row[$first], row[$second]) = (row[$first].min(row[$second]), row[$first].max(row[$second]));
        )*};
    }
    // Batcher's odd-even merge sort, which for eight inputs has the fewest comparisons.
    order!(0 1, 2 3, 4 5, 6 7, 0 2, 1 3, 4 6, 5 7, 1 2, 5 6);
    order!(0 4, 1 5, 2 6, 3 7, 2 4, 3 5, 1 2, 3 4, 5 6);
    row
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use crate::Rows;

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..Config::default() })]

        #[test]
        fn rows_ascend_and_have_no_repeats(
            pairs in prop::collection::vec((3..30u32, prop_oneof![0..40u32, any::<u32>(), Just(u32::MAX)]), 0..200),
        ) {
            let rows = Rows::group(pairs.iter().map(|&pair| pair.into()));
            let found = rows.iter().flat_map(|(key, row)| row.iter().map(move |&entry| (key, entry)));
            prop_assert_eq!(Vec::from_iter(found), Vec::from_iter(BTreeSet::from_iter(pairs)));
            prop_assert!(rows.iter().all(|(_, row)| !row.is_empty()));
        }
    }
}
