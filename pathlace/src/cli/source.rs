//! Opens what the user gave as GRAPH.

use std::time::Duration;

use crate::lang::Bindings;
use crate::{Database, Engine, Graph, Handle, IndexOptions, Planner, Query, Request};

use crate::cli::arguments::GraphArguments;
use crate::cli::limits::Limits;
use crate::cli::reading::{ReadArguments, Wanted};
use crate::cli::{progress, terminal};
use crate::front::{Failure, Outcome, Read, is_store, options_beside_a_store};

pub(crate) struct Source {
    /// What queries are asked of. It may have one index more than `opened`, for a forced engine.
    pub(crate) handle: Handle,
    pub(crate) opened: Database,
    pub(crate) graph: Graph,
    pub(crate) bindings: Bindings,
    forced: Option<Engine>,
}

impl GraphArguments {
    pub(crate) fn is_store(&self) -> bool {
        is_store(&self.graph)
    }
}

impl Source {
    pub(crate) fn open(
        arguments: &GraphArguments,
        wanted: Wanted<'_>,
        limits: &Limits,
    ) -> Outcome<Self> {
        if !arguments.is_store() {
            let read = arguments
                .reading
                .of(std::slice::from_ref(&arguments.graph))
                .read(wanted, limits)?;
            arguments.reading.check_names(wanted, &read.properties)?;
            return Self::in_memory(read, limits);
        }
        if arguments.reading != ReadArguments::default() || matches!(wanted, Wanted::Listed(_)) {
            return Err(options_beside_a_store());
        }
        Self::of(limits.handle_options().open(&arguments.graph)?)
    }

    fn of(handle: Handle) -> Outcome<Self> {
        let opened = handle.snapshot();
        Ok(Self {
            graph: opened.with_graph(Graph::clone)?,
            opened,
            handle,
            bindings: Bindings::new(),
            forced: None,
        })
    }

    /// Holds a graph that was read, which counts against the limit of memory.
    fn in_memory(Read { graph, reports, .. }: Read, limits: &Limits) -> Outcome<Self> {
        let handle = limits.handle_options().in_memory(graph, reports);
        Self::of(handle.map_err(|error| Failure::from(error).at("the graph"))?)
    }

    /// Has planners use `engine`, with an index built for `queries` if it needs one. An engine
    /// never changes an answer, so an index that is past the limits is done without.
    pub(crate) fn force(
        &mut self,
        engine: Option<Engine>,
        queries: &[Query],
        limits: &Limits,
    ) -> Outcome {
        self.forced = engine;
        let Some(engine) = engine
            .filter(|&engine| self.opened.indexes().iter().all(|index| index.kind() != engine))
        else {
            return Ok(());
        };
        // The index is for this run alone.
        self.handle = self.handle.detached();
        let build = |budget: &_| -> crate::Result<()> {
            let options = match IndexOptions::for_queries(engine, &self.graph, queries, budget)? {
                None if queries.is_empty() && engine == Engine::Rlc => {
                    IndexOptions::Rlc(Default::default())
                }
                None => return Ok(()),
                Some(options) => options,
            };
            self.handle.add_index(&options, budget).map(drop)
        };
        match progress::showing(
            &format!("building {engine}"),
            limits.for_query(Duration::ZERO),
            build,
        ) {
            Err(error) if error.is_limit() => {
                terminal::warning(&format!("going on without a {engine} index: {error}"));
                Ok(())
            }
            built => Ok(built?),
        }
    }

    /// `query`, with the bindings and for any forced engine.
    pub(crate) fn request(&self, query: Query) -> Request {
        let bind = |request: Request, (variable, names)| request.bind_any(variable, names);
        self.forced.into_iter().fold(self.bindings.iter().fold(query.into(), bind), Request::engine)
    }

    /// Runs `batch` with one planner for all its queries, so that they share their parts.
    pub(crate) fn with_planner<T>(&self, batch: impl FnOnce(&Planner<'_>) -> T) -> T {
        let snapshot = self.handle.snapshot();
        let planner = snapshot.planner().with_bindings(&self.bindings);
        batch(&self.forced.into_iter().fold(planner, Planner::with_engine))
    }
}
