//! What the formats have in common.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::time::Duration;

use pathlace_planner::{Engine, Found, Outcome, Shape};

use super::Error;

/// Output is written in pieces of about this size: that of a pipe on Linux.
pub(super) const BUFFER_BYTES: usize = 1 << 16;

/// The destination, behind a buffer that printers append to directly.
pub(super) struct Buffer<'w> {
    pub(super) bytes: &'w mut Vec<u8>,
    pub(super) out: &'w mut dyn Write,
    /// Where the last whole row ends. A damaged name cuts a row short, and the rest is then dropped.
    pub(super) whole: usize,
}

impl Buffer<'_> {
    pub(super) fn text(&mut self, text: &str) {
        self.bytes.extend_from_slice(text.as_bytes());
    }

    /// Marks the end of a row, and writes the buffer out if it is full.
    #[inline]
    pub(super) fn drain(&mut self) -> io::Result<()> {
        self.whole = self.bytes.len();
        if self.bytes.len() >= BUFFER_BYTES { self.write_out() } else { Ok(()) }
    }

    pub(super) fn write_out(&mut self) -> io::Result<()> {
        let written = self.out.write_all(self.bytes);
        self.bytes.clear();
        self.whole = 0;
        written
    }
}

/// How a query ended: its outcome, or the message of what cut it off.
pub(super) type Ending = Result<Outcome, String>;

pub(super) struct Statistics {
    pub(super) spent: Duration,
    pub(super) engines: Vec<Engine>,
}

/// One answer in one format.
pub(super) trait Printer {
    /// Prints a piece of the answer, and breaks if no more will be shown.
    fn found(&mut self, found: Found<'_>, out: &mut Buffer<'_>) -> Result<ControlFlow<()>, Error>;

    fn end(&mut self, ending: &Ending, statistics: Option<&Statistics>, out: &mut Buffer<'_>);
}

/// The heading and the text of an answer that is a single value.
pub(super) fn single_value(outcome: Outcome) -> Option<(&'static str, String)> {
    match outcome {
        Outcome::Truth(truth) => Some(("answer", truth.to_string())),
        Outcome::Count(count) => Some(("count", count.to_string())),
        _ => None,
    }
}

pub(super) fn columns(shape: &Shape) -> Vec<String> {
    match shape {
        Shape::Rows(columns) => columns.clone(),
        Shape::Paths => vec!["path".to_owned()],
        Shape::PathsWithCosts => vec!["path".to_owned(), "cost".to_owned()],
        _ => Vec::new(),
    }
}
