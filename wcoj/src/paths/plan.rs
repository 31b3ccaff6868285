//! The dynamic programme that mixes extensions and jumping joins into a DAG.

use std::fmt;
use std::ops::RangeInclusive;

use pathlace_graph_core::Result;

use super::{Context, Selectivity};

/// Longer paths are left to depth-first search.
pub(super) const LONGEST_JOIN: usize = 64;
/// A range of more lengths than this is planned as it goes, like one with no upper bound.
const PLANNED_AT_ONCE: usize = 12;

// Costs, in steps of the tight loop in which a search counts its last edges.

/// A stored path is written, copied into its table, and sorted into two indexes.
const STORING: f64 = 8.0;
/// A vertex of a stored path is found by its links, and then sets or reads a bitmap.
const READING_A_VERTEX: f64 = 4.0;
/// A node at which a join looks up its prefixes, and most often finds little to do.
const VISITING_A_NODE: f64 = 8.0;
/// One word checks a vertex against 64 continuations.
const CHECKING_A_VERTEX: f64 = 1.0 / 64.0;
/// A join copies each path that it lists, where a search changes only its end.
const COPYING_AN_EDGE: f64 = 1.0;
/// A search counts its last edges in a tight loop, but takes a branch on each of the others.
const SEARCHING_ONWARD: f64 = 8.0;

/// A reader may want only the start of a listing. So no more paths are stored first, beyond the
/// edges, than take some tens of milliseconds.
const STORED_BEFORE_LISTING: f64 = 1e6;

/// How acyclic paths are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The cheaper of `Jumping` and `DepthFirst`. Where there is no cycle, a count is that of walks.
    #[default]
    Auto,
    /// The joins that read and store the fewest sub-paths, judged by exact numbers of walks.
    Jumping,
    /// The joins that the paper's Equation 6 chooses, from its [`Selectivity`] factors.
    Selectivity,
    /// Extensions alone.
    GenericJoin,
    /// Depth-first search, which stores nothing.
    DepthFirst,
}

/// A node of a plan: the paths of one length, each made of a prefix, one edge, and a suffix.
///
/// With neither prefix nor suffix it is the *scan*; with no suffix, an *extension*; with both, a
/// *jumping join*.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operation {
    pub(super) prefix: usize,
    pub(super) suffix: usize,
    /// Whether other operations read its paths.
    pub(super) stored: bool,
    /// Whether its paths are part of the answer.
    pub(super) output: bool,
}

impl Operation {
    /// The length of the paths that it makes.
    pub fn length(&self) -> usize {
        self.prefix + 1 + self.suffix
    }

    /// The lengths of the prefixes and of the suffixes that it reads.
    pub fn inputs(&self) -> [usize; 2] {
        [self.prefix, self.suffix]
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "P{} = ", self.length())?;
        match self.inputs() {
            [0, _] => write!(f, "scan"),
            [prefix, 0] => write!(f, "extend P{prefix}"),
            [prefix, suffix] => write!(f, "jump P{prefix}, P{suffix}"),
        }
    }
}

/// A DAG of operations, each length at most once. It is empty for depth-first search.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PathPlan {
    operations: Vec<Operation>,
    cost: f64,
}

impl PathPlan {
    /// The operations, by rising length.
    pub fn operations(&self) -> &[Operation] {
        &self.operations
    }

    pub(super) fn outputs(&self) -> impl Iterator<Item = Operation> {
        self.operations.iter().copied().filter(|operation| operation.output)
    }
}

pub(super) struct Planner<'a> {
    context: &'a Context<'a>,
    method: Method,
    /// The number of walks of each length so far, and of the last length from each node.
    walks: Vec<f64>,
    walks_from: Vec<f64>,
    selectivity: Option<Selectivity>,
    /// The lengths that earlier plans have stored.
    stored: [bool; LONGEST_JOIN + 1],
}

impl<'a> Planner<'a> {
    pub(super) fn new(context: &'a Context<'a>, method: Method) -> Self {
        let selectivity =
            (method == Method::Selectivity).then(|| Selectivity::of(&context.adjacency));
        let stored = std::array::from_fn(|length| length == 0);
        Self { context, method, walks: Vec::new(), walks_from: Vec::new(), selectivity, stored }
    }

