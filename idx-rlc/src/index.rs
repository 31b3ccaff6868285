use std::cmp::Ordering::{Equal, Greater, Less};
use std::ops::Range;
use std::path::Path;

use pathlace_graph_core::storage::{self, Format, Part, Verify};
use pathlace_graph_core::{Budget, Changes, Direction, Flat, Graph, Rows, Vertex, stored_as};
use pathlace_query_lang::{Bounds, Expr};
use rayon::prelude::*;

use crate::build::label_kernels;
use crate::kernel::{self, Kernel};
use crate::labelling::Labels;
use crate::{Error, Options, Result};

/// The version of the file from which a kernel may have a set of labels.
const WITH_SETS: u32 = 2;
const FORMAT: Format<'_> = Format::new("rlc index").up_to(WITH_SETS);

/// For each vertex, the hubs that it reaches and that reach it, each with its kernel.
#[derive(Clone, Debug)]
pub struct Index {
    fingerprint: u64,
    /// Zero if the kernels are named.
    k: usize,
    /// The kernels that occur or are named, ascending. A kernel's number is its place.
    kernels: Rows,
    lists: [Lists; 2],
}

/// For each vertex, its entries in ascending order: a kernel's number above a hub.
#[derive(Clone, Debug)]
struct Lists {
    offsets: Flat<u32>,
    entries: Flat<u64>,
}

stored_as!(Index { fingerprint, k, kernels, lists });
stored_as!(Lists { offsets, entries });

/// The size of an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The memory that it occupies.
    pub bytes: usize,
    /// The kernels that occur or are named.
    pub kernels: usize,
    /// The entries of all lists.
    pub entries: usize,
}

/// An entry of a vertex's list.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The vertex at the other end.
    pub hub: Vertex,
    /// The labels whose repeats lead there.
    pub kernel: Expr,
}

impl Index {
    /// Indexes `graph`, in time and memory that follow the kernels that occur.
    pub fn build(graph: &Graph, options: &Options, budget: &Budget) -> Result<Self> {
        let (k, named) = options.checked()?;
        Self::covering(k, &named, graph, budget)
    }

    /// An index that covers the same kernels in another `graph`, whose labels have the same ids.
    pub fn rebuilt(&self, graph: &Graph, budget: &Budget) -> Result<Self> {
        let named = self
            .kernels
            .iter()
            .filter(|_| self.k == 0)
            .map(|(_, kernel)| Kernel::from_slice(kernel));
        Self::covering(self.k, &Vec::from_iter(named), graph, budget)
    }

    fn covering(k: usize, named: &[Kernel], graph: &Graph, budget: &Budget) -> Result<Self> {
        let memory = budget.empty_reservation();
        let labelled = label_kernels(graph, (k, named), |_| true, budget, &memory)?;
        Self::assemble(graph, k, named, labelled, budget)
    }

    /// Follows `changes`. Only the kernels that contain a changed label are labelled again.
    pub fn update(&mut self, changes: &Changes, budget: &Budget) -> Result<()> {
        if !self.is_for(changes.before()) {
            return Err(Error::WrongGraph);
        }
        let mut changed = vec![false; changes.after().label_bound()];
        changes.edges().for_each(|edge| changed[edge.label as usize] = true);
        let is_stale =
            |kernel: &[u32]| kernel::letters(kernel).any(|letter| changed[letter.label() as usize]);
        let memory = budget.reserve(2 * self.statistics().bytes)?;
        let mut labelled = Vec::from_iter(
            self.kernels.iter().map(|(_, kernel)| (Kernel::from_slice(kernel), Labels::default())),
        );
        let named = Vec::from_iter(
            labelled.iter().filter(|_| self.k == 0).map(|(kernel, _)| kernel.clone()),
        );
        for (side, lists) in self.lists.iter().enumerate() {
            for vertex in changes.before().vertices() {
                lists.of(vertex).iter().for_each(|&entry| {
                    labelled[(entry >> 32) as usize].1[side].push((vertex, entry as Vertex));
                });
            }
        }
        labelled.retain(|(kernel, _)| !is_stale(kernel));
        labelled.extend(label_kernels(
            changes.after(),
            (self.k, &named),
            is_stale,
            budget,
            &memory,
        )?);
        *self = Self::assemble(changes.after(), self.k, &named, labelled, budget)?;
        Ok(())
    }

