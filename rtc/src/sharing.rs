//! RTCSharing, the paper's Algorithm 1.

use std::cell::RefCell;
use std::sync::Arc;

use hashbrown::HashMap;
use pathlace_graph_core::relation::{Compose, Shared};
use pathlace_graph_core::{Budget, Graph, Result};
use pathlace_query_lang::compile::{self, Given};
use pathlace_query_lang::{Expr, rewrite};

use crate::Closure;
use crate::cache::{Cache, Statistics};
use crate::clauses::Clauses;
use crate::network::BatchUnit;
use crate::reduction::Reduction;

/// Disjunctive normal form is exponential. Past this many clauses, an alternative stays whole.
const MAX_CLAUSES: usize = 16;
/// The most copies of a counted repeat that are written out.
const MAX_COPIES: u64 = 32;

/// Seeking a closure in the cache simplifies its body twice, and a planner asks at every level.
const MAX_SOUGHT_STEPS: u64 = 1000;

/// Evaluates expressions on one graph, and keeps their closures for later ones. It can be shared
/// between threads.
pub struct Sharing<'g> {
    graph: &'g Graph,
    cache: Arc<Cache>,
}

/// A graph, and a cache of its closures that outlives any borrow of it. Clones share the cache.
#[derive(Clone)]
pub struct Closures {
    graph: Graph,
    cache: Arc<Cache>,
}

impl Closures {
    /// An empty cache for `graph`. It keeps at most `most_bytes`; by default twice the graph's
    /// size, or 64 MiB if that is more.
    pub fn new(graph: Graph, most_bytes: Option<usize>) -> Self {
        Self { cache: Arc::new(Cache::new(&graph, most_bytes, true)), graph }
    }

    /// The graph.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The engine, on this graph and this cache.
    pub fn sharing(&self) -> Sharing<'_> {
        Sharing { graph: &self.graph, cache: self.cache.clone() }
    }
}

impl std::fmt::Debug for Closures {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Closures").field(&self.cache.statistics()).finish()
    }
}

impl<'g> Sharing<'g> {
    /// The engine for `graph`, with an empty cache.
    pub fn new(graph: &'g Graph) -> Self {
        Self { graph, cache: Arc::new(Cache::new(graph, None, false)) }
    }

    /// The graph.
    pub fn graph(&self) -> &'g Graph {
        self.graph
    }

    /// Whether it can evaluate the top of `expr`: anything but the test of a path, `PREVIOUS`, or a
    /// repeat that is counted past 32.
    pub fn covers_top(expr: &Expr) -> bool {
        match expr {
            Expr::Test { .. } | Expr::Ordered { .. } => false,
            Expr::Repeat(_, bounds) => bounds.max.unwrap_or(bounds.min) <= MAX_COPIES,
            _ => true,
        }
    }

    /// The pairs of `expr`, unless it declines a part. Its closures are computed now, or taken
    /// from the cache; the rest is computed as it is asked for.
    pub fn relation(&self, expr: &Expr, budget: &Budget) -> Result<Option<Shared<'g>>> {
        self.relation_given(expr, &[], budget)
    }

    /// As [`relation`](Self::relation), with the relations of some parts `given`, perhaps by
    /// another engine.
    pub fn relation_given(
        &self,
        expr: &Expr,
        given: &[(&Expr, Shared<'g>)],
        budget: &Budget,
    ) -> Result<Option<Shared<'g>>> {
        let mut evaluation = Evaluation {
            sharing: self,
            given: Given::default(),

            reduced: RefCell::default(),
            budget,
        };
        for (part, relation) in given {
            evaluation.given.insert((*part).clone(), relation.clone());
        }
        evaluation.covers(expr).then(|| evaluation.whole(expr)).transpose()
    }

    /// Whether the closure of `body` is in the cache. One of over a thousand steps is not sought.
    pub fn has_closure_of(&self, body: &Expr) -> bool {
        !self.cache.is_empty()
            && body.unrolled_size() <= MAX_SOUGHT_STEPS
            && self.cache.contains(&normalised(body).0)
    }

    /// What it has built, reused and kept.
    pub fn statistics(&self) -> Statistics {
        self.cache.statistics()
    }

    /// Empties the cache, and tells whether that freed anything.
    pub fn clear(&self) -> bool {
        self.cache.clear()
    }
}

/// One spelling for `body` and its inverse, and whether that is the inverse.
fn normalised(body: &Expr) -> (Expr, bool) {
    let [plain, inverse] = [body.clone(), body.clone().inverse()].map(rewrite::simplify);
    if plain <= inverse { (plain, false) } else { (inverse, true) }
}

struct Evaluation<'a, 'g> {
    sharing: &'a Sharing<'g>,
    given: Given<'g>,
    /// As the cache has them, which may not keep them.
    reduced: RefCell<HashMap<Expr, Arc<Reduction>>>,
    budget: &'a Budget,
}

