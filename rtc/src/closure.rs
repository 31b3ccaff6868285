use std::ops::ControlFlow;
use std::sync::Arc;

use pathlace_graph_core::relation::{Batch, BatchSink, Shared, retain_by_image, retain_by_tests};
use pathlace_graph_core::{
    Budget, Direction, Graph, Relation, Result, Rows, Run, RunLists, Scratch, Vertex, VertexSet,
};

use crate::clauses::{Clause, Clauses};
use crate::reduction::Reduction;

/// `R+` or `R*`, as the components of R and the DAG between them. No pair is ever stored, and
/// clones share everything.
#[derive(Clone)]
pub struct Closure<'g> {
    pub(crate) reduction: Arc<Reduction>,
    /// Backward for the inverse.
    orientation: Direction,
    /// For `R*`, the graph whose vertices all reach themselves.
    reflexive: Option<&'g Graph>,
}

impl<'g> Closure<'g> {
    /// `R+`, where R is `factors` one after the other. It takes time and memory linear in their
    /// sizes. Panics if there is none.
    pub fn new(factors: &[Shared<'_>], budget: &Budget) -> Result<Self> {
        assert!(!factors.is_empty(), "a closure needs a factor");
        Ok(Self::of(Arc::new(Reduction::new(factors, budget)?)))
    }

    pub(crate) fn of(reduction: Arc<Reduction>) -> Self {
        Self { reduction, orientation: Direction::Forward, reflexive: None }
    }

    /// The same pairs, each turned round.
    #[must_use]
    pub fn inverse(self) -> Self {
        Self { orientation: self.orientation.reverse(), ..self }
    }

    /// With (v, v) for every vertex of `graph`: `R*`.
    #[must_use]
    pub fn reflexive(self, graph: &'g Graph) -> Self {
        Self { reflexive: Some(graph), ..self }
    }

    /// The sets of vertices that reach each other: the vertices of the reduced graph.
    pub fn components(&self) -> impl Iterator<Item = &[Vertex]> {
        self.reduction.members.iter().map(|(_, members)| members)
    }

    /// The memory that it occupies.
    pub fn bytes(&self) -> usize {
        self.reduction.bytes()
    }

    pub(crate) fn is_reflexive(&self) -> bool {
        self.reflexive.is_some()
    }

    /// The way along R that `direction` is.
    pub(crate) fn way(&self, direction: Direction) -> Direction {
        direction.along(self.orientation)
    }

    /// Whether the members of `component` reach each other and themselves.
    #[inline]
    pub(crate) fn holds_itself(&self, component: u32) -> bool {
        self.is_reflexive() || self.reduction.dag.is_cyclic(component)
    }

    /// The edges between components, for moving in `direction`.
    #[inline]
    pub(crate) fn edges(&self, direction: Direction) -> &Rows {
        self.reduction.edges(self.way(direction))
    }

    /// Adds the components of `vertices` to `own`. For `R*`, those that have none, and so reach
    /// only themselves, go to `outsiders`.
    #[inline]
    pub(crate) fn locate(
        &self,
        vertices: &[Vertex],
        own: &mut VertexSet,
        outsiders: &mut Vec<Vertex>,
    ) {
        for &vertex in vertices {
            match self.reduction.component_of(vertex) {
                Some(component) => own.insert_all(&[component]),
                None if self.is_reflexive() => outsiders.push(vertex),
                None => {}
            }
        }
    }

    /// Adds to `reached` the nearest components that the members of `components` reach.
    #[inline]
    pub(crate) fn enter(&self, components: &[u32], direction: Direction, reached: &mut VertexSet) {
        for &component in components {
            match self.holds_itself(component) {
                true => reached.insert_all(&[component]),
                false => reached.insert_all(self.edges(direction).row(component)),
            }
        }
    }

    /// Adds to `reached` all components that its members reach, calling `visit` with each until
    /// that breaks.
    #[inline]
    pub(crate) fn spread(
        &self,
        direction: Direction,
        reached: &mut VertexSet,
        scratch: &mut Scratch<'_>,
        mut visit: impl FnMut(u32) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>> {
        let (edges, mut done) = (self.edges(direction), 0);
        while let Some(&component) = reached.as_slice().get(done) {
            if visit(component).is_break() {
                return Ok(ControlFlow::Break(()));
            }
            reached.insert_all(edges.row(component));
            scratch.spend(
                4 + edges.range(component).len() + self.reduction.members.range(component).len(),
            )?;
            done += 1;
        }
        Ok(ControlFlow::Continue(()))
    }

    pub(crate) fn component_set(&self, scratch: &mut Scratch<'_>) -> Box<VertexSet> {
        scratch.set_below(self.reduction.dag.component_count())
    }

    /// The places in the list of members that a member of `component` reaches.
    #[inline]
    fn row<'r>(&self, runs: &'r RunLists, component: u32) -> impl Iterator<Item = Run> + 'r {
        let own = self.reduction.members.range(component);
        let end = if self.holds_itself(component) { own.end } else { own.start } as u32;
        runs.get(component as usize).iter().map(move |run| [run[0], run[1].min(end)])
    }

