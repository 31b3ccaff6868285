//! Everyday questions on which a plain method is quadratic or worse, each against an import.

mod expected;

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};
use expected::choose;
use pathlace_graph_core::Graph;

use crate::Suite;
use crate::data::everyday::{self, Lines};
use crate::process::Binary;
use crate::report::Cell::{Number, Ratio, Seconds};
use crate::report::{Results, Table, row};

/// A question may take so many imports of its graph, and so many seconds more.
const ALLOWED_IMPORTS: f64 = 3.0;
const ALLOWED_SECONDS: f64 = 0.05;

/// Makes a graph, with its size in tenths.
type Shape = fn(u32) -> Lines;

/// The count on a graph, with its size in tenths.
type Expected = fn(&Graph, u32) -> u64;

const QUESTIONS: [(&str, Shape, &str, Expected); 12] = [
    ("packages with a cycle", everyday::packages_with_a_cycle, "PATHS SIMPLE ?x dep+ ?x", |_, _| 2),
    (
        "directory",
        everyday::directory,
        "PATHS ALL SHORTEST ?u [is user]/(member|admin|login)+/[is top] ?g",
        |graph, _| expected::users_to_admins(graph),
    ),
    ("diamonds", everyday::diamonds, "PATHS ACYCLIC top e+ bottom", |_, tenths| 1 << (6 * tenths)),
    ("grid", everyday::grid, "PATHS ALL SHORTEST TRAIL top (e|^e)+ bottom", |_, tenths| {
        choose(2 * everyday::grid_steps(tenths), everyday::grid_steps(tenths))
    }),
    ("followers", everyday::followers, "PATHS ACYCLIC v1000 e+ v1037 LIMIT 10", |_, _| 10),
    ("packages", everyday::packages, "dep & (dep/dep+)", |graph, _| {
        expected::redundant_edges(graph)
    }),
    (
        "permissions",
        everyday::permissions,
        "(member*/viewer/^parent*) & (banned/^parent*)",
        |graph, _| expected::viewer_and_banned(graph),
    ),
    ("ontology", everyday::ontology, "?x sub*/disjoint/^sub* ?x", |graph, _| {
        expected::below_disjoint_classes(graph)
    }),
    ("ontology", everyday::ontology, "sub+/^sub+", |_, tenths| {
        u64::from(50_000 * tenths - 1).pow(2)
    }),
    ("keys", everyday::keys, "key/^key", |graph, _| expected::shared_key(graph)),
    ("chain", everyday::chain, "e{2,}", |_, tenths| choose(100_000 * tenths, 2)),
    ("chain", everyday::chain, "e+/e/e+", |_, tenths| choose(100_000 * tenths - 1, 2)),
];

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let mut table = Table::new(
        "Twelve questions",
        "Each is the first query of a new process. Growth is its time over that on a graph a tenth the size.",
        &[
            "graph",
            "query",
            "edges",
            "import",
            "time",
            "imports",
            "allowed",
            "at a tenth",
            "growth",
        ],
    );
    let binary = Binary::find(suite)?;
    for (name, shape, query, expected) in QUESTIONS {
        let measure = |tenths| -> Result<(usize, f64, f64)> {
            let scratch = tempfile::tempdir()?;
            let (file, store) = (scratch.path().join("edges.tsv"), scratch.path().join("store"));
            let (graph, import) = import(&binary, shape(tenths), &file, &store)?;
            let (first, count) = (binary.first_count(&store, query)?, expected(&graph, tenths));
            ensure!(first.count == count, "`{query}` gives {}, not {count}", first.count);
            Ok((graph.edge_count(), import, first.seconds))
        };
        let ((_, _, small), (edges, import, seconds)) = (measure(1)?, measure(10)?);
        row!(table; name, format!("`{query}`"), edges, Seconds(import), Seconds(seconds), Number(seconds / import),
            Seconds(ALLOWED_IMPORTS * import + ALLOWED_SECONDS), Seconds(small), Ratio(seconds / small));
    }
    Ok([table].into())
}

/// The graph of `lines`, and the seconds that it takes to import them from `file` into `store`.
fn import(binary: &Binary, lines: Lines, file: &Path, store: &Path) -> Result<(Graph, f64)> {
    fs::write(file, "source\tlabel\ttarget\n".to_owned() + &lines.0)?;
    let usage = binary.run(&[&"import", &file, &"--into", &store])?;
    Ok((pathlace_graph_io::read(file)?.0, usage.seconds))
}
