//! Whole queries against the reference evaluator, however the planner is set up.

mod matrices;

use std::collections::BTreeSet;
use std::sync::LazyLock;

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Graph, patches};
use pathlace_planner::{Answer, Engine, Index, IndexOptions, Planner};
use pathlace_query_lang::testing::{
    assert_lists, atoms, config, edits, labels, listings, paths, queries, regular_paths, sketches,
    steps, vertices,
};
use pathlace_query_lang::{Atom, Bindings, Mode, Name, Path, Query, Selector, Term, reference};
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

/// A repeated choice of steps, perhaps between vertex tests.
fn plain_closures() -> impl Strategy<Value = Path> {
    let tests = || {
        vec(
            (steps(), prop::option::of(vertices())).prop_map(|(step, target)| step.test(target)),
            0..2,
        )
    };
    (tests(), vec(steps(), 1..3), 0..2u64, prop::option::of(1..4u64), tests()).prop_map(
        |(before, steps, min, max, after)| {
            Path::Sequence(
                [before, vec![Path::Alternative(steps).repeat(min, max)], after].concat(),
            )
        },
    )
}

/// Sequences with closures and tests, alone or as masks: the shapes that have methods of their own.
fn factorised_paths() -> impl Strategy<Value = Path> {
    let factor = prop_oneof![
        4 => steps(),
        3 => (steps(), 0..4u64).prop_map(|(step, min)| step.repeat(min, None)),
        1 => (steps(), prop::option::of(vertices())).prop_map(|(step, target)| step.test(target)),
        1 => steps().prop_map(|step| step.negated_test(None)),
        1 => (steps(), 17..40u64).prop_map(|(step, times)| step.repeat(times, Some(times))),
    ];
    let sequence = vec(factor, 1..5).prop_map(Path::Sequence).boxed();
    prop_oneof![
        4 => sequence.clone(),
        2 => vec(sequence.clone(), 2).prop_map(Path::Intersection),
        1 => vec(sequence.clone().prop_map(|out| Path::Sequence(vec![out.clone(), out.inverse()])), 1..3)
            .prop_map(|trips| Path::Intersection(trips) & Path::Identity),
        1 => vec((steps(), prop::option::of(vertices()), any::<bool>()), 2..4).prop_map(|tests| {
            let test = |(step, target, negated): (Path, _, bool)| if negated { step.negated_test(target) } else { step.test(target) };
            Path::Sequence(tests.into_iter().map(test).collect())
        }),
        1 => sequence.prop_map(|cycle| cycle & Path::Identity),
    ]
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
    fn indexes_that_edits_have_outdated_are_never_wrong(
        sketch in sketches(6, 24), edits in vec(edits(8), 1..3), query in queries(indexed_paths(), 1), limit in 0..5u64,
    ) {
        let indexes = all_indexes(&sketch.graph());
        let graph = edits.iter().fold(sketch.graph(), |graph, edit| edit.apply(&graph).after().clone());
        let (changed, expected) = (patches::changed_labels(&graph), reference::rows(&graph, &query));
        for engine in [Engine::Cpq, Engine::Rlc, Engine::BitPath] {
            let planner = indexes.iter().fold(Planner::new(&graph), |planner, index| planner.with_earlier_index(index, &changed));
            assert_agrees(&planner.with_engine(engine), &query, &expected, limit);
        }
    }

    #[test]
    fn the_matrices_are_the_reference(sketch in sketches(6, 24), query in queries(paths(), 3)) {
        let graph = sketch.graph();
        let rows = matrices::rows(&graph, &query);
        prop_assume!(rows.is_some());
        assert_eq!(rows, Some(reference::rows(&graph, &query)));
    }

    #[test]
    fn bound_values_are_one_more_atom(
        sketch in sketches(5, 16), query in prop_oneof![queries(paths(), 1), queries(paths(), 3)],
        values in vec((any::<prop::sample::Index>(), vec(vertices(), 0..4)), 1..3), limit in 0..4u64, engine in prop::option::of(prop::sample::select(Engine::ALL)),
    ) {
        let (graph, all) = (sketch.graph(), Query::pattern(query.atoms().to_vec()).unwrap());
        prop_assume!(!all.columns().is_empty());
        let values = std::collections::BTreeMap::from_iter(values.iter().map(|(at, names)| (*at.get(&all.columns()), names)));
        let (mut bindings, mut atoms) = (Bindings::new(), query.atoms().to_vec());
        for (variable, names) in values {
            bindings = bindings.bind(variable, names.iter().map(Name::to_string));
            let tests = names.iter().map(|name| Path::Identity.test(Some(name.clone())));
            let among = tests.fold(Path::Identity.negated_test(None), |a, b| a | b);
            atoms.push(Atom::new(Term::variable(variable), among, Term::variable(variable)));
        }
        let expected = reference::rows(&graph, &Query::select(&query.columns(), atoms).unwrap());
        let planner = engine.into_iter().fold(Planner::new(&graph).with_bindings(&bindings), Planner::with_engine);
        assert_agrees(&planner, &query, &expected, limit);
    }

    #[test]
    fn bound_values_choose_among_paths(sketch in sketches(4, 6), path in regular_paths(), names in vec(vertices(), 0..4), at_source in any::<bool>()) {
        let (graph, names) = (sketch.graph(), Vec::from_iter(names.iter().map(Name::to_string)));
        let query = Query::paths(Selector::All, Mode::Trail, path.into()).unwrap();
        let bindings = Bindings::new().bind(if at_source { "source" } else { "?target" }, &names);
        let [Answer::Paths(mut all), Answer::Paths(mut bound)] =
            [Planner::new(&graph), Planner::new(&graph).with_bindings(&bindings)].map(|planner| answer(&planner, &query))
        else { panic!("{query} lists no paths") };
        all.retain(|path| names.contains(&path.vertices[if at_source { 0 } else { path.steps.len() }]));
        all.sort();
        bound.sort();
        assert_eq!(bound, all);
    }

    #[test]
    fn no_engine_that_is_passed_over_costs_less(sketch in sketches(6, 24), query in queries(indexed_paths(), 2)) {
        let graph = sketch.graph();
        let indexes = all_indexes(&graph);
        let planner = indexes.iter().try_fold(Planner::new(&graph), Planner::with_index).unwrap();
        let explanation = planner.explain(&query, &Budget::unlimited()).unwrap();
        for node in &explanation.nodes[..explanation.root] {
            let least = node.passed_over.iter().filter_map(|other| other.cost).min();
            assert!(node.cost.is_some_and(|cost| cost <= least.unwrap_or(u64::MAX)), "{explanation}");
        }
    }

    #[test]
    fn path_listings(sketch in sketches(4, 5), atom in atoms(prop_oneof![regular_paths(), plain_closures()]), listing in listings()) {
        let graph = sketch.graph();
        let Ok(query) = Query::paths(listing.0, listing.1, atom.clone()) else { return Ok(()) };
        let planner = Planner::new(&graph);
        let Answer::Paths(paths) = answer(&planner, &query.clone().limited(2000)) else { panic!("{query} lists no paths") };
        if paths.len() < 2000 {
            assert_lists(&paths, &graph, &atom, listing, if listing.1 == Mode::Walk { 3 } else { 5 });
            let Answer::Paths(unlimited) = answer(&planner, &query) else { panic!("{query} lists no paths") };
            assert_lists(&unlimited, &graph, &atom, listing, if listing.1 == Mode::Walk { 3 } else { 5 });
            assert!(listing.0 != Selector::All || paths.is_sorted_by_key(|path| path.steps.len()), "{query}");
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

/// Some hundreds of vertices, in one of five shapes: sparse, skewed, a deep hierarchy, one giant
/// component, or a forest for each label. The largest have more sources than one pass of a sweep takes.
fn larger_graph(shape: usize, seed: u64) -> Graph {
    let size = 200 + (seed % 500) as usize;
    let generator = match shape {
        0 | 2 => Generator::erdos_renyi(size, size * 3 / 2 + shape * size / 2),
        4 => Generator::erdos_renyi(size, 2 * size),
        1 => Generator::rmat(9, 3 * size),
        _ => Generator::barabasi_albert(size, 3),
    };
    let random = generator.labels(3, Labels::Zipf(1.0)).seed(seed).build().unwrap();
    let edges = random.edges().map(|edge| {
        let (source, target) = match shape {
            2 => (edge.source + 1, edge.source - edge.target % (edge.source / 4 + 1)),
            // Each source has one parent in each label. Those of `c` are few, and may form cycles.
            4 if edge.label == 2 => (edge.source, edge.source * 7 % 11),
            4 => (edge.source + 1, edge.source * (1 + edge.label) / 3),
            _ => (edge.source, edge.target),
        };
        [format!("v{source}"), ["a", "b", "c"][edge.label as usize].into(), format!("v{target}")]
            .into()
    });
    // Sixteen larger labels make the three rare, and so stored in another way.
    let larger = (0..16 * 40 * 40).take_while(|_| seed.is_multiple_of(4));
    let larger = larger.map(|at| {
        (format!("v{}", at % 40), format!("l{}", at / 1600), format!("v{}", at / 40 % 40))
    });
    Graph::from_triples::<String>(edges.chain(larger)).unwrap()
}

/// With no index; with all; and under each engine that has a method of its own for all pairs.
fn with_each_planner(graph: &Graph, variant: usize, check: impl Fn(&Planner<'_>) + Sync) {
    let indexes = all_indexes(graph);
    let indexed = || indexes.iter().try_fold(Planner::new(graph), Planner::with_index).unwrap();
    let forced =
        [Engine::Traverse, Engine::Rtc, Engine::Cpq].map(|engine| indexed().with_engine(engine));
    for (at, planner) in (variant..).zip([Planner::new(graph), indexed()].into_iter().chain(forced))
    {
        POOLS[at % 2].install(|| check(&planner));
    }
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn all_pairs_of_larger_graphs(shape in 0..5usize, seed in any::<u64>(), path in prop_oneof![paths(), indexed_paths(), factorised_paths(), factorised_paths()]) {
        let graph = larger_graph(shape, seed);
        let (expected, query) = (matrices::count(&graph, &path), Query::from(path).counted());
        with_each_planner(&graph, seed as usize % 2, |planner| assert_eq!(answer(planner, &query), Answer::Count(expected), "{query}"));
    }

    #[test]
    fn rows_of_larger_graphs(
        shape in 0..5usize, seed in any::<u64>(), limit in 0..300u64,
        query in prop_oneof![queries(paths(), 1), queries(indexed_paths(), 1), queries(factorised_paths(), 2), queries(indexed_paths(), 3)],
    ) {
        let graph = larger_graph(shape, seed);
        let Some(expected) = matrices::rows(&graph, &query) else { return Err(TestCaseError::reject("too many rows")) };
        with_each_planner(&graph, seed as usize % 2, |planner| assert_agrees(planner, &query, &expected, limit));
    }
}
