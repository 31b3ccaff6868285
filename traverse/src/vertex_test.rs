//! `[p]` and `[p c]`.
//!
//! A few vertices are best tested one by one, and many by one backward search that finds all
//! that pass. Nobody knows in advance how many there will be, nor how far that search goes. So it
//! is tried for as much work as the single tests have taken, and again whenever that has doubled.
//! The whole costs at most a few times what the better way would have.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fixedbitset::FixedBitSet;
use pathlace_graph_core::Direction::{self, Backward, Forward};
use pathlace_graph_core::relation::Shared;
use pathlace_graph_core::{
    Bundle, Graph, Relation, Reservation, Result, Rows, Scratch, Tagged, Vertex, VertexSet,
};

/// What starting a search costs, in units of work.
const SEARCH_COST: u64 = 16;

/// The backward search is first tried after so much work, which is less than a query takes to parse.
const FIRST_TRY: u64 = 16 * SEARCH_COST;

/// A single test takes this many times as long as its recorded work says, since it sets up a search
/// for a few edges and finds them in no cache.
const SINGLE_TEST_OVERHEAD: u64 = 4;

/// A bitmap of the vertices costs a unit of work for so many of them.
const VERTICES_PER_UNIT: usize = 512;

/// Where the path of a test must end.
pub(crate) enum End<'g> {
    Anywhere,
    At(Vertex),
    /// The test is `[front/last]`, with one step last. The backward search can then start from that
    /// step's sources, and need not read its edges.
    AfterStep {
        front: Option<Shared<'g>>,
        last: Shared<'g>,
    },
}

pub(crate) struct VertexTest<'g> {
    graph: &'g Graph,
    path: Shared<'g>,
    end: End<'g>,
    negated: bool,
    /// The work that single tests have taken, and that at which the backward search is next tried.
    spent: AtomicU64,
    next_try: AtomicU64,
    having_path: OnceLock<Members>,
}

struct Members {
    marks: FixedBitSet,
    _memory: Reservation,
}

impl<'g> VertexTest<'g> {
    pub(crate) fn new(graph: &'g Graph, path: Shared<'g>, end: End<'g>, negated: bool) -> Self {
        let (spent, next_try) = (AtomicU64::new(0), AtomicU64::new(FIRST_TRY));
        Self { graph, path, end, negated, spent, next_try, having_path: OnceLock::new() }
    }

    /// The rows of the path, if they lie in the graph and so are all that a test has to read.
    #[inline]
    fn rows(&self, direction: Direction) -> Option<&Rows> {
        self.path.size_hint().and_then(|_| self.path.stored(direction))
    }

    /// Calls `keep` with those of `items` whose vertex passes, until that returns false.
    #[inline]
    fn each_passing<T: Copy>(
        &self,
        items: &[T],
        vertex_of: impl Fn(T) -> Vertex,
        scratch: &mut Scratch<'_>,
        mut keep: impl FnMut(T) -> bool,
    ) -> Result<()> {
        let rows = matches!(self.end, End::AfterStep { front: None, .. })
            .then(|| self.path.stored(Forward))
            .flatten();
        let edges_to_the_end = self.rows_to_look_in(items.len(), scratch)?;
        for &item in items {
            let has_path = match (rows, self.having_path.get(), edges_to_the_end) {
                (Some(rows), ..) => rows.size(vertex_of(item)) > 0,
                (_, Some(members), _) => members.marks.contains(vertex_of(item) as usize),
                (.., Some((rows, end))) => rows.row(vertex_of(item)).binary_search(&end).is_ok(),
                _ => self.search_from(vertex_of(item), scratch)?,
            };
            if has_path != self.negated && !keep(item) {
                break;
            }
        }
        scratch.spend(items.len())
    }

    /// For `[label c]`, its rows and c, until so many more `tests` make them as many as its members.
    /// Marking those is then the cheaper way.
    #[inline]
    fn rows_to_look_in(
        &self,
        tests: usize,
        scratch: &mut Scratch<'_>,
    ) -> Result<Option<(&Rows, Vertex)>> {
        let (&End::At(end), None) = (&self.end, self.having_path.get()) else { return Ok(None) };
        let Some((rows, members)) = self.rows(Forward).zip(self.member_count()) else {
            return Ok(None);
        };
        let marking = members + self.graph.vertex_bound() / VERTICES_PER_UNIT;
        if self.spent.fetch_add(tests as u64, Relaxed) + tests as u64 > marking as u64 {
            self.try_members(u64::MAX, scratch)?;
        }
        Ok(Some((rows, end)))
    }

