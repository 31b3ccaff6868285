//! CPQx against a plain path index and search; its size, its build, and its maintenance.

mod maintenance;
mod path_index;

use anyhow::{Context, Result};
use path_index::PathIndex;
use pathlace_graph_core::{Budget, Direction, Graph};
use pathlace_idx_cpq::{Index, Options, sequences_in};
use pathlace_planner::{Engine, Planner};
use pathlace_query_lang::{Expr, Letter};
use rand::SeedableRng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand_pcg::Pcg64Mcg;

use super::{count_of, verified};
use crate::Suite;
use crate::data::DataSet;
use crate::process::Binary;
use crate::report::Cell::{Bytes, Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::timed;

const INTERESTS: usize = 4;
/// A random interest that would add more than this is drawn again.
const LARGEST_INTEREST_BYTES: u64 = 60_000_000;

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let set = suite.data_set("advogato")?;
    let index = Index::build(&set.graph, &Options::new(), &Budget::unlimited())?;
    let tables = [
        templates(&set, &index)?,
        full_build(suite, &set)?,
        by_k(suite)?,
        maintenance::one_edge(&set, &index)?,
        maintenance::many_edges(&set, &index)?,
    ];
    Ok(tables.into())
}

fn count(index: &Index, graph: &Graph, expr: &Expr) -> Result<u64> {
    let budget = Budget::unlimited();
    Ok(index.all_pairs(graph, expr, &budget)?.context("it is declined")?.count(&budget)?)
}

fn templates(set: &DataSet, full: &Index) -> Result<Table> {
    let columns = [
        "query",
        "CPQx",
        "interest-aware",
        "path index",
        "search",
        "path index over CPQx",
        "search over CPQx",
    ];
    let caption = format!(
        "Counts on {}, with k = 2 and the paper's plan: look-ups, conjunctions and joins. The path index keeps each sequence's pairs in rows, both ways.",
        set.name
    );
    let mut table = Table::new("The templates", &caption, &columns).charting(&columns[1..5]);
    let (graph, budget) = (&set.graph, Budget::unlimited());
    let exprs = set
        .cases("conjunctive")
        .iter()
        .map(|case| Expr::parse(&case.text, graph))
        .collect::<Result<Vec<_>, _>>()?;
    let sequences = Vec::from_iter(exprs.iter().flat_map(|expr| sequences_in(expr, 2)));
    let aware = Index::build(
        graph,
        &sequences.iter().cloned().fold(Options::new(), Options::interest),
        &budget,
    )?;
    let plain = PathIndex::new(graph, &sequences)?;
    for (case, expr) in set.cases("conjunctive").iter().zip(&exprs) {
        let [ours, aware] =
            [full, &aware].map(|index| verified(&case.count, || count(index, graph, expr)));
        let (ours, paths) = (ours?, verified(&case.count, || plain.relation(expr).count(&budget))?);
        let search = verified(&case.count, || {
            count_of(&Planner::new(graph).with_engine(Engine::Traverse), &case.text)
        })?;
        row!(table; format!("`{}`", case.text), Seconds(ours), Seconds(aware?), Seconds(paths), Seconds(search), Ratio(paths / ours), Ratio(search / ours));
    }
    Ok(table)
}

fn full_build(suite: &Suite, set: &DataSet) -> Result<Table> {
    let columns = [
        "graph",
        "pairs",
        "classes",
        "size",
        "build",
        "peak memory of `index add`",
        "loading the graph",
    ];
    let mut table = Table::new("The full index", "With k = 2.", &columns);
    let (binary, scratch) = (Binary::find(suite)?, tempfile::tempdir()?);
    let (file, store) = (suite.file_of(set, scratch.path())?, scratch.path().join("store"));
    let (seconds, index) =
        timed(|| Index::build(&set.graph, &Options::new(), &Budget::unlimited()))?;
    binary.run(&[&"import", &file, &"--into", &store])?;
    let (size, peak) =
        (index.statistics(), binary.run(&[&"index", &"add", &store, &"cpq"])?.peak_bytes);
    row!(table; &*set.name, size.pairs, size.classes, Bytes(size.bytes as u64), Seconds(seconds), Bytes(peak), Seconds(timed(|| pathlace_graph_io::read(&file))?.0));
    Ok(table)
}

fn by_k(suite: &Suite) -> Result<Table> {
    let caption = "The interests are up to four forward sequences of each length up to k, from random walks, each estimated at under 60 MB.";
    let mut table = Table::new(
        "With interests, by k",
        caption,
        &["graph", "k", "interests", "pairs", "classes", "size", "build"],
    );
    for name in &["advogato", "human-genes", "social"][..if suite.data.is_some() { 3 } else { 2 }] {
        let (set, mut options) = (suite.data_set(name)?, Options::new());
        for k in 1..=Options::MAX_K {
            options =
                random_interests(&set.graph, k)?.into_iter().fold(options.k(k), Options::interest);
            let (seconds, index) =
                timed(|| Index::build(&set.graph, &options, &Budget::unlimited()))?;
            let (size, interests) =
                (index.statistics(), index.interests().map_or(0, |all| all.len()));
            row!(table; &*set.name, k, interests, size.pairs, size.classes, Bytes(size.bytes as u64), Seconds(seconds));
        }
    }
    Ok(table)
}

fn random_interests(graph: &Graph, length: usize) -> Result<Vec<Expr>> {
    let (mut rng, vertices) = (Pcg64Mcg::seed_from_u64(4), Vec::from_iter(graph.vertices()));
    let (base, mut drawn, mut kept) =
        (Options::new().k(1).estimated_bytes(graph)?, Vec::new(), Vec::new());
    for _ in 0..10_000 {
        let mut vertex = *vertices.choose(&mut rng).context("the graph is empty")?;
        let walk = (0..length).map(|_| {
            let (label, next) = graph.edges_at(vertex, Direction::Forward).choose(&mut rng)?;
            vertex = next;
            Some(Letter::new(label, Direction::Forward))
        });
        let Some(interest) =
            walk.collect::<Option<Expr>>().filter(|interest| !drawn.contains(interest))
        else {
            continue;
        };
        drawn.push(interest.clone());
        let is_small = Options::new().interest(interest.clone()).estimated_bytes(graph)?
            < base + LARGEST_INTEREST_BYTES;
        kept.extend(is_small.then_some(interest));
        if kept.len() == INTERESTS || drawn.len() == 3 * INTERESTS {
            break;
        }
    }
    Ok(kept)
}
