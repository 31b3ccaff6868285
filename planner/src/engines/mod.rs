//! The engines, as the planner sees them.
//!
//! Each has a file here with one function that looks at a task and makes an offer or declines.
//! To add one, write that file and list it in [`Engine`] and [`ACCELERATORS`].

mod traverse;

use std::fmt;
use std::str::FromStr;

use pathlace_graph_core::relation::Shared;
use pathlace_graph_core::{Budget, Graph};
use pathlace_query_lang::Expr;

use crate::task::Task;
use crate::{Error, Planner, Result};

/// An engine that a plan can call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// Search with no index. It answers everything.
    Traverse,
    /// Joins: of the atoms of a pattern, and of the halves of acyclic paths.
    Wcoj,
}

impl Engine {
    /// All engines.
    pub const ALL: &[Self] = &[Self::Traverse, Self::Wcoj];

    /// The engine's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Traverse => "traverse",
            Self::Wcoj => "wcoj",
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Engine {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|engine| engine.name() == name);
        found.copied().ok_or_else(|| Error::UnknownEngine(name.to_owned()))
    }
}

/// What an operator has to work with when its turn comes.
pub(crate) struct Job<'a, 'g> {
    pub(crate) graph: &'g Graph,
    pub(crate) expr: &'a Expr,
    pub(crate) inputs: Vec<(&'a Expr, Shared<'g>)>,
    pub(crate) budget: &'a Budget,
}

pub(crate) type Operator<'g> = Box<dyn Fn(Job<'_, 'g>) -> Result<Shared<'g>> + Send + Sync + 'g>;

/// An engine's way of doing a task.
pub(crate) struct Offer<'g> {
    pub(crate) engine: Engine,
    pub(crate) name: &'static str,
    pub(crate) inputs: Vec<Task>,
    pub(crate) run: Operator<'g>,
}

impl<'g> Offer<'g> {
    fn new(
        engine: Engine,
        name: &'static str,
        run: impl Fn(Job<'_, 'g>) -> Result<Shared<'g>> + Send + Sync + 'g,
    ) -> Self {
        Self { engine, name, inputs: Vec::new(), run: Box::new(run) }
    }

    fn with_inputs(self, inputs: Vec<Task>) -> Self {
        Self { inputs, ..self }
    }
}

/// The best offer for `task`.
pub(crate) fn choose<'g>(planner: &Planner<'g>, task: &Task, budget: &Budget) -> Result<Offer<'g>> {
    traverse::offer(planner, task, budget)
}
