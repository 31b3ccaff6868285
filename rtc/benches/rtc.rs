//! Closures and batch units on an R-MAT graph, from a cold cache and from a warm one.

use criterion::Criterion;
use pathlace_graph_core::Budget;
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_query_lang::Expr;
use pathlace_rtc::Sharing;

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let graph = Generator::rmat(13, 65_536).labels(4, Labels::Uniform).build().unwrap();
    let (warm, budget) = (Sharing::new(&graph), Budget::unlimited());
    for text in ["l0+", "l2/(l0/l1)+/l3"] {
        let expr = Expr::parse(text, &graph).unwrap();
        let count = |sharing: &Sharing<'_>| {
            sharing.relation(&expr, &budget).unwrap().unwrap().count(&budget)
        };
        let mut group = criterion.benchmark_group(text);
        group.bench_function("cold", |b| b.iter(|| count(&Sharing::new(&graph))));
        group.bench_function("warm", |b| b.iter(|| count(&warm)));
    }
    criterion.final_summary();
}
