use std::ops::ControlFlow;

use super::{BatchSink, Relation, RowByRow};
use crate::{Budget, Direction, Result, Sweep, Vertex};

/// The pairs of a relation that lead from some vertices: by a [`Sweep`] if one could be built, and
/// else [row by row](RowByRow), which stores nothing.
pub struct SweepOrRows<'a> {
    sweep: Option<Sweep>,
    relation: &'a dyn Relation,
    direction: Direction,
    starts: &'a [Vertex],
    budget: &'a Budget,
}

impl<'a> SweepOrRows<'a> {
    /// The pairs of `relation` that lead in `direction` from the ascending `starts`. `sweep` is
    /// what came of building one for just those pairs, if that was tried.
    pub fn new(
        sweep: Option<Result<Sweep>>,
        relation: &'a dyn Relation,
        direction: Direction,
        starts: &'a [Vertex],
        budget: &'a Budget,
    ) -> Result<Self> {
        let fits = |sweep: &Result<Sweep>| !sweep.as_ref().is_err_and(|error| error.is_too_large());
        Ok(Self { sweep: sweep.filter(fits).transpose()?, relation, direction, starts, budget })
    }

    /// Their number.
    pub fn count(&self) -> Result<u64> {
        match &self.sweep {
            Some(sweep) => sweep.count(self.budget),
            None if self.starts.is_empty() => Ok(0),
            None => Ok(self.rows().count()?.0),
        }
    }

    /// Streams them until `sink` breaks.
    pub fn scan(&self, sink: &mut BatchSink<'_>) -> Result<ControlFlow<()>> {
        match &self.sweep {
            Some(sweep) => sweep.scan(self.direction, self.budget, sink),
            None => Ok(self.rows().scan(sink)?.map_continue(drop)),
        }
    }

    fn rows(&self) -> RowByRow<'a, dyn Relation + 'a> {
        RowByRow::new(self.relation, self.direction, self.starts, self.budget)
    }
}
