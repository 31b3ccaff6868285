use std::ops::ControlFlow;
use std::sync::Arc;

use pathlace_graph_core::properties::Property;
use pathlace_graph_core::{Budget, Direction, Error, Graph};
use pathlace_wcoj::Term;

use super::collector::Collector;
use super::{Images, Measure, Table};
use crate::dag::Node;
use crate::emit::Emitter;
use crate::estimate::Estimate;
use crate::goal::Goal;
use crate::{Found, Names, Result};

/// Distinct rows of some variables.
pub(crate) struct Feed<'g> {
    pub(crate) origin: Origin<'g>,
    /// Their numbers, ascending.
    pub(crate) variables: Vec<usize>,
    /// The term whose aggregates it is for.
    pub(crate) subject: Option<Term>,
}

pub(crate) enum Origin<'g> {
    /// The rows of a goal, whose columns are the variables.
    Rows(Goal<'g>),
    /// One row that stands for all those of a goal.
    Count(Goal<'g>),
    /// For each vertex of the variable `group`, one that stands for its row in the first of some
    /// relations, without its rows in the others. Those lie within the first, and apart.
    Sizes {
        nodes: Vec<Arc<Node<'g>>>,
        direction: Direction,
        group: usize,
    },
    /// The same, with the sum of a property over that row.
    Sums {
        node: Arc<Node<'g>>,
        direction: Direction,
        group: usize,
        property: Property<'g>,
    },
    Images(Images<'g>),
    Distances(Box<Measure<'g>>),
}

impl<'g> Feed<'g> {
    pub(super) fn run(
        &self,
        table: &Table<'g>,
        collector: &mut Collector<'_, '_, '_, 'g>,
        names: &Names<'g>,
        budget: &Budget,
    ) -> Result<()> {
        collector.begin(self);
        let _stopped_early = match &self.origin {
            Origin::Rows(goal) if self.variables.is_empty() => {
                match goal.count(Some(1), names, budget)? {
                    0 => ControlFlow::Continue(()),
                    _ => collector.row([], i64::from(self.subject.is_some())),
                }
            }
            Origin::Rows(goal) => {
                let mut sink = |found: Found<'_>| match found {
                    Found::Rows(batch) => collector.batch(&self.variables, batch),
                    _ => ControlFlow::Continue(()),
                };
                let mut rows = Emitter::new(Some(&mut sink), None, budget);
                goal.run(names, budget, &mut rows)?;
                return Ok(rows.finish().map(drop)?);
            }
            Origin::Count(goal) => match goal.count(None, names, budget)? {
                0 => ControlFlow::Continue(()),
                count => collector.row([], count.try_into().map_err(|_| Error::CountOverflow)?),
            },
            Origin::Sizes { nodes, direction, group } => {
                let sizes_of = |node: &Arc<Node<'g>>| {
                    Ok(node.relation(names.graph(), budget)?.row_sizes(*direction, budget)?)
                };
                let sizes = nodes.iter().map(sizes_of).collect::<Result<Vec<_>>>()?;
                let left = |(vertex, size)| {
                    (vertex, sizes[1..].iter().fold(size, |size, less| size - less.get(vertex)))
                };
                let mut rows = sizes[0].iter().map(left).filter(|&(_, size)| size > 0);
                rows.try_for_each(|(vertex, size)| collector.row([(*group, vertex)], size.into()))
            }
            Origin::Sums { node, direction, group, property } => {
                let sums = node
                    .relation(names.graph(), budget)?
                    .row_sums(*direction, *property, budget)?;
                sums.iter().try_for_each(|(vertex, sum)| collector.row([(*group, vertex)], sum))
            }
            Origin::Images(images) => images.run(table, collector, names, budget)?,
            Origin::Distances(measure) => measure.run(collector, names.graph(), budget)?,
        };
        Ok(())
    }
}

impl<'g> Origin<'g> {
    pub(super) fn inputs(&self) -> &[Arc<Node<'g>>] {
        match self {
            Self::Rows(goal) | Self::Count(goal) => goal.inputs(),
            Self::Sizes { nodes, .. } => nodes,
            Self::Sums { node, .. } => std::slice::from_ref(node),
            Self::Images(images) => std::slice::from_ref(&images.node),
            Self::Distances(measure) => measure.inputs(),
        }
    }

    pub(super) fn summarise(
        &self,
        graph: &Graph,
        of_goal: impl Fn(&Goal<'g>) -> Result<(String, f64)>,
    ) -> Result<(String, f64)> {
        match self {
            Self::Rows(goal) => of_goal(goal),
            Self::Count(goal) => {
                of_goal(goal).map(|(operator, _)| (format!("{operator}, counted"), 1.0))
            }
            Self::Sizes { nodes, direction, .. } => Ok((
                "the size of each row".to_owned(),
                Estimate::of(&nodes[0].task.expr, graph).starts(*direction),
            )),
            Self::Sums { node, direction, .. } => Ok((
                "the sum over each row".to_owned(),
                Estimate::of(&node.task.expr, graph).starts(*direction),
            )),
            Self::Images(images) => {
                let starts = if images.merges {
                    "the starts of each group together"
                } else {
                    "each start in order"
                };
                Ok((
                    format!("a search from {starts}"),
                    Estimate::of(&images.node.task.expr, graph).pairs,
                ))
            }
            Self::Distances(measure) => Ok(measure.summarise()),
        }
    }
}
