//! The nodes that wait, cheapest first.
//!
//! **Idea.** It is Dial's queue, as a calendar. No node waits that costs more than the cheapest and one
//! edge, so a ring of *days* that spans the heaviest edge holds them all, each day as a list. Where
//! weights are small integers a day is one cost, and nothing is ever compared. Otherwise only the
//! present day is put in a heap.
//!
//! **Cost.** Constant for each node if costs are spread over the ring, and at worst that of a heap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use pathlace_graph_core::Vertex;

use crate::weights::{Length, Weights};

/// The ring's lists start in 16 kB, which stays in a core's first cache.
const MAX_DAYS: u64 = 1 << 12;

/// Beyond the heaviest edge: the day that has begun, and one for rounding.
const SPARE_DAYS: u64 = 3;

const END: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Waiting {
    pub(super) length: Length,
    pub(super) vertex: Vertex,
    pub(super) state: u32,
}

#[derive(Clone, Copy)]
enum Calendar {
    /// A day is the lengths that differ only in so many last bits.
    Shift(u32),
    /// For floats: the days in a length of 1.
    Scale(f64),
}

pub(super) struct Queue {
    calendar: Calendar,
    today: u64,
    /// Today's nodes, unless they all cost the same.
    heap: BinaryHeap<Reverse<Waiting>>,
    /// For each day of the ring, the slot that its list starts with.
    firsts: Vec<u32>,
    /// A bit for each day whose list is not empty.
    busy: Vec<u64>,
    /// Each node with the next slot of its list. Those that are free are a list too.
    slots: Vec<(Waiting, u32)>,
    free: u32,
    listed: usize,
}

impl Queue {
    pub(super) fn new(weights: Weights<'_>) -> Self {
        let (heaviest, spanned) = (weights.heaviest(), MAX_DAYS - SPARE_DAYS);
        let (calendar, days) = if weights.is_float() {
            let scale = spanned as f64 / f64::from_bits(heaviest);
            (Calendar::Scale(if scale.is_finite() { scale } else { 0.0 }), MAX_DAYS)
        } else {
            let shift = (0..u64::BITS)
                .find(|shift| heaviest >> shift <= spanned)
                .expect("the last leaves one bit");
            (Calendar::Shift(shift), ((heaviest >> shift) + SPARE_DAYS).next_power_of_two().max(64))
        };
        let (firsts, busy) = (vec![END; days as usize], vec![0; days as usize / 64]);
        Self {
            calendar,
            today: 0,
            heap: BinaryHeap::new(),
            firsts,
            busy,
            slots: Vec::new(),
            free: END,
            listed: 0,
        }
    }

    #[inline(always)]
    fn is_exact(&self) -> bool {
        matches!(self.calendar, Calendar::Shift(0))
    }

    #[inline(always)]
    fn place(&self, day: u64) -> usize {
        day as usize & (self.firsts.len() - 1)
    }

    /// `node` must cost no less than the last that was taken, and no more than that and one edge.
    #[inline(always)]
    pub(super) fn push(&mut self, node: Waiting) {
        let day = match self.calendar {
            Calendar::Shift(bits) => node.length >> bits,
            // A sum that has overflowed still comes last.
            Calendar::Scale(days) => {
                ((f64::from_bits(node.length) * days) as u64).min(self.today + MAX_DAYS - 1)
            }
        };
        if !self.is_exact() && day <= self.today {
            return self.heap.push(Reverse(node));
        }
        let place = self.place(day);
        let (entry, slot) = ((node, self.firsts[place]), self.free);
        self.firsts[place] = match self.slots.get_mut(slot as usize) {
            Some(free) => {
                self.free = std::mem::replace(free, entry).1;
                slot
            }
            None => {
                self.slots.push(entry);
                self.slots.len() as u32 - 1
            }
        };
        self.busy[place / 64] |= 1 << (place % 64);
        self.listed += 1;
    }

    /// The cheapest node, if it costs at most `limit`. Otherwise the cost of that node, if there is one.
    #[inline(always)]
    pub(super) fn pop(&mut self, limit: Length) -> Result<Waiting, Option<Length>> {
        if self.is_exact() {
            self.turn_to_a_busy_day().ok_or(None)?;
            return if self.today > limit { Err(Some(self.today)) } else { Ok(self.unlist()) };
        }
        if self.heap.is_empty() {
            self.turn_to_a_busy_day().ok_or(None)?;
            while self.firsts[self.place(self.today)] != END {
                let node = self.unlist();
                self.heap.push(Reverse(node));
            }
        }
        match self.heap.peek() {
            Some(Reverse(node)) if node.length > limit => Err(Some(node.length)),
            _ => self.heap.pop().map(|Reverse(node)| node).ok_or(None),
        }
    }

    #[inline(always)]
    fn turn_to_a_busy_day(&mut self) -> Option<()> {
        while self.listed > 0 {
            let place = self.place(self.today);
            match self.busy[place / 64] >> (place % 64) {
                0 => self.today += 64 - place as u64 % 64,
                later => {
                    self.today += u64::from(later.trailing_zeros());
                    return Some(());
                }
            }
        }
        None
    }

    /// Takes a node from today's list, which must have one.
    #[inline(always)]
    fn unlist(&mut self) -> Waiting {
        let place = self.place(self.today);
        let slot = self.firsts[place];
        let (node, next) = self.slots[slot as usize];
        (self.slots[slot as usize].1, self.free, self.firsts[place]) = (self.free, slot, next);
        self.busy[place / 64] &= !(u64::from(next == END) << (place % 64));
        self.listed -= 1;
        node
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<(Waiting, u32)>() * self.slots.capacity()
            + size_of::<Waiting>() * self.heap.capacity()
    }
}
