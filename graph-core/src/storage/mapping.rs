use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use memmap2::Mmap;
use rayon::prelude::*;

use super::{BLOCK_BYTES, Damage, Error, FOOTER_BYTES, MAGIC, Result};

/// A mapped file: its body, a checksum for each block of that, and a footer.
pub(crate) struct Mapping {
    path: PathBuf,
    map: Mmap,
    pub(super) version: u32,
    pub(super) directory: usize,
    body_bytes: usize,
    /// A bit for each block, so that a hub's row is not looked over block by block at every use.
    verified: Box<[AtomicU64]>,
}

impl Mapping {
    /// Refuses a version past `newest` on its header alone, since all else may differ there.
    pub(super) fn open(path: &Path, newest: u32) -> Result<Self> {
        let map =
            File::open(path).and_then(|file| crate::arrays::map(&file)).map_err(Error::io(path))?;
        let damaged = |cause| Err(Damage::new(path, cause).into());
        let (Some((start, _)), Some((_, footer))) =
            (map.split_first_chunk::<16>(), map.split_last_chunk::<FOOTER_BYTES>())
        else {
            return damaged("it is cut short");
        };
        if start[..8] != MAGIC {
            return damaged("it does not start as a Pathlace file does");
        }
        let found = u32::from_le(bytemuck::pod_read_unaligned(&start[8..12]));
        if start[12..] != crc32fast::hash(&start[..12]).to_le_bytes() || found == 0 {
            return damaged("its header fails its checksum");
        }
        if found > newest {
            return Err(Error::Newer { file: path.into(), found });
        }
        let [directory, body_bytes] =
            bytemuck::pod_read_unaligned::<[u64; 2]>(&footer[..16]).map(|n| n as usize);
        let blocks = body_bytes.div_ceil(BLOCK_BYTES);
        let is_whole = body_bytes.checked_add(4 * blocks + FOOTER_BYTES) == Some(map.len());
        if !is_whole || footer[16..] != crc32fast::hash(&footer[..16]).to_le_bytes() {
            return damaged("it is cut short, or its footer fails its checksum");
        }
        let verified = std::iter::repeat_with(AtomicU64::default).take(blocks / 64 + 1).collect();
        Ok(Self { path: path.into(), map, version: found, directory, body_bytes, verified })
    }

    /// The body, not yet verified.
    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.map[..self.body_bytes]
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn verify_all(&self) -> Result<(), Damage> {
        let failures = (0..self.body_bytes.div_ceil(BLOCK_BYTES))
            .into_par_iter()
            .with_min_len(64)
            .filter_map(|block| self.verify(block).err());
        failures.find_first(|_| true).map_or(Ok(()), Err)
    }

    #[inline]
    pub(super) fn are_verified(&self, blocks: Range<usize>) -> bool {
        match blocks.len() {
            1 => self.verified[blocks.start / 64].load(Relaxed) >> (blocks.start % 64) & 1 == 1,
            _ => self.unverified(blocks).is_empty(),
        }
    }

    /// What is left of `blocks` from the first that is not yet verified.
    fn unverified(&self, Range { mut start, end }: Range<usize>) -> Range<usize> {
        while start < end {
            match (self.verified[start / 64].load(Relaxed) >> (start % 64)).trailing_ones() {
                0 => break,
                known => start += known as usize,
            }
        }
        start..end
    }

    pub(super) fn verify_blocks(&self, mut blocks: Range<usize>) -> Result<(), Damage> {
        while let Some(block) = self.unverified(blocks.clone()).next() {
            self.verify(block)?;
            blocks.start = block + 1;
        }
        Ok(())
    }

    fn verify(&self, block: usize) -> Result<(), Damage> {
        if !self.are_verified(block..block + 1) {
            let (start, checksum) =
                (block * BLOCK_BYTES, &self.map[self.body_bytes + 4 * block..][..4]);
            let bytes = &self.map[start..self.body_bytes.min(start + BLOCK_BYTES)];
            if crc32fast::hash(bytes).to_le_bytes() != checksum {
                return Err(Damage::new(
                    &self.path,
                    format!("the block at byte {start} fails its checksum"),
                ));
            }
            self.verified[block / 64].fetch_or(1 << (block % 64), Relaxed);
        }
        Ok(())
    }
}
