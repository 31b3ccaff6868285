//! Acyclic paths against the reference evaluator, and the paper's claims about work.

use std::ops::{Bound, ControlFlow};

use pathlace_graph_core::generate::Generator;
use pathlace_graph_core::{Budget, Error, Graph, LabelSet};
use pathlace_query_lang::testing::{assert_lists, config, listed, sketches};
use pathlace_query_lang::{Expr, Mode, Path, Selector};
use pathlace_wcoj::{AcyclicPaths, Method};
use proptest::prelude::*;

const METHODS: [Method; 5] =
    [Method::Auto, Method::Jumping, Method::Selectivity, Method::GenericJoin, Method::DepthFirst];

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn every_method_lists_and_counts_the_same(
        sketch in sketches(7, 14), acyclic in any::<bool>(), step in prop::sample::select(&["_", "_", "^_", "a", "a|b", "!a"][..]),
        min in 0..5u64, more in prop::option::of(0..4u64),
    ) {
        let graph = if acyclic { sketch.acyclic() } else { sketch }.graph();
        let Expr::Step(bound) = Expr::parse(step, &graph).unwrap() else { return Ok(()) };
        let max = more.map(|more| min + more);
        let atom = step.parse::<Path>().unwrap().repeat(min, max).into();
        let lengths = (Bound::Included(min), max.map_or(Bound::Unbounded, Bound::Included));
        let (budget, mut first) = (Budget::unlimited(), None);
        for method in METHODS {
            let paths = AcyclicPaths::new(&graph, bound.labels.clone(), lengths).direction(bound.direction).method(method);
            let mut all = listed(&graph, |sink| paths.scan(&budget, sink));
            all.sort();
            assert_eq!(paths.count(&budget), Ok(all.len() as u64), "{method:?}");
            assert_eq!(first.get_or_insert_with(|| all.clone()), &all, "{method:?}");
        }
        assert_lists(&first.unwrap(), &graph, &atom, (Selector::All, Mode::Acyclic), 7);
    }

    #[test]
    fn one_label_is_counted_from_its_walks_as_a_search_counts_it(
        edges in prop::collection::vec((0..9u32, 0..9u32), 1..30), ascends in any::<bool>(), min in 0..3u64, more in 0..3u64,
    ) {
        let graph = numbered(edges.into_iter().map(|(s, t)| if ascends { (s.min(t), s.max(t)) } else { (s, t) }));
        let count = |method| AcyclicPaths::new(&graph, LabelSet::one(0), min..=min + more).method(method).count(&Budget::unlimited());
        assert_eq!(count(Method::Auto), count(Method::DepthFirst));
    }
}

fn numbered(edges: impl IntoIterator<Item = (u32, u32)>) -> Graph {
    Graph::from_triples(
        edges.into_iter().map(|(s, t)| (s.to_string(), "p".to_owned(), t.to_string())),
    )
    .unwrap()
}

/// `side` vertices point at 0, which points at `side` others, one of which points at 1.
fn figure_1(side: u32) -> Graph {
    numbered((2..side + 2).flat_map(|v| [(v, 0), (0, v + side)]).chain([(side + 2, 1)]))
}

#[test]
fn the_jumping_join_is_linear_on_figure_1() {
    let tally = |side, method| {
        let tally = AcyclicPaths::new(&figure_1(side), LabelSet::any(), 3..=3)
            .method(method)
            .tally(&Budget::unlimited())
            .unwrap();
        assert_eq!(tally.paths, u64::from(side));
        tally.work / u64::from(side)
    };
    for method in [Method::Jumping, Method::Selectivity] {
        assert!(tally(1000, method) < 30 && tally(100_000, method) <= tally(1000, method));
    }
    assert!(tally(1000, Method::GenericJoin) > 1000);
}

#[test]
fn figure_1_has_two_hub_vertices_and_one_hub_edge() {
    let (graph, budget) = (figure_1(1000), Budget::unlimited());
    let paths = AcyclicPaths::new(&graph, LabelSet::any(), 3..=3).method(Method::Selectivity);
    let factors = paths.selectivity(&budget).unwrap();
    assert_eq!((factors.hub_vertices, factors.hub_edges), (2, 1));
    assert_eq!((factors.jump * 2001.0 * 2001.0).round(), 1000.0);
    let plan =
        Vec::from_iter(paths.plan(&budget).unwrap().operations().iter().map(ToString::to_string));
    assert_eq!(plan, ["P1 = scan", "P3 = jump P1, P1"]);
}

#[test]
fn a_range_shares_its_sub_plans_and_survives_a_small_memory_limit() {
    let graph = Generator::rmat(7, 700).build().unwrap();
    let paths = AcyclicPaths::new(&graph, LabelSet::any(), 3..=5);
    let budget = Budget::unlimited();
    let expected = paths.clone().method(Method::DepthFirst).count(&budget);
    let jumping = paths.method(Method::Jumping);
    assert!(jumping.plan(&budget).unwrap().operations().iter().map(|step| step.length()).eq(1..=5));
    let roomy = jumping.tally(&budget).unwrap();
    let tight = jumping.tally(&budget.with_memory_limit(40_000)).unwrap();
    assert_eq!((Ok(roomy.paths), Ok(tight.paths)), (expected, expected));
    assert!(tight.work > 2 * roomy.work, "search has taken over");
}

#[test]
fn long_and_many_paths() {
    let budget = Budget::unlimited();
    let ring = numbered((0..100).map(|v| (v, (v + 1) % 100)));
    for method in METHODS {
        assert_eq!(
            AcyclicPaths::new(&ring, LabelSet::any(), 1..).method(method).count(&budget),
            Ok(9900)
        );
    }
    let chain = numbered((0..100_000).map(|v| (v, v + 1)));
    assert_eq!(AcyclicPaths::new(&chain, LabelSet::any(), 1..).count(&budget), Ok(5_000_050_000));
    let longest = AcyclicPaths::new(&chain, LabelSet::any(), 100_000..);
    assert_eq!(longest.scan(&budget, &mut |_| ControlFlow::Break(())), Ok(ControlFlow::Break(())));
    let ladder = numbered((0..200).flat_map(|v| [(v, v + 1), (v, v + 2)]));
    assert_eq!(
        AcyclicPaths::new(&ladder, LabelSet::any(), 1..).count(&budget),
        Err(Error::CountOverflow)
    );
}
