//! Names and their ids.
//!
//! The hash tables are flat arrays with a fixed hash function, not `HashMap`s, so that they can be
//! written to a file and used from there without being rebuilt.

mod compact;
mod table;

use std::io;

use compact::CompactTable;
use table::FrozenTable;
pub(crate) use table::{Interner, MAX_NAMES};

use super::saved::COMPACT;
use crate::spill::Spill;
use crate::storage::{self, Part, Reader, Writer};
use crate::{Budget, Flat, Result, stored_as};

/// Finished names, some of which an edit may have removed. Their ids stay as gaps.
#[derive(Clone, Debug)]
pub(crate) struct Dictionary {
    table: AnyTable,
    /// Ascending.
    gaps: Flat<u32>,
}

#[derive(Clone, Debug)]
enum AnyTable {
    Frozen(FrozenTable),
    Compact(CompactTable),
}

stored_as!(Dictionary { table, gaps });

impl From<Interner> for Dictionary {
    fn from(names: Interner) -> Self {
        Self { table: AnyTable::Frozen(names.freeze()), gaps: Flat::default() }
    }
}

impl Dictionary {
    /// Numbers distinct `names` in their order, in the form that a file holds. None leaves a gap.
    pub(crate) fn compact<S: AsRef<str>>(
        names: impl Iterator<Item = Option<S>>,
        spill: &Spill,
    ) -> Result<Self> {
        let mut gaps = Vec::new();
        let names = (0..).zip(names).map(|(id, name)| {
            gaps.extend(name.is_none().then_some(id));
            name
        });
        Ok(Self { table: AnyTable::Compact(CompactTable::new(names, spill)?), gaps: gaps.into() })
    }

    /// A number above every id.
    #[inline]
    pub(crate) fn bound(&self) -> usize {
        self.table.len()
    }

    pub(crate) fn count(&self) -> usize {
        self.bound() - self.gaps.len()
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = u32> + Clone + '_ {
        let starts = std::iter::once(0).chain(self.gaps[..].iter().map(|gap| gap + 1));
        let ends = self.gaps[..].iter().copied().chain([self.bound() as u32]);
        starts.zip(ends).flat_map(|(start, end)| start..end)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.table.bytes() + self.gaps.bytes()
    }

    #[inline]
    pub(crate) fn name(&self, id: u32) -> &str {
        self.table.name(id)
    }

    pub(crate) fn id(&self, name: &str) -> Option<u32> {
        self.table.find(name).filter(|id| self.gaps[..].binary_search(id).is_err())
    }

    /// The ids of `names`. New ones are added, and removed ones get their old ids back.
    pub(crate) fn add<'n>(&mut self, names: impl Iterator<Item = &'n str>) -> Result<Vec<u32>> {
        let mut grown = Interner::default();
        (0..self.bound() as u32).try_for_each(|id| grown.intern(self.name(id)).map(drop))?;
        let ids = names.map(|name| grown.intern(name)).collect::<Result<Vec<_>>>()?;
        self.table = AnyTable::Frozen(grown.freeze());
        let mut revived = ids.clone();
        revived.sort_unstable();
        self.gaps = self.gaps[..]
            .iter()
            .copied()
            .filter(|gap| revived.binary_search(gap).is_err())
            .collect();
        Ok(ids)
    }

    pub(crate) fn remove(&mut self, ids: impl Iterator<Item = u32>) {
        let mut gaps = Vec::from_iter(self.gaps[..].iter().copied().chain(ids));
        gaps.sort_unstable();
        gaps.dedup();
        self.gaps = gaps.into();
    }
}

impl AnyTable {
    #[inline]
    fn len(&self) -> usize {
        match self {
            Self::Frozen(table) => table.len(),
            Self::Compact(table) => table.len(),
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Frozen(table) => table.bytes(),
            Self::Compact(table) => table.bytes(),
        }
    }

    #[inline]
    fn name(&self, id: u32) -> &str {
        let bytes = match self {
            Self::Frozen(table) => table.name_bytes(id),
            Self::Compact(table) => table.name_bytes(id),
        };
        str::from_utf8(bytes).expect("only `str`s are interned")
    }

    fn find(&self, name: &str) -> Option<u32> {
        match self {
            Self::Frozen(table) => table.find(name),
            Self::Compact(table) => table.find(name),
        }
    }
}

impl Part for AnyTable {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        if let Self::Compact(table) = self {
            return table.write(out);
        }
        let names = (0..self.len() as u32).map(|id| Some(self.name(id)));
        let table = CompactTable::new(names, &Spill::nowhere(&Budget::unlimited()));
        table.expect("nothing stops it").write(out)
    }

    fn read(from: &mut Reader) -> storage::Result<Self> {
        match from.version() {
            COMPACT.. => Part::read(from).map(Self::Compact),
            _ => Part::read(from).map(Self::Frozen),
        }
    }
}
