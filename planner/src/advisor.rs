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

use crate::cost::{FOLLOWING_AN_EDGE, LOOKING_UP_A_PAIR};
use crate::dag::unfold;
use crate::engines::{Call, cost_of_traversal};
use crate::estimate::Estimate;
use crate::index::kernels_in;
use crate::setting::Setting;
use crate::task::{Access, Task};
use crate::{Engine, IndexOptions, Planner, Result};

/// Parsing and planning a query, which no index saves: about a microsecond.
const QUERY_COST: f64 = 1200.0;
/// One test in an index. It is that of the slowest kind, so that advice promises no more than it gives.
const TEST_COST: f64 = 4.0 * LOOKING_UP_A_PAIR;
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

/// What an index would save, and for which queries.
#[derive(Default)]
struct Benefit {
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
        let setting = Setting::new(pathlace_rtc::Sharing::new(graph));
        let mut benefits = BTreeMap::<(Engine, Vec<Expr>), Benefit>::new();
        for (number, query) in queries.iter().enumerate() {
            budget.check()?;
            let Ok(plan) = planner.plan(query, budget) else { continue };
            for task in unfold(plan.goal.inputs()).0.node_weights().map(|node| &node.task) {
                // Samples were stopped early, once they had shown which engine wins.
                let task = &Task { sampled: None, ..task.clone() };
                let call = Call::new(&setting, task, budget);
                let without = cost_of_traversal(&call);
                costs[number] += without;
                if let Some(needs) = needs(task) {
                    let benefit = benefits.entry(needs).or_default();
                    let with = match task.is_whole() {
                        true => FOLLOWING_AN_EDGE * call.size().pairs,
                        false => TEST_COST * call.uses(),
                    };
                    benefit.saved += (without - with).max(0.0);
                    benefit.queries.insert(number);
                }
            }
        }
        let mut proposals = Vec::from_iter(admit(graph, benefits, memory, budget)?);
        proposals.sort_by(|(_, a), (_, b)| b.benefit.saved.total_cmp(&a.benefit.saved));
        let advice = |(engine, Proposal { sequences, bytes, benefit })| {
            let cost: f64 = benefit.queries.iter().map(|&number| costs[number]).sum();
            let sequences = Vec::from_iter(sequences);
            Advice {
                options: options(engine, &sequences),
                sequences,
                estimated_bytes: bytes,
                queries: benefit.queries.len(),
                estimated_gain: cost / (cost - benefit.saved),
            }
        };
        Ok(proposals.into_iter().map(advice).collect())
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
            if expr.is_closure() && bounds.min <= 1 && rlc::is_kernel(body) =>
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

/// One index, as far as it has been put together.
#[derive(Default)]
struct Proposal {
    sequences: BTreeSet<Expr>,
    bytes: u64,
    benefit: Benefit,
}

/// Takes up `benefits` by work saved for each byte, while the indexes fit in `memory`.
fn admit(
    graph: &Graph,
    benefits: BTreeMap<(Engine, Vec<Expr>), Benefit>,
    memory: u64,
    budget: &Budget,
) -> Result<BTreeMap<Engine, Proposal>> {
    let mut sizes = Sizes { graph, known: BTreeMap::new() };
    let mut ranked = Vec::new();
    for ((engine, sequences), benefit) in
        benefits.into_iter().filter(|(_, benefit)| benefit.saved > 0.0)
    {
        budget.check()?;
        ranked.push((
            benefit.saved / sizes.of(engine, sequences.iter())?.max(1) as f64,
            engine,
            sequences,
            benefit,
        ));
    }
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut proposals = BTreeMap::<Engine, Proposal>::new();
    for (_, engine, sequences, benefit) in ranked {
        let others = proposals.iter().filter(|(other, _)| **other != engine);
        let taken: u64 = others.map(|(_, proposal)| proposal.bytes).sum();
        let mut all = BTreeSet::from_iter(sequences);
        all.extend(proposals.get(&engine).into_iter().flat_map(|own| own.sequences.clone()));
        let bytes = sizes.of(engine, all.iter())?;
        if taken.saturating_add(bytes) <= memory {
            let proposal = proposals.entry(engine).or_default();
            (proposal.sequences, proposal.bytes) = (all, bytes);
            proposal.benefit.saved += benefit.saved;
            proposal.benefit.queries.extend(benefit.queries);
        }
    }
    Ok(proposals)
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
