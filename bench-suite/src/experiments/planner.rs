//! How good the planner's choices are.

use std::time::Duration;

use anyhow::{Result, ensure};
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Direction, Edits};
use pathlace_planner::{Engine, Index, Planner};
use pathlace_query_lang::Query;

use super::workloads::{INDEXED, count};
use super::{count_of, verified};
use crate::Suite;
use crate::data::{Case, DataSet};
use crate::report::Cell::{Number, Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::{geometric_mean, median, once, timed};

const ROUNDS: usize = 7;
/// A forced plan is stopped once it has taken this many times the best so far.
const PATIENCE: f64 = 2.0;

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let mut all = Vec::new();
    suite.each_data_set(|set| regrets(set).map(|more| all.extend(more)))?;
    all.sort_by(|a, b| a.class.cmp(&b.class));
    let caption = "The chosen plan's time over that of the best plan, among itself and those of each forced engine and direction, with the workloads' indexes at hand.";
    let mut table = Table::new(
        "Regret",
        caption,
        &[
            "class",
            "queries",
            "geometric mean",
            "worst over a millisecond",
            "that query",
            "its better plan",
        ],
    );
    for group in all.chunk_by(|a, b| a.class == b.class).chain([&all[..]]) {
        let worst = group
            .iter()
            .filter(|one| one.seconds > 1e-3)
            .max_by(|a, b| a.ratio.total_cmp(&b.ratio));
        let class = if group.len() == all.len() { "all" } else { &group[0].class };
        let shown = worst.filter(|one| one.ratio > 1.0);
        row!(table; class, group.len(), geometric_mean(group.iter().map(|one| one.ratio)).map(Ratio), worst.map(|one| Ratio(one.ratio)),
            shown.map(|one| format!("`{:.50}`", one.query).into()), shown.map(|one| one.better.clone().into()));
    }
    for one in all.iter().filter(|one| suite.each && one.ratio > 1.3 && one.seconds > 1e-4) {
        println!("{:.1} {:.0} µs, {}: {}", one.ratio, one.seconds * 1e6, one.better, one.query);
    }
    Ok([table, corners(suite)?].into())
}

struct Regret {
    class: String,
    query: String,
    seconds: f64,
    ratio: f64,
    better: String,
}

type Forcing = (Option<Engine>, Option<Direction>);

fn regrets(set: &DataSet) -> Result<Vec<Regret>> {
    let wanted = INDEXED.iter().filter(|indexed| !set.cases(indexed.0).is_empty());
    let build = |&(_, engine): &(&str, Engine)| {
        Ok(Index::build(&set.graph, &set.index_options(engine)?, &Budget::unlimited())?)
    };
    let indexes = wanted.map(build).collect::<Result<Vec<_>>>()?;
    let planner = |(engine, direction): Forcing| {
        let planner = indexes
            .iter()
            .try_fold(Planner::new(&set.graph), Planner::with_index)
            .expect("they are this graph's");
        direction
            .into_iter()
            .fold(engine.into_iter().fold(planner, Planner::with_engine), Planner::with_direction)
    };
    let mut regrets = Vec::new();
    for (workload, cases) in set
        .workloads
        .iter()
        .flat_map(|workload| workload.units().map(move |cases| (workload, cases)))
    {
        let query = cases[0].text.parse::<Query>()?.counted();
        let engines = |forcing| {
            Ok::<_, anyhow::Error>(planner(forcing).plan(&query, &Budget::unlimited())?.engines())
        };
        let mut rivals = Vec::new();
        for &engine in Engine::ALL {
            let used = engines((Some(engine), None))?;
            rivals.extend(
                (used.contains(&engine) && used != engines((None, None))?)
                    .then_some((Some(engine), None)),
            );
        }
        let is_all_pairs = query.columns().len() == 2 && query.atoms().len() == 1;
        rivals.extend(
            Direction::BOTH
                .map(|direction| (Some(Engine::Traverse), Some(direction)))
                .into_iter()
                .filter(|_| is_all_pairs),
        );

        let seconds = time(cases, f64::INFINITY, || planner((None, None)))?;
        let mut best = (seconds, String::new());
        for forcing @ (engine, direction) in rivals {
            let name = engine.map_or("", Engine::name).to_owned()
                + direction.map_or("", |way| way.orient(", forward", ", backward").0);
            let seconds = time(cases, PATIENCE * best.0, || planner(forcing))?;
            best = if seconds < best.0 { (seconds, name) } else { best };
        }
        regrets.push(Regret {
            class: workload.class.clone(),
            query: cases[0].text.clone(),
            seconds,
            ratio: seconds / best.0,
            better: best.1,
        });
    }
    Ok(regrets)
}

/// The median seconds, or infinity if most runs pass `limit`.
fn time<'g>(cases: &[Case], limit: f64, planner: impl Fn() -> Planner<'g>) -> Result<f64> {
    let run = |_| {
        let (planner, timeout) =
            (planner(), Duration::try_from_secs_f64(limit + 1e-3).unwrap_or(Duration::MAX));
        let budget = Budget::unlimited().with_timeout(timeout.min(Duration::from_secs(3600)));
        match once(|| count(&planner, cases, &budget)) {
            (_, Err(error))
                if error.downcast_ref().is_some_and(pathlace_planner::Error::is_limit) =>
            {
                Ok(f64::INFINITY)
            }
            (seconds, checked) => checked.map(|()| seconds),
        }
    };
    (0..ROUNDS).map(run).collect::<Result<_>>().map(median)
}

/// A large graph, and beside it the chain c0, c1, … c9, whose first has a `mark` and last a `tag`.
fn corners(suite: &Suite) -> Result<Table> {
    let scale = if suite.large { 20 } else { 18 };
    let names = Vec::from_iter((0..10).map(|number| format!("c{number}")));
    let mut edits = Edits::new();
    names.windows(2).fold(&mut edits, |edits, link| edits.insert_edge(&link[0], "l0", &link[1]));
    edits.insert_edge("c0", "mark", "m").insert_edge("c9", "tag", "t");
    let graph = Generator::rmat(scale, 8 << scale)
        .labels(3, Labels::Uniform)
        .build()?
        .edit(&edits)?
        .after()
        .clone();
    let (full, reached) = timed(|| count_of(&Planner::new(&graph), "v0 _* ?y"))?;
    ensure!(reached > 1 << (scale - 2), "the traversal is not a full one");
    let caption = format!(
        "On R-MAT with {} edges. One search of all that `v0` reaches takes {}.",
        crate::report::Cell::from(graph.edge_count()),
        Seconds(full)
    );
    let mut table = Table::new(
        "Answers in a corner",
        &caption,
        &["query", "answers", "time", "per cent of that search"],
    );
    for (query, answers) in [
        ("?x mark ?m . ?x l0+ ?y", 9),
        ("?x l0+ ?y . ?y tag ?t", 9),
        ("^mark/l0+", 9),
        ("l0+/tag", 9),
        ("?x l0+ ?y . ?y tag t", 9),
        ("c0 l0*|l1*|l2* ?y", 10),
        ("ASK { ?x l0+/l1+ ?y }", 1),
        ("(l0|l1)+ LIMIT 10", 10),
        ("?x l0 ?y . ?y l1+ ?z LIMIT 10", 10),
        ("PATHS ANY SHORTEST v0 l0+ ?y LIMIT 10", 10),
    ] {
        let seconds = verified(&answers, || count_of(&Planner::new(&graph), query))?;
        row!(table; format!("`{query}`"), answers, Seconds(seconds), Number(100.0 * seconds / full));
    }
    Ok(table)
}