    fn search_from(&self, vertex: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        // Charged before the search, so that tests nested in it count for its duration.
        let spent = self.spent.fetch_add(SEARCH_COST, Relaxed);
        if spent > self.next_try.load(Relaxed) {
            self.next_try.store(2 * spent, Relaxed);
            if let Some(members) = self.try_members(SINGLE_TEST_OVERHEAD * spent, scratch)? {
                return Ok(members.marks.contains(vertex as usize));
            }
        }
        let before = scratch.work();
        let found = match self.end {
            End::At(target) => self.path.contains(vertex, target, scratch)?,
            _ => self.path.has_any(vertex, Forward, scratch)?,
        };
        self.spent.fetch_add(scratch.work() - before, Relaxed);
        Ok(found)
    }

    /// All vertices that have the path, unless finding them takes more than `work`.
    fn try_members(&self, work: u64, scratch: &mut Scratch<'_>) -> Result<Option<&Members>> {
        if self.having_path.get().is_none()
            && let Some(members) = scratch.within(work, |scratch| self.search_backward(scratch))?
        {
            self.having_path.get_or_init(|| members);
        }
        Ok(self.having_path.get())
    }

    fn search_backward(&self, scratch: &mut Scratch<'_>) -> Result<Members> {
        let vertex_bound = self.graph.vertex_bound();
        scratch.spend(vertex_bound / VERTICES_PER_UNIT)?;
        let (ends, rest) = match &self.end {
            End::At(target) => (vec![*target], Some(&self.path)),
            End::Anywhere => (self.path.starts(Backward, scratch)?, Some(&self.path)),
            End::AfterStep { front, last } => (exact_starts(&**last, scratch)?, front.as_ref()),
        };
        let mut sources = scratch.set();
        match rest {
            Some(rest) => rest.image(Backward, &ends, &mut sources, scratch)?,
            None => sources.insert_all(&ends),
        }
        let memory = scratch.budget().reserve(vertex_bound / 8)?;
        let mut marks = FixedBitSet::with_capacity(vertex_bound);
        sources.as_slice().iter().for_each(|&vertex| marks.insert(vertex as usize));
        scratch.recycle(sources);
        Ok(Members { marks, _memory: memory })
    }

    /// The ascending vertices that have the path, if they are one row of the graph.
    fn ready_members(&self) -> Option<&[Vertex]> {
        let End::At(target) = self.end else { return None };
        Some(self.rows(Backward)?.row(target))
    }

    /// Their number, for which an edited row need not be put together.
    fn member_count(&self) -> Option<usize> {
        let End::At(target) = self.end else { return None };
        Some(self.rows(Backward)?.size(target))
    }
}

/// Just the vertices that `step` leads on from. Those that it lists may be more, as for `!label`.
fn exact_starts(step: &dyn Relation, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
    let starts = step.starts(Forward, scratch)?;
    if step.stored(Forward).is_some() {
        return Ok(starts);
    }
    let leads_on = |vertex| {
        step.has_any(vertex, Forward, scratch).map(|has_any| has_any.then_some(vertex)).transpose()
    };
    starts.into_iter().filter_map(leads_on).collect()
}

impl Relation for VertexTest<'_> {
    fn vertex_bound(&self) -> usize {
        self.graph.vertex_bound()
    }

    fn image(
        &self,
        _direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.each_passing(
            from,
            |vertex| vertex,
            scratch,
            |vertex| {
                into.insert_all(&[vertex]);
                !into.has_enough()
            },
        )
    }

    fn carry(
        &self,
        _direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.each_passing(
            from,
            |tagged| tagged.vertex,
            scratch,
            |tagged| {
                into.insert_all(&[tagged.vertex], tagged.rows);
                true
            },
        )
    }

    /// With a target, these are just the vertices that pass. Without, they are if that is no dearer
    /// than testing all that might.
    fn starts(&self, _direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        let work = match (&self.end, self.ready_members()) {
            _ if self.negated => return Ok(self.graph.vertex_list()),
            (_, Some(members)) => return scratch.spend(members.len()).map(|()| members.to_vec()),
            (End::AfterStep { front: None, .. }, _) => return self.path.starts(Forward, scratch),
            (End::At(_), _) => u64::MAX,
            _ => SINGLE_TEST_OVERHEAD * SEARCH_COST * self.path.start_count(Forward) as u64,
        };
        match self.try_members(work, scratch)? {
            Some(members) => Ok(members.marks.ones().map(|vertex| vertex as Vertex).collect()),
            None => self.path.starts(Forward, scratch),
        }
    }

    fn start_count(&self, _direction: Direction) -> usize {
        match self.member_count() {
            _ if self.negated => self.vertex_bound(),
            Some(members) => members,
            _ => self.path.start_count(Forward),
        }
    }

    fn fan_out(&self, _direction: Direction) -> f64 {
        0.9
    }
}
