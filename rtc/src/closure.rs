use std::ops::ControlFlow;
use std::sync::Arc;

use pathlace_graph_core::relation::{Batch, BatchSink, Shared};
use pathlace_graph_core::{
    Budget, Direction, Graph, Relation, Result, Run, RunLists, Scratch, Vertex, VertexSet,
};

use crate::masking;
use crate::network::{self, BatchUnit};
use crate::reduction::Reduction;
use crate::view::View;

/// `R+` or `R*`, as the components of R and the DAG between them. No pair is ever stored, and
/// clones share everything.
#[derive(Clone)]
pub struct Closure<'g> {
    pub(crate) view: View<'g>,
}

impl<'g> Closure<'g> {
    /// `R+`, where R is `factors` one after the other. It takes time and memory linear in their
    /// sizes. Panics if there is none.
    pub fn new(factors: &[Shared<'_>], budget: &Budget) -> Result<Self> {
        assert!(!factors.is_empty(), "a closure needs a factor");
        Ok(Self::of(Arc::new(Reduction::new(factors, budget)?)))
    }

    pub(crate) fn of(reduction: Arc<Reduction>) -> Self {
        Self { view: View { reduction, orientation: Direction::Forward, reflexive: None } }
    }

    /// The same pairs, each turned round.
    #[must_use]
    pub fn inverse(self) -> Self {
        Self { view: View { orientation: self.view.orientation.reverse(), ..self.view } }
    }

    /// With (v, v) for every vertex of `graph`: `R*`.
    #[must_use]
    pub fn reflexive(self, graph: &'g Graph) -> Self {
        Self { view: View { reflexive: Some(graph), ..self.view } }
    }

    /// The sets of vertices that reach each other: the vertices of the reduced graph.
    pub fn components(&self) -> impl Iterator<Item = &[Vertex]> {
        self.view.reduction.members.iter().map(|(_, members)| members)
    }

    /// The memory that it occupies.
    pub fn bytes(&self) -> usize {
        self.view.reduction.bytes()
    }

    /// The places in the list of members that a member of `component` reaches.
    #[inline]
    fn row<'r>(&self, runs: &'r RunLists, component: u32) -> impl Iterator<Item = Run> + 'r {
        let own = self.view.reduction.members.range(component);
        let end = if self.view.holds_itself(component) { own.end } else { own.start } as u32;
        runs.get(component as usize).iter().map(move |run| [run[0], run[1].min(end)])
    }

    /// The vertices of `R*` that R knows nothing of.
    fn outsiders(&self) -> impl Iterator<Item = Vertex> {
        self.view
            .reflexive
            .into_iter()
            .flat_map(Graph::vertices)
            .filter(|&vertex| self.view.reduction.component_of(vertex).is_none())
    }

    /// What is swept when the closure is not kept as runs.
    fn as_batch_unit(&self) -> [BatchUnit<'g>; 1] {
        [BatchUnit { pre: None, closure: Some(self.view.clone()), post: None }]
    }
}

impl Relation for Closure<'_> {
    fn vertex_bound(&self) -> usize {
        self.view.reflexive.map_or(0, Graph::vertex_bound).max(self.view.reduction.vertex_bound)
    }

    /// Each component is visited once, however many of `from` lead into it.
    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let (mut own, mut reached) =
            (self.view.component_set(scratch), self.view.component_set(scratch));
        let mut outsiders = scratch.list();
        self.view.locate(from, &mut own, &mut outsiders);
        self.view.enter(own.as_slice(), direction, &mut reached);
        into.insert_all(&outsiders);
        scratch.recycle(own);
        scratch.recycle_list(outsiders);
        scratch.spend(from.len())?;
        let _ = self.view.spread(direction, &mut reached, scratch, |component| {
            into.insert_all(self.view.reduction.members.row(component));
            if into.has_enough() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        scratch.recycle(reached);
        Ok(())
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        self.view.starts(direction, scratch)
    }

    fn start_count(&self, _direction: Direction) -> usize {
        if self.view.is_reflexive() {
            self.vertex_bound()
        } else {
            self.view.reduction.members.entry_count()
        }
    }

    /// In a chain half of the members lie ahead of one, and in a hierarchy far fewer.
    fn fan_out(&self, _direction: Direction) -> f64 {
        (self.view.reduction.members.entry_count() as f64 / 4.0).max(2.0)
    }

    fn has_quick_tests(&self) -> bool {
        true
    }

    fn contains(&self, source: Vertex, target: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        masking::holds(&self.view, source, target, scratch)
    }

    fn meets(
        &self,
        direction: Direction,
        from: &VertexSet,
        to: &VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        let mut candidates = scratch.set_of(to.as_slice());
        self.retain(direction, from, &mut candidates, scratch)?;
        let met = !candidates.is_empty();
        scratch.recycle(candidates);
        Ok(met)
    }

    fn retain(
        &self,
        direction: Direction,
        from: &VertexSet,
        candidates: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        masking::retain(&self.view, direction, from, candidates, scratch)
    }

    /// A component counts for all its members at once.
    fn count(&self, budget: &Budget) -> Result<u64> {
        let members = &self.view.reduction.members;
        if self.view.reduction.suits_a_sweep() {
            return network::count(&self.as_batch_unit(), self, budget);
        }
        let Some(runs) = self.view.reduction.runs(&mut Scratch::new(0, budget))? else {
            return network::count(&self.as_batch_unit(), self, budget);
        };
        let pairs = |component| {
            let reached: u64 =
                self.row(runs, component).map(|run| u64::from(run[1] - run[0])).sum();
            reached * members.range(component).len() as u64
        };
        let outsiders =
            self.view.reflexive.map_or(0, |graph| graph.vertex_count() - members.entry_count());
        let with_members = (0..self.view.reduction.dag.component_count() as u32)
            .filter(|&component| !members.range(component).is_empty());
        Ok(with_members.map(pairs).sum::<u64>() + outsiders as u64)
    }

    fn scan(&self, budget: &Budget, sink: &mut BatchSink<'_>) -> Result<ControlFlow<()>> {
        let (members, scratch) = (&self.view.reduction.members, &mut Scratch::new(0, budget));
        let Some(runs) = self.view.reduction.runs(scratch)? else {
            return network::scan(&self.as_batch_unit(), self, budget, sink);
        };
        let (direction, mut others) = (self.view.way(self.view.reduction.direction), Vec::new());
        for (component, vertices) in members.iter() {
            others.clear();
            self.row(runs, component).for_each(|run| {
                others.extend(&members.entries()[run[0] as usize..run[1] as usize]);
            });
            for &vertex in vertices.iter().filter(|_| !others.is_empty()) {
                scratch.spend(others.len())?;
                if sink(Batch { direction, vertex, others: &others }).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
        }
        Ok(self
            .outsiders()
            .try_for_each(|vertex| sink(Batch { direction, vertex, others: &[vertex] })))
    }
}
