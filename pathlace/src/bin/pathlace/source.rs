//! Opens what the user gave as GRAPH.

use std::path::Path;
use std::time::Duration;

use pathlace::graph::Reservation;
use pathlace::io::{Loader, ReadOptions, Report};
use pathlace::planner::{self, Index};
use pathlace::{Database, Engine, Graph, IndexOptions, IndexRecord, Planner, Query};

use crate::arguments::{GraphArguments, ReadArguments};
use crate::failure::{Failure, Outcome};
use crate::limits::Limits;
use crate::{progress, terminal};

pub(crate) struct Source {
    pub(crate) graph: Graph,
    pub(crate) reports: Vec<Report>,
    store: Option<Database>,
    forced: Option<Engine>,
    /// The forced engine's index, if the store has none.
    built: Option<Index>,
    memory: Reservation,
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
        let store = Database::open(&arguments.graph)?;
        let (graph, reports) = (store.with_graph(Graph::clone)?, store.reports().to_vec());
        Ok(Self {
            graph,
            reports,
            store: Some(store),
            forced: None,
            built: None,
            memory: limits.budget.empty_reservation(),
        })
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
        let memory = limits
            .budget
            .reserve(graph.bytes())
            .map_err(|error| Failure::from(error).at("the graph"))?;
        Ok(Self { graph, reports, store: None, forced: None, built: None, memory })
    }

    pub(crate) fn indexes(&self) -> &[IndexRecord] {
        self.store.as_ref().map_or(&[], Database::indexes)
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
        let Some(engine) =
            engine.filter(|&engine| self.indexes().iter().all(|index| index.kind() != engine))
        else {
            return Ok(());
        };
        let built = progress::showing(
            &format!("building {engine}"),
            limits.for_query(Duration::ZERO),
            |budget| {
                let options = match IndexOptions::for_queries(engine, &self.graph, queries, budget)?
                {
                    None if queries.is_empty() && engine == Engine::Rlc => {
                        Some(IndexOptions::Rlc(Default::default()))
                    }
                    options => options,
                };
                let index = options
                    .map(|options| Index::build(&self.graph, &options, budget))
                    .transpose()?;
                self.memory.grow(index.as_ref().map_or(0, Index::bytes))?;
                Ok::<_, planner::Error>(index)
            },
        );
        match built {
            Err(error) if error.is_limit() => {
                terminal::warning(&format!("going on without a {engine} index: {error}"));
            }
            built => self.built = built?,
        }
        Ok(())
    }

    pub(crate) fn planner(&self) -> Outcome<Planner<'_>> {
        let planner =
            self.store.as_ref().map_or_else(|| Planner::new(&self.graph), Database::planner);
        let planner = self.built.iter().try_fold(planner, Planner::with_index)?;
        Ok(self.forced.into_iter().fold(planner, Planner::with_engine))
    }
}
