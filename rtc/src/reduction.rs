//! The paper's two reductions, and the closure of what they leave.
//!
//! Edge-level reduction turns each path that matches R into one edge. When R is a sequence that
//! can square the size, so its factors stay apart, as the layers of one graph whose last layer
//! leads back to the first. Vertex-level reduction then collapses that graph's components. Those
//! of the inner layers have no members, and only pass reachability on.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use pathlace_graph_core::relation::{Pairs, Shared};
use pathlace_graph_core::{
    Budget, Condensation, Direction, Error, Reservation, Reserving, Result, Rows, RunLists,
    Scratch, Sweep, Vertex,
};

/// The closure is kept as runs only if there are at most so many for each node and edge.
const RUNS_PER_ITEM: usize = 12;

/// What sorting one run in among others costs, in units of work.
const MERGING_A_RUN: usize = 4;

/// After a try at the runs, searches must cost this many times as much before the next.
const BACKING_OFF: u64 = 8;

/// A DAG of at most so many passes' worth of components, with at least so many edges for each, is
/// swept in less time than its runs take to merge.
const FEW_PASSES: usize = 32;
const DENSE_DEGREE: usize = 4;

pub(crate) struct Reduction {
    /// The way along R that the edges of `dag` lead.
    pub(crate) direction: Direction,
    pub(crate) vertex_bound: usize,
    pub(crate) dag: Condensation,
    /// The first layer's vertices of each component.
    pub(crate) members: Rows,
    predecessors: OnceLock<Rows>,
    /// For each component, the places in `members` that it reaches or holds.
    /// None if they are too many to be worth keeping.
    runs: OnceLock<Option<(RunLists, Reservation)>>,
    /// The highest memory limit under which they did not fit. Work with a higher one tries again.
    too_tight: AtomicUsize,
    /// The work that searches have taken for lack of runs, and that at which those are next tried.
    searched: AtomicU64,
    next_try: AtomicU64,
    memory: Reservation,
}

