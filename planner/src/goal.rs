//! The top of a plan: what is done with the relations of its DAG to answer the query.

use std::ops::ControlFlow;
use std::sync::Arc;

use pathlace_graph_core::relation::Batch;
use pathlace_graph_core::{Budget, Direction, Graph, RowBatch, Rows, Scratch, Vertex, Walk};
use pathlace_query_lang::Expr;
use pathlace_traverse::Paths;
use pathlace_wcoj::{AcyclicPaths, Join, JoinPlan};
use smallvec::SmallVec;

use crate::dag::{Node, run_all};
use crate::emit::Emitter;
use crate::first_pairs::first_pairs;
use crate::route_listing::RouteListing;
use crate::table::Table;
use crate::task::Access;
use crate::{Engine, Names, Result};

pub(crate) enum Goal<'g> {
    /// The answer is known: this one row, or none.
    Settled(Option<Vec<Vertex>>),
    /// The answer is known: the path that stays at this vertex, or none.
    EmptyPath(Option<Vertex>),
    /// Whether a pair is in the relation.
    Test(Arc<Node<'g>>, Vertex, Vertex),
    /// One vertex's row, each member of which takes the place `column` in a copy of `template`.
    Row {
        node: Arc<Node<'g>>,
        vertex: Vertex,
        direction: Direction,
        template: SmallVec<[Vertex; 2]>,
        column: usize,
    },
    /// The sum of the lengths of `rows`, over the members of one vertex's row.
    RowSizes {
        node: Arc<Node<'g>>,
        vertex: Vertex,
        direction: Direction,
        rows: Rows,
    },
    /// All pairs, or the first few. For those, the last node stands by in case they are hard to find.
    Pairs(Arc<Node<'g>>, Columns, Option<Arc<Node<'g>>>),
    /// A pattern, with an input for each atom.
    Join {
        plan: Box<JoinPlan>,
        inputs: Vec<Arc<Node<'g>>>,
        /// The variables as they are bound, for people.
        order: String,
    },
    Paths(Box<Paths<'g>>, Expr),
    AcyclicPaths(AcyclicPaths<'g>, Expr),
    Routes(Box<RouteListing<'g>>, Expr),
    /// The paths of a goal whose ends differ.
    OpenPaths(Box<Goal<'g>>),
    /// The number of answers of the first goal, less that of the second, with the inputs of both.
    Remainder(Box<[Goal<'g>; 2]>, Vec<Arc<Node<'g>>>),
    /// Rows that are checked, given values, grouped or sorted.
    Table(Box<Table<'g>>),
}

/// How a pair becomes a row.
#[derive(Clone, Copy)]
pub(crate) enum Columns {
    /// Source then target if forward; target then source if backward.
    Both(Direction),
    /// The pairs are all (v, v), and the row is v.
    Diagonal,
}

impl<'g> Goal<'g> {
    /// The nodes that it reads.
    pub(crate) fn inputs(&self) -> &[Arc<Node<'g>>] {
        match self {
            Self::Test(node, ..)
            | Self::Row { node, .. }
            | Self::RowSizes { node, .. }
            | Self::Pairs(node, ..) => std::slice::from_ref(node),
            Self::Join { inputs, .. } | Self::Remainder(_, inputs) => inputs,
            Self::Table(table) => table.inputs(),
            _ => &[],
        }
    }

    /// The engine that it calls, if it does more than read one node.
    pub(crate) fn engine(&self) -> Option<Engine> {
        match self {
            Self::Join { .. } | Self::AcyclicPaths(..) => Some(Engine::Wcoj),
            Self::Paths(..) | Self::Settled(_) | Self::EmptyPath(_) => Some(Engine::Traverse),
            Self::Routes(..) => Some(Engine::Routes),
            Self::OpenPaths(goal) => goal.engine(),
            Self::Remainder(goals, _) => goals[0].engine(),
            Self::Table(table) => table.engine(),
            _ => None,
        }
    }

    /// The answers of `all` that are not those of `some`, which must be among them, if they are only counted.
    pub(crate) fn remainder(all: Self, some: Self) -> Self {
        let inputs = [all.inputs(), some.inputs()].concat();
        Self::Remainder(Box::new([all, some]), inputs)
    }

    /// The number of its answers, up to any `limit`.
    pub(crate) fn count(
        &self,
        limit: Option<u64>,
        names: &Names<'g>,
        budget: &Budget,
    ) -> Result<u64> {
        let mut counter = Emitter::new(None, limit, budget);
        self.run(names, budget, &mut counter)?;
        Ok(counter.finish()?)
    }

    pub(crate) fn run(
        &self,
        names: &Names<'g>,
        budget: &Budget,
        out: &mut Emitter<'_, '_>,
    ) -> Result<()> {
        let graph = names.graph();
        let scratch = || Scratch::new(graph.vertex_bound(), budget);
        let _stopped_early = match self {
            Self::Settled(None) | Self::EmptyPath(None) => return Ok(()),
            Self::Settled(Some(_)) if out.only_counts() => out.tally(1),
            Self::Settled(Some(row)) => out.rows(RowBatch::new(row, 0, &row[..1])),
            &Self::EmptyPath(Some(start)) => out.path(Walk { start, hops: &[] }),
            Self::Test(node, source, target) => {
                let holds =
                    node.relation(graph, budget)?.contains(*source, *target, &mut scratch())?;
                out.tally(holds.into())
            }
            Self::Row { node, vertex, direction, template, column } => {
                let (relation, mut scratch) = (node.relation(graph, budget)?, scratch());
                let mut row = scratch.set();
                row.set_quota(out.limit().and_then(|n| n.try_into().ok()).unwrap_or(usize::MAX));
                relation.image(*direction, &[*vertex], &mut row, &mut scratch)?;
                let flow = out.rows(RowBatch::new(template, *column, row.as_slice()));
                scratch.recycle(row);
                flow
            }
            Self::RowSizes { node, vertex, direction, rows } => {
                let (relation, mut scratch) = (node.relation(graph, budget)?, scratch());
                let mut row = scratch.set();
                relation.image(*direction, &[*vertex], &mut row, &mut scratch)?;
                let sum = row.as_slice().iter().map(|&member| rows.size(member) as u64).sum();
                scratch.recycle(row);
                out.tally(sum)
            }
            Self::Pairs(node, columns, whole) => {
                pairs(node, whole.as_deref(), *columns, graph, budget, out)?
            }
            Self::Join { plan, inputs, .. } => {
                run_all(inputs, graph, budget)?;
                let relations = inputs
                    .iter()
                    .map(|input| input.relation(graph, budget))
                    .collect::<Result<_>>()?;
                let join = Join::with_plan((**plan).clone(), relations);
                match out.limit() {
                    _ if out.wants_total() || !plan.has_columns() => out.tally(join.count(budget)?),
                    limit => join.scan(limit, budget, &mut |batch| out.rows(batch))?,
                }
            }
            Self::Paths(paths, _) if out.wants_total() => out.tally(paths.count(budget)?),
            Self::Paths(paths, _) => paths.scan(budget, &mut |walk| out.path(walk))?,
            Self::AcyclicPaths(paths, _) if out.wants_total() => out.tally(paths.count(budget)?),
            Self::AcyclicPaths(paths, _) => paths.scan(budget, &mut |walk| out.path(walk))?,
            Self::Routes(listing, _) => listing.run(budget, out)?,
            Self::OpenPaths(goal) => {
                out.drops_closed_paths = true;
                return goal.run(names, budget, out);
            }
            Self::Remainder(goals, _) => out
                .tally(goals[0].count(None, names, budget)? - goals[1].count(None, names, budget)?),
            Self::Table(table) => return table.run(names, budget, out),
        };
        Ok(())
    }
}

fn pairs<'g>(
    node: &Node<'g>,
    whole: Option<&Node<'g>>,
    columns: Columns,
    graph: &'g Graph,
    budget: &Budget,
    out: &mut Emitter<'_, '_>,
) -> Result<ControlFlow<()>> {
    let (relation, limit) = (node.relation(graph, budget)?, out.limit());
    if out.wants_total() {
        return Ok(out.tally(relation.count(budget)?));
    }
    let mut emit = |batch: Batch<'_>| match columns {
        Columns::Diagonal => out.rows(RowBatch::new(&[0], 0, batch.others)),
        Columns::Both(order) => out.rows(RowBatch::new(
            &[batch.vertex; 2],
            usize::from(batch.direction == order),
            batch.others,
        )),
    };
    if let (Access::First, Some(limit)) = (node.task.access, limit)
        && let Some(pairs) = first_pairs(&*relation, limit as usize, graph, budget)?
    {
        let direction = Direction::Forward;
        return Ok(pairs
            .iter()
            .try_for_each(|&(vertex, to)| emit(Batch { direction, vertex, others: &[to] })));
    }
    Ok(whole.unwrap_or(node).relation(graph, budget)?.scan(budget, &mut emit)?)
}
