//! The edges that one worker owns, which make changes to a set into changes to a bag.
//!
//! The dataflow would count an edge that is inserted twice as two, and one that is deleted but absent
//! as minus one. So it hears only of what has really come or gone.

use differential_dataflow::Hashable;
use hashbrown::{HashMap, HashSet};
use pathlace_graph_core::Label;
use serde::{Deserialize, Serialize};

use crate::Id;
use crate::render::Diff;
use crate::value::Cell;

#[derive(Serialize, Deserialize)]
pub(crate) enum Action {
    /// Adds a record. With no cells, it adds the edge if that is new.
    Insert,
    /// Removes one record with the same cells at these places. With none, it removes the edge.
    Delete(Vec<usize>),
}

/// A change to one edge.
#[derive(Serialize, Deserialize)]
pub(crate) struct Entry {
    /// The ids of the names of source, label and target.
    pub(crate) edge: [Id; 3],
    /// The label, in the vocabulary.
    pub(crate) label: Label,
    /// One for each property that the query names, or none.
    pub(crate) cells: Vec<Cell>,
    pub(crate) action: Action,
}

impl Entry {
    pub(super) fn owner(&self, workers: usize) -> usize {
        (self.edge.hashed() % workers as u64) as usize
    }
}

/// Only one of the two is used, as the query names properties or not.
#[derive(Default)]
pub(super) struct Edges {
    plain: HashSet<[Id; 3]>,
    /// The cells of all an edge's records, in a row.
    records: HashMap<[Id; 3], Vec<Cell>>,
}

impl Edges {
    /// Tells `record` of each record that comes or goes. Returns 1 if the edge is new, and -1 if it is gone.
    pub(super) fn apply(
        &mut self,
        Entry { edge, cells, action, .. }: Entry,
        width: usize,
        mut record: impl FnMut(&[Cell], Diff),
    ) -> Diff {
        if width == 0 {
            let gained = match action {
                Action::Insert => Diff::from(self.plain.insert(edge)),
                Action::Delete(_) => -Diff::from(self.plain.remove(&edge)),
            };
            if gained != 0 {
                record(&[], gained);
            }
            return gained;
        }
        let own = self.records.entry(edge).or_default();
        let was_there = !own.is_empty();
        match action {
            Action::Insert if cells.is_empty() && was_there => {}
            Action::Insert => {
                record(&cells, 1);
                // Most edges have one record, and a vector would start with room for four cells.
                own.reserve_exact(if was_there { 0 } else { width });
                own.extend(cells.into_iter().chain(std::iter::repeat(Cell::Missing)).take(width));
            }
            Action::Delete(places) if places.is_empty() => {
                std::mem::take(own).chunks(width).for_each(|cells| record(cells, -1));
            }
            Action::Delete(places) => {
                let matches = |own: &[Cell]| places.iter().all(|&at| own[at].is_same(&cells[at]));
                if let Some(found) = own.chunks(width).position(matches) {
                    record(own.drain(found * width..(found + 1) * width).as_slice(), -1);
                }
            }
        }
        let is_there = !own.is_empty();
        if !is_there {
            self.records.remove(&edge);
        }
        Diff::from(is_there) - Diff::from(was_there)
    }
}
