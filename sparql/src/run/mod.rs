//! Runs a tree of [`Node`]s.
//!
//! Each node has the meaning that the algebra gives it, from the bottom up, and pushes its rows to a sink
//! in batches. What makes that fast is the [`Demand`] from above: the values that some variables must have
//! for a row to be of use. A node may leave out any other row, and so a closure is sought only from the
//! vertices that an earlier pattern has bound.

mod atoms;
pub(crate) mod calculator;
mod conditions;
mod graphs;
mod group;
mod join;
mod meter;
mod order;
mod triples;

use std::cell::{Cell, OnceCell};
use std::sync::Arc;

use oxiri::Iri;
use pathlace_graph_core::Budget;
use pathlace_planner::Planner;

use crate::Error;
use crate::dataset::{Graphs, Scope};
use crate::node::{Node, Operator, Slot};
use crate::table::{Pick, RowSet, Table};
use crate::terms::{Id, Terms};

/// A batch that is passed on has about so many rows: enough to share the cost of a call, and few enough
/// to stay in the processor's cache.
const BATCH_ROWS: usize = 4096;

/// A join or an expression starts work when so many rows have gathered. Each time has its price, a plan
/// of the planner or of spareval.
const GATHERED_ROWS: usize = 1 << 19;

/// Where the first rows may be enough, it starts with so many, and takes eight times more each time.
const FIRST_ROWS: usize = 32;

/// The budget is looked at after so many rows.
const ROWS_BETWEEN_CHECKS: usize = 1024;

/// What is kept free on the stack for one operator, with the planner under it; and what is then added.
const STACK_PER_OPERATOR: usize = 512 << 10;
const MORE_STACK: usize = 8 << 20;

/// Why rows stop flowing.
pub(crate) enum Halt {
    /// The one who raised this needs no more.
    Enough,
    Failed(Error),
}

impl<E: Into<Error>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

pub(crate) type Flow<T = ()> = Result<T, Halt>;

/// Takes batches, none of them empty.
pub(crate) type Sink<'s> = &'s mut dyn FnMut(&Table) -> Flow;

/// What a node is asked for.
#[derive(Clone)]
pub(crate) struct Demand<'d> {
    scope: &'d Scope,
    /// For some variables, ascending values. A row that binds one to another value may be left out.
    bounds: Vec<(Slot, Arc<[Id]>)>,
    /// For [`Operator::Outer`].
    outer: &'d [(Slot, Id)],
    /// So many rows will do.
    limit: Option<u64>,
    /// Whether the first few rows may do, though it is not known how many.
    is_eager: bool,
}

impl<'d> Demand<'d> {
    pub(crate) fn all(scope: &'d Scope) -> Self {
        Self { scope, bounds: Vec::new(), outer: &[], limit: None, is_eager: false }
    }

    pub(crate) fn limited(&self, limit: Option<u64>) -> Self {
        Self { limit, is_eager: self.is_eager || limit.is_some(), ..self.clone() }
    }

    /// For all rows, whatever their values.
    fn unbounded(&self) -> Self {
        Self { outer: self.outer, ..Self::all(self.scope) }
    }

    fn bound(&self, slot: Slot) -> Option<&Arc<[Id]>> {
        self.bounds.iter().find(|bound| bound.0 == slot).map(|bound| &bound.1)
    }

    fn allows(&self, slot: Slot, id: Id) -> bool {
        self.bound(slot).is_none_or(|ids| ids.binary_search(&id).is_ok())
    }

    fn narrow(&mut self, slot: Slot, mut ids: Vec<Id>) {
        ids.sort_unstable();
        ids.dedup();
        ids.retain(|&id| self.allows(slot, id));
        self.bounds.retain(|bound| bound.0 != slot);
        self.bounds.push((slot, ids.into()));
    }
}

/// What all nodes of one query share.
pub(crate) struct Runner<'r> {
    planner: &'r dyn atoms::Plans,
    pub(crate) terms: Terms<'r>,
    pub(crate) graphs: Graphs<'r>,
    pub(crate) budget: Budget,
    /// Set only to analyse a plan.
    pub(crate) meter: OnceCell<meter::Meter>,
    base: Option<Iri<String>>,
    graph_names: OnceCell<Vec<Id>>,
    unchecked: Cell<usize>,
}

