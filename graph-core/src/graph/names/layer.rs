//! The names that edits add and remove.

use itertools::Itertools;

use super::compact::CompactTable;
use super::{Dictionary, Interner, MAX_NAMES};
use crate::graph::patches::{NameDelta, Toggles};
use crate::spill::Spill;
use crate::{Budget, Error, Flat, Result, stored_as};

/// A layer of changes to a [`Dictionary`].
#[derive(Debug)]
pub(crate) struct NameLayer {
    /// The id of the first of the `added` names.
    first: u32,
    added: CompactTable,
    /// The ids that become gaps, and the gaps that are used again, both ascending.
    removed: Flat<u32>,
    revived: Flat<u32>,
}

stored_as!(NameLayer { first, added, removed, revived });

impl NameLayer {
    pub(crate) fn new(under: &Dictionary, delta: &NameDelta) -> Self {
        let added =
            CompactTable::new(delta.added.iter().map(Some), &Spill::nowhere(&Budget::unlimited()));
        Self {
            first: under.bound() as u32,
            added: added.expect("nothing stops it"),
            removed: delta.gaps.added().collect(),
            revived: delta.gaps.removed().collect(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.added.len() + self.removed.len() + self.revived.len() == 0
    }

    #[inline]
    pub(super) fn bound(&self) -> usize {
        self.first as usize + self.added.len()
    }

    pub(super) fn name(&self, id: u32) -> Option<&str> {
        let own = id.checked_sub(self.first).filter(|_| (id as usize) < self.bound())?;
        Some(str::from_utf8(self.added.name_bytes(own)).expect("only `str`s are interned"))
    }

    pub(super) fn find(&self, name: &str) -> Option<u32> {
        self.added.find(name).map(|own| self.first + own)
    }

    /// Whether it removes `id` or revives it. None if it does neither.
    pub(super) fn removes(&self, id: u32) -> Option<bool> {
        let [removes, revives] =
            [&self.removed, &self.revived].map(|ids| ids.has_in(0..ids.len(), id));
        (removes || revives).then_some(removes)
    }

    pub(super) fn gap_count(&self, before: usize) -> usize {
        before + self.removed.len() - self.revived.len()
    }

    pub(super) fn gaps(&self, before: &Flat<u32>) -> Flat<u32> {
        let mut revived = self.revived[..].iter().peekable();
        let staying = before[..].iter().filter(|gap| revived.next_if_eq(gap).is_none());
        staying.merge(&self.removed[..]).copied().collect()
    }

    pub(super) fn bytes(&self) -> usize {
        self.added.bytes() + self.removed.bytes() + self.revived.bytes()
    }
}

/// Gives ids to the names of one edit.
pub(crate) struct NameEdits<'d> {
    before: &'d Dictionary,
    added: Interner,
    revived: Vec<u32>,
}

impl<'d> NameEdits<'d> {
    pub(crate) fn new(before: &'d Dictionary) -> Self {
        Self { before, added: Interner::default(), revived: Vec::new() }
    }

    /// The id of `name`. A new one is added, and a removed one gets its old id back.
    pub(crate) fn add(&mut self, name: &str) -> Result<u32> {
        if let Some(id) = self.before.any_id(name) {
            self.revived.extend(self.before.is_gap(id).then_some(id));
            return Ok(id);
        }
        let id = self.before.bound() + self.added.intern(name)? as usize;
        if id < MAX_NAMES { Ok(id as u32) } else { Err(Error::TooManyNames) }
    }

    /// All that it does, with the ids that are `removed`.
    pub(crate) fn finish(self, removed: impl IntoIterator<Item = u32>) -> NameDelta {
        let added = (0..self.added.len() as u32).map(|own| self.added.name(own).to_owned());
        let revived = self.revived.into_iter().sorted_unstable().dedup();
        NameDelta { added: added.collect(), gaps: Toggles::new(removed, revived) }
    }
}
