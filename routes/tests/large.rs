//! Graphs that are too large for the reference evaluator, against plain methods and closed forms.

use std::ops::ControlFlow;

use pathlace_graph_core::properties::Value;
use pathlace_graph_core::{Budget, Direction, Graph, GraphBuilder, Scratch};
use pathlace_query_lang::testing::config;
use pathlace_query_lang::{Cost, Expr, Mode, Selector};
use pathlace_routes::{Error, Paths, Routes};
use proptest::collection::vec;
use proptest::prelude::*;

/// Vertex `n` has the id `n`. Each edge has the label `p`, and its value as `w`.
fn graph_of<'v>(
    vertices: u32,
    edges: impl IntoIterator<Item = (u32, u32, impl Into<Value<'v>>)>,
) -> Graph {
    let mut builder = GraphBuilder::new();
    (0..vertices).for_each(|vertex| _ = builder.vertex(&vertex.to_string()).unwrap());
    for (source, target, w) in edges {
        builder
            .add_record([&source.to_string(), "p", &target.to_string()], &[("w", w.into())])
            .unwrap();
    }
    builder.build()
}

fn by_w<'g>(text: &str, graph: &'g Graph) -> Result<Paths<'g>, Error> {
    Routes::new(graph).paths(&Expr::parse(text, graph).unwrap(), Some(&Cost::Sum("w".into())))
}

fn costs_of(paths: &Paths<'_>) -> Vec<f64> {
    let mut costs = Vec::new();
    let flow = paths.scan(&Budget::unlimited(), &mut |route| {
        costs.push(paths.coding().real(route.cost()));
        ControlFlow::Continue(())
    });
    assert_eq!(flow, Ok(ControlFlow::Continue(())));
    costs
}

fn work_of(run: impl FnOnce(&Budget)) -> u64 {
    let budget = Budget::unlimited().counting_work();
    run(&budget);
    budget.work().unwrap()
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn every_kind_of_weight_gives_the_distances_of_bellman_and_ford(edges in vec((0..300u32, 0..300u32, 0..1000u32), 900), kind in 0..5) {
        let weight = |w: u32| match kind {
            0 => f64::from(w),
            1 => f64::from(w) * 1e7,
            2 => f64::from(w).powi(4),
            3 => f64::from(w) / 8.0,
            _ => f64::from(w).sqrt(),
        };
        let (graph, budget) = (graph_of(300, edges.iter().map(|&(s, t, w)| (s, t, weight(w)))), Budget::unlimited());
        let mut expected = vec![f64::INFINITY; 300];
        expected[0] = 0.0;
        for &(s, t, w) in edges.iter().cycle().take(60 * edges.len()) {
            expected[t as usize] = expected[t as usize].min(expected[s as usize] + weight(w));
        }
        let distances = Routes::new(&graph).distances(&Expr::parse("p*", &graph).unwrap(), Some(&Cost::Sum("w".into()))).unwrap();
        let (scratch, mut found) = (&mut Scratch::new(300, &budget), vec![f64::INFINITY; 300]);
        let _ = distances.each_from(Direction::Forward, &[0], scratch, |vertex, key| {
            found[vertex as usize] = distances.coding().real(key);
            ControlFlow::Continue(())
        }).unwrap();
        prop_assert_eq!(&found, &expected);
        for (target, expected) in (0..30).zip(expected) {
            let met = distances.between(&[0], &[target], scratch).unwrap().map_or(f64::INFINITY, |key| distances.coding().real(key));
            prop_assert!(met == expected || (met - expected).abs() < 1e-9);
        }
    }

    #[test]
    fn the_k_cheapest_are_the_first_of_all(edges in vec((0..12u32, 0..12u32, 0..9i64), 26), mode in prop::sample::select(&[Mode::Acyclic, Mode::Trail][..])) {
        let graph = graph_of(12, edges);
        let paths = || by_w("p+", &graph).unwrap().from(0).to(1).mode(mode);
        let mut all = costs_of(&paths().selector(Selector::All));
        all.sort_by(f64::total_cmp);
        all.truncate(25);
        prop_assert_eq!(costs_of(&paths().shortest(25)), all);
    }

    #[test]
    fn both_ways_to_cycles_agree(edges in vec((0..14u32, 0..14u32, 0..9i64), 24), step in prop::sample::select(&["p", "(p|^p)", "(p|^(p WHERE w < 4))"][..]), bounds in prop::sample::select(&["+", "{3,7}", "{1,11}", "{4,}"][..])) {
        let graph = graph_of(14, edges);
        let count = |text: String| Routes::new(&graph).cycles(&Expr::parse(&text, &graph).unwrap(), None).unwrap().count(&Budget::unlimited());
        prop_assert_eq!(count(format!("{step}{bounds}")), count(format!("({step}/[p|^p]){bounds}")));
    }
}

