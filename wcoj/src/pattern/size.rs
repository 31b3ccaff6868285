use pathlace_graph_core::{Budget, Direction, Relation, Result, Scratch};

use super::Term;

/// A constant's row is computed up to this size. That takes about a microsecond.
const PROBE: usize = 256;

/// A longer row is taken to be this many times as long, so that it ranks behind all measured ones.
const BEYOND_THE_PROBE: usize = 16;

/// What the order of a join is chosen from: the estimated size of one atom.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Size {
    pairs: f64,
    ends: [f64; 2],
    work: f64,
}

impl Size {
    /// So many pairs, of so many distinct sources and targets. A constant end counts as one.
    pub fn new(pairs: f64, sources: f64, targets: f64) -> Self {
        Self { pairs, ends: [sources, targets], work: pairs }
    }

    /// Sets what computing all pairs costs, in edges followed, if that is more than reading them.
    #[must_use]
    pub fn with_work(self, work: f64) -> Self {
        Self { work: work.max(self.pairs), ..self }
    }

    /// Measures the atom of `relation` between `ends`.
    pub fn of(relation: &dyn Relation, ends: [Term; 2], budget: &Budget) -> Result<Self> {
        let scratch = &mut Scratch::new(relation.vertex_bound(), budget);
        let (vertex, direction) = match ends {
            [Term::Constant(_), Term::Constant(_)] => return Ok(Self::new(1.0, 1.0, 1.0)),
            [Term::Constant(source), _] => (source, Direction::Forward),
            [_, Term::Constant(target)] => (target, Direction::Backward),
            _ => {
                let [sources, targets] = Direction::BOTH
                    .map(|way| relation.starts(way, scratch).map(|all| all.len() as f64));
                let (sources, targets) = (sources?, targets?);
                return Ok(Self::new(
                    sources * relation.fan_out(Direction::Forward).min(targets),
                    sources,
                    targets,
                ));
            }
        };
        let of_length = |length: f64| {
            let (sources, targets) = direction.orient(1.0, length);
            Self::new(length, sources, targets)
        };
        if let Some(rows) = relation.stored(direction) {
            return Ok(of_length(rows.size(vertex) as f64));
        }
        let mut row = scratch.set();
        // A row that is only read is measured whole.
        row.set_quota(if relation.size_hint().is_some() { usize::MAX } else { PROBE });
        relation.image(direction, &[vertex], &mut row, scratch)?;
        let length = if !row.has_enough() {
            row.len()
        } else {
            (BEYOND_THE_PROBE * row.len()).min(relation.vertex_bound())
        } as f64;
        scratch.recycle(row);
        Ok(of_length(length).with_work(scratch.work() as f64))
    }

    /// The number of pairs.
    pub fn pairs(&self) -> f64 {
        self.pairs
    }

    pub(super) fn starts(&self, direction: Direction) -> f64 {
        self.ends[direction as usize]
    }

    /// The length of a row in `direction`.
    pub(super) fn fan_out(&self, direction: Direction) -> f64 {
        self.pairs / self.starts(direction).max(1.0)
    }

    /// Whether its rows are only read, so that their lengths are known.
    pub(super) fn lies_ready(&self) -> bool {
        self.work <= self.pairs
    }

    /// The work of computing one.
    pub(super) fn row_work(&self, direction: Direction) -> f64 {
        self.work / self.starts(direction).max(1.0)
    }
}
