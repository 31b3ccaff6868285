use std::sync::Arc;

use pathlace_graph_core::storage::guard;
use pathlace_graph_core::{Budget, Direction, Graph, Label, Vertex};
use pathlace_query_lang::{Bindings, Query};
use pathlace_rtc::{Closures, Sharing};

use crate::dag::Nodes;
use crate::setting::{Lent, Setting};
use crate::{Answer, Engine, Error, Explanation, Index, Plan, Result, explain};

/// Plans queries on one graph. It can be shared between threads.
///
/// Closures are kept from one query to the next. Plans that exist at the same time also share
/// their other common parts. So to run a batch, plan all its queries first, and then run them.
pub struct Planner<'g> {
    setting: Setting<'g>,
    nodes: Nodes<'g>,
}

impl<'g> Planner<'g> {
    /// A planner with no index, which chooses its engines freely.
    pub fn new(graph: &'g Graph) -> Self {
        Self { setting: Setting::new(Sharing::new(graph)), nodes: Nodes::default() }
    }

    /// As [`new`](Self::new), for the graph of `closures`, where closures are found and left for
    /// later planners.
    pub fn sharing(closures: &'g Closures) -> Self {
        Self { setting: Setting::new(closures.sharing()), nodes: Nodes::default() }
    }

    /// Lets plans use `index`, in place of any other of its kind.
    pub fn with_index(self, index: &'g Index) -> Result<Self> {
        let is_ours = index.is_for(self.setting.graph);
        if is_ours { Ok(self.with_earlier_index(index, &[])) } else { Err(Error::WrongGraph) }
    }

    /// As [`with_index`](Self::with_index), for an index of the graph as it was before some edits.
    /// `changed` must have every label whose edges those changed, and the index declines for them.
    #[must_use]
    pub fn with_earlier_index(mut self, index: &'g Index, changed: &'g [Label]) -> Self {
        match index {
            Index::Cpq(index) => self.setting.cpq = Some(Lent { index, changed }),
            Index::Rlc(index) => self.setting.rlc = Some(Lent { index, changed }),
            Index::BitPath(index) => self.setting.bitpath = Some(Lent { index, changed }),
        }
        self
    }

    /// Uses `engine` for every part of a query that it can answer, and traversal for the rest.
    /// If it needs an index, give it one: [`IndexOptions::for_queries`](crate::IndexOptions::for_queries)
    /// says which.
    #[must_use]
    pub fn with_engine(mut self, engine: Engine) -> Self {
        self.setting.forced = Some(engine);
        self
    }

    /// Has traversal find all pairs from their sources (forward) or from their targets.
    #[must_use]
    pub fn with_direction(mut self, direction: Direction) -> Self {
        self.setting.direction = Some(direction);
        self
    }

    /// Turns the rewrite rules on or off. They are on by default, and change only speed.
    #[must_use]
    pub fn with_rewrites(mut self, rewrites: bool) -> Self {
        self.setting.rewrites = rewrites;
        self
    }

    /// Limits variables to the values of `bindings`. Each query must have all those variables.
    #[must_use]
    pub fn with_bindings(mut self, bindings: &'g Bindings) -> Self {
        self.setting.bindings = bindings;
        self
    }

    /// The graph.
    pub fn graph(&self) -> &'g Graph {
        self.setting.graph
    }

    /// Decides how to answer `query`. The budget covers the sampling that this may do.
    pub fn plan(&self, query: &Query, budget: &Budget) -> Result<Plan<'g>> {
        self.plan_given(query, &[], budget)
    }

    /// As [`plan`](Self::plan), with each of some variables limited to the vertices that are `given`
    /// for it, ascending. One that the query does not have is passed over.
    pub fn plan_given(
        &self,
        query: &Query,
        given: &[(String, Arc<[Vertex]>)],
        budget: &Budget,
    ) -> Result<Plan<'g>> {
        guard(|| Plan::new(&self.setting, &self.nodes, (query, given), budget))
    }

    /// The plan for `query`, with its estimates and the reasons for its choices.
    pub fn explain(&self, query: &Query, budget: &Budget) -> Result<Explanation> {
        guard(|| explain::explain(&self.setting, query, false, budget))
    }

    /// As [`explain`](Self::explain), but runs the plan too, and adds each node's rows and time.
    pub fn analyze(&self, query: &Query, budget: &Budget) -> Result<Explanation> {
        guard(|| explain::explain(&self.setting, query, true, budget))
    }

    /// Parses, plans and runs a query with no limits, and gathers its whole answer.
    pub fn answer(&self, query: &str) -> Result<Answer> {
        let budget = Budget::unlimited();
        self.plan(&query.parse()?, &budget)?.collect(&budget)
    }
}
