//! Reachability from many sources at once, as bit masks pushed through a DAG.
//!
//! Each source of a pass is one bit. Nodes are visited once a pass, in topological order, and
//! each ORs its mask into its successors'. A pass skips the nodes that none of its sources reach.
//!
//! That is quadratic where the sources are many and reach far, as in a chain. So a count may go the
//! other way instead: targets are numbered as their nodes are, and each node's are kept as runs of
//! those numbers. A hierarchy has few runs, and then one visit to each node is all.

use std::ops::{ControlFlow, Range};

use multiversion::multiversion;

use super::keys::Keys;
use super::unions::{SetId, Unions};
use crate::parallel::map_chunks_on;
use crate::properties::Property;
use crate::relation::{Batch, BatchSink, RowSizes, RowSums};
use crate::{Budget, Direction, Reservation, Result, Rows, Scratch, Vertex};

const WORDS: usize = Sweep::WIDTH / 64;

/// Nodes swept between two looks at the budget, in words of 64.
const CHECK_EVERY: usize = 1 << 10;

/// What a pass takes at a node that it reaches, and what making that node's runs takes at the
/// least, in units of work.
const VISITING_A_NODE: u64 = 12;
const UNITING_A_NODE: u64 = 40;

/// Runs are tried if the passes would take this many times their least, and are given up at this
/// share of what the passes would take.
const WORTH_TRYING_RUNS: u64 = 3;

/// The passes that are made first, to learn what the others would take.
const SAMPLED_PASSES: usize = 2;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Mask([u64; WORDS]);

/// The pairs (s, t) such that a node which s enters leads to a node where t comes out.
#[derive(Debug)]
pub struct Sweep {
    node_count: usize,
    successors: Rows,
    sources: Vec<Vertex>,
    /// For each of `sources`, by position, the nodes that it enters.
    entries: Rows,
    /// Those positions, in the order that they are swept.
    order: Vec<u32>,
    outputs: Rows,
    _memory: Reservation,
}

impl Sweep {
    /// The number of sources in one pass: a cache line of bits.
    pub const WIDTH: usize = 512;

    /// Prepares a sweep of the DAG `successors`, whose edges all lead to smaller nodes.
    ///
    /// `inputs` holds (source, node), with each source's together. `outputs` holds the targets
    /// that come out at each node; no target may come out at two.
    pub fn new(
        successors: &Rows,
        node_count: usize,
        inputs: impl Iterator<Item = (Vertex, u32)>,
        outputs: Rows,
        budget: &Budget,
    ) -> Result<Self> {
        // Nodes that lead to no output are dropped, and the rest renumbered.
        const DROPPED: u32 = u32::MAX;
        let mut numbers = Vec::with_capacity(node_count);
        let (mut offsets, mut edges) = (vec![0], Vec::with_capacity(successors.entry_count()));
        let mut output_offsets = vec![0];
        let mut output_count = 0;
        for node in 0..node_count as u32 {
            let before = edges.len();
            let onward = successors.row(node).iter().map(|&next| numbers[next as usize]);
            edges.extend(onward.filter(|&next| next != DROPPED));
            let own = outputs.row(node).len() as u32;
            if own == 0 && edges.len() <= before + 1 {
                // So is a node that only hands its mask on: it becomes its successor.
                numbers.push(edges.drain(before..).next().unwrap_or(DROPPED));
                continue;
            }
            numbers.push(offsets.len() as u32 - 1);
            offsets.push(edges.len() as u32);
            output_count += own;
            output_offsets.push(output_count);
        }
        let (mut sources, mut entry_offsets, mut entries) = (Vec::new(), Vec::new(), Vec::new());
        for (source, node) in inputs.filter(|input| numbers[input.1 as usize] != DROPPED) {
            if sources.last() != Some(&source) {
                sources.push(source);
                entry_offsets.push(entries.len() as u32);
            }
            entries.push(numbers[node as usize]);
        }
        // Sources that enter near each other reach much the same, and so should share a pass.
        let node_count = offsets.len() - 1;
        let firsts = entry_offsets.iter().map(|&first| entries[first as usize]);
        let order = Rows::bucketed(node_count, firsts.zip(0..)).entries().to_vec();
        entry_offsets.push(entries.len() as u32);
        let masks = node_count * size_of::<Mask>();
        let arrays = 4 * (edges.len() + 3 * entries.len()) + 2 * outputs.bytes();
        Ok(Self {
            _memory: budget.reserve(masks + arrays)?,
            node_count,
            successors: Rows::from_offsets(offsets, edges),
            sources,
            order,
            entries: Rows::from_offsets(entry_offsets, entries),
            outputs: Rows::from_offsets(output_offsets, outputs.entries().to_vec()),
        })
    }