impl<'r> Runner<'r> {
    pub(crate) fn new(
        planner: &'r Planner<'_>,
        graphs: Graphs<'r>,
        base: Option<Iri<String>>,
        budget: &Budget,
    ) -> Self {
        let terms = Terms::new(planner.graph(), budget);
        Self {
            planner,
            terms,
            graphs,
            budget: budget.clone(),
            meter: OnceCell::new(),
            base,
            graph_names: OnceCell::new(),
            unchecked: Cell::new(0),
        }
    }

    /// Notes that so many `rows` were dealt with, and now and then checks the budget.
    #[inline]
    pub(crate) fn spend(&self, rows: usize) -> pathlace_graph_core::Result<()> {
        self.unchecked.set(self.unchecked.get() + rows);
        if self.unchecked.get() < ROWS_BETWEEN_CHECKS {
            return Ok(());
        }
        self.unchecked.set(0);
        self.budget.check()
    }

    pub(crate) fn table(&self, width: usize) -> Table {
        Table::new(width, &self.budget)
    }

    pub(crate) fn run(&self, node: &Node, demand: &Demand<'_>, sink: Sink<'_>) -> Flow {
        self.spend(ROWS_BETWEEN_CHECKS / 16)?;
        stacker::maybe_grow(STACK_PER_OPERATOR, MORE_STACK, || match self.meter.get() {
            None => self.dispatch(node, demand, sink),
            Some(meter) => meter.measure(node, sink, |sink| self.dispatch(node, demand, sink)),
        })
    }

    fn dispatch(&self, node: &Node, demand: &Demand<'_>, sink: Sink<'_>) -> Flow {
        match &node.operator {
            Operator::Atoms { atoms, hidden } => {
                self.atoms(atoms, [&node.columns, hidden], demand, sink)
            }
            Operator::Triples(ends) => self.triples(*ends, &node.columns, demand, sink),
            Operator::Values(rows) => {
                let mut out = Output::new(self, node.columns.len(), demand, sink);
                rows.iter().try_for_each(|row| out.push(row.iter().copied()))?;
                out.flush()
            }
            Operator::Outer => {
                let mut out = Output::new(self, node.columns.len(), demand, sink);
                let (slots, row): (Vec<_>, Vec<_>) = demand.outer.iter().copied().unzip();
                out.push(Pick::new(&node.columns, &slots).of(&row))?;
                out.flush()
            }
            Operator::Join { left, right, kind } => {
                self.join(left, right, *kind, &node.columns, demand, sink)
            }
            Operator::Union(sides) => {
                sides.iter().try_for_each(|side| self.run(side, demand, sink))
            }
            Operator::Filter { inner, conditions, bounds } => {
                let mut narrower = demand.limited(None);
                bounds.iter().for_each(|(slot, ids)| narrower.narrow(*slot, ids.clone()));
                self.gathered(inner, &narrower, &mut |rows| {
                    let passed = rows.select(
                        self.passing(rows, &inner.columns, conditions, demand)?,
                        &self.budget,
                    )?;
                    if passed.is_empty() { Ok(()) } else { sink(&passed) }
                })
            }
            Operator::Extend { inner, formula, slot } => {
                let mut of_inner = demand.clone();
                of_inner.bounds.retain(|bound| bound.0 != *slot);
                self.gathered(inner, &of_inner, &mut |rows| {
                    let (values, mut out) = (
                        self.values(rows, &inner.columns, formula, demand)?,
                        self.table(node.columns.len()),
                    );
                    rows.rows().zip(values).try_for_each(|(row, value)| {
                        out.push(row.iter().copied().chain([value]))
                    })?;
                    sink(&out)
                })
            }
            Operator::Project(inner) => {
                let (pick, mut out) =
                    (Pick::new(&node.columns, &inner.columns), self.table(node.columns.len()));
                self.run(inner, demand, &mut |rows| {
                    out.truncate(0);
                    rows.rows().try_for_each(|row| out.push(pick.of(row)))?;
                    sink(&out)
                })
            }
            Operator::Distinct(inner) => {
                let (mut seen, mut out) =
                    (RowSet::new(node.columns.len(), &self.budget), self.table(node.columns.len()));
                self.run(inner, &demand.limited(None), &mut |rows| {
                    out.truncate(0);
                    for row in rows.rows().map(|row| row.iter().copied()) {
                        self.spend(1)?;
                        if seen.insert(row.clone())?.1 {
                            out.push(row)?;
                        }
                    }
                    if out.is_empty() { Ok(()) } else { sink(&out) }
                })
            }
            Operator::Slice { inner, offset, limit } => {
                self.slice(inner, *offset, *limit, demand, sink)
            }
            Operator::Order { inner, keys } => self.order(inner, keys, demand, sink),
            Operator::Group { inner, keys, aggregates } => {
                self.group(inner, keys, aggregates, demand, sink)
            }
            Operator::EachGraph { inner, name } => self.each_graph(inner, *name, demand, sink),
            Operator::SharedGraphs { inner, triples, slot } => {
                self.shared_graphs(inner, triples, *slot, demand, sink)
            }
        }
    }

