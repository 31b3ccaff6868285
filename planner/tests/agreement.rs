//! Whole queries against the reference evaluator, however the planner is set up.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Graph};
use pathlace_planner::{Answer, Engine, Index, IndexOptions, Planner};
use pathlace_query_lang::testing::{
    assert_lists, atoms, config, edits, labels, listings, paths, queries, regular_paths, sketches,
    steps,
};
use pathlace_query_lang::{Mode, Path, Query, reference};
use proptest::collection::vec;
use proptest::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

static POOLS: LazyLock<[ThreadPool; 2]> = LazyLock::new(|| {
    [1, 2].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().unwrap())
});

fn answer(planner: &Planner<'_>, query: &Query) -> Answer {
    let budget = Budget::unlimited();
    planner.plan(query, &budget).unwrap().collect(&budget).unwrap()
}

/// Listed and counted, with and without a limit.
fn assert_agrees(
    planner: &Planner<'_>,
    query: &Query,
    expected: &BTreeSet<Vec<String>>,
    limit: u64,
) {
    let limited = (query.clone().limited(limit), expected.len().min(limit as usize));
    for (query, size) in [(query.clone(), expected.len()), limited] {
        match answer(planner, &query) {
            Answer::Truth(truth) => assert_eq!(truth, size > 0, "{query}"),
            Answer::Rows { columns, rows } => {
                assert_eq!(
                    (columns, rows.len()),
                    (query.columns().iter().map(|c| c.to_string()).collect(), size),
                    "{query}"
                );
                let distinct = BTreeSet::from_iter(rows);
                assert!(distinct.len() == size && distinct.is_subset(expected), "{query}");
            }
            other => panic!("{query} gave {other:?}"),
        }
        assert_eq!(
            answer(planner, &query.clone().counted()),
            Answer::Count(size as u64),
            "{query}"
        );
    }
}

fn all_indexes(graph: &Graph) -> [Index; 3] {
    let options = [
        IndexOptions::Cpq(Default::default()),
        IndexOptions::Rlc(Default::default()),
        IndexOptions::BitPath(Default::default()),
    ];
    options.map(|options| Index::build(graph, &options, &Budget::unlimited()).unwrap())
}

/// Any path, and often one that an index covers.
fn indexed_paths() -> impl Strategy<Value = Path> {
    let sequence = || vec(steps(), 1..3).prop_map(Path::Sequence);
    let ordered = vec(labels(), 0..3).prop_map(|names| {
        names
            .into_iter()
            .fold(Path::Any.star(), |path, name| path / Path::Label(name) / Path::Any.star())
    });
    let covered = prop_oneof![
        steps(),
        sequence().prop_map(Path::plus),
        vec(sequence(), 2).prop_map(Path::Intersection),
        ordered
    ];
    prop_oneof![
        3 => covered.clone(),
        2 => paths(),
        1 => vec(covered.clone(), 2).prop_map(Path::Sequence),
        1 => vec(covered.clone(), 2).prop_map(Path::Intersection),
        1 => covered.prop_map(Path::star),
    ]
    .boxed()
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn every_subset_of_indexes_and_every_forced_engine(
        sketch in sketches(6, 24), edit in edits(7), query in prop_oneof![queries(indexed_paths(), 1), queries(indexed_paths(), 4)],
        limit in 0..5u64, variant in 0..4usize,
    ) {
        let graph = edit.apply(&sketch.graph()).after().clone();
        let (indexes, expected) = (all_indexes(&graph), reference::rows(&graph, &query));
        let setups = (0..8).map(|subset| (subset, None)).chain(Engine::ALL.iter().map(|&engine| (7, Some(engine))));
        for (at, (subset, engine)) in (variant..).zip(setups) {
            let mut chosen = indexes.iter().enumerate().filter(|(bit, _)| subset >> bit & 1 == 1);
            let planner = chosen.try_fold(Planner::new(&graph), |planner, (_, index)| planner.with_index(index)).unwrap();
            let planner = engine.into_iter().fold(planner.with_rewrites(at % 2 == 0), Planner::with_engine);
            POOLS[at / 2 % 2].install(|| assert_agrees(&planner, &query, &expected, limit));
        }
    }

    #[test]
    fn path_listings(sketch in sketches(4, 5), atom in atoms(regular_paths()), listing in listings()) {
        let graph = sketch.graph();
        let Ok(query) = Query::paths(listing.0, listing.1, atom.clone()) else { return Ok(()) };
        let planner = Planner::new(&graph);
        let Answer::Paths(paths) = answer(&planner, &query.clone().limited(2000)) else { panic!("{query} lists no paths") };
        if paths.len() < 2000 {
            assert_lists(&paths, &graph, &atom, listing, if listing.1 == Mode::Walk { 3 } else { 5 });
            assert_eq!(answer(&planner, &query.counted()), Answer::Count(paths.len() as u64));
        }
    }
}

