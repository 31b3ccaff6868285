//! A query on a graph, and the ways to run it.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use pathlace_graph_io::ReadOptions;
use pathlace_query_lang::Query;

use crate::cluster::{Crew, Team, Terms};
use crate::input::Portions;
use crate::plan::{self, Plan};
use crate::render::Lifetime;
use crate::shard::Shard;
use crate::{Cluster, Effect, Error, Input, Result, Watch, folder, watch};

/// A query on a graph. On a cluster, every process makes the same job and runs it in the same way.
#[derive(Clone, Debug)]
pub struct Job {
    input: Input,
    query: Query,
    cluster: Cluster,
}

/// How a job has ended. It is the same in all processes.
#[derive(Clone, Debug)]
pub struct Outcome {
    count: u64,
    bytes_sent: u64,
    parts: usize,
    remarks: Vec<String>,
}

impl Outcome {
    /// The number of rows. A query that is true has one.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// What all processes together have sent to each other.
    pub fn bytes_sent(&self) -> u64 {
        self.bytes_sent
    }

    /// The readers' guesses and warnings, and the query's unknown names, as lines to show to the user.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }
}

/// What the workers of a process start from.
pub(crate) struct Brief {
    pub(crate) plan: Arc<Plan>,
    pub(crate) portions: Portions,
    pub(crate) options: ReadOptions,
}

impl Job {
    /// A query that no dataflow takes is refused by the feature's name, here or when it is run.
    pub fn new(input: impl Into<Input>, query: &Query) -> Result<Self> {
        plan::check_form(query)?;
        Ok(Self { input: input.into(), query: query.clone(), cluster: Cluster::new() })
    }

    /// Says where it runs.
    #[must_use]
    pub fn on(mut self, cluster: Cluster) -> Self {
        self.cluster = cluster;
        self
    }

    /// Counts the rows.
    pub fn count(&self) -> Result<Outcome> {
        self.run_once(None)
    }

    /// Writes the rows into a `folder` that is new or empty, as a part in TSV from each worker. When all
    /// have finished, process 0 adds the file `_SUCCESS`.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Outcome> {
        if self.query.is_count() || self.query.columns().is_empty() {
            return Err(Error::Output(
                "a count or a truth has no rows to write into a folder".into(),
            ));
        }
        let outcome = self.run_once(Some(folder.as_ref().to_owned()))?;
        if self.cluster.process() == 0 {
            folder::mark_complete(folder.as_ref(), outcome.count, outcome.parts)?;
        }
        Ok(outcome)
    }

    /// Makes the query a standing one, and gives its first answer. On a cluster this is for process 0,
    /// and the others [`follow`](Self::follow).
    pub fn watch(&self) -> Result<(Watch, Effect)> {
        if self.cluster.process() != 0 {
            return Err(Error::Cluster("only process 0 can watch; the others follow".into()));
        }
        Watch::start(self)
    }

    /// Holds this process's share of a [`watch`](Self::watch), until process 0 closes that.
    pub fn follow(&self) -> Result<()> {
        if self.cluster.process() == 0 {
            return Err(Error::Cluster(
                "process 0 cannot follow; it is the one that watches".into(),
            ));
        }
        self.start(Lifetime::Standing, "watch", watch::follow)?.finish()
    }

    fn run_once(&self, into: Option<PathBuf>) -> Result<Outcome> {
        // No process writes before all have met, and so all find it empty.
        into.as_deref().map_or(Ok(()), folder::prepare)?;
        let command = if into.is_some() { "write" } else { "count" };
        self.start(Lifetime::Once, command, move |team, brief| once(team, brief, into.as_deref()))?
            .finish()
    }

    /// Has each worker of this process run `work`.
    pub(crate) fn start<T: Send + 'static>(
        &self,
        lifetime: Lifetime,
        command: &str,
        work: impl Fn(&mut Team, &Brief) -> Result<T> + Send + Sync + 'static,
    ) -> Result<Crew<T>> {
        let (plan, source) =
            self.input.open(&self.cluster, lifetime, |naming| Plan::new(&self.query, naming))?;
        let terms = Terms::default()
            .with("another query", &self.query)
            .with("another command", command)
            .with("other options for reading", self.input.stated());
        let (terms, options) = (source.terms(terms), self.input.stated().clone());
        let brief =
            Brief { plan: Arc::new(plan), portions: source.portions(&self.cluster), options };
        Crew::start(&self.cluster, terms, move |team| work(team, &brief))
    }
}

/// One worker's part in answering once.
fn once(team: &mut Team, brief: &Brief, into: Option<&Path>) -> Result<Outcome> {
    let found = Rc::new(RefCell::new((0_u64, Vec::new())));
    let (sink, keeps_rows) = (found.clone(), into.is_some());
    // Each row comes once, and none is taken back.
    let mut shard = Shard::new(team, &brief.plan, Lifetime::Once, move |row, _| {
        let (count, cells) = &mut *sink.borrow_mut();
        *count += 1;
        if keeps_rows {
            cells.extend_from_slice(row);
        }
    })?;
    let census = shard.load(team, &brief.portions)?;
    let names = shard.close(team)?;
    let (count, cells) = found.take();
    if let Some(folder) = into {
        folder::write_part(team, &names, folder, &brief.plan.query.columns(), cells)?;
    }
    let totals = team.poll((count, team.take_bytes_sent()))?;
    Ok(Outcome {
        count: totals.iter().map(|(count, _)| count).sum(),
        bytes_sent: totals.iter().map(|(_, bytes)| bytes).sum(),
        parts: totals.len(),
        remarks: census.remarks,
    })
}
