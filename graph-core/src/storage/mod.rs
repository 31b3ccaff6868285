//! Files of flat arrays, which open by being mapped into memory.
//!
//! A file has a checksum for every 16 KiB. With [`Verify::OnUse`], a block is verified when it is
//! first read, so a small query reads little of a large file. The reading code cannot return an
//! error, so damage *unwinds* to the nearest [`guard`], and nothing sees the damaged bytes.
//!
//! Nobody may change a file in place while it is loaded. Replacing or deleting it is fine.

mod format;
mod mapping;
mod reader;
mod unverified;
mod writer;

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use bytemuck::Pod;
pub use format::Format;
#[doc(hidden)]
pub use format::version_of;
pub(crate) use mapping::Mapping;
pub use reader::Reader;
pub(crate) use unverified::Unverified;
pub use writer::{Writer, save};

use crate::Flat;

/// The first version of every kind of file, and the one that [`save`] writes. Each kind counts its
/// later ones apart: see [`Format`].
pub const FORMAT_VERSION: u32 = 1;

const MAGIC: [u8; 8] = *b"PATHLACE";
const BLOCK_BYTES: usize = 1 << 14;
/// Arrays start at multiples of this.
const ALIGNMENT: usize = 64;
/// The start of the directory, the length of the body, and their checksum.
const FOOTER_BYTES: usize = 20;

/// When a file's checksums are verified.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verify {
    /// While it is loaded, which reads all of it.
    Now,
    /// Block by block, on first use. All use of what was loaded belongs inside a [`guard`].
    OnUse,
}

/// A file does not hold what was written to it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{} is damaged: {cause}", file.display())]
pub struct Damage {
    file: PathBuf,
    cause: String,
}

impl Damage {
    /// Damage to `file`, with what shows it.
    pub fn new(file: impl Into<PathBuf>, cause: impl ToString) -> Self {
        Self { file: file.into(), cause: cause.to_string() }
    }
}

/// Why a file could not be saved or loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system refused.
    #[error("{}: {cause}", file.display())]
    Io {
        /// The file.
        file: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The file is damaged or cut short.
    #[error(transparent)]
    Damaged(#[from] Damage),
    /// A later release wrote it.
    #[error("{} has format version {found}, which is newer than this release reads; upgrade Pathlace", file.display())]
    Newer {
        /// The file.
        file: PathBuf,
        /// Its version.
        found: u32,
    },
    /// It is an index of another graph.
    #[error("{} was built for another graph", .0.display())]
    WrongGraph(PathBuf),
}

impl Error {
    /// Puts the name of `file` on an error of the system.
    pub fn io(file: impl Into<PathBuf>) -> impl FnOnce(io::Error) -> Self {
        |cause| Self::Io { file: file.into(), cause }
    }
}

/// The result of saving or loading.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Runs `work`, and stops it if it comes upon a damaged block.
pub fn guard<T, E: From<Damage>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        match payload.downcast::<Damage>() {
            Ok(damage) => Err((*damage).into()),
            Err(panic) => resume_unwind(panic),
        }
    })
}

/// A value that a file can hold. It is read back in the order that it was written.
pub trait Part: Sized {
    /// Appends the value.
    fn write(&self, out: &mut Writer) -> io::Result<()>;

    /// Takes the next value.
    fn read(from: &mut Reader) -> Result<Self>;
}

impl<T: Pod> Part for Flat<T> {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        out.flat(self)
    }

    fn read(from: &mut Reader) -> Result<Self> {
        from.array()
    }
}

macro_rules! numbers_are_parts {
    ($($number:ty),*) => {
        $(impl Part for $number {
            fn write(&self, out: &mut Writer) -> io::Result<()> {
                out.number(*self as u64);
                Ok(())
            }

            fn read(from: &mut Reader) -> Result<Self> {
                from.number()?.try_into().map_err(|_| from.damage("a number is out of range").into())
            }
        })*
    };
}
numbers_are_parts!(u32, u64, usize);

impl Part for String {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        out.array(self.as_bytes())
    }

    fn read(from: &mut Reader) -> Result<Self> {
        let bytes = from.array::<u8>()?;
        guard(|| {
            Self::from_utf8(bytes[..].to_vec())
                .map_err(|_| from.damage("a text is not UTF-8").into())
        })
    }
}

impl<T: Part> Part for Vec<T> {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        out.number(self.len() as u64);
        self.iter().try_for_each(|item| item.write(out))
    }

    fn read(from: &mut Reader) -> Result<Self> {
        (0..from.number()?).map(|_| T::read(from)).collect()
    }
}

impl<T: Part> Part for Arc<T> {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        T::write(self, out)
    }

    fn read(from: &mut Reader) -> Result<Self> {
        T::read(from).map(Self::new)
    }
}

impl<T: Part> Part for [T; 2] {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        self.iter().try_for_each(|item| item.write(out))
    }

    fn read(from: &mut Reader) -> Result<Self> {
        Ok([T::read(from)?, T::read(from)?])
    }
}

/// Makes a struct a [`Part`](crate::storage::Part). The order of the fields here is the format.
#[macro_export]
macro_rules! stored_as {
    ($name:ty { $($field:ident),* $(,)? }) => {
        impl $crate::storage::Part for $name {
            fn write(&self, out: &mut $crate::storage::Writer) -> ::std::io::Result<()> {
                $($crate::storage::Part::write(&self.$field, out)?;)*
                Ok(())
            }

            fn read(from: &mut $crate::storage::Reader) -> $crate::storage::Result<Self> {
                Ok(Self { $($field: $crate::storage::Part::read(from)?),* })
            }
        }
    };
}
