//! Importing large graphs, and the first query on their stores.

use std::fs;

use anyhow::{Result, ensure};
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::storage::Verify;
use pathlace_graph_core::{Direction, Graph};
use pathlace_planner::Planner;

use super::count_of;
use crate::Suite;
use crate::data::write_named;
use crate::process::Binary;
use crate::report::Cell::{Bytes, Number, Seconds};
use crate::report::{Results, Table, row};

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let columns = [
        "edges",
        "import",
        "its peak memory",
        "peak bytes an edge",
        "store",
        "store bytes an edge, names aside",
        "a small query",
    ];
    let mut table = Table::new(
        "R-MAT with 8 labels",
        "Whole processes, from plain TSV. The small query follows two edges from one vertex, with the store in the system's cache.",
        &columns,
    );
    let binary = Binary::find(suite)?;
    for edges in if suite.large { [10_000_000, 100_000_000] } else { [400_000, 4_000_000usize] } {
        let scratch = tempfile::tempdir()?;
        let (file, store) = (scratch.path().join("graph.tsv"), scratch.path().join("store"));
        let graph =
            Generator::rmat((edges / 10).ilog2(), edges).labels(8, Labels::Zipf(1.0)).build()?;
        let query = small_query(&graph);
        let (edges, answers) = (graph.edge_count(), count_of(&Planner::new(&graph), &query)?);
        write_named(&graph, &file)?;
        drop(graph);

        let import = binary.run(&[&"import", &file, &"--into", &store])?;
        let asked = binary.median(41, &[&"query", &store, &query])?;
        let stored = Graph::load(store.join("graph-1.pathlace"), Verify::OnUse)?;
        ensure!(
            asked.lines == answers + 1 && stored.edge_count() == edges,
            "the store differs from the graph"
        );
        let size =
            fs::read_dir(&store)?.map(|entry| Ok(entry?.metadata()?.len())).sum::<Result<u64>>()?;
        let each = |bytes: u64| Number(bytes as f64 / edges as f64);
        row!(table; edges, Seconds(import.seconds), Bytes(import.peak_bytes), each(import.peak_bytes), Bytes(size),
            each(size - (stored.bytes() - stored.edge_bytes()) as u64), Seconds(asked.seconds));
    }
    Ok([table].into())
}

/// From the first vertex that has 10 to 20 walks of two `l0` edges.
fn small_query(graph: &Graph) -> String {
    let onward = |vertex| graph.neighbours(vertex, 0, Direction::Forward);
    let is_small = |&vertex: &u32| {
        (10..=20).contains(&onward(vertex).iter().map(|&next| onward(next).len()).sum::<usize>())
    };
    format!("v{} l0/l0 ?x", graph.vertices().find(is_small).unwrap_or(0))
}
