use std::sync::Arc;

use pathlace_graph_core::storage::guard;
use pathlace_graph_core::{Budget, Direction, Graph};
use pathlace_query_lang::Query;
use pathlace_rtc::Sharing;

use crate::dag::Nodes;
use crate::{Answer, Engine, Error, Explanation, Index, Plan, Result, explain};

/// Plans queries on one graph. It can be shared between threads.
///
/// Closures are kept from one query to the next. Plans that exist at the same time also share
/// their other common parts. So to run a batch, plan all its queries first, and then run them.
pub struct Planner<'g> {
    graph: &'g Graph,
    pub(crate) cpq: Option<&'g pathlace_idx_cpq::Index>,
    pub(crate) rlc: Option<&'g pathlace_idx_rlc::Index>,
    pub(crate) bitpath: Option<&'g pathlace_idx_bitpath::Index>,
    pub(crate) closures: Arc<Sharing<'g>>,
    pub(crate) forced: Option<Engine>,
    pub(crate) direction: Option<Direction>,
    pub(crate) rewrites: bool,
    nodes: Nodes<'g>,
}

impl<'g> Planner<'g> {
    /// A planner with no index, which chooses its engines freely.
    pub fn new(graph: &'g Graph) -> Self {
        let closures = Arc::new(Sharing::new(graph));
        Self {
            graph,
            cpq: None,
            rlc: None,
            bitpath: None,
            closures,
            forced: None,
            direction: None,
            rewrites: true,
            nodes: Nodes::default(),
        }
    }

    /// Lets plans use `index`, in place of any other of its kind.
    pub fn with_index(mut self, index: &'g Index) -> Result<Self> {
        match index {
            _ if !index.is_for(self.graph) => return Err(Error::WrongGraph),
            Index::Cpq(index) => self.cpq = Some(index),
            Index::Rlc(index) => self.rlc = Some(index),
            Index::BitPath(index) => self.bitpath = Some(index),
        }
        Ok(self)
    }

    /// Uses `engine` for every part of a query that it can answer, and traversal for the rest.
    /// If it needs an index, give it one: [`IndexOptions::for_queries`](crate::IndexOptions::for_queries)
    /// says which.
    #[must_use]
    pub fn with_engine(mut self, engine: Engine) -> Self {
        self.forced = Some(engine);
        self
    }

    /// Has traversal find all pairs from their sources (forward) or from their targets.
    #[must_use]
    pub fn with_direction(mut self, direction: Direction) -> Self {
        self.direction = Some(direction);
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
        guard(|| Plan::new(self, &self.nodes, query, budget))
    }

    /// The plan for `query`, with its estimates and the reasons for its choices.
    pub fn explain(&self, query: &Query, budget: &Budget) -> Result<Explanation> {
        guard(|| explain::explain(self, query, false, budget))
    }

    /// As [`explain`](Self::explain), but runs the plan too, and adds each node's rows and time.
    pub fn analyze(&self, query: &Query, budget: &Budget) -> Result<Explanation> {
        guard(|| explain::explain(self, query, true, budget))
    }

    /// Parses, plans and runs a query with no limits, and gathers its whole answer.
    pub fn answer(&self, query: &str) -> Result<Answer> {
        let budget = Budget::unlimited();
        self.plan(&query.parse()?, &budget)?.collect(&budget)
    }
}
