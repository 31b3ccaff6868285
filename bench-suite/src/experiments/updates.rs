//! What a small update costs in a large store, and what many of them cost its queries.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use pathlace::{Database, Handle};
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Edits, Graph, patches};
use pathlace_planner::Planner;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{count_of, taxonomy};
use crate::Suite;
use crate::data::{everyday, write_named};
use crate::process::{Binary, bytes_in};
use crate::report::Cell::{self, Bytes, Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::{geometric_mean, median, once};

const UPDATES: usize = 1000;
const CHANGED_SHARE: f64 = 0.01;
const SMALL_STORE_EDGES: usize = 3000;
const RUNS: usize = 15;

const RMAT_QUERIES: [&str; 6] = [
    "v5 l1/l2 ?x",
    "v5 l0+ ?x",
    "?x (l1|l2)+ v5",
    "l3+",
    "?x l6 ?y . ?y l7 ?z . ?z l5 ?x",
    "l6/l7",
];

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let (binary, scratch) = (Binary::find(suite)?, tempfile::tempdir()?);
    let [generated, rmat] = ["taxonomy.tsv", "rmat.tsv"].map(|name| scratch.path().join(name));
    let real = suite.taxonomy_file()?;
    if real.is_none() {
        fs::write(&generated, everyday::taxonomy(if suite.large { 100 } else { 10 }).0)?;
    }
    let edges: usize = if suite.large { 10_000_000 } else { 1_000_000 };
    write_named(
        &Generator::rmat((edges / 10).ilog2(), edges).labels(8, Labels::Zipf(1.0)).build()?,
        &rmat,
    )?;

    let mut costs = Table::new(
        "Imports and updates",
        "All but the last two rows are whole processes. The single edge has a new vertex and ends at a hub, and takes turns with one for the small store.",
        &["", "the taxonomy", "R-MAT"],
    );
    let of_taxonomy = taxonomy::QUESTIONS.map(|(_, query)| query);
    let (first, taxonomy) = measure(
        "The taxonomy",
        real.as_ref().unwrap_or(&generated),
        &of_taxonomy,
        ["rank", "species"],
        &binary,
    )?;
    let (second, rmat) = measure("R-MAT", &rmat, &RMAT_QUERIES, ["l0", "v0"], &binary)?;
    for ((what, first), (_, second)) in first.into_iter().zip(second) {
        row!(costs; what, first, second);
    }
    Ok([costs, taxonomy, rmat].into())
}

