//! Proposes indexes for a workload.
//!
//! It plans each query with no index, and finds the nodes that an index would take. A node's work
//! is then saved. Nodes are admitted by work saved for each byte, while the memory lasts.

use std::collections::{BTreeMap, BTreeSet};

use pathlace_graph_core::storage::guard;
use pathlace_graph_core::{Budget, Graph};
use pathlace_idx_bitpath::LabelOrder;
use pathlace_query_lang::{Expr, Query};
use {pathlace_idx_bitpath as bitpath, pathlace_idx_cpq as cpq, pathlace_idx_rlc as rlc};

use crate::dag::unfold;
use crate::estimate::Estimate;
use crate::index::kernels_in;
use crate::task::{Access, Task};
use crate::{Engine, IndexOptions, Planner, Result};

/// What a query costs, and what each use of an index does, in edges followed.
const QUERY_COST: f64 = 200.0;
const LOOKUP_COST: f64 = 16.0;
/// BitPath keeps within this.
const BITPATH_BYTES_PER_EDGE: u64 = 100;

/// An index that a workload would gain from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Advice {
    /// What to build.
    pub options: IndexOptions,
    /// Its interests or kernels.
    pub sequences: Vec<Expr>,
    /// About how large it would be.
    pub estimated_bytes: u64,
    /// How many of the queries it would serve.
    pub queries: usize,
    /// About how many times less work those would take.
    pub estimated_gain: f64,
}

/// What some nodes want of an index, and would gain by it.
#[derive(Default)]
struct Wish {
    saved: f64,
    queries: BTreeSet<usize>,
}

/// The indexes that would save `queries` the most work within `memory` bytes, the most useful
/// first. A query that cannot be planned is passed over.
pub fn advise(
    graph: &Graph,
    queries: &[Query],
    memory: u64,
    budget: &Budget,
) -> Result<Vec<Advice>> {
    guard(|| {
        let (planner, mut costs) = (Planner::new(graph), vec![QUERY_COST; queries.len()]);
        let mut wishes = BTreeMap::<(Engine, Vec<Expr>), Wish>::new();
        for (number, query) in queries.iter().enumerate() {
            budget.check()?;
            let Ok(plan) = planner.plan(query, budget) else { continue };
            for task in unfold(plan.goal.inputs()).0.node_weights().map(|node| &node.task) {
                let size = Estimate::of(&task.expr, graph);
                costs[number] += size.search_cost(task);
                if let Some(needs) = needs(task) {
                    let wish = wishes.entry(needs).or_default();
                    let left =
                        if task.is_whole() { size.pairs } else { LOOKUP_COST * task.uses as f64 };
                    wish.saved += (size.search_cost(task) - left).max(0.0);
                    wish.queries.insert(number);
                }
            }
        }
        let mut advice = Vec::new();
        for (engine, (sequences, estimated_bytes, wish)) in admit(graph, wishes, memory, budget)? {
            let cost: f64 = wish.queries.iter().map(|&number| costs[number]).sum();
            let sequences = Vec::from_iter(sequences);
            let (options, queries) = (options(engine, &sequences), wish.queries.len());
            advice.push((
                wish.saved,
                Advice {
                    options,
                    sequences,
                    estimated_bytes,
                    queries,
                    estimated_gain: cost / (cost - wish.saved),
                },
            ));
        }
        advice.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(advice.into_iter().map(|ranked| ranked.1).collect())
    })
}

