//! Every class of query, against the best peer.

use std::ops::ControlFlow;

use anyhow::{Result, ensure};
use pathlace_graph_core::Budget;
use pathlace_planner::{Engine, Index, Outcome, Planner};
use pathlace_query_lang::{Path, Query};
use serde::Serialize;

use crate::Suite;
use crate::data::{Case, DataSet, Workload};
use crate::peers::{Best, Package, Peers};
use crate::report::Cell::{Bytes, Ratio, Seconds};
use crate::report::{self, Results, Table, row};
use crate::timing::{geometric_mean, median, once, rounds, timed};

/// The times of one query, or of one batch that shares work.
#[derive(Serialize)]
struct Measurement {
    graph: String,
    class: String,
    query: String,
    in_rust: Times,
    /// If there are peers.
    from_python: Option<Times>,
    best_peer: Option<Best>,
}

#[derive(Clone, Copy, Serialize)]
struct Times {
    plain: f64,
    /// If the class has an index.
    indexed: Option<f64>,
}

impl Times {
    fn of_each(plain: Vec<f64>, indexed: Option<Vec<f64>>) -> impl Iterator<Item = Self> {
        let with_index =
            move |(at, plain)| Self { plain, indexed: indexed.as_ref().map(|all| all[at]) };
        plain.into_iter().enumerate().map(with_index)
    }

    fn best(self) -> f64 {
        self.indexed.unwrap_or(self.plain)
    }
}

impl Measurement {
    /// Those that are set against the peers'.
    fn times(&self) -> Times {
        self.from_python.unwrap_or(self.in_rust)
    }

    fn seconds(&self) -> f64 {
        self.times().best()
    }

    fn ratio(&self) -> Option<f64> {
        Some(self.best_peer.as_ref()?.seconds / self.seconds())
    }

    fn has_conjunction_at_the_top(&self) -> bool {
        self.class == "conjunctive" && matches!(self.query.parse(), Ok(Path::Intersection(_)))
    }
}

/// The graphs whose rows are short and share little, which suits a matrix library best.
const SPARSE: [&str; 5] = ["go", "wn18rr", "social", "human-genes", "fb15k-237"];

/// The classes that have an index.
pub(super) const INDEXED: [(&str, Engine); 3] =
    [("conjunctive", Engine::Cpq), ("point", Engine::Rlc), ("ordered", Engine::BitPath)];

impl Workload {
    /// What is timed as one: the whole of a shared workload, and otherwise each query.
    pub(crate) fn units(&self) -> std::slice::Chunks<'_, Case> {
        self.cases.chunks(if self.class == "shared" { usize::MAX } else { 1 })
    }
}

/// Parses, plans and counts `cases` as one batch, and checks the counts.
pub(super) fn count(planner: &Planner<'_>, cases: &[Case], budget: &Budget) -> Result<()> {
    let plan = |case: &Case| Ok(planner.plan(&case.text.parse::<Query>()?.counted(), budget)?);
    for (plan, case) in cases.iter().map(plan).collect::<Result<Vec<_>>>()?.into_iter().zip(cases) {
        let outcome = plan.run(budget, |_| ControlFlow::Continue(()))?;
        ensure!(
            outcome == Outcome::Count(case.count),
            "`{}` gives {outcome:?}, not {}",
            case.text,
            case.count
        );
    }
    Ok(())
}

