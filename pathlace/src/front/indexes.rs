//! Indexes as users ask for them, and are told of them.

use serde_json::{Value, json};

use super::{Failure, Fault, Outcome, unknown_name};
use crate::lang::{Binder, Expr, rewrite};
use crate::planner::{self, Advice};
use crate::{Budget, Engine, Graph, IndexOptions, IndexRecord, Query, bitpath, cpq, rlc};

/// An index that the user wants, with its sequences still as text.
#[derive(Debug)]
pub struct Wish<'w> {
    kind: Engine,
    k: Option<usize>,
    sequences: &'w [String],
}

impl<'w> Wish<'w> {
    /// Fails if an option is not for that `kind` of index.
    pub fn new(
        kind: Engine,
        k: Option<usize>,
        interests: &'w [String],
        kernels: &'w [String],
    ) -> Outcome<Self> {
        let misplaced = [
            (k.is_some() && kind == Engine::BitPath, "--k is for cpq and rlc"),
            (!interests.is_empty() && kind != Engine::Cpq, "--interest is for cpq"),
            (!kernels.is_empty() && kind != Engine::Rlc, "--kernel is for rlc"),
        ];
        match misplaced.iter().find(|flag| flag.0) {
            Some((_, message)) => Err(Failure::usage(message)),
            None => Ok(Self {
                kind,
                k,
                sequences: if kernels.is_empty() { interests } else { kernels },
            }),
        }
    }

    /// What to build on `graph`.
    pub fn options(&self, graph: &Graph) -> Outcome<IndexOptions> {
        let sequences = self.sequences.iter().map(|text| sequence(text, graph));
        let (sequences, k) =
            (sequences.collect::<Outcome<Vec<_>>>()?.into_iter(), self.k.into_iter());
        Ok(match self.kind {
            Engine::Cpq => IndexOptions::Cpq(
                sequences
                    .fold(k.fold(cpq::Options::new(), cpq::Options::k), cpq::Options::interest),
            ),
            Engine::Rlc => IndexOptions::Rlc(
                sequences.fold(k.fold(rlc::Options::new(), rlc::Options::k), rlc::Options::kernel),
            ),
            Engine::BitPath => IndexOptions::BitPath(bitpath::Options::new()),
            other => return Err(Failure::usage(format!("{other} has no index"))),
        })
    }
}

/// In a query an unknown label is a warning. An index for one would be of no use.
fn sequence(text: &str, graph: &Graph) -> Outcome<Expr> {
    let mut binder = Binder::new(graph);
    let expr = binder.path(&text.parse()?)?;
    match binder.into_unknown_names().pop() {
        Some(unknown) => Err(Failure::new(Fault::Query, unknown_name(&unknown, Some(graph)))),
        None => Ok(rewrite::simplify(expr)),
    }
}

/// The indexes that `queries` would gain from, and that can be built within `budget`.
pub fn advise(graph: &Graph, queries: &[Query], budget: &Budget) -> Outcome<Vec<Advice>> {
    // A build takes about three times the memory of its result.
    Ok(planner::advise(graph, queries, budget.available_memory() as u64 / 3, budget)?)
}

/// A list with an object for each.
pub fn as_json(indexes: &[IndexRecord]) -> Value {
    let one = |index: &IndexRecord| {
        json!({
            "kind": index.kind(),
            "bytes": index.bytes(),
            "build_seconds": index.build_seconds(),
            "covers": index.coverage(),
            "is_current": index.is_current(),
            "changed_labels": index.changed_labels(),
        })
    };
    indexes.iter().map(one).collect()
}