impl<'g> Evaluation<'_, 'g> {
    fn covers(&self, expr: &Expr) -> bool {
        self.given.get(expr).is_some()
            || Sharing::covers_top(expr) && expr.children().iter().all(|part| self.covers(part))
    }

    fn is_closure(&self, expr: &Expr) -> bool {
        expr.is_closure() && self.given.get(expr).is_none()
    }

    fn has_closure(&self, expr: &Expr) -> bool {
        self.given.get(expr).is_none()
            && (expr.is_closure() || expr.children().iter().any(|part| self.has_closure(part)))
    }

    /// Only the whole is split into clauses. Its parts are read row by row, which gains nothing by
    /// that, and clauses within clauses would be exponential.
    fn whole(&self, expr: &Expr) -> Result<Shared<'g>> {
        let is_a_list = matches!(expr, Expr::Sequence(_) | Expr::Alternative(_));
        if is_a_list && self.has_closure(expr) {
            self.batch_units(expr)
        } else {
            self.relation(expr)
        }
    }

    fn relation(&self, expr: &Expr) -> Result<Shared<'g>> {
        if let Some(given) = self.given.get(expr) {
            return Ok(given.clone());
        }
        if expr.is_closure() {
            return self.batch_units(expr);
        }
        let plain = compile::plainly(expr, self.sharing.graph, |part| self.relation(part))?;
        Ok(plain.expect("what it does not cover is given, or else declined"))
    }

    fn batch_units(&self, expr: &Expr) -> Result<Shared<'g>> {
        let clauses = self.clauses(expr);
        let clauses =
            clauses.iter().map(|factors| self.batch_unit(factors)).collect::<Result<Vec<_>>>()?;
        Ok(match &clauses[..] {
            [BatchUnit { pre: None, closure: Some(view), post: None }] => {
                Arc::new(Closure { view: view.clone() })
            }
            _ => Arc::new(Clauses::new(clauses)),
        })
    }

    /// The factors of each clause. Only an alternative that holds a closure is split.
    fn clauses<'e>(&self, expr: &'e Expr) -> Vec<Vec<&'e Expr>> {
        match expr {
            Expr::Alternative(parts) if self.has_closure(expr) => {
                parts.iter().flat_map(|part| self.clauses(part)).collect()
            }
            Expr::Sequence(parts) if self.has_closure(expr) => {
                parts.iter().fold(vec![Vec::new()], |mut fronts, part| {
                    let mut backs = self.clauses(part);
                    if fronts.len() * backs.len() > MAX_CLAUSES {
                        backs = vec![vec![part]];
                    }
                    if let [only] = &backs[..] {
                        fronts.iter_mut().for_each(|front| front.extend(only));
                        return fronts;
                    }
                    fronts
                        .iter()
                        .flat_map(|front| backs.iter().map(move |back| [&front[..], back].concat()))
                        .collect()
                })
            }
            _ => vec![vec![expr]],
        }
    }

    /// Cuts a clause at its last closure. Earlier and nested ones come by recursion.
    fn batch_unit(&self, factors: &[&Expr]) -> Result<BatchUnit<'g>> {
        let relations = |factors: &[&Expr]| {
            factors.iter().map(|factor| self.relation(factor)).collect::<Result<Vec<_>>>()
        };
        let composed = |mut parts: Vec<Shared<'g>>| {
            if parts.len() > 1 {
                Some(Arc::new(Compose::new(parts)) as Shared<'g>)
            } else {
                parts.pop()
            }
        };
        let last = factors.iter().rposition(|factor| self.is_closure(factor));
        let Some((at, Expr::Repeat(body, bounds))) = last.map(|at| (at, factors[at])) else {
            return Ok(BatchUnit { pre: composed(relations(factors)?), closure: None, post: None });
        };
        let mut pre = relations(&factors[..at])?;
        if bounds.min > 1 {
            pre.extend(vec![self.relation(body)?; bounds.min as usize - 1]);
        }
        let closure = self.closure(body)?;
        let closure = Some(
            if bounds.min == 0 { closure.reflexive(self.sharing.graph) } else { closure }.view,
        );
        Ok(BatchUnit {
            pre: composed(pre),
            closure,
            post: composed(relations(&factors[at + 1..])?),
        })
    }

    /// No lock is held while it builds, since the build's threads may come back for another.
    fn closure(&self, body: &Expr) -> Result<Closure<'g>> {
        self.budget.check()?;
        let (key, is_inverse) = normalised(body);
        let cached =
            self.sharing.cache.get(&key).or_else(|| self.reduced.borrow().get(&key).cloned());
        let reduction = match cached {
            Some(reduction) => reduction,
            None => {
                let factors = if self.given.get(body).is_some() {
                    std::slice::from_ref(body)
                } else {
                    body.factors()
                };
                let factors = factors
                    .iter()
                    .map(|factor| self.relation(factor))
                    .collect::<Result<Vec<_>>>()?;
                let mut reduction = Reduction::new(&factors, self.budget)?;
                if is_inverse {
                    reduction.direction = reduction.direction.reverse();
                }
                let reduction = Arc::new(reduction);
                self.sharing.cache.insert(
                    key.clone(),
                    reduction.clone(),
                    self.budget.memory_limit(),
                );
                reduction
            }
        };
        self.reduced.borrow_mut().insert(key, reduction.clone());
        Ok(if is_inverse { Closure::of(reduction).inverse() } else { Closure::of(reduction) })
    }
}
