//! Compiles an expression into a lazy relation.
//!
//! Without unbounded repetition, an expression is a tree of `graph-core`'s algebra. A repeat of
//! one relation is a plain breadth-first search. Anything else with a `*` or `+` is one search
//! of the product with an automaton, which stays linear however the repeats nest.

use std::sync::Arc;

use pathlace_graph_core::Graph;
use pathlace_graph_core::relation::Shared;
use pathlace_query_lang::compile::{self, Given};
use pathlace_query_lang::limits::OPTIONAL_REPEATS;
use pathlace_query_lang::{Automaton, Bounds, Error, Expr};

use crate::Result;
use crate::memo::Memo;
use crate::search::{Machine, Search};
use crate::vertex_test::{End, VertexTest};

/// A repeat with a higher lower bound is iterated, not written out as states.
const MAX_UNROLLED_MIN: u64 = 32;

/// The traversal engine on one graph.
#[derive(Clone)]
pub struct Traversal<'g> {
    pub(crate) graph: &'g Graph,
    pub(crate) given: Given<'g>,
}

impl<'g> Traversal<'g> {
    /// The engine for `graph`. It builds nothing.
    pub fn new(graph: &'g Graph) -> Self {
        Self { graph, given: Given::default() }
    }

    /// Uses `relation`, perhaps from another engine, wherever `expr` occurs.
    #[must_use]
    pub fn given(mut self, expr: Expr, relation: Shared<'g>) -> Self {
        self.given.insert(expr, relation);
        self
    }

    /// The pairs of `expr`, computed as they are asked for. A row or a test costs only what its
    /// search touches. Whatever stands under `PREVIOUS` must be [given](Self::given).
    pub fn relation(&self, expr: &Expr) -> Result<Shared<'g>> {
        self.compile(expr, 0)
    }

    /// `intersections` is the number of them that `expr` lies inside.
    fn compile(&self, expr: &Expr, intersections: usize) -> Result<Shared<'g>> {
        if let Some(given) = self.given.get(expr) {
            return Ok(given.clone());
        }
        let is_intersection = matches!(expr, Expr::Intersection(_));
        let part = |part: &Expr| self.compile(part, intersections + usize::from(is_intersection));
        if self.needs_automaton(expr) && !self.repeats_a_symbol(expr) {
            // Only an intersection masks. Compiling twice would be exponential, if it nested.
            let may_nest =
                |inner: &Expr| matches!(inner, Expr::Intersection(_) | Expr::Test { .. });
            let in_parts = match intersections > 0 && !expr.is_closure() && !expr.any(&may_nest) {
                true => compile::plainly(expr, self.graph, |part| self.compile(part, 0))?,
                false => None,
            };
            return Ok(Arc::new(Search::new(self.machine(expr, intersections)?, in_parts)));
        }
        Ok(match (expr, compile::plainly(expr, self.graph, part)?) {
            // Each level asks for the rows of the next over and over: exponential, unless they are kept.
            (_, Some(plain)) if is_intersection && intersections > 1 => Arc::new(Memo::new(plain)),
            (_, Some(plain)) => plain,
            (Expr::Test { path, target, negated }, None) => {
                let end = match (target, path.factors()) {
                    (Some(target), _) => End::At(*target),
                    // Compiling the front again would be exponential, if it had tests of its own.
                    (None, [front @ .., last @ Expr::Step(_)])
                        if !path.any(&Expr::is_vertex_test) =>
                    {
                        let front =
                            (!front.is_empty()).then(|| part(&Expr::sequence(front.to_vec())));
                        End::AfterStep { front: front.transpose()?, last: part(last)? }
                    }
                    _ => End::Anywhere,
                };
                Arc::new(VertexTest::new(self.graph, part(path)?, end, *negated))
            }
            _ => return Err(Error::NeedsRoutes.into()),
        })
    }

    /// A sequence that has a closure, with no automaton around its factors. It cannot be searched from
    /// both ends, but each factor reads what the one before has reached only once.
    pub(crate) fn factor_by_factor(&self, expr: &Expr) -> Result<Option<Shared<'g>>> {
        match expr {
            Expr::Sequence(_) if self.needs_automaton(expr) => {
                compile::plainly(expr, self.graph, |factor| self.relation(factor))
            }
            _ => Ok(None),
        }
    }

    fn repeats_a_symbol(&self, expr: &Expr) -> bool {
        matches!(expr, Expr::Repeat(once, _) if self.is_symbol(once))
    }

    /// Whether an automaton reads `expr` in one move.
    pub(crate) fn is_symbol(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Step(_) | Expr::Filtered(..) | Expr::Ordered { .. } => true,
            Expr::Test { .. } | Expr::Among(_) | Expr::Passing { .. } => true,
            Expr::Intersection(_) | Expr::Complement(_) => true,
            Expr::Repeat(_, bounds) if is_iterated(*bounds) => true,
            _ => self.given.get(expr).is_some(),
        }
    }

    fn needs_automaton(&self, expr: &Expr) -> bool {
        !self.is_symbol(expr)
            && (expr.is_closure()
                || expr.children().iter().any(|child| self.needs_automaton(child)))
    }

    pub(crate) fn machine(&self, expr: &Expr, intersections: usize) -> Result<Machine<'g>> {
        let automaton = Automaton::with_symbols(expr, &|part| self.is_symbol(part))?;
        let symbols = automaton.symbols().iter().map(|symbol| self.compile(symbol, intersections));
        Ok(Machine::new(self.graph, &automaton, symbols.collect::<Result<_>>()?))
    }
}

fn is_iterated(Bounds { min, max }: Bounds) -> bool {
    min > MAX_UNROLLED_MIN || max.is_some_and(|max| max - min > OPTIONAL_REPEATS)
}
