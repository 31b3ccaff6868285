//! An answer in batches.
//!
//! One that is not kept runs on threads of its own, and waits whenever it is a few batches ahead.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use pathlace::Budget;
use pathlace::front::Outcome;

use super::{Rerun, Rows, Table};
use crate::errors::{Result, contained};
use crate::runner::{look_for_signals, receive};

/// About the size that DuckDB and PyArrow like, and small enough to stay in the cache.
const BATCH_ROWS: usize = 1 << 16;

/// Long paths end a batch sooner.
const BATCH_BYTES: usize = 4 << 20;

const BATCHES_AHEAD: usize = 2;

pub(super) struct Stream {
    /// What is being handed out, and how far.
    table: Arc<Table>,
    next_row: usize,
    source: Source,
}

enum Source {
    Unstarted(Arc<Rerun>),
    Running(Receiver<Result<Table>>, Budget),
    Ended,
}

impl Stream {
    pub(super) fn new(Rows { kept, all }: Rows) -> Self {
        let next_row = if all.is_some() { kept.len() } else { 0 };
        Self { table: kept, next_row, source: all.map_or(Source::Ended, Source::Unstarted) }
    }

    /// Call it without the GIL.
    pub(super) fn next(&mut self) -> Result<Option<Table>> {
        while self.next_row == self.table.len() {
            match &self.source {
                Source::Ended => return Ok(None),
                Source::Unstarted(rerun) => {
                    self.source = start(rerun.clone(), self.table.slice(0..0))?;
                }
                Source::Running(tables, budget) => {
                    // A reader such as `set` never returns to Python between batches.
                    look_for_signals(budget)?;
                    match receive(tables, budget)? {
                        Some(table) => (self.table, self.next_row) = (table?.into(), 0),
                        None => self.source = Source::Ended,
                    }
                }
            }
        }
        let rows = self.next_row..self.table.len().min(self.next_row + BATCH_ROWS);
        self.next_row = rows.end;
        Ok(Some(self.table.slice(rows)))
    }
}

impl Drop for Source {
    fn drop(&mut self) {
        if let Self::Running(_, budget) = self {
            budget.cancel();
        }
    }
}

fn start(rerun: Arc<Rerun>, empty: Table) -> Outcome<Source> {
    let (budget, (sender, receiver)) = (rerun.context.budget()?, sync_channel(BATCHES_AHEAD));
    let own_budget = budget.clone();
    rerun.context.runner.own_pool()?.spawn(move || {
        let last = contained(|| send_full_tables(&rerun, empty, &own_budget, &sender));
        let _ = sender.send(last);
    });
    Ok(Source::Running(receiver, budget))
}

/// Returns the last rows.
fn send_full_tables(
    Rerun { context, query }: &Rerun,
    mut table: Table,
    budget: &Budget,
    sender: &SyncSender<Result<Table>>,
) -> Outcome<Table> {
    table.fill(context.planner().plan(query, budget)?, budget, |table| {
        if table.len() < BATCH_ROWS && table.bytes() < BATCH_BYTES {
            return ControlFlow::Continue(());
        }
        let full = std::mem::replace(table, table.slice(0..0));
        if sender.send(Ok(full)).is_ok() {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    })?;
    Ok(table)
}
