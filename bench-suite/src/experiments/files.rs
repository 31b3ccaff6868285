//! From a file to a graph, and from a file to a listed answer.

use std::ffi::OsStr;

use anyhow::{Result, ensure};
use pathlace_graph_core::Graph;
use pathlace_graph_core::generate::{Generator, Labels};

use super::count_of;
use crate::Suite;
use crate::peers::python;
use crate::process::{Binary, output_of};
use crate::report::Cell::{Bytes, Number, Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::{median, timed};
use pathlace_planner::Planner;

pub(super) fn run(suite: &Suite) -> Result<Results> {
    Ok([loading(suite)?, listing(suite)?].into())
}

fn loading(suite: &Suite) -> Result<Table> {
    let mut table = Table::new(
        "Loading",
        "From TSV, gzipped if the graph is real, to a graph that can be queried. DuckDB reads the file and encodes its names.",
        &["graph", "edges", "labels", "Pathlace", "DuckDB", "ratio", "bytes an edge, names aside"],
    );
    let scratch = tempfile::tempdir()?;
    let density = |graph: &Graph| Number(graph.edge_bytes() as f64 / graph.edge_count() as f64);
    suite.each_data_set(|set| {
        let file = suite.file_of(set, scratch.path())?;
        let (ours, (graph, _)) = timed(|| pathlace_graph_io::read(&file))?;
        ensure!(graph.edge_count() == set.graph.edge_count(), "{} lost edges", set.name);
        let theirs = duckdb(suite, &[&"load", &file], graph.edge_count() as u64)?;
        row!(table; &*set.name, graph.edge_count(), graph.label_count(), Seconds(ours), theirs.map(Seconds),
            theirs.map(|theirs| Ratio(theirs / ours)), density(&graph));
        Ok(())
    })?;
    let graph = Generator::rmat(19, 2_400_000).labels(100_000, Labels::Uniform).build()?;
    row!(table; "R-MAT", graph.edge_count(), graph.label_count(), None, None, None, density(&graph));
    Ok(table)
}

fn listing(suite: &Suite) -> Result<Table> {
    let mut table = Table::new(
        "Listing",
        "From the graph's file to named rows of TSV. Ours is the whole process, writing to a pipe. DuckDB's time leaves out the start of Python, and it writes to the null device.",
        &["graph", "query", "rows", "Pathlace", "its peak memory", "DuckDB", "ratio"],
    );
    let (set, binary, scratch) =
        (suite.data_set("advogato")?, Binary::find(suite)?, tempfile::tempdir()?);
    let (file, label) = (suite.file_of(&set, scratch.path())?, set.label_or_commonest("0"));
    let length = if suite.data.is_some() { 4 } else { 3 };
    for (query, is_closure) in
        [(format!("{label}+"), true), (format!("PATHS ACYCLIC ?x {label}{{{length}}} ?y"), false)]
    {
        let rows = count_of(&Planner::new(&set.graph), &query)?;
        let ours = binary.median(if is_closure { 7 } else { 1 }, &[&"query", &file, &query])?;
        ensure!(ours.lines == rows + 1, "`{query}` lists {} lines for {rows} rows", ours.lines);
        let theirs = if is_closure {
            duckdb(suite, &[&"list", &file, &label, &"/dev/null"], rows)?
        } else {
            None
        };
        row!(table; &*set.name, format!("`{query}`"), rows, Seconds(ours.seconds), Bytes(ours.peak_bytes), theirs.map(Seconds),
            theirs.map(|theirs| Ratio(theirs / ours.seconds)));
    }
    Ok(table)
}

/// The median time of a task of `duckdb_files.py`, which must give `rows`, if peers are wanted.
fn duckdb(suite: &Suite, task: &[&dyn AsRef<OsStr>], rows: u64) -> Result<Option<f64>> {
    let run = |_| {
        let output = output_of(python("duckdb_files.py")?.args(task))?;
        let (seconds, found): (f64, u64) = serde_json::from_str(&output)?;
        ensure!(found == rows, "DuckDB gives {found} rows, not {rows}");
        Ok(seconds)
    };
    suite.peers.then(|| (0..3).map(run).collect::<Result<_>>().map(median)).transpose()
}
