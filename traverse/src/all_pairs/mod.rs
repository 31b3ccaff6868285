//! All pairs of an expression, row by row where they are sparse and by a sweep where they are
//! dense. Some shapes have a shorter way: `tests_only`, and for a count `weights`.

mod pivot;
mod product;
mod survey;
mod tests_only;
mod weights;

use std::ops::ControlFlow;
use std::sync::Arc;

use pathlace_graph_core::properties::Property;
use pathlace_graph_core::relation::{
    Batch, BatchSink, RowByRow, RowSizes, RowSums, Shared, Starts, SweepOrRows,
};
use pathlace_graph_core::{Budget, Bundle, Direction, Relation, Result, Rows, Scratch, Tagged};
use pathlace_graph_core::{Vertex, VertexSet};
use pathlace_query_lang::Expr;
use pivot::Pivot;
pub use survey::Survey;
use tests_only::{Tests, tests_of};
use weights::Peeled;

use crate::Traversal;
use crate::search::Machine;

/// A group of rows may take so many times its share of building a sweep, or else this much work.
const PATIENCE: f64 = 16.0;
const LEAST_PATIENCE: f64 = 100_000.0;

/// Building a sweep costs about what two bundles do that each reach the whole product.
const WORTH_A_SWEEP: usize = 2 * Bundle::WIDTH;

/// Counting by runs takes about three times what the product's edges are priced at, since it also
/// visits each node. It may fail, so it is tried only if rows would take a good deal more.
const WORTH_TRYING_RUNS: f64 = 10.0;

/// How all pairs are computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// One search from each vertex, in bundles of 64. It costs what the searches touch, so it suits
    /// sparse results.
    Rows,
    /// Build the product of graph and automaton, collapse its cycles, and push 512 sources at a
    /// time through it as bit masks. Sources share their work, so it suits dense results.
    Sweep,
}

/// A strategy, and the end that it starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tactic {
    strategy: Strategy,
    direction: Direction,
}

impl Tactic {
    /// `strategy`, from the sources if `direction` is forward and from the targets otherwise.
    pub fn new(strategy: Strategy, direction: Direction) -> Self {
        Self { strategy, direction }
    }

    /// The strategy.
    pub fn strategy(self) -> Strategy {
        self.strategy
    }

    /// The direction.
    pub fn direction(self) -> Direction {
        self.direction
    }
}

impl<'g> Traversal<'g> {
    /// As [`relation`](Self::relation), but counted and scanned with `tactic`; without one, with
    /// the best that a [`survey`](Self::survey) finds.
    pub fn all_pairs(&self, expr: &Expr, tactic: Option<Tactic>) -> crate::Result<Shared<'g>> {
        Ok(Arc::new(AllPairs::new(self, expr, tactic)?))
    }

    /// Whether the pairs of `expr` are counted from the sizes of rows, in about as many steps as its
    /// labels have targets. That is so where its steps lead from many vertices to one, or
    /// where it only tests vertices.
    pub fn counts_by_weights(&self, expr: &Expr) -> bool {
        tests_of(expr).is_some() || matches!(Peeled::of(self, expr), Ok(Some(_)))
    }

    /// Estimates, from a few sample rows, what all pairs of `expr` would cost with each tactic.
    pub fn survey(&self, expr: &Expr, budget: &Budget) -> crate::Result<Survey> {
        self.survey_against(expr, f64::INFINITY, budget)
    }

    /// As [`survey`](Self::survey), for a caller who has another way that takes `rival` work. It
    /// stops sampling rows that cannot beat that.
    pub fn survey_against(
        &self,
        expr: &Expr,
        rival: f64,
        budget: &Budget,
    ) -> crate::Result<Survey> {
        Ok(AllPairs::new(self, expr, None)?.survey(rival, budget)?.0)
    }
}

/// A lazy relation, with a better way to count and scan it.
pub(crate) struct AllPairs<'g> {
    lazy: Shared<'g>,
    /// The same, in the form that computes whole rows fastest.
    rows: Shared<'g>,
    /// None if the expression is a single symbol, where a sweep has nothing to share.
    machine: Option<Machine<'g>>,
    tactic: Option<Tactic>,
    /// By direction.
    pivots: [Option<Pivot<'g>>; 2],
    shortcut: Option<Shortcut<'g>>,
    /// Whether a group of rows takes the same work whichever thread comes to it first.
    has_steady_work: bool,
}