    /// The number of pairs, by passes or by runs.
    pub fn count(&self, budget: &Budget) -> Result<u64> {
        match self
            .allowance_for_runs(budget)?
            .map(|work| self.count_by_runs(work, budget))
            .transpose()?
            .flatten()
        {
            Some(count) => Ok(count),
            None => Ok(self
                .each_pass(budget, |pass, index| count_pass(pass, index, budget))?
                .iter()
                .sum()),
        }
    }

    /// The work that runs may take, if the passes would take so much more that they are worth a try.
    pub fn allowance_for_runs(&self, budget: &Budget) -> Result<Option<u64>> {
        let (passes, least) = (self.passes(), UNITING_A_NODE * self.node_count as u64);
        let is_dear = |visits: usize| VISITING_A_NODE * visits as u64 > WORTH_TRYING_RUNS * least;
        if !is_dear(passes * self.node_count) {
            return Ok(None);
        }
        let mut pass = Pass::new(self);
        for sample in 0..SAMPLED_PASSES {
            count_pass(&mut pass, (2 * sample + 1) * passes / (2 * SAMPLED_PASSES), budget)?;
        }
        let visits = pass.visits * passes / SAMPLED_PASSES;
        Ok(is_dear(visits).then_some(VISITING_A_NODE * visits as u64 / WORTH_TRYING_RUNS))
    }

    /// The number of pairs, unless their runs take more than `work`, or more memory than there is.
    pub fn count_by_runs(&self, work: u64, budget: &Budget) -> Result<Option<u64>> {
        let mut count = 0;
        Ok(self
            .each_size_by_runs(work, budget, |_, size| count += u64::from(size))?
            .map(|()| count))
    }

    /// For each source below `vertex_bound` its number of targets, on the same terms.
    pub fn source_sizes_by_runs(
        &self,
        vertex_bound: usize,
        work: u64,
        budget: &Budget,
    ) -> Result<Option<RowSizes>> {
        let sizes = RowSizes::new(vertex_bound, budget)?;
        Ok(self
            .each_size_by_runs(work, budget, |source, size| sizes.add(source, size))?
            .map(|()| sizes))
    }

    /// For each target below `vertex_bound` its number of sources, by passes.
    pub fn target_sizes(&self, vertex_bound: usize, budget: &Budget) -> Result<RowSizes> {
        let sizes = RowSizes::new(vertex_bound, budget)?;
        self.each_pass(budget, |pass, index| size_pass(pass, index, &sizes, budget).map(|()| 0))?;
        // The passes count only for the first target of each node.
        for node in 0..self.node_count as u32 {
            if let [first, others @ ..] = self.outputs.row(node) {
                others.iter().for_each(|&other| sizes.add(other, sizes.get(*first)));
            }
        }
        Ok(sizes)
    }

    /// For each target below `vertex_bound` the sum of `property` over its sources, by passes. The
    /// property must [suit](RowSums::suits) that.
    pub fn target_sums(
        &self,
        vertex_bound: usize,
        property: Property<'_>,
        budget: &Budget,
    ) -> Result<RowSums> {
        let sums = RowSums::new(vertex_bound, budget)?;
        self.each_pass(budget, |pass, index| {
            let places = self.order[index * Self::WIDTH..].iter().take(Self::WIDTH);
            let keys = Keys::new(places.map(|&place| property.key(self.sources[place as usize])));
            sum_pass(pass, index, &keys, &sums, budget).map(|()| 0)
        })?;
        for node in 0..self.node_count as u32 {
            if let [first, others @ ..] = self.outputs.row(node)
                && let Some(sum) = sums.get(*first)
            {
                others.iter().for_each(|&other| sums.add(other, sum));
            }
        }
        Ok(sums)
    }

