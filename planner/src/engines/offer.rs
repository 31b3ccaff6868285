//! What passes between the planner and an engine: a call for offers, an offer, and then the job.

use std::cell::OnceCell;
use std::sync::Arc;

use pathlace_graph_core::relation::Shared;
use pathlace_graph_core::{Budget, Graph};
use pathlace_query_lang::Expr;

use crate::estimate::Estimate;
use crate::setting::Setting;
use crate::task::{Access, Task};
use crate::{Engine, Result};

/// A call for offers: a task, and what an engine needs to price it.
pub(crate) struct Call<'a, 'g> {
    pub(crate) setting: &'a Setting<'g>,
    pub(crate) task: &'a Task,
    pub(crate) budget: &'a Budget,
    size: OnceCell<Estimate>,
}

impl<'a, 'g> Call<'a, 'g> {
    pub(crate) fn new(setting: &'a Setting<'g>, task: &'a Task, budget: &'a Budget) -> Self {
        Self { setting, task, budget, size: OnceCell::new() }
    }

    /// The size of the task's expression. Most small queries are planned without it.
    pub(crate) fn size(&self) -> &Estimate {
        self.size.get_or_init(|| Estimate::of(&self.task.expr, self.setting.graph))
    }

    /// About how many tests or rows will be asked for.
    pub(crate) fn uses(&self) -> f64 {
        self.task.uses as f64
    }

    pub(super) fn must_be_tests(&self) -> Result<(), Declined> {
        match self.task.access {
            Access::Tests => Ok(()),
            _ => Err(Declined::Because("it only tests pairs whose two ends are given")),
        }
    }
}

/// Why an engine *cannot* do a task. One that merely would be slow makes an offer, and loses.
#[derive(Clone, Copy)]
pub(super) enum Declined {
    /// The engine has nothing to do with such a task, and no index that could be missed.
    Unconcerned,
    Because(&'static str),
}

pub(super) const OUTDATED: Declined =
    Declined::Because("edges that it needs have changed since it was built");

/// The engine's `index`, for a task that is `of_its_kind`.
pub(super) fn require_index<T>(index: Option<T>, of_its_kind: bool) -> Result<T, Declined> {
    if of_its_kind {
        index.ok_or(Declined::Because("there is no such index"))
    } else {
        Err(Declined::Unconcerned)
    }
}

/// A method, and what it costs.
pub(super) struct Offer<'g> {
    pub(super) method: Method<'g>,
    /// In [units of work](crate::cost): all of the task, with its inputs and all its uses.
    pub(super) cost: f64,
}

/// An engine's way of doing a task.
pub(crate) struct Method<'g> {
    pub(crate) engine: Engine,
    pub(crate) name: &'static str,
    pub(crate) inputs: Vec<Task>,
    pub(crate) run: Operator<'g>,
}

impl<'g> Method<'g> {
    pub(super) fn new(
        engine: Engine,
        name: &'static str,
        run: impl Fn(Job<'_, 'g>) -> Result<Shared<'g>> + Send + Sync + 'g,
    ) -> Self {
        Self { engine, name, inputs: Vec::new(), run: Box::new(run) }
    }

    pub(super) fn with_inputs(self, inputs: Vec<Task>) -> Self {
        Self { inputs, ..self }
    }

    pub(super) fn at(self, cost: f64) -> Offer<'g> {
        Offer { method: self, cost }
    }
}

pub(crate) type Operator<'g> = Box<dyn Fn(Job<'_, 'g>) -> Result<Shared<'g>> + Send + Sync + 'g>;

/// What an operator has to work with when its turn comes.
pub(crate) struct Job<'a, 'g> {
    pub(crate) graph: &'g Graph,
    pub(crate) expr: &'a Arc<Expr>,
    pub(crate) inputs: Vec<(&'a Expr, Shared<'g>)>,
    pub(crate) budget: &'a Budget,
}
