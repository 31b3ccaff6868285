//! From a file to a graph, and from a file to a listed answer.

use std::ffi::OsStr;

use anyhow::{Result, ensure};
use pathlace_graph_core::Graph;
use pathlace_graph_core::generate::{Generator, Labels};

use crate::Suite;
use crate::peers::python;
use crate::process::output_of;
use crate::report::Cell::{Number, Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::{median, timed};

pub(super) fn run(suite: &Suite) -> Result<Results> {
    Ok([loading(suite)?].into())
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
