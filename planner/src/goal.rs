//! The top of a plan: what is done with the relations of its DAG to answer the query.

use std::ops::ControlFlow;
use std::sync::Arc;

use pathlace_graph_core::relation::Batch;
use pathlace_graph_core::{Budget, Direction, Graph, Scratch, Vertex};
use pathlace_query_lang::{Atom, Binder, Constant, Expr, rewrite};

use crate::dag::Node;
use crate::emit::Emitter;
use crate::first_pairs::first_pairs;
use crate::task::{Access, Task};
use crate::{Names, Planner, Result};

/// Up to this `LIMIT`, a plan aims at the first answers rather than at all.
pub(crate) const SMALL_LIMIT: u64 = 10_000;

pub(crate) enum Goal<'g> {
    /// The answer is known: this one row, or none.
    Settled(Option<Vec<Vertex>>),
    /// Whether a pair is in the relation.
    Test(Arc<Node<'g>>, Vertex, Vertex),
    /// One vertex's row.
    Row(Arc<Node<'g>>, Vertex, Direction),
    /// All pairs.
    Pairs(Arc<Node<'g>>, Columns),
}

/// How a pair becomes a row.
#[derive(Clone, Copy)]
pub(crate) enum Columns {
    /// Source then target if forward; target then source if backward.
    Both(Direction),
    /// The pairs are all (v, v), and the row is v.
    Diagonal,
}

/// What planning one query has at hand.
pub(crate) struct Drafting<'a, 'g> {
    pub(crate) planner: &'a Planner<'g>,
    pub(crate) budget: &'a Budget,
    pub(crate) binder: Binder<'g>,
    pub(crate) names: Names<'g>,
    pub(crate) columns: Vec<&'a str>,
    /// How many answers will do.
    pub(crate) limit: Option<u64>,
}

impl<'g> Drafting<'_, 'g> {
    pub(crate) fn simplify(&mut self, expr: Expr) -> Expr {
        rewrite::simplify(expr)
    }

    pub(crate) fn node(&mut self, expr: Expr, access: Access) -> Result<Arc<Node<'g>>> {
        let task = Task::new(self.simplify(expr), access);
        self.planner.node(task, self.budget)
    }

    /// What the two ends of `atom` are, where they are constants.
    pub(crate) fn constants(&mut self, atom: &Atom) -> Result<[Option<Constant>; 2]> {
        let [source, target] = atom
            .ends()
            .map(|end| end.as_constant().map(|name| self.binder.vertex(name)).transpose());
        Ok([source?, target?])
    }

    /// If an end of `atom` is a constant that the graph lacks, it is the only vertex that the
    /// atom can match, at both ends. This gives that vertex if the atom does match it.
    pub(crate) fn stranger(
        &mut self,
        atom: &Atom,
        ends: &[Option<Constant>; 2],
    ) -> Option<Option<Vertex>> {
        let name = ends.iter().find_map(|end| match end {
            Some(Constant::Unknown(name)) => Some(name),
            _ => None,
        })?;
        let ends_agree = ends[0].is_none() || ends[1].is_none() || ends[0] == ends[1];
        let holds = ends_agree && self.binder.holds_at_unknown(atom.path(), name);
        Some(holds.then(|| self.names.stranger(name)))
    }

    pub(crate) fn single_atom(&mut self, atom: &Atom) -> Result<Goal<'g>> {
        let expr = self.binder.path(atom.path())?;
        let ends = self.constants(atom)?;
        if let Some(stranger) = self.stranger(atom, &ends) {
            return Ok(Goal::Settled(stranger.map(|vertex| vec![vertex; self.columns.len()])));
        }
        Ok(match ends.map(|end| end?.known()) {
            [Some(source), Some(target)] => {
                Goal::Test(self.node(expr, Access::Tests)?, source, target)
            }
            [Some(source), None] => {
                Goal::Row(self.node(expr, Access::Rows)?, source, Direction::Forward)
            }
            [None, Some(target)] => {
                Goal::Row(self.node(expr, Access::Rows)?, target, Direction::Backward)
            }
            [None, None] => self.two_variables(expr, atom.ends().map(|end| end.as_variable()))?,
        })
    }

    /// A repeated or a dropped variable makes the expression a diagonal one.
    pub(crate) fn two_variables(
        &mut self,
        expr: Expr,
        [source, target]: [Option<&str>; 2],
    ) -> Result<Goal<'g>> {
        let has_path = |path| Expr::Test { path: Box::new(path), target: None, negated: false };
        let (expr, columns) = match self.columns[..] {
            _ if source == target => {
                (Expr::Intersection(vec![expr, Expr::Identity]), Columns::Diagonal)
            }
            [only] if Some(only) == source => (has_path(expr), Columns::Diagonal),
            [_] => (has_path(expr.inverse()), Columns::Diagonal),
            [first, _] if Some(first) == target => (expr, Columns::Both(Direction::Backward)),
            _ => (expr, Columns::Both(Direction::Forward)),
        };
        let few = self.limit.is_some_and(|limit| limit <= SMALL_LIMIT);
        Ok(Goal::Pairs(self.node(expr, if few { Access::First } else { Access::All })?, columns))
    }
}

