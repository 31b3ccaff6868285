//! Rows, by nested loops over the branches that yield.

use std::ops::ControlFlow::{self, Break, Continue};

use pathlace_graph_core::parallel::{self, RowTape, list_each};
use pathlace_graph_core::{Result, RowBatch, Vertex};

use super::branch::Branch;
use super::candidates::Worker;
use super::plan::JoinPlan;

const BYTES_PER_SEEN_ROW: usize = 56;

/// One level of the nested loops.
enum Stage<'p> {
    /// Each value of a variable.
    Bind(&'p Branch),
    /// Goes on only if these slots hold a row that is new for this visit of the branch.
    Distinct(&'p Branch, Vec<usize>),
    /// Each stored row of a disconnected part, into these slots.
    Replay(Vec<usize>, Vec<Vertex>),
}

/// Takes the slots, one of them, and values to put there in turn.
type Sink<'s> = dyn FnMut(&[Vertex], usize, &[Vertex]) -> Result<ControlFlow<()>> + 's;

/// Appends the stages of `branch`, and returns its selected slots.
fn stages_of<'p>(branch: &'p Branch, stages: &mut Vec<Stage<'p>>) -> Vec<usize> {
    stages.push(Stage::Bind(branch));
    let mut selected = Vec::from_iter(branch.selected.then_some(branch.slot));
    for child in branch.children.iter().filter(|child| child.yields) {
        selected.extend(stages_of(child, stages));
    }
    if !branch.selected {
        stages.push(Stage::Distinct(branch, selected.clone()));
    }
    selected
}

