use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use pathlace_graph_core::relation::{Pairs, Shared, Union};
use pathlace_graph_core::{
    Budget, Condensation, Direction, Hop, LabelSet, Reservation, Result, Scratch, Vertex,
};
use pathlace_query_lang::{Automaton, Error, Expr, Step};

use crate::Traversal;
use crate::search::Machine;

/// An automaton that reads a path edge by edge.
pub(super) struct Reader<'g> {
    pub(super) machine: Machine<'g>,
    /// For each symbol its step, or none if it is a vertex test.
    pub(super) steps: Vec<Option<Step>>,
    /// No walk that matches has more edges.
    pub(super) longest_walk: u32,
    /// None has fewer.
    pub(super) shortest_walk: u32,
    /// Once this is set, no hop leaves its component. A closed path never does.
    pub(super) confinement: OnceLock<Components>,
}

/// The strongly connected components of all edges that a reader can follow.
pub(super) struct Components {
    condensation: Condensation,
    _memory: Reservation,
}

impl Components {
    pub(super) fn is_on_a_cycle(&self, vertex: Vertex) -> bool {
        self.condensation
            .component_of(vertex)
            .is_some_and(|component| self.condensation.is_cyclic(component))
    }

    pub(super) fn has_any_cycle(&self) -> bool {
        (0..self.condensation.component_count() as u32)
            .any(|component| self.condensation.is_cyclic(component))
    }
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
            Expr::Filtered(..) | Expr::Ordered { .. } => Err(Error::NeedsRoutes),
            _ => Err(Error::IntersectionInPaths),
        };
        let steps = automaton.symbols().iter().map(step).collect::<Result<_, _>>()?;
        let symbols = automaton.symbols().iter().map(|symbol| engine.relation(symbol));
        let machine =
            Machine::new(engine.graph, &automaton, symbols.collect::<crate::Result<_>>()?);
        let [shortest_walk, longest_walk] =
            walk_lengths(expr).map(|length| length.min(u32::MAX.into()) as u32);
        Ok(Self { machine, steps, longest_walk, shortest_walk, confinement: OnceLock::new() })
    }

    /// Takes a pass over the edges of all its steps. None if memory is too short for that.
    pub(super) fn components(&self, budget: &Budget) -> Result<Option<Components>> {
        let (graph, mut steps) = (self.machine.graph, Vec::from_iter(self.steps.iter().flatten()));
        steps.sort_unstable();
        steps.dedup();
        let condense = || {
            let mut edges =
                Vec::from_iter(steps.iter().map(|step| Arc::new(step.edges(graph)) as Shared<'_>));
            let edges: Shared<'_> = match &edges[..] {
                [only] if only.stored(Direction::Forward).is_some() => edges.remove(0),
                _ => Arc::new(Pairs::collect(&Union::new(edges), Direction::Forward, budget)?),
            };
            let (rows, bound) =
                (edges.stored(Direction::Forward).expect("they were stored"), graph.vertex_bound());
            let memory = budget.reserve(2 * Condensation::estimated_bytes(rows, bound))?;
            let condensation =
                Condensation::new(rows, bound, rows.keys(), &mut Scratch::new(0, budget))?;
            Result::<_>::Ok(Components { condensation, _memory: memory })
        };
        match condense() {
            Err(error) if error.is_too_large() => Ok(None),
            components => components.map(Some),
        }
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

    /// For each step that leaves one of `states`: its labels, its way along the edges, and its end.
    pub(super) fn steps_from(
        &self,
        states: &BTreeSet<u32>,
        direction: Direction,
    ) -> impl Iterator<Item = (&LabelSet, Direction, u32)> {
        let moves = states.iter().flat_map(move |&state| self.machine.moves_from(state, direction));
        moves.filter_map(move |next| {
            let step = self.steps[next.symbol? as usize].as_ref()?;
            Some((&step.labels, direction.along(step.direction), next.to))
        })
    }

    /// Calls `visit` with each edge that one move follows, and the state that it leads to.
    #[inline]
    pub(super) fn hops(
        &self,
        (state, vertex): (u32, Vertex),
        direction: Direction,
        mut visit: impl FnMut(Hop, u32),
    ) {
        let component =
            |vertex| self.confinement.get().map(|all| all.condensation.component_of(vertex));
        let own = component(vertex);
        for next in self.machine.moves_from(state, direction) {
            let Some(step) = next.symbol.and_then(|at| self.steps[at as usize].as_ref()) else {
                continue;
            };
            let way = direction.along(step.direction);
            self.machine.graph.for_each_edge_at(vertex, &step.labels, way, |label, far| {
                if component(far) == own {
                    visit(Hop::new(vertex, label, way, far), next.to);
                }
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

/// The fewest edges that a matching walk can have, and the most. They saturate where there is no bound.
fn walk_lengths(expr: &Expr) -> [u64; 2] {
    let parts = expr.children().iter().map(walk_lengths);
    match expr {
        Expr::Step(_) => [1, 1],
        Expr::Test { .. } => [0, 0],
        Expr::Sequence(_) => {
            parts.fold([0, 0], |[a, b], [c, d]| [a.saturating_add(c), b.saturating_add(d)])
        }
        Expr::Repeat(_, bounds) => {
            let times = [bounds.min, bounds.max.unwrap_or(u64::MAX)];
            parts.fold(times, |[a, b], [c, d]| [a.saturating_mul(c), b.saturating_mul(d)])
        }
        _ => parts.reduce(|[a, b], [c, d]| [a.min(c), b.max(d)]).unwrap_or([0, 0]),
    }
}
