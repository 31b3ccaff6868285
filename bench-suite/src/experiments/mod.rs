//! One module for each experiment. Each checks its answers before it reports a time.

mod bitpath;
mod cliffs;
mod cluster;
mod cpq;
mod files;
mod planner;
mod properties;
mod python;
mod rlc;
mod rtc;
mod server;
mod soak;
mod sparql;
mod store;
mod taxonomy;
mod threads;
mod updates;
mod watch;
mod wcoj;
mod workloads;

use std::fmt::Debug;

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use pathlace_planner::{Answer, Planner};

use crate::Suite;
use crate::report::{self, Results, Section};
use crate::timing::timed;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Experiment {
    /// Every class of query, against the peers
    Workloads,
    /// The Python package, from a data frame to a data frame, and in a loop
    Python,
    /// A large taxonomy, from a store, against formulations written for each query
    Taxonomy,
    /// Costs, conditions, order, cycles and groups, against the libraries for each
    Properties,
    /// The same SPARQL texts, against Oxigraph
    Sparql,
    /// The anchored class over HTTP, against the servers of Oxigraph and Virtuoso
    Server,
    /// A hundred thousand mixed requests to the server, with its memory
    Soak,
    /// Everyday questions on which a plain method is quadratic or worse
    Cliffs,
    /// Loading a file, and listing an answer
    Files,
    /// One thread against two
    Threads,
    /// The planner's regret, and queries whose answer lies in a small corner
    Planner,
    /// Importing and opening large stores
    Store,
    /// Small updates to a large store, and its queries after many
    Updates,
    /// Standing queries, against updating a store and asking again
    Watch,
    /// Four processes on loopback, against one and against the single-machine engine
    Cluster,
    /// The paper's experiments on listing paths, for the crate wcoj
    Wcoj,
    /// The paper's experiments on closures that queries share, for the crate rtc
    Rtc,
    /// The paper's experiments on conjunctive path queries, for the crate idx-cpq
    Cpq,
    /// The paper's experiments on repeated label sequences, for the crate idx-rlc
    Rlc,
    /// The paper's experiments on labels in order, for the crate idx-bitpath
    Bitpath,
}

impl Experiment {
    fn name(self) -> String {
        self.to_possible_value().expect("none is hidden").get_name().to_owned()
    }

    fn section(self) -> Section {
        let help = self.to_possible_value().and_then(|value| value.get_help().cloned());
        let summary = help.unwrap_or_default().to_string();
        Section { name: self.name(), summary, introduction: self.parts().1 }
    }

    /// What it runs, and how the report introduces it.
    fn parts(self) -> (fn(&Suite) -> Result<Results>, &'static str) {
        match self {
            Self::Workloads => (workloads::run, include_str!("../../text/workloads.md")),
            Self::Python => (python::run, include_str!("../../text/python.md")),
            Self::Taxonomy => (taxonomy::run, include_str!("../../text/taxonomy.md")),
            Self::Properties => (properties::run, include_str!("../../text/properties.md")),
            Self::Sparql => (sparql::run, include_str!("../../text/sparql.md")),
            Self::Server => (server::run, include_str!("../../text/server.md")),
            Self::Soak => (soak::run, include_str!("../../text/soak.md")),
            Self::Cliffs => (cliffs::run, include_str!("../../text/cliffs.md")),
            Self::Files => (files::run, include_str!("../../text/files.md")),
            Self::Threads => (threads::run, include_str!("../../text/threads.md")),
            Self::Planner => (planner::run, include_str!("../../text/planner.md")),
            Self::Store => (store::run, include_str!("../../text/store.md")),
            Self::Updates => (updates::run, include_str!("../../text/updates.md")),
            Self::Watch => (watch::run, include_str!("../../text/watch.md")),
            Self::Cluster => (cluster::run, include_str!("../../text/cluster.md")),
            Self::Wcoj => (wcoj::run, include_str!("../../text/wcoj.md")),
            Self::Rtc => (rtc::run, include_str!("../../text/rtc.md")),
            Self::Cpq => (cpq::run, include_str!("../../text/cpq.md")),
            Self::Rlc => (rlc::run, include_str!("../../text/rlc.md")),
            Self::Bitpath => (bitpath::run, include_str!("../../text/bitpath.md")),
        }
    }
}

pub(crate) fn run(suite: &Suite) -> Result<()> {
    let all = Experiment::value_variants();
    for experiment in
        all.iter().filter(|one| suite.experiments.is_empty() || suite.experiments.contains(one))
    {
        let name = experiment.name();
        eprintln!("running {name}");
        let mut results = experiment.parts().0(suite).with_context(|| format!("in {name}"))?;
        results.tables.retain(|table| !table.rows.is_empty());
        results.tables.iter().for_each(|table| println!("{table}"));
        results.setting.insert(0, report::machine());
        report::save(&suite.out, &name, &results)?;
    }
    report::write(&suite.out, all.iter().map(|experiment| experiment.section()))
}

/// The number of answers of `query`.
fn count_of(planner: &Planner<'_>, query: &str) -> Result<u64> {
    match planner.answer(&format!("COUNT {query}"))? {
        Answer::Count(count) => Ok(count),
        other => bail!("`{query}` gives {other:?}"),
    }
}

/// The median time of `work`, which must give `expected`.
fn verified<T: PartialEq + Debug, E: Into<anyhow::Error>>(
    expected: &T,
    work: impl FnMut() -> Result<T, E>,
) -> Result<f64> {
    let (seconds, found) = timed(work).map_err(Into::into)?;
    ensure!(
        found == *expected,
        "one method gives {:.200}, and another {:.200}",
        format!("{found:?}"),
        format!("{expected:?}")
    );
    Ok(seconds)
}
