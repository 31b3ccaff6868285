//! Sets of numbers as runs, made by union, where equal results are kept once.
//!
//! **Idea.** In real graphs the sets that a DAG's nodes reach repeat each other: everything below
//! a root shares the root's set, and a million records share that of one key. So a union that adds
//! nothing to one of its parts *is* that part, and the union of several long sets is remembered.
//!
//! **Cost.** A short set costs a binary search for each of its runs. A long one is read only when
//! a new set must be written, which a caller who needs just the size never does.

use std::collections::HashMap;

use super::Run;
use crate::{Budget, Reservation, Result, Scratch};

/// A set of more runs is worth a look-up in a hash table before it is merged with another such.
const LONG: usize = 32;

/// What merging a run costs, and what seeking one in a long set does, in units of work.
const MERGING_A_RUN: usize = 4;
const SEEKING_A_RUN: usize = 16;

/// A remembered union: its key, and its place in a table that doubles.
const BYTES_PER_UNION: usize = 128;

/// One of the sets. Equal ids are equal sets, but not always the other way round.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SetId(u32);

impl SetId {
    pub(super) const EMPTY: Self = Self(0);
}

#[derive(Clone, Copy)]
struct Piece {
    start: u32,
    end: u32,
    /// The members of its set that come before it.
    before: u32,
}

pub(super) struct Unions {
    /// Set `n` is `pieces[offsets[n]..offsets[n + 1]]`, ascending and not touching.
    offsets: Vec<usize>,
    pieces: Vec<Piece>,
    /// By the long sets that each is the union of.
    known: HashMap<Box<[SetId]>, SetId>,
    /// What the union at hand has beside its base, as ascending runs that do not touch.
    extra: Vec<Run>,
    memory: Reservation,
}

impl Unions {
    pub(super) fn new(budget: &Budget) -> Self {
        let memory = budget.empty_reservation();
        Self {
            offsets: vec![0, 0],
            pieces: Vec::new(),
            known: HashMap::new(),
            extra: Vec::new(),
            memory,
        }
    }

    #[inline]
    fn get(&self, set: SetId) -> &[Piece] {
        &self.pieces[self.offsets[set.0 as usize]..self.offsets[set.0 as usize + 1]]
    }

    #[inline]
    pub(super) fn size(&self, set: SetId) -> u32 {
        self.get(set).last().map_or(0, |last| last.before + (last.end - last.start))
    }

    /// The size of the union of `own` and `parts`, which it may reorder.
    #[inline]
    pub(super) fn size_of_union(
        &mut self,
        own: Run,
        parts: &mut Vec<SetId>,
        scratch: &mut Scratch<'_>,
    ) -> Result<u32> {
        let base = self.gather(own, parts, scratch)?;
        Ok(self.size(base) + self.extra.iter().map(|&run| self.lacking(base, run)).sum::<u32>())
    }

    /// That union, as a set.
    #[inline]
    pub(super) fn union(
        &mut self,
        own: Run,
        parts: &mut Vec<SetId>,
        scratch: &mut Scratch<'_>,
    ) -> Result<SetId> {
        let base = self.gather(own, parts, scratch)?;
        self.add_extra_to(base, scratch)
    }

    /// Returns one set, the *base*, and leaves the rest of the union in `extra`.
    #[inline]
    fn gather(
        &mut self,
        own: Run,
        parts: &mut Vec<SetId>,
        scratch: &mut Scratch<'_>,
    ) -> Result<SetId> {
        let largest =
            parts.iter().copied().max_by_key(|&part| self.size(part)).unwrap_or(SetId::EMPTY);
        // A long set that lies inside one run of the largest is dropped unread.
        parts.retain(|&part| match self.get(part) {
            _ if part == largest => false,
            runs @ [first, .., last] if runs.len() > LONG => {
                self.lacking(largest, [first.start, last.end]) > 0
            }
            _ => true,
        });
        let mut base = largest;
        if parts.iter().any(|&part| self.get(part).len() > LONG) {
            parts.push(largest);
            let long = Vec::from_iter(parts.extract_if(.., |part| self.get(*part).len() > LONG));
            base = self.remembered_union(long, scratch)?;
        }
        self.extra.clear();
        self.extra.extend((own[0] < own[1]).then_some(own));
        self.add_to_extra(parts, scratch)?;
        scratch.spend(SEEKING_A_RUN * (1 + self.extra.len()))?;
        Ok(base)
    }

