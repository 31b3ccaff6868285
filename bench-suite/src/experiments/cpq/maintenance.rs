//! What an update costs, and what many do to the index.

use anyhow::{Result, ensure};
use pathlace_graph_core::{Budget, Edge, Edits, Graph};
use pathlace_idx_cpq::{Index, Options};
use pathlace_query_lang::Expr;
use rand::SeedableRng;
use rand::seq::IteratorRandom;
use rand_pcg::Pcg64Mcg;

use super::count;
use crate::data::DataSet;
use crate::experiments::verified;
use crate::report::Cell::{Bytes, Ratio, Seconds};
use crate::report::{Table, row};
use crate::timing::{once, timed};

const UPDATES: usize = 100;

/// Deletes `edges` from the graph and from its index, and then inserts them again. Gives the
/// seconds of each.
fn churn(graph: &Graph, index: &mut Index, edges: &[Edge]) -> Result<[f64; 2]> {
    let (mut current, mut times) = (graph.clone(), [0.0; 2]);
    for (edit, time) in [Edits::delete_edge, Edits::insert_edge].into_iter().zip(&mut times) {
        let mut edits = Edits::new();
        for edge in edges {
            edit(
                &mut edits,
                graph.vertex_name(edge.source),
                graph.label_name(edge.label),
                graph.vertex_name(edge.target),
            );
        }
        let (seconds, changes) = once(|| -> Result<_> {
            let changes = current.edit(&edits)?;
            index.update(&changes, &Budget::unlimited())?;
            Ok(changes)
        });
        (*time, current) = (seconds, changes?.after().clone());
    }
    Ok(times)
}

/// The time of the queries that classes alone answer.
fn conjunctions(set: &DataSet, index: &Index) -> Result<f64> {
    let time = |case: &crate::data::Case| {
        let expr = Expr::parse(&case.text, &set.graph)?;
        if index.needs_no_join(&expr) {
            verified(&case.count, || count(index, &set.graph, &expr))
        } else {
            Ok(0.0)
        }
    };
    set.cases("conjunctive").iter().map(time).sum()
}

pub(super) fn one_edge(set: &DataSet, index: &Index) -> Result<Table> {
    let mut table = Table::new(
        "One edge",
        "Means over 100 random edges, with the edit of the graph itself.",
        &["graph", "update", "time", "rebuilding", "ratio"],
    );
    let (mut index, mut totals) = (index.clone(), [0.0; 2]);
    let (rebuilding, fresh) =
        timed(|| Index::build(&set.graph, &Options::new(), &Budget::unlimited()))?;
    for edge in set.graph.edges().choose_multiple(&mut Pcg64Mcg::seed_from_u64(5), UPDATES) {
        totals
            .iter_mut()
            .zip(churn(&set.graph, &mut index, &[edge])?)
            .for_each(|(total, seconds)| *total += seconds);
    }
    ensure!(
        index.statistics().pairs == fresh.statistics().pairs,
        "the updated index has other pairs"
    );
    conjunctions(set, &index)?;
    for (update, mean) in
        ["deletion", "insertion"].into_iter().zip(totals.map(|total| total / UPDATES as f64))
    {
        row!(table; &*set.name, update, Seconds(mean), Seconds(rebuilding), Ratio(rebuilding / mean));
    }
    Ok(table)
}

pub(super) fn many_edges(set: &DataSet, fresh: &Index) -> Result<Table> {
    let columns = [
        "edges changed",
        "both updates",
        "classes",
        "size",
        "queries",
        "size when compacted",
        "queries when compacted",
    ];
    let caption = "A share of the edges is deleted and inserted again. The queries are the templates that need no join.";
    let mut table = Table::new("Many edges", caption, &columns);
    for percent in [0, 1, 2, 5, 10, 20] {
        let edges = set.graph.edges().choose_multiple(
            &mut Pcg64Mcg::seed_from_u64(6),
            set.graph.edge_count() * percent / 100,
        );
        let mut index = fresh.clone();
        let seconds = churn(&set.graph, &mut index, &edges)?.iter().sum();
        let (lazy, queries) = (index.statistics(), conjunctions(set, &index)?);
        index.compact(&Budget::unlimited())?;
        row!(table; format!("{percent}%"), Seconds(seconds), lazy.classes, Bytes(lazy.bytes as u64), Seconds(queries), Bytes(index.statistics().bytes as u64),
            Seconds(conjunctions(set, &index)?));
    }
    Ok(table)
}
