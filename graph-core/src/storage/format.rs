use std::path::Path;

use super::mapping::Mapping;
use super::{FORMAT_VERSION, Part, Reader, Result, Verify, writer};
use crate::{Budget, Graph};

/// A kind of file, and the versions of its layout that this release knows.
///
/// Each kind counts its versions apart, from 1. A file is written in the *oldest* version that can
/// hold it, so that earlier releases go on reading whatever uses nothing new.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format<'k> {
    kind: &'k str,
    newest: u32,
}

impl<'k> Format<'k> {
    /// Files of `kind`, which has only its first version.
    pub const fn new(kind: &'k str) -> Self {
        Self { kind, newest: FORMAT_VERSION }
    }

    /// The same kind, with all versions up to `newest`.
    #[must_use]
    pub const fn up_to(self, newest: u32) -> Self {
        Self { newest, ..self }
    }

    /// As [`save`](super::save), in the layout of `version`. Panics if the kind has none such.
    pub fn save(self, path: &Path, version: u32, contents: &impl Part) -> Result<()> {
        self.save_within(path, version, contents, (Budget::unlimited(), 0))
    }

    /// The same under a budget, which is told how far it is of about so many bytes.
    pub(crate) fn save_within(
        self,
        path: &Path,
        version: u32,
        contents: &impl Part,
        watcher: (Budget, usize),
    ) -> Result<()> {
        assert!((1..=self.newest).contains(&version), "a {} has no version {version}", self.kind);
        writer::save_version(path, (self.kind, version), contents, watcher)
    }

    /// Opens a file of any known version. [`Reader::version`] tells which.
    pub fn open(self, path: &Path, verify: Verify) -> Result<Reader> {
        Reader::open_up_to(path, self.kind, self.newest, verify)
    }

    /// As [`open`](Self::open), for an index, which starts with the fingerprint of its `graph`.
    pub fn open_index(self, path: &Path, graph: &Graph, verify: Verify) -> Result<Reader> {
        self.open(path, verify)?.for_graph(graph)
    }
}

/// The version that a file of any kind was saved in.
pub fn version_of(path: &Path) -> Result<u32> {
    Ok(Mapping::open(path, u32::MAX)?.version)
}