    fn remembered_union(
        &mut self,
        mut sets: Vec<SetId>,
        scratch: &mut Scratch<'_>,
    ) -> Result<SetId> {
        sets.sort_unstable();
        sets.dedup();
        if let [only] = sets[..] {
            return Ok(only);
        }
        if let Some(&known) = self.known.get(&sets[..]) {
            return Ok(known);
        }
        self.extra.clear();
        self.add_to_extra(&sets[1..], scratch)?;
        let union = self.add_extra_to(sets[0], scratch)?;
        self.memory.grow(BYTES_PER_UNION + size_of_val(&sets[..]))?;
        self.known.insert(sets.into(), union);
        Ok(union)
    }

    #[inline]
    fn add_to_extra(&mut self, sets: &[SetId], scratch: &mut Scratch<'_>) -> Result<()> {
        let runs = sets.iter().map(|&set| self.get(set).len()).sum();
        scratch.spend(MERGING_A_RUN * runs)?;
        self.memory.make_room(&mut self.extra, runs)?;
        let mut extra = std::mem::take(&mut self.extra);
        sets.iter().for_each(|&set| {
            extra.extend(self.get(set).iter().map(|piece| [piece.start, piece.end]));
        });
        // They are sorted lists, which the stable sort merges.
        extra.sort_by_key(|run| run[0]);
        extra.dedup_by(|next, kept| {
            let touches = next[0] <= kept[1];
            kept[1] = kept[1].max(if touches { next[1] } else { 0 });
            touches
        });
        self.extra = extra;
        Ok(())
    }

    /// How many numbers of `run` are not in `set`.
    #[inline]
    fn lacking(&self, set: SetId, [start, end]: Run) -> u32 {
        let pieces = self.get(set);
        let members_below = |number: u32| {
            let earlier = &pieces[..pieces.partition_point(|piece| piece.start < number)];
            earlier.last().map_or(0, |piece| piece.before + (piece.end.min(number) - piece.start))
        };
        (end - start) - (members_below(end) - members_below(start))
    }

    #[inline]
    fn add_extra_to(&mut self, base: SetId, scratch: &mut Scratch<'_>) -> Result<SetId> {
        // A node's own run is new, and is the last.
        if self.extra.iter().rev().all(|&run| self.lacking(base, run) == 0) {
            return Ok(base);
        }
        let (mut old, first) =
            (self.offsets[base.0 as usize]..self.offsets[base.0 as usize + 1], self.pieces.len());
        scratch.spend(MERGING_A_RUN * old.len())?;
        self.memory.make_room(&mut self.pieces, old.len() + self.extra.len())?;
        self.memory.make_room(&mut self.offsets, 1)?;
        let (pieces, mut extra) = (&mut self.pieces, self.extra.iter().copied().peekable());
        loop {
            let next_old =
                (!old.is_empty()).then(|| [pieces[old.start].start, pieces[old.start].end]);
            let from_extra = extra.next_if(|run| next_old.is_none_or(|old| run[0] < old[0]));
            let Some([start, end]) = from_extra.or_else(|| old.next().and(next_old)) else { break };
            match pieces[first..].last_mut() {
                Some(last) if start <= last.end => last.end = last.end.max(end),
                last => {
                    let before = last.map_or(0, |last| last.before + (last.end - last.start));
                    pieces.push(Piece { start, end, before });
                }
            }
        }
        self.offsets.push(pieces.len());
        Ok(SetId(self.offsets.len() as u32 - 2))
    }
}