/// The median seconds of each unit. Every run has a new planner, so nothing is cached, and the
/// units take turns, so none finds the processor's caches as it left them.
pub(super) fn time_units<'g>(
    workload: &Workload,
    planner: impl Fn() -> Planner<'g>,
) -> Result<Vec<f64>> {
    let (mut times, budget) = (vec![Vec::new(); workload.units().len()], Budget::unlimited());
    rounds(|| {
        workload.units().zip(&mut times).try_for_each(|(cases, times)| {
            let planner = planner();
            let (seconds, checked) = once(|| count(&planner, cases, &budget));
            times.push(seconds);
            checked
        })
    })?;
    Ok(times.into_iter().map(median).collect())
}

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let (mut all, mut setting) = (Vec::new(), Vec::new());
    let columns = ["graph", "edges", "index", "covers", "size", "build"];
    let mut indexes =
        Table::new("What the indexes cost", "Building is not part of any query's time.", &columns);
    suite.each_data_set(|set| {
        let mut measured = measure(set, suite.peers, &mut indexes)?;
        if suite.peers {
            let mut peers = Peers::start(&set.graph)?;
            setting = vec![peers.versions.join(", ")];
            let mut measurements = measured.iter_mut();
            for workload in &set.workloads {
                peers.forgive();
                for (cases, measurement) in workload.units().zip(&mut measurements) {
                    measurement.best_peer = best_peer(&mut peers, cases)?;
                }
            }
        }
        all.extend(measured);
        Ok(())
    })?;
    report::save(&suite.out, "queries", &all)?;
    if suite.each {
        println!("{}", each_query("Every query", all.iter()));
    }
    Ok(Results { setting, tables: tables(&all).into_iter().chain([indexes]).collect() })
}

fn measure(set: &DataSet, from_python: bool, indexes: &mut Table) -> Result<Vec<Measurement>> {
    eprintln!("  {}", set.name);
    let (graph, mut measured) = (&set.graph, Vec::new());
    let mut package = from_python.then(|| Package::start(graph, None)).transpose()?;
    for workload in &set.workloads {
        let (plain, mut indexed) = (time_units(workload, || Planner::new(graph))?, None);
        let python_plain =
            package.as_mut().map(|package| package.time_units(workload)).transpose()?;
        let mut python_indexed = None;
        if let Some(&(_, engine)) = INDEXED.iter().find(|indexed| indexed.0 == workload.class) {
            let options = set.index_options(engine)?;
            let (seconds, index) = timed(|| Index::build(graph, &options, &Budget::unlimited()))?;
            let coverage = index.coverage(graph).split(':').next().unwrap_or_default().to_owned();
            row!(indexes; &*set.name, graph.edge_count(), engine.name(), coverage, Bytes(index.bytes() as u64), Seconds(seconds));
            indexed = Some(time_units(workload, || {
                Planner::new(graph).with_index(&index).expect("it is this graph's")
            })?);
            let in_python = || Package::start(graph, Some(&options))?.time_units(workload);
            python_indexed = from_python.then(in_python).transpose()?;
        }
        let mut from_python = python_plain.map(|plain| Times::of_each(plain, python_indexed));
        measured.extend(workload.units().zip(Times::of_each(plain, indexed)).map(
            |(cases, in_rust)| Measurement {
                graph: set.name.clone(),
                class: workload.class.clone(),
                query: cases[0].text.clone() + if cases.len() > 1 { " …" } else { "" },
                in_rust,
                from_python: from_python.as_mut().and_then(Iterator::next),
                best_peer: None,
            },
        ));
    }
    Ok(measured)
}

/// For a batch, the better of sharing work and of the best peer for each query in turn.
fn best_peer(peers: &mut Peers<'_>, cases: &[Case]) -> Result<Option<Best>> {
    if cases.len() == 1 {
        return peers.best(cases, None);
    }
    let singly =
        cases.chunks(1).map(|case| peers.best(case, None)).collect::<Result<Option<Vec<_>>>>()?;
    let rival = singly.map(|each| Best {
        seconds: each.iter().map(|best| best.seconds).sum(),
        ..each[0].clone()
    });
    peers.best(cases, rival)
}

