//! A few pairs of a relation, at the cost of a few.
//!
//! Sampling to choose a direction could cost more than the answer. So both directions race, with
//! equal and growing allowances of work, and the first to have enough pairs, or all, wins.

use pathlace_graph_core::{Budget, Direction, Graph, Relation, Result, Scratch, Vertex};

const FIRST_VERTICES: usize = 64;
const FIRST_ALLOWANCE: u64 = 1 << 12;

struct Runner {
    direction: Direction,
    /// At first the graph's first few vertices, which often spare it the list of all starts.
    starts: std::vec::IntoIter<Vertex>,
    /// Those starts, from this vertex on, have yet to be listed.
    unlisted: Option<Vertex>,
    pairs: Vec<(Vertex, Vertex)>,
    work: u64,
}

/// At least `wanted` pairs, or all if there are fewer. `None` if that takes more than a few passes
/// over the graph from either end: then few rows have any pair, and a full scan does better.
pub(crate) fn first_pairs(
    relation: &dyn Relation,
    wanted: usize,
    graph: &Graph,
    budget: &Budget,
) -> Result<Option<Vec<(Vertex, Vertex)>>> {
    let scratch = &mut Scratch::new(relation.vertex_bound(), budget);
    let first = Vec::from_iter(graph.vertices().take(FIRST_VERTICES));
    let mut runners = Direction::BOTH.map(|direction| Runner {
        direction,
        starts: first.clone().into_iter(),
        unlisted: first.last().map(|last| last + 1),
        pairs: Vec::new(),
        work: 0,
    });
    let mut allowance = FIRST_ALLOWANCE;
    while allowance <= FIRST_ALLOWANCE.max(4 * graph.edge_count() as u64) {
        for runner in &mut runners {
            if runner.run(relation, wanted, allowance, scratch)? {
                return Ok(Some(std::mem::take(&mut runner.pairs)));
            }
        }
        allowance *= 2;
    }
    Ok(None)
}

impl Runner {
    /// Goes on until it has won or has done `allowance` work in all.
    fn run(
        &mut self,
        relation: &dyn Relation,
        wanted: usize,
        allowance: u64,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        while self.work < allowance {
            let is_stuck = self.starts.len() == 0 && self.pairs.len() < wanted;
            if let Some(unlisted) = self.unlisted.take_if(|_| is_stuck) {
                let mut starts = relation.starts(self.direction, scratch)?;
                starts.retain(|&start| start >= unlisted);
                self.starts = starts.into_iter();
            }
            let Some(start) = self.starts.next().filter(|_| self.pairs.len() < wanted) else {
                return Ok(true);
            };
            let (mut row, before) = (scratch.set(), scratch.work());
            row.set_quota(wanted - self.pairs.len());
            relation.image(self.direction, &[start], &mut row, scratch)?;
            let found = row.as_slice().iter().take(row.quota().min(wanted));
            self.pairs.extend(found.map(|&end| self.direction.orient(start, end)));
            scratch.recycle(row);
            self.work += 4 + scratch.work() - before;
        }
        Ok(false)
    }
}
