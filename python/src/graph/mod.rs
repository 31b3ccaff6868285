//! The native side of `pathlace.Graph`. Each method takes its arguments over, and hands the work on.

mod changes;
mod queries;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use pathlace::front::indexes::{self, Wish};
use pathlace::front::{self, Change, Failure, Outcome};
use pathlace::io::Report;
use pathlace::sparql::DefaultGraph;
use pathlace::{Engine, Handle, HandleOptions};
use pyo3::prelude::*;

use crate::answer::Answer;
use crate::bindings::bindings;
use crate::errors::{Result, remark};
use crate::question::{self, Context, Query};
use crate::reading::{Reading, check_integers};
use crate::runner::{Runner, here};
use crate::tables::{Input, Source, inputs};

/// The attributes of `_options.Limits`.
#[derive(FromPyObject)]
struct Limits {
    threads: Option<NonZeroUsize>,
    timeout: Option<f64>,
    max_memory: Option<String>,
}

#[pyclass(frozen, module = "pathlace._native")]
pub(crate) struct Graph {
    handle: Handle,
    runner: Arc<Runner>,
    has_integer_ids: bool,
}

type Sources = Vec<Py<Source>>;
type Bind<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

#[pymethods]
impl Graph {
    #[new]
    fn new(
        py: Python<'_>,
        edges: Sources,
        vertices: Sources,
        reading: Reading,
        limits: Limits,
        integer_ids: Option<bool>,
    ) -> Result<Self> {
        let memory = limits.max_memory.as_deref().map(front::parse_size).transpose();
        let memory = memory.map_err(|cause| Failure::usage(cause).at("max_memory"))?;
        let runner = Runner::new(limits.threads, limits.timeout, memory)?;
        let (options, budget) =
            (HandleOptions::new().budget(runner.budget.clone()), runner.budget.child());
        let [edges, vertices] = [edges, vertices].map(|sources| inputs(&sources));
        let (handle, remarks) = runner.apart(py, &budget, || {
            let paths = Vec::from_iter(edges.iter().filter_map(Input::path));
            if let ([store], 1) = (&paths[..], edges.len())
                && front::is_store(store)
            {
                return match reading == Reading::default() && vertices.is_empty() {
                    true => Ok((options.open_store(store)?, Vec::new())),
                    false => Err(front::options_beside_a_store()),
                };
            }
            let how = reading.options()?.label_by_file(pathlace::io::table_count(&paths) > 1);
            let read = reading.load([edges, vertices], how, &budget)?;
            reading.check_names(&read.properties)?;
            if integer_ids == Some(true) {
                check_integers(&read.graph, read.graph.vertices())?;
            }
            let remarks = read.remarks();
            let handle = options.in_memory(read.graph, read.reports);
            Ok((handle.map_err(|error| Failure::from(error).at("the graph"))?, remarks))
        })?;
        remark(py, remarks)?;
        let came_as_integers =
            |reports: &[Report]| !reports.is_empty() && reports.iter().all(Report::has_integer_ids);
        let has_integer_ids =
            integer_ids.unwrap_or_else(|| came_as_integers(handle.snapshot().reports()));
        Ok(Self { handle, runner: runner.into(), has_integer_ids })
    }

    fn query(
        &self,
        py: Python<'_>,
        text: &str,
        bind: Bind<'_, '_>,
        timeout: Option<f64>,
        engine: Option<&str>,
    ) -> Result<Answer> {
        queries::answer(py, &self.context(bind, timeout, engine)?, || question::parse(text), true)
    }

    fn prepared(
        &self,
        py: Python<'_>,
        query: &Query,
        bind: Bind<'_, '_>,
        timeout: Option<f64>,
        engine: Option<&str>,
    ) -> Result<Answer> {
        queries::answer(py, &self.context(bind, timeout, engine)?, || Ok(query.0.clone()), false)
    }

    fn query_all(
        &self,
        py: Python<'_>,
        texts: Vec<String>,
        bind: Bind<'_, '_>,
        timeout: Option<f64>,
        engine: Option<&str>,
    ) -> Result<Vec<Answer>> {
        queries::answer_all(py, &self.context(bind, timeout, engine)?, &texts)
    }

    fn sparql(
        &self,
        py: Python<'_>,
        text: &str,
        bind: Bind<'_, '_>,
        timeout: Option<f64>,
        is_union: bool,
        as_terms: bool,
    ) -> Result<Answer> {
        let default_graph = if is_union { DefaultGraph::Union } else { DefaultGraph::Unnamed };
        queries::sparql(py, &self.context(bind, timeout, None)?, text, default_graph, as_terms)
    }

    fn explain(
        &self,
        py: Python<'_>,
        text: &str,
        bind: Bind<'_, '_>,
        timeout: Option<f64>,
        engine: Option<&str>,
        analyze: bool,
    ) -> Result<[String; 3]> {
        queries::explain(py, &self.context(bind, timeout, engine)?, text, analyze)
    }

