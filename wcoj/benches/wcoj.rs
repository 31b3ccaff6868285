//! Path counts by each method, and a triangle join, on an R-MAT graph.

use std::sync::Arc;

use criterion::Criterion;
use pathlace_graph_core::generate::Generator;
use pathlace_graph_core::relation::{Edges, Shared};
use pathlace_graph_core::{Budget, Direction, LabelSet};
use pathlace_wcoj::{AcyclicPaths, Join, Method, Term};

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let (graph, budget) = (Generator::rmat(12, 10_000).build().unwrap(), Budget::unlimited());
    for method in [Method::Jumping, Method::GenericJoin, Method::DepthFirst] {
        let paths = AcyclicPaths::new(&graph, LabelSet::any(), 4..=4).method(method);
        criterion.bench_function(&format!("paths/{method:?}"), |b| b.iter(|| paths.count(&budget)));
    }
    let edges: Shared = Arc::new(Edges::new(&graph, LabelSet::any(), Direction::Forward));
    let [x, y, z] = [0, 1, 2].map(Term::Variable);
    let atoms = [(x, y), (y, z), (z, x)].map(|(from, to)| (from, edges.clone(), to));
    let join = Join::new(atoms.into(), &[x, y, z], &budget).unwrap();
    criterion.bench_function("triangles", |b| b.iter(|| join.count(&budget)));
    criterion.final_summary();
}