/// The costs, each with its name, and the table of queries.
fn measure(
    title: &str,
    file: &Path,
    queries: &[&str],
    hub: [&str; 2],
    binary: &Binary,
) -> Result<(Vec<(&'static str, Cell)>, Table)> {
    let scratch = tempfile::tempdir()?;
    let [store, fullest, spare, small, text] =
        ["store", "fullest", "spare", "small", "text.tsv"].map(|name| scratch.path().join(name));
    let free = binary.run(&[&"import", &file, &"--into", &store])?;
    let bounded = binary.run(&[&"import", &file, &"--into", &spare, &"--max-memory=1G"])?;
    let graph = Database::open(&store)?.with_graph(Graph::clone)?;
    ensure!(
        Database::open(&spare)?.with_graph(Graph::fingerprint)? == graph.fingerprint(),
        "the imports differ"
    );
    let size = bytes_in(&store)?;
    let some = graph.edges().take(SMALL_STORE_EDGES).map(|edge| graph.edge_names(edge).into());
    Database::import(&small, &Graph::from_triples(some)?)?;
    let inserts = single_inserts(binary, [(&spare, hub), (&small, hub)])?;

    let times = change(&graph, &store, &fullest)?;
    let mut table = Table::new(
        &format!("{title}, after the updates"),
        "How many times longer a count takes than after a fresh import of the same edges, whose time is given. \"Fullest\" is the moment with the most patches, just before they are folded in. \"First\" is a whole new process.",
        &["query", "warm", "at the end", "fullest", "first", "at the end", "fullest"],
    );
    let mut slowdowns = Vec::new();
    for updated in [&store, &fullest] {
        Database::open(updated)?.with_graph(|graph| write_named(graph, &text))??;
        binary.run(&[&"import", &text, &"--into", &spare, &"--replace"])?;
        let each = queries.iter().map(|query| compare(binary, query, [&spare, updated]));
        slowdowns.push(each.collect::<Result<Vec<_>>>()?);
    }
    for ((query, [warm, first]), [fullest_warm, fullest_first]) in
        queries.iter().zip(&slowdowns[0]).zip(&slowdowns[1])
    {
        let ratio = |[fresh, updated]: &[f64; 2]| Ratio(updated / fresh);
        row!(table; format!("`{query}`"), Seconds(warm[0]), ratio(warm), ratio(fullest_warm), Seconds(first[0]), ratio(first), ratio(fullest_first));
    }
    let mean = |column: usize| {
        geometric_mean(table.rows.iter().filter_map(|row| row[column].value())).map(Ratio)
    };
    let [a, b, c, d] = [2, 3, 5, 6].map(mean);
    row!(table; "geometric mean", None, a, b, None, c, d);

    let later_inserts = single_inserts(binary, [(&fullest, hub), (&small, hub)])?;
    let compaction = binary.run(&[&"compact", &store, &"--max-memory=1G"])?;
    let costs = vec![
        ("edges", graph.edge_count().into()),
        ("store", Bytes(size)),
        ("import", Seconds(free.seconds)),
        ("its peak memory", Bytes(free.peak_bytes)),
        ("import under `--max-memory 1G`", Seconds(bounded.seconds)),
        ("its peak memory", Bytes(bounded.peak_bytes)),
        ("one edge inserted", Seconds(inserts[0])),
        ("against a store of 3,000 edges", Ratio(inserts[0] / inserts[1])),
        ("the same with the most patches", Ratio(later_inserts[0] / later_inserts[1])),
        ("`compact --max-memory 1G`", Seconds(compaction.seconds)),
        ("the median of the 1,000 updates", Seconds(median(times.clone()))),
        ("all of them, with the folds", Seconds(times.iter().sum())),
    ];
    Ok((costs, table))
}

/// For each store, the median time to insert an edge from a new vertex, with some label and target.
pub(super) fn single_inserts<const N: usize>(
    binary: &Binary,
    stores: [(&Path, [&str; 2]); N],
) -> Result<[f64; N]> {
    let (file, mut times) =
        (tempfile::Builder::new().suffix(".tsv").tempfile()?, [const { Vec::new() }; N]);
    for run in 0..RUNS {
        for ((store, [label, target]), times) in stores.iter().zip(&mut times) {
            let vertices = Database::open(store)?.with_graph(Graph::vertex_bound)?;
            fs::write(
                &file,
                format!("source\tlabel\ttarget\nnew-{vertices}-{run}\t{label}\t{target}\n"),
            )?;
            let usage = binary.run(&[&"update", store, &"--insert", &file.path()])?;
            ensure!(usage.tail.starts_with("1 added"), "an update says {}", usage.tail);
            times.push(usage.seconds);
        }
    }
    Ok(times.map(median))
}

/// Changes the store of `graph`, and gives the time of each update. Random edges go, and for each comes
/// one with the target of another of its label: by turns from the same vertex, and from a new one.
fn change(graph: &Graph, store: &Path, fullest: &Path) -> Result<Vec<f64>> {
    let mut rng = Pcg64Mcg::seed_from_u64(1);
    let mut doomed = Vec::from_iter(graph.edges().filter(|_| rng.random_bool(CHANGED_SHARE / 2.0)));
    doomed.shuffle(&mut rng);
    let mut targets = vec![Vec::new(); graph.label_bound()];
    doomed.iter().for_each(|edge| targets[edge.label as usize].push(edge.target));
    let (handle, mut times, mut most) = (Handle::open(store)?, Vec::new(), 0);
    for update in 0..UPDATES {
        let places = update * doomed.len() / UPDATES..(update + 1) * doomed.len() / UPDATES;
        let (new_names, mut edits) =
            (Vec::from_iter(places.clone().map(|at| format!("added-{at}"))), Edits::new());
        for (at, new_name) in places.zip(&new_names) {
            let [source, label, target] = graph.edge_names(doomed[at]);
            let other =
                targets[doomed[at].label as usize].choose(&mut rng).context("it has its own")?;
            edits.delete_edge(source, label, target);
            edits.insert_edge(
                if at % 2 == 0 { source } else { new_name },
                label,
                graph.vertex_name(*other),
            );
        }
        let (seconds, done) = once(|| handle.update(&edits, &Budget::unlimited()));
        times.push(done.map(|_| seconds)?);
        let weight = handle.snapshot().with_graph(patches::weight)?;
        if weight > most {
            most = weight;
            keep(store, fullest)?;
        }
    }
    Ok(times)
}

/// Copies a store. Its large files never change, so links will do for those.
fn keep(store: &Path, copy: &Path) -> Result<()> {
    fs::remove_dir_all(copy).ok();
    fs::create_dir(copy)?;
    for entry in fs::read_dir(store)? {
        let name = entry?.file_name();
        let [from, to] = [store, copy].map(|folder| folder.join(&name));
        match ["log", "lock"].iter().any(|kind| name.to_string_lossy().starts_with(kind)) {
            true => fs::copy(from, to).map(drop)?,
            false => fs::hard_link(from, to)?,
        }
    }
    Ok(())
}

/// The median times of `query` on two stores that must agree: warm, and in a new process.
fn compare(binary: &Binary, query: &str, stores: [&Path; 2]) -> Result<[[f64; 2]; 2]> {
    let open = |store| anyhow::Ok(Database::open(store)?.with_graph(Graph::clone)?);
    let graphs = [open(stores[0])?, open(stores[1])?];
    let count = count_of(&Planner::new(&graphs[0]), query)?;
    let mut times: [[Vec<f64>; 2]; 2] = Default::default();
    for side in (0..RUNS).flat_map(|_| 0..2) {
        let (seconds, found) = once(|| count_of(&Planner::new(&graphs[side]), query));
        ensure!(found? == count, "`{query}` differs");
        times[0][side].push(seconds);
    }
    for side in (0..RUNS).flat_map(|_| 0..2) {
        let usage = binary.run(&[&"query", &stores[side], &format!("COUNT {query}")])?;
        ensure!(usage.tail == format!("count\n{count}\n"), "`{query}` differs");
        times[1][side].push(usage.seconds);
    }
    Ok(times.map(|sides| sides.map(median)))
}
