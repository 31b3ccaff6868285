//! Building and asking, on a sparse R-MAT graph.

use criterion::Criterion;
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Scratch};
use pathlace_idx_bitpath::{Index, LabelOrder, Options};

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let graph = Generator::rmat(16, 80_000).labels(50, Labels::Zipf(2.0)).build().unwrap();
    let budget = Budget::unlimited();
    let build = || Index::build(&graph, &Options::new(), &budget).unwrap();
    criterion.bench_function("build", |b| b.iter(build));
    let (index, order, scratch) =
        (build(), LabelOrder::new([0, 7, 1]), &mut Scratch::new(0, &budget));
    criterion.bench_function("1000 questions", |b| {
        b.iter(|| {
            (0..1000).filter(|&v| index.holds(v * 3, &order, v * 5, scratch).unwrap()).count()
        });
    });
    criterion.final_summary();
}