/// Hands `sink` a row for each of `values` in `slot`. `row` is room for one.
#[inline]
fn hand_over(
    plan: &JoinPlan,
    row: &mut Vec<Vertex>,
    slots: &[Vertex],
    slot: usize,
    values: &[Vertex],
    sink: &mut dyn FnMut(RowBatch<'_>) -> ControlFlow<()>,
) -> ControlFlow<()> {
    row.clear();
    row.extend(plan.columns.iter().map(|&column| slots[column]));
    let places = (0..row.len()).filter(|&at| plan.columns[at] == slot);
    if let (Some(place), None) = (places.clone().next(), places.clone().nth(1)) {
        return sink(RowBatch::new(row, place, values));
    }
    values.iter().try_for_each(|&value| {
        places.clone().for_each(|place| row[place] = value);
        sink(RowBatch::new(row, 0, &row[..1]))
    })
}

impl Worker<'_, '_> {
    pub(super) fn list(
        &mut self,
        enough: u64,
        sink: &mut dyn FnMut(RowBatch<'_>) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>> {
        self.enough = enough.try_into().unwrap_or(usize::MAX);
        let (plan, mut stages) = (&self.join.plan, Vec::new());
        let to_check = plan.roots.iter().rev().filter(|root| plan.roots.len() > 1 || !root.yields);
        if plan.columns.is_empty() || !self.constants_hold()? || !self.all_exist(to_check)? {
            return Ok(Continue(()));
        }
        for root in plan.roots.iter().filter(|root| root.yields) {
            if stages.is_empty() {
                stages_of(root, &mut stages);
            } else {
                stages.push(self.store(root)?);
            }
        }
        let (join, any) = (self.join, plan.columns[0]);
        // Rows of different values of a selected root differ, so threads need not compare theirs.
        let (
            Some((&Stage::Bind(root @ &Branch { selected: true, .. }), later @ [_, ..])),
            usize::MAX,
        ) = (stages.split_first(), self.enough)
        else {
            let mut row = Vec::new();
            return self.run(&stages, any, &mut |slots, slot, values| {
                Ok(hand_over(plan, &mut row, slots, slot, values, sink))
            });
        };
        let (values, budget) = (self.candidates(root)?, self.scratch.budget().child());
        let state = || (Worker::new(join, &budget), Vec::new());
        let from_value = |(worker, row): &mut (Worker<'_, '_>, _),
                          at: usize,
                          sink: &mut parallel::Sink<'_, RowTape>| {
            let sink = &mut |slots: &[Vertex], slot, values: &[Vertex]| {
                Ok(hand_over(plan, row, slots, slot, values, sink))
            };
            worker.bind_each(root, &values[at..=at], later, any, sink)
        };
        list_each::<_, RowTape>(values.len(), &budget, state, from_value, sink)
    }

    /// Evaluates a disconnected part once, for all the rows of the others.
    fn store<'p>(&mut self, root: &Branch) -> Result<Stage<'p>> {
        let (mut stages, mut cells, enough) = (Vec::new(), Vec::new(), self.enough);
        let (columns, memory) =
            (stages_of(root, &mut stages), self.scratch.budget().empty_reservation());
        let _ = self.run(&stages, root.slot, &mut |slots, slot, values| {
            memory.grow(8 * columns.len() * values.len())?;
            let cell = |value, column: usize| if column == slot { value } else { slots[column] };
            cells.extend(
                values
                    .iter()
                    .flat_map(|&value| columns.iter().map(move |&column| cell(value, column))),
            );
            Ok(if cells.len() / columns.len() < enough { Continue(()) } else { Break(()) })
        })?;
        drop(memory);
        self.memory.grow(4 * cells.capacity())?;
        Ok(Stage::Replay(columns, cells))
    }

    pub(super) fn count_distinct(&mut self, branch: &Branch) -> Result<u64> {
        let (mut stages, mut count) = (Vec::new(), 0);
        stages_of(branch, &mut stages);
        let _ = self.run(&stages, branch.slot, &mut |_, _, values| {
            count += values.len() as u64;
            Ok(Continue(()))
        })?;
        Ok(count)
    }

    /// Runs the loops `stages`. A finished row is handed over as one value for slot `any`.
    fn run(
        &mut self,
        stages: &[Stage<'_>],
        any: usize,
        sink: &mut Sink<'_>,
    ) -> Result<ControlFlow<()>> {
        let Some((stage, later)) = stages.split_first() else {
            return sink(&self.slots, any, &self.slots[any..=any]);
        };
        match stage {
            Stage::Bind(branch) => return self.bind(branch, later, any, sink),
            Stage::Distinct(branch, columns) => {
                let seen = &mut self.seen[branch.slot];
                if seen.len() == seen.capacity() {
                    self.memory.grow(seen.len() * (BYTES_PER_SEEN_ROW + 4 * columns.len()))?;
                }
                self.scratch.spend(8)?;
                if seen.insert(columns.iter().map(|&column| self.slots[column]).collect()) {
                    return self.run(later, any, sink);
                }
            }
            Stage::Replay(columns, cells) if columns.len() == 1 && later.is_empty() => {
                return sink(&self.slots, columns[0], cells);
            }
            Stage::Replay(columns, cells) => {
                for row in cells.chunks(columns.len()) {
                    columns
                        .iter()
                        .zip(row)
                        .for_each(|(&column, &value)| self.slots[column] = value);
                    self.scratch.spend(row.len())?;
                    if self.run(later, any, sink)?.is_break() {
                        return Ok(Break(()));
                    }
                }
            }
        }
        Ok(Continue(()))
    }

    fn bind(
        &mut self,
        branch: &Branch,
        later: &[Stage<'_>],
        any: usize,
        sink: &mut Sink<'_>,
    ) -> Result<ControlFlow<()>> {
        self.seen[branch.slot].clear();
        // A listing that will stop early tries the start of a row before it computes all of it.
        let mut tried = Vec::new();
        if let ([only], [], ..usize::MAX) = (&branch.checks[..], &branch.loops[..], self.enough) {
            tried = self.first_of_row(only)?;
            self.reserve_list(branch, &tried)?;
            let flow = self.bind_each(branch, &tried, later, any, sink)?;
            if flow.is_break() || tried.len() < self.enough {
                self.scratch.recycle_list(tried);
                return Ok(flow);
            }
            tried.sort_unstable();
        }
        let mut values = self.candidates(branch)?;
        if !tried.is_empty() {
            values.retain(|value| tried.binary_search(value).is_err());
        }
        let flow = self.bind_each(branch, &values, later, any, sink);
        self.scratch.recycle_list(values);
        flow
    }

    fn bind_each(
        &mut self,
        branch: &Branch,
        values: &[Vertex],
        later: &[Stage<'_>],
        any: usize,
        sink: &mut Sink<'_>,
    ) -> Result<ControlFlow<()>> {
        if later.is_empty() && branch.children.is_empty() && !values.is_empty() {
            return sink(&self.slots, branch.slot, values);
        }
        // The next loop finds out for itself whether it is empty, unless a memo can tell.
        let next = branch.children.iter().find(|child| child.yields && child.memo_key.is_none());
        let is_sole = branch.children.iter().filter(|child| child.yields).count() == 1;
        let guards = || {
            branch
                .children
                .iter()
                .filter(|child| !is_sole || next.is_none_or(|next| next.slot != child.slot))
        };
        for &value in values {
            self.slots[branch.slot] = value;
            if self.all_exist(guards())? && self.run(later, any, sink)?.is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }
}