fn tables(all: &[Measurement]) -> Vec<Table> {
    let columns = |first| {
        [
            first,
            "queries",
            "best peer",
            "no index",
            "with index",
            "ratio with no index",
            "ratio",
            "lowest ratio",
            "from Rust, with no index",
            "from Rust",
        ]
    };
    let caption = "Times are totals. A ratio is the geometric mean of the best peer's time over ours, with the class's index if it has one. The last two leave Python out of our times.";
    let mut classes = Table::new("By class", caption, &columns("class"))
        .charting(&["ratio with no index", "ratio"]);
    let mut files = Table::new("By graph", "The same, for each workload.", &columns("workload"));
    let summarise = |table: &mut Table, name: &str, group: &[&Measurement]| {
        let total = |time: fn(&Measurement) -> Option<f64>| {
            group.iter().map(|one| time(one)).sum::<Option<f64>>().map(Seconds)
        };
        let ratios = || group.iter().filter_map(|one| one.ratio());
        let mean_ratio = |time: fn(&Measurement) -> f64| {
            let ratios =
                group.iter().filter_map(|one| Some(one.best_peer.as_ref()?.seconds / time(one)));
            geometric_mean(ratios).map(Ratio)
        };
        row!(table; name, group.len(), total(|one| Some(one.best_peer.as_ref()?.seconds)), total(|one| Some(one.times().plain)),
            total(|one| one.times().indexed), mean_ratio(|one| one.times().plain), mean_ratio(Measurement::seconds),
            ratios().reduce(f64::min).map(Ratio), mean_ratio(|one| one.in_rust.plain), mean_ratio(|one| one.in_rust.best()));
    };
    let mut sorted = Vec::from_iter(all);
    sorted.sort_by_key(|one| &one.class);
    for class in sorted.chunk_by(|a, b| a.class == b.class) {
        summarise(&mut classes, &class[0].class, class);
        for file in class.chunk_by(|a, b| a.graph == b.graph) {
            summarise(&mut files, &format!("{}/{}", file[0].graph, file[0].class), file);
        }
    }
    let over_classes = |column: usize| {
        geometric_mean(classes.rows.iter().filter_map(|row| row[column].value())).map(Ratio)
    };
    let [plain, ratio, rust_plain, rust] = [5, 6, 8, 9].map(over_classes);
    let lowest = all.iter().filter_map(Measurement::ratio).reduce(f64::min).map(Ratio);
    row!(classes; "all classes, weighed alike", all.len(), None, None, None, plain, ratio, lowest, rust_plain, rust);
    let conjunctions = Vec::from_iter(all.iter().filter(|one| one.has_conjunction_at_the_top()));
    if !conjunctions.is_empty() {
        summarise(&mut classes, "conjunctive, & at the top", &conjunctions);
    }
    let mut sparse = Table::new(
        "On sparse graphs",
        &format!("The same, on {} alone.", SPARSE.join(", ")),
        &columns("class"),
    );
    let on_sparse =
        Vec::from_iter(sorted.iter().copied().filter(|one| SPARSE.contains(&&*one.graph)));
    on_sparse
        .chunk_by(|a, b| a.class == b.class)
        .for_each(|class| summarise(&mut sparse, &class[0].class, class));
    sorted.retain(|one| one.ratio().is_some());
    sorted.sort_by(|a, b| a.ratio().partial_cmp(&b.ratio()).expect("times are numbers"));
    vec![classes, sparse, files, each_query("Where we do worst", sorted.into_iter().take(8))]
}

fn each_query<'m>(title: &str, measurements: impl Iterator<Item = &'m Measurement>) -> Table {
    let columns = ["graph", "query", "best peer", "its time", "Pathlace", "ratio"];
    let mut table = Table::new(title, "Long queries are cut.", &columns);
    for one in measurements {
        let (query, best) = (format!("`{:.70}`", one.query), one.best_peer.as_ref());
        row!(table; &*one.graph, query, best.map(|best| best.peer.clone().into()), best.map(|best| Seconds(best.seconds)),
            Seconds(one.seconds()), one.ratio().map(Ratio));
    }
    table
}
