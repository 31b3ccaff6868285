//! Opens what the user gave as GRAPH.

use std::path::Path;
use std::time::Duration;

use pathlace::io::{Loader, ReadOptions};
use pathlace::{Database, Engine, Graph, Handle, IndexOptions, Planner, Query, Request};

use crate::arguments::{GraphArguments, ReadArguments};
use crate::failure::{Failure, Outcome};
use crate::limits::Limits;
use crate::{progress, terminal};

pub(crate) struct Source {
    /// What queries are asked of. It may have one index more than `opened`, for a forced engine.
    pub(crate) handle: Handle,
    pub(crate) opened: Database,
    pub(crate) graph: Graph,
    forced: Option<Engine>,
}

impl Source {
    pub(crate) fn open(arguments: &GraphArguments, limits: &Limits) -> Outcome<Self> {
        if !arguments.graph.is_dir() {
            return Self::read(&[&arguments.graph], arguments.reading.options(), limits);
        }
        if arguments.reading != ReadArguments::default() {
            return Err(Failure::usage(
                "a store was read when it was imported, so the options for reading files do not apply",
            ));
        }
        Self::of(limits.handle_options().open(&arguments.graph)?)
    }

    fn of(handle: Handle) -> Outcome<Self> {
        let opened = handle.snapshot();
        Ok(Self { graph: opened.with_graph(Graph::clone)?, opened, handle, forced: None })
    }

    /// Reads `paths` into one graph, and shows what the reader remarks.
    pub(crate) fn read(
        paths: &[impl AsRef<Path>],
        options: ReadOptions,
        limits: &Limits,
    ) -> Outcome<Self> {
        let mut reports = Vec::new();
        let graph = progress::showing("reading", limits.budget.clone(), |budget| -> Outcome<_> {
            let mut loader = Loader::new(options, budget);
            for path in paths.iter().map(AsRef::as_ref) {
                reports.push(match path.to_str() {
                    Some("-") => loader.read("standard input", std::io::stdin())?,
                    _ => loader.read_path(path)?,
                });
            }
            Ok(loader.finish())
        })?;
        for (report, remark) in reports
            .iter()
            .flat_map(|report| report.remarks().iter().map(move |remark| (report, remark)))
        {
            let say = if remark.is_warning() { terminal::warning } else { terminal::note };
            say(&format!("{}: {remark}", report.file()));
        }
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
        let build = |budget: &_| -> pathlace::Result<()> {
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

    /// `query`, for any forced engine.
    pub(crate) fn request(&self, query: Query) -> Request {
        self.forced.into_iter().fold(query.into(), Request::engine)
    }

    /// Runs `batch` with one planner for all its queries, so that they share their parts.
    pub(crate) fn with_planner<T>(&self, batch: impl FnOnce(&Planner<'_>) -> T) -> T {
        let snapshot = self.handle.snapshot();
        batch(&self.forced.into_iter().fold(snapshot.planner(), Planner::with_engine))
    }
}