    fn assemble(
        graph: &Graph,
        k: usize,
        named: &[Kernel],
        mut labelled: Vec<(Kernel, Labels)>,
        budget: &Budget,
    ) -> Result<Self> {
        labelled.extend(named.iter().map(|kernel| (kernel.clone(), Labels::default())));
        labelled.sort_by(|a, b| a.0.cmp(&b.0));
        labelled.dedup_by(|later, first| later.0 == first.0);
        let letters = (0..)
            .zip(&labelled)
            .flat_map(|(number, (kernel, _))| kernel.iter().map(move |&letter| (number, letter)));
        let lists = |side: usize| {
            Lists::new(
                graph.vertex_bound(),
                labelled.iter().map(|(_, labels)| &labels[side][..]),
                budget,
            )
        };
        let ((reached, fingerprint), reaching) =
            rayon::join(|| (lists(0), graph.fingerprint()), || lists(1));
        Ok(Self {
            fingerprint,
            k,
            kernels: Rows::bucketed(labelled.len(), letters),
            lists: [reached?, reaching?],
        })
    }

    /// The test for `L+` or `L*`, if `expr` is one and the index covers L or its inverse.
    pub fn resolve(&self, expr: &Expr) -> Option<Reach<'_>> {
        let Expr::Repeat(body, Bounds { min: min @ 0..=1, max: None }) = expr else { return None };
        let reach = |kernel: &[u32], direction| {
            let number = self.number_of(kernel);
            let is_covered = number.is_some() || kernel::is_standard(kernel, self.k);
            is_covered.then(|| Reach {
                lists: &self.lists,
                kernel: number.unwrap_or(u32::MAX - 1),
                direction,
                reflexive: *min == 0,
            })
        };
        let kernel = kernel::spell(body)?;
        reach(&kernel, Direction::Forward)
            .or_else(|| reach(&kernel::inverse(&kernel), Direction::Backward))
    }

    fn number_of(&self, kernel: &[u32]) -> Option<u32> {
        let Range { mut start, mut end } = 0..self.kernels.row_count() as u32;
        while start < end {
            let middle = start.midpoint(end);
            match self.kernels.row(middle).cmp(kernel) {
                Less => start = middle + 1,
                Equal => return Some(middle),
                Greater => end = middle,
            }
        }
        None
    }

    /// The paper's L-out of `vertex` if `direction` is forward, and its L-in otherwise.
    pub fn entries(&self, vertex: Vertex, direction: Direction) -> impl Iterator<Item = Entry> {
        let entry = |&entry: &u64| Entry {
            hub: entry as Vertex,
            kernel: kernel::to_expr(self.kernels.row((entry >> 32) as u32)),
        };
        self.lists[direction as usize].of(vertex).iter().map(entry)
    }

    /// The length up to which it covers all forward kernels; zero if they are named.
    pub fn k(&self) -> usize {
        self.k
    }

    /// The kernels, if they are named.
    pub fn named_kernels(&self) -> Option<Vec<Expr>> {
        (self.k == 0)
            .then(|| self.kernels.iter().map(|(_, kernel)| kernel::to_expr(kernel)).collect())
    }

    /// Whether it was built for `graph`.
    pub fn is_for(&self, graph: &Graph) -> bool {
        self.fingerprint == graph.fingerprint()
    }

    /// Its size.
    pub fn statistics(&self) -> Statistics {
        let bytes = self.kernels.bytes()
            + self
                .lists
                .iter()
                .map(|lists| lists.offsets.bytes() + lists.entries.bytes())
                .sum::<usize>();
        Statistics {
            bytes,
            kernels: self.kernels.row_count(),
            entries: self.lists.iter().map(|lists| lists.entries.len()).sum(),
        }
    }

    /// Writes it to one file.
    pub fn save(&self, path: impl AsRef<Path>) -> storage::Result<()> {
        let version = if kernel::has_a_set(self.kernels.entries()) { WITH_SETS } else { 1 };
        FORMAT.save(path.as_ref(), version, self)
    }

    /// Maps a [saved](Self::save) index of `graph` into memory.
    pub fn load(path: impl AsRef<Path>, graph: &Graph, verify: Verify) -> storage::Result<Self> {
        Self::read(&mut FORMAT.open_index(path.as_ref(), graph, verify)?)
    }
}

