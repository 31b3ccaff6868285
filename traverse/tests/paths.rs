//! `PATHS` against the reference evaluator, and where a plain search would be exponential.

use std::ops::ControlFlow;

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Error, Graph};
use pathlace_query_lang::testing::{
    assert_lists, atoms, config, listed, listings, regular_paths, sketches,
};
use pathlace_query_lang::{Binder, Expr, Mode, Query, Selector};
use pathlace_traverse::{Paths, Traversal};
use proptest::prelude::*;

/// None if the graph lacks a constant.
fn paths<'g>(graph: &'g Graph, query: &Query) -> Option<Paths<'g>> {
    let (atom, (selector, mode)) = (&query.atoms()[0], query.path_listing()?);
    let [source, target] = atom.ends().map(|end| match end.as_constant() {
        Some(name) => Binder::new(graph).vertex(name).unwrap().known().map(Some),
        None => Some(None),
    });
    let all = Traversal::new(graph).paths(&Expr::bind(atom.path(), graph).unwrap(), selector, mode);
    Some(all.unwrap().from(source?).to(target?).closed(atom.ends()[0] == atom.ends()[1]))
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn any_selector_and_mode(sketch in sketches(4, 5), atom in atoms(regular_paths()), listing in listings()) {
        let (graph, budget) = (sketch.graph(), Budget::unlimited());
        let query = Query::paths(listing.0, listing.1, atom.clone());
        let Some(paths) = query.ok().and_then(|query| paths(&graph, &query)) else { return Ok(()) };
        let Ok(count @ ..2000) = paths.count(&budget) else { return Ok(()) };
        let all = listed(&graph, |sink| paths.scan(&budget, sink));
        assert_eq!(all.len() as u64, count);
        assert_lists(&all, &graph, &atom, listing, if listing.1 == Mode::Walk { 3 } else { 5 });
    }

    #[test]
    fn a_trail_takes_an_undirected_edge_once(sketch in sketches(4, 5), atom in atoms(regular_paths()), (selector, _) in listings()) {
        let (graph, budget) = (sketch.mixed_graph(), Budget::unlimited());
        let query = Query::paths(selector, Mode::Trail, atom.clone());
        let Some(paths) = query.ok().and_then(|query| paths(&graph, &query)) else { return Ok(()) };
        let all = listed(&graph, |sink| paths.scan(&budget, sink));
        assert_eq!(Ok(all.len() as u64), paths.count(&budget));
        assert_lists(&all, &graph, &atom, (selector, Mode::Trail), 5);
    }
}

fn count(edges: impl IntoIterator<Item = (u32, u32)>, query: &str) -> Result<u64, Error> {
    let named = edges.into_iter().map(|(s, t)| (s.to_string(), "p".to_owned(), t.to_string()));
    paths(&Graph::from_triples(named).unwrap(), &query.parse().unwrap())
        .unwrap()
        .count(&Budget::unlimited())
}

fn clique(size: u32) -> impl Iterator<Item = (u32, u32)> {
    (1..=size).flat_map(move |s| (1..=size).filter(move |&t| s != t).map(move |t| (s, t)))
}

#[test]
fn a_prefix_that_has_cut_itself_off_is_given_up() {
    let with_tail = || clique(20).chain([(0, 1)]);
    assert_eq!(count(with_tail(), "PATHS ANY SHORTEST TRAIL 0 (p|^p)+ 0"), Ok(0));
    assert_eq!(count(with_tail(), "PATHS ALL SHORTEST ACYCLIC 1 p+ ?y"), Ok(19));
    assert_eq!(count(with_tail(), "PATHS ANY ACYCLIC 1 (p|^p){2,} ?y"), Ok(19));
    assert_eq!(count(with_tail(), "PATHS ACYCLIC 1 (p|^p)+ 0"), Ok(1));
    assert_eq!(count(with_tail(), "PATHS TRAIL 1 p+/![^p] ?y"), Ok(0));
}