    fn explain_sparql(&self, py: Python<'_>, text: &str, bind: Bind<'_, '_>) -> Result<String> {
        queries::explain_sparql(py, &self.context(bind, None, None)?, text)
    }

    /// As JSON, as are the results of the next three.
    fn info(&self) -> Result<String> {
        here(|| Ok(front::info::as_json(&self.handle.snapshot())?.to_string()))
    }

    fn indexes(&self) -> String {
        indexes::as_json(self.handle.snapshot().indexes()).to_string()
    }

    fn add_index(
        &self,
        py: Python<'_>,
        kind: &str,
        k: Option<usize>,
        interests: Vec<String>,
        kernels: Vec<String>,
        timeout: Option<f64>,
    ) -> Result<String> {
        let (wish, budget) =
            (Wish::new(index_kind(kind)?, k, &interests, &kernels)?, self.runner.budget(timeout)?);
        self.runner.apart(py, &budget, || {
            let options = self.handle.snapshot().with_graph(|graph| wish.options(graph))??;
            Ok(indexes::as_json(&[self.handle.add_index(&options, &budget)?])[0].to_string())
        })
    }

    fn advise(
        &self,
        py: Python<'_>,
        texts: Vec<String>,
        apply: bool,
        timeout: Option<f64>,
    ) -> Result<String> {
        let budget = self.runner.budget(timeout)?;
        self.runner.apart(py, &budget, || changes::advise(&self.handle, &texts, apply, &budget))
    }

    fn drop_index(&self, py: Python<'_>, kind: &str) -> Result {
        self.runner.apart(py, &self.runner.budget.child(), || {
            Ok(self.handle.drop_index(index_kind(kind)?)?)
        })
    }

    /// Each table comes with its tables of vertices.
    fn update(
        &self,
        py: Python<'_>,
        tables: Vec<(String, Sources, Sources)>,
        reading: Reading,
        timeout: Option<f64>,
    ) -> Result<changes::Counts> {
        let table = |(change, edges, vertices): &(String, Vec<_>, Vec<_>)| {
            let change = match &change[..] {
                "delete" => Change::DeleteEdges,
                "delete_records" => Change::DeleteRecords,
                "insert" => Change::Insert,
                _ => Change::SetVertices,
            };
            (change, [inputs(edges), inputs(vertices)])
        };
        let (tables, budget) =
            (Vec::from_iter(tables.iter().map(table)), self.runner.budget(timeout)?);
        let (counts, remarks) =
            self.runner.apart(py, &budget, || changes::update(self, tables, reading, &budget))?;
        remark(py, remarks)?;
        Ok(counts)
    }

    fn sparql_update(
        &self,
        py: Python<'_>,
        text: &str,
        timeout: Option<f64>,
    ) -> Result<(usize, usize)> {
        let budget = self.runner.budget(timeout)?;
        self.runner.apart(py, &budget, || changes::sparql_update(self, text, &budget))
    }

    fn compact(&self, py: Python<'_>, timeout: Option<f64>) -> Result {
        let budget = self.runner.budget(timeout)?;
        self.runner.apart(py, &budget, || Ok(self.handle.compact(&budget)?))
    }

    fn save(&self, py: Python<'_>, path: PathBuf, replace: bool) -> Result {
        let budget = self.runner.budget.child();
        self.runner.apart(py, &budget, || changes::save(&self.handle, &path, replace, &budget))
    }

    fn refresh(&self, py: Python<'_>) -> Result<bool> {
        py.detach(|| here(|| Ok(self.handle.refresh()?)))
    }

    fn clear_cache(&self) {
        self.handle.snapshot().clear_cache();
    }

    #[getter]
    fn named_by(&self) -> Option<String> {
        self.handle.snapshot().reports().first().and_then(Report::named_by).map(String::from)
    }
}

impl Graph {
    fn context(
        &self,
        bind: Bind<'_, '_>,
        timeout: Option<f64>,
        engine: Option<&str>,
    ) -> Result<Context> {
        let engine = engine
            .filter(|&name| name != "auto")
            .map(str::parse)
            .transpose()
            .map_err(Failure::usage)?;
        Ok(Context {
            database: self.handle.snapshot(),
            bindings: bindings(bind)?,
            engine,
            timeout,
            runner: self.runner.clone(),
            has_integer_ids: self.has_integer_ids,
        })
    }
}

fn index_kind(name: &str) -> Outcome<Engine> {
    let kind =
        [Engine::Cpq, Engine::Rlc, Engine::BitPath].into_iter().find(|kind| kind.name() == name);
    kind.ok_or_else(|| Failure::usage(format!("an index is cpq, rlc or bitpath, not `{name}`")))
}
