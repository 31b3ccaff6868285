//! A search's working space: sets of vertices, bundles of rows, and the [`Scratch`] that lends them.

mod bundle;
mod vertex_set;

use std::cell::Cell;

pub(crate) use bundle::ones;
pub use bundle::{Bundle, Tagged};
pub use vertex_set::VertexSet;

use crate::{Budget, Error, Result, Vertex};

/// Units of work between two looks at the clock: some tens of microseconds.
const CHECK_INTERVAL: u64 = 1 << 14;

/// The most sets that a thread keeps between queries.
const KEPT_SETS: usize = 32;

/// The most that it keeps of bundles, in vertices.
const KEPT_BUNDLE_VERTICES: usize = 1 << 23;

#[derive(Debug, Default)]
#[expect(clippy::vec_box, reason = "they change hands for every row, and a pointer moves fastest")]
struct Pool {
    sets: Vec<Box<VertexSet>>,
    bundles: Vec<Box<Bundle>>,
    lists: Vec<Vec<u32>>,
    tagged_lists: Vec<Vec<Tagged>>,
}

thread_local! {
    static KEPT: Cell<Pool> = Cell::default();
}

/// One thread's working space: spare vertex sets, and a work meter that consults the budget.
///
/// The sets outlive it, in thread-local storage, so that a query allocates and clears nothing of
/// the graph's size.
#[derive(Debug)]
pub struct Scratch<'b> {
    budget: &'b Budget,
    vertex_bound: usize,
    spare: Pool,
    work: u64,
    next_check: u64,
    /// The work at which [`within`](Self::within) gives up.
    giving_up: u64,
}

impl<'b> Scratch<'b> {
    /// Working space for vertices below `vertex_bound`.
    pub fn new(vertex_bound: usize, budget: &'b Budget) -> Self {
        Self {
            budget,
            vertex_bound,
            spare: KEPT.take(),
            work: 0,
            next_check: CHECK_INTERVAL,
            giving_up: u64::MAX,
        }
    }

    /// The budget that this work runs under.
    pub fn budget(&self) -> &'b Budget {
        self.budget
    }

    /// Lends an empty set. Hand it back with [`recycle`](Self::recycle); dropping it is only slower.
    #[inline]
    pub fn set(&mut self) -> Box<VertexSet> {
        let mut set = self.spare.sets.pop().unwrap_or_else(|| Box::new(VertexSet::new(0)));
        set.grow_bound(self.vertex_bound);
        set
    }

    /// Lends an empty set for numbers below `bound`, which may exceed the vertex bound.
    #[inline]
    pub fn set_below(&mut self, bound: usize) -> Box<VertexSet> {
        let mut set = self.set();
        set.grow_bound(bound);
        set
    }

    /// Lends a set that holds `vertices`.
    #[inline]
    pub fn set_of(&mut self, vertices: &[Vertex]) -> Box<VertexSet> {
        let mut set = self.set();
        set.insert_all(vertices);
        set
    }

    /// Takes a set back.
    #[inline]
    pub fn recycle(&mut self, mut set: Box<VertexSet>) {
        set.clear();
        self.spare.sets.push(set);
    }

    /// Lends an empty list.
    #[inline]
    pub fn list(&mut self) -> Vec<u32> {
        self.spare.lists.pop().unwrap_or_default()
    }

    /// Takes a list back.
    #[inline]
    pub fn recycle_list(&mut self, mut list: Vec<u32>) {
        list.clear();
        self.spare.lists.push(list);
    }

    /// Lends an empty bundle, unless that would take much of the memory that is left.
    #[inline]
    pub fn bundle(&mut self) -> Option<Box<Bundle>> {
        let mut bundle = self.spare.bundles.pop().unwrap_or_default();
        if bundle.memory.is_none() {
            let bytes = Bundle::BYTES_PER_VERTEX * self.vertex_bound;
            let is_modest = 2 * bytes <= self.budget.available_memory();
            bundle.memory = Some(self.budget.reserve(bytes).ok().filter(|_| is_modest)?);
            bundle.grow_bound(self.vertex_bound);
        }
        Some(bundle)
    }

    /// Takes a bundle back.
    #[inline]
    pub fn recycle_bundle(&mut self, mut bundle: Box<Bundle>) {
        bundle.clear();
        self.spare.bundles.push(bundle);
    }

    /// Lends an empty list for a bundle's contents.
    #[inline]
    pub fn tagged_list(&mut self) -> Vec<Tagged> {
        self.spare.tagged_lists.pop().unwrap_or_default()
    }

    /// Takes such a list back.
    #[inline]
    pub fn recycle_tagged_list(&mut self, mut list: Vec<Tagged>) {
        list.clear();
        self.spare.tagged_lists.push(list);
    }

    /// Takes a set back, and returns its members in ascending order.
    pub fn into_sorted(&mut self, mut set: Box<VertexSet>) -> Vec<Vertex> {
        set.sort();
        let members = set.as_slice().to_vec();
        self.recycle(set);
        members
    }

    /// Records work, in units of about one edge, and now and then checks the budget.
    #[inline]
    pub fn spend(&mut self, units: usize) -> Result<()> {
        self.work += units as u64;
        if self.work < self.next_check {
            return Ok(());
        }
        self.next_check = (self.work + CHECK_INTERVAL).min(self.giving_up);
        if self.work >= self.giving_up { Err(Error::TimedOut) } else { self.budget.check() }
    }

    /// Runs `task`, and tells whether it ended within `work`. If not, it is stopped there.
    #[inline]
    pub(crate) fn within(
        &mut self,
        work: u64,
        task: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<bool> {
        self.giving_up = self.work.saturating_add(work);
        self.next_check = self.next_check.min(self.giving_up);
        let outcome = task(self);
        let is_late = self.work >= std::mem::replace(&mut self.giving_up, u64::MAX);
        if is_late { self.budget.check() } else { outcome }.map(|()| !is_late)
    }

    /// The work recorded so far. Unlike time, it is the same in every run.
    #[inline]
    pub fn work(&self) -> u64 {
        self.work
    }
}

impl Drop for Scratch<'_> {
    fn drop(&mut self) {
        self.spare.sets.truncate(KEPT_SETS);
        self.spare.lists.truncate(KEPT_SETS);
        let mut kept = 0;
        self.spare.bundles.retain_mut(|bundle| {
            (bundle.memory, kept) = (None, kept + bundle.vertex_bound());
            kept <= KEPT_BUNDLE_VERTICES
        });
        self.spare.tagged_lists.retain(|list| list.capacity() <= KEPT_BUNDLE_VERTICES / 32);
        self.spare.tagged_lists.truncate(KEPT_SETS);
        // A thread that is shutting down has nowhere to keep them.
        let _ = KEPT.try_with(|kept| kept.set(std::mem::take(&mut self.spare)));
    }
}