    fn each_size_by_runs(
        &self,
        work: u64,
        budget: &Budget,
        found: impl FnMut(Vertex, u32),
    ) -> Result<Option<()>> {
        match Scratch::new(0, budget).within(work, |scratch| self.unite(scratch, found)) {
            Err(error) if error.is_too_large() => Ok(None),
            done => done,
        }
    }

    /// Hands `found` each source, with its number of targets.
    fn unite(&self, scratch: &mut Scratch<'_>, mut found: impl FnMut(Vertex, u32)) -> Result<()> {
        // The set of a node is written only if a further union reads it.
        let _memory = scratch.budget().reserve(9 * self.node_count)?;
        let mut is_read = vec![false; self.node_count];
        let places = 0..self.sources.len() as u32;
        let shared_entries =
            places.clone().map(|place| self.entries.row(place)).filter(|row| row.len() > 1);
        for row in shared_entries.chain([self.successors.entries()]) {
            row.iter().for_each(|&node| is_read[node as usize] = true);
        }
        let (mut unions, mut parts) = (Unions::new(scratch.budget()), Vec::new());
        let (mut sets, mut sizes) = (vec![SetId::EMPTY; self.node_count], vec![0; self.node_count]);
        for node in 0..self.node_count {
            let own = self.outputs.range(node as u32);
            let own = [own.start as u32, own.end as u32];
            parts.clear();
            parts.extend(self.successors.row(node as u32).iter().map(|&next| sets[next as usize]));
            if is_read[node] {
                sets[node] = unions.union(own, &mut parts, scratch)?;
                sizes[node] = unions.size(sets[node]);
            } else {
                sizes[node] = unions.size_of_union(own, &mut parts, scratch)?;
            }
        }
        for place in places {
            let size = match self.entries.row(place) {
                &[only] => sizes[only as usize],
                several => {
                    parts.clear();
                    parts.extend(several.iter().map(|&node| sets[node as usize]));
                    unions.size_of_union([0, 0], &mut parts, scratch)?
                }
            };
            found(self.sources[place as usize], size);
        }
        Ok(())
    }

    /// Makes all passes, on as many threads as there is memory for, and gives partial sums of `count`.
    fn each_pass(
        &self,
        budget: &Budget,
        count: impl Fn(&mut Pass<'_>, usize) -> Result<u64> + Sync,
    ) -> Result<Vec<u64>> {
        let masks = self.node_count * size_of::<Mask>();
        let helpers =
            (budget.available_memory() / masks.max(1)).min(rayon::current_num_threads() - 1);
        let memory = budget.reserve(helpers * masks);
        let threads = if memory.is_ok() { 1 + helpers } else { 1 };
        let sum = |pass: &mut Pass<'_>, passes: Range<usize>| {
            passes.map(|index| count(pass, index)).sum::<Result<u64>>()
        };
        map_chunks_on(threads, self.passes(), || Pass::new(self), sum)
    }

