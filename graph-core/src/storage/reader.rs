use std::path::Path;
use std::sync::Arc;

use bytemuck::Pod;

use super::{Damage, Error, FORMAT_VERSION, Mapping, Part, Result, Verify, guard};
use crate::{Flat, Graph};

/// Takes the [`Part`]s of a file in turn.
pub struct Reader {
    file: Arc<Mapping>,
    is_verified: bool,
    /// The numbers, and where each array starts and ends.
    directory: std::vec::IntoIter<u64>,
}

impl Reader {
    /// Opens a file that was [saved](super::save) as `kind`.
    pub fn open(path: &Path, kind: &str, verify: Verify) -> Result<Self> {
        Self::open_up_to(path, kind, FORMAT_VERSION, verify)
    }

    pub(super) fn open_up_to(path: &Path, kind: &str, newest: u32, verify: Verify) -> Result<Self> {
        if cfg!(target_endian = "big") {
            return Err(Error::io(path)(std::io::Error::other("the format is little-endian")));
        }
        let file = Arc::new(Mapping::open(path, newest)?);
        let is_verified = verify == Verify::Now || cfg!(panic = "abort");
        if is_verified {
            file.verify_all()?;
        }
        let directory = Flat::<u64>::view(&file, file.directory..file.bytes().len(), is_verified);
        let directory =
            directory.ok_or_else(|| Damage::new(path, "its directory is out of place"))?;
        let directory = guard(|| Ok::<_, Damage>(directory[..].to_vec()))?.into_iter();
        let mut reader = Self { file, is_verified, directory };
        match String::read(&mut reader)? {
            found if found == kind => Ok(reader),
            found => {
                Err(reader.damage(format!("it holds a {found} where a {kind} is expected")).into())
            }
        }
    }

    /// As [`open`](Self::open), for an index, which starts with the fingerprint of its `graph`.
    pub fn open_index(path: &Path, kind: &str, graph: &Graph, verify: Verify) -> Result<Self> {
        Self::open(path, kind, verify)?.for_graph(graph)
    }

    pub(super) fn for_graph(self, graph: &Graph) -> Result<Self> {
        let is_ours = self.directory.as_slice().first() == Some(&graph.fingerprint());
        if is_ours { Ok(self) } else { Err(Error::WrongGraph(self.file.path().into())) }
    }

    /// The version of its kind that the file was saved in.
    pub fn version(&self) -> u32 {
        self.file.version
    }

    pub(super) fn number(&mut self) -> Result<u64> {
        self.directory.next().ok_or_else(|| self.damage("its directory ends early").into())
    }

    pub(super) fn array<T: Pod>(&mut self) -> Result<Flat<T>> {
        let bytes = usize::read(self)?..usize::read(self)?;
        Flat::view(&self.file, bytes, self.is_verified)
            .ok_or_else(|| self.damage("an array is out of place").into())
    }

    /// The error for a file whose parts make no sense.
    pub fn damage(&self, cause: impl ToString) -> Damage {
        Damage::new(self.file.path(), cause)
    }
}
