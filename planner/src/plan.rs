use std::ops::ControlFlow;

use pathlace_graph_core::Budget;
use pathlace_graph_core::storage::guard;
use pathlace_query_lang::{Query, UnknownName};

use crate::dag::Nodes;
use crate::emit::{Emitter, Sink};
use crate::goal::Goal;
use crate::resolve::Given;
use crate::setting::Setting;
use crate::translate::Translator;
use crate::{Engine, Found, Names, Result};

/// What kind of answer a query has.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// True or false.
    Truth,
    /// A number.
    Count,
    /// Rows under these columns.
    Rows(Vec<String>),
    /// Paths.
    Paths,
    /// Paths, each with a cost.
    PathsWithCosts,
}

impl Shape {
    /// Whether it is paths of either kind.
    pub fn is_paths(&self) -> bool {
        matches!(self, Self::Paths | Self::PathsWithCosts)
    }
}

/// How a query ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The answer to a true-or-false query.
    Truth(bool),
    /// The answer to a `COUNT`.
    Count(u64),
    /// How many rows or paths were handed over.
    Listed(u64),
}

/// A query, ready to run once.
pub struct Plan<'g> {
    pub(crate) goal: Goal<'g>,
    /// The rules that changed something.
    pub(crate) rewrites: Vec<&'static str>,
    shape: Shape,
    /// Whether its rows or paths come with values.
    pub(crate) has_values: bool,
    pub(crate) limit: Option<u64>,
    names: Names<'g>,
    unknown_names: Vec<UnknownName>,
}

impl<'g> Plan<'g> {
    pub(crate) fn new(
        setting: &Setting<'g>,
        nodes: &Nodes<'g>,
        (query, given): (&Query, &Given),
        budget: &Budget,
    ) -> Result<Self> {
        let (columns, lists_paths) = (query.columns(), query.path_listing().is_some());
        let is_truth = columns.is_empty() && !lists_paths;
        let limit =
            if is_truth { Some(query.limit().map_or(1, |n| n.min(1))) } else { query.limit() };
        let shape = match () {
            () if query.is_count() => Shape::Count,
            () if is_truth => Shape::Truth,
            () if lists_paths && query.cost().is_some() => Shape::PathsWithCosts,
            () if lists_paths => Shape::Paths,
            () => Shape::Rows(columns.iter().map(|&column| column.to_owned()).collect()),
        };
        let mut translator = Translator::new(setting, nodes, (query, given), limit, budget)?;
        let goal = translator.goal(query, &columns)?;
        let unknown_names = translator.resolver.binder.into_unknown_names();
        Ok(Self {
            goal,
            rewrites: translator.rewrites,
            shape,
            has_values: query.has_values() || lists_paths && !query.edge_properties().is_empty(),
            limit,
            names: translator.resolver.names,
            unknown_names,
        })
    }

    /// What kind of answer [`run`](Self::run) will give.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// The names of the vertices that the answer may hold.
    pub fn names(&self) -> &Names<'g> {
        &self.names
    }

    /// The query's names that the graph lacks.
    pub fn unknown_names(&self) -> &[UnknownName] {
        &self.unknown_names
    }

    /// The engines that the plan calls.
    pub fn engines(&self) -> Vec<Engine> {
        let own = self.goal.engine().map_or(0, |engine| 1 << engine as u32);
        let bits = self.goal.inputs().iter().fold(own, |all, node| all | node.engines);
        Engine::ALL.iter().copied().filter(|&engine| bits >> engine as u32 & 1 == 1).collect()
    }

    /// Runs the query. Rows and paths stream to `sink`, and the work stops when that breaks.
    pub fn run(
        self,
        budget: &Budget,
        mut sink: impl FnMut(Found<'_>) -> ControlFlow<()>,
    ) -> Result<Outcome> {
        let listed = !matches!(self.shape, Shape::Truth | Shape::Count);
        let mut emitter =
            Emitter::new(listed.then_some(&mut sink as &mut Sink<'_>), self.limit, budget);
        budget.check()?;
        if self.limit != Some(0) {
            guard(|| self.goal.run(&self.names, budget, &mut emitter))?;
        }
        let count = emitter.finish()?;
        Ok(match self.shape {
            Shape::Truth => Outcome::Truth(count > 0),
            Shape::Count => Outcome::Count(count),
            _ => Outcome::Listed(count),
        })
    }
}