impl<'g> Goal<'g> {
    /// The nodes that it reads.
    pub(crate) fn inputs(&self) -> &[Arc<Node<'g>>] {
        match self {
            Self::Settled(_) => &[],
            Self::Test(node, ..) | Self::Row(node, ..) | Self::Pairs(node, _) => {
                std::slice::from_ref(node)
            }
        }
    }

    pub(crate) fn run(
        &self,
        graph: &'g Graph,
        budget: &Budget,
        out: &mut Emitter<'_, '_>,
    ) -> Result<()> {
        let scratch = || Scratch::new(graph.vertex_bound(), budget);
        let _stopped_early = match self {
            Self::Settled(None) => return Ok(()),
            Self::Settled(Some(row)) => out.rows(row, 0, &[row.first().copied().unwrap_or(0)]),
            Self::Test(node, source, target) => {
                let holds =
                    node.relation(graph, budget)?.contains(*source, *target, &mut scratch())?;
                out.tally(holds.into())
            }
            Self::Row(node, vertex, direction) => {
                let (relation, mut scratch) = (node.relation(graph, budget)?, scratch());
                let mut row = scratch.set();
                row.set_quota(out.limit().and_then(|n| n.try_into().ok()).unwrap_or(usize::MAX));
                relation.image(*direction, &[*vertex], &mut row, &mut scratch)?;
                let flow = out.rows(&[0], 0, row.as_slice());
                scratch.recycle(row);
                flow
            }
            Self::Pairs(node, columns) => pairs(node, *columns, graph, budget, out)?,
        };
        Ok(())
    }
}

fn pairs<'g>(
    node: &Node<'g>,
    columns: Columns,
    graph: &'g Graph,
    budget: &Budget,
    out: &mut Emitter<'_, '_>,
) -> Result<ControlFlow<()>> {
    let relation = node.relation(graph, budget)?;
    let limit = out.limit();
    if out.only_counts() && limit.is_none() {
        return Ok(out.tally(relation.count(budget)?));
    }
    let mut emit = |batch: Batch<'_>| match columns {
        Columns::Diagonal => out.rows(&[0], 0, batch.others),
        Columns::Both(order) => {
            out.rows(&[batch.vertex; 2], usize::from(batch.direction == order), batch.others)
        }
    };
    if let (Access::First, Some(limit)) = (node.task.access, limit)
        && let Some(pairs) =
            first_pairs(&*relation, limit as usize, 4 * graph.edge_count() as u64, budget)?
    {
        let direction = Direction::Forward;
        return Ok(pairs
            .iter()
            .try_for_each(|&(vertex, to)| emit(Batch { direction, vertex, others: &[to] })));
    }
    Ok(relation.scan(budget, &mut emit)?)
}