enum Shortcut<'g> {
    Tests(Tests<'g>),
    Weights(Peeled<'g>),
}

impl<'g> AllPairs<'g> {
    pub(crate) fn new(
        engine: &Traversal<'g>,
        expr: &Expr,
        tactic: Option<Tactic>,
    ) -> crate::Result<Self> {
        let wants_rows = tactic.is_some_and(|tactic| tactic.strategy == Strategy::Rows);
        let may_sweep = !engine.is_symbol(expr) && (!wants_rows || expr.any(&Expr::is_closure));
        let machine = may_sweep.then(|| engine.machine(expr, 0).ok()).flatten();
        let has_steady_work =
            !expr.any(&|part| matches!(part, Expr::Test { .. } | Expr::Intersection(_)));
        let shortcut = match tests_of(expr) {
            Some(tests) => Some(Shortcut::Tests(Tests::new(engine, &tests)?)),
            None => Peeled::of(engine, expr)?.map(Shortcut::Weights),
        };
        let lazy = engine.relation(expr)?;
        let [forward, backward] = Direction::BOTH.map(|way| Pivot::of(engine, expr, &*lazy, way));
        let rows = engine.factor_by_factor(expr)?.unwrap_or_else(|| lazy.clone());
        let pivots = [forward?, backward?];
        Ok(Self { lazy, rows, machine, tactic, pivots, shortcut, has_steady_work })
    }

    /// The vertices whose rows in `direction` have to be computed.
    fn useful_starts(&self, direction: Direction, budget: &Budget) -> Result<Starts> {
        match &self.pivots[direction as usize] {
            Some(pivot) => pivot.starts(direction, budget),
            None => Starts::of(&*self.lazy, direction, budget),
        }
    }

    /// The tactic, the vertices that it starts from, and its work if a survey has shown that.
    fn prepare(&self, budget: &Budget) -> Result<(Tactic, Starts, Option<f64>)> {
        let Some(tactic) = self.tactic else {
            let (survey, starts) = self.survey(f64::INFINITY, budget)?;
            return Ok((survey.best(), starts, Some(survey.work())));
        };
        Ok((tactic, self.useful_starts(tactic.direction, budget)?, None))
    }

    /// The number of pairs from the runs of the product, if rows would take so much `work` that
    /// those are worth a try, and if they turn out to be few.
    fn count_by_runs(
        &self,
        direction: Direction,
        starts: &[Vertex],
        work: f64,
        budget: &Budget,
    ) -> Result<Option<u64>> {
        let (Some(machine), Some(building)) = (&self.machine, self.sweep_work(0)) else {
            return Ok(None);
        };
        if work < WORTH_TRYING_RUNS * building {
            return Ok(None);
        }
        match product::sweep(machine, direction, starts, budget) {
            Err(error) if error.is_too_large() => Ok(None),
            sweep => sweep?.count_by_runs((work / 2.0) as u64, budget),
        }
    }

    fn machine_for_many_rows(&self) -> Option<&Machine<'g>> {
        let has_many_rows =
            Direction::BOTH.iter().all(|&way| self.lazy.start_count(way) > WORTH_A_SWEEP);
        self.machine.as_ref().filter(|_| has_many_rows)
    }

    /// The sizes of the rows in `direction`, from the condensed product. Passes count them from the far
    /// ends, 512 at a time. Where those would be too many, runs from the near ends may do better.
    fn sizes_by_sweep(
        &self,
        machine: &Machine<'_>,
        direction: Direction,
        budget: &Budget,
    ) -> Result<RowSizes> {
        let sweep = |way| product::sweep(machine, way, &self.useful_starts(way, budget)?, budget);
        let (from_far_ends, bound) = (sweep(direction.reverse())?, self.vertex_bound());
        let by_runs = from_far_ends
            .allowance_for_runs(budget)?
            .map(|work| sweep(direction)?.source_sizes_by_runs(bound, work, budget));
        match by_runs {
            Some(Ok(Some(sizes))) => Ok(sizes),
            Some(Err(error)) if !error.is_too_large() => Err(error),
            _ => from_far_ends.target_sizes(bound, budget),
        }
    }

    /// A few samples can miss the heavy rows. So a group that takes far more than its share of a
    /// sweep is given up, and left to one.
    fn light_rows<'a>(
        &'a self,
        direction: Direction,
        starts: &'a [Vertex],
        budget: &'a Budget,
    ) -> RowByRow<'a, dyn Relation + 'g> {
        let rows = RowByRow::new(&*self.rows, direction, starts, budget);
        let sweeping = self.sweep_work(0).unwrap_or(f64::INFINITY);
        let share = sweeping / rows.groups() as f64;
        rows.with_patience((PATIENCE * share).max(LEAST_PATIENCE) as u64)
    }

    /// What is left once the light rows are done. It is swept if `starts` are enough to share the
    /// cost of that.
    fn heavy_rows<'a>(
        &'a self,
        Tactic { strategy, direction }: Tactic,
        starts: &'a [Vertex],
        budget: &'a Budget,
    ) -> Result<SweepOrRows<'a>> {
        let pays = strategy == Strategy::Sweep || starts.len() > WORTH_A_SWEEP;
        let sweep = |machine| product::sweep(machine, direction, starts, budget);
        let sweep = self.machine.as_ref().filter(|_| pays).map(sweep);
        SweepOrRows::new(sweep, &*self.lazy, direction, starts, budget)
    }
}

