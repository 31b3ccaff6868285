//! Distances, ranked paths, order in time and cycles, on an R-MAT graph with made-up values.

use std::ops::ControlFlow;

use criterion::Criterion;
use pathlace_graph_core::generate::Generator;
use pathlace_graph_core::{Budget, Direction, Graph, GraphBuilder, Scratch};
use pathlace_query_lang::{Cost, Expr, Mode};
use pathlace_routes::Routes;

fn weighted(shape: &Graph) -> Graph {
    let mut builder = GraphBuilder::new();
    for (edge, number) in shape.edges().zip(0i64..) {
        let values =
            [("w", (1 + number * 7919 % 100).into()), ("t", (number * 104_729 % 10_000).into())];
        builder
            .add_record(
                [shape.vertex_name(edge.source), "p", shape.vertex_name(edge.target)],
                &values,
            )
            .unwrap();
    }
    builder.build()
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let (graph, budget) =
        (weighted(&Generator::rmat(13, 60_000).build().unwrap()), Budget::unlimited());
    let (engine, by_w) = (Routes::new(&graph), Cost::Sum("w".into()));
    let (expr, scratch) = (
        |text| Expr::parse(text, &graph).unwrap(),
        &mut Scratch::new(graph.vertex_bound(), &budget),
    );

    let distances = engine.distances(&expr("p+"), Some(&by_w)).unwrap();
    criterion.bench_function("all distances", |b| {
        b.iter(|| {
            distances.each_from(Direction::Forward, &[9], scratch, |_, _| ControlFlow::Continue(()))
        });
    });
    criterion.bench_function("one pair", |b| b.iter(|| distances.between(&[9], &[4097], scratch)));
    let ranked = engine
        .paths(&expr("p+"), Some(&by_w))
        .unwrap()
        .from(9)
        .to(4097)
        .shortest(20)
        .mode(Mode::Acyclic);
    criterion.bench_function("20 shortest", |b| b.iter(|| ranked.count(&budget)));
    for text in ["(p+ WHERE t > PREVIOUS t)", "(p+ WHERE t > PREVIOUS t AND t < PREVIOUS t + 500)"]
    {
        let relation = engine.relation(&expr(text)).unwrap();
        criterion.bench_function(text, |b| {
            b.iter(|| relation.neighbours(9, Direction::Forward, scratch));
        });
    }
    let cycles = engine.cycles(&expr("(p{2,4} WHERE w > 70)"), None).unwrap();
    criterion.bench_function("cycles", |b| b.iter(|| cycles.count(&budget)));
    criterion.final_summary();
}
