//! A file that tells how much of it has been read.

use std::fs::File;
use std::io::{self, Read};

use pathlace_graph_core::spill::Spill;

/// The room on the disk is looked at whenever so much more has been spilled.
const SPILLED_BETWEEN_LOOKS: u64 = 16 << 20;

/// Reports progress to the budget, and stops as soon as it is clear that the disk will not do.
pub(crate) struct Watched {
    file: File,
    /// Zero for a pipe.
    size: u64,
    read: u64,
    spill: Spill,
    spilled_before: u64,
    spilled_at_last_look: u64,
}

impl Watched {
    pub(crate) fn new(file: File, spill: &Spill) -> Self {
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        let spilled_before = spill.written_bytes();
        Self { file, size, read: 0, spill: spill.clone(), spilled_before, spilled_at_last_look: 0 }
    }
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read(buffer)?;
        self.read += length as u64;
        let share = self.read as f64 / self.size.max(self.read).max(1) as f64;
        self.spill.budget().report_progress(if self.size == 0 { 0.0 } else { share });
        let spilled = self.spill.written_bytes() - self.spilled_before;
        if spilled > self.spilled_at_last_look + SPILLED_BETWEEN_LOOKS && self.read > 0 {
            self.spilled_at_last_look = spilled;
            // The rest of the file will spill at the same rate, and sorting takes as much again.
            let in_all = 2.0 * spilled as f64 / share;
            self.spill.ensure_room(in_all as u64 - spilled).map_err(io::Error::other)?;
        }
        Ok(length)
    }
}
