//! From the rows of a feed to those of the answer.

use std::ops::ControlFlow;

use hashbrown::HashSet;
use pathlace_graph_core::properties::Key;
use pathlace_graph_core::{Budget, Error, Reservation, Result, RowBatch, Vertex};

use super::groups::Groups;
use super::output::Output;
use super::{Cell, Feed, Function, Grouping, Origin, Table};
use crate::negation::Checks;

/// An entry of a table that doubles, and is held beside its successor meanwhile.
const BYTES_PER_MEMBER: usize = 32;

pub(super) struct Collector<'a, 'e, 's, 'g> {
    cells: &'a [Cell<'g>],
    grouping: Grouping,
    checks: Checks<'a, 'g>,
    groups: Groups,
    output: Output<'a, 'e, 's, 'g>,
    /// By its number, each variable's vertex in the row at hand.
    values: Vec<Vertex>,
    /// Some rows on their way to `output`.
    keys: Vec<Key>,
    /// The places of the cells that the feed at hand is for.
    totals: Vec<usize>,
    /// The (group, vertex) that it has given, if it may give one twice.
    members: Option<HashSet<(u32, Vertex)>>,
    member_memory: Reservation,
    budget: &'a Budget,
    /// The rows that have been given to `output`.
    pushed: u64,
    failure: Option<Error>,
}

impl<'a, 'e, 's, 'g> Collector<'a, 'e, 's, 'g> {
    pub(super) fn new(
        table: &'a Table<'g>,
        checks: Checks<'a, 'g>,
        output: Output<'a, 'e, 's, 'g>,
        vertex_bound: usize,
        budget: &'a Budget,
    ) -> Result<Self> {
        let mut groups = Groups::new(&table.cells, vertex_bound, budget);
        if table.cells.iter().all(Cell::is_aggregate) && !table.cells.is_empty() {
            // With no other column there is always one row.
            groups.find(&table.cells, &[])?;
        }
        Ok(Self {
            cells: &table.cells,
            grouping: table.grouping(),
            checks,
            groups,
            output,
            values: vec![0; table.variable_count],
            keys: Vec::new(),
            totals: Vec::new(),
            members: None,
            member_memory: budget.empty_reservation(),
            budget,
            pushed: 0,
            failure: None,
        })
    }

    pub(super) fn begin(&mut self, feed: &Feed<'g>) {
        let is_fed =
            |&place: &usize| !self.cells[place].is_key() && self.cells[place].term == feed.subject;
        self.totals = (0..self.cells.len()).filter(is_fed).collect();
        let is_told_apart = |&number: &usize| {
            self.cells.iter().any(|cell| cell.names(number))
                || matches!(&feed.origin, Origin::Images(images) if images.merges && images.ends[0] == number)
                || self.totals.iter().any(|&place| self.cells[place].variable() == Some(number))
        };
        let adds_up = self
            .totals
            .iter()
            .any(|&place| matches!(self.cells[place].function, Function::Count | Function::Sum));
        let may_repeat = adds_up
            && matches!(feed.origin, Origin::Rows(_) | Origin::Images(_))
            && !feed.variables.iter().all(is_told_apart);
        (self.members, self.member_memory) =
            (may_repeat.then(HashSet::new), self.budget.empty_reservation());
    }

    /// No row of a greater distance can be in the answer.
    #[inline]
    pub(super) fn farthest(&self) -> Key {
        self.output.farthest()
    }

    /// How many rows the answer has so far, before any limit.
    pub(super) fn row_count(&self) -> u64 {
        self.pushed.max(self.groups.count().into())
    }

    /// Takes the row in which some variables have these `values`. It has the distance `measured`,
    /// or stands for so many vertices.
    #[inline]
    pub(super) fn row<const N: usize>(
        &mut self,
        values: [(usize, Vertex); N],
        measured: Key,
    ) -> ControlFlow<()> {
        values.into_iter().for_each(|(number, vertex)| self.values[number] = vertex);
        let outcome = self.take(measured);
        self.unless_failed(outcome)
    }

