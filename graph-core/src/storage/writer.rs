use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;

use bytemuck::Pod;

use super::{ALIGNMENT, BLOCK_BYTES, Error, FORMAT_VERSION, MAGIC, Part, Result, guard};
use crate::{Budget, Flat};

/// An array is written in pieces of this size: a huge page, which the system can then map as one.
const PIECE_BYTES: usize = 2 << 20;

/// Appends [`Part`]s to a file.
pub struct Writer {
    file: BufWriter<File>,
    length: usize,
    directory: Vec<u64>,
    checksums: Vec<u32>,
    block: crc32fast::Hasher,
    /// Can stop the writing, and is told how far it is of about so many bytes.
    watcher: (Budget, usize),
}

// Its budget is only asked and told, and keeps no state of the writing.
impl UnwindSafe for Writer {}
impl RefUnwindSafe for Writer {}

/// Writes `contents` as a file of `kind`, and waits until it is on the disk. The file is written
/// beside `path` and then renamed, so whatever has the old one loaded keeps it.
pub fn save(path: &Path, kind: &str, contents: &impl Part) -> Result<()> {
    save_version(path, (kind, FORMAT_VERSION), contents, (Budget::unlimited(), 0))
}

pub(super) fn save_version(
    path: &Path,
    (kind, version): (&str, u32),
    contents: &impl Part,
    watcher: (Budget, usize),
) -> Result<()> {
    let partial = path.with_added_extension(format!("{}.partial", std::process::id()));
    let write = || {
        let file = BufWriter::with_capacity(1 << 20, File::create(&partial)?);
        let mut out = Writer {
            file,
            length: 0,
            directory: Vec::new(),
            checksums: Vec::new(),
            block: Default::default(),
            watcher,
        };
        let header = [&MAGIC[..], &version.to_le_bytes()].concat();
        out.append(&header)?;
        out.append(&crc32fast::hash(&header).to_le_bytes())?;
        kind.to_owned().write(&mut out)?;
        contents.write(&mut out)?;
        out.finish()?;
        fs::rename(&partial, path)
    };
    guard(|| write().map_err(Error::io(path))).inspect_err(|_| drop(fs::remove_file(&partial)))
}

impl Writer {
    pub(super) fn number(&mut self, number: u64) {
        self.directory.push(number);
    }

    pub(super) fn array<T: Pod>(&mut self, items: &[T]) -> io::Result<()> {
        self.align()?;
        self.number(self.length as u64);
        self.append(bytemuck::cast_slice(items))?;
        self.number(self.length as u64);
        Ok(())
    }

    /// As [`array`](Self::array), but never has much of a temporary file in memory.
    pub(super) fn flat<T: Pod>(&mut self, items: &Flat<T>) -> io::Result<()> {
        self.align()?;
        self.number(self.length as u64);
        let mut start = 0;
        while start < items.len() {
            let room = PIECE_BYTES - self.length % PIECE_BYTES;
            let end = items.len().min(start + room.div_ceil(size_of::<T>()));
            self.append(bytemuck::cast_slice(&items[start..end]))?;
            items.release(start..end);
            start = end;
            let (budget, expected) = &self.watcher;
            budget.report_progress(self.length as f64 / self.length.max(*expected) as f64);
            budget.check().map_err(io::Error::other)?;
        }
        self.number(self.length as u64);
        Ok(())
    }

    fn align(&mut self) -> io::Result<()> {
        self.append(&[0; ALIGNMENT][..self.length.next_multiple_of(ALIGNMENT) - self.length])
    }

    fn append(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)?;
        while !bytes.is_empty() {
            let (within, rest) =
                bytes.split_at(bytes.len().min(BLOCK_BYTES - self.length % BLOCK_BYTES));
            self.block.update(within);
            (self.length, bytes) = (self.length + within.len(), rest);
            if self.length.is_multiple_of(BLOCK_BYTES) {
                self.checksums.push(std::mem::take(&mut self.block).finalize());
            }
        }
        Ok(())
    }

    fn finish(mut self) -> io::Result<()> {
        self.align()?;
        let (start, directory) = (self.length, std::mem::take(&mut self.directory));
        self.append(bytemuck::cast_slice(&directory))?;
        self.checksums
            .extend((!self.length.is_multiple_of(BLOCK_BYTES)).then(|| self.block.finalize()));
        let footer = [start, self.length].map(|number| (number as u64).to_le_bytes()).concat();
        for bytes in [
            bytemuck::cast_slice(&self.checksums),
            &footer[..],
            &crc32fast::hash(&footer).to_le_bytes(),
        ] {
            self.file.write_all(bytes)?;
        }
        self.file.into_inner()?.sync_all()
    }
}