    /// The vertices of `R*` that R knows nothing of.
    fn outsiders(&self) -> impl Iterator<Item = Vertex> {
        self.reflexive
            .into_iter()
            .flat_map(Graph::vertices)
            .filter(|&vertex| self.reduction.component_of(vertex).is_none())
    }

    fn as_clause(&self) -> Clauses<'g> {
        Clauses::new(vec![Clause { pre: None, closure: Some(self.clone()), post: None }])
    }
}

impl Relation for Closure<'_> {
    fn vertex_bound(&self) -> usize {
        self.reflexive.map_or(0, Graph::vertex_bound).max(self.reduction.vertex_bound)
    }

    /// Each component is visited once, however many of `from` lead into it.
    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let (mut own, mut reached) = (self.component_set(scratch), self.component_set(scratch));
        let mut outsiders = scratch.list();
        self.locate(from, &mut own, &mut outsiders);
        self.enter(own.as_slice(), direction, &mut reached);
        into.insert_all(&outsiders);
        scratch.recycle(own);
        scratch.recycle_list(outsiders);
        scratch.spend(from.len())?;
        let _ = self.spread(direction, &mut reached, scratch, |component| {
            into.insert_all(self.reduction.members.row(component));
            if into.has_enough() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        scratch.recycle(reached);
        Ok(())
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        if let Some(graph) = self.reflexive {
            return Ok(graph.vertex_list());
        }
        let (edges, mut starts) = (self.edges(direction), scratch.set());
        for (component, members) in self.reduction.members.iter() {
            if self.holds_itself(component) || !edges.range(component).is_empty() {
                starts.insert_all(members);
            }
        }
        Ok(scratch.into_sorted(starts))
    }

    fn fan_out(&self, _direction: Direction) -> f64 {
        (self.reduction.members.entry_count() as f64 / 4.0).max(2.0)
    }

    fn has_quick_tests(&self) -> bool {
        true
    }

    fn contains(&self, source: Vertex, target: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        let reduction = &*self.reduction;
        let downward = self.way(reduction.direction);
        let (from, to) = downward.orient(source, target);
        let (Some(upper), Some(lower)) = (reduction.component_of(from), reduction.component_of(to))
        else {
            return Ok(source == target && self.is_reflexive());
        };
        if upper <= lower {
            return Ok(upper == lower && self.holds_itself(upper));
        }
        scratch.spend(4)?;
        if let Some(runs) = reduction.runs(scratch)? {
            let (runs, place) =
                (runs.get(upper as usize), reduction.members.range(lower).start as u32);
            return Ok(runs
                .get(runs.partition_point(|run| run[1] <= place))
                .is_some_and(|run| run[0] <= place));
        }
        let mut reached = self.component_set(scratch);
        reached.insert(upper);
        let is_lower = |component| {
            if component == lower { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let found = self.spread(downward, &mut reached, scratch, is_lower)?.is_break();
        scratch.recycle(reached);
        Ok(found)
    }

    fn retain(
        &self,
        direction: Direction,
        from: &VertexSet,
        candidates: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        match *from.as_slice() {
            [vertex] => retain_by_tests(self, direction, vertex, candidates, scratch),
            _ => retain_by_image(self, direction, from, candidates, scratch),
        }
    }

    /// A component counts for all its members at once.
    fn count(&self, budget: &Budget) -> Result<u64> {
        let members = &self.reduction.members;
        if self.reduction.suits_a_sweep() {
            return self.as_clause().count(budget);
        }
        let Some(runs) = self.reduction.runs(&mut Scratch::new(0, budget))? else {
            return self.as_clause().count(budget);
        };
        let pairs = |component| {
            let reached: u64 =
                self.row(runs, component).map(|run| u64::from(run[1] - run[0])).sum();
            reached * members.range(component).len() as u64
        };
        let outsiders =
            self.reflexive.map_or(0, |graph| graph.vertex_count() - members.entry_count());
        let with_members = (0..self.reduction.dag.component_count() as u32)
            .filter(|&component| !members.range(component).is_empty());
        Ok(with_members.map(pairs).sum::<u64>() + outsiders as u64)
    }

    fn scan(&self, budget: &Budget, sink: &mut BatchSink<'_>) -> Result<ControlFlow<()>> {
        let (members, scratch) = (&self.reduction.members, &mut Scratch::new(0, budget));
        let Some(runs) = self.reduction.runs(scratch)? else {
            return self.as_clause().scan(budget, sink);
        };
        let (direction, mut others) = (self.way(self.reduction.direction), Vec::new());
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