#[test]
fn decimal_costs_tie_exactly() {
    let graph = graph_of(3, [(0, 1, 0.1), (1, 2, 0.2), (0, 2, 0.3)]);
    assert_eq!(
        costs_of(&by_w("p+", &graph).unwrap().from(0).to(2).selector(Selector::AllShortest)),
        [0.3, 0.3]
    );
}

#[test]
fn costs_that_have_no_answer_name_their_edge() {
    let graph = graph_of(3, [(0, 1, 0), (1, 0, 0), (1, 2, 5), (2, 0, -1)]);
    assert!(
        by_w("p+", &graph).err().unwrap().to_string().starts_with("the edge 2 -p-> 0 has w = -1")
    );
    let all =
        || by_w("(p+ WHERE w >= 0)", &graph).unwrap().from(0).to(2).selector(Selector::AllShortest);
    assert!(matches!(all().count(&Budget::unlimited()), Err(Error::FreeCycle { .. })));
    assert_eq!(costs_of(&all().mode(Mode::Trail)), [5.0]);
    let huge = graph_of(3, [(0, 1, i64::MAX), (1, 2, i64::MAX)]);
    let overflow =
        by_w("p/p", &huge).unwrap().scan(&Budget::unlimited(), &mut |_| ControlFlow::Continue(()));
    assert_eq!(overflow, Err(pathlace_graph_core::Error::SumOverflow.into()));
}

#[test]
fn a_second_path_that_does_not_exist_is_not_sought_among_all_others() {
    let clique = (1..40).flat_map(|s| (1..40).map(move |t| (s, t, 1)));
    let graph = graph_of(40, clique.chain([(0, 1, 1), (1, 0, 1)]));
    for (source, target) in [(0, 1), (1, 0)] {
        let paths =
            by_w("p+", &graph).unwrap().from(source).to(target).shortest(5).mode(Mode::Acyclic);
        assert!(
            work_of(|budget| assert_eq!(paths.count(budget), Ok(1)))
                < 100 * graph.edge_count() as u64
        );
    }
}

#[test]
fn a_hub_costs_its_records_and_not_their_square() {
    let spokes = 5000;
    let edges = (2..spokes)
        .flat_map(|v| [(0, v, 0), (v, 1, i64::from(v)), (1, spokes + v, i64::from(v) + 1)]);
    let graph = graph_of(2 * spokes, edges);
    for order in ["w > PREVIOUS w", "w > PREVIOUS w AND w < PREVIOUS w + 9000", "w != PREVIOUS w"] {
        let relation = Routes::new(&graph)
            .relation(&Expr::parse(&format!("(p+ WHERE {order})"), &graph).unwrap())
            .unwrap();
        let reached = |budget: &Budget| {
            relation
                .neighbours(0, Direction::Forward, &mut Scratch::new(graph.vertex_bound(), budget))
                .unwrap()
                .len()
        };
        assert!(
            work_of(|budget| assert_eq!(reached(budget), 2 * spokes as usize - 3))
                < 200 * graph.edge_count() as u64,
            "{order}"
        );
    }
}

#[test]
fn a_long_ring_and_a_long_chain_take_linear_work() {
    let length = 30_000;
    let ring = graph_of(length, (0..length).map(|v| (v, (v + 1) % length, 1)));
    let chain = graph_of(length, (1..length).flat_map(|v| [(v - 1, v, 1), (v, v - 1, 1)]));
    for (graph, text, expected) in
        [(&ring, "p+", 1), (&ring, "(p|^p)+", 1), (&chain, "p+", u64::from(length) - 1)]
    {
        let cycles = Routes::new(graph).cycles(&Expr::parse(text, graph).unwrap(), None).unwrap();
        assert!(
            work_of(|budget| assert_eq!(cycles.count(budget), Ok(expected)))
                < 300 * u64::from(length),
            "{text}"
        );
    }
    assert_eq!(
        costs_of(&by_w("p+", &ring).unwrap().from(1).to(0).shortest(2)),
        [29_999.0, 59_999.0]
    );
}
