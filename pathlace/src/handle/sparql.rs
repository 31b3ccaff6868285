use pathlace_graph_core::Budget;
use pathlace_sparql::{Difference, Plan, Query, Update};

use super::Handle;
use crate::Result;

/// SPARQL.
impl Handle {
    /// Parses the query `text` with the graph's prefixes, and hands `run` its plan, as in
    /// `handle.sparql(text, &budget, |plan| plan.write(Format::Json, out))`.
    pub fn sparql<T>(
        &self,
        text: &str,
        budget: &Budget,
        run: impl FnOnce(&Plan<'_>) -> pathlace_sparql::Result<T>,
    ) -> Result<T> {
        let query = self.snapshot().with_graph(|graph| Query::parse(text, graph))??;
        self.with_sparql_plan(&query, budget, run)
    }

    /// The same for a `query` that has been parsed, and perhaps given a dataset.
    pub fn with_sparql_plan<T>(
        &self,
        query: &Query,
        budget: &Budget,
        run: impl FnOnce(&Plan<'_>) -> pathlace_sparql::Result<T>,
    ) -> Result<T> {
        let (database, budget) = (self.snapshot(), budget.within(&self.0.budget));
        let planner = database.planner();
        Ok(run(&query.plan(&planner, &budget)?)?)
    }

    /// Applies all operations of `update` as one change, or none of them. No other writer comes between
    /// its reading and its writing.
    pub fn sparql_update(&self, update: &Update, budget: &Budget) -> Result<Difference> {
        let (lasting, budget) = (&self.0.budget, &budget.within(&self.0.budget));
        self.change(
            budget,
            |store| {
                let difference = update.evaluate(&store.graph()?, budget)?;
                store.update(&difference.edits(), budget)?;
                Ok(difference)
            },
            |state| {
                let difference = state.with_graph(|graph| update.evaluate(graph, budget))??;
                let (after, _) = state.edited(&difference.edits(), budget, lasting)?;
                Ok((after, difference))
            },
        )
    }
}