    /// Takes a row for each of some vertices of the variable `number`, with its distance.
    pub(super) fn measured(&mut self, number: usize, found: &[(Vertex, Key)]) -> ControlFlow<()> {
        if self.grouping != Grouping::None || !self.checks.is_empty() {
            return found
                .iter()
                .try_for_each(|&(vertex, distance)| self.row([(number, vertex)], distance));
        }
        // Column by column, what a cell is has to be asked only once.
        let width = self.cells.len();
        self.keys.resize(width * found.len(), 0);
        for (place, cell) in self.cells.iter().enumerate() {
            let column = self.keys.chunks_exact_mut(width).zip(found);
            match cell.function {
                Function::Distance => column.for_each(|(row, found)| row[place] = found.1),
                _ if cell.variable() == Some(number) => {
                    column.for_each(|(row, found)| row[place] = cell.key_of(found.0));
                }
                _ => column.for_each(|(row, _)| row[place] = cell.key(&self.values, 0)),
            }
        }
        let outcome = self.output.push_all(&self.keys);
        self.unless_failed(outcome)
    }

    /// Takes rows whose columns are `variables`.
    pub(super) fn batch(&mut self, variables: &[usize], batch: RowBatch<'_>) -> ControlFlow<()> {
        let (before, varying) = (batch.before().len(), variables[batch.before().len()]);
        let fixed = variables
            .iter()
            .zip(batch.before())
            .chain(variables[before + 1..].iter().zip(batch.after()));
        fixed.for_each(|(&number, &vertex)| self.values[number] = vertex);
        let is_one_group =
            self.cells.iter().all(|cell| !cell.is_key() || cell.variable() != Some(varying));
        if is_one_group && self.grouping == Grouping::Aggregated && self.checks.is_empty() {
            let outcome = self.groups.find(self.cells, &self.values).and_then(|(group, _)| {
                batch.values().iter().try_for_each(|&vertex| {
                    self.values[varying] = vertex;
                    self.add_to(group, 1)
                })
            });
            return self.unless_failed(outcome.map(ControlFlow::Continue));
        }
        if let [place] = self.totals[..]
            && self.cells[place].variable() != Some(varying)
            && self.grouping == Grouping::Aggregated
            && self.checks.is_empty()
            && self.members.is_none()
        {
            let outcome = self.add_to_each(place, varying, batch.values());
            return self.unless_failed(outcome.map(ControlFlow::Continue));
        }
        batch.values().iter().try_for_each(|&vertex| self.row([(varying, vertex)], 1))
    }

    /// Adds one value to the total at `place`, in the group of each of some `vertices` of the variable `varying`.
    fn add_to_each(&mut self, place: usize, varying: usize, vertices: &[Vertex]) -> Result<()> {
        let cell = &self.cells[place];
        let key = cell.key(&self.values, 1);
        vertices.iter().try_for_each(|&vertex| {
            self.values[varying] = vertex;
            let (group, _) = self.groups.find(self.cells, &self.values)?;
            cell.add(&mut self.groups.row_mut(group)[place], key)
        })
    }

    #[inline]
    fn unless_failed(&mut self, outcome: Result<ControlFlow<()>>) -> ControlFlow<()> {
        outcome.unwrap_or_else(|error| {
            self.failure = Some(error);
            ControlFlow::Break(())
        })
    }

    #[inline]
    fn take(&mut self, measured: Key) -> Result<ControlFlow<()>> {
        if !self.checks.pass(&mut self.values, self.budget)? {
            return Ok(ControlFlow::Continue(()));
        }
        if self.grouping != Grouping::None {
            let (group, is_new) = self.groups.find(self.cells, &self.values)?;
            if self.grouping == Grouping::Aggregated {
                return self.add_to(group, measured).map(ControlFlow::Continue);
            } else if !is_new {
                return Ok(ControlFlow::Continue(()));
            }
        }
        self.pushed += 1;
        self.output.push(self.cells.iter().map(|cell| cell.key(&self.values, measured)))
    }

    #[inline]
    fn add_to(&mut self, group: u32, measured: Key) -> Result<()> {
        if let Some(members) = &mut self.members {
            if !members.insert((group, self.cells[self.totals[0]].vertex(&self.values))) {
                return Ok(());
            } else if BYTES_PER_MEMBER * members.len() > self.member_memory.bytes() {
                self.member_memory.resize(BYTES_PER_MEMBER * members.len() * 5 / 4)?;
            }
        }
        let row = self.groups.row_mut(group);
        self.totals.iter().try_for_each(|&place| {
            self.cells[place].add(&mut row[place], self.cells[place].key(&self.values, measured))
        })
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.failure.map_or(Ok(()), Err)?;
        for row in self.groups.rows().take_while(|_| self.grouping == Grouping::Aggregated) {
            if self.output.push(row.iter().copied())?.is_break() {
                break;
            }
        }
        drop(self.groups);
        self.output.finish()
    }
}
