//! Pairs, distances, paths and cycles against the reference evaluator.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use pathlace_graph_core::properties::Coding;
use pathlace_graph_core::{Budget, Direction, Graph, Scratch};
use pathlace_query_lang::reference::{self, NamedPath};
use pathlace_query_lang::testing::{
    assert_denotes, assert_lists_by_cost, config, costs, ledgers, listings, record_paths, steps,
    walkable_paths,
};
use pathlace_query_lang::{
    Atom, Column, Cost, Expr, Mode, Path, Query, QueryBuilder, Selector, Term,
};
use pathlace_routes::{Error, RouteSink, Routes};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;

fn by(query: QueryBuilder, cost: &Option<Cost>) -> pathlace_query_lang::Result<Query> {
    cost.clone().into_iter().fold(query, QueryBuilder::by).build()
}

fn listed(
    graph: &Graph,
    coding: Coding,
    scan: impl FnOnce(&mut RouteSink<'_>) -> Result<ControlFlow<()>, Error>,
) -> Result<Vec<(NamedPath, f64)>, Error> {
    let mut routes = Vec::new();
    let _ = scan(&mut |route| {
        let walk = route.walk();
        for ((hop, from), record) in walk.hops.iter().zip(walk.vertices()).zip(route.records()) {
            assert!(graph.records().unwrap().of(hop.edge(from)).any(|own| own == *record));
        }
        let vertices = walk.vertices().map(|vertex| graph.vertex_name(vertex).to_owned()).collect();
        let steps = walk
            .hops
            .iter()
            .map(|hop| (graph.label_name(hop.label).to_owned(), hop.direction))
            .collect();
        routes.push((NamedPath { vertices, steps }, coding.real(route.cost())));
        ControlFlow::Continue(())
    })?;
    Ok(routes)
}

fn closures() -> impl Strategy<Value = Path> {
    (
        vec(prop_oneof![steps(), Just(Path::Any)], 1..3),
        0..3u64,
        option::of(prop_oneof![0..4u64, Just(9)]),
    )
        .prop_map(|(steps, min, more)| {
            Path::Alternative(steps).repeat(min, more.map(|more| min + more))
        })
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn relations_have_the_pairs(ledger in ledgers(5, 10), path in record_paths()) {
        let graph = ledger.graph();
        assert_denotes(&*Routes::new(&graph).relation(&Expr::bind(&path, &graph).unwrap()).unwrap(), &graph, &path);
    }

    #[test]
    fn distances_are_the_least_from_either_end_and_from_both(ledger in ledgers(6, 14), path in prop_oneof![3 => walkable_paths(), 1 => closures()], cost in costs()) {
        let (graph, budget) = (ledger.graph(), Budget::unlimited());
        let columns = [Column::variable("source"), Column::variable("target"), Column::Distance];
        let rows = reference::table(&graph, &by(QueryBuilder::select(columns, Atom::from(path.clone())), &cost).unwrap());
        let vertex = |name: String| graph.vertex(&name).unwrap();
        let expected = BTreeMap::from_iter(rows.iter().map(|row| ((vertex(row[0].to_string()), vertex(row[1].to_string())), row[2].as_real().unwrap())));
        let distances = Routes::new(&graph).distances(&Expr::bind(&path, &graph).unwrap(), cost.as_ref()).unwrap();
        let (scratch, real) = (&mut Scratch::new(graph.vertex_bound(), &budget), |key| distances.coding().real(key));
        for direction in Direction::BOTH {
            let mut found = BTreeMap::new();
            for start in distances.starts(direction, scratch).unwrap() {
                let mut last = i64::MIN;
                let flow = distances.each_from(direction, &[start], scratch, |end, key| {
                    assert!(std::mem::replace(&mut last, key) <= key && found.insert(direction.orient(start, end), real(key)).is_none());
                    ControlFlow::Continue(())
                });
                prop_assert_eq!(flow, Ok(ControlFlow::Continue(())));
            }
            prop_assert_eq!(&found, &expected, "{} {:?}", path, direction);
        }
        for pair in graph.vertices().flat_map(|source| graph.vertices().map(move |target| (source, target))) {
            prop_assert_eq!(distances.between(&[pair.0], &[pair.1], scratch).unwrap().map(real), expected.get(&pair).copied(), "{} {:?}", path, pair);
        }
    }

    #[test]
    fn paths_are_those_that_the_selector_allows(
        ledger in ledgers(4, 6), path in prop_oneof![2 => walkable_paths(), 1 => closures()], cost in costs(),
        (selector, mode) in listings(), k in option::weighted(0.4, 0..6u64), given in any::<[bool; 3]>(), short_first: bool,
    ) {
        let is_mixed = mode == Mode::Trail && short_first;
        let (graph, budget) = (if is_mixed { ledger.mixed_graph() } else { ledger.graph() }, Budget::unlimited());
        let (source, target) = (given[0].then_some(0), given[1].then_some(graph.vertex_count() as u32 - 1));
        let closed = given == [false, false, true];
        let end = |vertex: Option<u32>, name| vertex.map_or(Term::variable(name), |vertex| Term::constant(graph.vertex_name(vertex)));
        let atom = Atom::new(end(source, "x"), path.clone(), end(target, if closed { "x" } else { "y" }));
        let query = k.map_or(QueryBuilder::paths(selector, mode, atom.clone()), |k| QueryBuilder::shortest(k, mode, atom));
        let Ok(query) = by(query, &cost) else { return Ok(()) };
        let paths = Routes::new(&graph).paths(&Expr::bind(&path, &graph).unwrap(), cost.as_ref()).unwrap().selector(selector);
        let paths = k.into_iter().fold(paths, |paths, k| paths.shortest(k)).mode(mode).from(source).to(target).closed(closed.then_some(true)).short_first(short_first);
        let is_all_walks = k.is_none() && (selector, mode) == (Selector::All, Mode::Walk);
        if is_all_walks && Expr::bind(&path, &graph).unwrap().unrolled_size() > 6 {
            return Ok(());
        }
        match listed(&graph, paths.coding(), |sink| paths.scan(&budget, sink)) {
            Err(Error::FreeCycle { .. }) => prop_assert!((selector, mode, k) == (Selector::AllShortest, Mode::Walk, None) && cost.is_some()),
            Ok(routes) if k == Some(0) => prop_assert_eq!(routes, []),
            routes => {
                let routes = routes.unwrap();
                prop_assert_eq!(paths.count(&budget), Ok(routes.len() as u64));
                assert_lists_by_cost(&routes, &graph, &query, if mode == Mode::Walk { 3 } else { 6 });
            }
        }
    }

    #[test]
    fn each_cycle_is_listed_once(ledger in ledgers(5, 9), path in prop_oneof![walkable_paths(), walkable_paths().prop_map(Path::plus), closures(), closures()], cost in costs(), is_mixed in any::<bool>()) {
        let (graph, budget) = (if is_mixed { ledger.mixed_graph() } else { ledger.graph() }, Budget::unlimited());
        let cycles = Routes::new(&graph).cycles(&Expr::bind(&path, &graph).unwrap(), cost.as_ref()).unwrap();
        let routes = listed(&graph, cycles.coding(), |sink| cycles.scan(&budget, sink)).unwrap();
        prop_assert_eq!(cycles.count(&budget), Ok(routes.len() as u64));
        assert_lists_by_cost(&routes, &graph, &by(QueryBuilder::cycles(path), &cost).unwrap(), 5);
    }
}
