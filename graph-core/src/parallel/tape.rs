//! Answers that one thread has found, kept until it is their turn.

use std::ops::ControlFlow;

use crate::{Hop, RowBatch, Vertex, Walk};

/// Records answers of one kind, to be played back in order.
pub trait Tape: Default + Send + 'static {
    /// One answer, or a batch of them.
    type Answer<'a>;

    /// Appends a copy of `answer`.
    fn record(&mut self, answer: Self::Answer<'_>);

    /// The memory that the answers occupy.
    fn bytes(&self) -> usize;

    /// Hands them to `sink`, until that breaks.
    fn play(&self, sink: &mut dyn FnMut(Self::Answer<'_>) -> ControlFlow<()>) -> ControlFlow<()>;
}

/// A [`Tape`] of walks.
#[derive(Debug, Default)]
pub struct WalkTape {
    /// Each walk's start, and its number of hops.
    walks: Vec<(Vertex, u32)>,
    hops: Vec<Hop>,
}

impl Tape for WalkTape {
    type Answer<'a> = Walk<'a>;

    #[inline]
    fn record(&mut self, walk: Walk<'_>) {
        self.walks.push((walk.start, walk.hops.len() as u32));
        self.hops.extend_from_slice(walk.hops);
    }

    #[inline]
    fn bytes(&self) -> usize {
        size_of_val(&self.walks[..]) + size_of_val(&self.hops[..])
    }

    fn play(&self, sink: &mut dyn FnMut(Walk<'_>) -> ControlFlow<()>) -> ControlFlow<()> {
        let mut rest = &self.hops[..];
        self.walks.iter().try_for_each(|&(start, length)| {
            sink(Walk {
                start,
                hops: rest.split_off(..length as usize).expect("they were recorded"),
            })
        })
    }
}

/// A [`Tape`] of batches of rows.
#[derive(Debug, Default)]
pub struct RowTape {
    /// Each batch's width, the column that differs, and its number of values.
    batches: Vec<[u32; 3]>,
    /// Each batch's template, and then its values.
    cells: Vec<Vertex>,
}

impl Tape for RowTape {
    type Answer<'a> = RowBatch<'a>;

    #[inline]
    fn record(&mut self, batch: RowBatch<'_>) {
        let (before, after, values) = (batch.before(), batch.after(), batch.values());
        self.batches
            .push([before.len() + 1 + after.len(), before.len(), values.len()].map(|n| n as u32));
        [before, &[0], after, values]
            .into_iter()
            .for_each(|cells| self.cells.extend_from_slice(cells));
    }

    #[inline]
    fn bytes(&self) -> usize {
        size_of_val(&self.batches[..]) + size_of_val(&self.cells[..])
    }

    fn play(&self, sink: &mut dyn FnMut(RowBatch<'_>) -> ControlFlow<()>) -> ControlFlow<()> {
        let mut rest = &self.cells[..];
        let mut take = |cells: u32| rest.split_off(..cells as usize).expect("they were recorded");
        self.batches.iter().try_for_each(|&[width, column, values]| {
            let template = take(width);
            sink(RowBatch::new(template, column as usize, take(values)))
        })
    }
}
