//! Against the reference evaluator, the paper's examples, and large and awkward graphs.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Arc;

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::relation::count_rows;
use pathlace_graph_core::{Budget, Direction, Graph, Relation, Scratch};
use pathlace_query_lang::testing::{assert_denotes, config, paths, sketches, steps};
use pathlace_query_lang::{Binder, Expr, Path};
use pathlace_rtc::{Closure, Sharing};
use proptest::prelude::*;

fn batch_units() -> impl Strategy<Value = Path> {
    let side = || prop_oneof![Just(Path::Identity), steps(), paths()];
    (side(), prop_oneof![steps(), paths()], 0..3u64, side())
        .prop_map(|(pre, body, min, post)| pre / body.repeat(min, None) / post)
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn any_batch_that_it_covers(sketch in sketches(9, 18), batch in prop::collection::vec(prop_oneof![paths(), batch_units()], 3), simplified in any::<bool>()) {
        let graph = sketch.graph();
        let sharing = Sharing::new(&graph);
        for path in batch.into_iter().flat_map(|path| [path.clone(), path.inverse()]) {
            let expr = if simplified { Expr::bind(&path, &graph) } else { Binder::new(&graph).path(&path) }.unwrap();
            match sharing.relation(&expr, &Budget::unlimited()).unwrap() {
                Some(relation) => assert_denotes(&*relation, &graph, &path),
                None => assert!(expr.any(&|part| !Sharing::covers_top(part))),
            }
        }
    }
}

fn figure_1() -> Graph {
    let edges = "7d4 4b1 1c2 2c5 2b5 5c6 6c3 2b3 3b2 5c4 5b6 7a0 0b7";
    Graph::from_triples(edges.split(' ').map(|edge| (&edge[..1], &edge[1..2], &edge[2..]))).unwrap()
}

fn spelled(relation: &dyn Relation, graph: &Graph) -> String {
    let mut pairs = BTreeSet::new();
    let _ = relation.scan(&Budget::unlimited(), &mut |batch| {
        pairs.extend(
            batch.pairs().map(|(s, t)| [graph.vertex_name(s), graph.vertex_name(t)].concat()),
        );
        ControlFlow::Continue(())
    });
    Vec::from_iter(pairs).join(" ")
}

#[test]
fn examples_3_to_6() {
    let (graph, budget) = (figure_1(), Budget::unlimited());
    let reduced = Sharing::new(&graph)
        .relation(&Expr::parse("b/c", &graph).unwrap(), &budget)
        .unwrap()
        .unwrap();
    assert_eq!(spelled(&*reduced, &graph), "24 26 35 42 53", "Example 3");

    let closure = Closure::new(&[reduced], &budget).unwrap();
    assert_eq!(spelled(&closure, &graph), "22 24 26 33 35 42 44 46 53 55", "Example 4");

    let name = |members: &[u32]| {
        String::from_iter(BTreeSet::from_iter(members.iter().map(|&v| graph.vertex_name(v))))
    };
    assert!(
        BTreeSet::from_iter(closure.components().map(name)).iter().eq(["24", "35", "6"]),
        "Example 5"
    );

    let (scratch, mut between) =
        (&mut Scratch::new(graph.vertex_bound(), &budget), BTreeSet::new());
    for (from, to) in
        closure.components().flat_map(|from| closure.components().map(move |to| (from, to)))
    {
        between.extend(
            closure
                .contains(from[0], to[0], scratch)
                .unwrap()
                .then(|| format!("{}>{}", name(from), name(to))),
        );
    }
    assert!(between.iter().eq(["24>24", "24>6", "35>35"]), "Example 6");
}

#[test]
fn example_7_shares_closures_between_and_within_queries() {
    let graph = figure_1();
    let sharing = Sharing::new(&graph);
    for (text, built, reused) in
        [("a", 0, 0), ("a/(a/b)+/b", 1, 0), ("(a/b)*/b+/(a/b+/c)+", 3, 2), ("^(a/b)+", 3, 3)]
    {
        let relation = sharing.relation(&Expr::parse(text, &graph).unwrap(), &Budget::unlimited());
        assert_denotes(&*relation.unwrap().unwrap(), &graph, &text.parse().unwrap());
        assert_eq!(
            (sharing.statistics().built, sharing.statistics().reused),
            (built, reused),
            "{text}"
        );
    }
}

