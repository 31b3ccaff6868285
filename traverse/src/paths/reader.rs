use pathlace_graph_core::{Direction, Hop, Result, Scratch, Vertex};
use pathlace_query_lang::{Automaton, Error, Expr, Step};

use crate::Traversal;
use crate::search::Machine;

/// An automaton that reads a path edge by edge.
pub(super) struct Reader<'g> {
    pub(super) machine: Machine<'g>,
    /// For each symbol its step, or none if it is a vertex test.
    steps: Vec<Option<Step>>,
    /// No walk that matches has more edges.
    pub(super) longest_walk: u32,
}

impl<'g> Reader<'g> {
    pub(super) fn new(engine: &Traversal<'g>, expr: &Expr, must_end: bool) -> crate::Result<Self> {
        if must_end && is_endless(expr) {
            return Err(Error::EndlessWalks.into());
        }
        let automaton = Automaton::new(expr)?;
        let step = |symbol: &&Expr| match symbol {
            Expr::Step(step) => Ok(Some(step.clone())),
            _ if symbol.is_vertex_test() => Ok(None),
            _ => Err(Error::IntersectionInPaths),
        };
        let steps = automaton.symbols().iter().map(step).collect::<Result<_, _>>()?;
        let symbols = automaton.symbols().iter().map(|symbol| engine.relation(symbol));
        let machine =
            Machine::new(engine.graph, &automaton, symbols.collect::<crate::Result<_>>()?);
        Ok(Self { machine, steps, longest_walk: longest_walk(expr).min(u32::MAX.into()) as u32 })
    }

    /// Calls `visit` with each state that one move leads to without leaving `vertex`.
    #[inline]
    pub(super) fn stays(
        &self,
        (state, vertex): (u32, Vertex),
        direction: Direction,
        scratch: &mut Scratch<'_>,
        mut visit: impl FnMut(u32),
    ) -> Result<()> {
        for step in self.machine.moves_from(state, direction) {
            let passes = match step.symbol.map(|symbol| symbol as usize) {
                None => true,
                Some(at) => {
                    self.steps[at].is_none()
                        && self.machine.symbols[at].has_any(vertex, direction, scratch)?
                }
            };
            if passes {
                visit(step.to);
            }
        }
        scratch.spend(4)
    }

    /// Calls `visit` with each edge that one move follows, and the state that it leads to.
    #[inline]
    pub(super) fn hops(
        &self,
        (state, vertex): (u32, Vertex),
        direction: Direction,
        mut visit: impl FnMut(Hop, u32),
    ) {
        for next in self.machine.moves_from(state, direction) {
            let Some(step) = next.symbol.and_then(|at| self.steps[at as usize].as_ref()) else {
                continue;
            };
            let way = direction.along(step.direction);
            self.machine.graph.for_each_edge_at(vertex, &step.labels, way, |label, far| {
                visit(Hop::new(vertex, label, way, far), next.to);
            });
        }
    }
}

fn is_endless(expr: &Expr) -> bool {
    match expr {
        Expr::Test { .. } => false,
        Expr::Repeat(_, bounds) if bounds.max.is_none() => true,
        _ => expr.children().iter().any(is_endless),
    }
}

/// Saturates where there is no bound.
fn longest_walk(expr: &Expr) -> u64 {
    let parts = expr.children().iter().map(longest_walk);
    match expr {
        Expr::Step(_) => 1,
        Expr::Test { .. } => 0,
        Expr::Sequence(_) => parts.fold(0, u64::saturating_add),
        Expr::Repeat(_, bounds) => parts.fold(bounds.max.unwrap_or(u64::MAX), u64::saturating_mul),
        _ => parts.max().unwrap_or(0),
    }
}
