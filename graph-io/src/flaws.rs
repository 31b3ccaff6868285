//! Bad lines: whether to go on past them, and whether so many mean that the format is wrong.
//!
//! A *misfit* is a line that does not have the format's shape, unlike one that only lacks a value. The
//! first does not stop the reader at once: the lines after it tell whether skipping would be good advice.

use crate::error::Fault;

/// Bad lines that are reported one by one.
const SHOWN: u64 = 5;

#[derive(Default)]
pub(crate) struct Flaws {
    /// Lines that have the format's shape.
    pub(crate) fitting: u64,
    misfits: u64,
    skipped: u64,
    first_misfit: Option<(u64, String)>,
}

impl Flaws {
    /// Returns whether it is the first.
    pub(crate) fn add_misfit(&mut self, line: u64, cause: &dyn std::fmt::Display) -> bool {
        self.misfits += 1;
        self.first_misfit.get_or_insert_with(|| (line, cause.to_string()));
        self.misfits == 1
    }

    /// Counts `lines` that are skipped for one cause, and returns whether to show that.
    pub(crate) fn skip(&mut self, lines: u64) -> bool {
        self.skipped += lines;
        self.skipped - lines < SHOWN
    }

    /// The first misfit, unless misfits are skipped and few.
    pub(crate) fn verdict(&self, skips: bool) -> Result<(), Fault> {
        let Some((line, cause)) = &self.first_misfit else { return Ok(()) };
        if self.misfits > self.fitting.max(1) {
            let (bad, all) = (self.misfits, self.misfits + self.fitting);
            return Err(Fault::at(
                *line,
                format!(
                    "{cause}; {bad} of the {all} lines that were read are bad, so the file is in another format or has another delimiter"
                ),
            ));
        }
        if skips { Ok(()) } else { Err(Fault::bad_line(*line, cause)) }
    }

    pub(crate) fn summary(&self) -> Option<String> {
        let plural = if self.skipped == 1 { "" } else { "s" };
        (self.skipped > 0).then(|| format!("{} bad line{plural} skipped in all", self.skipped))
    }
}
