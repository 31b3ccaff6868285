//! Anchored, point and all-pairs queries on an R-MAT graph.

use criterion::Criterion;
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Direction, Scratch};
use pathlace_query_lang::Expr;
use pathlace_traverse::Traversal;

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let graph = Generator::rmat(13, 60_000).labels(4, Labels::Zipf(1.0)).build().unwrap();
    let budget = Budget::unlimited();
    let scratch = &mut Scratch::new(graph.vertex_bound(), &budget);
    for text in ["l0+", "l1/l2*", "(l0/l1)&l2"] {
        let expr = Expr::parse(text, &graph).unwrap();
        let relation = Traversal::new(&graph).all_pairs(&expr, None).unwrap();
        let mut group = criterion.benchmark_group(text);
        group.bench_function("anchored", |b| {
            b.iter(|| relation.neighbours(9, Direction::Forward, scratch));
        });
        group.bench_function("point", |b| b.iter(|| relation.contains(9, 4097, scratch)));
        group.bench_function("all pairs", |b| b.iter(|| relation.count(&budget)));
    }
    criterion.final_summary();
}
