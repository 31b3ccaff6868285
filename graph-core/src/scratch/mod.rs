//! A search's working space: sets of vertices, bundles of rows, and the [`Scratch`] that lends them.

mod bundle;
mod ledger;
mod pool;
mod vertex_set;

pub(crate) use bundle::ones;
pub use bundle::{Bundle, Tagged};
use pool::{KEPT_SHARE, NEGLIGIBLE_BYTES, Pool};
pub use vertex_set::VertexSet;

use crate::{Budget, Error, Reservation, Result, Vertex};

/// Units of work between two looks at the clock: some tens of microseconds.
const CHECK_INTERVAL: u64 = 1 << 14;

/// How many full lists of vertices a search may hold beside its sets: a frontier, and a row.
const UNSEEN_LISTS: usize = 2;

/// One thread's working space: spare vertex sets, and a work meter that consults the budget.
///
/// The sets outlive it, in thread-local storage, so that a query allocates and clears nothing of
/// the graph's size. While it lives they count against the budget: [`spend`](Self::spend) fails
/// once they have outgrown it.
#[derive(Debug)]
pub struct Scratch<'b> {
    budget: &'b Budget,
    vertex_bound: usize,
    spare: Pool,
    /// Whether `spare` is the thread's pool yet. A query that an index answers borrows nothing.
    has_pool: bool,
    /// For the pool. None until the first check, which most small queries never reach.
    memory: Option<Reservation>,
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
            spare: Pool::default(),
            has_pool: false,
            memory: None,
            work: 0,
            next_check: CHECK_INTERVAL,
            giving_up: u64::MAX,
        }
    }

    /// The budget that this work runs under.
    pub fn budget(&self) -> &'b Budget {
        self.budget
    }

    #[inline]
    fn pool(&mut self) -> &mut Pool {
        if !self.has_pool {
            self.take_pool();
        }
        &mut self.spare
    }

    #[cold]
    fn take_pool(&mut self) {
        (self.spare, self.has_pool, self.memory) = (Pool::take(), true, None);
    }

    /// Lends an empty set. Hand it back with [`recycle`](Self::recycle); dropping it is only slower.
    #[inline]
    pub fn set(&mut self) -> Box<VertexSet> {
        self.set_below(0)
    }

    /// Lends an empty set for numbers below `bound`, which may exceed the vertex bound.
    #[inline]
    pub fn set_below(&mut self, bound: usize) -> Box<VertexSet> {
        let bound = bound.max(self.vertex_bound);
        match self.pool().sets.pop() {
            Some(set) if set.vertex_bound() >= bound => set,
            too_small => self.larger_set(too_small, bound),
        }
    }

    #[cold]
    fn larger_set(&mut self, set: Option<Box<VertexSet>>, bound: usize) -> Box<VertexSet> {
        let mut set =
            set.unwrap_or_else(|| VertexSet::recorded_in(self.spare.ledger.new_entry()).into());
        set.grow_bound(bound);
        // A bitmap is much memory for no work, so the budget is asked at the next chance.
        self.next_check = 0;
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
        self.pool().lists.pop().unwrap_or_default()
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
        let is_paid_for = self.spare.bundles.last().is_some_and(|bundle| bundle.memory.is_some());
        let bytes = Bundle::BYTES_PER_VERTEX * self.vertex_bound;
        let is_modest = || 2 * bytes <= self.budget.available_memory();
        (is_paid_for || is_modest()).then(|| self.needed_bundle().ok())?
    }

    /// Lends an empty bundle to a caller who has no other way.
    #[inline]
    pub(crate) fn needed_bundle(&mut self) -> Result<Box<Bundle>> {
        let mut bundle = self.pool().bundles.pop().unwrap_or_default();
        if bundle.memory.is_none() {
            bundle.memory =
                Some(self.budget.reserve(Bundle::BYTES_PER_VERTEX * self.vertex_bound)?);
            bundle.grow_bound(self.vertex_bound);
        }
        Ok(bundle)
    }

    /// Takes a bundle back. That matters after an error too: work is often given up [`within`](Self::within)
    /// an allowance, and a new bundle takes as long as zeroing a word for every vertex.
    #[inline]
    pub fn recycle_bundle(&mut self, mut bundle: Box<Bundle>) {
        bundle.clear();
        self.spare.bundles.push(bundle);
    }

    /// Lends an empty list for a bundle's contents.
    #[inline]
    pub fn tagged_list(&mut self) -> Vec<Tagged> {
        self.pool().tagged_lists.pop().unwrap_or_default()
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

    /// Records work, and now and then checks the budget. A unit is one entry of a row that is read,
    /// about a nanosecond. All that goes with following an edge in a search takes several.
    #[inline]
    pub fn spend(&mut self, units: usize) -> Result<()> {
        self.work += units as u64;
        if self.work < self.next_check {
            return Ok(());
        }
        self.check()
    }

    #[cold]
    fn check(&mut self) -> Result<()> {
        self.next_check = (self.work + CHECK_INTERVAL).min(self.giving_up);
        if self.work >= self.giving_up {
            return Err(Error::TimedOut);
        }
        self.budget.check()?;
        self.reserve_pool()
    }

    /// Brings the reservation up to what the pool has grown to.
    fn reserve_pool(&mut self) -> Result<()> {
        let (budget, pool) = (self.budget, &mut self.spare);
        // For what the ledger cannot show: the lists that are lent, and growth before the next check.
        let largest_lists = UNSEEN_LISTS * size_of::<Vertex>() * self.vertex_bound;
        let headroom = |pool: &Pool| pool.ledger.total().min(largest_lists);
        let counted =
            |pool: &Pool| (pool.bytes() + headroom(pool)).saturating_sub(NEGLIGIBLE_BYTES);
        // What was kept under a looser limit must not crowd this work out.
        if self.memory.is_none() && counted(pool) > budget.memory_limit() / KEPT_SHARE {
            pool.drop_spares();
        }
        let memory = self.memory.get_or_insert_with(|| budget.empty_reservation());
        if counted(pool) != memory.bytes() && memory.resize(counted(pool)).is_err() {
            pool.drop_spares();
            memory.resize(counted(pool))?;
        }
        Ok(())
    }

    /// Runs `task`, unless it takes more than `work`. It is then stopped there, and gives none.
    /// Calls may nest.
    #[inline]
    pub fn within<T>(
        &mut self,
        work: u64,
        task: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let outer = self.giving_up;
        self.giving_up = self.work.saturating_add(work).min(outer);
        self.next_check = self.next_check.min(self.giving_up);
        let outcome = task(self);
        if self.work < std::mem::replace(&mut self.giving_up, outer) {
            return outcome.map(Some);
        }
        // The outer allowance may be spent too.
        self.check().map(|()| None)
    }

    /// The work recorded so far. Unlike time, it is the same in every run.
    #[inline]
    pub fn work(&self) -> u64 {
        self.work
    }
}

impl Drop for Scratch<'_> {
    fn drop(&mut self) {
        self.budget.record_work(self.work);
        if self.has_pool {
            std::mem::take(&mut self.spare).keep(self.budget.memory_limit());
        }
    }
}
