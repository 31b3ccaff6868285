//! The Python package: from a data frame to a data frame, and in a loop.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use pathlace::{Answer, Budget, Handle, IndexOptions, Request};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::Suite;
use crate::peers::{Package, python_with_pathlace};
use crate::process::output_of;
use crate::report::Cell::{Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::{median, once};

const MILLION: usize = 1_000_000;
const PEERS: [&str; 3] = ["DuckDB", "rustworkx", "NetworkX"];

/// A shape and a kind of ids, as `frames/shapes.py` names them, and the edges.
type Frame = (&'static str, &'static str, usize);

const ANCHORED: [Frame; 8] = [
    ("random", "integers", MILLION),
    ("hierarchy", "integers", MILLION),
    ("clusters", "integers", MILLION),
    ("random", "sparse integers", MILLION),
    ("random", "text", MILLION),
    ("random", "integers, and an amount", MILLION),
    ("random", "integers", 10 * MILLION),
    ("hierarchy", "integers", 10 * MILLION),
];

const CLOSED: [Frame; 5] = [
    ("clusters", "integers", MILLION),
    ("hierarchy", "integers", MILLION),
    ("clusters", "text", MILLION),
    ("hierarchy", "text", MILLION),
    ("clusters", "integers", 10 * MILLION),
];

/// A round of the prepared query asks so many pairs, and there are so many rounds.
const PAIRS: usize = 2000;
const ROUNDS: usize = 41;

pub(super) fn run(suite: &Suite) -> Result<Results> {
    if !suite.peers {
        eprintln!("  it needs --peers");
        return Ok(Results::default());
    }
    let anchored =
        frames(suite, "One anchored query", "What one vertex reaches.", "anchored", &ANCHORED)?;
    let closed = frames(
        suite,
        "A listed closure",
        "What each vertex reaches. In the hierarchy, that is its ancestors.",
        "closure",
        &CLOSED,
    )?;
    Ok([anchored, closed, prepared(suite)?].into())
}

fn frames(
    suite: &Suite,
    title: &str,
    caption: &str,
    task: &str,
    frames: &[Frame],
) -> Result<Table> {
    let columns = [&["shape", "ids", "edges", "rows", "Pathlace"][..], &PEERS, &["ratio"]].concat();
    let mut table = Table::new(title, caption, &columns);
    for &(shape, ids, edges) in frames.iter().filter(|frame| suite.large || frame.2 == MILLION) {
        eprintln!("  {task}: {shape}, {ids}, {edges} edges");
        let output = output_of(python_with_pathlace("frames/race.py")?.args([
            shape,
            ids,
            &edges.to_string(),
            task,
        ]))?;
        let (rows, times): (u64, HashMap<String, f64>) = serde_json::from_str(&output)?;
        let (ours, theirs) = (times["Pathlace"], PEERS.map(|peer| times.get(peer).copied()));
        let ratio = theirs.into_iter().flatten().reduce(f64::min).map(|best| Ratio(best / ours));
        let [duckdb, rustworkx, networkx] = theirs.map(|seconds| seconds.map(Seconds));
        row!(table; shape, ids, edges, rows, Seconds(ours), duckdb, rustworkx, networkx, ratio);
    }
    Ok(table)
}

fn prepared(suite: &Suite) -> Result<Table> {
    let mut table = Table::new(
        "A prepared point query",
        "The mean time of `ASK { ?a label+ ?b }` for random pairs, on one store. Rust has its requests ready, with their values bound.",
        &["graph", "index", "Rust", "Python", "more"],
    );
    let set = suite.data_set("advogato")?;
    let (query, mut random) = (set.fill("ASK { ?a @0+ ?b }"), Pcg64::seed_from_u64(21));
    let mut vertex =
        || set.graph.vertex_name(random.random_range(0..set.graph.vertex_bound() as u32));
    let pairs = Vec::from_iter((0..PAIRS).map(|_| [vertex(), vertex()]));
    let request: Request = query.parse()?;
    let requests =
        Vec::from_iter(pairs.iter().map(|&[a, b]| request.clone().bind("a", a).bind("b", b)));
    for index in [None, Some(IndexOptions::Rlc(Default::default()))] {
        let mut package = Package::start(&set.graph, index.as_ref())?;
        let (handle, budget) = (Handle::open(package.store())?, Budget::unlimited());
        let ask = |request| Ok(handle.query(request, &budget)? == Answer::Truth(true));
        let (mut in_rust, mut in_python) = (Vec::new(), Vec::new());
        for _ in 0..ROUNDS {
            handle.snapshot().clear_cache();
            let (seconds, truths) = once(|| requests.iter().map(ask).collect::<Result<Vec<_>>>());
            let (their_seconds, their_truths) = package.time_pairs(&query, &pairs)?;
            ensure!(truths? == their_truths, "Python and Rust disagree on `{query}`");
            in_rust.push(seconds / PAIRS as f64);
            in_python.push(their_seconds / PAIRS as f64);
        }
        let [rust, python] = [in_rust, in_python].map(median);
        row!(table; &*set.name, if index.is_some() { "rlc" } else { "none" }, Seconds(rust), Seconds(python), Seconds(python - rust));
    }
    Ok(table)
}