impl Lists {
    /// From the (vertex, hub) of each kernel in turn.
    fn new<'a>(
        vertex_bound: usize,
        kernels: impl Iterator<Item = &'a [(Vertex, Vertex)]> + Clone,
        budget: &Budget,
    ) -> Result<Self> {
        let total = kernels.clone().map(<[_]>::len).sum::<usize>();
        u32::try_from(total).or(Err(pathlace_graph_core::Error::TooManyEdges))?;
        let mut offsets = vec![0u32; vertex_bound + 2];
        kernels.clone().flatten().for_each(|&(vertex, _)| offsets[vertex as usize + 2] += 1);
        (1..offsets.len()).for_each(|at| offsets[at] += offsets[at - 1]);
        let mut entries = vec![0; total];
        for (number, labels) in (0u64..).zip(kernels) {
            budget.check()?;
            for list in labels.chunk_by(|a, b| a.0 == b.0) {
                let next = &mut offsets[list[0].0 as usize + 1];
                let place = &mut entries[*next as usize..][..list.len()];
                place
                    .iter_mut()
                    .zip(list)
                    .for_each(|(entry, &(_, hub))| *entry = number << 32 | u64::from(hub));
                place.sort_unstable();
                *next += list.len() as u32;
            }
        }
        offsets.pop();
        Ok(Self { offsets: offsets.into(), entries: entries.into() })
    }

    #[inline]
    fn of(&self, vertex: Vertex) -> &[u64] {
        match self.offsets.get(vertex as usize..vertex as usize + 2) {
            Some(ends) => &self.entries[ends[0] as usize..ends[1] as usize],
            None => &[],
        }
    }
}

/// The test for one kernel. It allocates nothing.
#[derive(Clone, Copy, Debug)]
pub struct Reach<'i> {
    lists: &'i [Lists; 2],
    kernel: u32,
    /// Backward if the index holds the kernel's inverse.
    direction: Direction,
    reflexive: bool,
}

impl Reach<'_> {
    /// Whether repeats of the kernel lead from `source` to `target`: the paper's Algorithm 1.
    #[inline]
    pub fn holds(&self, source: Vertex, target: Vertex) -> bool {
        let (source, target) = self.direction.orient(source, target);
        let lists @ [mut reached, mut reaching] = [self.hubs(0, source), self.hubs(1, target)];
        let has = |hubs: &[u64], vertex| {
            hubs.binary_search_by_key(&vertex, |&entry| entry as Vertex).is_ok()
        };
        while let ([first, later @ ..], [other, others @ ..]) = (reached, reaching) {
            match first.cmp(other) {
                Less => reached = later,
                Equal => return true,
                Greater => reaching = others,
            }
        }
        self.reflexive && source == target || has(lists[0], target) || has(lists[1], source)
    }

    /// The answer for each (source, target) of `pairs`, found in parallel.
    pub fn holds_each(&self, pairs: &[(Vertex, Vertex)]) -> Vec<bool> {
        pairs
            .par_iter()
            .with_min_len(1 << 12)
            .map(|&(source, target)| self.holds(source, target))
            .collect()
    }

    #[inline]
    fn hubs(&self, side: usize, vertex: Vertex) -> &[u64] {
        let entries = self.lists[side].of(vertex);
        let from =
            &entries[entries.partition_point(|&entry| ((entry >> 32) as u32) < self.kernel)..];
        &from[..from.iter().take_while(|&&entry| (entry >> 32) as u32 == self.kernel).count()]
    }
}
