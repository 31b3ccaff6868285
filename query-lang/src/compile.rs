//! From an expression to a relation: the part that all engines have in common.
//!
//! An engine takes the expressions that it has a method for, and leaves the others to [`plainly`].
//! That calls back for each part, so the engine's method applies at any depth.

use std::collections::BTreeMap;
use std::sync::Arc;

use pathlace_graph_core::Graph;
use pathlace_graph_core::relation::{
    Among, Complement, Compose, Identity, Intersect, Pairs, Passing, Repeat, Shared, Union,
};

use crate::Expr;

/// The relations of some expressions, perhaps from other engines, to be used wherever those occur.
#[derive(Clone, Default)]
pub struct Given<'g> {
    relations: BTreeMap<Expr, Shared<'g>>,
}

impl<'g> Given<'g> {
    /// Adds the relation of `expr`, unless it has one.
    pub fn insert(&mut self, expr: Expr, relation: Shared<'g>) {
        self.relations.entry(expr).or_insert(relation);
    }

    /// The relation of `expr`.
    #[inline]
    pub fn get(&self, expr: &Expr) -> Option<&Shared<'g>> {
        self.relations.get(expr)
    }
}

/// The top of `expr` in `graph-core`'s lazy algebra, over the relations that `part` gives for its
/// children. None for what that algebra lacks: the test of a path, and `PREVIOUS`.
pub fn plainly<'g, E>(
    expr: &Expr,
    graph: &'g Graph,
    mut part: impl FnMut(&Expr) -> Result<Shared<'g>, E>,
) -> Result<Option<Shared<'g>>, E> {
    let mut parts = || expr.children().iter().map(&mut part).collect::<Result<Vec<_>, E>>();
    Ok(Some(match expr {
        Expr::Empty => Arc::new(Pairs::new(graph.vertex_bound(), &[])),
        Expr::Identity => Arc::new(Identity::new(graph)),
        Expr::Among(vertices) => Arc::new(Among::new(graph.vertex_bound(), vertices.clone())),
        Expr::Step(step) => Arc::new(step.edges(graph)),
        Expr::Sequence(_) => Arc::new(Compose::new(parts()?)),
        Expr::Alternative(_) => Arc::new(Union::new(parts()?)),
        Expr::Intersection(all) => intersect(all, parts()?),
        Expr::Filtered(step, criterion) => Arc::new(step.filtered(graph, criterion)),
        Expr::Passing { criterion, negated } => {
            Arc::new(Passing::new(graph, criterion.predicate().clone(), *negated))
        }
        Expr::Complement(excluded) => Arc::new(Complement::new(graph, part(excluded)?)),
        Expr::Repeat(once, bounds) => {
            Arc::new(Repeat::new(graph, part(once)?, bounds.min, bounds.max))
        }
        Expr::Test { .. } | Expr::Ordered { .. } => return Ok(None),
    }))
}

/// Closures race for the narrowest row. A complement has no part in that, and only masks.
fn intersect<'g>(parts: &[Expr], relations: Vec<Shared<'g>>) -> Shared<'g> {
    let is_mask = |part: &Expr| matches!(part, Expr::Complement(_));
    let runners = || parts.iter().filter(|part| !is_mask(part));
    if runners().count() < 2 || !runners().all(|part| part.any(&Expr::is_closure)) {
        return Arc::new(Intersect::new(relations));
    }
    let (mut masks, mut closures) = (Vec::new(), Vec::new());
    for (part, relation) in parts.iter().zip(relations) {
        if is_mask(part) { &mut masks } else { &mut closures }.push(relation);
    }
    let raced: Shared<'g> = Arc::new(Intersect::new(closures).raced());
    if masks.is_empty() { raced } else { Arc::new(Intersect::new([masks, vec![raced]].concat())) }
}