#[test]
fn walks_are_counted_without_being_listed() {
    assert_eq!(count(clique(11), "PATHS 1 p{18} ?y"), Ok(10u64.pow(18)));
    assert_eq!(count(clique(11), "PATHS 1 p{20} ?y"), Err(Error::CountOverflow));
    let diamonds = (0..60)
        .flat_map(|at| [(0, 1), (0, 2), (1, 3), (2, 3)].map(|(s, t)| (3 * at + s, 3 * at + t)));
    assert_eq!(count(diamonds, "PATHS ALL SHORTEST 0 p* 180"), Ok(1 << 60));
}

#[test]
fn a_long_path_needs_no_recursion_and_a_break_stops_the_search() {
    assert_eq!(
        count((0..100_000).map(|v| (v, v + 1)), "PATHS ALL SHORTEST TRAIL 0 p+ 100000"),
        Ok(1)
    );
    let graph = Graph::from_triples(
        clique(30).map(|(s, t)| (s.to_string(), "p".to_owned(), t.to_string())),
    )
    .unwrap();
    let (engine, expr) = (Traversal::new(&graph), Expr::parse("p+", &graph).unwrap());
    let trails = engine.paths(&expr, Selector::All, Mode::Trail).unwrap();
    assert_eq!(
        trails.scan(&Budget::unlimited(), &mut |_| ControlFlow::Break(())),
        Ok(ControlFlow::Break(()))
    );
    assert!(engine.paths(&expr, Selector::All, Mode::Walk).is_err());
}

#[test]
fn the_first_path_in_a_dense_graph_does_not_explore_all_of_it() {
    let graph = Generator::erdos_renyi(2000, 200_000).build().unwrap();
    let all = paths(&graph, &"PATHS ACYCLIC ?x l0{5} ?y".parse().unwrap()).unwrap();
    let small = Budget::unlimited().with_memory_limit(2 << 20);
    assert_eq!(all.scan(&small, &mut |_| ControlFlow::Break(())), Ok(ControlFlow::Break(())));
}

#[test]
fn paths_between_two_vertices_are_those_from_one_that_end_at_the_other() {
    let graph = Generator::erdos_renyi(60, 130).labels(2, Labels::Uniform).build().unwrap();
    let (budget, mut total) = (Budget::unlimited(), 0);
    for (text, selector, mode) in [
        ("_+", Selector::AllShortest, Mode::Walk),
        ("l0*/l1/[l0]/(l0|^l1)*", Selector::AllShortest, Mode::Walk),
        ("(_/^_){1,3}", Selector::AllShortest, Mode::Trail),
        ("_{3,}", Selector::AllShortest, Mode::Walk),
        ("_{2,7}", Selector::AllShortest, Mode::Simple),
        ("(l0|l1/l0){0,3}/^_", Selector::All, Mode::Walk),
        ("_{2,7}", Selector::All, Mode::Acyclic),
        ("l0*/l1/l0+", Selector::All, Mode::Trail),
    ] {
        let expr = Expr::parse(text, &graph).unwrap();
        let all = || Traversal::new(&graph).paths(&expr, selector, mode).unwrap();
        for source in graph.vertices().step_by(7) {
            let mut ending_at = vec![0; graph.vertex_bound()];
            let _ = all().from(source).scan(&budget, &mut |walk| {
                ending_at[walk.hops.last().map_or(walk.start, |hop| hop.vertex) as usize] += 1;
                ControlFlow::Continue(())
            });
            for (target, expected) in (0..).zip(ending_at) {
                let between = all().from(source).to(target).count(&budget);
                assert_eq!(between, Ok(expected), "{source} {text} {target}");
                total += expected;
            }
        }
    }
    assert!(total > 1000);
}

#[test]
fn paths_between_two_vertices_are_sought_from_both() {
    let graph = Generator::erdos_renyi(50_000, 400_000).build().unwrap();
    // Distances to every vertex would not fit.
    let small = Budget::unlimited().with_memory_limit(1 << 20);
    for query in ["PATHS ALL SHORTEST v1 l0+ v2", "PATHS ACYCLIC v1 l0{1,7} v2"] {
        assert!(paths(&graph, &query.parse().unwrap()).unwrap().count(&small).unwrap() > 0);
    }
}