    /// A plan for `lengths` or the first of them; none if depth-first search should find them all.
    pub(super) fn first_plan(
        &mut self,
        lengths: RangeInclusive<usize>,
        counting: bool,
    ) -> Result<Option<PathPlan>> {
        let (first, last) = lengths.clone().into_inner();
        let is_open = last > LONGEST_JOIN || last >= first + PLANNED_AT_ONCE;
        let wants_search =
            self.method == Method::DepthFirst || (self.method == Method::Auto && is_open);
        if lengths.is_empty() || first > LONGEST_JOIN || wants_search {
            return Ok(None);
        }
        let plan = self.plan(first..=if is_open { first } else { last })?;
        if self.method != Method::Auto {
            return Ok(Some(plan));
        }
        let stored = plan.operations.iter().filter(|operation| operation.stored);
        let stored = stored.map(|operation| self.walks[operation.length()]).sum::<f64>();
        if !counting && stored > self.walks[1] + STORED_BEFORE_LISTING {
            return Ok(None);
        }
        let searching =
            SEARCHING_ONWARD * self.walks[..last].iter().sum::<f64>() + self.walks[last];
        let listing = if counting { 0.0 } else { COPYING_AN_EDGE * last as f64 * self.walks[last] };
        let searching =
            searching + if counting { 0.0 } else { SEARCHING_ONWARD * self.walks[last] };
        Ok((plan.cost + listing < searching && !self.context.adjacency.is_acyclic())
            .then_some(plan))
    }

    /// Plans the greatest length first, so that the others can use what it stores for free.
    pub(super) fn plan(&mut self, lengths: RangeInclusive<usize>) -> Result<PathPlan> {
        self.count_walks(*lengths.end())?;
        let mut plan = PathPlan::default();
        for length in lengths.rev() {
            match plan.operations.iter_mut().find(|operation| operation.length() == length) {
                Some(stored) => stored.output = true,
                None => self.add(length, false, &self.best_suffixes(length), &mut plan),
            }
        }
        plan.operations.sort_by_key(Operation::length);
        Ok(plan)
    }

    fn add(&mut self, length: usize, stored: bool, suffixes: &[usize], plan: &mut PathPlan) {
        if stored && std::mem::replace(&mut self.stored[length], true) {
            return;
        }
        let operation = Operation {
            prefix: length - 1 - suffixes[length],
            suffix: suffixes[length],
            stored,
            output: !stored,
        };
        plan.cost += self.cost(operation.prefix, operation.suffix)
            + if stored { STORING * self.walks[length] } else { 0.0 };
        plan.operations.push(operation);
        operation.inputs().into_iter().for_each(|input| self.add(input, true, suffixes, plan));
    }

    /// For each length up to `longest`, the length of the suffix in its best operation.
    fn best_suffixes(&self, longest: usize) -> Vec<usize> {
        // A score is an estimated size under Equation 6, and otherwise the cost of having a table.
        let (mut suffixes, mut scores) = (vec![0], vec![0.0]);
        for length in 1..=longest {
            let score = |suffix: usize| {
                let prefix = length - 1 - suffix;
                match self.selectivity {
                    Some(_) if length == 1 => self.walks[1],
                    Some(factors) if suffix == 0 => factors.extension * scores[prefix] * scores[1],
                    Some(factors) => factors.jump * scores[prefix] * scores[suffix],
                    None => {
                        self.cost(prefix, suffix)
                            + scores[prefix]
                            + if suffix == prefix { 0.0 } else { scores[suffix] }
                    }
                }
            };
            let longest_suffix =
                if self.method == Method::GenericJoin { 0 } else { length.saturating_sub(2) };
            let choices = (0..=longest_suffix).map(|suffix| (suffix, score(suffix)));
            let (suffix, best) = choices
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .expect("an extension is always possible");
            suffixes.push(suffix);
            scores.push(match self.selectivity {
                Some(_) => best,
                None if self.stored[length] => 0.0,
                None => best + STORING * self.walks[length],
            });
        }
        suffixes
    }

    fn cost(&self, prefix: usize, suffix: usize) -> f64 {
        let reading = |length: usize| READING_A_VERTEX * self.walks[length] * length as f64;
        let checking = CHECKING_A_VERTEX * self.walks[prefix + 1 + suffix] * prefix as f64;
        VISITING_A_NODE * self.walks[0] + reading(prefix) + reading(suffix + 1) + checking
    }

    /// One pass over the edges for each length.
    fn count_walks(&mut self, longest: usize) -> Result<()> {
        let edges = &self.context.adjacency;
        while self.walks.len() <= longest {
            self.context.budget.check()?;
            let longer =
                |node| edges.heads(node).iter().map(|&head| self.walks_from[head as usize]).sum();
            self.walks_from = edges
                .nodes()
                .map(|node| if self.walks.is_empty() { 1.0 } else { longer(node) })
                .collect();
            self.walks.push(self.walks_from.iter().sum());
        }
        Ok(())
    }
}
