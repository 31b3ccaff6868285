//! The log of the latest updates: their entries, one after the other.
//!
//! The manifest says how much of it counts, and has the checksum of that. So an entry that a crash cut
//! short was never acknowledged and is passed over, while any harm to one that was is found, and is
//! an error. A log that marked its own end could not tell the two apart.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use pathlace_graph_core::storage::{self, Damage};
use pathlace_graph_core::{Graph, patches};
use serde::{Deserialize, Serialize};

use super::Result;
use super::manifest::data_file;

/// Every opening of the store reads the log, which at this size takes under a millisecond.
const MOST_BYTES: u64 = 64 << 10;

/// The part of a log that has been acknowledged. Nothing ever writes to it again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Log {
    pub(super) generation: u64,
    bytes: u64,
    checksum: u32,
}

impl Log {
    pub(super) fn empty(generation: u64) -> Self {
        Self { generation, bytes: 0, checksum: 0 }
    }

    pub(super) fn has_room_for(self, entry: &[u8]) -> bool {
        self.bytes + entry.len() as u64 <= MOST_BYTES
    }

    /// Writes `entry` over anything that lies past the end, and waits until it is on the disk.
    pub(super) fn append(self, entry: &[u8], directory: &Path) -> Result<Self> {
        let path = self.file(directory);
        let write = || {
            let mut file =
                File::options().write(true).create(self.bytes == 0).truncate(false).open(&path)?;
            file.set_len(self.bytes)?;
            file.seek(SeekFrom::End(0))?;
            file.write_all(entry)?;
            file.sync_data()
        };
        write().map_err(storage::Error::io(&path))?;
        let mut checksum = crc32fast::Hasher::new_with_initial(self.checksum);
        checksum.update(entry);
        Ok(Self { bytes: self.bytes + entry.len() as u64, checksum: checksum.finalize(), ..self })
    }

    /// `graph`, with the updates of the log.
    pub(super) fn replay(self, graph: &Graph, directory: &Path) -> Result<Graph> {
        let (path, mut entries) = (self.file(directory), Vec::new());
        let mut read =
            || -> io::Result<_> { File::open(&path)?.take(self.bytes).read_to_end(&mut entries) };
        if read().map_err(storage::Error::io(&path))? as u64 != self.bytes {
            return Err(Damage::new(path, "it is cut short").into());
        }
        if crc32fast::hash(&entries) != self.checksum {
            return Err(Damage::new(path, "it fails its checksum").into());
        }
        Ok(patches::replay(graph, &entries, &path)?)
    }

    fn file(self, directory: &Path) -> PathBuf {
        data_file(directory, "log", self.generation)
    }
}
