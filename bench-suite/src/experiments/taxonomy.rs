//! Ten questions about a large taxonomy, from a store, against formulations written for each.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use pathlace::Database;
use pathlace_graph_core::Graph;
use pathlace_planner::{Engine, Planner};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{count_of, verified};
use crate::Suite;
use crate::data::everyday;
use crate::peers::{numbered_edges, python};
use crate::process::{Binary, output_of};
use crate::report::Cell::{self, Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::geometric_mean;

/// Each with the name of its formulations in `peers/taxonomy_*.py`.
pub(super) const QUESTIONS: [(&str, &str); 10] = [
    ("bacteria", "?x parent* taxon:2"),
    ("accessions_of_mammals", "?x organism/parent* taxon:40674"),
    ("ancestors", "parent+"),
    ("lineages", "organism/parent*"),
    ("genera_of_accessions", "organism/parent*/[rank genus]"),
    ("same_organism", "organism/^organism"),
    ("siblings", "parent/^parent"),
    ("leaf_species", "?x ![^parent]/[rank species] ?x"),
    ("genera_with_accessions", "SELECT ?g { ?x organism/parent* ?g . ?g rank genus }"),
    (
        "species_genus_family",
        "?x rank species . ?x parent+ ?g . ?g rank genus . ?g parent+ ?f . ?f rank family",
    ),
];

/// What one formulation gave.
#[derive(Deserialize)]
struct Trial {
    peer: String,
    question: String,
    seconds: f64,
    count: u64,
}

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let (binary, scratch) = (Binary::find(suite)?, tempfile::tempdir()?);
    let (generated, store) = (scratch.path().join("edges.tsv"), scratch.path().join("store"));
    let real = suite.taxonomy_file()?;
    if real.is_none() {
        fs::write(&generated, everyday::taxonomy(if suite.large { 100 } else { 10 }).0)?;
    }
    let file = real.as_ref().unwrap_or(&generated);
    binary.run(&[&"import", file, &"--into", &store])?;
    Database::open(&store)?.with_graph(|graph| {
        let trials = if suite.peers { trials(graph)? } else { Vec::new() };
        Ok([measure(&binary, &store, graph, &trials)?].into())
    })?
}

fn measure(binary: &Binary, store: &Path, graph: &Graph, trials: &[Trial]) -> Result<Table> {
    let mut table = Table::new(
        &format!("{} edges", Cell::from(graph.edge_count())),
        "\"Warm\" is in a process that has read the store, with a new planner. \"First\" is a whole new process, which opens the store and verifies what it reads. Both ratios are to the better peer, warm.",
        &["query", "DuckDB", "GraphBLAS", "warm", "ratio", "first", "its ratio"],
    );
    for (name, query) in QUESTIONS {
        let trials = Vec::from_iter(trials.iter().filter(|trial| trial.question == name));
        let count = match trials.first() {
            Some(trial) => trial.count,
            None => count_of(&Planner::new(graph).with_engine(Engine::Traverse), query)?,
        };
        let first = binary.first_count(store, query)?;
        let counts = Vec::from_iter(trials.iter().map(|trial| trial.count).chain([first.count]));
        ensure!(counts.iter().all(|&other| other == count), "`{query}` gives {counts:?}");
        let warm = verified(&count, || count_of(&Planner::new(graph), query))?;
        let peers = ["duckdb", "graphblas"].map(|peer| {
            let own = trials.iter().filter(|trial| trial.peer == peer);
            own.map(|trial| trial.seconds).reduce(f64::min)
        });
        let ratio =
            |ours: f64| peers.into_iter().flatten().reduce(f64::min).map(|best| Ratio(best / ours));
        row!(table; format!("`{query}`"), peers[0].map(Seconds), peers[1].map(Seconds), Seconds(warm), ratio(warm),
            Seconds(first.process_seconds), ratio(first.process_seconds));
    }
    let [warm, first] = [4, 6]
        .map(|column| geometric_mean(table.rows.iter().filter_map(|row| row[column].value())));
    row!(table; "geometric mean", None, None, None, warm.map(Ratio), None, first.map(Ratio));
    Ok(table)
}

fn trials(graph: &Graph) -> Result<Vec<Trial>> {
    let labels = ["parent", "rank", "organism"].map(|name| (name, graph.label(name)));
    let vertices = ["taxon:1", "taxon:2", "taxon:40674", "species", "genus", "family"]
        .map(|name| (name, graph.vertex(name)));
    let id = |(name, id): (&str, Option<u32>)| {
        Ok((name.to_owned(), json!(id.with_context(|| format!("the taxonomy has no `{name}`"))?)))
    };
    let ids = Value::Object(labels.into_iter().chain(vertices).map(id).collect::<Result<_>>()?);
    let edges = numbered_edges(graph)?;
    let trials = output_of(python("taxonomy.py")?.arg(edges.path()).arg(ids.to_string()))?;
    Ok(serde_json::from_str(&trials)?)
}
