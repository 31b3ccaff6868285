use std::sync::Arc;

use pathlace_graph_core::relation::Shared;
use pathlace_graph_core::{Direction, Graph, Relation, Scratch, Vertex, VertexSet};
use pathlace_query_lang::Expr;
use pathlace_query_lang::compile::{self, Given};

use crate::Result;
use crate::machine::Machine;
use crate::ordered_pairs::OrderedPairs;
use crate::weights::Weights;

/// The engine on one graph.
#[derive(Clone)]
pub struct Routes<'g> {
    pub(crate) graph: &'g Graph,
    given: Given<'g>,
}

impl<'g> Routes<'g> {
    /// The engine for `graph`. It builds nothing.
    pub fn new(graph: &'g Graph) -> Self {
        Self { graph, given: Given::default() }
    }

    /// Uses `relation`, perhaps from another engine, wherever the vertex test `expr` occurs. Its own
    /// way with one is a search from each vertex that it meets.
    #[must_use]
    pub fn given(mut self, expr: Expr, relation: Shared<'g>) -> Self {
        self.given.insert(expr, relation);
        self
    }

    /// The pairs of `expr`, computed as they are asked for. It is meant for what stands under
    /// `PREVIOUS`, and takes all else in the plainest way.
    pub fn relation(&self, expr: &Expr) -> Result<Shared<'g>> {
        if let Some(given) = self.given.get(expr) {
            return Ok(given.clone());
        }
        Ok(match (compile::plainly(expr, self.graph, |part| self.relation(part))?, expr) {
            (Some(plain), _) => plain,
            (None, Expr::Test { path, target, negated }) => Arc::new(PathTest {
                graph: self.graph,
                path: self.relation(path)?,
                target: *target,
                negated: *negated,
            }),
            (None, _) => Arc::new(OrderedPairs::new(Machine::new(self, expr, Weights::Free)?)),
        })
    }
}

/// `[path]` or `[path target]`.
struct PathTest<'g> {
    graph: &'g Graph,
    path: Shared<'g>,
    target: Option<Vertex>,
    negated: bool,
}

impl Relation for PathTest<'_> {
    fn vertex_bound(&self) -> usize {
        self.graph.vertex_bound()
    }

    fn image(
        &self,
        _: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> pathlace_graph_core::Result<()> {
        for &vertex in from {
            let has_path = match self.target {
                Some(target) => self.path.contains(vertex, target, scratch)?,
                None => self.path.has_any(vertex, Direction::Forward, scratch)?,
            };
            if has_path != self.negated {
                into.insert(vertex);
            }
        }
        Ok(())
    }

    fn starts(
        &self,
        _: Direction,
        _: &mut Scratch<'_>,
    ) -> pathlace_graph_core::Result<Vec<Vertex>> {
        Ok(self.graph.vertex_list())
    }

    fn fan_out(&self, _: Direction) -> f64 {
        1.0
    }
}
