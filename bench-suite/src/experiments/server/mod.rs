//! The anchored class over HTTP, against the peers' servers.

mod load;

use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use load::{Figures, Load, Runs};
use pathlace::{Budget, Database};
use pathlace_sparql::{Format, Query};

use super::sparql::texts;
use crate::Suite;
use crate::data::{Case, DataSet};
use crate::http::Served;
use crate::peers::endpoints::Endpoint;
use crate::process::Binary;
use crate::report::Cell::{Number, Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::{geometric_mean, once};

/// A query that takes a peer longer is left out of its comparison.
const DEADLINE_SECONDS: u64 = 1;

/// One load on one graph.
struct Measurement {
    graph: String,
    /// None for all queries, which we answer alone.
    peer: Option<Endpoint>,
    queries: usize,
    load: Load,
    ours: Figures,
    theirs: Option<Figures>,
}

impl Measurement {
    fn ratio(&self) -> Option<f64> {
        Some(self.ours.per_second / self.theirs?.per_second)
    }
}

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let (binary, mut all) = (Binary::find(suite)?, Vec::new());
    let (peers, setting): (Vec<_>, _) =
        if suite.peers { Endpoint::installed()? } else { Vec::new() }.into_iter().unzip();
    suite.each_data_set(|set| {
        let cases = cases(set)?;
        if cases.is_empty() {
            return Ok(());
        }
        eprintln!("  {}", set.name);
        let scratch = tempfile::tempdir()?;
        let (triples, store) = (scratch.path().join("graph.nt"), scratch.path().join("store"));
        texts::write_triples(&set.graph, &triples)?;
        binary.run(&[&"import", &triples, &"--into", &store])?;
        check_that_nothing_is_cached(&store, &cases)?;
        for peer in [None].into_iter().chain(peers.iter().copied().map(Some)) {
            let (cases, theirs) = match peer {
                Some(peer) => measure_peer(peer, &triples, &cases)?,
                None => (cases.clone(), Vec::new()),
            };
            if cases.is_empty() {
                continue;
            }
            let ours = load::measure(Served::pathlace(&binary, &store, &[])?, "/sparql", &cases)?;
            all.extend(ours.into_iter().enumerate().map(|(at, (load, ours))| {
                let theirs = theirs.get(at).map(|&(_, figures)| figures);
                Measurement {
                    graph: set.name.clone(),
                    peer,
                    queries: cases.len(),
                    load,
                    ours,
                    theirs,
                }
            }));
        }
        Ok(())
    })?;
    Ok(Results { setting, tables: vec![by_load(&all), by_graph(&all)] })
}

fn cases(set: &DataSet) -> Result<Vec<Case>> {
    let listed = |case: &Case| {
        let texts = texts::translate(&case.text, &set.graph).transpose()?;
        Some(texts.map(|[text, _]| Case { text, count: case.count }))
    };
    set.cases("anchored").iter().filter_map(listed).collect()
}

/// A server keeps closures, and each query is asked many times.
fn check_that_nothing_is_cached(store: &Path, cases: &[Case]) -> Result<()> {
    let database = Database::open(store)?;
    for case in cases {
        let query = database.with_graph(|graph| Query::parse(&case.text, graph))??;
        query
            .plan(&database.planner(), &Budget::unlimited())?
            .write(Format::Tsv, std::io::sink())?;
        ensure!(
            database.cache_statistics() == Default::default(),
            "{} leaves a closure in the cache",
            case.text
        );
    }
    Ok(())
}

/// The queries that it answers rightly and in time, and its figures for those.
fn measure_peer(peer: Endpoint, triples: &Path, cases: &[Case]) -> Result<(Vec<Case>, Runs)> {
    let (folder, deadline, mut answered) =
        (tempfile::tempdir()?, Duration::from_secs(DEADLINE_SECONDS), Vec::new());
    let mut served = peer.start(triples, folder.path(), DEADLINE_SECONDS)?;
    for case in cases {
        let (seconds, asked) =
            once(|| load::ask(&mut served.client(5 * deadline), peer.path(), case));
        if asked.is_ok() && seconds < deadline.as_secs_f64() {
            answered.push(case.clone());
        } else if asked.is_err_and(|error| {
            matches!(error.downcast_ref(), Some(ureq::Error::Timeout(_) | ureq::Error::Io(_)))
        }) {
            // It has crashed, or is still at work and would slow the next query.
            drop(served);
            served = peer.start(triples, folder.path(), DEADLINE_SECONDS)?;
        }
    }
    drop(served);
    if answered.is_empty() {
        return Ok(Default::default());
    }
    let figures = load::measure(peer.start(triples, folder.path(), 0)?, peer.path(), &answered)?;
    Ok((answered, figures))
}

fn name(peer: Option<Endpoint>) -> String {
    peer.map_or("none".to_owned(), |peer| format!("{peer:?}"))
}

fn by_load(all: &[Measurement]) -> Table {
    let columns = [
        "peer",
        "queries",
        "clients",
        "runaway",
        "its requests a second",
        "ours",
        "ratio",
        "lowest ratio",
        "its median",
        "our median",
        "its 99th percentile",
        "our 99th",
    ];
    let mut table = Table::new(
        "Over HTTP",
        "Geometric means over the graphs. The lowest ratio is that of one graph.",
        &columns,
    );
    let mut kinds = Vec::new();
    for kind in all.iter().map(|one| (one.peer, one.load)) {
        if !kinds.contains(&kind) {
            kinds.push(kind);
        }
    }
    for (peer, load) in kinds {
        let alike = || all.iter().filter(|one| (one.peer, one.load) == (peer, load));
        let means = |figure: fn(Figures) -> f64| {
            [
                geometric_mean(alike().filter_map(|one| one.theirs).map(figure)),
                geometric_mean(alike().map(|one| figure(one.ours))),
            ]
        };
        let rates = means(|figures| figures.per_second).map(|mean| mean.map(Number));
        let medians = means(|figures| figures.median).map(|mean| mean.map(Seconds));
        let tails = means(|figures| figures.slowest_hundredth).map(|mean| mean.map(Seconds));
        let ratios = || alike().filter_map(Measurement::ratio);
        let ratios =
            [geometric_mean(ratios()), ratios().reduce(f64::min)].map(|ratio| ratio.map(Ratio));
        row!(table; name(peer), alike().map(|one| one.queries).sum::<usize>(), load.clients, if load.has_runaway { "yes" } else { "no" });
        let row = table.rows.last_mut().expect("it was added");
        row.extend([rates, ratios, medians, tails].into_iter().flatten().map(Into::into));
    }
    table
}

fn by_graph(all: &[Measurement]) -> Table {
    let columns = ["graph", "peer", "queries", "ratio, 1 client", "ratio, 16 clients"];
    let mut table = Table::new("Over HTTP, by graph", "With no runaway query.", &columns);
    let compared =
        Vec::from_iter(all.iter().filter(|one| one.theirs.is_some() && !one.load.has_runaway));
    for &[one, sixteen] in compared.as_chunks().0 {
        row!(table; &*one.graph, name(one.peer), one.queries, one.ratio().map(Ratio), sixteen.ratio().map(Ratio));
    }
    table
}
