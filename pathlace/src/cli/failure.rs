//! How the command ends when it fails.

use super::terminal;
use crate::front::{Failure, Fault};

impl Fault {
    /// Ctrl-C is numbered as shells do.
    pub(super) fn exit_status(self) -> u8 {
        match self {
            Self::ClosedPipe => 0,
            Self::Query | Self::Input | Self::MissingFile | Self::Store => 1,
            Self::Usage => 2,
            Self::TimeLimit | Self::MemoryLimit => 3,
            Self::Interrupted => 130,
        }
    }
}

impl Failure {
    /// Writes it to standard error.
    pub(super) fn show(&self) {
        if !self.message.is_empty() {
            terminal::error(&self.message, &self.excerpt);
        }
    }

    pub(super) fn report(self) -> u8 {
        self.show();
        self.fault.exit_status()
    }
}

/// The readers of workbooks and Parquet may panic on a damaged file. That is caught, and reported
/// as the file's fault.
pub(super) fn silence_contained_panics() {
    let show = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let file = panic.location().map_or("", |place| place.file());
        if !["parquet-", "calamine-", "bytes-"].iter().any(|reader| file.contains(reader)) {
            show(panic);
        }
    }));
}
