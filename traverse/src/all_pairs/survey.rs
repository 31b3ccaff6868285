use pathlace_graph_core::{Budget, Direction, Relation, Result, Scratch, Sweep};

use super::{AllPairs, Strategy, Tactic};

/// Rows sampled in each direction.
const SAMPLES: usize = 24;

/// What a row costs before it reads any edge, in units of work.
const ROW_OVERHEAD: f64 = 16.0;

/// What building and condensing the product costs for each of its edges.
const PRODUCT_EDGE_COST: f64 = 24.0;

/// What one pass of a sweep costs for each edge.
const PASS_EDGE_COST: f64 = 2.0;

/// Estimates for all pairs of an expression. Work is in units of about one edge followed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Survey {
    pairs: f64,
    best: Tactic,
    work: f64,
}

impl Survey {
    /// The number of pairs.
    pub fn pairs(&self) -> f64 {
        self.pairs
    }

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
    pub(crate) fn survey(&self, budget: &Budget) -> Result<Survey> {
        let scratch = &mut Scratch::new(self.vertex_bound(), budget);
        let mut sides =
            [Vec::new(), Vec::new()].into_iter().zip(Direction::BOTH).collect::<Vec<_>>();
        for (starts, direction) in &mut sides {
            *starts = self.starts(*direction, scratch)?;
        }
        sides.sort_by_key(|(starts, _)| starts.len());
        let (fewest, narrow_side) = (sides[0].0.len(), sides[0].1);

        let best = Tactic::new(Strategy::Rows, narrow_side);
        let mut survey = Survey { pairs: 0.0, best, work: f64::INFINITY };
        if let Some(edges) = self.product_edges(scratch)? {
            let passes = fewest.div_ceil(Sweep::WIDTH) as f64;
            let work = edges * (PRODUCT_EDGE_COST + passes * PASS_EDGE_COST);
            survey.consider(Strategy::Sweep, narrow_side, work);
        }
        for (starts, direction) in &sides {
            let samples = SAMPLES.min(starts.len());
            let scale = starts.len() as f64 / samples.max(1) as f64;
            let mut work = ROW_OVERHEAD * starts.len() as f64;
            let (mut pairs, mut taken) = (0, 0);
            // Sampling stops as soon as this direction has lost.
            while taken < samples && (work < survey.work || survey.pairs + pairs as f64 == 0.0) {
                // A stride coprime to the sample size spreads even the first few samples out.
                let place = (2 * (taken * 29 % samples) + 1) * starts.len() / (2 * samples);
                let (mut row, before) = (scratch.set(), scratch.work());
                self.lazy.image(*direction, &starts[place..=place], &mut row, scratch)?;
                work += (scratch.work() - before) as f64 * scale;
                (pairs, taken) = (pairs + row.len(), taken + 1);
                scratch.recycle(row);
            }
            survey.pairs = survey.pairs.max((pairs * starts.len()) as f64 / taken.max(1) as f64);
            survey.consider(Strategy::Rows, *direction, work);
        }
        Ok(survey)
    }

    /// About how many edges the whole product has, if a sweep is possible.
    fn product_edges(&self, scratch: &mut Scratch<'_>) -> Result<Option<f64>> {
        let Some(machine) = &self.machine else { return Ok(None) };
        let mut sizes = Vec::new();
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
        Ok(Some(edges + (machine.state_count * self.vertex_bound()) as f64 / 64.0))
    }
}
