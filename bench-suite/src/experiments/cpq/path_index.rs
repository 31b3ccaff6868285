//! The paper's baseline: for each label sequence, its pairs.

use std::sync::Arc;

use anyhow::Result;
use hashbrown::HashMap;
use pathlace_graph_core::relation::{Compose, Identity, Intersect, Pairs, Shared};
use pathlace_graph_core::{Budget, Direction, Graph};
use pathlace_query_lang::Expr;
use pathlace_traverse::Traversal;

pub(super) struct PathIndex<'g> {
    graph: &'g Graph,
    pairs: HashMap<Expr, Shared<'g>>,
}

impl<'g> PathIndex<'g> {
    pub(super) fn new(graph: &'g Graph, sequences: &[Expr]) -> Result<Self> {
        let mut index = Self { graph, pairs: HashMap::new() };
        for sequence in sequences {
            let pairs = Pairs::collect(
                &*Traversal::new(graph).relation(sequence)?,
                Direction::Forward,
                &Budget::unlimited(),
            )?;
            pairs.rows(Direction::Backward);
            index.pairs.insert(sequence.clone(), Arc::new(pairs));
        }
        Ok(index)
    }

    /// Panics unless `expr` is a conjunctive path query.
    pub(super) fn relation(&self, expr: &Expr) -> Shared<'g> {
        match expr {
            _ if self.pairs.contains_key(expr) => self.pairs[expr].clone(),
            Expr::Step(step) => Arc::new(step.edges(self.graph)),
            Expr::Identity => Arc::new(Identity::new(self.graph)),
            Expr::Intersection(parts) => {
                Arc::new(Intersect::new(parts.iter().map(|part| self.relation(part)).collect()))
            }
            Expr::Sequence(parts) => {
                let (mut rest, mut factors) = (&parts[..], Vec::new());
                while !rest.is_empty() {
                    let indexed =
                        rest.get(..2).and_then(|two| self.pairs.get(&Expr::Sequence(two.to_vec())));
                    factors.push(indexed.cloned().unwrap_or_else(|| self.relation(&rest[0])));
                    rest = &rest[if indexed.is_some() { 2 } else { 1 }..];
                }
                Arc::new(Compose::new(factors))
            }
            _ => panic!("{expr:?} is not conjunctive"),
        }
    }
}
