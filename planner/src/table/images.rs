//! The rows of one atom, start by start, where that spares most of its pairs.
//!
//! Starts that only their values tell apart are searched from together, so `?x.country COUNT(?y)` takes
//! a search for each country. And if the order begins with a column of the start, then the starts are
//! taken in that order, until a `LIMIT` is met.

use std::cmp::Ordering;
use std::ops::ControlFlow;
use std::sync::Arc;

use pathlace_graph_core::relation::Starts;
use pathlace_graph_core::{Budget, Direction, RowBatch, Scratch, Vertex};

use super::collector::Collector;
use super::sorter::{SortColumn, sort};
use super::{Cell, Table};
use crate::dag::Node;
use crate::{Names, Result};

pub(crate) struct Images<'g> {
    pub(crate) node: Arc<Node<'g>>,
    pub(crate) direction: Direction,
    /// The variables of the start and of the other end.
    pub(crate) ends: [usize; 2],
    /// Whether starts with the same values are one.
    pub(crate) merges: bool,
    /// So many rows are enough, once the first column of the order changes.
    pub(crate) enough: Option<u64>,
}

impl<'g> Images<'g> {
    pub(super) fn run(
        &self,
        table: &Table<'g>,
        collector: &mut Collector<'_, '_, '_, 'g>,
        names: &Names<'g>,
        budget: &Budget,
    ) -> Result<ControlFlow<()>> {
        let relation = self.node.relation(names.graph(), budget)?;
        let own = Vec::from_iter(
            table
                .cells
                .iter()
                .filter(|cell| cell.is_key() && cell.variable() == Some(self.ends[0])),
        );
        let by_values = |a: &Vertex, b: &Vertex| {
            let keys = |vertex| own.iter().map(move |cell| cell.key_of(vertex));
            keys(*a).cmp(keys(*b))
        };
        let leading: Option<(&Cell<'g>, _)> = self.enough.map(|_| {
            let (place, order) = table.order[0];
            (&table.cells[place], SortColumn::new(place, table.cells[place].cell_type(), order))
        });
        let by_order = |a: &Vertex, b: &Vertex| {
            leading.map_or(Ordering::Equal, |(cell, column)| {
                column.compare(cell.key_of(*a), cell.key_of(*b), names)
            })
        };
        let mut starts = Starts::of(&*relation, self.direction, budget)?.to_vec();
        let _memory = budget.reserve(2 * size_of_val(&starts[..]))?;
        sort(&mut starts, budget, |a, b| by_order(a, b).then_with(|| by_values(a, b)))?;

        let scratch = &mut Scratch::new(relation.vertex_bound(), budget);
        let mut image = scratch.set();
        for tied in starts.chunk_by(|a, b| by_order(a, b).is_eq()) {
            if self.enough.is_some_and(|enough| collector.row_count() >= enough) {
                break;
            }
            for together in tied.chunk_by(|a, b| self.merges && by_values(a, b).is_eq()) {
                image.clear();
                relation.image(self.direction, together, &mut image, scratch)?;
                scratch.spend(image.len())?;
                let template = [together[0]; 2];
                let rows = RowBatch::new(&template, 1, image.as_slice());
                if !image.is_empty() && collector.batch(&self.ends, rows).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
        }
        scratch.recycle(image);
        Ok(ControlFlow::Continue(()))
    }
}
