//! Names and their ids.
//!
//! The hash tables are flat arrays with a fixed hash function, not `HashMap`s, so that they can be
//! written to a file and used from there without being rebuilt.

mod compact;
mod layer;
mod numbers;
mod table;

use std::io;
use std::sync::{Arc, OnceLock};

use compact::CompactTable;
pub(super) use layer::{NameEdits, NameLayer};
pub(super) use numbers::Numbers;
pub use numbers::integer_named;
use table::FrozenTable;
pub(crate) use table::{Interner, MAX_NAMES};

use super::saved::COMPACT;
use crate::spill::Spill;
use crate::storage::{self, Part, Reader, Writer};
use crate::{Budget, Flat, Result};

/// Finished names, some of which an edit may have removed. Their ids stay as gaps.
#[derive(Clone, Debug)]
pub(crate) struct Dictionary {
    table: AnyTable,
    /// Ascending.
    gaps: Flat<u32>,
    /// What edits have changed since, the oldest first, and all gaps with those.
    layers: Vec<Arc<NameLayer>>,
    all_gaps: OnceLock<Flat<u32>>,
}

#[derive(Clone, Debug)]
enum AnyTable {
    Frozen(FrozenTable),
    Compact(CompactTable),
    Numbers(Arc<Numbers>),
}

impl Part for Dictionary {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        self.table.write(out)?;
        self.gaps.write(out)
    }

    fn read(from: &mut Reader) -> storage::Result<Self> {
        Ok(Self::new(Part::read(from)?, Part::read(from)?))
    }
}

impl From<Interner> for Dictionary {
    fn from(names: Interner) -> Self {
        Self::new(AnyTable::Frozen(names.freeze()), Flat::default())
    }
}

impl From<Numbers> for Dictionary {
    fn from(numbers: Numbers) -> Self {
        Self::new(AnyTable::Numbers(numbers.into()), Flat::default())
    }
}

impl Dictionary {
    /// Numbers distinct `names` in their order, in the form that a file holds.
    pub(crate) fn compact<S: AsRef<str>>(
        names: impl Iterator<Item = S>,
        spill: &Spill,
    ) -> Result<Self> {
        Ok(Self::new(
            AnyTable::Compact(CompactTable::new(names.map(Some), spill)?),
            Flat::default(),
        ))
    }

    fn new(table: AnyTable, gaps: Flat<u32>) -> Self {
        Self { table, gaps, layers: Vec::new(), all_gaps: OnceLock::new() }
    }

    /// The same ids with no layers. The names of the gaps are erased, unless it `keeps_removed`.
    pub(super) fn folded(&self, keeps_removed: bool, spill: &Spill) -> Result<Self> {
        let mut gaps = self.gaps().scan().peekable();
        let names = (0..self.bound() as u32).map(|id| match gaps.next_if_eq(&id) {
            // An id whose name was erased before must not be found by the empty name.
            Some(_) => Some(self.name(id)).filter(|name| keeps_removed && !name.is_empty()),
            None => Some(self.name(id)),
        });
        Ok(Self::new(AnyTable::Compact(CompactTable::new(names, spill)?), self.gaps().clone()))
    }

    /// Lays some changes over it.
    pub(super) fn apply(&mut self, layer: &Arc<NameLayer>) {
        if !layer.is_empty() {
            self.layers.push(layer.clone());
            self.all_gaps = OnceLock::new();
        }
    }

    /// A number above every id.
    #[inline]
    pub(crate) fn bound(&self) -> usize {
        self.layers.last().map_or(self.table.len(), |layer| layer.bound())
    }

    pub(crate) fn count(&self) -> usize {
        let gaps = self.layers.iter().fold(self.gaps.len(), |gaps, layer| layer.gap_count(gaps));
        self.bound() - gaps
    }

    /// The ids that have been removed, ascending.
    pub(super) fn gaps(&self) -> &Flat<u32> {
        let all = || self.layers.iter().fold(self.gaps.clone(), |gaps, layer| layer.gaps(&gaps));
        if self.layers.is_empty() { &self.gaps } else { self.all_gaps.get_or_init(all) }
    }

    /// The ids in use, as ascending ranges.
    pub(super) fn runs(&self) -> impl Iterator<Item = std::ops::Range<u32>> + Clone + '_ {
        let gaps = &self.gaps()[..];
        let starts = std::iter::once(0).chain(gaps.iter().map(|gap| gap + 1));
        starts.zip(gaps.iter().copied().chain([self.bound() as u32])).map(|(start, end)| start..end)
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = u32> + Clone + '_ {
        self.runs().flatten()
    }

    pub(crate) fn bytes(&self) -> usize {
        let layers = self.layers.iter().map(|layer| layer.bytes());
        self.table.bytes() + self.gaps.bytes() + layers.sum::<usize>()
    }

    #[inline]
    pub(crate) fn name(&self, id: u32) -> &str {
        if (id as usize) < self.table.len() {
            return self.table.name(id);
        }
        let added = self.layers.iter().find_map(|layer| layer.name(id));
        added.unwrap_or_else(|| panic!("the graph has no name with the id {id}"))
    }

    #[inline]
    pub(crate) fn integer(&self, id: u32) -> Option<i64> {
        match &self.table {
            AnyTable::Numbers(numbers) if (id as usize) < numbers.len() => Some(numbers.number(id)),
            _ => integer_named(self.name(id)),
        }
    }

    pub(crate) fn id(&self, name: &str) -> Option<u32> {
        self.any_id(name).filter(|&id| !self.is_gap(id))
    }

    /// The id that `name` has or had.
    fn any_id(&self, name: &str) -> Option<u32> {
        self.table.find(name).or_else(|| self.layers.iter().find_map(|layer| layer.find(name)))
    }

    fn is_gap(&self, id: u32) -> bool {
        let changed = self.layers.iter().rev().find_map(|layer| layer.removes(id));
        changed.unwrap_or_else(|| self.gaps.has_in(0..self.gaps.len(), id))
    }
}

impl AnyTable {
    #[inline]
    fn len(&self) -> usize {
        match self {
            Self::Frozen(table) => table.len(),
            Self::Compact(table) => table.len(),
            Self::Numbers(table) => table.len(),
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Frozen(table) => table.bytes(),
            Self::Compact(table) => table.bytes(),
            Self::Numbers(table) => table.bytes(),
        }
    }

    #[inline]
    fn name(&self, id: u32) -> &str {
        let bytes = match self {
            Self::Frozen(table) => table.name_bytes(id),
            Self::Compact(table) => table.name_bytes(id),
            Self::Numbers(table) => table.name_bytes(id),
        };
        str::from_utf8(bytes).expect("only `str`s are interned")
    }

    fn find(&self, name: &str) -> Option<u32> {
        match self {
            Self::Frozen(table) => table.find(name),
            Self::Compact(table) => table.find(name),
            Self::Numbers(table) => table.find(name),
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
