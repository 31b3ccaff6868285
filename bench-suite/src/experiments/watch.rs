//! How soon a standing query reflects the change of one edge.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{ChildStdin, ChildStdout, Stdio};

use anyhow::{Context, Result, ensure};
use pathlace::{Database, Handle};
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Edge, Edits, Graph};
use pathlace_planner::Planner;
use pathlace_query_lang::{Expr, Query};
use rand::SeedableRng;
use rand::seq::{IteratorRandom, SliceRandom};
use rand_pcg::Pcg64Mcg;

use super::{cluster, count_of};
use crate::Suite;
use crate::data::streamed::Streamed;
use crate::process::Binary;
use crate::report::Cell::{Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::{median, once, percentile, timed};

const EDGES: usize = 500;
const EDGES_FOR_THE_STORE: usize = 15;

/// A query that is quicker, or a graph that is smaller, can as well be asked again.
const LEAST_SECONDS: f64 = 0.01;
const LEAST_EDGES: usize = 1_000_000;

const ON_RMAT: [&str; 3] = ["v5 _+ ?x", "?x (l0|l1)+ v5", "?x l6 ?y . ?y l7 ?z . ?z l5 ?x"];
const ON_THE_SCATTERED: [&str; 3] = ["v5 (l0|l1|l2)+ ?x", "?x parent* v1", "?x l0/l1/^l2 ?x"];

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let columns = [
        "graph",
        "query",
        "first answer",
        "change",
        "median",
        "99th percentile",
        "store and count",
        "ratio",
    ];
    let mut table = Table::new("One edge at a time", "The ratio is that of the medians.", &columns);
    let binary = Binary::dataflow(suite)?;
    suite.each_data_set(|set| {
        let cases = cluster::CLASSES.iter().flat_map(|class| set.cases(class));
        let queries = Vec::from_iter(cases.map(|case| &case.text[..]));
        measure(&set.name, &set.graph, &queries, &binary, &mut table)
    })?;

    let edges: usize = if suite.large { 10_000_000 } else { 2_000_000 };
    let rmat = Generator::rmat((edges / 10).ilog2(), edges).labels(8, Labels::Zipf(1.0)).build()?;
    measure("R-MAT", &rmat, &ON_RMAT, &binary, &mut table)?;
    let file = tempfile::Builder::new().suffix(".tsv").tempfile()?;
    Streamed::with_edges(edges).write(&file)?;
    measure(
        "scattered",
        &pathlace_graph_io::read(&file)?.0,
        &ON_THE_SCATTERED,
        &binary,
        &mut table,
    )?;
    Ok([table].into())
}

fn measure(
    name: &str,
    graph: &Graph,
    queries: &[&str],
    binary: &Binary,
    table: &mut Table,
) -> Result<()> {
    if graph.edge_count() < LEAST_EDGES {
        return Ok(());
    }
    for query in queries {
        if timed(|| count_of(&Planner::new(graph), query))?.0 < LEAST_SECONDS {
            continue;
        }
        eprintln!("  {name}: {query}");
        let store = tempfile::tempdir()?;
        Database::import(&store, graph)?;
        let edges =
            Vec::from_iter(edges_for(query, graph)?.into_iter().map(|edge| graph.edge_names(edge)));
        let (first, standing) = watch(binary, store.path(), query, &edges)?;
        let again = ask_again(store.path(), query, &edges[..EDGES_FOR_THE_STORE.min(edges.len())])?;
        for (at, change) in ["deletion", "insertion"].into_iter().enumerate() {
            let (standing, again) = (&standing[at], &again[at]);
            ensure!(
                standing.counts.starts_with(&again.counts),
                "`{query}` differs after a {change}"
            );
            let [usual, slow] = [50, 99].map(|share| percentile(standing.seconds.clone(), share));
            let baseline = median(again.seconds.clone());
            let [name, query] = [name.to_owned(), format!("`{query}`")]
                .map(|text| if at == 0 { text } else { String::new() });
            let first = if at == 0 { Seconds(first) } else { "".into() };
            row!(table; name, query, first, change, Seconds(usual), Seconds(slow), Seconds(baseline), Ratio(baseline / usual));
        }
    }
    Ok(())
}

