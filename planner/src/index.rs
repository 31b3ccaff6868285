//! The three kinds of index behind one face.

use std::path::Path;

use pathlace_graph_core::storage::{self, Verify, guard};
use pathlace_graph_core::{Budget, Changes, Graph, Label};
use pathlace_query_lang::{Expr, Query};
use {pathlace_idx_bitpath as bitpath, pathlace_idx_cpq as cpq, pathlace_idx_rlc as rlc};

use crate::{Engine, Error, Result};

/// A CPQx index that is built for one run is kept within this estimated size.
const SMALL_CPQ_BYTES: u64 = 150_000_000;

/// Which index to build.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IndexOptions {
    /// CPQx.
    Cpq(cpq::Options),
    /// The RLC index.
    Rlc(rlc::Options),
    /// BitPath.
    BitPath(bitpath::Options),
}

impl IndexOptions {
    /// The engine that uses such an index.
    pub fn engine(&self) -> Engine {
        match self {
            Self::Cpq(_) => Engine::Cpq,
            Self::Rlc(_) => Engine::Rlc,
            Self::BitPath(_) => Engine::BitPath,
        }
    }

    /// The index with which `engine` would answer `queries`, unless it needs none for them.
    /// A CPQx index is a full one if that is small, and otherwise has their sequences as interests.
    pub fn for_queries(
        engine: Engine,
        graph: &Graph,
        queries: &[Query],
        budget: &Budget,
    ) -> Result<Option<Self>> {
        guard(|| {
            let atoms = queries
                .iter()
                .filter(|query| query.path_listing().is_none())
                .flat_map(Query::atoms);
            let exprs =
                Vec::from_iter(atoms.filter_map(|atom| Expr::bind(atom.path(), graph).ok()));
            Ok(match engine {
                Engine::Cpq => Some(Self::Cpq(small_cpq(graph, &exprs, budget)?)),
                Engine::Rlc => {
                    let kernels = distinct(exprs.iter().flat_map(kernels_in));
                    (!kernels.is_empty()).then(|| {
                        Self::Rlc(
                            kernels.into_iter().fold(rlc::Options::new(), rlc::Options::kernel),
                        )
                    })
                }
                Engine::BitPath => Some(Self::BitPath(bitpath::Options::new())),
                _ => None,
            })
        })
    }
}

fn distinct(exprs: impl Iterator<Item = Expr>) -> Vec<Expr> {
    Vec::from_iter(std::collections::BTreeSet::from_iter(exprs))
}

/// The kernels that `expr` repeats without bound.
pub(crate) fn kernels_in(expr: &Expr) -> Vec<Expr> {
    match expr.children() {
        [body] if expr.is_closure() && rlc::is_kernel(body) => vec![body.clone()],
        parts => parts.iter().flat_map(kernels_in).collect(),
    }
}

fn small_cpq(graph: &Graph, exprs: &[Expr], budget: &Budget) -> Result<cpq::Options> {
    let (full, single_labels) = (cpq::Options::new(), cpq::Options::new().k(1));
    let most = SMALL_CPQ_BYTES.min(budget.available_memory() as u64 / 4);
    if full.estimated_bytes(graph)? <= most {
        return Ok(full);
    }
    let (base, mut room, mut options) = (single_labels.estimated_bytes(graph)?, most, None);
    for interest in distinct(exprs.iter().flat_map(|expr| cpq::sequences_in(expr, 2))) {
        budget.check()?;
        let more =
            full.clone().interest(interest.clone()).estimated_bytes(graph)?.saturating_sub(base);
        if let Some(left) = room.checked_sub(more) {
            (room, options) =
                (left, Some(options.unwrap_or_else(cpq::Options::new).interest(interest)));
        }
    }
    Ok(options.unwrap_or(single_labels))
}

/// An index of any kind. Clones share their arrays.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Index {
    /// CPQx.
    Cpq(Box<cpq::Index>),
    /// The RLC index.
    Rlc(Box<rlc::Index>),
    /// BitPath.
    BitPath(Box<bitpath::Index>),
}

