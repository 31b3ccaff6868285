//! Every class of query, against the best peer.

use std::ops::ControlFlow;

use anyhow::{Result, ensure};
use pathlace_graph_core::Budget;
use pathlace_planner::{Outcome, Planner};
use pathlace_query_lang::Query;
use serde::Serialize;

use crate::Suite;
use crate::data::{Case, DataSet, Workload};
use crate::peers::{Best, Peers};
use crate::report::Cell::{Ratio, Seconds};
use crate::report::{self, Results, Table, row};
use crate::timing::{geometric_mean, median, once, rounds};

/// The times of one query, or of one batch that shares work.
#[derive(Serialize)]
struct Measurement {
    graph: String,
    class: String,
    query: String,
    plain: f64,
    best_peer: Option<Best>,
}

impl Measurement {
    fn ratio(&self) -> Option<f64> {
        Some(self.best_peer.as_ref()?.seconds / self.plain)
    }
}

impl Workload {
    /// What is timed as one: the whole of a shared workload, and otherwise each query.
    pub(super) fn units(&self) -> std::slice::Chunks<'_, Case> {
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
    suite.each_data_set(|set| {
        let mut measured = measure(set)?;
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
    Ok(Results { setting, tables: tables(&all) })
}

fn measure(set: &DataSet) -> Result<Vec<Measurement>> {
    eprintln!("  {}", set.name);
    let mut measured = Vec::new();
    for workload in &set.workloads {
        let plain = time_units(workload, || Planner::new(&set.graph))?;
        measured.extend(workload.units().zip(plain).map(|(cases, plain)| Measurement {
            graph: set.name.clone(),
            class: workload.class.clone(),
            query: cases[0].text.clone() + if cases.len() > 1 { " …" } else { "" },
            plain,
            best_peer: None,
        }));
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
    let columns = |first| [first, "queries", "best peer", "Pathlace", "ratio", "lowest ratio"];
    let caption =
        "Times are totals. A ratio is the geometric mean of the best peer's time over ours.";
    let mut classes = Table::new("By class", caption, &columns("class")).charting(&["ratio"]);
    let mut files = Table::new("By graph", "The same, for each workload.", &columns("workload"));
    let summarise = |table: &mut Table, name: &str, group: &[&Measurement]| {
        let ratios = || group.iter().filter_map(|one| one.ratio());
        let peers =
            group.iter().map(|one| Some(one.best_peer.as_ref()?.seconds)).sum::<Option<f64>>();
        row!(table; name, group.len(), peers.map(Seconds), Seconds(group.iter().map(|one| one.plain).sum()),
            geometric_mean(ratios()).map(Ratio), ratios().reduce(f64::min).map(Ratio));
    };
    let mut sorted = Vec::from_iter(all);
    sorted.sort_by_key(|one| &one.class);
    for class in sorted.chunk_by(|a, b| a.class == b.class) {
        summarise(&mut classes, &class[0].class, class);
        for file in class.chunk_by(|a, b| a.graph == b.graph) {
            summarise(&mut files, &format!("{}/{}", file[0].graph, file[0].class), file);
        }
    }
    sorted.retain(|one| one.ratio().is_some());
    sorted.sort_by(|a, b| a.ratio().partial_cmp(&b.ratio()).expect("times are numbers"));
    vec![classes, files, each_query("Where we do worst", sorted.into_iter().take(8))]
}

fn each_query<'m>(title: &str, measurements: impl Iterator<Item = &'m Measurement>) -> Table {
    let columns = ["graph", "query", "best peer", "its time", "Pathlace", "ratio"];
    let mut table = Table::new(title, "Long queries are cut.", &columns);
    for one in measurements {
        let (query, best) = (format!("`{:.70}`", one.query), one.best_peer.as_ref());
        row!(table; &*one.graph, query, best.map(|best| best.peer.clone().into()), best.map(|best| Seconds(best.seconds)),
            Seconds(one.plain), one.ratio().map(Ratio));
    }
    table
}
