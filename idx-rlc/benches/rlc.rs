//! Building and asking, on a Barabási–Albert graph.

use criterion::Criterion;
use pathlace_graph_core::Budget;
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_idx_rlc::{Index, Options};
use pathlace_query_lang::Expr;

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let graph = Generator::barabasi_albert(20_000, 5).labels(8, Labels::Zipf(2.0)).build().unwrap();
    let build = || Index::build(&graph, &Options::new(), &Budget::unlimited()).unwrap();
    criterion.bench_function("build", |b| b.iter(build));
    let index = build();
    let reach = index.resolve(&Expr::parse("(l0/l1)+", &graph).unwrap()).unwrap();
    criterion.bench_function("1000 tests", |b| {
        b.iter(|| (0..1000).filter(|&v| reach.holds(v * 19, v * 7)).count());
    });
    criterion.final_summary();
}
