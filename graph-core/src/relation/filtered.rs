use std::ops::Range;

use super::frontier::{Found, LARGE_LEVEL};
use super::{Edges, Pairs, ROW_COST, Relation};
use crate::parallel::map_chunks;
use crate::properties::{Predicate, Records};
use crate::{
    Budget, Bundle, Direction, Graph, LabelSet, Result, RowsBuilder, Scratch, Tagged, Vertex,
    VertexSet,
};

/// What a pair takes while it is collected: a place in a list that doubles, and then in the rows.
const BYTES_PER_PAIR: usize = 16;

/// A search reads the rows of so many vertices before it looks at what they hold.
const ROWS_TOGETHER: usize = 64;

/// The pairs joined by an edge that has one of some labels, and a record that passes a test.
///
/// It tests only the records of the rows that are asked for. [`to_pairs`](Self::to_pairs) tests all at once.
#[derive(Clone, Debug)]
pub struct Filtered<'g> {
    graph: &'g Graph,
    records: &'g Records,
    labels: LabelSet,
    orientation: Direction,
    predicate: Predicate,
    /// Of testing one record.
    cost: usize,
}

impl<'g> Filtered<'g> {
    /// As [`Edges::new`], with a test of the graph's [edge properties](Graph::edge_properties).
    /// Panics if it has none.
    pub fn new(
        graph: &'g Graph,
        labels: LabelSet,
        orientation: Direction,
        predicate: Predicate,
    ) -> Self {
        let records = graph.records().expect("a predicate is about some property");
        Self { graph, records, labels, orientation, cost: predicate.cost(), predicate }
    }

    /// A copy of the pairs, whose rows lie ready. Records are read in their own order, in parallel.
    pub fn to_pairs(&self, budget: &Budget) -> Result<Pairs> {
        let (bound, memory) = (self.vertex_bound(), budget.empty_reservation());
        let sift_chunk = |scratch: &mut Scratch<'_>, vertices: Range<usize>| {
            let (mut rows, mut row) = (RowsBuilder::new(), scratch.list());
            for vertex in vertices.start as Vertex..vertices.end as Vertex {
                self.find_row(vertex, self.orientation, &mut row, scratch)?;
                if self.labels.single().is_none() {
                    row.sort_unstable();
                }
                row.dedup();
                rows.push(vertex, &row);
            }
            scratch.recycle_list(row);
            memory.grow(BYTES_PER_PAIR * rows.entry_count()).map(|()| rows)
        };
        let rows =
            RowsBuilder::concatenate(map_chunks(bound, || Scratch::new(0, budget), sift_chunk)?)
                .finish();
        drop(memory);
        Pairs::from_rows(bound, rows, self.orientation).charged(budget)
    }

    /// Puts the row of `vertex` into `row`, in no order and perhaps with repeats.
    #[inline]
    fn find_row(
        &self,
        vertex: Vertex,
        direction: Direction,
        row: &mut Vec<Vertex>,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        row.clear();
        scratch.spend(self.gather(&[vertex], direction, row))
    }

    /// Appends the rows of `from` to `found`, and gives the work that it took.
    #[inline]
    fn gather(&self, from: &[Vertex], direction: Direction, found: &mut Vec<Vertex>) -> usize {
        let (edges, test) = (
            (&self.labels, direction.along(self.orientation)),
            (&self.predicate, self.graph.edge_properties()),
        );
        2 * ROW_COST * from.len() + (self.cost + 1) * self.records.sift(from, edges, test, found)
    }

    fn unfiltered(&self) -> Edges<'g> {
        Edges::new(self.graph, self.labels.clone(), self.orientation)
    }
}

impl Relation for Filtered<'_> {
    fn vertex_bound(&self) -> usize {
        self.graph.vertex_bound()
    }

    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        // A row of records costs about four plain ones.
        if from.len() >= LARGE_LEVEL / 4 && into.quota() == usize::MAX {
            let find = |chunk: Range<usize>, found: &mut Vec<Vertex>| {
                let work = self.gather(&from[chunk], direction, found);
                into.drop_members(found);
                work
            };
            if let Some(found) = Found::by(from.len(), self.records.len(), scratch.budget(), find)?
            {
                return found.insert_into(into, scratch);
            }
        }
        let mut row = scratch.list();
        for together in from.chunks(ROWS_TOGETHER) {
            row.clear();
            scratch.spend(self.gather(together, direction, &mut row))?;
            into.insert_all(&row);
            if into.has_enough() {
                break;
            }
        }
        scratch.recycle_list(row);
        Ok(())
    }

    fn carry(
        &self,
        direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let mut row = scratch.list();
        for tagged in from {
            self.find_row(tagged.vertex, direction, &mut row, scratch)?;
            into.insert_all(&row, tagged.rows);
        }
        scratch.recycle_list(row);
        Ok(())
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        self.unfiltered().starts(direction, scratch)
    }

    fn start_count(&self, direction: Direction) -> usize {
        self.unfiltered().start_count(direction)
    }

    fn fan_out(&self, direction: Direction) -> f64 {
        self.unfiltered().fan_out(direction)
    }

    fn has_quick_tests(&self) -> bool {
        true
    }

    fn contains(&self, source: Vertex, target: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        let ((source, target), table) =
            (self.orientation.orient(source, target), self.graph.edge_properties());
        let (mut found, mut work) = (false, 0);
        self.records.each_run(source, &self.labels, Direction::Forward, |run| {
            let places = run.far_ends().partition_point(|&far| far < target)
                ..run.far_ends().partition_point(|&far| far <= target);
            work += 2 * ROW_COST + self.cost * places.len();
            found = found
                || places.into_iter().any(|place| self.predicate.holds(table, run.record(place)));
        });
        scratch.spend(work).map(|()| found)
    }
}