impl Reduction {
    pub(crate) fn new(factors: &[Shared<'_>], budget: &Budget) -> Result<Self> {
        let vertex_bound = factors.iter().map(|factor| factor.vertex_bound()).max().unwrap_or(0);
        let scratch = &mut Scratch::new(vertex_bound, budget);
        // Descendants get consecutive numbers, which makes few runs if the search fans out.
        let fan_out =
            |direction| factors.iter().map(|factor| factor.fan_out(direction)).product::<f64>();
        let direction = if fan_out(Direction::Backward) > fan_out(Direction::Forward) {
            Direction::Backward
        } else {
            Direction::Forward
        };

        let (mut layers, mut memory) = (Vec::new(), budget.empty_reservation());
        for factor in factors {
            let rows = match factor.stored(direction) {
                Some(rows) => rows.clone(),
                None => Pairs::collect(&**factor, direction, budget)?.rows(direction).clone(),
            };
            memory.grow(Condensation::estimated_bytes(&rows, vertex_bound) * 2)?;
            layers.push(rows);
        }
        if direction == Direction::Backward {
            layers.reverse();
        }
        let roots = roots_first(&layers, scratch);
        let edges =
            if layers.len() == 1 { layers.remove(0) } else { stack(&layers, vertex_bound)? };
        let dag = Condensation::new(&edges, factors.len() * vertex_bound, roots, scratch)?;
        let members = match factors.len() {
            1 => dag.members().clone(),
            _ => {
                let nodes = dag.members().iter().flat_map(|(component, nodes)| {
                    nodes.iter().map(move |&node| (component, node))
                });
                Rows::bucketed(
                    dag.component_count(),
                    nodes.filter(|member| (member.1 as usize) < vertex_bound),
                )
            }
        };
        memory.resize(2 * dag.bytes())?;
        let size = dag.component_count() + dag.successors().entry_count();
        Ok(Self {
            searched: AtomicU64::new(0),
            next_try: AtomicU64::new((MERGING_A_RUN * size) as u64),
            direction,
            vertex_bound,
            dag,
            members,
            predecessors: OnceLock::new(),
            runs: OnceLock::new(),
            too_tight: AtomicUsize::new(0),
            memory,
        })
    }

    #[inline]
    pub(crate) fn component_of(&self, vertex: Vertex) -> Option<u32> {
        self.dag.component_of(vertex).filter(|_| (vertex as usize) < self.vertex_bound)
    }

    /// The edges between components, for moving along R in direction `way`.
    #[inline]
    pub(crate) fn edges(&self, way: Direction) -> &Rows {
        if way == self.direction {
            self.dag.successors()
        } else {
            self.predecessors.get_or_init(|| self.dag.successors().transposed())
        }
    }

    /// Whether the DAG is so small and dense that a few passes cost less than merging its runs.
    pub(crate) fn suits_a_sweep(&self) -> bool {
        let components = self.dag.component_count();
        components <= FEW_PASSES * Sweep::WIDTH
            && self.dag.successors().entry_count() >= DENSE_DEGREE * components
    }

    /// The reduced transitive closure, unless it is too fragmented to be worth keeping.
    pub(crate) fn runs(&self, scratch: &mut Scratch<'_>) -> Result<Option<&RunLists>> {
        let limit = scratch.budget().memory_limit();
        if self.runs.get().is_none() && limit > self.too_tight.load(Relaxed) {
            match self.close(scratch) {
                Ok(runs) => drop(self.runs.set(runs)),
                Err(Error::OutOfMemory) => drop(self.too_tight.fetch_max(limit, Relaxed)),
                Err(error) => return Err(error),
            }
        }
        Ok(self.known_runs())
    }

    /// The runs, if they are known, or can be had for a share of what searches have cost so far.
    #[inline]
    pub(crate) fn runs_once_worth_it(
        &self,
        scratch: &mut Scratch<'_>,
    ) -> Result<Option<&RunLists>> {
        if self.runs.get().is_none() {
            let searched = self.searched.load(Relaxed);
            let is_due = |due| (searched >= due).then_some(BACKING_OFF * searched);
            if self.next_try.fetch_update(Relaxed, Relaxed, is_due).is_ok() {
                scratch.within(searched, |scratch| self.runs(scratch).map(drop))?;
            }
        }
        Ok(self.known_runs())
    }

    pub(crate) fn note_search(&self, work: u64) {
        self.searched.fetch_add(work, Relaxed);
    }

    fn known_runs(&self) -> Option<&RunLists> {
        self.runs.get()?.as_ref().map(|(runs, _)| runs)
    }

    fn close(&self, scratch: &mut Scratch<'_>) -> Result<Option<(RunLists, Reservation)>> {
        let (successors, mut runs) = (self.dag.successors(), RunLists::default());
        let most = RUNS_PER_ITEM * (self.dag.component_count() + successors.entry_count());
        let mut memory = scratch.budget().empty_reservation();
        for component in 0..self.dag.component_count() as u32 {
            let (before, own) = (runs.all().len(), self.members.range(component));
            for &next in successors.row(component) {
                runs.inherit(next as usize);
                if runs.all().len() > most {
                    return Ok(None);
                }
                // The lists are held beside their successors, of twice the size, when they next grow.
                if 3 * runs.bytes() > memory.bytes() {
                    memory.resize(3 * runs.bytes())?;
                }
            }
            runs.add([own.start as u32, own.end as u32]);
            scratch.spend(MERGING_A_RUN * (runs.all().len() - before))?;
            runs.finish(usize::MAX);
        }
        memory.resize(runs.bytes())?;
        Ok(Some((runs, memory)))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.dag.bytes() + self.known_runs().map_or(0, RunLists::bytes)
    }
}

impl Reserving for Reduction {
    fn reservation(&self) -> &Reservation {
        &self.memory
    }

    fn reserved_bytes(&self) -> usize {
        self.memory.bytes() + self.known_runs().map_or(0, RunLists::bytes)
    }
}

/// The first layer's vertices, beginning with those that nothing leads to.
fn roots_first(layers: &[Rows], scratch: &mut Scratch<'_>) -> Vec<Vertex> {
    let mut entered = scratch.set();
    layers
        .last()
        .into_iter()
        .flat_map(|last| last.entries().chunks(4096))
        .for_each(|ends| entered.insert_all(ends));
    let starts = layers[0].keys();
    let mut roots =
        Vec::from_iter(starts.iter().copied().filter(|&vertex| !entered.contains(vertex)));
    scratch.recycle(entered);
    roots.extend(starts);
    roots
}

/// One graph of all `layers`, in which vertex `v` of layer `i` is node `i × vertex_bound + v`.
fn stack(layers: &[Rows], vertex_bound: usize) -> Result<Rows> {
    let edge_count = layers.iter().map(Rows::entry_count).sum::<usize>();
    if edge_count.max(layers.len() * vertex_bound) >= i32::MAX as usize {
        return Err(Error::TooManyEdges);
    }
    let (mut offsets, mut entries) = (vec![0], Vec::with_capacity(edge_count));
    for (at, layer) in layers.iter().enumerate() {
        let (mut end, next) = (entries.len(), ((at + 1) % layers.len() * vertex_bound) as u32);
        let span = layer.key_span();
        offsets.resize(at * vertex_bound + span.start as usize + 1, end as u32);
        offsets.extend(span.map(|vertex| {
            end += layer.size(vertex);
            end as u32
        }));
        entries.extend(layer.entries().iter().map(|&vertex| next + vertex));
    }
    Ok(Rows::from_offsets(offsets, entries))
}
