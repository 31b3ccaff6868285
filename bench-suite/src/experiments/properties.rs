//! Costs, conditions, order, cycles and groups, against the libraries that people use for each.

use std::fs::{self, File};
use std::ops::ControlFlow;

use anyhow::{Context, Result, ensure};
use pathlace_graph_core::properties::Value;
use pathlace_graph_core::{Budget, Graph};
use pathlace_planner::{Found, Outcome, Planner};
use serde::Deserialize;

use super::verified;
use crate::Suite;
use crate::data::valued::{self, Questions};
use crate::peers::python;
use crate::process::output_of;
use crate::report::Cell::{self, Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::{geometric_mean, median};

/// In the order of the report. `peers/properties/questions.py` says which queries each has.
const CLASSES: [&str; 8] = [
    "all distances",
    "one pair",
    "nearest",
    "k shortest",
    "filtered",
    "timed",
    "cycles",
    "roll-ups",
];

/// What one formulation gave.
#[derive(Deserialize)]
struct Trial {
    query: String,
    class: String,
    peer: String,
    seconds: f64,
    digest: Digest,
}

/// How many numbers an answer has (its count, its costs or its last column), and their sum.
type Digest = [i64; 2];

struct Measured {
    graph: String,
    best: Trial,
    seconds: f64,
}

impl Measured {
    fn ratio(&self) -> f64 {
        self.best.seconds / self.seconds
    }
}

pub(super) fn run(suite: &Suite) -> Result<Results> {
    if !suite.peers {
        eprintln!("  passed over: its answers are checked by the peers, so it needs --peers");
        return Ok([].into());
    }
    let (mut all, mut sizes) = (Vec::new(), Vec::new());
    for (name, make) in valued::sources(suite)? {
        let is_wanted = |class: &&str| {
            suite.only.is_empty()
                || suite.only.iter().any(|text| format!("{name}/{class}").contains(text))
        };
        let classes = Vec::from_iter(CLASSES.into_iter().filter(is_wanted));
        if classes.is_empty() {
            continue;
        }
        eprintln!("  {name}");
        let questions = make()?;
        let graph = &questions.graph;
        let rows = graph.records().map_or(graph.edge_count(), |records| records.len());
        sizes.push(format!("{name} {}", Cell::from(rows)));
        for best in best_trials(&questions, &classes)? {
            let seconds = verified(&best.digest, || digest(graph, &best.query))
                .with_context(|| best.query.clone())?;
            if suite.each {
                eprintln!(
                    "    {:>8} {:>8} {:9} {}",
                    Seconds(seconds),
                    Ratio(best.seconds / seconds),
                    best.peer,
                    best.query
                );
            }
            all.push(Measured { graph: name.clone(), best, seconds });
        }
    }
    Ok([by_class(&all), by_graph(&all, &sizes)].into())
}

fn digest(graph: &Graph, query: &str) -> Result<Digest> {
    let (budget, mut digest) = (Budget::unlimited(), [0; 2]);
    let mut add = |value: Value<'_>| {
        digest = [digest[0] + 1, digest[1] + value.as_real().unwrap_or(0.0) as i64];
    };
    let outcome = Planner::new(graph).plan(&query.parse()?, &budget)?.run(&budget, |found| {
        match found {
            Found::Values(batch) => batch.column(batch.width() - 1).for_each(&mut add),
            path => path.cost().into_iter().for_each(&mut add),
        }
        ControlFlow::Continue(())
    })?;
    Ok(if let Outcome::Count(count) = outcome { [1, count as i64] } else { digest })
}

/// The quickest formulation of each query of these `classes`. All must agree.
fn best_trials(Questions { graph, queries }: &Questions, classes: &[&str]) -> Result<Vec<Trial>> {
    let folder = tempfile::tempdir()?;
    pathlace_graph_io::write_records(graph, File::create(folder.path().join("edges.csv"))?)?;
    pathlace_graph_io::write_vertices(graph, File::create(folder.path().join("vertices.csv"))?)?;
    fs::write(folder.path().join("queries.txt"), queries.join("\n"))?;
    let output = output_of(python("properties")?.arg(folder.path()).args(classes))?;
    let mut trials: Vec<Trial> = serde_json::from_str(&output)?;
    let place = |trial: &Trial| queries.iter().position(|query| *query == trial.query);
    trials.sort_by(|a, b| place(a).cmp(&place(b)).then(a.seconds.total_cmp(&b.seconds)));
    for pair in trials.windows(2) {
        let [a, b] = [&pair[0], &pair[1]];
        ensure!(
            a.query != b.query || a.digest == b.digest,
            "{} gives {:?} and {} {:?} for {}",
            a.peer,
            a.digest,
            b.peer,
            b.digest,
            a.query
        );
    }
    trials.dedup_by(|slower, best| slower.query == best.query);
    Ok(trials)
}

fn of_class<'m>(all: &'m [Measured], class: &str) -> Vec<&'m Measured> {
    all.iter().filter(|one| one.best.class == class).collect()
}

/// The geometric mean of the ratios, and the lowest.
fn ratios(group: &[&Measured]) -> [Option<Cell>; 2] {
    let ratios = || group.iter().map(|one| one.ratio());
    [geometric_mean(ratios()).map(Ratio), ratios().reduce(f64::min).map(Ratio)]
}

fn by_class(all: &[Measured]) -> Table {
    let caption = "Ratios are to the quickest peer for each query.";
    let mut table = Table::new("By class", caption, &["class", "queries", "mean ratio", "lowest"]);
    for class in CLASSES {
        let group = of_class(all, class);
        if let [mean @ Some(_), lowest] = ratios(&group) {
            row!(table; class, group.len(), mean, lowest);
        }
    }
    table
}

fn by_graph(all: &[Measured], sizes: &[String]) -> Table {
    let caption = format!("Times are medians over the queries. Records: {}.", sizes.join("; "));
    let columns = [
        "class",
        "graph",
        "queries",
        "quickest peers",
        "their time",
        "ours",
        "mean ratio",
        "lowest",
    ];
    let mut table = Table::new("By graph", &caption, &columns);
    for class in CLASSES {
        for group in of_class(all, class).chunk_by(|a, b| a.graph == b.graph) {
            let peers =
                std::collections::BTreeSet::from_iter(group.iter().map(|one| &one.best.peer[..]));
            let theirs = median(group.iter().map(|one| one.best.seconds).collect());
            let ours = median(group.iter().map(|one| one.seconds).collect());
            let [mean, lowest] = ratios(group);
            row!(table; class, &group[0].graph[..], group.len(), Vec::from_iter(peers).join(", "), Seconds(theirs), Seconds(ours), mean, lowest);
        }
    }
    table
}
