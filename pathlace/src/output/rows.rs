//! Writes millions of rows quickly.
//!
//! Each name is escaped once and kept. What the rows of a batch share is put together once. So
//! a row is two copies, and for short names each of them is a single fixed-size move.

use std::io;

use pathlace_graph_core::{Budget, Reservation, RowBatch, Vertex};
use pathlace_planner::Names;

use super::escape::Escape;
use super::printer::{BUFFER_BYTES, Buffer};

/// Text up to this long is copied with its slack, which is quicker than copying it exactly.
const SHORT: usize = 32;

/// A smaller answer does not repay a table with a place for every vertex.
const WORTH_A_TABLE: usize = 4096;

/// The most escaped text that is kept.
const MAX_KEPT_BYTES: usize = 16 << 20;

/// The table only saves time, so it takes at most one part in so many of the free memory.
const SHARE_OF_MEMORY: usize = 8;

/// Vertex names in one format.
pub(super) struct EscapedNames<'n> {
    pub(super) names: &'n Names<'n>,
    pub(super) escape: Escape,
    /// Escaped names, followed by [`SHORT`] bytes of slack.
    text: Vec<u8>,
    /// Each vertex's start and length in `text`; zeros until it is needed.
    spans: Vec<[u32; 2]>,
    uses: usize,
    budget: &'n Budget,
    memory: Option<Reservation>,
}

impl<'n> EscapedNames<'n> {
    pub(super) fn new(names: &'n Names<'n>, escape: Escape, budget: &'n Budget) -> Self {
        Self { names, escape, text: Vec::new(), spans: Vec::new(), uses: 0, budget, memory: None }
    }

    #[inline]
    pub(super) fn append(&mut self, vertex: Vertex, out: &mut Vec<u8>) {
        match self.spans.get(vertex as usize) {
            Some(&[start, length]) if length > 0 => {
                append(&self.text[start as usize..], length as usize, out);
            }
            _ => self.append_new(vertex, out),
        }
    }

    #[cold]
    fn append_new(&mut self, vertex: Vertex, out: &mut Vec<u8>) {
        let start = out.len();
        (self.escape)(self.names.vertex(vertex), out);
        self.uses += 1;
        if self.uses == WORTH_A_TABLE {
            self.make_table();
        }
        let has_room = self.text.len() + (out.len() - start) + SHORT <= self.text.capacity();
        if let Some(span) = self.spans.get_mut(vertex as usize).filter(|_| has_room) {
            self.text.truncate(self.text.len().saturating_sub(SHORT));
            *span = [self.text.len() as u32, (out.len() - start) as u32];
            self.text.extend(out[start..].iter().chain(&[0; SHORT]));
        }
    }

    fn make_table(&mut self) {
        let (vertices, room) = (self.names.graph().vertex_bound(), self.budget.available_memory());
        let span_bytes = size_of::<[u32; 2]>() * vertices;
        let text_bytes = (room / SHARE_OF_MEMORY).saturating_sub(span_bytes).min(MAX_KEPT_BYTES);
        self.memory =
            (text_bytes > 0).then(|| self.budget.reserve(span_bytes + text_bytes).ok()).flatten();
        if self.memory.is_some() {
            (self.spans, self.text) = (vec![[0; 2]; vertices], Vec::with_capacity(text_bytes));
        }
    }
}

/// Appends the first `length` bytes of `padded`, which has [`SHORT`] more after them.
#[inline]
fn append(padded: &[u8], length: usize, out: &mut Vec<u8>) {
    let end = out.len() + length;
    match padded.first_chunk::<SHORT>() {
        Some(short) if length <= SHORT => out.extend_from_slice(short),
        _ => out.extend_from_slice(&padded[..length]),
    }
    out.truncate(end);
}

/// The text around and between a format's cells.
pub(super) struct Punctuation {
    pub(super) between_rows: &'static str,
    pub(super) open: &'static str,
    pub(super) between_cells: &'static str,
    pub(super) close: &'static str,
}

pub(super) struct RowWriter<'n> {
    pub(super) names: EscapedNames<'n>,
    punctuation: Punctuation,
    /// What stands between two values of a batch: the end of a row and the start of the next.
    joint: Vec<u8>,
    is_first: bool,
}

impl<'n> RowWriter<'n> {
    pub(super) fn new(names: EscapedNames<'n>, punctuation: Punctuation) -> Self {
        Self { names, punctuation, joint: Vec::new(), is_first: true }
    }

    pub(super) fn write(&mut self, batch: RowBatch<'_>, out: &mut Buffer<'_>) -> io::Result<()> {
        let Some((&last, values)) = batch.values().split_last() else { return Ok(()) };
        let (marks, joint) = (&self.punctuation, &mut self.joint);
        joint.clear();
        for &vertex in batch.after() {
            joint.extend(marks.between_cells.bytes());
            self.names.append(vertex, joint);
        }
        joint.extend(marks.close.bytes());
        let row_end = joint.len();
        joint.extend(marks.between_rows.bytes().chain(marks.open.bytes()));
        for &vertex in batch.before() {
            self.names.append(vertex, joint);
            joint.extend(marks.between_cells.bytes());
        }
        let length = joint.len();
        joint.extend_from_slice(&[0; SHORT]);

        let skipped = if std::mem::take(&mut self.is_first) { marks.between_rows.len() } else { 0 };
        out.bytes.extend_from_slice(&joint[row_end + skipped..length]);
        for &value in values {
            self.names.append(value, out.bytes);
            if out.bytes.len() < BUFFER_BYTES {
                append(joint, length, out.bytes);
            } else {
                append(joint, row_end, out.bytes);
                out.drain()?;
                out.bytes.extend_from_slice(&joint[row_end..length]);
            }
        }
        self.names.append(last, out.bytes);
        append(joint, row_end, out.bytes);
        out.drain()
    }
}