#[test]
fn rows_come_in_one_order_at_any_thread_count() {
    let graph = Generator::rmat(9, 2500).labels(3, Labels::Uniform).build().unwrap();
    let texts = [
        "l0+",
        "l0/l1*/l2",
        "l0/l1/l2",
        "((l0/l1)&l2)/l0",
        "l0/[l1+/l2]/l1",
        "?x l0 ?y . ?y l1+ ?z . ?x l2 ?z",
        "PATHS ACYCLIC ?x l0{2} ?y",
    ];
    for (text, engine) in texts.into_iter().flat_map(|text| {
        [None, Some(Engine::Traverse), Some(Engine::Cpq)].map(|engine| (text, engine))
    }) {
        let [one, two] = POOLS.each_ref().map(|pool| {
            pool.install(|| {
                let index = Index::build(
                    &graph,
                    &IndexOptions::Cpq(pathlace_idx_cpq::Options::new().k(1)),
                    &Budget::unlimited(),
                )
                .unwrap();
                engine
                    .into_iter()
                    .fold(Planner::new(&graph).with_index(&index).unwrap(), Planner::with_engine)
                    .answer(text)
                    .unwrap()
            })
        });
        assert!(one == two, "{text} under {engine:?}");
    }
}

#[test]
fn a_memory_limit_leaves_the_order_the_same_at_any_thread_count() {
    let graph = Generator::erdos_renyi(1000, 3000).build().unwrap();
    for limit in [100_000, 300_000, 600_000] {
        let [one, two] = POOLS.each_ref().map(|pool| {
            let budget = Budget::unlimited().with_memory_limit(limit);
            let plan = Planner::new(&graph).plan(&"_/_".parse().unwrap(), &budget).unwrap();
            let mut rows = Vec::new();
            let keep = |found: pathlace_planner::Found<'_>| {
                rows.push(format!("{found:?}"));
                std::ops::ControlFlow::Continue(())
            };
            pool.install(|| plan.run(&budget, keep)).map(|_| rows).unwrap()
        });
        assert!(one.len() > 500 && one == two, "{limit}");
    }
}

proptest! {
    #![proptest_config(config(40))]

    /// The reference is too slow for several bundles, so single rows stand in for it.
    #[test]
    fn all_pairs_of_a_larger_graph_are_its_rows(seed in any::<u64>(), path in paths()) {
        let random = Generator::erdos_renyi(200, 330).labels(3, Labels::Uniform).seed(seed).build().unwrap();
        let name = |vertex| random.vertex_name(vertex);
        let graph = Graph::from_triples(random.edges().map(|e| (name(e.source), ["a", "b", "c"][e.label as usize], name(e.target)))).unwrap();
        let from = |vertex| match Planner::new(&graph).answer(&format!("COUNT {} ({path}) ?x", graph.vertex_name(vertex))) {
            Ok(Answer::Count(count)) => count,
            other => panic!("{path} gave {other:?}"),
        };
        let expected = Answer::Count(graph.vertices().map(from).sum());
        for planner in [Planner::new(&graph), Planner::new(&graph).with_engine(Engine::Rtc)] {
            assert_eq!(answer(&planner, &Query::from(path.clone()).counted()), expected, "{path}");
        }
    }
}
