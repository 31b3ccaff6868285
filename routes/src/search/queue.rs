//! What waits in a search, least first.
//!
//! **Idea.** It is a radix heap (Ahuja, Mehlhorn, Orlin and Tarjan) with 64 buckets for each digit.
//! An item waits under the highest digit in which its rank differs from the *floor*. When the front is
//! used up, the least bucket is either sorted into it, or spread over lower digits. So the next few
//! items are known ahead, and a search can fetch what they need together.
//!
//! **Invariant.** No item in a bucket is below the floor, and no other is above it.
//!
//! **Cost.** An item moves at most once for each digit, and mostly once or twice, whatever the weights
//! are. One that comes in below the floor costs what it does in a heap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

const DIGIT_BITS: u32 = 6;
const BUCKETS: usize = 1 << DIGIT_BITS;
const DIGITS: usize = Rank::BITS.div_ceil(DIGIT_BITS) as usize;

/// The most items in the front.
const FRONT: usize = 64;

/// The front takes at most one in so many items. Otherwise it would reach so far ahead that most new
/// ones came in below the floor.
const FRONT_SHARE: usize = 8;

pub(super) type Rank = u128;

pub(super) trait Ranked: Copy {
    fn rank(&self) -> Rank;
}

/// An item, ordered by its rank alone.
struct Late<T>(T);

struct Digit<T> {
    /// A bit for each bucket that is not empty.
    busy: u64,
    buckets: [Vec<T>; BUCKETS],
}

pub(super) struct Queue<T> {
    /// By falling rank.
    front: Vec<T>,
    late: BinaryHeap<Reverse<Late<T>>>,
    floor: Rank,
    digits: [Option<Box<Digit<T>>>; DIGITS],
    /// A bit for each digit that has a busy bucket.
    busy: u32,
    in_buckets: usize,
}

impl<T: Ranked> Queue<T> {
    pub(super) fn new() -> Self {
        Self {
            front: Vec::new(),
            late: BinaryHeap::new(),
            floor: 0,
            digits: [const { None }; DIGITS],
            busy: 0,
            in_buckets: 0,
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, item: T) {
        if item.rank() < self.floor {
            return self.late.push(Reverse(Late(item)));
        }
        self.put_in_bucket(item);
        self.in_buckets += 1;
    }

    #[inline(always)]
    fn put_in_bucket(&mut self, item: T) {
        let place = ((item.rank() ^ self.floor) | 1).ilog2() / DIGIT_BITS;
        let bucket = (item.rank() >> (DIGIT_BITS * place)) as usize % BUCKETS;
        let digit = self.digits[place as usize].get_or_insert_with(Digit::new);
        digit.buckets[bucket].push(item);
        digit.busy |= 1 << bucket;
        self.busy |= 1 << place;
    }

    /// The least item. Whenever more come to the front, `prepare` sees them, and may drop some.
    #[inline(always)]
    pub(super) fn peek(&mut self, mut prepare: impl FnMut(&mut Vec<T>)) -> Option<T> {
        while self.front.is_empty() && self.late.is_empty() && self.in_buckets > 0 {
            self.refill();
            prepare(&mut self.front);
        }
        if self.is_late_first() {
            self.late.peek().map(|late| late.0.0)
        } else {
            self.front.last().copied()
        }
    }

    /// Removes the item that [`peek`](Self::peek) has just given.
    #[inline(always)]
    pub(super) fn pop(&mut self) {
        if self.is_late_first() {
            self.late.pop();
        } else {
            self.front.pop();
        }
    }

    #[inline(always)]
    fn is_late_first(&self) -> bool {
        self.late
            .peek()
            .is_some_and(|late| self.front.last().is_none_or(|next| late.0.0.rank() < next.rank()))
    }

    #[inline(never)]
    fn refill(&mut self) {
        let room = (self.in_buckets / FRONT_SHARE).clamp(1, FRONT);
        while 2 * self.front.len() < room {
            let place = self.busy.trailing_zeros() as usize;
            let digit = self.digits[place].as_mut().expect("it is busy");
            let at = digit.busy.trailing_zeros() as usize;
            let (mut bucket, start) = (std::mem::take(&mut digit.buckets[at]), self.front.len());
            // Under the last digit, all of a bucket are equal.
            let is_spread = place > 0 && start + bucket.len() > room;
            if is_spread || start + bucket.len() <= room {
                digit.busy &= !(1 << at);
                self.busy &= !(u32::from(digit.busy == 0) << place);
            }
            if is_spread {
                self.floor = bucket.iter().map(T::rank).min().expect("it is busy");
                bucket.drain(..).for_each(|item| self.put_in_bucket(item));
            } else {
                self.front.extend(bucket.drain(bucket.len().saturating_sub(room - start)..));
                self.front[start..].sort_unstable_by_key(T::rank);
                self.floor = self.front[self.front.len() - 1].rank();
            }
            self.digits[place].as_mut().expect("it was busy").buckets[at] = bucket;
        }
        self.in_buckets -= self.front.len();
        self.front.reverse();
    }

    pub(super) fn bytes(&self) -> usize {
        let buckets = self.digits.iter().flatten().flat_map(|digit| &digit.buckets);
        size_of::<T>() * (buckets.map(Vec::capacity).sum::<usize>() + self.late.capacity())
    }
}

/// As `retain`, but with no branch on `is_kept`, so that the reads which it makes overlap.
#[inline(always)]
pub(super) fn keep<T: Copy>(items: &mut Vec<T>, is_kept: impl Fn(&T) -> bool) {
    let mut kept = 0;
    for at in 0..items.len() {
        let item = items[at];
        items[kept] = item;
        kept += usize::from(is_kept(&item));
    }
    items.truncate(kept);
}

impl<T> Digit<T> {
    #[cold]
    fn new() -> Box<Self> {
        Box::new(Self { busy: 0, buckets: [const { Vec::new() }; BUCKETS] })
    }
}

impl<T: Ranked> Ord for Late<T> {
    #[inline]
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.rank().cmp(&other.0.rank())
    }
}

impl<T: Ranked> PartialOrd for Late<T> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Ranked> PartialEq for Late<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T: Ranked> Eq for Late<T> {}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    impl Ranked for Rank {
        fn rank(&self) -> Rank {
            *self
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, cases: 64, ..ProptestConfig::default() })]

        /// Each round pushes ranks near the last one taken, a few of them below it, and takes one.
        #[test]
        fn it_agrees_with_a_heap(rounds in prop::collection::vec(prop::collection::vec((0..70u128, 0..4u32), 0..5), 0..900), scale in 0..30u32) {
            let (mut queue, mut heap, mut last) = (Queue::new(), BinaryHeap::new(), 0);
            for steps in rounds.into_iter().chain(std::iter::repeat_n(Vec::new(), 4000)) {
                for rank in steps.into_iter().map(|(step, size)| (last + (step << (size * scale))).saturating_sub(2)) {
                    queue.push(rank);
                    heap.push(Reverse(rank));
                }
                let least = queue.peek(|_| {});
                queue.pop();
                prop_assert_eq!(least, heap.pop().map(|least| least.0));
                last = least.unwrap_or(last);
            }
        }
    }
}