#[test]
fn a_long_chain_takes_linear_memory() {
    let shuffled = (0..200_000u64).map(|v| v * 7919 % 200_000);
    let graph =
        Graph::from_triples(shuffled.map(|v| (v.to_string(), "p".to_owned(), (v + 1).to_string())))
            .unwrap();
    let budget = Budget::unlimited().with_memory_limit(200 * 200_000);
    let closure = Closure::new(
        &[Arc::new(Expr::parse("p", &graph).unwrap().as_repeated_step().unwrap().0.edges(&graph))],
        &budget,
    )
    .unwrap();
    let before = closure.bytes();
    assert_eq!(closure.count(&budget), Ok(20_000_100_000));
    assert!((before + 1..60 * 200_000).contains(&closure.bytes()), "it was counted by runs");
}

#[test]
fn a_fragmented_closure_and_many_clauses_agree_with_their_rows() {
    for (vertices, edges, text) in
        [(2000, 14_000, "_+"), (1500, 5000, "l0/l1*/^l0"), (100, 200, &["(l0+|^l1)"; 6].join("/"))]
    {
        let random =
            Generator::erdos_renyi(vertices, edges).labels(2, Labels::Uniform).build().unwrap();
        let forward = random.edges().map(|e| {
            (
                e.source.min(e.target).to_string(),
                format!("l{}", e.label),
                e.source.max(e.target).to_string(),
            )
        });
        let (graph, budget) = (Graph::from_triples(forward).unwrap(), Budget::unlimited());
        let scratch = &mut Scratch::new(graph.vertex_bound(), &budget);
        let relation = Sharing::new(&graph)
            .relation(&Expr::parse(text, &graph).unwrap(), &budget)
            .unwrap()
            .unwrap();
        assert_eq!(
            relation.count(&budget),
            count_rows(&*relation, Direction::Forward, &budget),
            "{text}"
        );
        let row = relation.neighbours(5, Direction::Forward, scratch).unwrap();
        assert!(
            (0..80)
                .all(|target| relation.contains(5, target, scratch) == Ok(row.contains(&target))),
            "{text}"
        );
    }
}

#[test]
fn the_cache_stays_within_the_budget_on_several_threads() {
    let graph = Generator::erdos_renyi(2000, 40_000).labels(20, Labels::Uniform).build().unwrap();
    let (sharing, budget) = (Sharing::new(&graph), Budget::unlimited().with_memory_limit(1 << 20));
    let count = |sharing: &Sharing<'_>, label, budget: &Budget| {
        let expr = Expr::parse(&format!("l{label}+"), &graph).unwrap();
        sharing.relation(&expr, budget).unwrap().unwrap().count(budget).unwrap()
    };
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| {
                (0..20).for_each(|label| {
                    assert_eq!(
                        count(&sharing, label, &budget),
                        count(&Sharing::new(&graph), label, &Budget::unlimited())
                    );
                });
            });
        }
    });
    assert!((1..1 << 19).contains(&sharing.statistics().bytes));
    assert!(sharing.clear() && budget.available_memory() == 1 << 20);
}

#[test]
fn the_cache_is_bounded_with_no_limit_and_gives_way_to_any_need() {
    let graph = Generator::erdos_renyi(2000, 40_000).labels(20, Labels::Uniform).build().unwrap();
    let fill = |closures: &pathlace_rtc::Closures, budget: &Budget| {
        for label in 0..20 {
            let expr = Expr::parse(&format!("l{label}+"), &graph).unwrap();
            closures.sharing().relation(&expr, budget).unwrap();
        }
        closures.sharing().statistics().bytes
    };
    let small = pathlace_rtc::Closures::new(graph.clone(), Some(200_000));
    assert!((100_000..=200_000).contains(&fill(&small, &Budget::unlimited())));

    let (closures, budget) = (
        pathlace_rtc::Closures::new(graph.clone(), None),
        Budget::unlimited().with_memory_limit(4 << 20),
    );
    assert!(fill(&closures, &budget) > 500_000);
    assert!(budget.reserve(4 << 20).is_ok());
    assert_eq!(closures.sharing().statistics().bytes, 0);
}
