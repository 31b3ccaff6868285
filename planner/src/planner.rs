use std::sync::Arc;

use pathlace_graph_core::{Budget, Graph};
use pathlace_query_lang::Query;

use crate::dag::{Node, Nodes};
use crate::task::Task;
use crate::{Answer, Engine, Plan, Result};

/// Plans queries on one graph. It can be shared between threads.
///
/// Plans that exist at the same time share their common parts. So to run a batch, plan all its
/// queries first, and then run them in turn.
pub struct Planner<'g> {
    graph: &'g Graph,
    pub(crate) forced: Option<Engine>,
    pub(crate) rewrites: bool,
    nodes: Nodes<'g>,
}

impl<'g> Planner<'g> {
    /// A planner that chooses its engines freely.
    pub fn new(graph: &'g Graph) -> Self {
        Self { graph, forced: None, rewrites: true, nodes: Nodes::default() }
    }

    /// Uses `engine` for every part of a query that it can answer, and traversal for the rest.
    #[must_use]
    pub fn with_engine(mut self, engine: Engine) -> Self {
        self.forced = Some(engine);
        self
    }

    /// Turns the rewrite rules on or off. They are on by default, and change only speed.
    #[must_use]
    pub fn with_rewrites(mut self, rewrites: bool) -> Self {
        self.rewrites = rewrites;
        self
    }

    /// The graph.
    pub fn graph(&self) -> &'g Graph {
        self.graph
    }

    /// Decides how to answer `query`. The budget covers the sampling that this may do.
    pub fn plan(&self, query: &Query, budget: &Budget) -> Result<Plan<'g>> {
        Plan::new(self, query, budget)
    }

    /// Parses, plans and runs a query with no limits, and gathers its whole answer.
    pub fn answer(&self, query: &str) -> Result<Answer> {
        let budget = Budget::unlimited();
        self.plan(&query.parse()?, &budget)?.collect(&budget)
    }

    pub(crate) fn node(&self, task: Task, budget: &Budget) -> Result<Arc<Node<'g>>> {
        self.nodes.get(task, self, budget)
    }
}