/// The engine that could take `task`, and the sequences that its index must cover.
fn needs(task: &Task) -> Option<(Engine, Vec<Expr>)> {
    let length = |expr: &Expr| {
        let mut letters = 0;
        (*expr == Expr::Identity || expr.spell(&mut |_| letters += 1)).then_some(letters)
    };
    match (&*task.expr, task.access) {
        (expr, Access::Tests) if LabelOrder::of(expr).is_some() => {
            Some((Engine::BitPath, Vec::new()))
        }
        (expr @ Expr::Repeat(body, bounds), Access::Tests)
            if expr.is_closure() && bounds.min <= 1 && length(body).is_some() =>
        {
            Some((Engine::Rlc, kernels_in(expr)))
        }
        (expr @ Expr::Intersection(parts), _) if task.is_heavy() => {
            let longest =
                parts.iter().map(length).collect::<Option<Vec<usize>>>()?.into_iter().max()?;
            // A cycle needs only its two halves.
            let k = if parts.len() == 2 && parts.contains(&Expr::Identity) {
                longest.div_ceil(2)
            } else {
                longest
            };
            let interests = cpq::sequences_in(expr, k);
            (k <= cpq::Options::MAX_K && !interests.is_empty()).then_some((Engine::Cpq, interests))
        }
        _ => None,
    }
}

type Admitted = BTreeMap<Engine, (BTreeSet<Expr>, u64, Wish)>;

fn admit(
    graph: &Graph,
    wishes: BTreeMap<(Engine, Vec<Expr>), Wish>,
    memory: u64,
    budget: &Budget,
) -> Result<Admitted> {
    let mut sizes = Sizes { graph, known: BTreeMap::new() };
    let mut ranked = Vec::new();
    for ((engine, sequences), wish) in wishes.into_iter().filter(|(_, wish)| wish.saved > 0.0) {
        budget.check()?;
        ranked.push((
            wish.saved / sizes.of(engine, sequences.iter())?.max(1) as f64,
            engine,
            sequences,
            wish,
        ));
    }
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut admitted = Admitted::new();
    for (_, engine, sequences, wish) in ranked {
        let others: u64 =
            admitted.iter().filter(|(other, _)| **other != engine).map(|(_, index)| index.1).sum();
        let all = BTreeSet::from_iter(
            admitted.get(&engine).into_iter().flat_map(|index| index.0.clone()).chain(sequences),
        );
        let bytes = sizes.of(engine, all.iter())?;
        if others.saturating_add(bytes) <= memory {
            let index = admitted.entry(engine).or_default();
            (index.0, index.1) = (all, bytes);
            index.2.saved += wish.saved;
            index.2.queries.extend(wish.queries);
        }
    }
    Ok(admitted)
}

fn options(engine: Engine, sequences: &[Expr]) -> IndexOptions {
    match engine {
        Engine::Cpq => IndexOptions::Cpq(
            sequences.iter().cloned().fold(cpq::Options::new(), cpq::Options::interest),
        ),
        Engine::Rlc => IndexOptions::Rlc(
            sequences.iter().cloned().fold(rlc::Options::new(), rlc::Options::kernel),
        ),
        _ => IndexOptions::BitPath(bitpath::Options::new()),
    }
}

struct Sizes<'g> {
    graph: &'g Graph,
    /// The size of a CPQx index with one interest, or with none.
    known: BTreeMap<Option<Expr>, u64>,
}

impl Sizes<'_> {
    fn of<'e>(
        &mut self,
        engine: Engine,
        mut sequences: impl Iterator<Item = &'e Expr>,
    ) -> Result<u64> {
        let graph = self.graph;
        Ok(match engine {
            Engine::Cpq => {
                let base = self.cpq(None)?;
                sequences.try_fold(base, |sum, interest| {
                    self.cpq(Some(interest))
                        .map(|size| sum.saturating_add(size.saturating_sub(base)))
                })?
            }
            // About an entry for each pair of a kernel.
            Engine::Rlc => {
                8 * graph.vertex_bound() as u64
                    + sequences.map(|kernel| 8.0 * Estimate::of(kernel, graph).pairs).sum::<f64>()
                        as u64
            }
            _ => BITPATH_BYTES_PER_EDGE * graph.edge_count() as u64,
        })
    }

    fn cpq(&mut self, interest: Option<&Expr>) -> Result<u64> {
        if let Some(&size) = self.known.get(&interest.cloned()) {
            return Ok(size);
        }
        let options = interest.map_or(cpq::Options::new().k(1), |interest| {
            cpq::Options::new().interest(interest.clone())
        });
        Ok(*self.known.entry(interest.cloned()).or_insert(options.estimated_bytes(self.graph)?))
    }
}