    /// Streams the pairs. If `direction` is backward, the sweep's sources are their targets.
    pub fn scan(
        &self,
        direction: Direction,
        budget: &Budget,
        sink: &mut BatchSink<'_>,
    ) -> Result<ControlFlow<()>> {
        let (mut pass, mut others) = (Pass::new(self), Vec::with_capacity(Self::WIDTH));
        for (index, places) in self.order.chunks(Self::WIDTH).enumerate() {
            let sources = Vec::from_iter(places.iter().map(|&place| self.sources[place as usize]));
            let flow = pass.run(index, budget, |mask, targets| {
                others.clear();
                for (word, mut bits) in mask.0.into_iter().enumerate() {
                    while bits != 0 {
                        others.push(sources[word * 64 + bits.trailing_zeros() as usize]);
                        bits &= bits - 1;
                    }
                }
                let direction = direction.reverse();
                targets
                    .iter()
                    .try_for_each(|&vertex| sink(Batch { direction, vertex, others: &others }))
            })?;
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn passes(&self) -> usize {
        self.sources.len().div_ceil(Self::WIDTH)
    }
}

/// One thread's masks. A pass that runs to its end leaves them zero for the next.
struct Pass<'s> {
    sweep: &'s Sweep,
    masks: Vec<Mask>,
    /// One bit for each node whose mask is not zero.
    live: Vec<u64>,
    /// The nodes that all its passes have reached.
    visits: usize,
}

impl<'s> Pass<'s> {
    fn new(sweep: &'s Sweep) -> Self {
        let nodes = sweep.node_count;
        Self {
            sweep,
            masks: vec![Mask::default(); nodes],
            live: vec![0; nodes.div_ceil(64)],
            visits: 0,
        }
    }

    /// Calls `reached` with the sources that arrive at each node that has outputs.
    #[inline(always)]
    fn run(
        &mut self,
        index: usize,
        budget: &Budget,
        mut reached: impl FnMut(&Mask, &[Vertex]) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>> {
        let (sweep, masks, live) = (self.sweep, &mut self.masks[..], &mut self.live[..]);
        for (bit, &place) in
            sweep.order[index * Sweep::WIDTH..].iter().take(Sweep::WIDTH).enumerate()
        {
            for &node in sweep.entries.row(place) {
                masks[node as usize].0[bit / 64] |= 1 << (bit % 64);
                live[node as usize / 64] |= 1 << (node % 64);
            }
        }
        for word in (0..live.len()).rev() {
            if word % CHECK_EVERY == 0 {
                budget.check()?;
            }
            let visits = self.visits;
            while let Some(bit) = live[word].checked_ilog2() {
                live[word] ^= 1 << bit;
                self.visits += 1;
                let node = word as u32 * 64 + bit;
                let mask = std::mem::take(&mut masks[node as usize]);
                for &next in sweep.successors.row(node) {
                    let into = &mut masks[next as usize].0;
                    into.iter_mut().zip(&mask.0).for_each(|(into, bits)| *into |= bits);
                    live[next as usize / 64] |= 1 << (next % 64);
                }
                let targets = sweep.outputs.row(node);
                if !targets.is_empty() && reached(&mask, targets).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            budget.record_work((self.visits - visits) as u64);
        }
        Ok(ControlFlow::Continue(()))
    }
}

/// Compiled for several instruction sets, and chosen at run time.
#[multiversion(targets("x86_64+avx512f+avx512vpopcntdq+popcnt+lzcnt", "x86_64+avx2+popcnt+lzcnt"))]
fn count_pass(pass: &mut Pass, index: usize, budget: &Budget) -> Result<u64> {
    let mut count = 0;
    let _ = pass.run(index, budget, |mask, targets| {
        let sources: u32 = mask.0.iter().map(|bits| bits.count_ones()).sum();
        count += u64::from(sources) * targets.len() as u64;
        ControlFlow::Continue(())
    })?;
    Ok(count)
}

#[multiversion(targets("x86_64+avx512f+avx512vpopcntdq+popcnt+lzcnt", "x86_64+avx2+popcnt+lzcnt"))]
fn size_pass(pass: &mut Pass, index: usize, sizes: &RowSizes, budget: &Budget) -> Result<()> {
    let flow = pass.run(index, budget, |mask, targets| {
        sizes.add(targets[0], mask.0.iter().map(|bits| bits.count_ones()).sum());
        ControlFlow::Continue(())
    });
    flow.map(drop)
}

#[multiversion(targets("x86_64+avx2+popcnt+lzcnt+bmi1"))]
fn sum_pass(
    pass: &mut Pass,
    index: usize,
    keys: &Keys<WORDS>,
    sums: &RowSums,
    budget: &Budget,
) -> Result<()> {
    let flow = pass.run(index, budget, |mask, targets| {
        sums.add(targets[0], keys.sum(&mask.0));
        ControlFlow::Continue(())
    });
    flow.map(drop)
}
