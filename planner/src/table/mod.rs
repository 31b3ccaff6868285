//! Rows that are checked, given values, grouped or sorted.
//!
//! A [`feed`] gives distinct rows of variables. Those that pass the negations become rows of keys, one
//! for each [`cell`]. Where those could repeat, or are aggregated, they pass through [`groups`]. Then
//! comes the [`sorter`], if there is an order. Values and names are looked up only by whoever reads them.

mod cell;
mod collector;
mod feed;
mod groups;
mod images;
mod measure;
mod output;
mod sorter;

use std::sync::Arc;

pub(crate) use cell::{Cell, Function};
use collector::Collector;
pub(crate) use feed::{Feed, Origin};
pub(crate) use images::Images;
pub(crate) use measure::Measure;
use output::Output;
use pathlace_graph_core::{Budget, Graph};
use pathlace_query_lang::Order;

use crate::dag::{Node, run_all};
use crate::emit::Emitter;
use crate::goal::Goal;
use crate::negation::{Checks, PlannedNegation};
use crate::{Engine, Names, Result};

pub(crate) struct Table<'g> {
    cells: Vec<Cell<'g>>,
    feeds: Vec<Feed<'g>>,
    negations: Vec<PlannedNegation<'g>>,
    /// Columns, by their places.
    order: Vec<(usize, Order)>,
    /// With those inside negations.
    variable_count: usize,
    inputs: Vec<Arc<Node<'g>>>,
}

/// What becomes of the rows of keys.
#[derive(Clone, Copy, PartialEq)]
enum Grouping {
    /// They are the answer's rows.
    None,
    /// The first of equal ones is.
    Distinct,
    /// Equal ones are summed up, and given out in the end.
    Aggregated,
}

impl<'g> Table<'g> {
    pub(crate) fn new(
        cells: Vec<Cell<'g>>,
        feeds: Vec<Feed<'g>>,
        negations: Vec<PlannedNegation<'g>>,
        order: Vec<(usize, Order)>,
        variable_count: usize,
    ) -> Self {
        let of_feeds = feeds.iter().flat_map(|feed| feed.origin.inputs()).cloned();
        let inputs =
            of_feeds.chain(negations.iter().flat_map(PlannedNegation::all_inputs)).collect();
        Self { cells, feeds, negations, order, variable_count, inputs }
    }

    pub(crate) fn inputs(&self) -> &[Arc<Node<'g>>] {
        &self.inputs
    }

    pub(crate) fn engine(&self) -> Option<Engine> {
        match &self.feeds.first().map(|feed| &feed.origin) {
            Some(Origin::Rows(goal) | Origin::Count(goal)) => {
                goal.engine().or((!self.negations.is_empty()).then_some(Engine::Wcoj))
            }
            Some(Origin::Distances(_)) => Some(Engine::Routes),
            Some(Origin::Sizes { .. } | Origin::Sums { .. } | Origin::Images(_)) => None,
            None => Some(Engine::Traverse),
        }
    }

    fn grouping(&self) -> Grouping {
        let is_named = |&number: &usize| self.cells.iter().any(|cell| cell.names(number));
        match &self.feeds[..] {
            [Feed { origin: Origin::Sizes { .. } | Origin::Sums { .. }, .. }] => Grouping::None,
            _ if self.cells.iter().any(Cell::is_aggregate) => Grouping::Aggregated,
            [only] if only.variables.iter().all(is_named) => Grouping::None,
            [Feed { origin: Origin::Distances(measure), .. }]
                if !measure.has_rising_distances() =>
            {
                Grouping::Aggregated
            }
            _ => Grouping::Distinct,
        }
    }

    pub(crate) fn run(
        &self,
        names: &Names<'g>,
        budget: &Budget,
        out: &mut Emitter<'_, '_>,
    ) -> Result<()> {
        run_all(&self.inputs, names.graph(), budget)?;
        let checks = Checks::new(&self.negations, names.graph(), budget)?;
        let output = Output::new(&self.cells, &self.order, names, budget, out);
        let mut collector =
            Collector::new(self, checks, output, names.graph().vertex_bound(), budget)?;
        for feed in &self.feeds {
            feed.run(self, &mut collector, names, budget)?;
        }
        Ok(collector.finish()?)
    }

    /// What it does, and about how many rows it is fed. `of_goal` tells the same of a goal.
    pub(crate) fn summarise(
        &self,
        graph: &Graph,
        of_goal: impl Fn(&Goal<'g>) -> Result<(String, f64)>,
    ) -> Result<(String, f64)> {
        let feeds = self
            .feeds
            .iter()
            .map(|feed| feed.origin.summarise(graph, &of_goal))
            .collect::<Result<Vec<_>>>()?;
        let (mut stages, rows): (Vec<_>, Vec<_>) = feeds.into_iter().unzip();
        stages.extend(stages.is_empty().then(|| "known without a search".to_owned()));
        let later = [
            (!self.negations.is_empty(), "a check of each row against NOT"),
            (self.grouping() == Grouping::Distinct, "distinct"),
            (self.grouping() == Grouping::Aggregated, "groups"),
            (!self.order.is_empty(), "in order"),
        ];
        stages.extend(
            later.into_iter().filter(|(applies, _)| *applies).map(|(_, stage)| stage.to_owned()),
        );
        let has_keys = self.cells.iter().any(Cell::is_key);
        Ok((stages.join("; "), if has_keys { rows.into_iter().fold(0.0, f64::max) } else { 1.0 }))
    }
}
