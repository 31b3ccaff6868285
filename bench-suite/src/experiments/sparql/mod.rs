//! The same SPARQL texts, against Oxigraph.

pub(super) mod texts;

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use pathlace_graph_core::{Budget, Graph};
use pathlace_planner::{Outcome, Planner};
use pathlace_sparql::{Format, Query};
use serde_json::{Value, json};

use crate::Suite;
use crate::data::Case;
use crate::peers::{Reply, Server, python};
use crate::report::Cell::{Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::{geometric_mean, timed};

const CLASSES: [&str; 3] = ["anchored", "closure", "joins"];

/// Oxigraph gets so many seconds for a query.
const DEADLINE: f64 = 1.0;

struct Measurement {
    class: String,
    /// The graph, and the query in short.
    name: String,
    ours: f64,
    theirs: Option<f64>,
}

impl Measurement {
    fn ratio(&self) -> Option<f64> {
        Some(self.theirs? / self.ours)
    }
}

/// Both sides, with one file loaded.
struct Contest {
    graph: Graph,
    peer: Option<Server>,
}

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let (mut all, mut setting, scratch) = (Vec::new(), Vec::new(), tempfile::tempdir()?);
    let file = scratch.path().join("graph.nt");
    let wants_brick = suite.only.is_empty() || suite.only.iter().any(|part| part == "brick");
    if let Some(folder) = suite
        .data
        .as_ref()
        .map(|data| data.join("checks/sparql"))
        .filter(|folder| wants_brick && folder.is_dir())
    {
        let gzipped = std::fs::File::open(folder.join("brick.nt.gz"))?;
        std::fs::write(&file, pathlace_graph_io::read_text("brick", gzipped)?)?;
        let mut contest = Contest::start(&file, suite, &mut setting)?;
        for line in std::fs::read_to_string(folder.join("brick.jsonl"))?.lines() {
            let case: Value = serde_json::from_str(line)?;
            let count = case["row_count"].as_u64().or(case["answer"].as_bool().map(u64::from));
            let (name, text) = case["name"]
                .as_str()
                .zip(case["query"].as_str())
                .context("a case lacks its query")?;
            let case =
                Case { text: text.to_owned(), count: count.context("a case lacks its answer")? };
            all.push(contest.measure("Brick, listed", name.to_owned(), &case)?);
        }
    }
    let mut left_out = Vec::new();
    if suite.only != ["brick"] {
        suite.each_data_set(|set| {
            let workloads =
                Vec::from_iter(set.workloads.iter().filter(|load| CLASSES.contains(&&*load.class)));
            if workloads.is_empty() {
                return Ok(());
            }
            eprintln!("  {}", set.name);
            texts::write_triples(&set.graph, &file)?;
            let mut contest = Contest::start(&file, suite, &mut setting)?;
            for (class, case) in
                workloads.iter().flat_map(|load| load.cases.iter().map(|case| (&load.class, case)))
            {
                let name = format!("{} `{:.60}`", set.name, case.text);
                let Some(texts) = texts::translate(&case.text, &set.graph)? else {
                    left_out.push(format!("SPARQL cannot say {name}"));
                    continue;
                };
                let [listed, counted] = texts.map(|text| Case { text, count: case.count });
                all.push(contest.measure(class, name.clone(), &counted)?);
                if class == "anchored" {
                    all.push(contest.measure("anchored, listed", name, &listed)?);
                }
            }
            Ok(())
        })?;
    }
    setting.append(&mut left_out);
    if suite.each {
        println!("{}", each_query("Every query", all.iter()));
    }
    Ok(Results { setting, tables: tables(all) })
}

impl Contest {
    fn start(file: &Path, suite: &Suite, setting: &mut Vec<String>) -> Result<Self> {
        let graph = pathlace_graph_io::read(file)?.0;
        if !suite.peers {
            return Ok(Self { graph, peer: None });
        }
        let mut command = python("sparql_oxigraph.py")?;
        command.arg(file);
        let peer = Server::start(command)?;
        *setting = vec![peer.greeting()?];
        Ok(Self { graph, peer: Some(peer) })
    }

    fn measure(&mut self, class: &str, name: String, case: &Case) -> Result<Measurement> {
        let (ours, (outcome, written)) = timed(|| -> Result<_> {
            let (query, planner, mut written) =
                (Query::parse(&case.text, &self.graph)?, Planner::new(&self.graph), Vec::new());
            let outcome =
                query.plan(&planner, &Budget::unlimited())?.write(Format::Tsv, &mut written)?;
            Ok((outcome, written))
        })?;
        let number = match (outcome, written.strip_prefix(b"?count\n")) {
            (_, Some(count)) => std::str::from_utf8(count)?.trim().parse()?,
            (Outcome::Truth(truth), _) => u64::from(truth),
            _ => memchr::memchr_iter(b'\n', &written).count() as u64 - 1,
        };
        ensure!(number == case.count, "{name} gives {number}, not {}", case.count);
        let ask = |peer: &mut Server| {
            let request = json!({"text": case.text, "deadline": DEADLINE});
            let Some(Reply::Timed { seconds, counts }) =
                peer.ask(&request, Duration::from_secs_f64(60.0 * DEADLINE))?
            else {
                return Ok(DEADLINE);
            };
            ensure!(counts == [case.count], "Oxigraph gives {counts:?} for {name}");
            Ok(seconds)
        };
        let theirs = self.peer.as_mut().map(ask).transpose()?;
        Ok(Measurement { class: class.to_owned(), name, ours, theirs })
    }
}

fn tables(mut all: Vec<Measurement>) -> Vec<Table> {
    let columns = [
        "class",
        "queries",
        "Oxigraph",
        "Pathlace",
        "ratio",
        "lowest ratio",
        "greatest loss",
        "Oxigraph stopped",
    ];
    let caption = "Times are totals, and a ratio is a geometric mean. The loss is our time less Oxigraph's, for one query.";
    let mut classes = Table::new("SPARQL by class", caption, &columns);
    all.sort_by(|a, b| a.class.cmp(&b.class));
    for class in all.chunk_by(|a, b| a.class == b.class) {
        let ratios = || class.iter().filter_map(Measurement::ratio);
        let loss = class
            .iter()
            .filter_map(|one| Some(one.ours - one.theirs?))
            .reduce(f64::max)
            .filter(|&loss| loss > 0.0);
        row!(classes; &*class[0].class, class.len(), class.iter().map(|one| one.theirs).sum::<Option<f64>>().map(Seconds),
            Seconds(class.iter().map(|one| one.ours).sum()), geometric_mean(ratios()).map(Ratio), ratios().reduce(f64::min).map(Ratio),
            loss.map(Seconds), class.iter().filter(|one| one.theirs == Some(DEADLINE)).count());
    }
    all.retain(|one| one.theirs.is_some());
    all.sort_by(|a, b| a.ratio().partial_cmp(&b.ratio()).expect("times are numbers"));
    vec![classes, each_query("Where SPARQL does worst", all.iter().take(5))]
}

fn each_query<'m>(title: &str, measurements: impl Iterator<Item = &'m Measurement>) -> Table {
    let mut table = Table::new(
        title,
        "Long queries are cut.",
        &["class", "query", "Oxigraph", "Pathlace", "ratio"],
    );
    for one in measurements {
        row!(table; &*one.class, &*one.name, one.theirs.map(Seconds), Seconds(one.ours), one.ratio().map(Ratio));
    }
    table
}
