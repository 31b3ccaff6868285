//! The index as flat arrays.

use std::ops::Range;

use pathlace_graph_core::{Flat, Packed, Rows, Vertex, Watch, stored_as};

use crate::Options;
use crate::bisimulation::Partition;
use crate::classify::Classified;
use crate::sequence::Sequence;

/// The paper's two maps, and the pairs by source, which serve constants and maintenance.
#[derive(Clone, Debug)]
pub(crate) struct Tables {
    /// Ascending.
    sequences: Flat<[u32; Options::MAX_K]>,
    /// Where each sequence's classes lie in `lists`: as a bitmap if that is no longer than a list.
    list_offsets: Flat<u64>,
    lists: Flat<u32>,
    /// For each class, its pairs as sources and targets.
    members: Grouped,
    /// For each source, its pairs as targets and classes.
    rows: Grouped,
}

/// Groups of two columns, each group ascending.
#[derive(Clone, Debug)]
struct Grouped {
    offsets: Flat<u32>,
    columns: [Packed; 2],
}

stored_as!(Tables { sequences, list_offsets, lists, members, rows });
stored_as!(Grouped { offsets, columns });

impl Grouped {
    fn new(groups: usize, first: &Rows, second: &[u32], watch: &Watch<'_>) -> Self {
        let ends = (0..groups as u32).map(|group| first.range(group).end as u32);
        let columns = rayon::join(
            || Packed::new(watch.over(first.entries().iter().copied())),
            || Packed::new(watch.over(second.iter().copied())),
        );
        Self { offsets: std::iter::once(0).chain(ends).collect(), columns: columns.into() }
    }

    #[inline]
    fn range(&self, group: u32) -> Range<usize> {
        self.offsets
            .get(group as usize..group as usize + 2)
            .map_or(0..0, |ends| ends[0] as usize..ends[1] as usize)
    }

    #[inline]
    fn get(&self, group: u32) -> impl ExactSizeIterator<Item = (u32, u32)> + '_ {
        self.range(group).map(|at| (self.columns[0].get(at), self.columns[1].get(at)))
    }

    fn bytes(&self) -> usize {
        self.offsets.bytes() + self.columns[0].bytes() + self.columns[1].bytes()
    }
}

/// The classes of one sequence.
#[derive(Clone, Copy)]
pub(crate) enum Listed<'t> {
    Sparse(&'t [u32]),
    Bitmap(&'t [u32]),
}

impl<'t> Listed<'t> {
    #[inline]
    pub(crate) fn contains(self, class: u32) -> bool {
        match self {
            Self::Sparse(classes) => classes.binary_search(&class).is_ok(),
            Self::Bitmap(words) => {
                words.get(class as usize / 32).is_some_and(|word| word >> (class % 32) & 1 == 1)
            }
        }
    }

    pub(crate) fn words(self) -> &'t [u32] {
        let (Self::Sparse(words) | Self::Bitmap(words)) = self;
        words
    }

    /// Calls `visit` with the classes that are in all of `lists`, ascending.
    #[inline]
    pub(crate) fn conjunction(lists: &[Self], mut visit: impl FnMut(u32)) {
        match lists.iter().copied().min_by_key(|list| list.words().len()) {
            Some(Self::Sparse(fewest)) => {
                let others = || lists.iter().filter(|list| !std::ptr::eq(list.words(), fewest));
                fewest
                    .iter()
                    .copied()
                    .filter(|&class| others().all(|list| list.contains(class)))
                    .for_each(visit);
            }
            Some(Self::Bitmap(first)) => {
                let mut words = first.to_vec();
                lists.iter().for_each(|list| {
                    words.iter_mut().zip(list.words()).for_each(|(word, bits)| *word &= bits);
                });
                for (at, pair) in (0..).zip(words.chunks(2)) {
                    let mut bits =
                        u64::from(pair[0]) | u64::from(pair.get(1).copied().unwrap_or(0)) << 32;
                    while bits != 0 {
                        visit(at * 64 + bits.trailing_zeros());
                        bits &= bits - 1;
                    }
                }
            }
            None => {}
        }
    }
}

impl Tables {
    pub(crate) fn new(
        Partition { pairs, lists }: &Partition,
        vertex_bound: usize,
        watch: &Watch<'_>,
    ) -> Self {
        let Classified { targets, classes, class_count } = pairs;
        let members = || {
            let sources = (0..vertex_bound as Vertex).flat_map(|source| {
                classes[targets.range(source)].iter().map(move |&class| (class, source))
            });
            let ends = classes.iter().copied().zip(targets.entries().iter().copied());
            let (sources, ends) = rayon::join(
                || Rows::bucketed(*class_count, watch.over(sources)),
                || Rows::bucketed(*class_count, watch.over(ends)),
            );
            Grouped::new(*class_count, &sources, ends.entries(), watch)
        };
        let (members, rows) =
            rayon::join(members, || Grouped::new(vertex_bound, targets, classes, watch));
        let (bitmap_words, mut list_offsets, mut words) =
            (class_count.div_ceil(32), vec![0], Vec::new());
        for classes in lists.values() {
            let start = words.len();
            if classes.len() < bitmap_words {
                words.extend(classes);
            } else {
                words.resize(start + bitmap_words, 0);
                classes
                    .iter()
                    .for_each(|&class| words[start + class as usize / 32] |= 1 << (class % 32));
            }
            list_offsets.push(words.len() as u64);
        }
        Self {
            sequences: lists.keys().map(|sequence| sequence.0).collect(),
            list_offsets: list_offsets.into(),
            lists: words.into(),
            members,
            rows,
        }
    }

    pub(crate) fn class_count(&self) -> usize {
        self.members.offsets.len() - 1
    }

    pub(crate) fn pair_count(&self) -> usize {
        self.rows.columns[0].len()
    }

    pub(crate) fn sequences(&self) -> impl Iterator<Item = Sequence> + '_ {
        self.sequences[..].iter().copied().map(Sequence)
    }

    pub(crate) fn lookup(&self, sequence: Sequence) -> Listed<'_> {
        let Ok(at) = self.sequences[..].binary_search(&sequence.0) else {
            return Listed::Sparse(&[]);
        };
        let words = &self.lists[self.list_offsets[at] as usize..self.list_offsets[at + 1] as usize];
        if words.len() < self.class_count().div_ceil(32) {
            Listed::Sparse(words)
        } else {
            Listed::Bitmap(words)
        }
    }

    /// The (source, target) of `class`, ascending.
    #[inline]
    pub(crate) fn members(
        &self,
        class: u32,
    ) -> impl ExactSizeIterator<Item = (Vertex, Vertex)> + '_ {
        self.members.get(class)
    }

    /// The (target, class) of `source`, ascending.
    #[inline]
    pub(crate) fn row(&self, source: Vertex) -> impl ExactSizeIterator<Item = (Vertex, u32)> + '_ {
        self.rows.get(source)
    }

    #[inline]
    pub(crate) fn class_of(&self, source: Vertex, target: Vertex) -> Option<u32> {
        let ([targets, classes], row) = (&self.rows.columns, self.rows.range(source));
        let at = targets.lower_bound(row.clone(), target);
        (at < row.end && targets.get(at) == target).then(|| classes.get(at))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.sequences.bytes()
            + self.list_offsets.bytes()
            + self.lists.bytes()
            + self.members.bytes()
            + self.rows.bytes()
    }
}
