//! Chooses how all pairs are computed.
//!
//! A sweep's cost follows from sizes. That of rows does not, since it depends on how far they
//! reach, so a few groups of them are computed from each end, and scaled up. A direction is given up
//! as soon as it cannot win, which keeps the survey to about a tenth of the whole work.

use pathlace_graph_core::relation::{RowByRow, Shared, Starts};
use pathlace_graph_core::{Budget, Direction, Relation, Result, Sweep};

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

/// A page of zeros costs a unit of work for so many of its vertices.
const VERTICES_PER_UNIT: f64 = 64.0;

/// If the narrow end is hopeless, the other is tried only if it has this many times the vertices.
/// With about as many, its rows are about as long.
const LOPSIDED: f64 = 1.25;

/// Samples of fewer pairs than one for so many units of work say nothing of what they have missed.
const WORK_PER_TELLING_PAIR: f64 = 32.0;

/// Listing and sampling the other end often takes a hundred microseconds, and rarely halves the work.
const WORTH_A_SECOND_SAMPLE: f64 = 200_000.0;

/// What a row costs that is empty: listing its vertex, and looking it up.
const LEAST_ROW_COST: f64 = 2.0;

/// A bundle has a word for each vertex. With more starts, those take over 4 MB, and a unit of its work
/// takes about twice as long as one of condensing does, which is what it is weighed against.
const CACHED_STARTS: usize = 1 << 19;
const PAST_THE_CACHE: f64 = 2.0;

/// Estimates for all pairs of an expression. Work is in the units of `Scratch::spend`.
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
    pub(crate) fn survey(&self, rival: f64, budget: &Budget) -> Result<(Survey, Starts)> {
        // Listing the starts of the wide end can cost more than all rows from the narrow one. A
        // pivot tells only roughly how many they are, so a side that has one may turn out wide.
        let mut sizes = Direction::BOTH.map(|way| match &self.pivots[way as usize] {
            Some(pivot) => pivot.start_count(way),
            None => self.start_count(way),
        });
        let mut sides = [None, None];
        let narrow = loop {
            let way = if sizes[1] < sizes[0] { Direction::Backward } else { Direction::Forward };
            if sides[way as usize].is_some() {
                break way;
            }
            sizes[way as usize] = self.listed(&mut sides, way, budget)?.len();
        };
        let wide = narrow.reverse();
        let mut survey = Survey { best: Tactic::new(Strategy::Rows, narrow), work: f64::INFINITY };
        if let Some(work) = self.sweep_work(sizes[narrow as usize]) {
            survey.consider(Strategy::Sweep, narrow, work);
        }
        let sample = |direction, starts: &Starts, best| {
            Sample::of(RowByRow::new(&*self.rows, direction, starts, budget), best)
        };
        let other_way = survey.work.min(rival);
        let first = sample(narrow, self.listed(&mut sides, narrow, budget)?, other_way)?;
        let to_beat = match first {
            Some(first) => Some(other_way.min(HOPELESS * first.work)),
            None => (sizes[wide as usize] as f64 > LOPSIDED * sizes[narrow as usize] as f64)
                .then_some(other_way),
        };
        let mut second = None;
        let least = LEAST_ROW_COST * sizes[wide as usize] as f64;
        let is_settled = first.is_some_and(|first| first.work < WORTH_A_SECOND_SAMPLE);
        if let Some(best) = to_beat.filter(|&best| best > least && !is_settled) {
            second = sample(wide, self.listed(&mut sides, wide, budget)?, best)?;
        }
        for (direction, own, other) in [(narrow, first, second), (wide, second, first)] {
            let given = |own: Sample| own.work_given(other.unwrap_or(own), self.sweep_work(0));
            let work = own.map_or(f64::INFINITY, given);
            survey.consider(Strategy::Rows, direction, work);
        }
        let starts = sides[survey.best.direction as usize].take().expect("it was sampled");
        if survey.best.strategy == Strategy::Rows && starts.len() > CACHED_STARTS {
            survey.work *= PAST_THE_CACHE;
        }
        Ok((survey, starts))
    }

    /// The starts in `direction`, which `sides` keep.
    fn listed<'s>(
        &self,
        sides: &'s mut [Option<Starts>; 2],
        direction: Direction,
        budget: &Budget,
    ) -> Result<&'s Starts> {
        match &mut sides[direction as usize] {
            Some(starts) => Ok(starts),
            side => Ok(side.insert(self.useful_starts(direction, budget)?)),
        }
    }

    /// About what a sweep from so many `sources` takes, if one is possible.
    pub(super) fn sweep_work(&self, sources: usize) -> Option<f64> {
        let machine = self.machine.as_ref()?;
        let size = |symbol: &Shared<'_>| {
            let guess = || {
                symbol.start_count(Direction::Forward) as f64 * symbol.fan_out(Direction::Forward)
            };
            symbol.size_hint().map_or_else(guess, |size| size as f64)
        };
        let sizes = Vec::from_iter(machine.symbols.iter().map(size));
        let widest = sizes.iter().copied().fold(0.0, f64::max);
        let copying = widest.min(self.vertex_bound() as f64);
        let moves = machine.moves(Direction::Forward).iter();
        let edges: f64 = moves.map(|step| step.symbol.map_or(copying, |s| sizes[s as usize])).sum();
        // Each state also gets an array over all vertices.
        let size = edges + (machine.state_count * self.vertex_bound()) as f64 / VERTICES_PER_UNIT;
        let passes = sources.div_ceil(Sweep::WIDTH) as f64;
        Some(size * (PRODUCT_EDGE_COST + passes * PASS_EDGE_COST))
    }
}

/// All rows of one direction, as judged from a few groups.
#[derive(Clone, Copy)]
struct Sample {
    pairs: f64,
    work: f64,
}

impl Sample {
    /// None if the work is far above `best`.
    fn of(rows: RowByRow<'_, dyn Relation + '_>, best: f64) -> Result<Option<Self>> {
        let groups = rows.groups();
        let samples = groups.div_ceil(SAMPLED_SHARE).min(MAX_SAMPLES);
        let rows = rows.with_patience((HOPELESS * best / groups as f64) as u64);
        // Vertices are numbered as they come, so the first are often hubs. They are sampled last.
        let spread = (0..samples).rev().map(|at| (2 * at + 1) * groups / (2 * samples));
        let scaled = |sum: u64| sum as f64 * groups as f64 / samples.max(1) as f64;
        Ok(rows
            .sample(spread)?
            .map(|(pairs, work)| Self { pairs: scaled(pairs), work: scaled(work) }))
    }

    /// Both directions have the same pairs. So the one that shows fewer has missed its heavy rows,
    /// such as the roots of a hierarchy. Those are given up midway and left to a sweep, so they cost
    /// once more, up to what `building` that takes.
    fn work_given(self, other: Self, building: Option<f64>) -> f64 {
        let noise = self.work / WORK_PER_TELLING_PAIR + 1.0;
        let missed = self.work * ((other.pairs + noise) / (self.pairs + noise) - 1.0).max(0.0);
        self.work + missed + building.unwrap_or(0.0).min(missed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The samples of a random tree of a million vertices.
    #[test]
    fn the_end_that_has_missed_heavy_rows_loses_a_near_tie() {
        let (down, up) =
            (Sample { pairs: 9.1e6, work: 62e6 }, Sample { pairs: 13.5e6, work: 96e6 });
        assert_eq!(up.work_given(down, Some(49e6)), up.work);
        assert!(down.work_given(up, None) < up.work && up.work < down.work_given(up, Some(49e6)));
    }
}
