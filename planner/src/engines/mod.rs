//! The engines, as the planner sees them.
//!
//! Each has a file here with one function that looks at a task, and makes an offer or declines.
//! To add one, write that file and list it in [`ACCELERATORS`], with a name in [`Engine`].

mod bitpath;
mod cpq;
mod rlc;
mod rtc;
mod tested;
mod traverse;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use pathlace_graph_core::relation::Shared;
use pathlace_graph_core::{Budget, Graph};
use pathlace_query_lang::Expr;

pub(crate) use self::rtc::tactic_before_reducing;
use crate::task::{Access, Task};
use crate::{Error, Planner, Result};

/// An offer, or the reason that there is none. Its second argument is whether it is forced, and
/// so should not weigh itself against traversal.
type Accelerator = for<'g> fn(&Planner<'g>, &Task, bool) -> Result<Offer<'g>, Declined>;

/// The engines that can take a task from traversal, in the order that they are asked.
const ACCELERATORS: [(Engine, Accelerator); 4] = [
    (Engine::Rlc, rlc::offer),
    (Engine::BitPath, bitpath::offer),
    (Engine::Cpq, cpq::offer),
    (Engine::Rtc, rtc::offer),
];

#[derive(Clone, Copy)]
pub(crate) enum Declined {
    /// The engine has nothing to do with such a task, and no index that could be missed.
    Unconcerned,
    Because(&'static str),
}

/// An engine that a plan can call.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// Search with no index. It answers everything.
    Traverse,
    /// Reduced transitive closures.
    Rtc,
    /// The CPQx index.
    Cpq,
    /// The RLC index.
    Rlc,
    /// The BitPath index.
    BitPath,
    /// Joins: of the atoms of a pattern, and of the halves of acyclic paths.
    Wcoj,
}

impl Engine {
    /// All engines.
    pub const ALL: &[Self] =
        &[Self::Traverse, Self::Rtc, Self::Cpq, Self::Rlc, Self::BitPath, Self::Wcoj];

    /// The engine's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Traverse => "traverse",
            Self::Rtc => "rtc",
            Self::Cpq => "cpq",
            Self::Rlc => "rlc",
            Self::BitPath => "bitpath",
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
    pub(crate) expr: &'a Arc<Expr>,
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
pub(crate) fn choose<'g>(planner: &Planner<'g>, task: &Task) -> Offer<'g> {
    accelerate(planner, task).unwrap_or_else(|| traverse::offer(planner, task))
}

/// The first offer of an engine that is forced, or that expects to beat traversal.
fn accelerate<'g>(planner: &Planner<'g>, task: &Task) -> Option<Offer<'g>> {
    let allowed = ACCELERATORS
        .iter()
        .filter(|(engine, _)| planner.forced.is_none_or(|forced| forced == *engine));
    allowed.into_iter().find_map(|(_, offer)| offer(planner, task, planner.forced.is_some()).ok())
}

/// Why each engine that might have taken `task` from `chosen` did not.
pub(crate) fn passed_over(
    planner: &Planner<'_>,
    task: &Task,
    chosen: Engine,
) -> Vec<(Engine, &'static str)> {
    let reason = |&(engine, offer): &(Engine, Accelerator)| match offer(
        planner,
        task,
        planner.forced.is_some(),
    ) {
        _ if engine == chosen => None,
        Err(Declined::Unconcerned) => None,
        Err(Declined::Because(reason)) => Some((engine, reason)),
        Ok(_) if planner.forced.is_some() => Some((engine, "another engine is forced")),
        Ok(_) => Some((engine, "another index answers this more quickly")),
    };
    ACCELERATORS.iter().filter_map(reason).collect()
}

/// The engine's `index`, for a task that is `of_its_kind`.
fn needed<T>(index: Option<T>, of_its_kind: bool) -> Result<T, Declined> {
    if of_its_kind {
        index.ok_or(Declined::Because("there is no such index"))
    } else {
        Err(Declined::Unconcerned)
    }
}

fn only_for_tests(task: &Task) -> Result<(), Declined> {
    if task.access == Access::Tests {
        Ok(())
    } else {
        Err(Declined::Because("it only tests pairs whose two ends are given"))
    }
}
