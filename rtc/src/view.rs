//! Moves between the components of a reduction, as one closure sees them.

use std::ops::ControlFlow;
use std::sync::Arc;

use pathlace_graph_core::{Direction, Graph, Result, Rows, Scratch, Vertex, VertexSet};

use crate::reduction::Reduction;

/// One reduction of R serves `R+`, `R*` and their inverses. This says which of them is meant.
#[derive(Clone)]
pub(crate) struct View<'g> {
    pub(crate) reduction: Arc<Reduction>,
    /// Backward for the inverse.
    pub(crate) orientation: Direction,
    /// For `R*`, the graph whose vertices all reach themselves.
    pub(crate) reflexive: Option<&'g Graph>,
}

impl View<'_> {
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

    /// The vertices that reach anything in `direction`, ascending.
    pub(crate) fn starts(
        &self,
        direction: Direction,
        scratch: &mut Scratch<'_>,
    ) -> Result<Vec<Vertex>> {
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
}
