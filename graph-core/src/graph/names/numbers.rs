//! Names that came as integers, as the ids in a data frame do.
//!
//! Spelling and hashing each would take longer than building the rest of the graph. So a small one
//! is its own place in an array, and none is spelled until some name is asked for as text.

use std::sync::OnceLock;

use hashbrown::HashMap;

use super::MAX_NAMES;
use crate::{Error, Result};

/// A number has a slot if it is below so many times the numbers that have come, repeats included. So
/// the slots take about as much as the edges do while they are sorted.
const SLOTS_FOR_EACH_NUMBER: usize = 4;

/// Ids that come in no order soon show how far they go, long before that many have come.
const LEAST_ROOM: usize = 1 << 22;

/// What a name is expected to take once it is spelled, with its bound.
const SPELLED_BYTES: usize = 16;

/// The integer that is spelled `name`, and in no other way: `007` is none.
#[inline]
pub fn integer_named(name: &str) -> Option<i64> {
    let digits = name.strip_prefix('-').unwrap_or(name);
    name.parse().ok().filter(|_| name == "0" || !digits.starts_with(['0', '+']))
}

/// Numbers integers in order of first appearance.
#[derive(Clone, Debug, Default)]
pub(crate) struct Numbers {
    by_id: Vec<i64>,
    /// One more than the id of each small number, or 0.
    slots: Vec<u32>,
    /// The same for those that have no slot.
    others: HashMap<i64, u32>,
    seen: usize,
    /// All names, and where each starts and ends.
    spelled: OnceLock<(Vec<u8>, Vec<usize>)>,
}

impl Numbers {
    pub(crate) fn len(&self) -> usize {
        self.by_id.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        let others = self.others.capacity() * size_of::<(i64, u32)>();
        (size_of::<i64>() + SPELLED_BYTES) * self.len() + size_of_val(&self.slots[..]) + others
    }

    #[inline]
    pub(crate) fn number(&self, id: u32) -> i64 {
        self.by_id[id as usize]
    }

    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        let number = integer_named(name)?;
        let slot = usize::try_from(number).ok().and_then(|at| self.slots.get(at));
        slot.or_else(|| self.others.get(&number))?.checked_sub(1)
    }

    #[inline(never)]
    pub(crate) fn name_bytes(&self, id: u32) -> &[u8] {
        let (text, bounds) = self.spelled.get_or_init(|| {
            let (mut text, mut bounds) = (Vec::new(), Vec::with_capacity(self.len() + 1));
            bounds.push(0);
            for &number in &self.by_id {
                text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
                bounds.push(text.len());
            }
            (text, bounds)
        });
        &text[bounds[id as usize]..bounds[id as usize + 1]]
    }

    /// The id of each of `numbers`. No name may have been asked for yet.
    pub(crate) fn intern_all(&mut self, numbers: &[i64]) -> Result<Vec<u32>> {
        if self.len() + numbers.len() > MAX_NAMES {
            return Err(Error::TooManyNames);
        }
        self.make_slots_for(numbers);
        let mut len = self.len();
        self.by_id.resize(len + numbers.len(), 0);
        let (by_id, slots, others) = (&mut self.by_id[..], &mut self.slots[..], &mut self.others);
        // Nobody can predict which are new. With no branch on that, the misses of the cache overlap.
        let intern = |&number: &i64| {
            let slot = match usize::try_from(number).ok().and_then(|at| slots.get_mut(at)) {
                Some(slot) => slot,
                None => others.entry(number).or_default(),
            };
            let is_new = *slot == 0;
            by_id[len] = number;
            len += usize::from(is_new);
            *slot |= len as u32 * u32::from(is_new);
            *slot - 1
        };
        let ids = numbers.iter().map(intern).collect();
        self.by_id.truncate(len);
        Ok(ids)
    }

    fn make_slots_for(&mut self, numbers: &[i64]) {
        self.seen += numbers.len();
        let room = LEAST_ROOM.max(SLOTS_FOR_EACH_NUMBER * self.seen) as u64;
        let small =
            numbers.iter().map(|&number| if (number as u64) < room { number as usize } else { 0 });
        let needed = small.max().unwrap_or(0) + 1;
        if needed <= self.slots.len() {
            return;
        }
        self.slots.resize(needed.next_power_of_two(), 0);
        self.others.retain(|&number, id| {
            let slot = usize::try_from(number).ok().and_then(|at| self.slots.get_mut(at));
            slot.map(|slot| *slot = *id).is_none()
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_keeps_its_id_when_the_slots_grow_over_it() {
        let (mut numbers, large) = (Numbers::default(), LEAST_ROOM as i64 + 5);
        assert_eq!(numbers.intern_all(&[large, -7, 3, large]).unwrap(), [0, 1, 2, 0]);
        numbers.intern_all(&vec![3; LEAST_ROOM / 2]).unwrap();
        assert_eq!(numbers.intern_all(&[large + 1, large, -7]).unwrap(), [3, 0, 1]);
        assert_eq!(numbers.others.len(), 1);
        let found =
            [&*large.to_string(), "-7", "3", "03", "+3", "4", "-0"].map(|name| numbers.find(name));
        assert_eq!(found, [Some(0), Some(1), Some(2), None, None, None, None]);
        assert_eq!(numbers.name_bytes(1), b"-7");
    }
}