    fn slice(
        &self,
        inner: &Node,
        offset: u64,
        limit: Option<u64>,
        demand: &Demand<'_>,
        sink: Sink<'_>,
    ) -> Flow {
        let end = limit.map(|limit| offset.saturating_add(limit));
        let (mut seen, mut has_enough) = (0, false);
        if limit == Some(0) {
            return Ok(());
        }
        let flow = self.run(
            inner,
            &Demand { is_eager: demand.is_eager, ..demand.unbounded() }.limited(end),
            &mut |rows| {
                let within = |row: u64| row.saturating_sub(seen).min(rows.len() as u64) as usize;
                let kept = within(offset)..end.map_or(rows.len(), within);
                seen += rows.len() as u64;
                match kept.len() {
                    0 => {}
                    all if all == rows.len() => sink(rows)?,
                    _ => sink(&rows.select(kept, &self.budget)?)?,
                }
                has_enough = end.is_some_and(|end| seen >= end);
                if has_enough { Err(Halt::Enough) } else { Ok(()) }
            },
        );
        if has_enough { Ok(()) } else { flow }
    }

    /// Whether `node` has a row.
    pub(crate) fn has_row(&self, node: &Node, demand: &Demand<'_>) -> Flow<bool> {
        match self.run(node, &demand.limited(Some(1)), &mut |_| Err(Halt::Enough)) {
            Err(Halt::Enough) => Ok(true),
            other => other.map(|()| false),
        }
    }

    /// Runs `node` into few and large batches.
    fn gathered(&self, node: &Node, demand: &Demand<'_>, sink: Sink<'_>) -> Flow {
        // A row of a join takes about as much again in the index over it.
        let most = GATHERED_ROWS
            .min(self.budget.memory_limit() / (64 * (node.columns.len() + 4)))
            .max(FIRST_ROWS);
        let (mut rows, mut enough) =
            (self.table(node.columns.len()), if demand.is_eager { FIRST_ROWS } else { most });
        self.run(node, demand, &mut |more| {
            rows.append(more)?;
            if rows.len() >= enough {
                stacker::maybe_grow(STACK_PER_OPERATOR, MORE_STACK, || sink(&rows))?;
                rows.truncate(0);
                enough = most.min(8 * enough);
            }
            Ok(())
        })?;
        if rows.is_empty() { Ok(()) } else { sink(&rows) }
    }
}

/// Makes batches of single rows. It must be flushed at the end.
struct Output<'o> {
    runner: &'o Runner<'o>,
    rows: Table,
    enough: usize,
    sink: Sink<'o>,
}

impl<'o> Output<'o> {
    fn new(runner: &'o Runner<'o>, width: usize, demand: &Demand<'_>, sink: Sink<'o>) -> Self {
        Self {
            runner,
            rows: runner.table(width),
            enough: if demand.is_eager { 1 } else { BATCH_ROWS },
            sink,
        }
    }

    #[inline]
    fn push(&mut self, row: impl IntoIterator<Item = Id>) -> Flow {
        self.rows.push(row)?;
        if self.rows.len() >= self.enough { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Flow {
        if !self.rows.is_empty() {
            self.runner.spend(self.rows.len())?;
            (self.sink)(&self.rows)?;
            self.rows.truncate(0);
            self.enough = BATCH_ROWS.min(2 * self.enough);
        }
        Ok(())
    }
}
