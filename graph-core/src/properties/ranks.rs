//! Ranks any number of texts: batches are sorted in memory, and then merged.

use itertools::Itertools;
use rayon::prelude::*;

use crate::graph::Interner;
use crate::spill::{Sorter, Spill, Spool, TextSpool, Texts, pack};
use crate::{Error, Flat, Reservation, Result};

/// A batch takes one part in so many of the memory, and as much again while its arrays double.
const PARTS_FOR_A_BATCH: usize = 32;

/// Numbers texts as they come. One that comes in several batches gets a number in each.
#[derive(Debug)]
pub(super) struct TextRanker {
    spill: Spill,
    batch: Interner,
    memory: Reservation,
    /// How many numbers the earlier batches have used.
    used: u32,
    /// The texts of each earlier batch, ascending, and their numbers.
    runs: Vec<(Texts, Flat<u32>)>,
}

/// The distinct texts, ascending, as [`Properties`](super::Properties) hold them.
pub(super) struct RankedTexts {
    pub(super) text: Flat<u8>,
    pub(super) bounds: Flat<u64>,
    /// The rank for each number.
    pub(super) ranks: Flat<u32>,
}

impl TextRanker {
    pub(super) fn new(spill: &Spill) -> Self {
        let memory = spill.budget().empty_reservation();
        Self { spill: spill.clone(), batch: Interner::default(), memory, used: 0, runs: Vec::new() }
    }

    pub(super) fn number(&mut self, text: &str) -> Result<u32> {
        let number = self.used.checked_add(self.batch.intern(text)?).ok_or(Error::TooManyNames)?;
        let bytes = self.batch.bytes();
        if bytes > self.spill.memory() / PARTS_FOR_A_BATCH {
            self.end_batch()?;
        } else if bytes > self.memory.bytes() {
            self.memory.resize(2 * bytes)?;
        }
        Ok(number)
    }

    fn end_batch(&mut self) -> Result<()> {
        let (batch, mut texts) = (std::mem::take(&mut self.batch), TextSpool::new(&self.spill));
        let mut sorted = Vec::from_iter(0..batch.len() as u32);
        sorted.par_sort_unstable_by_key(|&number| batch.name_bytes(number));
        sorted.iter().try_for_each(|&number| texts.push(batch.name(number)))?;
        let numbers = Spool::collect(sorted.iter().map(|number| self.used + number), &self.spill)?;
        self.runs.push((texts.finish()?, numbers));
        self.used = self.used.checked_add(batch.len() as u32).ok_or(Error::TooManyNames)?;
        self.memory.resize(0)
    }

    pub(super) fn finish(mut self) -> Result<RankedTexts> {
        self.end_batch()?;
        let spill = &self.spill;
        let (mut text, mut bounds) = (Spool::new(spill), Spool::new(spill));
        let (mut ranks, mut last) = (Sorter::new(spill), None);
        let merged =
            self.runs.iter().map(|(texts, numbers)| texts.iter().zip(numbers.scan())).kmerge();
        for (next, number) in merged {
            if last.replace(next) != Some(next) {
                bounds.push(text.len() as u64)?;
                text.extend(next.as_bytes())?;
            }
            let rank = i32::try_from(bounds.len() - 1).or(Err(Error::TooManyNames))?;
            ranks.push(pack([number, rank as u32]) as u64)?;
        }
        if !bounds.is_empty() {
            bounds.push(text.len() as u64)?;
        }
        let ranks = Spool::collect(ranks.finish()?.map(|packed| packed as u32), spill)?;
        Ok(RankedTexts { text: text.finish()?, bounds: bounds.finish()?, ranks })
    }
}