macro_rules! on_each_kind {
    ($self:expr, $index:ident => $body:expr) => {
        match $self {
            Self::Cpq($index) => $body,
            Self::Rlc($index) => $body,
            Self::BitPath($index) => $body,
        }
    };
}

impl Index {
    /// Indexes `graph`.
    pub fn build(graph: &Graph, options: &IndexOptions, budget: &Budget) -> Result<Self> {
        guard(|| {
            Ok(match options {
                IndexOptions::Cpq(options) => {
                    Self::Cpq(cpq::Index::build(graph, options, budget)?.into())
                }
                IndexOptions::Rlc(options) => {
                    Self::Rlc(rlc::Index::build(graph, options, budget)?.into())
                }
                IndexOptions::BitPath(options) => {
                    Self::BitPath(bitpath::Index::build(graph, options, budget)?.into())
                }
            })
        })
    }

    /// Follows `changes` to its graph.
    pub fn update(&mut self, changes: &Changes, budget: &Budget) -> Result<()> {
        guard(|| on_each_kind!(self, index => index.update(changes, budget).map_err(Error::from)))
    }

    /// An index that covers the same in another `graph`, whose labels have the same ids.
    pub fn rebuilt(&self, graph: &Graph, budget: &Budget) -> Result<Self> {
        guard(|| {
            Ok(match self {
                Self::Cpq(index) => Self::Cpq(index.rebuilt(graph, budget)?.into()),
                Self::Rlc(index) => Self::Rlc(index.rebuilt(graph, budget)?.into()),
                Self::BitPath(index) => Self::BitPath(index.rebuilt(graph, budget)?.into()),
            })
        })
    }

    /// The engine that uses it.
    pub fn engine(&self) -> Engine {
        match self {
            Self::Cpq(_) => Engine::Cpq,
            Self::Rlc(_) => Engine::Rlc,
            Self::BitPath(_) => Engine::BitPath,
        }
    }

    /// Whether it was built for `graph`.
    pub fn is_for(&self, graph: &Graph) -> bool {
        on_each_kind!(self, index => index.is_for(graph))
    }

    /// What it covers, in a line for people.
    pub fn coverage(&self, graph: &Graph) -> String {
        let (noun, k, named) = match self {
            Self::Cpq(index) => ("interests", index.k(), index.interests()),
            Self::Rlc(index) => ("kernels", index.k(), index.named_kernels()),
            Self::BitPath(_) => return "all label orders".to_owned(),
        };
        // A compacted graph has no name for a label that was deleted, and no query can name it.
        let is_erased =
            |label: &Label| graph.label_name(*label).is_empty() && graph.label("") != Some(*label);
        let is_lost = |part: &Expr| matches!(part, Expr::Step(step) if step.labels.listed().iter().any(is_erased));
        let spelled = |named: Vec<Expr>| {
            let named = named.iter().filter(|expr| !expr.any(&is_lost));
            let paths = Vec::from_iter(named.map(|expr| expr.to_path(graph).to_string()));
            if paths.is_empty() { "none".to_owned() } else { paths.join(", ") }
        };
        named.map_or_else(|| format!("k = {k}"), |named| format!("{noun}: {}", spelled(named)))
    }

    /// The memory that it occupies.
    pub fn bytes(&self) -> usize {
        on_each_kind!(self, index => index.statistics().bytes)
    }

    /// Writes it to one file.
    pub fn save(&self, path: impl AsRef<Path>) -> storage::Result<()> {
        on_each_kind!(self, index => index.save(path))
    }

    /// Maps a [saved](Self::save) index of `graph` into memory; none if `engine` has no index.
    pub fn load(
        engine: Engine,
        path: impl AsRef<Path>,
        graph: &Graph,
        verify: Verify,
    ) -> storage::Result<Option<Self>> {
        Ok(Some(match engine {
            Engine::Cpq => Self::Cpq(cpq::Index::load(path, graph, verify)?.into()),
            Engine::Rlc => Self::Rlc(rlc::Index::load(path, graph, verify)?.into()),
            Engine::BitPath => Self::BitPath(bitpath::Index::load(path, graph, verify)?.into()),
            _ => return Ok(None),
        }))
    }
}