impl Relation for AllPairs<'_> {
    fn vertex_bound(&self) -> usize {
        self.lazy.vertex_bound()
    }

    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.lazy.image(direction, from, into, scratch)
    }

    fn carry(
        &self,
        direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.lazy.carry(direction, from, into, scratch)
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        self.lazy.starts(direction, scratch)
    }

    fn start_count(&self, direction: Direction) -> usize {
        self.lazy.start_count(direction)
    }

    fn fan_out(&self, direction: Direction) -> f64 {
        self.lazy.fan_out(direction)
    }

    fn stored(&self, direction: Direction) -> Option<&Rows> {
        self.lazy.stored(direction)
    }

    fn contains(&self, source: Vertex, target: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        self.lazy.contains(source, target, scratch)
    }

    fn count(&self, budget: &Budget) -> Result<u64> {
        let at_once = match &self.shortcut {
            Some(Shortcut::Tests(tests)) => Some(tests.count(budget)? as u64),
            Some(Shortcut::Weights(peeled)) => peeled.count(budget)?,
            None => None,
        };
        if let Some(count) = at_once {
            return Ok(count);
        }
        let (tactic, mut starts, work) = self.prepare(budget)?;
        let mut light = 0;
        if tactic.strategy == Strategy::Rows {
            let by_runs =
                work.map(|work| self.count_by_runs(tactic.direction, &starts, work, budget));
            if let Some(count) = by_runs.transpose()?.flatten() {
                return Ok(count);
            }
            let (pairs, heavy) = self.light_rows(tactic.direction, &starts, budget).count()?;
            (light, starts) = (pairs, Starts::new(heavy, budget)?);
        }
        Ok(light + self.heavy_rows(tactic, &starts, budget)?.count()?)
    }

    fn row_sizes(&self, direction: Direction, budget: &Budget) -> Result<RowSizes> {
        let machine = self.machine_for_many_rows();
        match machine.map(|machine| self.sizes_by_sweep(machine, direction, budget)) {
            Some(Err(error)) if !error.is_too_large() => Err(error),
            Some(Ok(sizes)) => Ok(sizes),
            _ => self.lazy.row_sizes(direction, budget),
        }
    }

    fn row_sums(
        &self,
        direction: Direction,
        property: Property<'_>,
        budget: &Budget,
    ) -> Result<RowSums> {
        let by_sweep =
            |machine| {
                let way = direction.reverse();
                product::sweep(machine, way, &self.useful_starts(way, budget)?, budget)?
                    .target_sums(self.vertex_bound(), property, budget)
            };
        match self.machine_for_many_rows().map(by_sweep) {
            Some(Err(error)) if !error.is_too_large() => Err(error),
            Some(Ok(sums)) => Ok(sums),
            _ => RowSums::by_pairs(self, direction, property, budget),
        }
    }

    fn scan(&self, budget: &Budget, sink: &mut BatchSink<'_>) -> Result<ControlFlow<()>> {
        if let Some(Shortcut::Tests(tests)) = &self.shortcut {
            let stay =
                |&vertex| sink(Batch { direction: Direction::Forward, vertex, others: &[vertex] });
            return Ok(tests.members(budget)?.iter().try_for_each(stay));
        }
        let (tactic, mut starts, _) = self.prepare(budget)?;
        let direction = tactic.direction;
        if tactic.strategy == Strategy::Rows {
            let rows = self.light_rows(direction, &starts, budget);
            // The order of the output must not depend on the threads.
            let rows = if self.has_steady_work { rows } else { rows.with_patience(u64::MAX) };
            let ControlFlow::Continue(heavy) = rows.scan(sink)? else {
                return Ok(ControlFlow::Break(()));
            };
            starts = Starts::new(heavy, budget)?;
        }
        self.heavy_rows(tactic, &starts, budget)?.scan(sink)
    }
}