/// Random edges with labels that `query` follows. A change to any other would cost nothing.
fn edges_for(query: &str, graph: &Graph) -> Result<Vec<Edge>> {
    let query: Query = query.parse()?;
    let paths = query.atoms().iter().map(|atom| Expr::bind(atom.path(), graph));
    let paths = paths.collect::<Result<Vec<_>, _>>()?;
    let is_followed = |label| {
        let follows = |part: &Expr| matches!(part, Expr::Step(step) if step.labels.contains(label));
        paths.iter().any(|path| path.any(&follows))
    };
    let mut rng = Pcg64Mcg::seed_from_u64(1);
    let mut edges =
        graph.edges().filter(|edge| is_followed(edge.label)).choose_multiple(&mut rng, EDGES);
    edges.shuffle(&mut rng);
    Ok(edges)
}

/// The time of each change, and the count after it.
#[derive(Default)]
struct Series {
    seconds: Vec<f64>,
    counts: Vec<u64>,
}

/// Deletes each of `edges` and puts it back. `change` is told whether to insert, and gives the count.
fn toggle(
    edges: &[[&str; 3]],
    mut change: impl FnMut(bool, [&str; 3]) -> Result<u64>,
) -> Result<[Series; 2]> {
    let mut series = <[Series; 2]>::default();
    for (&edge, is_insertion) in edges.iter().flat_map(|edge| [(edge, false), (edge, true)]) {
        let (seconds, count) = once(|| change(is_insertion, edge));
        series[usize::from(is_insertion)].seconds.push(seconds);
        series[usize::from(is_insertion)].counts.push(count?);
    }
    ensure!(
        series[1].counts.is_sorted_by(|a, b| a == b),
        "an edge that is put back leaves another count"
    );
    Ok(series)
}

fn ask_again(store: &Path, query: &str, edges: &[[&str; 3]]) -> Result<[Series; 2]> {
    let handle = Handle::open(store)?;
    count_of(&handle.snapshot().planner(), query)?;
    toggle(edges, |is_insertion, [source, label, target]| {
        let mut edits = Edits::new();
        if is_insertion {
            edits.insert_edge(source, label, target)
        } else {
            edits.delete_edge(source, label, target)
        };
        handle.update(&edits, &Budget::unlimited())?;
        count_of(&handle.snapshot().planner(), query)
    })
}

/// With the seconds until the first answer has been read.
fn watch(
    binary: &Binary,
    store: &Path,
    query: &str,
    edges: &[[&str; 3]],
) -> Result<(f64, [Series; 2])> {
    let mut command = binary.command();
    let mut child = command
        .arg("watch")
        .arg(store)
        .arg(query)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let (changes, effects) =
        child.stdin.take().zip(child.stdout.take()).context("they were asked for")?;
    let mut pipes = Pipes { changes, effects: BufReader::new(effects), rows: 0 };
    let (first, read) = once(|| pipes.read_effect());
    let series = read.and_then(|_| {
        toggle(edges, |is_insertion, edge| {
            let batch =
                format!("{}\t{}\n\n", if is_insertion { '+' } else { '-' }, edge.join("\t"));
            pipes.changes.write_all(batch.as_bytes())?;
            pipes.read_effect()
        })
    });
    drop(pipes);
    ensure!(child.wait()?.success(), "the watch has failed");
    Ok((first, series?))
}

struct Pipes {
    changes: ChildStdin,
    effects: BufReader<ChildStdout>,
    rows: u64,
}

impl Pipes {
    /// The number of rows after it.
    fn read_effect(&mut self) -> Result<u64> {
        let mut line = Vec::new();
        loop {
            line.clear();
            self.effects.read_until(b'\n', &mut line)?;
            match line.first().context("the watch has ended")? {
                b'+' => self.rows += 1,
                b'-' => self.rows -= 1,
                _ => return Ok(self.rows),
            }
        }
    }
}
