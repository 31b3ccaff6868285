//! Building, asking and updating, on an R-MAT graph.

use criterion::{BatchSize, Criterion};
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Edits};
use pathlace_idx_cpq::{Index, Options};
use pathlace_query_lang::Expr;

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let graph = Generator::rmat(11, 10_000).labels(4, Labels::Exponential(0.5)).build().unwrap();
    let budget = Budget::unlimited();
    let build = || Index::build(&graph, &Options::new(), &budget).unwrap();
    criterion.bench_function("build", |b| b.iter(build));
    let index = build();
    for text in ["(l0/l1)&l2", "(l0/l1/l0/l2)&id", "((l0/l1)&l2)/l0"] {
        let expr = Expr::parse(text, &graph).unwrap();
        criterion.bench_function(text, |b| {
            b.iter(|| index.all_pairs(&graph, &expr, &budget).unwrap().unwrap().count(&budget));
        });
    }
    let changes = graph.edit(Edits::new().insert_edge("v9", "l0", "v77")).unwrap();
    criterion.bench_function("update", |b| {
        b.iter_batched(
            || index.clone(),
            |mut index| index.update(&changes, &budget),
            BatchSize::SmallInput,
        );
    });
    criterion.final_summary();
}
