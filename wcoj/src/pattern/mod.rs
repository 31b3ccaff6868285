//! Patterns of atoms over any relations, by a worst-case optimal join.
//!
//! The join binds one variable at a time, to the intersection of the rows that its bound
//! neighbours allow. The variables form a forest: once a variable is bound, the branches below it
//! have no atom in common. So their counts multiply, a branch with no selected variable is only
//! checked for existence, and a branch that hangs on one variable is worked out once for each value.

mod branch;
mod candidates;
mod count;
mod list;
mod order;
mod plan;
mod size;

use std::ops::ControlFlow;

use candidates::Worker;
use pathlace_graph_core::relation::Shared;
use pathlace_graph_core::{Budget, Result, RowBatch, Vertex};
pub use plan::{JoinPlan, Usage};
pub use size::Size;

/// One end of an atom, or one column of the answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// A variable, by any number.
    Variable(usize),
    /// A vertex.
    Constant(Vertex),
}

/// The distinct rows that satisfy all of some atoms.
pub struct Join<'g> {
    plan: JoinPlan,
    relations: Vec<Shared<'g>>,
    vertex_bound: usize,
}

impl<'g> Join<'g> {
    /// The join of (source, relation, target) `atoms`, projected on `columns`. It measures the
    /// relations to choose its order. Panics if a column's variable is in no atom.
    pub fn new(
        atoms: Vec<(Term, Shared<'g>, Term)>,
        columns: &[Term],
        budget: &Budget,
    ) -> Result<Self> {
        let measure = |(source, relation, target): &(Term, Shared<'g>, Term)| {
            Ok((*source, Size::of(&**relation, [*source, *target], budget)?, *target))
        };
        let plan = JoinPlan::new(&atoms.iter().map(measure).collect::<Result<Vec<_>>>()?, columns);
        Ok(Self::with_plan(plan, atoms.into_iter().map(|atom| atom.1).collect()))
    }

    /// Follows `plan`, with one relation for each of its atoms. Panics if their numbers differ.
    pub fn with_plan(plan: JoinPlan, relations: Vec<Shared<'g>>) -> Self {
        assert_eq!(plan.usage().len(), relations.len(), "each atom needs a relation");
        let vertex_bound =
            relations.iter().map(|relation| relation.vertex_bound()).max().unwrap_or(0);
        Self { plan, relations, vertex_bound }
    }

    /// The number of rows, counted in parallel and without listing them. With no column it is 1 or 0.
    pub fn count(&self, budget: &Budget) -> Result<u64> {
        count::count(self, budget)
    }

    /// Streams the rows until `sink` breaks; none if there is no column. A caller that will stop
    /// by `enough` rows says so, which bounds what is stored of disconnected parts.
    pub fn scan(
        &self,
        enough: Option<u64>,
        budget: &Budget,
        sink: &mut dyn FnMut(RowBatch<'_>) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>> {
        Worker::new(self, budget).list(enough.unwrap_or(u64::MAX), sink)
    }
}
