use std::str::FromStr;

use pathlace_planner::{Engine, Planner};
use pathlace_query_lang::{Bindings, Query};

/// A query, and how it is to be asked. It can be asked many times, and of any handle.
///
/// ```
/// use pathlace::Request;
///
/// let friends: Request = "?who knows+ ?friend".parse()?;
/// let of_ada = friends.clone().bind("who", "ada").limit(10);
/// # Ok::<(), pathlace::lang::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    query: Query,
    bindings: Bindings,
    engine: Option<Engine>,
}

impl Request {
    /// Asks `query` as it stands.
    pub fn new(query: Query) -> Self {
        Self { query, bindings: Bindings::new(), engine: None }
    }

    /// Lets `variable` be only the vertex called `name`. See [`Bindings`] for how names are read.
    #[must_use]
    pub fn bind(self, variable: &str, name: impl Into<String>) -> Self {
        self.bind_any(variable, [name])
    }

    /// Lets `variable` be any of the vertices called `names`, and no other.
    #[must_use]
    pub fn bind_any(
        mut self,
        variable: &str,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.bindings = self.bindings.bind(variable, names);
        self
    }

    /// Stops after so many rows or paths, unless the query's own `LIMIT` is lower. Unlike that, it
    /// leaves a count or a truth as it is.
    #[must_use]
    pub fn limit(mut self, most: u64) -> Self {
        let query = &self.query;
        let lists =
            !query.is_count() && (query.path_listing().is_some() || !query.columns().is_empty());
        if lists && query.limit().is_none_or(|own| most < own) {
            self.query = self.query.limited(most);
        }
        self
    }

    /// Has `engine` take every part that it can. It changes speed, never answers.
    #[must_use]
    pub fn engine(mut self, engine: Engine) -> Self {
        self.engine = Some(engine);
        self
    }

    /// The query, with any [limit](Self::limit).
    pub fn query(&self) -> &Query {
        &self.query
    }

    pub(super) fn set_up<'a>(&'a self, planner: Planner<'a>) -> Planner<'a> {
        self.engine.into_iter().fold(planner.with_bindings(&self.bindings), Planner::with_engine)
    }
}

impl From<Query> for Request {
    fn from(query: Query) -> Self {
        Self::new(query)
    }
}

impl FromStr for Request {
    type Err = pathlace_query_lang::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(Self::new)
    }
}
