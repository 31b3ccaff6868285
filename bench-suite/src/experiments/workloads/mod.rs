//! Every class of query, against the best peer.

mod tables;

use std::ops::ControlFlow;

use anyhow::{Result, ensure};
use pathlace_graph_core::Budget;
use pathlace_planner::{Engine, Index, Outcome, Planner};
use pathlace_query_lang::Query;
use serde::Serialize;

use crate::Suite;
use crate::data::{Case, DataSet, Workload, fetched};
use crate::peers::{Package, Peers, Tournament};
use crate::report::Cell::{Bytes, Ratio, Seconds};
use crate::report::{self, Results, Table, row};
use crate::timing::{TURNS, geometric_mean, median, once, rounds};

/// On a larger graph, an index of all short label sequences may outgrow the memory.
const MOST_INDEXED_EDGES: usize = 1_500_000;

/// The times of one query, or of one batch that shares work.
#[derive(Serialize)]
struct Measurement {
    graph: String,
    class: String,
    query: String,
    from_rust: f64,
    /// None without peers.
    contest: Option<Contest>,
}

/// The seconds of each turn, from Python.
#[derive(Serialize)]
struct Contest {
    peer: String,
    theirs: Vec<f64>,
    ours: Vec<f64>,
}

/// The classes that have an index.
pub(super) const INDEXED: [(&str, Engine); 3] =
    [("conjunctive", Engine::Cpq), ("point", Engine::Rlc), ("ordered", Engine::BitPath)];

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
fn time_units<'g>(workload: &Workload, planner: impl Fn() -> Planner<'g>) -> Result<Vec<f64>> {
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
    let caption =
        "The gain is the geometric mean of our time with no index over that with it, from Rust.";
    let columns = ["workload", "index", "covers", "size", "build", "gain"];
    let (mut indexes, mut graphs) =
        (Table::new("What an index adds", caption, &columns), Vec::new());
    suite.each_data_set(|set| {
        eprintln!("  {}", set.name);
        graphs.push(format!("{} ({} edges)", set.name, report::Cell::from(set.graph.edge_count())));
        let mut measured = from_rust(set, &mut indexes)?;
        if suite.peers {
            let mut peers = Peers::start(&set.graph)?;
            setting.extend(setting.is_empty().then(|| peers.versions.join(", ")));
            let file =
                suite.fetch.then(|| fetched::folder().join(format!("{}-winners.json", set.name)));
            compete(set, &mut peers, Tournament::new(file), &mut measured)?;
            for lost in measured.extract_if(.., |one| one.contest.is_none()) {
                setting.push(format!(
                    "Left out, since two peers do not finish it: `{}` on {}",
                    lost.query, lost.graph
                ));
            }
        }
        all.extend(measured);
        Ok(())
    })?;
    setting.insert(0, graphs.join(", "));
    report::save(&suite.out, "queries", &all)?;
    if suite.each {
        println!("{}", tables::each_query("Every query", all.iter()));
    }
    Ok(Results { setting, tables: tables::of(&all).into_iter().chain([indexes]).collect() })
}

fn from_rust(set: &DataSet, indexes: &mut Table) -> Result<Vec<Measurement>> {
    let (graph, mut measured) = (&set.graph, Vec::new());
    for workload in &set.workloads {
        let plain = time_units(workload, || Planner::new(graph))?;
        let engine = INDEXED.iter().find(|(class, _)| *class == workload.class);
        if let Some(&(_, engine)) = engine.filter(|_| graph.edge_count() <= MOST_INDEXED_EDGES) {
            let options = set.index_options(engine)?;
            let (seconds, index) = once(|| Index::build(graph, &options, &Budget::unlimited()));
            let index = index?;
            let indexed = time_units(workload, || {
                Planner::new(graph).with_index(&index).expect("it is this graph's")
            })?;
            let gain =
                geometric_mean(plain.iter().zip(indexed).map(|(plain, indexed)| plain / indexed));
            let coverage = index.coverage(graph).split(':').next().unwrap_or_default().to_owned();
            row!(indexes; format!("{}/{}", set.name, workload.class), engine.name(), coverage, Bytes(index.bytes() as u64), Seconds(seconds), gain.map(Ratio));
        }
        measured.extend(workload.units().zip(plain).map(|(cases, from_rust)| Measurement {
            graph: set.name.clone(),
            class: workload.class.clone(),
            query: Vec::from_iter(cases.iter().map(|case| &case.text[..])).join(" ; "),
            from_rust,
            contest: None,
        }));
    }
    Ok(measured)
}

/// We and the winners among the peers take turns at each workload, so that a drift of the machine meets both.
fn compete(
    set: &DataSet,
    peers: &mut Peers<'_>,
    mut tournament: Tournament,
    measured: &mut [Measurement],
) -> Result<()> {
    let units = set.workloads.iter().flat_map(Workload::units);
    let winners = units.map(|unit| tournament.winner(peers, unit)).collect::<Result<Vec<_>>>()?;
    let mut entrants = winners.into_iter().zip(measured);
    let mut package = Package::start(&set.graph, None)?;
    for workload in &set.workloads {
        eprintln!("    {}", workload.class);
        let mut contests = Vec::new();
        for (unit, (winner, measurement)) in workload.units().zip(&mut entrants) {
            if let Some(winner) = winner {
                let contest = Contest {
                    peer: winner.peer().to_owned(),
                    theirs: Vec::new(),
                    ours: Vec::new(),
                };
                contests.push((unit, winner, measurement.contest.insert(contest)));
            }
        }
        for _ in 0..TURNS {
            for (unit, _, contest) in &mut contests {
                contest.ours.push(package.time(unit)?);
            }
            for (unit, winner, contest) in &mut contests {
                contest.theirs.push(peers.time(winner, unit)?);
            }
        }
    }
    Ok(())
}
