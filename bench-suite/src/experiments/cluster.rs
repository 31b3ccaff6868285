//! Four processes against one, and against the single-machine engine.

use std::fs::{self, File};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::Suite;
use crate::data::streamed::Streamed;
use crate::http::free_address;
use crate::process::{Binary, Usage};
use crate::report::Cell::{Bytes, Number, Seconds};
use crate::report::{Results, Table, row};

pub(super) const CLASSES: [&str; 3] = ["anchored", "closure", "joins"];
const PROCESSES: usize = 4;

const ON_THE_SCATTERED: [&str; 4] = ["v5 _+ ?x", "v5 _/_ ?x", "parent+", "?x l0/l1/^l2 ?x"];

#[derive(Deserialize)]
struct Counted {
    count: u64,
    #[serde(default)]
    bytes_sent: u64,
}

/// One run, of any number of processes.
struct Run {
    counted: Counted,
    seconds: f64,
    /// That of the largest process.
    peak_bytes: u64,
    total_bytes: u64,
}

impl Run {
    fn of(usages: &[Usage]) -> Result<Self> {
        let peaks = usages.iter().map(|usage| usage.peak_bytes);
        Ok(Self {
            counted: serde_json::from_str(&usages[0].tail)?,
            seconds: usages.iter().map(|usage| usage.seconds).fold(0.0, f64::max),
            peak_bytes: peaks.clone().max().unwrap_or(0),
            total_bytes: peaks.sum(),
        })
    }
}

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let (single, dataflow, scratch) =
        (Binary::find(suite)?, Binary::dataflow(suite)?, tempfile::tempdir()?);
    let by_engine = |file: &Path, query: &str| {
        Run::of(&[single.run(&[&"query", &file, &format!("COUNT {query}"), &"--output=json"])?])
    };
    let (scaling, costs) = large_graphs(suite, &dataflow, by_engine, scratch.path())?;

    let caption =
        "Times are totals, and memory is the most that any one process took for any query.";
    let columns = [
        "workload",
        "queries",
        "`pathlace`",
        "four processes",
        "memory of `pathlace`",
        "of each of four",
    ];
    let mut workloads = Table::new("The workloads", caption, &columns);
    suite.each_data_set(|set| {
        let file = suite.file_of(set, scratch.path())?;
        for class in CLASSES.into_iter().filter(|class| !set.cases(class).is_empty()) {
            eprintln!("  {}/{class}", set.name);
            let (mut seconds, mut peaks) = ([0.0; 2], [0; 2]);
            for case in set.cases(class) {
                let runs = [by_engine(&file, &case.text)?, by_dataflow(&dataflow, &file, &case.text, PROCESSES)?];
                for (at, run) in runs.iter().enumerate() {
                    ensure!(run.counted.count == case.count, "`{}` counts {}", case.text, run.counted.count);
                    (seconds[at], peaks[at]) = (seconds[at] + run.seconds, run.peak_bytes.max(peaks[at]));
                }
            }
            row!(workloads; format!("{}/{class}", set.name), set.cases(class).len(), Seconds(seconds[0]), Seconds(seconds[1]), Bytes(peaks[0]), Bytes(peaks[1]));
        }
        Ok(())
    })?;
    Ok([scaling, costs, workloads].into())
}

fn large_graphs(
    suite: &Suite,
    dataflow: &Binary,
    by_engine: impl Fn(&Path, &str) -> Result<Run>,
    scratch: &Path,
) -> Result<(Table, Table)> {
    let columns = [
        "edges",
        "query",
        "`pathlace`",
        "one process",
        "four",
        "memory of `pathlace`",
        "of one",
        "of each of four",
        "per cent",
    ];
    let caption = "On a generated graph with ten edges for each vertex. The last column is the largest of the four against the one.";
    let mut scaling = Table::new("Time and memory", caption, &columns);
    let columns = ["edges", "query", "rows", "memory for each edge", "traffic for each edge"];
    let mut costs =
        Table::new("What an edge costs", "In bytes, over all four processes.", &columns);
    let file = scratch.join("scattered.tsv");
    for edges in if suite.large { [1_000_000, 10_000_000] } else { [100_000, 1_000_000] } {
        Streamed::with_edges(edges).write(File::create(&file)?)?;
        for query in ON_THE_SCATTERED {
            eprintln!("  {edges} edges: {query}");
            let single = by_engine(&file, query)?;
            let (one, four) = (
                by_dataflow(dataflow, &file, query, 1)?,
                by_dataflow(dataflow, &file, query, PROCESSES)?,
            );
            let count = single.counted.count;
            ensure!([one.counted.count, four.counted.count] == [count; 2], "`{query}` differs");
            row!(scaling; edges, format!("`{query}`"), Seconds(single.seconds), Seconds(one.seconds), Seconds(four.seconds),
                Bytes(single.peak_bytes), Bytes(one.peak_bytes), Bytes(four.peak_bytes), Number(100.0 * four.peak_bytes as f64 / one.peak_bytes as f64));
            let for_each_edge = |bytes: u64| Number(bytes as f64 / edges as f64);
            row!(costs; edges, format!("`{query}`"), count, for_each_edge(four.total_bytes), for_each_edge(four.counted.bytes_sent));
        }
    }
    Ok((scaling, costs))
}

fn by_dataflow(binary: &Binary, file: &Path, query: &str, processes: usize) -> Result<Run> {
    let (hosts, query) = (tempfile::NamedTempFile::new()?, format!("COUNT {query}"));
    let mut addresses = std::collections::BTreeSet::new();
    while addresses.len() < processes {
        addresses.insert(format!("{}\n", free_address()?));
    }
    fs::write(&hosts, String::from_iter(addresses))?;
    let process = |number: usize| {
        let number = format!("--process={number}");
        binary.run(&[
            &"query",
            &file,
            &query,
            &"--hosts",
            &hosts.path(),
            &number,
            &"--output=json",
            &"--stats",
        ])
    };
    let usages = std::thread::scope(|scope| {
        let threads =
            Vec::from_iter((0..processes).map(|number| scope.spawn(move || process(number))));
        threads
            .into_iter()
            .map(|thread| thread.join().ok().context("it has panicked")?)
            .collect::<Result<Vec<_>>>()
    });
    Run::of(&usages?)
}
