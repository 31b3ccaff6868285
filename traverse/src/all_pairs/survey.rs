use pathlace_graph_core::relation::RowByRow;
use pathlace_graph_core::{Budget, Direction, Relation, Result, Scratch, Sweep, Vertex};

use super::{AllPairs, Strategy, Tactic};

/// In each direction, one group of rows in so many is sampled, and at most so many.
const SAMPLED_SHARE: usize = 24;
const MAX_SAMPLES: usize = 6;

/// A direction is given up once its samples have cost this many times their share of the best.
const HOPELESS: f64 = 2.0;

/// What building and condensing the product costs for each of its edges.
const PRODUCT_EDGE_COST: f64 = 24.0;

/// What one pass of a sweep costs for each edge.
const PASS_EDGE_COST: f64 = 2.0;

/// Estimates for all pairs of an expression. Work is in units of about one edge followed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Survey {
    best: Tactic,
    work: f64,
}

impl Survey {
    /// The tactic that takes the least work.
    pub fn best(&self) -> Tactic {
        self.best
    }

    /// The work that it takes.
    pub fn work(&self) -> f64 {
        self.work
    }

    fn consider(&mut self, strategy: Strategy, direction: Direction, work: f64) {
        if work < self.work {
            (self.best, self.work) = (Tactic::new(strategy, direction), work);
        }
    }
}

impl AllPairs<'_> {
    /// Also gives the vertices that the best tactic starts from. Rows are sampled only for as long
    /// as they may take less than `rival`.
    pub(crate) fn survey(&self, rival: f64, budget: &Budget) -> Result<(Survey, Vec<Vertex>)> {
        let starts =
            |direction| self.starts(direction, &mut Scratch::new(self.vertex_bound(), budget));
        let mut sides = [starts(Direction::Forward)?, starts(Direction::Backward)?];
        let narrow = Direction::BOTH[usize::from(sides[1].len() < sides[0].len())];
        let mut survey = Survey { best: Tactic::new(Strategy::Rows, narrow), work: f64::INFINITY };
        if let Some(work) = self.sweep_work(sides[narrow as usize].len(), budget)? {
            survey.consider(Strategy::Sweep, narrow, work);
        }
        for direction in [narrow, narrow.reverse()] {
            let rows = RowByRow::new(&*self.lazy, direction, &sides[direction as usize], budget);
            survey.consider(Strategy::Rows, direction, sampled_work(rows, survey.work.min(rival))?);
        }
        Ok((survey, std::mem::take(&mut sides[survey.best.direction as usize])))
    }

    /// About what a sweep from so many `sources` takes, if one is possible.
    pub(super) fn sweep_work(&self, sources: usize, budget: &Budget) -> Result<Option<f64>> {
        let Some(machine) = &self.machine else { return Ok(None) };
        let (scratch, mut sizes) = (&mut Scratch::new(self.vertex_bound(), budget), Vec::new());
        for symbol in &machine.symbols {
            sizes.push(match symbol.size_hint() {
                Some(size) => size as f64,
                None => {
                    let starts = symbol.starts(Direction::Forward, scratch)?.len();
                    starts as f64 * symbol.fan_out(Direction::Forward)
                }
            });
        }
        let widest = sizes.iter().copied().fold(0.0, f64::max);
        let copying = widest.min(self.vertex_bound() as f64);
        let moves = machine.moves(Direction::Forward).iter();
        let edges: f64 = moves.map(|step| step.symbol.map_or(copying, |s| sizes[s as usize])).sum();
        // Each state also gets an array over all vertices.
        let size = edges + (machine.state_count * self.vertex_bound()) as f64 / 64.0;
        let passes = sources.div_ceil(Sweep::WIDTH) as f64;
        Ok(Some(size * (PRODUCT_EDGE_COST + passes * PASS_EDGE_COST)))
    }
}

/// The work of all `rows`, judged from a few groups; infinite if it is far above `best`.
fn sampled_work(mut rows: RowByRow<'_, dyn Relation + '_>, best: f64) -> Result<f64> {
    let groups = rows.groups();
    let samples = groups.div_ceil(SAMPLED_SHARE).min(MAX_SAMPLES);
    let (share, mut work) = (best / groups as f64, 0.0);
    for taken in 0..samples {
        // Vertices are numbered as they come, so the first are often hubs. They are sampled last.
        let group = (2 * (samples - taken) - 1) * groups / (2 * samples);
        rows = rows.with_patience((HOPELESS * share * (taken + 1) as f64 - work) as u64);
        let Some(spent) = rows.work_of(group)? else { return Ok(f64::INFINITY) };
        work += spent as f64;
    }
    Ok(work * groups as f64 / samples.max(1) as f64)
}
